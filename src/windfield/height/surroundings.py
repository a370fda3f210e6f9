"""Taking a place's surroundings out of its wind, and putting another place's in.

The regional wind is the mean speed that would blow 100 m above flat farmland. It changes slowly
from place to place, so it is what a network interpolates and what a mast passes on.

    ln(mean at a place) = ln(regional wind) + the effect of the terrain + the rise from 100 m
"""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height.constants import REGIONAL_HEIGHT
from windfield.height.mean_profile import MeanProfile, Surface
from windfield.height.surface import log_surface_effect


@dataclass(frozen=True)
class Surroundings:
    """The mean ``profile`` of a record's times, in terrain of this ``complexity`` from 0 to 1."""

    profile: MeanProfile
    complexity: float

    def _terrain_effect(self, places: Places) -> Array:
        """ln(mean at 100 m / regional wind). Every factor for the terrain belongs here."""
        # In mountains, land cover adds little to the drag of the slopes.
        return log_surface_effect(places, land_cover_share=1 - self.complexity)

    def take_out(self, places: Places, log_mean: Array) -> Array:
        """The log of the regional wind, from that of the mean in m/s at the places' heights."""
        surface = Surface.of(places)
        rise = self.profile.factor(surface, places.height, np.exp(log_mean), REGIONAL_HEIGHT)
        return np.asarray(log_mean + np.log(rise) - self._terrain_effect(places))

    def put_in(self, places: Places, log_regional: Array) -> Array:
        """The log of the mean in m/s at the places' heights, from that of the regional wind."""
        log_mean = log_regional + self._terrain_effect(places)
        surface = Surface.of(places)
        rise = self.profile.factor(surface, REGIONAL_HEIGHT, np.exp(log_mean), places.height)
        return np.asarray(log_mean + np.log(rise))
