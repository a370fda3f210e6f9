"""Merging and averaging records, with directions as vectors."""

from collections.abc import Mapping

import numpy as np

from windfield._arrays import Array, group_mean
from windfield.network.vectors import components, direction_of


def average(values: Mapping[str, Array], groups: Array, size: int) -> dict[str, Array]:
    """Mean of each variable in each group. Speed is a scalar mean; direction is that of the mean
    velocity, so 350° and 10° give north. A group with one direction keeps it exactly."""
    means = {name: group_mean(column, groups, size) for name, column in values.items()}
    if "direction" in values:
        aimed = np.where(values["speed"] > 0, values["direction"], np.nan)
        u, v = components(np.where(np.isnan(aimed), np.nan, values["speed"]), aimed)
        means["direction"] = direction_of(group_mean(u, groups, size), group_mean(v, groups, size))
    return means


def usual_step(seconds: Array) -> int:
    """The median gap in seconds between sorted distinct stamps; 0 for a single stamp."""
    gaps = np.diff(seconds)
    return int(np.partition(gaps, (len(gaps) - 1) // 2)[(len(gaps) - 1) // 2]) if len(gaps) else 0
