"""Lidars and loggers whose files are ordinary tables with settings above or under them."""

import re
from dataclasses import replace

import numpy as np

from windfield.io.formats.common import number_in, preamble_value, stated_place
from windfield.io.formats.facts import Facts, zone_as_option
from windfield.io.formats.layout import Layout, named, unread
from windfield.io.notes import Counted
from windfield.io.tables.delimited import SEPARATORS, Header, header_at
from windfield.io.tables.names import Meaning, meaning_of, speed_unit
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text

# In %. Under this, a lidar's ten-minute mean is commonly left out.
_LOW_AVAILABILITY = 80
_WINDCUBE_V1 = {
    "vhm": "speed {}m (m/s)",
    "dvh": "speed sd {}m (m/s)",
    "vhmax": "speed max {}m (m/s)",
    "azim": "direction {}m",
    "dir": "direction {}m",
}
_SEXAGESIMAL = r"\d+°[\d.'\" ]+"
_AMMONIT_STATISTICS = {"avg": None, "max": "maximum", "stddev": "sd"}
_AMMONIT_AIR = {"temperature": "temperature", "air_pressure": "pressure"}


def _windcube_header(text: Text) -> Header | None:
    if not re.search(r"altitudes ?(agl ?)?\(m\)", text.folded_head):
        return None
    return named("Timestamp (end of interval)", "Date|Vhm1")(text)


def _windcube_names(names: list[str], remarks: list[str]) -> list[str | Meaning]:
    """The first version numbers its columns by the list of altitudes."""
    altitudes = re.findall(r"\d+(?:\.\d+)?", preamble_value(remarks, "Altitudes"))
    described: list[str | Meaning] = []
    for name in names:
        found = re.fullmatch(r"([a-z]+)(\d+)", name.lower())
        if found and found[1] in _WINDCUBE_V1 and 0 < int(found[2]) <= len(altitudes):
            described.append(_WINDCUBE_V1[found[1]].format(altitudes[int(found[2]) - 1]))
        elif re.match(r"(?i)date$|timestamp|ext temp|pressure|\d+m wind (speed|direction)", name):
            described.append(name)
        else:
            described.append(unread(name))
    return described


def _without_absent_sensors(text: Text, table: Table) -> Table:
    """A lidar without weather sensors writes 0 for the pressure, and for the temperature too."""
    pressure = table.find("Pressure (hPa)")
    if pressure is None:
        return table
    is_absent = table.matches(pressure, r"0([.,]0*)?")
    for column, name in enumerate(table.names):
        if name.startswith(("Ext Temp", "Pressure")):
            table = table.blanking(column, is_absent)
    return table


def _windcube_place(text: Text, remarks: list[str]) -> dict[str, float]:
    """The first version has latitude, longitude and elevation in one line, without their names."""
    line = preamble_value(remarks, "GPS Localisation")
    found = re.match(rf"({_SEXAGESIMAL}[NS])[ ,]+({_SEXAGESIMAL}[EW])(?: +(-?[\d.]+) ?m)?", line)
    if not found:
        return {}
    place = stated_place(text, latitude=found[1], longitude=found[2])
    return place | {"elevation": number_in(found[3] or "")}


def _windcube_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    shares = [table.numbers(c) for c, name in enumerate(table.names) if "Avail" in name]
    if few := sum(np.count_nonzero((each > 0) & (each < _LOW_AVAILABILITY)) for each in shares):
        what = f"Means from under {_LOW_AVAILABILITY}% of the lidar's shots, kept"
        text.notes.append(Counted(what, few))
    return Facts(_windcube_place(text, remarks), station=preamble_value(remarks, "ID System"))


WINDCUBE = Layout(
    "WindCube statistics",
    _windcube_header,
    facts=Facts(clock="logger", marks="end", date_orders=("dmy",)),
    states=_windcube_facts,
    describes=_windcube_names,
    completes=_without_absent_sensors,
    is_mast=True,
)


def _zx_header(text: Text) -> Header | None:
    return named("Time and Date")(text) if "horizontal wind speed" in text.folded_head else None


def _zx_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    """The position is in every row, and wanders by metres."""
    place = {}
    if table.find("GPS") is not None:
        north = table.part("GPS", r"^\s*(?P<part>-?\d+[.,]\d+) +-?\d").numbers(0)
        east = table.part("GPS", r"\d +(?P<part>-?\d+[.,]\d+)\s*$").numbers(0)
        if (fixed := np.isfinite(north + east) & (north != 0)).any():
            place = {"latitude": np.median(north[fixed]), "longitude": np.median(east[fixed])}
    said = "\n".join(remarks)
    unit = re.search(r"\bUnit: *(\w+)", said)
    clock = re.search(r"Time sync: *((?:UTC|GMT)(?: ?[-+] ?\d+(?:[.,:]\d+)?)?)", said)
    zone = zone_as_option(clock[1]) if clock else None
    return Facts(place, station=unit and f"ZX{unit[1]}", zone=zone)


