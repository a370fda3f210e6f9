"""``windfield read``."""

from pathlib import Path
from typing import Annotated

import windfield
from windfield.cli.options.common import AsJson, Output
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.values import option
from windfield.cli.output import check_output, show
from windfield.cli.working import working
from windfield.io.atomic import together

_COLUMNS = ["station", "latitude", "longitude", "height", "records", "mean_speed", "first", "last"]


def read(
    source: SourceOptions,
    output: Output = None,
    save_flags: Annotated[
        Path | None, option("Save the flags as a table for --ignore.", "FILE")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show what was understood in the input, and save it as one network."""
    from windfield.study.summary import network_summary

    check_output(output, source.files, ".nc", ".csv")
    check_output(save_flags, source.files, ".csv")
    with working("Reading"), together():
        network = source.network()
        if output:
            windfield.save(network, output, inputs=source.files)
        if save_flags:
            periods = windfield.flagged_periods(network).set_index("series")
            windfield.save(periods, save_flags, inputs=source.files)
    summary = network_summary(network)
    title = f"Stations: {len(network)}, {network.period}. Speeds in m/s, heights in m."
    show(summary, as_json, title, summary["stations"].filter(_COLUMNS))
