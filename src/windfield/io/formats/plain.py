"""The one way through a table, for plain ones and for each publisher's :class:`Layout`.

header → rows → each column's meaning → the facts around the table → timestamps → series
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.io.channels import Channel, series_of_channels, vector_mean_warnings, wind_channels
from windfield.io.formats import summaries
from windfield.io.formats.common import required
from windfield.io.formats.facts import Facts, names_a_model
from windfield.io.formats.layout import Layout, Rows
from windfield.io.formats.parameters import by_parameter
from windfield.io.formats.plain_columns import (
    columns_of_roles,
    in_context,
    plain_channels,
    states_unit,
    unit_conflicts,
    unit_in_column,
)
from windfield.io.formats.plain_places import by_place, place_of_column
from windfield.io.formats.plain_time import (
    TIME_ROLES,
    counts_hours,
    dated_rows,
    in_stated_zone,
    no_time_error,
    on_file_clock,
    table_stamps,
)
from windfield.io.formats.remarks import stated_facts, with_questions
from windfield.io.formats.statuses import by_plain_status
from windfield.io.formats.titles import unit_in_remarks
from windfield.io.formats.wide import no_speed_error
from windfield.io.options import ReadOptions
from windfield.io.series import Series, require_rows
from windfield.io.tables.delimited import (
    Header,
    as_a_table,
    best_header,
    read_rows,
    with_length_units,
)
from windfield.io.tables.footers import without_footer
from windfield.io.tables.header_rows import HeaderRows, header_rows, is_labelled_row, take_by_column
from windfield.io.tables.names import Meaning, meaning_of, speed_unit, understood
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text
from windfield.io.tables.unit_columns import with_unit_columns
from windfield.io.typical_years import marked_if_typical

PLAIN = Layout("a plain table", lambda text: None, restricts=by_plain_status, sensors="unknown")


def plain_header(text: Text, options: ReadOptions) -> Header:
    """The line that is most like the header of a table of wind."""
    wanted = {name.casefold() for name in _chosen(options)}

    def score(names: list[str]) -> float:
        if is_labelled_row(names):
            return 0
        roles = {meaning_of(name).role for name in names[:60]}
        is_series = bool(roles & {"speed", "u", "parameter"}) and bool(roles & set(TIME_ROLES))
        marks = is_series + bool(summaries.month_columns(names))
        return understood(names) + 2 * (marks + len(wanted & {n.casefold() for n in names}))

    header = best_header(text, score)
    if len(header.names) < 2:
        raise InputError(
            f"{text.label} is in no known format, and has no row of column names. Give a table "
            f"with the columns station, time, speed and direction, or name the {option('format')}."
        )
    return header


def _chosen(options: ReadOptions) -> list[str]:
    """The columns that the options name."""
    given = options.station_column, options.time_column, options.speed_column
    lists = filter(None, (*given, options.direction_column))
    return [name.strip() for names in lists for name in (names, *names.split(","))]


def table_under(text: Text, header: Header) -> tuple[Table, HeaderRows, list[str]]:
    """The rows as they are written, the columns in full, and the lines around them."""
    columns = header_rows(text, header)
    body, footer = without_footer(text, header, header.line + 1 + columns.count)
    footer = [line for line in footer if not take_by_column(line, header, columns)]
    table = read_rows(body, header, skip=columns.count)
    return table, columns, text.head[: header.line] + columns.remarks + footer


def _table(
    text: Text, header: Header, layout: Layout, options: ReadOptions
) -> tuple[Table, HeaderRows, list[str]]:
    """As :func:`table_under`, with a column for each variable."""
    table, columns, remarks = table_under(text, header)
    table = require_rows(table)
    if layout.completes:
        table = layout.completes(text, table)
    if not layout.reads_remarks:
        remarks = []

    reshaped = table
    if not (options.speed_column and table.find(options.speed_column) is not None):
        reshaped = require_rows(summaries.stacked(table) or table)
    reshaped = by_parameter(reshaped, _chosen(options)) or reshaped
    if reshaped is table:
        columns.names += table.names[len(columns.names) :]
        with_units = with_unit_columns(table)
        for column, (old, new) in enumerate(zip(table.names, with_units.names, strict=True)):
            if new != old:
                columns.names[column] = new and columns.names[column] + new.removeprefix(old)
        return with_units, columns, remarks
    in_full = list(reshaped.names)
    if in_full[-1] == "speed":
        in_full[-1] += "".join([f" ({unit})" for unit in columns.units if speed_unit(unit)][:1])
    return reshaped, HeaderRows(in_full, []), remarks


def _meanings(
    table: Table, columns: HeaderRows, layout: Layout, remarks: list[str]
) -> tuple[list[Meaning], list[str]]:
    """What each column means, and its ordinary name."""
    if layout.describes:
        described = layout.describes(table.names, remarks)
    else:
        described = list(map(layout.ordinary_name, table.names, columns.names))
    meanings = [
        in_context(table, column, meaning_of(name)) if isinstance(name, str) else name
        for column, name in enumerate(described)
    ]
    return meanings, [name if isinstance(name, str) else "" for name in described]


def _guessed_height(meanings: list[Meaning]) -> float | None:
    """The number in the name of a table's only speed, as "ws_15", which may be no height."""
    speeds = [meaning for meaning in meanings if meaning.role in ("speed", "u")]
    return speeds[0].height if len(speeds) == 1 and "height" in speeds[0].guessed else None


