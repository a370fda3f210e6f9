"""Predict stations that were left out, refitting everything that is learned."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.tasks import run_tasks
from windfield.geo.places import Places
from windfield.models.any_height import AtAnyHeight
from windfield.models.contracts import (
    Estimate,
    FittedMap,
    FittedSeries,
    MapFit,
    SeriesFit,
    StandsOnMap,
)
from windfield.models.distribution import SpeedDistribution
from windfield.models.maps.auto import AutoMap
from windfield.models.maps.left_out import WithShortcut
from windfield.models.regional import MapBlend, SeriesBlend
from windfield.models.station_means import StationMeans, monthly_means
from windfield.network.network import Network
from windfield.network.summaries import part_of, remember
from windfield.validation.folds import Folds
from windfield.validation.scores import scores_by_group

# A station's month is scored if it holds this share of the times at which the network reported.
_LEAST_SCORED_SHARE = 0.25
# From this many values, worker processes pay for their start.
WORTH_WORKERS = 300_000
# The length of an example: a week of hours.
_EXAMPLE_TIMES = 168

# A table for each method or model, by its name.
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class _StationResult:
    """An hourly model at one left-out station: each month's scores, and an example's columns."""

    name: str
    scores: list[dict[str, Any]]
    example: dict[str, Any]


@dataclass(frozen=True)
class _FoldResult:
    """The results of one fold, by name of method and of model."""

    maps: dict[str, dict[str, Array]]
    series: dict[str, list[_StationResult]]


@dataclass(frozen=True)
class OfWholeRecord:
    """A map method that is scored without its months."""

    fit: MapFit

    def __call__(self, means: StationMeans) -> FittedMap:
        return self.fit(means.whole_record())


def _compared(estimate: Estimate, means: StationMeans, left_out: Array) -> dict[str, Array]:
    """Observed and predicted mean speeds, a row for each period and left-out station."""
    periods, count = estimate.mean.shape
    observed = np.where(means.well_covered, means.observed, np.nan)
    return {
        "period": np.repeat(means.periods[:periods], count),
        "station": np.tile(means.stations.names[left_out], periods),
        "observed": observed[:periods, left_out].ravel(),
        "predicted": estimate.mean.ravel(),
        "sd": estimate.sd.ravel(),
    }


def _by_shortcuts(
    methods: Mapping[str, MapFit], means: StationMeans, folds: Folds
) -> dict[str, list[dict[str, Array]]]:
    """Each fold's rows, for the methods that need no fit for each."""
    if any(left_out.sum() != 1 for left_out in folds.masks):
        return {}
    found = {}
    for name, fit in methods.items():
        own, fit = (
            (means.whole_record(), fit.fit) if isinstance(fit, OfWholeRecord) else (means, fit)
        )
        if isinstance(fit, WithShortcut) and (estimate := fit.each_left_out(own)):
            each = (Estimate(estimate.mean[:, out], estimate.sd[:, out]) for out in folds.masks)
            found[name] = list(map(_compared, each, repeat(own), folds.masks))
    # A station's times may decide which others cover enough, and must not do so in its own fold.
    for left_out in folds.masks if found else ():
        if not np.array_equal(means.take(~left_out).well_covered, means.well_covered[:, ~left_out]):
            return {}
    return found


def _test_station(predicted: SpeedDistribution, network: Network, station: int) -> _StationResult:
    """Compare a predicted series with that of the station in this row of the network."""
    name = network.stations.index[station]
    observed = network.speed[station]
    is_predicted = ~np.isnan(predicted.location)
    is_comparable = is_predicted & ~np.isnan(observed)

    months = network.months[is_comparable]
    by_month = scores_by_group(observed[is_comparable], predicted[is_comparable], months, 13)
    records = np.bincount(months, minlength=13)
    predicted_times = np.bincount(network.months[is_predicted], minlength=13)
    is_scored = (records > 0) & (records >= _LEAST_SCORED_SHARE * predicted_times)
    scores = []
    for month in np.flatnonzero(is_scored).tolist():
        labels = {"station": name, "month": month, "records": int(records[month])}
        scores.append(labels | {score: float(values[month]) for score, values in by_month.items()})

    times = np.flatnonzero(is_comparable)[:_EXAMPLE_TIMES]
    shown = predicted[times]
    example = {
        "time": network.time[times],
        "observed": observed[times],
        "mean": shown.mean,
        "q05": shown.quantile(0.05),
        "q95": shown.quantile(0.95),
    }
    return _StationResult(name, scores, example)


