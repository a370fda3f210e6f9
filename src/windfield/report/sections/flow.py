"""The section on the terrain close around each site."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from windfield.report.blocks import Block, Section, each_place, picker
from windfield.report.figures.climate import Climate
from windfield.report.figures.flow import close_map, speed_up_rose
from windfield.report.wording import at_height


def _blocks(site: Climate) -> Iterator[Block]:
    if "hub_speed" in site:
        reading = (
            "Lighter is windier. Any white lines are the ground in m, and the star is the site."
        )
        title = at_height("Wind close around the site", site["height"])
        yield Block("close-map", title, reading, close_map(site))
    reading = (
        "Outside the grey circle, the wind from that direction is faster than over flat farmland."
    )
    if np.isfinite(site["rix"]):
        reading += f" Of the ground within 3.5 km, {site['rix']:.0%} is steep (RIX)."
    yield Block("speed-up", at_height("Speed-up", site["height"]), reading, speed_up_rose(site))


def flow_section(flow: xr.Dataset) -> Section:
    """What the terrain does to the wind at each of these sites."""
    choices = {site["site"]: list(_blocks(site)) for site in each_place(flow, "site")}
    return picker("flow", "Terrain", "Modelled for neutral air, and not measured.", choices)
