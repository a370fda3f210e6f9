"""How often a predicted wind falls in each speed class and direction sector."""

import numpy as np
from scipy.special import ndtr

from windfield.climate import rose
from windfield.climate.sample import SPEED_BINS
from windfield.core.arrays import Array
from windfield.core.units import SECTORS
from windfield.models.distribution import SpeedDistribution

# In degrees. It keeps a direction that is known exactly from dividing by zero.
_LEAST_DIRECTION_SD = 1e-3
# The normal distribution function at scores so far apart, up to where it is 0 or 1. Looking it up
# is four times as quick, and the rounding cancels over a series.
_SCORE_STEP = 2.0**-11
_HIGHEST_SCORE = 7
_STEPS_EACH_WAY = _HIGHEST_SCORE * 2**11
_NORMAL_CDF = ndtr(np.arange(-_STEPS_EACH_WAY, _STEPS_EACH_WAY + 1) * _SCORE_STEP)
# Row n puts sectors that start from the nth in order from north.
_FROM_NORTH = (np.arange(SECTORS) - np.arange(SECTORS)[:, None]) % SECTORS
# So many times' probabilities stay in the processor's cache.
_TIMES_IN_BLOCK = 1000


def _share_below(excess: Array, sd: Array) -> Array:
    """Φ(excess / sd), for time × edge and each time's ``sd``. It is NaN where either is."""
    index = excess * (1 / (_SCORE_STEP * sd))[:, None]
    is_unknown = np.isnan(index[:, 0])
    index[is_unknown] = 0.0
    index += _STEPS_EACH_WAY + 0.5
    np.clip(index, 0, 2 * _STEPS_EACH_WAY, out=index)
    shares = _NORMAL_CDF.take(index.astype(np.int32))
    shares[is_unknown] = np.nan
    return np.asarray(shares)


def class_probabilities(speed: SpeedDistribution, edges: Array) -> Array:
    """Each time's probability (time × class) of the speed classes with these lower edges."""
    upper_edges = np.asarray(edges[1:], float)
    below = _share_below(upper_edges - speed.location[:, None], speed.scale)
    shares = np.ones((len(below), len(edges)))
    shares[:, :-1] = below
    shares[:, 1:] -= below
    return shares


def sector_probabilities(direction: Array, sd: Array) -> Array:
    """Each time's probability (time × sector) under a normal error of ``sd`` degrees."""
    # The sectors' edges, clockwise from the start of the one opposite the wind.
    width = 360 / SECTORS
    position = np.nan_to_num(direction) / width
    opposite = np.ceil(position - SECTORS / 2).astype(int)
    first_edge = (opposite - 0.5) * width - direction
    edges = first_edge[:, None] + width * np.arange(SECTORS + 1)

    below = _share_below(edges, np.maximum(sd, _LEAST_DIRECTION_SD))
    shares = np.diff(below) / (below[:, -1:] - below[:, :1])
    shares[np.isnan(shares[:, 0])] = 0.0
    first_cells = SECTORS * np.arange(len(shares))[:, None]
    return np.asarray(shares.take(first_cells + _FROM_NORTH[opposite % SECTORS]))


def sector_table(speed: SpeedDistribution, direction: Array, sd: Array, weights: Array) -> Array:
    """The share of all the time in each sector and 1 m/s bin. ``weights`` sum to 1."""
    table = np.zeros((SECTORS, len(SPEED_BINS)))
    frequency = np.zeros(len(SPEED_BINS))
    for start in range(0, len(weights), _TIMES_IN_BLOCK):
        times = slice(start, start + _TIMES_IN_BLOCK)
        part = SpeedDistribution(speed.location[times], speed.scale[times])
        # The bins that none of these times reaches are skipped. The last one is open above, so
        # it takes two to have an edge.
        highest = np.fmax.reduce(part.at_score(_HIGHEST_SCORE))
        bins = slice(max(SPEED_BINS.searchsorted(highest), 2))
        by_bin = class_probabilities(part, SPEED_BINS[bins])
        by_sector = sector_probabilities(direction[times], sd[times]) * weights[times, None]
        table[:, bins] += by_sector.T @ by_bin
        frequency[bins] += weights[times] @ by_bin
    return rose.spread_over_sectors(table, frequency)
