"""The turbine classes of IEC 61400-1, and how far a place stays within each.

A margin is the limit over the place's value, less one: 0.1 leaves room for 10% more.
"""

from typing import Any

import numpy as np

from windfield.climate.turbulence import TURBULENCE_SPEEDS
from windfield.core.arrays import Array

# From the lightest class up: the 50-year ten-minute mean at the hub, in m/s.
REFERENCE_SPEEDS = {"III": 37.5, "II": 42.5, "I": 50.0}
# The annual mean speed of a class is this share of its reference speed.
MEAN_SHARE = 0.2
# From the calmest category up: the reference turbulence intensity.
REFERENCE_INTENSITIES = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
# Class T, for tropical cyclones, raises the 50-year wind of any class to this, in m/s.
_TROPICAL_SPEED = 57.0
# Beyond all of these, the designer sets the values.
SPECIAL = "S"
SCREENING = (
    "The IEC class is screening, and no certification. It leaves out wakes, shear, flow angle, air "
    "density and the terrain's complexity. Only the turbine's maker can confirm that it suits."
)
# Turbulence is compared from the class's mean speed to twice that, in bins with so many records.
_FEWEST_RECORDS = 20
_FEWEST_BINS = 3


def turbulence_limit(reference_intensity: float | Array, speed: Array) -> Array:
    """The normal turbulence model at speeds in m/s: I_ref (0.75 u + 5.6 m/s) / u."""
    return np.asarray(reference_intensity * (0.75 * speed + 5.6) / speed)


def _lightest(names: list[str], margins: Array) -> str:
    """The first name whose margin is kept, or nothing if the margins are unknown."""
    if np.isnan(margins).any():
        return ""
    kept = np.flatnonzero(margins >= 0)
    return names[kept[0]] if len(kept) else SPECIAL


def _speed_margins(mean: float, v50: float) -> Array:
    """Those of the mean and of the 50-year wind, 2 × class."""
    limits = np.array(list(REFERENCE_SPEEDS.values()))
    return np.array([MEAN_SHARE * limits / mean - 1, limits / v50 - 1])


def speed_class(mean: float, v50: float) -> str:
    """For a mean speed and a 50-year ten-minute mean at the hub, in m/s; "" if either is NaN."""
    margins = _speed_margins(mean, v50)
    found = _lightest(list(REFERENCE_SPEEDS), margins.min(axis=0))
    by_mean = _lightest(list(REFERENCE_SPEEDS), margins[0])
    is_tropical = found == SPECIAL and by_mean != SPECIAL and v50 <= _TROPICAL_SPEED
    return f"{by_mean} T" if is_tropical else found


def _turbulence_margins(turbulence: dict[str, Any], class_mean: float) -> Array:
    """Each category's least margin over the speeds that count; NaN if too few were measured."""
    is_in_range = (class_mean <= TURBULENCE_SPEEDS) & (2 * class_mean >= TURBULENCE_SPEEDS)
    is_measured = turbulence.get("turbulence_records", 0) >= _FEWEST_RECORDS
    is_compared = is_in_range & is_measured
    if is_compared.sum() < _FEWEST_BINS:
        return np.full(len(REFERENCE_INTENSITIES), np.nan)
    intensities = np.array(list(REFERENCE_INTENSITIES.values()))
    limits = turbulence_limit(intensities[:, None], TURBULENCE_SPEEDS[is_compared])
    margins = limits / turbulence["turbulence_representative"][is_compared] - 1
    return np.asarray(margins.min(axis=1))


def classify(mean: float, v50: float, turbulence: dict[str, Any]) -> dict[str, Any]:
    """The class, the turbulence category and all the margins, by the names of the results."""
    found = speed_class(mean, v50)
    # Without a 50-year wind, the mean alone says which speeds the turbine will meet.
    by_mean = found.removesuffix(" T") or speed_class(mean, mean)
    class_mean = MEAN_SHARE * REFERENCE_SPEEDS.get(by_mean, REFERENCE_SPEEDS["I"])
    of_turbulence = _turbulence_margins(turbulence, class_mean)
    of_mean, of_v50 = _speed_margins(mean, v50)
    return {
        "iec_class": found,
        "iec_category": _lightest(list(REFERENCE_INTENSITIES), of_turbulence),
        "iec_margin_mean": of_mean,
        "iec_margin_v50": of_v50,
        "iec_margin_turbulence": of_turbulence,
    }
