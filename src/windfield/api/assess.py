"""The main job, and its demonstration."""

from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from windfield.api import docstrings
from windfield.api.backgrounds import AtlasLike
from windfield.api.docstrings import documented
from windfield.api.download import Downloads
from windfield.api.read import read
from windfield.api.save import write_assessment
from windfield.api.study import Study, ask_once
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.energy_yield.costs import Costs
from windfield.geo.grid import Box
from windfield.geo.region import Outline
from windfield.io.atomic import staging
from windfield.io.grids import write_geotiff
from windfield.io.layouts import LayoutLike
from windfield.io.obstacles import ObstaclesLike
from windfield.io.places import SitesLike
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.io.turbines import TurbineLike
from windfield.io.writers import tidy_table, write_csv
from windfield.network.network import Network
from windfield.network.simulate import DEMO_SITE, SIMULATED, demo_ground, simulate
from windfield.study.assessment import Assessment

_DEMO_OBSERVATIONS = "simulated-observations.csv"
_DEMO_STATIONS = "simulated-stations.csv"
_DEMO_ELEVATION = "simulated-elevation.tif"


@documented("assessment", network=docstrings.NETWORK_OR_DOWNLOAD)
def assess(
    network: Network | Downloads | None,
    sites: SitesLike = None,
    *,
    method: str = "auto",
    model: str = "auto",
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
    download: bool | PathLike = False,
    layout: LayoutLike = None,
    obstacles: ObstaclesLike = None,
    costs: Costs | None = None,
) -> Assessment:
    """Run every step, for the region and for each site. :func:`save` writes the report.

    Without sites, a mast or up to three stations are assessed on their own.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> found = windfield.assess(network, (56.3, 8.8), cell=30)
    >>> round(found.sites["mean_speed"].item(), 1), round(found.energy["p50_mwh"].item(), -3)
    (5.6, 17000.0)
    >>> windfield.save(found, "assessment")
    """
    return ask_once(Study.assess, locals())


@documented(
    "assessment", folder="Where to write. It is made if need be, and must hold no real assessment."
)
def demo(folder: PathLike, *, seed: int = 0) -> Assessment:
    """Write a simulated network and its hills to a folder, assess them, and write the report.

    Examples
    --------
    >>> import windfield
    >>> windfield.demo("demo").attrs["simulated"]
    1
    """
    holds_assessment = Path(folder, "results.json").is_file()
    if holds_assessment and not Path(folder, _DEMO_OBSERVATIONS).is_file():
        raise InputError(
            f"{folder} holds a real assessment. Choose another folder with {option('folder')}."
        )
    network = simulate(seed=seed)
    observations = tidy_table(network)[["station", "time", "speed", "direction"]]
    stations = network.stations[["name", "latitude", "longitude", "elevation"]].reset_index()
    grid, ground = demo_ground(network.stations)
    stations["elevation"] = ground.min()
    level = xr.Dataset(
        {"elevation": (("latitude", "longitude"), ground.round(1), {"units": "m"})},
        {"period": ["all"]},
        {"warnings": [SIMULATED]},
    )
    with staging(folder) as scratch:
        write_geotiff(grid, [level], scratch / _DEMO_ELEVATION)
        write_csv(observations, scratch / _DEMO_OBSERVATIONS, remark=SIMULATED)
        write_csv(stations, scratch / _DEMO_STATIONS, remark=SIMULATED)
        as_read = read(scratch / _DEMO_OBSERVATIONS, scratch / _DEMO_STATIONS)
        assessment = assess(as_read, DEMO_SITE, terrain=Terrain(scratch / _DEMO_ELEVATION))
        assessment.attrs["command"] = f"windfield demo --seed {seed}"
        write_assessment(assessment, scratch)
    return assessment
