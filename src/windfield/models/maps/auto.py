"""The default map: the site mean wind speed, times a kriged ratio for each month."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from windfield.climate.cycles import is_sliver
from windfield.core.arrays import Array, ratio
from windfield.geo.places import Places
from windfield.height.footprint import at_measured_height
from windfield.height.mean_profile import Surface
from windfield.height.uncertainty import aloft_share
from windfield.models.contracts import Estimate
from windfield.models.distribution import median_over_mean
from windfield.models.maps.exposure import ExposureField
from windfield.models.maps.gaps import corrected_means
from windfield.models.maps.site_mean.kriged_trend import LogMean
from windfield.models.maps.site_mean.model import SiteMeanModel
from windfield.models.station_means import StationMeans

# These three limits are assumed.
# A place is outside where extrapolation alone gives its mean this relative standard deviation.
_OUTSIDE_SD = 0.05
# A month counts at a station that has this share of the best-covered station's records.
_LEAST_MONTH_COVERAGE = 0.2
# A lognormal's standard deviation grows exponentially, so its log variance is capped.
_MOST_LOG_VARIANCE = 2.0


def _estimate(log_mean: LogMean, ratios: Array, ratio_variances: Array) -> Estimate:
    """The whole record's mean speed, and each month's by its ratio (place × month)."""
    site_mean = np.exp(log_mean.mean) / median_over_mean(log_mean.variance)
    mean = np.vstack([site_mean, site_mean * ratios.T])
    log_variance = np.vstack([log_mean.variance, log_mean.variance + ratio_variances.T])
    log_variance = np.minimum(log_variance, _MOST_LOG_VARIANCE)
    sd = mean * np.sqrt(np.expm1(log_variance))

    outside = log_mean.extrapolation_variance > _OUTSIDE_SD**2
    return Estimate(mean, sd, outside[None].astype(float))


@dataclass(frozen=True)
class AutoMap:
    """The model of the site mean wind speed, and the stations' seasons.

    ``log_ratios`` are the logs of each month's mean over the whole record's, station × month.
    ``steps`` are the numbers of times in each month at which any station reported.
    """

    site_means: SiteMeanModel
    log_ratios: Array
    steps: Array

    @classmethod
    def fit(cls, means: StationMeans) -> "AutoMap":
        """Fit the stations' means, corrected for their gaps."""
        logs, variances = corrected_means(means)
        site_means = SiteMeanModel(
            means.stations, logs[0], variances[0], means.profiles, means.rose, means.shelter
        )

        coverage = means.coverage[1:]
        best_coverage = coverage.max(axis=1, keepdims=True)
        is_covered = coverage >= _LEAST_MONTH_COVERAGE * best_coverage
        log_ratios = np.where(is_covered, logs[1:] - logs[0], np.nan)
        return cls(site_means, log_ratios.T, means.steps[1:])

    @cached_property
    def _season_field(self) -> ExposureField:
        log_ratios = self.log_ratios[:, self.steps > 0]
        return ExposureField.fit(self.site_means.stations, self.site_means.logs, log_ratios)

    def _change_with_height(self, places: Places, log_means: Array, logs: Array) -> Array:
        """What each month's profile adds to its ratio's log (place × month) above the sensors."""
        heights = places.height
        measured = at_measured_height(places, self.site_means.stations).height
        shares = aloft_share(np.maximum(heights, measured)) * (heights != measured)
        change = np.zeros(logs.shape)
        if not shares.any():
            return change
        profiles = self.site_means.profiles
        surface = Surface.of(places)
        mean = np.exp(log_means)
        mean_below = mean * profiles[0].factor(surface, heights, mean, measured)
        for month in np.flatnonzero(self.steps).tolist():
            monthly_mean = mean_below * np.exp(logs[:, month])
            factor = profiles[1 + month].factor(surface, measured, monthly_mean, heights)
            change[:, month] = shares * np.log(factor * mean_below / mean)
        return change

    def _monthly_ratios(self, places: Places, log_means: Array) -> tuple[Array, Array]:
        """Each month's mean over the whole record's, and its log variance, place × month.

        Both are NaN in a month in which no station reported.
        """
        reported = self.steps > 0
        logs, variances = np.full((2, len(places), len(self.steps)), np.nan)
        if reported.sum() > 1:
            kriged = self._season_field.krige(self.log_ratios[:, reported], places, log_means)
            logs[:, reported], variances[:, reported] = kriged
            logs += self._change_with_height(places, log_means, logs)
        else:
            # A single month is the whole record.
            logs[:, reported] = 0.0
            variances[:, reported] = 0.0

        ratios = np.exp(logs)
        shares = self.steps[reported] / self.steps.sum()
        average = ratios[:, reported] @ shares[:, None]
        return ratio(ratios, average), variances

    def predict(self, places: Places) -> Estimate:
        """The mean speeds, with NaN for a month of which these stations saw only a sliver."""
        estimate = self.predict_every_month(places)
        slivers = np.append(False, is_sliver(self.steps))
        estimate.mean[slivers] = np.nan
        estimate.sd[slivers] = np.nan
        return estimate

    def predict_whole_record(self, places: Places) -> Estimate:
        """The site mean wind speeds alone."""
        no_months = np.zeros((len(places), 0))
        return _estimate(self.site_means.predict(places), no_months, no_months)

    def predict_every_month(self, places: Places) -> Estimate:
        """The mean speeds of all months, slivers included. They average to the whole record's."""
        log_mean = self.site_means.predict(places)
        return _estimate(log_mean, *self._monthly_ratios(places, log_mean.mean))

    def correlation(self, places: Places) -> Array:
        """The correlation between the errors of the site mean wind speeds, place × place."""
        return self.site_means.correlation(places)

    def describe(self) -> dict[str, Any]:
        """What the model of the site mean wind speed has learned."""
        return self.site_means.describe()
