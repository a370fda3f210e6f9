"""The one date parser, for tables and for options."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windfield.core.arrays import Array
from windfield.core.checks import with_value
from windfield.core.messages import option
from windfield.io.tables.table import Table
from windfield.io.tables.words import unaccented
from windfield.network.network import DAY, HOUR

YEARS = (1800, 2100)
DATE_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz mrt maa mae", "apr abr avr", "may mai mei mag",
    "jun juin giu", "jul juil lug", "aug ago aou", "sep set", "oct okt out ott", "nov",
    "dec dez dic",
)  # fmt: skip
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "ut": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "jst": 9}
_ZONES |= {"edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h時]?(?P<minute>\d\d)(?:[:.分]?(?P<second>\d\d(?:[.,]\d+)?))?)?[h時分秒]?"
    r" ?(?P<half>[ap]\.? ?m\.?)?"
)
_ZONE = r" ?(?P<zone>(?:[a-z]{1,4})? ?(?:[-+]\d{1,2}(?::?\d\d)?)?)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
# Latin letters serve every name in `_MONTHS`. A class of all letters is slow to compile.
_MONTH_NAME = r"[a-zÀ-ÖØ-öø-ɏ]{3,10}"
_SPELLED = (
    rf"^'?{_WEEKDAY}(?P<a>\d{{1,4}}|{_MONTH_NAME})(?:st|nd|rd|th)?(?:[-/., 年]+|$)"
    rf"(?P<b>\d{{1,4}}|{_MONTH_NAME})(?:st|nd|rd|th)?月?"
    r"(?:[-/., 月]+(?P<c>\d{4}|\d{1,2})日?\.?)?"
    rf"(?:(?:t|_|,? +(?:at )?|日){_CLOCK}{_ZONE})?$"
)
_COMPACT = rf"^(?P<a>(?:18|19|20)\d\d)(?P<b>[01]\d)(?P<c>[0-3]\d)?(?:[t_ :]*{_CLOCK}{_ZONE})?$"


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970 on the clock as written, and each timestamp's stated seconds ahead of UTC.

    ``offset`` is NaN where a timestamp states none.
    """

    seconds: Array
    offset: Array | None = None


def civil_seconds(table: Table, year: Array, month: Array, day: Array, clock: Array) -> Array:
    """Seconds since 1970 of each row's date plus ``clock`` seconds. An impossible date stops."""
    seconds, valid = _compose(year, month, day)
    valid &= (clock >= 0) & (clock <= DAY)
    if not valid.all():
        row = int(np.argmin(valid))
        written = f"{year[row]:g}-{month[row]:02g}-{day[row]:02g}, hour {clock[row] / HOUR:g},"
        raise table.error(row, f"{written} is no time from {YEARS[0]} to {YEARS[1]}. Correct it.")
    return np.asarray(seconds + np.rint(clock).astype(np.int64))


def _compose(year: Array, month: Array, day: Array) -> tuple[Array, Array]:
    valid = (year >= YEARS[0]) & (year <= YEARS[1]) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= (day <= 31) & (np.floor(day) == day)
    months = np.where(valid, (year - YEARS[0]) * 12 + month - 1, 0).astype(np.int64)
    starts = _MONTH_STARTS[months]
    days = starts + np.where(valid, day - 1, 0).astype(np.int64)
    return days * DAY, valid & (days < _MONTH_STARTS[months + 1])


_MONTH_STARTS = (
    np.arange(f"{YEARS[0]}-01", f"{YEARS[1] + 1}-02", dtype="M8[M]")
    .astype("M8[D]")
    .astype(np.int64)
)


def month_number(word: str) -> float | None:
    """The month that a name or its abbreviation means, in the main European languages."""
    plain = unaccented(word)
    found = (n for n, names in enumerate(_MONTHS, 1) if plain.startswith(tuple(names.split())))
    return next(found, None)


def zone_seconds(zone: str) -> float | None:
    """Seconds ahead of UTC of "Z", "+01:00" or "UTC-5"; NaN if empty, None if unknown."""
    found = re.fullmatch(r"([a-z]*) ?(?:([-+])(\d{1,2})(?::?(\d\d))?)?", zone.strip().lower())
    if not found or (found[1] and found[1] not in _ZONES) or int(found[3] or 0) > 14:
        return None
    if not found[0]:
        return np.nan
    shift = int(found[3] or 0) * HOUR + int(found[4] or 0) * 60
    return _ZONES.get(found[1], 0) * HOUR + (-shift if found[2] == "-" else shift)


def _mapped(cells: Any, convert: Any) -> Array:
    encoded = pc.dictionary_encode(cells.fill_null(""))
    values = [convert(cell) for cell in encoded.dictionary.to_pylist()]
    known = np.array([-np.inf if value is None else value for value in values])
    return np.asarray(known[encoded.indices.to_numpy()])


