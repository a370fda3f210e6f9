"""The user's rasters, read around a network."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windfield._arrays import Array, distinct
from windfield.errors import InputError, listing
from windfield.io.series import require_rows
from windfield.io.sources import PathLike
from windfield.io.tables.containers import TableLike, texts_of
from windfield.io.tables.delimited import best_header, read_rows, without_totals
from windfield.network.network import MEASURED, STATION_COLUMNS
from windfield.terrain.covariates import BUILT_IN, Landscape
from windfield.terrain.grid import Box, Grid, box_around
from windfield.terrain.land_cover import ROUGHNESS
from windfield.terrain.raster import Raster
from windfield.terrain.sphere import KM_PER_DEGREE, distances_km

# A larger window is read at a coarser resolution.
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
        "corine", "worldcover", "igbp", or a table with the columns ``code`` and ``roughness``.
        Without it, the legend is recognised where the codes allow only one.
    covariates
        Any other rasters by name, such as a mean speed from an atlas.
    """

    elevation: PathLike | None = None
    roughness: PathLike | None = None
    land_cover: PathLike | None = None
    land_cover_classes: TableLike | None = None
    covariates: Mapping[str, PathLike] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.roughness and self.land_cover:
            raise InputError("Roughness and land cover say the same thing. Give one of them.")
        for name in self.covariates:
            taken = name in (*STATION_COLUMNS, *MEASURED, *BUILT_IN, "station", "time", "flags")
            if taken or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise InputError(f"A covariate cannot be named {name!r}. Use a name such as atlas.")


def _window(source: Any, box: Box) -> Any:
    from rasterio.windows import Window

    meridian = (source.bounds.left + source.bounds.right) / 2 if source.crs.is_geographic else None
    whole = Raster(np.zeros(0), source.crs.to_wkt(), tuple(~source.transform)[:6], (1, 1), meridian)
    grid = Grid.covering(box)
    cells = whole.cells_of(grid.places(np.arange(np.prod(grid.shape))))
    low = np.clip(np.floor(cells.min(axis=1)) - 2, 0, source.shape).astype(int)
    high = np.clip(np.ceil(cells.max(axis=1)) + 3, 0, source.shape).astype(int)
    return Window(low[1], low[0], high[1] - low[1], high[0] - low[0]), meridian


def _cell_km(crs: str, transform: Any, shape: tuple[int, ...]) -> tuple[float, float]:
    from pyproj import Transformer

    row, column = shape[0] / 2, shape[1] / 2
    a, b, c, d, e, f = tuple(transform)[:6]
    columns, rows = column + np.array([0, 0, 1]), row + np.array([0, 1, 0])
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True).transform
    longitude, latitude = to_degrees(a * columns + b * rows + c, d * columns + e * rows + f)
    corners = pd.DataFrame({"latitude": latitude, "longitude": longitude})
    _, tall, wide = distances_km(corners[:1], corners)[0]
    return float(tall), float(wide)


