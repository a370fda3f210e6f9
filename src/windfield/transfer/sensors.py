"""A mast's series as levels: each filled from the others, and those at one height merged.

Sensors fail by the weather, in ice or in light wind, so the hours that are left are no fair sample.
A filled speed is another series' at that time, taken to this height by the stability of the air,
times the ratio of the two series' means in that season and hour of the day.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from windfield.core.arrays import Array, known_mean, ratio
from windfield.geo.places import Places
from windfield.height.constants import MEASURED_EXPONENT_SD
from windfield.height.hourly import SEASONS, SeriesExtrapolation, Times
from windfield.transfer.weighing import blended

# All of these are assumed. A series stands in for another unless so many shared times show that
# they correlate less than this.
_FEWEST_SHARED = 100
_LEAST_CORRELATION = 0.5
# A group of times leans toward the ratio of all times, as if it had so many more that show it.
_PRIOR_TIMES = 2
# The quantiles that part the classes of strong wind, each of which has its own ratio.
_STRENGTH_SHARES = (0.75, 0.9, 0.98)
# The variance of a filled series grows as this power of its own share of the times falls.
_THINNESS_POWER = 1.5
# Two booms at one height are taken to be this far apart, in ln(height).
_BETWEEN_BOOMS = 0.1
# In m/s: the least by which an hour is taken to differ between two booms.
_LEAST_SCATTER = 0.1


def ratio_of_means(speed: Array, other: Array) -> float:
    """Over the times that two series share; 1 if there are none, or no wind."""
    shared = np.isfinite(speed + other)
    means = known_mean([speed[shared], other[shared]], axis=1)
    return float(means[0] / means[1]) if means.min() > 0 else 1.0


def ratios_by_season_and_hour(speed: Array, other: Array, times: Times) -> Array:
    """At each time, mean(speed) / mean(other) over the shared times of its season and hour.

    Where those are few it leans toward the ratio of that hour, then of all times, and then to 1.
    """
    shared = np.isfinite(speed + other)
    prior = _PRIOR_TIMES * max(float(np.nan_to_num(known_mean(other))), 1e-6)
    groups = times.season_and_hour
    ratios = np.ones(1)
    for size in (1, 24, 24 * SEASONS):
        members = groups[shared] % size
        sums = np.bincount(members, speed[shared], size) + prior * np.resize(ratios, size)
        ratios = sums / (np.bincount(members, other[shared], size) + prior)
    return np.asarray(ratios[groups])


@dataclass(frozen=True)
class Level:
    """The wind at one height of a mast, in m/s; NaN in the gaps that could not be filled.

    ``measured`` is NaN in all the gaps, and ``scatter`` is the standard deviation of each filled
    speed. ``fill_variance`` is what the filling adds to the variance of the log mean.
    """

    height: float
    speed: Array
    measured: Array
    scatter: Array
    fill_variance: float


def _can_stand_in(speed: Array, other: Array) -> bool:
    """Whether another series has some of this one's gaps, and is not shown to blow otherwise."""
    if not np.isfinite(other[np.isnan(speed)]).any():
        return False
    shared = np.isfinite(speed + other)
    if shared.sum() < _FEWEST_SHARED or not (np.ptp(speed[shared]) and np.ptp(other[shared])):
        return True
    return bool(np.corrcoef(speed[shared], other[shared])[0, 1] >= _LEAST_CORRELATION)


def best_mixture(speed: Array, by_stability: Array, by_ratio: Array) -> Array:
    """Between two estimates of a series, the one that fits it best by least squares.

    So the stability of the air counts only as far as it explains what was measured.
    """
    difference = by_ratio - by_stability
    explained = np.nansum(difference * (speed - by_stability))
    spread = np.nansum(difference[np.isfinite(speed)] ** 2)
    share = np.clip(np.nan_to_num(ratio(explained, spread)), 0, 1)
    return np.asarray(by_stability + share * difference)


