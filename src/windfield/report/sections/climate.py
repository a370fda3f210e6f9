"""The sections on the climate of sites and of stations."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd
import xarray as xr

from windfield.report.blocks import Block, Section, cells, each_place, picker
from windfield.report.figures import climate as draw
from windfield.report.figures.series import hourly_band
from windfield.report.figures.style import Figure

_NO_DIRECTIONS = "Left out: the data have no directions."
_NO_HOURS = "Left out: the data have no times of day."
# Key: the variable it needs, its figure, title, how to read it, and what to say without it.
_FIGURES: dict[str, tuple[str, Callable[[draw.Climate], Figure], str, str, str]] = {
    "rose": (
        "rose", draw.rose, "Wind rose",
        "A petal points to where the wind comes from. Its length is the share of the time.",
        _NO_DIRECTIONS,
    ),
    "distribution": (
        "frequency", draw.distribution, "Distribution of speed",
        "Bars are the share of the time at each speed. The curve is the Weibull distribution.", "",
    ),
    "day": (
        "diurnal_mean", draw.typical_day, "Typical day",
        "Mean speed in each hour of the day, at this height only.", _NO_HOURS,
    ),
    "year": (
        "monthly_mean", draw.typical_year, "Typical year",
        "Mean speed in each calendar month. A month without data has no bar.", "",
    ),
    "energy-rose": (
        "energy_rose", draw.energy_rose, "Energy rose",
        "A petal's length is that direction's share of the energy in the wind.", "",
    ),
    "month-hour": (
        "month_hour_mean", draw.month_hour, "Month by hour",
        "Mean speed in each hour of each month. Lighter is windier.", "",
    ),
    "weibull-month": (
        "weibull_k_by_month", partial(draw.weibull_by, "month"), "Weibull by month",
        "c follows the mean speed. A higher k is a steadier wind.", "",
    ),
    "weibull-hour": (
        "weibull_k_by_hour", partial(draw.weibull_by, "hour"), "Weibull by hour",
        "c follows the mean speed. A higher k is a steadier wind.", "",
    ),
    "exceedance": (
        "family_scale", draw.exceedance, "Four distributions compared",
        "The best follows the dots. An exponential is a straight line here, and r = −1 is a "
        "perfect fit on a distribution's own probability paper.", "",
    ),
}  # fmt: skip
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
# The page holds the hourly band of this many sites; series.csv has them all.
_BANDED_SITES = 10


def _blocks(climate: draw.Climate) -> Iterator[Block]:
    facts = pd.DataFrame([{name: climate[name] for name in _FACTS if name in climate}])
    reading = "Power density is ½ρu³ at 1.225 kg/m³."
    yield Block("facts", "In figures", reading, table=cells(facts, _FACTS), size="wide")
    for key, (needs, figure, title, reading, without) in _FIGURES.items():
        # In a network too large for the details, these would double the size of the page.
        if needs in climate and ("family_scale" in climate or not key.startswith("weibull")):
            yield Block(key, title, reading, figure(climate))
        elif without and "frequency" in climate:
            yield Block(key, title, without)
    if {"excerpt", "diurnal_mean", "family_scale"} <= climate.keys():
        reading = "Thin lines are single days. The typical day hides how much they differ."
        yield Block("day-by-day", "Day by day", reading, draw.day_by_day(climate))


def _band(series: xr.Dataset, row: int) -> Block:
    reading = (
        "The end of the estimated series; double-click to see more of it. The wind should lie in "
        "the band nine times in ten."
    )
    drawn = hourly_band(
        series.isel(site=row), 2200 if series.sizes["site"] <= _BANDED_SITES else 120
    )
    return Block("series", "The series", reading, drawn, size="wide")


def site_section(sites: xr.Dataset, series: xr.Dataset | None) -> Section:
    """Each site's estimated climate and series."""
    choices = {
        site["site"]: [*_blocks(site), *([] if series is None else [_band(series, row)])]
        for row, site in enumerate(each_place(sites, "site"))
    }
    lead = "All of this is estimated from the stations, for the period of their record."
    return picker("sites", "The sites", lead, choices)


def series_section(series: xr.Dataset) -> Section:
    """Each site's series and typical day."""
    choices = {}
    for row, site in enumerate(each_place(series.drop_dims("time"), "site")):
        choices[site["site"]] = [_band(series, row), *list(_blocks(site))[1:]]
    return picker("sites", "The sites", f"By the model {series.attrs['model']}.", choices)


def station_section(stations: xr.Dataset) -> Section:
    """Each station's measured climate."""
    places = list(each_place(stations, "station"))
    choices = {station["station"]: list(_blocks(station)) for station in places}
    names = {s["station"]: " ".join(dict.fromkeys([s["station"], s["name"]])) for s in places}
    lead = "What each station measured, at its own sensor height."
    return replace(picker("stations", "The stations", lead, choices), names=names)
