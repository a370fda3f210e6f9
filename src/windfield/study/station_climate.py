"""The wind climate of each station, or of groups of stations pooled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windfield.climate import cycles, rose
from windfield.climate.families import FAMILIES
from windfield.climate.inference import MIN_BLOCKS, weather_blocks
from windfield.climate.sample import BOX_LEVELS, SPEED_BINS, ClimateOptions, Sample
from windfield.climate.turbulence import NO_TEN_MINUTES, TURBULENCE_SPEEDS, TenMinuteRecords
from windfield.core.arrays import Array, known_mean, ratio
from windfield.core.errors import InputError
from windfield.core.messages import note
from windfield.core.progress import step
from windfield.core.tasks import run_tasks
from windfield.network.coverage import coverage_warnings
from windfield.network.network import FLAGS, Network
from windfield.network.provenance import provenance
from windfield.study.variables import gather

# Stations or groups in one task.
_BATCH = 6
# The excerpt holds ten days of hourly data. It starts once this share of the stations report, of
# the most that ever do.
_EXCERPT_TIMES = 240
_EXCERPT_REPORTING = 0.8


@dataclass(frozen=True)
class _Batch:
    """A part of the network and of its reference, whose stations form groups of these ``sizes``."""

    network: Network
    reference: Network | None
    offsets: Array
    sizes: list[int]


def _month_count(network: Network) -> Array:
    """Each time's month, counted from January of the year 0."""
    return np.asarray(network.midpoints.year.to_numpy() * 12 + network.months - 1)


class _Calendar:
    """The month, hour and block of each of a network's times, worked out once."""

    def __init__(self, network: Network, offsets: Array) -> None:
        self.network = network
        self.offsets = offsets
        self.blocks = weather_blocks(network.slots, network.step)
        self.hours = {offset: network.local_hours(offset) for offset in set(offsets)}
        self.month_count = _month_count(network)

    def sample(self, rows: Array) -> Sample:
        """The known values of these stations, pooled."""
        network = self.network
        known = ~np.isnan(network.speed[rows])
        times = np.nonzero(known)[1]
        hours = np.stack([self.hours[offset] for offset in self.offsets[rows]])[known]
        return Sample(
            network.speed[rows][known],
            network.direction[rows][known],
            self.month_count[times],
            hours if network.has_hours else None,
            self.blocks[times],
        )


