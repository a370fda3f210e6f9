"""What every reader returns: the rows of one series in one file, in our units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.io.notes import Counted
from windfield.io.tables.dates import Stamps
from windfield.io.tables.table import Table, unguarded

# How timestamps that state no offset are meant:
# "utc"; "assumed": UTC unless the user names a zone; "standard": local standard time;
# "logger": any clock. Standard time is settled by the station's position or by the user's zone;
# a logger's clock only by the user's zone.
Clock = Literal["utc", "assumed", "standard", "logger"]
# "end" or "start" of the interval; "report": an observation time; "plain": taken as it is.
Marks = Literal["end", "start", "report", "plain"]
# What is known of sensors whose height is not stated: a weather service's are at the "standard"
# 10 m; a mast's, a lidar's, a buoy's or a model's at "any" height; a plain table's are "unknown".
Sensors = Literal["standard", "any", "unknown"]


@dataclass(frozen=True)
class Series:
    """Rows in the file's order. ``stamps`` is None for a bare mean.

    ``values`` holds ``speed`` (m/s) and any of ``direction`` (degrees), ``temperature`` (°C) and
    ``pressure`` (hPa), both at the ground, and ``gust`` and ``speed_sd`` (m/s). ``place`` holds
    what the file says of the station, and 1 for any of the network's ``MARKS``.
    ``whole_hour_zone`` is False once the timestamps were converted from a zone such as UTC+05:30.
    """

    station: str
    source: str
    stamps: Stamps | None
    values: Mapping[str, Array]
    clock: Clock = "utc"
    marks: Marks = "end"
    place: Mapping[str, Any] = field(default_factory=dict)
    whole_hour_zone: bool = True
    sensors: Sensors = "unknown"

    def rows(self, pick: Array) -> "Series":
        """The rows picked by a mask or by position."""
        stamps = self.stamps
        if stamps is not None:
            offset = None if stamps.offset is None else stamps.offset[pick]
            stamps = Stamps(stamps.seconds[pick], offset)
        return replace(self, stamps=stamps, values={k: v[pick] for k, v in self.values.items()})


def measured(speed: Array, **others: Array | None) -> dict[str, Array]:
    """The ``values`` of a series, without the variables that the file lacks."""
    known = {k: v for k, v in others.items() if v is not None and not np.isnan(v).all()}
    return {"speed": speed, **known}


def without(values: Array | None, *codes: float) -> Any:
    """The values with these missing-value codes as NaN."""
    return None if values is None else np.where(np.isin(values, codes), np.nan, values)


def reject(table: Table, speed: Array, bad: Array) -> Array:
    """The speeds without those that the publisher's quality flags reject, which are counted."""
    if count := int((bad & ~np.isnan(speed)).sum()):
        table.notes.append(Counted("Speeds dropped for the publisher's quality flag", count))
    return np.where(bad, np.nan, speed)


def by_station(
    whole: Series, table: Table, column: int | str, place: Mapping[str, Array | None] | None = None
) -> list[Series]:
    """Split a file's rows by a station column. Each station takes its last known ``place``."""
    cells, codes = table.distinct(column)
    ids, id_of_cell = np.unique(
        unguarded(cells).to_numpy(zero_copy_only=False), return_inverse=True
    )
    codes = id_of_cell.astype(np.uint16 if len(ids) < 2**16 else int)[codes]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    series = []
    for station, rows in zip(ids, groups, strict=False):
        if not station:
            if not np.isnan(whole.values["speed"][rows]).all():
                raise table.error(rows[0], "the station is empty. Name it in every row.")
            continue
        facts = dict(whole.place)
        for name, values in (place or {}).items():
            known = np.zeros(0) if values is None else values[rows]
            known = known[(known == known) & (known != "")]
            if len(known):
                facts[name] = known[-1]
        part = whole if len(ids) == 1 else whole.rows(rows)
        series.append(replace(part, station=station, place=facts))
    return series


def require_rows(table: Table) -> Table:
    """Refuse a header without rows."""
    if not len(table):
        raise InputError(f"{table.label} has a header but no rows. Check the file.")
    return table
