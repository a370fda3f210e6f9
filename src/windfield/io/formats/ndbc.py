"""Standard meteorological files of NOAA's National Data Buoy Center."""

import re

from windfield.io.formats.common import required, rows_under
from windfield.io.options import ReadOptions
from windfield.io.series import Series, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import Stamps, read_parts
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.text import Text


def header(text: Text) -> Header | None:
    """Old files have no units line, and name the direction WD."""
    found = (header_with(text, year, "MM", "DD", "hh", "WSPD") for year in ("YY", "YYYY"))
    return next(filter(None, found), None)


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Each column has its own missing code: 99 is no speed, but it is a direction."""
    names = required(header(text), text, "NDBC")
    has_units = "".join(text.head[names.line + 1 :][:1]).lower().startswith(("#", "yr"))
    table = rows_under(names, text, "NDBC", skip=has_units)
    has_minutes = table.names[4].lower() == "mm"
    stamps = Stamps(read_parts(table, list(range(4 + has_minutes))))
    values = measured(
        without(table.numbers("WSPD"), 99, 999),
        direction=without(table.optional("WDIR", "WD"), 999),
        temperature=without(table.optional("ATMP"), 99, 999),
    )
    found = re.match(r"([a-z\d]{5})(h\d{4}|[\dabc]\d{4}$)", source.stem, re.IGNORECASE)
    station = found[1] if found else source.stem
    return [Series(station, text.label, stamps, values, marks="report")]
