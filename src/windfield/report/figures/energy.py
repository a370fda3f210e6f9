"""Figures of one place's energy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from windfield.report.figures.climate import HOURS, Climate, hour_axis
from windfield.report.figures.style import BLUE, MONTHS, ORANGE, Figure, axis, figure, line, rounded
from windfield.report.wording import origin, source_names


def monthly(energy: Climate) -> Figure:
    """Net energy in each calendar month."""
    bars = {"type": "bar", "x": MONTHS, "y": rounded(energy["monthly_mwh"]), "name": "Net"}
    return figure([bars], xaxis=axis("Month"), yaxis=axis("Net energy (MWh)"))


def diurnal(energy: Climate) -> Figure:
    """Mean net power in each hour of the day."""
    power = line(HOURS, energy["diurnal_power"], "Net", mode="lines+markers")
    return figure(
        [power], xaxis=hour_axis(energy), yaxis=axis("Net power (kW)", rangemode="tozero")
    )


def uncertainty(energy: Climate) -> Figure:
    """Each source's part in the uncertainty of twenty years' energy."""
    shares = 100 * energy["uncertainty_energy"]
    known = energy["uncertainty_estimated"]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "y": source_names(energy["source"]),
            "x": rounded(np.where(rows, shares, np.nan), 1),
            "name": name,
            "marker": {"color": colour},
        }
        for name, rows, colour in (
            ("Estimated from the data", known, BLUE),
            ("Assumed", ~known, ORANGE),
        )
    ]
    across = axis("Standard deviation of the energy (%)")
    return figure(bars, xaxis=across, yaxis=axis("Source", autorange="reversed"), barmode="overlay")


def shear(energy: Climate, by: str) -> Figure:
    """The measured exponent by hour or by sector."""
    x = HOURS if by == "hour" else rounded(energy["sector"])
    across = hour_axis(energy) if by == "hour" else axis("Direction (°)", dtick=90)
    exponents = line(x, energy[f"shear_by_{by}"], origin(energy), mode="lines+markers")
    return figure(
        [exponents], xaxis=across, yaxis=axis("Shear exponent (no unit)", rangemode="tozero")
    )


def power_curve(curve: Mapping[str, Any]) -> Figure:
    """The turbine's curve."""
    power = line(curve["speed"], curve["kw"], "Power")
    across = axis("Speed at the hub (m/s)", rangemode="tozero")
    return figure([power], xaxis=across, yaxis=axis("Power (kW)", rangemode="tozero"))
