"""The slowed wind behind turbines, from PyWake.

The model is the Gaussian wake of Niayifar and Porté-Agel (2016) with its published constants. A
wake widens with the turbulence that it meets, so one model serves on land and at sea.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.progress import progress
from windfield.farm.inflow import DIRECTIONS, SPEEDS
from windfield.turbine import Turbine

MODEL = "Niayifar and Porté-Agel (2016), by PyWake"
# The model is run at these directions in degrees and speeds in m/s, and interpolated between.
MODELLED_DIRECTIONS = np.arange(0.0, 360.0, 3.0)
_MODELLED_SPEEDS = np.array([3.0, 4, 5, 7, 9, 10, 11, 12, 13, 15, 18, 25])
# In degrees: the standard deviation of the direction within an hour and across a farm.
MEANDERING = 5.0
# So many deficits, of pairs of turbines in flow cases, are held at once.
_MOST_DEFICITS = 2e7
# A thrust coefficient of 1 has no solution in momentum theory.
_MOST_THRUST = 0.96


def require_wake_model() -> None:
    """Refuse a layout at once where PyWake is not installed."""
    if find_spec("py_wake") is None:
        raise InputError(
            "Wakes need PyWake, which is not installed. Install it with: pip install py_wake"
        )


def _wind_turbines(turbines: Sequence[Turbine]) -> tuple[Any, Array]:
    """PyWake's types, and which of them each turbine is."""
    from py_wake.wind_turbines import WindTurbines
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    numbers: dict[tuple[Any, ...], int] = {}
    curves, kinds = [], []
    for turbine in turbines:
        assert turbine.thrust is not None
        key = turbine.rotor_diameter, turbine.speed.tobytes(), turbine.thrust.tobytes()
        if key not in numbers:
            numbers[key] = len(numbers)
            # An idle rotor casts no wake. The power is taken from our own curves.
            speeds = np.append(0, SPEEDS)
            thrust = np.interp(speeds, turbine.speed, turbine.thrust, left=0, right=0)
            curves.append(PowerCtTabular(speeds, 0 * speeds, "kW", thrust.clip(0, _MOST_THRUST)))
        kinds.append(numbers[key])
    diameters = [key[0] for key in numbers]
    names = [str(number) for number in numbers.values()]
    return WindTurbines(names, diameters, diameters, curves), np.array(kinds)


@dataclass(frozen=True)
class Wakes:
    """Each turbine's ``free`` speed in m/s, and the share of it that is ``left`` in the wakes.

    Both are turbine × modelled direction × modelled speed.
    """

    turbines: Sequence[Turbine]
    free: Array
    left: Array

    @classmethod
    def of(
        cls, points: Array, turbines: Sequence[Turbine], speed_ups: Array, turbulence: float
    ) -> "Wakes":
        """Of turbines at ``points`` in m east and north, each with its hub, rotor and thrust.

        ``speed_ups`` (turbine × modelled direction) are their free speeds over the farm's.
        """
        free = speed_ups[..., None] * _MODELLED_SPEEDS
        if len(turbines) == 1:
            return cls(turbines, free, np.ones(free.shape))
        with warnings.catch_warnings(action="ignore"):
            from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
            from py_wake.site import XRSite

            types, kinds = _wind_turbines(turbines)
            around = np.column_stack([speed_ups, speed_ups[:, 0]])
            wind = xr.Dataset(
                {"Speedup": (("i", "wd"), around), "P": 1.0, "TI": turbulence},
                {"i": np.arange(len(turbines)), "wd": np.append(MODELLED_DIRECTIONS, 360.0)},
            )
            model = Niayifar_PorteAgel_2016(XRSite(wind), types)
            heights = [turbine.hub_height for turbine in turbines]
            count = np.ceil(len(turbines) * free.size / _MOST_DEFICITS)
            parts = np.array_split(MODELLED_DIRECTIONS, int(count))
            slowed = [
                model(*points.T, h=heights, type=kinds, wd=part, ws=_MODELLED_SPEEDS).WS_eff_ilk
                for part in progress(parts, "Modelling the wakes")
            ]
        return cls(turbines, free, (np.concatenate(slowed, axis=1) / free).clip(0, 1))

    def power(self, row: int, density: float, meandering: float = MEANDERING) -> Array:
        """One turbine's power in kW in the wakes, by the direction and its own free speed."""
        cases = zip(self.free[row], self.left[row], strict=True)
        left = np.array([np.interp(SPEEDS, free, shares) for free, shares in cases])
        power = self.turbines[row].output(left * SPEEDS, density)

        position = DIRECTIONS / MODELLED_DIRECTIONS[1]
        before = position.astype(int)
        after = (before + 1) % len(MODELLED_DIRECTIONS)
        between = power[before] + (position - before)[:, None] * (power[after] - power[before])
        return np.asarray(gaussian_filter1d(between, meandering, axis=0, mode="wrap"))
