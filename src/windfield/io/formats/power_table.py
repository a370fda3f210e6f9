"""Power curves in a table: a column of speeds, and one of power for each mode or air density."""

import re
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.core.checks import with_value
from windfield.core.errors import InputError
from windfield.core.messages import listing, option
from windfield.core.units import STANDARD_AIR_DENSITY
from windfield.io.formats.titles import title_unit
from windfield.io.notes import Counted
from windfield.io.series import require_rows
from windfield.io.tables.delimited import (
    Header,
    as_a_table,
    best_header,
    read_rows,
    split_line,
    without_totals,
)
from windfield.io.tables.names import SPEED_UNITS, meaning_of
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text
from windfield.turbine import GREATEST_POWER, Turbine

KILOWATTS = {"w": 0.001, "kw": 1.0, "mw": 1000.0}
_POWER = r"(?i).*(power|output|leistung|vermogen|puissance|potencia)|(p|value|[km]?w)(\b|_)"
_NOT_THE_OUTPUT = (
    r"(?i)coeff|beiwert|sound power|schall|\bdb|w ?/ ?m|power.density|reactive|%|\b(pu|hp|std|sd)\b"
    r"|deviation|uncertain"
)
_THRUST = r"(?i)(c_?t|thrust[ _-]*(coef\w*\.?)?( c_?t)?|schubbeiwert)[ _]*([(\[](-|c_?t|1|)[)\]])?"
_LENGTH_KEYS = {"rotor": "rotor[ _]?diameter|diameter", "hub": "hub[ _]?height"}
_METRES = (
    r"(?: ?[(\[]m[)\]])?[\"\s,;:=]+(\d{1,3}(?:[.,]\d+)?)(?: ?m)?(?=[\"\s,;]*(?:\n|$)|[,;] ?[^\W\d])"
)
_DENSITY = r"(?<![\d.,])(0[.,][6-9]\d*|1[.,][0-4]\d*)(?![\d.,]\d| ?[km]?w)"
_STATED_DENSITY = rf"(?i){_DENSITY} ?kg|(?:density|dichte|rho|ρ)[^\d\n]{{0,4}}{_DENSITY}"
# The largest turbines make under 30 MW, so a greater number is in W, and a smaller may be in MW.
MOST_MEGAWATTS = 30
# Turbines reach half of their power at 6 to 12 m/s. In knots or mph that is 12 to 27.
_HIGHEST_HALF_POWER_SPEED = 13.5
# Nearly all stop by this speed, in m/s. One that runs on is suspect at a lower half-power speed.
_HIGHEST_CUT_OUT = 35.0
_HIGH_HALF_POWER_SPEED = 11.5


def _power_columns(names: list[str]) -> list[int]:
    return [
        column
        for column, name in enumerate(names)
        if re.match(_POWER, name) and not re.search(_NOT_THE_OUTPUT, name)
    ]


def _speed_column(names: list[str]) -> int | None:
    for column, name in enumerate(names):
        if meaning_of(name).role in ("speed", "u", "v") and not re.match(_POWER, name):
            return column
    return None


def _roles_found(names: list[str]) -> int:
    return (_speed_column(names) is not None) + bool(_power_columns(names))


def has_curve(text: Text) -> bool:
    """Whether the table has columns of speed and of power."""
    return _roles_found(best_header(text, _roles_found).names) == 2


def _power_unit(text: str) -> str | None:
    found = re.search(
        r"(?:^|[^a-z])(?:([km])(?:ilo|ega)?[ _-]?)?w(?:atts?)?(?:[^a-z]|$)", text.lower()
    )
    return f"{found[1] or ''}w" if found else None


def stated_power_unit(label: str, titles: str) -> str | None:
    """The unit in a column's label, or else in a title. A rating, as in "2 MW", is no unit."""
    brackets = " ".join(re.findall(r"[(\[]([^\d()\[\]]*)[)\]]", label))
    in_title = re.search(r"(?i)(?:\bin |[(\[])((?:[km]|kilo|mega)?w(?:atts?)?)\b(?!/)", titles)
    return (
        _power_unit(brackets) or _power_unit(label) or _power_unit(in_title[1] if in_title else "")
    )


def _stated_density(text: str) -> float | None:
    found = {float((a or b).replace(",", ".")) for a, b in re.findall(_STATED_DENSITY, text)}
    return found.pop() if len(found) == 1 else None


