"""The memo's evidence, for the job at hand: the place, its wind, its losses and its uncertainty."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from windfield.energy_yield.losses import loss_table
from windfield.report.blocks import Block, Section, each_place, number
from windfield.report.figures.farm import places_on_terrain
from windfield.report.figures.maps import wind_map
from windfield.report.sections import budget, farm
from windfield.report.sections.climate import climate_blocks, each_hub
from windfield.report.sections.mast import cleaning_text
from windfield.report.wording import at_height, class_text
from windfield.study.assessment import Assessment

# A longer table stands in the appendix alone.
MOST_ROWS = 12
_FOR_A_REGION = (
    "Name the places that interest you, to get each one's own yield and uncertainty.",
    "A map of the ground's elevation, the Global Wind Atlas and a reanalysis narrow it most in "
    "hills.",
    "A year from a mast or a lidar would remove most of it, for a few km around.",
)


def _region_map(found: Assessment, layer: str, title: str, reading: str) -> Block:
    assert found.maps is not None
    drawn = wind_map(found.maps, layer, found.stations, found.sites)
    title = at_height(title, found.maps.attrs["hub_height"])
    return Block(layer.replace("_", "-"), title, reading, drawn, size="tall")


def illustration(found: Assessment) -> list[Block]:
    """The places on their terrain, or else the region's map, or else the first hub's profile."""
    places = found.energy or found.sites
    if places is not None and "farm" in places.attrs:
        return [replace(farm.layout_block(places, found.vicinity), key="map")]
    if places is not None and found.vicinity is not None:
        reading = farm.terrain_reading(found.vicinity)
        drawn = places_on_terrain(places, found.vicinity)
        return [Block("map", "The place", reading, drawn, size="tall")]
    if found.maps is not None:
        typical_sd = number(float(found.maps["hub_speed_sd"].median()))
        reading = (
            f"For the long term, with a typical standard deviation of {typical_sd} m/s. Lighter is "
            "windier, and the sea may lie beyond the colours. Dots are stations."
        )
        return [replace(_region_map(found, "hub_speed", "Mean wind", reading), key="map")]
    return [
        block for hub in list(each_hub(found))[:1] for block in climate_blocks(hub, ["profile"])
    ]


def _of_region(found: Assessment) -> Iterator[Block]:
    assert found.maps is not None
    reading = "The true mean lies within 1.6 times this, nine times in ten."
    yield _region_map(found, "hub_speed_sd", "Uncertainty of the mean wind", reading)
    if "capacity_factor" in found.maps:
        reading = "Net energy as a share of full power all year."
        yield _region_map(found, "capacity_factor", "Capacity factor", reading)
    yield Block("narrowing", "What would narrow it most", "", lines=_FOR_A_REGION, size="wide")


def _remarks(found: Assessment, row: int, name: str) -> Iterator[str]:
    """What a buyer of a turbine asks next, and what was done to a mast's record."""
    if found.extremes is not None:
        hub = list(each_place(found.extremes, "site"))[row]
        if hub["iec_class"]:
            yield (
                f"The 50-year wind at the hub is about {hub['v50_ten_minute']:.0f} m/s over ten "
                f"minutes. The indicative IEC class is {class_text(hub)}."
            )
    if found.masts and name in found.masts:
        yield cleaning_text(found.masts[name])


def _of_places(found: Assessment) -> Iterator[Block]:
    """Of the farm, or else of the place with the highest yield."""
    assert found.energy is not None
    attrs = found.energy.attrs
    row = int(found.energy["p50_mwh"].to_numpy().argmax())
    site: dict[str, Any] = list(each_place(found.energy, "site"))[row]
    hub = list(each_hub(found))[row]
    for block in climate_blocks(hub, ["rose", "year"]):
        if block.figure:
            yield block
    if remarks := list(_remarks(found, row, site["site"])):
        yield Block("remarks", "", "", lines=remarks, size="wide")

    if "farm" in attrs:
        total = attrs["farm"]
        gross, losses, sources = total["gross_mwh"], total["losses"], total["uncertainties"]
        if total["turbines"] <= MOST_ROWS:
            yield farm.turbines_block(found.energy)
    else:
        gross, sources = site["gross_mwh"], budget.site_uncertainties(site)
        losses = loss_table(gross, attrs["losses"])
    yield budget.losses_block(gross, losses)
    yield budget.uncertainties_block(sources)
    yield budget.narrowing_block(sources)


def evidence(found: Assessment) -> Section:
    """What follows the answer in the memo."""
    if found.energy is None:
        blocks = [] if found.maps is None else list(_of_region(found))
        return Section("memo", "The region", blocks=blocks)
    names = found.energy["site"].to_numpy()
    best = names[np.argmax(found.energy["p50_mwh"].to_numpy())]
    lead = ""
    if len(names) > 1:
        what = "The wind is" if "farm" in found.energy.attrs else "These are"
        lead = f"{what} shown for {best}, which has the highest yield."
    return Section(
        "memo", "The wind, the losses and the uncertainty", lead, list(_of_places(found))
    )
