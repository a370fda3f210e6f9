"""What someone asks who looks over a region: a view of the map, and a station."""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array, known_mean
from windfield.geo.grid import Box, Grid
from windfield.geo.places import Places
from windfield.models.distribution import mean_interval
from windfield.network.colocated import colocation_labels
from windfield.network.network import places_of
from windfield.study.fitted import Question
from windfield.study.layers import HubLayers

_CELLS_A_SIDE = 150
# A slope that is shaded by three quarters, where the view has none that is steeper.
_GENTLEST_SHADED = 0.03
_SHOWN = ("hub_speed", "hub_speed_sd", "capacity_factor", "p90_mwh", "extrapolation")


def _mercator_grid(box: Box) -> Grid:
    """Square cells of the projection that web maps use, so that they can be drawn as one image."""
    south, west, north, east = box
    bottom, top = np.arcsinh(np.tan(np.radians([south, north])))
    sides = np.array([top - bottom, np.radians(east - west)])
    rows, columns = np.maximum(np.round(_CELLS_A_SIDE * sides / sides.max()), 2).astype(int)
    y = top - (np.arange(rows) + 0.5) * (top - bottom) / rows
    longitude = west + (np.arange(columns) + 0.5) * (east - west) / columns
    return Grid(np.degrees(np.arctan(np.sinh(y))), longitude)


def _hill_shade(ground: Array, cell_km: float) -> Array:
    """From −1 to 1: how much darker or lighter a slope is, in a light from the north-west."""
    southward, eastward = np.gradient(ground / 1000, cell_km)
    slope = np.nan_to_num(southward + eastward)
    return np.asarray(np.tanh(slope / max(2 * slope.std(), _GENTLEST_SHADED)))


@dataclass(frozen=True)
class View:
    """The ``layers`` at the hub, and what lies under them, row by row from north."""

    shape: tuple[int, int]
    layers: dict[str, Array]
    is_water: Array
    shade: Array

    @classmethod
    def of(cls, question: Question, hub: HubLayers, box: Box) -> "View":
        """Of a box in degrees."""
        grid = _mercator_grid(box)
        terrain = question.study.terrain
        cells = grid.places(np.arange(np.prod(grid.shape)))
        places = terrain.describe(Places.of(cells, question.height), grid.cell_km)
        found = question.layers().at(places, hub)
        layers = {name: found[name] for name in _SHOWN if name in found}
        # Where a raster ends, the map falls back on what it knows without it.
        lacks_raster = np.isnan(places.ground) & bool(terrain.ground)
        lacks_raster |= np.isnan(places.log_roughness[:, 0]) & bool(terrain.log_roughness)
        layers["extrapolation"] = np.maximum(layers["extrapolation"], lacks_raster)
        shade = _hill_shade(places.ground.reshape(grid.shape), grid.cell_km).ravel()
        return cls(grid.shape, layers, terrain.shows_water(places), shade)


def left_out(question: Question, station: str) -> dict[str, float] | None:
    """A series' mean in m/s, and the map's there with its 90% interval, fitted without it.

    None if its station is not interpolated, or covers too little of the record to be judged by.
    """
    network = question.study.network
    series = network.stations.index.get_loc(station)
    is_own = (
        question.fit.network.stations["mast"] == network.stations["mast"].iloc[series]
    ).to_numpy()
    means = question.fit.means.whole_record()
    if not means.well_covered[0, is_own].any():
        return None
    positions = colocation_labels(means.stations)
    others = means.take(positions != positions[is_own][0])
    fitted = question.fit.map_fit(question.fit.choices.method)(others)
    estimate = fitted.predict(means.stations[is_own].at_height(places_of(network).height[series]))
    lower, upper = mean_interval(estimate.mean[0], estimate.sd[0])
    return {
        "observed": float(known_mean(network.speed[series])),
        "predicted": estimate.mean[0, 0],
        "q05": lower[0],
        "q95": upper[0],
    }
