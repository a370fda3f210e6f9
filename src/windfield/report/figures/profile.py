"""The figure of one place's mean speed against height."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from windfield.report.figures.style import (
    BAND,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    Figure,
    axis,
    figure,
    line,
    rounded,
)
from windfield.report.wording import origin

# Each opinion's variable, name, colour and symbol.
_OPINIONS = (
    ("hub_speed_stations", "Stations alone", GREEN, "square-open"),
    ("hub_speed_background", "Background alone", ORANGE, "diamond-open"),
    ("hub_speed_atlas", "Atlas alone", PINK, "triangle-up-open"),
)


def _marks(speeds: ArrayLike, heights: ArrayLike, name: str, **marker: Any) -> dict[str, Any]:
    return line(rounded(speeds), heights, name, mode="markers", marker=marker)


def profile(hub: Mapping[str, Any]) -> Figure:
    """The long-term mean at each height with its 90% interval, and the hub.

    ``hub`` may also hold each source's opinion of the hub's mean, and ``sensor_means`` in m/s at
    ``sensor_heights`` in m.
    """
    heights = hub["profile_height"]
    hub_height = float(hub["height"])
    lower = rounded(hub["profile_q05"])
    upper = rounded(hub["profile_q95"])
    traces = [
        line(lower, heights, "90% interval", width=0, showlegend=False),
        line(upper, heights, "90% interval", width=0, fill="tonextx", fillcolor=BAND),
        line(rounded(hub["profile_mean"]), heights, "Mean"),
        _marks([hub["mean_speed"]], [hub_height], "Hub", color=RED, size=13, symbol="star"),
    ]
    for key, name, colour, symbol in _OPINIONS:
        if np.isfinite(hub.get(key, np.nan)):
            look = {"color": colour, "size": 11, "symbol": symbol, "line": {"width": 2}}
            traces.append(_marks([hub[key]], [hub_height], name, **look))
    if "sensor_means" in hub:
        name = origin(hub)
        traces.append(_marks(hub["sensor_means"], hub["sensor_heights"], name, color=INK, size=7))

    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
    at_hub = {"y0": hub_height, "y1": hub_height}
    dotted = {"line": {"color": GREY, "width": 1, "dash": "dot"}}
    return figure(
        traces,
        xaxis=axis("Mean speed (m/s)", rangemode="tozero"),
        yaxis=axis("Height above ground (m)", rangemode="tozero"),
        shapes=[across | at_hub | dotted],
    )
