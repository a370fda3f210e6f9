"""Checks of a reference against itself and against the record: its unit, steps, hours and clock."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from windfield.core.arrays import Array, group_mean, known_mean
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.height.laws import one_seventh_factor
from windfield.network.averaging import average, intervals_of
from windfield.network.network import DAY, HOUR, Network

# All assumed. Standard deviations of logs: of a month's mean about its calendar month's, and that
# by which any two parts of a sound record differ.
_MONTH_SD = 0.14
_DRIFT_SD = 0.04
# And of the calendar months' means: as in a mild climate, or with a monsoon. Only a reference of so
# many months can tell a monsoon from a step.
_SEASON_SDS = (0.14, 0.35)
_MONTHS_THAT_SHOW_SEASONS = 18
# A step is this large in the log, and so many standard deviations.
_LEAST_STEP = 0.2
_STEP_SDS = 4.2
_MOST_STEPS = 3
_FEWEST_OTHER_MONTHS = 6
# As a log: no year's weather departs so far from the others'.
_BEYOND_WEATHER = 0.4
# An hour of the day is missing if it has under this share of the fullest one's records.
_SELDOM = 0.6
# In hours: the lags that are tried, and the least that is more than the weather's own travel.
_LAGS = np.arange(-26, 27)
_LEAST_LAG = 2
_LEAST_GAIN = 0.02
_FEWEST_PAIRS = 200
_FEW_REFERENCES = 3
# A reference that is so many times as windy as the record has another unit.
_WINDIER = 1.75


def _precision(calendar: Array) -> Array:
    """The inverse covariance of these months' log means, whose own mean is unknown.

    Each has its own weather, and shares its season with the same month of other years.
    """
    season_sd = _SEASON_SDS[len(calendar) >= _MONTHS_THAT_SHOW_SEASONS]
    same_month = calendar[:, None] == calendar
    shrinkage = 1 / (same_month.sum(axis=1) + (_MONTH_SD / season_sd) ** 2)
    inverse = (np.eye(len(calendar)) - same_month * shrinkage) / _MONTH_SD**2
    of_mean = inverse.sum(axis=1)
    return np.asarray(inverse - np.outer(of_mean, of_mean) / of_mean.sum())


def _odd_months(logs: Array, calendar: Array) -> tuple[Array, float]:
    """The run of months whose level stands farthest from the rest, and by what log; or none.

    Each run's step is fitted together with the seasons, by generalised least squares.
    """
    known = np.flatnonzero(np.isfinite(logs))
    if len(known) < 2:
        return known[:0], 0.0
    starts, stops = np.triu_indices(len(known) + 1, 1)
    # A run to the very end is the same step as the run before it. The shorter one is named.
    sizes = stops - starts
    is_at_an_end = (starts == 0) | (stops == len(known))
    is_tried = ~is_at_an_end | (2 * sizes < len(known) + (starts == 0))
    starts, stops = starts[is_tried], stops[is_tried]

    precision = _precision(np.asarray(calendar)[known])
    sums = np.append(0, np.cumsum(precision @ logs[known]))
    squares = np.pad(precision.cumsum(axis=0).cumsum(axis=1), (1, 0))
    information = squares[stops, stops] - 2 * squares[starts, stops] + squares[starts, starts]
    steps = (sums[stops] - sums[starts]) / information
    sds = information**-0.5

    # A run in the middle takes two changes, and must earn the second (Schwarz's criterion).
    merits = (steps / sds) ** 2 - np.where(is_at_an_end[is_tried], 0, np.log(len(known)))
    best = int(merits.argmax())
    step = float(steps[best])
    if abs(step) < max(_LEAST_STEP, _STEP_SDS * np.hypot(sds[best], _DRIFT_SD)):
        return known[:0], 0.0
    run = known[starts[best] : stops[best]]
    return np.arange(run[0], run[-1] + 1), step


def _without_steps(reference: Network, record: Network) -> tuple[Network, list[Message]]:
    """Of a series with two levels, only that which the record shares most can correct it."""
    periods = reference.midpoints.to_period("M")
    months, labels = pd.factorize(periods, sort=True)
    _, first_times, days = np.unique(
        reference.midpoints.to_numpy("M8[D]"), return_index=True, return_inverse=True
    )
    month_of_day = months[first_times]
    shared = labels.isin(record.midpoints[np.isfinite(record.speed).any(axis=0)].to_period("M"))
    speed = reference.speed.copy()
    messages = []
    for name, series in zip(reference.stations.index, speed, strict=True):
        for _ in range(_MOST_STEPS):
            # By days and not by records, since the early years are often read less often.
            counts = np.bincount(month_of_day, np.bincount(days, np.isfinite(series)) > 0)
            means = np.where(counts > counts.max() / 2, group_mean(series, months, len(labels)), 0)
            odd, step = _odd_months(np.log(np.where(means > 0, means, np.nan)), labels.month)
            if not len(odd):
                break
            is_odd = np.isin(np.arange(len(labels)), odd)
            keeps_odd = (shared & is_odd).sum() > (shared & ~is_odd).sum()
            is_kept = is_odd == keeps_odd
            text = (
                f"The reference {name} reads {np.exp(step):.2f} times as much from "
                f"{labels[odd[0]]} to {labels[odd[-1]]} as in its other months, as with another "
                "unit or sensor."
            )
            # Cut back to the record's own months, it would correct nothing.
            is_spent = (is_kept & ~shared).sum() < _FEWEST_OTHER_MONTHS
            if is_spent and abs(step) < _BEYOND_WEATHER:
                text += " It was taken to be the weather. If it is not, give another reference."
                messages.append(warning("reference-step", text, grave=True))
                break
            if is_spent and len(speed) == 1:
                raise InputError(f"{text} Too little is left to correct by: mend it.")
            series[~is_kept[months]] = np.nan
            text += (
                f" Only {'those' if keeps_odd else 'the other'} months were used. Mend it, or give "
                "another."
            )
            messages.append(warning("reference-step", text, grave=True))
    if not messages:
        return reference, []
    data = reference.data.assign(speed=reference.data["speed"].copy(data=speed))
    first, last = np.flatnonzero(np.isfinite(speed).any(axis=0))[[0, -1]]
    return reference.with_data(data).take(times=np.arange(first, last + 1)), messages


def _by_whole_days(reference: Network, record: Network) -> tuple[Network, list[Message]]:
    """A reference that lacks hours of the day would pass on only the record's wind at its own."""
    if not (reference.has_hours and record.has_hours):
        return reference, []
    counts = np.bincount(reference.local_hours(0.0), np.isfinite(reference.speed).any(axis=0), 24)
    is_usual = counts > _SELDOM * counts.max()
    seen = int(is_usual.sum())
    if seen >= DAY // max(reference.step, HOUR):
        return reference, []
    days, dates = pd.factorize(reference.midpoints.normalize(), sort=True)
    rows = []
    # Every day must have the same hours, also where some years have more.
    speeds = np.where(is_usual[reference.local_hours(0.0)], reference.speed, np.nan)
    for speed, direction in zip(speeds, reference.direction, strict=True):
        means = average({"speed": speed, "direction": direction}, days, len(dates))
        records = np.bincount(days, np.isfinite(speed))
        means["speed"][records < 0.75 * np.median(records[records > 0])] = np.nan
        rows.append(means)
    values = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    daily = Network.from_arrays(reference.stations, pd.DatetimeIndex(dates), DAY, **values)
    text = f"The reference has only {seen} hours of the day, so whole days are compared."
    return daily, [note("reference-by-days", text)]


