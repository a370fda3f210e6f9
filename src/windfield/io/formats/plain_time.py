"""The timestamps of a plain table, from one column or several, and their time zone."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing, note, option, warning
from windfield.io.clocks import in_utc
from windfield.io.formats.facts import ZONE_NAME, zone_as_option
from windfield.io.notes import Counted
from windfield.io.options import ReadOptions, parse_zone
from windfield.io.series import Marks, Series, require_rows
from windfield.io.tables import dates
from windfield.io.tables.delimited import without_totals
from windfield.io.tables.names import Meaning
from windfield.io.tables.table import Table
from windfield.network.network import DAY, HOUR

TIME_ROLES = ("time", "date", "year", "month", "day", "hour", "minute", "yearday")
DATE_LIKE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*"
_NO_TIME = r"(?i)|total.*|sum|mean|average|annual|year|count|max|min|na[nt]?|null"
_ORDER_IN_NAME = {"dmy": r"dd\W?mm\W?yy", "mdy": r"mm\W?dd\W?yy"}
# Hours without dates are laid on this year.
_NOMINAL_START = np.datetime64("2001-01-01", "s").astype(np.int64)


def dated_rows(table: Table, times: dict[str, int]) -> Table:
    """Drop rows without a time, such as a total under the table."""
    if not times:
        return without_totals(table)
    undated = table.matches(next(iter(times.values())), _NO_TIME)
    if undated.any():
        table.notes.append(Counted("Rows without a time, dropped", undated.sum()))
    return require_rows(table.rows(~undated))


def no_time_error(table: Table) -> InputError:
    """The refusal of a series without times."""
    return InputError(
        f"{table.label} has no column for the time. Its columns are "
        f"{listing(table.distinct_names)}. Name one 'time', or give {option('time_column')}."
    )


def _from_date(
    table: Table, roles: dict[str, int], clock: int | None, order: str | None
) -> dates.Stamps:
    timed = table.matches(roles["date"], r".*[T ]\d?([1-9]:\d\d|[12]0:\d\d).*").any()
    if clock is None or timed:
        return dates.read_stamps(table, roles["date"], order)
    stamps = dates.read_date_and_clock(table, roles["date"], clock, order)
    if "minute" in roles and "time" not in roles:
        minutes = np.nan_to_num(table.numbers(roles["minute"])).astype(np.int64)
        return replace(stamps, seconds=stamps.seconds + 60 * minutes)
    return stamps


def _from_day_of_year(table: Table, roles: dict[str, int], clock: int | None) -> dates.Stamps:
    day, ones = table.numbers(roles["yearday"]), np.ones(len(table))
    if (bad := ~np.isin(day, np.arange(1, 367))).any():
        raise table.error(int(bad.argmax()), "the day of the year must be from 1 to 366.")
    seconds = dates.civil_seconds(table, table.numbers(roles["year"]), ones, ones, ones * 0)
    seconds += (day.astype(np.int64) - 1) * DAY
    if clock is not None:
        seconds += dates.read_clock(table, clock).seconds
    if "minute" in roles and "time" not in roles:
        seconds += 60 * np.nan_to_num(table.numbers(roles["minute"])).astype(np.int64)
    return dates.Stamps(seconds)


def _written(table: Table, roles: dict[str, int], order: str | None) -> dates.Stamps | None:
    clock = roles.get("time", roles.get("hour"))
    if "time" in roles and table.matches(roles["time"], DATE_LIKE + r"\d:\d\d.*").mean() > 0.5:
        return dates.read_stamps(table, roles["time"], order)
    if "date" not in roles and "day" in roles and "year" not in roles:
        roles = roles | {"date": roles["day"]}
    if "date" in roles:
        return _from_date(table, roles, clock, order)
    if "year" in roles and "month" in roles and ("day" in roles or "yearday" not in roles):
        parts = [roles["year"], roles["month"], roles.get("day"), clock]
        parts.append(None if "time" in roles else roles.get("minute"))
        known = [*parts, None]
        return dates.Stamps(dates.read_parts(table, list(known[: known.index(None)])))  # type: ignore[arg-type]
    if "year" in roles and "yearday" in roles:
        return _from_day_of_year(table, roles, clock)
    single = next(
        (roles[role] for role in ("time", "month", "hour", "year") if role in roles), None
    )
    return None if single is None else dates.read_stamps(table, single, order)


def counts_hours(table: Table, roles: dict[str, int]) -> bool:
    """Whether a table's only time is a count of hours from 0 or 1, past the first day."""
    if set(roles) & set(TIME_ROLES) != {"hour"} or not table.matches(roles["hour"], r"\d+").all():
        return False
    hours = table.numbers(roles["hour"])
    return bool(hours.min() <= 1 and 24 < hours.max() <= 366 * 24 and (np.diff(hours) > 0).all())


