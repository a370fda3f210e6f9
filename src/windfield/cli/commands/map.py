"""``windfield map``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import windfield
from windfield.cli.options.common import AsJson, Height, Plot, Scheduler
from windfield.cli.options.downloads import Gathering
from windfield.cli.options.energy import BackgroundOptions, TurbineOptions, YieldOptions
from windfield.cli.options.methods import MapOptions, Method
from windfield.cli.options.places import CampaignOptions, GridOptions, SiteOptions
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import option
from windfield.cli.output import Part, check_output, show, write
from windfield.cli.working import working
from windfield.io.atomic import together
from windfield.io.sources import GIS_SUFFIXES

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


_TREND_TITLES = {"r2_alone": "R² of each variable alone:", "coefficients": "Trend:"}
_VARIOGRAM_COLUMNS = ["period", "r2", "model", "nugget", "sill", "practical_range"]


def _parameter_tables(parameters: dict[str, Any]) -> list[Part]:
    """The tables of Rehman et al.: the regression and the variogram of each period."""
    import pandas as pd

    periods = {
        name: fit
        for name, fit in parameters.items()
        if isinstance(fit, dict) and "variogram" in fit
    }
    if not periods:
        return []
    parts: list[Part] = []
    for key, title in _TREND_TITLES.items():
        table = pd.DataFrame({name: fit[key] for name, fit in periods.items() if key in fit})
        if len(table):
            texts = table.map("{:.3g}".format, na_action="ignore")
            parts += [title, texts.reset_index(names="variable")]
    rows = [
        {"period": name, "r2": fit.get("r2")} | fit["variogram"] for name, fit in periods.items()
    ]
    variograms = pd.DataFrame(rows).filter(_VARIOGRAM_COLUMNS).dropna(axis=1)
    return [*parts, "Variograms, in km:", variograms]


def _grid_table(maps: "xr.Dataset") -> "pd.DataFrame":
    """The mean, lowest and highest of each period's cells."""
    cells = ("latitude", "longitude")
    table = maps[["mean", "sd"]].mean(cells).to_dataframe().reset_index()
    table["lowest"] = maps["mean"].min(cells)
    table["highest"] = maps["mean"].max(cells)
    return table


def map(
    source: SourceOptions,
    places: SiteOptions,
    campaign: CampaignOptions,
    grid: GridOptions,
    rasters: TerrainOptions,
    map_options: MapOptions,
    turbine: TurbineOptions,
    assumptions: YieldOptions,
    background: BackgroundOptions,
    output: Annotated[
        Path | None, option("Save a grid as .tif or .nc, sites as .csv.", "FILE", "-o", "--output")
    ] = None,
    method: Method = "auto",
    by: Annotated[str, option("One map, or one for each month.", "all|month")] = "all",
    height: Height = 10.0,
    plot: Plot = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Map the mean wind with its uncertainty, on a grid or at sites."""
    from windfield.api.save import result_table

    sites = places.table(source)
    is_grid = sites is None
    inputs = source.files + places.files + grid.files + rasters.files + turbine.files
    inputs += campaign.files + assumptions.files + background.files
    check_output(output, inputs, ".nc", *([".tif"] if is_grid else [".csv", *GIS_SUFFIXES]))
    check_output(plot, inputs, ".html")
    settings = grid.arguments() | map_options.arguments() | turbine.arguments()
    if is_grid:
        # A grid may not fit in memory, so it is written while it is made.
        settings["output"] = output
    with working("Preparing the map", scheduler), together():
        gathering = Gathering(source, sites)
        yields = assumptions.arguments(source, sites, gathering.own)
        settings |= background.arguments()
        settings |= {"terrain": rasters.terrain(source.crs), "campaign": campaign.network(source)}
        # A reference asks for the layers of a turbine, so a download's serves only with one.
        if settings["turbine"] is None and settings["hub_height"] is None:
            network = gathering.completed(settings)
            settings |= yields
        else:
            settings |= yields
            network = gathering.completed(settings)
        maps = windfield.map(network, sites, method=method, by=by, height=height, **settings)
        if not is_grid:
            write(maps, inputs, output)
        write(maps, inputs, plot)
    table = _grid_table(maps) if is_grid else result_table(maps)
    summary = {"grid" if is_grid else "sites": table, **maps.attrs}
    parameters = _parameter_tables(maps.attrs["map_parameters"])
    title = f"Mean speed in m/s at {height:g} m."
    if not is_grid and (maps["height"] != height).any():
        title = "Mean speed in m/s, at each site's own height in m."
        table = table.assign(height=table["site"].map(maps["height"].to_series()))
    show(summary, as_json, *parameters, title, table)
