"""What the page shows beside the map, in the report's own words and figures."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from plotly.colors import hex_to_rgb, sequential, unlabel_rgb

from windfield.core.arrays import Array
from windfield.report.blocks import each_place, number
from windfield.report.cards import Fact, annual_energies, hub_wind, opinions
from windfield.report.figures.climate import Climate
from windfield.report.plain_words import in_plain_words
from windfield.report.sections.climate import climate_blocks
from windfield.report.wording import (
    WHAT_TO_PLAN_ON,
    at_height,
    cost_text,
    farm_text,
    losses_text,
    obstacle_text,
    origin,
    verdict,
)

_FIGURES = ("rose", "distribution", "day", "year")
_NEAREST = 4
# Each layer's title, unit, decimals, and the factor to that unit.
_LAYERS = {
    "hub_speed": ("Mean wind", "m/s", 1, 1),
    "hub_speed_sd": ("Its uncertainty", "m/s, one standard deviation", 2, 1),
    "capacity_factor": ("Capacity factor", "%", 0, 100),
    "p90_mwh": ("P90", "MWh a year", 0, 1),
}
_ON_WATER = "This place is on water. A turbine there needs an offshore foundation."
_NEED_HOURS = ("capacity_factor", "p90_mwh")


def layer_looks(has_hours: bool) -> dict[str, Any]:
    """How each layer is labelled and coloured."""
    viridis = [hex_to_rgb(colour) for colour in sequential.Viridis]
    cividis = [
        hex_to_rgb(colour) if colour.startswith("#") else unlabel_rgb(colour)
        for colour in sequential.Cividis
    ]
    return {
        name: {
            "title": title,
            "unit": unit,
            "decimals": decimals,
            "factor": factor,
            "colours": cividis if name == "hub_speed_sd" else viridis,
        }
        for name, (title, unit, decimals, factor) in _LAYERS.items()
        if has_hours or name not in _NEED_HOURS
    }


def position(site: Mapping[str, Any]) -> str:
    """A place as "LAT,LON", with its elevation if that was given."""
    parts = site["latitude"], site["longitude"], site.get("elevation", np.nan)
    return ",".join(f"{value:.9g}" for value in parts if np.isfinite(value))


def cautions(messages: Iterable[str], labels: str = "", is_alone: bool = False) -> list[str]:
    """Without options, and with the places as the page calls them: by number, or by ``labels``."""

    def place(found: re.Match[str]) -> str:
        number = int(found[1])
        name = f"place {labels[number - 1] if labels and number <= len(labels) else number}"
        name = "this place" if is_alone else name
        return name[0].upper() + name[1:] if found.start() == 0 else name

    texts = (
        re.sub(r"\b(?:(?:Site|The sites|The turbines) )?site(\d+)\b", place, in_plain_words(text))
        for text in messages
    )
    return list(dict.fromkeys(texts))


def _figures(climate: Climate) -> list[dict[str, Any]]:
    return [
        {"title": block.title, "reading": block.reading, "figure": block.figure}
        for block in climate_blocks(climate, _FIGURES)
    ]


def site_panel(
    energy: xr.Dataset, hubs: xr.Dataset, stations: pd.DataFrame, km: Array, on_water: bool
) -> dict[str, Any]:
    """Of the first site, which lies so many ``km`` from each of the ``stations``."""
    own = next(each_place(energy, "site"))
    hub = own | next(each_place(hubs, "site"))
    attrs = energy.attrs
    error = attrs["track_record"]
    losses = losses_text(attrs["losses"])
    remarks = [
        f"{attrs['turbine']} of {attrs['rated_kw']:,.0f} kW. Losses: {losses}.",
        opinions(hub),
        f"With {error['folds']}, the mean at the sensors' height was off by "
        f"{number(error['rmse'])} m/s (RMSE), and the network's plain mean by "
        f"{number(error['rmse_of_plain_mean'])} m/s.",
    ]
    meaning = [verdict(hub, attrs["rated_kw"]), obstacle_text(own), cost_text(own), WHAT_TO_PLAN_ON]
    nearest = np.argsort(km, kind="stable")[:_NEAREST]
    return {
        "facts": [asdict(fact) for fact in (hub_wind(0, hub), *annual_energies(0, own))],
        "meaning": list(filter(None, meaning)),
        "warnings": [
            *([_ON_WATER] if on_water else []),
            *cautions(attrs["warnings"], is_alone=True),
        ],
        "remarks": list(filter(None, remarks)),
        "figures": _figures(hub),
        "nearest": [{"station": stations.index[row], "km": km[row]} for row in nearest],
        "notes": [*cautions(attrs["notes"], is_alone=True), *attrs.get("credits", ())],
    }


def farm_panel(energy: xr.Dataset, are_pins: bool) -> dict[str, Any]:
    """A farm's total and its warnings. Pinned places are called by their numbers."""
    farm, warnings = energy.attrs["farm"], energy.attrs["warnings"]
    return {
        "total": f"{farm_text(farm)} {cost_text(farm)}".strip(),
        "warnings": cautions(warnings) if are_pins else list(map(in_plain_words, warnings)),
    }


def station_panel(climate: xr.Dataset, test: dict[str, float] | None) -> dict[str, Any]:
    """Of one station's ``climate``, with the ``test`` of the map when it is left out."""
    own = next(each_place(climate, "station"))
    title = at_height(origin(own), own["height"])
    facts = [Fact(title, "", number(own["mean_speed"]), "m/s", f"{own['coverage']:.0%} recorded")]
    remarks = [f"From the record of {climate.attrs['record']}."]
    if test is None:
        remarks.append("It covers too little of the record, or of the map, to test the map by.")
    else:
        interval = f"90% interval {number(test['q05'])} to {number(test['q95'])}"
        error = test["predicted"] - test["observed"]
        share = f"{error / test['observed']:+.0%} of the mean"
        facts += [
            Fact("Map without it", "", number(test["predicted"]), "m/s", interval),
            Fact("Error when left out", "", number(error, "+.2f"), "m/s", share),
        ]
    return {"facts": [asdict(fact) for fact in facts], "remarks": remarks, "figures": _figures(own)}
