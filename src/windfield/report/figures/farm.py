"""Sites or a farm on their terrain, and a farm's wake loss by direction."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windfield.geo.sphere import Frame
from windfield.report.figures.climate import polar
from windfield.report.figures.flow import plan_view, terrain_traces
from windfield.report.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Figure,
    label,
    named_markers,
    rounded,
)


def _markers(places: pd.DataFrame, centre: Frame, name: str, colour: str) -> dict[str, Any]:
    east, north, _ = centre.points(places).T
    return named_markers(len(places)) | {
        "type": "scatter",
        "name": name,
        "x": rounded(east, 3),
        "y": rounded(north, 3),
        "text": [label(site) for site in places["site"]],
        "hovertemplate": "%{text}<extra></extra>",
        "marker": {"color": colour, "size": 10, "line": {"color": "white", "width": 1}},
    }


def places_on_terrain(sites: xr.Dataset, vicinity: xr.Dataset | None) -> Figure:
    """The sites and any farm's neighbours, over the wind and the ground where those are known."""
    places = sites[["latitude", "longitude"]].to_dataframe().reset_index()
    centre = Frame.around(places)
    traces = []
    if vicinity is not None:
        traces = terrain_traces({str(name): v.to_numpy() for name, v in vicinity.variables.items()})
    farm = sites.attrs.get("farm")
    traces.append(_markers(places, centre, "Turbines" if farm else "Sites", RED))
    if farm and farm["neighbours"]:
        traces.append(_markers(pd.DataFrame(farm["neighbours"]), centre, "Existing", GREY))
    drawn = plan_view(traces, "the site" if len(places) == 1 else "the centre")
    if vicinity is not None:
        ends = rounded(vicinity["east"][[0, -1]], 3)
        drawn["layout"]["xaxis"]["range"] = drawn["layout"]["yaxis"]["range"] = ends
    return drawn


def loss_rose(farm: Mapping[str, Any]) -> Figure:
    """The gross energy from each direction in % of all, and the part of it that wakes take."""
    by_direction = farm["by_direction"]
    gross, lost = (100 * np.array(by_direction[key]) for key in ("gross_mwh", "lost_mwh"))
    parts = ("Left", gross - lost, BLUE), ("Lost to wakes", lost, ORANGE)
    traces = [
        {
            "type": "barpolar",
            "name": name,
            "theta": by_direction["direction"],
            "r": rounded(energy / max(farm["gross_mwh"], 1e-9), 3),
            "marker": {"color": colour},
        }
        for name, energy, colour in parts
    ]
    return polar(traces, "Gross energy")
