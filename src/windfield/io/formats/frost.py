"""MET Norway's Frost: its JSON, the tidy table that its examples make of that, and its CSV."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from windfield.io.formats.facts import Facts
from windfield.io.formats.layout import Layout, named
from windfield.io.notes import Counted
from windfield.io.series import require_rows
from windfield.io.tables.table import Table, table_of
from windfield.io.tables.text import Text

# Each element's ordinary name. Of two that share one, the earlier is read.
_ELEMENTS = {
    r"wind_speed": "speed",
    r"mean\(wind_speed PT\w+\)": "speed",
    r"mean\(wind_speed P1D\)": "speed",
    r"mean\(wind_speed P1M\)": "speed",
    r"wind_from_direction": "direction",
    r"mean\(wind_from_direction PT\w+\)": "direction",
    r"max\(wind_speed_of_gust PT\w+\)|wind_speed_of_gust": "gust",
    r"air_temperature|mean\(air_temperature P\w+\)": "temperature",
    r"surface_air_pressure": "pressure",
}
# From 5 on, a value is very uncertain or wrong.
_BAD_QUALITY = r"[5-7](\.0)?"


def _chosen(elements: pd.Series) -> pd.Series:
    """Each row's ordinary name; empty for an element that is not read."""
    names: dict[str, str] = {}
    for pattern, name in _ELEMENTS.items():
        found = [each for each in elements.unique() if re.fullmatch(pattern, each)]
        if found and name not in names.values():
            names[found[0]] = name
    return elements.map(names).fillna("")


def _tidy(table: Table) -> Table:
    """With a row for each parameter and value, which the engine then turns into columns."""
    parameters = _chosen(pd.Series(table.text("elementId")))
    is_read = (parameters != "").to_numpy(copy=True)
    if table.find("qualityCode") is not None:
        is_bad = table.matches("qualityCode", _BAD_QUALITY)
        if count := (is_bad & (parameters == "speed")).sum():
            table.notes.append(Counted("Speeds dropped for the publisher's quality flag", count))
        is_read &= ~is_bad
    heights = np.full(len(table), "", object)
    if (level := table.find("level")) is not None:
        heights = table.part(level, r"""value['"]?: ?(?P<part>[\d.]+)""").text(0)
    elif (level := table.find("level.value", "level_value")) is not None:
        heights = table.text(level)
    columns = {
        "station": table.text("sourceId"),
        "time": table.text("referenceTime"),
        "parameter": parameters.to_numpy(object),
        "height": np.where(parameters.isin(["speed", "gust", "direction"]), heights, ""),
        "value": table.text("value"),
    }
    if table.find("unit") is not None:
        columns["unit"] = table.text("unit")
    tidy = table_of(table.label, list(columns), list(columns.values()), 1)
    return require_rows(replace(table, names=tidy.names, cells=tidy.cells).rows(is_read))


def _wide(table: Table) -> Table:
    """Frost's own CSV has a column for each element, with its unit or a dash in brackets."""
    elements = pd.Series([re.sub(r"\((-|[^() ]*)\)$", "", name) for name in table.names])
    own = {"sourceid": "station", "referencetime": "time"}
    names = [
        own.get(name.lower(), new) for name, new in zip(table.names, _chosen(elements), strict=True)
    ]
    return replace(table, names=names)


def _completed(text: Text, table: Table) -> Table:
    table = _wide(table) if table.find("elementId") is None else _tidy(table)
    # The first sensor of SN18700 is SN18700:0.
    column = table.position("station")
    stations = [name.removesuffix(":0") for name in table.text(column)]
    return replace(table, cells=table.cells | {column: pa.array(stations, pa.string())})


FROST = Layout(
    "MET Norway's Frost",
    named("sourceId|referenceTime"),
    facts=Facts(clock="utc", unit="m/s"),
    completes=_completed,
    reads_remarks=False,
    sensors="standard",
)
