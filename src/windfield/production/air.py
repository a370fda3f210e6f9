"""Air density."""

import numpy as np
from numpy.typing import ArrayLike

from windfield._arrays import Array

_GAS_CONSTANT, _GRAVITY, _LAPSE = 287.053, 9.80665, 0.0065


def air_density(
    elevation: ArrayLike,
    height: float,
    temperature: ArrayLike = np.nan,
    pressure: ArrayLike = np.nan,
) -> Array:
    """Of dry air in kg/m³, ``height`` m above ground at ``elevation`` m: ρ = p / RT.

    ``temperature`` (°C) and ``pressure`` (hPa) are at the ground. Where they are NaN, and on the
    way up, the International Standard Atmosphere holds.
    """
    exponent = _GRAVITY / (_GAS_CONSTANT * _LAPSE)
    standard = 288.15 - _LAPSE * np.asarray(elevation, float)
    ground = np.where(np.isnan(temperature), standard, np.add(temperature, 273.15))
    below = np.where(np.isnan(pressure), 1013.25 * (standard / 288.15) ** exponent, pressure)
    aloft = ground - _LAPSE * height
    return np.asarray(100 * below * (aloft / ground) ** exponent / (_GAS_CONSTANT * aloft))
