"""The memo that opens a report: the answer, the reasons for caution, and how far to trust it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from windfield.core.arrays import Array
from windfield.core.messages import folded
from windfield.models.station_means import WHOLE_RECORD
from windfield.report import memo
from windfield.report.blocks import Block, Section, number
from windfield.report.cards import Card, farm_card, place_cards, region_card
from windfield.report.plain_words import in_plain_words
from windfield.report.wording import (
    WHAT_TO_PLAN_ON,
    at_height,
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
    cards = place_cards(assessment)
    if energy is not None and "farm" in energy.attrs:
        cards = [farm_card(energy.attrs["farm"], energy)]
    elif not cards and assessment.maps is not None:
        cards = [region_card(assessment.maps)]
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
