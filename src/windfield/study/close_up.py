"""The terrain and the wind close around each site, for the report."""

import numpy as np
import xarray as xr

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.geo.sphere import KM_PER_DEGREE, Frame, parallel_scale
from windfield.height.flow import DIRECTIONS
from windfield.study.fitted import Question, coordinates_of
from windfield.study.flow import flow_at_sites
from windfield.study.layers import HubLayers, Layers

# In km, east and north of a site.
_OFFSETS = np.linspace(-2.5, 2.5, 51)
_MOST_SITES = 6
# In km from their centre: how far sites may lie on one close map, and how far it reaches where only
# the coarse water mask shapes the wind.
_WIDEST_KM = 30.0
_WITHOUT_RASTERS_KM = 15.0
_SAME_PLACE_KM = 0.01
_MARGINS = (1.25, 4.0)
_UNITS = {"ground": "m", "hub_speed": "m s-1", "water": "1"}


def _around(
    question: Question, layers: Layers, hub: HubLayers, centre: Frame, offsets: Array
) -> dict[str, Array]:
    """North × east, at these ``offsets`` in km: the ground, the hub's wind, and any water."""
    east, north = np.meshgrid(offsets / KM_PER_DEGREE, offsets / KM_PER_DEGREE)
    longitude = centre.longitude + east.ravel() / parallel_scale(centre.latitude)
    cells = Places.at(centre.latitude + north.ravel(), longitude, question.height)
    terrain = question.study.terrain
    cells = terrain.describe(cells)
    found = {
        "ground": cells.ground,
        "hub_speed": layers.at_hub(cells, hub)["hub_speed"],
        "water": terrain.shows_water(cells),
    }
    return {name: values.reshape(east.shape) for name, values in found.items()}


def close_ups(question: Question, layers: Layers, hub: HubLayers) -> xr.Dataset | None:
    """The flow at the first sites' hubs, and the ``ground`` and ``hub_speed`` around them.

    It is None if no raster shows a flow at any of them.
    """
    sites = hub.installation.hubs(question.sites[:_MOST_SITES])
    if np.isnan(sites.rix).all() and np.isnan(sites.fetch).all():
        return None
    centres = map(Frame, sites.latitude, sites.longitude)
    around = [_around(question, layers, hub, centre, _OFFSETS) for centre in centres]
    variables = {
        name: (("site", "north", "east"), [each[name] for each in around], {"units": _UNITS[name]})
        for name in ("ground", "hub_speed")
    }
    found = flow_at_sites(sites, DIRECTIONS, None).assign(variables)
    return found.assign_coords(coordinates_of(sites) | {"north": _OFFSETS, "east": _OFFSETS})


def vicinity(question: Question, layers: Layers, hub: HubLayers) -> xr.Dataset | None:
    """The ground, wind and water around all the sites. None if they lie too far apart for that."""
    sites = question.sites
    if not len(sites):
        return None
    centre = Frame.around(sites)
    reach = np.abs(centre.points(sites)[:, :2]).max()
    if reach > _WIDEST_KM:
        return None
    half = _OFFSETS[-1] if question.study.terrain.has_rasters else _WITHOUT_RASTERS_KM
    if reach > _SAME_PLACE_KM:
        # Several places must be told apart, and all be on the map.
        half = np.clip(half, _MARGINS[0] * reach, _MARGINS[1] * reach)
    offsets = np.linspace(-half, half, len(_OFFSETS))
    variables = {
        name: (("north", "east"), values, {"units": _UNITS[name]})
        for name, values in _around(question, layers, hub, centre, offsets).items()
    }
    attrs = {"latitude": centre.latitude, "longitude": centre.longitude}
    return xr.Dataset(variables, {"north": offsets, "east": offsets}, attrs)
