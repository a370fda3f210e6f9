"""A turbine on its tower, and the way from the height of an estimate up to its hub."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.ndimage import map_coordinates

from windfield._arrays import Array, ratio
from windfield.climate.shear import SHEAR_DEVIATION, log_law, power_law
from windfield.errors import InputError, check_between
from windfield.production.air import air_density
from windfield.production.budget import net_share
from windfield.production.turbine import HOURS_A_YEAR, Turbine
from windfield.validation.contracts import Estimate, FittedMap

_SHAPES, _SCALES = np.linspace(0.8, 5, 43), np.linspace(0.1, 25, 250)


@dataclass(frozen=True)
class Lift:
    """Mean speed at the hub over that below, and the log deviations of level and of lift."""

    factor: Array
    level_sd: Array
    height_sd: Array

    @property
    def median(self) -> Array:
        """The median of the lognormal mean speed at the hub, over its mean."""
        return np.asarray(np.exp(-np.minimum(self.level_sd**2 + self.height_sd**2, 0.16) / 2))


def _log_variance(estimate: Estimate) -> Array:
    return np.asarray(np.log1p(ratio(estimate.sd[0], estimate.mean[0]) ** 2))


@dataclass(frozen=True)
class Plant:
    """See :func:`windfield.energy`."""

    turbine: Turbine
    hub_height: float
    losses: Mapping[str, float]
    shear: float | None = None
    roughness: float | None = None
    air_density: float | None = None

    def __post_init__(self) -> None:
        for option, value, low, high in (
            ("--hub-height", self.hub_height, 2, 300),
            ("--shear", self.shear, -0.2, 0.8),
            ("--roughness-length", self.roughness, 1e-5, 3),
            ("--air-density", self.air_density, 0.5, 1.6),
            *((f"The share lost to {name}", loss, 0, 0.99) for name, loss in self.losses.items()),
        ):
            if value is not None:
                check_between(option, value, low, high)
        if self.shear is not None and self.roughness is not None:
            raise InputError("--shear and --roughness-length say the same thing. Give one of them.")

    def stated_gain(self, height: Array) -> Array | None:
        """Speed at the hub over speed at ``height`` by the user's own law, if there is one."""
        if self.shear is not None:
            return power_law(self.hub_height, height, self.shear)
        return None if self.roughness is None else log_law(self.hub_height, height, self.roughness)

    def height_doubt(self, height: Array, shear_sd: float = SHEAR_DEVIATION) -> Array:
        """The deviation of the speed at the hub, as a share, from that of the exponent."""
        return np.asarray(shear_sd * np.abs(np.log(self.hub_height / height)))

    def lift(self, fitted: FittedMap, places: pd.DataFrame) -> Lift:
        """By the map itself at the hub, so that a tall mast nearby counts; or by the user's law."""
        height, low = places["height"].to_numpy(float), fitted.predict(places)
        if (gain := self.stated_gain(height)) is not None:
            return Lift(gain, np.sqrt(_log_variance(low)), self.height_doubt(height))
        high = fitted.predict(places.assign(height=self.hub_height))
        level = np.minimum(_log_variance(low), _log_variance(high))
        # A classical method knows nothing of the doubt in its own power law.
        doubt = (
            self.height_doubt(height)
            if high.outside is None
            else np.sqrt(_log_variance(high) - level)
        )
        return Lift(ratio(high.mean[0], low.mean[0]), np.sqrt(level), doubt)

    def density(
        self,
        elevation: Array,
        temperature: Array | float = np.nan,
        pressure: Array | float = np.nan,
    ) -> Array:
        """At the hub, in kg/m³. Where the elevation is unknown, the hub is taken at sea level."""
        ground = np.where(np.isnan(elevation), -self.hub_height * np.isnan(temperature), elevation)
        found = air_density(ground, self.hub_height, temperature, pressure)
        return found if self.air_density is None else np.full(found.shape, self.air_density)

    @cached_property
    def _capacity_table(self) -> Array:
        energies = np.array([self.turbine.weibull_energy(k, _SCALES) for k in _SHAPES])
        full = self.turbine.rated_power * HOURS_A_YEAR / 1000
        return np.asarray(energies * net_share(self.losses) / full)

    def capacity_factor(self, k: Array, c: Array, elevation: Array) -> Array:
        """Net, in a Weibull wind at the hub."""
        felt = c * np.cbrt(self.density(elevation) / self.turbine.air_density)
        at = [
            np.interp(v, axis, np.arange(len(axis))) for v, axis in ((k, _SHAPES), (felt, _SCALES))
        ]
        found = map_coordinates(self._capacity_table, np.nan_to_num(at), order=1)
        return np.where(np.isnan(k + c), np.nan, found)
