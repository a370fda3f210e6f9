"""Vertical extrapolation of a series: by the stability of the air."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d, map_coordinates

from windfield.core.arrays import Array, group_mean, known_mean, ratio
from windfield.geo.places import Places
from windfield.height import constants, stability
from windfield.height.mean_profile import MeanProfile, Surface, hours_within
from windfield.height.stability import Forcing, node_position
from windfield.height.surface import roughness_at, water_share

SEASONS = 4
_HOUR = 3600
_DAY = 24 * _HOUR
# Under this sine of its elevation, the sun no longer heats the air.
_LOW_SUN = 0.25
# Equally likely speeds of a Rayleigh distribution, over their mean.
_RAYLEIGH_SPEEDS = np.sqrt(-np.log((np.arange(8) + 0.5) / 8))
_RAYLEIGH_SPEEDS /= _RAYLEIGH_SPEEDS.mean()


@dataclass(frozen=True)
class Times:
    """A time axis: the middles of its intervals in UTC, on ``slots`` of ``step`` seconds."""

    middles: pd.DatetimeIndex
    slots: Array
    step: int

    @property
    def has_hours(self) -> bool:
        """Whether the step resolves the time of day."""
        return self.step < _DAY

    @cached_property
    def season_and_hour(self) -> Array:
        """A number for each time: 24 × its season, from December to February on, + its hour."""
        season = self.middles.month.to_numpy() % 12 // 3
        return np.asarray(24 * season + self.middles.hour.to_numpy())


@lru_cache(maxsize=64)
def _factors(lower: float, upper: float, roughness: float, water: float) -> Array:
    """u(upper) / u(lower), as sun × season × speed at the lower height."""
    inverse_length = stability.inverse_obukhov_length(lower, roughness, water)
    above = stability.profile(upper, roughness, inverse_length)
    return np.asarray(above / stability.profile(lower, roughness, inverse_length))


def _smoothed(gain: Array, slots: Array) -> Array:
    """An hourly series on ``slots``, averaged over the hours beside. Gaps stay gaps."""
    even = np.full(slots[-1] + 1, np.nan)
    even[slots] = gain
    totals = convolve1d(np.nan_to_num(even), constants.SMOOTHING, mode="constant")
    weights = convolve1d(np.isfinite(even).astype(float), constants.SMOOTHING, mode="constant")
    return np.where(np.isnan(gain), np.nan, ratio(totals, weights)[slots])


@dataclass(frozen=True)
class SeriesExtrapolation:
    """From the height of one ``place`` to ``height`` m, at these ``times``.

    The place's longitude must be that at which the sun keeps the times' clock.
    """

    place: Places
    height: float
    times: Times

    @cached_property
    def lower(self) -> float:
        """The height in m that the series starts from."""
        return float(self.place.height[0])

    def _forcing_at(self, times: pd.DatetimeIndex) -> Forcing:
        return Forcing.at(times, self.place.latitude[0], self.place.longitude[0])

    @cached_property
    def _forcing(self) -> Forcing:
        return self._forcing_at(self.times.middles)

    @cached_property
    def _table(self) -> Array:
        roughness = float(roughness_at(self.place)[0])
        return _factors(self.lower, self.height, roughness, float(water_share(self.place)[0]))

    @cached_property
    def _forcing_positions(self) -> list[Array]:
        sun = node_position(self._forcing.sun, stability.SUN_NODES)
        return [sun, node_position(self._forcing.sea_season, stability.SEASON_NODES)]

    @cached_property
    def _monthly_profiles(self) -> dict[int, MeanProfile]:
        middles = self.times.middles
        return {
            month: MeanProfile.of(self._forcing_at(hours_within(middles[middles.month == month])))
            for month in np.unique(middles.month)
        }

    def hourly_factor(self, speed: Array, times: Array | slice = slice(None)) -> Array:
        """u(new height) / u for speeds in m/s at these positions among the times, unsmoothed."""
        positions = [position[times] for position in self._forcing_positions]
        positions.append(node_position(speed, stability.SPEED_NODES))
        return np.asarray(map_coordinates(self._table, positions, order=1, mode="nearest"))

    def _factor_of_means(self, speed: Array) -> Array:
        """For means over a day or a month: that month's average over its days and nights."""
        surface = Surface.of(self.place)
        factor = np.empty(len(speed))
        for month, profile in self._monthly_profiles.items():
            own = self.times.middles.month == month
            factor[own] = profile.factor(surface, self.lower, speed[own], self.height)
        return factor

    def gain(self, speed: Array) -> Array:
        """What is added to each speed in m/s on the way to the new height; NaN in a gap."""
        if self.height == self.lower:
            return speed * 0.0
        if not self.times.has_hours:
            return np.asarray(speed * (self._factor_of_means(np.nan_to_num(speed)) - 1))
        gain = speed * (self.hourly_factor(np.nan_to_num(speed)) - 1)
        # On the way down, the wind changes no more slowly.
        if self.times.step == _HOUR and self.height > self.lower:
            return _smoothed(gain, self.times.slots)
        return np.asarray(gain)

    def raised(self, speed: Array) -> Array:
        """The speeds in m/s at the new height."""
        return np.asarray(np.maximum(speed + self.gain(speed), 0.0))

    def scatter(self) -> Array:
        """The standard deviation in m/s of each time's true speed about the extrapolated one."""
        root_of_rise = np.sqrt(abs(self.height - self.lower))
        if not (self.times.has_hours and root_of_rise):
            return np.full(len(self.times.slots), constants.SCATTER_OF_A_MEAN * root_of_rise)
        by_day = self._forcing.sun > _LOW_SUN
        rate = np.where(by_day, constants.SCATTER_BY_DAY, constants.SCATTER_AT_NIGHT)
        return np.asarray(rate * root_of_rise)


