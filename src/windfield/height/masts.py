"""The shear that a mast with several heights has measured.

``speed`` is in m/s, series × time, and ``heights`` are the series' in m.
"""

import numpy as np

from windfield.core.arrays import Array, group_mean

# In m/s. Lighter winds make no energy, and their ratios are mostly noise.
_LEAST_SPEED = 3.0
_FEWEST_TIMES = 10
# The highest sensor must be this many times as high as the lowest.
_LEAST_HEIGHT_RATIO = 1.2


def _is_full(counts: Array) -> Array:
    """Which series have half the records of the fullest."""
    return np.asarray(counts >= 0.5 * counts.max())


def nearest_series(speed: Array, heights: Array, wanted: float) -> int:
    """Of the full series, the one nearest the ``wanted`` height; of two, the fuller."""
    counts = np.isfinite(speed).sum(axis=1)
    distance = np.abs(np.log(heights / wanted))
    return int(np.lexsort((-counts, distance, ~_is_full(counts)))[0])


def shear_by_group(speed: Array, heights: Array, groups: Array, size: int) -> Array:
    """The exponent α in each of ``size`` groups of times: the slope of ln(mean) on ln(height).

    Only full series count, and only times at which they are all above 3 m/s. It is NaN under 10
    times, or where the heights differ by less than a fifth.
    """
    full = _is_full((speed > _LEAST_SPEED).sum(axis=1))
    speed = speed[full]
    log_heights = np.log(heights[full])
    if np.ptp(log_heights) < np.log(_LEAST_HEIGHT_RATIO):
        return np.full(size, np.nan)

    windy = (speed > _LEAST_SPEED).all(axis=0)
    log_means = np.log([group_mean(series[windy], groups[windy], size) for series in speed])
    centred = log_heights - log_heights.mean()
    slopes = centred @ log_means / (centred @ centred)
    enough = np.bincount(groups[windy], minlength=size) >= _FEWEST_TIMES
    return np.where(enough, slopes, np.nan)


def measured_shear(speed: Array, heights: Array) -> float:
    """The exponent α over all times; NaN where the mast cannot show it."""
    one_group = np.zeros(speed.shape[1], int)
    return float(shear_by_group(speed, heights, one_group, 1)[0])