def _name_and_density(label: str, among_others: bool) -> tuple[str, float | None]:
    """A bare number in a column's name is an air density only beside other such columns."""
    density = _stated_density(label)
    bare = re.findall(_DENSITY, label.lower())
    if density is None and among_others and len(bare) == 1 and "mode" not in label.lower():
        density = float(bare[0].replace(",", "."))
    if density is None:
        return label, None
    name = re.sub(rf"(?i){_DENSITY}( ?kg ?/ ?m\^?[3³])?", "", label)
    return " ".join(name.split()), density


def _assumed_power_unit(table: Table, greatest: float) -> str:
    if greatest < MOST_MEGAWATTS:
        raise InputError(
            f"{table.label}: the greatest power, {greatest:g}, may be kW or MW. Name the column "
            f"'power (kW)' or 'power (MW)', or give {option('read_turbine.power_unit')}."
        )
    unit = "w" if greatest > 1000 * MOST_MEGAWATTS else "kw"
    table.notes.append(
        f"No power unit is stated: {unit[:-1]}W was assumed. {option('read_turbine.power_unit')} "
        "names another."
    )
    return unit


def _kilowatts(table: Table, column: int, unit: str | None) -> Array:
    power = table.numbers(column, large=True)
    if np.isnan(power).all():
        raise InputError(f"{table.label} has no numbers in column {table.names[column]!r}.")
    if unit not in (None, "kw"):
        table.notes.append(f"Values in {unit} were converted.")
    power = power * KILOWATTS[unit or _assumed_power_unit(table, np.nanmax(power))]
    if not 0.01 < np.nanmax(power) <= GREATEST_POWER:
        raise InputError(
            f"{table.label}: no turbine makes {np.nanmax(power):g} kW. Is the unit of the "
            f"power wrong? Correct its name, or give {option('read_turbine.power_unit')}."
        )
    return power


def _speeds(table: Table, column: int, unit: str | None) -> Array:
    speed = table.numbers(column) * SPEED_UNITS[unit or "m/s"]
    if (speed < 0).any():
        raise table.error(int(np.argmax(speed < 0)), "a wind speed cannot be negative. Correct it.")
    if unit is None:
        table.notes.append("No speed unit is stated: m/s was assumed.")
    elif unit != "m/s":
        table.notes.append(f"Values in {unit} were converted.")
    if (np.diff(speed) < 0).any():
        table.notes.append("The rows were sorted by speed.")
    return speed


def _curve(table: Table, speed: Array, power: Array) -> Turbine:
    lacking = np.isnan(speed + power)
    if lacking.any():
        table.notes.append(Counted("Rows without a speed or a power, dropped", lacking.sum()))
    if (power < 0).any():
        table.notes.append("Negative powers were read as 0.")
    points = np.unique(np.column_stack([speed, -power.clip(0)])[~lacking], axis=0)
    speed = points[:, 0]
    power = np.abs(points[:, 1])
    # A step down to nothing at one speed is a cut-out; any other repeat is a second curve.
    repeated = np.diff(speed, prepend=-1) == 0
    if (power[repeated] > 0).any():
        raise InputError(f"{table.label} gives several powers at one speed. Keep one curve.")
    return Turbine(table.label, np.where(repeated, speed + 1e-9, speed), power)


def _check_assumed_speed_unit(curve: Turbine) -> None:
    rising = slice(int(curve.power.argmax()) + 1)
    half_power_speed = np.interp(curve.rated_power / 2, curve.power[rising], curve.speed[rising])
    runs_on = curve.limits[2] > _HIGHEST_CUT_OUT
    if half_power_speed > (_HIGH_HALF_POWER_SPEED if runs_on else _HIGHEST_HALF_POWER_SPEED):
        raise InputError(
            f"{curve.name} reaches half of its power at a speed of {half_power_speed:.1f}, which "
            "suggests another unit than m/s. Name it in the header, as 'speed (mph)' or "
            "'speed (m/s)'."
        )


