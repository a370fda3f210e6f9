"""The facts in the lines above and under a table.

A fact is a known key with a value that can be read whole. Sentences are not interpreted: a line
that only looks like a fact gets a question.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windfield.core.messages import listing, option, warning
from windfield.io.formats.common import stated_place
from windfield.io.formats.facts import Facts, names_a_model, zone_as_option
from windfield.io.formats.titles import is_english
from windfield.io.options import ReadOptions
from windfield.io.series import Marks, Series
from windfield.io.tables.delimited import split_line
from windfield.io.tables.names import meaning_of
from windfield.io.tables.numbers import is_number
from windfield.io.tables.text import Text
from windfield.io.tables.units import FOOT, metres_in
from windfield.io.tables.words import BARE_HEIGHTS, ROLE_OF_KEY, ZONE_KEYS, unaccented

_LONGEST_LINE = 2000
# Words and perhaps a bracket, and then punctuation.
_KEY = r"(?P<words>[^\W\d_](?:[^\W\d]|[-./]| (?![ -]))*) ?(?P<bracket>[(\[][^()\[\]]*[)\]])?"
# In "latitude: ,5" the comma is the decimal mark.
_GAP = r"(?P<gap>[ \t,;:=]+?)(?=[^ \t,;:=]|(?<=[ \t;=]),\d)"
# A value runs up to the next cell that starts with a word, so a list of numbers stays one value.
_NEXT_KEY = r"(?:[,;\t}]|  )[ ,;\t}]*(?=[^\W\d]|$)"
_LENGTH_UNIT = r"c?m|met(?:re|er)s?|ft|feet|foot"
_HEMISPHERE = r"[NSEW]|north|south|east|west"
_LENGTH = (
    rf"(?P<number>-?\d+(?:[.,]\d+)?) ?(?P<unit>{_LENGTH_UNIT})? ?"
    r"(?P<above_ground>agl|above ground|above ground level)?"
    r"(?P<above_sea>asl|amsl|msl|above sea level|snm|nap)?"
)
_MAY_BE_THOUSANDS = r"[1-9]\.\d{3}|\d+,\d{3}"
_MISSING_KEY = "missing|nodata|fillvalue"
# In m. No mast is higher.
_HIGHEST_SENSOR = 400
# The set phrases that count as a key with a value.
_TIMES_IN = r"(?i)^[# ]*(?:all )?(?:times|timestamps) (?:are in|are|in) (?=UTC|GMT)"
_ANGLE = r"-?\d+\.\d+ ?°? ?"
_BOTH_ANGLES = rf"(?i)^[# ]*(?:lat/lon|position(?=.*[NS],)): *({_ANGLE}[NS]?), *({_ANGLE}[EW]?)$"
_MARKS = r"(?i)time ?stamps?(?::| indicate| mark| refer to)(?: the)? (beginning|start|end)(?: of|$)"

# What may be a fact in other words. These only raise a question, and never give a value.
_LIKE_A_HEIGHT = rf"(?i)\d ?(?:{_LENGTH_UNIT})\b(?!/| s\b)|(?:height|höhe|hoogte|hauteur)\D*\d"
_AN_ELEVATION = r"(?i)\b(?:elevation|altitude)[^\w\n]+[\d.,]+ ?[a-z]*"
_LIKE_AN_ELEVATION = r"(?i)\b(?:elev|altitud|a\.?s\.?l)"
_LIKE_A_POSITION = r"(?i)\b(?:lat|latitude|position|coordinates)(?![a-z]).*\d"
_LIKE_A_ZONE = (
    r"(?i:time[-_ ]?zone|local (?:\w+ )?time|(?:UTC|GMT) ?(?:[-+]|offset))|(?:Europe|America|Asia)/"
    r"|\b(?:CES?T|MES?Z|[ABCEIJKLMP][SD]T)\b"
)
_MOVED_TO_A_HEIGHT = r"(?i)(?:extrapolat|scal|adjust|correct|reduc)ed\D*\d+ ?(?:m|ft)\b(?!/)"


@dataclass(frozen=True)
class _Statement:
    """A ``key`` in bare lower-case letters, its ``role`` if it is known, and what follows it."""

    key: str
    role: str | None
    bracket: str
    value: str


def _statements_in(line: str) -> Iterator[_Statement]:
    line = re.sub("[−–]", "-", line)
    line = re.sub(_TIMES_IN, "data time zone: ", line)
    line = re.sub(_BOTH_ANGLES, r"latitude: \1; longitude: \2", line)
    # A unit or a hemisphere may stand in the next cell, and a longitude after a mere blank.
    line = re.sub(rf"(?i)(?<=[\d°'])[,;\t] ?({_LENGTH_UNIT}|{_HEMISPHERE})\b", r" \1", line)
    line = re.sub(r"(?i)(?<=[\d°NS]) (?=lon)", "; ", line)
    for found in re.finditer(_KEY + _GAP, line):
        key = re.sub("[^a-z]", "", unaccented(found["words"]))
        role = ROLE_OF_KEY.get(key)
        value = re.split(_NEXT_KEY, line[found.end() :])[0].strip()
        # In "height,10,20" the commas part cells, and are no decimal marks.
        is_list = role in ("height", "elevation") and "," in found["gap"] and "," in value
        yield _Statement(key, role, found["bracket"] or "", "" if is_list else value)


def _known_statements(lines: list[str]) -> Iterator[_Statement]:
    for line in lines:
        statements = list(_statements_in(line))
        has_position = any(each.role == "latitude" for each in statements)
        for index, statement in enumerate(statements):
            # In "Turbine: E-82, height: 120 m", the height is that of what came before.
            is_of_another = statement.key in BARE_HEIGHTS and index > 0 and not has_position
            if statement.role and not is_of_another:
                yield statement


def _sole(text: Text, what: str, values: list[Any]) -> Any:
    """The value that all mentions agree on; else None."""
    distinct = list(dict.fromkeys(values))
    if len(distinct) > 1:
        text.notes.append(f"No {what} was taken from around the table: {listing(distinct)} differ.")
    return distinct[0] if len(distinct) == 1 else None


def _position(text: Text, statements: list[_Statement]) -> dict[str, Any]:
    cells = {}
    for role in ("latitude", "longitude"):
        stated = {(each.bracket, each.value) for each in statements if each.role == role}
        if len(stated) != 1:
            return {}
        bracket, angle = stated.pop()
        angle = re.sub(r"(?i) ?deg(rees)?\b", "°", angle)
        if re.search(r"° ?\d+$", angle):
            # Minutes without their mark may as well be decimals.
            return {}
        cells[role + bracket] = re.sub(r"(?i)orth|outh|[ae]st|[()]", "", angle)
    place = stated_place(text, **cells)
    if np.isnan(place["latitude"]):
        return {}
    text.notes.append("The position was taken from around the table.")
    return place


def _lengths(statements: list[_Statement], usual_metres: float) -> dict[str, list[float]]:
    """The lengths in m of the "sensor", of the "ground", and those called a "bare" height.

    A number without a unit counts so many metres.
    """
    lengths: dict[str, list[float]] = {"sensor": [], "ground": [], "bare": []}
    for statement in statements:
        value = re.sub(r"\.(?!\d)", "", statement.value.lower()).replace("'", " ft")
        found = re.fullmatch(_LENGTH, value)
        if not found or re.fullmatch(_MAY_BE_THOUSANDS, found["number"]):
            continue
        unit = metres_in(found["unit"] or statement.bracket) or usual_metres
        metres = float(found["number"].replace(",", ".")) * unit
        above_sea = found["above_sea"] or re.search(r"(?i)sea|s\.?l", statement.bracket)
        if statement.key in BARE_HEIGHTS:
            lengths["ground" if above_sea else "bare"].append(metres)
        elif statement.role == "height" and not above_sea:
            lengths["sensor"].append(metres)
        elif statement.role == "elevation" and not found["above_ground"]:
            lengths["ground"].append(metres)
    return lengths


def _elevation(text: Text, lengths: dict[str, list[float]]) -> dict[str, Any]:
    elevation = _sole(text, "elevation", lengths["ground"])
    if elevation is None or not -500 <= elevation <= 9000:
        return {}
    text.notes.append(f"The elevation, {elevation:g} m, was taken from around the table.")
    return {"elevation": elevation}


def _height(
    text: Text, lengths: dict[str, list[float]], may_be_ground: bool, given: float | None
) -> dict[str, Any]:
    """The sensor's height. A bare "height" yields to the ``given`` one."""
    is_bare = not lengths["sensor"]
    if is_bare and given is not None:
        return {}
    height = _sole(text, "height", lengths["sensor"] or lengths["bare"])
    if height is None or not 0.5 <= height <= _HIGHEST_SENSOR:
        return {}
    text.notes.append(f"The height, {height:g} m, was taken from around the table.")
    if is_bare and may_be_ground:
        question = (
            f"The height beside the position, {height:g} m, was taken as the sensor's. If it is "
            f"the ground's elevation, give {option('sensor_height')}."
        )
        text.notes.append(warning("height-may-be-elevation", question))
    return {"height": height}