def _record(calendar: _Calendar, rows: Array, sample: Sample) -> dict[str, Any]:
    """The coverage of a sample, its interannual variability and its flags."""
    network = calendar.network
    months, month_of = np.unique(calendar.month_count, return_inverse=True)
    counts = np.bincount(np.searchsorted(months, sample.month_count), minlength=len(months))
    annual = cycles.annual_means(sample.speed, sample.month_count, np.unique(months // 12))
    zoned = network.stations["clock_known"].to_numpy()[rows].all()
    values = {
        "records": len(sample.speed),
        "coverage": len(sample.speed) / (len(rows) * len(network.time)),
        "availability": counts / (len(rows) * np.bincount(month_of)),
        "utc_offset": np.median(calendar.offsets[rows]) if zoned else np.nan,
        "annual_mean": annual,
        "interannual_variation": cycles.variation(annual),
    }
    if "flags" in network.data:
        flags = network.flags[rows]
        values |= {f"flagged_{name}": np.count_nonzero(flags & bit) for name, bit in FLAGS.items()}
    return values


def _hours(sample: Sample) -> Array:
    """Each value's hour of day. Data without times of day all count as hour 0."""
    return np.zeros(len(sample.speed), int) if sample.hours is None else sample.hours


def _typicality(sample: Sample, longer: Sample) -> dict[str, Any]:
    """The period's mean over that of the same months and hours in the longer record."""

    usual = cycles.month_hour_means(longer.speed, longer.months, _hours(longer))
    expected = usual[sample.months - 1, _hours(sample)]
    share = ratio(known_mean(sample.speed), known_mean(expected))
    return {"long_record_mean": known_mean(longer.speed), "share_of_usual": share}


def _statistics(options: ClimateOptions, batch: _Batch) -> list[dict[str, Any]]:
    """The statistics of each group in a batch."""
    calendar = _Calendar(batch.network, batch.offsets)
    longer = None if batch.reference is None else _Calendar(batch.reference, batch.offsets)
    starts = np.cumsum(batch.sizes)[:-1]
    found = []
    for rows in np.split(np.arange(len(batch.network)), starts):
        sample = calendar.sample(rows)
        values = _record(calendar, rows, sample) | sample.statistics(options)
        values |= TenMinuteRecords.of(batch.network, rows).statistics(options.sectors)
        if longer is not None:
            values |= _typicality(sample, longer.sample(rows))
        found.append(values)
    return found


def _batches(network: Network, reference: Network | None, members: list[Array]) -> list[_Batch]:
    batches = []
    for start in range(0, len(members), _BATCH):
        groups = members[start : start + _BATCH]
        rows = np.concatenate(groups)
        longer = None if reference is None else reference.take(rows)
        sizes = [len(group) for group in groups]
        batches.append(_Batch(network.take(rows), longer, network.offsets[rows], sizes))
    return batches


def _longer_record(network: Network, reference: Network | None) -> Network | None:
    """The reference at the network's stations, if it holds more times than the network."""
    if reference is None or len(reference.time) <= len(network.time):
        return None
    rows = reference.stations.index.get_indexer(network.stations.index)
    if (rows < 0).any():
        raise InputError("The reference lacks some stations. Give the network before selection.")
    return reference.take(rows)


def _omitted(network: Network) -> dict[str, str]:
    """The statistics that the data cannot support, each with the reason."""
    reasons = {}
    blocks = weather_blocks(network.slots, network.step)
    if len(np.unique(blocks)) < MIN_BLOCKS:
        reasons["intervals"] = (
            "Weibull intervals and the test of fit are left out: they need 16 days."
        )
    if not network.has_hours:
        reasons["hours"] = "What needs times of day is left out: the data have none."
    if np.isnan(network.direction).all():
        reasons["directions"] = "What needs directions is left out: the data have none."
    if "speed_sd" in network.data and "ten_minute_sd" not in network.data:
        reasons["turbulence"] = NO_TEN_MINUTES
    return reasons


def _excerpt_times(network: Network) -> slice:
    """The times from the first at which most stations report."""
    reporting = np.isfinite(network.speed).sum(axis=0)
    start = int(np.argmax(reporting >= _EXCERPT_REPORTING * reporting.max()))
    return slice(start, start + _EXCERPT_TIMES)


def _places(network: Network, groups: Mapping[str, Array] | None) -> pd.DataFrame:
    places = network.stations[["name", "latitude", "longitude", "elevation", "height"]]
    if groups is None:
        modelled = network.marked("modelled")
        return places.assign(modelled=modelled.astype(float)) if modelled.any() else places
    pooled = [places.iloc[rows, 1:].median() for rows in groups.values()]
    sizes = [f"{name} ({len(rows)} stations)" for name, rows in groups.items()]
    return pd.DataFrame(pooled, list(groups)).assign(name=sizes)


def _coordinates(network: Network, places: pd.DataFrame, options: ClimateOptions) -> dict[str, Any]:
    months = np.unique(_month_count(network))
    text = partial(np.array, dtype=object)
    axes = {
        "station": text(places.index),
        "speed": SPEED_BINS,
        "sector": rose.sector_centres(options.sectors),
        "speed_class": list(options.speed_classes),
        "year": np.unique(months // 12),
        "year_month": text([f"{month // 12}-{month % 12 + 1:02d}" for month in months]),
        "quantile": list(BOX_LEVELS),
        "turbulence_speed": TURBULENCE_SPEEDS,
        "family": text(FAMILIES),
    }
    return axes | {name: ("station", column.to_numpy()) for name, column in places.items()}


@step("Working out the wind climates")
def station_climate(
    network: Network,
    options: ClimateOptions | None = None,
    groups: Mapping[str, Array] | None = None,
    reference: Network | None = None,
) -> xr.Dataset:
    """The statistics of every station, or of each group of station rows.

    ``reference`` is a longer record of the same stations, against which the period is judged.
    """
    omitted = _omitted(network)
    options = replace(options or ClimateOptions(), has_directions="directions" not in omitted)
    members = list(np.arange(len(network))[:, None] if groups is None else groups.values())
    batches = _batches(network, _longer_record(network, reference), members)
    parts = run_tasks(partial(_statistics, options), batches, "Working out the wind climates")
    found = [row for part in parts for row in part]
    climate = gather("station", found, _coordinates(network, _places(network, groups), options))

    times = _excerpt_times(network)
    excerpt = np.array([known_mean(network.speed[rows, times], axis=0) for rows in members])
    climate = climate.assign_coords(excerpt_time=network.time[times].values)
    climate["excerpt"] = ("station", "excerpt_time"), excerpt, {"units": "m s-1"}

    attrs = provenance(network, *coverage_warnings(network))
    attrs["notes"] += [note(f"omitted-{part}", reason) for part, reason in omitted.items()]
    return climate.assign_attrs(attrs, omitted=omitted, confidence=options.confidence)
