"""windPRO's export of a METEO object."""

import re
from dataclasses import replace

import numpy as np

from windfield.io.formats.facts import Facts
from windfield.io.formats.layout import Layout, Rows
from windfield.io.formats.statuses import without_flagged
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text

# A signal, its height and any label. What follows the bar is in the user's language.
_SIGNAL = r"UID_(\d+[.,]\d+)m([^|]*).*"
_NOT_ZERO = r"[1-9]\d*([.,]0*)?"


def _header(text: Text) -> Header | None:
    return header_with(text, "TimeStamp") if "meanwindspeeduid_" in text.folded_head else None


def _statuses(table: Table, column: int) -> list[int | None]:
    """Those of the signal itself, of its height's sample, and of the whole row."""
    signal = table.names[column].partition("|")[0]
    level = signal.partition("UID_")[2]
    names = f"DataStatus_{signal}", f"SampleStatus_{level}", "TimeStampStatus"
    return [table.find(name) for name in names]


def _without_disabled(rows: Rows) -> Rows:
    """Any status but 0 marks a value as disabled, or as out of its range."""
    return without_flagged(_statuses, _NOT_ZERO, rows)


def _facts(text: Text, table: Table, remarks: list[str]) -> Facts:
    said = "\n".join(remarks)
    order = re.search(r"Date time format:\W*(dd|MM)", said)
    position = re.search(r"Longitude:\W*?(-?[\d.,]*\d)\W+Latitude:\W*?(-?[\d.,]*\d)", said)
    facts = Facts(date_orders=({"dd": "dmy", "MM": "mdy"}[order[1]],) if order else ())
    if position is None:
        return facts
    east, north = np.char.replace(position.groups(), ",", ".").astype(float)
    return replace(facts, place={"latitude": north, "longitude": east})


WINDPRO = Layout(
    "windPRO's export",
    _header,
    {
        "TimeStamp": "time",
        f"MeanWindSpeed{_SIGNAL}": r"speed \1m \2",
        f"StdDevWindSpeed{_SIGNAL}": r"speed sd \1m \2",
        f"MaxWindSpeed{_SIGNAL}": r"speed max \1m \2",
        f"TurbInt{_SIGNAL}": r"ti \1m \2",
        f"Direction{_SIGNAL}": r"direction \1m",
        f"Temperature{_SIGNAL}": r"temperature \1m",
        f"Pressure{_SIGNAL}": r"pressure \1m",
    },
    only_named=True,
    keeps_units=True,
    facts=Facts(clock="logger"),
    states=_facts,
    restricts=_without_disabled,
    is_mast=True,
)
