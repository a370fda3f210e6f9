"""Hourly, daily and monthly files of Met Éireann."""

import re

import numpy as np

from windfield.core.arrays import Array
from windfield.core.units import KNOT
from windfield.io.formats.common import day_or_end, preamble_value, split_preamble, stated_place
from windfield.io.options import ReadOptions
from windfield.io.series import Series, measured, reject, without
from windfield.io.sources import Source
from windfield.io.tables.dates import Stamps, read_parts, read_stamps
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text


def header(text: Text) -> Header | None:
    """Some stations have no wind columns."""
    named = header_with(text, "date", "ind", "wdsp")
    has_preamble = "station name:" in text.head[0].lower()
    monthly = header_with(text, "year", "month", "wdsp", "maxgt")
    return named or monthly or (header_with(text, "date", "ind") if has_preamble else None)


def _defective(table: Table, name: str) -> Array:
    """An indicator stands to the left of its column. 111, not yet examined, is kept."""
    left = table.position(name) - 1
    return np.asarray(table.matches(left, "[3-7]") & table.names[left].lower().startswith("ind"))


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Speeds are in knots, and timestamps in UTC."""
    above, table = split_preamble(header(text), text, "Met Éireann")
    if table.find("date") is None:
        stamps = Stamps(read_parts(table, ["year", "month"]))
    else:
        stamps = read_stamps(table, "date", options.date_order or "dmy")
    speed, direction = np.full(len(table), np.nan), without(table.optional("wddir"), 0)
    if table.find("wdsp") is not None:
        speed = table.numbers("wdsp") * KNOT
        text.notes.append("Speeds were converted from knots to m/s.")
    if direction is not None and table.find("wdsp") is not None:
        speed = reject(table, speed, _defective(table, "wdsp"))
        direction = np.where(_defective(table, "wddir"), np.nan, direction)

    def stated(key: str) -> str:
        found = re.search(rf"{key}: *(-?\d*[.,]?\d+)", "\n".join(above), re.IGNORECASE)
        return found[1] if found else ""

    place = stated_place(
        text, latitude=stated("Latitude"), longitude=stated("Longitude"), elevation=stated("Height")
    )
    # The day's highest gust, or the month's. Hourly files have none.
    gust = table.optional("hg", "maxgt")
    values = measured(
        speed,
        direction=direction,
        gust=None if gust is None else gust * KNOT,
        temperature=table.optional("temp"),
    )
    station = preamble_value(above, "Station Name") or source.stem
    return [Series(station, text.label, stamps, values, marks=day_or_end(stamps), place=place)]
