"""IEA Wind Task 43's WRA data model: a JSON file that says what a campaign's columns hold.

Written to the schema of version 1.3.0. Slopes, offsets and the orientations of vanes are not read.
"""

import datetime as dt
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from windfield.core.errors import InputError
from windfield.io.tables.text import encoding_of

_CORRECTED = "motion_corrected_"
_MODELLED = ("reanalysis", "virtual_met_mast")
# By measurement and statistic. Plain "temperature" and "pressure" are not the outdoor air's.
_QUANTITIES = {
    ("wind_speed", "avg"): "speed",
    ("wind_speed", "gust"): "gust",
    ("wind_speed", "max"): "gust",
    ("wind_speed", "sd"): "sd",
    ("wind_speed", "ti"): "ti",
    ("wind_speed_turbulence", "ti"): "ti",
    ("wind_direction", "avg"): "direction",
    ("air_temperature", "avg"): "temperature",
    ("air_pressure", "avg"): "pressure",
}
# A mean speed that is corrected for motion replaces the uncorrected one with all its statistics.
_REPLACED_BY = {
    "speed": "speed", "gust": "speed", "sd": "speed", "ti": "speed", "direction": "direction",
}  # fmt: skip
# The other units are spelled plainly already.
_UNITS = {"deg_C": "°C", "deg_F": "°F", "mbar": "hPa", "-": None}
# A height from any other level, such as the sea floor, is no height in the air.
_SURFACES = (None, "ground_level", "mean_sea_level", "sea_level", "lowest_astronomical_tide")
# The standard's end for a period that is still open, where a database allows no null.
_OPEN_END = dt.datetime(2100, 1, 1, tzinfo=dt.UTC).timestamp()
_GREATEST_UTC_OFFSET = 14


@dataclass(frozen=True)
class Column:
    """What a data column holds from ``start`` to ``end``, in seconds since 1970 on its own clock.

    ``quantity`` is "speed", "direction", "gust", "sd" (of the speed), "ti", "temperature",
    "pressure", or None for anything else. ``height`` is in m above the ground or the sea.
    ``ignored`` is set by the file, or because a column corrected for motion takes this one's place.
    """

    point: str
    quantity: str | None
    height: float | None
    unit: str | None
    ignored: bool
    start: float
    end: float


@dataclass(frozen=True)
class Clock:
    """A logger's hours ahead of UTC, and whether its timestamps end their averaging period."""

    offset_hours: float | None
    ends_period: bool | None
    start: float
    end: float


@dataclass(frozen=True)
class Location:
    """A mast, a lidar or a model's node. ``columns`` has each data column's periods, in order.

    ``booms`` are the degrees in which each sensor's boom points, where that never changed.
    """

    name: str
    latitude: float
    longitude: float
    modelled: bool
    columns: Mapping[str, tuple[Column, ...]]
    clocks: tuple[Clock, ...]
    booms: Mapping[str, float]


@dataclass(frozen=True)
class _Entry:
    """A JSON object that can name its place in the file. A null field is as good as none."""

    label: str
    path: str
    fields: Mapping[str, Any]

    def error(self, key: str, rule: str) -> InputError:
        value = self.fields.get(key)
        if isinstance(value, dict | list):
            found = "an object" if isinstance(value, dict) else "a list"
        else:
            found = "missing" if value is None else json.dumps(value)[:40]
        return InputError(f"{self.label}: {self.path}{key} is {found}. It must be {rule}.")

    def _typed(self, key: str, types: tuple[type, ...], rule: str) -> Any:
        value = self.fields.get(key)
        if value is not None and type(value) not in types:
            raise self.error(key, rule)
        return value

    def text(self, key: str) -> str | None:
        value: str | None = self._typed(key, (str,), "text in quotes")
        return value

    def required_text(self, key: str) -> str:
        value = (self.text(key) or "").strip()
        if not value:
            raise self.error(key, "text in quotes")
        return value

    def flag(self, key: str) -> bool | None:
        value: bool | None = self._typed(key, (bool,), "true or false")
        return value

    def number(self, key: str, limit: float) -> float | None:
        rule = f"a number from {-limit:g} to {limit:g}"
        value = self._typed(key, (int, float), rule)
        if value is not None and not abs(value) <= limit:
            raise self.error(key, rule)
        return None if value is None else float(value)

    def degrees(self, key: str, limit: float) -> float:
        value = self.number(key, limit)
        if value is None:
            raise self.error(key, "a number of degrees")
        return value

    def entries(self, key: str) -> list["_Entry"]:
        items = self._typed(key, (list,), "a list of objects") or []
        entries = []
        for index, item in enumerate(items):
            place = f"{key}[{index}]"
            if not isinstance(item, dict):
                raise replace(self, fields={place: item}).error(place, "an object")
            entries.append(_Entry(self.label, f"{self.path}{place}.", item))
        return entries

    def _seconds(self, key: str, if_open: float) -> float:
        written = self.text(key)
        if written is None:
            return if_open
        try:
            time = dt.datetime.fromisoformat(written)
        except ValueError:
            raise self.error(key, "a time such as 2020-04-12T12:00:00") from None
        # The standard demands that any zone here is the logger's own, so the digits are its clock.
        return time.replace(tzinfo=dt.UTC).timestamp()

    def period(self) -> tuple[float, float]:
        start = self._seconds("date_from", -math.inf)
        end = self._seconds("date_to", math.inf)
        if end < start:
            raise self.error("date_to", "no earlier than date_from")
        return start, math.inf if end >= _OPEN_END else end


