"""The sections on the climate of sites and of stations."""

from collections.abc import Callable, Iterator

import pandas as pd
import xarray as xr

from windfield.report.blocks import Block, Section, cells, each_place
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
}
# The page holds the hourly band of this many sites; series.csv has them all.
_BANDED_SITES = 10


def _blocks(climate: draw.Climate) -> Iterator[Block]:
    facts = pd.DataFrame([{name: climate[name] for name in _FACTS if name in climate}])
    reading = "Power density is ½ρu³ at 1.225 kg/m³."
    yield Block("facts", "In figures", reading, table=cells(facts, _FACTS), size="wide")
    for key, (needs, figure, title, reading, without) in _FIGURES.items():
        if needs in climate:
            yield Block(key, title, reading, figure(climate))
        elif without:
            yield Block(key, title, without)


def site_section(sites: xr.Dataset, series: xr.Dataset | None) -> Section:
    """Each site's estimated climate and series."""
    choices = {}
    most = 2200 if sites.sizes["site"] <= _BANDED_SITES else 120
    for row, site in enumerate(each_place(sites, "site")):
        blocks = list(_blocks(site))
        if series is not None:
            reading = (
                "The end of the estimated series; double-click to see more of it. The wind should "
                "lie in the band nine times in ten. series.csv holds it all."
            )
            drawn = hourly_band(series.isel(site=row), most)
            blocks.append(Block("series", "The series", reading, drawn, size="wide"))
        choices[site["site"]] = blocks
    lead = "All of this is estimated from the stations, for the period of their record."
    first = next(iter(choices.values()))
    return Section("sites", "The sites", lead, first, choices if len(choices) > 1 else {})


def station_section(stations: xr.Dataset) -> Section:
    """Each station's measured climate."""
    choices = {
        " ".join(dict.fromkeys([station["station"], station["name"]])): list(_blocks(station))
        for station in each_place(stations, "station")
    }
    lead = "What each station measured, at its own sensor height."
    return Section("stations", "The stations", lead, next(iter(choices.values())), choices)
