"""The wind profile in stable and unstable air, by Monin-Obukhov similarity.

    u(z) = (u* / κ) [ln(z / z₀) − ψ(z / L)],    1 / L = κ g θ* / (T u*²)

The sun heats the land, the air overturns, and the wind hardly grows with height. At night the land
cools, the air lies in layers, and a light wind at 10 m hides a fresh one at the hub. The sea
follows the season instead. The temperature scale θ* says which, from time and position alone.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windfield.core.arrays import Array
from windfield.height import constants

_VON_KARMAN = 0.4
_GRAVITY = 9.81  # m/s²
_KELVIN = 283.0  # a mild climate's air
_HEAT_CAPACITY = 1240.0  # J/(m³ K), of air
_ITERATIONS = 15
# The sea's season fades from this latitude to the equator.
_MIDDLE_LATITUDE = 45.0

# The values at which profiles are tabulated: the sine of the sun's elevation, the sea's season, and
# the speed in m/s at the lower height.
SUN_NODES = np.array([0, 0.06, 0.12, 0.18, 0.22, 0.26, 0.3, 0.35, 0.42, 0.55, 0.75, 1.0])
SEASON_NODES = np.linspace(-1, 1, 5)
SPEED_NODES = np.concatenate([np.arange(0.3, 6, 0.3), np.arange(6, 14.0), [14, 17, 21, 28, 40]])


@dataclass(frozen=True)
class Forcing:
    """What sets the stability at each time.

    ``sun`` is the sine of the sun's elevation, and 0 at night. ``sea_season`` runs from −1, when
    the sea is warmest against the air, to 1.
    """

    sun: Array
    sea_season: Array

    @classmethod
    def at(cls, times: pd.DatetimeIndex, latitude: float, longitude: float) -> "Forcing":
        """At these naive times in UTC, and this position in degrees. The sun is good to 3°.

        Where the latitude is unknown, every day is an equinox in the middle latitudes.
        """
        minutes = times.to_numpy().astype("M8[m]")
        hour = minutes.astype(np.int64) % (24 * 60) / 60
        day_of_time = times.day_of_year.to_numpy()
        # What changes only from day to day is worked out once for each.
        day = np.arange(367)
        hour_angle = np.radians(15 * (hour - 12) + longitude)
        if np.isnan(latitude):
            sun = np.cos(np.radians(_MIDDLE_LATITUDE)) * np.cos(hour_angle)
            return cls(np.maximum(sun, 0.0), np.zeros(len(sun)))

        declination = np.radians(23.44) * np.sin(2 * np.pi * (day - 80) / 365.25)
        phi = np.radians(latitude)
        daily_middle = np.sin(phi) * np.sin(declination)
        daily_swing = np.cos(phi) * np.cos(declination)
        sun = daily_middle[day_of_time] + daily_swing[day_of_time] * np.cos(hour_angle)

        # The sign of the latitude turns the year around in the south.
        strength = np.clip(latitude / _MIDDLE_LATITUDE, -1, 1)
        sea_season = strength * np.cos(2 * np.pi * (day - constants.WARMEST_DAY) / 365.25)
        return cls(np.maximum(sun, 0.0), sea_season[day_of_time])


def _land_heat_flux(sun: ArrayLike) -> Array:
    """The sensible heat flux over grass in W/m², by the scheme of Holtslag and van Ulden."""
    sunlight = np.maximum(990 * np.asarray(sun) - 30, 0) * (1 - 0.75 * constants.CLOUD_COVER**3.4)
    absorbed = (1 - 0.23) * sunlight
    long_wave = 5.31e-13 * _KELVIN**6 + 60 * constants.CLOUD_COVER - 5.67e-8 * _KELVIN**4
    net_radiation = (absorbed + long_wave) / 1.12
    # The ground takes a tenth, and at 10 °C evaporation takes 56% of the rest and 20 W/m² more.
    return np.asarray(0.44 * 0.9 * net_radiation - 20)


def _land_temperature_scale(sun: Array, friction_velocity: Array) -> Array:
    """θ* in K: from the heat flux by day, and about constant at night."""
    flux = _land_heat_flux(sun)
    by_day = -flux / (_HEAT_CAPACITY * friction_velocity)
    at_night = 0.09 * (1 - 0.5 * constants.CLOUD_COVER**2)
    darkness = flux / _land_heat_flux(0.0)
    return np.where(flux > 0, by_day, at_night * darkness)


def _psi(zeta: Array) -> Array:
    """The stability correction ψ(z / L): Paulson's, and in stable air a form that levels off."""
    x_squared = np.sqrt(1 - 16 * np.minimum(zeta, 0))
    x = np.sqrt(x_squared)
    # 2 ln((1 + x) / 2) + ln((1 + x²) / 2), with one logarithm.
    log_terms = np.log((1 + x) ** 2 * (1 + x_squared) / 8)
    unstable = log_terms - 2 * np.arctan(x) + np.pi / 2
    stable = -17 * (1 - np.exp(-0.29 * np.maximum(zeta, 0)))
    return np.asarray(np.where(zeta > 0, stable, unstable))


def profile(height: ArrayLike, roughness: ArrayLike, inverse_length: Array) -> Array:
    """κ u / u* at a height in m, over a roughness in m, for this 1 / L in 1/m."""
    roughness = np.asarray(roughness)
    height = np.maximum(height, constants.LEAST_HEIGHT_IN_ROUGHNESS * roughness)
    correction = _psi(height * inverse_length)
    # The stress falls off toward the top of the boundary layer, and a stable one is shallow.
    fading = np.maximum(1 - height / (2 * constants.STABLE_LAYER_DEPTH), 0.5)
    correction = np.where(inverse_length > 0, fading * correction, correction)
    return np.asarray(np.log(height / roughness) - correction)


def inverse_obukhov_length(height: float, roughness: ArrayLike, water: ArrayLike) -> Array:
    """1 / L in 1/m, as … × sun × season × speed on the nodes, for speeds at ``height`` m.

    ``roughness`` (m) and the share of ``water`` broadcast to the leading axes.
    """
    roughness = np.asarray(roughness, float)[..., None, None, None]
    water = np.asarray(water, float)[..., None, None, None]
    sun = SUN_NODES[:, None, None]
    sea_contrast = (
        constants.MEAN_SEA_CONTRAST + constants.SEASONAL_SEA_CONTRAST * SEASON_NODES[:, None]
    )

    # L depends on u*, and u* on L. Starting from neutral air finds the least stable solution.
    inverse_length = np.zeros(())
    for _ in range(_ITERATIONS):
        transfer = _VON_KARMAN / profile(height, roughness, inverse_length)
        friction_velocity = transfer * SPEED_NODES
        over_land = _land_temperature_scale(sun, friction_velocity)
        over_sea = transfer * sea_contrast
        temperature_scale = (1 - water) * over_land + water * over_sea
        buoyancy = _VON_KARMAN * _GRAVITY * temperature_scale / _KELVIN
        inverse_length = np.clip(
            buoyancy / friction_velocity**2,
            -1 / constants.SHORTEST_UNSTABLE_LENGTH,
            1 / constants.SHORTEST_STABLE_LENGTH,
        )
    return inverse_length


def node_position(values: ArrayLike, nodes: Array) -> Array:
    """Each value's place among the nodes, as a fractional index that stays within them."""
    return np.asarray(np.interp(np.asarray(values, float), nodes, np.arange(len(nodes))))
