"""The sections on the climate of sites and of stations."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windfield.report.blocks import Block, Section, each_place, in_view, one_row, picker
from windfield.report.figures import climate as draw
from windfield.report.figures.profile import profile
from windfield.report.figures.style import Figure
from windfield.report.sections.conditions import turbulence_blocks
from windfield.report.wording import at_height, hub_view, record_view
from windfield.study.assessment import Assessment

_NO_DIRECTIONS = "Left out: the data have no directions."
_NO_HOURS = "Left out: the data have no times of day."


@dataclass(frozen=True)
class _Panel:
    """A figure, the variable that it ``needs``, and what to say ``without`` that variable."""

    needs: str
    figure: Callable[[draw.Climate], Figure]
    title: str
    reading: str
    without: str = ""


_PANELS = {
    "rose": _Panel(
        "rose",
        draw.rose,
        "Wind rose",
        "A petal points to where the wind comes from. Its length is the share of the time.",
        without=_NO_DIRECTIONS,
    ),
    "distribution": _Panel(
        "frequency",
        draw.distribution,
        "Distribution of speed",
        "Bars are the share of the time at each speed. The curve is the Weibull distribution.",
    ),
    "day": _Panel(
        "diurnal_mean",
        draw.typical_day,
        "Typical day",
        "Mean speed in each hour of the day, at this height only.",
        without=_NO_HOURS,
    ),
    "year": _Panel(
        "monthly_mean",
        draw.typical_year,
        "Typical year",
        "Mean speed in each calendar month. A month without data has no bar.",
    ),
    "profile": _Panel(
        "profile_mean",
        profile,
        "Profile with height, and the hub",
        "The long-term mean at each height lies in the band nine times in ten. Any black dots are "
        "the input's own means, of the record alone.",
    ),
    "energy-rose": _Panel(
        "energy_rose",
        draw.energy_rose,
        "Energy rose",
        "A petal's length is that direction's share of the energy in the wind.",
    ),
    "month-hour": _Panel(
        "month_hour_mean",
        draw.month_hour,
        "Month by hour",
        "Mean speed in each hour of each month. Lighter is windier.",
    ),
    "weibull-month": _Panel(
        "weibull_k_by_month",
        partial(draw.weibull_by, "month"),
        "Weibull by month",
        "c follows the mean speed. A higher k is a steadier wind.",
    ),
    "weibull-hour": _Panel(
        "weibull_k_by_hour",
        partial(draw.weibull_by, "hour"),
        "Weibull by hour",
        "c follows the mean speed. A higher k is a steadier wind.",
    ),
    "exceedance": _Panel(
        "family_scale",
        draw.exceedance,
        "Four distributions compared",
        "The best follows the dots. An exponential is a straight line here, and r = −1 is a "
        "perfect fit on a distribution's own probability paper.",
    ),
}
_FACTS = {
    "height": ("Height (m)", "g"),
    "coverage": ("Coverage", ".0%"),
    "mean_speed": ("Mean (m/s)", ".2f"),
    "mean_speed_sd": ("Its standard deviation (m/s)", ".2f"),
    "weibull_k": ("Weibull k", ".2f"),
    "weibull_c": ("Weibull c (m/s)", ".2f"),
    "power_density": ("Power density (W/m²)", ".0f"),
    "calm_share": ("Calm", ".1%"),
    "mean_direction": ("Mean direction (°)", ".0f"),
    "max_speed": ("Highest (m/s)", ".1f"),
}
_OPINIONS = (
    "hub_speed_stations",
    "hub_speed_background",
    "background_weight",
    "hub_speed_atlas",
    "atlas_weight",
    "measured_error",
    "measured_error_places",
)
# The page holds a long band for up to so many sites, and else a short one, in times.
# series.csv has every time.
_FEW_SITES = 10
_LONG_BAND = 2200
_SHORT_BAND = 120


def _title(title: str, climate: draw.Climate) -> str:
    return at_height(title, climate.get("height", np.nan))


def _facts(climate: draw.Climate) -> Block:
    reading = "Power density is ½ρu³ at 1.225 kg/m³." if "power_density" in climate else ""
    title = _title("In figures", climate)
    return Block("facts", title, reading, table=one_row(climate, _FACTS), size="wide")


def climate_blocks(climate: draw.Climate, keys: Iterable[str] = _PANELS) -> Iterator[Block]:
    """The figures of these names, as far as a place has what they need."""
    is_detailed = "family_scale" in climate
    for key in keys:
        panel = _PANELS[key]
        # In a network too large for the details, these would double the size of the page.
        if key.startswith("weibull") and not is_detailed:
            continue
        title = _title(panel.title, climate)
        if panel.needs in climate:
            yield Block(key, title, panel.reading, panel.figure(climate))
        elif panel.without and "frequency" in climate:
            yield Block(key, title, panel.without)


def _figures(climate: draw.Climate) -> Iterator[Block]:
    yield from climate_blocks(climate)
    if {"excerpt", "diurnal_mean", "family_scale"} <= climate.keys():
        reading = "Thin lines are single days. The typical day hides how much they differ."
        title = _title("Day by day", climate)
        yield Block("day-by-day", title, reading, draw.day_by_day(climate))


def _band(series: xr.Dataset, row: int) -> Block:
    reading = (
        "The end of the estimated series; double-click to see more of it. The wind should lie in "
        "the band nine times in ten."
    )
    times = _LONG_BAND if series.sizes["site"] <= _FEW_SITES else _SHORT_BAND
    own = series.isel(site=row)
    title = at_height("The series", float(own.get("height", np.nan)))
    return Block("series", title, reading, draw.hourly_band(own, times), size="wide")


def site_section(sites: xr.Dataset, series: xr.Dataset | None) -> Section:
    """Each site's estimated climate and series."""
    choices = {}
    for row, site in enumerate(each_place(sites, "site")):
        blocks = [_facts(site), *_figures(site)]
        if series is not None:
            blocks.append(_band(series, row))
        choices[site["site"]] = blocks
    lead = "All of this is estimated from the stations, for the period of their record."
    return picker("sites", "The sites", lead, choices)


