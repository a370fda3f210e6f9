"""The series at each site."""

import numpy as np
import xarray as xr

from windfield.assessment.study import Study
from windfield.hourly.direction import Velocity
from windfield.validation.distribution import SpeedDistribution


def series_dataset(study: Study, speed: SpeedDistribution, velocity: Velocity) -> xr.Dataset:
    """Mean, quantiles and direction, site × time, at the times when any station reported."""
    layers = {
        "mean": speed.mean,
        "q05": speed.quantile(0.05),
        "q50": speed.quantile(0.5),
        "q95": speed.quantile(0.95),
        "direction": velocity.direction,
        "sd": speed.sd,
        "direction_sd": velocity.direction_sd,
    }
    variables = {
        name: (("site", "time"), values, {"units": "degree" if "direction" in name else "m s-1"})
        for name, values in layers.items()
    }
    series = xr.Dataset(variables, {"time": study.network.time} | study.site_coordinates())
    return series.isel(time=~np.isnan(speed.location).all(axis=0))
