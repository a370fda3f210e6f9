"""The density of the air at a hub, from what was measured and from the standard atmosphere."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from windfield.climate.cycles import annual_weights
from windfield.core.arrays import Array, group_mean, known_mean
from windfield.core.messages import Message, listing, note, warning
from windfield.geo.places import Places
from windfield.geo.sphere import nearby_weights, nearest
from windfield.height import atmosphere
from windfield.network.network import Network, places_of

# Temperature and pressure depart from the standard atmosphere alike over this many km.
_SAME_AIR_KM = 200.0
# A station speaks for the air if it measured at this share of the times.
_LEAST_COVERAGE = 0.5
# In m. A pressure that was reduced to sea level gives an elevation under this.
_SEA_LEVEL_LIKE = 70
# An unknown ground level is interpolated from so many stations.
_NEAREST_ELEVATIONS = 8


def air_density(
    elevation: ArrayLike,
    height: ArrayLike,
    temperature: ArrayLike = np.nan,
    pressure: ArrayLike = np.nan,
) -> Array:
    """The density of dry air in kg/m³, ``height`` m above ground at ``elevation`` m: ρ = p / RT.

    ``temperature`` (°C) and ``pressure`` (hPa) are at the ground. Where they are NaN, and on the
    way up or down, the International Standard Atmosphere holds.
    """
    standard_kelvin = atmosphere.SEA_LEVEL_KELVIN - atmosphere.LAPSE_RATE * np.asarray(elevation)
    measured_kelvin = np.add(temperature, atmosphere.ZERO_CELSIUS)
    ground_kelvin = np.where(np.isnan(temperature), standard_kelvin, measured_kelvin)
    ground_hpa = np.where(np.isnan(pressure), atmosphere.standard_pressure(elevation), pressure)

    kelvin = ground_kelvin - atmosphere.LAPSE_RATE * np.asarray(height, float)
    pascals = 100 * ground_hpa * atmosphere.pressure_ratio(height, ground_kelvin)
    return np.asarray(pascals / (atmosphere.GAS_CONSTANT * kelvin))


def with_elevations_from_pressure(network: Network) -> Network:
    """The network, with each unknown elevation taken from its station's mean pressure."""
    given = network.stations["elevation"].to_numpy()
    if "pressure" not in network.data or not np.isnan(given).any():
        return network
    altitude = atmosphere.pressure_altitude(known_mean(network.values_of("pressure"), axis=1))
    inferred = np.isnan(given) & np.isfinite(altitude)
    if not inferred.any():
        return network
    text = (
        f"The elevation of station {listing(network.stations.index[inferred])} was taken from the "
        "mean pressure, which is good to some 50 m."
    )
    elevations = np.where(inferred, altitude, given)
    messages = [note("elevation-from-pressure", text)]
    doubtful = inferred & (altitude < _SEA_LEVEL_LIKE)
    if doubtful.any():
        text = (
            f"The pressure puts station {listing(network.stations.index[doubtful])} near sea "
            "level. If it was reduced to sea level, each 1,000 m overstate the energy by about 8%. "
            "Give the elevation."
        )
        messages.append(warning("pressure-may-be-reduced", text))
    return network.with_columns({"elevation": elevations}).telling(messages)


def ground_level(places: Places, stations: Places) -> Array:
    """Each place's elevation in m: its own, a raster's, or else that of the stations around."""
    own = places.ground_level
    known = stations[stations.is_placed & np.isfinite(stations.elevation)]
    if not (len(known) and np.isnan(own).any() and places.is_placed.all()):
        return own
    rows, weights = nearby_weights(known, places, _NEAREST_ELEVATIONS)
    return np.where(np.isnan(own), (known.elevation[rows] * weights).sum(axis=1), own)


