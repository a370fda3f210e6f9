"""What obstacles take from a hub's wind, beyond the shelter that its sources hold already."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from windfield.core.arrays import Array, known_mean
from windfield.core.messages import Message, warning
from windfield.geo.obstacles import Obstacles
from windfield.geo.places import Places
from windfield.height.flow import DIRECTIONS, log_canopy_effect
from windfield.height.surface import roughness_at
from windfield.terrain_flow.shelter import NEAR_WAKE, REACH, distances_along, speed_deficit
from windfield.transfer.sources import Sources
from windfield.transfer.weighing import Opinions

_RAY_DEGREES = 0.25
BEARINGS = (np.arange(360 / _RAY_DEGREES) + 0.5) * _RAY_DEGREES
# In degrees, assumed: the standard deviation by which a wake spreads and meanders.
_SPREAD = 10.0
# Assumed: the standard deviation of the loss in speed, as a share of that loss.
SHELTER_SD = 0.5
# In an obstacle's heights. Its separated flow reaches the first, and no part of it the second.
_SEPARATED_UP_TO = 2.0
_FELT_UP_TO = 5.0


def speed_factors(obstacles: Obstacles, place: Places) -> Array:
    """At one place's height, for the wind from each of the ``BEARINGS``.

    Of obstacles behind each other, the one that shelters most counts.
    """
    hub_height, roughness = float(place.height[0]), float(roughness_at(place)[0])
    deficits = np.zeros(len(BEARINGS))
    for each in obstacles.around(place.latitude[0], place.longitude[0], REACH[1]):
        distances = distances_along(BEARINGS, each.outline) if each.distance else 0 * BEARINGS
        behind = np.isfinite(distances)
        own = speed_deficit(distances[behind], each.height, each.porosity, hub_height, roughness)
        deficits[behind] = np.maximum(deficits[behind], own)
    return np.asarray(1 - gaussian_filter1d(deficits, _SPREAD / _RAY_DEGREES, mode="wrap"))


@dataclass(frozen=True)
class Shelter:
    """The ``factors`` on one hub's speed, by ``BEARINGS``."""

    factors: Array

    @classmethod
    def of(
        cls, obstacles: Obstacles, hub: Places, sources: Sources, opinions: Opinions
    ) -> "Shelter":
        """Less what a raster's canopy has taken, and what the masts that count have measured."""
        factors = speed_factors(obstacles, hub)
        canopy = np.interp(BEARINGS, DIRECTIONS, log_canopy_effect(hub)[0], period=360)
        of_raster = np.exp(np.minimum(canopy, 0))
        factors = np.minimum(factors / of_raster, 1)
        weights = opinions.weather_weights[0, sources.network is not None :]
        for source, weight in zip(sources.masts, weights, strict=False):
            mast = source.mast
            if mast.place.is_placed[0] and not mast.is_modelled:
                height = np.clip(hub.height[0], mast.heights.min(), mast.heights.max())
                factors = factors / speed_factors(obstacles, mast.place.at_height(height)) ** weight
        # An assumed formula never raises a measured wind.
        return cls(np.minimum(factors, 1))

    def at(self, direction: Array) -> Array:
        """For each direction in degrees; the usual factor for NaN."""
        if (self.factors == 1).all():
            return np.ones(len(direction))
        factors = np.interp(direction, BEARINGS, self.factors, period=360)
        usual = np.nan_to_num(known_mean(factors), nan=self.factors.mean())
        return np.where(np.isnan(factors), usual, factors)

    @property
    def by_sector(self) -> Array:
        """The mean factor in each of the twelve sectors."""
        half = len(BEARINGS) // len(DIRECTIONS) // 2
        return np.asarray(np.roll(self.factors, half).reshape(len(DIRECTIONS), -1).mean(axis=1))


def has_obstacles_in_reach(obstacles: Obstacles, places: Places) -> Array:
    """Whether any stands near enough to each place to count."""
    positions = zip(places.latitude, places.longitude, strict=True)
    return np.array([any(obstacles.around(*position, REACH[1])) for position in positions], bool)


def about_near_obstacles(obstacles: Obstacles, hub: Places) -> list[Message]:
    """Warn of the tallest obstacle that stands too near for the formula."""
    near = obstacles.around(hub.latitude[0], hub.longitude[0], NEAR_WAKE)
    tallest = max(near, key=lambda each: each.height, default=None)
    if tallest is None or hub.height[0] > _FELT_UP_TO * tallest.height:
        return []
    text = (
        f"At {hub.names[0]}, an obstacle of {tallest.height:g} m stands only "
        f"{tallest.distance:.0f} m away. So near, no formula holds: the loss may be far greater "
        f"than is shown, and the turbulence wears a turbine. Move {NEAR_WAKE * tallest.height:.0f} "
        "m away at least, or go higher."
    )
    is_separated = bool(hub.height[0] < _SEPARATED_UP_TO * tallest.height)
    return [warning("obstacle-too-near", text, grave=is_separated)]
