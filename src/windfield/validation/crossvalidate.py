"""Predict stations that were left out, refitting everything that is learned."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windfield._arrays import Array
from windfield._tasks import run_tasks
from windfield.climate.means import StationMeans
from windfield.network.network import Network
from windfield.validation.contracts import MapFit, SeriesFit
from windfield.validation.folds import Folds
from windfield.validation.scores import series_scores

# A station's month is scored if it holds this share of the times at which the network reported.
MIN_SCORED_SHARE = 0.25
Row = dict[str, Any]


def as_sites(stations: pd.DataFrame) -> pd.DataFrame:
    """Stations with nothing left that was measured there."""
    return stations.drop(columns=["records", "mean_as_read"])


def _map_fold(fit: MapFit, means: StationMeans, out: Array) -> pd.DataFrame:
    estimate = fit(means.take(~out)).predict(as_sites(means.stations[out]))
    index = pd.MultiIndex.from_product(
        [means.periods, means.stations.index[out]], names=["period", "station"]
    )
    observed = np.where(means.well_covered, means.observed, np.nan)[:, out]
    columns = {"observed": observed, "predicted": estimate.mean, "sd": estimate.sd}
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)


def cross_validate_map(fit: MapFit, means: StationMeans, folds: Folds) -> pd.DataFrame:
    """Observed and predicted mean, and stated deviation, for each period and scored station."""
    masks = [out for out in folds.masks if means.well_covered[:, out].any()]
    parts = run_tasks(partial(_map_fold, fit, means), masks, "Validating a map")
    return pd.concat(parts).dropna(subset="observed").reset_index()


def _series_fold(fit: SeriesFit, network: Network, out: Array) -> tuple[list[Row], Row]:
    """The scores, and for each station a week of what was predicted and observed."""
    predicted = fit(network.take(~out)).predict(as_sites(network.stations[out]))
    rows: list[Row] = []
    weeks: Row = {}
    for row, station in enumerate(np.flatnonzero(out)):
        name, observed = network.stations.index[station], network.speed[station]
        made = ~np.isnan(predicted.location[row])
        for month in np.unique(network.months[made]):
            in_month = made & (network.months == month)
            used = in_month & ~np.isnan(observed)
            if used.sum() >= MIN_SCORED_SHARE * in_month.sum():
                names = {"station": name, "month": int(month), "records": int(used.sum())}
                rows.append(names | series_scores(observed[used], predicted[row, used]))
        times = np.flatnonzero(made & ~np.isnan(observed))[:168]
        week = predicted[row, times]
        bounds = {"mean": week.mean, "q05": week.quantile(0.05), "q95": week.quantile(0.95)}
        weeks[name] = {"time": network.time[times], "observed": observed[times]} | bounds
    return rows, weeks


def cross_validate_series(
    fit: SeriesFit, network: Network, folds: Folds
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores of each left-out station in each calendar month, and the first 168 times of the
    station whose CRPS is the median."""
    parts = run_tasks(partial(_series_fold, fit, network), folds.masks, "Validating a series")
    scores = pd.DataFrame([row for rows, _ in parts for row in rows])
    if scores.empty:
        return scores, scores
    ranked = scores.groupby("station")["crps"].mean().sort_values().index
    middle = ranked[len(ranked) // 2]
    week = next(weeks[middle] for _, weeks in parts if middle in weeks)
    return scores, pd.DataFrame(week).assign(station=middle)
