"""From stamps on any clock to UTC."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from windfield._arrays import Array
from windfield.errors import InputError
from windfield.io.options import standard_offset
from windfield.io.series import Series
from windfield.io.tables.dates import Stamps
from windfield.network.network import DAY, HOUR


def names_days(series: Series) -> bool:
    """Whether a plain table's stamps are all midnights, which name days or months."""
    plain = series.marks == "plain" and series.stamps is not None
    return plain and not (series.stamps.seconds % DAY).any()  # type: ignore[union-attr]


def _localise(series: Series, wall: Array, zone: dt.tzinfo, notes: list[str]) -> Array:
    """UTC seconds of wall-clock seconds; NaN where the hour of a clock change cannot be told."""
    index = pd.DatetimeIndex(wall.astype("M8[s]"))

    def as_utc(summer: bool) -> Array:
        aware = index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
        return np.where(aware.isna(), np.nan, aware.as_unit("s").asi8)

    one, other = as_utc(True), as_utc(False)
    early, late = np.minimum(one, other), np.maximum(one, other)
    for row in np.flatnonzero(np.isnan(early)):
        # 02:00 may end the last interval before the change, but then there is no 03:00 beside it.
        before = pd.Timestamp(wall[row] - 1, unit="s").tz_localize(zone, nonexistent="NaT")
        if pd.isna(before) or (wall == wall[row] + HOUR).any():
            raise InputError(
                f"{series.source}: {index[row]} does not exist in {zone}, so these stamps do not "
                "follow its summer time. Give their fixed offset, such as --input-timezone UTC+1 "
                "or --input-timezone UTC."
            )
        early[row] = late[row] = before.timestamp() + 1
    repeated = np.flatnonzero(early != late)
    if np.median(np.diff(wall, prepend=wall[0])) < 0:
        repeated = repeated[::-1]
    seen = pd.Series(wall[repeated])
    second, single = seen.duplicated().to_numpy(), ~seen.duplicated(keep=False).to_numpy()
    early[repeated[second]] = late[repeated[second]]
    early[repeated[single]] = np.nan
    if single.any():
        notes.append(
            f"Stamps dropped as either of the two hours of a clock change: {single.sum()}."
        )
    return np.asarray(early)


def in_utc(series: Series, zone: dt.tzinfo | None, notes: list[str]) -> Series:
    """The series with its stamps in UTC, and ``clock`` "utc" unless its clock stays unknown."""
    if series.stamps is None or names_days(series):
        return replace(series, clock="utc")
    wall, stated = series.stamps.seconds, series.stamps.offset
    seconds = wall - (np.nan if stated is None else stated)
    naive = np.isnan(seconds)
    clock = series.clock
    if not naive.any() or clock == "utc":
        seconds[naive], clock = wall[naive], "utc"
    elif zone is None:
        if not naive.all():
            raise InputError(
                f"{series.source}: some stamps of station {series.station} state a zone and some "
                "do not. Name the zone of the others with --input-timezone."
            )
        seconds = wall
        if clock == "assumed":
            notes.append("Stamps state no zone, and were taken as UTC. --timezone names another.")
            clock = "utc"
        else:
            notes.append("Stamps are on a local clock, and stay on it. --timezone names its zone.")
    else:
        if clock == "standard":
            year = pd.Timestamp(wall[-1], unit="s").year
            zone = dt.timezone(dt.timedelta(hours=standard_offset(zone, year)))
        seconds[naive], clock = _localise(series, wall[naive], zone, notes), "utc"
        notes.append(f"Stamps were converted from {zone} to UTC.")
    known = ~np.isnan(seconds)
    stamps = Stamps(np.where(known, seconds, 0).astype(np.int64))
    converted = replace(series, stamps=stamps, clock=clock)
    return converted if known.all() else converted.rows(known)
