"""A turbine on its tower, and the way from the height of an estimate up to its hub."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from windfield._arrays import Array, ratio
from windfield.climate.shear import SHEAR_DEVIATION, log_law, power_law
from windfield.errors import InputError, check_between
from windfield.maps.profiles import site_radii
from windfield.production.air import air_density
from windfield.production.budget import net_share
from windfield.production.turbine import HOURS_A_YEAR, Turbine
from windfield.terrain.covariates import PROFILE, columns
from windfield.terrain.sphere import Frame
from windfield.validation.contracts import Estimate, FittedMap

_SHAPES, _SCALES = np.linspace(0.8, 5, 43), np.linspace(0.1, 25, 250)


@dataclass(frozen=True)
class Lift:
    """Mean speed at the hub over that below, and the log deviations of level and of lift.

    ``by_mast`` marks the places where a mast has measured the way up.
    """

    factor: Array
    level_sd: Array
    height_sd: Array
    by_mast: Array

    @property
    def median(self) -> Array:
        """The median of the lognormal mean speed at the hub, over its mean."""
        return np.asarray(np.exp(-np.minimum(self.level_sd**2 + self.height_sd**2, 0.16) / 2))


@dataclass(frozen=True)
class Outlook:
    """A region's long-term speed over its record's, and its air's density over the standard."""

    speed: float = 1.0
    air: float = 1.0


def _anchors(places: pd.DataFrame, stations: pd.DataFrame) -> tuple[Array, Array]:
    """The height at which each place's level is known: a station's there, or else the network's.
    And whether a mast has measured a profile there."""
    frame = Frame(0.0, 0.0)
    km, nearest = KDTree(frame.points(stations)).query(frame.points(places))
    there, heights = km < site_radii(stations)[nearest], stations["height"].to_numpy()
    by_mast = there & np.isfinite(columns(stations, PROFILE[:1])[nearest, 0])
    return np.where(there, heights[nearest], np.median(heights)), by_mast


def log_variance(estimate: Estimate) -> Array:
    """Of the whole record's mean at each place, taken as lognormal."""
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

    def shear_facts(self, name: str, height: float, gain: float, source: str) -> dict[str, Any]:
        """The way up to the hub as an exponent, in numbers and in words."""
        if np.isclose(height, self.hub_height):
            return {"shear_used": np.nan, "notes": []}
        source = "the given law" if self.stated_gain(np.ones(1)) is not None else source
        exponent = np.log(gain) / np.log(self.hub_height / height)
        note = f"{name}: from {height:g} to {self.hub_height:g} m by {source}, "
        note += f"an exponent of {exponent:.2f}."
        return {"shear_used": exponent, "notes": [note]}

    def height_doubt(self, height: Array, shear_sd: float = SHEAR_DEVIATION) -> Array:
        """The deviation of the speed at the hub, as a share, from that of the exponent."""
        return np.asarray(shear_sd * np.abs(np.log(self.hub_height / height)))

    def lift(self, fitted: FittedMap, places: pd.DataFrame, stations: pd.DataFrame) -> Lift:
        """From the places' own heights. The level is known at the stations' height, and
        goes up from there by the map's own law or by the user's."""
        base, by_mast = _anchors(places, stations)
        own = low = fitted.predict(places)
        if (places["height"] != base).any():
            low = fitted.predict(places.assign(height=base))
        if (gain := self.stated_gain(base)) is not None:
            factor = gain * ratio(low.mean[0], own.mean[0])
            return Lift(
                factor, np.sqrt(log_variance(low)), self.height_doubt(base), by_mast & False
            )
        high = fitted.predict(places.assign(height=self.hub_height))
        level = np.minimum(log_variance(low), log_variance(high))
        # A classical method knows nothing of the doubt in its own power law.
        doubt = (
            self.height_doubt(base) if high.outside is None else np.sqrt(log_variance(high) - level)
        )
        return Lift(ratio(high.mean[0], own.mean[0]), np.sqrt(level), doubt, by_mast)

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
