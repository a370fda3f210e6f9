"""What a turbine makes of the wind at its hub: gross and net energy, P50, P75 and P90."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from windfield.climate.cycles import MONTH_DAYS, is_sliver
from windfield.core.arrays import Array, count_by_time, ratio, weighted_group_mean
from windfield.energy_yield.losses import loss_uncertainty, net_share
from windfield.energy_yield.uncertainty import LIFETIME_YEARS, SpeedBudget, exceeded
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.scenarios import correlated_noise, usual_memory
from windfield.network.network import DAY, HOUR
from windfield.turbine import HOURS_A_YEAR, Turbine

MWH_A_YEAR_PER_KW = HOURS_A_YEAR / 1000
# So many equally likely values stand for a distribution.
_QUANTILES = (np.arange(16) + 0.5) / 16
# A speed with a smaller standard deviation than this, in m/s, was measured.
_MEASURED_SD = 1e-3
# Weibull shapes of hourly speeds about their own day's and month's mean.
_SHAPE_IN_A_DAY = 3.3
_SHAPE_IN_A_MONTH = 2.1
# The width in m/s of the bins in which speeds are counted, to be scaled many times over.
_BIN = 0.05
# The sensitivity is taken between speeds this share lower and higher.
_NUDGE = 0.05


@dataclass(frozen=True)
class HubWind:
    """The long-term wind at a hub: times of ``step`` s, each with its share in ``weights``.

    ``hours`` of the day is None for daily or monthly means. ``density`` is in kg/m³.
    """

    speed: SpeedDistribution
    weights: Array
    months: Array
    hours: Array | None
    step: int
    density: Array

    def monthly_means(self, values: Array) -> Array:
        """Of a value at each time, from January to December; NaN for a sliver of a month."""
        means = weighted_group_mean(values, self.weights, self.months - 1, 12)
        return np.where(is_sliver(np.bincount(self.months - 1, minlength=12)), np.nan, means)

    def members(self) -> Array:
        """Equally likely speeds, member × time: one for a measured series of hours."""
        scores = np.zeros(1)
        if self.speed.scale.max() > _MEASURED_SD:
            scores = ndtri(_QUANTILES) / ndtri(_QUANTILES).std()
        speeds = self.speed.at_score(scores[:, None])
        if self.step < DAY:
            return speeds
        # A power curve must not be applied to a mean, so the hours within it are spread.
        shape = _SHAPE_IN_A_DAY if self.step == DAY else _SHAPE_IN_A_MONTH
        within = (-np.log(_QUANTILES)) ** (1 / shape)
        within /= within.mean()
        return np.asarray((within[:, None, None] * speeds).reshape(-1, speeds.shape[1]))


def _energy_response(
    speeds: Array, weights: Array, density: float, turbine: Turbine
) -> Callable[[Array], Array]:
    """The function from a factor on every speed to the factor on the energy."""
    bins = (speeds / _BIN).astype(int)
    shares = np.bincount(bins.ravel(), np.tile(weights, len(speeds)))
    middles = (np.arange(len(shares)) + 0.5) * _BIN
    unscaled = turbine.output(middles, density) @ shares

    def response(factors: Array) -> Array:
        scaled = turbine.output(np.outer(factors, middles), density) @ shares
        return np.asarray(np.nan_to_num(ratio(scaled, unscaled)))

    return response


@dataclass(frozen=True)
class YieldRisk:
    """A ``p50`` in MWh a year, with all that makes it uncertain.

    ``response`` leads from a factor on every speed to that on the energy. ``loss_sd`` is the
    standard deviation of net over gross energy, as a share.
    """

    p50: float
    response: Callable[[Array], Array]
    speed_budget: SpeedBudget
    loss_sd: float

    @cached_property
    def sensitivity(self) -> float:
        """The percent of energy for each percent of speed."""
        lower, higher = self.response(np.array([1 - _NUDGE, 1 + _NUDGE]))
        return float((higher - lower) / (2 * _NUDGE))

    def exceedances(self) -> dict[str, Any]:
        """P50, P75 and P90, and the budget behind them, for a lifetime and for one year."""
        budget, p50 = self.speed_budget, self.p50
        values: dict[str, Any] = {}
        for span, years in (("", LIFETIME_YEARS), ("_1yr", 1)):
            sources = budget.over(years)
            speed_sd = float(np.linalg.norm(sources))
            p75, p90 = p50 * exceeded(self.response, speed_sd, self.loss_sd, (0.75, 0.9))
            values |= {f"p50{span}_mwh": p50, f"p75{span}_mwh": p75, f"p90{span}_mwh": p90}
            in_energy = abs(self.sensitivity) * sources
            values[f"uncertainty_energy{span}"] = np.append(in_energy, self.loss_sd)
        return values | {
            "sensitivity": self.sensitivity,
            "uncertainty_speed": np.append(budget.over(LIFETIME_YEARS), np.nan),
            "uncertainty_estimated": np.array([*budget.estimated, False]),
        }


def _operating_shares(speeds: Array, wind: HubWind, turbine: Turbine) -> dict[str, float]:
    """The shares of the time below cut-in, at rated power and above cut-out."""
    cut_in, rated, cut_out = turbine.limits
    equivalent = turbine.equivalent_speed(speeds, wind.density)
    states = {
        "below_cut_in": equivalent < cut_in,
        "at_rated_power": (equivalent >= rated) & (speeds <= cut_out),
        "above_cut_out": speeds > cut_out,
    }
    weights = wind.weights / len(speeds)
    return {name: float(count_by_time(state) @ weights) for name, state in states.items()}


def _through_year_and_day(power: Array, wind: HubWind) -> dict[str, Array]:
    """Energy by month in MWh, and power by hour of day in kW, from the power at each time."""
    monthly = wind.monthly_means(power) * MWH_A_YEAR_PER_KW * MONTH_DAYS / MONTH_DAYS.sum()
    if wind.hours is None:
        return {"monthly_mwh": monthly}
    return {
        "monthly_mwh": monthly,
        "diurnal_power": weighted_group_mean(power, wind.weights, wind.hours, 24),
    }


def mean_power(wind: HubWind, turbine: Turbine) -> float:
    """In kW, before any loss."""
    return float(turbine.output(wind.members(), wind.density).mean(axis=0) @ wind.weights)


def annual_yield(
    wind: HubWind,
    speed_budget: SpeedBudget,
    turbine: Turbine,
    losses: Mapping[str, float],
) -> tuple[dict[str, Any], YieldRisk]:
    """The yield in the median ``wind`` by the names of the results, and its uncertainty."""
    speeds = wind.members()
    power = turbine.output(speeds, wind.density).mean(axis=0)
    gross = power @ wind.weights * MWH_A_YEAR_PER_KW
    kept = net_share(losses)
    net = gross * kept

    density = float(wind.density @ wind.weights)
    response = _energy_response(speeds, wind.weights, density, turbine)
    risk = YieldRisk(net, response, speed_budget, loss_uncertainty(losses))
    values = {
        "gross_mwh": gross,
        "net_mwh": net,
        **risk.exceedances(),
        "capacity_factor": net / (turbine.rated_power * MWH_A_YEAR_PER_KW),
        "air_density": density,
        **_operating_shares(speeds, wind, turbine),
        **_through_year_and_day(power * kept, wind),
    }
    return values, risk


def calm_spells(
    speed: SpeedDistribution, slots: Array, step: int, cut_in: float
) -> dict[str, float]:
    """The lengths in hours of the stretches below ``cut_in``, in a series on ``slots`` of steps."""
    step_hours = step / HOUR
    noise = correlated_noise(np.eye(1), usual_memory(step), 1, slots, np.random.default_rng(0))[
        0, 0
    ]
    drawn = speed.at_score(np.where(speed.scale > _MEASURED_SD, noise, 0.0))

    calm = slots[drawn < cut_in]
    hours = np.zeros(1)
    if len(calm):
        starts = np.flatnonzero(np.diff(calm, prepend=calm[0] - 2) > 1)
        hours = np.diff(starts, append=len(calm)) * step_hours
    return {
        "calm_spell_mean": float(hours.mean()),
        "calm_spell_q95": float(np.quantile(hours, 0.95)),
        "calm_spell_longest": float(hours.max()),
    }
