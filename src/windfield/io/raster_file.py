"""The part of a raster file that lies within a box, read thinned or piece by piece."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windfield.core.arrays import Array, distinct
from windfield.core.errors import InputError
from windfield.core.messages import Message, note, option
from windfield.geo.blocks import block_sums, coarse_shape
from windfield.geo.grid import Box, Grid
from windfield.geo.land_cover import Colours
from windfield.geo.raster import Raster
from windfield.geo.sphere import distances_km
from windfield.io.sources import PathLike

# A piece has about this many cells a side, and GDAL holds this many bytes at a time.
_PIECE_SIDE = 1024
_CACHE_BYTES = 64 * 2**20
_CREDIT_TAGS = ("copyright", "credit")
_LONGEST_CREDIT = 1000


def _projection(source: Any, path: PathLike, given: str | None) -> Any:
    """The file's own projection, or else the one that is ``given``."""
    from rasterio.crs import CRS
    from rasterio.errors import CRSError

    if not source.count or source.transform.is_identity:
        raise InputError(
            f"{path} states no projection or position. Save it as a GeoTIFF with both."
        )
    if source.crs:
        return source.crs
    if given is None:
        raise InputError(
            f"{path} states no projection. Give {option('Terrain.crs', form='EPSG:CODE')}."
        )
    try:
        return CRS.from_user_input(f"EPSG:{given}" if given.isdigit() else given)
    except CRSError:
        raise InputError(
            f"{option('Terrain.crs', given)} is not known. Give a code such as EPSG:28992."
        ) from None


def _window(source: Any, whole: Raster, box: Box) -> Any:
    from rasterio.windows import Window

    grid = Grid.covering(box)
    cells = whole.cells_of(grid.places(np.arange(np.prod(grid.shape))))
    low = np.clip(np.floor(cells.min(axis=1)) - 2, 0, source.shape).astype(int)
    high = np.clip(np.ceil(cells.max(axis=1)) + 3, 0, source.shape).astype(int)
    return Window(low[1], low[0], high[1] - low[1], high[0] - low[0])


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


def _colours(source: Any) -> Colours:
    try:
        return {code: colour[:3] for code, colour in source.colormap(1).items()}
    except ValueError:
        return {}


def _spans(start: int, length: int, side: int) -> list[tuple[int, int]]:
    """A run of rows or columns, split at each multiple of ``side``."""
    splits = range(start - start % side + side, start + length, side)
    return list(pairwise([start, *splits, start + length]))


def stored_values(source: Any, stored: np.ma.MaskedArray) -> Array:
    """What the stored numbers stand for, with NaN for declared no data."""
    values: Array = stored.data.astype(np.float32, copy=False)
    np.copyto(values, np.nan, where=np.ma.getmask(stored))
    values *= source.scales[0]
    values += source.offsets[0]
    return values