def _facts(
    text: Text, rows: Rows, remarks: list[str], layout: Layout, options: ReadOptions
) -> Facts:
    """What the lines around the table say, over what its format implies."""
    speeds = [meaning for meaning in rows.meanings if meaning.role in ("speed", "u")]
    guess = _guessed_height(rows.meanings)
    has_heights = bool(speeds) and all(meaning.height for meaning in speeds) and not guess
    has_heights |= any(meaning.role == "height" for meaning in rows.meanings) and bool(speeds)
    wants_height = not (layout.describes or has_heights)
    given = options.sensor_height or (guess if guess and guess >= 10 else None)
    searched = remarks if layout.finds_facts else []
    stated = stated_facts(text, searched, rows.table.separator, wants_height, given)
    facts = stated.over(layout.facts)
    return layout.states(text, rows.table, remarks).over(facts) if layout.states else facts


def _without_guessed_height(meanings: list[Meaning]) -> list[Meaning]:
    """For a table that states its height, which overrules a guess."""
    guess = _guessed_height(meanings)
    return [
        replace(meaning, height=None, guessed=meaning.guessed - {"height"})
        if guess and meaning.height == guess
        else meaning
        for meaning in meanings
    ]


def _shared_unit(
    text: Text, remarks: list[str], layout: Layout, options: ReadOptions
) -> str | None:
    """The unit of speeds that state none: the format's own, or that in the lines around."""
    if options.unit:
        return None
    if layout.asks_unit:
        raise InputError(
            f"{text.label} is {layout.title}, whose unit is a setting that the file does not "
            f"state. Give {option('unit')}: m/s, km/h, knots or mph."
        )
    return layout.facts.unit or unit_in_remarks(text, remarks)


def _has_a_row_a_station(table: Table, roles: dict[str, int]) -> bool:
    return "station" in roles and len(set(table.text(roles["station"]))) == len(table)


def _split(
    template: Series,
    channels: list[Channel],
    table: Table,
    roles: dict[str, int],
    columns: HeaderRows,
    crs: str | None,
) -> list[Series]:
    """A series for each station and height."""
    series = []
    for whole, channel in zip(series_of_channels(template, channels), channels, strict=True):
        rows = dict(columns.places)
        if channel.station and columns.heights:
            rows["height"] = columns.heights
        place = {**whole.place, **place_of_column(table, rows, channel.column)}
        whole = replace(whole, place=place)
        series += [whole] if channel.station else by_place(whole, table, roles, crs)
    return series


def _with_facts(series: list[Series], facts: Facts) -> list[Series]:
    """A position or an elevation around the table counts only if it holds one station."""
    shared = dict(facts.place)
    if len({part.station for part in series}) > 1:
        shared = {
            k: v for k, v in shared.items() if k not in ("latitude", "longitude", "elevation")
        }
    placed = []
    for part in series:
        own = facts.by_station.get(part.station, Facts())
        zone = {"zone": own.zone or facts.zone}
        placed.append(replace(part, place=zone | shared | own.place | dict(part.place)))
    return placed


