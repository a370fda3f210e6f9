"""Weather services whose files are ordinary tables under names of their own."""

import re
from dataclasses import replace
from functools import partial
from itertools import pairwise

from windfield.core.messages import warning
from windfield.io.formats.common import number_in
from windfield.io.formats.facts import Facts
from windfield.io.formats.layout import Layout, named, unread
from windfield.io.formats.statuses import without_flagged
from windfield.io.tables.delimited import BLANKS, Header, header_at, header_with, split_line
from windfield.io.tables.names import Meaning, meaning_of
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text

_Service = partial(Layout, sensors="standard")
_SAME = r"\g<0>"
_PLACE = {"LAT(ITUDE)?|LON(GITUDE)?|ELEVATION|NAME": _SAME}
# In the fixed-width form, a count of observations follows each of the first six means.
_GSOD_FIELDS = (
    "STN--- WBAN YEARMODA TEMP count DEWP count SLP count STP count VISIB count WDSP count MXSPD "
    "GUST MAX MIN PRCP SNDP FRSHTT"
)
# STP is left out: the CSV form drops its thousands, and 999.9 may be a pressure or none.
_GSOD_WIND = {"WDSP": "speed", "GUST": "gust"}

GSOD = _Service(
    "NOAA GSOD",
    named("STATION|DATE|WDSP|MXSPD", "STATION|DATE|WDSP|WDSP_ATTRIBUTES"),
    {"STATION|DATE": _SAME, "TEMP": "temperature (F)"} | _GSOD_WIND | _PLACE,
    only_named=True,
    facts=Facts(unit="knots"),
)


def _gsod_op_header(text: Text) -> Header | None:
    if not re.match(r'"?STN--- +WBAN +YEARMODA', text.head[0]):
        return header_with(text, "STN---", "WBAN", "YEARMODA", "WDSP")
    return Header(_GSOD_FIELDS.split(), BLANKS, 0)


def _with_gsod_station(text: Text, table: Table) -> Table:
    pairs = zip(table.text("STN---"), table.text("WBAN"), strict=True)
    return table.adding("station", [f"{usaf:0>6}-{wban:0>5}" for usaf, wban in pairs])


GSOD_OP = replace(
    GSOD,
    header=_gsod_op_header,
    names={"YEARMODA": "date", **GSOD.names},
    completes=_with_gsod_station,
)
GSODR = _Service(
    "GSOD in metric units, as GSODR writes it",
    named("STNID|YEARMODA|WDSP"),
    {"STNID": "station", "YEARMODA": "date", "TEMP": "temperature (C)"} | _GSOD_WIND | _PLACE,
    only_named=True,
    facts=Facts(unit="m/s"),
)


def _meteo_france_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    """Stations overseas, whose numbers start with 97 or 98, keep local standard time."""
    is_overseas = table.matches("NUM_POSTE", r"9[78]\d{6}").all()
    return Facts(clock="standard" if is_overseas else "utc")


def _named_with_q(table: Table, column: int) -> list[int | None]:
    return [table.find(f"Q{table.names[column]}")]


def _next_if_quality(table: Table, column: int) -> list[int | None]:
    following = "".join(table.names[column + 1 : column + 2])
    return [column + 1] if re.search("(?i)quality|QC", following) else []


METEO_FRANCE = _Service(
    "Météo-France",
    named("NUM_POSTE|FF", "NUM_POSTE|FFM"),
    {
        "NUM_POSTE": "station",
        "NOM_USUEL": "name",
        "ALTI": "elevation",
        "AAAAMM(JJ(HH(MN)?)?)?|DATE": "time",
        "FFM?": "speed 10m (m/s)",
        "DD": "direction",
        "FXI": "gust 10m (m/s)",
        "TM?": "temperature (C)",
        "PSTAT": "pressure (hPa)",
    }
    | _PLACE,
    only_named=True,
    states=_meteo_france_facts,
    # Quality 2 is doubtful.
    restricts=partial(without_flagged, _named_with_q, r"2([.,]0)?"),
)
METEO_FRANCE_SYNOP = _Service(
    "Météo-France SYNOP",
    named("numer_sta|date|ff", "geo_id_wmo|validity_time|ff"),
    {
        "numer_sta|geo_id_wmo": "station",
        "date|validity_time": "time",
        "ff": "speed (m/s)",
        "dd": "direction",
        "raf10|fxi": "gust (m/s)",
        "t": "temperature (K)",
        "pres": "pressure (Pa)",
    }
    | _PLACE,
    only_named=True,
    facts=Facts(clock="utc", missing=("mq",)),
)

METEOSTAT = _Service(
    "Meteostat",
    named("wspd|wpgt", "wspd|tavg|prcp", "wspd|temp|rhum", "wspd|tsun", "wspd|coco"),
    # Its pressure is that at sea level.
    {"pres": ""},
    facts=Facts(unit="km/h"),
)
MIDAS = _Service("MIDAS", named("wind_speed_unit_id"), facts=Facts(unit="knots"))

