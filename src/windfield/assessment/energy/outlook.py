"""From the network's record at a site to the long term, and the air that goes with it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield._arrays import Array, known_mean
from windfield.assessment.energy.record import correction
from windfield.climate.profiles import annual_weights
from windfield.network.network import Network
from windfield.production.site import Outlook, Plant
from windfield.terrain.sphere import distances_km

# Temperature and pressure depart from the standard atmosphere alike over this many km.
_AIR_KM = 200.0


@dataclass(frozen=True)
class MeasuredAir:
    """The density at the stations that measure the air, over the standard atmosphere's there."""

    stations: pd.DataFrame
    ratios: Array

    @classmethod
    def of(cls, network: Network, plant: Plant) -> "MeasuredAir":
        """A station needs a temperature at half of the times, and a position."""
        known = np.isfinite(network.values_of("temperature")).mean(axis=1) >= 0.5
        placed = network.stations[["latitude", "longitude"]].notna().all(axis=1).to_numpy()
        part = network.take(known & placed & (plant.air_density is None))
        ground, temperature = part.stations[["elevation"]].to_numpy(), part.values_of("temperature")
        found = plant.density(ground, temperature, part.values_of("pressure"))
        ratios = np.where(np.isnan(temperature), np.nan, found / plant.density(ground))
        return cls(part.stations, ratios)

    def at(self, site: pd.DataFrame) -> tuple[Array, list[str]]:
        """The nearest station's ratio at each time, or else 1; and a note of which it is."""
        km = distances_km(site, self.stations)[0]
        if not (km < _AIR_KM).any():
            return np.ones(self.ratios.shape[1]), []
        own, name = self.ratios[km.argmin()], self.stations.index[km.argmin()]
        note = f"{site.index[0]}: air density follows the air measured at station {name}."
        return np.nan_to_num(own, nan=float(known_mean(own))), [note]


def regional_outlook(
    network: Network, plant: Plant, long_term: tuple[Network, str] | None
) -> Outlook:
    """What the energy at a site allows for, taken once for a whole map from the stations' mean."""
    if not network.step:
        return Outlook()
    mean = known_mean(network.speed / known_mean(network.speed, axis=1)[:, None], axis=0)
    known, middle = np.isfinite(mean), network.stations.iloc[[len(network) // 2]]
    weights = annual_weights(network.months[known])
    speed = mean[known] @ weights / mean[known].mean()
    if long_term is not None and (found := correction(network, mean, middle, *long_term, True)):
        speed *= known_mean(found.completed) / known_mean(mean)
    air = known_mean(MeasuredAir.of(network, plant).ratios, axis=1)
    return Outlook(float(speed), float(np.median(air)) if len(air) else 1.0)
