"""The profile of the mean wind: the hourly one, averaged over a place's days, nights and speeds.

It serves what has no hours: maps, daily means and bare tables of means. The speeds at 10 m are
taken as a Rayleigh distribution that is stronger while the sun is high.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from windfield.core.arrays import Array, even_shares
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.height import constants, stability
from windfield.height.stability import SEASON_NODES, SPEED_NODES, SUN_NODES, Forcing, node_position
from windfield.height.surface import roughness_at, water_share

# The values at which the profile is tabulated: m, m, a share, and the mean at 10 m in m/s.
_HEIGHTS = DEFAULT_HEIGHT * 2.0 ** np.array([-5, -3, -2, -1, *np.arange(-0.5, 6, 0.5), 7])
_ROUGHNESSES = np.array([1e-4, 1e-3, 5e-3, 0.015, 0.04, 0.1, 0.2, 0.35, 0.6, 1.0])
_WATER_SHARES = np.array([0, 0.3, 0.65, 1])
_MEAN_SPEEDS = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8.5, 10, 13, 18])
# A long record is sampled at so many times.
_MOST_TIMES = 3000
_EVEN_SHARES = even_shares(_MOST_TIMES)
_DAY = 86_400


@cache
def _factors() -> Array:
    """u(z) / u(10 m), as water × height × roughness × sun × season × speed at 10 m."""
    water = _WATER_SHARES[:, None]
    inverse_length = stability.inverse_obukhov_length(DEFAULT_HEIGHT, _ROUGHNESSES, water)
    # Single precision is ample here, and several times as quick.
    inverse_length = inverse_length.astype(np.float32)
    roughness = _ROUGHNESSES.astype(np.float32)[:, None, None, None]
    at_10_m = stability.profile(DEFAULT_HEIGHT, roughness, inverse_length)
    at_heights = [stability.profile(z, roughness, inverse_length) for z in _HEIGHTS.tolist()]
    return np.asarray(np.stack(at_heights, axis=1) / at_10_m[:, None].astype(float))


def _node_shares(values: Array, nodes: Array) -> Array:
    """How each value divides between its two nearest nodes, value × node."""
    distance = np.abs(node_position(values, nodes)[:, None] - np.arange(len(nodes)))
    return np.asarray(np.maximum(1 - distance, 0))


def _speed_shares(time_shares: Array) -> Array:
    """The share of the time at each node, as water × mean speed × sun × season × speed."""
    mean_sun = time_shares.sum(axis=1) @ SUN_NODES
    cycle = 1 + constants.DAILY_CYCLE * np.outer(1 - _WATER_SHARES, SUN_NODES - mean_sun)
    means = _MEAN_SPEEDS[None, :, None] * cycle[:, None, :]
    edges = (SPEED_NODES[1:] + SPEED_NODES[:-1]) / 2
    share_below = 1 - np.exp(-np.pi / 4 * (edges / means[..., None]) ** 2)
    by_speed = np.diff(share_below, prepend=0.0, append=1.0)
    return np.asarray(by_speed[:, :, :, None, :] * time_shares[:, :, None])


def _weighted_sums(weights: Array, values: Array) -> Array:
    """Sums over sun, season and speed, as height × roughness × water × mean speed."""
    waters, means = weights.shape[:2]
    by_water = values.reshape(waters, len(_HEIGHTS) * len(_ROUGHNESSES), -1)
    sums = by_water @ weights.reshape(waters, means, -1).swapaxes(1, 2)
    return np.moveaxis(sums.reshape(waters, len(_HEIGHTS), len(_ROUGHNESSES), means), 0, 2)


def _sample(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    if len(times) <= _MOST_TIMES:
        return times
    return times[(_EVEN_SHARES * len(times)).astype(int)]


def hours_within(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """A sample of all the hours of these days."""
    spread_evenly = days[np.arange(_MOST_TIMES) * len(days) // _MOST_TIMES]
    return spread_evenly.normalize() + pd.to_timedelta(24 * _EVEN_SHARES, "h")


@dataclass(frozen=True)
class Surface:
    """Places' roughness and share of water, as positions in the table."""

    roughness: Array
    water: Array

    @classmethod
    def of(cls, places: Places) -> "Surface":
        """Of these places."""
        roughness = node_position(np.log(roughness_at(places)), np.log(_ROUGHNESSES))
        return cls(roughness, node_position(water_share(places), _WATER_SHARES))

    def look_up(self, table: Array, heights: ArrayLike, mean_at_10_m: Array) -> Array:
        """From a table of height × roughness × water × mean speed."""
        positions = np.broadcast_arrays(
            node_position(np.log(heights), np.log(_HEIGHTS)),
            self.roughness,
            self.water,
            node_position(np.nan_to_num(mean_at_10_m), _MEAN_SPEEDS),
        )
        return np.asarray(map_coordinates(table, positions, order=1, mode="nearest"))


