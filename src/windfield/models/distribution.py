"""The predictive distribution of a wind speed."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from windfield.core.arrays import Array, known_mean, ratio

# A 90% interval reaches this many standard deviations each way.
Z90 = 1.6448536269514722
# Uncertainty widens an interval without end, but a mean is assumed to lie above its median by no
# more than this log variance makes it: 8%.
_MOST_VARIANCE_IN_MEAN = 0.16
# In m/s. It keeps standard scores finite where a speed is known exactly.
_LEAST_SCALE = 1e-6


def median_over_mean(log_variance: Array) -> Array:
    """The factor exp(−σ² / 2) from a map's mean speed, which is lognormal, to its median."""
    capped = np.minimum(log_variance, _MOST_VARIANCE_IN_MEAN)
    return np.asarray(np.exp(-capped / 2))


def mean_interval(mean: Array, sd: Array) -> tuple[Array, Array]:
    """The 90% interval of a lognormal mean speed with this mean and standard deviation."""
    relative_sd = np.nan_to_num(ratio(sd, mean))
    log_sd = np.sqrt(np.log1p(relative_sd**2))
    median = mean * np.exp(-0.5 * log_sd**2)
    lower = median * np.exp(-Z90 * log_sd)
    upper = median * np.exp(Z90 * log_sd)
    return lower, upper


def _normal_density(score: Array) -> Array:
    """φ, the density of the standard normal distribution."""
    kernel = np.exp(-0.5 * score * score)
    return np.asarray(kernel / np.sqrt(2 * np.pi))


def _integral_of_squared_cdf(score: Array) -> Array:
    """∫Φ² from −∞ to t, which is tΦ(t)² + 2φ(t)Φ(t) − Φ(√2 t) / √π."""
    cdf = ndtr(score)
    by_parts = score * cdf**2 + 2 * _normal_density(score) * cdf
    remainder = ndtr(2**0.5 * score) / np.pi**0.5
    return np.asarray(by_parts - remainder)