def table_stamps(
    table: Table,
    meanings: list[Meaning],
    roles: dict[str, int],
    order: str | None,
    usual_orders: tuple[str, ...],
) -> dates.Stamps | None:
    """The timestamps as written; None if no column holds a time.

    Dates that leave a choice take the order that their name or their format has, if just one fits.
    """
    if counts_hours(table, roles):
        text = "The table counts hours and has no dates. They were taken to start on 1 January."
        table.notes.append(warning("hours-without-dates", text))
        hours = table.numbers(roles["hour"]).astype(np.int64)
        return dates.Stamps(_NOMINAL_START + HOUR * (hours + 1 - hours.min()))
    brackets = " ".join(meanings[roles[role]].bracket for role in TIME_ROLES if role in roles)
    named = [name for name, pattern in _ORDER_IN_NAME.items() if re.search(pattern, brackets)]
    try:
        return _written(table, roles, order)
    except InputError:
        fitting = []
        for usual in () if order else named or usual_orders:
            with suppress(InputError):
                fitting.append(_written(table, roles, usual))
        if len(fitting) != 1:
            raise
    return fitting[0]


def with_offset(series: Series, seconds: Array | float | None) -> Series:
    """The series with this offset from UTC on the timestamps that state none."""
    if seconds is None or (stamps := series.stamps) is None:
        return series
    own = np.full(len(stamps.seconds), np.nan) if stamps.offset is None else stamps.offset
    return replace(series, stamps=replace(stamps, offset=np.where(np.isnan(own), seconds, own)))


def on_header_clock(series: Series, meanings: list[Meaning]) -> Series:
    """The zone in a name such as "time (UTC+1)". One such as CST may be anywhere: it is local."""
    brackets = [meaning.bracket for meaning in meanings if meaning.bracket]
    zones = (dates.zone_seconds(bracket) for bracket in brackets)
    if (zone := next((zone for zone in zones if zone is not None), None)) is not None:
        return with_offset(series, zone)
    local = any(re.fullmatch(r"local.*|[a-z]{1,3}[sd]t|lt", bracket) for bracket in brackets)
    return replace(series, clock="logger") if local else series


def _offsets_by_row(table: Table, column: int) -> Array | None:
    """Seconds ahead of UTC, if a column of zones holds nothing but offsets."""
    cells, codes = table.distinct(column)
    in_seconds = "seconds" in table.names[column].lower()
    offsets = [dates.zone_seconds(zone_as_option(cell, in_seconds)) for cell in cells.to_pylist()]
    # Alone, CET may as well name the zone that has summer time.
    if None in offsets or cells.to_pylist() == ["CET"]:
        return None
    table.notes.append(f"The time zone was read from column {table.names[column]!r}.")
    return np.asarray(np.array(offsets, float)[codes])


def on_file_clock(
    series: Series,
    table: Table,
    meanings: list[Meaning],
    roles: dict[str, int],
    marks: Marks | None,
    options: ReadOptions,
) -> Series:
    """The series with what its columns say of the zone, and of what the timestamps mark."""
    if series.stamps is None:
        return series
    columns = [roles[role] for role in TIME_ROLES if role in roles]
    names = " ".join(table.names[column] for column in columns)
    if re.search(r"(?i)(?<![a-z])(start|begin\w*)(?![a-z])", names):
        marks = "start"
    # Midnights alone name days, whatever is said of hours.
    if marks and (series.stamps.seconds % DAY).any():
        series = replace(series, marks=marks)
    series = on_header_clock(series, [meanings[column] for column in columns])
    if "zone" in roles and options.input_timezone is None:
        series = with_offset(series, _offsets_by_row(table, roles["zone"]))
    if found := re.search(ZONE_NAME, names):
        series = replace(series, place={**series.place, "zone": found[0]})
    return series


def in_stated_zone(series: Series, options: ReadOptions, notes: list[str]) -> Series:
    """The series on the clock of the "zone" among its facts, unless the user names another."""
    place = dict(series.place)
    name = place.pop("zone", None)
    series = replace(series, place=place)
    if name is None or series.stamps is None or options.input_timezone:
        return series
    if series.stamps.offset is not None and not np.isnan(series.stamps.offset).any():
        return series
    try:
        zone = parse_zone(zone_as_option(name))
    except InputError:
        notes.append(f"The time zone {name[:40]!r} is not known. Give {option('input_timezone')}.")
        return replace(series, clock="logger")
    text = f"The file states the zone {zone}. {option('input_timezone')} names another."
    notes.append(note("time-zone-stated", text))
    if isinstance(zone, dt.timezone):
        return with_offset(series, zone.utcoffset(None).total_seconds())
    return in_utc(replace(series, clock="assumed"), zone, notes)
