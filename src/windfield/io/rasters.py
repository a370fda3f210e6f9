"""The user's rasters, read around a network."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from windfield.core.checks import check_choice
from windfield.core.errors import InputError
from windfield.core.messages import listing, note, option
from windfield.core.progress import step
from windfield.geo.grid import Box, box_around
from windfield.geo.places import VARIABLE_NAMES
from windfield.geo.raster import Raster
from windfield.geo.relief import Relief
from windfield.geo.sphere import KM_PER_DEGREE
from windfield.geo.terrain import LoadedTerrain
from windfield.io.bands import HIGHEST_GROUND, LOWEST_GROUND, Band, elevation_unit, within
from windfield.io.ground_file import GroundFile, step_of
from windfield.io.raster_file import open_raster
from windfield.io.roughness import from_land_cover, from_lengths
from windfield.io.sources import PathLike
from windfield.io.tables.containers import TableLike
from windfield.network.network import MEASURED, STATION_COLUMNS

# A larger window is held at a coarser resolution.
MAX_SIDE = 4000
# Up to so many squares of that side (190 MB), an elevation raster also stays at full detail.
_HELD_SQUARES = 3
_MARGIN_KM = 100.0


@dataclass(frozen=True)
class Terrain:
    """Rasters that describe the land, in any projection and any format that GDAL reads.

    Attributes
    ----------
    elevation
        Ground level in m, for the flow over hills. One of over 48 million cells is read again as
        places are asked for, so its file must stay while a :class:`Study` is in use.
    roughness, land_cover
        Roughness length in m; or land cover, which ``land_cover_classes`` turns into it.
    land_cover_classes
        "corine", "worldcover", "esri", "igbp", "nlcd", "cci", "cgls", "dynamic-world", or a table
        with the columns ``code`` and ``roughness`` (m). It is needed unless the file's metadata,
        its colours or its codes leave only one legend.
    covariates
        Any other rasters by name, such as a mean speed from an atlas.
    elevation_unit
        "m" or "ft". Without it, the unit is the one that the raster states, or else m.
    crs
        The projection of any raster that states none, such as "EPSG:28992".
    """

    elevation: PathLike | None = None
    roughness: PathLike | None = None
    land_cover: PathLike | None = None
    land_cover_classes: TableLike | None = None
    covariates: Mapping[str, PathLike] = field(default_factory=dict)
    elevation_unit: str | None = None
    crs: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.elevation_unit is not None:
            check_choice(option("Terrain.elevation_unit"), self.elevation_unit, ("m", "ft"))
        if self.roughness and self.land_cover:
            raise InputError("Roughness and land cover say the same thing. Give one of them.")
        for name in self.covariates:
            taken = name in (
                *STATION_COLUMNS,
                *MEASURED,
                *VARIABLE_NAMES,
                "station",
                "time",
                "flags",
            )
            if taken or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise InputError(f"A covariate cannot be named {name!r}. Use a name such as atlas.")


def read_band(path: PathLike, box: Box, notes: list[str], crs: str | None = None) -> Band:
    """The first band within a box. A large one is thinned."""
    with open_raster(path, box, notes, crs) as file:
        stride = math.ceil(max(file.shape) / MAX_SIDE)
        raster = file.thinned(stride)
    if stride > 1:
        text = f"{file.name}: one cell in {stride} was read along each side."
        notes.append(note("raster-thinned", text))
    return Band(file.name, raster, file.unit)


def _read_ground(
    path: PathLike, terrain: Terrain, box: Box, stations: pd.DataFrame, notes: list[str]
) -> tuple[Raster, Relief]:
    """The ground in m, averaged if it is large; and its hills at full detail."""
    with open_raster(path, box, notes, terrain.crs) as file:
        stride = math.ceil(max(file.shape) / MAX_SIDE)
        sample = Band(file.name, file.thinned(stride), file.unit)
        metres = elevation_unit(sample, terrain.elevation_unit, stations, notes)
        stored = sample.raster.values
        levels = within(sample, metres * stored, LOWEST_GROUND, HIGHEST_GROUND, notes)
        step = metres * step_of(stored[np.isfinite(levels)])
        in_file = GroundFile(Path(path).resolve(), file.frame, metres, step)
        ground = replace(sample.raster, values=levels.astype(np.float32, copy=False))
        if math.prod(file.shape) > _HELD_SQUARES * MAX_SIDE**2:
            return file.averaged(in_file.in_metres, (stride, stride)), Relief(in_file)
        if stride > 1:
            ground = file.averaged(in_file.in_metres, (1, 1))
        held = replace(in_file, held=ground.values, corner=file.corner)
    return ground.coarsened((stride, stride)), Relief(held)


def box_with_margin(stations: pd.DataFrame) -> Box:
    """The box up to 100 km around the stations."""
    south, west, north, east = box_around(stations)
    up = _MARGIN_KM / KM_PER_DEGREE
    across = up / max(np.cos(np.radians(max(abs(south), abs(north)))), 0.1)
    return max(south - up, -90), west - across, min(north + up, 90), east + across


def _check_coverage(
    raster: Raster, name: str, stations: pd.DataFrame, noun: str, notes: list[str]
) -> None:
    """Refuse a raster without data at any station, and note the stations that it lacks."""
    lacking = np.isnan(raster.at(raster.cells_of(stations)))
    if lacking.all():
        raise InputError(f"{name} has no data at any {noun}. Check its area and projection.")
    if lacking.any():
        text = f"{name} has no data at {noun} {listing(stations.index[lacking])}."
        notes.append(note("raster-lacks-station", text))


@step("Reading the terrain")
def load_terrain(
    terrain: Terrain, stations: pd.DataFrame, noun: str = "station"
) -> tuple[LoadedTerrain, list[str]]:
    """The rasters up to 100 km around the stations, or other places, and notes on reading them."""
    box = box_with_margin(stations)
    notes: list[str] = []
    ground = relief = log_roughness = partly_water = None
    if terrain.elevation:
        ground, relief = _read_ground(terrain.elevation, terrain, box, stations, notes)
        _check_coverage(ground, Path(terrain.elevation).name, stations, noun, notes)
    if path := terrain.roughness or terrain.land_cover:
        with open_raster(path, box, notes, terrain.crs) as file:
            if terrain.roughness:
                log_roughness, partly_water = from_lengths(file, notes)
            else:
                classes = terrain.land_cover_classes
                log_roughness, partly_water = from_land_cover(file, classes, notes)
        _check_coverage(log_roughness, file.name, stations, noun, notes)
    others = {}
    for name, path in terrain.covariates.items():
        band = read_band(path, box, notes, terrain.crs)
        values = within(band, band.raster.values, -9998, 1e30, notes)
        others[name] = replace(band.raster, values=values)
        _check_coverage(others[name], band.name, stations, noun, notes)
    return LoadedTerrain(ground, log_roughness, others, relief, partly_water), notes