class RasterFile:
    """The first band of an open file, within a box.

    ``shape`` is the rows and columns there, from the ``corner`` on, and ``cell_km`` the height and
    width of a cell. ``frame`` says where the cells of the whole file lie.
    """

    def __init__(self, source: Any, path: PathLike, box: Box | None, crs: str | None) -> None:
        from rasterio.windows import Window

        projection = _projection(source, path, crs)
        middle = (source.bounds.left + source.bounds.right) / 2
        meridian = middle if projection.is_geographic else None
        whole = Raster(
            np.zeros(0), projection.to_wkt(), tuple(~source.transform)[:6], (1, 1), meridian
        )
        self._source = source
        self._window = _window(source, whole, box) if box else Window(0, 0, *source.shape[::-1])
        self.corner = int(self._window.row_off), int(self._window.col_off)
        self.shape = int(self._window.height), int(self._window.width)
        if not all(self.shape):
            raise InputError(f"{path} does not cover the stations or sites. Check its projection.")
        self._transform = source.window_transform(self._window)
        self.cell_km = _cell_km(whole.crs, self._transform, self.shape)
        self.frame = replace(whole, cell_km=self.cell_km)

        self._tags = source.tags() | source.tags(1)
        self.name = Path(path).name
        self.unit: str = source.units[0] or self._tags.get("units") or self._tags.get("UNITS") or ""
        self.description = " ".join([source.descriptions[0] or "", *self._tags.values()])
        self.colours = _colours(source)

    def notes(self) -> list[Message]:
        """Which band is read, and whom the file credits."""
        notes = []
        if self._source.count > 1:
            text = f"{self.name}: the first of {self._source.count} bands was read."
            notes.append(note("first-band", text))
        for tag, text in self._tags.items():
            if tag.lower() in _CREDIT_TAGS and text.strip():
                notes.append(note("credit", text[:_LONGEST_CREDIT]))
        return list(dict.fromkeys(notes))

    def _raster(self, values: Array, tall: float, wide: float) -> Raster:
        """Values whose cells each span so many of the file's rows and columns."""
        from rasterio import Affine

        transform = self._transform * Affine.scale(wide, tall)
        cell_km = _cell_km(self.frame.crs, transform, values.shape)
        return replace(self.frame, values=values, to_cell=tuple(~transform)[:6], cell_km=cell_km)

    def thinned(self, stride: int) -> Raster:
        """One cell in ``stride`` along each side, from an overview if the file has one."""
        rows, columns = coarse_shape(self.shape, (stride, stride))
        stored = self._source.read(1, window=self._window, out_shape=(rows, columns), masked=True)
        return self._raster(
            stored_values(self._source, stored), self.shape[0] / rows, self.shape[1] / columns
        )

    def _pieces(self) -> Iterator[tuple[int, int, np.ma.MaskedArray]]:
        """Every stored cell, in pieces, each with its first row and column within the box."""
        # Pieces are made of the file's own tiles or strips, so that none is unpacked twice.
        tile_height, tile_width = self._source.block_shapes[0]
        width = tile_width * max(_PIECE_SIDE // tile_width, 1)
        height = tile_height * max(_PIECE_SIDE**2 // width // tile_height, 1)
        top, left = self.corner
        down = _spans(top, self.shape[0], height)
        across = _spans(left, self.shape[1], width)
        for rows, columns in product(down, across):
            stored = self._source.read(1, window=(rows, columns), masked=True)
            yield rows[0] - top, columns[0] - left, stored

    def distinct_values(self) -> Iterator[Array]:
        """The known values that occur in each piece."""
        for _, _, stored in self._pieces():
            cells = stored.compressed()
            # Classes come in runs, and only the first cell of each needs sorting.
            firsts = np.append(cells[:1], cells[1:][cells[1:] != cells[:-1]])
            values = stored_values(self._source, np.ma.asarray(distinct(firsts)))
            yield values[np.isfinite(values)]

    def averaged(self, convert: Callable[[Array], Array], block: tuple[int, int]) -> Raster:
        """Every cell converted, and then averaged in blocks of so many rows and columns.

        Overviews are never read, since their cells were averaged or picked before converting.
        """
        if block != (1, 1):
            return self.averaged_with_count(convert, block, -np.inf)[0]
        values = np.zeros(self.shape, np.float32)
        for row, column, stored in self._pieces():
            height, width = stored.shape
            values[row : row + height, column : column + width] = convert(
                stored_values(self._source, stored)
            )
        return self._raster(values, *block)

    def averaged_with_count(
        self, convert: Callable[[Array], Array], block: tuple[int, int], limit: float
    ) -> tuple[Raster, Array]:
        """As :meth:`averaged`, and how many converted cells of each block lie below a ``limit``."""
        totals = np.zeros(coarse_shape(self.shape, block), np.float32)
        counts = np.zeros(totals.shape, np.min_scalar_type(math.prod(block)))
        below = np.zeros(counts.shape, counts.dtype)
        for row, column, stored in self._pieces():
            top, rows_before = divmod(row, block[0])
            left, columns_before = divmod(column, block[1])
            values = convert(stored_values(self._source, stored))
            start = rows_before, columns_before
            sums, known = block_sums(values, block, start)
            blocks = slice(top, top + sums.shape[0]), slice(left, left + sums.shape[1])
            totals[blocks] += sums
            counts[blocks] += known.astype(counts.dtype)
            if (is_below := values < limit).any():
                found, _ = block_sums(is_below.astype(np.float32), block, start)
                below[blocks] += found.astype(below.dtype)
        with np.errstate(invalid="ignore"):
            totals /= counts
        return self._raster(totals, *block), below


@contextmanager
def opened(path: PathLike) -> Iterator[Any]:
    """The file as rasterio reads it."""
    import rasterio

    if not Path(path).is_file():
        raise InputError(f"{path} does not exist. Check the path.")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES),
            rasterio.open(Path(path).resolve()) as source,
        ):
            yield source
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path} is no readable raster ({error}). Save it as GeoTIFF.") from None


@contextmanager
def open_raster(
    path: PathLike, box: Box | None, notes: list[str], crs: str | None = None
) -> Iterator[RasterFile]:
    """The file within a box, or all of it. What it says of itself is added to the ``notes``.

    ``crs`` is its projection if it states none.
    """
    with opened(path) as source:
        file = RasterFile(source, path, box, crs)
        notes.extend(file.notes())
        yield file
