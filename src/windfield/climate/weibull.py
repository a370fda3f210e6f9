"""The Weibull distribution, f(u) = (k/c)(u/c)^(k−1) exp(−(u/c)^k), with a point mass of calms.

Equations 1, 3 and 4 of Deligiorgi et al., "Analysis of the Wind Field at the Broader Area of
Chania, Crete".
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import gamma, gammaln

from windfield.core.arrays import Array
from windfield.core.units import STANDARD_AIR_DENSITY

# A shape k outside these limits is taken as a failed fit. They are assumed, and far from any wind.
SHAPE_LIMITS = (0.3, 30.0)
# The length of the table in which k is looked up from moments.
_TABLE_SIZE = 4000


@dataclass(frozen=True)
class Weibull:
    """Shape ``k``, scale ``c`` in m/s, and the share ``calm`` of the time at exactly 0 m/s.

    The three may be arrays of one shape. They are NaN where no fit could be made.
    """

    k: Array
    c: Array
    calm: Array | float = 0.0

    def __getitem__(self, index: int | slice) -> "Weibull":
        calm = np.broadcast_to(self.calm, self.k.shape)
        return Weibull(self.k[index], self.c[index], calm[index])

    def _speed_at_hazard(self, hazard: Array) -> Array:
        """The speed u in m/s at which the cumulative hazard (u/c)^k has this value."""
        return np.asarray(self.c * hazard ** (1 / self.k))

    def moment(self, order: int) -> Array:
        """Mean of uⁿ: (1 − calm) cⁿ Γ(1 + n/k)."""
        share_with_wind = 1 - self.calm
        at_unit_scale = gamma(1 + order / self.k)
        return np.asarray(share_with_wind * self.c**order * at_unit_scale)

    @property
    def mean(self) -> Array:
        """Mean speed in m/s."""
        return self.moment(1)

    @property
    def variance(self) -> Array:
        """Variance in m²/s²."""
        return np.asarray(self.moment(2) - self.mean**2)

    @property
    def mode(self) -> Array:
        """Most probable speed in m/s: c((k − 1)/k)^(1/k), and 0 for k ≤ 1."""
        return self._speed_at_hazard(np.maximum(1 - 1 / self.k, 0.0))

    @property
    def speed_of_most_energy(self) -> Array:
        """Speed in m/s at which u³f(u) peaks: c((k + 2)/k)^(1/k)."""
        return self._speed_at_hazard(1 + 2 / self.k)

    @property
    def power_density(self) -> Array:
        """½ρ mean(u³) in W/m², at 1.225 kg/m³."""
        return 0.5 * STANDARD_AIR_DENSITY * self.moment(3)

    def quantile(self, probability: ArrayLike) -> Array:
        """The speed in m/s that is not exceeded with this probability."""
        share_above = np.minimum((1 - np.asarray(probability)) / (1 - self.calm), 1)
        return self._speed_at_hazard(-np.log(share_above))

    def cdf(self, speed: ArrayLike) -> Array:
        """Share of the time at or below a speed in m/s, calms included."""
        # As uᵏ / cᵏ, a table of speeds by scales needs no power for each of its cells.
        hazard = np.asarray(speed, float) ** self.k / np.asarray(self.c, float) ** self.k
        share_above = (1 - self.calm) * np.exp(-hazard)
        return np.asarray(1 - share_above)


def weibull_from_moments(mean: ArrayLike, mean_cube: ArrayLike) -> Weibull:
    """The Weibull with this mean (m/s) and mean cube.

    The energy pattern factor, mean(u³) / mean(u)³ = Γ(1 + 3/k) / Γ(1 + 1/k)³, fixes k.
    """
    mean = np.asarray(mean, float)
    mean = np.where(mean > 0, mean, np.nan)
    log_factor = np.log(np.asarray(mean_cube, float) / mean**3)

    # The factor falls as k rises, and interpolation needs it rising.
    shapes = np.geomspace(*SHAPE_LIMITS, _TABLE_SIZE)[::-1]
    log_means = gammaln(1 + 1 / shapes)
    log_mean_cubes = gammaln(1 + 3 / shapes)
    log_factors = log_mean_cubes - 3 * log_means
    k = np.interp(log_factor, log_factors, shapes, left=np.nan, right=np.nan)
    c = mean / gamma(1 + 1 / k)
    return Weibull(np.asarray(k), np.asarray(c))


def wasp_weibull(mean: float, mean_cube: float, share_above_mean: float) -> Weibull:
    """The Weibull with this mean cube, and this share of the time above the mean speed (m/s).

    The fit of the European Wind Atlas (Troen and Petersen): it keeps the energy, and lets the
    mean go. It solves (mean / c)^k = −ln(share), with c³ = mean cube / Γ(1 + 3/k).
    """
    if not (mean > 0 and 0 < share_above_mean < 1):
        return Weibull(np.array(np.nan), np.array(np.nan))

    log_hazard_at_mean = np.log(-np.log(share_above_mean))

    def misfit(k: float) -> float:
        log_c_cubed = np.log(mean_cube) - gammaln(1 + 3 / k)
        log_c = log_c_cubed / 3
        return float(k * (np.log(mean) - log_c) - log_hazard_at_mean)

    lowest, highest = SHAPE_LIMITS
    has_root = misfit(lowest) * misfit(highest) < 0
    k = brentq(misfit, lowest, highest) if has_root else np.nan
    c_cubed = mean_cube / gamma(1 + 3 / k)
    c = c_cubed ** (1 / 3)
    return Weibull(np.array(k), np.array(c))