def _mean_wind(network: Network) -> Array:
    usual = known_mean(network.speed, axis=1)
    return known_mean(network.speed[usual > 0] / usual[usual > 0, None], axis=0)


def _in_step(reference: Network, record: Network) -> tuple[Network, list[Message]]:
    """With its timestamps moved by whole hours to where it follows the record best."""
    if record.step != HOUR or not reference.has_hours:
        return reference, []
    own = pd.Series(_mean_wind(record), record.time)
    other = pd.Series(_mean_wind(reference), reference.time)
    correlations = np.full(len(_LAGS), np.nan)
    for index, lag in enumerate(_LAGS):
        # A clock such as India's is half an hour off the whole hours.
        times = own.index - pd.Timedelta(hours=lag)
        lagged = other.reindex(times, method="nearest", tolerance=pd.Timedelta(minutes=30))
        pairs = own.to_numpy(), lagged.to_numpy()
        shared = np.isfinite(pairs[0] + pairs[1])
        if shared.sum() >= _FEWEST_PAIRS and all(np.ptp(each[shared]) for each in pairs):
            correlations[index] = np.corrcoef(pairs[0][shared], pairs[1][shared])[0, 1]
    as_given = correlations[_LAGS == 0][0]
    if np.isnan(as_given):
        return reference, []
    hours, best = int(_LAGS[np.nanargmax(correlations)]), np.nanmax(correlations)
    if abs(hours) < _LEAST_LAG or best < max(as_given + _LEAST_GAIN, 0.5):
        return reference, []
    whose = f" ({reference.stations.index[0]})" if len(reference) == 1 else ""
    text = (
        f"The record's clock is {abs(hours)} hours {'ahead of' if hours > 0 else 'behind'} the "
        f"reference's{whose}: with that lag they correlate at {best:.2f}, and without it at "
        f"{as_given:.2f}. The reference was shifted to match. Check both time zones, and "
        f"{option('timezone')}."
    )
    data = reference.data.assign_coords(time=reference.time + pd.Timedelta(hours=hours))
    return replace(reference, data=data), [warning("reference-lag", text)]


def _each_in_step(reference: Network, record: Network) -> tuple[Network, list[Message]]:
    """A few references may each keep their own clock. More are checked against each other."""
    if reference.step != HOUR or not 1 < len(reference) <= _FEW_REFERENCES:
        return _in_step(reference, record)
    each = [_in_step(reference.take(np.array([row])), record) for row in range(len(reference))]
    messages = [message for _, told in each for message in told]
    if not messages:
        return reference, []
    parts = [part.data.reindex(time=reference.time, fill_value={"flags": 0}) for part, _ in each]
    return reference.with_data(xr.concat(parts, "station")), messages


def _unit_warnings(reference: Network, record: Network) -> list[Message]:
    def at_10_m(network: Network, times: Array | slice) -> Array:
        means = known_mean(network.speed[:, times], axis=1)
        return np.asarray(means / one_seventh_factor(network.stations["height"]))

    intervals = intervals_of(record, reference)
    ratios = at_10_m(reference, intervals[intervals >= 0]) / np.nanmax(at_10_m(record, slice(None)))
    is_odd = (ratios > _WINDIER) & ~reference.marked("height_assumed")
    if not is_odd.any():
        return []
    text = (
        f"The reference {listing(reference.stations.index[is_odd])} is {ratios[is_odd].max():.1f} "
        "times as windy as the record. Check the units of both. A reference's own unit does not "
        "move the result."
    )
    return [warning("reference-unit", text)]


def checked_reference(reference: Network, record: Network) -> tuple[Network, list[Message]]:
    """The reference as it can correct this record, and what was found or done."""
    if not (record.step and (record.speed > 0).any() and (reference.speed > 0).any()):
        return reference, []
    messages = _unit_warnings(reference, record)
    for check in (_without_steps, _each_in_step, _by_whole_days):
        reference, found = check(reference, record)
        messages += found
    return reference, messages
