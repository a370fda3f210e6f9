"""The roughness that the wind has crossed on its way to a place, by distance and direction."""

from itertools import pairwise

import numpy as np

from windfield.core.arrays import Array, known_mean
from windfield.core.units import SECTORS
from windfield.geo.raster import Raster
from windfield.geo.sphere import KM_PER_DEGREE, Positions, parallel_scale
from windfield.terrain_flow.roughness import RING_EDGES

# In km. An internal boundary layer grows by some 1 m for each 10 to 100 m of fetch, so the wind at
# 10 m follows the ground within the first two, and the wind above it that within the third.
DISTANCES_KM = (0.2, 0.6, 2)
# The nearest footprint is the cells themselves, at these distances along three bearings a sector.
_NEAR_KM = np.array([0.05, 0.15, 0.25])
_NEAR_BEARINGS = np.array([-1, 0, 1]) / 3
# The others are Gaussians whose standard deviation is this share of their distance. So they
# overlap their neighbours, and 2% of their weight lies downwind.
_SD_OVER_DISTANCE = 0.5
# A ring's sector is sampled at four points. Farther out they lie so far apart that each is a mean,
# under a Gaussian of so many km. Other footprints have those means already.
_RING_SMOOTHING_KM = (0, 0, 0, 0, 0, 0.3, 1, 1)


def _steps(raster: Raster, places: Positions) -> tuple[Array, Array, Array]:
    """Each place's projected point, and how that moves with one km to true north and to east."""
    latitude = places.latitude
    longitude = places.longitude
    degrees = 1 / KM_PER_DEGREE
    points = raster.project(latitude, longitude)
    north = raster.project(latitude + degrees, longitude) - points
    east = raster.project(latitude, longitude + degrees / parallel_scale(latitude)) - points
    return points, north, east


def _ring(raster: Raster, steps: tuple[Array, ...], km: float, turn: float = 0.0) -> Array:
    """Sector × place, at ``turn`` sectors clockwise of each sector's centre."""
    points, north, east = steps
    bearings = 2 * np.pi * (np.arange(SECTORS)[:, None] + turn) / SECTORS
    toward = north[:, None] * np.cos(bearings) + east[:, None] * np.sin(bearings)
    return raster.at_points(points[:, None] + km * toward)


def _completed(footprints: list[Array], around: Array) -> Array:
    """A footprint without data takes the value of the next nearer one, or else that ``around``."""
    nearer = around
    for footprint in footprints:
        np.copyto(footprint, nearer, where=np.isnan(footprint))
        nearer = footprint
    return np.where(np.isnan(around), np.nan, footprints)


def fetch_log_roughness(log_roughness: Raster, places: Positions, around: Array) -> Array:
    """The mean log of the roughness length in m in each ring: ring × sector × place."""
    steps = _steps(log_roughness, places)
    rings = []
    edges = pairwise(np.append(0, RING_EDGES / 1000))
    for (inner, outer), km in zip(edges, _RING_SMOOTHING_KM, strict=True):
        smooth = log_roughness.mean(km) if km else log_roughness
        samples = [
            _ring(smooth, steps, inner + share * (outer - inner), turn)
            for share in (0.25, 0.75)
            for turn in (-0.25, 0.25)
        ]
        rings.append(known_mean(samples, axis=0))
    return _completed(rings, around)


def upwind_log_roughness(log_roughness: Raster, places: Positions, around: Array) -> Array:
    """The mean log of the roughness length in m in each footprint: distance × sector × place.

    ``around`` is the mean at each place itself. Where it is unknown, all footprints are.
    """
    steps = _steps(log_roughness, places)
    cells = [_ring(log_roughness, steps, km, turn) for km in _NEAR_KM for turn in _NEAR_BEARINGS]
    footprints = [known_mean(cells, axis=0)]
    for km in DISTANCES_KM[1:]:
        footprints.append(_ring(log_roughness.mean(_SD_OVER_DISTANCE * km), steps, km))
    return _completed(footprints, around)
