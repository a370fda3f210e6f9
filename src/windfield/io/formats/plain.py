"""Plain tables as people make them: long, wide, a file a station, or one mean a station."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from windfield.errors import InputError, listing
from windfield.io.channels import Channel, station_channels, wind_channels
from windfield.io.options import ReadOptions
from windfield.io.positions import read_positions
from windfield.io.series import Series, by_station, require_rows
from windfield.io.tables import dates
from windfield.io.tables.delimited import Header, best_header, read_rows, split_line, without_totals
from windfield.io.tables.names import Meaning, meaning_of, speed_unit, understood
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text

_TIME_ROLES = ("time", "date", "year", "month", "day", "hour", "minute")
_DATE_LIKE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*"


def _header(text: Text, options: ReadOptions) -> Header:
    named = ",".join(
        filter(None, (options.station_column, options.time_column, options.speed_column))
    )
    wanted = set(named.casefold().split(",")) - {""}
    return best_header(
        text, lambda names: understood(names) + 2 * len(wanted & {n.casefold() for n in names})
    )


def _units_row(text: Text, header: Header) -> list[str] | None:
    """The row of units that some tables have under their names."""
    below = text.head[header.line + 1 : header.line + 2]
    cells = [cell.strip("()[]") for cell in split_line("".join(below), header.separator)]
    numbers = any(re.fullmatch(r"[-\d.,]+", cell) for cell in cells)
    return cells if any(map(speed_unit, cells)) and not numbers else None


def _columns(table: Table, meanings: list[Meaning], options: ReadOptions) -> dict[str, int]:
    """The first column of each role."""
    roles = {m.role: column for column, m in reversed(list(enumerate(meanings))) if m.role}
    if options.station_column:
        roles["station"] = table.position(options.station_column)
    elif "station" not in roles and "name" in roles:
        roles["station"] = roles["name"]
    elif "station" in roles:
        # An "id" that numbers the rows must not win over a column that says "station".
        keyed = [c for c, m in enumerate(meanings) if m.role == "station"]
        roles["station"] = min(keyed, key=lambda c: table.names[c].lower() == "id")
    if options.time_column:
        names = [name.strip() for name in options.time_column.split(",")]
        parts = {1: ["time"], 2: ["date", "time"]}.get(len(names), _TIME_ROLES[2:])
        roles = {role: column for role, column in roles.items() if role not in _TIME_ROLES}
        roles |= dict(zip(parts, map(table.position, names), strict=False))
    elif "year" in roles and "month" not in roles and table.find("mm") is not None:
        for role, name in (("month", "mm"), ("day", "dd")):
            if (column := table.find(name)) is not None:
                roles[role], meanings[column] = column, Meaning(role)
    elif not set(roles) & set(_TIME_ROLES):
        for column in (c for c, m in enumerate(meanings) if m.role in (None, "other")):
            if table.matches(column, _DATE_LIKE).mean() > 0.5:
                return roles | {"time": column}
    return roles


def _stamps(table: Table, roles: dict[str, int], order: str | None) -> dates.Stamps | None:
    clock = roles.get("time", roles.get("hour"))
    if "time" in roles and table.matches(roles["time"], _DATE_LIKE + r"\d:\d\d.*").mean() > 0.5:
        return dates.read_stamps(table, roles["time"], order)
    if "date" not in roles and "day" in roles and "year" not in roles:
        roles = roles | {"date": roles["day"]}
    if "date" in roles:
        timed = table.matches(roles["date"], r".*[T ]\d?([1-9]:\d\d|[12]0:\d\d).*").any()
        if clock is None or timed:
            return dates.read_stamps(table, roles["date"], order)
        stamps = dates.read_date_and_clock(table, roles["date"], clock, order)
        if "minute" in roles and "time" not in roles:
            minutes = np.nan_to_num(table.numbers(roles["minute"])).astype(np.int64)
            return replace(stamps, seconds=stamps.seconds + 60 * minutes)
        return stamps
    if "year" in roles and "month" in roles:
        parts = [roles["year"], roles["month"], roles.get("day"), clock]
        parts.append(None if "time" in roles else roles.get("minute"))
        known = [*parts, None]
        return dates.Stamps(dates.read_parts(table, list(known[: known.index(None)])))  # type: ignore[arg-type]
    if [role for role in _TIME_ROLES if role in roles] == ["year"]:
        raise InputError(
            f"{table.label} has a row for each year, and the longest step is a month. Give one "
            "mean for each station, without the year."
        )
    single = next(
        (roles[role] for role in ("time", "month", "hour", "year") if role in roles), None
    )
    return None if single is None else dates.read_stamps(table, single, order)


def _with_header_zone(stamps: dates.Stamps, meanings: list[Meaning]) -> dates.Stamps:
    """Stamps take the zone in a name such as "time (UTC+1)", unless they state their own."""
    zones = [dates.zone_seconds(m.bracket) for m in meanings if m.role in _TIME_ROLES and m.bracket]
    zone = next((zone for zone in zones if zone is not None), None)
    if zone is None:
        return stamps
    own = np.full(len(stamps.seconds), np.nan) if stamps.offset is None else stamps.offset
    return replace(stamps, offset=np.where(np.isnan(own), zone, own))


def _dated_rows(table: Table, roles: dict[str, int]) -> Table:
    """Drop rows without a time, such as a total under the table."""
    column = next((roles[role] for role in _TIME_ROLES if role in roles), None)
    if column is None:
        return without_totals(table)
    undated = table.matches(column, r"(?i)|total.*|sum|mean|average|count|max|min|na[nt]?|null")
    if undated.any():
        table.notes.append(f"Rows without a time, dropped: {undated.sum()}.")
    return require_rows(table.rows(~undated))


def _channels(
    table: Table,
    meanings: list[Meaning],
    roles: dict[str, int],
    options: ReadOptions,
    is_station: Callable[[str], bool],
) -> list[Channel]:
    if "unit" in roles and not any(m.unit for m in meanings):
        units = {speed_unit(cell) for cell in set(table.text(roles["unit"])) - {""}}
        if len(units) > 1 or None in units:
            raise InputError(f"{table.label}: the unit column must name one speed unit throughout.")
        meanings = [replace(m, unit=next(iter(units), None)) for m in meanings]
    taken = [roles[role] for role in _TIME_ROLES if role in roles]
    free = [c for c, name in enumerate(table.names) if c not in taken and name]
    listed = [c for c in free if is_station(table.names[c])]
    if len(listed) < 3 or options.speed_column:
        if channels := wind_channels(table, meanings, options):
            return channels
        listed = listed if "station" not in roles else []
    if not taken and sum(dates.month_number(name) is not None for name in table.names) >= 12:
        raise InputError(
            f"{table.label} has a column for each month. Give a row for each station and month, or "
            "add one column named 'mean speed'."
        )
    unknown = [c for c in free if meanings[c].role is None or c in listed]
    if taken and (listed or (len(unknown) > 1 and "station" not in roles)):
        return station_channels(table, unknown, options)
    raise InputError(
        f"{table.label} has no column for the wind speed. Its columns are {listing(table.names)}. "
        "Name one 'speed', or give --speed-column."
    )


def series_of_channels(
    template: Series, channels: list[Channel], sensor_height: float | None
) -> list[Series]:
    """A series for each channel. Those of one mast are named "mast:column"."""
    series = []
    for channel in channels:
        place = dict(template.place)
        station = channel.station or template.station
        if height := channel.height or sensor_height:
            place["height"] = height
        if channel.station is None and len(channels) > 1:
            place["channel"] = channel.column
        series.append(replace(template, station=station, values=channel.values, place=place))
    return series


def read_plain(
    text: Text, stem: str, options: ReadOptions, is_station: Callable[[str], bool]
) -> list[Series]:
    """The series in a plain table. ``stem`` names the station where no column does."""
    header = _header(text, options)
    if len(header.names) < 2:
        raise InputError(
            f"{text.label} is in no known format, and has no row of column names. Give a table "
            "with the columns station, time, speed and direction, or name the --format."
        )
    units = _units_row(text, header)
    table = require_rows(read_rows(text, header, skip=units is not None))
    padded = [*(units or []), *[""] * len(table.names)]
    meanings = [
        meaning_of(f"{name} ({unit})" if unit else name)
        for name, unit in zip(table.names, padded, strict=False)
    ]
    roles = _columns(table, meanings, options)
    table = _dated_rows(table, roles)
    channels = _channels(table, meanings, roles, options, is_station)
    stamps = _stamps(table, roles, options.date_order)
    if stamps is None and (
        "station" not in roles or len(set(table.text(roles["station"]))) < len(table)
    ):
        raise InputError(
            f"{text.label} has no column for the time. Its columns are {listing(table.names)}. "
            "Name one 'time', or give --time-column."
        )
    if stamps is not None:
        stamps = _with_header_zone(stamps, meanings)
    local = any(m.role in _TIME_ROLES and m.bracket.startswith(("local", "lst")) for m in meanings)
    template = Series(stem, text.label, stamps, {}, "logger" if local else "assumed", "plain")
    series = series_of_channels(template, channels, None)
    if channels[0].station is not None:
        return series
    return [part for whole in series for part in _placed(whole, table, roles, options.crs)]


def _placed(whole: Series, table: Table, roles: dict[str, int], crs: str | None) -> list[Series]:
    """Split by station, and by height where the rows give several."""
    place = read_positions(table, crs)
    if "name" in roles:
        place["name"] = table.text(roles["name"])
    if "station" in roles:
        keyed, column = table, roles["station"]
    else:
        # Without a station column, rows at different positions are different stations.
        keys = np.full(len(table), whole.station, object)
        if "latitude" in place and np.ptp(np.nan_to_num(place["latitude"])) > 0:
            pairs = zip(place["latitude"], place["longitude"], strict=True)
            keys = np.array([f"{north:.4f} {east:.4f}" for north, east in pairs], object)
        keyed, column = table.with_column(keys), 0
    heights = np.unique(place["height"]) if "height" in place else ()
    series = by_station(whole, keyed, column, place)
    if len(heights) < 2 or whole.stamps is None:
        return series
    split = []
    for height in heights:
        rows = np.isnan(place["height"]) if np.isnan(height) else place["height"] == height
        facts = {name: values[rows] for name, values in place.items()}
        split += by_station(whole.rows(rows), keyed.rows(rows), column, facts)
    if len(split) == len(series):
        return series
    names = [part.station for part in split]
    return [
        replace(part, place={**part.place, "channel": f"{part.place.get('height', np.nan):g}m"})
        if names.count(part.station) > 1
        else part
        for part in split
    ]
