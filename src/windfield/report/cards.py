"""The headline numbers of a site, a farm or a region, as the memo and the local map show them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np
import xarray as xr

from windfield.geo.sphere import Frame
from windfield.geo.water import is_water
from windfield.report.blocks import each_place, energy_form, number
from windfield.report.sections.climate import each_hub
from windfield.report.wording import (
    at_height,
    cost_text,
    obstacle_text,
    origin,
    verdict,
)
from windfield.study.assessment import Assessment
from windfield.transfer.opinion import BACKGROUNDS

# The share of a region's land that lies below each end of its range.
_RANGE = (0.1, 0.9)


@dataclass(frozen=True)
class Fact:
    """A headline number. ``path`` is where it stands in ``results.json``."""

    title: str
    path: str
    value: str
    unit: str
    detail: str


@dataclass(frozen=True)
class Card:
    """One place's headline numbers.

    ``opinions`` sets the stations' hub speed beside the models', and ``secondary`` is the wind
    at the height that is shown or measured. ``meaning`` says what they mean for a decision.
    """

    name: str
    where: str
    facts: list[Fact]
    opinions: str = ""
    secondary: Fact | None = None
    meaning: Sequence[str] = ()


def _mean_wind(part: str, row: int, site: Mapping[str, Any]) -> Fact:
    """Of the site in this row of that ``part`` of ``results.json``."""
    low = number(site["mean_speed_q05"])
    high = number(site["mean_speed_q95"])
    return Fact(
        title=at_height("Mean wind", site["height"]),
        path=f"{part}.{row}.mean_speed",
        value=number(site["mean_speed"]),
        unit="m/s",
        detail=f"90% interval {low} to {high}",
    )


def hub_wind(row: int, hub: Mapping[str, Any]) -> Fact:
    """The long-term mean at the hub of the site in this row."""
    return _mean_wind("hub.sites", row, hub)


def _weights(hub: Mapping[str, Any]) -> str:
    kinds = [kind for kind in BACKGROUNDS if np.isfinite(hub.get(f"hub_speed_{kind}", np.nan))]
    if not kinds:
        return ""
    weights = {kind: hub[f"{kind}_weight"] for kind in kinds}
    of_models = "".join(
        f", and the {kind} {hub[f'hub_speed_{kind}']:.2f} m/s with {weight:.0%}"
        for kind, weight in weights.items()
    )
    return (
        f"At {hub['height']:g} m the stations alone give {hub['hub_speed_stations']:.2f} m/s with "
        f"{1 - sum(weights.values()):.0%} of the weight{of_models}."
    )


def _measured_error(hub: Mapping[str, Any]) -> str:
    if not np.isfinite(hub.get("measured_error", np.nan)):
        return ""
    return (
        f"At {hub['measured_error_places']:.0f} real farms and masts with like terrain and "
        f"sources, the mean speed was off by {hub['measured_error']:.0%} (RMS)."
    )


def opinions(hub: Mapping[str, Any]) -> str:
    """Each source's opinion of the hub's mean speed, and the error measured at places like it."""
    return " ".join(filter(None, [_weights(hub), _measured_error(hub)]))


def _measured_wind(row: int, energy: Mapping[str, Any]) -> Fact:
    return Fact(
        title=f"{origin(energy)} at {energy['measured_height']:g} m",
        path=f"energy.sites.{row}.measured_speed",
        value=number(energy["measured_speed"]),
        unit="m/s",
        detail="mean of the record",
    )


def annual_energies(row: int, energy: Mapping[str, Any]) -> list[Fact]:
    """P50 and P90 of the site in this row."""
    form = energy_form(energy["p50_mwh"])
    details = {
        "p50": f"capacity factor {energy['capacity_factor']:.0%}",
        "p90": "exceeded over 20 years, nine times in ten",
    }
    return [
        Fact(
            title=f"Annual energy, {key.upper()}",
            path=f"energy.sites.{row}.{key}_mwh",
            value=number(energy[f"{key}_mwh"], form),
            unit="MWh",
            detail=detail,
        )
        for key, detail in details.items()
    ]


def _position(place: Mapping[str, Any]) -> str:
    if np.isnan(place["latitude"]) and np.isnan(place["longitude"]):
        return ""
    return f"{place['latitude']:.4f}, {place['longitude']:.4f}"


def place_cards(assessment: Assessment) -> list[Card]:
    """A card for each site, or for each mast that is assessed on its own."""
    sites = () if assessment.sites is None else each_place(assessment.sites, "site")
    energies = () if assessment.energy is None else each_place(assessment.energy, "site")
    cards = []
    for row, (site, energy, hub) in enumerate(zip_longest(sites, energies, each_hub(assessment))):
        place: Any = site or energy
        wind = _mean_wind("sites", row, site) if site else _measured_wind(row, place)
        if hub and energy:
            facts = [hub_wind(row, hub), *annual_energies(row, energy)]
            rated_kw = assessment.energy.attrs["rated_kw"] if assessment.energy else 0
            meaning = verdict(hub, rated_kw), obstacle_text(energy), cost_text(energy)
            said = list(filter(None, meaning))
            cards.append(Card(place["site"], _position(place), facts, opinions(hub), wind, said))
        else:
            cards.append(Card(place["site"], _position(place), [wind]))
    return cards


def farm_card(farm: Mapping[str, Any], energy: xr.Dataset) -> Card:
    facts = [
        replace(fact, path=fact.path.replace("sites.0", "farm"))
        for fact in annual_energies(0, farm)
    ]
    wakes = Fact("Wake loss", "", f"{100 * farm['wake_loss']:.1f}", "%", "taken off already")
    speeds = dict.fromkeys(map(number, np.sort(energy["hub_speed"].to_numpy())[[0, -1]]))
    lines = [f"Before the wakes, the wind at the hubs is {' to '.join(speeds)} m/s."]
    if "obstacle_loss" in energy:
        in_the_open = (energy["gross_mwh"] / (1 - energy["obstacle_loss"])).sum()
        loss = float(1 - energy["gross_mwh"].sum() / in_the_open)
        lines.append(
            f"Obstacles have taken {loss:.1%} of the energy, by an assumed formula. That wind, and "
            "the gross energy, are what they leave."
        )
    if (count := len(farm["neighbours"])) and farm["wake_model"] != "given":
        neighbours = f"{count} existing turbine{'s' * (count > 1)}"
        lines.append(f"The wake loss includes that from {neighbours}.")
    lines.append(cost_text(farm))
    centre = Frame.around(energy[["latitude", "longitude"]].to_dataframe())
    return Card(
        "The farm", _position(asdict(centre)), [*facts, wakes], meaning=list(filter(None, lines))
    )


def region_card(maps: xr.Dataset) -> Card:
    """The median of the land, and the range of most of it."""
    on_land = ~is_water(*xr.broadcast(maps["latitude"], maps["longitude"]))
    layers = {
        "hub_speed": (at_height("Mean wind", maps.attrs["hub_height"]), "m/s"),
        "p50_mwh": ("Annual energy, P50", "MWh"),
        "p90_mwh": ("Annual energy, P90", "MWh"),
    }
    facts = []
    for name, (title, unit) in layers.items():
        if name in maps:
            values = maps[name].to_numpy()
            is_known = np.isfinite(values)
            shown = values[on_land & is_known if (on_land & is_known).any() else is_known]
            low, median, high = np.quantile(
                shown if len(shown) else np.nan, [_RANGE[0], 0.5, _RANGE[1]]
            )
            form = ".1f" if unit == "m/s" else energy_form(median)
            detail = f"four places in five have {number(low, form)} to {number(high, form)}"
            facts.append(Fact(title, "", number(median, form), unit, detail))
    return Card("A middling place in the region", "", facts)
