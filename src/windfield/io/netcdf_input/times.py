"""The time axis of a netCDF file, and what its timestamps mark."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.io.netcdf_input.opening import attribute, unpacked
from windfield.network.averaging import usual_step
from windfield.network.network import DAY, HOUR

# As UDUNITS writes it: "hours since 1900-1-1 0:0:0.0 -6:00". xarray guesses at other origins, such
# as 01-03-2021, fails on a lone hour and reverses "UTC+1". So it gets only these, written in full.
_UNITS = re.compile(
    r"(?P<unit>[a-z]+) +since +(?P<year>\d{1,4})-(?P<month>\d\d?)-(?P<day>\d\d?)"
    r"(?:[ t_]+(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r" *(?P<zone>(?:z|utc|gmt)? *"
    r"(?:(?P<sign>[+-]|(?<= ))(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?)"
)
_YEAR_LAST = r"(?<=since )(\d\d?)[-./](\d\d?)[-./](\d{4})[- ]?"
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_YEARS = (1800, 2100)
# In s: the error of days that are written with four decimals.
_ROUNDED_DAYS = 5
_SHORTEST_MONTH = 28 * DAY
_LONGEST_MONTH = 31 * DAY
_SHORTEST_YEAR = 360 * DAY


@dataclass(frozen=True)
class TimeAxis:
    """Seconds since 1970 in UTC, along ``dimension``, which is None for a single time.

    ``bounds`` holds each interval's start and end, where the file has them.
    """

    dimension: str | None
    seconds: Array
    bounds: Array | None = None
    states_zone: bool = False

    @property
    def is_long_mean(self) -> bool:
        """Whether this is one interval of a year or more, as that of an atlas."""
        if self.bounds is None or len(self.seconds) > 1:
            return False
        return bool(np.ptp(self.bounds) >= _SHORTEST_YEAR)


def _in_full(units: re.Match[str]) -> str:
    """The units as "hours since 1900-01-01 00:00:00 -06:00"."""
    template = (
        "{unit} since {year:0>4}-{month:0>2}-{day:0>2} {hour:0>2}:{minute:0>2}:{second:0>2} "
        "{sign}{zone_hours:0>2}:{zone_minutes:0>2}"
    )
    return template.format_map(units.groupdict("0") | {"sign": units["sign"] or "+"})


def _year_first(origin: re.Match[str]) -> str:
    """An origin such as 31-12-2019, where its day and its month cannot be mistaken."""
    month, day = sorted(map(int, origin.group(1, 2)))
    return f"{origin[3]}-{month}-{day} " if day == month or day > 12 else origin[0]


def _decoded(counts: Array, units: str, calendar: str) -> Array:
    """Seconds since 1970, by xarray. It leaves origins in the Julian calendar to cftime."""
    counted = xr.Variable("time", counts.ravel(), {"units": units, "calendar": calendar})
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
        times = xr.decode_cf(xr.Dataset({"counted": counted}))["counted"].to_numpy()
    seconds = (times.astype("M8[ms]") - np.datetime64("1970")) / np.timedelta64(1, "s")
    return np.asarray(seconds.reshape(counts.shape))


def _rounded(seconds: Array, error: float) -> Array:
    """Whole seconds, on the coarsest usual step that is within the ``error`` of all of them."""
    for step in (HOUR, 600, 60):
        on_step = np.round(seconds / step) * step
        if (np.abs(on_step - seconds) <= error).all():
            return np.asarray(on_step.astype(np.int64))
    return np.asarray(np.round(seconds).astype(np.int64))


def _seconds(label: str, time: xr.DataArray, counted: xr.DataArray) -> Array:
    """Seconds since 1970 of the values ``counted`` in the units of ``time``."""
    calendar = attribute(time, "calendar").lower() or "standard"
    if calendar not in _REAL_CALENDARS:
        raise InputError(
            f"{label} has the calendar {calendar!r}, whose dates are not those of real weather. "
            "Give a file in the standard calendar, or its mean over time as a background."
        )
    stated = attribute(time, "units")
    units = _UNITS.fullmatch(re.sub(_YEAR_LAST, _year_first, stated.lower()))
    if units is None:
        raise InputError(
            f"{label}: the unit of time {stated!r} is not understood. It must count days, hours, "
            "minutes or seconds, as in 'hours since 2020-01-01 00:00'."
        )
    counts = unpacked(counted)
    seconds = np.array(np.nan)
    if np.isfinite(counts).all():
        with suppress(ValueError, OverflowError):
            seconds = _decoded(counts, _in_full(units), calendar)
    first, last = (pd.Timestamp(year, 1, 1).timestamp() for year in (_YEARS[0], _YEARS[1] + 1))
    if not ((seconds >= first) & (seconds <= last)).all():
        raise InputError(
            f"{label}: {counted.name} has values that are missing, or outside the years "
            f"{_YEARS[0]} to {_YEARS[1]}. Check them and their unit, {stated!r}."
        )
    error = 0.0
    if counted.dtype.kind == "f":
        largest = counts.max()
        spacing = abs(float(np.spacing(counted.dtype.type(largest))))
        error = np.ptp(_decoded(np.array([largest, largest + spacing]), _in_full(units), calendar))
        if units["unit"].startswith(("h", "d")):
            error = max(error, _ROUNDED_DAYS)
    return _rounded(seconds, error)


def _time_variable(data: xr.Dataset) -> xr.DataArray | None:
    """The variable of the times at which the values hold, before those at which forecasts began."""
    bounds = {attribute(data[name], "bounds") for name in data.variables}

    def rank(variable: xr.DataArray) -> tuple[bool, ...]:
        return (
            variable.name == "valid_time",
            attribute(variable, "standard_name") == "time" and variable.ndim > 0,
            variable.name in variable.dims,
            str(variable.name).lower() == "time",
            variable.ndim > 0,
        )

    variables = [data[name] for name in data.variables if name not in bounds]
    counting = [v for v in variables if " since " in attribute(v, "units").lower()]
    return max(counting, key=rank, default=None)


def _written_dates(label: str, data: xr.Dataset) -> TimeAxis | None:
    """Times that are written out: ERA5's monthly ``date``, as 20200101, or ISO 8601 text."""
    name = next((n for n in ("valid_time", "time", "Time", "date") if n in data.variables), None)
    if name is None:
        return None
    variable = data[name]
    written = pd.Series(variable.to_numpy().ravel()).astype(str)
    stamps = pd.to_datetime(written, format="ISO8601", errors="coerce", utc=True)
    if variable.ndim > 1 or stamps.isna().any() or (written.str.len() < len("20200101")).any():
        raise InputError(
            f"{label}: {name} does not say what it counts. Give it units such as "
            "'hours since 2020-01-01 00:00'."
        )
    dimension = str(variable.dims[0]) if variable.ndim else None
    return TimeAxis(dimension, pd.DatetimeIndex(stamps).as_unit("s").asi8, states_zone=True)


