"""The figures of a mast's sensors, and of its correction to the long term."""

import numpy as np
import xarray as xr

from windfield.report.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    Figure,
    axis,
    dots,
    figure,
    label,
    line,
    rounded,
)


def coverage(mast: xr.Dataset) -> Figure:
    """For each series and day: a gap, in use, or mostly flagged."""
    recorded, used = mast["recorded"].to_numpy(), mast["used"].to_numpy()
    flagged = np.where(recorded > 0, 1 - used / np.maximum(recorded, 1e-9), np.nan)
    order = np.argsort(mast["height"].to_numpy(), kind="stable")
    trace = {
        "type": "heatmap",
        "x": mast["day"].dt.strftime("%Y-%m-%d").to_numpy().tolist(),
        "y": [label(name) for name in mast["series"].to_numpy()[order]],
        "z": rounded(100 * flagged[order], 0),
        "zmin": 0,
        "zmax": 100,
        "ygap": 3,
        "colorscale": [[0, BLUE], [0.5, ORANGE], [1, RED]],
        "colorbar": {"title": {"text": "Flagged (%)", "side": "right"}, "thickness": 12},
        "hoverongaps": False,
    }
    return figure([trace], xaxis=axis("Date"), yaxis=axis("", type="category", showgrid=False))


def boom_ratios(mast: xr.Dataset) -> Figure:
    """Each pair of booms' ratio by the wind's direction."""
    bearings = mast["bearing"].to_numpy().tolist()
    traces = [
        line(bearings, ratios, label(name), PALETTE[row % len(PALETTE)])
        for row, (name, ratios) in enumerate(
            zip(mast["booms"].to_numpy(), mast["boom_ratio"].to_numpy(), strict=True)
        )
    ]
    xaxis = axis("Wind from (°)", range=[0, 350], dtick=45)
    return figure(traces, xaxis=xaxis, yaxis=axis("Ratio of the speeds"), showlegend=True)


def shear(mast: xr.Dataset, by: str, title: str) -> Figure:
    """The shear exponent by "sector" or by "hour"."""
    values = mast[f"shear_by_{by}"].to_numpy()
    trace = line(mast[by].to_numpy().tolist(), values, "Exponent") | {"mode": "lines+markers"}
    return figure([trace], xaxis=axis(title), yaxis=axis("Shear exponent", rangemode="tozero"))


def scatter(found: xr.Dataset) -> Figure:
    """The mast against its best reference, with the two straight lines of MCP."""
    x, y = found["pair_reference"].to_numpy(), found["pair_mast"].to_numpy()
    ends = np.array([0, x.max()])
    traces = [dots(rounded(x), y, "Shared times", GREY, size=3, opacity=0.5)]
    if x.std() and y.std():
        slopes = {"Regression": np.polyfit(x, y, 1)[0], "Variance ratio": y.std() / x.std()}
        for (name, slope), colour in zip(slopes.items(), (BLUE, ORANGE), strict=True):
            traces.append(line(rounded(ends), y.mean() + slope * (ends - x.mean()), name, colour))
    xaxis = axis(f"{label(found.attrs['scatter_reference'])} (m/s)", rangemode="nonnegative")
    yaxis = axis(f"Mast at {found.attrs['height']:g} m (m/s)", rangemode="nonnegative")
    return figure(traces, xaxis=xaxis, yaxis=yaxis)
