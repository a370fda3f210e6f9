"""Columns that hold another column's unit, as "Height_Units" does that of "Height"."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from windfield.core.errors import InputError
from windfield.core.messages import listing
from windfield.io.tables.names import SPEED_UNITS, meaning_of, speed_unit
from windfield.io.tables.table import Table
from windfield.io.tables.units import HECTOPASCALS, metres_in, pressure_unit, temperature_unit

_OF_UNITS = re.compile(r"(?i)(.+?)[ _.-]*units?(?: ?[(\[].*)?|units?[ _.-]+(?:of )?(.+)")
_TEMPERATURES = {"°C": (1, 0), "0.1 °C": (0.1, 0), "°F": (1 / 1.8, -32 / 1.8), "K": (1, -273.15)}
_OURS = {"speed": "m/s", "length": "m", "temperature": "C", "pressure": "hPa"}


def _kind(name: str) -> str | None:
    meaning = meaning_of(name)
    if meaning.role in ("height", "elevation") or re.search("(?i)hub|width|diameter|rotor", name):
        return "length"
    if meaning.quantity in ("temperature", "pressure"):
        return meaning.quantity
    return "speed" if meaning.role in ("speed", "u", "v") or meaning.quantity else None


def _conversion(kind: str, unit: str) -> tuple[float, float] | None:
    """The factor and the offset that lead to our own unit; None for an unknown one."""
    if kind == "temperature":
        return _TEMPERATURES.get(temperature_unit(unit) or "")
    factor = {
        "speed": SPEED_UNITS.get(speed_unit(unit) or ""),
        "length": metres_in(unit),
        "pressure": HECTOPASCALS.get(pressure_unit(unit) or ""),
    }[kind]
    return None if factor is None else (factor, 0.0)


def _described(table: Table, name: str) -> int | None:
    """The column whose unit is in the column of this name."""
    if not (found := _OF_UNITS.fullmatch(unicodedata.normalize("NFKC", name))):
        return None
    stem = found[1] or found[2]
    bare = [re.sub(r"\W|_", "", re.sub(r" ?[(\[].*", "", each)).lower() for each in table.names]
    if (key := re.sub(r"\W|_", "", stem).lower()) in bare:
        return bare.index(key)
    wanted = meaning_of(stem).role, meaning_of(stem).quantity
    alike = [
        c for c, m in enumerate(map(meaning_of, table.names)) if (m.role, m.quantity) == wanted
    ]
    return alike[0] if len(alike) == 1 else None


def _in_stated_unit(table: Table, column: int, of_units: int, kind: str) -> Table:
    name, units = table.names[column], table.text(of_units)
    has_value = table.matches(column, r".*\d.*")
    stated = {unit: _conversion(kind, unit) for unit in sorted(set(units[has_value]))}
    if set(stated) <= {""}:
        return table
    if None in stated.values():
        row = int(np.argmax(has_value & np.isin(units, [u for u in stated if not stated[u]])))
        problem = f"{units[row][:20]!r} in column {table.names[of_units]!r} is no unit of {kind}."
        raise table.error(row, f"{problem} Write it as {_OURS[kind]!r} is written.")
    meaning = meaning_of(name)
    in_name = (
        None if "unit" in meaning.guessed else _conversion(kind, meaning.unit or meaning.bracket)
    )
    if in_name and set(stated.values()) != {in_name}:
        raise InputError(
            f"{table.label}: the name of column {name!r} gives one unit, and column "
            f"{table.names[of_units]!r} gives {listing(stated)}. Remove the one that is wrong."
        )

    names, cells = list(table.names), dict(table.cells)
    names[of_units] = ""
    if len(set(stated.values())) == 1:
        names[column] = name if in_name else f"{name} ({next(iter(stated))})"
        return replace(table, names=names)
    values = table.numbers(column)
    # A code for a missing value must stay one.
    is_value = np.abs(values) < 999 if kind == "speed" else values > -999
    for unit, conversion in stated.items():
        assert conversion is not None
        values = np.where(
            (units == unit) & is_value, values * conversion[0] + conversion[1], values
        )
    names[column] = f"{name} ({_OURS[kind]})"
    cells[column] = pa.array([f"{value:.4f}" for value in values])
    table.notes.append(f"Column {name!r} was converted row by row, from {listing(stated)}.")
    return replace(table, names=names, cells=cells)


def with_shared_unit(table: Table, columns: Iterable[int]) -> Table:
    """The table with the unit from a column named only "unit" in each of these ``columns``."""
    of_units = table.find("unit", "units")
    for column in columns:
        if of_units is not None and (kind := _kind(table.names[column])):
            table = _in_stated_unit(table, column, of_units, kind)
    return table


def with_unit_columns(table: Table) -> Table:
    """The table with each such unit in its column's name. The columns of units lose theirs."""
    for of_units, name in enumerate(table.names):
        column = _described(table, name)
        kind = None if column in (None, of_units) else _kind(table.names[column or 0])
        # The Met Office numbers its units.
        if column is not None and kind and not table.matches(of_units, r"[\d.]*|NA").all():
            table = _in_stated_unit(table, column, of_units, kind)
    return table
