"""What the wakes take from one turbine's yield."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from windfield.core.arrays import Array, ratio
from windfield.energy_yield.yields import YieldRisk
from windfield.farm.inflow import DIRECTIONS, SPEEDS, Inflow
from windfield.turbine import Turbine

# Assumed: the standard deviation of a modelled wake loss, as a share of that loss. Comparisons of
# such models with operating farms find a fifth to a third (Lee and Fields, 2021).
WAKE_LOSS_SD = 0.25
# The factors on every speed at which the loss is tabulated. The middle one is 1.
_FACTORS = np.exp(np.linspace(-1.5, 1.5, 61))


@dataclass(frozen=True)
class WakeLoss:
    """The ``efficiency``, waked over free energy, for each of the factors on the speed.

    ``free`` and ``lost`` are the shares of the free energy from each direction, and of that lost.
    """

    efficiency: Array
    free: Array
    lost: Array

    @classmethod
    def of(cls, inflow: Inflow, turbine: Turbine, waked_power: Array) -> "WakeLoss":
        """From the power in kW by direction and free speed."""
        free_power = turbine.output(SPEEDS, inflow.density)
        # Row u: the power at every speed, summed over the directions that the speed u comes from.
        by_speed = inflow.shares.T @ waked_power
        waked = sum(
            np.interp(_FACTORS * u, SPEEDS, row) for u, row in zip(SPEEDS, by_speed, strict=True)
        )
        free = np.interp(np.outer(_FACTORS, SPEEDS), SPEEDS, free_power) @ inflow.shares.sum(axis=0)
        efficiency = np.nan_to_num(ratio(waked, free), nan=1.0).round(12)

        by_direction = inflow.shares @ free_power
        lost = by_direction - (inflow.shares * waked_power).sum(axis=1)
        shares = np.nan_to_num(ratio([by_direction, lost], by_direction.sum()))
        return cls(efficiency, *shares)

    @classmethod
    def given(cls, share: float) -> "WakeLoss":
        """The user's own figure, in any wind."""
        unknown = np.full(len(DIRECTIONS), np.nan)
        return cls(np.full(len(_FACTORS), 1 - share), unknown, unknown)

    @property
    def kept(self) -> float:
        """Waked over free energy, in the wind as it is."""
        return float(self.efficiency[len(_FACTORS) // 2])

    @property
    def sd(self) -> float:
        """The wake model's standard deviation, as a share of the net energy."""
        return WAKE_LOSS_SD * abs(1 - self.kept) / self.kept

    def taken_from(self, risk: YieldRisk) -> YieldRisk:
        """The yield in the wakes. They take more of a weaker wind, which lowers P90 further."""
        free_response: Callable[[Array], Array] = risk.response

        def response(factors: Array) -> Array:
            efficiency = np.interp(factors, _FACTORS, self.efficiency)
            return np.asarray(free_response(factors) * efficiency / self.kept)

        loss_sd = float(np.hypot(risk.loss_sd, self.sd))
        return replace(risk, p50=risk.p50 * self.kept, response=response, loss_sd=loss_sd)
