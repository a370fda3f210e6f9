"""ASOS and METAR reports from the Iowa Environmental Mesonet."""

import re
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.core.units import KNOT
from windfield.io.cells import celsius
from windfield.io.clocks import in_utc
from windfield.io.formats.common import metar_offsets, rows_under
from windfield.io.formats.layout import named
from windfield.io.options import ReadOptions, parse_zone
from windfield.io.positions import published_positions
from windfield.io.series import Series, by_station, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import read_stamps
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text

# The service makes its mph from knots with this factor.
_MPH_PER_KNOT = 1.15
# In knots; each has a twin in mph. The peak wind is the highest since the last routine report,
# while the gust covers only the ten minutes before its own.
_GUSTS = ("gust", "peak_wind_gust")
_GUSTS_IN_MPH = ("gust_mph", "peak_wind_gust_mph")

# The user chooses the columns; a speed in knots or in mph must be among them.
header = named("station|valid|sknt", "station|valid|sped")


def _knots(table: Table, name: str, name_in_mph: str) -> Array:
    if table.find(name) is not None:
        return table.numbers(name)
    if table.find(name_in_mph) is not None:
        return table.numbers(name_in_mph) / _MPH_PER_KNOT
    return np.full(len(table), np.nan)


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """The user also chooses the zone, which the preamble or the METAR text may show."""
    wanted = ["station", "valid", "lat", "lon", "elevation", "sknt", "sped", "drct", "tmpf"]
    table = rows_under(header(text), text, "ASOS", [*wanted, *_GUSTS, *_GUSTS_IN_MPH, "metar"])
    gust, peak = (_knots(table, *twins) for twins in zip(_GUSTS, _GUSTS_IN_MPH, strict=True))
    text.notes.append("Speeds were converted from knots to m/s.")
    fahrenheit = table.optional("tmpf")
    values = measured(
        _knots(table, "sknt", "sped") * KNOT,
        gust=np.fmax(gust, peak) * KNOT,
        direction=without(table.optional("drct"), 0),
        temperature=None if fahrenheit is None else celsius(fahrenheit, "f"),
    )
    stamps = read_stamps(table, "valid", options.date_order)
    zone = re.search(r"#DEBUG: Time Zone\s*-> ([\w/+-]+)", "\n".join(text.head[:10]))
    if zone is None and (stamps.offset is None or np.isnan(stamps.offset).all()):
        stamps = replace(stamps, offset=metar_offsets(table, "metar", stamps.seconds))
    whole = Series("", text.label, stamps, values, "assumed", "report")
    series = by_station(whole, table, "station", published_positions(table.loaded()))
    return [in_utc(part, parse_zone(zone[1]), text.notes) for part in series] if zone else series
