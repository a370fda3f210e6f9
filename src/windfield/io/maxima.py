"""Tables of annual or monthly maxima, and of gusts without a mean speed."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing, note, option, warning
from windfield.io.formats.known import recognise
from windfield.io.formats.layout import Layout
from windfield.io.formats.plain import plain_header, table_under
from windfield.io.formats.plain_columns import station_column
from windfield.io.formats.reanalyses import OPEN_METEO
from windfield.io.formats.summaries import stacked
from windfield.io.formats.titles import unit_in_remarks
from windfield.io.identity import StationIndex, identify
from windfield.io.notes import Counted, file_name, merged_notes
from windfield.io.options import ReadOptions
from windfield.io.places import read_places
from windfield.io.positions import read_positions
from windfield.io.series import Series, require_rows
from windfield.io.tables.containers import TableLike, texts_of
from windfield.io.tables.dates import month_number, read_stamps
from windfield.io.tables.delimited import without_totals
from windfield.io.tables.names import SPEED_UNITS, columns_by_role, meaning_of, speed_unit
from windfield.io.tables.numbers import parse_number
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text
from windfield.network.network import HIGHEST_GUST, YEAR, Network
from windfield.network.provenance import by_severity
from windfield.network.quality.level import SUSPECT_UNIT

_YEAR_IN_CELL = r"(?P<part>(?:18|19|20|21)\d\d)"
# A winter, as 1990/91, goes by the year in which it begins.
_WINTER = r"(\d{4}) ?[-/–] ?(?:\d\d|\d{4})"
_FIRST_MONTH_OF_WINTER = 7
_WITHIN_A_YEAR = {"month", "day", "yearday", "hour", "date", "time"}
_SEASON_NAME = r"(?i)(\w+[ _])?(winter|season|saison|seizoen|year)s?"
_MAXIMUM_WORD = r"(?i)(?<![a-z]{3})m[aá]x(im\w+|speed|wind\w*|gust|ws)?(?![a-z])|highest|extreme"
_GUST_WORD = r"(?i)gust|rafale|racha|rajada|böe|windstoot|windspitze"
_MEAN_WORD = r"(?i)mean|av(era)?g"
_COUNTER_NAME = r"(?i)rank|n|no\.?|nr\.?|#|index|(return[ _])?period"
_SUMMARY_LABEL = r"(?i)((max|min)(imum)?|mean|average|median|std?(\.? ?dev)?|sd|total|count):?"
_DIGITS = "0123456789., "
_MISSING_CODES = (999, 999.9, 9999)
# In knots or mph, these are real storms.
_MISSING_CODES_IN_METRES = (99, 99.9, 99.99)
# A year of monthly maxima gives its own with so many of them.
_FEWEST_MONTHS = 11
# The median maximum in m/s; all assumed. Hardly a place lies outside the first two. Outside the
# others, it is as likely that the values are means, or in knots.
_POSSIBLE_MEDIANS = (5.0, 50.0)
_USUAL_MEDIANS = (11.0, 38.0)


@dataclass(frozen=True)
class _Sheet:
    """A ``table``, and the ``remarks`` above and under it.

    ``names`` are the columns' as written. Those of the table also hold any unit from the next row.
    """

    text: Text
    table: Table
    names: list[str]
    remarks: list[str]

    def says(self, pattern: str) -> bool:
        """Whether a remark has these words."""
        return any(re.search(pattern, line) for line in self.remarks)


def _sheet(given: TableLike, options: ReadOptions, also: Layout | None = None) -> _Sheet | None:
    """The input's first table, unless it is in a publisher's format other than ``also``."""
    try:
        text = replace(texts_of(given, "maxima")[0], missing=options.missing_codes)
        layout = recognise(text, options.format)
        if layout not in (None, also):
            return None
        header = (layout and layout.header(text)) or plain_header(text, options)
        table, columns, remarks = table_under(text, header)
    except InputError:
        # The reader of series knows more kinds of file, and has the better message.
        return None
    names = list(table.names)
    for column, cell in enumerate(columns.units):
        if speed_unit(cell):
            names[column] += f" ({cell})"
    return _Sheet(text, without_totals(replace(table, names=names)), header.names, remarks)


def _position(table: Table, name: str) -> int:
    """The column that an option names, with or without the unit from the row under it."""
    bare = replace(table, names=[own.rpartition(" (")[0] for own in table.names]).find(name)
    return bare if table.find(name) is None and bare is not None else table.position(name)


def _by_row(table: Table) -> Table:
    """The table with a row for each maximum, and none for statistics of them."""
    table = table.rows(~table.matches(0, _SUMMARY_LABEL))
    names = [re.sub(f"^{_WINTER}$", r"\1", name) for name in table.names]
    # Its note on stacking would call the values means.
    by_row = stacked(replace(table, names=names, notes=[]))
    return table if by_row is None else replace(by_row, notes=table.notes)


def _names_maxima(name: str) -> bool:
    is_statistic = meaning_of(name).quantity in ("gust", "maximum")
    return is_statistic or bool(re.search(_MAXIMUM_WORD, name))


def _year_column(table: Table, options: ReadOptions) -> int | None:
    """The column of each maximum's year or winter, or else of its date."""
    if options.time_column and "," not in options.time_column:
        return table.find(options.time_column)
    roles = columns_by_role(table.names)
    seasons = [
        column
        for column, name in enumerate(table.names)
        if re.fullmatch(_SEASON_NAME, name) and table.matches(column, r"\d{4}.*").any()
    ]
    columns = [*seasons, *roles.get("year", []), *roles.get("date", []), *roles.get("time", [])]
    return next(iter(columns), None)


