"""Gaps that were written as a speed of 0."""

import numpy as np

from windfield.core.arrays import Array, known_mean, ratio
from windfield.network.quality.neighbourhood import Neighbourhood

# All assumed. An hour of the day is not observed if this share of it is 0, while at the second the
# station's most observed quarter of the day is not.
_UNOBSERVED_SHARES = (0.95, 0.3)
_FEWEST_DAYS = 20
# In m/s: where the neighbours suggest the first, a calm is rare; under the second it may be real.
_FRESH_WIND = 4.0
_LIGHT_WIND = 1.5
# Zeros are gaps where they make this share of the fresh hours, and so many times the share of the
# speeds that are merely low. Real calms lie at the end of a tail of those.
_LEAST_SHARE = 0.03
_OVER_LOW_SPEEDS = 2.0
_LOW_SHARE_OF_EXPECTED = 0.6
_FEWEST_ZEROS = 20


def zeros_by_hour(view: Neighbourhood) -> Array:
    """The zeros at hours of the day that hold hardly anything else, as where nobody observes."""
    found = view.nothing()
    if not view.network.has_hours:
        return found
    hours = view.network.local_hours(0.0)
    nearly_all, few = _UNOBSERVED_SHARES
    for row in np.flatnonzero((view.speed == 0).any(axis=1)):
        is_zero = view.speed[row] == 0
        counts = np.bincount(hours, np.isfinite(view.speed[row]), 24)
        shares = ratio(np.bincount(hours, is_zero, 24), counts * (counts >= _FEWEST_DAYS))
        if (shares > nearly_all).any() and np.nanquantile(shares, 0.25) < few:
            found[row] = is_zero & (shares > nearly_all)[hours]
    return found


def zeros_in_wind(view: Neighbourhood) -> Array:
    """The zeros of a station that has many of them while its neighbours have a fresh wind."""
    found = view.nothing()
    if not view.network.has_hours:
        return found
    for row in np.flatnonzero((view.speed == 0).sum(axis=1) >= _FEWEST_ZEROS).tolist():
        if len(view.neighbours[row]) < 2:
            continue
        speed = view.speed[row]
        around = known_mean(view.around(row, slice(None)), axis=0)
        blows = (speed > 0) & np.isfinite(around)
        expected = around * ratio(speed[blows].sum(), around[blows].sum())
        is_fresh = (expected > _FRESH_WIND) & np.isfinite(speed)
        zeros = (is_fresh & (speed == 0)).sum()
        low = (is_fresh & blows & (speed < _LOW_SHARE_OF_EXPECTED * expected)).sum()
        if zeros >= max(_FEWEST_ZEROS, _LEAST_SHARE * is_fresh.sum(), _OVER_LOW_SPEEDS * low):
            # Keeping the zeros of light winds alone would make those hours calmer than they are.
            is_rare = zeros < 0.1 * is_fresh.sum()
            found[row] = (speed == 0) & ~(is_rare & (expected < _LIGHT_WIND))
    return found
