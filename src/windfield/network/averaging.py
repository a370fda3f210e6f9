"""Merging and averaging records, with directions as vectors."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from windfield.core.arrays import Array, group_mean
from windfield.network.network import DAY, HOUR, MEASURED, MONTH, Network, is_step_of_readings
from windfield.network.vectors import components, direction_of


def average(values: Mapping[str, Array], groups: Array, size: int) -> dict[str, Array]:
    """Mean of each variable in each group. Speed is a scalar mean; direction is that of the mean
    velocity, so 350° and 10° give north. A group with one direction keeps it exactly. The gust is
    the highest, and the standard deviation takes in the spread of the group's speeds."""
    means = {name: group_mean(column, groups, size) for name, column in values.items()}
    if "direction" in values:
        aimed = np.where(values["speed"] > 0, values["direction"], np.nan)
        u, v = components(np.where(np.isnan(aimed), np.nan, values["speed"]), aimed)
        means["direction"] = direction_of(group_mean(u, groups, size), group_mean(v, groups, size))
    if "gust" in values:
        means["gust"] = np.full(size, np.nan)
        np.fmax.at(means["gust"], groups, values["gust"])
    if "speed_sd" in values:
        departures = values["speed"] - means["speed"][groups]
        variance = group_mean(values["speed_sd"] ** 2 + departures**2, groups, size)
        means["speed_sd"] = np.sqrt(variance)
    return means


def usual_step(seconds: Array) -> int:
    """The median gap in seconds between sorted distinct timestamps; 0 for a single timestamp."""
    gaps = np.diff(seconds)
    if not len(gaps):
        return 0
    if 2 * np.count_nonzero(gaps == gaps[0]) > len(gaps):
        return int(gaps[0])
    middle = (len(gaps) - 1) // 2
    return int(np.partition(gaps, middle)[middle])


def nearest_full_hour(seconds: Array) -> Array:
    """Each timestamp's nearest full hour, in seconds. Half past goes to the later one."""
    return np.asarray((seconds + HOUR // 2) // HOUR * HOUR)


def at_step_of(network: Network, other: Network) -> Network:
    """The whole of a network at the other's longer step; for readings, at the other's hours."""
    if is_step_of_readings(other.step):
        return _readings(network, other.step, other.time[0])
    return coarsened(network, other.step)


def _readings(network: Network, step: int, one_time: pd.Timestamp) -> Network:
    """The network's values at every ``step`` seconds before and after ``one_time``."""
    spacing = pd.Timedelta(seconds=step)
    first = one_time + (network.time[0] - one_time) // spacing * spacing
    time = pd.date_range(first, network.time[-1] + spacing, freq=spacing)
    blank = np.full((len(network), len(time)), np.nan)
    axis = Network.from_arrays(network.stations, time, step, speed=blank)
    readings = Network.from_arrays(network.stations, time, step, **on_times_of(network, axis))
    # The axis reaches past the record, and runs through the times that a selection left out.
    in_record = np.isin(np.arange(len(time)), intervals_of(network, axis))
    return readings.take(times=in_record) if in_record.any() else readings


def coarsened(network: Network, step: int) -> Network:
    """Speeds as means over a longer step, where three quarters of it are known.

    A step of 2 to 12 hours gives readings instead, from 00:00 UTC. :func:`at_step_of` gives them
    at another network's hours.
    """
    if is_step_of_readings(step):
        return _readings(network, step, network.time[0].normalize())
    starts = (
        network.midpoints.to_period("M").start_time
        if step == MONTH
        else network.midpoints.floor(f"{step}s")
    )
    groups, stamps = pd.factorize(starts, sort=True)
    means = np.array([group_mean(row, groups, len(stamps)) for row in network.speed])
    counts = np.array([np.bincount(groups, np.isfinite(row)) for row in network.speed])
    means[counts < 0.75 * counts.max(axis=1, keepdims=True)] = np.nan
    # A timestamp ends its interval, but names the day or month that it starts.
    time = stamps + pd.Timedelta(seconds=step) if step < DAY else stamps
    return Network.from_arrays(network.stations, time, step, speed=means)


def intervals_of(network: Network, other: Network) -> Array:
    """For each of a network's times, the other's interval that it lies in, or -1.

    A reading's interval is the hour that it ends, so the hours between readings lie in none.
    """
    if other.step == MONTH:
        return np.asarray(other.time.to_period("M").get_indexer(network.midpoints.to_period("M")))
    if is_step_of_readings(network.step) and is_step_of_readings(other.step):
        return _nearest_readings(network, other)
    midpoints = network.midpoints
    if network.duration == other.duration == HOUR:
        # Hours that end at hh:30 lie evenly across two full hours. They go with the later one, as
        # they do when both are read into one network.
        nudge = pd.Timedelta(seconds=1)
        midpoints = midpoints + (nudge if network.time[0].minute >= 30 else -nudge)
    half = pd.Timedelta(seconds=other.duration / 2)
    return np.asarray(other.midpoints.get_indexer(midpoints, "nearest", tolerance=half))


def _nearest_readings(network: Network, other: Network) -> Array:
    """Readings at different hours are paired one to one, each with the nearest in time."""
    half = pd.Timedelta(seconds=min(network.step, other.step) / 2)
    nearest = other.time.get_indexer(network.time, "nearest", tolerance=half)
    return np.asarray(np.where(pd.Index(nearest).duplicated(), -1, nearest))


def on_times_of(
    network: Network, other: Network, names: Sequence[str] = MEASURED
) -> dict[str, Array]:
    """Each variable as means over the other's intervals, where half of an interval is known."""
    groups = intervals_of(network, other)
    inside = groups >= 0
    size = len(other.time)
    rows = []
    for row in range(len(network)):
        values = {name: network.values_of(name)[row, inside] for name in names}
        means = average(values, groups[inside], size)
        counts = np.bincount(groups[inside], np.isfinite(values["speed"]), size)
        means["speed"][counts * network.step < 0.5 * other.duration] = np.nan
        rows.append(means)
    return {name: np.array([row[name] for row in rows]) for name in names}
