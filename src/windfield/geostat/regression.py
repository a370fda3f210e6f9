"""Ordinary least squares, and the stepwise choice of its variables by t-tests."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from windfield.core.arrays import Array, ratio
from windfield.geostat.solver import with_constant

# The level of the t-tests.
_SIGNIFICANCE = 0.05
# Assumed guards against overfitting: the values needed for each variable, and the share of a
# variable's variance that those already chosen must leave unexplained.
_VALUES_PER_VARIABLE = 4
_LEAST_NEW_VARIANCE = 0.02
# A sum of squared residuals under this is an exact fit.
_EXACT_FIT = 1e-18
# Floors that keep the t-score of an exact fit finite.
_LEAST_SUM_OF_SQUARES = 1e-20
_LEAST_UNEXPLAINED = 1e-15


def _p_value(score: Array, freedom: int) -> Array:
    """The two-sided p-value of Student's t."""
    return np.asarray(2 * stdtr(freedom, -np.abs(score)))


@dataclass(frozen=True)
class Regression:
    """A least-squares fit. The constant comes first in ``coefficients`` and ``p_values``.

    ``pseudoinverse`` (coefficient × point) maps the values to the coefficients.
    """

    coefficients: Array
    p_values: Array
    r2: float
    pseudoinverse: Array

    @classmethod
    def fit(cls, variables: Array, values: Array) -> "Regression":
        """Regress the values on a constant and the columns of ``variables``."""
        design = with_constant(variables, len(values))
        pseudoinverse = np.linalg.pinv(design)
        coefficients = pseudoinverse @ values
        residuals = values - design @ coefficients
        residual_squares = float((residuals**2).sum())

        freedom = max(len(values) - design.shape[1], 1)
        residual_variance = max(residual_squares, _LEAST_SUM_OF_SQUARES) / freedom
        standard_errors = np.sqrt((pseudoinverse**2).sum(axis=1) * residual_variance)
        p_values = _p_value(ratio(coefficients, standard_errors), freedom)

        total_squares = values.var() * len(values)
        r2 = float(1 - ratio(residual_squares, total_squares))
        return cls(coefficients, p_values, r2, pseudoinverse)


def _next_column(variables: Array, values: Array, chosen: list[int]) -> int | None:
    """The column that adds most to those ``chosen``; None if it fails its t-test.

    The t-test of adding a column is that of its partial correlation with the values.
    """
    basis, _ = np.linalg.qr(with_constant(variables[:, chosen], len(values)))
    residuals = values - basis @ (basis.T @ values)
    residual_squares = residuals @ residuals
    if residual_squares < _EXACT_FIT:
        return None

    new_parts = variables - basis @ (basis.T @ variables)
    new_squares = (new_parts**2).sum(axis=0)
    is_new = new_squares > _LEAST_NEW_VARIANCE * len(values) * variables.var(axis=0)
    partial_r2 = ratio((residuals @ new_parts) ** 2, new_squares * residual_squares)
    partial_r2 = np.where(is_new, np.nan_to_num(partial_r2), 0.0)

    best = int(partial_r2.argmax())
    freedom = len(values) - len(chosen) - 2
    unexplained = max(1 - partial_r2[best], _LEAST_UNEXPLAINED)
    score = np.sqrt(partial_r2[best] * freedom / unexplained)
    return None if _p_value(score, freedom) >= _SIGNIFICANCE else best


def _still_significant(variables: Array, values: Array, chosen: list[int]) -> list[int]:
    """The chosen columns that remain when those that fail are dropped, the worst first."""
    kept = list(chosen)
    while kept:
        p_values = Regression.fit(variables[:, kept], values).p_values[1:]
        if not p_values.max() > _SIGNIFICANCE:
            break
        del kept[int(p_values.argmax())]
    return kept


def stepwise(variables: Array, values: Array) -> list[int]:
    """Add the most significant column while one passes; drop any that no longer does.

    At most one is taken for each four values, and none that the others already explain.
    """
    chosen: list[int] = []
    # Adding and dropping could go round in a circle, so the steps are counted.
    for _ in range(2 * variables.shape[1]):
        if len(chosen) >= len(values) // _VALUES_PER_VARIABLE:
            break
        column = _next_column(variables, values, chosen)
        if column is None:
            break
        chosen = _still_significant(variables, values, [*chosen, column])
    return chosen
