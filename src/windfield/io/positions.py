"""Positions in a table: degrees, degrees-minutes-seconds, or projected."""

import re
from functools import partial

import numpy as np

from windfield._arrays import Array
from windfield.errors import InputError
from windfield.io.tables.names import columns_by_role, meaning_of
from windfield.io.tables.table import Table

FOOT = 0.3048
_PART = r"(\d+(?:[.,]\d+)?)"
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
    negative = found[2] in ("-", "−") or letter == hemispheres[1]
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def to_degrees(x: Array, y: Array, crs: str) -> tuple[Array, Array]:
    """Latitude and longitude on WGS 84 of eastings and northings."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(int(crs) if crs.isdigit() else crs, 4326, always_xy=True)
    except ProjError:
        raise InputError(f"--crs {crs!r} is not known. Give a code such as EPSG:28992.") from None
    longitude, latitude = transformer.transform(x.tolist(), y.tolist())
    unknown = np.isnan(x) | np.isnan(y)
    return np.where(unknown, np.nan, latitude), np.where(unknown, np.nan, longitude)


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
            "their projection with --crs, for example EPSG:28992, or EPSG:4326 for degrees."
        )
    large = not crs.endswith("4326")
    x, y = (
        table.numbers(column, large=large and not km) * (1000 if km else 1)
        for column in (east, north)
        for km in [meaning_of(table.names[column]).bracket == "km"]
    )
    table.notes.append(f"Positions were converted from {crs}.")
    return to_degrees(x, y, crs)


def _metres(table: Table, column: int) -> Array:
    def with_unit(cell: str) -> float | None:
        found = re.fullmatch(r"(-?\d+(?:\.\d{1,2})?) ?m", cell)
        return float(found[1]) if found else None

    values = table.numbers(column, with_unit, large=True)
    values = np.where((values <= -999) | (values == 9999), np.nan, values)
    if meaning_of(table.names[column]).bracket in ("ft", "feet"):
        table.notes.append(f"Column {table.names[column]!r} was converted from feet to metres.")
        return values * FOOT
    return values


def read_positions(table: Table, crs: str | None) -> dict[str, Array]:
    """Whichever of latitude, longitude, elevation and height the table has, checked, by row."""
    roles = columns_by_role(table.names)
    found: dict[str, Array] = {
        role: _metres(table, roles[role][0]) for role in ("elevation", "height") if role in roles
    }
    if (coordinates := _coordinates(table, crs)) is not None:
        found["latitude"], found["longitude"] = coordinates
    swapped = "Are latitude and longitude swapped? If they are projected, give --crs."
    for name, low, high, remedy in (
        ("latitude", -90, 90, swapped),
        ("longitude", -180, 360, "If it is projected, give --crs."),
        ("elevation", -500, 9000, "Give metres above sea level."),
        (
            "height",
            0.5,
            400,
            "Height is the sensor's, above ground; name a ground level elevation.",
        ),
    ):
        values = found.get(name, np.zeros(0))
        if (bad := (values < low) | (values > high)).any():
            row = int(bad.argmax())
            raise table.error(row, f"{name} {values[row]:g} is outside {low} to {high}. {remedy}")
    if coordinates is not None:
        latitude, longitude = coordinates
        unset = (latitude == 0) & (longitude == 0)
        found["latitude"] = np.where(unset, np.nan, latitude)
        found["longitude"] = np.where(unset, np.nan, longitude - 360 * (longitude > 180))
    return found
