"""A station's shelter from its gusts, after Wieringa (1976), *Q. J. R. Meteorol. Soc.* 102.

Obstacles slow the mean wind far more than its gusts. So the gust factor G, which is the mean of the
hours' highest gusts over the mean speed, shows how sheltered a sensor is:

    G₀ = 1 + c / ln(z / z₀)          on the open ground that the profile takes
    shelter = p · ln(G / G₀)         the log of the wind that is lost
"""

import numpy as np

from windfield.core.arrays import Array, ratio
from windfield.core.units import SECTORS
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.surface import roughness_at

# Assumed. A gust factor needs so many hours, and a sector's counts half with so many.
_FEWEST_HOURS = 500
_HOURS_OF_A_SECTOR = 50
# Gusts were reported only above a threshold where their hours are this much windier than all.
_WINDIER_HOURS = 1.15
# Under this factor, the column is mostly a copy of the speed.
_LEAST_FACTOR = 1.15


def are_censored(speed: Array, gust: Array) -> bool:
    """Whether a series has gusts, but only in its windier hours."""
    has_gust = gust >= speed
    return bool(has_gust.any() and speed[has_gust].mean() > _WINDIER_HOURS * np.nanmean(speed))


def gust_factors(speed: Array, gust: Array, sectors: Array) -> Array:
    """One hourly series' gust factor in all, and then in each sector; NaN if its gusts cannot tell.

    ``sectors`` are the hours' numbers, with ``SECTORS`` for an unknown direction.
    """
    unknown = np.full(1 + SECTORS, np.nan)
    # No gust lies below its own hour's mean, so a 0 there stands for "not reported".
    has_gust = gust >= speed
    if has_gust.sum() < _FEWEST_HOURS:
        return unknown
    mean_speed = speed[has_gust].mean()
    overall = ratio(gust[has_gust].mean(), mean_speed)
    if are_censored(speed, gust) or not overall > _LEAST_FACTOR:
        return unknown

    runs = np.bincount(sectors[has_gust], speed[has_gust], SECTORS)[:SECTORS]
    gust_runs = np.bincount(sectors[has_gust], gust[has_gust], SECTORS)[:SECTORS]
    prior_run = _HOURS_OF_A_SECTOR * mean_speed
    return np.append(overall, (gust_runs + prior_run * overall) / (runs + prior_run))


def shelter_by_gusts(stations: Places, factors: Array, means: Array) -> Array:
    """The log of the wind that each station loses, by its gust factor in all; NaN without one.

    Gusts over a part of the hour are lower, so a network is never taken as more open than usual.
    Gusts in another unit are higher, so no station with its mean in m/s gets an unheard-of wind.
    """
    clearance = stations.height / roughness_at(stations)
    clearance = np.maximum(clearance, constants.LEAST_HEIGHT_IN_ROUGHNESS)
    in_the_open = 1 + constants.GUSTINESS / np.log(clearance)
    shelter = constants.SHELTER_PER_GUSTINESS * np.log(factors / in_the_open)
    if np.isnan(shelter).all():
        return np.asarray(shelter)
    shelter -= min(np.nanmedian(shelter), 0)
    to_windiest = np.log(constants.WINDIEST_OPEN_LAND / np.maximum(means, 0.01)).clip(0)
    return np.asarray(np.minimum(shelter, np.minimum(to_windiest, constants.GREATEST_SHELTER)))
