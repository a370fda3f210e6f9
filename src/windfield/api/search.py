"""Where a turbine should stand."""

from collections.abc import Mapping

import xarray as xr

from windfield.api import docstrings
from windfield.api.backgrounds import AtlasLike
from windfield.api.docstrings import documented
from windfield.api.download import Downloads
from windfield.api.study import Study, ask_once
from windfield.energy_yield.costs import Costs
from windfield.geo.grid import Box
from windfield.geo.region import Outline
from windfield.io.avoided import AvoidLike
from windfield.io.obstacles import ObstaclesLike
from windfield.io.places import SitesLike
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.io.turbines import TurbineLike
from windfield.network.network import Network
from windfield.siting.limits import MAX_ELEVATION, MAX_SLOPE


@documented(
    "search",
    network=docstrings.NETWORK_OR_DOWNLOAD,
    extent=docstrings.SEARCH_EXTENT,
    outline=docstrings.SEARCH_OUTLINE,
    sites="Only to download for, or to place a campaign: (latitude, longitude) in degrees.",
)
def search(
    network: Network | Downloads | None,
    count: int = 5,
    *,
    apart: float = 10.0,
    extent: Box | None = None,
    outline: Outline | None = None,
    avoid: AvoidLike = None,
    max_slope: float = MAX_SLOPE,
    max_elevation: float = MAX_ELEVATION,
    on_water: bool = False,
    area: PathLike | None = None,
    turbine: TurbineLike = None,
    hub_height: float | None = None,
    losses: Mapping[str, float] | None = None,
    shear: float | None = None,
    roughness_length: float | None = None,
    air_density: float | None = None,
    obstacles: ObstaclesLike = None,
    costs: Costs | None = None,
    terrain: Terrain | None = None,
    campaign: Network | None = None,
    sites: SitesLike = None,
    reference: Network | None = None,
    long_term: str = "network",
    background: Network | PathLike | None = None,
    background_height: float | None = None,
    background_model: str | None = None,
    atlas: AtlasLike = None,
    atlas_height: float | None = None,
    download: bool | PathLike = False,
) -> xr.Dataset:
    """The places with the highest P90 within the limits, a distance apart.

    The map is refined from coarse to some 50 m, and the best places are then ranked by their own
    figures, which are those of :func:`energy`.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> best = windfield.search(network, 3, apart=5, extent=(56.2, 8.5, 56.4, 8.9))
    >>> best["rank"].values.tolist()
    [1, 2, 3]
    """
    return ask_once(Study.search, locals())
