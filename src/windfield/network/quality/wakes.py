"""The wake of a mast, in which the anemometer on its lee side reads too little."""

import numpy as np
from scipy import ndimage

from windfield.core.arrays import Array, ratio
from windfield.network.quality.neighbourhood import Neighbourhood
from windfield.network.vectors import turning

# In degrees: the bins in which two booms are compared, the widest wake, and half of the usual one.
BIN = 10
_WIDEST_WAKE = 110
_HALF_WAKE = 30
# In m/s. In lighter wind, a ratio is mostly noise.
LEAST_SPEED = 3.0
# All assumed. A wake takes this share of the speed at its deepest, and ends where it takes this.
_DEPTHS_BY_BOOM = (0.05, 0.015)
# Against another height the ground's own sectors show too. Under so many m they rule the ratio.
_DEPTHS_BY_HEIGHT = (0.11, 0.035)
_LOWEST_LONE_BOOM = 30.0
_FEWEST_IN_BIN = 3
_FEWEST_BINS = 6
# Sensors are at one height if theirs differ by less than this share.
_SAME_HEIGHT = 0.05


def are_level(heights: Array, first: int, second: int) -> bool:
    """Whether two series stand at one height."""
    return bool(abs(np.log(heights[first] / heights[second])) < _SAME_HEIGHT)


def mast_direction(direction: Array, heights: Array, row: int) -> Array:
    """In degrees: that of the vane nearest to a series which reports at each time."""
    found = np.full(direction.shape[1], np.nan)
    for other in np.argsort(np.abs(np.log(heights / heights[row])), kind="stable"):
        np.copyto(found, direction[other], where=np.isnan(found))
    return found


def _bins(direction: Array) -> Array:
    return np.asarray(np.floor(direction / BIN + 0.5).astype(int) % (360 // BIN))


def ratio_by_direction(speed: Array, other: Array, direction: Array) -> Array:
    """The median of speed / other in each bin from north; NaN in those with too few fresh winds."""
    used = np.isfinite(speed + other + direction) & (np.maximum(speed, other) > LEAST_SPEED)
    used &= np.minimum(speed, other) > 0
    ratios, bins = ratio(speed[used], other[used]), _bins(direction[used])
    return np.array(
        [
            np.median(ratios[bins == each]) if (bins == each).sum() >= _FEWEST_IN_BIN else np.nan
            for each in range(360 // BIN)
        ]
    )


def wake_bins(ratios: Array, least_depth: float, edge_depth: float) -> Array:
    """The bins in which the first of two sensors is in a wake, from their ratio by direction."""
    is_known = np.isfinite(ratios)
    if is_known.sum() < _FEWEST_BINS:
        return np.zeros(len(ratios), bool)
    # Two cups may differ by their calibration in every direction.
    deficit = 1 - ratios / np.median(ratios[is_known])
    bins = np.arange(len(ratios))
    deficit = np.interp(bins, bins[is_known], deficit[is_known], period=len(bins))
    # A mast has one wake, around the deepest bin. Turning that to the middle spares the wrap.
    shift = len(bins) // 2 - int(deficit.argmax())
    deficit = np.roll(deficit, shift)
    deepest = deficit[len(bins) // 2]
    runs, _ = ndimage.label(deficit > max(edge_depth, deepest / 8))
    wake = runs == runs[len(bins) // 2]
    if deepest < least_depth or wake.sum() * BIN > _WIDEST_WAKE:
        return np.zeros(len(bins), bool)
    return np.asarray(np.roll(ndimage.binary_dilation(wake), -shift))


def _waked(view: Neighbourhood, rows: Array, own: int, other: int) -> Array:
    """The times at which one of a mast's series is in the wake, by its ratio to another."""
    heights = view.network.stations["height"].to_numpy()[rows]
    direction = mast_direction(view.direction[rows], heights, own)
    ratios = ratio_by_direction(view.speed[rows[own]], view.speed[rows[other]], direction)
    depths = _DEPTHS_BY_BOOM if are_level(heights, own, other) else _DEPTHS_BY_HEIGHT
    is_known = np.isfinite(direction)
    found = np.zeros(len(direction), bool)
    found[is_known] = wake_bins(ratios, *depths)[_bins(direction[is_known])]
    return found


def _described_wake(view: Neighbourhood, rows: Array, own: int) -> Array:
    """The times at which the wind blows through the mast from behind a boom of known direction."""
    stations = view.network.stations.reindex(columns=["height", "boom_direction"]).iloc[rows]
    heights, booms = stations.to_numpy(float).T
    direction = mast_direction(view.direction[rows], heights, own)
    return np.asarray(np.abs(turning(direction, booms[own] + 180)) <= _HALF_WAKE)


def in_wakes(view: Neighbourhood) -> Array:
    """The times at which a boom is in its mast's wake, while another sensor is clear."""
    found = view.nothing()
    for rows in view.masts:
        heights = view.network.stations["height"].to_numpy()[rows]
        waked = np.zeros((len(rows), view.speed.shape[1]), bool)
        witnesses = []
        for own in range(len(rows)):
            nearest = np.argsort(np.abs(np.log(heights / heights[own])), kind="stable").tolist()
            nearest.remove(own)
            booms = [other for other in nearest if are_level(heights, own, other)]
            witnesses.append(booms)
            for other in booms:
                waked[own] |= _waked(view, rows, own, other) | _described_wake(view, rows, own)
            if not booms and heights[own] >= _LOWEST_LONE_BOOM:
                waked[own] = _waked(view, rows, own, nearest[0])
        for own, booms in enumerate(witnesses):
            # Booms that are all in the wake at once have nothing better to turn to.
            found[rows[own]] = waked[own] & ~(waked[booms].all(axis=0) & bool(booms))
    return found
