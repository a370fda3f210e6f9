"""The memo that opens a report: the answer, the reasons for caution, and how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np
import xarray as xr

from windfield.core.arrays import Array
from windfield.core.messages import folded
from windfield.geo.sphere import Frame
from windfield.geo.water import is_water
from windfield.models.station_means import WHOLE_RECORD
from windfield.report import memo
from windfield.report.blocks import Block, Section, each_place, energy_form, number
from windfield.report.plain_words import in_plain_words
from windfield.report.sections.climate import each_hub
from windfield.report.wording import (
    WHAT_TO_PLAN_ON,
    at_height,
    cost_text,
    obstacle_text,
    origin,
    verdict,
)
from windfield.study.assessment import Assessment
from windfield.transfer.opinion import BACKGROUNDS
from windfield.turbine import GENERIC

# More sites than this do not fit on one screen as cards, and get a table.
_MOST_CARDS = 3
_SHARES = {
    "background_weight": "Background's weight",
    "atlas_weight": "Atlas's weight",
    "measured_error": "Error at like places",
}
_DECIDING = {"lcoe": "Cost per MWh", "payback_years": "Payback (years)"}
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
    "This is screening. Its flow over terrain is simple: measure at the site before you invest."
)
_SCOPE_OF_A_MAST = (
    "This is screening, and no bankable assessment. It holds for the place of the mast."
)
# The rest stand in the appendix, so that the memo keeps to three pages.
_MOST_WARNINGS = 10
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


@dataclass(frozen=True)
class Answer:
    """All that the memo shows."""

    title: str
    lead: str
    warnings: list[str]
    cards: list[Card]
    explanation: str
    accuracy: list[str]
    map: Section
    table: Block | None
    evidence: Section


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
            rated_kw = assessment.energy.attrs["rated_kw"] if assessment.energy else 0
            meaning = verdict(hub, rated_kw), obstacle_text(energy), cost_text(energy)
            said = list(filter(None, meaning))
            cards.append(Card(place["site"], _position(place), facts, opinions(hub), wind, said))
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
    row |= {f"{fact.title} ({fact.unit})": fact.value for fact in others}
    return row | {"Position": card.where}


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
    if assessment.energy is not None:
        for name, heading in _DECIDING.items():
            if name in assessment.energy:
                headings.append(heading)
                for row, value in zip(table[1:], assessment.energy[name].values, strict=True):
                    row.append(number(value, ",.1f"))
    reading = "In the order given."
    if len(cards) > memo.MOST_ROWS:
        ranks = (
            np.arange(len(cards)) if assessment.energy is None else assessment.energy["rank"].values
        )
        table[1:] = [table[1 + row] for row in np.argsort(ranks)[: memo.MOST_ROWS]]
        reading = f"The first {memo.MOST_ROWS} of {len(cards)}. The appendix has them all."
    return Block("overview", "The sites", reading, table=table, size="wide")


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


def _source(assessment: Assessment) -> str:
    """What the figures rest on, in words that lead up to the period."""
    if not assessment.attrs.get("modelled"):
        return "the record of"
    stations = assessment.stations
    if stations is None or ("modelled" in stations.coords and stations["modelled"].all()):
        return "a model's wind for"
    return "measurements and a model's wind for"


def _farm_card(farm: Mapping[str, Any], energy: xr.Dataset) -> Card:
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


def _region_card(maps: xr.Dataset) -> Card:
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


def _turbine_text(assessment: Assessment) -> str:
    """A file's name is no turbine's, and is given as that of its curve."""
    attrs = assessment.attrs
    if "farm" in attrs:
        farm = attrs["farm"]
        kind = "generic " if set(farm["types"]) <= set(GENERIC) else ""
        plural = "s" if farm["turbines"] > 1 else ""
        return (
            f" The farm has {farm['turbines']} {kind}turbine{plural}, with {farm['rated_kw']:,.0f} "
            "kW in all."
        )
    if assessment.energy is None and "p50_mwh" not in (assessment.maps or ()):
        return ""
    name = attrs["turbine"]
    if name in GENERIC:
        return f" Energy is for one generic turbine of {GENERIC[name][0]:,} kW."
    size = f" of {attrs['rated_kw']:,.0f} kW" if "rated_kw" in attrs else ""
    return f" Energy is for one turbine{size}, by the curve “{name}”."


def _cautions(warnings: list[str]) -> list[str]:
    plain = folded([in_plain_words(text) for text in warnings])
    if len(plain) <= _MOST_WARNINGS + 1:
        return plain
    return [
        *plain[:_MOST_WARNINGS],
        f"The appendix has {len(plain) - _MOST_WARNINGS} more. Read them too.",
    ]


def answer(assessment: Assessment) -> Answer:
    """Put the memo together."""
    attrs, energy = assessment.attrs, assessment.energy
    cards = _cards(assessment)
    if energy is not None and "farm" in energy.attrs:
        cards = [_farm_card(energy.attrs["farm"], energy)]
    elif not cards and assessment.maps is not None:
        cards = [_region_card(assessment.maps)]
    are_many = len(cards) > _MOST_CARDS
    is_mast = assessment.sites is None and assessment.maps is None and not attrs.get("modelled")
    return Answer(
        title="Wind assessment of simulated data" if attrs["simulated"] else "Wind assessment",
        lead=f"From {_source(assessment)} {attrs['record']}.{_turbine_text(assessment)}",
        warnings=_cautions(attrs["warnings"]),
        cards=[] if are_many else cards,
        explanation=WHAT_TO_PLAN_ON
        if energy is not None or "p50_mwh" in (assessment.maps or ())
        else "",
        accuracy=[*_accuracy(assessment), _SCOPE_OF_A_MAST if is_mast else _SCOPE],
        map=Section("answer", "", blocks=memo.illustration(assessment)),
        table=_overview(assessment, cards) if are_many else None,
        evidence=memo.evidence(assessment),
    )
