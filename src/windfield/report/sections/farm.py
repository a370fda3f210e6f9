"""The section on a farm."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from windfield.report.blocks import Block, Section, cells, energy_form
from windfield.report.figures.farm import loss_rose, places_on_terrain
from windfield.report.sections.budget import losses_block, uncertainties_block
from windfield.report.wording import farm_text


def terrain_reading(vicinity: xr.Dataset | None) -> str:
    """How to read what lies under the places."""
    if vicinity is None:
        return "North is up."
    sentences = ["The long-term mean at the hub, in the open: lighter is windier."]
    if vicinity["ground"].notnull().any():
        sentences.append("White lines are the ground in m.")
    else:
        sentences.append("No map of the ground was given, so any hills are left out.")
    if vicinity["water"].any():
        sentences.append("Dark lines are shores.")
    return " ".join(sentences)


def layout_block(energy: xr.Dataset, vicinity: xr.Dataset | None) -> Block:
    """The turbines on their terrain."""
    drawn = places_on_terrain(energy, vicinity)
    return Block("layout", "The layout", terrain_reading(vicinity), drawn, size="tall")


def turbines_block(energy: xr.Dataset) -> Block:
    """Each turbine's yield and wake loss."""
    form = energy_form(float(energy["p50_mwh"].max()))
    columns = {
        "site": ("Turbine", ""),
        "turbine": ("Type", ""),
        "latitude": ("Latitude", ".4f"),
        "longitude": ("Longitude", ".4f"),
        "height": ("Hub (m)", "g"),
        "hub_speed": ("Free wind (m/s)", ".2f"),
        "obstacle_loss": ("Obstacles took", ".1%"),
        "gross_mwh": ("Gross (MWh)", form),
        "wake_loss": ("Wake loss", ".1%"),
        "p50_mwh": ("P50 (MWh)", form),
        "p90_mwh": ("P90 (MWh)", form),
    }
    if "obstacle_loss" in energy:
        columns["hub_speed"] = ("Sheltered wind (m/s)", ".2f")
    else:
        del columns["obstacle_loss"]
    table = energy[list(columns)[1:]].to_dataframe().reset_index()
    reading = (
        "A year. The turbines share their errors, so the farm's P90 is close to the sum of theirs."
    )
    return Block("turbines", "The turbines", reading, table=cells(table, columns), size="wide")


def loss_rose_blocks(farm: Mapping[str, Any]) -> list[Block]:
    """None where the user gave the loss."""
    if not farm["by_direction"]:
        return []
    reading = "A petal points to where the wind comes from. Wakes take most along the rows."
    return [Block("wake-rose", "Wake loss by direction", reading, loss_rose(farm), size="tall")]


def farm_section(energy: xr.Dataset, vicinity: xr.Dataset | None = None) -> Section:
    """The layout, each turbine, and the farm's losses and uncertainties."""
    farm = energy.attrs["farm"]
    blocks = [
        layout_block(energy, vicinity),
        *loss_rose_blocks(farm),
        turbines_block(energy),
        losses_block(farm["gross_mwh"], farm["losses"]),
        uncertainties_block(farm["uncertainties"]),
    ]
    return Section("farm", "The farm", farm_text(farm), blocks)
