"""Figures of one station's or one site's climate."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windfield.climate.families import FamilyFit, share_above
from windfield.climate.weibull import Weibull
from windfield.network.network import clock_name
from windfield.report.figures.style import (
    BLUE,
    GREY,
    INK,
    MONTHS,
    ORANGE,
    PALETTE,
    SKY,
    SPEED,
    TIME_FORMAT,
    Figure,
    axis,
    band,
    colour_bar,
    dots,
    figure,
    line,
    rounded,
    viridis,
)
from windfield.report.wording import origin

# One place's variables and their axes, by name.
Climate = Mapping[str, Any]
_OF_THE_DAY = ("diurnal_mean", "diurnal_q05", "diurnal_q95", "diurnal_sd")
HOURS = [hour + 0.5 for hour in range(24)]
# A series opens on its last ten days, if it is hourly.
_OPENING_TIMES = 240


def polar(traces: list[dict[str, Any]], legend: str) -> Figure:
    """Percentages by the direction that the wind comes from."""
    compass = {
        "direction": "clockwise",
        "rotation": 90,
        "tickvals": list(range(0, 360, 45)),
        "ticktext": ["N", "NE", "E", "SE", "S", "SW", "W", "NW"],
    }
    shares = {"ticksuffix": "%", "angle": 67.5, "tickangle": 67.5, "nticks": 5, "showline": False}
    return figure(
        traces,
        polar={"angularaxis": compass, "radialaxis": shares, "bargap": 0.08},
        legend={"title": {"text": legend}, "x": 1.08, "y": 0.5},
        margin={"l": 30, "r": 10, "t": 28, "b": 36},
    )


def rose(climate: Climate) -> Figure:
    """Share of the time by direction and speed class."""
    edges = list(climate["speed_class"])
    names = [f"{low:g}–{high:g}" for low, high in pairwise(edges)] + [f"over {edges[-1]:g}"]
    colours = viridis(len(edges))
    traces = [
        {
            "type": "barpolar",
            "theta": rounded(climate["sector"]),
            "r": rounded(100 * shares),
            "name": name,
            "marker": {"color": colour},
        }
        for shares, name, colour in zip(climate["rose"].T, names, colours, strict=True)
    ]
    calm = climate["calm_share"]
    unknown = climate["unknown_direction_share"]
    rest = {"text": f"Calm {calm:.1%}, no direction {unknown:.1%}", "showarrow": False}
    drawn = polar(traces, "m/s")
    drawn["layout"]["annotations"] = [rest | {"x": 1, "y": -0.12, "xanchor": "center"}]
    return drawn


def energy_rose(climate: Climate) -> Figure:
    """Share of the wind's energy by direction."""
    petals = {"theta": rounded(climate["sector"]), "r": rounded(100 * climate["energy_rose"])}
    return polar([{"type": "barpolar", "name": "Energy", **petals}], "")


def distribution(climate: Climate) -> Figure:
    """The histogram with its Weibull curve."""
    shares = np.nan_to_num(climate["frequency"])
    # The axis ends just beyond the speed that is exceeded a thousandth of the time.
    rare = int(np.searchsorted(np.cumsum(shares), 0.999))
    top = min(rare + 2, len(shares) - 1)
    fit = Weibull(climate["weibull_k"], climate["weibull_c"], climate.get("weibull_calm", 0.0))
    speeds = np.arange(0.5, top, 0.5)
    # The first bin holds the calms too.
    below = np.where(speeds > 0.5, fit.cdf(speeds - 0.5), 0.0)
    curve = fit.cdf(speeds + 0.5) - below
    bars = {"type": "bar", "x0": 0.5, "dx": 1, "y": rounded(100 * shares[:top])}
    name = f"Weibull, k = {fit.k:.2f}, c = {fit.c:.2f} m/s" if fit.k > 0 else "No Weibull fits"
    return figure(
        [
            bars | {"name": "Share", "marker": {"color": SKY}},
            line(None, np.round(100 * curve, 2), name, ORANGE, x0=0.5, dx=0.5),
        ],
        xaxis=axis(SPEED),
        yaxis=axis("Time in each 1 m/s (%)"),
        bargap=0.05,
    )


def hour_axis(climate: Climate) -> dict[str, Any]:
    """The hour of day, with the name of its time zone."""
    offset = climate["utc_offset"]
    zone = clock_name(offset) if np.isfinite(offset) else "each series' own"
    return axis(f"Hour of day, standard time ({zone})", range=[0, 24], dtick=3)


def typical_day(climate: Climate) -> Figure:
    """Mean speed by hour of day."""
    # Readings leave hours empty, and a band with gaps would be filled criss-cross.
    known = np.isfinite(climate["diurnal_mean"])
    hours = np.array(HOURS)[known].tolist()
    day = {name: values[known] for name, values in climate.items() if name in _OF_THE_DAY}
    traces = [line(hours, day["diurnal_mean"], "Mean", mode="lines+markers")]
    if "diurnal_q05" in day:
        traces[:0] = band(hours, day["diurnal_q05"], day["diurnal_q95"], "90% interval")
    if "diurnal_sd" in climate:
        name = "± standard deviation between days"
        upper = day["diurnal_mean"] + day["diurnal_sd"]
        lower = np.maximum(day["diurnal_mean"] - day["diurnal_sd"], 0)
        traces.append(line(hours, upper, name, GREY, dash="dot", width=1, showlegend=True))
        traces.append(line(hours, lower, name, GREY, dash="dot", width=1, showlegend=False))
    return figure(traces, xaxis=hour_axis(climate), yaxis=axis(SPEED, rangemode="tozero"))