def _height(point: _Entry, config: _Entry) -> float | None:
    """The height that is programmed into a logger may be stale, or count from a lidar's window."""
    if point.text("height_reference_id") not in _SURFACES:
        return None
    height = point.number("height_m", 100_000)
    return config.number("height_m", 100_000) if height is None else height


def _point_columns(point: _Entry) -> list[tuple[str, Column]]:
    name = point.required_text("name")
    kind = point.required_text("measurement_type_id").removeprefix(_CORRECTED)
    columns = []
    for config in point.entries("logger_measurement_config"):
        written_unit = config.text("measurement_units_id")
        unit = _UNITS.get(written_unit or "-", written_unit)
        height = _height(point, config)
        entries = config.entries("column_name")
        used = [entry for entry in entries if not entry.flag("is_ignored")]
        has_gust = any(entry.text("statistic_type_id") == "gust" for entry in used)
        for entry in entries:
            statistic = entry.required_text("statistic_type_id")
            quantity = _QUANTITIES.get((kind, statistic))
            # The highest sample stands in for a gust only where the logger computes none.
            if statistic == "max" and has_gust:
                quantity = None
            # In m/s, a mean turbulence is no intensity.
            if (kind, statistic) == ("wind_speed_turbulence", "avg") and written_unit in ("%", "-"):
                quantity = "ti"
            # An intensity that is listed under a speed does not share the speed's unit.
            own_unit = None if quantity == "ti" and unit != "%" else unit
            ignored = bool(entry.flag("is_ignored"))
            column = Column(name, quantity, height, own_unit, ignored, *config.period())
            columns.append((entry.required_text("column_name"), column))
    return columns


def _replaces(corrected: Column, column: Column) -> bool:
    same_wind = column.quantity and corrected.quantity == _REPLACED_BY.get(column.quantity, "")
    same_time = corrected.start < column.end and column.start < corrected.end
    same_height = corrected.height == column.height
    return bool(same_wind) and same_time and same_height and not corrected.ignored


def _columns(location: _Entry) -> dict[str, tuple[Column, ...]]:
    corrected: list[tuple[str, Column]] = []
    others: list[tuple[str, Column]] = []
    for point in location.entries("measurement_point"):
        is_corrected = point.required_text("measurement_type_id").startswith(_CORRECTED)
        (corrected if is_corrected else others).extend(_point_columns(point))
    periods: dict[str, list[Column]] = {}
    for name, column in corrected:
        periods.setdefault(name, []).append(column)
    for name, column in others:
        is_replaced = any(_replaces(better, column) for _, better in corrected)
        periods.setdefault(name, []).append(replace(column, ignored=column.ignored or is_replaced))
    return {name: tuple(sorted(own, key=lambda c: c.start)) for name, own in periods.items()}


def _clocks(location: _Entry) -> tuple[Clock, ...]:
    """A buoy has several loggers at once, so periods may overlap. Equal ones count once."""
    clocks = []
    for config in location.entries("logger_main_config") + location.entries("model_config"):
        offset = config.number("offset_from_utc_hrs", _GREATEST_UTC_OFFSET)
        ends_period = config.flag("timestamp_is_end_of_period")
        clocks.append(Clock(offset, ends_period, *config.period()))
    return tuple(sorted(dict.fromkeys(clocks), key=lambda clock: clock.start))


def _booms(location: _Entry) -> dict[str, float]:
    booms = {}
    for point in location.entries("measurement_point"):
        mountings = point.entries("mounting_arrangement")
        directions = {each.number("boom_orientation_deg", 360) for each in mountings}
        is_on_top = any(each.text("mounting_type_id") in ("top", "goal_post") for each in mountings)
        if len(directions) == 1 and not is_on_top and (direction := directions.pop()) is not None:
            booms[point.required_text("name")] = direction
    return booms


def _location(entry: _Entry) -> Location:
    return Location(
        name=entry.required_text("name"),
        latitude=entry.degrees("latitude_ddeg", 90),
        longitude=entry.degrees("longitude_ddeg", 180),
        modelled=entry.text("measurement_station_type_id") in _MODELLED,
        columns=_columns(entry),
        clocks=_clocks(entry),
        booms=_booms(entry),
    )


def is_description(data: bytes) -> bool:
    """Whether this is JSON with measurement locations, and not the standard's own schema."""
    # A brace comes first, but for blanks, a byte order mark and the zeros of UTF-16.
    if not data[:1000].lstrip(b" \t\r\n\0\xef\xbb\xbf\xfe\xff").startswith(b"{"):
        return False
    text = data.decode(encoding_of(data), "replace")
    keys = re.findall(r'"(measurement_location|definitions)"\s*:', text)
    return set(keys) == {"measurement_location"}


def read_description(label: str, data: bytes) -> list[Location]:
    """The measurement locations in a file. ``label`` names it in messages."""
    try:
        fields = json.loads(data.decode(encoding_of(data), "replace"))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{label}, line {error.lineno}, column {error.colno}: this is no valid JSON "
            f"({error.msg}). Correct it, or export the file again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{label} nests too deeply, or holds an endless number. Export the file again."
        ) from None
    root = _Entry(label, "", fields if isinstance(fields, dict) else {})
    locations = root.entries("measurement_location")
    if not locations:
        raise root.error("measurement_location", "a list of one location or more")
    return [_location(entry) for entry in locations]
