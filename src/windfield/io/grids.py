"""Writing a map band of rows by band of rows, so that memory does not grow with the cells."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from windfield.core.arrays import Array
from windfield.geo.grid import Grid
from windfield.geo.raster import Raster
from windfield.io.netcdf import FORMAT_VERSION, write_netcdf

# In bytes, for each layer of a netCDF file.
_HELD_BACK = 10_000_000


def _layers(tile: xr.Dataset) -> dict[str, tuple[Array, str]]:
    layers = {}
    for row, period in enumerate(tile["period"].values):
        for name in tile.data_vars:
            layer = tile.variables[name]
            values = layer.isel(period=row) if "period" in layer.dims else layer
            label = f"{name} {period}" if "period" in layer.dims and period != "all" else str(name)
            layers[label] = values.to_numpy(), layer.attrs.get("units", "")
    return layers


@contextmanager
def _new_geotiff(
    path: Path, shape: tuple[int, int], count: int, crs: str, transform: Any, tags: dict[Any, Any]
) -> Iterator[Any]:
    import rasterio

    with (
        rasterio.Env(GDAL_CACHEMAX=32),
        rasterio.open(
            path, "w", "GTiff", *shape[::-1], count, crs, transform, "float32", np.nan,
            compress="deflate", zlevel=1, interleave="band", bigtiff="if_safer",
        ) as raster,
    ):  # fmt: skip
        plain = {key: value for key, value in tags.items() if isinstance(value, str | float | int)}
        plain |= {key: "\n".join(tags[key]) for key in ("warnings", "credits") if tags.get(key)}
        raster.update_tags(**plain | {"windfield_format_version": FORMAT_VERSION})
        yield raster


def _write_rows(raster: Any, bands: Iterable[ArrayLike]) -> None:
    top = 0
    for band in bands:
        values = np.asarray(band, np.float32)
        raster.write(values, window=((top, top + values.shape[1]), (0, values.shape[2])))
        top += values.shape[1]


def write_geotiff(grid: Grid, tiles: Iterable[xr.Dataset], path: Path) -> None:
    """Each layer as a named band on WGS 84. The first two are the mean and its deviation."""
    import rasterio

    tall, wide = grid.latitude[0] - grid.latitude[1], grid.longitude[1] - grid.longitude[0]
    corner = grid.longitude[0] - wide / 2, grid.latitude[0] + tall / 2
    transform = rasterio.Affine(wide, 0, corner[0], 0, -tall, corner[1])
    rest = iter(tiles)
    first = next(rest)
    layers = _layers(first)
    with _new_geotiff(path, grid.shape, len(layers), "EPSG:4326", transform, first.attrs) as raster:
        raster.descriptions = list(layers)
        raster.units = [unit for _, unit in layers.values()]
        every = chain([first], rest)
        _write_rows(raster, ([values for values, _ in _layers(tile).values()] for tile in every))


def write_on_cells(
    frame: Raster,
    shape: tuple[int, int],
    names: list[str],
    bands: Iterable[Array],
    tags: dict[str, Any],
    path: Path,
) -> None:
    """Named layers on another raster's cells. ``bands`` are layer × row × column, from the top."""
    import rasterio

    transform = ~rasterio.Affine(*frame.to_cell)
    with _new_geotiff(path, shape, len(names), frame.crs, transform, tags) as raster:
        raster.descriptions = names
        _write_rows(raster, bands)


def write_grid_netcdf(tiles: Iterable[xr.Dataset], path: Path) -> None:
    """The first band of rows makes the file, and the others are appended to it."""
    import h5netcdf

    rest = iter(tiles)
    first = next(rest)
    chunks = {"period": 1, "latitude": min(first.sizes["latitude"], 256)}
    write_netcdf(first, "result", path, chunks)
    with h5netcdf.File(path, "a") as file:
        for tile in rest:
            # HDF5 crashes on a full disk. It also holds back a few chunks until it closes.
            if shutil.disk_usage(path).free < 2 * tile.nbytes + _HELD_BACK * len(tile.data_vars):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            top = file.dimensions["latitude"].size
            file.resize_dimension("latitude", top + tile.sizes["latitude"])
            file["latitude"][top:] = tile["latitude"].to_numpy()
            for name, layer in tile.data_vars.items():
                file[name][..., top:, :] = layer.to_numpy()
