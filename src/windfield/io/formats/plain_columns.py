"""Which column of a plain table has which role."""

import re
from collections.abc import Callable
from dataclasses import replace

from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, option
from windfield.io.channels import Channel, wind_channels
from windfield.io.formats.plain_time import DATE_LIKE, TIME_ROLES
from windfield.io.formats.titles import unit_questions, units_of_wind
from windfield.io.formats.wide import no_speed_error, station_channels
from windfield.io.options import ReadOptions
from windfield.io.tables.names import UNUSED, Meaning, meaning_of, speed_unit
from windfield.io.tables.table import Table

_SPAN_OF_YEARS = r"|(18|19|20)\d\d ?(-|–|/|to) ?(18|19|20)\d\d"
_ZONE_AS_NAME = r"utc|gmt|[a-z]{1,2}[sd]t"
# Over bare numbers, only these are zones: List and Ost are stations.
_USUAL_ZONE = r"utc|gmt|([ecmphajkl]|ak)[sd]t"


def _varies_like_wind(table: Table, column: int) -> bool:
    """Whether a column holds many different numbers, as that of a station called TZ would."""
    has_stations = any(meaning_of(name).role in ("station", "name") for name in table.names)
    if has_stations or len(table.distinct(column)[0]) <= 4:
        return False
    return bool(table.matches(column, r"\d{1,2}([.,]\d+)?").mean() > 0.5)


def in_context(table: Table, column: int, meaning: Meaning) -> Meaning:
    """Some names mean another thing beside other columns, or over other cells."""
    name = table.names[column].lower()
    if name == "wind" and table.matches(column, "(?i)[nsew]{1,3}").mean() > 0.3:
        return replace(meaning, role="direction")
    is_zone = meaning.role is None and re.fullmatch(_ZONE_AS_NAME, name)
    clock = r".*\d:\d\d.*" + (r"|\d{1,4}" if re.fullmatch(_USUAL_ZONE, name) else "")
    if is_zone and table.matches(column, clock).all():
        return Meaning("time", bracket=name)
    if meaning.role in ("zone", "parameter") and _varies_like_wind(table, column):
        return Meaning(None)
    is_minimum = name == "min" and table.find("max") in (column - 1, column + 1)
    is_span = name in ("period", "year") and table.matches(column, _SPAN_OF_YEARS).all()
    # A lidar's number is no unit of speed.
    is_device = meaning.role == "unit" and table.matches(column, r"\d*").all()
    return Meaning("other") if is_minimum or is_span or is_device else meaning


def station_column(table: Table, meanings: list[Meaning], options: ReadOptions) -> int | None:
    """An "id" that numbers the rows of a series is no station, and loses to any other code."""
    if options.station_column:
        return table.position(options.station_column)
    roles = [meaning.role for meaning in meanings]
    keyed = [c for wanted in ("station", "name") for c, role in enumerate(roles) if role == wanted]
    if (column := table.find("id")) is not None and column in keyed:
        is_unique = len(table.distinct(column)[0]) == len(table) > 24
        numbers_rows = is_unique and {"time", "date", "day"} & set(roles)
        if numbers_rows or roles.count("station") > 1:
            keyed.remove(column)
    return next(iter(keyed), table.find("city", "city_name", "town"))


def _whole_utc_stamp(table: Table, meanings: list[Meaning]) -> int | None:
    """Of several times, a date and time in UTC is the surest."""
    for column, meaning in enumerate(meanings):
        in_utc = meaning.role in ("time", "date") and meaning.bracket in ("utc", "gmt")
        if in_utc and table.matches(column, DATE_LIKE + r"([1-9]:\d\d|[12]0:\d\d).*").any():
            return column
    return None


