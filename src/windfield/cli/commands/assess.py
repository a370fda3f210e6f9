"""``windfield assess``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import windfield
from windfield.cli.options.common import AsJson, Height, Scheduler
from windfield.cli.options.downloads import DownloadOptions, Gathering, SourceOrPlace
from windfield.cli.options.energy import (
    BackgroundOptions,
    LayoutOptions,
    TurbineOptions,
    YieldOptions,
)
from windfield.cli.options.methods import MODELS, Method
from windfield.cli.options.places import CampaignOptions, GridOptions, SiteOptions
from windfield.cli.options.siting import CostOptions, ObstacleOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import option
from windfield.cli.output import Part, command_line, show
from windfield.cli.working import working
from windfield.cli.yield_tables import decision_tables, farm_tables
from windfield.core.errors import InputError
from windfield.core.tasks import start_workers_of_command
from windfield.io.atomic import protect_inputs

if TYPE_CHECKING:
    from windfield import Assessment

# With an input of this many bytes, worker processes pay for their start.
_WORTH_WORKERS = 2_000_000
_WORKERS_MODULES = ("windfield.api.assess", "windfield.api.save", "windfield.report.page")
Folder = Annotated[Path, option("Folder for the report and its data.", "DIR", "-o", "--output")]
_SITE_COLUMNS = ["site", "mean_speed", "mean_speed_q05", "mean_speed_q95", "weibull_k", "weibull_c"]
_ENERGY_COLUMNS = ["site", "p50_mwh", "p90_mwh", "capacity_factor"]


def _preload_report() -> None:
    from windfield.report.page import preload

    preload()


def show_assessment(assessment: "Assessment", folder: Path, as_json: bool) -> None:
    """Print each site's wind and energy, and where the report is."""
    from windfield.api.save import result_table
    from windfield.report.wording import span_of
    from windfield.study.summary import assessment_summary

    parts: list[Part] = []
    if assessment.hub is not None:
        heights = assessment.hub["height"].to_numpy()
        table = result_table(assessment.hub).filter(_SITE_COLUMNS)
        if heights.min() < heights.max():
            table.insert(1, "hub_height", heights)
        parts += [f"At the hub, {span_of(heights)}, in the long term, in m/s.", table]
    if assessment.sites is not None:
        title = f"At {assessment.attrs['height']:g} m, over the record, in m/s."
        parts += [title, result_table(assessment.sites).filter(_SITE_COLUMNS)]
    if assessment.energy is not None and "farm" in assessment.energy.attrs:
        parts += farm_tables(assessment.energy)
    elif assessment.energy is not None:
        hubs = span_of(assessment.energy["height"].to_numpy())
        title = f"Net MWh a year of {assessment.energy.attrs['turbine']} at {hubs}."
        parts += [title, result_table(assessment.energy)[_ENERGY_COLUMNS]]
        parts += decision_tables(assessment.energy)
    summary = assessment_summary(assessment) if as_json else dict(assessment.attrs)
    if not as_json and assessment.energy is not None:
        summary["sites"] = [{"site": name} for name in assessment.energy["site"].values]
    show(summary, as_json, *parts, f"Open {folder / 'report.html'}")


def assess(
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
    output: Folder = Path("assessment"),
    method: Method = "auto",
    model: Annotated[str, option("Hourly model.", MODELS)] = "auto",
    height: Height = 10.0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Assess the region and each site, and write the report. Without INPUT, download first."""
    from windfield.io.sources import ASSESSMENT_FILES

    if output.is_file():
        raise InputError(f"{output} is a file. Give a folder after -o.")
    inputs = source.files + places.files + grid.files + rasters.files + turbine.files
    inputs += obstacles.files + farm.files + campaign.files + assumptions.files + background.files
    protect_inputs([output / name for name in ASSESSMENT_FILES], inputs)
    input_bytes = sum(path.stat().st_size for path in source.inputs if path.is_file())
    if input_bytes > _WORTH_WORKERS and not scheduler:
        start_workers_of_command(_WORKERS_MODULES, _preload_report)
    with working("Preparing the assessment", scheduler):
        given = places.table(source)
        settings, sites = farm.arguments(turbine, given, source.crs)
        settings |= obstacles.arguments(source.crs) | costs.arguments()
        settings |= grid.arguments() | background.arguments()
        gathering = Gathering(source, sites, downloads)
        settings |= assumptions.arguments(source, sites, gathering.own)
        settings |= {"terrain": rasters.terrain(source.crs), "campaign": campaign.network(source)}
        network = gathering.completed(settings, output / "data")
        assessment = windfield.assess(
            network, given, method=method, model=model, height=height, **settings
        )
        assessment.attrs["command"] = command_line()
        windfield.save(assessment, output, inputs=inputs)
    show_assessment(assessment, output, as_json)
