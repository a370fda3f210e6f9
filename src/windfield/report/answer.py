"""The first screen: the answer, its cross-validation error and the reasons for distrust."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
import xarray as xr

from windfield.core.arrays import Array
from windfield.models.station_means import WHOLE_RECORD
from windfield.report.blocks import Block, Section, each_place, energy_form, number
from windfield.report.figures.climate import rose
from windfield.report.figures.maps import wind_map
from windfield.report.figures.profile import profile
from windfield.report.sections.climate import each_hub
from windfield.report.wording import at_height, origin
from windfield.study.assessment import Assessment
from windfield.transfer.opinion import BACKGROUNDS

# More sites than this do not fit on one screen as cards, and get a table.
_MOST_CARDS = 3
_SHARES = {
    "background_weight": "Background's weight",
    "atlas_weight": "Atlas's weight",
    "measured_error": "Error at like places",
}
_NOT_AT_THE_HUB = (
    "That does not test the hub, whose uncertainty adds the vertical extrapolation and the long "
    "term."
)
_FROM_A_MODEL = (
    "A model's wind is the mean over a grid cell, and misses hills, coasts and forests within it. "
    "Nothing here checks it against a measurement: its uncertainty is that at other sites."
)
_CARRIED = (
    "The measured wind is carried to these places with an error that is assumed to grow with the "
    "distance and the change of terrain. Too few places measured to cross-validate it."
)
_MODEL_AGAINST_ITSELF = "That tests a model against itself, and says nothing of its own error."
_SCOPE = (
    "This is screening. Its flow over terrain is simple, and it has no obstacles or wakes: "
    "measure at the site before you invest."
)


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
    at the height that is shown or measured.
    """

    name: str
    where: str
    facts: list[Fact]
    opinions: str = ""
    secondary: Fact | None = None


@dataclass(frozen=True)
class Answer:
    """All that the first screen shows."""

    title: str
    lead: str
    warnings: list[str]
    cards: list[Card]
    accuracy: list[str]
    map: Section
    table: Block | None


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


def _cards(assessment: Assessment) -> list[Card]:
    """A card for each site, or for each mast that is assessed on its own."""
    sites = () if assessment.sites is None else each_place(assessment.sites, "site")
    energies = () if assessment.energy is None else each_place(assessment.energy, "site")
    cards = []
    for row, (site, energy, hub) in enumerate(zip_longest(sites, energies, each_hub(assessment))):
        place: Any = site or energy
        wind = _mean_wind("sites", row, site) if site else _measured_wind(row, place)
        if hub and energy:
            facts = [hub_wind(row, hub), *annual_energies(row, energy)]
            cards.append(Card(place["site"], _position(place), facts, opinions(hub), wind))
        else:
            cards.append(Card(place["site"], _position(place), [wind]))
    return cards


def _overview_row(card: Card) -> dict[str, str]:
    """A card's cells, by their headings."""
    wind, *others = card.facts
    row = {
        "Site": card.name,
        f"{wind.title} ({wind.unit})": wind.value,
        "90% interval": wind.detail.removeprefix("90% interval "),
    }
    return row | {f"{fact.title} ({fact.unit})": fact.value for fact in others}


def _overview(assessment: Assessment, cards: list[Card]) -> Block:
    """A table with a row for each of many sites."""
    rows = [_overview_row(card) for card in cards]
    headings = list(rows[0])
    table = [headings, *(list(row.values()) for row in rows)]
    if assessment.hub is not None and assessment.sites is not None:
        columns = _overview_extras(assessment.sites, assessment.energy)
        for heading, speeds in columns.items():
            headings.append(f"{heading} (m/s)")
            for row, speed in zip(table[1:], speeds, strict=True):
                row.append(number(speed))
        for name, heading in _SHARES.items():
            if assessment.energy is not None and name in assessment.energy:
                headings.append(heading)
                for row, share in zip(table[1:], assessment.energy[name].values, strict=True):
                    row.append(number(share, ".0%"))
    reading = "In the order given; the energy section ranks them."
    return Block("overview", "The sites", reading, table=table)


