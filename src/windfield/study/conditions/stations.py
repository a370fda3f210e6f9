"""The extreme wind that each station measured, with all that speaks against it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windfield.climate.extremes import checks
from windfield.climate.extremes.blocks import BlockMaxima
from windfield.climate.extremes.gumbel import GumbelFit
from windfield.climate.extremes.records import StormRecord
from windfield.climate.rose import sector_centres
from windfield.climate.turbulence import TURBULENCE_SPEEDS, TenMinuteRecords
from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.core.progress import progress
from windfield.core.units import SECTORS
from windfield.network.marks import require_real_dates
from windfield.network.network import YEAR, Network
from windfield.network.provenance import by_severity, joined, provenance
from windfield.study.conditions import messages
from windfield.study.variables import gather

RETURN_PERIODS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0)
DESIGN_PERIOD = 50.0
_INTERVAL = np.array([[0.05], [0.95]])
# So many of the highest peaks are kept for the figure.
SHOWN_PEAKS = 60


@dataclass(frozen=True)
class Request:
    """Of the "speed" or the "gust", by one of the methods, for ``periods`` in years."""

    of: str = "speed"
    method: str = "auto"
    periods: tuple[float, ...] = RETURN_PERIODS


@dataclass(frozen=True)
class StationStorms:
    """One station's record and its fit. Either is None where the data do not reach so far."""

    maxima: BlockMaxima
    row: int
    request: Request

    @property
    def name(self) -> str:
        """The station's code."""
        return str(self.maxima.network.stations.index[self.row])

    @cached_property
    def record(self) -> StormRecord | None:
        """Its independent peaks."""
        return StormRecord.of(self.maxima, self.row)

    @cached_property
    def fit(self) -> GumbelFit | None:
        """The fit to all of them."""
        return self.record.fit(self.request.method) if self.record else None

    @cached_property
    def false_peaks(self) -> Array:
        """The positions of the peaks that look like faults."""
        assert self.record is not None
        return checks.false_peaks(self.maxima, self.row, self.record, self.request.method)

    @cached_property
    def cleaned(self) -> GumbelFit | None:
        """The fit without those."""
        if self.record is None or self.fit is None or not len(self.false_peaks):
            return self.fit
        method = self.record.method(self.request.method)
        return self.record.without(self.false_peaks).fit(method)


def levels_of(fit: GumbelFit | None, periods: Sequence[float]) -> Array:
    """The return levels in m/s, and the two ends of their 90% interval; 3 × period."""
    if fit is None:
        return np.full((3, len(periods)), np.nan)
    return np.vstack([fit.return_level(periods), fit.limit(periods, _INTERVAL)])


def level_values(levels: Array, periods: Sequence[float], prefix: str = "") -> dict[str, Any]:
    """What :func:`levels_of` gives, by the names of the results."""
    design = list(periods).index(DESIGN_PERIOD)
    values = {}
    for suffix, level in zip(("", "_low", "_high"), levels, strict=True):
        values[f"{prefix}v50{suffix}"] = level[design]
        values[f"{prefix}return_level{suffix}"] = level
    return values


def _padded(values: Array) -> Array:
    shown = values[:SHOWN_PEAKS]
    return np.pad(shown, (0, SHOWN_PEAKS - len(shown)), constant_values=np.nan)


def station_values(station: StationStorms, factor: float = 1.0) -> dict[str, Any]:
    """One station's extremes by the names of the results, with all speeds times a ``factor``."""
    fit, record, request = station.fit, station.record, station.request
    values = level_values(factor * levels_of(fit, request.periods), request.periods)
    values["averaging_time"] = station.maxima.averaging_time[station.row]
    values["years"] = record.years if record else 0.0
    values["method"] = record.method(request.method) if record and fit else ""
    to_ten_minutes = station.maxima.to_ten_minutes(station.row) if fit else np.nan
    values["v50_ten_minute"] = values["v50"] * to_ten_minutes
    if fit is None:
        return values
    # The fit is of u^w. Its location and scale in m/s are those of the tangent at the mode.
    mode = fit.location ** (1 / fit.exponent)
    scale = mode * fit.scale / (fit.exponent * fit.location)
    return values | {
        "gumbel_location": factor * mode,
        "gumbel_scale": factor * scale,
        "gumbel_exponent": fit.exponent,
        "peak": _padded(factor * fit.peaks),
        "peak_period": _padded(fit.plotting_periods()),
    }


