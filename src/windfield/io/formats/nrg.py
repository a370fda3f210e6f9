"""Text exports of NRG SymphoniePRO loggers."""

import re
from dataclasses import replace

import numpy as np

from windfield.core.errors import InputError
from windfield.io.channels import series_of_channels, wind_channels
from windfield.io.formats.common import preamble_value, split_preamble, stated_place
from windfield.io.formats.titles import is_english
from windfield.io.options import ReadOptions
from windfield.io.series import Series
from windfield.io.sources import Source
from windfield.io.tables.dates import read_stamps, zone_seconds
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.names import Meaning, speed_unit
from windfield.io.tables.text import Text
from windfield.io.tables.units import FOOT, pressure_unit, temperature_unit

_COLUMN = re.compile(r"ch\d+_([a-z]+)_(?:(\d*[.,]?\d+)(m|ft))?_[a-z]*_(avg|sd|max|gust)_(.*)")
_STATISTICS = {"sd": "sd", "max": "maximum", "gust": "gust"}


def header(text: Text) -> Header | None:
    """It stands under a preamble of hundreds of lines."""
    found = header_with(text, "Timestamp") if "Site Properties" in "".join(text.head[:60]) else None
    return found if found and any(_COLUMN.match(name.lower()) for name in found.names) else None


def _meaning(name: str) -> Meaning:
    """A name holds channel, type, height, boom, statistic and unit."""
    if not (found := _COLUMN.fullmatch(name.lower())):
        return Meaning("other")
    kind, statistic, unit = found[1], found[4], found[5]
    channel = name.partition("_")[0]
    height = float((found[2] or "0").replace(",", ".")) * (FOOT if found[3] == "ft" else 1) or None
    if kind != "calculated" and speed_unit(unit):
        quantity = _STATISTICS.get(statistic)
        role = "other" if quantity else "speed"
        return Meaning(role, speed_unit(unit), height, channel, quantity=quantity)
    if statistic != "avg":
        return Meaning("other")
    if kind == "vane" or (kind != "calculated" and unit == "deg"):
        return Meaning("direction", height=height)
    if temperature_unit(unit):
        return Meaning("temperature", height=height, bracket=unit, quantity="temperature")
    # Millimetres and inches alone are rain.
    if pressure_unit(unit) and unit not in ("mm", "in", "inch", "inches"):
        return Meaning("pressure", height=height, bracket=unit, quantity="pressure")
    return Meaning("other")


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Timestamps start their interval, in the fixed offset that the preamble gives."""
    above, table = split_preamble(header(text), text, "SymphoniePRO")
    channels = wind_channels(table, list(map(_meaning, table.names)), options, is_mast=True)
    if not channels:
        raise InputError(f"{text.label} has no mean wind speed. Export an anemometer's channel.")
    stamps = read_stamps(table, "Timestamp", options.date_order)
    zone = re.search(r"UTC[-+\d:]*", preamble_value(above, "Time Zone"))
    if zone and options.input_timezone is None:
        stamps = replace(stamps, offset=np.full(len(table), zone_seconds(zone[0]), float))
        text.notes.append(f"Timestamps were converted from {zone[0]} to UTC.")
    keys = ("latitude", "longitude", "elevation")
    place = stated_place(text, **{key: preamble_value(above, key) for key in keys})
    if is_english(above):
        place["elevation"] *= FOOT
        text.notes.append("The site has imperial units, so its elevation was read in feet.")
    place["name"] = preamble_value(above, "Site Description") or None
    station = preamble_value(above, "Site Number") or source.stem
    template = Series(station, text.label, stamps, {}, "logger", "start", place)
    return series_of_channels(template, channels)
