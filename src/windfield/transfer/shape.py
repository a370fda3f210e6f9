"""The shape of the distribution, as it decides the energy."""

from functools import cache

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.special import ndtri

from windfield.climate.weibull import weibull_from_moments
from windfield.core.arrays import Array, known_mean
from windfield.models.distribution import SpeedDistribution
from windfield.network.selection import evenly_sampled
from windfield.turbine import DEFAULT_TURBINE, generic_turbine

# The ranks at which speeds are matched, on a sample of so many times, each of which stands for so
# many equally likely speeds.
_PROBABILITIES = np.concatenate([np.linspace(0.005, 0.98, 40), [0.99, 0.995, 0.999]])
_SAMPLED_TIMES = 4000
_SCORES = ndtri((np.arange(16) + 0.5) / 16)
_SCORES /= _SCORES.std()
# The axes of the table of a generic turbine's output: mean speeds in m/s, and pattern factors.
_MEANS = np.geomspace(1, 20, 60)
_PATTERN_FACTORS = np.geomspace(1.05, 8, 40)


@cache
def _log_outputs() -> RectBivariateSpline:
    edges = np.arange(0, 30, 0.1)
    power = generic_turbine(DEFAULT_TURBINE).output(edges[1:] - 0.05)
    means = _MEANS[:, None, None]
    wind = weibull_from_moments(means, _PATTERN_FACTORS[:, None] * means**3)
    outputs = np.maximum(np.diff(wind.cdf(edges)) @ power, 1e-3)
    return RectBivariateSpline(_MEANS, _PATTERN_FACTORS, np.log(outputs), kx=1, ky=1)


def generic_output(mean: Array, pattern_factor: Array) -> Array:
    """A generic turbine's mean power in kW, in Weibull winds of this mean (m/s) and factor."""
    return np.asarray(np.exp(_log_outputs().ev(mean, pattern_factor)))


def with_shape(
    weather: SpeedDistribution, pattern_factor: float, share: float
) -> SpeedDistribution:
    """The same hours with the same mean, a ``share`` of the way to this mean(u³) / mean(u)³.

    Each speed moves toward the Weibull's speed of the same rank, so the hours keep their order.
    """
    mean = known_mean(weather.mean)
    wanted = weibull_from_moments(mean, pattern_factor * mean**3).quantile(_PROBABILITIES)
    if np.isnan(wanted).any():
        return weather
    times = evenly_sampled(np.flatnonzero(np.isfinite(weather.location)), _SAMPLED_TIMES)
    quantiles = np.quantile(weather[times].at_score(_SCORES[:, None]), _PROBABILITIES)
    gains = share * (wanted - quantiles)
    return weather.plus(lambda speed: np.interp(speed, quantiles, gains)).with_time_mean(mean)