def on_the_suns_clock(sensor: Places, speed: Array, times: Times, is_utc: bool) -> Places:
    """One sensor, at the longitude where the sun keeps the time of its timestamps.

    Local timestamps are near solar time already. Without a position, the daily cycle of a low
    sensor's wind shows where the afternoon lies.
    """
    if is_utc and sensor.is_placed[0]:
        return sensor
    longitude = 0.0
    if is_utc and times.has_hours and sensor.height[0] <= constants.ALOFT_HEIGHTS[1]:
        by_hour = group_mean(speed, times.middles.hour.to_numpy(), 24)
        phases = np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
        first_harmonic = np.nansum((by_hour - known_mean(by_hour)) * phases)
        windiest_hour = np.angle(first_harmonic) * 24 / (2 * np.pi)
        longitude = 15 * (constants.WINDIEST_HOUR - windiest_hour)
    return replace(sensor, longitude=np.array([longitude]))


def through_the_year(place: Places, height: float) -> SeriesExtrapolation:
    """The step on a day amid each month. Time 24 (month − 1) + h is the hour h in UTC."""
    mid_months = pd.date_range("2001-01-01", periods=12, freq="MS") + pd.Timedelta(days=14)
    hours = pd.to_timedelta(np.tile(np.arange(24) + 0.5, 12), "h")
    times = Times(mid_months.repeat(24) + hours, np.arange(12 * 24), _HOUR)
    # Timestamps without a position are taken to keep the sun's time.
    place = replace(place, longitude=np.nan_to_num(place.longitude))
    return SeriesExtrapolation(place, height, times)


def monthly_factors(place: Places, height: float, means: Array) -> Array:
    """The mean speed at ``height`` over that at a place's own, for each calendar month.

    ``means`` are the months' speeds in m/s at the place, which are taken as Rayleigh's.
    """
    step = through_the_year(place, height)
    speeds = np.outer(_RAYLEIGH_SPEEDS, means.repeat(24))
    raised = np.array([speed * step.hourly_factor(speed) for speed in speeds]).mean(axis=0)
    return ratio(raised.reshape(12, 24).mean(axis=1), means)