def _zone(statements: list[_Statement]) -> str | None:
    """The zone as the option would spell it, or else in words that the option refuses."""
    stated = [each for each in statements if each.role == "zone" and each.value]
    if not stated:
        return None
    first = min(stated, key=lambda each: ZONE_KEYS.index(each.key))
    zone = first.value.strip("()").removesuffix(".0")
    in_seconds = "sec" in first.key + first.bracket
    if "min" in first.bracket and re.fullmatch(r"[-+]?\d+", zone):
        return zone_as_option(str(60 * int(zone)), in_seconds=True)
    if re.fullmatch(r"[-+]?\d{3}", zone) and not in_seconds:
        # 300 may be 3:00, or five hours in minutes.
        return f"{zone} without a unit"
    return zone_as_option(zone, in_seconds)


def _facts_in(text: Text, lines: list[str], wants_height: bool, given: float | None) -> Facts:
    said = "\n".join(lines)
    statements = list(_known_statements(lines))
    lengths = _lengths(statements, FOOT if is_english(lines) else 1.0)
    place = _position(text, statements) | _elevation(text, lengths)
    if names_a_model(said):
        place["modelled"] = 1
    # Speeds that were brought to another height are not at the sensor's.
    if wants_height and not re.search(_MOVED_TO_A_HEIGHT, said):
        may_be_ground = set(place) == {"latitude", "longitude"} and "{" not in said
        place |= _height(text, lengths, may_be_ground, given)

    marks: Marks | None = None
    if found := re.search(_MARKS, said, re.MULTILINE):
        marks = "end" if found[1].lower() == "end" else "start"
    # "Missing values: 12" is a count, and no code.
    pairs = (each for line in lines for each in _statements_in(line))
    codes = [each.value for each in pairs if re.search(_MISSING_KEY, each.key)]
    missing = tuple(code for code in codes if code.startswith(("-", "99")))
    return Facts(place, zone=_zone(statements), marks=marks, missing=missing)


