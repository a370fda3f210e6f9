"""The first screen: the answer, its track record and the reasons for distrust."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from windfield.assessment.run import Assessment
from windfield.climate.means import WHOLE_RECORD
from windfield.report.blocks import Block, Section, each_place, number
from windfield.report.figures.maps import wind_map

MOST_CARDS = 4
SCOPE = (
    "This is statistical screening. It models neither flow over terrain, obstacles nor wakes: "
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
    """One place's headline numbers."""

    name: str
    where: str
    facts: list[Fact]


@dataclass(frozen=True)
class Answer:
    """All that the first screen shows."""

    title: str
    lead: str
    warnings: list[str]
    cards: list[Card]
    record: list[str]
    map: Section


def _site_card(row: int, site: Mapping[str, Any]) -> Card:
    interval = f"90% interval {number(site['mean_speed_q05'])} to {number(site['mean_speed_q95'])}"
    title, path = f"Mean wind at {site['height']:g} m", f"sites.{row}.mean_speed"
    facts = [Fact(title, path, number(site["mean_speed"]), "m/s", interval)]
    return Card(site["site"], f"{site['latitude']:.4f}, {site['longitude']:.4f}", facts)


def _record(assessment: Assessment) -> list[str]:
    validation, attrs = assessment.validation, assessment.attrs
    if validation is None:
        return [attrs["omitted"]["validation"], SCOPE]
    scores = validation.map_scores.xs(WHOLE_RECORD, level="period")
    own = scores.loc[attrs["method"]]
    sentences = [
        f"With {validation.folds}, the estimated mean wind was off by {own['rmse']:.2f} m/s (RMS). "
        f"The network's plain mean was off by {scores.loc['mean', 'rmse']:.2f} m/s. The 90% "
        f"interval held the true mean at {own['coverage90']:.0%} of {own['stations']:.0f} stations."
    ]
    if attrs["model"] in validation.hourly_scores.index:
        hourly = validation.hourly_scores.loc[attrs["model"]]
        sentences.append(
            f"Single values of the series were off by {hourly['rmse']:.2f} m/s, and their 90% "
            f"interval held {hourly['coverage90']:.0%} of them."
        )
    return [*sentences, SCOPE]


def answer(assessment: Assessment) -> Answer:
    """Put the first screen together."""
    attrs, cards, blocks = assessment.attrs, [], []
    if assessment.sites is not None:
        sites = list(each_place(assessment.sites, "site"))
        cards = [_site_card(row, site) for row, site in enumerate(sites)][:MOST_CARDS]
    if assessment.maps is not None:
        drawn = wind_map(assessment.maps, "mean", assessment.stations, assessment.sites)
        reading = "Lighter is windier. Dots are stations, and stars are sites."
        blocks = [Block("map", f"Mean wind at {attrs['height']:g} m", reading, drawn, size="tall")]
    title = "Wind assessment" + " of simulated data" * attrs["simulated"]
    section = Section("answer", "", blocks=blocks)
    return Answer(title, attrs["record"], attrs["warnings"], cards, _record(assessment), section)
