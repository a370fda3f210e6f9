"""Series from reanalyses and wind atlases."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from windfield.io.formats.common import number_in
from windfield.io.formats.facts import Facts, zone_as_option
from windfield.io.formats.layout import Layout, named
from windfield.io.tables.delimited import Header, header_at, header_with, split_line
from windfield.io.tables.names import meaning_of
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text

_MODELLED = {"modelled": 1}
_HOURS_A_YEAR = 8760
# The year of a file that names none. It has no 29 February, as SAM's years have none.
_NOMINAL_YEAR = 2001


def _power_header(text: Text) -> Header | None:
    if "-end header-" not in text.folded_head:
        # Without its preamble, the names still tell. The R package has its own for the date.
        dates = ("YEAR|MO|DY", "YEAR|MM|DD|DOY|YYYYMMDD")
        return named(*(f"{date}|WS{height}M" for date in dates for height in (2, 10, 50)))(text)
    return named("YEAR|MO", "YEAR|DOY", "PARAMETER|JAN")(text)


def _power_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    """Local solar time is that of the 15° zone. The elevation is the cell's, as the pressure is."""
    said = "\n".join(remarks)
    place = {}
    if found := re.search(r"(?i)elevation from .*= *(-?[\d.]+) *meters", said):
        place["elevation"] = float(found[1])
    zone = "UTC" if re.search(r"\bin UTC\b", said) else None
    longitude = re.search(r"(?i)longitude +(-?[\d.]+)", said)
    if zone is None and longitude and "LST" in said:
        zone = zone_as_option(str(round(float(longitude[1]) / 15)))
    return Facts(place, zone=zone, clock="logger")


NASA_POWER = Layout(
    "NASA POWER",
    _power_header,
    {
        "PS": "pressure (kPa)",
        "T2M": "temperature (C)",
        "WSC|PSC|TS|T10M|MM|DD": "",
        # The highest hourly mean is no gust.
        r"WS\d+M_MAX.*": "",
    },
    facts=Facts(_MODELLED, marks="start", unit="m/s", missing=("-999",)),
    states=_power_facts,
)


def _header_of_times(mark: str, text: Text) -> Header | None:
    """The line that starts with the column "time", in a file that has this mark."""
    for line, row in enumerate(text.head if mark in text.folded_head else ()):
        if found := re.match(r'(?:"?location_id"?.)?"?time"?([,;\t])', row):
            return header_at(text, line, found[1])
    return None


def _rows_of_wind(section: bytes) -> int:
    """How many rows a section has, if one of its columns is a mean speed; else 0."""
    names = section.partition(b"\n")[0].decode(errors="replace")
    has_wind = any(meaning_of(name).role == "speed" for name in re.split('[,;\t"]', names))
    return section.count(b"\n") if has_wind else 0


def _longest_section(text: Text) -> Text:
    """The places are followed by a table for each step: current, 15 minutes, hourly, daily."""
    places, *sections = re.split(rb'(?m)^(?=(?:"?location_id"?.)?"?time"?[,;\t])', text.data)
    # Files that were joined repeat one header, and are one table.
    if len({section.partition(b"\n")[0] for section in sections}) < 2:
        return text
    text.notes.append(f"Of {len(sections)} tables, the longest with a mean wind speed was read.")
    return replace(text, data=places + max(sections, key=_rows_of_wind))


OPEN_METEO = Layout(
    "Open-Meteo",
    partial(_header_of_times, "utc_offset_seconds"),
    # Pressure levels are no heights above ground.
    {r".*_\d+hPa.*": ""},
    facts=Facts(_MODELLED, unit="km/h"),
    selects=_longest_section,
)


NINJA = Layout(
    "Renewables.ninja",
    partial(_header_of_times, "renewables.ninja"),
    {"local_time": ""},
    facts=Facts(_MODELLED, marks="start", unit="m/s"),
    states=lambda *_: Facts(zone="UTC"),
)


def _toolkit_header(text: Text) -> Header | None:
    """Also SAM's own CSV, which needs no columns for the time."""
    if re.match(r"SiteID.\d+\W*Longitude.[-\d.]+\W*\nLatitude", "\n".join(text.head[:3])):
        # The first downloads have a line for each fact.
        return header_with(text, "Year", "Month", "Day", "Hour")
    if not re.match(r'(?i)"?site ?id\b.*(latitude|longitude)', text.head[0]):
        return None
    headers = (header_at(text, 1, separator) for separator in ",;\t" if len(text.head) > 2)
    return next(
        (h for h in headers if any(meaning_of(n).role == "speed" for n in h.names[1:])), None
    )


