"""What the terrain alone does to the wind."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from windfield.api.docstrings import documented
from windfield.api.publishing import published
from windfield.api.save import check_suffix
from windfield.core.arrays import Array
from windfield.core.checks import check_between
from windfield.core.errors import InputError
from windfield.core.messages import code_of, option
from windfield.core.progress import progress
from windfield.geo.grid import MAX_CELLS
from windfield.geo.places import Places
from windfield.geo.raster import Raster
from windfield.geo.terrain import LoadedTerrain
from windfield.height.flow import DIRECTIONS, over_hills
from windfield.io.atomic import replacing
from windfield.io.grids import write_on_cells
from windfield.io.places import SitesLike, read_sites
from windfield.io.raster_file import open_raster
from windfield.io.rasters import Terrain, load_terrain
from windfield.io.sources import PathLike
from windfield.network.provenance import by_severity
from windfield.study.fitted import coordinates_of
from windfield.study.flow import about_flow, flow_at_sites

_MOST_DIRECTIONS = 360
_CELLS_AT_A_TIME = 100_000
# The other rasters are read around a lattice of so many of the elevation's cells a side.
_LATTICE = 16


def _checked_directions(given: Sequence[float] | None) -> Array:
    directions = DIRECTIONS if given is None else np.array(given, float, ndmin=1)
    is_valid = (directions >= 0) & (directions <= 360)
    if not (is_valid.all() and 0 < len(directions) <= _MOST_DIRECTIONS):
        raise InputError(
            f"{option('directions')} takes up to {_MOST_DIRECTIONS} directions from 0 to 360 "
            "degrees, such as 0,90,180,270."
        )
    return directions


def _cells(frame: Raster, rows: Array, columns: Array) -> pd.DataFrame:
    """The positions of the middles of these cells, row by row."""
    row, column = np.meshgrid(rows + 0.5, columns + 0.5, indexing="ij")
    latitude, longitude = frame.positions(row.ravel(), column.ravel())
    return pd.DataFrame({"latitude": latitude, "longitude": longitude})


def _speed_ups(
    loaded: LoadedTerrain,
    frame: Raster,
    shape: tuple[int, int],
    question: tuple[float, Array, float | None],
) -> Iterator[Array]:
    """Direction × row × column, a band of rows at a time."""
    height, directions, roughness_length = question
    bands = np.array_split(np.arange(shape[0]), -(-shape[0] * shape[1] // _CELLS_AT_A_TIME))
    for rows in progress([band for band in bands if len(band)], "Computing the flow"):
        cells = Places.of(_cells(frame, rows, np.arange(shape[1])), height)
        places = loaded.describe_for_hills(cells)
        speed_up = over_hills(places, directions, roughness_length)[0]
        speed_up[np.isnan(places.rix)] = np.nan
        yield speed_up.T.reshape(len(directions), len(rows), shape[1])


def _write_map(
    terrain: Terrain, path: PathLike, question: tuple[float, Array, float | None]
) -> list[str]:
    """The speed-up on the elevation's own cells. It returns the notes on reading the rasters."""
    assert terrain.elevation is not None
    check_suffix(path, ".tif")
    with open_raster(terrain.elevation, None, [], terrain.crs) as file:
        frame, shape = file.frame, file.shape
    if shape[0] * shape[1] > MAX_CELLS:
        raise InputError(
            f"{file.name} has {shape[0] * shape[1]:,} cells, and the limit of a map is "
            f"{MAX_CELLS:,}. Crop it, or give {option('sites')} alone."
        )
    lattice = _cells(frame, *(np.linspace(0, side - 1, _LATTICE) for side in shape))
    loaded, notes = load_terrain(terrain, lattice, "cell")
    names = [f"speed_up {direction:g}" for direction in question[1]]
    inputs = filter(None, [terrain.elevation, terrain.roughness, terrain.land_cover])
    with replacing(path, inputs) as scratch:
        bands = _speed_ups(loaded, frame, shape, question)
        write_on_cells(frame, shape, names, bands, {"height": question[0]}, Path(scratch))
    return [text for text in notes if code_of(text) != "raster-lacks-station"]


@documented(
    warns=True,
    terrain="The elevation, and any roughness or land cover, as a :class:`Terrain`.",
    height="Above ground in m, for sites without their own.",
    directions="From which the wind comes, in degrees; else 0, 30 … 330.",
    roughness_length="z₀ in m of the approaching wind; else the raster's, or that of farmland.",
    output="A .tif file for the speed-up on the elevation's own cells, a band for each direction.",
)
def flow(
    terrain: Terrain,
    sites: SitesLike = None,
    *,
    height: float = 100.0,
    directions: Sequence[float] | None = None,
    roughness_length: float | None = None,
    output: PathLike | None = None,
) -> xr.Dataset:
    """The speed-up and the turning of the wind over hills, without any measurement.

    It is linear theory in neutral air, which fades on steep ground. docs/flow.md has the equations.

    Returns
    -------
    xarray.Dataset
        By ``site`` and ``direction``: ``speed_up``, the speed over that above flat ground, and
        ``turning``, clockwise in degrees. With a roughness raster also ``roughness_factor``, the
        speed over that above farmland. By ``site``: the ruggedness index ``rix``, from 0 to 1.

    Examples
    --------
    >>> import numpy as np, rasterio, windfield
    >>> ridge = 100 * np.exp(-((np.arange(-100, 101) / 15) ** 2)) * np.ones((1, 201, 1))
    >>> cells = rasterio.Affine(0.001, 0, 9.8995, 0, -0.001, 52.1005)
    >>> with rasterio.open("ridge.tif", "w", "GTiff", 201, 201, 1, 4326, cells, "float64") as file:
    ...     file.write(ridge)
    >>> found = windfield.flow(windfield.Terrain("ridge.tif"), (52, 10), directions=[0, 270])
    >>> found["speed_up"].values.round(2).tolist()
    [[1.0, 1.15]]
    """
    if not isinstance(terrain, Terrain) or not terrain.elevation:
        raise InputError(
            f"The flow needs the ground. Give {option('Terrain.elevation', form='FILE')}."
        )
    check_between(option("height"), height, 0.5, 400)
    check_between(option("roughness_length"), roughness_length, 1e-5, 5)
    bearings = _checked_directions(directions)
    table = read_sites(sites)
    if table.empty and output is None:
        raise InputError(
            f"Give {option('sites')}, or {option('output', form='FILE.tif')} for a map."
        )

    places = Places.of(table, height)
    messages: list[str] = []
    if len(places):
        loaded, messages = load_terrain(terrain, table, "site")
        places = loaded.describe(places)
        messages += [
            text for text in about_flow(places, loaded) if code_of(text) != "no-flow-over-roughness"
        ]
    if output is not None:
        messages += _write_map(terrain, output, (height, bearings, roughness_length))
    found = flow_at_sites(places, bearings, roughness_length).assign_coords(coordinates_of(places))
    return published(
        found.assign_attrs(by_severity(list(dict.fromkeys(messages))), height=float(height))
    )
