"""Standard meteorological files of NOAA's National Data Buoy Center."""

import re

from windfield.io.formats.common import required, rows_under
from windfield.io.formats.layout import named
from windfield.io.options import ReadOptions
from windfield.io.positions import published_positions
from windfield.io.series import Series, by_station, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import Stamps, read_parts
from windfield.io.tables.text import Text

# Old files have no units line, and name the direction WD, or DIR beside SPD.
header = named(*(f"{y}|MM|DD|hh|{wind}" for y in ("YY", "YYYY") for wind in ("WSPD", "SPD|GDR")))


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Each column has its own missing code: 99 is no speed, but it is a direction."""
    names = required(header(text), text, "NDBC")
    has_units = "".join(text.head[names.line + 1 :][:1]).lower().startswith(("#", "yr"))
    table = rows_under(names, text, "NDBC", skip=has_units)
    year = min(table.find("YY", "YYYY") or 0, len(table.names) - 4)
    has_minutes = "".join(table.names[year + 4 : year + 5]).lower().startswith(("mm", "mn"))
    stamps = Stamps(read_parts(table, list(range(year, year + 4 + has_minutes))))
    values = measured(
        without(table.optional("WSPD", "SPD"), 99, 99.9, 999),
        direction=without(table.optional("WDIR", "WD", "DIR"), 999),
        gust=without(table.optional("GST", "GSP"), 99, 99.9, 999),
        temperature=without(table.optional("ATMP"), 99, 999),
    )
    found = re.match(r"([a-z\d]{5})(h\d{4}|[\dabc]\d{4}$)", source.stem, re.IGNORECASE)
    station = found[1] if found else source.stem
    whole = Series(station, text.label, stamps, values, marks="report")
    if table.find("STN") is None:
        return [whole]
    return by_station(whole, table, "STN", published_positions(table))
