"""An hourly model's series at any height. Every model takes this one step.

A model predicts where the wind is best known: at the height of the station at a site, or else at
the network's usual one. From there the series follows the stability of the air hour by hour.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from windfield.core.arrays import Array, known_mean, ratio
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.footprint import at_measured_height, on_the_stations_ground
from windfield.height.hourly import SeriesExtrapolation, Times
from windfield.height.uncertainty import exponent_sd, network_complexity, shelter_share
from windfield.models.contracts import DrawsScenarios, Estimate, FittedSeries, MapFit, SeriesFit
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.auto import AutoSeries
from windfield.models.station_means import monthly_means
from windfield.network.network import Network, places_of, times_of
from windfield.network.summaries import summary


def _raised(weather: SpeedDistribution, step: SeriesExtrapolation) -> SpeedDistribution:
    """One site's weather at the new height, where it has lost some of its local noise."""
    raised = weather.plus(step.gain)
    shelter_below, shelter_above = shelter_share(np.array([step.lower, step.height]))
    shelter_lost = max(shelter_below - shelter_above, 0.0)
    kept_variance = 1 - constants.LOCAL_SHARE_OF_HOURLY_ERROR * shelter_lost
    narrowed = SpeedDistribution(raised.location, raised.scale * np.sqrt(kept_variance))
    return narrowed.with_time_mean(known_mean(raised.mean))


@dataclass(frozen=True)
class AtAnyHeight:
    """A fitted ``model`` of this ``network``, which then answers at each site's own height.

    ``map_fit`` fits the map whose means the model keeps to, if it does.
    """

    model: FittedSeries
    network: Network
    map_fit: MapFit | None = None

    @classmethod
    def fit(cls, fit: SeriesFit, map_fit: MapFit | None, network: Network) -> "AtAnyHeight":
        """Fit the model itself."""
        return cls(fit(network), network, map_fit)

    @cached_property
    def _site_means_at(self) -> Callable[[Places], Estimate]:
        if isinstance(self.model, AutoSeries):
            return self.model.map.predict_whole_record
        assert self.map_fit is not None
        means = summary(self.network, monthly_means).whole_record()
        return self.map_fit(means).predict_whole_record

    @cached_property
    def _times(self) -> Times:
        return times_of(self.network)

    @cached_property
    def _complexity(self) -> float:
        return network_complexity(places_of(self.network))

    def _step(self, site: Places, height: float) -> SeriesExtrapolation:
        if self.map_fit is None:
            site = on_the_stations_ground(site, places_of(self.network))
        return SeriesExtrapolation(site, height, self._times)

    def extrapolated(self, speed: SpeedDistribution, sites: Places) -> SpeedDistribution:
        """At the sites' own heights, from their ``speed`` where it is best known."""
        below = at_measured_height(sites, places_of(self.network))
        rises = np.log(sites.height / below.height)
        if not rises.any():
            return speed
        mapped = None if self.map_fit is None else self._site_means_at(sites)
        profile_sds = exponent_sd(sites, self._complexity) * rises

        rows = [speed[row] for row in range(len(sites))]
        for row in np.flatnonzero(rises):
            step = self._step(below[row], float(sites.height[row]))
            weather_below = speed[row].given_site_mean()
            weather = _raised(weather_below, step)
            # The scatter was measured from a real sensor, and so holds its local noise. The weather
            # of an estimated series holds that too, so only the excess is added.
            scatter = np.sqrt(np.maximum(step.scatter() ** 2 - weather_below.scale**2, 0.0))
            if mapped is None:
                vertical_sd = np.hypot(scatter, profile_sds[row] * weather.location)
                rows[row] = weather.with_errors(None, vertical_sd)
            else:
                mean = mapped.mean[0, row]
                weather = weather.with_time_mean(mean)
                persistent_sd = np.abs(weather.location) * mapped.sd[0, row] / mean
                rows[row] = weather.with_errors(persistent_sd, scatter)
        return SpeedDistribution.stacked(rows)

    def predict(self, sites: Places) -> SpeedDistribution:
        """The speed, site × time. Under the default model, its mean is the map's at that height."""
        below = at_measured_height(sites, places_of(self.network))
        return self.extrapolated(self.model.predict(below), sites)

    def scenarios(
        self, sites: Places, count: int, rng: np.random.Generator, new_days: bool
    ) -> Array:
        """Speeds in m/s, site × scenario × time, each extrapolated as a measured series is."""
        assert isinstance(self.model, DrawsScenarios)
        below = at_measured_height(sites, places_of(self.network))
        drawn = self.model.scenarios(below, count, rng, new_days)
        moved = np.flatnonzero(below.height != sites.height)
        if not len(moved):
            return drawn

        speed = self.model.predict(below)
        wanted = self.extrapolated(speed, sites)
        # The error of the site mean has another size at the new height.
        exponents = ratio(wanted.relative_persistent_sd, speed.relative_persistent_sd)
        exponents = np.nan_to_num(exponents, nan=1.0)
        for row in moved:
            step = self._step(below[row], float(sites.height[row]))
            mean_errors = known_mean(drawn[row], axis=1) / known_mean(speed[row].mean)
            for scenario, mean_error in enumerate(mean_errors):
                weather = drawn[row, scenario] / mean_error
                raised = step.raised(weather)
                mean = known_mean(wanted[row].mean) * mean_error ** exponents[row]
                drawn[row, scenario] = raised * mean / known_mean(raised)
        return drawn

    def describe(self) -> dict[str, Any]:
        """What the model learned."""
        return self.model.describe()