def columns_of_roles(table: Table, meanings: list[Meaning], options: ReadOptions) -> dict[str, int]:
    """The first column of each role, or the one that an option names."""
    roles = {m.role: column for column, m in reversed(list(enumerate(meanings))) if m.role}
    roles.pop("station", None)
    if (station := station_column(table, meanings, options)) is not None:
        roles["station"] = station
    if options.time_column:
        names = [name.strip() for name in options.time_column.split(",")]
        parts = {1: ["time"], 2: ["date", "time"]}.get(len(names), TIME_ROLES[2:])
        roles = {role: column for role, column in roles.items() if role not in TIME_ROLES}
        roles |= dict(zip(parts, map(table.position, names), strict=False))
    elif (column := _whole_utc_stamp(table, meanings)) is not None:
        roles = {role: c for role, c in roles.items() if role not in TIME_ROLES} | {"time": column}
    elif "year" in roles and "month" not in roles and table.find("mm") is not None:
        for role, name in (("month", "mm"), ("day", "dd")):
            if (column := table.find(name)) is not None:
                roles[role], meanings[column] = column, Meaning(role)
    elif not set(roles) & set(TIME_ROLES):
        for column in (c for c, m in enumerate(meanings) if m.role in (*UNUSED, "parameter")):
            if table.matches(column, DATE_LIKE).mean() > 0.5:
                return roles | {"time": column}
    return roles


def states_unit(table: Table, meanings: list[Meaning], options: ReadOptions) -> bool:
    """Whether the speeds' own names state a unit."""
    chosen = table.find(options.speed_column or "")
    if options.speed_column and chosen is not None:
        return bool(meanings[chosen].unit)
    speeds = [meaning for meaning in meanings if meaning.role in ("speed", "u")]
    return any(meaning.unit for meaning in speeds or meanings)


def unit_in_column(table: Table, roles: dict[str, int]) -> str | None:
    """The unit of speed in a column of its own."""
    if "unit" not in roles:
        return None
    units = {speed_unit(cell) for cell in set(table.text(roles["unit"])) - {""}}
    if len(units) > 1 or None in units:
        raise InputError(f"{table.label}: the unit column must name one speed unit throughout.")
    return next(iter(units), None)


def unit_conflicts(
    table: Table, meanings: list[Meaning], roles: dict[str, int], remarks: list[str]
) -> list[Message]:
    """Ask where a column of units, or a line around the table, contradicts the speeds' names."""
    speeds = [each for each in meanings if each.role in ("speed", "u")]
    named = {each.unit for each in speeds if each.unit and "unit" not in each.guessed}
    in_column = set(map(speed_unit, set(table.text(roles["unit"])))) if "unit" in roles else set()
    if named and (others := in_column - named - {None}):
        raise InputError(
            f"{table.label}: the speed's name says {listing(named)}, and column "
            f"{table.names[roles['unit']]!r} says {listing(others)}. Remove the one that is wrong."
        )
    return unit_questions(named, units_of_wind(remarks))


def plain_channels(
    table: Table,
    meanings: list[Meaning],
    roles: dict[str, int],
    options: ReadOptions,
    is_station: Callable[[str], bool],
    elevation: float,
) -> list[Channel]:
    """The columns named as wind, or else each column as a station."""
    taken = [roles[role] for role in TIME_ROLES if role in roles]
    free = [c for c, name in enumerate(table.names) if c not in taken and name]
    listed = [c for c in free if is_station(table.names[c])]
    if len(listed) < 3 or options.speed_column:
        speeds = [c for c in free if meanings[c].role == "speed"]
        overall = [c for c in speeds if table.names[c].lower() in ("mean", "average")]
        unnamed = [c for c in free if meanings[c].role is None]
        # The mean of a wide table's stations is not its only speed.
        is_wide = taken and len(unnamed) > 2 and "station" not in roles
        if is_wide and overall and overall == speeds and not options.speed_column:
            raise InputError(
                f"{table.label}: {table.names[overall[0]]!r} may be the speed, or the mean of the "
                f"other columns. Give {option('speed_column')}, or list the stations in "
                f"{option('stations')}."
            )
        if channels := wind_channels(table, meanings, options, elevation=elevation):
            return channels
        listed = listed if "station" not in roles else []
    unknown = [c for c in free if meanings[c].role is None or c in listed]
    if taken and (listed or (len(unknown) > 1 and "station" not in roles)):
        return station_channels(table, meanings, unknown, listed, options.unit)
    raise no_speed_error(table)
