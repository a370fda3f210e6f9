"""From the series that were read to one Network: merge, average and lay on one time axis."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windfield.core.arrays import Array, distinct, known_mean
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.io.clocks import names_days
from windfield.io.series import Series
from windfield.network.averaging import average, nearest_full_hour, usual_step
from windfield.network.network import (
    DAY,
    HOUR,
    MONTH,
    PARTS,
    TEN_MINUTE,
    Network,
    is_step_of_readings,
)
from windfield.network.ten_minutes import ten_minute_records

MAX_CELLS = 250_000_000
# A few rows this many years from all the others are a mistyped year.
STRAY_YEARS = 15
# In m/s. The strongest gust ever measured was 113. Rounding can put a gust a little under its mean.
_STRONGEST_GUST = 120
_GUST_ROUNDING = 0.6
_GREATEST_SD = 20


class TooLargeError(InputError):
    """The station-by-time array would pass its limit."""


@dataclass
class _Track:
    """One station's rows from all files, sorted by time."""

    station: str
    seconds: Array
    values: dict[str, Array]
    ten_minutes: dict[str, Array] = field(default_factory=dict)


@dataclass
class _Log:
    """Counts of what was done, and to which stations."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    stations: dict[str, list[str]] = field(default_factory=dict)

    def add(self, code: str, what: str, station: str, count: int | np.integer) -> None:
        if count:
            self.counts[code, what] += int(count)
            self.stations.setdefault(what, []).append(station)

    def messages(self, make: Callable[[str, str], Message]) -> list[Message]:
        """A note or a warning, as ``make`` gives, for each thing that was done."""
        messages = []
        for (code, what), count in self.counts.items():
            stations = listing(dict.fromkeys(self.stations[what]), 5)
            messages.append(make(code, f"{what}: {count:,} (station {stations})."))
        return messages


def _valid_rows(series: Series, log: _Log) -> Series:
    speed = series.values["speed"]
    log.add("no-speed", "Rows without a speed", series.station, np.isnan(speed).sum())
    what = "Negative speeds, read as missing"
    log.add("negative-speeds", what, series.station, (speed < 0).sum())

    def blank_outside(name: str, low: Array | float, high: float, code: str, what: str) -> None:
        if (values := series.values.get(name)) is not None:
            wrong = (values < low) | (values > high)
            log.add(code, f"{what}, read as missing", series.station, wrong.sum())
            values[wrong] = np.nan

    blank_outside("direction", 0, 360, "impossible-directions", "Directions outside 0 to 360")
    weakest_gust = np.maximum(speed - _GUST_ROUNDING, 0)
    blank_outside("gust", weakest_gust, _STRONGEST_GUST, "impossible-gusts", "Impossible gusts")
    what = "Impossible standard deviations"
    blank_outside("speed_sd", 0, _GREATEST_SD, "impossible-deviations", what)
    return series if (speed >= 0).all() else series.rows(speed >= 0)


def _joined(parts: list[Series], name: str) -> Array:
    """One variable of all the parts, with NaN for those that lack it."""
    width = (PARTS,) if name in TEN_MINUTE else ()
    return np.concatenate(
        [
            part.values[name]
            if name in part.values
            else np.full((len(part.values["speed"]), *width), np.nan)
            for part in parts
        ]
    )


def _track(station: str, parts: list[Series], coverage: float, log: _Log, alarms: _Log) -> _Track:
    names = list(dict.fromkeys(name for part in parts for name in part.values))
    seconds, steps = [], []
    for part in parts:
        stamps = np.zeros(1, np.int64) if part.stamps is None else part.stamps.seconds
        step = usual_step(distinct(stamps))
        if part.marks == "start":
            stamps = stamps + (HOUR if is_step_of_readings(step) else step)
        seconds.append(stamps)
        # Reports at observation times each stand for their hour, however many it has.
        steps.append(np.full(len(stamps), HOUR if part.marks == "report" or not step else step))
    values = {name: _joined(parts, name) for name in names if name not in TEN_MINUTE}
    track = _Track(station, np.concatenate(seconds), values)
    # Only a saved network brings ten-minute records that are already laid out by the hour.
    track.ten_minutes = {name: _joined(parts, name) for name in names if name in TEN_MINUTE}
    share = np.minimum(np.concatenate(steps) / HOUR, 1.0)
    if (np.diff(track.seconds) <= 0).any():
        share = _merge_equal_stamps(track, share, parts, log, alarms)
    on_grid = np.ptp(track.seconds % HOUR) == 0
    if not on_grid or (parts[0].marks == "report" and (track.seconds % HOUR).any()):
        _to_hours(track, share, coverage, log)
    if is_step_of_readings(usual_step(track.seconds)):
        log.add(
            "readings",
            "Values several hours apart, taken as readings in the hour before their timestamp",
            station,
            len(track.seconds),
        )
    return track


def _merge_equal_stamps(
    track: _Track, share: Array, parts: list[Series], log: _Log, alarms: _Log
) -> Array:
    stamps, first, groups = np.unique(track.seconds, return_index=True, return_inverse=True)
    speed = track.values["speed"]
    differing = np.abs(speed - speed[first][groups]) > 0.051
    if parts[0].marks == "report":
        log.add(
            "reports-averaged",
            "Reports that share a timestamp, averaged",
            track.station,
            len(speed) - len(stamps),
        )
    elif differing.sum() > max(0.2 * len(stamps), 6) or (differing.any() and not parts[0].stamps):
        raise InputError(
            f"{listing(dict.fromkeys(part.source for part in parts), 3)}: station {track.station} "
            f"has {differing.sum():,} timestamps with different speeds, so it is several series. "
            f"Name the column that tells them apart with {option('station_column')}, or check "
            f"{option('time_column')}."
        )
    else:
        log.add(
            "rows-merged",
            "Repeated rows, merged",
            track.station,
            len(speed) - len(stamps) - differing.sum(),
        )
        alarms.add(
            "conflicting-rows",
            "Timestamps repeat with different speeds and were averaged. If the clock follows "
            f"summer time, give {option('timezone')}. Rows",
            track.station,
            differing.sum(),
        )
    track.seconds, track.values = stamps, average(track.values, groups, len(stamps))
    track.ten_minutes = {name: parts[first] for name, parts in track.ten_minutes.items()}
    return np.asarray(share[first])


def _to_hours(track: _Track, share: Array, coverage: float, log: _Log) -> None:
    hours, groups = np.unique(-(-track.seconds // HOUR), return_inverse=True)
    enough = np.bincount(groups, share) >= coverage - 1e-9
    log.add(
        "hourly-means", "Rows averaged to the hour that they lie in", track.station, len(groups)
    )
    log.add(
        "hours-dropped",
        f"Hours dropped for holding under {coverage:.0%}",
        track.station,
        (~enough).sum(),
    )
    means = average(track.values, groups, len(hours))
    ten_minutes = ten_minute_records(track.seconds, track.values, share, hours)
    for name, parts in track.ten_minutes.items():
        rows = np.isfinite(parts).any(axis=1)
        ten_minutes.setdefault(name, np.full((len(hours), PARTS), np.nan))
        ten_minutes[name][groups[rows]] = parts[rows]
    track.ten_minutes = {name: parts[enough] for name, parts in ten_minutes.items()}
    track.seconds = hours[enough] * HOUR
    track.values = {name: column[enough] for name, column in means.items()}


def _refuse_strays(series: list[Series]) -> None:
    dated = [
        (s, s.stamps.seconds // (12 * MONTH)) for s in series if s.stamps and s.marks == "plain"
    ]
    if not dated:
        return
    years, counts = np.unique(np.concatenate([year for _, year in dated]), return_counts=True)
    for gap in np.flatnonzero(np.diff(years) > STRAY_YEARS):
        before, after = counts[: gap + 1].sum(), counts[gap + 1 :].sum()
        if min(before, after) <= max(1, 0.01 * counts.sum()):
            stray = years[gap] if before < after else years[gap + 1]
            part, year = next((part, year) for part, year in dated if (year == stray).any())
            assert part.stamps is not None
            stamp = pd.Timestamp(part.stamps.seconds[np.argmax(year == stray)], unit="s")
            raise InputError(
                f"{part.source}: {stamp} at station {part.station} lies over {STRAY_YEARS} years "
                "from the other rows. Is the year mistyped?"
            )


def _time_axis(tracks: list[_Track], daily: bool, log: _Log) -> tuple[Array, int]:
    filled = [track for track in tracks if len(track.seconds)]
    if not filled:
        return np.zeros(1, np.int64), HOUR
    if len({int(track.seconds[0] % HOUR) for track in filled}) > 1:
        for track in filled:
            if track.seconds[0] % HOUR:
                track.seconds = nearest_full_hour(track.seconds)
                log.add(
                    "nearest-hour",
                    "Timestamps moved to the nearest full hour, to match the other stations",
                    track.station,
                    len(track.seconds),
                )
    first = min(int(track.seconds[0]) for track in filled)
    last = max(int(track.seconds[-1]) for track in filled)
    step = int(np.gcd.reduce([np.gcd.reduce(track.seconds - first) for track in filled]))
    if daily:
        days = np.unique(np.concatenate([track.seconds for track in filled])).astype("M8[s]")
        months = days.astype("M8[M]")
        starts, ends = days == months, (days + np.timedelta64(1, "D")).astype("M8[M]") != months
        if len(days) > 1 and len(np.unique(months)) == len(days) and (starts.all() or ends.all()):
            for track in filled:
                track.seconds = (
                    track.seconds.astype("M8[s]").astype("M8[M]").astype("M8[s]").astype(int)
                )
            axis = np.arange(months[0], months[-1] + np.timedelta64(1, "M"))
            return axis.astype("M8[s]").astype(np.int64), MONTH
        step = step or DAY
    elif step == 0 or DAY % step or step == DAY or last - first < 4 * step:
        step = HOUR
    if (cells := len(tracks) * ((last - first) // step + 1)) > MAX_CELLS:
        span = " to ".join(f"{pd.Timestamp(stamp, unit='s'):%Y-%m-%d}" for stamp in (first, last))
        raise TooLargeError(
            f"{len(tracks):,} stations from {span} make {cells:,} values, and the limit is "
            f"{MAX_CELLS:,}. Check the years, or read a shorter period with {option('start')} and "
            f"{option('end')}."
        )
    return np.arange(first, last + 1, step), step


def _kind_of_step(series: list[Series]) -> str:
    kinds: dict[tuple[str, str], None] = {}
    for part in series:
        kind = "means without dates" if part.stamps is None else "times of day"
        if names_days(part):
            # A station with a timestamp or two at midnight, in an hourly table, is no daily series.
            kind = "whole days" if len(part.values["speed"]) > 2 or len(series) == 1 else ""
        kinds[(part.source, kind)] = None
    timed = {source for source, kind in kinds if kind == "times of day"}
    found = {k: s for s, k in kinds if k and not (k == "whole days" and s in timed)}
    if len(found) > 1:
        (one, first), (other, second) = list(found.items())[:2]
        raise InputError(f"{first} has {one}, and {second} has {other}. Read them apart.")
    return next(iter(found), "whole days")


def assemble(series: list[Series], stations: pd.DataFrame, hour_coverage: float) -> Network:
    """Build the network of ``stations`` from series whose timestamps are in UTC."""
    log, alarms = _Log(), _Log()
    on_local_clock = {part.station for part in series if part.clock != "utc"}
    series = [
        part for part in (_valid_rows(part, log) for part in series) if len(part.values["speed"])
    ]
    kind = _kind_of_step(series)
    _refuse_strays(series)
    parts: dict[str, list[Series]] = {}
    for part in series:
        parts.setdefault(part.station, []).append(part)
    speeds = [
        np.concatenate([[], *(p.values["speed"] for p in parts.get(s, []))]) for s in stations.index
    ]
    stations = stations.assign(
        records=list(map(len, speeds)),
        mean_as_read=list(map(known_mean, speeds)),
        clock_known=~stations.index.isin(on_local_clock),
    )
    tracks = [
        _track(s, parts[s], hour_coverage, log, alarms)
        if s in parts
        else _Track(s, np.zeros(0, int), {})
        for s in stations.index
    ]
    axis, step = _time_axis(tracks, kind == "whole days", log)
    names = dict.fromkeys(["speed", *(name for track in tracks for name in track.values)])
    arrays = {name: np.full((len(tracks), len(axis)), np.nan) for name in names}
    if any(track.ten_minutes for track in tracks):
        shape = len(tracks), len(axis), PARTS
        arrays |= {name: np.full(shape, np.nan, np.float32) for name in TEN_MINUTE}
    for row, track in enumerate(tracks):
        slots = (
            np.searchsorted(axis, track.seconds)
            if step == MONTH
            else (track.seconds - axis[0]) // step
        )
        for name, column in (track.values | track.ten_minutes).items():
            arrays[name][row, slots] = column
    time = pd.DatetimeIndex(axis.astype("M8[s]"))
    network = Network.from_arrays(stations, time, 0 if kind.startswith("means") else step, **arrays)
    notes = log.messages(note)
    if silent := [station for station in stations.index if station not in parts]:
        notes.append(note("no-wind", f"No wind at station {listing(silent)}."))
    return network.noting(notes, alarms.messages(warning))