def _small_tables(lines: list[str], separator: str) -> Iterator[tuple[int, list[dict[str, str]]]]:
    """Each row of names over rows of values: its line, and those rows."""
    rows = [split_line(line, separator) for line in lines]
    for line, names in enumerate(rows):
        width = sum(map(bool, names))
        if width < 2 or any(re.search(r"^[-\d.,]+$|[:=]", name) for name in names):
            continue
        records = []
        for values in rows[line + 1 :]:
            if not any(map(is_number, values)) or meaning_of(values[0]).role or not values[0]:
                break
            records.append(dict(zip(names, values, strict=False)))
        if records:
            yield line, records


def stated_facts(
    text: Text, remarks: list[str], separator: str, wants_height: bool, sensor_height: float | None
) -> Facts:
    """The facts in the lines around a table, as "key: value", "key,value" or a small table.

    The height is sought only if the table ``wants_height``, having none in its columns.
    """
    # A spreadsheet pads each line with separators, and adds quotes.
    padless = [line[:_LONGEST_LINE].rstrip(" \t,;") for line in remarks]
    lines = [line.replace('"', "") for line in padless]
    by_station = {}
    for first, records in _small_tables(padless, separator):
        lines[first : first + len(records) + 1] = [""] * (len(records) + 1)
        keys = [name for name in records[0] if meaning_of(name).role == "station"]
        for record in records:
            spelled = [f"{key}: {value}" for key, value in record.items()]
            if keys and len(records) > 1:
                own = _facts_in(text, spelled, wants_height, sensor_height)
                by_station[record.get(keys[0], "")] = own
            else:
                lines += spelled
    return replace(_facts_in(text, lines, wants_height, sensor_height), by_station=by_station)


def with_questions(
    series: Series, remarks: list[str], is_listed: bool, options: ReadOptions, notes: list[str]
) -> Series:
    """Ask about each line that may state what the series lacks, and mark that as unknown.

    A station that ``is_listed`` in the stations table has its position from there.
    """
    lines = [line[:_LONGEST_LINE] for line in remarks]

    def ask(pattern: str, what: str, remedy: str, apart_from: str = "") -> bool:
        alike = (line for line in lines if re.search(pattern, re.sub(apart_from, "", line)))
        line = next(alike, None)
        if line is not None:
            quoted = line.strip('# \t,;"')[:80]
            text = f"The line {quoted!r} was not taken as {what}. If it is that, give {remedy}."
            notes.append(warning("remark-not-taken", text))
        return line is not None

    known = {name for name, value in series.place.items() if value == value}
    if "latitude" not in known and not is_listed:
        ask(_LIKE_A_POSITION, "the position", option("stations"))
    if "elevation" not in known and not is_listed:
        ask(_LIKE_AN_ELEVATION, "the ground's elevation", option("stations"))
    lacks_height = "height" not in known and options.sensor_height is None
    remedy = option("sensor_height")
    if lacks_height and ask(_LIKE_A_HEIGHT, "the sensor's height", remedy, _AN_ELEVATION):
        series = replace(series, place={**series.place, "height_assumed": 1})

    has_offsets = series.stamps is None or series.stamps.offset is not None
    lacks_zone = series.clock == "assumed" and not has_offsets and not options.input_timezone
    # UTC is the default, unless the user names another zone.
    like_a_zone = f"{_LIKE_A_ZONE}|UTC|GMT" if options.timezone else _LIKE_A_ZONE
    if lacks_zone and ask(like_a_zone, "the zone of the timestamps", option("input_timezone")):
        series = replace(series, clock="logger")
    return series
