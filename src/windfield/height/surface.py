"""The roughness under a place, and what it does to the wind there."""

import numpy as np

from windfield.core.arrays import Array, ramp
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.constants import LAND_ROUGHNESS, WATER_ROUGHNESS
from windfield.height.laws import LogLaw


def water_share(places: Places) -> Array:
    """The share of water within 1 to 3 km of each place; 0 where its position is unknown."""
    return np.asarray(np.nan_to_num(places.water[:, :2].mean(axis=1)))


def roughness_by_water(places: Places) -> Array:
    """Roughness length in m: between land's and water's, by the share of water in 1 to 3 km."""
    water = water_share(places)
    return np.asarray(LAND_ROUGHNESS ** (1 - water) * WATER_ROUGHNESS**water)


def roughness_at(places: Places) -> Array:
    """Roughness length in m: the raster's mean within 1 km, or else by the water mask."""
    mapped = np.minimum(np.exp(places.log_roughness[:, 1]), constants.GREATEST_ROUGHNESS)
    return np.asarray(np.where(np.isnan(mapped), roughness_by_water(places), mapped))


def log_law_rise(places: Places) -> Array:
    """ln(speed at each place's height / that at 10 m), by the log law over its roughness."""
    if (places.height == DEFAULT_HEIGHT).all():
        return np.zeros(len(places))
    return np.asarray(np.log(LogLaw(roughness_at(places)).factor(places.height, DEFAULT_HEIGHT)))


def log_surface_effect(places: Places, land_cover_share: float = 1.0) -> Array:
    """ln(mean speed at 100 m / that over farmland), under the same wind above the boundary layer.

    It follows the roughness for tens of km upwind. By the geostrophic drag law, the wind at 100 m
    falls by about 5% for each factor e in the roughness length. What a raster adds to the water
    mask counts by the ``land_cover_share``.
    """
    water = np.nan_to_num(places.water)
    log_land = np.log(LAND_ROUGHNESS)
    by_mask = (1 - water) * log_land + water * np.log(WATER_ROUGHNESS)

    # A raster shows the nearest km with their water, and stands for the land beyond.
    mapped = places.log_roughness[:, 1:]
    farther_land = np.maximum(mapped[:, 1:], np.log(constants.SMOOTHEST_LAND))
    farther = (1 - water[:, 2:]) * farther_land + water[:, 2:] * np.log(WATER_ROUGHNESS)
    of_land_cover = np.nan_to_num(np.hstack([mapped, farther]) - by_mask)
    log_roughness = (by_mask + land_cover_share * of_land_cover) @ constants.FETCH_WEIGHTS
    return np.asarray(-constants.DRAG_SLOPE * (log_roughness - log_land))


def _rises_to_blending_height(places: Places) -> Array:
    """By the log law from 10 m, in two columns: by the water mask, and what a raster adds."""
    heights = constants.BLENDING_HEIGHT, DEFAULT_HEIGHT
    by_water = np.log(LogLaw(roughness_by_water(places)).factor(*heights))
    in_all = np.log(LogLaw(roughness_at(places)).factor(*heights))
    return np.column_stack([by_water, in_all - by_water])


def overshoot(places: Places, stations: Places, weights: Array, surface_effects: Array) -> Array:
    """The part of :func:`log_law_rise` that would make rough ground windier aloft than around.

    Rough ground steepens the profile by slowing the wind below, and not by speeding it up at the
    blending height; smooth ground does the reverse. ``weights`` (place × station) say which
    stations each place is compared with. ``surface_effects`` (place × 2) are what water and
    roughness were found to do to the log of its speed at 10 m.
    """
    if not (places.height > DEFAULT_HEIGHT).any():
        return np.zeros(len(places))
    steeper = _rises_to_blending_height(places) - weights @ _rises_to_blending_height(stations)
    # The slowing at 10 m may account for all of the steeper profile, but for no more.
    left_over = np.clip(steeper + surface_effects, np.minimum(steeper, 0), np.maximum(steeper, 0))
    out_of_clearing = np.log([DEFAULT_HEIGHT, constants.ALOFT_HEIGHTS[1]])
    return np.asarray(left_over.sum(axis=1) * ramp(np.log(places.height), out_of_clearing))
