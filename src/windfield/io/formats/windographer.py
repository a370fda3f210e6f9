"""Text exports of Windographer."""

import re
from dataclasses import replace

import numpy as np

from windfield.core.errors import InputError
from windfield.core.messages import listing, option
from windfield.io.channels import series_of_channels, wind_channels
from windfield.io.formats.common import column_like, preamble_value, split_preamble, stated_place
from windfield.io.formats.plain_time import on_header_clock, with_offset
from windfield.io.formats.titles import calm_unit, unit_questions
from windfield.io.options import ReadOptions
from windfield.io.series import Marks, Series
from windfield.io.sources import Source
from windfield.io.tables.dates import read_stamps, zone_seconds
from windfield.io.tables.delimited import Header, header_at, header_with
from windfield.io.tables.names import meaning_of
from windfield.io.tables.text import Text
from windfield.network.averaging import usual_step


def header(text: Text) -> Header | None:
    """The first line names the program.

    Others write its layout, with its sentence on timestamps.
    """
    imitated = "time stamps indicate the" in text.folded_head
    if "windographer" not in text.head[0].lower() and not imitated:
        return None
    for line, row in enumerate(text.head):
        if found := re.match(r'(?i)"?date/time[^\t,;]*([\t,;])', row):
            return header_at(text, line, found[1])
    return header_with(text, "Date/Time")


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """A sentence in the preamble says which part of the step a timestamp marks."""
    above, table = split_preamble(header(text), text, "Windographer")
    meanings = list(map(meaning_of, table.names))
    named = {each.unit for each in meanings if each.role == "speed" and each.unit}
    text.notes.extend(unit_questions(named, calm_unit(above)))
    if not (named or options.unit) and (unit := next(iter(calm_unit(above)), None)):
        text.notes.append(f"The unit, {unit}, was taken from the threshold for calms.")
        meanings = [replace(each, unit=unit) for each in meanings]
    channels = wind_channels(table, meanings, options, is_mast=True)
    if not channels:
        raise InputError(
            f"{text.label} has no column that is plainly a wind speed. Its columns are "
            f"{listing(table.names, 20)}. Choose with {option('speed_column')}."
        )
    time = column_like(table.names, "date/time") or 0
    stamps = read_stamps(table, time, options.date_order)
    sentence = next((line.lower() for line in above if "time stamps" in line.lower()), "")
    marks: Marks = "end" if " end " in sentence or "middle" in sentence else "start"
    if "middle" in sentence:
        stamps = replace(
            stamps, seconds=stamps.seconds + usual_step(np.unique(stamps.seconds)) // 2
        )
    cells = {key: preamble_value(above, key) for key in ("latitude", "longitude", "elevation")}
    if cells["elevation"].endswith("ft"):
        cells["elevation (ft)"] = cells.pop("elevation").removesuffix("ft")
    else:
        cells["elevation"] = cells["elevation"].removesuffix("m")
    place = stated_place(text, **cells)
    template = Series(source.stem, text.label, stamps, {}, "logger", marks, place)
    template = on_header_clock(template, [meaning_of(table.names[time])])
    zone = re.search(r"UTC[-+\d:]*", preamble_value(above, "Time zone"))
    if zone and options.input_timezone is None:
        template = with_offset(template, zone_seconds(zone[0]))
    return series_of_channels(template, channels)
