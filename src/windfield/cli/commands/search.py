"""``windfield search``."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import windfield
from windfield.cli.options.common import AsJson
from windfield.cli.options.downloads import DownloadOptions, Gathering, SourceOrPlace
from windfield.cli.options.energy import BackgroundOptions, TurbineOptions, YieldOptions
from windfield.cli.options.places import CampaignOptions
from windfield.cli.options.siting import AvoidOptions, CostOptions, ObstacleOptions
from windfield.cli.options.source import BOX
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import Text, numbers, option
from windfield.cli.output import check_output, show, write
from windfield.cli.working import working
from windfield.cli.yield_tables import search_tables
from windfield.io.atomic import together
from windfield.io.sources import GIS_SUFFIXES


def search(
    source: SourceOrPlace,
    campaign: CampaignOptions,
    rasters: TerrainOptions,
    turbine: TurbineOptions,
    assumptions: YieldOptions,
    background: BackgroundOptions,
    downloads: DownloadOptions,
    avoid: AvoidOptions,
    obstacles: ObstacleOptions,
    costs: CostOptions,
    count: Annotated[int, option("Places to find.", "N")] = 5,
    apart: Annotated[float, option("Least distance between them.", "KM")] = 10.0,
    extent: Annotated[Text, option("Edges of the search; else around the stations.", BOX)] = None,
    outline: Annotated[
        Path | None, option("Search within this outline (KML, GIS).", "FILE")
    ] = None,
    at: Annotated[Text, option("A place to download for, or of a campaign.", "LAT,LON")] = None,
    max_slope: Annotated[float, option("Steepest ground, with --dem.", "DEGREES")] = 15.0,
    max_elevation: Annotated[float, option("Highest ground, with --dem.", "M")] = 2500.0,
    on_water: Annotated[bool, option("Search sea and lakes too.", None, "--on-water")] = False,
    output: Annotated[
        Path | None,
        option("Save the places as .csv, .nc, .geojson, .kml or .gpkg.", "FILE", "-o", "--output"),
    ] = None,
    area: Annotated[
        Path | None, option("Save the area within the limits as .geojson, .kml or .gpkg.", "FILE")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the places with the highest P90, on land and within your limits."""
    from windfield.io.places import read_sites
    from windfield.study.summary import table_summary

    sites = read_sites([at], source.crs) if at else None
    inputs = source.files + rasters.files + turbine.files + campaign.files + assumptions.files
    inputs += background.files + avoid.files + obstacles.files + ([outline] if outline else [])
    check_output(output, inputs, ".csv", ".nc", *GIS_SUFFIXES)
    check_output(area, inputs, *GIS_SUFFIXES)
    limits: dict[str, Any] = {
        "max_slope": max_slope,
        "max_elevation": max_elevation,
        "on_water": on_water,
    }
    where: dict[str, Any] = {
        "extent": numbers("--extent", extent, BOX),
        "outline": outline,
        "sites": sites,
    }
    with working("Preparing the search"), ExitStack() as writing:
        settings = turbine.arguments() | background.arguments() | costs.arguments() | limits | where
        settings |= avoid.arguments(source.crs) | obstacles.arguments(source.crs)
        gathering = Gathering(source, sites, downloads)
        settings |= assumptions.arguments(source, sites, gathering.own)
        settings |= {"terrain": rasters.terrain(source.crs), "campaign": campaign.network(source)}
        network = gathering.completed(settings)
        writing.enter_context(together())
        found = windfield.search(network, count, apart=apart, area=area, **settings)
        write(found, inputs, output)
    show(table_summary(found, "site"), as_json, *search_tables(found))
