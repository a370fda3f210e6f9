"""NOAA's Local Climatological Data. Versions 1 and 2 share column names, but not units."""

import re
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.io.cells import celsius, hectopascals
from windfield.io.formats.common import by_station_if_named, metar_offsets, rows_under
from windfield.io.formats.isd import noaa_place
from windfield.io.formats.layout import named
from windfield.io.options import ReadOptions
from windfield.io.series import Series, measured, reject, without
from windfield.io.sources import Source
from windfield.io.tables.dates import read_stamps
from windfield.io.tables.names import SPEED_UNITS
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text

_SPEED, _DIRECTION = "HourlyWindSpeed", "HourlyWindDirection"
_GUST = "HourlyWindGustSpeed"
_TEMPERATURE, _PRESSURE = "HourlyDryBulbTemperature", "HourlyStationPressure"
_PRESSURES = (_PRESSURE, "HourlyAltimeterSetting", "HourlySeaLevelPressure")

# Older exports differ only in letter case.
header = named(f"DATE|{_SPEED}")


def _numbers(table: Table, name: str) -> Array:
    """A suffix marks a suspect value, * a lost one and VRB a variable direction."""
    if table.find(name) is None:
        return np.full(len(table), np.nan)
    return table.numbers(name, lambda c: np.nan if re.fullmatch(r"[-\d.,]*[s*V]|VRB", c) else None)


def _unit(table: Table, given: str | None) -> str:
    """Pressures near 29 are in inches, and so the file is imperial."""
    for name in _PRESSURES:
        pressure = _numbers(table, name)
        if not np.isnan(pressure).all():
            return "mph" if np.nanmedian(pressure) < 100 else "m/s"
    if given:
        return given
    speed = _numbers(table, _SPEED)
    if (speed % 1 > 0).any():
        return "m/s"
    if table.find("STATION") is not None and table.matches("STATION", r"\w\d{9,10}|WBAN:\d+").all():
        return "mph"
    raise InputError(
        f"{table.label} does not show its speed unit. Give {option('unit', 'mph')} or "
        f"{option('unit', 'm/s')}."
    )


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Timestamps are local standard time; the METAR text gives the offset where there is any."""
    wanted = ["STATION", "DATE", "LATITUDE", "LONGITUDE", "ELEVATION", "NAME", "REM"]
    table = rows_under(
        header(text), text, "LCD", [*wanted, _SPEED, _DIRECTION, _GUST, _TEMPERATURE, *_PRESSURES]
    )
    unit = _unit(table, options.unit)
    text.notes.append(f"The file states no unit. Its speeds were found to be in {unit}.")
    suspect = table.matches(_SPEED, r".*\ds")
    speed = np.where(suspect, 0, _numbers(table, _SPEED)) * SPEED_UNITS[unit]
    values = measured(
        reject(table, speed, suspect),
        direction=without(_numbers(table, _DIRECTION), 0, 999),
        gust=_numbers(table, _GUST) * SPEED_UNITS[unit],
        temperature=celsius(_numbers(table, _TEMPERATURE), "f" if unit == "mph" else ""),
        pressure=hectopascals(_numbers(table, _PRESSURE)),
    )
    stamps = read_stamps(table, "DATE", options.date_order)
    offsets = np.full(len(table), np.nan)
    stations = np.zeros(len(table)) if table.find("STATION") is None else table.text("STATION")
    for own in (stations == station for station in set(stations)):
        if (found := metar_offsets(table.rows(own), "REM", stamps.seconds[own])) is not None:
            offsets[own] = np.median(found)
    stamps = replace(stamps, offset=offsets)
    whole = Series(source.stem, text.label, stamps, values, "standard", "report")
    return by_station_if_named(whole, table, noaa_place(table, "NAME"), "STATION")
