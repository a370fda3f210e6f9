"""How speed grows with height."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windfield._arrays import Array, group_mean
from windfield.network.network import DEFAULT_HEIGHT
from windfield.terrain.covariates import LOG_ROUGHNESS, PROFILE_HEIGHTS, WATER, columns

# Roughness lengths in m of open water, and of farmland with hedges and houses.
WATER_ROUGHNESS, LAND_ROUGHNESS = 0.0002, 0.1
# How far an exponent that was not measured is usually off, and a measured one above its mast.
SHEAR_DEVIATION, MEASURED_SHEAR_DEVIATION = 0.05, 0.025


def log_law(height: ArrayLike, reference: ArrayLike, roughness: ArrayLike) -> Array:
    """Speed at ``height`` over speed at ``reference``: ln(z/z₀) / ln(z_ref/z₀), all in m.

    It holds in neutral air, well above the roughness elements: z is taken as at least 5 z₀.
    """
    upper, lower = (np.maximum(np.divide(z, roughness), 5.0) for z in (height, reference))
    return np.asarray(np.log(upper) / np.log(lower))


def power_law(height: ArrayLike, reference: ArrayLike, exponent: ArrayLike) -> Array:
    """Speed at ``height`` over speed at ``reference``: (z / z_ref)^α."""
    return np.asarray(np.divide(height, reference) ** np.asarray(exponent))


def roughness_by_water(places: pd.DataFrame) -> Array:
    """Roughness length in m, between land and water by the water mask."""
    water = np.nan_to_num(columns(places, WATER[:2]).mean(axis=1))
    return np.asarray(LAND_ROUGHNESS ** (1 - water) * WATER_ROUGHNESS**water)


def roughness_at(places: pd.DataFrame) -> Array:
    """Roughness length in m: from the raster, or else by the water mask."""
    mapped = np.exp(columns(places, LOG_ROUGHNESS)[:, 1])
    return np.asarray(
        np.where(np.isnan(mapped), roughness_by_water(places), np.minimum(mapped, 1.0))
    )


def height_gain(places: pd.DataFrame, heights: Array) -> Array:
    """Speed at a height above each place over that at 10 m, by the log law."""
    return log_law(heights, DEFAULT_HEIGHT, roughness_at(places))


def measured_shear(speed: Array, heights: Array, groups: Array, size: int) -> Array:
    """The exponent α in each of ``size`` groups of times: the slope of ln(mean) on ln(height).

    ``speed`` is series × time. Only times count at which all the series are above 3 m/s, and only
    series with half the records of the fullest. It is NaN under 10 times, or where the heights
    differ by less than a fifth.
    """
    counts = (speed > 3).sum(axis=1)
    speed, logs = speed[counts >= 0.5 * counts.max()], np.log(heights[counts >= 0.5 * counts.max()])
    used = (speed > 3).all(axis=0)
    if np.ptp(logs) < np.log(1.2):
        return np.full(size, np.nan)
    means = np.log([group_mean(row[used], groups[used], size) for row in speed])
    slopes = (logs - logs.mean()) @ means / (logs.var() * len(logs))
    return np.where(np.bincount(groups[used], minlength=size) >= 10, slopes, np.nan)


def measured_profile(speed: Array, heights: Array) -> Array:
    """The log of a mast's mean at each of ``PROFILE_HEIGHTS`` over that at 10 m: as measured
    between its sensors, and by its exponent beyond them. It is NaN where the exponent is."""
    exponent = measured_shear(speed, heights, np.zeros(speed.shape[1], int), 1)[0]
    counts, wanted = (speed > 3).sum(axis=1), np.log(PROFILE_HEIGHTS)
    if np.isnan(exponent):
        return np.full(len(wanted), np.nan)
    full = counts >= 0.5 * counts.max()
    levels, level_of = np.unique(np.log(heights[full]), return_inverse=True)
    means = speed[full][:, np.isfinite(speed[full]).all(axis=0)].mean(axis=1)
    logs = np.interp(wanted, levels, np.log(group_mean(means, level_of, len(levels))))
    logs += exponent * (wanted - np.clip(wanted, levels[0], levels[-1]))
    return np.asarray(logs - logs[0])
