"""Maps, on plain axes of longitude and latitude: they need no tiles and no network."""

import math
from typing import Any

import numpy as np
import xarray as xr

from windfield.core.arrays import Array
from windfield.geo.coast import coastline
from windfield.geo.grid import Box, box_around
from windfield.geo.sphere import parallel_scale, unwrap_longitude
from windfield.geo.water import is_water
from windfield.models.distribution import mean_interval
from windfield.report.figures.style import (
    GREY,
    INK,
    MONTHS,
    RED,
    Figure,
    axis,
    colour_bar,
    dots,
    figure,
    label,
    named_markers,
    rounded,
    viridis,
)

_LAYERS = {
    "mean": ("Mean speed (m/s)", "Viridis"),
    "sd": ("Standard deviation (m/s)", "Cividis"),
    "extrapolation": ("Extrapolation (1 is yes)", "Cividis"),
    "weibull_k": ("Weibull k", "Viridis"),
    "power_density": ("Power density (W/m²)", "Viridis"),
    "hub_speed": ("Speed at hub height (m/s)", "Viridis"),
    "hub_speed_sd": ("Standard deviation at hub height (m/s)", "Cividis"),
    "capacity_factor": ("Net capacity factor", "Viridis"),
}
# To keep the page small: the most cells along a side, and the detail of a small map's coast.
_MOST_CELLS = 200
_MOST_MONTHLY_CELLS = 67
_MONTHLY_COAST_DETAIL = 120
_MONTHS_IN_A_ROW = 4
# From this many stations on, their markers are smaller.
_CROWDED = 200
# The colours span these quantiles of the land's values, unless less than this share is land.
_COLOURED_QUANTILES = (0.01, 0.97)
_LEAST_LAND = 0.03
_LEAST_RANGE = 1e-3


def colour_range(values: Array, on_land: Array) -> list[float] | None:
    """The ends of a colour scale that tells places on land apart. The sea may lie beyond."""
    known = np.isfinite(values)
    if not known.any():
        return None
    if (known & on_land).sum() >= _LEAST_LAND * known.sum():
        known &= on_land
    low, high = np.quantile(values[known], _COLOURED_QUANTILES).tolist()
    return [low, max(high, low + _LEAST_RANGE)]


def _land_colours(layer: xr.DataArray) -> list[float] | None:
    latitude, longitude = xr.broadcast(layer["latitude"], layer["longitude"])
    on_land = np.broadcast_to(~is_water(latitude, longitude), layer.shape)
    return colour_range(layer.to_numpy(), on_land)


def _box(grid: xr.Dataset) -> Box:
    latitude = grid["latitude"].to_numpy()
    longitude = grid["longitude"].to_numpy()
    return latitude.min(), longitude.min(), latitude.max(), longitude.max()


