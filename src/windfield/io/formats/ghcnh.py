"""NOAA's GHCNh, in both layouts of its pipe-separated form, and as Parquet."""

import re
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.core.messages import Message, option, warning
from windfield.io.cells import celsius, compass_degrees, hectopascals
from windfield.io.formats.common import by_station_if_named, rows_under
from windfield.io.formats.isd import SUSPECT_OR_WRONG, noaa_place
from windfield.io.notes import Counted
from windfield.io.options import ReadOptions
from windfield.io.series import Series, measured, reject, without
from windfield.io.sources import Source
from windfield.io.tables.dates import Stamps, read_parts, read_stamps
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text
from windfield.network.network import DAY

_PARTS = ["Year", "Month", "Day", "Hour", "Minute"]
# Of the capitals, A, C, I, M, P, R and U come from ISD and mark accepted or edited values.
_FAILED_CHECKS = "[a-zDEFHKLNSTVW]+"
# A database's words for an empty cell, whose letters are no failed checks.
_EMPTY = "-?(Null|null|NULL|None|nan|NaN)"
_VARIABLES = ("wind_speed", "wind_direction", "wind_gust", "temperature", "station_level_pressure")
_COLUMNS = [
    *("STATION", "Station_ID", "Station_name", "LATITUDE", "LONGITUDE", "ELEVATION"),
    *("DATE", *_PARTS, "wind_speed_Measurement_Code"),
    *(name + end for name in _VARIABLES for end in ("", "_Quality_Code", "_Source_Code")),
]
_MISSING_SPEEDS = (999.9, 9999)
# The US Climate Reference Network measures the wind at 1.5 m (NOAA's ISD format, section OB1).
_LOW_NETWORK_SOURCE = "345"
LOW_NETWORK_HEIGHT = 1.5
# The codes of lighthouses and piers, whose anemometers stand at up to 38 m.
OF_LIGHTHOUSES = "USL"
# The feeds of 2026, which come without quality codes.
_UNCHECKED_SOURCES = "41[23]"
UNCHECKED = "Speeds that NOAA has not checked"
_WITHOUT_WIND = 30 * DAY


def header(text: Text) -> Header | None:
    """Each variable is followed by its attribute columns."""
    checked = header_with(text, "DATE", "wind_speed", "wind_speed_Quality_Code")
    as_noaa_spells = checked if checked and "wind_speed_Quality_Code" in checked.names else None
    return header_with(text, "wind_speed", "wind_speed_Measurement_Code") or as_noaa_spells


def columns_read(names: list[str]) -> list[str] | None:
    """Which of a GHCNh file's hundreds of columns are read; None for another file's columns."""
    if not {"wind_speed", "wind_speed_Measurement_Code"} <= set(names):
        return None
    wanted = {name.casefold() for name in _COLUMNS}
    return [name for name in names if name.casefold() in wanted]


def _numbers(table: Table, variable: str) -> Array:
    """A stray word costs only its own cell."""
    strays = set()

    def word(cell: str) -> float:
        value = compass_degrees(cell) if variable == "wind_direction" else None
        if value is None and not re.fullmatch(_EMPTY, cell):
            strays.add(cell)
        return np.nan if value is None else value

    values = table.numbers(variable, word)
    if strays:
        count = np.isin(table.text(variable), list(strays)).sum()
        table.notes.append(Counted(f"Cells of {variable} that are no numbers, dropped", count))
    return values


def _from_source(table: Table, pattern: str) -> Array:
    if table.find("wind_speed_Source_Code") is None:
        return np.zeros(len(table), bool)
    return table.matches("wind_speed_Source_Code", rf"({pattern})(\.0)?")


def _note_unchecked(table: Table, speed: Array) -> None:
    is_unchecked = _from_source(table, _UNCHECKED_SOURCES) & np.isfinite(speed)
    if table.find("wind_speed_Quality_Code") is not None:
        is_unchecked &= table.matches("wind_speed_Quality_Code", f"|{_EMPTY}")
    if is_unchecked.any():
        table.notes.append(Counted(UNCHECKED, is_unchecked.sum()))


