"""Measure-correlate-predict (MCP): a short record's speeds over the period of longer ones.

The target is the short record. The concurrent period is the time that it shares with the
references. All speeds are in m/s on one time axis, with NaN in gaps.
"""

from dataclasses import dataclass, replace

import numpy as np

from windfield.climate.cycles import INTERANNUAL_SD
from windfield.core.arrays import Array, known_mean, ratio
from windfield.core.units import SECTORS
from windfield.energy_yield.uncertainty import Uncertainty

METHODS = ("network", "regression", "variance-ratio", "sector-regression", "sector-variance-ratio")

_FEWEST_IN_SECTOR = 50
# The ridge penalty, as a share of the references' variance.
_RIDGE = 0.05
# The fewest references for a multiple regression, for telling one's drift from the others', and
# for measuring the method's error on them.
FEWEST_FOR_NETWORK = 3
_FEWEST_FOR_DRIFT = 6
_FEWEST_FOR_ERROR = 8
# The standard deviation of a normal distribution over its median absolute deviation.
_MAD_TO_SD = 1.4826

# Assumed errors of the long-term mean, as shares; `python -m benchmarks long_term` checks them.
_DRIFT_SD = 0.03  # target and reference drift apart over the years
_SEASONS_SD = 0.05  # their relation changes with the season


@dataclass(frozen=True)
class Prediction:
    """The target's speed at all the references' times, and the error of its mean.

    ``has_scatter`` says whether ``speed`` already varies as much as the target does. A regression
    does not: it leaves out the target's scatter about the fit. ``row`` is the reference that was
    used, if it was one.
    """

    speed: Array
    has_scatter: bool
    correlation: float
    uncertainty: Uncertainty
    method: str
    row: int | None = None


def _correlation(first: Array, second: Array) -> float:
    """Pearson's r; 0 if either never changes."""
    covariance = np.mean(first * second) - first.mean() * second.mean()
    return float(np.nan_to_num(ratio(covariance, first.std() * second.std())))


def _assumed_uncertainty(concurrent_years: float, correlation: float) -> Uncertainty:
    unseen_seasons = _SEASONS_SD * max(1 - concurrent_years, 0) ** 1.5
    # A weak reference leaves much of the campaign's own weather in the result.
    unexplained = INTERANNUAL_SD * (1 - correlation**2) / np.sqrt(concurrent_years)
    total = np.linalg.norm([_DRIFT_SD, unseen_seasons, unexplained])
    return Uncertainty(float(total), estimated=False)


def _normalised_without_gaps(references: Array) -> Array:
    """Each over its own mean. A gap takes the others' mean, so an outage moves nothing."""
    known = np.isfinite(references)
    plain_means = known_mean(references, axis=1)
    regional = known_mean(references / plain_means[:, None], axis=0)
    # Against the region at the same times, a mean does not depend on where the gaps fell.
    means = ratio(np.nansum(references, axis=1), known @ np.nan_to_num(regional))
    normalised = references / means[:, None]
    return np.where(known, normalised, known_mean(normalised, axis=0))


def _without_odd_drift(references: Array, concurrent: Array) -> Array:
    """The references, each with a long-term mean that is held near what the others suggest.

    One that was moved or overgrown would otherwise pass its drift on.
    """
    during = references[:, concurrent]
    drift = np.log(known_mean(references, axis=1) / during.mean(axis=1))
    unexplained = 1 - np.corrcoef(during).clip(0, 0.99) ** 2
    likeness = (1 - np.eye(len(drift))) / unexplained**2
    odd_drift = drift - likeness @ drift / likeness.sum(axis=1)
    limit = 2 * _MAD_TO_SD * np.median(np.abs(odd_drift))
    excess = odd_drift - odd_drift.clip(-limit, limit)
    return np.asarray(references * np.exp(-excess)[:, None])


