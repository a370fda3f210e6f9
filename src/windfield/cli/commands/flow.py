"""``windfield flow``."""

from pathlib import Path
from typing import Annotated

import windfield
from windfield.cli.options.common import AsJson, Height
from windfield.cli.options.places import SiteOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import Text, option
from windfield.cli.output import Part, check_output, show, write
from windfield.cli.working import working
from windfield.core.errors import InputError
from windfield.io.sources import GIS_SUFFIXES

_TITLES = {
    "speed_up": "Hills: the speed over that above flat ground, by the wind's direction.",
    "roughness_factor": "Roughness: the speed over that above farmland. It multiplies the hills'.",
}


def _directions(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--directions {text} is no list of degrees. Give 0,90,180,270.") from None


def flow(
    places: SiteOptions,
    rasters: TerrainOptions,
    height: Height = 100.0,
    directions: Annotated[
        Text, option("Where the wind comes from; else every 30°.", "0,30,…")
    ] = None,
    roughness_length: Annotated[float | None, option("Of the approaching wind.", "M")] = None,
    crs: Annotated[
        Text, option("Projection of positions, and of rasters without one.", "EPSG:CODE")
    ] = None,
    output: Annotated[
        Path | None, option("Save a map as .tif, sites as .csv or .nc.", "FILE", "-o", "--output")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how hills speed up and turn the wind, by direction."""
    from windfield.study.summary import table_summary

    sites = places.table_in(crs)
    inputs = places.files + rasters.files
    check_output(output, inputs, ".tif", *(() if sites is None else (".csv", ".nc", *GIS_SUFFIXES)))
    is_map = output is not None and output.suffix.lower() in (".tif", ".tiff")
    with working("Computing the flow"):
        found = windfield.flow(
            rasters.terrain(crs),
            sites,
            height=height,
            directions=_directions(directions),
            roughness_length=roughness_length,
            output=output if is_map else None,
        )
        write(found, inputs, None if is_map else output)
    summary = table_summary(found, "site")
    parts: list[Part] = []
    for name, title in _TITLES.items():
        if sites is not None and name in found:
            table = found[name].to_pandas().rename(columns="{:g}°".format)
            parts += [title, table.assign(rix=found["rix"]).reset_index()]
    if is_map:
        parts.append(f"The speed-up by the hills alone, at {height:g} m, is in {output}.")
    show(summary, as_json, *parts)
