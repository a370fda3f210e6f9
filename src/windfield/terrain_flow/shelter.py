"""The shelter behind a fence, a row of trees or a building, after Perera (1981)."""

import numpy as np
from numpy.typing import ArrayLike

from windfield.core.arrays import Array, ramp

_KARMAN = 0.4
_PROFILE_EXPONENT = 0.14
# In the obstacle's heights. Nearer than this the flow has separated, and no formula holds.
NEAR_WAKE = 5.0
# Farther away, an obstacle becomes part of the roughness, which the wind already holds.
REACH = (30.0, 50.0)
# The log law needs an obstacle of so many roughness lengths.
_LEAST_HEIGHT = 10.0
_MOST_DEFICIT = 0.9


def speed_deficit(
    distance: ArrayLike, height: float, porosity: float, hub_height: float, roughness: float
) -> Array:
    """Δu / u at the hub, at a ``distance`` behind an endless fence. All lengths are in m.

    Δu(z) / u(h) = 9.75 (1 − P) (h / x) η exp(−0.67 η^1.5), with η = (z / h) (K x / h)^(−1 / (n +
    2)) and K = 2κ² / ln(h / z₀). The log law leads from u(h) to u(z).
    """
    heights_away = np.maximum(np.asarray(distance) / height, NEAR_WAKE)
    roughness = min(roughness, min(height, hub_height) / _LEAST_HEIGHT)
    diffusivity = 2 * _KARMAN**2 / np.log(height / roughness)
    eta = hub_height / height * (diffusivity * heights_away) ** (-1 / (_PROFILE_EXPONENT + 2))
    of_top_speed = 9.75 * (1 - porosity) / heights_away * eta * np.exp(-0.67 * eta**1.5)
    deficit = of_top_speed * np.log(height / roughness) / np.log(hub_height / roughness)
    return np.asarray(np.minimum(deficit, _MOST_DEFICIT) * (1 - ramp(heights_away, REACH)))


def distances_along(bearings: Array, corners: Array) -> Array:
    """In m from the origin, along each bearing in degrees, to a line of east and north ``corners``.

    It is infinite for a ray that misses the line.
    """
    east, north = np.sin(np.radians(bearings))[:, None], np.cos(np.radians(bearings))[:, None]
    start, side = corners[:-1].T, np.diff(corners, axis=0).T
    crossing = east * side[1] - north * side[0]
    crossing[crossing == 0] = np.nan
    along_ray = (start[0] * side[1] - start[1] * side[0]) / crossing
    along_side = (start[0] * north - start[1] * east) / crossing
    is_hit = (along_ray >= 0) & (along_side >= 0) & (along_side <= 1)
    return np.asarray(np.where(is_hit, along_ray, np.inf).min(axis=1))