@dataclass(frozen=True)
class MeanProfile:
    """The mean speed at any height over that at 10 m, under one ``forcing``.

    ``time_shares`` are those of the forcing's nodes, sun × season.
    """

    time_shares: Array

    @classmethod
    def of(cls, forcing: Forcing) -> "MeanProfile":
        """For the times of this forcing, all weighed alike."""
        by_sun = _node_shares(forcing.sun, SUN_NODES)
        by_season = _node_shares(forcing.sea_season, SEASON_NODES)
        return cls(by_sun.T @ by_season / len(by_sun))

    def _log_moment_ratios(self, order: int) -> Array:
        """ln(mean uⁿ at a height / mean uⁿ at 10 m), as height × roughness × water × mean speed."""
        weights = _speed_shares(self.time_shares) * SPEED_NODES**order
        weights /= weights.sum(axis=(2, 3, 4), keepdims=True)
        # Multiplying is several times as fast as NumPy's general power.
        powers = np.asarray(math.prod([_factors()] * order))
        return np.asarray(np.log(_weighted_sums(weights, powers)))

    @cached_property
    def _log_factors(self) -> Array:
        return self._log_moment_ratios(1)

    @cached_property
    def _log_pattern_ratios(self) -> Array:
        return np.asarray(self._log_moment_ratios(3) - 3 * self._log_factors)

    def log_factor(self, surface: Surface, heights: ArrayLike, mean_at_10_m: Array) -> Array:
        """ln(mean at ``heights`` / mean at 10 m), at places with that mean in m/s."""
        return surface.look_up(self._log_factors, heights, mean_at_10_m)

    def mean_at_10_m(self, surface: Surface, heights: ArrayLike, mean: Array) -> Array:
        """In m/s, from the ``mean`` at these ``heights``."""
        at_10_m = mean
        if np.any(np.not_equal(heights, DEFAULT_HEIGHT)):
            # The factor hardly changes with the mean, so this settles at once.
            for _ in range(3):
                at_10_m = mean * np.exp(-self.log_factor(surface, heights, at_10_m))
        return at_10_m

    def _ratio(
        self, table: Array, surface: Surface, lower: ArrayLike, mean: Array, upper: ArrayLike
    ) -> Array:
        at_10_m = self.mean_at_10_m(surface, lower, mean)
        logs = surface.look_up(table, upper, at_10_m) - surface.look_up(table, lower, at_10_m)
        return np.asarray(np.exp(logs))

    def factor(self, surface: Surface, lower: ArrayLike, mean: Array, upper: ArrayLike) -> Array:
        """The mean speed at the ``upper`` heights over the ``mean`` in m/s at the ``lower``."""
        return self._ratio(self._log_factors, surface, lower, mean, upper)

    def pattern_ratio(
        self, surface: Surface, lower: ArrayLike, mean: Array, upper: ArrayLike
    ) -> Array:
        """mean(u³) / mean(u)³ at the ``upper`` heights, over that at the ``lower``.

        Light winds gain the most with height, so the distribution aloft is narrower.
        """
        return self._ratio(self._log_pattern_ratios, surface, lower, mean, upper)


class PeriodProfiles:
    """The mean profile of each period of a record, at the centre of its ``stations``.

    ``times`` are the middles of each period's intervals, which are ``step`` seconds apart. Means
    without dates have a step of 0, and stand for a whole year.
    """

    def __init__(self, stations: Places, times: Sequence[Array], step: int) -> None:
        self._stations = stations
        self._times = times
        self._step = step
        self._profiles: dict[int, MeanProfile] = {}

    def _hours(self, period: int) -> pd.DatetimeIndex:
        times = pd.DatetimeIndex(np.sort(self._times[period]))
        if not self._step or times.empty:
            return hours_within(pd.date_range("2001-01-01", "2001-12-31"))
        return _sample(times) if self._step < _DAY else hours_within(times)

    def __getitem__(self, period: int) -> MeanProfile:
        if period not in self._profiles:
            centre = Frame.around(self._stations)
            # An average over whole days is the same at any longitude.
            longitude = np.nan_to_num(centre.longitude)
            forcing = Forcing.at(self._hours(period), centre.latitude, longitude)
            self._profiles[period] = MeanProfile.of(forcing)
        return self._profiles[period]
