"""Hourly, 10-minute, synoptic and daily wind of the Deutscher Wetterdienst, with its side files."""

from dataclasses import replace
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.core.messages import option
from windfield.io.formats.common import packed_seconds, rows_under
from windfield.io.formats.layout import named
from windfield.io.notes import Counted
from windfield.io.options import ReadOptions
from windfield.io.series import Series, by_station, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import Stamps
from windfield.io.tables.delimited import header_with, read_rows
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text, decode
from windfield.network.network import HOUR

# 10-minute data are in MEZ (UTC+1) before this day.
_TEN_MINUTES_IN_UTC_SINCE = 20000101
# Most stations' hourly means are labelled MEZ before this day.
_HOURS_LABELLED_UTC_SINCE = 20030901
# The speed of each product. Hourly files from before 2017 spell it out.
_SPEEDS = ("FF_10", "F", "WINDGESCHWINDIGKEIT", "FF", "FM")
# The daily product has its gust beside the mean. The others have it only if a user joined them.
_GUSTS = {"FM": "FX", "FF_10": "FX_10", "F": "FX_911", "FF": "FX_911"}

_KEYS = "STATIONS_ID|MESS_DATUM"
# The hourly product has short or long names. The synoptic one is hourly too.
hourly_header = named(f"{_KEYS}|F|D", f"{_KEYS}|WINDGESCHWINDIGKEIT|WINDRICHTUNG")
synop_header = named(f"{_KEYS}|FF|DD")
daily_header = named(f"{_KEYS}|FM")
ten_minute_header = named(f"{_KEYS}|FF_10")


def _history(source: Source, kind: str, station: str) -> Table | None:
    """A side file's rows for a station. Each holds from ``von_datum`` to ``bis_datum``."""
    for other in source.neighbours():
        name = other.name.lower()
        if name.startswith(f"metadaten_{kind}") and name.endswith(f"_{station:0>5}.txt"):
            text = decode(other.label, other.load())
            if header := header_with(text, "stations_id", "von_datum", "bis_datum"):
                table = read_rows(text, header)
                return table.rows(table.matches("stations_id", r"\d+"))
    return None


def _row_of_day(history: Table, day: Array) -> Array:
    """The row that began last before each day."""
    starts = history.numbers("von_datum")
    order = np.argsort(starts, kind="stable")
    return np.asarray(order[np.maximum(np.searchsorted(starts[order], day, "right") - 1, 0)])


def _is_labelled_mez(source: Source, station: str, day: Array, product: str) -> Array:
    """Which hourly rows the side file calls MEZ; without it, those that it usually does."""
    history = _history(source, "parameter", station)
    if history is not None and len(history := history.rows(history.matches("Parameter", product))):
        return np.asarray(history.matches("Zusatz-Info", ".*MEZ.*")[_row_of_day(history, day)])
    return np.asarray((day < _HOURS_LABELLED_UTC_SINCE) & (product == "F"))


def _place(source: Source, station: str, day: Array, notes: list[str]) -> dict[str, Any]:
    place: dict[str, Any] = {}
    if (sites := _history(source, "geographie", station)) is not None and len(sites):
        row = _row_of_day(sites, day.max(keepdims=True))[0]
        names = {"latitude": "Geogr.Breite", "longitude": "Geogr.Laenge"}
        for key, column in (names | {"elevation": "Stationshoehe"}).items():
            place[key] = sites.numbers(column)[row]
        place["name"] = sites.text("Stationsname")[row]
    sensors = _history(source, "geraete_windgeschwindigkeit", station)
    if sensors is not None and len(sensors):
        heights = sensors.numbers("Geberhoehe ueber Grund [m]")[_row_of_day(sensors, day)]
        if len(heights := heights[heights > 0]):
            place["height"] = np.sort(heights)[len(heights) // 2]
            if np.ptp(heights) > 0:
                notes.append(
                    f"The sensor stood from {heights.min():g} to {heights.max():g} m high; the "
                    f"median, {place['height']:g} m, is used. {option('start')} and "
                    f"{option('end')} select one period."
                )
    return place


def _written_stamps(table: Table) -> tuple[Stamps, Array]:
    """The timestamps, written to the day, hour or minute, and their days as YYYYMMDD."""
    written = table.numbers("MESS_DATUM")
    written = written * np.select([written < 1e9, written < 1e11], [10_000, 100], 1)
    clock = written // 100 % 100 * HOUR + written % 100 * 60
    return Stamps(packed_seconds(table, written // 10_000, clock)), written // 10_000


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """10-minute data change from MEZ to UTC inside a file.

    Hourly wind is in UTC even where it is labelled MEZ: its daily peak is no later in those years.
    """
    tests = (hourly_header, ten_minute_header, synop_header, daily_header)
    table = rows_under(next(filter(None, (test(text) for test in tests)), None), text, "DWD")
    column = next(name for name in _SPEEDS if table.find(name) is not None)
    product = "F" if column == "WINDGESCHWINDIGKEIT" else column
    stamps, days = _written_stamps(table)
    values = measured(
        without(table.numbers(column), -999),
        direction=without(table.optional("D", "DD_10", "DD", "WINDRICHTUNG"), -999, 990, 0),
        gust=without(table.optional(_GUSTS[product]), -999),
        day=days,
    )
    whole = Series("", text.label, stamps, values, marks="plain" if product == "FM" else "end")
    series = []
    for part in by_station(whole, table, "STATIONS_ID"):
        assert part.stamps is not None
        own, seconds = dict(part.values), part.stamps.seconds
        day = own.pop("day")
        if product == "FF_10":
            if (in_mez := day < _TEN_MINUTES_IN_UTC_SINCE).any():
                text.notes.append(Counted("Timestamps converted from MEZ to UTC", in_mez.sum()))
                seconds = np.where(in_mez, seconds - HOUR, seconds)
        elif product != "FM":
            labelled_mez = _is_labelled_mez(source, part.station, day, product)
            if labelled_mez.any():
                what = (
                    "DWD labels its older hourly wind MEZ, but the timestamps are in UTC. "
                    "Rows left as they are"
                )
                text.notes.append(Counted(what, labelled_mez.sum()))
        place = _place(source, part.station, day, text.notes)
        series.append(replace(part, stamps=Stamps(seconds), values=own, place=place))
    return series
