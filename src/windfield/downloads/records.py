"""A station's hourly records, as a table, whichever service they came from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield.geo.sphere import distances_km
from windfield.height.gusts import are_censored
from windfield.io.assemble import assemble
from windfield.io.formats import ghcnh
from windfield.io.identity import StationIndex, identify
from windfield.io.notes import Counted
from windfield.io.options import ReadOptions
from windfield.io.series import Series
from windfield.io.sources import Source
from windfield.io.tables.containers import texts_in
from windfield.io.tables.text import Text

VARIABLES = ("speed", "direction", "gust", "temperature", "pressure")
# In km. No station farther from every site is asked for.
REACH_KM = 250.0

Reader = Callable[[Text, Source, ReadOptions], list[Series]]


@dataclass(frozen=True)
class Station:
    """``facts`` are its row in a list. ``records`` has ``VARIABLES`` by the end of the hour."""

    code: str
    facts: pd.Series
    records: pd.DataFrame

    @property
    def days(self) -> int:
        """The number of days with any wind."""
        return int(self.records.index.normalize().nunique())

    @property
    def has_censored_gusts(self) -> bool:
        """Whether its gusts are reported only above a threshold, as airports' are."""
        return are_censored(self.records["speed"].to_numpy(), self.records["gust"].to_numpy())


def hourly_records(body: bytes, read: Reader, year: int) -> pd.DataFrame:
    """A year's reports, averaged to hours: ``station``, ``time`` and ``VARIABLES``.

    ``attrs["rejected"]`` counts the speeds that the publisher's quality codes reject, and
    ``"unchecked"`` those that have none. ``"last_row"`` is the last report's time, with or without
    wind, in seconds since 1970. ``"is_low"`` says whether the sensor stands far under 10 m.
    """
    [(_, text)] = texts_in("The reply", body)
    series = read(text, Source(text.label, "station", bytes), ReadOptions())
    first, last = (np.datetime64(f"{each}-01-01", "s").astype(int) for each in (year, year + 1))
    series = [
        part.rows((part.stamps.seconds >= first) & (part.stamps.seconds <= last))
        for part in series
        if part.stamps is not None
    ]
    last_row = max((int(s.stamps.seconds.max(initial=0)) for s in series if s.stamps), default=0)
    is_low = any(part.place.get("height") == ghcnh.LOW_NETWORK_HEIGHT for part in series)
    series, stations, _ = identify(series, StationIndex(None), None)
    network = assemble(series, stations, ReadOptions.min_hour_coverage)
    rows, times = np.nonzero(np.isfinite(network.speed))
    table = pd.DataFrame({"station": network.stations.index[rows], "time": network.time[times]})
    for name in VARIABLES:
        table[name] = network.values_of(name)[rows, times].astype(np.float32)
    counts = [said for said in text.notes if isinstance(said, Counted)]
    table.attrs = {
        "rejected": sum(said.number for said in counts if "quality" in said.what),
        "unchecked": sum(said.number for said in counts if said.what == ghcnh.UNCHECKED),
        "last_row": last_row,
        "is_low": is_low,
    }
    return table


def no_records() -> pd.DataFrame:
    """A table like that of :func:`hourly_records`, without rows."""
    columns = {"station": "str", "time": "M8[ns]"} | dict.fromkeys(VARIABLES, "float32")
    return pd.DataFrame({name: pd.array([], kind) for name, kind in columns.items()})


def station_of(code: str, facts: pd.Series, years: list[pd.DataFrame]) -> Station:
    """The station with the records of these years. New Year's midnight may be in two."""
    records = pd.concat([no_records(), *years]).drop_duplicates("time").set_index("time")
    records = records[list(VARIABLES)].sort_index()
    for name, joint in (("rejected", sum), ("unchecked", sum), ("last_row", max), ("is_low", max)):
        records.attrs[name] = joint([0, *(year.attrs.get(name, 0) for year in years)])
    return Station(code, facts, records)


def within_reach(listed: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """The listed stations near any site, nearest first, with their ``km``."""
    near = listed.assign(km=distances_km(listed, sites).min(axis=1))
    return near[near["km"] <= REACH_KM].sort_index().sort_values("km", kind="stable")
