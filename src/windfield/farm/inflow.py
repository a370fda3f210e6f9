"""The free wind at a turbine, as a fine table of direction and speed."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from windfield.climate.rose import spread_over_sectors
from windfield.core.arrays import Array, even_shares
from windfield.energy_yield.chain import WindAtHub
from windfield.network.network import DAY

# The centres of the table's bins, in degrees and in m/s.
DIRECTIONS = np.arange(360.0)
_SPEED_STEP = 0.25
SPEEDS = (np.arange(160) + 0.5) * _SPEED_STEP
# A vane with no more values than this reports in steps.
_MOST_VANE_STEPS = 72
# In degrees, assumed: the standard deviation of the hours about a day's or a month's direction.
_SPREAD_IN_A_DAY = 40.0
# In degrees. A speed-up is known by sector, so finer detail is noise.
_SPEED_UP_SMOOTHING = 15.0


def _direction_spread(wind: WindAtHub) -> Array:
    """In degrees: how far the true direction may lie from each one of the long term."""
    weather = wind.record.weather
    spread = np.nan_to_num(weather.direction_sd[wind.source])
    if wind.long_term.step >= DAY:
        return np.asarray(np.hypot(spread, _SPREAD_IN_A_DAY))
    values = np.unique(weather.direction[np.isfinite(weather.direction)].round(1))
    if 0 < len(values) <= _MOST_VANE_STEPS:
        # Otherwise a row along one of the vane's steps would always stand in full wake.
        step = np.diff(values, append=values[0] + 360).min() if len(values) > 1 else 0.0
        spread = np.maximum(spread, step / 2)
    return np.asarray(spread)


@dataclass(frozen=True)
class Inflow:
    """The ``shares`` of the time, direction × speed, in air of this mean ``density`` in kg/m³.

    Without directions, all are taken as equally likely.
    """

    shares: Array
    density: float
    has_directions: bool

    @classmethod
    def of(cls, wind: WindAtHub) -> "Inflow":
        """The long-term median wind of a yield."""
        median = wind.median
        speeds = median.members()
        weights = np.broadcast_to(median.weights / len(speeds), speeds.shape)
        columns = np.minimum(speeds / _SPEED_STEP, len(SPEEDS) - 1).astype(int)
        by_speed = np.bincount(columns.ravel(), weights.ravel(), len(SPEEDS))

        scores = ndtri(even_shares(speeds.size, 0.5)).reshape(speeds.shape[::-1]).T
        direction = wind.record.weather.direction[wind.source] + scores * _direction_spread(wind)
        known = np.isfinite(direction)
        rows = np.round(direction[known]).astype(int) % len(DIRECTIONS)
        cells = len(SPEEDS) * rows + columns[known]
        table = np.bincount(cells, weights[known], len(DIRECTIONS) * len(SPEEDS))
        table = table.reshape(len(DIRECTIONS), len(SPEEDS))

        density = float(median.density @ median.weights)
        if not known.any():
            return cls(table + by_speed / len(DIRECTIONS), density, has_directions=False)
        return cls(spread_over_sectors(table, by_speed), density, has_directions=True)

    @property
    def mean_by_direction(self) -> Array:
        """In m/s. A direction without wind has the mean of all."""
        sums = np.array([self.shares @ SPEEDS, self.shares.sum(axis=1)])
        run, time = gaussian_filter1d(sums, _SPEED_UP_SMOOTHING, mode="wrap")
        rare = 1e-6
        return np.asarray((run + rare * sums[0].sum()) / (time + rare))
