"""What the publishers' readers share."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.io.positions import published_positions
from windfield.io.series import Marks, Series, by_station, require_rows
from windfield.io.tables.dates import Stamps, civil_seconds
from windfield.io.tables.delimited import Header, read_rows
from windfield.io.tables.numbers import parse_number
from windfield.io.tables.table import Table, table_of
from windfield.io.tables.text import Text
from windfield.io.tables.words import unaccented
from windfield.network.network import DAY, HOUR


def required(header: Header | None, text: Text, title: str) -> Header:
    """The header of a format, which a file lacks if the user named the wrong one."""
    if header is None:
        raise InputError(
            f"{text.label} has no {title} header. Check the file and {option('format')}."
        )
    return header


def rows_under(
    header: Header | None, text: Text, title: str, wanted: list[Any] | None = None, skip: int = 0
) -> Table:
    """The rows under a format's header; there must be both."""
    return require_rows(read_rows(text, required(header, text, title), wanted, skip))


def split_preamble(header: Header | None, text: Text, title: str) -> tuple[list[str], Table]:
    """The lines above a format's header, and the rows under it."""
    names = required(header, text, title)
    return text.head[: names.line], rows_under(names, text, title)


def by_station_if_named(
    whole: Series, table: Table, place: Mapping[str, Array], *names: str
) -> list[Series]:
    """Split by the first of these columns; without one, all rows are ``whole.station``'s."""
    if (column := table.find(*names)) is None:
        return by_station(whole, table.with_column([whole.station] * len(table)), 0, place)
    return by_station(whole, table, column, place)


def column_like(names: list[str], pattern: str) -> int | None:
    """The first column whose unaccented name starts with a match of the pattern."""
    return next((c for c, name in enumerate(names) if re.match(pattern, unaccented(name))), None)


def preamble_value(lines: list[str], key: str) -> str:
    """What follows a key at the start of a line above the header; empty if there is none."""
    for line in lines:
        found = re.match(rf'[\s"]*(?:{key})[^,;:=\t"]*([\s",;:=]+)(.*)', line, re.IGNORECASE)
        if found:
            gap, value = found[1], found[2].rstrip(' \t",;').removesuffix("NULL")
            # After another separator or an opening quote, a comma starts a number such as ",5".
            is_decimal = re.search(r'([;\t= ]|[,;\t=]\s*"),$', gap) and value[:1].isdigit()
            return f",{value}" if is_decimal else value
    return ""


def number_in(cell: str) -> float:
    """The number in a cell of a preamble; NaN for anything else."""
    number = parse_number(cell)
    return np.nan if number is None else number


def stated_place(text: Text, **cells: str) -> dict[str, Any]:
    """Latitude, longitude and elevation as a preamble spells them; NaN for a bad one."""
    table = table_of(f"{text.label}, preamble", list(cells), [[c] for c in cells.values()], 1)
    positions = published_positions(replace(table, notes=text.notes))
    return {name: values[0] for name, values in positions.items()}


def packed_seconds(table: Table, date: Array, clock: Array) -> Array:
    """Seconds since 1970 of dates written as the number YYYYMMDD, plus ``clock`` seconds."""
    days = np.nan_to_num(np.clip(date, 0, 1e9)).astype(np.int32)
    return civil_seconds(table, days // 10_000, days // 100 % 100, days % 100, clock)


def day_or_end(stamps: Stamps) -> Marks:
    """Midnights alone name days or months; other timestamps end their interval."""
    return "end" if (stamps.seconds % DAY).any() or len(stamps.seconds) < 2 else "plain"


def metar_offsets(table: Table, column: str, seconds: Array) -> Array | None:
    """Each row's seconds ahead of UTC, from the ddhhmmZ group in its METAR text, if it has one."""
    if table.find(column) is None:
        return None
    group = table.part(column, r"\b(?P<part>[0-3]\d[0-2]\d[0-5]\d)Z\b").numbers(0)
    clock = group // 100 % 100 * HOUR + group % 100 * 60
    same_day = pd.DatetimeIndex(seconds.astype("M8[s]")).day.to_numpy() == group // 10_000
    offset = seconds % DAY - clock
    offset = np.where(same_day, offset, offset - np.sign(offset) * DAY)
    offsets = pd.Series(np.round(offset / 900) * 900)
    shares = offsets.value_counts(normalize=True)
    if shares.empty or shares.iloc[:2].sum() < 0.9 or abs(shares.index[0]) > 14 * HOUR:
        return None
    # A corrected report can carry another time. Summer time differs by just one hour.
    usual = [o for o in shares.index[shares > 0.02] if abs(o - shares.index[0]) in (0, HOUR)]
    table.notes.append("The time zone was read from the time in the METAR text.")
    return np.asarray(offsets.where(offsets.isin(usual)).ffill().bfill())
