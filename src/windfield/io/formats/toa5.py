"""TOA5 tables of Campbell Scientific loggers."""

import re
from dataclasses import replace

from windfield.errors import InputError, listing
from windfield.io.channels import wind_channels
from windfield.io.formats.common import required, rows_under
from windfield.io.formats.plain import series_of_channels
from windfield.io.options import ReadOptions
from windfield.io.series import Series
from windfield.io.sources import Source
from windfield.io.tables.dates import read_stamps
from windfield.io.tables.delimited import Header, header_at, split_line
from windfield.io.tables.names import Meaning, meaning_of
from windfield.io.tables.text import Text


def header(text: Text) -> Header | None:
    """The second of four header lines."""
    found = re.match(r'"?TOA5"?([,;\t])', text.head[0], re.IGNORECASE)
    return header_at(text, 1, found[1]) if found and len(text.head) > 3 else None


def _meaning(name: str, unit: str, processing: str) -> Meaning:
    """Names are the programmer's choice, so the unit and the processing count as well."""
    meaning = meaning_of(re.sub(r"(?i)_avg$", "", name) + (f" ({unit})" if unit else ""))
    # The wind-vector instruction also writes the length of the mean vector, as U_WVT.
    if processing.lower() in ("std", "max", "min", "tmx", "tmn") or re.search("_U_WV", name):
        return replace(meaning, role="other")
    return replace(meaning, role="speed") if meaning.role is None and meaning.unit else meaning


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Stamps end their interval, on the logger's own clock."""
    names = required(header(text), text, "TOA5")
    about, _, units, processing = (
        split_line(line, names.separator) + [""] * len(names.names) for line in text.head[:4]
    )
    table = rows_under(names, text, "TOA5", skip=2)
    meanings = [_meaning(*cells) for cells in zip(table.names, units, processing, strict=False)]
    channels = wind_channels(table, meanings, options, is_mast=True)
    if not channels:
        raise InputError(
            f"{text.label} has no column that is plainly a wind speed. Its columns are "
            f"{listing(table.names, 20)}. Choose with --speed-column."
        )
    if (time := table.find(options.time_column or "TIMESTAMP")) is None:
        raise InputError(f"{text.label} has no TIMESTAMP column. Give --time-column.")
    stamps = read_stamps(table, time, options.date_order)
    template = Series(about[1] or source.stem, text.label, stamps, {}, "logger")
    return series_of_channels(template, channels, None)