def _station_names(table: Table, options: ReadOptions) -> Array | None:
    column = station_column(table, list(map(meaning_of, table.names)), options)
    if column is None:
        return None
    # A spreadsheet's merged cells name a station in its first row alone.
    names = pd.Series(table.text(column))
    is_blank = names == ""
    if is_blank.any() and names[~is_blank].is_unique:
        names = names.mask(is_blank).ffill().fillna("")
    return np.asarray(names)


def _months(table: Table, options: ReadOptions) -> Array | None:
    """Each row's calendar month, from a column of months or of dates."""
    roles = columns_by_role(table.names)
    if "month" in roles:
        cells = table.text(roles["month"][0])
        return np.array([month_number(cell) or parse_number(cell) for cell in cells], float)
    dated = [*roles.get("date", []), *roles.get("time", [])]
    if not dated or not table.matches(dated[0], r".{6,}").all():
        return None
    stamps = read_stamps(table, dated[0], options.date_order)
    return np.asarray(pd.to_datetime(stamps.seconds, unit="s").month)


def _calendar(sheet: _Sheet, options: ReadOptions) -> pd.DataFrame | None:
    """Each row's year, with its month if the maxima are monthly; None if the rows are no maxima."""
    table = sheet.table
    column = _year_column(table, options)
    if column is None:
        return None
    years = table.part(column, _YEAR_IN_CELL).numbers(0)
    if np.isnan(years).all():
        return None
    names = _station_names(table, options)
    rows = pd.DataFrame({"year": years, "station": "" if names is None else names})
    most_in_a_year = rows.value_counts().max()
    roles = columns_by_role(table.names)
    has_only_years = not roles.keys() & _WITHIN_A_YEAR and not options.time_column
    if has_only_years or (most_in_a_year == 1 and rows["year"].nunique() > 1):
        return rows

    says_maxima = any(map(_names_maxima, table.names)) or sheet.says(_MAXIMUM_WORD)
    if most_in_a_year > 12 or not says_maxima:
        return None
    months = _months(table, options)
    if months is None:
        return rows if most_in_a_year == 2 else None
    if most_in_a_year > 2:
        rows["month"] = months
        return None if rows.duplicated().any() else rows
    # One winter's maximum can come in January, and the next one's in December.
    winters = rows.assign(year=years - (months < _FIRST_MONTH_OF_WINTER))
    if winters.duplicated().any():
        return rows
    table.notes.append("The maxima were read as those of years from July to June.")
    return winters