def _coast(box: Box, colour: str, detail: int = 600) -> dict[str, Any]:
    x, y = coastline(box, detail)
    shore = {"type": "scatter", "mode": "lines", "x": rounded(x, 3), "y": rounded(y, 3)}
    return shore | {
        "line": {"color": colour, "width": 0.8},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _axes(box: Box, suffix: str = "", **more: Any) -> dict[str, Any]:
    south, west, north, east = box
    stretch = float(1 / parallel_scale((south + north) / 2))
    fixed = {"constrain": "domain", "showgrid": False} | more
    across = axis("Longitude (°E)", range=[float(west), float(east)])
    up = axis("Latitude (°N)", range=[float(south), float(north)], scaleratio=stretch)
    return {
        f"xaxis{suffix}": across | fixed,
        f"yaxis{suffix}": up | fixed | {"scaleanchor": f"x{suffix}"},
    }


def _markers(places: xr.Dataset, dim: str, box: Box, **marker: Any) -> dict[str, Any]:
    _, west, _, east = box
    longitude = unwrap_longitude(places["longitude"], (west + east) / 2)
    return {
        "type": "scatter",
        "mode": "markers",
        "name": f"{dim.capitalize()}s",
        "x": rounded(longitude, 4),
        "y": rounded(places["latitude"], 4),
        "text": [label(name) for name in places.get("name", places[dim]).values],
        "hovertemplate": "%{text}<extra></extra>",
        "marker": marker,
    }


def _cells(layer: xr.DataArray, most: int) -> dict[str, Any]:
    stride = math.ceil(max(layer.shape) / most)
    layer = layer[::stride, ::stride]
    return {
        "type": "heatmap",
        "x": rounded(layer["longitude"], 4),
        "y": rounded(layer["latitude"], 4),
        "z": rounded(layer, 0 if layer.name == "power_density" else 2),
        "hovertemplate": "%{z} at %{y:.2f}, %{x:.2f}<extra></extra>",
        "hoverongaps": False,
    }


def wind_map(
    grid: xr.Dataset,
    layer: str,
    stations: xr.Dataset | None = None,
    sites: xr.Dataset | None = None,
) -> Figure:
    """One layer of the grid's first period, with the coast, the stations and the sites."""
    box = _box(grid)
    title, scale = _LAYERS[layer]
    values = grid[layer].isel(period=0, missing_dims="ignore")
    cells = _cells(values, _MOST_CELLS)
    if layer != "extrapolation" and (ends := _land_colours(values)):
        cells["zmin"], cells["zmax"] = ends
    traces = [cells | {"colorscale": scale, "colorbar": colour_bar(title)}, _coast(box, "white")]
    if stations is not None:
        size = 6 if stations.sizes["station"] < _CROWDED else 3
        edge = {"color": INK, "width": size / 6}
        traces.append(_markers(stations, "station", box, color="white", size=size, line=edge))
    if sites is not None:
        edge = {"color": "white", "width": 1}
        stars = _markers(sites, "site", box, color=RED, size=15, symbol="star", line=edge)
        traces.append(stars | named_markers(sites.sizes["site"]))
    return figure(traces, **_axes(box))


def monthly_maps(grid: xr.Dataset, layer: str) -> Figure:
    """A small map for each month, all on one colour scale."""
    box = _box(grid)
    title, scale = _LAYERS[layer]
    months = [period for period in grid["period"].values if period != "all"]
    columns = min(_MONTHS_IN_A_ROW, len(months))
    rows = math.ceil(len(months) / columns)
    coast = _coast(box, "white", _MONTHLY_COAST_DETAIL)
    traces = []
    titles = []
    layout: dict[str, Any] = {}
    for index, month in enumerate(months):
        # Plotly calls its axes x, x2, x3 and so on.
        suffix = str(index + 1) if index else ""
        on_axes = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        cells = _cells(grid[layer].sel(period=month), _MOST_MONTHLY_CELLS)
        traces += [cells | on_axes | {"coloraxis": "coloraxis"}, coast | on_axes]

        # Each map leaves a gap to its right, and room above for its title.
        row, column = divmod(index, columns)
        left = column / columns
        right = (column + 0.97) / columns
        bottom = 1 - (row + 1) / rows
        top = 1 - (row + 0.13) / rows
        layout |= _axes(box, suffix, visible=False)
        layout[f"xaxis{suffix}"]["domain"] = [left, right]
        layout[f"yaxis{suffix}"]["domain"] = [bottom, top]

        at = {"xref": f"x{suffix} domain", "yref": f"y{suffix} domain", "x": 0.5, "y": 1}
        name = MONTHS[int(month) - 1]
        titles.append(at | {"text": name, "yanchor": "bottom", "showarrow": False})
    colours: dict[str, Any] = {"colorscale": scale, "colorbar": colour_bar(title)}
    if ends := _land_colours(grid[layer].sel(period=months)):
        colours["cmin"], colours["cmax"] = ends
    margin = {"l": 0, "r": 0, "t": 8, "b": 4}
    return figure(traces, coloraxis=colours, annotations=titles, margin=margin, **layout)


def station_map(stations: xr.Dataset, variable: str, title: str) -> Figure:
    """The stations, coloured by one of their variables."""
    placed = stations.isel(station=np.isfinite(stations["latitude"].to_numpy()))
    box = box_around(placed["latitude"].to_dataframe("place"))
    size = 10 if placed.sizes["station"] < _CROWDED else 5
    look = {
        "colorscale": "Viridis",
        "colorbar": colour_bar(title),
        "line": {"color": INK, "width": 0.5},
    }
    points = _markers(placed, "station", box, color=rounded(placed[variable]), size=size, **look)
    points["hovertemplate"] = "%{text}: %{marker.color}<extra></extra>"
    return figure([_coast(box, GREY), points], showlegend=False, **_axes(box))


def site_means(maps: xr.Dataset) -> Figure:
    """The mean at each site with its 90% interval, side by side for each period."""
    names = [label(name) for name in maps["site"].values]
    colours = viridis(maps.sizes["period"] + 1)
    traces = []
    periods = zip(maps["period"].values, maps["mean"].values, maps["sd"].values, strict=True)
    for (period, mean, sd), colour in zip(periods, colours, strict=False):
        lower, upper = mean_interval(mean, sd)
        bars = {"array": rounded(upper - mean), "arrayminus": rounded(mean - lower), "width": 0}
        name = period if period == "all" else MONTHS[int(period) - 1]
        traces.append(dots(names, mean, name, colour, error_y=bars))
    speeds = axis(_LAYERS["mean"][0], rangemode="tozero")
    return figure(traces, xaxis=axis("Site", type="category"), yaxis=speeds, scattermode="group")
