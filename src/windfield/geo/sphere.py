"""Positions on the sphere as Cartesian points in km."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import option

# The mean radius of the WGS 84 ellipsoid.
EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
# The cosine of 87°. Nearer to a pole, a degree of longitude is taken to shrink no further.
_LEAST_PARALLEL_SCALE = 0.05
# It keeps weights finite among stations that are all equally far.
_LEAST_WEIGHT = 1e-30


class Positions(Protocol):
    """Places, or a table of them: anything with latitudes and longitudes in degrees."""

    @property
    def latitude(self) -> Array: ...

    @property
    def longitude(self) -> Array: ...


def _unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Array:
    phi = np.radians(np.asarray(latitude, float))
    lam = np.radians(np.asarray(longitude, float))
    across = np.cos(phi)
    return np.array([across * np.cos(lam), across * np.sin(lam), np.sin(phi)]).T


def _position_vectors(places: Positions) -> Array:
    return _unit_vectors(places.latitude, places.longitude)


def parallel_scale(latitude: ArrayLike) -> Array:
    """The length of a degree of longitude over that of a degree of latitude; never near 0."""
    return np.asarray(np.maximum(np.cos(np.radians(latitude)), _LEAST_PARALLEL_SCALE))


def unwrap_longitude(longitude: ArrayLike, centre: float) -> Array:
    """Longitudes within 180° of ``centre``, so that a region may cross the 180° meridian."""
    degrees = np.asarray(longitude, float)
    return np.asarray(degrees - 360.0 * np.round((degrees - centre) / 360.0))


@dataclass(frozen=True)
class Frame:
    """East, north and up axes at one point of the sphere.

    Distances between its points are chords, whatever the origin. A chord is 0.1% shorter than the
    great circle at 1,000 km, and keeps every covariance model valid.
    """

    latitude: float
    longitude: float

    @classmethod
    def around(cls, places: Positions) -> "Frame":
        """The frame at the centre of these places."""
        x, y, z = _position_vectors(places).mean(axis=0)
        latitude = np.degrees(np.arctan2(z, np.hypot(x, y)))
        longitude = np.degrees(np.arctan2(y, x))
        return cls(float(latitude), float(longitude))

    @cached_property
    def _axes(self) -> Array:
        up = _unit_vectors(self.latitude, self.longitude)
        east = _unit_vectors(0.0, self.longitude + 90.0)
        north = _unit_vectors(self.latitude + 90.0, self.longitude)
        return np.array([east, north, up]).T

    def points(self, places: Positions) -> Array:
        """East, north and up in km, a row for each place."""
        offsets = _position_vectors(places) - self._axes[:, 2]
        return np.asarray(EARTH_RADIUS_KM * offsets @ self._axes)


def distances_km(first: Positions, second: Positions) -> Array:
    """Chord distances in km from each of some places to each of others."""
    frame = Frame(0.0, 0.0)
    return np.asarray(cdist(frame.points(first), frame.points(second)))


def spatial_order(points: Array) -> Array:
    """Halve along the longer side again and again, so that neighbours end up side by side."""
    order = np.arange(len(points))
    sizes = np.array([len(points)])
    # Each pass halves all the parts at once. They lie one after another, and have these sizes.
    while sizes.max() > 1:
        ordered = points[order]
        starts = np.cumsum(sizes) - sizes
        sides = np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)
        part = np.repeat(np.arange(len(sizes)), sizes)
        along_longer_side = ordered[np.arange(len(order)), sides.argmax(axis=1)[part]]
        order = order[np.lexsort([along_longer_side, part])]
        halves = np.column_stack([sizes - sizes // 2, sizes // 2]).ravel()
        sizes = halves[halves > 0]
    return order


def to_degrees(x: Array, y: Array, crs: str) -> tuple[Array, Array]:
    """Latitude and longitude on WGS 84 of eastings and northings."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(int(crs) if crs.isdigit() else crs, 4326, always_xy=True)
    except ProjError:
        raise InputError(
            f"{option('crs', crs)} is not known. Give a code such as EPSG:28992."
        ) from None
    longitude, latitude = transformer.transform(x.tolist(), y.tolist())
    unknown = np.isnan(x) | np.isnan(y)
    return np.where(unknown, np.nan, latitude), np.where(unknown, np.nan, longitude)


def nearest(stations: Positions, places: Positions, count: int = 1) -> tuple[Array, Array]:
    """The distances in km to each place's nearest stations, and their rows; place × ``count``."""
    frame = Frame(0.0, 0.0)
    tree = KDTree(frame.points(stations))
    km, rows = tree.query(frame.points(places), range(1, count + 1))
    return km, rows


def nearby_weights(
    stations: Positions, places: Positions, count: int, offset_km: float = 1.0
) -> tuple[Array, Array]:
    """The rows of each place's nearest stations and their weights, place × up to ``count``.

    Weights fall with the cube of the distance plus an offset, and sum to 1. They reach 0 at the
    next station beyond, so nothing jumps where one station takes another's turn.
    """
    km, rows = nearest(stations, places, count + 1)
    # The tree gives an infinite distance for a station that is not there.
    closeness = (km / offset_km + 1) ** -3.0
    kept = min(count, len(stations.latitude))
    weights = closeness[:, :kept] - closeness[:, -1:] + _LEAST_WEIGHT
    return rows[:, :kept], weights / weights.sum(axis=1, keepdims=True)
