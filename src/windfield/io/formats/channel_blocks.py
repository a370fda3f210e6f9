"""NRG's loggers that describe each channel in a block of lines above the table."""

import re
from dataclasses import replace
from functools import partial

from windfield.io.formats.common import number_in, preamble_value, stated_place
from windfield.io.formats.facts import Facts, zone_as_option
from windfield.io.formats.layout import Layout, named
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.names import Meaning, meaning_of, speed_unit
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text
from windfield.io.tables.units import FOOT, metres_in, pressure_unit, temperature_unit

_BLOCK = re.compile(r'(?i)"?\[?channel ?#?[":\t,; ]*(\d+)\]?[\t,;" ]*')
_COLUMN = re.compile(r"(?i)ch(\d+)_?(avg|sd|max|gust)(?:_(.*))?")
_STATISTICS = {"sd": "sd", "max": "maximum", "gust": "gust"}
_NOT_A_VANE = r"(?i)tilt|angle|zenith|azimuth|axis|elevation"


def _blocks(lines: list[str]) -> dict[int, list[str]]:
    """Each channel's lines, and those above all of them as channel 0. A later block holds."""
    blocks: dict[int, list[str]] = {0: []}
    channel = 0
    for line in lines:
        if found := _BLOCK.fullmatch(line):
            channel = int(found[1])
            blocks[channel] = []
        blocks[channel].append(line)
    return blocks


def _length(lines: list[str], key: str, blocks: dict[int, list[str]]) -> float:
    """In m. A logger that is set to English units, or that counts in mph, has lengths in feet."""
    units = preamble_value(blocks[0], "units").lower()
    speeds = {speed_unit(preamble_value(block, "units")) for block in blocks.values()}
    is_english = units in ("english", "imperial") or (not units and speeds - {None} == {"mph"})
    cell = preamble_value(lines, key)
    metres = metres_in(cell.replace("'", " ft")) or (FOOT if is_english else 1.0)
    return metres * number_in(re.sub(r"[a-zA-Z' .]+$", "", cell))


def _height(block: list[str], blocks: dict[int, list[str]]) -> float | None:
    height = _length(block, "(?:sensor )?height", blocks)
    return height if height > 0 else None


def _numbered_meaning(name: str, blocks: dict[int, list[str]]) -> Meaning:
    """Of a column such as Ch401_Avg_m/s or CH1Avg. One without a block is switched off."""
    found = _COLUMN.fullmatch(name)
    if not found or int(found[1]) not in blocks:
        return Meaning("other")
    block, statistic = blocks[int(found[1])], found[2].lower()
    unit = found[3] or preamble_value(block, "units")
    height = _height(block, blocks)
    if speed_unit(unit):
        quantity = _STATISTICS.get(statistic)
        role = "other" if quantity else "speed"
        return Meaning(role, speed_unit(unit), height, f"ch{found[1]}", quantity=quantity)
    if statistic != "avg":
        return Meaning("other")
    if temperature_unit(unit):
        is_air = not re.search(r"(?i)\b(pv|body|internal|panel|module)", " ".join(block))
        return Meaning("temperature", None, height, "", unit, "temperature" if is_air else None)
    if re.fullmatch(r"(?i)deg(rees)?|°", unit):
        described = preamble_value(block, "measurand") or preamble_value(block, "description")
        return Meaning("other" if re.search(_NOT_A_VANE, described) else "direction", None, height)
    # Millimetres and inches alone are rain.
    if pressure_unit(unit) and unit.lower() not in ("mm", "in", "inch", "inches"):
        return Meaning("pressure", height=height, bracket=unit, quantity="pressure")
    return Meaning("other")


def _numbered_meanings(names: list[str], remarks: list[str]) -> list[str | Meaning]:
    blocks = _blocks(remarks)
    meanings = [_numbered_meaning(name, blocks) for name in names[1:]]
    # Beside sensors that have a height, one at 0 m is a spare or a broken one.
    if any(each.height for each in meanings if each.role == "speed"):
        meanings = [
            Meaning("other") if each.unit and not each.height else each for each in meanings
        ]
    return ["time", *meanings]


def _worded_meanings(names: list[str], remarks: list[str]) -> list[str | Meaning]:
    """The one anemometer's columns are named in words, and have its block's unit and height."""
    blocks = _blocks(remarks)
    units = {n: speed_unit(preamble_value(block, "units")) for n, block in blocks.items() if n}
    cups = [number for number, unit in units.items() if unit]
    if len(cups) != 1:
        return list(names)
    unit, height = units[cups[0]], _height(blocks[cups[0]], blocks)
    return [
        replace(each, unit=each.unit or unit, height=each.height or height)
        if each.role == "speed" or each.quantity in _STATISTICS.values()
        else each
        for each in map(meaning_of, names)
    ]


def _site_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    blocks = _blocks(remarks)
    site = blocks[0]
    cells = {key: preamble_value(site, key) for key in ("latitude", "longitude")}
    elevation = _length(site, "(?:site )?elevation", blocks)
    place = stated_place(text, **cells, elevation=f"{elevation:.2f}")
    zone = preamble_value(site, "time zone|time offset")
    station = preamble_value(site, r"site(?: #| number)?(?= *[:,;\t\"])")
    return Facts(place, station or None, zone_as_option(zone) if zone else None)


def _logr_header(text: Text) -> Header | None:
    header = header_with(text, "Timestamp") if "sensor history" in text.folded_head else None
    return header if header and any(map(_COLUMN.fullmatch, header.names)) else None


def _explorer_header(text: Text) -> Header | None:
    return header_with(text, "Time Stamp") if "[channel01]" in text.folded_head else None


_Logger = partial(
    Layout,
    facts=Facts(clock="logger", marks="start", date_orders=("mdy",)),
    states=_site_facts,
    is_mast=True,
    finds_facts=False,
)
LOGR = _Logger("NRG LOGR", _logr_header, describes=_numbered_meanings)
SYMPHONIE = _Logger(
    "NRG Symphonie", named("Date & Time Stamp|CH1Avg"), describes=_numbered_meanings
)
WIND_EXPLORER = _Logger("NRG Wind Explorer", _explorer_header, describes=_worded_meanings)