def coordinates(request: Request) -> dict[str, Any]:
    """The axes of the extremes and the turbulence."""
    return {
        "return_period": list(request.periods),
        "peak_rank": np.arange(1, SHOWN_PEAKS + 1),
        "turbulence_speed": TURBULENCE_SPEEDS,
        "sector": sector_centres(SECTORS),
    }


def has_gusts(network: Network) -> bool:
    """Whether any gust was measured."""
    return bool(np.isfinite(network.values_of("gust")).any())


def measured_quantity(network: Network, wanted: str) -> str:
    """What to analyse: the "speed", unless the input has only gusts that show its storms."""
    network.require_series("An extreme wind")
    require_real_dates(network, "An extreme wind")
    has_means = (network.has_hours or network.step == YEAR) and np.isfinite(network.speed).any()
    if wanted == "gust" and not has_gusts(network):
        raise InputError(
            "The input has no gusts. Name their column 'gust', or leave out "
            f"{option('of', 'gust')}."
        )
    if wanted == "gust" or (wanted == "auto" and not has_means and has_gusts(network)):
        return "gust"
    if not has_means and has_gusts(network):
        raise InputError(
            f"Only the input's gusts show its storms. Leave out {option('of', 'speed')}."
        )
    if not has_means:
        raise InputError(
            "The input has no mean speeds within the day, and longer means hide the storms. Give "
            "hourly records, daily gusts, or a table of annual maxima."
        )
    return "speed"


@dataclass(frozen=True)
class NetworkStorms:
    """The storms of a network's stations, each fitted when it is first asked for."""

    maxima: BlockMaxima
    request: Request
    _stations: dict[int, StationStorms] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network, request: Request) -> "NetworkStorms":
        """Of a network of series, or of annual maxima."""
        if network.step != YEAR:
            return cls(BlockMaxima.of_series(network, request.of), request)
        if request.method == "storms":
            raise InputError(
                f"Annual maxima do not show the other storms. Leave out "
                f"{option('method', 'storms')}."
            )
        return cls(BlockMaxima.of_table(network, request.of), request)

    def __getitem__(self, row: int) -> StationStorms:
        if row not in self._stations:
            self._stations[row] = StationStorms(self.maxima, row, self.request)
        return self._stations[row]


def _gusts_beside(network: Network, request: Request) -> NetworkStorms | None:
    if request.of == "gust" or not has_gusts(network):
        return None
    return NetworkStorms.of(network, Request("gust", request.method, request.periods))


def station_extremes(network: Network, request: Request) -> xr.Dataset:
    """At each station's own height: the return levels, those of any gusts, and the turbulence."""
    storms = NetworkStorms.of(network, request)
    gusts = _gusts_beside(network, request)
    rows = []
    for row in progress(range(len(network)), "Fitting extreme winds"):
        values = station_values(storms[row])
        if gusts is not None:
            values |= level_values(
                levels_of(gusts[row].fit, request.periods), request.periods, "gust_"
            )
        rows.append(values | TenMinuteRecords.of(network, np.array([row])).statistics(SECTORS))

    everyone = [storms[row] for row in range(len(network))]
    told: list[str] = [*messages.about_stations(everyone), *messages.about_places(network.stations)]
    if gusts is not None:
        told += messages.about_gusts([gusts[row] for row in range(len(network))], told)
    told += messages.about_turbulence(network)

    places: pd.DataFrame = network.stations[
        ["name", "latitude", "longitude", "elevation", "height"]
    ]
    coords = coordinates(request) | {"station": np.array(places.index, object)}
    coords |= {name: ("station", column.to_numpy()) for name, column in places.items()}
    attrs = joined(provenance(network), by_severity(told), {"of": request.of})
    return gather("station", rows, coords).assign_attrs(attrs)