def density_at_hub(
    ground: ArrayLike,
    hub_height: float,
    station_elevation: ArrayLike = np.nan,
    temperature: ArrayLike = np.nan,
    pressure: ArrayLike = np.nan,
) -> Array:
    """The density in kg/m³ at a hub, from the air measured at a station of another elevation.

    Only the difference between the two elevations (m) is bridged, so altitude counts once. Where
    one is unknown, it is taken to equal the other. With nothing known, the density is 1.225.
    """
    ground = np.where(np.isnan(ground), station_elevation, ground)
    unmeasured = np.isnan(temperature) & np.isnan(pressure)
    assumed_ground = np.where(unmeasured, -hub_height, 0.0)
    ground = np.where(np.isnan(ground), assumed_ground, ground)
    start = np.where(np.isnan(station_elevation), ground, station_elevation)
    return air_density(start, ground + hub_height - start, temperature, pressure)


def _reported(network: Network) -> Array:
    return np.asarray(np.isfinite(network.speed).any(axis=0))


def gapless_air(network: Network, row: int) -> tuple[Array, Array]:
    """A station's temperature and pressure, with each gap filled by its month's mean.

    A variable that is known at under half of the times with wind is NaN throughout.
    """
    times = _reported(network)
    filled = []
    for name in ("temperature", "pressure"):
        values = network.values_of(name)[row]
        if np.isfinite(values[times]).mean() < _LEAST_COVERAGE:
            filled.append(np.full(len(values), np.nan))
            continue
        by_month = group_mean(values, network.months - 1, 12)
        by_month = np.nan_to_num(by_month, nan=float(known_mean(values)))
        filled.append(np.where(np.isnan(values), by_month[network.months - 1], values))
    return filled[0], filled[1]


@dataclass(frozen=True)
class RegionalAir:
    """The air over some ``stations``. A place follows the nearest one that measures it.

    ``means`` are their temperature in °C and pressure in hPa, station × 2.
    """

    stations: Places
    means: Array

    @classmethod
    def of(cls, network: Network) -> "RegionalAir":
        """From all the series of a network."""
        means = np.full((len(network), 2), np.nan)
        if "temperature" in network.data or "pressure" in network.data:
            times = _reported(network)
            weights = annual_weights(network.months[times])
            for row in range(len(network)):
                means[row] = np.array(gapless_air(network, row))[:, times] @ weights
        return cls(places_of(network), means)

    def followed(self, places: Places) -> Array:
        """For each place, the row of its station; −1 where none is near enough.

        A mast without a position is asked only for its own air.
        """
        measures = np.isfinite(self.means).any(axis=1)
        rows = np.flatnonzero(measures & (self.stations.is_placed == places.is_placed.all()))
        if not len(rows):
            return np.full(len(places), -1)
        if not places.is_placed.all():
            return np.full(len(places), rows[0])
        km, found = nearest(self.stations[rows], places)
        return np.where(km[:, 0] < _SAME_AIR_KM, rows[found[:, 0]], -1)

    def mean_density(self, places: Places, hub_height: float) -> Array:
        """The mean density in kg/m³ at a hub at each place."""
        rows = self.followed(places)
        air = np.column_stack([self.stations.ground_level, self.means])[rows]
        air[rows < 0] = np.nan
        return density_at_hub(ground_level(places, self.stations), hub_height, *air.T)


def air_at_hub(
    network: Network, air: RegionalAir, hub: Places, given: float | None
) -> tuple[float, Array, list[Message]]:
    """The ground level in m at one hub, the density at each of the network's times, and notes.

    ``air`` is the network's. A ``given`` density in kg/m³ holds at all times.
    """
    name, height = hub.names[0], float(hub.height[0])
    ground = float(ground_level(hub, air.stations)[0])
    if given is not None:
        return ground, np.full(len(network.time), given), []
    notes = []
    if np.isfinite(ground) and np.isnan(hub.elevation[0]):
        text = f"{name}: no elevation is given, so the air is taken as at {ground:.0f} m."
        notes.append(note("elevation-assumed", text))

    row = int(air.followed(hub)[0])
    if row < 0:
        return ground, np.full(len(network.time), density_at_hub(ground, height)), notes
    if network.stations["mast"].iloc[row] != name and not network.marked("modelled")[row]:
        text = f"{name}: air density follows the air measured at station {air.stations.names[row]}."
        notes.append(note("air-measured", text))
    start = air.stations.ground_level[row]
    return ground, density_at_hub(ground, height, start, *gapless_air(network, row)), notes