ZX = Layout(
    "a ZX lidar's table",
    _zx_header,
    {
        "Time and Date": "time",
        r"(Horizontal Wind Speed|Wind Direction|TI)\b.* at \d+m": r"\g<0>",
        r"(?:Met )?Air Temp\.? (\(.*\))": r"temperature \1",
        r"(?:Met )?Pressure (\(.*\))": r"pressure \1",
    },
    only_named=True,
    # Codes from 9990 up say why a value is missing.
    facts=Facts(
        clock="logger",
        marks="start",
        missing=tuple(map(str, range(9990, 10_000))),
        date_orders=("dmy",),
    ),
    states=_zx_facts,
    is_mast=True,
)


def _ammonit_header(text: Text) -> Header | None:
    """Names hold semicolons, so the separator is the one after the first name."""
    for line, row in enumerate(text.head if ";wind_speed;avg" in text.folded_head else ()):
        if found := re.match(r'"?[^,;\t"]*"?([,;\t]).*;wind_speed;Avg', row):
            header = header_at(text, line, found[1])
            return header if any(";wind_speed;" in name for name in header.names) else None
    return None


def _sections(remarks: list[str]) -> dict[str, dict[str, str]]:
    """The settings, by their section in lower case."""
    sections: dict[str, dict[str, str]] = {}
    current: dict[str, str] = {}
    for line in (line.strip(' \t",;') for line in remarks):
        if found := re.fullmatch(r"\[(.*)\]", line):
            current = sections.setdefault(found[1].lower(), {})
        elif "=" in line:
            key, _, value = line.partition("=")
            current[key.strip().lower()] = value.strip()
    return sections


def _ammonit_meaning(name: str, sections: dict[str, dict[str, str]]) -> str | Meaning:
    """A name is sensor;evaluation;statistic, perhaps with the unit after it."""
    found = re.fullmatch(r"(.*);(\w+);(\w+)(?: \((.*)\))?", name)
    if not found:
        return name if meaning_of(name).role in ("time", "date") else unread(name)
    sensor, evaluation, statistic = found[1], found[2], found[3].lower()
    settings = sections.get(f"{sensor};{evaluation}".lower(), {})
    unit = found[4] or settings.get("unit", "")
    height = number_in(settings.get("sensor_height", "").removesuffix("m"))
    if not height > 0:
        in_name = re.search(r"(\d+(?:[.,]\d+)?) ?m(?![a-z]{2})", sensor)
        height = number_in(in_name[1]) if in_name else 0
    meaning = Meaning("other", height=height or None, rest=sensor, bracket=unit)
    if evaluation == "wind_speed" and statistic in _AMMONIT_STATISTICS:
        quantity = _AMMONIT_STATISTICS[statistic]
        role = "other" if quantity else "speed"
        return replace(meaning, role=role, unit=speed_unit(unit) or "m/s", quantity=quantity)
    if statistic != "avg":
        return meaning
    if evaluation == "wind_direction":
        return replace(meaning, role="direction")
    return replace(meaning, quantity=_AMMONIT_AIR.get(evaluation))


def _ammonit_names(names: list[str], remarks: list[str]) -> list[str | Meaning]:
    sections = _sections(remarks)
    return [_ammonit_meaning(name, sections) for name in names]


AMMONIT = Layout(
    "Ammonit",
    _ammonit_header,
    facts=Facts(clock="logger", marks="start"),
    states=lambda _, __, lines: Facts(station=_sections(lines).get("system", {}).get("serial")),
    describes=_ammonit_names,
    is_mast=True,
)


def _davis_header(text: Text) -> Header | None:
    """Names take two lines, of which the lower has "Speed" for both the mean and the highest."""
    if len(text.head) < 3 or not re.search(r"\bWind\b.*\bHi\b", text.head[0]):
        return None
    headers = (header_at(text, 1, separator) for separator in SEPARATORS)
    return next((h for h in headers if {"Speed", "Dir", "Run"} <= set(h.names)), None)


def _with_davis_clock(text: Text, table: Table) -> Table:
    """The second column is the time in any language, and may be written as 1:30p."""
    clock = [re.sub(r"(?<=\d[ap])$", "m", cell) for cell in table.text(1)]
    names = ["date", "comment", *table.names[2:]]
    return replace(table, names=names).adding("time", clock)


def _davis_names(names: list[str], remarks: list[str]) -> list[str | Meaning]:
    """A name's first column is the mean. The barometer is reduced to sea level, and not read."""
    waiting = {
        "date": ["date"],
        "time": ["time"],
        "Out": ["temperature"],
        "Speed": ["speed", "gust"],
        "Dir": ["direction"],
    }
    return [waiting[name].pop(0) if waiting.get(name) else unread(name) for name in names]


DAVIS = Layout(
    "a Davis WeatherLink export",
    _davis_header,
    facts=Facts(clock="logger", marks="end", date_orders=("dmy", "mdy")),
    describes=_davis_names,
    completes=_with_davis_clock,
    asks_unit=True,
    is_mast=True,
)