def _by_strength(speed: Array, estimate: Array) -> Array:
    """Without the estimate's bias in strong winds, where the shear is unusual.

    Lighter winds are left alone: a cup that stalls leaves no fair sample of them.
    """
    shared = np.isfinite(speed + estimate)
    if shared.sum() < _FEWEST_SHARED:
        return estimate
    edges = np.quantile(estimate[shared], _STRENGTH_SHARES)
    classes = np.searchsorted(edges, estimate[shared])
    counts, estimated, measured = (
        np.bincount(classes, values, len(edges) + 1)
        for values in (None, estimate[shared], speed[shared])
    )
    used = estimated > 0
    centres = estimated[used] / counts[used]
    prior = _PRIOR_TIMES * centres
    factors = (measured[used] + prior) / (estimated[used] + prior)
    factors[:1] = 1
    return np.asarray(estimate * np.interp(estimate, centres, factors)) if used.any() else estimate


def _estimate(speed: Array, donor: Array, step: SeriesExtrapolation) -> Array:
    """A series from its ``donor``, at all the donor's times."""
    raised = step.raised(donor)
    scaled = donor * known_mean(raised) / known_mean(donor)
    by_stability = raised * ratios_by_season_and_hour(speed, raised, step.times)
    by_ratio = scaled * ratios_by_season_and_hour(speed, scaled, step.times)
    return _by_strength(speed, best_mixture(speed, by_stability, by_ratio))


def _filled(speeds: Array, sensors: Places, times: Times, row: int) -> Level:
    """One series of a mast, filled from the others. The near and well-fitting ones count most."""
    height = float(sensors.height[row])
    measured = speeds[row]
    donors = [donor for donor, other in enumerate(speeds) if _can_stand_in(measured, other)]
    if not donors:
        return Level(height, measured, measured, np.zeros(len(measured)), 0.0)

    steps = [SeriesExtrapolation(sensors[donor], height, times) for donor in donors]
    estimates = np.array(list(map(partial(_estimate, measured), speeds[donors], steps)))
    squares = (estimates - measured) ** 2
    assumed = np.array([np.mean(step.scatter() ** 2) for step in steps]) + _LEAST_SCATTER**2
    counts = np.isfinite(squares).sum(axis=1)
    misfits = (np.nansum(squares, axis=1) + _PRIOR_TIMES * assumed) / (counts + _PRIOR_TIMES)
    rises = np.maximum(np.abs(np.log(height / sensors.height[donors])), _BETWEEN_BOOMS)

    def in_gaps(values: Array) -> Array:
        """The donors' weighted mean of a value at each time; NaN outside the gaps."""
        return np.where(np.isnan(measured), blended(values.T, (misfits * rises) ** -2), np.nan)

    speed = np.fmax(measured, in_gaps(estimates))
    scatter = np.sqrt(np.nan_to_num(in_gaps(misfits[:, None] + 0 * estimates)))
    error_of_sum = MEASURED_EXPONENT_SD * np.nansum(in_gaps(rises[:, None] * estimates))
    # A series that is nearly all filled says nothing that its donors do not.
    own_share = np.isfinite(measured).sum() / np.isfinite(speed).sum()
    variance = (error_of_sum / np.nansum(speed)) ** 2 / own_share**_THINNESS_POWER
    return Level(height, speed, measured, scatter, float(variance))


def _merged(booms: list[Level]) -> Level:
    """The mean of the series at one height, each by its number of records."""
    if len(booms) == 1:
        return booms[0]
    records = np.array([np.isfinite(boom.measured).sum() for boom in booms])
    speed = blended(np.column_stack([boom.speed for boom in booms]), records)
    is_measured = np.any([np.isfinite(boom.measured) for boom in booms], axis=0)
    return Level(
        height=booms[0].height,
        speed=speed,
        measured=np.where(is_measured, speed, np.nan),
        scatter=np.min([boom.scatter for boom in booms], axis=0),
        fill_variance=min(boom.fill_variance for boom in booms),
    )


def levels_of(speeds: Array, sensors: Places, times: Times) -> list[Level]:
    """From the lowest up. ``speeds`` are series × time, and ``sensors`` are on the sun's clock."""
    filled = [_filled(speeds, sensors, times, row) for row in range(len(speeds))]
    heights = np.unique(sensors.height)
    return [_merged([each for each in filled if each.height == height]) for height in heights]
