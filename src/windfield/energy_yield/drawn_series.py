"""One realistic hourly series of the wind at each hub, without gaps.

An estimated series is the mean of what may have happened, and so is too smooth for a grid model.
Here its errors are drawn, with their memory and their correlation between places. Then:

1. A gap of up to a day, as between three-hourly readings, is crossed by a Brownian bridge.
2. Any other hour t borrows an hour s of the record: u(t) = ŷ(t) + u(s) − ŷ(s), where MCP predicts ŷ
   from a reference, and else u(t) = u(s). Hours are borrowed a week at a time, from the same
   season and the same weeks at every place.
3. With a reference, the speeds are then given the long term's distribution, rank by rank.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield.core.arrays import Array, ratio
from windfield.core.checks import require_memory
from windfield.core.errors import InputError
from windfield.core.messages import Message, note, option
from windfield.energy_yield.chain import WindAtHub
from windfield.energy_yield.reference import Correction
from windfield.geo.places import Places
from windfield.height.constants import HOURLY_ERROR_SCALES
from windfield.height.footprint import shared_aloft
from windfield.models.hourly.scenarios import correlated_noise
from windfield.network.marks import require_real_dates
from windfield.network.network import DAY, HOUR, Network

_LONGEST_BRIDGE_HOURS = 24
_BLOCK_HOURS = 168
_HOURS_A_YEAR = 8766
# A week is borrowed from among so many that lie nearest to its season, or within so many hours.
_FEWEST_CHOICES = 10
_SEASON_HOURS = 30 * 24
_BYTES_A_VALUE = 60.0


@dataclass(frozen=True)
class DrawnWind:
    """The speed in m/s, direction in degrees and air density in kg/m³ of each hour."""

    speed: Array
    direction: Array
    density: Array


def _hours_since(times: pd.DatetimeIndex, start: pd.Timestamp) -> Array:
    return np.asarray((times - start) / pd.Timedelta(hours=1))


def _bridged(hours: Array, speed: Array, walk: Array) -> tuple[Array, Array]:
    """The speed at every hour of the random ``walk``, and the nearest of its own ``hours``.

    The speed is NaN in a long gap.
    """
    every = np.arange(len(walk))
    gaps = np.diff(hours)
    is_short = gaps <= _LONGEST_BRIDGE_HOURS
    hourly_sd = np.sqrt(ratio(np.sum(np.diff(speed)[is_short] ** 2), gaps[is_short].sum()))
    bridge = walk - np.interp(every, hours, walk[hours])
    bridged = np.interp(every, hours, speed) + np.nan_to_num(hourly_sd) * bridge

    position = np.interp(every, hours, np.arange(len(hours)))
    is_covered = np.append(is_short, False)[position.astype(int)] & (every >= hours[0])
    is_covered[hours] = True
    return np.where(is_covered, bridged.clip(0), np.nan), position.round().astype(int)


def _borrowed_hours(is_known: Array, seed: int) -> Array:
    """For each hour a known one: itself, or one at the same time of day and near its season."""
    rng = np.random.default_rng(seed)
    known = np.flatnonzero(is_known)
    source = np.arange(len(is_known))
    known_before = np.append(0, np.cumsum(is_known))
    starts = np.arange(0, max(len(is_known) - _BLOCK_HOURS, 0) + 1, 24)
    counts = known_before[np.minimum(starts + _BLOCK_HOURS, len(is_known))] - known_before[starts]
    starts = starts[counts == counts.max()]
    for start in range(0, len(is_known), _BLOCK_HOURS):
        turn = rng.random()
        lacking = start + np.flatnonzero(~is_known[start : start + _BLOCK_HOURS])
        if not len(lacking):
            continue
        half_year = _HOURS_A_YEAR / 2
        away = np.abs((starts - start + half_year) % _HOURS_A_YEAR - half_year)
        choices = max(np.sum(away <= _SEASON_HOURS), min(_FEWEST_CHOICES, len(starts)))
        chosen = starts[np.argsort(away, kind="stable")[int(turn * choices)]]
        source[lacking] = known[known.searchsorted(lacking - start + chosen) % len(known)]
    return source


def _with_distribution_of(wind: WindAtHub, speed: Array) -> Array:
    """The speeds of the long term, in the order of these."""
    median = wind.median
    members = median.members()
    order = np.argsort(members, axis=None)
    weights = np.tile(median.weights, len(members))[order]
    below = (np.cumsum(weights) - weights / 2) / weights.sum()
    ranks = np.argsort(np.argsort(speed, kind="stable"))
    return np.asarray(np.interp((ranks + 0.5) / len(speed), below, members.ravel()[order]))


class SeriesDraw:
    """The chance behind all the hubs' series, which cover the ``record`` and any ``reference``.

    ``memory`` is the autocorrelation of the record's errors, from lag 0.
    """

    def __init__(
        self, hubs: Places, record: Network, reference: Network | None, memory: Array, seed: int
    ) -> None:
        require_real_dates(record, "An hourly series")
        if not record.has_hours:
            raise InputError(
                f"{option('series')} needs times of day, and the record has none. Give hourly data."
            )
        ends = [record.time[0], record.time[-1]]
        if reference is not None:
            half = pd.Timedelta(seconds=reference.duration / 2)
            first, last = reference.midpoints[[0, -1]]
            ends += [first - half + pd.Timedelta(hours=1), last + half]
            if reference.step > DAY:
                ends[2:] = (
                    first.normalize().replace(day=1, hour=1),
                    last.normalize() + pd.offsets.MonthBegin(),
                )
        self.time = pd.date_range(min(ends).ceil("h"), max(ends).ceil("h"), freq="h")
        require_memory(
            _BYTES_A_VALUE * len(hubs) * len(self.time), "Take fewer sites, or a shorter period."
        )
        self._hours = _hours_since(record.time.ceil("h"), self.time[0]).round().astype(int)
        self._seed = seed
        self._filled = 0

        rng = np.random.default_rng(seed)
        # A mast without a position shares nothing.
        correlation = np.fmax(shared_aloft(hubs, HOURLY_ERROR_SCALES), np.eye(len(hubs)))
        self._scores = correlated_noise(correlation, memory, 1, record.slots, rng)[:, 0]
        steps = correlated_noise(correlation, np.ones(1), 1, np.arange(len(self.time)), rng)[:, 0]
        self._steps = steps.astype(np.float32)

    def _predicted(self, mcp: Correction | None) -> Array:
        """What a reference says of each hour, in any unit; NaN where it says nothing."""
        if mcp is None:
            return np.full(len(self.time), np.nan)
        known = np.isfinite(mcp.prediction.speed)
        middles = _hours_since(mcp.references.midpoints[known], self.time[0])
        hours = np.arange(len(self.time)) - 0.5
        predicted = np.interp(hours, middles, mcp.prediction.speed[known].clip(0))
        nearest = np.interp(hours, middles, np.arange(len(middles))).round().astype(int)
        reach = max(mcp.references.step / HOUR, _LONGEST_BRIDGE_HOURS / 2)
        return np.where(np.abs(hours - middles[nearest]) <= reach, predicted, np.nan)

    def at(self, row: int, wind: WindAtHub) -> DrawnWind:
        """At the hub in this row, in its median wind."""
        record = wind.record
        times = np.flatnonzero(np.isfinite(record.speed.location))
        drawn = (
            record.sheltered[times].at_score(self._scores[row, times]) * wind.weighed.to_median[0]
        )
        walk = np.cumsum(self._steps[row], dtype=float)
        speed, nearest = _bridged(self._hours[times], drawn, walk)
        is_known = np.isfinite(speed)
        self._filled = max(self._filled, len(self.time) - len(times))

        source = _borrowed_hours(is_known, self._seed)
        predicted = self._predicted(wind.mcp)
        has_both = is_known & np.isfinite(predicted)
        predicted *= ratio(speed[has_both].sum(), predicted[has_both].sum())
        departures = np.nan_to_num(speed - predicted)
        speed = np.where(np.isnan(predicted), speed[source], predicted + departures[source])
        if wind.mcp is not None:
            speed = _with_distribution_of(wind, speed)
        alike = times[nearest[source]]
        values = speed.clip(0), record.weather.direction[alike], record.density[alike]
        return DrawnWind(*(each.astype(np.float32) for each in values))

    def note(self) -> Message:
        """What the series is, once all are drawn."""
        text = (
            "The series is one draw of what the hours may have been, by "
            f"{option('seed', self._seed)}, in the median wind. Each timestamp ends its hour."
        )
        if self._filled:
            text += (
                f" Of its {len(self.time):,} hours, {self._filled:,} have no record, and are drawn "
                "whole."
            )
        return note("drawn-series", text)
