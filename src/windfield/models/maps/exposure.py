"""Kriging of many fields in which stations of like exposure also correlate.

    C = nugget + a·exp(−d/r₁) + [b·exp(−d/r₂) + c]·exp(−Σ wₖ Δeₖ²)

The exposures e are the water around a place, the log of its mean speed and its elevation. One set
of parameters serves all fields. A field is a value at each station, such as one hour's anomalies.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from windfield.core.arrays import Array, known_mean
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.reml import Gradient, maximise, series_scatter
from windfield.geostat.solver import KrigingSystem
from windfield.height.footprint import exposure_radii, shared_exposure
from windfield.height.surface import log_law_rise
from windfield.height.uncertainty import shelter_share
from windfield.models.maps.features import is_usable


class _Parameters(NamedTuple):
    """The covariance's parameters, in units of the data's variance and the network's extent."""

    nugget: float
    regional_sill: float  # a
    regional_range: float  # r₁
    local_sill: float  # b
    local_range: float  # r₂
    alike_sill: float  # c
    water_weight: float
    speed_weight: float
    elevation_weight: float

    @property
    def weights(self) -> Array:
        """The weights w, in the order of the exposures."""
        return np.array([self.water_weight, self.speed_weight, self.elevation_weight])

    @property
    def sill(self) -> float:
        """The variance without the nugget."""
        return self.regional_sill + self.local_sill + self.alike_sill

    def terms(self, distances: Array, dissimilarity: Array) -> tuple[Array, Array, Array]:
        """The terms in a, b and c. ``dissimilarity`` is Σ wₖ Δeₖ²."""
        likeness = np.exp(-dissimilarity)
        regional = self.regional_sill * np.exp(distances / -self.regional_range)
        local = self.local_sill * np.exp(distances / -self.local_range) * likeness
        return regional, local, self.alike_sill * likeness


# Where the search starts, and what stands if there is too little to fit. Assumed.
_START = _Parameters(
    nugget=0.2,
    regional_sill=1.0,
    regional_range=0.8,
    local_sill=0.2,
    local_range=0.3,
    alike_sill=0.1,
    water_weight=1.0,
    speed_weight=1.0,
    elevation_weight=1.0,
)
_LOG_BOUNDS = {
    "nugget": (-6.0, 3.0),
    "regional_sill": (-7.0, 4.0),
    "regional_range": (-4.0, 1.5),
    "local_sill": (-7.0, 3.0),
    "local_range": (-4.0, 1.0),
    "alike_sill": (-7.0, 3.0),
    "water_weight": (-5.0, 3.0),
    "speed_weight": (-5.0, 3.0),
    "elevation_weight": (-5.0, 3.0),
}
_TOLERANCE = 1e-5
_FEWEST_STATIONS = 4
# These keep a constant field, and a network at one point, from dividing by zero.
_LEAST_VARIANCE = 1e-12
_LEAST_EXTENT_KM = 1e-6

# The rest are assumed.
# The share of a station's nugget that a second anemometer beside it would see too.
_SHARED_AT_A_SITE = 0.95
# A nugget moves by this share of the station's excess error variance. An excess below zero counts
# up to a share of the stations' median kriging variance.
_NUGGET_ADJUSTMENT = 0.7
_MOST_NUGGET_REDUCTION = 0.2
# Elevation counts linearly up to about this many metres, and as a logarithm beyond.
_ELEVATION_SCALE_M = 200
# In km. It keeps an inverse distance finite at a station.
_DISTANCE_OFFSET_KM = 1


@dataclass(frozen=True)
class Exposure:
    """Places as points in km, their exposures (place × 3), nuggets' size and heights in m."""

    points: Array
    values: Array
    nugget_scale: Array
    heights: Array

    def take(self, keep: Array) -> "Exposure":
        """The places picked by a mask."""
        return Exposure(
            self.points[keep], self.values[keep], self.nugget_scale[keep], self.heights[keep]
        )


def _scaled_elevation(places: Places) -> Array:
    """The elevation as an exposure, of about the size of the other two."""
    return np.asarray(np.arcsinh(places.ground_level / _ELEVATION_SCALE_M) / 2)


