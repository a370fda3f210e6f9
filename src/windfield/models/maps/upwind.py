"""What the roughness upwind does to the mean wind speed near the ground.

The sectors are weighed by the stations' rose. That is made of shares, and only of the stations
that are fitted, so a station that is left out lends it nothing.
"""

import numpy as np

from windfield.core.arrays import Array
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.terrain_flow.roughness import FRICTION_EXPONENT

# In m. The log law holds only from five roughness lengths up.
_GREATEST_ROUGHNESS = DEFAULT_HEIGHT / 5
# Distance × (local, regional). The first two footprints count by the fetch that they cover: 0 to
# 0.3 km, and 0.3 to 0.9 km. Alone, the first would follow the errors of the stations' positions.
_LOCAL_AND_REGIONAL = np.array([[1 / 3, 0], [2 / 3, 0], [0, 1]])


def _relative_speed(log_roughness: Array) -> Array:
    """z₀^0.07 ln(10 m / z₀), to which the speed at 10 m over uniform ground is proportional."""
    roughness = np.minimum(np.exp(log_roughness), _GREATEST_ROUGHNESS)
    friction_velocity = roughness**FRICTION_EXPONENT
    return np.asarray(friction_velocity * np.log(DEFAULT_HEIGHT / roughness))


def upwind_effects(rose: Array, places: Places) -> Array:
    """The log of the relative mean speed by the local and the regional ground, place × 2."""
    if np.isnan(places.log_roughness).all():
        return np.full((len(places), _LOCAL_AND_REGIONAL.shape[1]), np.nan)
    by_distance = _relative_speed(places.upwind_roughness) @ rose
    return np.asarray(np.log(by_distance) @ _LOCAL_AND_REGIONAL)
