"""What the hills, the changes of roughness and any canopy do to the wind at places, by sector.

Each is a factor on the wind that the profile gives over flat, uniform ground. Without its raster a
factor is 1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from windfield.core.arrays import Array, ramp
from windfield.core.units import SECTORS
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.surface import log_surface_effect, roughness_at
from windfield.terrain_flow import hills, roughness

DIRECTIONS = np.arange(SECTORS) * 360 / SECTORS
# So many of the rings around a place are its own ground, and so many could be a clearing.
_OWN_RINGS = 2
_CLEARING_RINGS = 4


@dataclass(frozen=True)
class Flow:
    """The log of a factor on the speed, and a clockwise turning in degrees: place × sector."""

    log_factor: Array
    turning: Array

    @classmethod
    def of(cls, places: Places, surface_share: ArrayLike = 1.0) -> "Flow":
        """At the places' heights. Roughness and canopy count by a share, for all or for each."""
        speed_up, turning = over_hills(places)
        of_surface = log_roughness_effect(places) + log_canopy_effect(places)
        return cls(np.log(speed_up) + np.reshape(surface_share, (-1, 1)) * of_surface, turning)

    @classmethod
    def at_sensors(cls, places: Places, surface_share: ArrayLike = 1.0) -> "Flow":
        """Where the wind was measured. A sensor below the treetops must stand in a clearing."""
        whole = cls.of(places, surface_share)
        clearance = places.height / np.maximum(constants.CANOPY_TOP * own_roughness(places), 1e-6)
        in_clearing = np.nan_to_num(1 - ramp(clearance, constants.SENSOR_ABOVE_CANOPY))
        not_there = (surface_share * in_clearing)[:, None] * log_canopy_effect(places)
        return cls(whole.log_factor - not_there, whole.turning)

    def __sub__(self, other: "Flow") -> "Flow":
        return Flow(self.log_factor - other.log_factor, self.turning - other.turning)

    def __bool__(self) -> bool:
        return bool(self.log_factor.any() or self.turning.any())

    def mixed(self, rows: Array, weights: Array) -> "Flow":
        """At other places, each a weighted mean of these ``rows``; both are place × neighbour."""
        both = np.array([self.log_factor, self.turning])
        return Flow(*(both[:, rows] * weights[..., None]).sum(axis=2))

    def log_mean(self, rose: Array) -> Array:
        """The log of the factor on each place's mean speed, by the sectors' shares of wind run."""
        return log_mean_factor(self.log_factor, rose)

    def factors(self, direction: Array) -> Array:
        """The first place's factor for each direction in degrees; the usual one for NaN."""
        logs = np.interp(direction, DIRECTIONS, self.log_factor[0], period=360)
        is_known = np.isfinite(logs)
        usual = logs[is_known].mean() if is_known.any() else self.log_factor[0].mean()
        return np.asarray(np.exp(np.where(is_known, logs, usual)))

    def storm_over_mean(self, speed: Array, direction: Array) -> float:
        """The first place's factor on the storms of a series, over that on its mean.

        Without a vane, storms are taken to come from the sector that gains most.
        """
        has_both = np.isfinite(speed + direction)
        if not has_both.any():
            return float(np.exp(self.log_factor[0].max() - self.log_factor[0].mean()))
        speed, factors = speed[has_both], self.factors(direction[has_both])
        stormy = 1 - constants.STORMY_SHARE
        in_storms = np.quantile(speed * factors, stormy) / np.quantile(speed, stormy)
        return float(in_storms / np.average(factors, weights=speed))

    def turned(self, direction: Array) -> Array:
        """Each direction in degrees as the first place has it."""
        turning = np.interp(direction, DIRECTIONS, self.turning[0], period=360)
        return np.asarray((direction + turning) % 360)


def log_mean_factor(log_factors: Array, rose: Array) -> Array:
    """Of factors, place × sector, on a wind with these shares of its run. It is 0 where all are."""
    return np.asarray(np.log1p(np.expm1(log_factors) @ rose / rose.sum()))


def _saturated(change: Array, limit: ArrayLike) -> Array:
    """Small changes as they are, and great ones no greater than the ``limit``."""
    return np.asarray(change / (1 + (change / limit) ** 4) ** 0.25)


