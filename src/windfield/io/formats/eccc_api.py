"""Hourly climate data from the web API of Environment and Climate Change Canada."""

from windfield.io.cells import hectopascals
from windfield.io.formats.common import rows_under
from windfield.io.formats.layout import named
from windfield.io.options import ReadOptions
from windfield.io.series import Clock, Series, by_station, measured, without
from windfield.io.sources import Source
from windfield.io.tables.dates import read_stamps
from windfield.io.tables.delimited import Header
from windfield.io.tables.text import Text


def header(text: Text) -> Header | None:
    """The columns come in any order, and state no units."""
    names = named("WIND_SPEED|LOCAL_DATE", "WIND_SPEED|UTC_DATE")(text)
    marks = {"CLIMATE_IDENTIFIER", "PROVINCE_CODE", "WIND_SPEED_FLAG", "LOCAL_YEAR"}
    return names if names and marks & {name.upper() for name in names.names} else None


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """Units are those of the download pages: km/h, tens of degrees and kPa."""
    table = rows_under(header(text), text, "Environment Canada API")
    tens, kilopascals = table.optional("WIND_DIRECTION"), table.optional("STATION_PRESSURE")
    values = measured(
        table.numbers("WIND_SPEED") / 3.6,
        direction=None if tens is None else without(tens, 0) * 10,
        temperature=table.optional("TEMP"),
        pressure=None if kilopascals is None else hectopascals(kilopascals),
    )
    text.notes.append("Speeds were converted from km/h to m/s.")
    clock: Clock = "standard" if table.find("UTC_DATE") is None else "utc"
    stamps = read_stamps(table, "UTC_DATE" if clock == "utc" else "LOCAL_DATE", options.date_order)
    whole = Series(source.stem, text.label, stamps, values, clock)
    if (station := table.find("CLIMATE_IDENTIFIER", "STN_ID", "STATION_NAME")) is None:
        return [whole]
    name = table.find("STATION_NAME")
    place = {
        "latitude": table.optional("y", "LATITUDE_DECIMAL_DEGREES"),
        "longitude": table.optional("x", "LONGITUDE_DECIMAL_DEGREES"),
        "name": None if name is None else table.text(name),
    }
    return by_station(whole, table, station, place)
