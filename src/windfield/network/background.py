"""A model's wind as it was read: a raster of mean speed, or series at some positions."""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array, group_mean
from windfield.geo.raster import Raster
from windfield.network.averaging import intervals_of
from windfield.network.network import Network

# To be paired, a record must span so many of a series' intervals: a month is not a week in it.
_FEWEST_INTERVALS = 6


@dataclass(frozen=True)
class RasterBackground:
    """A long-run mean speed in m/s, at ``height`` m above ground."""

    raster: Raster
    height: float


@dataclass(frozen=True)
class SeriesBackground:
    """Series with one height at each position."""

    network: Network

    @property
    def height(self) -> float:
        """The series' usual height in m."""
        return float(self.network.stations["height"].median())

    def on_times_of(self, record: Network, row: int) -> tuple[Array, float]:
        """One series at a record's times in m/s, and the share of those that it could fill.

        A typical year shares no time with any other series, whatever its dates.
        """
        series = self.network
        is_dated = series.step and not (series.is_typical_year or record.is_typical_year)
        if not is_dated or len(record.time) * record.step < _FEWEST_INTERVALS * series.step:
            return np.full(len(record.time), np.nan), 1.0
        speed = series.speed[row]
        if series.step < record.step:
            interval = intervals_of(series, record)
            inside = interval >= 0
            return group_mean(speed[inside], interval[inside], len(record.time)), 1.0
        interval = intervals_of(record, series)
        # A reading pairs only with the record's value at its own hour.
        fillable = max(series.duration, record.step) / series.step
        return np.where(interval >= 0, speed[interval], np.nan), fillable


Background = RasterBackground | SeriesBackground
