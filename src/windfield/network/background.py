"""A model's wind as it was read: a raster of mean speed, or series at some positions."""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array, group_mean
from windfield.geo.places import Places
from windfield.geo.raster import Raster
from windfield.geo.relief import Relief
from windfield.network.averaging import intervals_of
from windfield.network.marks import ModelName
from windfield.network.network import Network

# To be paired, a record must span so many of a series' intervals: a month is not a week in it.
_FEWEST_INTERVALS = 6


@dataclass(frozen=True)
class MeanSpeeds:
    """A ``raster`` of them in m/s. If it was thinned, the file's own cells are in ``detail``."""

    raster: Raster
    detail: Relief | None = None

    @property
    def cell_km(self) -> float:
        """The shorter side of the file's cells."""
        return min((self.detail or self.raster).cell_km)

    def at(self, places: Places) -> Array:
        """In m/s, or NaN."""
        speeds = self.raster.at(self.raster.cells_of(places))
        is_known = np.isfinite(speeds)
        if self.detail is not None and is_known.any():
            exact = self.detail.levels(places[is_known])
            # A code for no data that the file does not declare lies far from the cells around.
            is_speed = np.abs(exact - speeds[is_known]) < speeds[is_known]
            speeds[is_known] = np.where(is_speed, exact, speeds[is_known])
        return speeds


@dataclass(frozen=True)
class RasterBackground:
    """A ``model``'s long-run mean speed in m/s, by its heights in m above ground."""

    rasters: dict[float, MeanSpeeds]
    model: ModelName

    @property
    def height(self) -> float:
        """The usual height in m."""
        return float(np.median(list(self.rasters)))


@dataclass(frozen=True)
class GeneralisedClimate:
    """An atlas's mean ``speed`` in m/s at a ``height`` in m over farmland, at one ``place``."""

    place: Places
    speed: float
    height: float
    model: ModelName = "atlas"


@dataclass(frozen=True)
class SeriesBackground:
    """Series with one height at each position."""

    network: Network
    model: ModelName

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


Background = RasterBackground | SeriesBackground | GeneralisedClimate
