"""``windfield validate``."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import windfield
from windfield.cli.options.common import AsJson, Plot, Scheduler
from windfield.cli.options.downloads import Gathering
from windfield.cli.options.methods import DiurnalOptions, MapOptions
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import names, option
from windfield.cli.output import check_output, show, write
from windfield.cli.working import working
from windfield.io.atomic import together


def _expanded(chosen: list[str], every: Sequence[str]) -> Sequence[str]:
    """The names that were chosen, with "all" and "none" spelled out."""
    if chosen == ["all"]:
        return every
    return [name for name in chosen if name != "none"]


def validate(
    source: SourceOptions,
    rasters: TerrainOptions,
    map_options: MapOptions,
    diurnal: DiurnalOptions,
    output: Annotated[Path | None, option("Save as .json.", "FILE", "-o", "--output")] = None,
    method: Annotated[list[str] | None, option("Map methods, or none; else all.", "NAMES")] = None,
    model: Annotated[
        list[str] | None, option("Hourly models, all or none; else auto,kriging.", "NAMES")
    ] = None,
    folds: Annotated[str, option("What to leave out.", "auto|station|groups|blocks")] = "auto",
    plot: Plot = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Leave each station out, and compare the methods."""
    from windfield.models import registry
    from windfield.study.summary import validation_summary

    inputs = source.files + rasters.files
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
