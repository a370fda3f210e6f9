"""``windfield mcp``."""

from pathlib import Path
from typing import Annotated

import windfield
from windfield.cli.options.common import AsJson, Plot
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.values import Number, option
from windfield.cli.output import Part, check_output, show, write
from windfield.cli.working import working
from windfield.io.atomic import together


def mcp(
    source: SourceOptions,
    reference: Annotated[
        list[Path], option("A long record, or a reanalysis; may be repeated.", "FILE")
    ],
    hub_height: Annotated[Number, option("Of the series; else the top sensor's.", "M")] = None,
    long_term: Annotated[
        str, option("Method of the series.", "network|[sector-]regression|[sector-]variance-ratio")
    ] = "network",
    output: Annotated[
        Path | None, option("Save the series as .csv, or all as .nc.", "FILE", "-o", "--output")
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Correct a mast to the long term, and compare the methods."""
    from windfield.study.summary import mcp_summary

    inputs = [*source.files, *reference]
    check_output(output, inputs, ".csv", ".nc")
    check_output(plot, inputs, ".html")
    with working("Comparing the methods"), together():
        network = source.network()
        near = source.near or network
        references = windfield.read(reference, source.stations, crs=source.crs, near=near)
        found = windfield.mcp(network, references, hub_height=hub_height, long_term=long_term)
        write(found, inputs, output, plot)
    summary, attrs = mcp_summary(found), found.attrs

    def in_percent(name: str) -> Part:
        table = summary[name]
        return table.assign(held_out_error=100 * table["held_out_error"])

    parts = [
        f"{attrs['mast']} at {attrs['height']:g} m measured {attrs['measured_mean']:.2f} m/s. Over "
        f"{attrs['long_term_period']} that is {attrs['series_mean']:.2f} m/s, by "
        f"{attrs['series_method']}.",
        "Speeds are in m/s. held_out_error is that of a month's mean, in %.",
        in_percent("methods"),
    ]
    if found.sizes["reference"] > 1:
        parts += [
            "Each reference alone by regression, the least held-out error first:",
            in_percent("references"),
        ]
    show(summary, as_json, *parts)
