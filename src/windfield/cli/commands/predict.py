"""``windfield predict``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import windfield
from windfield.cli.options.common import AsJson, Height, Output, Plot, Scheduler, Seed
from windfield.cli.options.downloads import Gathering
from windfield.cli.options.energy import BackgroundOptions
from windfield.cli.options.methods import MODELS, DiurnalOptions
from windfield.cli.options.places import CampaignOptions, SiteOptions
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import option
from windfield.cli.output import check_output, show, write
from windfield.cli.working import working
from windfield.core.errors import InputError
from windfield.io.atomic import together
from windfield.io.sources import GIS_SUFFIXES


def predict(
    source: SourceOptions,
    places: SiteOptions,
    campaign: CampaignOptions,
    rasters: TerrainOptions,
    diurnal: DiurnalOptions,
    background: BackgroundOptions,
    output: Output = None,
    model: Annotated[str | None, option("Hourly model; else auto.", MODELS)] = None,
    height: Height = 10.0,
    fill_gaps: Annotated[bool, option("Fill the stations' own gaps.", None, "--fill-gaps")] = False,
    scenarios: Annotated[int, option("Add so many drawn trajectories.", "N")] = 0,
    new_days: Annotated[bool, option("im1 to im3: draw new days.", None, "--new-days")] = False,
    seed: Seed = 0,
    save_model: Annotated[
        Path | None, option("Keep the model, to give as INPUT.", "FILE.nc")
    ] = None,
    plot: Plot = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Estimate the wind hour by hour at sites."""
    from windfield.study.summary import table_summary

    sites = places.table(source)
    inputs = source.files + places.files + rasters.files + campaign.files + background.files
    check_output(output, inputs, ".csv", ".nc", *GIS_SUFFIXES)
    check_output(save_model, inputs, ".nc")
    check_output(plot, inputs, ".html")
    if save_model and (campaign.files or save_model == output):
        raise InputError("--save-model needs a file of its own, and any campaign among the inputs.")
    settings: dict[str, Any] = asdict(diurnal)
    with working("Predicting the series", scheduler), together():
        around = {"terrain": rasters.terrain(source.crs), **background.arguments()}
        known = source.saved_model() or Gathering(source, sites).completed(around)
        if save_model and not isinstance(known, windfield.Model):
            known = windfield.fit(known, model=model or "auto", **settings)
            settings = {}
        series = windfield.predict(
            known,
            sites,
            model=model,
            height=height,
            campaign=campaign.network(source),
            fill_gaps=fill_gaps,
            scenarios=scenarios,
            new_days=new_days,
            seed=seed,
            **around,
            **settings,
        )
        write(known, inputs, save_model)
        write(series, inputs, output, plot)
    means = series.drop_dims(["time", "scenario"], errors="ignore")
    means = means.assign(mean_speed=series["mean"].mean("time"))
    title = f"{series.sizes['time']:,} times, {series.attrs['record']}. Speeds in m/s."
    table = means[["mean_speed"]].to_dataframe().reset_index()
    hint = "" if output else "Give -o FILE.csv to save the series."
    show(table_summary(means, "site"), as_json, title, table, hint)
