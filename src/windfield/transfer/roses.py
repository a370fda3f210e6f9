"""The wind by direction sector, relative to the wind from all sectors together."""

from dataclasses import dataclass

import numpy as np

from windfield.climate.rose import sector_numbers
from windfield.climate.weibull import Weibull, weibull_from_moments
from windfield.core.arrays import Array, group_mean, known_mean, ratio
from windfield.core.units import SECTORS
from windfield.height.flow import Flow
from windfield.transfer.shape import generic_output
from windfield.transfer.weighing import blended

# A series has a rose with this many directions, and a sector its own wind with this many.
_FEWEST_DIRECTIONS = 100
_FEWEST_IN_SECTOR = 20
# The mean(u³) / mean(u)³ of the narrowest Weibull that a place or a sector may have.
LEAST_PATTERN_FACTOR = 1.05
# The changes that are tried in the log of the sectors' mean cube, and the misfits in the logs of
# the energy and of that cube that count alike.
_STEPS = np.linspace(-0.15, 0.15, 21)
_ENERGY_TOLERANCE = 0.006
_CUBE_TOLERANCE = 0.02


def _sector_moments(speed: Array, direction: Array) -> Array:
    """The fields of :class:`Roses` for one series; NaN without enough directions."""
    if np.isfinite(direction).sum() < _FEWEST_DIRECTIONS:
        return np.full((3, SECTORS), np.nan)
    sectors = sector_numbers(direction, SECTORS)
    counts = np.bincount(sectors, minlength=SECTORS + 1)[:SECTORS]
    cubed = speed * speed * speed
    means = group_mean(speed, sectors, SECTORS + 1)[:SECTORS]
    cubes = group_mean(cubed, sectors, SECTORS + 1)[:SECTORS]

    overall_mean = known_mean(speed)
    is_thin = counts < _FEWEST_IN_SECTOR
    relative_means = np.where(is_thin, 1.0, means / overall_mean)
    pattern_factors = np.where(is_thin, known_mean(cubed) / overall_mean**3, ratio(cubes, means**3))
    return np.array([counts / counts.sum(), relative_means, pattern_factors])


@dataclass(frozen=True)
class Roses:
    """Place × sector: the share of the time, the mean over the place's, and mean(u³) / mean(u)³."""

    shares: Array
    relative_means: Array
    pattern_factors: Array

    @classmethod
    def of(cls, speed: Array, direction: Array) -> "Roses":
        """Of some series, series × time."""
        return cls(*np.stack(list(map(_sector_moments, speed, direction)), axis=1))

    @classmethod
    def joined(cls, parts: list["Roses"], weights: Array) -> "Roses":
        """The weighted mean of several sources' roses at the same places, place × source."""
        stacked = np.stack([part._fields for part in parts], axis=-1)
        return cls(*blended(stacked, weights[:, None, :]))

    @property
    def _fields(self) -> Array:
        return np.array([self.shares, self.relative_means, self.pattern_factors])

    @property
    def is_known(self) -> Array:
        """Which places have a rose."""
        return np.asarray(np.isfinite(self.shares[:, 0]))

    def __getitem__(self, rows: Array) -> "Roses":
        return Roses(*self._fields[:, rows])

    def mixed(self, rows: Array, weights: Array) -> "Roses":
        """At other places, each a weighted mean of these ``rows``; both are place × neighbour."""
        return Roses(*(self._fields[:, rows] * weights[..., None]).sum(axis=2))

    def through(self, flow: Flow) -> "Roses":
        """With each sector sped up, and turned in part into its neighbour."""
        if not flow:
            return self
        means = self.relative_means * np.exp(flow.log_factor)
        moments = self.shares * [np.ones(means.shape), means, means**3 * self.pattern_factors]
        turned = (flow.turning * SECTORS / 360).clip(-1, 1)
        clockwise, anticlockwise = moments * turned.clip(0), moments * -turned.clip(None, 0)
        moments += np.roll(clockwise, 1, -1) + np.roll(anticlockwise, -1, -1)
        shares, runs, cubes = moments - clockwise - anticlockwise
        means = np.where(shares > 0, ratio(runs, shares), means)
        pattern_factors = np.where(runs > 0, ratio(cubes, shares * means**3), self.pattern_factors)
        return Roses(shares, means / runs.sum(axis=1, keepdims=True), pattern_factors)

    def sector_winds(self, wind: Weibull) -> Weibull:
        """Each sector's wind. Together they have the mean of ``wind``, and yield its energy.

        Light winds gain the most with height, so as the distribution narrows, the sectors grow more
        alike: a Weibull raised to the power p has the shape k / p.
        """
        own_cubes = self.pattern_factors * self.relative_means**3
        own = weibull_from_moments(self.relative_means, own_cubes)
        overall = weibull_from_moments(self._total(self.relative_means), self._total(own_cubes))
        power = (overall.k / wind.k)[:, None]
        raised = Weibull(own.k / power, own.c**power)
        means = raised.mean * (wind.mean / self._total(raised.mean))[:, None]
        factors = raised.moment(3) / raised.mean**3
        factors *= (wind.moment(3) / self._total(factors * means**3))[:, None]

        # A mixture of Weibulls is no Weibull, so at the same mean cube it yields a little less. The
        # cube gives way where that mends the energy, and holds where it would not.
        energies = [self._total(generic_output(means, factors * np.exp(step))) for step in _STEPS]
        wanted = generic_output(wind.mean, wind.moment(3) / wind.mean**3)
        misfits = (np.log(np.divide(energies, wanted)) / _ENERGY_TOLERANCE) ** 2
        misfits += (_STEPS[:, None] / _CUBE_TOLERANCE) ** 2
        likelihoods = np.exp((misfits.min(axis=0) - misfits) / 2)
        factors *= np.exp(_STEPS @ likelihoods / likelihoods.sum(axis=0))[:, None]
        return weibull_from_moments(means, np.maximum(factors, LEAST_PATTERN_FACTOR) * means**3)

    def _total(self, values: Array) -> Array:
        """The mean over the sectors, by their shares."""
        return np.asarray((self.shares * values).sum(axis=1))
