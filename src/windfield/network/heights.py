"""Bringing series to one height."""

import numpy as np
from numpy.typing import ArrayLike

from windfield._arrays import Array
from windfield.network.network import DEFAULT_HEIGHT

OPEN_LAND_SHEAR = 1 / 7


def height_factor(height: ArrayLike) -> Array:
    """Speed at ``height`` (m) over speed at 10 m, by the power law (z / 10)^(1/7)."""
    return np.asarray((np.asarray(height, float) / DEFAULT_HEIGHT) ** OPEN_LAND_SHEAR)
