"""The default hourly model: speed = site mean wind speed × the hour's anomaly.

The site mean, month by month, is the default map's. An anomaly is a speed over its station's mean.
Anomalies are kriged each hour, with more weight on stations of like exposure. Two corrections and
the variance are then learned from the stations' cross-validation errors.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from windfield.core.arrays import Array, group_mean, known_mean, ratio
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.geo.places import Places
from windfield.geostat.solver import KrigedSeries
from windfield.height.footprint import EXPOSURE_KM
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.corrections import Corrections, Fetch
from windfield.models.hourly.kriging import NO_OVERLAP
from windfield.models.hourly.scenarios import correlated_noise, error_autocorrelation, matrix_root
from windfield.models.maps.auto import AutoMap
from windfield.models.maps.exposure import ExposureField
from windfield.models.station_means import StationMeans, monthly_means
from windfield.network.network import Network, places_of
from windfield.network.selection import concurrent_times, evenly_sampled
from windfield.network.summaries import summary

# How many times are sampled to fit the covariance and the stations' nuggets. This bounds the cost.
_TIMES_FOR_COVARIANCE = 4000
_TIMES_FOR_NUGGETS = 800


def _means_of_own_months(network: Network) -> StationMeans:
    """The stations' means over the record, and in each month in which any of them reported."""
    means = summary(network, monthly_means)
    # A month that only a left-out station saw is none of this network's.
    return means if means.steps.all() else monthly_means(network)


def _with_monthly_means(
    anomaly: SpeedDistribution, month_means: Array, months: Array
) -> SpeedDistribution:
    """Scale anomalies (site × time) to speeds that have these means in m/s.

    ``month_means`` is month × site, for the calendar months with data. ``months`` run from 1.
    """
    month_of_time = months - 1
    anomaly_means = np.array([group_mean(series, month_of_time, 12) for series in anomaly.mean])
    has_data = np.isfinite(anomaly_means[0])
    wanted_means = np.full(anomaly_means.shape, np.nan)
    wanted_means[:, has_data] = month_means.T
    factors = ratio(wanted_means, anomaly_means)
    return anomaly.times(factors[:, month_of_time])


@dataclass(frozen=True)
class AutoSeries:
    """The fitted model. ``field`` is the covariance of the ``anomalies`` (station × time)."""

    network: Network
    map: AutoMap
    field: ExposureField
    anomalies: Array
    fetch: Fetch
    corrections: Corrections

    @classmethod
    def fit(cls, network: Network) -> "AutoSeries":
        """Learn the map, the covariance and the corrections from this network alone."""
        concurrent = concurrent_times(network)
        if not len(concurrent):
            raise InputError(NO_OVERLAP)

        mean_map = AutoMap.fit(_means_of_own_months(network))
        log_means = mean_map.site_means.logs
        anomalies = network.speed / np.exp(log_means)[:, None]

        times = evenly_sampled(concurrent, _TIMES_FOR_COVARIANCE)
        field = ExposureField.fit(places_of(network), log_means, anomalies.take(times, axis=1))
        times = evenly_sampled(concurrent, _TIMES_FOR_NUGGETS)
        field = field.with_own_nuggets(anomalies.take(times, axis=1))

        fetch = Fetch.of(network, field)
        corrections = Corrections.fit(field, anomalies, fetch, concurrent, network.slots)
        return cls(network, mean_map, field, anomalies, fetch, corrections)

    @cached_property
    def _kriged(self) -> KrigedSeries:
        return KrigedSeries(self.field.system, self.anomalies)

    @cached_property
    def error_memory(self) -> Array:
        """The autocorrelation of the stations' cross-validation errors, from lag 0."""
        return error_autocorrelation(self.field, self.anomalies, self.network.slots)

    def _krige_anomalies(self, sites: Places, site_means: Array) -> tuple[Array, Array]:
        """The anomalies' corrected mean and variance, site × time."""
        system = self.field.system
        exposure = self.field.exposure(sites, np.log(site_means))
        cross, prior_variance = self.field.toward(exposure)
        mean, variance = self._kriged.predict(cross, prior_variance)
        weights, _ = system.weights(cross, prior_variance)
        excess_fetch = self.fetch.excess_at_sites(sites, exposure.points, weights)
        return self.corrections.apply(mean, variance, excess_fetch, self.network.slots)

    def predict(self, sites: Places) -> SpeedDistribution:
        """The speed, site × time. Each month's mean equals the map's.

        The uncertainty of the site mean is the persistent part of the standard deviation.
        """
        estimate = self.map.predict_every_month(sites)
        site_means = estimate.mean[0]
        month_means = estimate.mean[1:]
        relative_sd = estimate.sd[0] / site_means

        mean, variance = self._krige_anomalies(sites, site_means)
        persistent_sd = np.abs(mean) * relative_sd[:, None]
        total_sd = np.sqrt(variance + persistent_sd**2)
        anomaly = SpeedDistribution(mean, total_sd, persistent_sd)
        return _with_monthly_means(anomaly, month_means, self.network.months)

    def _draw_mean_factors(
        self, sites: Places, speed: SpeedDistribution, count: int, rng: np.random.Generator
    ) -> Array:
        """Errors of the site means as lognormal factors that average 1, site × scenario."""
        log_variance = np.log1p(speed.relative_persistent_sd**2)
        log_sd = np.sqrt(log_variance)[:, None]
        root = matrix_root(self.map.correlation(sites))
        scores = root @ rng.standard_normal((len(sites), count))
        log_median = -(log_sd**2) / 2
        return np.asarray(np.exp(log_median + log_sd * scores))

    def _error_covariance(self, sites: Places, site_means: Array) -> Array:
        """The covariance of the kriging errors of one hour's anomalies, site × site."""
        exposure = self.field.exposure(sites, np.log(site_means))
        cross, prior_variance = self.field.toward(exposure)
        among_sites = self.field.between(exposure, exposure)

        # Sites side by side have the same surroundings, and so share their nugget.
        nugget_sd = np.sqrt(prior_variance - among_sites.diagonal())
        km = cdist(exposure.points, exposure.points)
        shared = np.exp(-((km / EXPOSURE_KM) ** 2))
        among_sites += np.outer(nugget_sd, nugget_sd) * shared
        return self.field.system.error_covariance(cross, among_sites)

    def scenarios(
        self, sites: Places, count: int, rng: np.random.Generator, new_days: bool
    ) -> Array:
        """Speeds in m/s, site × scenario × time.

        A scenario has one draw of the site means, and hourly errors with the autocorrelation of
        the stations' cross-validation errors.
        """
        if new_days:
            raise InputError(
                f"The auto model draws the observed days. For {option('new_days', True)} "
                "use im1 to im3."
            )
        speed = self.predict(sites)
        mean_factors = self._draw_mean_factors(sites, speed, count, rng)

        slots = self.network.slots
        covariance = self._error_covariance(sites, known_mean(speed.mean, axis=1))
        scores = correlated_noise(covariance, self.error_memory, count, slots, rng)
        drawn = speed.given_site_mean()[:, None].at_score(scores)
        return np.asarray(drawn * mean_factors[:, :, None])

    def describe(self) -> dict[str, Any]:
        """What the map learned about site means, and the corrections about the hours."""
        return self.map.describe() | self.corrections.describe()
