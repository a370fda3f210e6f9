"""What the CF conventions ask of a file, added on writing and taken off again on loading.

The file records what was changed, so a dataset comes back as it was saved.
"""

import json
import warnings
from typing import Any

import numpy as np
import xarray as xr

from windfield.network.network import POSITION_ATTRIBUTES

# The first version that allows 64-bit and unsigned integers.
CONVENTIONS = "CF-1.9"
GRID_MAPPING = "crs"
# The global attribute that says how to undo the changes.
_CHANGES = "windfield_cf_changes"

# UDUNITS gives Wh no prefix, and takes "a" for the are, 100 m².
_UDUNITS = {"MWh": "MW h", "a": "year"}
_SPEED = "m s-1"

# Name: (long name, unit). Any other variable's long name is its name in words.
_AXES = {
    "hour": ("hour of the day in local standard time, by its start", "1"),
    "month": ("month of the year", "1"),
    "year": ("calendar year", "1"),
    "quantile": ("probability of a lower speed", "1"),
    "peak_rank": ("rank of the peak, from the highest", "1"),
    "return_period": ("return period", "year"),
    "turbulence_speed": ("centre of the bin of ten-minute mean speed", _SPEED),
    "scenario": ("number of the scenario", "1"),
    "sector": ("centre of the sector that the wind comes from", "degree"),
    "speed": ("lower edge of the speed bin", _SPEED),
    "speed_class": ("lower edge of the speed class", _SPEED),
    "window": ("length of the moving mean", "h"),
}
_RESULTS = {
    "mean": ("mean wind speed", _SPEED),
    "sd": ("standard deviation of the error in wind speed", _SPEED),
    "level_sd": ("standard deviation of the error in the site mean wind speed", _SPEED),
    "q05": ("5% quantile of wind speed", _SPEED),
    "q50": ("median of wind speed", _SPEED),
    "q95": ("95% quantile of wind speed", _SPEED),
    "weibull_k": ("Weibull shape", "1"),
    "weibull_c": ("Weibull scale", _SPEED),
    "power_density": ("wind power density", "W m-2"),
    "sector_share": ("share of the time in the sector", "1"),
    "sector_k": ("Weibull shape in the sector", "1"),
    "sector_c": ("Weibull scale in the sector", _SPEED),
}
_PROJECTED_AXES = {
    "x": {"standard_name": "projection_x_coordinate", "units": "m", "axis": "X"},
    "y": {"standard_name": "projection_y_coordinate", "units": "m", "axis": "Y"},
}
# CF cannot describe every projection: it has no name for the Dutch grid's, for one. A grid in any
# other than these names its projection in the global attribute ``crs`` alone.
_MAPPING_NAMES = (
    "latitude_longitude",
    "transverse_mercator",
    "lambert_conformal_conic",
    "lambert_azimuthal_equal_area",
    "albers_conical_equal_area",
)


def _description(data: xr.Dataset, name: str) -> dict[str, str]:
    """The attributes that say what a variable is."""
    if data[name].dtype.kind == "M":
        return {"standard_name": "time"}
    if name in POSITION_ATTRIBUTES:
        return POSITION_ATTRIBUTES[name]
    if name in data.dims:
        if name in _PROJECTED_AXES:
            return _PROJECTED_AXES[name]
        known = _AXES.get(name)
    elif name in data.data_vars:
        known = _RESULTS.get(name)
    else:
        # A covariate may have any name, so the name tells nothing of its unit.
        known = None
    if known is None:
        return {"long_name": name.replace("_", " ")}
    long_name, unit = known
    return {"long_name": long_name, "units": unit}


def _new_attributes(data: xr.Dataset, name: str) -> dict[str, str]:
    """The attributes that a variable lacks, or has in a spelling that CF does not know."""
    own = data[name].attrs
    new = {key: value for key, value in _description(data, name).items() if key not in own}
    if own.get("units") in _UDUNITS:
        new["units"] = _UDUNITS[own["units"]]
    return new


def _grid_mapping(data: xr.Dataset) -> dict[str, Any] | None:
    """The attributes by which GDAL places a grid, or None if there are none to give."""
    if "latitude" in data.dims:
        code = "EPSG:4326"
    elif "x" in data.dims and "crs" in data.attrs:
        code = data.attrs["crs"]
    else:
        return None
    from pyproj import CRS

    with warnings.catch_warnings():
        # pyproj warns of parameters that CF has no place for; crs_wkt keeps them.
        warnings.simplefilter("ignore", UserWarning)
        mapping = CRS(code).to_cf()
    return mapping if mapping.get("grid_mapping_name") in _MAPPING_NAMES else None


def to_cf(data: xr.Dataset, title: str) -> xr.Dataset:
    """A copy with the attributes that CF asks for, and with a grid's coordinate system."""
    described = data.copy()
    mapping = _grid_mapping(data)
    originals = {}
    for name in map(str, data.variables):
        variable = described.variables[name]
        new = _new_attributes(data, name)
        if mapping and name in data.data_vars:
            new["grid_mapping"] = GRID_MAPPING
        original: dict[str, Any] = {"attrs": {key: variable.attrs.get(key) for key in new}}
        if variable.dtype.kind in "OUM":
            # netCDF has one type for all text, and none for times.
            original["dtype"] = str(variable.dtype)
        originals[name] = original
        variable.attrs.update(new)
    if mapping:
        described[GRID_MAPPING] = (), np.int32(0), mapping
    # The history has no date, so that the same input gives the same file.
    wanted = {"title": title, "history": "Written by windfield"}
    added = {key: value for key, value in wanted.items() if key not in data.attrs}
    changes = {"added_attrs": list(added), "original_variables": originals}
    described.attrs |= added | {_CHANGES: json.dumps(changes)}
    return described


def axis_encoding(axis: xr.Variable) -> dict[str, Any]:
    """How to store the variable that labels a dimension."""
    if axis.dtype.kind in "OU":
        # CF wants numbers in a variable whose only dimension has its name. An array of
        # characters has a second dimension, and xarray still reads it as the labels.
        return {"dtype": "S1"}
    return {"_FillValue": None}


def from_cf(stored: xr.Dataset) -> xr.Dataset:
    """Undo :func:`to_cf`. A file that records no changes is taken as it is."""
    data = stored.copy()
    if GRID_MAPPING in data.data_vars:
        data = data.drop_vars(GRID_MAPPING)
    if _CHANGES not in data.attrs:
        return data
    changes = json.loads(data.attrs.pop(_CHANGES))
    for key in changes["added_attrs"]:
        data.attrs.pop(key, None)
    for name, original in changes["original_variables"].items():
        if name not in data.variables:
            continue
        if "dtype" in original:
            data[name] = data.variables[name].astype(original["dtype"])
        attrs = data.variables[name].attrs
        for key, value in original["attrs"].items():
            if value is None:
                attrs.pop(key, None)
            else:
                attrs[key] = value
    return data
