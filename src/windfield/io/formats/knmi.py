"""KNMI's hourly (uurgegevens) and daily (etmaalgegevens) files."""

from dataclasses import replace

import numpy as np

from windfield.io.formats.common import packed_seconds, rows_under
from windfield.io.formats.station_lists import knmi_list
from windfield.io.options import ReadOptions
from windfield.io.series import Series, by_station, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import Stamps
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.text import Text
from windfield.network.network import HOUR


def header(text: Text) -> Header | None:
    """The header starts with #, like the legend above it."""
    return header_with(text, "STN", "YYYYMMDD")


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """FH is the hour's mean, FG the day's and FF that of ten minutes, all in 0.1 m/s."""
    names = header(text)
    speeds = [name for name in ("FH", "FG", "FF") if names and name in map(str.upper, names.names)]
    wanted = ["STN", "YYYYMMDD", "HH", "H", "DD", "DDVEC", "T", *speeds[:1]]
    table = rows_under(names, text, "KNMI", wanted)
    hour, tenths = table.optional("HH", "H"), table.optional("T")
    clock = np.zeros(len(table)) if hour is None else hour * HOUR
    stamps = Stamps(packed_seconds(table, table.numbers("YYYYMMDD"), clock))
    values = measured(
        table.numbers(speeds[0]) / 10 if speeds else np.full(len(table), np.nan),
        direction=without(table.optional("DD", "DDVEC"), 0, 990),
        temperature=None if tenths is None else tenths / 10,
    )
    text.notes.extend(f"Speed was read from {name}, in 0.1 m/s." for name in speeds[:1])
    whole = Series("", text.label, stamps, values, marks="plain" if hour is None else "end")
    listed = knmi_list(text)
    places = {} if listed is None else listed.to_dict("index")
    return [replace(s, place=places.get(s.station, {})) for s in by_station(whole, table, "STN")]
