"""INMET, Brazil: the yearly files of automatic stations, and exports of its database BDMEP."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.io.cells import are_hardly_degrees, from_tens_of_degrees
from windfield.io.formats.common import column_like, preamble_value, split_preamble, stated_place
from windfield.io.options import ReadOptions
from windfield.io.series import Marks, Series, by_station, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import read_date_and_clock, read_stamps
from windfield.io.tables.delimited import Header, header_at
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text
from windfield.io.tables.words import unaccented

_HOURLY = r"vento, velocidade horaria ?\(m/s|velocidadevento(insol|nebul|$)|vel\. vento \(m/s"
_LONGER = r"vento, velocidade media.*\(m/s|velocidade do vento media$"
# Conventional stations give directions in tens of degrees: 0 is calm and 99 variable.
_CODED_DIRECTION = r"vento, direcao horaria ?\(codigo|direcaovento"
# Station tables name the direction alike at both kinds of station. Only observers report cloud.
_OBSERVED_BY_EYE = "nebulosidade"


def header(text: Text) -> Header | None:
    """Column names hold commas, so the separator is found from a whole name."""
    if "vento" not in text.folded_head:
        return None
    for line, row in enumerate(text.head[:40]):
        for separator in (s for s in ";\t," if s in row and "vento" in row.lower()):
            found = header_at(text, line, separator)
            if _is_inmet(found.names):
                return _with_split_names(found)
    return None


def _is_inmet(names: list[str]) -> bool:
    """Names that anyone may choose count only beside the station, date and hour of old exports."""
    wanted = ["data", f"{_HOURLY}|{_LONGER}"]
    if column_like(names, "vento, ") is None and column_like(names, r"hora \(utc") is None:
        wanted += ["estacao$", "hora$"]
    return all(column_like(names, pattern) is not None for pattern in wanted)


def _with_split_names(found: Header) -> Header:
    """Old exports lack the separator after VelocidadeVento."""
    names = [part for n in found.names for part in re.split("(?<=^VelocidadeVento)(?=[IN])", n)]
    return replace(found, names=names)


def _numbers(table: Table, pattern: str) -> Array:
    column = column_like(table.names, pattern)
    values = np.full(len(table), np.nan) if column is None else table.numbers(column)
    return np.asarray(without(values, -9999))


def _direction(table: Table) -> Array:
    direction = _numbers(table, rf"{_CODED_DIRECTION}|vento, dire|dir\. vento")
    conventional = column_like(table.names, f"{_CODED_DIRECTION}|{_OBSERVED_BY_EYE}") is not None
    # Some exports of conventional stations are in degrees all the same.
    is_coded = conventional and not (direction > 100).any()
    if (is_coded and np.isfinite(direction).any()) or are_hardly_degrees(direction):
        return from_tens_of_degrees(table, direction)
    return np.asarray(without(direction, 0, 99)) if conventional else direction


def _place(text: Text, above: list[str]) -> dict[str, Any]:
    cells = {name: preamble_value(above, name) for name in ("latitude", "longitude", "altitude")}
    # An unknown value is a letter in some years.
    place = stated_place(text, **{k: "" if c.isalpha() else c for k, c in cells.items()})
    return place | {"name": preamble_value(above, "ESTA|NOME") or None}


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Hours are in UTC. Daily and monthly means are read where there are no hourly speeds."""
    above, table = split_preamble(header(text), text, "INMET")
    table = table.rows(~table.matches(0, "</pre>.*"))
    date, hour = column_like(table.names, "data") or 0, column_like(table.names, "hora")
    order, speed = options.date_order or "dmy", _numbers(table, _HOURLY)
    marks: Marks = "end"
    if hour is None or column_like(table.names, _HOURLY) is None:
        stamps, marks = read_stamps(table, date, order), "plain"
        speed = _numbers(table, _LONGER) if np.isnan(speed).all() else speed
    else:
        stamps = read_date_and_clock(table, date, hour, order)
    values = measured(
        speed,
        direction=_direction(table),
        gust=_numbers(table, r"(vento, rajada maxima|raj\. vento).*\(m/s"),
        temperature=_numbers(table, r"temperatura do ar|tempbulboseco|temp\. ins"),
        pressure=_numbers(table, r"pressao (atmosferica ao nivel da|ins)|pressaoatmestacao"),
    )
    above = [unaccented(line).upper() for line in above]
    station = preamble_value(above, "CODIGO") or source.stem
    whole = Series(station, text.label, stamps, values, marks=marks, place=_place(text, above))
    column = column_like(table.names, "estacao$")
    return [whole] if column is None else by_station(whole, table, column)
