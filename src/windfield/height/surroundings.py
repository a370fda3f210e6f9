"""Taking a place's surroundings out of its wind, and putting another place's in.

The regional wind is the mean speed that would blow 100 m above flat farmland. It changes slowly
from place to place, so it is what a network interpolates and what a mast passes on.

    ln(mean at a place) = ln(regional wind) + the far surface + the rise from 100 m + the flow
"""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height.constants import REGIONAL_HEIGHT
from windfield.height.flow import Flow
from windfield.height.mean_profile import MeanProfile, Surface
from windfield.height.surface import log_surface_effect
from windfield.height.uncertainty import shelter_share


@dataclass(frozen=True)
class Surroundings:
    """The mean ``profile`` of a record's times, in terrain of this ``complexity`` from 0 to 1.

    ``rose`` is each sector's share of the wind run. In a network ``of_stations``, the stations show
    what the roughness does near the ground.
    """

    profile: MeanProfile
    complexity: float
    rose: Array
    of_stations: bool = False

    def flow(self, places: Places) -> Flow:
        """What the terrain does to each sector's wind at the places' heights."""
        aloft = 1 - shelter_share(places.height) if self.of_stations else 1.0
        return Flow.of(places, (1 - self.complexity) * aloft)

    def _far_surface(self, places: Places) -> Array:
        """ln(mean at 100 m / regional wind), by the surface far around."""
        # In mountains, land cover adds little to the drag of the slopes.
        return log_surface_effect(places, land_cover_share=1 - self.complexity)

    def take_out(self, places: Places, log_mean: Array) -> Array:
        """The log of the regional wind, from that of the mean in m/s at the places' heights."""
        log_mean = log_mean - self.flow(places).log_mean(self.rose)
        surface = Surface.of(places)
        rise = self.profile.factor(surface, places.height, np.exp(log_mean), REGIONAL_HEIGHT)
        return np.asarray(log_mean + np.log(rise) - self._far_surface(places))

    def put_in(self, places: Places, log_regional: Array) -> Array:
        """The log of the mean in m/s at the places' heights, from that of the regional wind."""
        log_mean = log_regional + self._far_surface(places)
        surface = Surface.of(places)
        rise = self.profile.factor(surface, REGIONAL_HEIGHT, np.exp(log_mean), places.height)
        return np.asarray(log_mean + np.log(rise) + self.flow(places).log_mean(self.rose))
