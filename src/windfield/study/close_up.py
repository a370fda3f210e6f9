"""The terrain and the wind close around each site, for the report."""

import numpy as np
import xarray as xr

from windfield.geo.places import Places
from windfield.geo.sphere import KM_PER_DEGREE, parallel_scale
from windfield.height.flow import DIRECTIONS
from windfield.study.fitted import Question, coordinates_of
from windfield.study.flow import flow_at_sites
from windfield.study.layers import HubLayers, Layers

# In km, east and north of a site.
_OFFSETS = np.linspace(-2.5, 2.5, 51)
_MOST_SITES = 6


def close_ups(question: Question, layers: Layers, hub: HubLayers) -> xr.Dataset | None:
    """The flow at the first sites' hubs, and the ``ground`` and ``hub_speed`` around them.

    It is None if no raster shows a flow at any of them.
    """
    sites = hub.installation.hubs(question.sites[:_MOST_SITES])
    if np.isnan(sites.rix).all() and np.isnan(sites.fetch).all():
        return None
    east, north = np.meshgrid(_OFFSETS / KM_PER_DEGREE, _OFFSETS / KM_PER_DEGREE)
    grounds, speeds = [], []
    for latitude, longitude in zip(sites.latitude, sites.longitude, strict=True):
        longitudes = longitude + east.ravel() / parallel_scale(latitude)
        cells = Places.at(latitude + north.ravel(), longitudes, question.height)
        cells = question.study.terrain.describe(cells)
        grounds.append(cells.ground.reshape(east.shape))
        speeds.append(layers.at(cells, hub)["hub_speed"].reshape(east.shape))

    dims = "site", "north", "east"
    found = flow_at_sites(sites, DIRECTIONS, None).assign(
        ground=(dims, grounds, {"units": "m"}), hub_speed=(dims, speeds, {"units": "m s-1"})
    )
    return found.assign_coords(coordinates_of(sites) | {"north": _OFFSETS, "east": _OFFSETS})
