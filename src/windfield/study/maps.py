"""A map as a result: at sites, or on a grid that is computed tile by tile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from windfield.core.arrays import Array
from windfield.core.checks import require_memory
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, option, warning
from windfield.core.progress import step
from windfield.core.tasks import stream_tasks
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.regional import CapacityFactors
from windfield.energy_yield.representativeness import about_short_map
from windfield.geo.grid import Box, Grid, box_around, check_box
from windfield.geo.places import Places
from windfield.geo.region import Region
from windfield.geo.sphere import distances_km
from windfield.geo.terrain import LoadedTerrain
from windfield.models.station_means import WHOLE_RECORD
from windfield.network.provenance import joined
from windfield.network.spatial import FARTHEST_SITE
from windfield.study.fitted import Question
from windfield.study.layers import HubLayers, Layers
from windfield.transfer.messages import about_area

_UNITS = {
    "mean": "m s-1",
    "sd": "m s-1",
    "weibull_c": "m s-1",
    "hub_speed": "m s-1",
    "hub_speed_sd": "m s-1",
    "power_density": "W m-2",
    "p50_mwh": "MWh",
    "p90_mwh": "MWh",
    "latitude": "degrees_north",
    "longitude": "degrees_east",
}
_CELLS_IN_A_TILE = 10_000
PREVIEW_SIDE = 250
_BYTES_A_CELL = 50.0
# A map is the result that shows the method, so its validation leaves out more stations singly.
MAP_FOLDS = 60


def hub_layers(question: Question, installation: Installation) -> HubLayers:
    """What the layers at this installation's hub need."""
    study = question.study
    capacity_factors = None
    if study.network.has_hours:
        capacity_factors = CapacityFactors.of(installation, study.air)
    long_term = question.long_term_at(installation.hub_height, installation.shear_law)
    return HubLayers(installation, long_term, capacity_factors)


def map_attrs(
    question: Question, layers: Layers, installation: Installation | None
) -> dict[str, Any]:
    """The attributes of a map: what was learned, and its cross-validation error."""
    own = {
        "method": layers.method,
        "height": float(question.height),
        "map_parameters": layers.describe(),
        "notes": installation.turbine.notes if installation else (),
    }
    if installation is not None:
        own["hub_height"] = float(installation.hub_height)
    error = question.fit.cross_validation(layers.method, MAP_FOLDS)
    height = installation.hub_height if installation else None
    law = installation.shear_law if installation else None
    of_sources = question.source_attrs(layers.sources, height, law)
    of_period = {"warnings": about_short_map(question.fit.network)}
    if installation is not None:
        of_period = {"warnings": list(question.study.long_term_ratios(question.fit).warnings)}
    of_law = question.shown_height_attrs(law)
    return joined(question.attrs, error, own, of_law, of_sources, of_period)


def grid_attrs(layers: Layers, grid: Grid) -> dict[str, Any]:
    """A warning where a grid reaches farther than masts without a network can speak."""
    corners = Grid(grid.latitude[[0, -1]], grid.longitude[[0, -1]]).places(np.arange(4))
    return {"warnings": about_area(layers.sources, Places.of(corners))}


def site_map_warnings(question: Question, extrapolated: Array, mean: Array) -> list[Message]:
    """Name the sites that are unlike every station, or that have no estimate."""
    sites = question.sites
    warnings = []
    if extrapolated.any() and question.fit.is_interpolated:
        text = (
            f"Site {listing(sites.names[extrapolated])} is unlike every station, in its position "
            "or its surroundings. The estimate is an extrapolation: trust its interval at best."
        )
        warnings.append(warning("site-unlike-stations", text, grave=True))
    if np.isnan(mean).any():
        text = (
            f"Site {listing(sites.names[np.isnan(mean)])} has too few stations in reach. "
            f"Widen {option('radius')}."
        )
        warnings.append(warning("site-out-of-reach", text, grave=True))
    return warnings


def map_at_sites(question: Question, layers: Layers, hub: HubLayers | None) -> xr.Dataset:
    """Period × site. Its only attributes are the warnings about the sites."""
    found = layers.at(question.sites, hub)
    variables = {
        name: (("period", "site")[-values.ndim :], values, {"units": _UNITS.get(name, "1")})
        for name, values in found.items()
    }
    coords = {"period": np.array(layers.periods, object)} | question.site_coordinates()
    warnings = site_map_warnings(question, found["extrapolation"] > 0, found["mean"][0])
    return xr.Dataset(variables, coords, {"warnings": warnings})


