"""Faults of one anemometer, which the others on its mast show: spikes, stalls, steps and drifts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import ndimage

from windfield.core.arrays import Array, known_mean, ratio
from windfield.height.surface import water_share
from windfield.network.network import places_of
from windfield.network.quality.neighbourhood import Neighbourhood
from windfield.network.quality.wakes import LEAST_SPEED, are_level

# All of these are assumed, and `python -m benchmarks mast_faults` tries them.
_FEWEST_SHARED = 48
# A spike lies so many m/s, and this factor, above both its own past and future and its witnesses.
_SPIKE_RISE = 4.0
_SPIKE_FACTOR = 1.3
# A stalled cup reads under this share of a witness at its height, and less by this shear exponent
# below one. It lasts for so many records, and ends where it is back within the second share.
_STALLED_SHARES = (0.7, 0.85)
_STEEPEST_EXPONENT = 0.7
_LEAST_STALL = 3
# A lasting change in the log ratio of two series counts from this size: at one height, and between
# two, with more for each unit of ln(z₂ / z₁). Cabauw's seasons stay within that. It must also be so
# many times the ratio's noise from day to day.
_LEAST_CHANGE = 0.03
_LEAST_CHANGE_OF_SHEAR = (0.055, 0.045)
_LEAST_CHANGE_IN_NOISE = 1.8
_SMOOTHED_DAYS = 21
_FEWEST_DAYS = 10
_FEWEST_A_DAY = 3
# The shear exponent in fresh wind on land and at sea, and its standard deviation among masts.
_USUAL_EXPONENTS = (0.2, 0.09)
_EXPONENT_SD = 0.08
# As logs: the odds that a record begins sound; and that a faulty cup reads low, and not high.
_SOUND_START_ODDS = 1.0
_READS_LOW_ODDS = 4.0
# From this factor on, a change is as likely another unit, which reads high.
_UNIT_FACTOR = 1.8
# The standard deviation of the log of the mean wind in one part of a record, against the rest.
_WEATHER_SD = 0.18


def _typical_ratio(speed: Array, other: Array) -> float:
    fresh = np.minimum(speed, other) > LEAST_SPEED
    return (
        float(np.median(speed[fresh] / other[fresh])) if fresh.sum() >= _FEWEST_SHARED else np.nan
    )


def _expected(speeds: Array, row: int) -> Array:
    """One series as each of the others suggests it, in m/s: other × time."""
    others = np.delete(speeds, row, axis=0)
    return np.array([other * _typical_ratio(speeds[row], other) for other in others])


def _peaks(speed: Array, level: Array) -> Array:
    return np.asarray((speed > level + _SPIKE_RISE) & (speed > _SPIKE_FACTOR * level))


def seen_by_mast(view: Neighbourhood) -> Array:
    """Where another series of the mast measured much the same, which acquits a spike."""
    found = view.nothing()
    for rows in view.masts:
        for own, row in enumerate(rows):
            highest = np.fmax.reduce(_expected(view.speed[rows], own), axis=0)
            found[row] = view.speed[row] < _SPIKE_FACTOR * highest
    return found


def unwitnessed_spikes(view: Neighbourhood) -> Array:
    """Up to three records far above those around, and above all that the mast's others suggest."""
    found = view.nothing()
    for rows in view.masts:
        for own, row in enumerate(rows):
            speed = view.speed[row]
            around = pd.Series(speed).rolling(7, center=True, min_periods=3).median().to_numpy()
            highest = np.fmax.reduce(_expected(view.speed[rows], own), axis=0)
            found[row] = _peaks(speed, around) & _peaks(speed, highest)
    return found


def _runs_with(extent: Array, core: Array, least: int) -> Array:
    """The runs of one mask that hold at least so many of another."""
    runs, count = ndimage.label(extent)
    enough = np.bincount(runs, core, count + 1) >= least
    return np.asarray(enough[runs] & extent)


def stalls(view: Neighbourhood) -> Array:
    """Hours in which a cup reads less than any profile allows, as when it alone has iced."""
    found = view.nothing()
    heights = view.network.stations["height"].to_numpy()
    for rows in view.masts:
        for row in rows:
            speed, witnesses = view.speed[row], rows[rows != row]
            # A series in another unit, or at another height than stated, is no witness.
            usual = np.array([_typical_ratio(speed, view.speed[other]) for other in witnesses])
            least = np.minimum(heights[row] / heights[witnesses], 1) ** _STEEPEST_EXPONENT
            is_witness = ~(usual < _STALLED_SHARES[0] * least)
            floors = view.speed[witnesses] * np.where(is_witness, least, np.nan)[:, None]
            # One witness that reads too much must not outvote another at the cup's own height.
            nearest = np.argsort(np.abs(np.log(heights[witnesses] / heights[row])), kind="stable")
            floor = np.fmin.reduce(floors[nearest[:2]], axis=0)
            # Two cups that ice together must not acquit each other against two sound ones.
            if len(witnesses) > 2:
                floor = np.fmax(floor, np.median(floors[nearest[:3]], axis=0))
            core = (speed < _STALLED_SHARES[0] * floor) & (floor > LEAST_SPEED)
            found[row] = _runs_with(speed < _STALLED_SHARES[1] * floor, core, _LEAST_STALL)
    return found


