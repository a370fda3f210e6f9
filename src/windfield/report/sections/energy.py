"""The section on energy."""

from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from windfield.report.blocks import Block, Section, cells, each_place, energy_form, one_row, picker
from windfield.report.figures import energy as draw
from windfield.report.figures.climate import Climate
from windfield.report.wording import at_height, losses_text, portfolio_text, span_of

_OPERATION = {
    "below_cut_in": ("Below cut-in", ".1%"),
    "at_rated_power": ("At rated power", ".1%"),
    "above_cut_out": ("Above cut-out", ".2%"),
    "calm_spell_mean": ("Mean calm spell (h)", ".1f"),
    "calm_spell_longest": ("Longest calm spell (h)", ".0f"),
    "air_density": ("Air (kg/m³)", ".3f"),
    "shear_used": ("Shear exponent", ".2f"),
    "long_term_factor": ("Long-term factor", ".3f"),
    "years": ("Years in the long term", ".1f"),
}
_BY_MEASURED_SHEAR = (
    "Mean net power in each hour. Unless a shear law was given, the wind at the hub follows the "
    "stability of the air, corrected by the mast's measured shear."
)
_BY_MODEL_SHEAR = (
    "Mean net power in each hour. Unless a shear law was given, the wind at the hub follows the "
    "model's own shear by hour and season."
)
_BY_STABILITY = (
    "Mean net power in each hour. Unless a shear law was given, the wind at the hub follows the "
    "stability of the air, so inland it can peak at night."
)


def _ranking(energy: xr.Dataset) -> Block:
    form = energy_form(float(energy["p50_mwh"].max()))
    columns = {
        "site": ("Place", ""),
        "hub_speed": (f"Wind at {span_of(energy['height'].values)} (m/s)", ".2f"),
        "gross_mwh": ("Gross", form),
        "p50_mwh": ("P50", form),
        "p75_mwh": ("P75", form),
        "p90_mwh": ("P90", form),
        "p75_1yr_mwh": ("P75, one year", form),
        "p90_1yr_mwh": ("P90, one year", form),
        "capacity_factor": ("Capacity factor", ".1%"),
    }
    if energy.sizes["site"] > 1 and "probability_best" in energy:
        columns["probability_best"] = ("Chance of being best", ".0%")
    table = energy[[name for name in columns if name != "site"]].to_dataframe().reset_index()
    if table["latitude"].notna().any():
        columns |= {"latitude": ("Latitude", ".4f"), "longitude": ("Longitude", ".4f")}
    reading = (
        "In MWh a year; all but the first are net of losses. The mean of twenty years exceeds P90 "
        "nine times in ten."
    )
    rows = cells(table.sort_values("p50_mwh", ascending=False), columns)
    title = f"Annual energy at {span_of(energy['height'].values)}"
    return Block("ranking", title, reading, table=rows, size="wide")


def _blocks(energy: Climate, has_shear: bool) -> Iterator[Block]:
    height = energy["height"]
    facts = one_row(energy, _OPERATION)
    reading = "Shares of the time. A calm spell is a stretch below cut-in."
    yield Block(
        "operation", at_height("How it would run", height), reading, table=facts, size="wide"
    )
    reading = (
        "The longest bar is what a measurement should reduce first. The total is the root sum of "
        "squares."
    )
    title = at_height("Sources of uncertainty", height)
    yield Block("uncertainty", title, reading, draw.uncertainty(energy))
    reading = "Net energy in each month."
    title = at_height("Energy by month", height)
    yield Block("monthly-energy", title, reading, draw.monthly(energy))
    if "diurnal_power" in energy:
        by_shear = _BY_MODEL_SHEAR if energy["modelled"] else _BY_MEASURED_SHEAR
        reading = by_shear if has_shear else _BY_STABILITY
        title = at_height("Power by hour", height)
        yield Block("hourly-power", title, reading, draw.diurnal(energy))
    for by in ("hour", "sector"):
        if f"shear_by_{by}" in energy:
            reading = "The higher the exponent, the more is gained by a taller tower."
            yield Block(f"shear-{by}", f"Shear by {by}", reading, draw.shear(energy, by))


def _power_curve(place: Climate, attrs: Mapping[str, Any]) -> Block:
    curve = attrs["farm"]["types"][place["turbine"]] if "farm" in attrs else attrs["power_curve"]
    reading = "Power at each speed, before losses."
    return Block("power-curve", "Power curve", reading, draw.power_curve(curve))


def energy_section(energy: xr.Dataset) -> Section:
    """The places ranked, then each one's yield."""
    attrs = energy.attrs
    choices = {
        place["site"]: [*_blocks(place, "shear" in energy), _power_curve(place, attrs)]
        for place in each_place(energy, "site")
    }
    losses = losses_text(attrs["losses"])
    lead = (
        f"One turbine, {attrs['turbine']}, of {attrs['rated_kw']:,.0f} kW at "
        f"{span_of(energy['height'].values)}. Losses: {losses}."
    )
    if "farm" in attrs:
        lead = f"Each turbine of the farm, net of its wakes and of these losses: {losses}."
    elif "portfolio" in attrs:
        lead += f" {portfolio_text(attrs['portfolio'])}"
    return picker("energy", "Energy", lead, choices, [_ranking(energy)])
