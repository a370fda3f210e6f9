"""The main job: every step, on one fitted model."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from windfield._arrays import ratio
from windfield.assessment.mapping import map_grid
from windfield.assessment.methods import METHODS, map_fit, series_fit
from windfield.assessment.series import series_dataset
from windfield.assessment.site_climate import site_climate
from windfield.assessment.station_climate import station_climate
from windfield.assessment.study import Study
from windfield.assessment.validation import Validation, validate
from windfield.hourly.direction import predict_velocity
from windfield.network.network import Network
from windfield.terrain.grid import Grid
from windfield.validation.folds import make_folds


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """Everything that :func:`windfield.assess` found. A part that the data cannot support is
    ``None``, and ``attrs["omitted"]`` says why.

    Attributes
    ----------
    stations, sites
        The wind climate of each station, as from :func:`windfield.stats`, and of each site.
    maps, series, validation
        As from :func:`windfield.map`, :func:`windfield.predict` and :func:`windfield.validate`.
    attrs
        The period of the record, the method and model, ``warnings`` and ``notes``.
    """

    attrs: dict[str, Any]
    stations: xr.Dataset | None = None
    sites: xr.Dataset | None = None
    maps: xr.Dataset | None = None
    series: xr.Dataset | None = None
    validation: Validation | None = None

    def __repr__(self) -> str:
        return f"<Assessment of {self.attrs['record']}>"


def assess(network: Network, study: Study, grid: Grid, method: str, model: str) -> Assessment:
    """Run the steps on a study of the network."""
    means, fit_series = study.means, series_fit(model)
    fitted = map_fit(method)(means)
    folds = make_folds(study.network.stations, most=60)
    methods = {name: map_fit(name) for name in (method, *METHODS)}
    validation = validate(study, means, folds, methods, {model: fit_series})
    attrs = validation.attrs | {"method": method, "model": model, "height": study.height}
    sites = series = None
    if len(study.sites):
        speed = fit_series(study.network).predict(study.sites)
        velocity, level = predict_velocity(study.network, study.sites), fitted.predict(study.sites)
        sites = site_climate(study, speed, velocity, ratio(level.sd[0], level.mean[0]))
        series = series_dataset(study, speed, velocity).assign_attrs(attrs)
    maps = map_grid(study, fitted, means.periods, grid).assign_attrs(attrs)
    return Assessment(
        attrs | {"omitted": {}}, station_climate(network), sites, maps, series, validation
    )
