"""The mean wind where nobody measured."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from windfield.api import docstrings
from windfield.api.arguments import checked
from windfield.api.backgrounds import AtlasLike
from windfield.api.docstrings import documented
from windfield.api.study import Study, ask_once
from windfield.geo.grid import Box
from windfield.geo.region import Outline
from windfield.io.places import SitesLike
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.io.turbines import TurbineLike
from windfield.network.network import Network
from windfield.turbine import DEFAULT_TURBINE


@documented("map", turbine=docstrings.MAP_TURBINE, options=docstrings.MAP_OPTIONS)
def map(
    network: Network,
    sites: SitesLike = None,
    *,
    method: str = "auto",
    by: str = "all",
    height: float = 10.0,
    terrain: Terrain | None = None,
    campaign: Network | None = None,
    extent: Box | None = None,
    cell: float | None = None,
    outline: Outline | None = None,
    turbine: TurbineLike = None,
    hub_height: float | None = None,
    losses: Mapping[str, float] | None = None,
    shear: float | None = None,
    roughness_length: float | None = None,
    air_density: float | None = None,
    reference: Network | None = None,
    long_term: str = "network",
    background: Network | PathLike | None = None,
    background_height: float | None = None,
    background_model: str | None = None,
    atlas: AtlasLike = None,
    atlas_height: float | None = None,
    output: PathLike | None = None,
    **options: Any,
) -> xr.Dataset:
    """Mean speed and its standard deviation in m/s, at sites or else on a grid.

    The default method takes ln(mean speed) as a trend in exposure plus a kriged field, and averages
    over the covariates that may matter. docs/methods/maps.md has the equations.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> found = windfield.map(network, (56.3, 8.8))
    >>> round(found["mean"].item(), 1), round(found["sd"].item(), 1)
    (5.6, 0.6)
    """
    checked(network)
    # A reference corrects only the layers at a hub, and so asks for them.
    if reference is not None and turbine is None:
        turbine = DEFAULT_TURBINE
    return ask_once(Study.map, locals())
