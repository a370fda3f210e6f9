"""Losses: from the gross energy of a power curve to the net energy that is delivered."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

# The default losses as shares, assumed for one turbine on its own. So there is no wake.
LOSSES = {"availability": 0.03, "electrical": 0.02, "performance": 0.02, "environment": 0.01}

# Assumed standard deviations, as shares.
POWER_CURVE_SD = 0.03  # of the energy from a maker's power curve
LOSSES_SD = 0.3  # of the total loss
# The names under which users give the loss that a wake model would find.
_WAKE_LOSS = r"(?i)(internal|total)?[ _-]*(wakes?|array)[ _-]*(loss(es)?|effects?)?"


def without_wake_loss(losses: Mapping[str, float]) -> tuple[dict[str, float], float | None]:
    """The other losses, and any by wakes as a share."""
    of_wakes = {name: loss for name, loss in losses.items() if re.fullmatch(_WAKE_LOSS, name)}
    others = {name: loss for name, loss in losses.items() if name not in of_wakes}
    return others, 1 - net_share(of_wakes) if of_wakes else None


def net_share(losses: Mapping[str, float]) -> float:
    """Net over gross energy: what is left after each loss in turn."""
    return float(np.prod([1 - loss for loss in losses.values()]))


def loss_uncertainty(losses: Mapping[str, float]) -> float:
    """The standard deviation of net over gross energy as a share, the power curve's included."""
    total_loss = 1 - net_share(losses)
    return float(np.hypot(POWER_CURVE_SD, LOSSES_SD * total_loss))


def loss_table(gross: float, losses: Mapping[str, float]) -> list[dict[str, Any]]:
    """Each loss in MWh. It takes its share of what those before it have left of the ``gross``."""
    rows, left = [], gross
    for name, share in losses.items():
        rows.append({"loss": name, "share": share, "mwh": share * left})
        left *= 1 - share
    return rows