def _value_columns(table: Table, options: ReadOptions) -> list[int]:
    """The column that is named, those that say that they are maxima, or else all the others."""
    if options.speed_column:
        return [_position(table, options.speed_column)]
    year_column = _year_column(table, options)
    numeric = [
        column
        for column, name in enumerate(table.names)
        if name and column != year_column and table.matches(column, r"[\d.,]+ ?[\pL/]*").any()
    ]
    of_wind = [column for column in numeric if _may_be_maxima(table.names[column])]
    named = [column for column in of_wind if _names_maxima(table.names[column])]
    speeds = [column for column in of_wind if meaning_of(table.names[column]).role == "speed"]
    columns = named or speeds or of_wind
    if not columns:
        raise InputError(
            f"{table.label} has no column of maxima. Its columns are {listing(table.names)}: "
            f"name one with {option('speed_column')}."
        )
    unread = [
        table.names[column]
        for column in numeric
        if column not in columns
        and meaning_of(table.names[column]).role in (None, "other", "speed")
    ]
    if unread:
        table.notes.append(
            f"Columns that were not read: {listing(unread)}. {option('speed_column')} names one."
        )
    return columns


def _may_be_maxima(name: str) -> bool:
    """Whether a column's name is that of a speed, or may be that of a station."""
    meaning = meaning_of(name)
    if meaning.quantity:
        return meaning.quantity in ("gust", "maximum")
    if re.fullmatch(_COUNTER_NAME, name):
        return False
    return meaning.role in (None, "speed") or name.lower() == "value"


def _values_and_units(table: Table, column: int) -> tuple[Array, list[str | None]]:
    """A column's numbers, and the unit that each row states in its cell or in a column of units."""

    def without_unit(cell: str) -> float | None:
        unit = cell.lstrip(_DIGITS)
        return parse_number(cell.removesuffix(unit).strip()) if speed_unit(unit) else None

    values = table.numbers(column, without_unit)
    units = [speed_unit(cell.lstrip(_DIGITS)) for cell in table.text(column)]
    if (of_units := table.find("unit", "units")) is not None:
        for row, cell in enumerate(table.text(of_units)):
            if cell and np.isfinite(values[row]) and not speed_unit(cell):
                known = ", ".join(SPEED_UNITS)
                raise table.error(
                    row, f"the unit {cell[:40]!r} is not known. Write one of {known}."
                )
            units[row] = units[row] or speed_unit(cell)
    return values, units


def _units(sheet: _Sheet, column: int, by_row: list[str | None], options: ReadOptions) -> Array:
    """Each row's unit: its own, or else the column's or the table's; "" where none is stated."""
    name = sheet.table.names[column]
    of_column = meaning_of(name).unit
    stated = set(filter(None, [*by_row, of_column]))
    if options.unit and stated - {options.unit}:
        raise InputError(
            f"{sheet.table.label}: column {name!r} is in {listing(sorted(stated))}, and not in "
            f"{options.unit}. Correct the file, or leave out {option('unit')}."
        )
    # A unit in the first row alone holds for those under it.
    sole = stated.pop() if len(stated) == 1 else None
    shared = options.unit or of_column or sole or unit_in_remarks(sheet.text, sheet.remarks)
    return np.array([unit or shared or "" for unit in by_row])


