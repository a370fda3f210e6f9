"""The profile of a storm. So strong a wind mixes the air, which is then neutral."""

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.laws import LogLaw
from windfield.height.masts import shear_by_group
from windfield.height.surface import roughness_at, water_share

# A mast's shear in storms is that of this share of its windiest times.
_STORMY_SHARE = 0.02


def neutral_law(places: Places) -> LogLaw:
    """The log law of each place, over the raster's roughness or else by the water mask."""
    water = water_share(places)
    at_sea = constants.STORMY_SEA_ROUGHNESS
    by_mask = constants.OPEN_LAND_ROUGHNESS ** (1 - water) * at_sea**water
    has_raster = np.isfinite(places.log_roughness[:, 1])
    return LogLaw(np.where(has_raster, np.maximum(roughness_at(places), at_sea), by_mask))


def storm_shear(speed: Array, heights: Array) -> float:
    """A mast's exponent α in its strongest winds; NaN where it cannot show one.

    ``speed`` is in m/s, series × time, and ``heights`` are the series' in m.
    """
    # The times are chosen by all the series: those of one sensor's highs would favour its height.
    is_full = np.isfinite(speed).sum(axis=1) >= 0.5 * np.isfinite(speed).sum(axis=1).max()
    overall = speed[is_full].mean(axis=0)
    if np.isnan(overall).all():
        return np.nan
    stormy = overall >= np.nanquantile(overall, 1 - _STORMY_SHARE)
    one_group = np.zeros(stormy.sum(), int)
    return float(shear_by_group(speed[:, stormy], heights, one_group, 1)[0])
