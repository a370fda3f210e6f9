"""Pairing a record with the longer ones that it is corrected against."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windfield.core.arrays import Array, group_mean, known_mean, ratio
from windfield.core.errors import InputError
from windfield.energy_yield import mcp
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.network.averaging import at_step_of, intervals_of
from windfield.network.network import DAY, YEAR, Network, is_step_of_readings

_MOST_REFERENCES = 60
_FEWEST_DAYS = 10
_FEWEST_INTERVALS = 6
# A reference must be this many times as long as the record.
_CLEARLY_LONGER = 1.1
# A day or a month is paired if the record fills this share of what it usually does.
_FULL_ENOUGH = 0.75
# The record lacks an hour of the day that has under this share of the fullest one's values.
_SELDOM = 0.1


@dataclass(frozen=True)
class Correction:
    """A record's speeds over the times of its ``references``.

    ``measured`` holds its means over their intervals, and is NaN outside the record. ``interval``
    gives, for each time of the record, the interval that it counts in, or -1.
    """

    references: Network
    interval: Array
    measured: Array
    prediction: mcp.Prediction

    @property
    def shared_days(self) -> float:
        """On how many days both the record and the references have a value."""
        is_shared = np.isfinite(self.measured)
        if self.references.has_hours:
            return float(self.references.midpoints[is_shared].normalize().nunique())
        return float(is_shared.sum() * self.references.step / DAY)

    @property
    def completed(self) -> Array:
        """Speeds in m/s: measured where they can be, and predicted elsewhere."""
        predicted = np.maximum(self.prediction.speed, 0.0)
        return np.where(np.isnan(self.measured), predicted, self.measured)


def _paired_intervals(network: Network, speed: Array, references: Network) -> Array:
    """For each time with a speed, the reference's interval that it lies in; else -1.

    The first three days of a campaign must not be paired with the mean of their whole month.
    """
    interval = np.where(np.isnan(speed), -1, intervals_of(network, references))
    counts = np.bincount(interval[interval >= 0], minlength=len(references.time))
    if not counts.any():
        return interval
    full = counts >= _FULL_ENOUGH * np.median(counts[counts > 0])
    return np.where(full[interval], interval, -1)


def _in_hours_of(network: Network, interval: Array, references: Network) -> Array:
    """The references' times whose hour of the day the record has in a paired ``interval``.

    A relation that was fitted by night does not hold by day.
    """
    if not (network.has_hours and references.has_hours):
        return np.ones(len(references.time), bool)
    hours = references.local_hours(0.0)
    counts = np.bincount(hours[interval[interval >= 0]], minlength=24)
    return np.asarray(counts[hours] >= _SELDOM * counts.max())


def _around_readings(network: Network, speed: Array, references: Network, measured: Array) -> Array:
    """For each time with a speed, the nearest of the reference's readings if it is paired; else -1.

    A reading is paired with one hour, but stands for those around it too. Otherwise the long term
    would have only the hours of the day at which the reference is read.
    """
    half_step = pd.Timedelta(seconds=references.step / 2)
    nearest = references.time.get_indexer(network.time, "nearest", tolerance=half_step)
    return np.where(np.isfinite(speed + measured[nearest]), nearest, -1)


def _usable(references: Network, measured: Array, record_seconds: float) -> Array:
    """Which references share half of the record, have wind then, and are clearly longer."""
    known = np.isfinite(references.speed)
    concurrent = np.isfinite(measured)
    shared = (known & concurrent).sum(axis=1)
    overlaps = shared >= max(0.5 * concurrent.sum(), _FEWEST_INTERVALS)
    overlaps &= shared * references.step >= _FEWEST_DAYS * DAY
    has_wind = known_mean(references.speed[:, concurrent], axis=1) > 0
    record_length = max(concurrent.sum(), record_seconds / references.step)
    is_longer = known.sum(axis=1) > _CLEARLY_LONGER * record_length
    return np.asarray(overlaps & has_wind & is_longer)


def _nearest_long(references: Network, usable: Array, place: Places) -> Network:
    """Of the usable references with half the length of the longest, those nearest the place."""
    lengths = np.isfinite(references.speed).sum(axis=1)
    rows = np.flatnonzero(usable & (lengths >= 0.5 * lengths[usable].max()))
    km = np.nan_to_num(distances_km(place, references.stations.iloc[rows])[0])
    nearest = rows[np.argsort(km, kind="stable")[:_MOST_REFERENCES]]
    return references.take(np.sort(nearest))


@dataclass(frozen=True)
class Reference:
    """Long records, and the MCP method to use on them.

    Those that the user ``named`` must serve. The input's own stations serve where they can.
    """

    network: Network
    method: str
    named: bool = True

    def _no_finer_than(self, network: Network) -> Network:
        is_finer = self.network.step < network.step
        return at_step_of(self.network, network) if is_finer else self.network

    def on_times_of(self, network: Network) -> Array:
        """The references' mean wind at each of a network's times, as a share of the usual."""
        references = self._no_finer_than(network)
        relative = ratio(references.speed, known_mean(references.speed, axis=1)[:, None])
        by_interval = np.append(known_mean(relative, axis=0), np.nan)
        return np.asarray(by_interval[intervals_of(network, references)])

    def correct(self, network: Network, speed: Array, place: Places) -> Correction | None:
        """Correct the ``speed`` at one place, on the times of ``network``, if that can be done."""
        references = self._no_finer_than(network)
        interval = _paired_intervals(network, speed, references)
        is_in_hours = _in_hours_of(network, interval, references)
        if not is_in_hours.all():
            references = references.take(times=is_in_hours)
            interval = _paired_intervals(network, speed, references)
        paired = interval >= 0
        measured = group_mean(speed[paired], interval[paired], len(references.time))

        usable = _usable(references, measured, np.isfinite(speed).sum() * network.step)
        if not self.named:
            usable &= references.stations["mast"].to_numpy() != place.names[0]
        if not usable.any():
            if not self.named:
                return None
            raise InputError(
                f"The reference ({references.period}) must be longer than the record "
                f"({network.period}), and share half of it and {_FEWEST_DAYS} days. Give another."
            )

        chosen = _nearest_long(references, usable, place)
        steps_a_year = YEAR / references.step * float(is_in_hours.mean())
        prediction = mcp.correct(
            measured, chosen.speed, chosen.direction, self.method, steps_a_year
        )
        if prediction.row is not None and len(chosen) > 1:
            name = chosen.stations.index[prediction.row]
            prediction = replace(prediction, method=f"{prediction.method}, {name}")
        if is_step_of_readings(references.step) and references.step > network.step:
            interval = _around_readings(network, speed, references, measured)
        return Correction(chosen, interval, measured, prediction)
