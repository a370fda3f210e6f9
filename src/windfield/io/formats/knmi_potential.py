"""KNMI's potential wind (potwind): hourly means corrected to 10 m over open land or water."""

import re
from typing import Any

import numpy as np

from windfield.geo.sphere import to_degrees
from windfield.io.formats.common import packed_seconds, split_preamble
from windfield.io.formats.layout import named
from windfield.io.options import ReadOptions
from windfield.io.series import Series, measured, reject, without
from windfield.io.sources import Source
from windfield.io.tables.dates import Stamps
from windfield.io.tables.text import Text
from windfield.network.network import HOUR

# The quality codes for no data, missing and suspect.
_UNUSABLE = (-1, 7, 100)
_DUTCH_GRID = "EPSG:28992"

# Speed and direction are each followed by a quality code.
header = named("DATE|TIME|DD|QDD|UP|QUP")


def _position(preamble: str) -> dict[str, Any]:
    found = re.search(r"X *: *(-?\d+) *; *Y *: *(\d+)", preamble)
    if not found or not 300_000 < float(found[2]) < 1_000_000:
        return {}
    east, north = (np.array([float(cell)]) for cell in found.groups())
    latitude, longitude = to_degrees(east, north, _DUTCH_GRID)
    return {"latitude": latitude[0], "longitude": longitude[0]}


def read(text: Text, source: Source, options: ReadOptions) -> list[Series]:
    """The height is 10 m, whatever height the preamble gives for the sensor."""
    above, table = split_preamble(header(text), text, "KNMI potential wind")
    poor_speed, poor_direction = (np.isin(table.numbers(q), _UNUSABLE) for q in ("QUP", "QDD"))
    values = measured(
        reject(table, table.numbers("UP") / 10, poor_speed),
        direction=np.where(poor_direction, np.nan, without(table.numbers("DD"), 0, 990)),
    )
    text.notes.append("Speeds are potential wind, corrected by KNMI to 10 m over open terrain.")
    stamps = Stamps(packed_seconds(table, table.numbers("DATE"), table.numbers("TIME") * HOUR))
    preamble = "\n".join(above)
    titled = re.search(r"STATION +(\d+) *(.*)", preamble)
    place = {"height": 10.0, "name": titled[2].strip(" ,;") if titled else None}
    station = titled[1] if titled else source.stem
    return [Series(station, text.label, stamps, values, place=place | _position(preamble))]