def _sensors(mast: draw.Climate, stations: xr.Dataset) -> dict[str, Any]:
    """The measured means of the series that bear this mast's name or stand at its position."""
    name = mast["site"]
    is_named = [own == name or own.startswith(f"{name}:") for own in stations["station"].values]
    same_latitude = stations["latitude"].to_numpy() == mast["latitude"]
    same_longitude = stations["longitude"].to_numpy() == mast["longitude"]
    own = stations.isel(station=np.array(is_named) | (same_latitude & same_longitude))
    return {
        "sensor_heights": own["height"].to_numpy(),
        "sensor_means": own["mean_speed"].to_numpy(),
    }


def each_hub(found: Assessment) -> Iterator[dict[str, Any]]:
    """Each hub's climate, with each opinion of its mean and a mast's measured means."""
    if found.hub is None or found.energy is None:
        return
    energies = each_place(found.energy, "site")
    for hub, energy in zip(each_place(found.hub, "site"), energies, strict=True):
        hub |= {name: energy[name] for name in _OPINIONS if name in energy}
        hub["modelled"] = energy["modelled"]
        if found.sites is None and found.stations is not None:
            hub |= _sensors(hub, found.stations)
            # A model's point may bear another name, and stand elsewhere.
            if not len(hub["sensor_means"]):
                hub["sensor_heights"] = np.array([energy["measured_height"]])
                hub["sensor_means"] = np.array([energy["measured_speed"]])
        yield hub


def _hub_blocks(hub: draw.Climate) -> list[Block]:
    blocks = [replace(block, key=f"hub-{block.key}") for block in (_facts(hub), *_figures(hub))]
    return in_view(hub_view(hub["height"]), blocks)


def hub_section(found: Assessment) -> Section:
    """Each site's or mast's climate at the hub, and behind it a site's at the height shown."""
    hubs = list(each_hub(found))
    choices = {hub["site"]: _hub_blocks(hub) for hub in hubs}
    if found.sites is None:
        title = "At the hub"
        below = "What each sensor measured"
        if found.attrs.get("modelled"):
            below = "The input as it was given"
        sentences = [f"The long-term wind at the hub. {below} is further down."]
    else:
        title = "The sites"
        sentences = ["All of this is estimated."]
        view = record_view(found.sites["height"].values)
        for name, blocks in site_section(found.sites, found.series).choices.items():
            choices[name] += in_view(view, blocks)
    if "frequency" not in hubs[0]:
        sentences.append("Daily or monthly means give no distribution or typical day at the hub.")
    if found.hub_series is None:
        sentences.append(found.attrs["omitted"]["series"])
    else:
        sentences.append(
            "The file hub-series.csv has the hub's speed, its interval, the direction and the "
            "expected net power at each time of the record."
        )
    return picker("sites", title, " ".join(sentences), choices)


def series_section(series: xr.Dataset) -> Section:
    """Each site's series and typical day."""
    choices = {}
    for row, site in enumerate(each_place(series.drop_dims("time"), "site")):
        choices[site["site"]] = [_band(series, row), *_figures(site)]
    return picker("sites", "The sites", f"By the model {series.attrs['model']}.", choices)


def station_section(stations: xr.Dataset) -> Section:
    """Each station's measured climate."""
    choices = {}
    names = {}
    for station in each_place(stations, "station"):
        key = station["station"]
        choices[key] = [_facts(station), *_figures(station), *turbulence_blocks(station)]
        names[key] = key if station["name"] == key else f"{key} {station['name']}"
    lead = "What each station measured, at its own sensor height."
    title = "The stations"
    if stations.attrs.get("modelled"):
        title = "The input"
        lead = "Each series as it was given, at its own height. A model's is no measurement."
    return replace(picker("stations", title, lead, choices), names=names)
