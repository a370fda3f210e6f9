"""Estimating where nobody measured."""

from collections.abc import Sequence

import xarray as xr

from windfield.api.arguments import as_list, checked, grid_for
from windfield.assessment import validation
from windfield.assessment.mapping import map_grid, map_sites
from windfield.assessment.methods import METHODS, map_fit, series_fit
from windfield.assessment.series import series_dataset
from windfield.assessment.study import Study
from windfield.assessment.track_record import track_record
from windfield.errors import InputError, check_choice, warn
from windfield.hourly.direction import predict_velocity
from windfield.io.places import SitesLike, read_sites
from windfield.network.network import Network
from windfield.terrain.grid import Box
from windfield.validation.folds import make_folds


def map(
    network: Network,
    sites: SitesLike = None,
    *,
    method: str = "ordinary",
    by: str = "all",
    height: float = 10.0,
    extent: Box | None = None,
    cell: float | None = None,
) -> xr.Dataset:
    """Mean speed and its standard deviation in m/s, at sites or else on a grid."""
    check_choice("--by", by, ("all", "month"))
    study = Study.of(checked(network), read_sites(sites), height, needs_clock=False)
    fit, means = map_fit(method), study.means
    if by == "all":
        means = means.whole_record()
    else:
        network.require_series("A map by month")
    if len(study.sites):
        maps = map_sites(study, fit(means), means.periods)
    else:
        grid = grid_for([study.network.stations], extent, cell)
        maps = map_grid(study, fit(means), means.periods, grid)
    maps = maps.isel(period=slice(int(by == "month"), None))
    maps.attrs |= track_record(study, method, fit) | {"method": method, "height": height}
    warn(maps.attrs["warnings"])
    return maps


def predict(
    network: Network, sites: SitesLike, *, model: str = "kriging", height: float = 10.0
) -> xr.Dataset:
    """The wind at each site and time: mean, quantiles (m/s) and direction (degrees)."""
    checked(network).require_series("A series at a site")
    study = Study.of(network, read_sites(sites), height)
    if study.sites.empty:
        raise InputError("No site is given. Give --at LAT,LON or --sites FILE.")
    speed = series_fit(model)(study.network).predict(study.sites)
    series = series_dataset(study, speed, predict_velocity(study.network, study.sites))
    series.attrs |= track_record(study, "ordinary", map_fit("ordinary")) | {"model": model}
    warn(series.attrs["warnings"])
    return series


def validate(
    network: Network,
    *,
    methods: str | Sequence[str] = METHODS,
    models: str | Sequence[str] = ("kriging",),
    folds: str = "auto",
) -> validation.Validation:
    """Leave stations out, refit everything, and score the methods and models on them."""
    fits = {name: series_fit(name) for name in as_list(models) if checked(network).step}
    study = Study.of(checked(network), read_sites(None), needs_clock=bool(fits))
    maps = {name: map_fit(name) for name in [*as_list(methods), "mean"]}
    split = make_folds(study.network.stations, folds)
    scores = validation.validate(study, study.means, split, maps, fits)
    warn(scores.attrs["warnings"])
    return scores