@dataclass(frozen=True)
class _Pair:
    """Two series, and ln(``upper`` / ``lower``) in each day's fresh wind.

    ``rise`` is the log of their heights' ratio.
    """

    upper: int
    lower: int
    rise: float
    daily: Array

    @classmethod
    def of(cls, view: Neighbourhood, first: int, second: int) -> "_Pair":
        heights = view.network.stations["height"].to_numpy()
        # Booms at one height are put in order by name, so that of the columns never matters.
        names = view.network.stations.index
        lower, upper = sorted((first, second), key=lambda row: (heights[row], names[row]))
        speeds = view.speed[[upper, lower]]
        is_level = are_level(heights, upper, lower)
        # Stable air widens the shear, unless there is a fresh wind below to mix it.
        fresh = speeds.max(axis=0) > LEAST_SPEED if is_level else speeds[1] > known_mean(speeds[1])
        fresh &= speeds.min(axis=0) > 0
        sums = view.daily_sums(np.where(fresh, speeds, np.nan))
        enough = view.daily_sums(fresh * 1.0) >= _FEWEST_A_DAY
        daily = np.log(ratio(sums[0], np.where(enough, sums[1], 0)))
        return cls(
            upper, lower, 0.0 if is_level else np.log(heights[upper] / heights[lower]), daily
        )

    @property
    def limit(self) -> float:
        """The least change of the log ratio that is a fault."""
        between, by_height = _LEAST_CHANGE_OF_SHEAR
        least = between + by_height * self.rise if self.rise else _LEAST_CHANGE
        # The standard deviation of normal noise is 1.05 times the median of its absolute steps.
        noise = 1.05 * np.median(np.abs(np.diff(self.daily[np.isfinite(self.daily)])))
        return float(max(least, _LEAST_CHANGE_IN_NOISE * noise))

    def _sound_level(self, smooth: Array, exponent: float) -> float:
        """The log ratio of sound sensors: that of the start, the end or the most of the record."""
        span = max(len(smooth) // 12, _FEWEST_DAYS)
        candidates = np.median(smooth[:span]), np.median(smooth), np.median(smooth[-span:])
        sd = np.hypot(_LEAST_CHANGE, _EXPONENT_SD * self.rise)
        odds = -(((np.array(candidates) - exponent * self.rise) / sd) ** 2) / 2
        odds[0] += _SOUND_START_ODDS
        best = candidates[int(odds.argmax())]
        # Every day near that level helps to fix it, since one season alone has its own shear.
        return float(np.median(smooth[np.abs(smooth - best) <= self.limit]))

    def changes(self, exponent: float) -> Iterator[tuple[int, Array]]:
        """The sign of each lasting change in the ratio, with a mask of its days."""
        days = np.flatnonzero(np.isfinite(self.daily))
        if len(days) < 3 * _FEWEST_DAYS:
            return
        smooth = ndimage.median_filter(self.daily[days], _SMOOTHED_DAYS, mode="reflect")
        departure = smooth - self._sound_level(smooth, exponent)
        for sign in (-1, 1):
            is_far = sign * departure > self.limit
            # A drift is followed back to where it was small.
            changed = _runs_with(sign * departure > self.limit / 4, is_far, _FEWEST_DAYS)
            if changed.any() and not changed.all():
                # The calm days beside a fault go with it.
                yield sign, np.interp(np.arange(len(self.daily)), days, changed) > 0


def _change_during(daily: Array, days: Array) -> float:
    return float(known_mean(daily[days]) - known_mean(daily[~days]))


def _culprit(view: Neighbourhood, rows: Array, pair: _Pair, sign: int, days: Array) -> int:
    """Which of the pair changed: by the mast's other series, or else by the odds."""
    votes = []
    for third in rows[(rows != pair.upper) & (rows != pair.lower)]:
        against = [_Pair.of(view, row, third).daily for row in (pair.upper, pair.lower)]
        of_upper, of_lower = (abs(_change_during(daily, days)) for daily in against)
        votes.append(of_upper - of_lower)
    fallen, risen = (pair.upper, pair.lower)[::-sign]
    vote = known_mean(votes or [np.nan])
    if abs(vote) > abs(_change_during(pair.daily, days)) / 3:
        return pair.upper if vote > 0 else pair.lower

    # Whichever is sound has changed by the weather alone.
    during = days[view.days]
    of_fallen, of_risen = (
        np.log(known_mean(view.speed[row, during]) / known_mean(view.speed[row, ~during]))
        for row in (fallen, risen)
    )
    is_wear = of_risen - of_fallen < np.log(_UNIT_FACTOR)
    odds = (_READS_LOW_ODDS if is_wear else 0.0) + (of_fallen**2 - of_risen**2) / (
        2 * _WEATHER_SD**2
    )
    return risen if odds < 0 else fallen


def steps_and_drifts(view: Neighbourhood, levels_apart: int) -> Array:
    """Ten days or more in which a series has left its usual ratio to another on its mast.

    The two are so many ``levels_apart``: 0 for booms at one height, which are the surer witnesses.
    """
    found = view.nothing()
    heights = view.network.stations["height"].to_numpy()
    for rows in view.masts:
        at_sea = water_share(places_of(view.network)[rows[0]])[0]
        exponent = float(np.interp(at_sea, (0, 1), _USUAL_EXPONENTS))
        levels = np.unique(heights[rows], return_inverse=True)[1]
        for first, second in combinations(range(len(rows)), 2):
            if abs(levels[first] - levels[second]) != levels_apart:
                continue
            pair = _Pair.of(view, rows[first], rows[second])
            for sign, days in pair.changes(exponent):
                found[_culprit(view, rows, pair, sign, days)] |= days[view.days]
    return found
