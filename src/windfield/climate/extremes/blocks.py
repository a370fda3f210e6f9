"""The highest wind of each station in each block of time: six hours of a series, or a year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.geo.sphere import distances_km
from windfield.network.averaging import usual_step
from windfield.network.network import (
    ALL_FLAGS,
    DAY,
    FLAGS,
    HIGHEST_GUST,
    HOUR,
    PARTS,
    VANE_FLAGS,
    Network,
)

GUST_SECONDS = 3.0
TEN_MINUTES = HOUR / PARTS
# A storm shows in a block of this many seconds if the block holds any record.
_BLOCK = 6 * HOUR
# A station does not record at a time of day that has under this share of its fullest one's records.
_SELDOM = 0.25
# The highest ten-minute mean of a storm over its highest hourly mean. It is assumed: steady
# turbulence gives 1.05, and brightwind's demonstration mast 1.11.
HOUR_TO_TEN_MINUTES = 1.08
# Readings so many hours apart miss a storm's highest hour by these factors, as they do when ten
# years of 41 Dutch stations are thinned.
_HOURS_APART = (1, 2, 3, 6, 12)
_MISSED_PEAK = (1.0, 1.02, 1.04, 1.08, 1.145)
# A wrong clock or vane leaves the speed right.
_HARMLESS_FLAGS = VANE_FLAGS | FLAGS["shifted_clock"]
# A flagged spike is real if its own gust lies within these factors of it; or if the values on
# both sides are over this quantile, and it is at most so many times the higher.
_GUST_FACTORS = (1.1, 2.5)
_STORMY_QUANTILE = 0.97
_MOST_RISE = 2.0
# So many other series within this many km bear witness to a storm.
_WITNESSES = 6
_WITNESS_KM = 100.0


def _fits_gust(speed: Array, gust: Array) -> Array:
    return np.asarray((gust >= _GUST_FACTORS[0] * speed) & (gust <= _GUST_FACTORS[1] * speed))


def _real_spikes(speed: Array, gust: Array, is_spike: Array) -> Array:
    """Which of one station's flagged spikes belong to a storm."""
    is_real = _fits_gust(speed, gust)
    times = np.flatnonzero(np.isfinite(speed))
    values = speed[times]
    before, middle, after = values[:-2], values[1:-1], values[2:]
    in_storm = np.minimum(before, after) >= np.quantile(values, _STORMY_QUANTILE)
    is_real[times[1:-1]] |= in_storm & (middle <= _MOST_RISE * np.maximum(before, after))
    return np.asarray(is_spike & is_real)


def _hidden(network: Network) -> tuple[Array, Array]:
    """The records that flags hide, and the spikes among those; station × time."""
    speed = network.data["speed"].to_numpy()
    if "flags" not in network.data:
        nothing = np.zeros(speed.shape, bool)
        return nothing, nothing
    flags = network.flags & (ALL_FLAGS - _HARMLESS_FLAGS)
    is_spike = flags == FLAGS["spike"]
    gust = network.values_of("gust")
    for row in np.flatnonzero(is_spike.any(axis=1)):
        is_real = _real_spikes(speed[row], gust[row], is_spike[row])
        flags[row, is_real] = 0
        is_spike[row, is_real] = False
    return flags > 0, is_spike


def _in_live_months(values: Array, months: Array) -> Array:
    """Whether a value over 0 lies in the same month, station × time. A dead sensor gives none."""
    return np.array([np.bincount(months, row > 0)[months] > 0 for row in values])


def _gusts(network: Network, months: Array) -> Array:
    """Gusts in m/s, station × time. Airports report one only when it is strong, so in the months
    that have any, the mean speed stands in for the others."""
    gust = network.values_of("gust")
    gust = np.where(gust <= HIGHEST_GUST, gust, np.nan)
    filled = np.fmax(gust, network.data["speed"].to_numpy())
    return np.where(_in_live_months(gust, months), filled, np.nan)


def _means(network: Network, ten_minutes: bool) -> tuple[Array, Array]:
    """Mean speeds in m/s, station × time, and the seconds of each station's means."""
    speed = network.data["speed"].to_numpy()
    seconds = np.full(len(network), float(network.duration))
    if not ten_minutes or "ten_minute_speed" not in network.data:
        return speed, seconds
    highest = np.fmax.reduce(network.data["ten_minute_speed"].to_numpy(), axis=2)
    has_them = np.isfinite(highest).sum(axis=1) >= 0.9 * np.isfinite(speed).sum(axis=1)
    speed = np.where(has_them[:, None], np.fmax(highest, speed), speed)
    return speed, np.where(has_them, TEN_MINUTES, seconds)


