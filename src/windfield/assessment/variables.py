"""The glossary of result variables: the dimensions and unit of each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

_SPEED, _SHARE = "m s-1", "1"
# Name: (dimensions after the station or site, unit).
VARIABLES: dict[str, tuple[str, str]] = {
    "records": ("", "1"),
    "coverage": ("", _SHARE),
    "utc_offset": ("", "h"),
    "mean_speed": ("", _SPEED),
    "mean_speed_sd": ("", _SPEED),
    "mean_speed_q05": ("", _SPEED),
    "mean_speed_q95": ("", _SPEED),
    "power_density": ("", "W m-2"),
    "calm_share": ("", _SHARE),
    "unknown_direction_share": ("", _SHARE),
    "mean_direction": ("", "degree"),
    "steadiness": ("", "1"),
    "weibull_k": ("", "1"),
    "weibull_c": ("", _SPEED),
    "weibull_calm": ("", _SHARE),
    "monthly_mean": ("month", _SPEED),
    "diurnal_mean": ("hour", _SPEED),
    "month_hour_mean": ("month hour", _SPEED),
    "frequency": ("speed", _SHARE),
    "rose": ("sector speed_class", _SHARE),
    "energy_rose": ("sector", _SHARE),
}
CALENDAR = {"month": np.arange(1, 13), "hour": np.arange(24)}


def gather(dim: str, rows: Sequence[Mapping[str, Any]], coords: Mapping[str, Any]) -> xr.Dataset:
    """One dataset from each station's or site's values. What a row lacks is NaN."""
    variables = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        dims, unit = VARIABLES[name]
        blank = np.full(np.shape(next(row[name] for row in rows if name in row)), np.nan)
        values = np.array([row.get(name, blank) for row in rows])
        variables[name] = ((dim, *dims.split()), values, {"units": unit})
    used = {dim, *(axis for dims, _, _ in variables.values() for axis in dims)}
    kept = {k: v for k, v in {**CALENDAR, **coords}.items() if k in used or isinstance(v, tuple)}
    return xr.Dataset(variables, kept)
