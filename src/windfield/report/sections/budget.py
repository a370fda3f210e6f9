"""The tables that a lender expects: losses, uncertainties, and what would narrow those."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windfield.report.blocks import Block, cells, energy_form, number
from windfield.report.wording import source_names

_MEASURE = (
    "A year from a mast or a lidar at the place, near the hub's height, would remove most of it."
)
_REMEDIES = {
    "site mean wind speed": _MEASURE,
    "horizontal extrapolation": _MEASURE,
    "vertical extrapolation": "Measure at the hub's height, or at several heights near it.",
    "long-term correction": "A longer record, or a reanalysis as a reference, would narrow it.",
    "measurement": "Calibrated anemometers on two booms would narrow it.",
    "wake model": "A wider spacing would lower the wake loss, and this with it.",
    "losses": "A warranted power curve and availability would narrow it.",
    "power curve": "A warranted power curve would narrow it.",
    "other losses": "A warranted availability would narrow it.",
}
_REMEDIES_NAMED = 2
_LEAST_GAIN = 0.01


def site_uncertainties(site: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One site's sources, as a farm lists its own."""
    rows = zip(
        source_names(site["source"]),
        site["uncertainty_speed"],
        site["uncertainty_energy"],
        strict=True,
    )
    return [{"source": name, "speed": speed, "energy": energy} for name, speed, energy in rows]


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


def uncertainties_block(sources: list[dict[str, Any]]) -> Block:
    """Standard deviations as shares of the speed and of the energy, and the latter's total."""
    total = np.linalg.norm([row["energy"] for row in sources])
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


def narrowing_block(sources: list[dict[str, Any]]) -> Block:
    """The largest uncertainties that anything can narrow."""
    total = np.linalg.norm([row["energy"] for row in sources])
    narrowable = (row for row in sources if row["source"] in _REMEDIES)
    lines: list[str] = []
    for row in sorted(narrowable, key=lambda row: -row["energy"])[:_REMEDIES_NAMED]:
        without = np.sqrt(max(total**2 - row["energy"] ** 2, 0))
        if lines and total - without < _LEAST_GAIN:
            break
        lines.append(
            f"{row['source'].capitalize()}: without it, the total would be {without:.0%} and not "
            f"{total:.0%}. {_REMEDIES[row['source']]}"
        )
    return Block("narrowing", "What would narrow it most", "", lines=lines, size="wide")
