"""Yearly files of the automatic stations of INMET, Brazil."""

import numpy as np

from windfield._arrays import Array
from windfield.io.formats.common import (
    column_like,
    preamble_value,
    required,
    rows_under,
    stated_place,
    unaccented,
)
from windfield.io.options import ReadOptions
from windfield.io.series import Series, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import read_date_and_clock
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.text import Text

_SPEED = "VENTO, VELOCIDADE HORARIA (m/s)"


def header(text: Text) -> Header | None:
    """Column names hold commas, so the separator is found from the whole name."""
    return header_with(text, _SPEED)


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Both layouts: date and hour in UTC come first, and numbers have decimal commas."""
    names = required(header(text), text, "INMET")
    table = rows_under(names, text, "INMET")

    def numbers(pattern: str) -> Array:
        column = column_like(table.names, pattern)
        values = np.full(len(table), np.nan) if column is None else table.numbers(column)
        return np.asarray(without(values, -9999))

    values = measured(
        numbers("vento, velocidade"),
        direction=numbers("vento, dire"),
        temperature=numbers("temperatura do ar"),
        pressure=numbers("pressao atmosferica ao nivel"),
    )
    above = [unaccented(line).upper() for line in text.head[: names.line]]
    keys = {"latitude": "LATITUDE", "longitude": "LONGITUDE", "elevation": "ALTITUDE"}
    cells = {name: preamble_value(above, key) for name, key in keys.items()}
    # An unknown value is a letter in some years.
    place = stated_place(text, **{k: "" if c.isalpha() else c for k, c in cells.items()})
    place["name"] = preamble_value(above, "ESTA") or None
    stamps = read_date_and_clock(table, 0, 1, options.date_order)
    station = preamble_value(above, "CODIGO") or source.stem
    return [Series(station, text.label, stamps, values, place=place)]