def _maxima_in(sheet: _Sheet, column: int, options: ReadOptions) -> Array:
    """A column in m/s, with NaN for a missing year."""
    table = sheet.table
    values, stated = _values_and_units(table, column)
    units = _units(sheet, column, stated, options)
    factors = np.array([SPEED_UNITS[unit or "m/s"] for unit in units])
    is_missing = (values <= 0) | np.isin(values, _MISSING_CODES)
    is_missing |= np.isin(values, _MISSING_CODES_IN_METRES) & (factors == 1)
    if is_missing.any():
        table.notes.append(Counted("Maxima such as 0 or 999, read as missing", is_missing.sum()))
    maxima = np.where(is_missing, np.nan, values * factors)

    used = set(units[np.isfinite(maxima)])
    for unit in sorted(used):
        table.notes.append(
            f"Maxima were read in {unit}." if unit else "Maxima without a unit were taken as m/s."
        )
    if used:
        _check_median(sheet, column, float(np.nanmedian(maxima)), "" not in used, options)
    if (maxima > HIGHEST_GUST).any():
        row = int(np.argmax(maxima > HIGHEST_GUST))
        raise table.error(row, f"{maxima[row]:g} m/s is above any measured wind. Correct it.")
    return np.asarray(maxima)


def _check_median(
    sheet: _Sheet, column: int, median: float, has_unit: bool, options: ReadOptions
) -> None:
    """Refuse a column whose ``median`` in m/s is that of means, or of another unit."""
    label, name = sheet.table.label, sheet.table.names[column]
    is_named = bool(options.speed_column) or _names_maxima(name)
    says_maxima = is_named or sheet.says(_MAXIMUM_WORD)
    says_means = re.search(_MEAN_WORD, name) and not is_named
    if says_means or (median < _USUAL_MEDIANS[0] and not says_maxima):
        raise InputError(
            f"{label}: column {name!r} seems to hold each year's mean, which says nothing of its "
            "storms. Give the series, or each year's maximum in a column named max_speed."
        )
    if median < _POSSIBLE_MEDIANS[0]:
        raise InputError(
            f"{label}: the values in {name!r} lie around {median:.1f} m/s, too low for maxima. "
            f"Check the column and {option('unit')}."
        )
    remedy = f"If they are km/h, knots, mph or tenths, give {option('unit')}"
    if not has_unit and median > _POSSIBLE_MEDIANS[1]:
        raise InputError(f"{label}: the maxima in {name!r} are too high for m/s. {remedy}.")
    if not has_unit and median > _USUAL_MEDIANS[1]:
        text = f"Check the unit: the maxima lie around {median:.0f} m/s, as on a summit. {remedy}."
        sheet.table.notes.append(warning(SUSPECT_UNIT, text, grave=True))