def _overview_extras(sites: xr.Dataset, energy: xr.Dataset | None) -> dict[str, Array]:
    """The speeds in m/s that a card gives in its lines, by their headings."""
    columns = {}
    for kind in ("stations", *BACKGROUNDS):
        if energy is not None and f"hub_speed_{kind}" in energy:
            columns[f"{kind.capitalize()} alone"] = energy[f"hub_speed_{kind}"].to_numpy()
    heights = np.unique(sites["height"])
    heading = at_height("Mean wind", heights[0]) if len(heights) == 1 else "At its own height"
    return columns | {heading: sites["mean_speed"].to_numpy()}


def _accuracy(assessment: Assessment) -> list[str]:
    """Sentences on the cross-validation errors of the map and of the series."""
    validation = assessment.validation
    if validation is None and assessment.attrs.get("modelled"):
        return [_FROM_A_MODEL]
    if validation is None and assessment.sites is not None:
        return [_CARRIED]
    if validation is None:
        return ["The figures come from the measurements at the place, and are not cross-validated."]
    scores = validation.map_scores.xs(WHOLE_RECORD, level="period")
    own = scores.loc[assessment.attrs["method"]]
    sentences = [
        f"With {validation.folds}, the cross-validation error of the site mean wind speed was "
        f"{own['rmse']:.2f} m/s (RMSE) at the sensors' height. That of the network's plain mean "
        f"was {scores.loc['mean', 'rmse']:.2f} m/s. The 90% interval held the true mean at "
        f"{own['coverage90']:.0%} of {own['stations']:.0f} stations."
    ]
    model = assessment.attrs["model"]
    if model in validation.hourly_scores.index:
        hourly = validation.hourly_scores.loc[model]
        sentences.append(
            f"Single values of the series were off by {hourly['rmse']:.2f} m/s, and their 90% "
            f"interval held {hourly['coverage90']:.0%} of them."
        )
    if assessment.attrs.get("modelled"):
        sentences.append(_MODEL_AGAINST_ITSELF)
    sentences.append(_NOT_AT_THE_HUB)
    return sentences


def _illustration(assessment: Assessment) -> list[Block]:
    """The map at the hub, or else the first hub's rose, or else its profile, or else nothing."""
    if (maps := assessment.maps) is not None:
        title = at_height("Mean wind", maps.attrs["hub_height"])
        drawn = wind_map(maps, "hub_speed", assessment.stations, assessment.sites)
        typical_sd = number(float(maps["hub_speed_sd"].median()))
        reading = (
            f"For the long term, with a typical standard deviation of {typical_sd} m/s. Lighter is "
            "windier. The colours span most of the land; shores and sea may lie beyond. Dots are "
            "stations, and stars are sites."
        )
        return [Block("map", title, reading, drawn, size="tall")]
    hub = next(each_hub(assessment), None)
    if hub is None:
        return []
    if np.isfinite(hub.get("rose", np.nan)).any():
        title = at_height(f"Wind rose of {hub['site']}", hub["height"])
        return [Block("rose", title, "A petal points to where the wind comes from.", rose(hub))]
    title = at_height(f"Profile of {hub['site']}, and the hub", hub["height"])
    reading = "The long-term mean lies in the band nine times in ten."
    return [Block("profile", title, reading, profile(hub))]


def _source(assessment: Assessment) -> str:
    """What the figures rest on, in words that lead up to the period."""
    if not assessment.attrs.get("modelled"):
        return "the record of"
    stations = assessment.stations
    if stations is None or ("modelled" in stations.coords and stations["modelled"].all()):
        return "a model's wind for"
    return "measurements and a model's wind for"


def answer(assessment: Assessment) -> Answer:
    """Put the first screen together."""
    attrs = assessment.attrs
    lead = f"From {_source(assessment)} {attrs['record']}."
    if assessment.energy is not None:
        energy = assessment.energy.attrs
        lead += f" Energy is for one turbine, {energy['turbine']}, of {energy['rated_kw']:,.0f} kW."
    cards = _cards(assessment)
    are_many = len(cards) > _MOST_CARDS
    return Answer(
        title="Wind assessment of simulated data" if attrs["simulated"] else "Wind assessment",
        lead=lead,
        warnings=attrs["warnings"],
        cards=[] if are_many else cards,
        accuracy=[*_accuracy(assessment), _SCOPE],
        map=Section("answer", "", blocks=_illustration(assessment)),
        table=_overview(assessment, cards) if are_many else None,
    )