def time_axis(label: str, data: xr.Dataset) -> TimeAxis | None:
    """The file's times; None if it has none."""
    time = _time_variable(data)
    if time is None:
        return _written_dates(label, data)
    if not time.size:
        raise InputError(f"{label} has a time axis without times. Download it again.")
    if time.ndim > 1:
        raise InputError(
            f"{label}: {time.name} varies along {' and '.join(map(str, time.dims))}. Save the "
            "wind on one time axis."
        )
    bounds = None
    bounds_name = attribute(time, "bounds") or attribute(time, "climatology")
    if bounds_name in data.variables and data[bounds_name].size == 2 * time.size:
        edges = data[bounds_name].transpose(*time.dims, ..., missing_dims="ignore")
        bounds = np.sort(_seconds(label, time, edges).reshape(-1, 2), axis=1)
    dimension = str(time.dims[0]) if time.ndim else None
    units = _UNITS.fullmatch(attribute(time, "units").lower())
    states_zone = bool(units and units["zone"])
    return TimeAxis(dimension, _seconds(label, time, time).ravel(), bounds, states_zone)


def _start_of(unit: str, seconds: Array) -> Array:
    """The start of the day ("D") or month ("M") in which each time lies."""
    return np.asarray(seconds.astype("M8[s]").astype(f"M8[{unit}]").astype("M8[s]").astype(int))


def _too_long(label: str) -> InputError:
    return InputError(
        f"{label} holds means over periods other than hours, days or months. Give a series with "
        "one of those steps, or one mean over all the time."
    )


def timestamps_of_intervals(label: str, bounds: Array, notes: list[str]) -> Array:
    """Our timestamps for intervals: the end of an hour or less, the start of a day or a month."""
    length = np.median(bounds[:, 1] - bounds[:, 0])
    middle = bounds.sum(axis=1) // 2
    if length <= HOUR:
        notes.append("Timestamps were set to the end of their intervals, by the time bounds.")
        return bounds[:, 1]
    # The bounds of a day's mean often run from its first to its last hourly value.
    if length < DAY - HOUR:
        notes.append("Means over several hours were placed at the middle of their time bounds.")
        return np.asarray(-(-middle // HOUR) * HOUR)
    if length <= DAY:
        return _start_of("D", middle)
    if _SHORTEST_MONTH - DAY <= length <= _LONGEST_MONTH:
        return _start_of("M", middle)
    raise _too_long(label)


def timestamps_without_bounds(
    label: str, seconds: Array, are_means: bool, modelled: bool, notes: list[str]
) -> Array:
    """Our timestamps for the sorted times of a whole record that has no bounds."""
    step = usual_step(seconds)
    months = _start_of("M", seconds)
    if step > _LONGEST_MONTH:
        raise _too_long(label)
    if step >= _SHORTEST_MONTH:
        notes.append("Values a month apart were taken as the means of their months.")
        return months
    if months[0] != months[-1] and (seconds - months <= DAY).all():
        raise InputError(
            f"{label} has only the first day of each month, as monthly means by hour of day have. "
            "They are no series. Download hourly values, or plain monthly means."
        )
    if step == DAY and (are_means or not (seconds % DAY).any()):
        notes.append("Values a day apart were taken as the means of their days.")
        return _start_of("D", seconds)
    if modelled and (seconds % HOUR == HOUR // 2).all():
        notes.append("Timestamps at hh:30 are the middle of their hour, and were moved to its end.")
        return seconds + HOUR // 2
    return seconds
