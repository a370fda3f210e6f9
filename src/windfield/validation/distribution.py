"""The predictive distribution of a wind speed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from windfield._arrays import Array


def _density(t: Array) -> Array:
    return np.asarray(np.exp(-0.5 * t * t) / np.sqrt(2 * np.pi))


@dataclass(frozen=True)
class SpeedDistribution:
    """Speed = max(Z, 0)^``power`` in m/s, with Z normal and ``power`` 1 or 2.

    What a normal model puts below zero becomes the probability of a calm, so no mean, quantile or
    draw is negative.
    """

    location: Array
    scale: Array
    power: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", np.maximum(self.scale, 1e-6))

    def __getitem__(self, index: Any) -> "SpeedDistribution":
        return SpeedDistribution(self.location[index], self.scale[index], self.power)

    def times(self, factor: Array | float) -> "SpeedDistribution":
        """The distribution of the speed multiplied by a positive factor."""
        root = factor ** (1 / self.power)
        return SpeedDistribution(self.location * root, self.scale * root, self.power)

    def moment(self, order: int) -> Array:
        """Mean of uⁿ, by the recursion Mₙ = μMₙ₋₁ + (n − 1)σ²Mₙ₋₂ for a normal above zero."""
        t = self.location / self.scale
        before = ndtr(t)
        current = self.location * before + self.scale * _density(t)
        for n in range(2, order * self.power + 1):
            before, current = current, self.location * current + (n - 1) * self.scale**2 * before
        return np.asarray(np.maximum(current, 0.0))

    @property
    def mean(self) -> Array:
        """Mean in m/s."""
        return self.moment(1)

    @property
    def sd(self) -> Array:
        """Standard deviation in m/s."""
        return np.asarray(np.sqrt(np.maximum(self.moment(2) - self.mean**2, 0.0)))

    def at_score(self, score: Array | float) -> Array:
        """The speed at which Z lies ``score`` standard deviations from its mean."""
        return np.asarray(np.maximum(self.location + score * self.scale, 0.0) ** self.power)

    def quantile(self, probability: float) -> Array:
        """The speed in m/s that is not exceeded with this probability."""
        return self.at_score(float(ndtri(probability)))

    def cdf(self, speed: Array | float) -> Array:
        """Probability of at most this speed."""
        return np.asarray(ndtr((speed ** (1 / self.power) - self.location) / self.scale))

    def crps(self, observed: Array) -> Array:
        """Continuous ranked probability score ∫(F(u) − 1{u ≥ y})² du in m/s, in closed form."""
        at_zero = -self.location / self.scale
        at_observed = (observed ** (1 / self.power) - self.location) / self.scale

        def integrals(t: Array) -> Array:
            """∫Φ² and ∫tΦ² from −∞ to t."""
            cdf, pdf = ndtr(t), _density(t)
            plain = t * cdf**2 + 2 * pdf * cdf - ndtr(np.sqrt(2) * t) / np.sqrt(np.pi)
            return np.stack([plain, 0.5 * (t * t - 1) * cdf**2 + t * pdf * cdf + 0.5 * pdf**2])

        below, above = integrals(at_observed) - integrals(at_zero), integrals(-at_observed)
        if self.power == 1:
            return np.asarray(self.scale * (below[0] + above[0]))
        inner = self.location * (below[0] + above[0]) + self.scale * (below[1] - above[1])
        return np.asarray(2 * self.scale * inner)
