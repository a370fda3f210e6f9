"""The ambient turbulence intensity at a farm, which sets how fast its wakes recover."""

from collections.abc import Sequence

import numpy as np

from windfield.climate.turbulence import TenMinuteRecords
from windfield.core.messages import Message, note
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.height.surface import roughness_at
from windfield.network.network import Network, places_of

# In neutral air, σ_u is about twice the friction velocity, so the intensity is 0.8 / ln(z / z₀).
_NEUTRAL = 0.8
# A mast speaks for the turbulence within this distance in km, and with so many records.
_REACH_KM = 10.0
_FEWEST_RECORDS = 500
# In m/s: the speeds at which wakes cost most.
_SPEEDS = (6.0, 12.0)
# The intensities for which the wake model holds.
_RANGE = (0.04, 0.25)


def _measured(records: Sequence[Network], hubs: Places) -> tuple[float, float, str] | None:
    """The intensity, height in m and name of the sensor in reach that is nearest the hubs."""
    found = []
    for network in records:
        sensors = places_of(network)
        # A mast without a position stands at the site.
        km = np.nan_to_num(distances_km(sensors, hubs).min(axis=1))
        for row in np.flatnonzero(km <= _REACH_KM):
            own = TenMinuteRecords.of(network, np.array([row]))
            used = (own.speed >= _SPEEDS[0]) & (own.speed <= _SPEEDS[1])
            if used.sum() >= _FEWEST_RECORDS:
                intensity = float(np.mean(own.sd[used] / own.speed[used]))
                found.append((intensity, float(sensors.height[row]), str(sensors.names[row])))
    hub_height = hubs.height.mean()
    return min(found, key=lambda each: abs(np.log(each[1] / hub_height)), default=None)


def ambient_turbulence(hubs: Places, records: Sequence[Network]) -> tuple[float, Message]:
    """As a share, with a note on its source: measured nearby, or else by the roughness."""
    log_roughness = np.log(roughness_at(hubs)).mean()

    def neutral(height: float) -> float:
        return float(_NEUTRAL / max(np.log(height) - log_roughness, 1.0))

    intensity = neutral(hubs.height.mean())
    source = "assumed from the roughness, since no mast nearby has ten-minute standard deviations"
    if measured := _measured(records, hubs):
        at_sensor, height, name = measured
        intensity *= at_sensor / neutral(height)
        source = f"from {at_sensor:.1%} that {name} measured at {height:g} m"
    intensity = float(np.clip(intensity, *_RANGE))
    text = f"The wakes recover in a turbulence intensity of {intensity:.1%}, {source}."
    return intensity, note("wake-turbulence", text)
