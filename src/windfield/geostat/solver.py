"""The one linear system behind every kind of kriging.

With C the observations' covariance, W = L⁻¹ for its Cholesky factor L, and F the design (a constant
and any drift), everything follows from W and from the decomposition W F = Q R. ``cross`` is the
covariance of targets with observations, target × observation, and ``prior`` a target's variance.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from windfield.core.arrays import Array, count_by_time
from windfield.core.errors import InputError
from windfield.geostat.gap_patterns import Gaps, gap_batches, split_gaps

# As shares of the mean variance: what may be added to the diagonal, tried in turn, and the least
# squared pivot that is more than rounding error.
_JITTERS = (0.0, 1e-10, 1e-8, 1e-6)
_LEAST_PIVOT = 1e-13
# Rounding may take a variance below zero by this share of what the observations explain.
_ROUNDING = 1e-5
_TINY_VARIANCE = 1e-12
# These tune speed and memory, and change no result.
_MOST_KEPT_ENTRIES = 4_000_000
_PANEL_WIDTH = 64
_FEWEST_FOR_PANELS = 3 * _PANEL_WIDTH


def whitener(matrix: Array) -> Array:
    """The inverse of the lower Cholesky factor, with a little jitter if the matrix needs it."""
    size = len(matrix)
    scale = float(matrix.trace()) / size or _TINY_VARIANCE
    for jitter in _JITTERS:
        padded = matrix + jitter * scale * np.eye(size) if jitter else matrix
        factor, failed = lapack.dpotrf(padded, lower=True)
        if not failed and factor.diagonal().min() ** 2 > _LEAST_PIVOT * scale:
            inverse, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)
            return np.asarray(inverse)
    raise InputError("The covariance is not valid for these points. Choose a model with a nugget.")


def definite_shift(matrix: Array) -> float:
    """A constant to add to all covariances, which makes those of a linear model definite.

    It changes no result, since the unknown mean absorbs it.
    """
    return 2.0 * max(0.0, -float(matrix.min()))


def with_constant(drift: Array | None, count: int) -> Array:
    """A column of ones, followed by the drift's columns."""
    ones = np.ones((count, 1))
    return ones if drift is None else np.column_stack([ones, drift])


def _orthonormalised(design: Array) -> tuple[Array, Array]:
    """Q and R⁻¹ of design = Q R."""
    if design.shape[1] == 1:
        length = np.linalg.norm(design)
        return design / length, np.array([[1 / length]])
    q, r = np.linalg.qr(design)
    return q, np.linalg.pinv(r)


def _quadratic_forms(matrices: Array, vectors: Array) -> Array:
    """vᵀ M v for each matrix M of a stack and each column v of its ``vectors``."""
    return np.asarray(np.einsum("pgv,pgv->pv", matrices @ vectors, vectors))


def _row_squares(matrix: Array) -> Array:
    """The sum of squares of each row, without a temporary matrix."""
    return np.asarray(np.einsum("ij,ij->i", matrix, matrix))


class _Solution(NamedTuple):
    """For each target: W c; the part of its design that simple kriging misses, times R⁻¹; and the
    kriging variance, which is prior − |whitened|² + |contrast|²."""

    whitened: Array
    contrast: Array
    variance: Array


