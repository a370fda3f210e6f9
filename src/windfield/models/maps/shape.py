"""The shape of the distribution over a region, as the energy pattern factor mean(u³) / mean(u)³.

With a map's mean it gives the power density, and the Weibull k and c by their moments.
"""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array, ratio
from windfield.geo.places import Places
from windfield.models.contracts import Estimate
from windfield.models.maps.exposure import ExposureField
from windfield.models.regional import Neighbourhoods
from windfield.models.station_means import StationMeans

# A factor from here up is assumed to be a fault of the record. A Weibull with k = 1 has 6.
_MOST_FACTOR = 30


@dataclass(frozen=True)
class _ShapeMap:
    """The covariance of the factor's ``logs`` at the stations, station × period."""

    field: ExposureField
    logs: Array

    @classmethod
    def fit(cls, means: StationMeans) -> "_ShapeMap":
        """Fit the factors of the periods that a station covers well."""
        factor = ratio(means.mean_cube, means.observed**3)
        is_trusted = means.well_covered & (factor < _MOST_FACTOR)
        logs = np.log(np.where(is_trusted, factor, np.nan)).T
        log_means = np.log(means.observed[0])
        return cls(ExposureField.fit(means.stations, log_means, logs), logs)

    def predict(self, places: Places, log_means: Array) -> Estimate:
        """The factor, held within the stations' range, and its standard deviation.

        ``log_means`` are the logs of the places' mean speeds in m/s.
        """
        logs, variance = self.field.krige(self.logs, places, log_means)
        lowest = np.fmin.reduce(self.logs, axis=0)
        highest = np.fmax.reduce(self.logs, axis=0)
        factor = np.exp(np.clip(logs, lowest, highest)).T
        return Estimate(factor, factor * np.sqrt(variance.T))


class Shapes:
    """The factor anywhere, from stations that are split into ``regions`` if they are many."""

    def __init__(self, means: StationMeans, regions: Neighbourhoods) -> None:
        self._map = regions.fit_map(_ShapeMap.fit, means)

    def at(self, places: Places, log_means: Array) -> Array:
        """Period × place, where the logs of the mean speeds in m/s are ``log_means``."""
        if isinstance(self._map, _ShapeMap):
            return self._map.predict(places, log_means).mean
        return self._map.blend(
            places, lambda model, rows: model.predict(places[rows], log_means[rows])
        ).mean
