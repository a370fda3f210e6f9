"""The sections on a mast: its sensors and their cleaning, and its correction to the long term."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from windfield.report.blocks import Block, Section, cells, picker
from windfield.report.figures import mast as draw
from windfield.study.summary import mcp_summary

_SENSORS = {
    "series": ("Series", ""),
    "height": ("Height (m)", "g"),
    "coverage": ("Recorded", ".0%"),
    "mean_as_read": ("Mean as read (m/s)", ".2f"),
    "mean_used": ("Mean of what is used (m/s)", ".2f"),
}
_SCORES = {
    "method": ("Method", ""),
    "reference": ("Reference", ""),
    "long_term_mean": ("Long-term mean (m/s)", ".2f"),
    "held_out_error": ("Error of a held-out month", ".1%"),
    "held_out_rmse": ("Error of single values (m/s)", ".2f"),
    "correlation": ("Correlation", ".2f"),
}


def cleaning_text(mast: xr.Dataset) -> str:
    """What the cleaning and the filling did to each level's mean, from the top down."""
    levels = zip(
        *(mast[name].to_numpy()[::-1] for name in ("level", "level_as_read", "level_cleaned")),
        strict=True,
    )
    changes = [
        f"at {height:g} m from {before:.2f} to {after:.2f} m/s ({after / before - 1:+z.1%})"
        for height, before, after in levels
    ]
    return f"Cleaning, merging and filling took the mean {'; '.join(changes)}."


def _sensor_blocks(mast: xr.Dataset) -> Iterator[Block]:
    flags = [str(name) for name in mast.data_vars if str(name).startswith("flagged_")]
    columns = _SENSORS | {
        name: (name.removeprefix("flagged_").replace("_", " ").capitalize(), ",d") for name in flags
    }
    table = mast[[name for name in columns if name in mast.data_vars]].to_dataframe().reset_index()
    rows = cells(table.sort_values("height", ascending=False, kind="stable"), columns)
    yield Block("sensors", "The sensors", cleaning_text(mast), table=rows, size="wide")

    reading = "Blue is in use, orange to red is flagged, and white was not recorded."
    yield Block("mast-coverage", "Coverage and flags", reading, draw.coverage(mast), size="wide")
    if np.isfinite(mast["boom_ratio"]).any():
        reading = "As read. A dip is the mast's wake on the first boom, and a peak on the second."
        yield Block("boom-ratio", "Ratio by direction", reading, draw.boom_ratios(mast))
    reading = "Of the cleaned levels, in winds over 3 m/s."
    for by, title in (("sector", "Wind from (°)"), ("hour", "Hour of the day")):
        if np.isfinite(mast.get(f"shear_by_{by}", np.nan)).any():
            yield Block(f"mast-shear-{by}", f"Shear by {by}", reading, draw.shear(mast, by, title))


def _long_term_blocks(found: xr.Dataset) -> Iterator[Block]:
    summary, attrs = mcp_summary(found), found.attrs
    reading = (
        f"The mast measured {attrs['measured_mean']:.2f} m/s at {attrs['height']:g} m. Over "
        f"{attrs['long_term_period']} that is {attrs['series_mean']:.2f} m/s, by "
        f"{attrs['series_method']}. Each method was fitted without one month in turn."
    )
    table = cells(summary["methods"], _SCORES)
    yield Block("mcp-methods", "Long-term methods", reading, table=table, size="wide")
    reading = "Regression gives the best single values, and the variance ratio keeps their spread."
    yield Block("mcp-scatter", "The mast against its reference", reading, draw.scatter(found))
    if found.sizes["reference"] > 1:
        table = cells(summary["references"], _SCORES)
        reading = "Each alone, by regression. The best is first."
        yield Block("mcp-references", "The references", reading, table=table, size="wide")


def mcp_section(found: xr.Dataset) -> Section:
    """Of :func:`windfield.mcp`."""
    title = f"The long term at {found.attrs['mast']}"
    return Section("mcp", title, blocks=list(_long_term_blocks(found)))


def mast_section(masts: Mapping[str, xr.Dataset], long_terms: Mapping[str, xr.Dataset]) -> Section:
    """Each mast's sensors, and its correction to the long term if it has a reference."""
    choices = {name: list(_sensor_blocks(mast)) for name, mast in masts.items()}
    for name, found in long_terms.items():
        choices[name] += _long_term_blocks(found)
    lead = "Flagged values are not used. The mast's other sensors fill their place."
    return picker("mast", "The mast", lead, choices)
