"""A farm and its wind as a windIO "wind energy system", which other tools open."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from windfield.climate.weibull import weibull_from_moments
from windfield.core.arrays import Array, ratio
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.geo.sphere import Frame
from windfield.io.netcdf import FORMAT_VERSION
from windfield.io.writers import plain


def _coordinates(energy: xr.Dataset) -> dict[str, Any]:
    """In m, in a projection around the farm whose north is the true north of the directions."""
    from pyproj import Proj

    centre = Frame.around(energy[["latitude", "longitude"]].to_dataframe())
    crs = f"+proj=tmerc +lat_0={centre.latitude:.5f} +lon_0={centre.longitude:.5f} +datum=WGS84"
    x, y = Proj(crs)(energy["longitude"].values.tolist(), energy["latitude"].values.tolist())
    return {"x": np.round(x, 2), "y": np.round(y, 2), "crs": crs}


def _resource(energy: xr.Dataset) -> dict[str, Any]:
    """Each turbine's free wind in the long term, as a Weibull distribution for each sector."""
    table = np.nan_to_num(energy["sector_frequency"].to_numpy())
    speeds = energy["speed"].to_numpy() + 0.5
    shares = table.sum(axis=2)
    # A sector without wind takes the distribution of all.
    table = np.where(shares[..., None] > 0, table, table.sum(axis=1, keepdims=True))
    mean, mean_cube = (ratio(table @ speeds**order, table.sum(axis=2)) for order in (1, 3))
    wind = weibull_from_moments(mean, mean_cube)

    def by_sector(values: Array) -> dict[str, Any]:
        return {"data": values.round(5), "dims": ["wind_turbine", "wind_direction"]}

    def by_turbine(name: str) -> dict[str, Any]:
        return {"data": energy[name].to_numpy().round(4), "dims": ["wind_turbine"]}

    resource = {
        "wind_turbine": np.arange(len(table)),
        "wind_direction": energy["sector"].to_numpy(),
        "sector_probability": by_sector(shares / shares.sum(axis=1, keepdims=True)),
        "weibull_a": by_sector(wind.c),
        "weibull_k": by_sector(wind.k),
        "height": by_turbine("height"),
        "density": by_turbine("air_density"),
    }
    if turbulence := energy.attrs["farm"]["turbulence"]:
        resource["turbulence_intensity"] = {"data": turbulence, "dims": []}
    return resource


def _turbine(name: str, hub_height: float, curves: dict[str, Any]) -> dict[str, Any]:
    watts = 1000 * np.array(curves["kw"])
    return {
        "name": name,
        "hub_height": hub_height,
        "rotor_diameter": curves["rotor_diameter"],
        "performance": {
            "power_curve": {"power_wind_speeds": curves["speed"], "power_values": watts},
            "Ct_curve": {"Ct_wind_speeds": curves["speed"], "Ct_values": curves["thrust"]},
        },
    }


def write_windio(energy: xr.Dataset, path: Path) -> None:
    """The farm's own turbines, and a circle around them as its boundary."""
    import yaml

    if "farm" not in energy.attrs or "sector_frequency" not in energy:
        raise InputError(
            f"windIO holds a farm and its wind by direction. Give {option('layout', form='FILE')} "
            "and data with directions, or write a .csv."
        )
    curves = energy.attrs["farm"]["types"]
    each = list(zip(energy["turbine"].values, energy["height"].values, strict=True))
    kinds = list(dict.fromkeys(each))
    coordinates = _coordinates(energy)
    reach = np.hypot(coordinates["x"], coordinates["y"]).max()
    radius = reach + max(kind["rotor_diameter"] for kind in curves.values())
    name = path.stem + (" (simulated)" if energy.attrs["simulated"] else "")
    system = {
        "name": name,
        "site": {
            "name": name,
            "boundaries": {"circle": {"center": {"x": 0.0, "y": 0.0}, "radius": radius}},
            "energy_resource": {"name": energy.attrs["record"], "wind_resource": _resource(energy)},
        },
        "wind_farm": {
            "name": name,
            "layouts": {
                "coordinates": coordinates,
                "turbine_identifiers": energy["site"].to_numpy(),
                "turbine_types": [kinds.index(kind) for kind in each],
            },
            "turbine_types": {},
        },
    }
    content = plain(system)
    # windIO numbers its types, and ``plain`` would make text of the numbers.
    content["wind_farm"]["turbine_types"] = {
        number: plain(_turbine(kind, height, curves[kind]))
        for number, (kind, height) in enumerate(kinds)
    }
    text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True)
    path.write_text(f"# Written by windfield, format version {FORMAT_VERSION}\n{text}", "utf-8")