def _check_assumed_power_unit(curve: Turbine, hub_height: float | None) -> None:
    """A small turbine's watts, taken for kilowatts, need a rotor that its tower cannot carry."""
    radius = curve.smallest_rotor_diameter / 2
    if hub_height is not None and 0 < hub_height < radius:
        units = with_value(option("read_turbine.power_unit"), "W or kW")
        raise InputError(
            f"{curve.name} states no unit of power. {curve.rated_power:,.0f} kW would need blades "
            f"of over {radius:.0f} m, on a hub at {hub_height:g} m. Give {units}."
        )


def curve_of_points(
    points: Table,
    titles: str,
    speed_unit: str | None,
    power_unit: str | None,
    hub_height: float | None,
) -> Turbine:
    """The curve in a table of two columns, speed and power, under its title lines."""
    speed = _speeds(points, 0, speed_unit)
    curve = _curve(points, speed, _kilowatts(points, 1, power_unit))
    if speed_unit is None:
        _check_assumed_speed_unit(curve)
    if power_unit is None:
        _check_assumed_power_unit(curve, hub_height)
    density = _stated_density(f"{titles}\n{points.names[1]}")
    return _at_density(curve, density, points.notes)


def _at_density(curve: Turbine, density: float | None, notes: list[str]) -> Turbine:
    if density is None:
        notes.append(f"No air density is stated: {STANDARD_AIR_DENSITY} kg/m³ was assumed.")
    return replace(curve, air_density=density or STANDARD_AIR_DENSITY)


def _labels(text: Text, header: Header) -> list[str]:
    """Each column's name, with the cell under it if that may be its unit."""
    below = split_line("".join(text.head[header.line + 1 :][:1]), header.separator)
    cells = [cell.strip("()[]") for cell in below] + [""] * len(header.names)
    return [
        f"{name} ({cell})" if re.match(r"[^\W\d]", cell) else name
        for name, cell in zip(header.names, cells, strict=False)
    ]


def read_curves(text: Text, power_unit: str | None, hub_height: float | None) -> list[Turbine]:
    """A curve for each column of power, named after it. ``text.notes`` gains what was inferred."""
    header = best_header(text, _roles_found)
    with as_a_table(text, header):
        return _curves_under(text, header, power_unit, hub_height)


def _with_rotor(curve: Turbine, table: Table, speed: Array, titles: str) -> Turbine:
    """With any column of thrust coefficients, and the rotor and hub that the titles state."""
    lengths = {}
    for name, key in _LENGTH_KEYS.items():
        if found := re.search(rf"(?i)\b(?:{key}){_METRES}", titles):
            lengths[name] = float(found[1].replace(",", "."))
    curve = replace(curve, rotor_diameter=lengths.get("rotor"), hub_height=lengths.get("hub"))
    columns = [c for c, name in enumerate(table.names) if re.fullmatch(_THRUST, name)]
    if len(columns) != 1:
        return curve
    points = np.column_stack([speed, table.numbers(columns[0])])
    speed, thrust = np.unique(points[np.isfinite(points).all(axis=1)], axis=0).T
    # A bare "thrust" may be a force.
    return curve.with_thrust(speed, thrust) if 0 < thrust.max(initial=0) <= 2.5 else curve


def _curves_under(
    text: Text, header: Header, power_unit: str | None, hub_height: float | None
) -> list[Turbine]:
    speed_column = _speed_column(header.names)
    power_columns = _power_columns(header.names)
    if speed_column is None or not power_columns:
        raise InputError(
            f"{text.label} needs the columns 'speed' and 'power (kW)'. Its columns are "
            f"{listing(header.names)}."
        )
    table = require_rows(without_totals(read_rows(text, header)))
    labels = _labels(text, header)
    titles = "\n".join(text.head[: header.line])
    speed_unit = meaning_of(labels[speed_column]).unit or title_unit(text, header)
    speed = _speeds(table, speed_column, speed_unit)

    curves = []
    for column in power_columns:
        unit = power_unit or stated_power_unit(labels[column], titles)
        curve = _curve(table, speed, _kilowatts(table, column, unit))
        if speed_unit is None:
            _check_assumed_speed_unit(curve)
        if unit is None:
            _check_assumed_power_unit(curve, hub_height)
        name, density = _name_and_density(header.names[column], len(power_columns) > 1)
        density = density or _stated_density(titles)
        curve = _with_rotor(curve, table, speed, titles)
        curves.append(_at_density(replace(curve, name=name), density, text.notes))
    return curves