class _Outage(NamedTuple):
    """A batch of ``gaps``, with what closes them.

    With P the precision, a the absent observations and v the values with 0 in their gaps, the
    kriged absent values are −Pₐₐ⁻¹ (P v)ₐ, and Pₐₐ⁻¹ is the covariance of their errors. Using them
    leaves every prediction as if they were absent.
    ``precision`` is Pₐₐ as pattern × gap × gap, and ``right_sides`` are (P v)ₐ as time × gap.
    """

    gaps: Gaps
    precision: Array
    right_sides: Array

    def fill(self, values: Array, times: Array) -> Array:
        """Put the kriged values into these ``times`` of observation × time, and return Pₐₐ⁻¹."""
        absent, _, pattern = self.gaps
        error_covariance = np.linalg.inv(self.precision)
        kriged = -np.einsum("tij,tj->ti", error_covariance[pattern], self.right_sides)
        values[absent[pattern], times[:, None]] = kriged
        return error_covariance

    def effects(self, weights: Array) -> tuple[Array, Array]:
        """What the gaps add to the mean and to the variance, target × time of this batch."""
        absent, times, pattern = self.gaps
        on_absent = weights.T[absent]
        _, gap_count, targets = on_absent.shape
        # For few targets, a solution costs less than the inverse.
        if targets <= gap_count:
            solved = np.linalg.solve(self.precision, on_absent)
            mean = -np.einsum("tgk,tg->kt", solved[pattern], self.right_sides)
            variance = np.einsum("pgk,pgk->pk", solved, on_absent)
        else:
            kriged = np.zeros((weights.shape[1], len(times)))
            error_covariance = self.fill(kriged, np.arange(len(times)))
            mean = weights @ kriged
            variance = _quadratic_forms(error_covariance, on_absent)
        return mean, variance[pattern].T


class KrigingSystem:
    """Best linear unbiased prediction with an unknown constant mean and an optional drift.

    The matrix is factored once. Variances include the uncertainty of the mean and the drift.
    """

    def __init__(self, matrix: Array, drift: Array | None = None) -> None:
        self._shift = definite_shift(matrix)
        self._whitener = whitener(matrix + self._shift)
        design = with_constant(drift, len(matrix))
        self._q, self._r_inverse = _orthonormalised(self._whitener @ design)

    @cached_property
    def precision(self) -> Array:
        """C⁻¹ with the mean and drift projected out."""
        along_design = self._q.T @ self._whitener
        inverse = self._whitener.T @ self._whitener
        return np.asarray(inverse - along_design.T @ along_design)

    @cached_property
    def _single_whitener(self) -> Array:
        return self._whitener.astype(np.float32)

    def coefficients(self, values: Array) -> Array:
        """The mean and the drift's coefficients, by generalised least squares."""
        whitened = self._whitener @ values
        return np.asarray(self._r_inverse @ (self._q.T @ whitened))

    def _solve(self, cross: Array, prior: float | Array, drift: Array | None) -> _Solution:
        whitened = self._whitened(cross + self._shift if self._shift else cross)
        contrast = with_constant(drift, len(cross)) @ self._r_inverse
        contrast -= whitened @ self._q.astype(whitened.dtype, copy=False)
        explained = _row_squares(whitened)
        variance = prior + self._shift - explained + _row_squares(contrast)
        if (variance < -_ROUNDING * (explained + _TINY_VARIANCE)).any():
            raise InputError("The covariance gives a negative variance. Choose another model.")
        return _Solution(whitened, contrast, np.maximum(variance, 0.0))

    def _whitened(self, cross: Array) -> Array:
        """W c for each row c of ``cross``, in single precision if that is."""
        lower = self._single_whitener if cross.dtype == np.float32 else self._whitener
        if len(lower) < _FEWEST_FOR_PANELS:
            return np.asarray(cross @ lower.T)
        # W is triangular: going by panels skips nearly half of the work.
        whitened = np.empty_like(cross)
        for start in range(0, len(lower), _PANEL_WIDTH):
            stop = start + _PANEL_WIDTH
            panel = lower[start:stop, :stop]
            np.matmul(cross[:, :stop], panel.T, out=whitened[:, start:stop])
        return whitened

    def predict(
        self, values: Array, cross: Array, prior: float | Array, drift: Array | None = None
    ) -> tuple[Array, Array]:
        """The mean and variance at each target."""
        variance = self._solve(cross, prior, drift).variance
        whitened = self._whitener @ values
        along_design = self._q.T @ whitened
        coefficients = self._r_inverse @ along_design
        trend = with_constant(drift, len(cross)) @ coefficients
        # The dual form keeps the mean's sum in double precision, whatever ``cross`` is in.
        dual_weights = self._whitener.T @ (whitened - self._q @ along_design)
        return trend + np.einsum("ij,j...->i...", cross, dual_weights), variance

    def weights(self, cross: Array, prior: float | Array) -> tuple[Array, Array]:
        """The kriging weights, target × observation, and the variance at each target."""
        whitened, contrast, variance = self._solve(cross, prior, None)
        return (whitened + contrast @ self._q.T) @ self._whitener, variance

    def outages(self, values: Array, missing: Array) -> Iterator[_Outage]:
        """The ``missing`` of ``values`` (observation × time), which hold 0, in batches."""
        has_gaps = missing.any(axis=1)
        row_of = np.cumsum(has_gaps) - 1
        from_present = self.precision[has_gaps] @ values
        observation_count, time_count = values.shape
        for gaps in gap_batches(missing):
            # Flat positions are looked up twice as fast as rows and columns.
            pairs = observation_count * gaps.absent[:, :, None] + gaps.absent[:, None, :]
            cells = time_count * row_of[gaps.absent][gaps.pattern] + gaps.times[:, None]
            yield _Outage(gaps, self.precision.take(pairs), from_present.take(cells))

    def predict_series(
        self, series: Array, cross: Array, prior: float | Array
    ) -> tuple[Array, Array]:
        """:meth:`KrigedSeries.predict`, for a ``series`` that is asked only once."""
        return KrigedSeries(self, series).predict(cross, prior)

    def leave_each_out(self, series: Array) -> tuple[Array, Array]:
        """Each observed value less its prediction from that time's others, and the variance.

        Like ``series``, both are observation × time, with NaN in gaps. Without gaps this is the
        closed form of Dubrule, "Cross validation of kriging in a unique neighborhood".
        """
        values, missing, is_empty = split_gaps(series, fewest=2)
        precisions = np.tile(self.precision.diagonal(), (len(is_empty), 1))
        for outage in self.outages(values, missing):
            gaps = outage.gaps
            error_covariance = outage.fill(values, gaps.times)
            lost = _quadratic_forms(error_covariance, self.precision[gaps.absent])
            precisions[gaps.times] -= lost[gaps.pattern]
        variance = 1 / np.where(missing | is_empty, np.nan, precisions.T)
        residuals = (self.precision @ values) * variance
        return residuals, variance

    def error_covariance(self, cross: Array, among: Array) -> Array:
        """The covariance of the kriging errors at targets whose own covariance is ``among``."""
        whitened, contrast, _ = self._solve(cross, among.diagonal(), None)
        explained = whitened @ whitened.T
        of_unknown_mean = contrast @ contrast.T
        return np.asarray(among + self._shift - explained + of_unknown_mean)


