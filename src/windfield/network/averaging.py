"""Merging and averaging records, with directions as vectors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windfield._arrays import Array, group_mean
from windfield.network.network import DAY, MEASURED, MONTH, Network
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
    if len(gaps) and 2 * np.count_nonzero(gaps == gaps[0]) > len(gaps):
        return int(gaps[0])
    return int(np.partition(gaps, (len(gaps) - 1) // 2)[(len(gaps) - 1) // 2]) if len(gaps) else 0


def coarsened(network: Network, step: int) -> Network:
    """Speeds as means over a longer step, where three quarters of it are known."""
    starts = (
        network.midpoints.to_period("M").start_time
        if step == MONTH
        else network.midpoints.floor(f"{step}s")
    )
    groups, stamps = pd.factorize(starts, sort=True)
    means = np.array([group_mean(row, groups, len(stamps)) for row in network.speed])
    counts = np.array([np.bincount(groups, np.isfinite(row)) for row in network.speed])
    means[counts < 0.75 * counts.max(axis=1, keepdims=True)] = np.nan
    time = stamps + pd.Timedelta(seconds=step * (step < DAY))
    return Network.from_arrays(network.stations, time, step, speed=means)


def intervals_of(network: Network, other: Network) -> Array:
    """For each of a network's times, the other's interval that it lies in, or -1."""
    half = pd.Timedelta(seconds=other.step * (0.51 if other.step == MONTH else 0.5))
    return np.asarray(other.midpoints.get_indexer(network.midpoints, "nearest", tolerance=half))


def on_times_of(network: Network, other: Network) -> dict[str, Array]:
    """Each variable as means over the other's intervals, where half of an interval is known."""
    groups = intervals_of(network, other)
    inside, size, rows = groups >= 0, len(other.time), []
    for row in range(len(network)):
        values = {name: network.values_of(name)[row, inside] for name in MEASURED}
        means = average(values, groups[inside], size)
        counts = np.bincount(groups[inside], np.isfinite(values["speed"]), size)
        means["speed"][counts * network.step < 0.5 * other.step] = np.nan
        rows.append(means)
    return {name: np.array([row[name] for row in rows]) for name in MEASURED}
