"""What the classical methods share: each period is fitted on its own, from plain means at 10 m."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height import mean_profile
from windfield.height.footprint import (
    at_measured_height,
    on_the_stations_ground,
    shared_surroundings,
)
from windfield.height.laws import one_seventh_factor
from windfield.height.mean_profile import PeriodProfiles
from windfield.height.uncertainty import aloft_share, exponent_sd, network_complexity
from windfield.models.contracts import Estimate
from windfield.models.station_means import StationMeans

_FEWEST_STATIONS = 3


class Surface(Protocol):
    """One value interpolated over places."""

    def predict(self, places: Places) -> tuple[Array, Array]:
        """The mean and variance at each place."""

    def describe(self) -> dict[str, Any]:
        """What was learned, as plain values."""


@dataclass(frozen=True)
class PeriodMaps:
    """A surface of the mean speed at 10 m for each of the ``periods`` with enough stations."""

    periods: tuple[str, ...]
    surfaces: dict[str, Surface]
    stations: Places
    profiles: PeriodProfiles

    def _aloft(self, places: Places, by_one_seventh: Estimate, shares: Array) -> Estimate:
        """The mean profile in place of the papers' 1/7 law, from the sensors' height up."""
        heights = places.height
        measured = at_measured_height(places, self.stations).height
        published = one_seventh_factor(heights) / one_seventh_factor(measured)
        ground = mean_profile.Surface.of(on_the_stations_ground(places, self.stations))
        factors = np.array(
            [
                self.profiles[row].factor(ground, measured, mean / published, heights)
                for row, mean in enumerate(by_one_seventh.mean)
            ]
        )
        change = (factors / published) ** shares
        mean = by_one_seventh.mean * change
        rise = np.log(heights / measured)
        vertical_sd = shares * rise * exponent_sd(places, network_complexity(self.stations))
        return Estimate(mean, np.hypot(by_one_seventh.sd * change, mean * vertical_sd))

    def predict(self, places: Places) -> Estimate:
        """Estimate at each place's own height. A negative estimate becomes 0."""
        mean, variance = np.full((2, len(self.periods), len(places)), np.nan)
        for period, surface in self.surfaces.items():
            row = self.periods.index(period)
            mean[row], variance[row] = surface.predict(places)
        factor = one_seventh_factor(places.height)
        estimate = Estimate(np.maximum(mean, 0.0) * factor, np.sqrt(variance) * factor)
        if not aloft_share(places.height.max()):
            return estimate
        return self._aloft(places, estimate, aloft_share(places.height))

    def predict_whole_record(self, places: Places) -> Estimate:
        """The first period alone."""
        periods = self.periods[:1]
        surfaces = {period: self.surfaces[period] for period in periods if period in self.surfaces}
        return replace(self, periods=periods, surfaces=surfaces).predict(places)

    def correlation(self, places: Places) -> Array:
        """The classical methods give no error covariance, so only close places share any."""
        return shared_surroundings(places)

    def describe(self) -> dict[str, Any]:
        """What each period's surface has learned."""
        return {period: surface.describe() for period, surface in self.surfaces.items()}


def fit_periods(fit: Callable[[Places, Array], Surface], means: StationMeans) -> PeriodMaps:
    """Fit a surface to the well-covered stations of each period."""
    means_at_10m = means.observed / one_seventh_factor(means.stations.height)
    surfaces = {}
    for row, period in enumerate(means.periods):
        used = means.well_covered[row]
        if used.sum() >= _FEWEST_STATIONS:
            surfaces[period] = fit(means.stations[used], means_at_10m[row, used])
    return PeriodMaps(means.periods, surfaces, means.stations, means.profiles)


@dataclass(frozen=True)
class PlainMean:
    """The network's mean everywhere: the score that a method must beat to be worth using."""

    values: Array

    @classmethod
    def fit(cls, stations: Places, values: Array) -> "PlainMean":
        """Keep the values. The stations' positions play no part."""
        return cls(values)

    def predict(self, places: Places) -> tuple[Array, Array]:
        """The mean, and the variance s²(1 + 1/n) of a new station about it."""
        variance = self.values.var(ddof=1) * (1 + 1 / len(self.values))
        count = len(places)
        return np.full(count, self.values.mean()), np.full(count, variance)

    def describe(self) -> dict[str, Any]:
        """The network's mean in m/s."""
        return {"mean": float(self.values.mean())}

    @staticmethod
    def from_the_others(stations: Places, values: Array) -> tuple[Array, Array]:
        """What :meth:`predict` gives at each station, when that is left out."""
        count = len(values) - 1
        others = np.broadcast_to(values, (count + 1, count + 1))[~np.eye(count + 1, dtype=bool)]
        others = others.reshape(count + 1, count)
        return others.mean(axis=1), others.var(axis=1, ddof=1) * (1 + 1 / count)