def _test_series(
    fitted: FittedSeries, network: Network, left_out: Array, stations: Places
) -> list[_StationResult]:
    """An hourly model's result at each left-out station."""
    predicted = fitted.predict(stations)
    return [
        _test_station(predicted[site], network, int(station))
        for site, station in enumerate(np.flatnonzero(left_out))
    ]


def _fitted_map(fit: MapFit, means: StationMeans, series: FittedSeries | None) -> FittedMap:
    """The map of these means. An hourly model that stands on it spares a second fit."""

    def has_every_month(fitted: FittedMap) -> bool:
        return isinstance(fitted, AutoMap) and len(fitted.steps) == len(means.periods) - 1

    model = series.model if isinstance(series, AtAnyHeight) else series
    if isinstance(model, StandsOnMap) and has_every_month(model.map):
        return model.map
    fitted = fit(means)
    if isinstance(model, SeriesBlend) and isinstance(fitted, MapBlend):
        fitted.adopt({number: own for number, own in model.maps.items() if has_every_month(own)})
    return fitted


def _run_fold(
    methods: Mapping[str, MapFit],
    models: Mapping[str, SeriesFit],
    means: StationMeans,
    network: Network | None,
    left_out: Array,
) -> _FoldResult:
    """Fit without the ``left_out`` stations, and predict them. Only ``models`` need a network."""
    kept_means = means.take(~left_out)
    stations = means.stations[left_out]
    series = {}
    fitted_models = {}
    if network is not None:
        # Means by month are the hourly model's too, and a worker would have to make them anew.
        if len(means.periods) > 1:
            remember(network, monthly_means, means)
        kept_network = part_of(network, ~left_out)
        for name, fit_series in models.items():
            fitted_models[name] = fit_series(kept_network)
            series[name] = _test_series(fitted_models[name], network, left_out, stations)

    maps = {}
    for name, fit_map in methods.items():
        fitted_map = _fitted_map(fit_map, kept_means, fitted_models.get(name))
        maps[name] = _compared(fitted_map.predict(stations), means, left_out)
    return _FoldResult(maps, series)


def _median_example(scores: pd.DataFrame, stations: list[_StationResult]) -> pd.DataFrame:
    """The example of the station whose mean CRPS is the median."""
    crps = scores.groupby("station")["crps"].mean()
    ranked = crps.sort_values().index
    median_station = ranked[len(ranked) // 2]
    examples = {station.name: station.example for station in stations}
    return pd.DataFrame(examples[median_station]).assign(station=median_station)


def cross_validate(
    methods: Mapping[str, MapFit],
    models: Mapping[str, SeriesFit],
    means: StationMeans,
    network: Network,
    folds: Folds,
) -> tuple[Tables, Tables, Tables]:
    """Run every map method and hourly model on every fold.

    The results are the parts of a :class:`Validation`'s ``maps``, ``hourly`` and ``example``.
    """
    # The network is large, so it is sent to the workers only if they need it.
    needed_network = network if models else None
    at_once = _by_shortcuts(methods, means, folds)
    refitted = {name: fit for name, fit in methods.items() if name not in at_once}
    work = partial(_run_fold, refitted, models, means, needed_network)
    is_long = bool(models) and network.speed.size > WORTH_WORKERS
    results = run_tasks(
        work, folds.masks if refitted or models else [], "Leaving stations out", is_long=is_long
    )

    maps = {}
    for name in methods:
        parts = at_once.get(name) or [fold.maps[name] for fold in results]
        table = pd.DataFrame(
            {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        )
        maps[name] = table.dropna(subset="observed")

    scores = {}
    examples = {}
    for name in models:
        stations = [station for fold in results for station in fold.series[name]]
        rows = [row for station in stations for row in station.scores]
        scores[name] = pd.DataFrame(rows)
        if rows:
            examples[name] = _median_example(scores[name], stations)
    return maps, scores, examples
