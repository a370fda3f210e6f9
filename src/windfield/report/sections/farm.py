"""The section on a farm."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from windfield.report.blocks import Block, Section, cells, energy_form, number
from windfield.report.figures.farm import loss_rose, places_on_terrain
from windfield.report.wording import farm_text


def layout_block(energy: xr.Dataset, vicinity: xr.Dataset | None) -> Block:
    """The turbines on their terrain."""
    reading = "North is up."
    if vicinity is not None:
        reading = (
            "Lighter is windier, without wakes. White lines are the ground in m, and dark ones "
            "shores."
        )
    return Block("layout", "The layout", reading, places_on_terrain(energy, vicinity), size="tall")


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
        "gross_mwh": ("Gross (MWh)", form),
        "wake_loss": ("Wake loss", ".1%"),
        "p50_mwh": ("P50 (MWh)", form),
        "p90_mwh": ("P90 (MWh)", form),
    }
    table = energy[list(columns)[1:]].to_dataframe().reset_index()
    reading = (
        "A year. The turbines share their errors, so the farm's P90 is close to the sum of theirs."
    )
    return Block("turbines", "The turbines", reading, table=cells(table, columns), size="wide")


def losses_block(gross: float, losses: list[dict[str, Any]]) -> Block:
    """From the gross energy in MWh to the net."""
    form = energy_form(gross)
    net = gross - sum(row["mwh"] for row in losses)
    rows = [["", "Share", "MWh a year"], ["Gross energy", "", number(gross, form)]]
    for row in losses:
        rows.append([f"Loss: {row['loss']}", f"{row['share']:.1%}", number(row["mwh"], form)])
    rows.append(["Net energy, P50", "", number(net, form)])
    return Block(
        "losses", "Losses", "Each takes its share of what those above it leave.", table=rows
    )


def uncertainties_block(sources: list[dict[str, Any]], total: float) -> Block:
    """Standard deviations as shares of the speed and of the energy, and the latter's total."""
    table = pd.DataFrame([*sources, {"source": "total", "energy": total}]).astype({"speed": float})
    table["source"] = table["source"].str.capitalize()
    columns = {
        "source": ("Source", ""),
        "speed": ("Of the wind", ".1%"),
        "energy": ("Of the energy", ".1%"),
    }
    reading = (
        "Standard deviations, for the mean of twenty years. The total is their root sum of squares."
    )
    return Block("uncertainties", "Uncertainties", reading, table=cells(table, columns))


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
        uncertainties_block(farm["uncertainties"], farm["uncertainty"]),
    ]
    return Section("farm", "The farm", farm_text(farm), blocks)
