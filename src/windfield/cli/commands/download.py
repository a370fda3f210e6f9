"""``windfield download``."""

from pathlib import Path
from typing import Annotated

import typer

import windfield
from windfield.cli.options.common import AsJson
from windfield.cli.options.downloads import ReanalysisName, StationCount
from windfield.cli.options.places import SiteOptions
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.values import Text, option
from windfield.cli.output import show
from windfield.cli.working import working
from windfield.core.errors import InputError


def _check(as_json: bool) -> None:
    with working("Downloading"):
        services = windfield.check_services()
    show({"services": services}, as_json, services)
    if not services["works"].all():
        raise typer.Exit(2)


def download(
    places: SiteOptions,
    output: Annotated[Path, option("Folder for the files.", "DIR", "-o", "--output")] = Path(
        "data"
    ),
    start: Annotated[
        Text, option("Stations' first year; else five years.", "DATE", "--from")
    ] = None,
    end: Annotated[Text, option("Stations' last year; else last year.", "DATE", "--to")] = None,
    station_count: StationCount = 50,
    terrain: Annotated[
        bool, option("Fetch elevation and land cover.", None, "--terrain/--no-terrain")
    ] = True,
    reanalysis: ReanalysisName = "merra2",
    atlas: Annotated[
        bool, option("Fetch the Global Wind Atlas.", None, "--atlas/--no-atlas")
    ] = True,
    crs: Annotated[Text, option("Projection of the sites' positions.", "EPSG:CODE")] = None,
    check: Annotated[
        bool, option("Only ask each service whether it still works.", None, "--check")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Fetch the stations, the terrain, a reanalysis and an atlas around sites."""
    import pandas as pd

    if check:
        _check(as_json)
        return
    sites = places.table(SourceOptions([], crs=crs))
    if sites is None:
        raise InputError("Give a place with --at LAT,LON.")
    with working("Downloading"):
        found = windfield.download(
            sites,
            output,
            start=start,
            end=end,
            stations=station_count,
            terrain=terrain,
            reanalysis=reanalysis,
            atlas=atlas,
        )
    record = found.attrs
    rows = [
        {"file": file, **source} for file, sources in record["files"].items() for source in sources
    ]
    table = pd.DataFrame(rows).filter(["file", "source", "fetched", "terms"])
    first = sites.iloc[0]
    hint = f"Next: windfield assess {output} --at {first['latitude']:g},{first['longitude']:g}"
    show(record, as_json, table, hint)
