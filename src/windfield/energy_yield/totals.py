"""The sum of several turbines' yields: a farm's, or a portfolio's of sites far apart.

An error averages out only as far as the turbines do not share it. For each source, the variance of
the sum is wᵀCw, where w holds the turbines' standard deviations and C their correlations.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.energy_yield.uncertainty import SpeedBudget
from windfield.energy_yield.yields import YieldRisk
from windfield.geo.places import Places
from windfield.height.constants import MEAN_ERROR_SCALES, WEATHER_SCALES
from windfield.height.footprint import shared_aloft

# It gives equal shares to turbines that all yield nothing.
_LEAST_WEIGHT = 1e-12


def _shares(values: Array) -> Array:
    return np.asarray((values + _LEAST_WEIGHT) / (values + _LEAST_WEIGHT).sum())


def total_risk(risks: Sequence[YieldRisk], places: Places) -> YieldRisk:
    """That of the sum. All share the errors of the sensors, the power curve and the losses."""
    p50 = np.array([risk.p50 for risk in risks])
    shares = _shares(p50)
    # An error in speed counts by the energy that it moves.
    weights = _shares(p50 * np.abs([risk.sensitivity for risk in risks]))
    of_mean = shared_aloft(places, MEAN_ERROR_SCALES)
    of_weather = shared_aloft(places, WEATHER_SCALES)
    correlations = {
        "site_mean": of_mean,
        "long_term": of_weather,
        "interannual": of_weather,
        "vertical": of_mean,
        "measurement": np.ones_like(of_mean),
    }
    sources = {}
    for name, correlation in correlations.items():
        each = [getattr(risk.speed_budget, name) for risk in risks]
        sds = weights * [source.sd for source in each]
        sources[name] = replace(each[0], sd=float(np.sqrt(sds @ correlation @ sds)))

    def response(factors: Array) -> Array:
        return np.asarray(shares @ [risk.response(factors) for risk in risks])

    loss_sd = float(shares @ [risk.loss_sd for risk in risks])
    return YieldRisk(float(p50.sum()), response, SpeedBudget(**sources), loss_sd)