def _with_counted_times(table: Table, year: int) -> Table:
    """Rows run through one year, and the first ends the first step of 1 January."""
    steps_an_hour = max(len(table) // _HOURS_A_YEAR, 1)
    seconds = np.arange(1, len(table) + 1) * (3600 // steps_an_hour)
    times = np.datetime64(f"{year}-01-01T00:00:00") + seconds
    if year % 4 == 0 and len(table) % _HOURS_A_YEAR == 0:
        times[times > np.datetime64(f"{year}-02-29")] += np.timedelta64(1, "D")
    return table.adding("time", times.astype(str))


def _toolkit_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    return Facts({} if table.find("Year") is not None else {"typical_year": 1})


WIND_TOOLKIT = Layout(
    "WIND Toolkit",
    _toolkit_header,
    facts=Facts(_MODELLED, marks="end", unit="m/s"),
    states=_toolkit_facts,
    completes=lambda _, t: (
        t if t.find("Year") is not None else _with_counted_times(t, _NOMINAL_YEAR)
    ),
    is_mast=True,
)


def _nsrdb_header(text: Text) -> Header | None:
    if len(text.head) < 3 or not re.match(r'"?NSRDB"?[,;\t]', text.head[1]):
        return None
    return header_with(text, "Year", "Month", "Day", "Hour")


def _nsrdb_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    """The wind is MERRA-2's at 2 m from version 3 on. Version 2 had MERRA's at 10 m."""
    names, values = (split_line(line, table.separator) for line in text.head[:2])
    version = dict(zip(names, values, strict=False)).get("Version", "")
    height = 10.0 if re.match(r"v?[12]\.", version) else 2.0
    text.notes.append(f"The wind of this version of the NSRDB is a model's, at {height:g} m.")
    return Facts({"height": height})


NSRDB = Layout(
    "the NSRDB",
    _nsrdb_header,
    {"Temperature": "temperature (C)", "Pressure": "pressure (hPa)"},
    facts=Facts(_MODELLED, unit="m/s"),
    states=_nsrdb_facts,
)

_SRW_NAMES = {"temperature", "pressure", "direction", "speed"}


def _srw_header(text: Text) -> Header | None:
    """The third of five lines names the columns; their units and heights follow."""
    for separator in ",;\t" if len(text.head) > 5 else "":
        names = header_at(text, 2, separator).names
        heights = split_line(text.head[4], separator)
        if set(map(str.lower, names)) - {""} == _SRW_NAMES and number_in(heights[0]) >= 0:
            units = split_line(text.head[3], separator)
            parts = zip(names, heights, units, strict=False)
            return Header([f"{n} {h}m ({u})" if n else "" for n, h, u in parts], separator, 4)
    return None


def _srw_site(text: Text, table: Table) -> list[float]:
    """Year, latitude, longitude, elevation, and the time zone or the step; NaN where not given."""
    cells = split_line(text.head[0], table.separator) + [""] * 9
    return [number_in(cell) for cell in cells[4:9]]


def _srw_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    year, latitude, longitude, elevation, ninth = _srw_site(text, table)
    place = {"latitude": latitude, "longitude": longitude, "elevation": elevation}
    if not 1900 < year < 2100:
        place["typical_year"] = 1
    # The ninth field is the step in hours, but some write the zone there.
    is_zone = not 0 < ninth <= 1 and abs(ninth - longitude / 15) < 2.5
    return Facts(place, zone=zone_as_option(f"{ninth:g}") if is_zone else None)


def _with_srw_times(text: Text, table: Table) -> Table:
    year = _srw_site(text, table)[0]
    return _with_counted_times(table, int(year) if 1900 < year < 2100 else _NOMINAL_YEAR)


SRW = Layout(
    "a SAM wind resource file",
    _srw_header,
    facts=Facts(clock="logger", marks="end", place=_MODELLED),
    states=_srw_facts,
    completes=_with_srw_times,
    reads_remarks=False,
    is_mast=True,
)


def _vortex_names(names: list[str], remarks: list[str]) -> list[str]:
    """The air is that at the hub too."""
    found = re.search(r"Hub-Height= *([\d.]+)", "\n".join(remarks))
    at_hub = f"{found[1]}m" if found else ""
    ordinary = {
        "yyyymmdd": "date",
        "hhmm": "hhmm",
        "m(m/s)": f"speed {at_hub} (m/s)",
        "d(deg)": "direction",
        "sd(m/s)": f"speed sd {at_hub} (m/s)",
        "gust3s(m/s)": f"gust {at_hub} (m/s)",
        "t(c)": f"temperature {at_hub} (C)",
        "pre(hpa)": f"pressure {at_hub} (hPa)",
    }
    return [ordinary.get(name.lower(), "comment") for name in names]


def _vortex_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    found = re.search(r"ASL-Height[^=\n]*= *(-?[\d.]+)", "\n".join(remarks))
    return Facts({"elevation": number_in(found[1])} if found else {})


VORTEX = Layout(
    "Vortex",
    named("YYYYMMDD|HHMM|M(m/s)"),
    facts=Facts(_MODELLED, marks="end"),
    states=_vortex_facts,
    describes=_vortex_names,
)
