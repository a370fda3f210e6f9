"""The commands that estimate where nobody measured."""

from pathlib import Path
from typing import Annotated

import windfield
from windfield.cli.describing import Output
from windfield.cli.output import AsJson, Height, check_output, show
from windfield.cli.places import Area, Places
from windfield.cli.source import Source
from windfield.cli.values import names, option

Method = Annotated[str, option("Map method.", "ordinary")]
Model = Annotated[str, option("Hourly model.", "kriging")]


def map(
    source: Source,
    places: Places,
    area: Area,
    output: Annotated[
        Path | None, option("Save a grid as .tif or .nc, sites as .csv.", "FILE", "-o", "--output")
    ] = None,
    method: Method = "ordinary",
    by: Annotated[str, option("One map, or one for each month.", "all|month")] = "all",
    height: Height = 10.0,
    as_json: AsJson = False,
) -> None:
    """Map the mean wind with its uncertainty, on a grid or at sites."""
    from windfield.api.saving import result_table

    sites, inputs = places.table(source), source.files + places.files
    check_output(output, inputs, ".tif" if sites is None else ".csv", ".nc")
    maps = windfield.map(
        source.network(), sites, method=method, by=by, height=height, **area.arguments()
    )
    if output:
        windfield.save(maps, output, inputs=inputs)
    if sites is None:
        cells = ("latitude", "longitude")
        table = maps[["mean", "sd"]].mean(cells).to_dataframe().reset_index()
        table["lowest"], table["highest"] = maps["mean"].min(cells), maps["mean"].max(cells)
    else:
        table = result_table(maps)
    summary = {"grid" if sites is None else "sites": table, **maps.attrs}
    show(summary, as_json, f"Mean speed in m/s at {height:g} m.", table)


def predict(
    source: Source,
    places: Places,
    output: Output = None,
    model: Model = "kriging",
    height: Height = 10.0,
    as_json: AsJson = False,
) -> None:
    """Estimate the wind hour by hour at sites."""
    sites, inputs = places.table(source), source.files + places.files
    check_output(output, inputs, ".csv", ".nc")
    series = windfield.predict(source.network(), sites, model=model, height=height)
    if output:
        windfield.save(series, output, inputs=inputs)
    table = series["mean"].mean("time").to_dataframe("mean_speed").reset_index()
    title = f"{series.sizes['time']:,} times, {series.attrs['record']}. Speeds in m/s."
    hint = "" if output else "Give -o FILE.csv to save the series."
    show({"sites": table, **series.attrs}, as_json, title, table, hint)


def validate(
    source: Source,
    output: Annotated[Path | None, option("Save as .json.", "FILE", "-o", "--output")] = None,
    method: Annotated[list[str] | None, option("Map methods, or none; else all.", "NAMES")] = None,
    model: Annotated[list[str] | None, option("Hourly models, or none.", "NAMES")] = None,
    folds: Annotated[str, option("What to leave out.", "auto|station|groups|blocks")] = "auto",
    as_json: AsJson = False,
) -> None:
    """Leave each station out, and compare the methods."""
    from windfield.assessment.summary import validation_summary

    check_output(output, source.files, ".json")
    given = {"methods": names(method), "models": names(model)}
    chosen = {key: [n for n in value if n != "none"] for key, value in given.items() if value}
    result = windfield.validate(source.network(), folds=folds, **chosen)
    if output:
        windfield.save(result, output, inputs=source.files)
    maps = result.map_scores.reset_index().query("period == 'all'").drop(columns="period")
    hourly = result.hourly_scores.filter(regex="(?<!_sd)$").reset_index()
    title = f"Errors in m/s, {result.folds} with everything refitted."
    show(validation_summary(result) | result.attrs, as_json, title, maps, hourly)
