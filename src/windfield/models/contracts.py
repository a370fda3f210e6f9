"""What a map method and an hourly model must offer to be gridded, predicted with and validated."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from windfield.core.arrays import Array, ratio
from windfield.geo.places import Places
from windfield.models.distribution import SpeedDistribution
from windfield.models.station_means import StationMeans
from windfield.network.network import Network


@dataclass(frozen=True)
class Estimate:
    """A value and its standard deviation, period × place. A map's are mean speeds in m/s.

    ``outside`` (1 × place) is 1 where a place is unlike every station, if the method can tell.
    """

    mean: Array
    sd: Array
    outside: Array | None = None

    @property
    def log_variance(self) -> Array:
        """The variance of the first period's log, as a lognormal's."""
        return np.asarray(np.log1p(ratio(self.sd[0], self.mean[0]) ** 2))


class FittedMap(Protocol):
    """A map method that has seen its stations, and estimates mean speeds."""

    def predict(self, places: Places) -> Estimate:
        """Estimate each period at each place's own height."""

    def predict_whole_record(self, places: Places) -> Estimate:
        """The first period of :meth:`predict` alone."""

    def correlation(self, places: Places) -> Array:
        """The correlation between the errors of the mean speeds at these places."""

    def describe(self) -> dict[str, Any]:
        """What was learned, as plain values."""


class FittedSeries(Protocol):
    """An hourly model that has seen its network."""

    def predict(self, sites: Places) -> SpeedDistribution:
        """The speed at each site (rows) and each time of the network (columns)."""

    def describe(self) -> dict[str, Any]:
        """What was learned, as plain values."""


@runtime_checkable
class DrawsScenarios(Protocol):
    """An hourly model that can also draw whole trajectories."""

    def scenarios(
        self, sites: Places, count: int, rng: np.random.Generator, new_days: bool
    ) -> Array:
        """Speeds in m/s, site × scenario × time, of the observed days or of new ones."""


@runtime_checkable
class StandsOnMap(Protocol):
    """An hourly model that has fitted a map for itself."""

    @property
    def map(self) -> FittedMap:
        """The map whose means the model keeps to, for the months in which its stations reported."""


MapFit = Callable[[StationMeans], FittedMap]
SeriesFit = Callable[[Network], FittedSeries]