def _fit_parameters(stations: Exposure, extent: float, scatter: Array) -> _Parameters:
    """The parameters of highest restricted likelihood, for a ``scatter`` of unit variance."""
    # Each pair of stations is held once, which halves the work.
    distances = pdist(stations.points) / extent
    square_differences = np.array([pdist(row[:, None], "sqeuclidean") for row in stations.values.T])
    count = len(stations.points)
    rows, columns = np.triu_indices(count, 1)
    upper_cells = count * rows + columns

    def matrix_and_gradient(logs: Array) -> tuple[Array, Gradient]:
        parameters = _Parameters(*np.exp(logs).tolist())
        weights = parameters.weights
        nuggets = parameters.nugget * stations.nugget_scale
        regional, local, alike = parameters.terms(distances, weights @ square_differences)
        matrix = squareform(regional + local + alike, checks=False)
        np.fill_diagonal(matrix, parameters.sill + nuggets)

        def gradient(slope: Array) -> Array:
            """The loss's derivatives by the parameters' logs, from its ``slope`` by the matrix."""
            on_diagonal = slope.trace()
            of_pairs = 2 * slope.take(upper_cells)
            by_regional = of_pairs * regional
            by_local = of_pairs * local
            by_alike = of_pairs * alike
            by_sills_and_ranges = [
                slope.diagonal() @ nuggets,
                by_regional.sum() + on_diagonal * parameters.regional_sill,
                by_regional @ distances / parameters.regional_range,
                by_local.sum() + on_diagonal * parameters.local_sill,
                by_local @ distances / parameters.local_range,
                by_alike.sum() + on_diagonal * parameters.alike_sill,
            ]
            by_weights = -weights * (square_differences @ (by_local + by_alike))
            return np.concatenate([by_sills_and_ranges, by_weights])

        return matrix, gradient

    constant = np.ones((count, 1))
    bounds = [_LOG_BOUNDS[name] for name in _Parameters._fields]
    start = np.log(_START)
    logs, _ = maximise(matrix_and_gradient, scatter, constant, start, bounds, _TOLERANCE)
    return _Parameters(*np.exp(logs))


