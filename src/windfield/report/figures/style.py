"""What all figures share: colours, axes and the escaping of names."""

import html
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
RED = "#D55E00"

INK = "#1c2733"
GREY = "#7a8591"
BAND = "rgba(0,114,178,0.2)"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY, INK)
_MOST_NAMED = 20
SPEED = "Speed (m/s)"
TIME_FORMAT = "%Y-%m-%d %H:%M"
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def label(name: object) -> str:
    """A user's text, so that Plotly shows it and does not read it as markup."""
    return html.escape(str(name), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def rounded(values: ArrayLike, decimals: int = 2) -> Any:
    """Nested lists of short numbers, with None for NaN."""
    array = np.round(np.asarray(values, float), decimals)
    if np.isfinite(array).all():
        return array.tolist()
    return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()


def axis(title: str, **more: Any) -> dict[str, Any]:
    """An axis with a title that holds its unit."""
    look = {"gridcolor": "#e6eaee", "zeroline": False, "automargin": True, "ticks": "outside"}
    return {"title": {"text": title, "standoff": 8}, **look, **more}


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    """Traces under the common layout."""
    common = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "colorway": list(PALETTE),
        "margin": {"l": 50, "r": 12, "t": 28, "b": 44},
        "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
    }
    return {"data": traces, "layout": common | layout}


def line(
    x: Any,
    y: ArrayLike,
    name: str,
    colour: str = BLUE,
    *,
    width: float = 2,
    dash: str = "solid",
    decimals: int = 3,
    **more: Any,
) -> dict[str, Any]:
    """A line through values."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": rounded(y, decimals),
        "name": name,
        "line": {"color": colour, "width": width, "dash": dash},
        **more,
    }


def dots(
    x: Any, y: ArrayLike, name: str, colour: str = BLUE, *, size: int = 7, **more: Any
) -> dict[str, Any]:
    """Markers at values."""
    return line(x, y, name, colour, mode="markers", marker={"color": colour, "size": size}, **more)


def band(x: Any, lower: ArrayLike, upper: ArrayLike, name: str) -> list[dict[str, Any]]:
    """A shaded interval."""
    return [
        line(x, lower, name, width=0, showlegend=False),
        line(x, upper, name, width=0, fill="tonexty", fillcolor=BAND),
    ]


def named_markers(count: int) -> dict[str, Any]:
    """What shows each marker's text above it, unless so many would cover each other."""
    halo = ", ".join(["0 0 2px white"] * 3)
    return {
        "mode": "markers+text" if count <= _MOST_NAMED else "markers",
        "textposition": "top center",
        "textfont": {"color": INK, "shadow": halo},
    }


def colour_bar(title: str) -> dict[str, Any]:
    """A slim colour scale with its unit."""
    return {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0}


@cache
def viridis(count: int) -> list[str]:
    """So many perceptually even colours, from dark to light."""
    from plotly.colors import sample_colorscale

    positions = np.linspace(0.05, 0.95, count + 1)[1:]
    return list(sample_colorscale("Viridis", positions.tolist()))
