"""The section of maps."""

from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from windfield.report.blocks import Block, Section, in_view, number
from windfield.report.figures.maps import monthly_maps, site_means, wind_map
from windfield.report.figures.variograms import residual_variogram
from windfield.report.wording import at_height, hub_view, record_view

_SD_READING = "The true mean lies within 1.6 times this, nine times in ten."
_LAYERS = {
    "mean": ("Mean speed", "Lighter is windier."),
    "sd": ("Uncertainty of the mean", _SD_READING),
    "power_density": ("Power density", "Mean power in the wind through a square metre."),
    "extrapolation": ("Extrapolation", "Light areas are far from every station, or unlike them."),
    "weibull_k": ("Weibull shape", "A higher k is a steadier wind."),
}
_HUB_LAYERS = {
    "hub_speed": ("Mean speed", "The long-term mean. Lighter is windier."),
    "hub_speed_sd": (
        "Uncertainty of the mean",
        f"{_SD_READING} It includes the vertical extrapolation and the long term.",
    ),
    "capacity_factor": ("Capacity factor", "Net energy as a share of full power all year."),
}
# Each table's title, its column's heading and number format, and how to read it.
_PARAMETER_TABLES = {
    "feature_chances": (
        "What explains the wind",
        "Chance that it matters",
        ".0%",
        "The map leans on each in step with its chance.",
    ),
    "r2_alone": ("Each variable alone", "R²", ".2f", "The share of variance explained."),
    "coefficients": ("The trend", "Coefficient", ".4g", "In m/s per unit of the variable."),
}
_VARIOGRAM_UNITS = {"variogram_of_logs": "of the log, no unit", "variogram": "m²/s²"}


def _parameters(parameters: Mapping[str, Any]) -> Iterator[Block]:
    """What the method fitted to the whole record."""
    fit = parameters.get("all", parameters)
    for key, (title, heading, form, reading) in _PARAMETER_TABLES.items():
        if key in fit:
            rows = [["Variable", heading]]
            rows += [[name, number(value, form)] for name, value in fit[key].items()]
            yield Block(key.replace("_", "-"), title, reading, table=rows)
    for key, unit in _VARIOGRAM_UNITS.items():
        if key in fit:
            reading = "What the trend leaves at the stations. A rising curve is left for kriging."
            drawn = residual_variogram(fit[key], unit)
            yield Block("residual-variogram", "Variogram of the residuals", reading, drawn)


def _at_shown_height(
    maps: xr.Dataset, stations: xr.Dataset | None, sites: xr.Dataset | None
) -> Iterator[Block]:
    height = maps.attrs["height"]
    for layer, (subject, reading) in _LAYERS.items():
        if layer in maps and ("all" in maps["period"] or "period" not in maps[layer].dims):
            drawn = wind_map(maps, layer, stations, sites)
            title = at_height(subject, height)
            yield Block(layer.replace("_", "-"), title, reading, drawn, size="tall")
    if (maps["period"] != "all").any():
        for layer, subject in (("mean", "Mean speed by month"), ("sd", "Uncertainty by month")):
            reading = "All months share one colour scale. Lighter is higher."
            title = at_height(subject, height)
            yield Block(f"monthly-{layer}", title, reading, monthly_maps(maps, layer), size="tall")


def _at_hub(
    maps: xr.Dataset, stations: xr.Dataset | None, sites: xr.Dataset | None
) -> Iterator[Block]:
    height = maps.attrs.get("hub_height")
    for layer, (subject, reading) in _HUB_LAYERS.items():
        if layer in maps:
            drawn = wind_map(maps, layer, stations, sites)
            title = f"{subject} at the hub" if height is None else at_height(subject, height)
            yield Block(layer.replace("_", "-"), title, reading, drawn, size="tall")


def map_section(
    maps: xr.Dataset,
    stations: xr.Dataset | None = None,
    sites: xr.Dataset | None = None,
    hub_first: bool = False,
) -> Section:
    """The layers for the whole record, each month with its uncertainty, and what was learned.

    With ``hub_first``, the section opens on the hub's layers, and a picker leads to the others.
    """
    height = maps.attrs["height"]
    by_method = f"By the method {maps.attrs['method']}. " if maps.attrs["map_parameters"] else ""
    lead = f"{by_method}Colours span most of the land."
    if "site" in maps.dims:
        reading = "Bars reach over the 90% interval."
        blocks = [Block("mean", "Mean speed", reading, site_means(maps))]
        lead = f"By the method {maps.attrs['method']}, at {height:g} m above ground."
    elif hub_first:
        blocks = in_view(hub_view(maps.attrs["hub_height"]), _at_hub(maps, stations, sites))
        blocks += in_view(record_view([height]), _at_shown_height(maps, stations, sites))
    else:
        blocks = [*_at_shown_height(maps, stations, sites), *_at_hub(maps, stations, sites)]
    return Section("maps", "Maps", lead, [*blocks, *_parameters(maps.attrs["map_parameters"])])