def over_hills(
    places: Places, directions: Array = DIRECTIONS, roughness_length: float | None = None
) -> tuple[Array, Array]:
    """The speed-up as a ratio, and the clockwise turning in degrees: place × direction.

    Linear theory fades as the ground around gets steep, since the flow then separates.
    """
    if np.isnan(places.rix).all():
        shape = len(places), len(directions)
        return np.ones(shape), np.zeros(shape)
    lengths = roughness_at(places) if roughness_length is None else roughness_length
    lengths = np.broadcast_to(lengths, len(places))
    changes = hills.perturbations(places.hills, places.height, lengths, directions)
    real_share = 1 / (1 + (places.rix / constants.HALF_REAL_RIX) ** 3)
    along, across = np.nan_to_num(real_share[:, None] * changes)
    slowest, fastest = constants.GREATEST_HILL_CHANGES
    speed_up = 1 + _saturated(along, np.where(along < 0, slowest, fastest))
    return speed_up, np.degrees(np.arctan2(_saturated(across, slowest), speed_up))


def own_roughness(places: Places) -> Array:
    """The roughness length in m within 200 m of each place; NaN without a raster."""
    return np.asarray(np.exp(places.fetch[:, :_OWN_RINGS].mean(axis=(1, 2))))


def _log_speed(heights: Array, rings: Array) -> Array:
    return roughness.log_speed(heights.astype(np.float32), rings, rings[:, -1])


def _cleared(rings: Array) -> Array:
    """The roughness lengths as they would be in a wide clearing, whose ground is farmland."""
    near, far = np.split(rings, [_CLEARING_RINGS], axis=1)
    roughest = constants.CLEARING_ROUGHNESS
    felled = np.maximum(roughest * (roughest / near) ** 2, constants.LAND_ROUGHNESS)
    return np.hstack([np.minimum(near, felled), far])


def _log_over_farmland(places: Places) -> Array:
    """The log of the speed at the places' heights over flat farmland, in the model's units."""
    return roughness.log_uniform_speed(places.height, np.array(constants.LAND_ROUGHNESS))


def _log_in_clearing(places: Places) -> Array:
    return _log_speed(places.height[:, None], _cleared(np.exp(places.fetch)))


def log_surface_factors(places: Places) -> Array:
    """ln(speed / that over farmland) in neutral air, by the roughness and any canopy."""
    in_clearing = _log_in_clearing(places) - _log_over_farmland(places)[:, None]
    return np.asarray(in_clearing + log_canopy_effect(places))


def log_roughness_effect(places: Places) -> Array:
    """What the fetch of each sector adds to the uniform ground that the profile takes."""
    if np.isnan(places.fetch[:, 0, 0]).all():
        return np.zeros((len(places), SECTORS))
    regional, own = np.array(constants.REGIONAL_HEIGHT), roughness_at(places)
    uniform = roughness.log_uniform_speed(regional, np.array(constants.LAND_ROUGHNESS))
    uniform = uniform + log_surface_effect(places)
    uniform += roughness.log_uniform_speed(places.height, own)
    uniform -= roughness.log_uniform_speed(regional, own)
    return np.asarray(np.nan_to_num(_log_in_clearing(places) - uniform[:, None]))


def log_canopy_effect(places: Places) -> Array:
    """The wind above the trees or roofs around each place, over that in a wide clearing there."""
    effect = np.zeros((len(places), SECTORS))
    if np.isnan(places.fetch[:, 0, 0]).all():
        return effect
    near = places.fetch[:, :_CLEARING_RINGS].max(axis=(1, 2))
    rows = near > np.log(constants.CLEARING_ROUGHNESS)
    rings, heights = np.exp(places.fetch[rows]), places.height[rows, None]
    displacement = roughness.displacement_height(np.exp(places.fetch[rows, :_OWN_RINGS].mean(1)))
    above = np.maximum(heights - displacement, constants.LEAST_SHARE_ABOVE_CANOPY * heights)
    effect[rows] = _log_speed(above, rings) - _log_speed(heights, _cleared(rings))
    return effect


def log_effect_within_canopy(places: Places) -> Array:
    """The same, as far as a place itself lies among trees or roofs.

    On open ground near them, a network's stations show what they do.
    """
    within = np.nan_to_num(ramp(own_roughness(places), roughness.CLOSING_ROUGHNESS))
    return np.asarray(within[:, None] * log_canopy_effect(places))
