"""Bayesian model averaging for a trend plus an exponential field plus a nugget.

    y = constant + X β + ε,   cov(ε) = σ² [s · exp(−d / range) + (1 − s) · diag(nugget scale)]

Each group of variables is either absent or has normal coefficients of a stated size. The posterior
is summed exactly over a grid of the groups, the range, the field's share s and the total variance
σ², so there is no search that could fail on five points.

Arrays over that grid have the axes covariance (range and share) × subset × variance.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from windfield.core.arrays import Array

# The grid and its prior are assumed. Ranges and shares are equally likely.
_RANGES_OVER_EXTENT = np.array([0.1, 0.3, 1.0])
_FIELD_SHARES = np.array([0.0, 0.25, 0.55, 0.8, 0.93])
# σ over its prior median, and the standard deviation of the normal prior on the log of that.
_RELATIVE_SDS = np.geomspace(0.05, 5.0, 24)
_LOG_SD_PRIOR_SD = 0.8
# Floors that keep points at one place, and a pure nugget, from dividing by zero.
_LEAST_EXTENT = 1e-9
_LEAST_SILL = 1e-12


@dataclass(frozen=True)
class Group:
    """So many columns that enter together, with this chance and this size of coefficients."""

    size: int
    prior_sd: float
    prior_chance: float


@dataclass(frozen=True)
class Posterior:
    """The coefficients' mean and ``covariance``, each group's chance, and the averaged field."""

    coefficients: Array
    covariance: Array
    chances: Array
    sill: float
    range: float
    nugget: float

    @property
    def mean_squares(self) -> Array:
        """The expected square of each coefficient."""
        return np.asarray(self.coefficients**2 + self.covariance.diagonal())


@dataclass(frozen=True)
class _Subsets:
    """Every subset of the groups that the prior allows.

    ``present`` is subset × group. ``prior_sds`` is subset × column, and 0 for an absent column.
    """

    present: Array
    prior_sds: Array
    log_prior: Array

    @classmethod
    def of(cls, groups: Sequence[Group]) -> "_Subsets":
        chances = np.array([group.prior_chance for group in groups])
        states = [[True] if chance == 1 else [False, True] for chance in chances]
        present = np.array(list(itertools.product(*states)))
        group_sds = np.where(present, [group.prior_sd for group in groups], 0.0)
        column_sds = np.repeat(group_sds, [group.size for group in groups], axis=1)
        state_chances = np.where(present, chances, 1 - chances)
        return cls(present, column_sds, np.log(state_chances).sum(axis=1))


def _cross_products(
    distances: Array, ranges: Array, columns: Array, nugget_scale: Array
) -> tuple[Array, Array]:
    """Zᵀ R⁻¹ Z for the ``columns`` Z and each covariance R = cov(ε) / σ², and ln|R| + ln(1ᵀR⁻¹1).

    The constant is integrated out, and ln|R| lacks a term that all covariances share.
    """
    scale = 1 / np.sqrt(nugget_scale)
    scaled = np.column_stack([np.ones(len(columns)), columns]) * scale[:, None]
    products = []
    log_determinants = []
    for field_range in ranges:
        # In these eigenvectors, the covariance is diagonal for every share.
        correlation = np.exp(-distances / field_range)
        eigenvalues, eigenvectors = np.linalg.eigh(correlation * np.outer(scale, scale))
        rotated = eigenvectors.T @ scaled
        for share in _FIELD_SHARES:
            variances = share * np.maximum(eigenvalues, 0) + 1 - share
            product = rotated.T @ (rotated / variances[:, None])
            of_constant = product[0, 0]
            with_constant = product[0, 1:]
            products.append(product[1:, 1:] - np.outer(with_constant, with_constant) / of_constant)
            log_determinants.append(np.log(variances).sum() + np.log(of_constant))
    return np.array(products), np.array(log_determinants)


class _Regressions:
    """The Bayesian regression at every node of the grid.

    With D the prior standard deviations, D XᵀR⁻¹X D = V Λ Vᵀ. In the directions D V, the
    coefficients are independent, with means (D V)ᵀ XᵀR⁻¹y / (Λ + σ²) and variances σ² / (Λ + σ²).
    So one decomposition serves every σ². ``products`` have y first, and then X.
    """

    def __init__(self, products: Array, prior_sds: Array, variances: Array) -> None:
        self._variances = variances
        self._yy = products[:, 0, 0, None, None]
        xy = products[:, 0, 1:]
        xx = products[:, 1:, 1:]

        # Covariance × subset × coefficient × direction. Those of absent columns stay 0.
        self._directions = np.zeros((len(xx), *prior_sds.shape, prior_sds.shape[1]))
        eigenvalues = np.zeros(self._directions.shape[:3])
        for subset, sds in enumerate(prior_sds):
            present = np.flatnonzero(sds)
            scaled = xx[:, present[:, None], present] * np.outer(sds[present], sds[present])
            values, vectors = np.linalg.eigh(scaled)
            eigenvalues[:, subset, : len(present)] = np.maximum(values, 0)
            self._directions[:, subset, present, : len(present)] = vectors * sds[present, None]
        # Covariance × subset × variance × direction.
        self._projections = np.einsum("cp,cspq->csq", xy, self._directions)[:, :, None]
        self._shrinkage = 1 / (eigenvalues[:, :, None] + variances[:, None])

    def deviance(self, count: int, log_determinants: Array) -> Array:
        """−2 ln(marginal likelihood) of ``count`` values at each node, up to a constant."""
        explained = (self._projections**2 * self._shrinkage).sum(axis=3)
        misfit = (self._yy - explained) / self._variances
        posterior_over_prior = self._shrinkage * self._variances[:, None]
        log_volume = (count - 1) * np.log(self._variances)
        log_volume = log_volume - np.log(posterior_over_prior).sum(axis=3)
        return np.asarray(log_determinants[:, None, None] + log_volume + misfit)

    def averaged(self, weights: Array) -> tuple[Array, Array]:
        """The mean and covariance of the coefficients, over nodes with these weights."""
        to_coefficients = self._directions.swapaxes(2, 3)
        node_means = (self._projections * self._shrinkage) @ to_coefficients
        mean = np.tensordot(weights, node_means, 3)

        weighted_variances = (weights * self._variances)[..., None] * self._shrinkage
        by_direction = weighted_variances.sum(axis=2)[:, :, None]
        within_nodes = ((self._directions * by_direction) @ to_coefficients).sum(axis=(0, 1))
        departures = (node_means - mean).reshape(weights.size, -1)
        between_nodes = departures.T @ (departures * weights.reshape(-1, 1))
        return mean, within_nodes + between_nodes


def _averaged_field(weights: Array, ranges: Array, variances: Array) -> tuple[float, float, float]:
    """The posterior mean sill, the geometric mean range weighted by sill, and the mean nugget."""
    by_covariance = weights.sum(axis=1) @ variances
    by_range_and_share = by_covariance.reshape(len(ranges), -1)
    sill_by_range = by_range_and_share @ _FIELD_SHARES + _LEAST_SILL
    sill = sill_by_range.sum()
    log_range = np.average(np.log(ranges), weights=sill_by_range)
    nugget = by_range_and_share.sum() - sill
    return float(sill), float(np.exp(log_range)), float(nugget)


def average_models(
    points: Array,
    values: Array,
    design: Array,
    groups: Sequence[Group],
    nugget_scale: Array,
    typical_sd: float,
) -> Posterior:
    """The posterior for ``values`` at Cartesian ``points``, with a ``design`` of point × column.

    ``nugget_scale`` is each point's nugget relative to the others'. ``typical_sd`` is the prior
    median of σ. The constant has a flat prior.
    """
    distances = cdist(points, points)
    ranges = _RANGES_OVER_EXTENT * max(distances.max(), _LEAST_EXTENT)
    variances = (typical_sd * _RELATIVE_SDS) ** 2
    subsets = _Subsets.of(groups)

    columns = np.column_stack([values - values.mean(), design])
    products, log_determinants = _cross_products(distances, ranges, columns, nugget_scale)
    regressions = _Regressions(products, subsets.prior_sds, variances)

    sd_scores = np.log(_RELATIVE_SDS) / _LOG_SD_PRIOR_SD
    log_prior = subsets.log_prior[:, None] - 0.5 * sd_scores**2
    log_weights = log_prior - 0.5 * regressions.deviance(len(values), log_determinants)
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()

    coefficients, covariance = regressions.averaged(weights)
    chances = weights.sum(axis=(0, 2)) @ subsets.present
    sill, field_range, nugget = _averaged_field(weights, ranges, variances)
    return Posterior(coefficients, covariance, chances, sill, field_range, nugget)
