"""Positions in a table: degrees, degrees-minutes-seconds, or projected."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.geo.sphere import to_degrees
from windfield.io.tables.names import columns_by_role, meaning_of
from windfield.io.tables.table import Table
from windfield.io.tables.units import metres_in

# The least and the greatest value of each column, in degrees or m.
_LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "elevation": (-500, 9000),
    "height": (0.5, 400),
}
_PART = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"([nsew]?) *([-+−]?){_PART} *(?:[°º˚d: ] *(?:{_PART} *(?:['′’:m ] *(?:{_PART} *"
    r"(?:\"|″|”|''|′′)?)?)?)?)? *([nsew]?)"
)


def parse_angle(text: str, hemispheres: str) -> float | None:
    """Degrees from 52°33'10"N, S 33 54.5 or 18.4E. ``hemispheres`` is "ns" or "ew"."""
    found = _ANGLE.fullmatch(text.strip().lower())
    if not found:
        return None
    letter = found[1] + found[6]
    degrees, minutes, seconds = (float((found[i] or "0").replace(",", ".")) for i in (3, 4, 5))
    if len(letter) > 1 or letter not in hemispheres or minutes >= 60 or seconds > 60:
        return None
    # Only the last part may have decimals: "5.60 10" is two numbers, and no angle.
    parts = [part for part in found.group(3, 4, 5) if part]
    if not all(part.isdecimal() for part in parts[:-1]):
        return None
    negative = found[2] in ("-", "−") or letter == hemispheres[1]
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def _degrees(table: Table, column: int, hemispheres: str) -> Array:
    values = table.numbers(column, partial(parse_angle, hemispheres=hemispheres))
    bracket = meaning_of(table.names[column]).bracket
    backward = re.fullmatch(r"(°|deg(rees)?)? ?(s(outh)?|w(est)?)", bracket)
    return -np.abs(values) if backward else values


def _coordinates(table: Table, crs: str | None) -> tuple[Array, Array] | None:
    roles = columns_by_role(table.names)
    if "latitude" in roles and "longitude" in roles and not (crs and "x" in roles):
        north, east = roles["latitude"][0], roles["longitude"][0]
        latitude, longitude = _degrees(table, north, "ns"), _degrees(table, east, "ew")
        if not (crs and (np.abs(latitude) > 360).any()):
            return latitude, longitude
    elif "x" in roles and "y" in roles:
        north, east = roles["y"][0], roles["x"][0]
    else:
        return None
    if crs is None:
        raise InputError(
            f"{table.label} gives positions as {table.names[east]} and {table.names[north]}. Name "
            f"their projection with {option('crs')}, for example EPSG:28992, or EPSG:4326 for "
            "degrees."
        )
    large = not crs.endswith("4326")
    x, y = (
        table.numbers(column, large=large and not km) * (1000 if km else 1)
        for column in (east, north)
        for km in [meaning_of(table.names[column]).bracket == "km"]
    )
    table.notes.append(f"Positions were converted from {crs}.")
    return to_degrees(x, y, crs)


def read_lengths(table: Table, column: int) -> Array:
    """A column in m, from the unit in its name or in its cells."""
    name = table.names[column]
    metres = metres_in(meaning_of(name).bracket) or metres_in(name) or 1.0

    def with_unit(cell: str) -> float | None:
        found = re.fullmatch(r"(-?\d+|-?\d*[.,]\d{1,2}) ?(m|ft|feet)", cell)
        if not found:
            return None
        own_metres = metres_in(found[2]) or 1.0
        if own_metres != 1:
            table.notes.append(f"Cells of column {name!r} were converted from feet to metres.")
        return float(found[1].replace(",", ".")) * own_metres / metres

    # In km, 1.234 is no thousand.
    values = table.numbers(column, with_unit, large=metres <= 1)
    values = np.where((values <= -999) | (values == 9999), np.nan, values)
    if metres != 1:
        table.notes.append(f"Column {name!r} was converted to metres.")
    return values * metres


def _is_outside(name: str, values: Array) -> Array:
    low, high = _LIMITS[name]
    return np.asarray((values < low) | (values > high))


def _remedy(name: str) -> str:
    """What to do about a value outside its column's limits."""
    crs = option("crs")
    return {
        "latitude": f"Are latitude and longitude swapped? If they are projected, give {crs}.",
        "longitude": f"If it is projected, give {crs}.",
        "elevation": "Give metres above sea level.",
        "height": "Height is the sensor's, above ground; name a ground level elevation.",
    }[name]


def _normalised(found: dict[str, Array]) -> dict[str, Array]:
    """With longitudes up to 180, and without half a position or the placeholder 0, 0."""
    if "latitude" not in found or "longitude" not in found:
        return found
    latitude = found["latitude"]
    longitude = np.where(found["longitude"] > 180, found["longitude"] - 360, found["longitude"])
    unset = ((latitude == 0) & (longitude == 0)) | np.isnan(latitude + longitude)
    return found | {
        "latitude": np.where(unset, np.nan, latitude),
        "longitude": np.where(unset, np.nan, longitude),
    }


def read_positions(table: Table, crs: str | None) -> dict[str, Array]:
    """Whichever of latitude, longitude, elevation and height the table has, checked, by row."""
    roles = columns_by_role(table.names)
    found: dict[str, Array] = {
        role: read_lengths(table, roles[role][0])
        for role in ("elevation", "height")
        if role in roles
    }
    if (coordinates := _coordinates(table, crs)) is not None:
        found["latitude"], found["longitude"] = coordinates
    for name, (low, high) in _LIMITS.items():
        if name in found and (outside := _is_outside(name, found[name])).any():
            row = int(outside.argmax())
            value = found[name][row]
            raise table.error(row, f"{name} {value:g} is outside {low} to {high}. {_remedy(name)}")
    return _normalised(found)


def possible_positions(found: dict[str, Array], notes: list[str]) -> dict[str, Array]:
    """A publisher's latitudes, longitudes, elevations and heights, with NaN for the impossible."""
    kept = {}
    for name, values in found.items():
        outside = _is_outside(name, values)
        if outside.any():
            low, high = _LIMITS[name]
            notes.append(
                f"The {name} {values[outside][0]:g} is outside {low} to {high}, and was not used. "
                f"{option('stations')} gives another."
            )
        kept[name] = np.where(outside, np.nan, values)
    return _normalised(kept)


def _published_column(table: Table, role: str, column: int) -> Array:
    """A column of positions, with NaN for each cell that cannot be read."""

    def read(part: Table) -> Array:
        if role in ("elevation", "height"):
            return read_lengths(part, column)
        return _degrees(part, column, "ns" if role == "latitude" else "ew")

    try:
        return read(table)
    except InputError:
        cells, codes = table.distinct(column)
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells.to_pylist()):
        try:
            values[index] = read(replace(table, cells={column: cells[index : index + 1]}))[0]
        except InputError:
            table.notes.append(
                f"The {role} {cell[:40]!r} cannot be read, and was not used. {option('stations')} "
                "gives another."
            )
    return np.asarray(values[codes])


def published_positions(table: Table) -> dict[str, Array]:
    """As :func:`read_positions`, for a publisher's file in degrees.

    The user cannot be asked to correct such files, so a bad position is noted and left unknown.
    Whatever needs positions then warns of that station, and goes on without it.
    """
    roles = columns_by_role(table.names)
    found = {
        role: _published_column(table, role, roles[role][0]) for role in _LIMITS if role in roles
    }
    return possible_positions(found, table.notes)
