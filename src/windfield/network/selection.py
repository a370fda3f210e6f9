"""Choosing stations and times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield.core.arrays import Array, count_by_time, even_shares, known_mean
from windfield.core.checks import check_between
from windfield.core.errors import InputError
from windfield.core.messages import listing, note, option, warning
from windfield.geo.grid import Box, check_box
from windfield.geo.region import Region
from windfield.network.network import Network, clock_name


@dataclass(frozen=True)
class Selection:
    """See :func:`windfield.select`. Intervals are kept if their middle lies from start to end."""

    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    months: Sequence[int] | None = None
    hours: Sequence[int] | None = None
    names: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    bbox: Box | None = None
    region: Region | None = None
    elevation: tuple[float, float] | None = None
    max_height: float | None = None
    min_coverage: float | None = None

    def apply(self, network: Network) -> Network:
        """The chosen part, with a note of what each rule removed."""
        for name, keep in self._station_rules(network):
            keep = pd.Series(keep, network.stations.index)
            network = _keep_stations(network, keep, name)
        network = self._times(network)
        check_between(option("min_coverage"), self.min_coverage, 0, 1)
        if self.min_coverage is not None:
            selected = self._in_hours(network).sum(axis=1)
            shares = np.isfinite(network.speed).sum(axis=1) / np.maximum(selected, 1)
            enough = pd.Series(shares >= self.min_coverage, network.stations.index)
            network = _keep_stations(network, enough, option("min_coverage"))
        return network

    def _times(self, network: Network) -> Network:
        if all(rule is None for rule in (self.start, self.end, self.months, self.hours)):
            return network
        network.require_series("Selecting times")
        wanted = self._in_hours(network) & self._in_period(network)
        has_wind = np.isfinite(network.data["speed"].to_numpy())
        has_wind |= np.isfinite(network.values_of("gust"))
        if not (wanted & has_wind).any():
            raise InputError(
                f"No wind lies in the selected times. The data run from {network.period}: check "
                f"{option('start')}, {option('end')}, {option('months')} and {option('hours')}."
            )
        if wanted.all():
            return network
        keep = np.asarray(wanted.any(axis=0))
        chosen = _only_where(network.take(times=keep), wanted[:, keep])
        speed = chosen.data["speed"].to_numpy()
        counted = chosen.with_columns(
            {"records": np.isfinite(speed).sum(axis=1) * 1.0, "mean_as_read": known_mean(speed, 1)}
        )
        text = (
            f"Selected {keep.sum():,} of {len(keep):,} times, {chosen.period}. Records now count "
            "these times."
        )
        return counted.noting([note("times-selected", text)])

    def _in_period(self, network: Network) -> Array:
        """Which times lie from start to end, and in the months."""
        keep = np.ones(len(network.time), bool)
        if self.start is not None:
            keep &= network.midpoints >= self.start
        if self.end is not None:
            keep &= network.midpoints <= self.end
        if self.months is not None:
            keep &= np.isin(network.months, _checked(option("months"), self.months, 1, 12))
        return keep

    def _in_hours(self, network: Network) -> Array:
        """Station × time: whether it lies in the hours, in that station's own standard time."""
        if self.hours is None:
            return np.broadcast_to(True, network.data["speed"].shape)
        if not network.has_hours:
            raise InputError(f"The data have no times of day. Leave out {option('hours')}.")
        hours = _checked(option("hours"), self.hours, 0, 23)
        offsets, offset_of_station = np.unique(network.offsets, return_inverse=True)
        by_offset = np.array([np.isin(network.local_hours(offset), hours) for offset in offsets])
        return np.asarray(by_offset[offset_of_station])

    def _station_rules(self, network: Network) -> Iterator[tuple[str, Array]]:
        stations = network.stations
        if self.names is not None:
            yield option("only"), network.named(self.names)
        if self.exclude is not None:
            yield option("exclude"), ~network.named(self.exclude)
        if self.bbox is not None:
            south, west, north, east = check_box(option("bbox"), self.bbox)
            across = (stations["longitude"] - west) % 360 <= east - west
            yield option("bbox"), (stations["latitude"].between(south, north) & across).to_numpy()
        if self.region is not None:
            yield option("region"), self.region.contains(stations)
        if self.elevation is not None:
            yield option("elevation"), stations["elevation"].between(*self.elevation).to_numpy()
        if self.max_height is not None:
            yield option("max_height"), (stations["height"] <= self.max_height).to_numpy()


def _only_where(network: Network, wanted: Array) -> Network:
    """The network without the records (station × time) that only other time zones asked for."""
    if wanted.all():
        return network
    data = network.data.copy()
    for name, variable in network.data.data_vars.items():
        nothing = 0 if name == "flags" else np.nan
        kept = wanted if variable.ndim == 2 else wanted[..., None]
        data[name] = variable.copy(data=np.where(kept, variable, nothing).astype(variable.dtype))
    clocks = listing(clock_name(offset) for offset in np.unique(network.offsets))
    text = (
        f"{option('hours')} kept each station's own local hours, in several time zones ({clocks}). "
        "An estimate between stations covers the times of all these zones, and so more hours than "
        f"were asked for. For that, give the site's zone with {option('read.timezone')}."
    )
    return network.with_data(data).noting(warnings=[warning("hours-in-several-zones", text)])


def _checked(name: str, values: Sequence[int], low: int, high: int) -> Sequence[int]:
    for value in values:
        check_between(f"A value of {name}", value, low, high)
    return values


def _keep_stations(network: Network, rule: pd.Series, name: str) -> Network:
    keep = rule[network.stations.index].to_numpy()
    if not keep.any():
        raise InputError(f"{name} leaves no station. Widen it, and check the stations' table.")
    if keep.all():
        return network
    text = f"{name} left out station {listing(network.stations.index[~keep])}."
    return network.take(keep).noting([note("stations-selected", text)])


def concurrent_times(network: Network) -> Array:
    """The times at which two stations or more have a speed."""
    return np.flatnonzero(count_by_time(np.isfinite(network.speed)) >= 2)


def sample_times(network: Network, count: int) -> Array:
    """Up to ``count`` times with two stations or more, spread evenly over hours and seasons."""
    return evenly_sampled(concurrent_times(network), count)


def evenly_sampled(times: Array, count: int) -> Array:
    """Up to ``count`` of these times, spread evenly over hours and seasons."""
    if len(times) <= count:
        return times
    picks = (even_shares(count) * len(times)).astype(int)
    is_picked = np.bincount(picks, minlength=len(times)) > 0
    return np.asarray(times[is_picked])