def typical_year(climate: Climate) -> Figure:
    """Mean speed by calendar month."""
    bars = {"type": "bar", "x": MONTHS, "y": rounded(climate["monthly_mean"]), "name": "Mean"}
    return figure([bars], xaxis=axis("Month"), yaxis=axis(SPEED))


def month_hour(climate: Climate) -> Figure:
    """The 12 × 24 table of mean speeds."""
    cells = {"type": "heatmap", "x0": 0.5, "dx": 1, "y": MONTHS, "colorscale": "Viridis"}
    cells |= {"z": rounded(climate["month_hour_mean"], 1), "colorbar": colour_bar(SPEED)}
    return figure([cells], xaxis=hour_axis(climate), yaxis=axis("Month", autorange="reversed"))


def day_by_day(climate: Climate) -> Figure:
    """The days of the excerpt laid over each other, under the whole record's typical day."""
    offset_hours = float(np.nan_to_num(climate["utc_offset"]))
    # A timestamp ends its hour, so the hour's middle lies 30 minutes earlier.
    shift = np.timedelta64(round(60 * offset_hours) - 30, "m")
    hours = (climate["excerpt_time"] + shift).astype("M8[h]")
    days = hours.astype("M8[D]")
    traces = []
    for day in np.unique(days):
        within = days == day
        x = (hours[within] - day).astype(int) + 0.5
        speeds = climate["excerpt"][within]
        traces.append(line(rounded(x), speeds, str(day), GREY, width=0.8, showlegend=False))
    traces.append(line(HOURS, climate["diurnal_mean"], "Whole record", width=3))
    return figure(traces, xaxis=hour_axis(climate), yaxis=axis(SPEED, rangemode="tozero"))


def weibull_by(group: str, climate: Climate) -> Figure:
    """Weibull k and c by month or by hour."""
    x = MONTHS if group == "month" else HOURS
    across = axis("Month") if group == "month" else hour_axis(climate)
    traces = [
        line(x, climate[f"weibull_{key}_by_{group}"], name, colour, mode="lines+markers")
        for key, name, colour in (("c", "Scale c (m/s)", BLUE), ("k", "Shape k (no unit)", ORANGE))
    ]
    return figure(traces, xaxis=across, yaxis=axis("c (m/s) and k", rangemode="tozero"))


def exceedance(climate: Climate) -> Figure:
    """The share of the time above each speed on a log scale, against the four distributions."""
    frequency = np.nan_to_num(climate["frequency"])
    above = np.cumsum(frequency[::-1])[::-1]
    # Every speed exceeds the first bin's edge, and the axis ends at 0.01%.
    shown = 1 + np.flatnonzero(above[1:] > 1e-4)
    speeds = climate["speed"][shown]
    traces = [dots(rounded(speeds), 100 * above[shown], origin(climate), INK, decimals=4)]
    calm = climate["family_calm_share"], climate["family_calm_limit"]
    for row, (family, colour) in enumerate(zip(climate["family"], PALETTE, strict=False)):
        fit = FamilyFit(climate["family_location"][row], climate["family_scale"][row], 0.0, 0.0)
        name = f"{family}, r = {climate['family_correlation'][row]:.3f}"
        curve = 100 * share_above(family, fit, *calm, speeds)
        traces.append(line(rounded(speeds), curve, name, colour, width=1.3, decimals=4))
    shares = axis("Time above it (%)", type="log", range=[-2, 2.05], dtick=1)
    return figure(traces, xaxis=axis(SPEED), yaxis=shares)


def _with_gaps_marked(table: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """The table with an empty row at each edge of a gap, so that no line bridges it."""
    times = table.index
    is_gap = np.diff(times) > 1.5 * step
    margin = pd.Timedelta(minutes=1)
    starts = times[:-1][is_gap] + margin
    ends = times[1:][is_gap] - margin
    return table.reindex(times.union(starts.union(ends)))


def hourly_band(series: xr.Dataset, times: int) -> Figure:
    """The mean and 90% interval of one site's last so many ``times``."""
    part = series.isel(time=slice(-times, None)).reset_coords(drop=True)
    table = part[["mean", "q05", "q95"]].to_dataframe()
    step = pd.Timedelta(seconds=series.attrs["step_seconds"])
    table = _with_gaps_marked(table, step).round(2)
    x = list(table.index.strftime(TIME_FORMAT))
    opening = x[-_OPENING_TIMES:]
    shaded = band(x, table["q05"].fillna(0), table["q95"].fillna(0), "90% interval")
    return figure(
        [*shaded, line(x, table["mean"], "Mean", width=1.5)],
        xaxis=axis("Time (UTC)", range=[opening[0], opening[-1]]),
        yaxis=axis(SPEED, rangemode="tozero"),
    )