def checked_box(places: Sequence[Places], extent: Box | None, outline: Region | None) -> Box:
    """An extent, or else the box of an outline, or else that around the places."""
    known = Places.joined(places)
    if extent:
        box = check_box(option("extent"), extent)
    elif outline is not None:
        box = outline.box
    else:
        box = box_around(known)
    grid = Grid.covering(box)
    some_cells = np.linspace(0, np.prod(grid.shape) - 1, 500, dtype=int)
    if distances_km(known, grid.places(some_cells)).min() > FARTHEST_SITE:
        raise InputError("The map lies far from every station. Are latitude and longitude swapped?")
    return box


def grid_for(
    places: Sequence[Places], extent: Box | None, cell: float | None, outline: Region | None
) -> Grid:
    """The grid over the :func:`checked_box`."""
    return Grid.covering(checked_box(places, extent, outline), cell)


@dataclass(frozen=True)
class _Rows:
    """Some rows of a map at ``height`` m. They are ``described`` once they are sent away."""

    grid: Grid
    height: float
    outline: Region | None
    terrain: LoadedTerrain
    cell_km: float = 0.0
    described: tuple[Places, Array] | None = None

    def cells(self) -> tuple[Places, Array]:
        """The cells to compute, and the mask of those inside the outline."""
        if self.described is not None:
            return self.described
        cells = self.grid.places(np.arange(np.prod(self.grid.shape)))
        inside = np.ones(len(cells), bool)
        if self.outline is not None:
            inside = self.outline.contains(cells)
        # One cell is always computed, so that an empty band still has every layer.
        places = Places.of(cells[inside] if inside.any() else cells[:1], self.height)
        return self.terrain.describe(places, self.cell_km), inside

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process is sent what the rasters show of these cells, and never the rasters."""
        described = self.cells() if self.terrain.has_rasters else self.described
        return _Rows, (
            self.grid,
            self.height,
            self.outline,
            LoadedTerrain(),
            self.cell_km,
            described,
        )


@dataclass(frozen=True)
class GridMap:
    """A map at ``height`` m that is computed as it is read, a band of rows at a time."""

    layers: Layers
    hub: HubLayers | None
    terrain: LoadedTerrain
    height: float
    grid: Grid
    outline: Region | None = None
    with_whole_record: bool = True
    attrs: dict[str, Any] = field(default_factory=dict)

    def _tile(self, rows: _Rows) -> xr.Dataset:
        band = rows.grid
        places, inside = rows.cells()

        variables = {}
        for name, values in self.layers.at(places, self.hub).items():
            periods = values.shape[:-1]
            cells = np.full((*periods, len(inside)), np.nan, np.float32)
            cells[..., inside] = values[..., : inside.sum()]
            dims = ("period", "latitude", "longitude") if periods else ("latitude", "longitude")
            units = {"units": _UNITS.get(name, "1")}
            variables[name] = dims, cells.reshape(*periods, *band.shape), units

        coords: dict[str, Any] = {"period": np.array(self.layers.periods, object)}
        for name, axis in (("latitude", band.latitude), ("longitude", band.longitude)):
            coords[name] = name, axis, {"standard_name": name, "units": _UNITS[name]}
        tile = xr.Dataset(variables, coords, self.attrs)
        return tile if self.with_whole_record else tile.drop_sel(period=WHOLE_RECORD)

    def tiles(self) -> Iterator[xr.Dataset]:
        """The bands from north to south."""
        rows, columns = self.grid.shape
        band_rows = max(1, _CELLS_IN_A_TILE // columns)
        bands = []
        for top in range(0, rows, band_rows):
            grid = Grid(self.grid.latitude[top : top + band_rows], self.grid.longitude)
            bands.append(_Rows(grid, self.height, self.outline, self.terrain, self.grid.cell_km))
        without_rasters = replace(self, terrain=LoadedTerrain())
        return stream_tasks(without_rasters._tile, bands, "Mapping")

    @step("Mapping")
    def dataset(self) -> xr.Dataset:
        """The whole map in memory."""
        require_memory(
            _BYTES_A_CELL * np.prod(self.grid.shape) * len(self.layers.periods),
            f"Write the map straight to a file with {option('output')}, or give a larger "
            f"{option('cell')}.",
        )
        return xr.concat(list(self.tiles()), "latitude", data_vars="all")

    def preview(self) -> "GridMap":
        """Every nth cell, so that no side is longer than 250; itself, if it is that small."""
        stride = -(-max(self.grid.shape) // PREVIEW_SIDE)
        if stride == 1:
            return self

        def thinned(axis: Array) -> Array:
            return axis[:: min(stride, len(axis) - 1)]

        return replace(self, grid=Grid(thinned(self.grid.latitude), thinned(self.grid.longitude)))