@dataclass(frozen=True)
class ExposureField:
    """The fitted covariance of fields at these stations.

    ``log_means`` are the logs of the stations' mean speeds in m/s. ``variance`` is the fields', and
    ``nuggets`` are the stations' own, both in the square of the fields' unit.
    """

    stations: Places
    log_means: Array
    parameters: _Parameters
    variance: float
    nuggets: Array

    @classmethod
    def fit(cls, stations: Places, log_means: Array, series: Array) -> "ExposureField":
        """Fit by REML to ``series``, station × field, with NaN in gaps."""
        # The stations' exposures and extent do not depend on the parameters.
        unfitted = cls(stations, log_means, _START, 1.0, np.zeros(len(stations)))
        scatter, kept = series_scatter(series)
        freedom = max(kept.sum() - 1, 1)
        variance = float(np.trace(scatter)) / freedom

        parameters = _START
        if kept.sum() >= _FEWEST_STATIONS and variance > _LEAST_VARIANCE:
            used = unfitted.own.take(kept)
            parameters = _fit_parameters(used, unfitted.extent, scatter / variance)
        variance = max(variance, _LEAST_VARIANCE)
        nuggets = variance * parameters.nugget * unfitted.own.nugget_scale
        return unfitted._with(parameters=parameters, variance=variance, nuggets=nuggets)

    def _with(self, **changes: Any) -> "ExposureField":
        """With other parameters, on which the stations' own exposure does not depend."""
        changed = replace(self, **changes)
        vars(changed).update(_frame=self._frame, own=self.own, extent=self.extent)
        return changed

    def with_own_nuggets(self, series: Array) -> "ExposureField":
        """The same field, trusting each station as far as its neighbours can predict it."""
        residuals, variances = self.system.leave_each_out(series)
        if np.isnan(variances).all():
            return self
        excess = np.nan_to_num(known_mean(residuals**2 - variances, axis=1))
        most_reduction = np.minimum(_MOST_NUGGET_REDUCTION * np.nanmedian(variances), self.nuggets)
        change = _NUGGET_ADJUSTMENT * np.maximum(excess, -most_reduction)
        return self._with(nuggets=self.nuggets + change)

    @cached_property
    def _frame(self) -> Frame:
        return Frame.around(self.stations)

    @cached_property
    def own(self) -> Exposure:
        """The stations' exposure."""
        return self.exposure(self.stations, self.log_means)

    @cached_property
    def extent(self) -> float:
        """The greatest distance between stations, in km."""
        km = cdist(self.own.points, self.own.points)
        return max(float(km.max()), _LEAST_EXTENT_KM)

    def exposure(self, places: Places, log_means: Array) -> Exposure:
        """The exposure of places, given the logs of their mean speeds at their own heights."""
        points = self._frame.points(places)
        water_within_10km = places.water[:, :3]
        by_water = np.sqrt(water_within_10km).mean(axis=1)

        # Speeds are compared at 10 m: a taller mast is windier, but no more exposed.
        at_stations = self.log_means - log_law_rise(self.stations)
        by_speed = log_means - log_law_rise(places)
        by_speed = np.clip(by_speed, at_stations.min(), at_stations.max())

        values = np.column_stack([by_water, by_speed, self._by_elevation(places, points)])
        # Rounding and thresholds are fixed in m/s, so they weigh more where the wind is light.
        nugget_scale = np.exp(np.median(at_stations) - by_speed)
        return Exposure(points, values, nugget_scale, places.height)

    def _by_elevation(self, places: Places, points: Array) -> Array:
        """The scaled elevations. An unknown one is the stations', by inverse square distance."""
        at_stations = _scaled_elevation(self.stations)
        if not is_usable(at_stations[:, None]):
            return np.zeros(len(places))

        at_places = _scaled_elevation(places)
        unknown = np.isnan(at_places)
        if unknown.any():
            known = np.isfinite(at_stations)
            known_points = self._frame.points(self.stations)[known]
            km = cdist(points[unknown], known_points)
            weights = 1 / (km + _DISTANCE_OFFSET_KM) ** 2
            at_places[unknown] = weights @ at_stations[known] / weights.sum(axis=1)
        return at_places

    def between(self, places: Exposure, others: Exposure | None = None) -> Array:
        """The covariance of places with others, or else with the stations, without any nugget."""
        others = others or self.own
        distances = cdist(places.points, others.points) / self.extent
        weights = self.parameters.weights
        dissimilarity = cdist(places.values, others.values, "sqeuclidean", w=weights)
        regional, local, alike = self.parameters.terms(distances, dissimilarity)
        return np.asarray(self.variance * (regional + local + alike))

    @cached_property
    def system(self) -> KrigingSystem:
        """The stations' factored covariance."""
        return KrigingSystem(self.between(self.own) + np.diag(self.nuggets))

    def toward(self, places: Exposure) -> tuple[Array, Array]:
        """The covariance with the stations (place × station), and each place's own variance.

        A place that is close to a station shares that station's nugget, unless it is far above it.
        """
        km = cdist(places.points, self.own.points)
        rows = np.arange(len(km))
        nearest = km.argmin(axis=1)
        radii = exposure_radii(self.stations)
        shared = shared_exposure(km[rows, nearest], radii[nearest])
        shelter_lost = shelter_share(self.own.heights[nearest]) - shelter_share(places.heights)
        shared *= 1 - np.maximum(shelter_lost, 0)
        nearest_nugget = self.nuggets[nearest]

        cross = self.between(places)
        cross[rows, nearest] += _SHARED_AT_A_SITE * shared * nearest_nugget

        sill = self.variance * self.parameters.sill
        typical_nugget = self.variance * self.parameters.nugget * places.nugget_scale
        return cross, sill + shared * nearest_nugget + (1 - shared) * typical_nugget

    def krige(self, series: Array, places: Places, log_means: Array) -> tuple[Array, Array]:
        """The mean and variance, place × field, of ``series`` (station × field) at the places."""
        cross, variance = self.toward(self.exposure(places, log_means))
        return self.system.predict_series(series, cross, variance)
