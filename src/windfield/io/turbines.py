"""Power curves from a table or a WAsP .wtg file."""

import os
import re
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree

import numpy as np

from windfield._arrays import Array
from windfield.errors import InputError, check_choice, listing
from windfield.io.series import require_rows
from windfield.io.sources import file_source
from windfield.io.tables.containers import TableLike, texts_of
from windfield.io.tables.delimited import Header, best_header, read_rows, split_line, without_totals
from windfield.io.tables.names import SPEED_UNITS, meaning_of
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text
from windfield.production.turbine import DEFAULT_TURBINE, GENERIC, Turbine, generic_turbine

TurbineLike: TypeAlias = Turbine | TableLike | None
_KILOWATTS = {"w": 0.001, "kw": 1.0, "mw": 1000.0}
_POWER = (
    r"(?i)(?!.*coeff).*(power|output|leistung|vermogen|puissance|potencia)|(p|value|[km]?w)(\b|_)"
)


def _roles(names: list[str]) -> list[int]:
    """The columns of speed and of power, as far as there are any."""
    power = [c for c, name in enumerate(names) if re.match(_POWER, name)]
    speed = [c for c, name in enumerate(names) if meaning_of(name).role in ("speed", "u", "v")]
    return [*[column for column in speed if column not in power][:1], *power[:1]]


def _power_unit(text: str) -> str | None:
    found = re.search(
        r"(?:^|[^a-z])(?:([km])(?:ilo|ega)?[ _-]?)?w(?:atts?)?(?:[^a-z]|$)", text.lower()
    )
    return f"{found[1] or ''}w" if found else None


def _kilowatts(table: Table, column: int, unit: str | None) -> Array:
    power = table.numbers(column, large=True)
    if np.isnan(power).all():
        raise InputError(f"{table.label} has no numbers in column {table.names[column]!r}.")
    top = np.nanmax(power)
    if unit is None:
        if top < 30:
            raise InputError(
                f"{table.label}: the greatest power, {top:g}, may be kW or MW. Name the column "
                "'power (kW)' or 'power (MW)', or give --power-unit."
            )
        unit = "w" if top > 30_000 else "kw"
        table.notes.append(
            f"No power unit is stated: {unit[:-1]}W was assumed. --power-unit names another."
        )
    if not 0.01 < top * _KILOWATTS[unit] <= 50_000:
        raise InputError(
            f"{table.label}: no turbine makes {top * _KILOWATTS[unit]:g} kW. Is the unit of the "
            "power wrong? Correct its name, or give --power-unit."
        )
    return power * _KILOWATTS[unit]


def _from_table(text: Text, name: str, power_unit: str | None) -> Turbine:
    header = best_header(text, lambda names: len(_roles(names)))
    if len(roles := _roles(header.names)) < 2:
        raise InputError(
            f"{text.label} needs the columns 'speed' and 'power (kW)'. Its columns are "
            f"{listing(header.names)}."
        )
    return _curve(text, header, roles, name, power_unit)


def _curve(text: Text, header: Header, roles: list[int], name: str, unit: str | None) -> Turbine:
    table = require_rows(without_totals(read_rows(text, header)))
    below = split_line("".join(text.head[header.line + 1 :][:1]), header.separator)
    labels = [f"{header.names[c]} ({''.join(below[c : c + 1]).strip('()[]')})" for c in roles]
    speed = table.numbers(roles[0]) * SPEED_UNITS[meaning_of(labels[0]).unit or "m/s"]
    power = _kilowatts(table, roles[1], unit or _power_unit(labels[1]))
    for found in {meaning_of(labels[0]).unit, unit or _power_unit(labels[1])} - {None, "m/s", "kw"}:
        table.notes.append(f"Values in {found} were converted.")
    if (speed < 0).any():
        raise table.error(int(np.argmax(speed < 0)), "a wind speed cannot be negative. Correct it.")
    if (lacking := np.isnan(speed + power)).any():
        table.notes.append(f"Rows without a speed or a power, dropped: {lacking.sum()}.")
    if (power < 0).any():
        table.notes.append("Negative powers were read as 0.")
    if (np.diff(speed) < 0).any():
        table.notes.append("The rows were sorted by speed.")
    points = np.unique(np.column_stack([speed, -power.clip(0)])[~lacking], axis=0)
    speed, power = points[:, 0], np.abs(points[:, 1])
    # A step down to nothing at one speed is a cut-out; any other repeat is a second curve.
    if ((np.diff(speed) == 0) & (power[1:] > 0)).any():
        raise InputError(f"{text.label} gives several powers at one speed. Keep one curve.")
    speed = speed + 1e-9 * (np.diff(speed, prepend=-1) == 0)
    return Turbine(name, speed, power, notes=tuple(f"The power curve: {n}" for n in table.notes))


def _from_wtg(label: str, data: bytes) -> Turbine:
    """Of the tables for several air densities, the one nearest the standard is taken."""
    try:
        if b"<!ENTITY" in data:
            raise ValueError("it declares entities")
        root = ElementTree.fromstring(data)
        tables = list(root.iter("PerformanceTable"))
        table = min(tables, key=lambda t: abs(float(t.attrib["AirDensity"]) - 1.225))
        points = [(p.attrib["WindSpeed"], p.attrib["PowerOutput"]) for p in table.iter("DataPoint")]
        speed, watts = np.unique(np.array(points, float), axis=0).T
        strategy = next((s.attrib for s in table.iter("StartStopStrategy")), {})
        low = max(float(strategy.get("LowSpeedCutIn", 0)), speed[0])
        high = float(strategy.get("HighSpeedCutOut", speed[-1]))
        height = next((float(h.text or "") for h in root.iter("Height")), None)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{label} is no readable .wtg file ({error}). Export it again.") from None
    running = np.union1d([low, high], speed[(speed > low) & (speed < high)])
    power = np.interp(running, speed, watts.clip(0)) / 1000
    name = root.get("Description") or Path(label).stem
    return Turbine(name, running, power, height, float(table.attrib["AirDensity"]))


def read_turbine(given: TurbineLike = None, *, power_unit: str | None = None) -> Turbine:
    """A turbine from a generic name, a WAsP .wtg file, or a table of speed and power.

    ``power_unit`` is W, kW or MW, for a table whose header does not say. The generic names are
    generic-10kw, -100kw, -900kw, -3mw (the default) and -6mw.
    """
    if power_unit is not None:
        check_choice("--power-unit", power_unit := power_unit.lower(), list(_KILOWATTS))
    if isinstance(given, Turbine):
        return given
    if given is None or (isinstance(given, str) and given.lower() in GENERIC):
        return generic_turbine((given or DEFAULT_TURBINE).lower())
    is_path = isinstance(given, str | os.PathLike)
    if is_path and not os.path.exists(given):  # noqa: PTH110
        raise InputError(f"The turbine {given} is no file, nor one of {', '.join(GENERIC)}.")
    if is_path and b"WindTurbineGenerator" in (data := file_source(given).load())[:5000].replace(
        b"\0", b""
    ):
        turbine = _from_wtg(str(given), data)
    else:
        name = Path(given).stem if is_path else "the given turbine"
        turbine = _from_table(texts_of(given, "power curve")[0], name, power_unit)
    if not (5 <= turbine.limits[1] <= 22 or turbine.limits[2] <= 30) or turbine.limits[1] < 4:
        raise InputError(
            f"{turbine.name} reaches full power at {turbine.limits[1]:g} m/s, as no turbine does. "
            "If the speeds are in another unit, name it in the header, as 'speed (km/h)'."
        )
    return turbine