class KrigedSeries:
    """Ordinary kriging of every column of ``series`` (observation × time), gaps and all.

    The gaps are the same for every target, so they are kept where they take little memory.
    """

    def __init__(self, system: KrigingSystem, series: Array) -> None:
        self._system = system
        self._series = series
        self._kept: tuple[Array, Array, list[_Outage]] | None = None

    def _with_outages(self) -> tuple[Array, Array, Iterable[_Outage]]:
        """The values with 0 in gaps (observation × time), the empty times, and the gaps."""
        if self._kept is not None:
            return self._kept
        values, missing, is_empty = split_gaps(self._series, fewest=1)
        outages = self._system.outages(values, missing)
        entries = values.size + (count_by_time(missing) ** 2).sum()
        if entries > _MOST_KEPT_ENTRIES:
            return values, is_empty, outages
        self._kept = values, is_empty, list(outages)
        return self._kept

    def predict(self, cross: Array, prior: float | Array) -> tuple[Array, Array]:
        """The mean and variance, target × time, with NaN at times without any observation.

        They equal a fresh system's for each time's observations, but come from a low-rank update.
        """
        weights, gapless_variance = self._system.weights(cross, prior)
        values, is_empty, outages = self._with_outages()
        mean = weights @ values
        variance = np.repeat(gapless_variance[:, None], len(is_empty), axis=1)
        for outage in outages:
            added_mean, added_variance = outage.effects(weights)
            mean[:, outage.gaps.times] += added_mean
            variance[:, outage.gaps.times] += added_variance
        mean[:, is_empty] = np.nan
        variance[:, is_empty] = np.nan
        return mean, variance
