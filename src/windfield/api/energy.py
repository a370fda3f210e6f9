"""A turbine's yield, and the resource grid for the next tool."""

from collections.abc import Mapping, Sequence

import xarray as xr

from windfield.api import docstrings
from windfield.api.arguments import (
    as_list,
    checked,
    places_and_layout,
    read_installation,
    series_seed,
)
from windfield.api.backgrounds import AtlasLike
from windfield.api.completing import Inputs, completed
from windfield.api.docstrings import documented
from windfield.api.download import Downloads
from windfield.api.publishing import published
from windfield.api.study import Study, ask_once
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.core.tasks import serial_blas
from windfield.energy_yield.costs import Costs
from windfield.geo.grid import Box
from windfield.io.layouts import LayoutLike
from windfield.io.obstacles import ObstaclesLike
from windfield.io.places import SitesLike
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.io.turbines import TurbineLike
from windfield.network.network import Network


@documented(
    "energy",
    network=docstrings.NETWORK_OR_DOWNLOAD,
    only="""The stations to give the yield of, or to estimate the sites from. For a station's yield,
        the others still serve as its long-term reference.""",
)
@serial_blas()
def energy(
    network: Network | Downloads | None,
    sites: SitesLike = None,
    *,
    only: str | Sequence[str] | None = None,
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
    terrain: Terrain | None = None,
    campaign: Network | None = None,
    download: bool | PathLike = False,
    layout: LayoutLike = None,
    obstacles: ObstaclesLike = None,
    costs: Costs | None = None,
    series: bool = False,
    seed: int = 0,
) -> xr.Dataset:
    """The annual yield of a turbine at sites, or else at the stations and masts.

    P50 = 8,760 h × Π(1 − loss) × the long-term mean of P(u, ρ), for the power curve P in the median
    wind u at the hub. P75 and P90 allow for the uncertainty of the site's mean speed, the long
    term, the years to come, the vertical extrapolation, the measurements and the losses. The
    turbines of a ``layout`` also lose to each other's wakes.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> found = windfield.energy(network, (56.3, 8.8), turbine="generic-900kw", hub_height=70)
    >>> round(found["p50_mwh"].item(), -2), round(found["p90_mwh"].item(), -2)
    (3800.0, 1700.0)
    """
    places, farm = places_and_layout(sites, layout)
    installation = read_installation(
        turbine,
        hub_height,
        losses,
        shear,
        roughness_length,
        air_density,
        places,
        farm,
        obstacles,
        costs,
    )
    if places.empty and campaign is not None:
        raise InputError(
            f"{option('campaign')} belongs to a site. Give {option('sites')}, or name it among "
            "the inputs."
        )
    given = Inputs(
        None,
        places,
        terrain,
        campaign,
        reference,
        background,
        atlas,
        wants_reference=long_term != "none",
        wants_background=installation.shear_law is None,
    )
    network, given = completed(network, given, download)
    network.require_series("Energy")
    chosen = network if only is None else network.take(network.named(as_list(only)))
    study = Study(
        chosen,
        terrain=given.terrain,
        campaign=campaign,
        site=sites if farm is None else farm.sites,
        reference=given.reference,
        long_term=long_term,
        background=given.background,
        background_height=background_height,
        background_model=background_model,
        atlas=given.atlas,
        atlas_height=atlas_height,
    )
    found = study._energy(places, installation, network, series_seed(series, seed))
    return published(found.energy)


@documented(
    "grid",
    height=docstrings.GRID_HEIGHT,
    cell=docstrings.GRID_CELL,
    sites="Only to place a campaign that has no position: (latitude, longitude) in degrees.",
)
def resource_grid(
    network: Network,
    *,
    height: float = 100.0,
    terrain: Terrain | None = None,
    extent: Box | None = None,
    cell: float | None = None,
    crs: str | None = None,
    shear: float | None = None,
    roughness_length: float | None = None,
    reference: Network | None = None,
    long_term: str = "network",
    background: Network | PathLike | None = None,
    background_height: float | None = None,
    background_model: str | None = None,
    atlas: AtlasLike = None,
    atlas_height: float | None = None,
    campaign: Network | None = None,
    sites: SitesLike = None,
) -> xr.Dataset:
    """Weibull parameters and shares in 12 sectors on a grid, for wind-farm design tools.

    The sectors are the nearby stations', scaled to the map's mean speed and power density.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> grid = windfield.resource_grid(network, height=80, cell=20)
    >>> grid["sector_share"].dims
    ('y', 'x', 'sector')
    """
    checked(network)
    return ask_once(Study.resource_grid, locals())
