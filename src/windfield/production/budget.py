"""Where the uncertainty of a yield comes from, and the energy exceeded with a given chance."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from windfield._arrays import Array

SOURCES = ("site level", "long-term correction", "year-to-year variation", "height", "measurement")
LOSSES = {"availability": 0.03, "electrical": 0.02, "performance": 0.02, "environment": 0.01}
# Assumed deviations: of annual mean speeds, of a calibrated anemometer, and of a power curve.
YEAR_TO_YEAR, MEASUREMENT, POWER_CURVE = 0.06, 0.02, 0.03
_SHARE_OF_LOSSES_IN_DOUBT = 0.3


@dataclass(frozen=True)
class Doubt:
    """A standard deviation of the mean speed, as a share, and whether the data gave it."""

    share: float = 0.0
    estimated: bool = False


def net_share(losses: Mapping[str, float]) -> float:
    """What is left after each loss in turn."""
    return float(np.prod([1 - loss for loss in losses.values()]))


def loss_doubt(losses: Mapping[str, float]) -> float:
    """The deviation of net over gross energy, the power curve's own included, as a share."""
    return float(np.hypot(POWER_CURVE, _SHARE_OF_LOSSES_IN_DOUBT * (1 - net_share(losses))))


def speed_doubts(doubts: Mapping[str, Doubt], years: float) -> Array:
    """Each source's share over so many years of operation. Only the weather averages out."""
    return np.array([doubts[s].share / (years**0.5 if s == SOURCES[2] else 1) for s in SOURCES])


def exceeded(
    energy_at: Callable[[Array], Array], speed_sd: float, energy_sd: float, chances: Sequence[float]
) -> Array:
    """The energy exceeded with each chance, if the speed and the losses are lognormal.

    ``energy_at`` gives the energy when all speeds are multiplied by a factor. The doubt in speed
    goes through the power curve itself, since energy is far from linear in it.
    """
    scores = ndtri((np.arange(201) + 0.5) / 201)
    grid = np.linspace(scores[0], scores[-1], 25)
    energies = np.interp(scores, grid, energy_at(np.exp(speed_sd * grid)))
    outcomes = energies[:, None] * np.exp(energy_sd * scores)
    return np.asarray(np.quantile(outcomes, 1 - np.array(chances)))
