"""Large networks: a model for each neighbourhood, blended so that there are no seams.

Each neighbourhood has its own covariance and trend, and the cost grows only in step with the
number of stations. A neighbourhood is fitted when a place first needs it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from windfield.core.arrays import Array, ratio
from windfield.geo.places import Places
from windfield.geo.sphere import Frame, spatial_order
from windfield.models.contracts import (
    DrawsScenarios,
    Estimate,
    FittedMap,
    FittedSeries,
    SeriesFit,
    StandsOnMap,
)
from windfield.models.distribution import SpeedDistribution
from windfield.models.station_means import StationMeans
from windfield.network.network import Network, places_of
from windfield.network.summaries import part_of

# These three are assumed.
# A neighbourhood's weight fades to nothing where its centre is this much farther than the nearest.
_FADE = 0.3
# Where it has over a minor weight, a neighbourhood also holds so many stations around.
_NEIGHBOURS = 8
_MINOR_WEIGHT = 0.05
# In km. It keeps ratios of distances finite at a centre.
_TINY_KM = 1e-9
# A model of a series holds its stations' data, so few are kept in memory.
_MOST_SERIES_KEPT = 4

_Model = TypeVar("_Model", covariant=True)


class Partition:
    """Overlapping neighbourhoods around cells of about ``cell`` stations.

    ``members`` holds a mask of the stations for each, with at least the ``size`` nearest.
    """

    def __init__(self, stations: Places, cell: int, size: int) -> None:
        self._frame = Frame.around(stations)
        points = self._frame.points(stations)
        halvings = round(np.log2(len(points) / cell))
        order = spatial_order(points)
        cells = np.array_split(order, 2**halvings)
        self._centres = np.array([points[rows].mean(axis=0) for rows in cells])
        self.members = self._choose_members(stations, size)

    def _choose_members(self, stations: Places, size: int) -> list[Array]:
        """Each neighbourhood's stations, as a mask.

        Wherever a neighbourhood has a say, it must know what was measured there. So beside those
        nearest to its centre, it holds every station in its reach, and their own neighbours.
        """
        points = self._frame.points(stations)
        tree = KDTree(points)
        _, neighbours = tree.query(points, _NEIGHBOURS)
        members = []
        for centre, weights in zip(self._centres, self._weights(stations).T, strict=True):
            _, nearest_to_centre = tree.query(centre, size)
            is_member = weights > 0
            is_member[neighbours[weights > _MINOR_WEIGHT]] = True
            is_member[nearest_to_centre] = True
            members.append(is_member)
        return members

    def _weights(self, places: Places) -> Array:
        """The weights of the blend, place × neighbourhood. Each row sums to 1."""
        km = cdist(self._frame.points(places), self._centres) + _TINY_KM
        excess = km / km.min(axis=1, keepdims=True) - 1
        weights = np.maximum(1 - excess / _FADE, 0) ** 2
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def shares(self, places: Places) -> Iterator[tuple[int, Array]]:
        """Each neighbourhood that has a say at any of the places, and its weight at each."""
        weights = self._weights(places)
        for number in np.flatnonzero(weights.any(axis=0)):
            yield int(number), weights[:, number]

    def homes(self, places: Places) -> Iterator[tuple[int, Array]]:
        """Each neighbourhood that is the nearest to any of the places, and those places' rows."""
        home = self._weights(places).argmax(axis=1)
        for number in np.unique(home):
            yield int(number), np.flatnonzero(home == number)

    def describe(self) -> dict[str, Any]:
        """How the network was split."""
        return {"neighbourhoods": len(self.members)}


class _WeightedMean:
    """A running weighted mean of the neighbourhoods' arrays, place × column, that skips NaN."""

    def __init__(self) -> None:
        self.is_empty = True

    def add(self, weights: Array, values: Array) -> None:
        """``weights`` are for all places, and ``values`` for those whose weight is positive."""
        if self.is_empty:
            self._sums, self._totals = np.zeros((2, len(weights), values.shape[1]))
            self.is_empty = False
        rows = weights > 0
        known = np.isfinite(values)
        self._sums[rows] += weights[rows, None] * np.where(known, values, 0.0)
        self._totals[rows] += weights[rows, None] * known

    def result(self) -> Array:
        """The mean, with NaN where no neighbourhood gave a value."""
        return ratio(self._sums, self._totals)


