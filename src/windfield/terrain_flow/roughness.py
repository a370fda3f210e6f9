"""The wind behind changes of roughness, and above woods and towns, in neutral air.

Over uniform ground, under one wind aloft, the speed at the height z is proportional to

    U(z, z₀) = z₀^0.07 ln(z / z₀)

Behind a change from z₁ to z₂ at the distance x, an internal boundary layer has grown to the height
h, with (h / z₀) (ln(h / z₀) − 1) = 0.9 x / z₀ for the rougher of the two. Above 0.3 h the wind is
still the old one. Below 0.09 h it has the log law of the new ground, which meets the old at h.
Between them it is linear in ln z. Far behind the change that gives way to U(z, z₂), over 10 km.
This is the model of the European Wind Atlas. The effects of several changes multiply.
"""

import math

import numpy as np

from windfield.core.arrays import Array, ramp

# In m: the outer edges of the rings of ground around a place. Beyond lies the far ground.
RING_EDGES = 100.0 * 2.0 ** np.arange(8)
# Under one wind aloft, the friction velocity grows with this power of the roughness length, as in
# the terrain factor of EN 1991-1-4.
FRICTION_EXPONENT = 0.07
_GROWTH = 0.9
_TRANSITION = (0.09, 0.3)
_EQUILIBRIUM_FETCH = 10_000.0
# In roughness lengths: no profile holds below.
_LEAST_HEIGHT = 3.0
# Trees and houses are some ten roughness lengths tall, and lift the profile by two thirds of that.
# It is assumed that they close to a canopy between these roughness lengths in m.
_CANOPY_IN_ROUGHNESS = 10.0
_DISPLACED_SHARE = 2 / 3
CLOSING_ROUGHNESS = (0.3, 0.5)


def _log_law(heights: Array, roughness: Array) -> Array:
    return np.asarray(np.log(np.maximum(heights / roughness, _LEAST_HEIGHT)))


def log_uniform_speed(heights: Array, roughness: Array) -> Array:
    """ln U, for heights and roughness lengths in m."""
    return np.asarray(FRICTION_EXPONENT * np.log(roughness) + np.log(_log_law(heights, roughness)))


def layer_height(fetch: float, roughness: Array) -> Array:
    """h in m, so many m behind a change whose rougher side has this ``roughness`` length in m."""
    grown = _GROWTH * fetch / roughness
    # Newton's method, from a power law that is near the root.
    relative = 0.9 * grown**0.82 + 3
    for _ in range(2):
        relative = (grown + relative) / np.log(relative)
    return np.asarray(roughness * relative)


def _log_change(heights: Array, old: Array, new: Array, fetch: float) -> Array:
    """ln(speed behind one change / that before it)."""
    layer = layer_height(fetch, np.maximum(old, new))
    lower, upper = (share * layer for share in _TRANSITION)
    friction_ratio = _log_law(layer, old) / _log_law(layer, new)
    adjusted = friction_ratio * _log_law(np.minimum(heights, lower), new)
    unchanged = _log_law(np.maximum(heights, upper), old)
    share = np.log(heights / lower) / math.log(_TRANSITION[1] / _TRANSITION[0])
    speed = adjusted + (unchanged - adjusted) * share.clip(0, 1)
    near = np.log(speed / _log_law(heights, old))

    far = log_uniform_speed(heights, new) - log_uniform_speed(heights, old)
    return np.asarray(far + (near - far) * math.exp(-fetch / _EQUILIBRIUM_FETCH))


def log_speed(heights: Array, rings: Array, far: Array) -> Array:
    """The log of the speed, in the units of U, as place × sector.

    ``heights`` are in m above any displacement, place × sector. The roughness lengths in m are
    those of the ``rings``, place × ring × sector, and of the ``far`` ground, place × sector.
    """
    total = log_uniform_speed(heights, far)
    old = far
    for ring in reversed(range(len(RING_EDGES))):
        total = total + _log_change(heights, old, rings[:, ring], float(RING_EDGES[ring]))
        old = rings[:, ring]
    return total


def displacement_height(roughness: Array) -> Array:
    """In m: how far the canopy on ground of this roughness length lifts the profile."""
    canopy = _CANOPY_IN_ROUGHNESS * roughness * ramp(roughness, CLOSING_ROUGHNESS)
    return np.asarray(_DISPLACED_SHARE * canopy)
