"""Hourly climate data of Environment and Climate Change Canada, in English or French."""

import numpy as np

from windfield.core.arrays import Array
from windfield.io.cells import hectopascals
from windfield.io.formats.common import column_like, preamble_value, split_preamble, stated_place
from windfield.io.formats.layout import named
from windfield.io.options import ReadOptions
from windfield.io.series import Clock, Series, by_station, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import read_stamps
from windfield.io.tables.delimited import Header
from windfield.io.tables.text import Text
from windfield.io.tables.words import unaccented

_SPEEDS = ("Wind Spd (km/h)", "Vit. du vent (km/h)")


def header(text: Text) -> Header | None:
    """The older layout has a preamble above it."""
    found = named(*_SPEEDS)(text)
    return found if found and column_like(found.names, "date/(time|heure)") is not None else None


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Directions are in tens of degrees; the clock is local standard time unless it says UTC."""
    above, table = split_preamble(header(text), text, "Environment Canada")

    def numbers(pattern: str) -> Array:
        column = column_like(table.names, pattern)
        return np.full(len(table), np.nan) if column is None else table.numbers(column)

    values = measured(
        numbers(r"(wind spd|vit\. du vent) \(") / 3.6,
        direction=without(numbers(r"(wind dir|dir\. du vent) \("), 0) * 10,
        temperature=numbers(r"temp \("),
        pressure=hectopascals(numbers(r"(stn press|pression a la station) \(")),
    )
    text.notes.append("Speeds were converted from km/h to m/s.")
    time = column_like(table.names, "date/(time|heure)") or 0
    clock: Clock = "utc" if "utc" in table.names[time].lower() else "standard"
    stamps = read_stamps(table, time, options.date_order)
    station = column_like(table.names, "climate id|id climatologique")
    if station is not None:
        name = column_like(table.names, "station name|nom de la station") or station
        rows = {key: numbers(key) for key in ("latitude", "longitude")} | {"name": table.text(name)}
        return by_station(Series("", text.label, stamps, values, clock), table, station, rows)
    plain = [unaccented(line).upper() for line in above]
    keys = {"latitude": "latitude", "longitude": "longitude", "elevation": "elevation|altitude"}
    place = stated_place(text, **{name: preamble_value(plain, key) for name, key in keys.items()})
    place["name"] = preamble_value(above, "Station Name|Nom de la Station") or None
    code = preamble_value(plain, "Climate Identifier|Identification Climat") or source.stem
    return [Series(code, text.label, stamps, values, clock, place=place)]
