"""The flow over the terrain: a close map, and a rose of the speed-up."""

from typing import Any

import numpy as np

from windfield.core.arrays import known_mean
from windfield.report.figures.climate import Climate, polar
from windfield.report.figures.style import (
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    Figure,
    axis,
    colour_bar,
    figure,
    rounded,
)

_FACTORS = {"speed_up": ("Hills", SKY), "roughness_factor": ("Roughness", ORANGE)}
# In m/s. A narrower range of colours would make much of nothing.
_LEAST_SPAN = 0.5


def terrain_traces(around: Climate) -> list[dict[str, Any]]:
    """The mean speed at the hub by km east and north, under any contours and shores."""
    axes = {"x": rounded(around["east"], 3), "y": rounded(around["north"], 3)}
    speeds = around["hub_speed"]
    middle = float(np.nan_to_num(known_mean(speeds)))
    speed = {
        "type": "heatmap",
        "z": rounded(speeds, 2),
        "zmin": min(float(np.nanmin(speeds, initial=middle)), middle - _LEAST_SPAN / 2),
        "zmax": max(float(np.nanmax(speeds, initial=middle)), middle + _LEAST_SPAN / 2),
        "zsmooth": "best",
        "colorscale": "Viridis",
        "colorbar": colour_bar("Speed at hub height (m/s)"),
        "hovertemplate": "%{z} m/s<extra></extra>",
    }
    traces = [axes | speed]
    lines = {"type": "contour", "showlegend": False, "hoverinfo": "skip", "showscale": False}
    if np.isfinite(around["ground"]).any():
        contours = {
            "z": rounded(around["ground"], 1),
            "contours": {"coloring": "none", "showlabels": True, "labelfont": {"color": "white"}},
            "line": {"color": "white", "width": 0.7},
            "ncontours": 10,
        }
        traces.append(axes | lines | contours)
    if "water" in around and around["water"].any() and not around["water"].all():
        shore = {
            "z": rounded(around["water"], 0),
            "contours": {"coloring": "none", "start": 0.5, "end": 0.5, "size": 1},
            "line": {"color": INK, "width": 1.5},
        }
        traces.append(axes | lines | shore)
    return traces


def plan_view(traces: list[dict[str, Any]], origin: str) -> Figure:
    """Traces in km east and north of an ``origin``, to one scale."""
    fixed = {"constrain": "domain", "showgrid": False, "zeroline": False}
    return figure(
        traces,
        xaxis=axis(f"East of {origin} (km)") | fixed,
        yaxis=axis(f"North of {origin} (km)", scaleanchor="x") | fixed,
    )


def close_map(site: Climate) -> Figure:
    """The mean speed at the hub around a site, under the contours of the ground."""
    star = {"symbol": "star", "size": 14, "color": RED, "line": {"color": "white", "width": 1}}
    marker = {"type": "scatter", "x": [0], "y": [0], "marker": star, "showlegend": False}
    return plan_view([*terrain_traces(site), marker], "the site")


def speed_up_rose(site: Climate) -> Figure:
    """The speed in % of that over flat farmland, by the direction that the wind comes from."""
    directions = np.append(site["direction"], site["direction"][0])
    curves = [("Flat farmland", GREY, np.ones(len(site["direction"])))]
    for key, (name, colour) in _FACTORS.items():
        if key in site and np.isfinite(site[key]).all():
            curves.append((name, colour, site[key]))
    traces = [
        {
            "type": "scatterpolar",
            "mode": "lines",
            "name": name,
            "theta": rounded(directions),
            "r": rounded(100 * np.append(factors, factors[0]), 1),
            "line": {"color": colour, "width": 2.5},
        }
        for name, colour, factors in curves
    ]
    return polar(traces, "")
