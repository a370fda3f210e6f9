"""``windfield validate``."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import windfield
from windfield.cli.options.common import AsJson, Plot, Scheduler
from windfield.cli.options.downloads import Gathering
from windfield.cli.options.energy import BackgroundOptions
from windfield.cli.options.methods import DiurnalOptions, MapOptions
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import names, option
from windfield.cli.output import check_output, show, write
from windfield.cli.working import working
from windfield.core.errors import InputError
from windfield.io.atomic import together
from windfield.io.sources import GIS_SUFFIXES

if TYPE_CHECKING:
    import xarray as xr


def _expanded(chosen: list[str], every: Sequence[str]) -> Sequence[str]:
    """The names that were chosen, with "all" and "none" spelled out."""
    if chosen == ["all"]:
        return every
    return [name for name in chosen if name != "none"]


def _scored_sites(source: SourceOptions, path: Path, settings: dict[str, Any]) -> "xr.Dataset":
    from windfield.io.measured_sites import read_measured_sites

    sites, notes = read_measured_sites(path, source.crs)
    network = Gathering(source, sites.drop(columns=["speed", "group"])).completed(settings)
    return windfield.validate_sites(network.noting(notes), sites.reset_index(), **settings)


def _show_sites(scored: "xr.Dataset", as_json: bool) -> None:
    from windfield.api.save import result_table

    table = result_table(scored)
    scores = scored.attrs["scores"]
    verdict = (
        f"Sites or groups: {scores['groups']}. Bias {scores['bias']:+.1%} and RMS error "
        f"{scores['rms']:.1%}, in logs, against a stated {scores['stated']:.1%}. Inside the 90% "
        f"interval: {scores['coverage90']:.0%}."
    )
    show({"sites": table, **scored.attrs}, as_json, "Mean speeds in m/s:", table, verdict)


def validate(
    source: SourceOptions,
    rasters: TerrainOptions,
    map_options: MapOptions,
    diurnal: DiurnalOptions,
    background: BackgroundOptions,
    sites: Annotated[
        Path | None, option("Score masts or farms instead: sites with height and speed.", "FILE")
    ] = None,
    output: Annotated[
        Path | None, option("Save as .json; sites as .csv or .nc.", "FILE", "-o", "--output")
    ] = None,
    method: Annotated[list[str] | None, option("Map methods, or none; else all.", "NAMES")] = None,
    model: Annotated[
        list[str] | None, option("Hourly models, all or none; else auto,kriging.", "NAMES")
    ] = None,
    folds: Annotated[str, option("What to leave out.", "auto|station|groups|blocks")] = "auto",
    plot: Plot = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Leave each station out, and compare the methods; or score your own masts."""
    from windfield.models import registry
    from windfield.study.summary import validation_summary

    inputs = source.files + rasters.files
    if sites is not None:
        if model or plot or folds != "auto" or len(names(method) or ()) > 1:
            raise InputError(
                "--sites scores one map method. Leave out --model, --folds and --plot, and any "
                "second --method."
            )
        inputs += [sites, *background.files]
        check_output(output, inputs, ".csv", ".nc", *GIS_SUFFIXES)
        settings = background.arguments() | {"method": (names(method) or ["auto"])[0]}
        with working("Scoring the sites", scheduler), together():
            settings["terrain"] = rasters.terrain(source.crs)
            scored = _scored_sites(source, sites, settings)
            write(scored, inputs, output)
        _show_sites(scored, as_json)
        return
    if background != BackgroundOptions():
        raise InputError("A background or an atlas is scored at hubs. Give --sites FILE.")
    check_output(output, inputs, ".json")
    check_output(plot, inputs, ".html")
    settings = map_options.arguments() | asdict(diurnal)
    if methods := names(method):
        settings["methods"] = _expanded(methods, registry.METHODS)
    if models := names(model):
        settings["models"] = _expanded(models, registry.MODELS)
    with working("Preparing the cross-validation", scheduler), together():
        settings["terrain"] = rasters.terrain(source.crs)
        network = Gathering(source, None).completed(settings)
        result = windfield.validate(network, folds=folds, **settings)
        write(result, inputs, output, plot)
    maps = result.map_scores.xs("all", level="period").reset_index()
    hourly = result.hourly_scores.filter(regex="(?<!_sd)$").reset_index()
    title = f"Cross-validation errors in m/s, {result.folds} with everything refitted.\n"
    title += "nrmse is the error over the stated standard deviation, and should be near 1."
    show(validation_summary(result) | result.attrs, as_json, title, maps, hourly)
