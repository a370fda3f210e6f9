"""How far a sensor speaks for the ground around it. The higher it stands, the farther."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from windfield.core.arrays import Array, ratio
from windfield.geo.places import Places
from windfield.geo.sphere import Positions, distances_km, nearest
from windfield.height import constants

EXPOSURE_KM, _MOST_EXPOSURE_KM = constants.SHELTER_KM
_STATIONS_OF_A_SURFACE = 12
_STATIONS_OF_A_HEIGHT = 3


def shared_exposure(km: Array, radius: Array | float) -> Array:
    """The share of their own exposure that two places have in common: exp(−(km / radius)²)."""
    return np.asarray(np.exp(-((km / radius) ** 2)))


def exposure_radii(stations: Places) -> Array:
    """The distance in km within which a place shares each station's own exposure."""
    radii = np.clip(constants.SHELTER_KM_PER_METRE * stations.height, *constants.SHELTER_KM)
    if (radii == EXPOSURE_KM).all():
        return np.asarray(radii)
    # Stations that are close share the largest radius, which keeps the covariance valid.
    close = distances_km(stations, stations) < 4 * _MOST_EXPOSURE_KM
    count, cluster = connected_components(close)
    largest = np.zeros(count)
    np.maximum.at(largest, cluster, radii)
    return np.asarray(largest[cluster])


def shared_surroundings(places: Positions) -> Array:
    """The correlation, place × place, of an error that comes from the ground around each."""
    return np.asarray(np.exp(-distances_km(places, places) / constants.SURROUNDINGS_KM))


def shared_aloft(places: Positions, scales: Iterable[tuple[float, float]]) -> Array:
    """The correlation Σ share × exp(−distance / km), place × place, for (share, km) ``scales``."""
    apart = distances_km(places, places)
    return np.asarray(sum(share * np.exp(-apart / km) for share, km in scales))


def at_measured_height(places: Places, stations: Places) -> Places:
    """The places at the height where a network knows their wind best.

    That is its usual height, which gives way to a station's own as a place comes near it. Energy
    always starts from here, so the height at which results are shown cannot move it.
    """
    usual = np.median(stations.height)
    if (stations.height == usual).all():
        return places.at_height(usual)
    km, rows = nearest(stations, places, min(_STATIONS_OF_A_HEIGHT, len(stations)))
    shares = shared_exposure(km, exposure_radii(stations)[rows])
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)
    rise = (shares * np.log(stations.height[rows] / usual)).sum(axis=1)
    # Rounding keeps a place at a station at that station's very height.
    return places.at_height((usual * np.exp(rise)).round(6))


def on_the_stations_ground(places: Places, stations: Places) -> Places:
    """The places with the water and roughness of the nearest stations, by inverse square distance.

    A method that knows nothing of the surface estimates the wind over the stations' ground. A
    forest's own profile would take that too high, and a lake's too low.
    """
    km, rows = nearest(stations, places, min(_STATIONS_OF_A_SURFACE, len(stations)))
    weights = (km[..., None] + EXPOSURE_KM) ** -2.0

    def mean_around(values: Array) -> Array:
        known_weights = np.isfinite(values[rows]) * weights
        totals = (np.nan_to_num(values[rows]) * known_weights).sum(axis=1)
        return ratio(totals, known_weights.sum(axis=1))

    return replace(
        places, water=mean_around(stations.water), log_roughness=mean_around(stations.log_roughness)
    )
