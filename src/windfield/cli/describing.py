"""The commands that describe what was measured."""

from pathlib import Path
from typing import Annotated

import windfield
from windfield.cli.output import AsJson, check_output, show
from windfield.cli.source import Source
from windfield.cli.values import option

Output = Annotated[Path | None, option("Save as .csv or .nc.", "FILE", "-o", "--output")]


def read(source: Source, output: Output = None, as_json: AsJson = False) -> None:
    """Show what was understood in the input, and save it as one network."""
    from windfield.assessment.summary import network_summary

    check_output(output, source.files, ".nc", ".csv")
    network = source.network()
    if output:
        windfield.save(network, output, inputs=source.files)
    summary = network_summary(network)
    shown = ["station", "latitude", "longitude", "height", "records", "mean_speed", "first", "last"]
    title = f"Stations: {len(network)}, {network.period}. Speeds in m/s, heights in m."
    show(summary, as_json, title, summary["stations"].filter(shown))


def stats(source: Source, output: Output = None, as_json: AsJson = False) -> None:
    """Give each station's wind climate."""
    from windfield.api.saving import result_table
    from windfield.assessment.summary import table_summary

    check_output(output, source.files, ".csv", ".nc")
    climate = windfield.stats(source.network())
    if output:
        windfield.save(climate, output, inputs=source.files)
    shown = ["station", "coverage", "mean_speed", "calm_share", "mean_direction"]
    table = result_table(climate).filter([*shown, "weibull_k", "weibull_c", "power_density"])
    title = f"{climate.attrs['record']}. Speeds in m/s, directions in degrees, shares from 0 to 1."
    show(table_summary(climate, "station"), as_json, title, table)