def _multiple_regression(target: Array, references: Array, steps_a_year: float) -> Prediction:
    """Ridge regression through the origin on all the references."""
    concurrent = np.isfinite(target) & np.isfinite(references).any(axis=0)
    references = _normalised_without_gaps(references)
    steady = references
    if len(references) >= _FEWEST_FOR_DRIFT:
        steady = _without_odd_drift(references, concurrent)

    during = references[:, concurrent]
    measured = target[concurrent]
    gram = during @ during.T / len(measured)
    penalty = _RIDGE * during.var(axis=1).mean()
    inverse = np.linalg.inv(gram + penalty * np.eye(len(gram)))
    coefficients = inverse @ during @ measured / len(measured)
    fitted = coefficients @ during
    speed = measured.mean() + coefficients @ steady - fitted.mean()

    correlation = _correlation(measured, fitted)
    uncertainty = _assumed_uncertainty(len(measured) / steps_a_year, correlation)
    # Each reference in turn plays the target, with the same campaign. That tells nothing if they
    # are far more like each other than like the target, as the nodes of a reanalysis are.
    from_others = np.eye(len(gram)) - inverse / inverse.diagonal()[:, None]
    concurrent_means = during.mean(axis=1)
    misfits = (during - from_others @ during).std(axis=1) / concurrent_means
    own_misfit = np.std(measured - fitted) / measured.mean()
    if len(references) >= _FEWEST_FOR_ERROR and np.median(misfits) > 0.4 * own_misfit:
        changes = known_mean(steady, axis=1) - concurrent_means
        predicted_means = concurrent_means + from_others @ changes
        errors = predicted_means / known_mean(references, axis=1) - 1
        uncertainty = Uncertainty(float(np.sqrt(np.mean(errors**2))), estimated=True)
    method = f"ridge regression on {len(references)} references"
    return Prediction(speed, False, correlation, uncertainty, method)


def _line(target: Array, reference: Array, fitted_on: Array, keeps_variance: bool) -> Array:
    """The target at all times, by a straight line that is fitted on some."""
    x = reference[fitted_on]
    y = target[fitted_on]
    slope = np.nan_to_num(ratio(y.std(), x.std()))
    if not keeps_variance:
        slope *= _correlation(x, y)
    return np.asarray(y.mean() + slope * (reference - x.mean()))


def _single_reference(
    target: Array, reference: Array, direction: Array, method: str, steps_a_year: float
) -> Prediction:
    concurrent = np.isfinite(target + reference)
    keeps_variance = method.endswith("variance-ratio")
    speed = _line(target, reference, concurrent, keeps_variance)
    if method.startswith("sector"):
        # A time without a direction, or in a thin sector, keeps the all-sector line.
        sectors = np.floor(direction / 360 * SECTORS + 0.5) % SECTORS
        for sector in range(SECTORS):
            inside = sectors == sector
            if (concurrent & inside).sum() >= _FEWEST_IN_SECTOR:
                own_line = _line(target, reference, concurrent & inside, keeps_variance)
                speed[inside] = own_line[inside]
    correlation = _correlation(target[concurrent], reference[concurrent])
    uncertainty = _assumed_uncertainty(concurrent.sum() / steps_a_year, correlation)
    return Prediction(speed, keeps_variance, correlation, uncertainty, f"{method} on one reference")


def correct(
    target: Array, references: Array, directions: Array, method: str, steps_a_year: float
) -> Prediction:
    """Predict the ``target`` (time) from the ``references`` and their directions (station × time).

    ``network`` is a multiple regression, and needs three references. The others take the
    best-correlated one: ``regression`` by least squares, and ``variance-ratio`` by the line that
    keeps the mean and the variance, each overall or by the reference's 30° sectors.
    """
    if method == "network" and len(references) >= FEWEST_FOR_NETWORK:
        return _multiple_regression(target, references, steps_a_year)

    correlations = []
    for reference in references:
        concurrent = np.isfinite(target + reference)
        correlations.append(_correlation(target[concurrent], reference[concurrent]))
    best = np.argmax(correlations)
    if method == "network":
        method = "regression"
    if np.isnan(directions[best]).all():
        method = method.removeprefix("sector-")
    found = _single_reference(target, references[best], directions[best], method, steps_a_year)
    return replace(found, row=int(best))
