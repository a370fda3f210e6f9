"""The columns that go with a speed: its gust and standard deviation, and the air."""

from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array, known_mean
from windfield.core.errors import InputError
from windfield.core.messages import warning
from windfield.height.atmosphere import pressure_at_ground, temperature_at_ground
from windfield.io.cells import read_speeds
from windfield.io.options import ReadOptions
from windfield.io.positions import read_lengths
from windfield.io.tables.air import read_pressures, read_temperatures
from windfield.io.tables.names import Meaning
from windfield.io.tables.table import Table

# In m. Air that is measured lower than this stands for that at the ground.
_SCREEN_HEIGHT = 10
# Over the mean speed, a mean standard deviation stays under the first, and a mean gust lies
# between the others. A column that does not is of something else.
_GREATEST_INTENSITY = 0.7
_GUST_FACTORS = (0.99, 6.0)


def _usual_elevation(table: Table, meanings: list[Meaning], stated: float) -> float:
    """In m; NaN where neither the table nor the lines around it give one."""
    for column, meaning in enumerate(meanings):
        if meaning.role == "elevation":
            elevation = read_lengths(table, column)
            if not np.isnan(elevation).all():
                return float(np.nanmedian(elevation))
    return stated


def read_air(
    table: Table, meanings: list[Meaning], top: float, elevation: float, options: ReadOptions
) -> dict[str, Array | None]:
    """Temperature and pressure at the ground, from the columns nearest the ``top`` speed's height.

    They are extras: a column that is not numbers stops nothing.
    """
    found: dict[str, Array | None] = {}
    for quantity in ("temperature", "pressure"):
        columns = [c for c, meaning in enumerate(meanings) if meaning.quantity == quantity]
        for column in sorted(columns, key=lambda c: abs((meanings[c].height or 0) - top)):
            name, meaning = table.names[column], meanings[column]
            try:
                values = table.numbers(column, large=quantity == "pressure")
            except InputError as error:
                problem = str(error).removeprefix(table.label).lstrip(", ")
                text = f"The {quantity} was passed over, and a usual one is assumed. See {problem}"
                table.notes.append(warning("air-not-read", text))
                continue
            height = meaning.height if (meaning.height or 0) > _SCREEN_HEIGHT else None
            if quantity == "temperature":
                said = options.temperature_unit or meaning.bracket
                read = read_temperatures(table, name, values, said)
                if read is not None and height:
                    read = temperature_at_ground(read, height)
            else:
                said = options.pressure_unit or meaning.bracket
                ground = _usual_elevation(table, meanings, elevation)
                read = read_pressures(table, name, values, said, ground)
                if read is not None and height:
                    read = pressure_at_ground(read, height, found.get("temperature"))
            if read is not None:
                found[quantity] = read
                break
    return found


def _column_of(quantity: str, speed: int, meanings: list[Meaning]) -> int | None:
    """The column of a statistic that has the speed's height and name, or that can be no other's."""
    own = meanings[speed]
    speeds = [meaning for meaning in meanings if meaning.role in ("speed", "u")]
    at_its_height = [meaning for meaning in speeds if meaning.height == own.height]
    candidates = []
    for column, meaning in enumerate(meanings):
        if meaning.quantity != quantity:
            continue
        if "role" in meaning.guessed and not meaning.height:
            # A bare "Max" or "SD" is of the last column before it that is no statistic.
            if speed < column and all(m.role == "other" for m in meanings[speed + 1 : column]):
                candidates.append(column)
        elif (meaning.height, meaning.rest) == (own.height, own.rest):
            return column
        elif len(at_its_height if meaning.height == own.height else speeds) <= 1:
            candidates += [column] if meaning.height in (None, own.height) else []
    return next(iter(candidates), None)


def _statistic(table: Table, column: int, meaning: Meaning, speed: Array) -> Array | None:
    """A column of gusts or standard deviations in m/s, if it is like one."""
    quiet = replace(table, notes=[])
    try:
        if meaning.quantity == "ti":
            shares = quiet.numbers(column)
            shares = np.where((shares >= 0) & (shares < 999), shares, np.nan)
            values = speed * shares / (100 if known_mean(shares) > 1 else 1)
        else:
            values = read_speeds(quiet, column, meaning, None)
    except InputError:
        table.notes.append(f"Column {table.names[column]!r} is not numbers; passed over.")
        return None
    both = (values > 0) & (speed > 0)
    if not both.any():
        return None
    factor = np.median(values[both] / speed[both])
    is_spread = meaning.quantity in ("sd", "ti")
    if factor < _GREATEST_INTENSITY if is_spread else _GUST_FACTORS[0] < factor < _GUST_FACTORS[1]:
        return np.asarray(values)
    table.notes.append(f"Column {table.names[column]!r} does not fit the speed; passed over.")
    return None


def read_gustiness(
    table: Table, meanings: list[Meaning], speed: int, values: Array, unit: str | None
) -> dict[str, Array]:
    """The "gust", "maximum" and "speed_sd" of the ``speed`` column, whose ``unit`` they share."""
    found: dict[str, Array] = {}
    for quantity, name in (
        ("gust", "gust"),
        ("maximum", "maximum"),
        ("sd", "speed_sd"),
        ("ti", "speed_sd"),
    ):
        column = None if name in found else _column_of(quantity, speed, meanings)
        if column is None:
            continue
        meaning = meanings[column]
        if meaning.unit is None or "unit" in meaning.guessed:
            meaning = replace(meaning, unit=unit)
        if (read := _statistic(table, column, meaning, values)) is not None:
            found[name] = read
    return found
