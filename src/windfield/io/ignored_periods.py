"""The analyst's own table of periods to leave out."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing
from windfield.io.options import ReadOptions
from windfield.io.tables.containers import TableLike, texts_of
from windfield.io.tables.dates import read_stamps
from windfield.io.tables.delimited import best_header, read_rows
from windfield.io.tables.table import Table

# Each column's names. brightwind's and Windographer's tables have the later ones.
_NAMES = {
    "series": ("series", "sensor", "station", "channel"),
    "from": ("from", "start", "start time", "date from"),
    "to": ("to", "stop", "end", "end time", "date to"),
}
_OPEN_ENDS = {"from": pd.Timestamp("1800-01-01"), "to": pd.Timestamp("2200-01-01")}
# A clock, digits without separators, or a spreadsheet's day number with a fraction.
_HAS_TIME = re.compile(r":|\d[T ]\d{4}\b|\d{9}|^\d{5}[.,]\d+$")


def _understood(names: list[str]) -> float:
    found = {name.strip().lower() for name in names}
    return sum(bool(found & set(own)) for own in _NAMES.values())


def _moments(table: Table, end: str, options: ReadOptions) -> tuple[pd.Series, Array]:
    """One end of each period in UTC, and which of them are whole days. An empty one is open."""
    column = table.find(*_NAMES[end])
    assert column is not None
    texts = table.text(column)
    is_given = texts != ""
    is_day = np.array([not _HAS_TIME.search(text) for text in texts], bool)
    moments = pd.Series(_OPEN_ENDS[end], range(len(table)), "M8[ns]")
    zone = options.stamp_zone or dt.UTC
    for alike in (is_given & is_day, is_given & ~is_day):
        if not alike.any():
            continue
        stamps = read_stamps(table.rows(alike), column, options.date_order)
        days = (is_day[alike] & (end == "to")).astype(int)
        wall = pd.to_datetime(stamps.seconds, unit="s") + pd.to_timedelta(days, "D")
        # Where the clocks go back, the period takes in both of the repeated hours.
        is_summer = np.full(len(wall), end == "from")
        local = wall.tz_localize(zone, ambiguous=is_summer, nonexistent="shift_forward")
        offsets = np.full(len(wall), np.nan) if stamps.offset is None else stamps.offset
        stated = wall - pd.to_timedelta(np.nan_to_num(offsets), "s")
        moments[alike] = stated.where(np.isfinite(offsets), local.tz_convert(None))
    return moments, is_day


def read_ignored_periods(given: TableLike, options: ReadOptions) -> pd.DataFrame:
    """``series``, ``from`` and ``to`` in UTC, with ``is_day`` (of ``from``) and ``is_vane``."""
    text = texts_of(given, "ignore")[0]
    table = read_rows(text, best_header(text, _understood))
    columns = {name: table.find(*own) for name, own in _NAMES.items()}
    if lacking := [name for name, column in columns.items() if column is None]:
        raise InputError(
            f"{table.label} has no column {listing(lacking)}. Its columns are "
            f"{listing(table.names)}; it needs series, from and to."
        )
    cells = np.array([table.text(column) for column in columns.values() if column is not None])
    table = table.rows((cells != "").any(axis=0))
    series = cells[0][(cells != "").any(axis=0)]

    (first, is_day), (last, _) = (_moments(table, end, options) for end in ("from", "to"))
    if (is_reversed := (last < first).to_numpy()).any():
        raise table.error(int(is_reversed.argmax()), "the period ends before it starts. Swap them.")
    variable = table.find("variable")
    words = np.full(len(table), "") if variable is None else table.text(variable)
    return pd.DataFrame(
        {
            "series": ["" if name.lower() == "all" else name for name in series],
            "from": first,
            "to": last,
            "is_day": is_day,
            "is_vane": np.array([word.lower() == "direction" for word in words], bool),
        }
    )
