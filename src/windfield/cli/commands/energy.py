"""``windfield energy``."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import windfield
from windfield.cli.options.common import AsJson, Plot, Scheduler
from windfield.cli.options.downloads import DownloadOptions, Gathering, SourceOrPlace
from windfield.cli.options.energy import BackgroundOptions, TurbineOptions, YieldOptions
from windfield.cli.options.places import CampaignOptions, GridOptions, SiteOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import names, option
from windfield.cli.output import Part, check_output, show, write
from windfield.cli.working import working
from windfield.core.errors import InputError
from windfield.io.atomic import together
from windfield.io.sources import GIS_SUFFIXES

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


_COLUMNS = [
    "site",
    "hub_speed",
    "gross_mwh",
    "p50_mwh",
    "p75_mwh",
    "p90_mwh",
    "p90_1yr_mwh",
    "capacity_factor",
]
_OPINIONS = ("hub_speed_stations", "hub_speed_background", "hub_speed_atlas")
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


def _budget(site: "xr.Dataset") -> "pd.DataFrame":
    """One site's sources of uncertainty, as standard deviations in %."""
    import pandas as pd

    from windfield.report.wording import source_names

    estimated = site["uncertainty_estimated"].values
    return pd.DataFrame(
        {
            "source": source_names(site["source"].values),
            "speed": 100 * site["uncertainty_speed"].values,
            "energy": 100 * site["uncertainty_energy"].values,
            "basis": ["estimated" if known else "assumed" for known in estimated],
        }
    )


def _tables(found: "xr.Dataset") -> list[Part]:
    """The sites by rank, and the uncertainty budget of the best."""
    from windfield.api.save import result_table
    from windfield.report.wording import losses_text, span_of

    attrs = found.attrs
    columns = [*_COLUMNS, "probability_best"] if found.sizes["site"] > 1 else _COLUMNS
    opinions = [name for name in _OPINIONS if name in found]
    columns = [*columns[:2], *opinions, *columns[2:]]
    table = result_table(found).sort_values("rank")
    best = found.isel(site=table.index[0])
    losses = losses_text(attrs["losses"])
    heights = found["height"].to_numpy()
    if heights.min() < heights.max():
        table["hub_height"] = heights[table.index]
        columns.insert(1, "hub_height")
    return [
        f"{attrs['turbine']} at {span_of(heights)}, in MWh a year. Losses: {losses}.",
        table[columns],
        f"Uncertainty over 20 years at {best['site'].item()}, as standard deviations in %:",
        _budget(best),
    ]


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
    assumptions: YieldOptions,
    background: BackgroundOptions,
    downloads: DownloadOptions,
    output: Annotated[
        Path | None,
        option(
            "Save as .csv, .nc, .geojson or .kml, or one place as .tab.", "FILE", "-o", "--output"
        ),
    ] = None,
    wrg: Annotated[Path | None, option("Write a resource grid at hub height.", "FILE.wrg")] = None,
    plot: Plot = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Give the yield of a turbine at sites, or else at the stations."""
    from windfield.network.provenance import joined
    from windfield.study.summary import table_summary

    sites = places.table(source)
    inputs = source.files + places.files + rasters.files + turbine.files
    inputs += campaign.files + assumptions.files + background.files
    check_output(output, inputs, ".csv", ".nc", ".tab", *GIS_SUFFIXES)
    check_output(wrg, inputs, ".wrg")
    check_output(plot, inputs, ".html")
    only = names(source.only)
    with working("Estimating the energy", scheduler), ExitStack() as writing:
        settings = turbine.arguments() | background.arguments()
        # The stations that are not asked for still serve as the long-term reference.
        gathering = Gathering(replace(source, only=None), sites, downloads)
        settings |= assumptions.arguments(source, sites, gathering.own)
        settings["terrain"] = rasters.terrain(source.crs)
        settings["campaign"] = campaign.network(source)
        network = gathering.completed(settings)
        # A download is whole before the outputs are begun, since they are made from it.
        writing.enter_context(together())
        found = windfield.energy(network, sites, only=only, **settings)
        if wrg:
            arguments = _grid_arguments(grid, settings)
            used = network if sites is None else windfield.select(network, only=only)
            height = found.attrs["hub_height"]
            resource = windfield.resource_grid(used, sites=sites, height=height, **arguments)
            write(resource, inputs, wrg)
            both = joined(found.attrs, resource.attrs)
            found.attrs.update(notes=both["notes"], warnings=both["warnings"])
        write(found, inputs, output, plot)
    show(table_summary(found, "site"), as_json, *_tables(found))