def _field(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if cell[:1].isdigit() else month_number(cell)


def _clock_of(parts: Any) -> tuple[Array, Array]:
    """Seconds into the day, −inf where impossible, and the stated offset."""
    hour, minute, second = (
        _mapped(pc.struct_field(parts, name), lambda cell: _field(cell or "0"))
        for name in ("hour", "minute", "second")
    )
    half = _mapped(pc.struct_field(parts, "half"), lambda cell: {"a": 0, "p": 12}.get(cell[:1]))
    hour = np.where((half >= 0) & (hour <= 12), hour % 12 + np.maximum(half, 0), hour)
    clock = hour * HOUR + minute * 60 + np.rint(second)
    offset = _mapped(pc.struct_field(parts, "zone"), zone_seconds)
    possible = (minute < 60) & (second <= 60) & (clock <= DAY) & ~np.isinf(offset)
    return np.where(possible, clock, -np.inf), offset


def _tidy(cells: Any) -> Any:
    tidy = pc.replace_substring_regex(pc.utf8_lower(cells), r"[\s\x{a0}\x{202f}]+", " ")
    # A zone's name may follow its offset.
    return pc.replace_substring_regex(tidy, r"( [-+]\d{4}) [a-z]{3,4}$", r"\1")


def read_stamps(table: Table, column: int | str, order: str | None = None) -> Stamps:
    """A column of dates, with or without times. One order of day and month holds for all rows."""
    cells, codes = table.distinct(column)

    def refuse(bad: Array, problem: str) -> Exception:
        row = int(np.argmax(bad[codes]))
        return table.error(row, f"{cells[codes[row]].as_py()[:40]!r} {problem}")

    stamps = _iso(cells) or _counted(cells)
    if stamps is None:
        tidy = _tidy(cells)
        parts = pc.coalesce(pc.extract_regex(tidy, _COMPACT), pc.extract_regex(tidy, _SPELLED))
        clock, offset = _clock_of(parts)
        unread = parts.is_null().to_numpy(zero_copy_only=False) | np.isinf(clock)
        if unread.any():
            raise refuse(unread, "is not a date or time. Write it as 2023-01-31 13:00.")
        readings = _readings(parts, order)
        possible = {name: days + clock for name, (days, valid) in readings.items() if valid.all()}
        if not possible:
            closest = max((valid for _, valid in readings.values()), key=np.sum)
            raise refuse(
                ~closest,
                f"is no date from {YEARS[0]} to {YEARS[1]} in the order of the other rows. "
                f"Correct it, or check {option('date_order')}.",
            )
        chosen = _most_regular(possible)
        if chosen is None:
            orders = with_value(option("date_order"), " or ".join(possible))
            raise refuse(
                np.ptp(list(possible.values()), axis=0) > 0,
                f"can be read with the day or the month first. Give {orders}.",
            )
        if chosen != "ymd" and order is None:
            table.notes.append(f"Dates were read {'day' if chosen == 'dmy' else 'month'} first.")
        stamps = Stamps(possible[chosen].astype(np.int64), offset)
    outside = (stamps.seconds < _MONTH_STARTS[0] * DAY) | (stamps.seconds > _MONTH_STARTS[-1] * DAY)
    if outside.any():
        raise refuse(outside, f"lies outside {YEARS[0]} to {YEARS[1]}. Is the year mistyped?")
    return Stamps(stamps.seconds[codes], None if stamps.offset is None else stamps.offset[codes])


def _iso(cells: Any) -> Stamps | None:
    in_utc = pc.all(pc.ends_with(cells, "Z")).as_py()
    try:
        parsed = pc.cast(cells, pa.timestamp("s", "UTC" if in_utc else None))
    except pa.ArrowInvalid:
        return None
    return Stamps(parsed.cast(pa.int64()).to_numpy(), np.zeros(len(cells)) if in_utc else None)


def _counted(cells: Any) -> Stamps | None:
    """A spreadsheet's day numbers, or Unix seconds or milliseconds."""

    def every(pattern: str) -> bool:
        return bool(pc.all(pc.match_substring_regex(cells, pattern)).as_py())

    if every(r"^[1-6]\d{4}([.,]\d+)?$"):
        days = pc.cast(pc.replace_substring(cells, ",", "."), pa.float64()).to_numpy()
        return Stamps(np.rint((days - 25569) * 1440).astype(np.int64) * 60)
    if every(r"^1[0-7]\d{8}(\d{3})?$"):
        count = pc.cast(cells, pa.int64()).to_numpy()
        return Stamps(np.where(count > 1e11, count // 1000, count), np.zeros(len(cells)))
    return None


def _readings(parts: Any, order: str | None) -> dict[str, tuple[Array, Array]]:
    """Each cell's day, and whether it exists, under each order that the spelling allows."""
    fields = [pc.struct_field(parts, name) for name in "abc"]
    a, b, c = (_mapped(field, _field) for field in fields)
    long_a, long_b, long_c = (_mapped(field, len) == 4 for field in fields)
    word_a, word_b = (_mapped(field, str.isalpha) > 0 for field in fields[:2])
    no_day = np.isinf(c)
    year_first = long_a & ~word_a
    readings = {}
    for name in [order] if order else DATE_ORDERS:
        # A four-digit year or a month's name fixes a cell's order, whatever the column's is.
        ymd = year_first | ((name == "ymd") & ~long_c & ~word_a & ~word_b & ~no_day)
        mdy = ~ymd & (word_a | ((name == "mdy") & ~word_b))
        year = np.where(ymd, a, np.where(no_day, b, c))
        year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
        month = np.where(ymd | ~(mdy | no_day), b, a)
        day = np.where(no_day, 1, np.where(ymd, c, np.where(mdy, b, a)))
        days, valid = _compose(year, month, day)
        whole = ~no_day | year_first | (long_b & ~word_b)
        readings[name] = days, valid & whole & ((name != "ymd") | ~long_c | word_a | word_b)
    if year_first.all() or (word_a | word_b | no_day).all():
        return {"ymd": next(iter(readings.values()))}
    return readings


def _most_regular(readings: dict[str, Array]) -> str | None:
    """The order under which the timestamps run without great jumps, if just one does."""
    first, *others = readings
    if all(np.array_equal(readings[first], readings[other]) for other in others):
        return first
    jumps = {}
    for name, seconds in readings.items():
        gaps = np.diff(np.unique(seconds))
        jumps[name] = gaps.mean() / np.median(gaps) if len(gaps) else 1.0
    best, second = sorted(jumps, key=jumps.__getitem__)[:2]
    if jumps[second] > 3 * jumps[best] and jumps[best] < 3:
        return best
    # Rows in order of time under one reading, and out of order under every other.
    steps = {name: np.diff(seconds) for name, seconds in readings.items()}
    ordered = [name for name, step in steps.items() if (step > 0).all() or (step < 0).all()]
    return ordered[0] if len(ordered) == 1 and len(readings[first]) > 12 else None


def read_clock(table: Table, column: int | str) -> Stamps:
    """A column of times of day, such as 13:00, 1 PM, 1300, 13 or a spreadsheet's 0.5417."""
    cells, codes = table.distinct(column)
    if pc.all(pc.match_substring_regex(cells, r"^\d{1,4}(\.0)?$")).as_py():
        count = table.numbers(column)
        clock = count // 100 * HOUR + count % 100 * 60 if count.max() > 24 else count * HOUR
        stamps = Stamps(np.where(count % 100 < 60, clock, -np.inf))
    elif pc.all(pc.match_substring_regex(cells, r"^(0([.,]\d+)?|1)$")).as_py():
        stamps = Stamps(np.rint(table.numbers(column) * 1440) * 60)
    else:
        parts = pc.extract_regex(_tidy(cells), f"^(?:1899-12-3[01] )?{_CLOCK}{_ZONE}$")
        clock, offset = _clock_of(parts)
        clock[parts.is_null().to_numpy(zero_copy_only=False)] = -np.inf
        stamps = Stamps(clock[codes], offset[codes])
    bad = (stamps.seconds < 0) | (stamps.seconds > DAY)
    if bad.any():
        row = int(bad.argmax())
        cell = table.text(column)[row][:40]
        raise table.error(row, f"{cell!r} is not a time of day. Write it as 13:00.")
    return replace(stamps, seconds=stamps.seconds.astype(np.int64))


def read_date_and_clock(
    table: Table, date: int | str, clock: int | str, order: str | None = None
) -> Stamps:
    """A date column and a time column. Joined first, the times help settle the order."""
    time = read_clock(table, clock)
    values, codes = np.unique(time.seconds, return_inverse=True)
    written = pa.array([f"{s // HOUR:02d}:{s // 60 % 60:02d}:{s % 60:02d}" for s in values])
    cells, date_codes = table.distinct(date)
    if (days := _counted(cells)) is not None:
        return Stamps(days.seconds[date_codes] + time.seconds, time.offset)
    cells = pc.replace_substring_regex(cells, r"[T ]0?0:00(:00(\.0+)?)?$", "")
    joined = pc.binary_join_element_wise(cells.take(date_codes), written.take(codes), " ")
    stamps = read_stamps(replace(table, cells={0: joined}), 0, order)
    return Stamps(stamps.seconds, time.offset)


def read_parts(table: Table, columns: list[int | str]) -> Array:
    """Seconds since 1970 from columns for year, month and, if given, day, hour and minute."""
    year = table.numbers(columns[0])
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    month = table.numbers(columns[1], month_number)
    day = table.numbers(columns[2]) if len(columns) > 2 else np.ones(len(table))
    clock = read_clock(table, columns[3]).seconds if len(columns) > 3 else np.zeros(len(table))
    minutes = table.numbers(columns[4]) if len(columns) > 4 else 0
    return civil_seconds(table, year, month, day, clock + 60 * minutes)