def wind_stops(name: str, last_wind: float, last_row: float) -> list[Message]:
    """Warn of a station whose rows go on without wind. The times are in seconds since 1970."""
    if not last_row - last_wind > _WITHOUT_WIND:
        return []
    day = np.datetime64(int(last_wind), "s").astype("M8[D]")
    text = (
        f"The wind of {name} stops on {day}, though its reports go on. Its later months are "
        f"missing, so take whole years up to then with {option('end')}."
    )
    return [warning("wind-stops", text)]


def _at_known_height(series: Series) -> Series:
    """With the height of a network that does not stand at 10 m, or a mark that it is unknown."""
    values = dict(series.values)
    is_low = values.pop("is_low")[np.isfinite(values["speed"])] > 0
    place = dict(series.place)
    if is_low.sum() > len(is_low) / 2:
        place["height"] = LOW_NETWORK_HEIGHT
    elif series.station.startswith(OF_LIGHTHOUSES):
        place["height_assumed"] = 1
    # Reports from two sensors must not pass for one.
    is_other = (series.values["is_low"] > 0) != ("height" in place)
    values["speed"] = np.where(is_other, np.nan, values["speed"])
    return replace(series, values=values, place=place)


def _failed(table: Table, variable: str) -> Array:
    """A letter names a failed check; what a digit means depends on the source."""
    quality, source = f"{variable}_Quality_Code", f"{variable}_Source_Code"
    if table.find(quality) is None:
        return np.zeros(len(table), bool)
    failed = table.matches(quality, rf"{_FAILED_CHECKS}|{SUSPECT_OR_WRONG}(\.0)?")
    if failed.any():
        failed &= ~table.matches(quality, _EMPTY)
    if table.find(source) is None:
        return failed
    removed = table.matches(source, r"(22[0-3]|34[78])(\.0)?") & table.matches(quality, r"5(\.0)?")
    bad = table.matches(source, r"345(\.0)?") & table.matches(quality, r"1(\.0)?")
    return np.asarray(failed | removed | bad)


def _checked(table: Table, variable: str) -> Array:
    if table.find(variable) is None:
        return np.full(len(table), np.nan)
    return np.where(_failed(table, variable), np.nan, _numbers(table, variable))


def _station_in_name(source: Source) -> str:
    """Older Parquet files hold no id. Their names do, beside a year that is no part of it."""
    found = re.match(r"GHCNh_([A-Z\d-]{11})_", source.name, re.IGNORECASE)
    return found[1] if found else source.stem


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Whole-record files are large, so only the needed columns are loaded."""
    table = rows_under(header(text), text, "GHCNh", _COLUMNS)
    speed = without(_numbers(table, "wind_speed"), *_MISSING_SPEEDS)
    if table.find("wind_speed_Measurement_Code") is not None:
        speed[table.matches("wind_speed_Measurement_Code", "C(-Calm)?") & np.isnan(speed)] = 0
    values = measured(
        reject(table, speed, _failed(table, "wind_speed")),
        direction=without(_checked(table, "wind_direction"), 0, 999),
        gust=without(_checked(table, "wind_gust"), *_MISSING_SPEEDS),
        temperature=celsius(_checked(table, "temperature")),
        pressure=hectopascals(_checked(table, "station_level_pressure")),
    )
    if table.find("Minute") is None:
        stamps = read_stamps(table, "DATE", options.date_order)
    else:
        stamps = Stamps(read_parts(table, list(_PARTS)))
    _note_unchecked(table, values["speed"])
    values["is_low"] = _from_source(table, _LOW_NETWORK_SOURCE).astype(float)
    whole = Series(_station_in_name(source), text.label, stamps, values, marks="report")
    place = noaa_place(table, "Station_name")
    series = by_station_if_named(whole, table, place, "STATION", "Station_ID")
    for part in series:
        assert part.stamps is not None
        windy = part.stamps.seconds[np.isfinite(part.values["speed"])]
        if len(windy):
            text.notes.extend(wind_stops(part.station, windy.max(), part.stamps.seconds.max()))
    return list(map(_at_known_height, series))
