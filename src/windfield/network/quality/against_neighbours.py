"""Faults that show only beside other stations.

Each limit also scales with how well the network's stations usually agree, so that a summit or a
channelled valley in the mountains is no fault.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import fft

from windfield.core.arrays import Array, distinct, known_mean, ratio
from windfield.geo.places import Places
from windfield.height.laws import one_seventh_factor
from windfield.network.network import HOUR
from windfield.network.quality.neighbourhood import Neighbourhood
from windfield.network.vectors import turning

_MONTH_HOURS = 720
# A normal distribution's standard deviation over its median absolute deviation.
_MAD_TO_STANDARD_DEVIATION = 1.4826
_LAGS = np.arange(-14, 15)
# Speeds in m/s that were taken for km/h read 1 / 3.6 of the truth, and a site's shelter may take a
# third off that. A station that reads less has another fault.
_LEAST_BY_UNIT = 2 / 3 / 3.6
# Friction takes most from light winds, and so widens the distribution. A wrong unit leaves its
# coefficient of variation within this factor of the neighbours'.
_WIDEST_BY_UNIT = 1.35
# In m: between the neighbours in mountains, and from them up to a summit.
_RUGGED_RELIEF = 300
_SUMMIT_RELIEF = 800


def _robust_standard_deviation(values: Array) -> float:
    """A standard deviation that outliers do not move."""
    return float(_MAD_TO_STANDARD_DEVIATION * np.median(np.abs(values - np.median(values))))


def _column_median(values: Array) -> Array:
    """Median of each column's known values; NaN where there are under two."""
    ordered = np.sort(values, axis=0)
    count = np.isfinite(values).sum(axis=0)
    columns = np.arange(values.shape[1])
    lower = ordered[(count - 1) // 2, columns]
    upper = ordered[count // 2 % len(values), columns]
    return np.where(count >= 2, (lower + upper) / 2, np.nan)


def _running_median(daily: Array, days: int) -> Array:
    return np.asarray(pd.Series(daily).rolling(days, center=True, min_periods=days // 2).median())


def shifted_clocks(view: Neighbourhood) -> Array:
    """Months in which the hourly changes match the neighbours' far better at another hour."""
    found = view.nothing()
    slots = view.network.slots
    if view.network.step != HOUR or not view.compared:
        return found
    blocks = max(1, round((slots[-1] + 1) / _MONTH_HOURS))
    length = -(-(slots[-1] + 1) // blocks)
    changes = np.full((len(view.speed), blocks * length), np.nan, np.float32)
    changes[:, slots] = ratio(view.speed, view.usual[:, None])
    changes[:, 1:] -= changes[:, :-1].copy()
    changes[:, 0] = np.nan
    changes = np.nan_to_num(changes, copy=False).reshape(-1, blocks, length)
    size = fft.next_fast_len(length + len(_LAGS), real=True)
    for row in view.compared:
        pair = np.stack([changes[row], changes[view.neighbours[row]].sum(axis=0)])
        own, around = fft.rfft(pair, size)
        products = fft.irfft(own * around.conj(), size)[:, _LAGS]
        match = np.nan_to_num(ratio(products, np.sqrt((pair**2).sum(axis=2).prod(axis=0))[:, None]))
        at_zero, best = match[:, _LAGS == 0][:, 0], match.argmax(axis=1)
        noise = 1 / np.sqrt(np.maximum(np.count_nonzero(pair[0], axis=1), 1))
        for lag in np.unique(best[_LAGS[best] != 0]):
            agree = best == lag
            gain = (match[:, lag] - 1.35 * at_zero.clip(0))[agree]
            # A clock that was reset stays wrong; a valley's own daily cycle goes with the summer.
            persistent = agree.mean() > 0.6 or agree[-4:].sum() == 4 or agree[:4].sum() == 4
            shown = match[agree, lag].mean() > (0.15 if persistent else 0.35)
            if shown and gain.mean() > 4 * noise[agree].mean() / np.sqrt(agree.sum()):
                shifted = (match[:, lag] > np.maximum(at_zero, 2 * noise)) & (agree.sum() > 1)
                found[row] |= (agree | shifted)[slots // length]
    return found


def _daily_logs(view: Neighbourhood) -> Iterator[tuple[int, Array, Array]]:
    """Each station's log of its daily means over its neighbours', at one height; and those
    neighbours' logs about their own site means."""
    means = view.daily_means() / one_seventh_factor(view.network.stations["height"])[:, None]
    logs = np.log(np.where(means > 0, means, np.nan))
    levels = known_mean(logs, axis=1)
    for row in view.compared:
        near = view.neighbours[row][np.isfinite(levels[view.neighbours[row]])]
        if len(near) >= 3:
            around = logs[near] - levels[near, None]
            yield row, logs[row] - _column_median(around) - np.median(levels[near]), around


def _less_weather(daily: Array, around: Array) -> Array:
    """The ratio without what the neighbours' pattern explains. That is learned from the changes
    from day to day, which a step does not disturb."""
    middle = _column_median(around)
    pattern = np.nan_to_num(np.vstack([middle, around - middle]))
    known = np.isfinite(np.diff(daily))
    changes = np.diff(pattern)[:, known]
    gram = changes @ changes.T + 0.3 * np.eye(len(changes))
    return np.asarray(daily - np.linalg.solve(gram, changes @ np.diff(daily)[known]) @ pattern)


def _step(plain: Array, daily: Array, smooth: Array, least: float) -> Array | None:
    """The days on the wrong side of a step of at least ``least`` in the log ratio."""
    known = np.isfinite(daily + smooth)
    if known.sum() < 60:
        return None
    cut = (smooth[known].max() + smooth[known].min()) / 2
    above = known & (smooth > cut)
    below = known & (smooth <= cut)
    if min(above.sum(), below.sum()) < 25:
        return None
    high = np.median(daily[above])
    low = np.median(daily[below])
    noise = _robust_standard_deviation(np.append(daily[above] - high, daily[below] - low))
    # A valley wind that comes with the summer also makes the days differ widely.
    if high - low < max(least, (2 if noise < 0.17 else 5) * noise):
        return None
    # One neighbour's step leaks into the pattern, but not into the plain ratio to the median.
    if np.median(plain[above]) - np.median(plain[below]) < 0.85 * least:
        return None
    # The wrong side is the one far from the neighbours; else the short one, or the later one.
    share = above.sum() / known.sum()
    one_is_far = abs(abs(high) - abs(low)) > 0.7 * (high - low)
    both_are_long = min(share, 1 - share) > 0.2
    if one_is_far and both_are_long:
        high_is_wrong = abs(high) > abs(low)
    elif abs(share - 0.5) > 0.15:
        high_is_wrong = share < 0.5
    else:
        high_is_wrong = below[known][0]
    return np.asarray(smooth > cut if high_is_wrong else smooth <= cut)


def level_steps(view: Neighbourhood) -> Array:
    """A month or more in which the ratio to the neighbours stands over 30% apart from the rest."""
    found = view.nothing()
    series = {}
    for row, plain, around in _daily_logs(view):
        daily = _less_weather(plain, around)
        if np.isfinite(smooth := _running_median(daily, 31)).any():
            series[row] = plain, daily, smooth
    # In mountains the ratios swing with the season.
    swing = np.median([float(np.nanstd(smooth)) for _, _, smooth in series.values()] or [0.0])
    for row, ratios in series.items():
        if (wrong := _step(*ratios, max(np.log(1.3), 7 * swing))) is not None:
            found[row] = wrong[view.days]
    return found


def _has_stretched_steps(speed: Array) -> bool:
    """Whole m/s written in another unit leave even gaps that are wider than any sensor's step."""
    gaps = np.diff(distinct(speed[speed > 0]))[:8]
    return len(gaps) > 5 and gaps.min() > 1.5 and bool(np.ptp(gaps) < 0.15)


def _odd_levels(view: Neighbourhood) -> dict[int, float]:
    """The stations whose mean is over 1.65 times, or under 0.4 times, what the neighbours and the
    water around them explain, and far outside the spread of such ratios; each with its ratio."""
    found: dict[int, float] = {}
    stations = view.network.stations
    daily = {row: d for row, d, _ in _daily_logs(view) if np.isfinite(d).sum() >= 5}
    rows = list(daily)
    levels = np.array([known_mean(logs) for logs in daily.values()])
    if len(rows) < 5 or np.abs(levels).max() < np.log(1.4):
        return found
    water = np.zeros(len(stations))
    placed = stations["latitude"].notna().to_numpy() & stations["longitude"].notna().to_numpy()
    water[placed] = Places.of(stations.loc[placed, ["latitude", "longitude"]]).water.mean(axis=1)
    wetter = np.array([water[row] - np.median(water[view.neighbours[row]]) for row in rows])
    levels -= 0.7 * wetter
    limit = (3.7 + 15 / len(rows)) * _robust_standard_deviation(levels)
    elevation = stations["elevation"].to_numpy()
    for row, level, wet in zip(rows, levels, wetter, strict=True):
        # A hilltop or an island can be twice as windy as its neighbours, but not five times.
        above = elevation[row] - known_mean(elevation[view.neighbours[row]])
        # Among mountains it may stand in a gap, which the wind pours through.
        is_rugged = np.ptp(elevation[view.neighbours[row]]) > _RUGGED_RELIEF and level > 0
        if above > _SUMMIT_RELIEF:
            factor = 10.0
        elif abs(above) > 100 or is_rugged:
            factor = 5.0
        elif wet > 0.2:
            factor = 2.2
        else:
            factor = 1.65 if level > 0 else 2.5
        stretched = level > np.log(1.3) and _has_stretched_steps(view.speed[row])
        if stretched or abs(level) > max(np.log(factor), limit):
            found[row] = float(np.exp(level))
    return found


def _is_wider_than_neighbours(view: Neighbourhood, row: int) -> bool:
    speed = view.speed[[row, *view.neighbours[row]]]
    mean = known_mean(speed, axis=1)
    variation = ratio(np.sqrt(known_mean((speed - mean[:, None]) ** 2, axis=1)), mean)
    return bool(variation[0] > _WIDEST_BY_UNIT * np.nanmedian(variation[1:]))


def wrong_levels(view: Neighbourhood) -> dict[str, Array]:
    """Whole stations that read far too much or too little, by the likely cause.

    "high" is a wrong unit. "worn" is an anemometer that reads less, or more unevenly, than a unit
    explains. "low" may be either.
    """
    found = {cause: np.zeros((len(view.speed), 1), bool) for cause in ("high", "worn", "low")}
    for row, level in _odd_levels(view).items():
        if level > 1:
            found["high"][row] = True
        elif level < _LEAST_BY_UNIT or _is_wider_than_neighbours(view, row):
            found["worn"][row] = True
        else:
            found["low"][row] = True
    return found


def turned_vanes(view: Neighbourhood) -> Array:
    """Weeks in which a fresh wind keeps an angle of over 30° to the neighbours' wind."""
    found = view.nothing()
    if not view.compared:
        return found
    fresh = np.where(view.speed > 0.7 * view.usual[:, None], view.direction, np.nan)
    radians = np.radians(fresh, dtype=np.float32)
    winds = view.daily_sums(np.cos(radians)) + 1j * view.daily_sums(np.sin(radians))
    angles = np.where(np.abs(winds) > 0.5, np.degrees(np.angle(winds)), np.nan)
    offsets = {}
    for row in view.compared:
        near = view.neighbours[row]
        centre = np.degrees(np.angle(winds[near].sum(axis=0)))
        offset = turning(angles[row], centre + _column_median(turning(angles[near], centre)))
        if np.isfinite(offset).sum() >= 10:
            offsets[row] = offset
    usual = np.median([np.nanmedian(np.abs(offset)) for offset in offsets.values()] or [180])
    for row, offset in offsets.items():
        turned = _running_median(np.abs(offset), 15) > max(30.0, 5 * usual)
        angle = np.radians(offset[turned & np.isfinite(offset)])
        if len(angle) >= 10 and abs(np.exp(1j * angle).mean()) > 0.8:
            found[row] = turned[view.days]
    return found