@dataclass(frozen=True)
class BlockMaxima:
    """``highest`` is in m/s, station × block, and NaN where nothing was recorded.

    The blocks follow each other from ``starts``, and last ``days``. ``series`` are the values that
    they were taken from, on the times of ``network``; a table of annual maxima has none. ``spikes``
    are the blocks' highest values among those that quality flags hide as spikes.
    ``averaging_time`` is in s, or NaN where it is not known.
    """

    network: Network
    of: str
    starts: pd.DatetimeIndex
    days: float
    highest: Array
    averaging_time: Array
    series: Array | None = None
    spikes: Array | None = None

    @classmethod
    def of_series(cls, network: Network, of: str, ten_minutes: bool = True) -> "BlockMaxima":
        """Of the "speed" or the "gust". With ``ten_minutes``, such means lead where they exist."""
        length = max(_BLOCK, network.step)
        first = network.midpoints[0].normalize()
        blocks = np.asarray((network.midpoints - first).total_seconds() // length, int)
        months = blocks * length // (30 * DAY)
        if of == "gust":
            series = _gusts(network, months)
            averaging_time = np.full(len(network), GUST_SECONDS)
        else:
            series, averaging_time = _means(network, ten_minutes)
            series = np.where(_in_live_months(series, months), series, np.nan)

        def by_block(values: Array) -> Array:
            highest = np.full((len(network), blocks[-1] + 1), np.nan)
            firsts = np.flatnonzero(np.diff(blocks, prepend=-1))
            highest[:, blocks[firsts]] = np.fmax.reduceat(values, firsts, axis=1)
            return highest

        is_hidden, is_spike = _hidden(network)
        spikes = None
        if is_spike.any():
            spikes = by_block(np.where(is_spike, series, np.nan))
        series = np.where(is_hidden, np.nan, series)
        starts = pd.date_range(first, periods=blocks[-1] + 1, freq=f"{length}s")
        highest = by_block(series)
        return cls(network, of, starts, length / DAY, highest, averaging_time, series, spikes)

    @classmethod
    def of_table(cls, network: Network, of: str) -> "BlockMaxima":
        """Of a network with one value a year, which is that year's maximum."""
        years = network.time.year.to_numpy()
        starts = pd.date_range(str(years[0]), str(years[-1]), freq="YS")
        highest = np.full((len(network), len(starts)), np.nan)
        highest[:, years - years[0]] = network.values_of(of)
        averaging_time = np.full(len(network), GUST_SECONDS if of == "gust" else np.nan)
        return cls(network, of, starts, 365.25, highest, averaging_time)

    @cached_property
    def years(self) -> Array:
        """Each block's calendar year."""
        return np.asarray(self.starts.year)

    @cached_property
    def months(self) -> Array:
        """Each block's calendar month, 1 to 12."""
        return np.asarray(self.starts.month)

    def when(self, block: int) -> str:
        """A block's day, or its year, as in "on 2022-02-18"."""
        start = self.starts[block]
        return f"in {start.year}" if self.series is None else f"on {start:%Y-%m-%d}"

    def has_its_gust(self, row: int, block: int) -> bool:
        """Whether a block's highest mean speed came with a gust that bears it out."""
        if self.series is None or self.of == "gust" or "gust" not in self.network.data:
            return False
        start = self.starts[block]
        first, last = self.network.midpoints.searchsorted([start, start + self.starts.freq])
        gust = np.fmax.reduce(self.network.values_of("gust")[row, first:last])
        return bool(_fits_gust(self.highest[row, block], gust))

    def hours_apart(self, row: int) -> float:
        """The usual time between one series' records."""
        assert self.series is not None
        slots = self.network.slots[np.isfinite(self.series[row])]
        return max(usual_step(slots), 1) * self.network.step / HOUR

    def share_of_day(self, row: int) -> float:
        """The share of a day's blocks in which one series usually has records."""
        blocks_a_day = max(round(1 / self.days), 1)
        recorded = np.flatnonzero(np.isfinite(self.highest[row]))
        counts = np.bincount(recorded % blocks_a_day, minlength=blocks_a_day)
        return float(np.mean(counts >= _SELDOM * counts.max()))

    def share_watched(self, row: int) -> float:
        """The share of the day in which one series would show a storm.

        Readings far apart leave blocks empty too, but :meth:`to_ten_minutes` allows for those.
        """
        blocks_a_reading = max(self.hours_apart(row) / (24 * self.days), 1)
        return min(self.share_of_day(row) * blocks_a_reading, 1)

    def to_ten_minutes(self, row: int) -> float:
        """The factor from a series' highest mean to the highest ten-minute mean; NaN if unknown."""
        if self.averaging_time[row] == TEN_MINUTES:
            return 1.0
        if self.averaging_time[row] != HOUR:
            return np.nan
        missed = np.interp(self.hours_apart(row), _HOURS_APART, _MISSED_PEAK)
        return float(HOUR_TO_TEN_MINUTES * missed)

    @cached_property
    def relative(self) -> Array:
        """``highest`` over each station's usual storm: its median maximum, or its top percent."""
        share = 0.5 if self.series is None else 0.99
        usual = np.full(len(self.highest), np.nan)
        for row, values in enumerate(self.highest):
            if (values > 0).any():
                usual[row] = np.quantile(values[values > 0], share)
        return np.asarray(self.highest / usual[:, None])

    def witnesses(self, row: int) -> Array:
        """The rows of the nearest other measurements, beginning with those on the same mast."""
        stations = self.network.stations
        km = distances_km(stations.iloc[[row]], stations)[0]
        masts = stations["mast"].to_numpy()
        km[masts == masts[row]] = 0
        km[self.network.marked("modelled") | np.isnan(self.highest).all(axis=1)] = np.inf
        km[row] = np.inf
        nearest = np.argsort(km)[:_WITNESSES]
        return np.asarray(nearest[km[nearest] <= _WITNESS_KM])
