"""REML for a nugget and one smooth structure, by profiling.

In the eigenvectors of the correlation of the data's contrasts, the likelihood is a sum of scalar
terms for any nugget, and the total variance has a closed form. Only the range needs matrices, and
those depend on the points alone, so the months of a network share them.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import squareform

from windfield.core.arrays import Array
from windfield.geostat.covariance import Structure

SMOOTH_KINDS = ("exponential", "gaussian", "matern")
# The search grids: of the range over the greatest lag, and of the nugget over the sill. The loss is
# computed at the coarse ranges, and interpolated to the fine ones.
_COARSE_LOG_RANGES = np.linspace(np.log(0.01), np.log(3.0), 11)
_FINE_LOG_RANGES = np.linspace(_COARSE_LOG_RANGES[0], _COARSE_LOG_RANGES[-1], 100)
_LOG_NUGGET_RATIOS = np.linspace(-10, 6, 49)
_NUGGET_RATIOS = np.exp(_LOG_NUGGET_RATIOS)
# Floors that keep a quotient and a logarithm finite.
_LEAST_CURVATURE = 1e-12
_LEAST_POWER = 1e-300


class _Spectrum(NamedTuple):
    """The contrasts' correlation at one range, with what the likelihood needs of it.

    ``eigenvectors`` is point × eigenvector. With vᵢ = eigenvalue + nugget ratio, ``precisions`` are
    1 / vᵢ, as nugget ratio × eigenvalue, and ``log_determinants`` Σ ln vᵢ.
    """

    eigenvalues: Array
    eigenvectors: Array
    precisions: Array
    log_determinants: Array


class _Profile(NamedTuple):
    """At one range: the likeliest nugget and sill, and the loss."""

    nugget: float
    sill: float
    loss: float


def _parabolic_minimum(grid: Array, losses: Array) -> tuple[float, float]:
    """Where a parabola around the lowest of the losses is least, and its value there."""
    middle = min(max(int(losses.argmin()), 1), len(grid) - 2)
    before, at, after = losses[middle - 1 : middle + 2].tolist()
    slope = (after - before) / 2
    curvature = after + before - 2 * at
    steps = min(max(-slope / max(curvature, _LEAST_CURVATURE), -1), 1)

    spacing = grid[1] - grid[0]
    position = grid[middle] + steps * spacing
    value = at + steps * (slope + curvature * steps / 2)
    return float(position), value


class _Geometry:
    """All that depends on the points and the design alone. The condensed ``lags`` reach to 1."""

    def __init__(self, kind: str, lags: Array, design: Array) -> None:
        self._kind = kind
        self._lags = lags
        basis, _ = np.linalg.qr(design, "complete")
        self._contrasts = basis[:, design.shape[1] :]
        # This term makes the loss of orthonormal contrasts equal to `restricted_loss`.
        self._design_loss = 0.5 * np.linalg.slogdet(design.T @ design)[1]
        self._spectra: dict[float, _Spectrum] = {}

    def _spectrum(self, log_range: float) -> _Spectrum:
        correlations = Structure(self._kind, 1.0, np.exp(log_range)).covariance(self._lags)
        off_diagonal = squareform(correlations, checks=False)
        contrasts = self._contrasts
        eigenvalues, eigenvectors = np.linalg.eigh(contrasts.T @ off_diagonal @ contrasts)
        # The diagonal of ones adds 1 to each eigenvalue.
        eigenvalues = np.maximum(eigenvalues + 1, 0)
        variances = eigenvalues + _NUGGET_RATIOS[:, None]
        log_determinants = np.log(variances).sum(axis=1)
        return _Spectrum(eigenvalues, contrasts @ eigenvectors, 1 / variances, log_determinants)

    def profile(self, log_range: float, scatter: Array) -> _Profile:
        """The best nugget and sill at one range.

        With the data's power pᵢ along each of n eigenvectors, the sill is mean(pᵢ / vᵢ) and the
        loss is ½ (Σ ln vᵢ + n ln sill + n).
        """
        spectrum = self._spectra.get(log_range) or self._spectrum(log_range)
        if log_range in _COARSE_LOG_RANGES:
            self._spectra[log_range] = spectrum
        eigenvalues, eigenvectors, precisions, log_determinants = spectrum
        count = len(eigenvalues)
        powers = np.einsum("pe,pe->e", scatter @ eigenvectors, eigenvectors)
        powers = np.maximum(powers, _LEAST_POWER)

        sills = precisions @ powers / count
        losses = 0.5 * (log_determinants + count * np.log(sills))
        log_ratio, loss = _parabolic_minimum(_LOG_NUGGET_RATIOS, losses)

        nugget_ratio = np.exp(log_ratio)
        sill = (powers / (eigenvalues + nugget_ratio)).sum() / count
        return _Profile(nugget_ratio * sill, sill, loss + count / 2 + self._design_loss)

    def without_each(self, log_range: float, values: Array, rows: Array) -> tuple[Array, ...]:
        """As :meth:`profile` for the other points, with each of these ``rows`` left out in turn.

        Leaving point i out is the same as giving it a mean of its own. With P the precision, that
        adds ln Pᵢᵢ to the log determinant, and takes (Py)ᵢ² / Pᵢᵢ from yᵀPy, in which yᵢ then
        cancels. The results are each row's loss, less a constant, and at its best nugget the
        kriging error (Py)ᵢ / Pᵢᵢ and its variance.
        """
        eigenvalues, eigenvectors, precisions, log_determinants = self._spectrum(log_range)
        count = len(eigenvalues) - 1
        along = values @ eigenvectors
        terms = np.stack([eigenvectors[rows] ** 2, eigenvectors[rows] * along])

        diagonal, weighted = terms @ precisions.T
        sills = np.maximum(precisions @ along**2 - weighted**2 / diagonal, _LEAST_POWER) / count
        losses = 0.5 * (log_determinants + np.log(diagonal) + count * np.log(sills))
        log_ratios, least = np.transpose(
            [_parabolic_minimum(_LOG_NUGGET_RATIOS, each) for each in losses]
        )

        best = 1 / (eigenvalues + np.exp(log_ratios)[:, None])
        diagonal, weighted = (terms * best).sum(axis=2)
        sill = (best @ along**2 - weighted**2 / diagonal) / count
        return least, weighted / diagonal, sill / diagonal


@lru_cache(maxsize=8)
def _geometry_of_bytes(kind: str, lags: bytes, design: bytes, count: int) -> _Geometry:
    return _Geometry(kind, np.frombuffer(lags), np.frombuffer(design).reshape(count, -1))


def _geometry(kind: str, lags: Array, design: Array) -> _Geometry:
    """The same object for the same points. Arrays are passed as bytes to be cached."""
    return _geometry_of_bytes(kind, lags.tobytes(), design.tobytes(), len(design))


@lru_cache(maxsize=1)
def _coarse_to_fine() -> Array:
    """The matrix that carries values from the coarse ranges to the fine ones by a cubic spline."""
    from scipy.interpolate import CubicSpline

    identity = np.eye(len(_COARSE_LOG_RANGES))
    spline = CubicSpline(_COARSE_LOG_RANGES, identity)
    return np.asarray(spline(_FINE_LOG_RANGES))


def profile_reml(kind: str, lags: Array, scatter: Array, design: Array) -> tuple[Array, float]:
    """The nugget, sill and range, and the restricted loss. The condensed ``lags`` reach to 1."""
    geometry = _geometry(kind, lags, design)
    losses = [geometry.profile(log_range, scatter).loss for log_range in _COARSE_LOG_RANGES]
    log_range, _ = _parabolic_minimum(_FINE_LOG_RANGES, _coarse_to_fine() @ losses)
    best = geometry.profile(log_range, scatter)
    return np.array([best.nugget, best.sill, np.exp(log_range)]), float(best.loss)


def kriged_from_the_others(kind: str, lags: Array, values: Array) -> tuple[Array, Array]:
    """Ordinary kriging's mean and variance at each point, by :func:`profile_reml` of the others.

    It equals a fresh fit without each point, but the folds share their coarse decompositions.
    """
    count = len(values)
    first, second = np.triu_indices(count, 1)
    # The ranges are searched in units of a fold's own greatest lag.
    extents = np.full(count, lags.max())
    for end in (first[lags.argmax()], second[lags.argmax()]):
        extents[end] = lags[(first != end) & (second != end)].max()

    errors, variances = np.empty((2, count))
    for extent in np.unique(extents):
        geometry = _Geometry(kind, lags / extent, np.ones((count, 1)))
        rows = np.flatnonzero(extents == extent)
        coarse = [geometry.without_each(at, values, rows)[0] for at in _COARSE_LOG_RANGES]
        for row, losses in zip(rows[:, None], (_coarse_to_fine() @ coarse).T, strict=True):
            log_range, _ = _parabolic_minimum(_FINE_LOG_RANGES, losses)
            _, errors[row], variances[row] = geometry.without_each(log_range, values, row)
    return values - errors, variances


def climb_reml(
    kind: str, lags: Array, scatter: Array, design: Array, start_range: float
) -> tuple[Array, float]:
    """As :func:`profile_reml`, but of the peak that is uphill from ``start_range``.

    It visits about four coarse ranges in place of eleven, and interpolates between the best three.
    """
    geometry = _geometry(kind, lags, design)

    @cache
    def profile(node: int) -> _Profile:
        return geometry.profile(_COARSE_LOG_RANGES[node], scatter)

    node = int(np.abs(np.exp(_COARSE_LOG_RANGES) - start_range).argmin())
    # Among short ranges the likelihood is flat, and shows no way uphill.
    node = max(node, len(_COARSE_LOG_RANGES) // 2)
    visited: set[int] = set()
    while (middle := min(max(node, 1), len(_COARSE_LOG_RANGES) - 2)) not in visited:
        visited.add(middle)
        around = [middle - 1, middle, middle + 1]
        node = min(around, key=lambda node: profile(node).loss)

    log_ranges = _COARSE_LOG_RANGES[around]
    nuggets, sills, losses = np.transpose([profile(node) for node in around])
    log_range, loss = _parabolic_minimum(log_ranges, losses)
    logs = [np.interp(log_range, log_ranges, np.log(values)) for values in (nuggets, sills)]
    return np.exp([*logs, log_range]), loss
