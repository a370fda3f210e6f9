"""The flow over the terrain: a close map, and a rose of the speed-up."""

import numpy as np

from windfield.report.figures.climate import Climate, polar
from windfield.report.figures.style import (
    GREY,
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


def close_map(site: Climate) -> Figure:
    """The mean speed at the hub around a site, under the contours of the ground."""
    axes = {"x": rounded(site["east"]), "y": rounded(site["north"])}
    speed = {
        "type": "heatmap",
        "z": rounded(site["hub_speed"], 2),
        "colorscale": "Viridis",
        "colorbar": colour_bar("Speed at hub height (m/s)"),
        "hovertemplate": "%{z} m/s<extra></extra>",
    }
    traces = [axes | speed]
    if np.isfinite(site["ground"]).any():
        contours = {
            "type": "contour",
            "z": rounded(site["ground"], 1),
            "contours": {"coloring": "none", "showlabels": True, "labelfont": {"color": "white"}},
            "line": {"color": "white", "width": 0.7},
            "ncontours": 10,
            "showlegend": False,
            "hoverinfo": "skip",
        }
        traces.append(axes | contours)
    star = {"symbol": "star", "size": 14, "color": RED, "line": {"color": "white", "width": 1}}
    traces.append({"type": "scatter", "x": [0], "y": [0], "marker": star, "showlegend": False})
    fixed = {"constrain": "domain", "showgrid": False, "zeroline": False}
    return figure(
        traces,
        xaxis=axis("East of the site (km)") | fixed,
        yaxis=axis("North of the site (km)", scaleanchor="x") | fixed,
    )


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