def _long_rows(sheet: _Sheet, calendar: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Station, year, "speed" or "gust", value, and any position; a row for each maximum."""
    table = sheet.table
    columns = _value_columns(table, options)
    kinds = [_kind(sheet, table.names[column]) for column in columns]
    has_names = _station_names(table, options) is not None
    positions = read_positions(table, options.crs)
    parts = []
    for column, kind in zip(columns, kinds, strict=True):
        name = table.names[column]
        rows = calendar.assign(value=_maxima_in(sheet, column, options), of=kind, **positions)
        if not has_names:
            rows["station"] = file_name(table.label).partition(".")[0]
        is_known = rows["value"].notna()
        is_nameless = is_known & (rows["year"].isna() | (rows["station"] == ""))
        if is_nameless.any():
            raise table.error(int(is_nameless.argmax()), "give the year and the station.")
        # Several columns of one kind are stations, or the heights of a mast.
        if kinds.count(kind) > 1:
            rows["station"] = rows["station"] + f":{name}" if has_names else name
        meaning = meaning_of(name)
        if meaning.height and "height" not in meaning.guessed:
            rows["height"] = meaning.height
        parts.append(rows[is_known])
    return pd.concat(parts, ignore_index=True)


def _kind(sheet: _Sheet, name: str) -> str:
    """Whether a column holds the "gust" or the mean "speed", by its name or else by the title."""
    if meaning_of(name).quantity == "gust" or re.search(_GUST_WORD, name):
        return "gust"
    has_gust_column = any(re.search(_GUST_WORD, other) for other in sheet.table.names)
    is_mean = has_gust_column or re.search(_MEAN_WORD, name) or sheet.says(_MEAN_WORD)
    return "gust" if sheet.says(_GUST_WORD) and not is_mean else "speed"


def _highest_of_each_year(monthly: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Monthly maxima as annual ones, of the years that are all but complete."""
    by_year = monthly.groupby(["station", "of", "year"], sort=False)["value"]
    is_complete = by_year.count() >= _FEWEST_MONTHS
    if not is_complete.any():
        raise InputError(
            f"{table.label}: no year has the maxima of {_FEWEST_MONTHS} months. Give each year's "
            "maximum, or the series."
        )
    table.notes.append("Each year's maximum is the highest of its months'.")
    if left_out := int((~is_complete).sum()):
        table.notes.append(Counted(f"Years of under {_FEWEST_MONTHS} months, left out", left_out))
    return monthly.loc[by_year.idxmax()[is_complete]].drop(columns="month")


def _network(rows: pd.DataFrame, label: str, index: StationIndex, options: ReadOptions) -> Network:
    facts = rows.drop(columns=["year", "value", "of"]).groupby("station", sort=False).first()
    series = [
        Series(str(station), label, None, {}, "utc", "plain", place.to_dict(), sensors="standard")
        for station, place in facts.iterrows()
    ]
    series, stations, notes = identify(series, index, options.sensor_height)
    spelling = dict(zip(facts.index, (part.station for part in series), strict=True))
    rows = rows.assign(station=rows["station"].map(spelling)).drop_duplicates()
    if (repeated := rows.duplicated(["station", "year", "of"])).any():
        first = rows[repeated].iloc[0]
        raise InputError(
            f"{label}: station {first['station']} has several maxima for {first['year']:.0f}. Keep "
            f"one, or name the columns with {option('station_column')} and "
            f"{option('speed_column')}."
        )
    years = np.unique(rows["year"])
    measured = {"speed": np.full((len(stations), len(years)), np.nan)}
    for of, part in rows.groupby("of"):
        table = part.pivot(index="station", columns="year", values="value")
        measured[str(of)] = table.reindex(index=stations.index, columns=years).to_numpy()
    time = pd.to_datetime(years.astype(int).astype(str), format="%Y")
    told = by_severity(notes)
    network = Network.from_arrays(stations, time, YEAR, **measured)
    return network.noting(told["notes"], told["warnings"])


def read_annual_maxima(
    given: TableLike, stations: TableLike | None, options: ReadOptions
) -> Network | None:
    """A network with a step of a year, whose ``speed`` or ``gust`` are the maxima in m/s.

    It is None if the table holds something other than one maximum a year or a month.
    """
    sheet = _sheet(given, options)
    if sheet is None:
        return None
    sheet = replace(sheet, table=_by_row(sheet.table))
    calendar = _calendar(sheet, options)
    if calendar is None:
        return None
    table = require_rows(sheet.table)
    rows = _long_rows(sheet, calendar, options)
    if rows.empty:
        raise InputError(f"{table.label}: the maxima are all missing. Check the file.")
    if "month" in rows:
        rows = _highest_of_each_year(rows, table)

    listed = None
    of_stations: list[str] = []
    if stations is not None:
        listed, of_stations = read_places(stations, options.crs, "station")
    network = _network(rows, table.label, StationIndex(listed), options)
    said = [note("as-read", "Read as a table of annual maxima."), *sheet.text.notes, *table.notes]
    told = by_severity(merged_notes((table.label, text) for text in dict.fromkeys(said)))
    return network.noting([*told["notes"], *of_stations], told["warnings"])


def lone_gust_column(given: TableLike, options: ReadOptions) -> str | None:
    """The name of the gusts, in a table that has no mean speed."""
    # Open-Meteo's users choose its columns, and may ask for the daily maxima alone.
    sheet = _sheet(given, options, also=OPEN_METEO)
    names = sheet.names if sheet else []
    if options.speed_column:
        names = [options.speed_column]
    meanings = [meaning_of(name) for name in names]
    if any(meaning.role in ("speed", "u") for meaning in meanings):
        return None
    return next((n for n, m in zip(names, meanings, strict=True) if m.quantity == "gust"), None)