class SpeedDistribution:
    """Speed = max(Z, 0) in m/s, with Z normal; the last axis is time.

    What a normal model puts below zero becomes the probability of a calm, so no mean, quantile or
    draw is negative. ``persistent_sd`` is the part of ``scale`` that belongs to the site, and so
    does not average out over time; it is None for a model that cannot tell.
    ``vertical_sd`` is the part that the way from a source adds beside that, if any. It is an error
    of each time, and no part of the wind's own distribution.
    """

    def __init__(
        self,
        location: Array,
        scale: Array,
        persistent_sd: Array | None = None,
        vertical_sd: Array | None = None,
    ) -> None:
        self.location = location
        self.scale = np.maximum(scale, _LEAST_SCALE)
        self.persistent_sd = persistent_sd
        self.vertical_sd = vertical_sd
        self._mean: Array | None = None

    @classmethod
    def stacked(cls, rows: Sequence["SpeedDistribution"]) -> "SpeedDistribution":
        """Site × time, from each site's own."""

        def stack(parts: list[Array | None]) -> Array | None:
            if all(part is None for part in parts):
                return None
            zeros = np.zeros(rows[0].location.shape)
            return np.array([zeros if part is None else part for part in parts])

        return cls(
            np.array([row.location for row in rows]),
            np.array([row.scale for row in rows]),
            stack([row.persistent_sd for row in rows]),
            stack([row.vertical_sd for row in rows]),
        )

    def _with_each(self, change: Callable[[Array], Array]) -> "SpeedDistribution":
        """The distribution with each array selected or scaled."""
        errors = [
            None if sd is None else change(sd) for sd in (self.persistent_sd, self.vertical_sd)
        ]
        changed = SpeedDistribution(change(self.location), change(self.scale), *errors)
        if self._mean is not None:
            changed._mean = change(self._mean)
        return changed

    def __getitem__(self, index: Any) -> "SpeedDistribution":
        return self._with_each(lambda values: values[index])

    def times(self, factor: Array | float) -> "SpeedDistribution":
        """The distribution of the speed multiplied by a positive factor."""
        return self._with_each(lambda values: values * factor)

    def plus(self, gain: Callable[[Array], Array]) -> "SpeedDistribution":
        """With a ``gain`` that depends on the speed, as it is one standard deviation each way."""
        lower = self.at_score(-1.0)
        upper = self.at_score(1.0)
        lower_gain = gain(lower)
        upper_gain = gain(upper)
        stretch = 1 + np.nan_to_num(ratio(upper_gain - lower_gain, upper - lower))
        # A stronger wind never becomes a weaker one.
        scale = self.scale * np.maximum(stretch, 0.5)
        return SpeedDistribution(self.location + (lower_gain + upper_gain) / 2, scale)

    def with_time_mean(self, wanted: Array | float) -> "SpeedDistribution":
        """Scaled so that its mean over time is ``wanted``, in m/s."""
        factor = np.nan_to_num(ratio(np.asarray(wanted), known_mean(self.mean, axis=-1)), nan=1.0)
        return self.times(factor[..., None])

    @property
    def relative_persistent_sd(self) -> Array:
        """The uncertainty of the mean over time, as a share; NaN if the model cannot tell."""
        if self.persistent_sd is None:
            return np.full(self.location.shape[:-1], np.nan)
        mean_speed = known_mean(np.abs(self.location), axis=-1)
        return ratio(known_mean(self.persistent_sd, axis=-1), mean_speed)

    @property
    def scatter(self) -> Array:
        """The ``vertical_sd``, and 0 without one."""
        return 0 * self.location if self.vertical_sd is None else self.vertical_sd

    def with_errors(
        self, persistent_sd: Array | None, vertical_sd: Array | None
    ) -> "SpeedDistribution":
        """The reverse of :meth:`given_site_mean`: widened by these errors in m/s."""
        added = sum(sd**2 for sd in (persistent_sd, vertical_sd) if sd is not None)
        scale = np.sqrt(self.scale**2 + added)
        wide = SpeedDistribution(self.location, scale, persistent_sd, vertical_sd)
        return wide.with_time_mean(known_mean(self.mean, axis=-1))

    def given_site_mean(self) -> "SpeedDistribution":
        """The speed if the site mean and the profile are as expected, with the same time mean."""
        errors = [sd for sd in (self.persistent_sd, self.vertical_sd) if sd is not None]
        if not errors:
            return self
        weather_variance = np.maximum(self.scale**2 - sum(sd**2 for sd in errors), 0)
        narrow = SpeedDistribution(self.location, np.sqrt(weather_variance))
        # Less of a narrower normal is cut off at zero, which lowers its mean.
        return narrow.with_time_mean(known_mean(self.mean, axis=-1))

    def moment(self, order: int) -> Array:
        """The mean of uⁿ, by the recursion Mₙ = μMₙ₋₁ + (n − 1)σ²Mₙ₋₂ for a normal above zero."""
        score = self.location / self.scale
        previous = ndtr(score)
        current = self.location * previous + self.scale * _normal_density(score)
        for n in range(2, order + 1):
            from_scale = (n - 1) * self.scale**2 * previous
            previous = current
            current = self.location * current + from_scale
        return np.asarray(np.maximum(current, 0.0))

    @property
    def mean(self) -> Array:
        """Mean in m/s. It is kept, and follows the distribution when that is scaled."""
        if self._mean is None:
            self._mean = self.moment(1)
        return self._mean

    @property
    def sd(self) -> Array:
        """Standard deviation in m/s."""
        variance = np.maximum(self.moment(2) - self.mean**2, 0.0)
        return np.asarray(np.sqrt(variance))

    def at_score(self, score: Array | float) -> Array:
        """The speed at which Z lies ``score`` standard deviations from its mean."""
        return np.asarray(np.maximum(self.location + score * self.scale, 0.0))

    def quantile(self, probability: float) -> Array:
        """The speed in m/s that is not exceeded with this probability."""
        return self.at_score(float(ndtri(probability)))

    def cdf(self, speed: Array | float) -> Array:
        """Probability of at most this speed."""
        return np.asarray(ndtr((speed - self.location) / self.scale))

    def crps(self, observed: Array) -> Array:
        """Continuous ranked probability score ∫(F(u) − 1{u ≥ y})² du in m/s, in closed form."""
        zero_score = -self.location / self.scale
        observed_score = (observed - self.location) / self.scale
        of_normal = observed_score * (2 * ndtr(observed_score) - 1)
        of_normal += 2 * _normal_density(observed_score) - 1 / np.sqrt(np.pi)
        # The whole normal's score, less the part of its integral that lies below zero.
        return np.asarray(self.scale * (of_normal - _integral_of_squared_cdf(zero_score)))
