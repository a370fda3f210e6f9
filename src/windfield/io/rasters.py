"""The user's rasters, read around a network."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.checks import check_choice
from windfield.core.errors import InputError
from windfield.core.messages import listing, note, option
from windfield.core.progress import step
from windfield.geo.grid import Box, box_around
from windfield.geo.places import VARIABLE_NAMES
from windfield.geo.raster import Raster
from windfield.geo.sphere import KM_PER_DEGREE
from windfield.geo.terrain import LoadedTerrain
from windfield.io.bands import Band, elevations, within
from windfield.io.raster_file import open_raster
from windfield.io.roughness import from_land_cover, from_lengths
from windfield.io.sources import PathLike
from windfield.io.tables.containers import TableLike
from windfield.network.network import MEASURED, STATION_COLUMNS

# Except for roughness, a larger window is read at a coarser resolution.
MAX_SIDE = 4000
_MARGIN_KM = 100.0


@dataclass(frozen=True)
class Terrain:
    """Rasters that describe the land, in any projection and any format that GDAL reads.

    Attributes
    ----------
    elevation
        Ground level in m. Terrain position and ruggedness are derived from it.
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
    """

    elevation: PathLike | None = None
    roughness: PathLike | None = None
    land_cover: PathLike | None = None
    land_cover_classes: TableLike | None = None
    covariates: Mapping[str, PathLike] = field(default_factory=dict)
    elevation_unit: str | None = None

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


def read_band(path: PathLike, box: Box, notes: list[str]) -> Band:
    """The first band within a box. A large one is thinned."""
    with open_raster(path, box, notes) as file:
        stride = math.ceil(max(file.shape) / MAX_SIDE)
        raster = file.thinned(stride)
    if stride > 1:
        text = f"{file.name}: one cell in {stride} was read along each side."
        notes.append(note("raster-thinned", text))
    return Band(file.name, raster, file.unit)


def box_with_margin(stations: pd.DataFrame) -> Box:
    """The box up to 100 km around the stations."""
    south, west, north, east = box_around(stations)
    up = _MARGIN_KM / KM_PER_DEGREE
    across = up / max(np.cos(np.radians(max(abs(south), abs(north)))), 0.1)
    return max(south - up, -90), west - across, min(north + up, 90), east + across


def _check_coverage(raster: Raster, name: str, stations: pd.DataFrame, notes: list[str]) -> None:
    """Refuse a raster without data at any station, and note the stations that it lacks."""
    lacking = np.isnan(raster.at(raster.cells_of(stations)))
    if lacking.all():
        raise InputError(f"{name} has no data at any station. Check its area and projection.")
    if lacking.any():
        text = f"{name} has no data at station {listing(stations.index[lacking])}."
        notes.append(note("raster-lacks-station", text))


@step("Reading the terrain")
def load_terrain(terrain: Terrain, stations: pd.DataFrame) -> tuple[LoadedTerrain, list[str]]:
    """The rasters up to 100 km around the stations, and notes on reading them."""
    box = box_with_margin(stations)
    notes: list[str] = []

    def finished(band: Band, values: Array) -> Raster:
        raster = replace(band.raster, values=values.astype(np.float32, copy=False))
        _check_coverage(raster, band.name, stations, notes)
        return raster

    ground = log_roughness = None
    if terrain.elevation:
        band = read_band(terrain.elevation, box, notes)
        ground = finished(band, elevations(band, terrain.elevation_unit, stations, notes))
    if path := terrain.roughness or terrain.land_cover:
        with open_raster(path, box, notes) as file:
            if terrain.roughness:
                log_roughness = from_lengths(file, notes)
            else:
                log_roughness = from_land_cover(file, terrain.land_cover_classes, notes)
        _check_coverage(log_roughness, file.name, stations, notes)
    others = {}
    for name, path in terrain.covariates.items():
        band = read_band(path, box, notes)
        others[name] = finished(band, within(band, band.raster.values, -9998, 1e30, notes))
    return LoadedTerrain(ground, log_roughness, others), notes