def _header(text: Text, layout: Layout, options: ReadOptions) -> Header:
    if layout is PLAIN:
        return plain_header(text, options)
    return required(layout.header(text), text, layout.title)


def _channels(
    rows: Rows,
    roles: dict[str, int],
    facts: Facts,
    layout: Layout,
    options: ReadOptions,
    is_station: Callable[[str], bool],
) -> list[Channel]:
    """The columns of wind, of which there must be one."""
    table = replace(rows.table, missing=options.missing_codes + facts.missing)
    elevation = facts.place.get("elevation", np.nan)
    if layout.is_mast:
        channels = wind_channels(table, rows.meanings, options, True, elevation)
    else:
        channels = plain_channels(table, rows.meanings, roles, options, is_station, elevation)
    if not channels:
        raise no_speed_error(table)
    return channels


def _with_implied(facts: Facts, stem: str, table: Table, roles: dict[str, int]) -> Facts:
    """The facts, with those that follow from the file's name and from its kind of time."""
    if names_a_model(stem):
        facts = Facts({"modelled": 1}).over(facts)
    if counts_hours(table, roles):
        facts = Facts({"typical_year": 1}, clock="logger", marks="end").over(facts)
    return facts


def read_table(
    text: Text,
    stem: str,
    options: ReadOptions,
    is_station: Callable[[str], bool],
    layout: Layout = PLAIN,
) -> list[Series]:
    """The series in a table. ``stem`` names the station where neither a column nor a fact does."""
    if layout.selects:
        text = layout.selects(text)
    header = _header(text, layout, options)
    with as_a_table(text, header):
        return _series_under(text, header, stem, options, is_station, layout)


def _series_under(
    text: Text,
    header: Header,
    stem: str,
    options: ReadOptions,
    is_station: Callable[[str], bool],
    layout: Layout,
) -> list[Series]:
    table, columns, remarks = _table(text, header, layout, options)
    # A code such as 99 or 0 is no missing value among times and positions.
    table = replace(table, missing=None)

    # What the columns mean.
    meanings, ordinary = _meanings(table, columns, layout, remarks)
    roles = columns_of_roles(table, meanings, options)
    times = {role: roles[role] for role in TIME_ROLES if role in roles}
    table = dated_rows(table, times)

    # What is said around them.
    facts = _facts(text, Rows(table, meanings, None), remarks, layout, options)
    facts = _with_implied(facts, stem, table, roles)
    if "height" in facts.place or "height" in roles:
        meanings = _without_guessed_height(meanings)
    if not states_unit(table, meanings, options):
        unit = unit_in_column(table, roles) or _shared_unit(text, remarks, layout, options)
        meanings = [replace(meaning, unit=meaning.unit or unit) for meaning in meanings]
    elif layout is PLAIN:
        text.notes.extend(unit_conflicts(table, meanings, roles, remarks))

    # The timestamps and the values.
    kind = summaries.summary_kind(table, times)
    if kind:
        stamps = summaries.summary_stamps(table, min(times.values()), kind)
        rows = Rows(table, meanings, stamps)
    else:
        written = table_stamps(table, meanings, roles, options.date_order, facts.date_orders)
        rows = Rows(table, meanings, written)
    if layout.restricts:
        rows = layout.restricts(rows)
    channels = _channels(rows, roles, facts, layout, options, is_station)
    if rows.stamps is None and not _has_a_row_a_station(table, roles):
        raise no_time_error(table)
    text.notes.extend(vector_mean_warnings(channels, rows.stamps))

    # A series for each station and height, on its own clock.
    station = stem if is_station(stem) else facts.station or stem
    template = Series(station, text.label, rows.stamps, {}, facts.clock or "assumed", "plain")
    renamed = replace(table, names=ordinary)
    template = on_file_clock(template, renamed, meanings, roles, facts.marks, options)
    placed = with_length_units(table if layout is PLAIN else renamed, columns.units)
    series = _split(template, channels, placed, roles, columns, options.crs)
    series = [marked_if_typical(part) for part in _with_facts(series, facts)]
    series = [in_stated_zone(part, options, text.notes) for part in series]
    if layout is PLAIN:
        series = [
            with_questions(part, remarks, is_station(part.station), options, text.notes)
            for part in series
        ]
    return summaries.overall_mean(series, kind, text.notes) if kind else series
