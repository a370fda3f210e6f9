"""The main command, and its demonstration."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import windfield
from windfield.cli.estimating import Method, Model
from windfield.cli.output import AsJson, Height, command_line, show
from windfield.cli.places import Area, Places
from windfield.cli.source import Source
from windfield.cli.values import option
from windfield.errors import InputError

if TYPE_CHECKING:
    from windfield import Assessment

Folder = Annotated[Path, option("Folder for the report and its data.", "DIR", "-o", "--output")]


def _show(assessment: "Assessment", folder: Path, as_json: bool) -> None:
    from windfield.api.saving import result_table
    from windfield.assessment.summary import assessment_summary

    parts = []
    if assessment.sites is not None:
        shown = ["site", "mean_speed", "mean_speed_q05", "mean_speed_q95", "weibull_k", "weibull_c"]
        parts += ["Speeds in m/s.", result_table(assessment.sites).filter(shown)]
    show(assessment_summary(assessment), as_json, *parts, f"Open {folder / 'report.html'}")


def assess(
    source: Source,
    places: Places,
    area: Area,
    output: Folder = Path("assessment"),
    method: Method = "ordinary",
    model: Model = "kriging",
    height: Height = 10.0,
    as_json: AsJson = False,
) -> None:
    """Assess the region and each site, and write the report."""
    if output.is_file():
        raise InputError(f"{output} is a file. Give a folder after -o.")
    sites = places.table(source)
    assessment = windfield.assess(
        source.network(), sites, method=method, model=model, height=height, **area.arguments()
    )
    assessment.attrs["command"] = command_line()
    windfield.save(assessment, output, inputs=source.files + places.files)
    _show(assessment, output, as_json)


def demo(
    output: Folder = Path("demo"),
    seed: Annotated[int, option("Seed of the simulation.", "N")] = 0,
    as_json: AsJson = False,
) -> None:
    """Write a simulated network as CSV files, and assess it."""
    _show(windfield.demo(output, seed=seed), output, as_json)
