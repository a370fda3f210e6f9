"""The ruggedness index (RIX): how much of the ground around is too steep for the flow to follow.

It is the share of the length of lines, 3.5 km long and in all directions from a place, along which
the slope passes 0.3. WAsP defines it so.
"""

import numpy as np
from scipy import fft

from windfield.core.arrays import Array, ratio

RADIUS = 3500.0
CRITICAL_SLOPE = 0.3
# In m. Larger cells flatten the slopes, so the critical one is lowered by 1 + cell / this. So it is
# with the ground of Canela and of Big Southern Butte, averaged to cells of 100 m to 2 km.
_FLATTENING_CELL = 800.0
_FINE_CELL = 50.0
# The lines are taken in so many pairs of opposite wedges.
_WEDGES = 6


def ruggedness_index(ground: Array, steps: Array) -> Array:
    """RIX at each cell, from 0 to 1, of the ground that is known. It is wrong near the edges.

    ``ground`` is in m, and ``steps`` are as in :func:`hill_tensors`.
    """
    slope_east, slope_north = np.tensordot(np.linalg.inv(steps), np.gradient(ground), 1)
    offsets = np.meshgrid(*(fft.fftfreq(side, 1 / side) for side in ground.shape), indexing="ij")
    east, north = np.tensordot(steps.T, offsets, 1)
    distance = np.hypot(east, north)
    # Lines that fan out pass a cell the less often, the farther it lies.
    nearest = np.linalg.norm(steps, axis=1).min() / 3.5
    weights = ((distance <= RADIUS) / np.maximum(distance, nearest)).astype(np.float32)
    wedges = np.rint(np.arctan2(east, north) * _WEDGES / np.pi) % _WEDGES

    cell = np.sqrt(np.abs(np.linalg.det(steps)))
    critical = CRITICAL_SLOPE / (1 + max(cell - _FINE_CELL, 0) / _FLATTENING_CELL)
    steep = 0j
    for wedge in range(_WEDGES):
        bearing = np.pi * wedge / _WEDGES
        slope = slope_east * np.sin(bearing) + slope_north * np.cos(bearing)
        is_steep = (np.abs(slope) > critical).astype(np.float32)
        steep += fft.rfft2(is_steep) * fft.rfft2(weights * (wedges == wedge))
    known = fft.rfft2(np.isfinite(slope_east).astype(np.float32)) * fft.rfft2(weights)
    steep_length, known_length = (fft.irfft2(each, ground.shape) for each in (steep, known))
    enough = np.where(known_length > 0.01 * weights.sum(), known_length, 0)
    return np.asarray(np.nan_to_num(ratio(steep_length, enough)).clip(0, 1))
