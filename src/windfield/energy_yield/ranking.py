"""Which of several places has the highest yield, and how sure that is."""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height.footprint import shared_surroundings
from windfield.models.hourly.scenarios import matrix_root

_DRAWS = 4000
# The assumed share of the variance of the long term and of the height that is not common to all.
_LOCAL_SHARE = 0.5
# It lets places that are the same split their chance evenly.
_TIE_VARIANCE = 1e-8


@dataclass(frozen=True)
class ErrorCorrelations:
    """Place × place. ``local`` is for the local share of the long term's and the height's error."""

    site_mean: Array
    local: Array
    measurement: Array

    @classmethod
    def of_masts(cls, count: int) -> "ErrorCorrelations":
        """Each has its own sensors, record and measured shear."""
        return cls(np.eye(count), np.eye(count), np.eye(count))

    @classmethod
    def of_sites(cls, sites: Places, site_mean: Array | None = None) -> "ErrorCorrelations":
        """All rest on the same series. ``site_mean`` is the map's correlation, if there is one."""
        local = shared_surroundings(sites)
        return cls(local if site_mean is None else site_mean, local, np.ones_like(local))


def ranks(p50: Array) -> Array:
    """1 for the highest P50. Of equals, the first comes first."""
    return np.asarray(np.argsort(np.argsort(-p50, kind="stable")) + 1)


def probability_best(p50: Array, budgets: Array, correlations: ErrorCorrelations) -> Array:
    """The chance that each place truly has the highest yield.

    ``budgets`` (place × source) are the standard deviations of the energy, as shares. The weather,
    the losses and the power curve are the same everywhere, and so play no part.
    """
    site_mean, long_term, _, vertical, measurement, _ = budgets.T
    local = np.sqrt(_LOCAL_SHARE * (long_term**2 + vertical**2))
    # What all share still moves one place more than another, if their errors differ in size.
    common = (1 - _LOCAL_SHARE) * (np.outer(long_term, long_term) + np.outer(vertical, vertical))
    covariance = (
        common
        + np.outer(site_mean, site_mean) * correlations.site_mean
        + np.outer(local, local) * correlations.local
        + np.outer(measurement, measurement) * correlations.measurement
    )

    scores = np.random.default_rng(0).standard_normal((len(p50), _DRAWS))
    errors = matrix_root(covariance + _TIE_VARIANCE * np.eye(len(p50))) @ scores
    log_yields = np.log(np.maximum(p50, 1e-9))[:, None] + errors
    return np.asarray(np.bincount(log_yields.argmax(axis=0), minlength=len(p50)) / _DRAWS)