def _read(path: PathLike, box: Box, convert: Callable[[Array], Array], notes: list[str]) -> Raster:
    import rasterio

    if not Path(path).is_file():
        raise InputError(f"{path} does not exist. Check the path.")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(Path(path).resolve()) as source,
        ):
            if not source.crs or not source.count:
                raise InputError(f"{path} states no projection. Save it as a GeoTIFF with one.")
            window, meridian = _window(source, box)
            if not (window.width and window.height):
                raise InputError(f"{path} does not cover the stations. Check its projection.")
            stride = -(-max(window.width, window.height) // MAX_SIDE)
            shape = -(-window.height // stride), -(-window.width // stride)
            stored = source.read(1, window=window, out_shape=shape, masked=True)
            values = stored.astype(np.float32).filled(np.nan) * source.scales[0] + source.offsets[0]
            shrink = rasterio.Affine.scale(window.width / shape[1], window.height / shape[0])
            transform, crs = source.window_transform(window) * shrink, source.crs.to_wkt()
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path} is no readable raster ({error}). Save it as GeoTIFF.") from None
    if stride > 1:
        notes.append(f"{Path(path).name}: one cell in {stride} was read along each side.")
    cell_km = _cell_km(crs, transform, shape)
    return Raster(convert(values).astype(np.float32), crs, tuple(~transform)[:6], cell_km, meridian)


def read_roughness_table(given: TableLike) -> dict[int, float]:
    """Roughness length in m by class code."""
    patterns = ("code|value|id", "roughness.*|z0.*")

    def columns(names: list[str]) -> list[int]:
        found = ([c for c, n in enumerate(names) if re.fullmatch(p, n.lower())] for p in patterns)
        return [matches[0] for matches in found if matches]

    text = texts_of(given, "land cover")[0]
    table = read_rows(text, best_header(text, lambda names: len(columns(names))))
    if len(columns(table.names)) < 2:
        raise InputError(
            f"{text.label} needs the columns code and roughness (m). Add them, or name the legend: "
            f"--land-cover-classes {'|'.join(ROUGHNESS)}."
        )
    table = require_rows(without_totals(table))
    codes, lengths = map(table.numbers, columns(table.names))
    if (bad := ~((lengths >= 0) & (lengths <= 5) & (codes % 1 == 0))).any():
        raise table.error(int(bad.argmax()), "give a whole code, and a roughness from 0 to 5 m.")
    return dict(zip(codes.astype(int).tolist(), lengths.tolist(), strict=True))


def _lengths_of_classes(codes: Array, legend: TableLike | None, notes: list[str]) -> Array:
    present = distinct(codes[np.isfinite(codes)])
    if legend is None:
        usual = set(present) - {0, 48, 128, 255}
        fitting = [name for name, table in ROUGHNESS.items() if usual <= set(table)]
        # CORINE's first 17 numbers are towns and fields, which never make a region on their own.
        fitting = ["igbp"] if fitting == ["corine", "igbp"] else fitting
        if len(fitting) != 1:
            raise InputError(
                "The legend of the land cover cannot be told from its codes. Give "
                f"--land-cover-classes {'|'.join(ROUGHNESS)}, or a table of code and roughness."
            )
        legend = fitting[0]
        notes.append(f"The land cover was read by the {legend} legend.")
    named = isinstance(legend, str) and legend.lower() in ROUGHNESS
    table = ROUGHNESS[str(legend).lower()] if named else read_roughness_table(legend)
    if unknown := [f"{code:g}" for code in present if code not in table]:
        notes.append(f"Land-cover codes without a roughness, read as no data: {listing(unknown)}.")
    lengths = np.array([*(table.get(code, np.nan) for code in present), np.nan], np.float32)
    return np.asarray(lengths[np.searchsorted(present, codes)])


def _log_length(lengths: Array) -> Array:
    if np.mean(lengths > 5) > 0.01:
        raise InputError("The roughness raster holds lengths over 5 m. Is it --land-cover?")
    return np.asarray(np.log(np.where(lengths < 0, np.nan, lengths.clip(0.0002, 5))))


def read_landscape(terrain: Terrain, stations: pd.DataFrame) -> tuple[Landscape, list[str]]:
    """The rasters up to 100 km around the stations, and notes on reading them."""
    south, west, north, east = box_around(stations)
    up = _MARGIN_KM / KM_PER_DEGREE
    across = up / max(np.cos(np.radians(max(abs(south), abs(north)))), 0.1)
    box = max(south - up, -90), west - across, min(north + up, 90), east + across
    notes: list[str] = []

    def read(path: PathLike, convert: Callable[[Array], Array]) -> Raster:
        raster = _read(path, box, convert, notes)
        lacking = np.isnan(raster.at(raster.cells_of(stations)))
        if lacking.all():
            raise InputError(f"{path} has no data at any station. Check its area and projection.")
        if lacking.any():
            names = listing(stations.index[lacking])
            notes.append(f"{Path(path).name} has no data at station {names}.")
        return raster

    ground = rough = None
    if terrain.elevation:
        ground = read(terrain.elevation, lambda z: np.where((z > -500) & (z < 9000), z, np.nan))
    if terrain.roughness:
        rough = read(terrain.roughness, _log_length)
    if terrain.land_cover:
        legend = terrain.land_cover_classes
        rough = read(
            terrain.land_cover, lambda c: _log_length(_lengths_of_classes(c, legend, notes))
        )
    others = {
        name: read(path, lambda v: np.where((v > -9998) & (v < 1e30), v, np.nan))
        for name, path in terrain.covariates.items()
    }
    return Landscape(ground, rough, others), notes
