"""The section of maps."""

import xarray as xr

from windfield.report.blocks import Block, Section
from windfield.report.figures.maps import monthly_maps, wind_map

_LAYERS = {
    "mean": ("Mean speed", "Lighter is windier."),
    "sd": ("Its uncertainty", "The true mean lies within 1.6 times this, nine times in ten."),
    "power_density": ("Power density", "Mean power in the wind through a square metre."),
    "weibull_k": ("Weibull shape", "A higher k is a steadier wind."),
    "hub_speed": ("Speed at hub height", "Extrapolated upward, so less sure than the first map."),
    "capacity_factor": ("Capacity factor", "Net energy as a share of full power all year."),
}


def map_section(maps: xr.Dataset, stations: xr.Dataset | None, sites: xr.Dataset | None) -> Section:
    """The layers for the whole record, then each month with its uncertainty."""
    blocks = [
        Block(layer, title, reading, wind_map(maps, layer, stations, sites), size="tall")
        for layer, (title, reading) in _LAYERS.items()
        if layer in maps and "all" in maps["period"]
    ]
    if (maps["period"] != "all").any():
        for layer, title in (("mean", "Mean speed by month"), ("sd", "Its uncertainty by month")):
            reading = "All months share one colour scale. Lighter is higher."
            blocks.append(
                Block(f"monthly-{layer}", title, reading, monthly_maps(maps, layer), size="tall")
            )
    lead = f"By the method {maps.attrs['method']}, at {maps.attrs['height']:g} m above ground."
    return Section("maps", "Maps", lead, blocks)
