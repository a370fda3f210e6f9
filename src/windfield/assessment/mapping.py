"""Mean wind at sites and on a grid."""

import numpy as np
import xarray as xr

from windfield.assessment.study import Study
from windfield.terrain.grid import Grid
from windfield.validation.contracts import FittedMap

_SPEED = {"units": "m s-1"}


def map_sites(study: Study, fitted: FittedMap, periods: tuple[str, ...]) -> xr.Dataset:
    """Mean speed and its deviation, period × site."""
    estimate = fitted.predict(study.sites)
    dims = ("period", "site")
    layers = {"mean": (dims, estimate.mean, _SPEED), "sd": (dims, estimate.sd, _SPEED)}
    return xr.Dataset(layers, {"period": list(periods)} | study.site_coordinates())


def map_grid(study: Study, fitted: FittedMap, periods: tuple[str, ...], grid: Grid) -> xr.Dataset:
    """Mean speed and its deviation, period × latitude × longitude."""
    estimate = fitted.predict(
        grid.places(np.arange(np.prod(grid.shape))).assign(height=study.height)
    )
    dims, shape = ("period", "latitude", "longitude"), (len(periods), *grid.shape)
    layers = {
        "mean": (dims, estimate.mean.reshape(shape), _SPEED),
        "sd": (dims, estimate.sd.reshape(shape), _SPEED),
    }
    coords = {"period": list(periods), "latitude": grid.latitude, "longitude": grid.longitude}
    return xr.Dataset(layers, coords)