AEMET = _Service(
    "AEMET's daily values",
    named("Indicativo|Racha"),
    # The direction and the times are those of the day's extremes.
    {
        "Indicativo|Nombre|Altitud|Fecha|A.o|Mes|D.a": _SAME,
        r"Vel\.? ?media(.*)": r"speed\1",
        r"T\.? ?Med.*": "temperature (C)",
        r"Racha(.*)": r"gust\1",
    },
    only_named=True,
)


def _kma_header(text: Text) -> Header | None:
    """The service's own text names its columns in two comments, of which the lower has units."""
    header = header_with(text, "YYMMDDHHMI", "STN", "WD", "WS")
    if header is None:
        return header_with(text, "TM", "STN", "WD", "WS", "GST_WS")
    names = " ".join(header.names).replace("GST GST GST", "GST_WD GST_WS GST_TM").split()
    has_units = "KST" in "".join(text.head[header.line + 1 : header.line + 2])
    return Header(names, header.separator, header.line + has_units)


def _without_kma_codes(text: Text, table: Table) -> Table:
    """-9 is a missing value, but for the temperature, which has -99."""
    for column, name in enumerate(table.names):
        code = r"-99(\.0)?" if name == "TA" else r"-99?(\.0)?"
        table = table.blanking(column, table.matches(column, code))
    return table


KMA = _Service(
    "the Korea Meteorological Administration's hours",
    _kma_header,
    {
        "TM|YYMMDDHHMI": "time",
        "STN": "station",
        "WS": "speed (m/s)",
        "WD": "direction (10s deg)",
        "GST_WS": "gust (m/s)",
        "TA": "temperature (C)",
        "PA": "pressure (hPa)",
    },
    only_named=True,
    facts=Facts(zone="UTC+09:00"),
    completes=_without_kma_codes,
    reads_remarks=False,
)
KMA_PORTAL = _Service(
    "a table from the Korea Meteorological Administration's portal",
    named("지점|일시|풍속(m/s)", "지점|일시|평균 풍속(m/s)", "지점|일시|평균풍속(m/s)"),
    {
        "지점|지점명|일시": _SAME,
        r"(평균 ?)?풍속\(m/s\)": "speed (m/s)",
        # The 16 points of the compass are written in degrees.
        r"(최다 ?)?풍향\((16방위|deg)\)": "direction",
        r"최대 ?순간 ?풍속\(m/s\)": "gust (m/s)",
        r"(평균 ?)?기온\(.*\)": "temperature (C)",
        r"(평균 ?)?현지기압\(hPa\)": "pressure (hPa)",
        "위도": "latitude",
        "경도": "longitude",
    },
    only_named=True,
    facts=Facts(zone="UTC+09:00"),
    # Quality 1 is an error.
    restricts=partial(without_flagged, _next_if_quality, r"1(\.0)?"),
)

_BOM_TIME = r"year month day hours? minutes in YYYY|(MI format|Minutes?) in Local standard time"
_TIME_PARTS = ("year", "month", "day", "hour", "minute")
# Each product words its columns in its own way.
_BOM_NAMES = {
    r"(?:average )?wind (?:\(1 minute\) )?speed .*?in +(km/h|m/s|knots).*": r"speed (\1)",
    r"(?:speed of |highest )?maximum .*wind ?gust .*?in +(km/h|m/s|knots).*": r"gust (\1)",
    r"(wind (\(1 minute\) )?direction|average direction of wind) .*in degrees.*": "direction",
    r"(average )?air temperature .*in degrees C.*": "temperature (C)",
    r"(average )?station level pressure .*in hPa.*": "pressure (hPa)",
    r"(latitude|longitude)\b.*": r"\1",
    "station number": "station",
    "station name": "name",
}


def _bom_header(text: Text) -> Header | None:
    found = re.match(rf'"?\w\w"?([,;\t])"?Station Number.*(?:{_BOM_TIME})', text.head[0], re.I)
    return header_at(text, 0, found[1]) if found else None


def _bom_name(name: str) -> str | Meaning:
    for pattern, ordinary in _BOM_NAMES.items():
        if found := re.fullmatch(pattern, name, re.IGNORECASE):
            return found.expand(ordinary)
    return name if meaning_of(name).role == "speed" else unread(name)


def _bom_names(names: list[str], remarks: list[str]) -> list[str | Meaning]:
    """The time comes on several clocks, in five columns or two each. Standard time is read."""
    described = [_bom_name(name) for name in names]
    ends = (c for c, name in enumerate(names) if name.lower().endswith("local standard time"))
    last = next(ends, None)
    if last is None:
        return described
    if names[last - 1] in ("HH24", "Hour"):
        described[last + 1 - len(_TIME_PARTS) : last + 1] = _TIME_PARTS
        return described
    described[last] = "time"
    if "DD/MM/YYYY" in names[last - 1]:
        described[last - 1] = "date (dd/mm/yyyy)"
    return described