class MapBlend(Generic[_Model]):
    """The neighbourhoods' models as one. It is a ``FittedMap`` if they are."""

    def __init__(
        self, fit: Callable[[StationMeans], _Model], means: StationMeans, partition: Partition
    ) -> None:
        self._fit = fit
        self._means = means
        self._partition = partition
        self._models: dict[int, _Model] = {}

    def _model(self, number: int) -> _Model:
        if number not in self._models:
            members = self._partition.members[number]
            self._models[number] = self._fit(self._means.take(members))
        return self._models[number]

    def adopt(self: "MapBlend[FittedMap]", maps: Mapping[int, FittedMap]) -> None:
        """Use these maps of its neighbourhoods, and spare fitting them again."""
        self._models.update(maps)

    def predict(self: "MapBlend[FittedMap]", places: Places) -> Estimate:
        """The weighted mean of each array of the neighbourhoods' estimates."""
        return self.blend(places, lambda model, rows: model.predict(places[rows]))

    def predict_whole_record(self: "MapBlend[FittedMap]", places: Places) -> Estimate:
        """The first period alone."""
        return self.blend(places, lambda model, rows: model.predict_whole_record(places[rows]))

    def blend(self, places: Places, predict: Callable[[_Model, Array], Estimate]) -> Estimate:
        """The weighted mean of what each model predicts for its mask of the places."""
        mean = _WeightedMean()
        sd = _WeightedMean()
        outside = _WeightedMean()
        for number, weights in self._partition.shares(places):
            estimate = predict(self._model(number), weights > 0)
            mean.add(weights, estimate.mean.T)
            sd.add(weights, estimate.sd.T)
            if estimate.outside is not None:
                outside.add(weights, estimate.outside.T)
        share_outside = None if outside.is_empty else outside.result().T
        return Estimate(mean.result().T, sd.result().T, share_outside)

    def correlation(self: "MapBlend[FittedMap]", places: Places) -> Array:
        """The correlation of the errors, place × place. It fades with the blend's weights."""
        matrix = np.zeros((len(places), len(places)))
        for number, weights in self._partition.shares(places):
            rows = np.flatnonzero(weights)
            # With the roots of the weights, the sum is a valid correlation again.
            roots = np.sqrt(weights[rows])
            own = self._model(number).correlation(places[rows])
            matrix[np.ix_(rows, rows)] += np.outer(roots, roots) * own
        return matrix

    def describe(self) -> dict[str, Any]:
        """How the network was split."""
        return self._partition.describe()


class SeriesBlend:
    """The neighbourhoods' hourly models as one.

    ``maps`` are those that the models have fitted so far, by neighbourhood.
    """

    def __init__(self, fit: SeriesFit, network: Network, partition: Partition) -> None:
        self._fit = fit
        self._network = network
        self._partition = partition
        self._models: dict[int, FittedSeries] = {}
        self.maps: dict[int, FittedMap] = {}

    def _model(self, number: int) -> FittedSeries:
        model = self._models.get(number)
        if model is None:
            if len(self._models) >= _MOST_SERIES_KEPT:
                self._models.clear()
            members = self._partition.members[number]
            model = self._fit(part_of(self._network, members))
            self._models[number] = model
            if isinstance(model, StandsOnMap):
                self.maps[number] = model.map
        return model

    def predict(self, sites: Places) -> SpeedDistribution:
        """The weighted mean of each parameter of the neighbourhoods' distributions, site × time."""
        location = _WeightedMean()
        scale = _WeightedMean()
        persistent = _WeightedMean()
        for number, weights in self._partition.shares(sites):
            speed = self._model(number).predict(sites[weights > 0])
            location.add(weights, speed.location)
            scale.add(weights, speed.scale)
            if speed.persistent_sd is not None:
                persistent.add(weights, speed.persistent_sd)
        persistent_sd = None if persistent.is_empty else persistent.result()
        return SpeedDistribution(location.result(), scale.result(), persistent_sd)

    def scenarios(
        self, sites: Places, count: int, rng: np.random.Generator, new_days: bool
    ) -> Array:
        """Speeds in m/s, site × scenario × time, each site's from its nearest neighbourhood."""
        drawn = []
        drawn_rows = []
        for number, rows in self._partition.homes(sites):
            model = self._model(number)
            if not isinstance(model, DrawsScenarios):
                raise TypeError(f"{type(model).__name__} draws no scenarios")
            drawn.append(model.scenarios(sites[rows], count, rng, new_days))
            drawn_rows.append(rows)
        order = np.argsort(np.concatenate(drawn_rows))
        return np.asarray(np.concatenate(drawn)[order])

    def describe(self) -> dict[str, Any]:
        """How the network was split."""
        return self._partition.describe()


@dataclass(frozen=True)
class Neighbourhoods:
    """The rule for splitting a network.

    One of more than ``limit`` stations is split into cells of about ``cell`` stations, and each is
    fitted on at least the ``size`` nearest.
    """

    limit: int = 250
    cell: int = 48
    size: int = 80

    def fit_map(
        self, fit: Callable[[StationMeans], _Model], means: StationMeans
    ) -> _Model | MapBlend[_Model]:
        """One model of a small network's means, or a blend for a large one."""
        if len(means.stations) <= self.limit:
            return fit(means)
        return MapBlend(fit, means, Partition(means.stations, self.cell, self.size))

    def fit_series(self, fit: SeriesFit, network: Network) -> FittedSeries:
        """One hourly model of a small network, or a blend for a large one."""
        if len(network) <= self.limit:
            return fit(network)
        return SeriesBlend(fit, network, Partition(places_of(network), self.cell, self.size))
