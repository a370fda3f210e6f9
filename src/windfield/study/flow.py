"""The flow over the terrain on its own, and what the user is told of it at sites."""

from typing import Any

import numpy as np
import xarray as xr

from windfield.core.arrays import Array
from windfield.core.messages import Message, listing, note, option, warning
from windfield.geo.places import Places
from windfield.geo.terrain import COARSEST_FETCH_KM, LoadedTerrain
from windfield.height import constants
from windfield.height.flow import DIRECTIONS, log_surface_factors, over_hills, own_roughness
from windfield.height.laws import LogLaw, ShearLaw

# In km. Larger cells miss the hills on which turbines stand.
_COARSE_CELL_KM = 0.25
# In km: ground that is not known within this distance changes a place's speed-up.
_NEAR_EDGE_KM = 1.0


def _steep_warnings(places: Places) -> list[Message]:
    is_steep = places.rix > constants.STEEP_RIX
    if not is_steep.any():
        return []
    text = (
        f"The ground around {listing(places.names[is_steep])} is steep, with a ruggedness index "
        f"(RIX) of up to {places.rix[is_steep].max():.0%}. The flow may separate there, so the "
        "hills' effect is taken as weaker and less sure. Measure at the site."
    )
    return [warning("steep-terrain", text)]


def _canopy_warnings(places: Places) -> list[Message]:
    roughness = own_roughness(places)
    tops = constants.CANOPY_TOP * roughness
    is_near = places.height < constants.HUB_NEAR_CANOPY * tops
    is_near &= roughness > constants.CLEARING_ROUGHNESS
    if not is_near.any():
        return []
    text = (
        f"At {listing(places.names[is_near])}, {places.height[is_near].max():g} m is near the "
        f"treetops or roofs, which the roughness puts at some {tops[is_near].max():.0f} m. The "
        "wind there is weak, turbulent and hard to estimate. Go higher, or to open ground."
    )
    return [warning("near-canopy", text)]


def _raster_messages(places: Places, terrain: LoadedTerrain) -> list[Message]:
    """What the rasters leave out, or what is left out for want of them."""
    messages = []
    if terrain.relief is None or terrain.ground is None:
        text = (
            "Hills speed the wind up and valleys slow it, which is left out without "
            f"{option('Terrain.elevation', form='FILE')}."
        )
        messages.append(note("no-flow-over-hills", text))
    else:
        if (cell := min(terrain.relief.cell_km)) > _COARSE_CELL_KM:
            text = (
                f"The elevation has cells of {1000 * cell:,.0f} m, which smooth away small hills."
            )
            messages.append(note("coarse-elevation", text))
        near_edge = np.isfinite(places.rix) & terrain.ground.ends_within(places, _NEAR_EDGE_KM)
        if near_edge.any():
            text = (
                f"The elevation ends or has a hole within {_NEAR_EDGE_KM:g} km of "
                f"{listing(places.names[near_edge])}. The ground there is taken to go on smoothly."
            )
            messages.append(note("elevation-ends", text))
    lacking = np.isnan(places.log_roughness[:, 0]) & bool(terrain.log_roughness)
    lacking |= np.isnan(places.ground) & bool(terrain.ground)
    if lacking.any():
        text = (
            f"Site {listing(places.names[lacking])} lies off a raster, whose hills or roughness "
            "are left out there. Give rasters that cover it."
        )
        messages.append(warning("site-off-raster", text, grave=True))
    if not terrain.log_roughness or min(terrain.log_roughness.cell_km) > COARSEST_FETCH_KM:
        text = (
            "Woods, towns and their edges are left out without a raster of cells under "
            f"{1000 * COARSEST_FETCH_KM:.0f} m, as {option('Terrain.roughness', form='FILE')} or "
            f"{option('Terrain.land_cover', form='FILE')}."
        )
        messages.append(note("no-flow-over-roughness", text))
    return messages


def about_given_roughness(law: ShearLaw | None) -> list[Message]:
    """Warn that a rough log law makes a hub windier, where the user may mean to describe trees."""
    if not isinstance(law, LogLaw) or np.max(law.roughness) < constants.FOREST_ROUGHNESS[0]:
        return []
    text = (
        f"{option('roughness_length')} only steepens the profile above the measured wind, and does "
        "not slow it: the rougher, the more wind at the hub. To describe trees or houses around a "
        f"site, give {option('Terrain.roughness', form='FILE')} or "
        f"{option('Terrain.land_cover', form='FILE')} in its place."
    )
    return [warning("roughness-length-does-not-slow", text)]


def about_flow(places: Places, terrain: LoadedTerrain) -> list[Message]:
    """All that is said of the flow at these places' heights."""
    return _steep_warnings(places) + _canopy_warnings(places) + _raster_messages(places, terrain)


def flow_at_sites(places: Places, directions: Array, roughness_length: float | None) -> xr.Dataset:
    """The hills' effect for winds from these ``directions`` in degrees, and any of the surface."""
    speed_up, turning = over_hills(places, directions, roughness_length)
    unknown = np.isnan(places.rix)
    speed_up[unknown] = turning[unknown] = np.nan
    dims = "site", "direction"
    variables: dict[str, Any] = {
        "speed_up": (dims, speed_up, {"units": "1"}),
        "turning": (dims, turning, {"units": "degree"}),
        "rix": ("site", places.rix, {"units": "1"}),
    }
    if np.isfinite(places.fetch).any():
        logs = [
            np.interp(directions, DIRECTIONS, row, period=360)
            for row in log_surface_factors(places)
        ]
        variables["roughness_factor"] = dims, np.exp(logs), {"units": "1"}
    return xr.Dataset(variables, {"direction": directions})
