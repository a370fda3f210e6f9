"""How far an assumed profile can be trusted, and how much of a place's shelter reaches a height."""

import numpy as np
from numpy.typing import ArrayLike

from windfield.core.arrays import Array, ramp
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.height import constants
from windfield.height.surface import roughness_at


def shelter_share(heights: ArrayLike) -> Array:
    """How much of the shelter at 10 m remains at each height in m, from 1 down to 0."""
    return 1 - ramp(np.log(heights), np.log([DEFAULT_HEIGHT, constants.SHELTER_HEIGHT]))


def aloft_share(heights: ArrayLike) -> Array:
    """How far the wind at each height in m is estimated as the wind aloft, from 0 up to 1."""
    return ramp(np.log(heights), np.log(constants.ALOFT_HEIGHTS))


def open_share(heights: ArrayLike) -> Array:
    """From 0 up to 1: how far a place at each height in m is open, as a model takes it to be."""
    return ramp(np.log(heights), np.log(constants.OPEN_HEIGHTS))


def network_complexity(stations: Places) -> float:
    """From 0 on a plain to 1 in mountains, by how steeply neighbours differ in elevation."""
    is_known = stations.is_placed & np.isfinite(stations.elevation)
    if is_known.sum() < 2:
        return 0.0
    km = distances_km(stations, stations)[np.ix_(is_known, is_known)]
    # Co-located stations show no slope.
    km[km < 1] = np.inf
    elevation = stations.elevation[is_known]
    rises = np.abs(elevation - elevation[km.argmin(axis=1)])
    slopes = rises / (1000 * km.min(axis=1))
    return float(ramp(np.median(slopes), constants.COMPLEX_SLOPES))


def complexity(places: Places, of_network: Array | float) -> Array:
    """From 0 on a plain to 1 in mountains: by the raster, or else as the network's."""
    by_raster = ramp(places.ruggedness[:, -1], constants.COMPLEX_RUGGEDNESS)
    return np.where(np.isnan(by_raster), of_network, by_raster)


def exponent_sd(places: Places, of_network: float = 0.0) -> Array:
    """The standard deviation of the shear exponent at places, by the stability of the air."""
    forest = ramp(roughness_at(places), constants.FOREST_ROUGHNESS)
    untested = complexity(places, of_network) ** 2 + forest**2
    variance = constants.OPEN_EXPONENT_SD**2 + constants.UNTESTED_EXPONENT_SD**2 * untested
    return np.asarray(np.sqrt(variance))


def shelter_errors(heights: Array, height: float) -> Array:
    """What a mast's unknown shelter does to the log mean at ``height`` m, from each of its sensors.

    A mast is put up in the open, so its shelter fades sooner than that of a network's stations.
    """
    return np.asarray(
        constants.SHELTER_SD * (shelter_share(heights) ** 2 - shelter_share(height) ** 2)
    )


def lone_sensor_sd(sensor: Places, height: float) -> float:
    """That of the log mean at ``height`` m from one sensor, whose shelter no neighbour shows."""
    of_shear = exponent_sd(sensor)[0] * np.log(height / sensor.height[0])
    return float(np.hypot(of_shear, shelter_errors(sensor.height, height)[0]))
