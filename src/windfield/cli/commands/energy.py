"""``windfield energy``."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import windfield
from windfield.cli.options.common import AsJson, Plot, Scheduler, Seed
from windfield.cli.options.downloads import DownloadOptions, Gathering, SourceOrPlace
from windfield.cli.options.energy import (
    BackgroundOptions,
    LayoutOptions,
    TurbineOptions,
    YieldOptions,
)
from windfield.cli.options.places import CampaignOptions, GridOptions, SiteOptions
from windfield.cli.options.siting import CostOptions, ObstacleOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import names, option
from windfield.cli.output import check_output, show, write
from windfield.cli.working import working
from windfield.cli.yield_tables import farm_tables, site_tables
from windfield.core.errors import InputError
from windfield.io.atomic import together
from windfield.io.sources import GIS_SUFFIXES

if TYPE_CHECKING:
    pass


# The options that the yield and the resource grid have in common.
_SHARED_WITH_GRID = (
    "terrain",
    "campaign",
    "shear",
    "roughness_length",
    "reference",
    "background",
    "background_height",
    "background_model",
    "atlas",
    "atlas_height",
)


def _grid_arguments(grid: GridOptions, settings: dict[str, Any]) -> dict[str, Any]:
    """The options of the resource grid, given the ``settings`` of the yield."""
    if grid.outline:
        raise InputError("A .wrg grid is a rectangle. Give --extent in place of --outline.")
    arguments = grid.arguments()
    del arguments["outline"]
    arguments |= {key: settings[key] for key in _SHARED_WITH_GRID}
    if settings["reference"] is not None:
        arguments["long_term"] = settings["long_term"]
    return arguments


def energy(
    source: SourceOrPlace,
    places: SiteOptions,
    campaign: CampaignOptions,
    grid: GridOptions,
    rasters: TerrainOptions,
    turbine: TurbineOptions,
    farm: LayoutOptions,
    obstacles: ObstacleOptions,
    costs: CostOptions,
    assumptions: YieldOptions,
    background: BackgroundOptions,
    downloads: DownloadOptions,
    output: Annotated[
        Path | None,
        option(
            "Save as .csv, .nc, .geojson or .kml; one place as .tab; a farm as windIO's .yaml.",
            "FILE",
            "-o",
            "--output",
        ),
    ] = None,
    wrg: Annotated[Path | None, option("Write a resource grid at hub height.", "FILE.wrg")] = None,
    series: Annotated[
        Path | None, option("Write hourly net capacity factors, a column a site.", "FILE.csv")
    ] = None,
    seed: Seed = 0,
    plot: Plot = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Give the yield of a turbine at sites, or else at the stations."""
    from windfield.api.save import series_table
    from windfield.network.provenance import joined
    from windfield.study.summary import table_summary

    given = places.table(source)
    inputs = source.files + places.files + rasters.files + turbine.files
    inputs += obstacles.files + farm.files + campaign.files + assumptions.files + background.files
    check_output(output, inputs, ".csv", ".nc", ".tab", *GIS_SUFFIXES, ".yaml", ".yml")
    check_output(series, inputs, ".csv")
    check_output(wrg, inputs, ".wrg")
    check_output(plot, inputs, ".html")
    only = names(source.only)
    with working("Estimating the energy", scheduler), ExitStack() as writing:
        settings, sites = farm.arguments(turbine, given, source.crs)
        settings |= obstacles.arguments(source.crs) | costs.arguments()
        settings |= background.arguments()
        # The stations that are not asked for still serve as the long-term reference.
        gathering = Gathering(replace(source, only=None), sites, downloads)
        settings |= assumptions.arguments(source, sites, gathering.own)
        settings["terrain"] = rasters.terrain(source.crs)
        settings["campaign"] = campaign.network(source)
        network = gathering.completed(settings)
        # A download is whole before the outputs are begun, since they are made from it.
        writing.enter_context(together())
        found = windfield.energy(
            network, given, only=only, series=bool(series), seed=seed, **settings
        )
        if series:
            write(series_table(found), inputs, series)
        if wrg:
            arguments = _grid_arguments(grid, settings)
            used = network if sites is None else windfield.select(network, only=only)
            height = found.attrs["hub_height"]
            resource = windfield.resource_grid(used, sites=sites, height=height, **arguments)
            write(resource, inputs, wrg)
            both = joined(found.attrs, resource.attrs)
            found.attrs.update(notes=both["notes"], warnings=both["warnings"])
        write(found, inputs, output, plot)
    tables = farm_tables(found) if farm.layout else site_tables(found)
    show(table_summary(found, "site"), as_json, *tables)