BOM = _Service(
    "the Australian Bureau of Meteorology's observations",
    _bom_header,
    facts=Facts(clock="standard", marks="report"),
    describes=_bom_names,
    # Wrong, suspect, and inconsistent with other information.
    restricts=partial(without_flagged, _next_if_quality, "[WSI]"),
)


def _rows_under(name: str, text: Text) -> list[dict[str, str]]:
    """The rows of the small table above the data that has a column of this name."""
    header = header_with(text, name)
    if header is None:
        return []
    rows = []
    for line in text.head[header.line + 1 :]:
        cells = split_line(line, header.separator)
        if not any(cells):
            break
        rows.append(dict(zip(header.names, cells, strict=False)))
    return rows


def _smhi_facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    """A station has a position for each period. That of the record's last day is taken."""
    station = next(iter(_rows_under("Stationsnamn", text)), {})
    last_day = max(table.text("Datum"))
    periods = _rows_under("Tidsperiod (fr.o.m)", text)
    begun = [each for each in periods if each.get("Tidsperiod (fr.o.m)", "")[:10] <= last_day]
    cells = station | (begun[-1] if begun else {})
    if len(begun) > 1:
        text.notes.append(f"Of {len(periods)} positions, that on {last_day} was taken.")
    numbers = {key: number_in(cells[name]) for name, key in _SMHI_PLACE.items() if name in cells}
    identifier = cells.get("Stationsnummer") or cells.get("Klimatnummer")
    return Facts(numbers | {"name": cells.get("Stationsnamn")}, identifier)


_SMHI_PLACE = {
    "Mäthöjd (meter över marken)": "height",
    "Höjd (meter över havet)": "elevation",
    "Latitud (decimalgrader)": "latitude",
    "Longitud (decimalgrader)": "longitude",
}
SMHI = _Service(
    "SMHI",
    named("Datum|Tid (UTC)|Vindhastighet"),
    facts=Facts(unit="m/s"),
    states=_smhi_facts,
    reads_remarks=False,
)
WETTERDIENST = _Service(
    "wetterdienst's tidy table",
    named("station_id|dataset|parameter|date|value"),
    # Its older names give the thermometer's height in cm.
    {"temperature_air_mean_200": "temperature", r"temperature_air_mean_0\d.*": ""},
)


_SMN_NAMES = ("FECHA", "HORA", "DD", "FF", "NOMBRE")
# Its values are set flush right, and end at these characters. A missing one leaves blanks.
_SMN_ENDS = (0, 6, 12, 17, 25, 30, 35)


def _smn_with_tabs(text: Text) -> Text:
    """Names hold blanks and a value may be absent, so the cells are cut at their places."""
    header = header_with(text, *_SMN_NAMES)
    if header is None or header.separator != BLANKS:
        return text
    lines = []
    for line in text.data.decode().split("\n"):
        if date := re.match(r" *\d{8}(?= )", line):
            rest = line[date.end() :]
            cells = [date[0], *(rest[start:end] for start, end in pairwise(_SMN_ENDS))]
            lines.append("\t".join([*cells, rest[_SMN_ENDS[-1] :]]))
        else:
            lines.append("" if "[HOA]" in line else "\t".join(line.split()))
    return replace(text, data="\n".join(lines).encode())


def _with_smn_dates(text: Text, table: Table) -> Table:
    """14032024 is 14 March. A spreadsheet drops the first zero of the earlier days."""
    dates = [re.sub(r"^(\d\d?)(\d\d)(\d{4})$", r"\3-\2-\1", day) for day in table.text("FECHA")]
    return table.adding("date", dates)


SMN = _Service(
    "the hourly data of Argentina's SMN",
    named("|".join(_SMN_NAMES)),
    # Its pressure is that at sea level.
    {"date": "date", "HORA": "hour", "NOMBRE": "station", "TEMP": "temperature (C)"}
    | {"DD": "direction", "FF": "speed (km/h)"},
    only_named=True,
    facts=Facts(zone="UTC-03:00"),
    selects=_smn_with_tabs,
    completes=_with_smn_dates,
    reads_remarks=False,
)


def _without_empty_times(text: Text, table: Table) -> Table:
    """WindNinja's stations for a single run have no time, or leave it empty."""
    column = table.find("date_time", "datetime")
    if column is not None and not table.matches(column, "").all():
        return table
    message = (
        "WindNinja's stations have one speed each and no time, so each was taken as its station's "
        "mean. The reading of a moment says little of the climate."
    )
    text.notes.append(warning("single-readings", message))
    return replace(table, names=[n if c != column else "" for c, n in enumerate(table.names)])


WINDNINJA = Layout(
    "WindNinja's stations",
    named("Station_Name|Lat/YCoord|Lon/XCoord|Speed"),
    {
        "Station_Name": "station",
        "Lat/YCoord": "latitude",
        "Lon/XCoord": "longitude",
        r"(Height|Speed|Temperature)( \(.*)?|Direction.*|date_?time": _SAME,
    },
    only_named=True,
    facts=Facts(clock="utc"),
    completes=_without_empty_times,
)
