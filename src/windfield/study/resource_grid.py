"""Weibull parameters by sector on a grid in metres, as wind-farm design tools take them."""

import numpy as np
import xarray as xr

from windfield.climate import rose
from windfield.core.arrays import Array
from windfield.core.checks import check_between
from windfield.core.errors import InputError
from windfield.core.messages import note, option
from windfield.core.units import SECTORS
from windfield.energy_yield.air import ground_level
from windfield.geo.grid import Box, Grid
from windfield.geo.places import Places
from windfield.geo.sphere import to_degrees
from windfield.height.laws import ShearLaw
from windfield.network.provenance import joined
from windfield.study.fitted import Question
from windfield.study.maps import MAP_FOLDS, grid_attrs

MAX_CELLS = 250_000
_CELLS_ALONG = 100
_CELLS_AT_A_TIME = 5000


def _utm_zone(box: Box) -> str:
    south, west, north, east = box
    zone = int(((west + east) / 2 + 180) // 6 % 60) + 1
    first_code = 32600 if south + north >= 0 else 32700
    return f"EPSG:{first_code + zone}"


def _axes(box: Box, cell_km: float | None, crs: str) -> tuple[Array, Array]:
    """The eastings and northings of the cells, in whole metres."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    south, west, north, east = box
    try:
        if CRS(crs).axis_info[0].unit_name != "metre":
            raise ProjError("its unit is not the metre")
        to_metres = Transformer.from_crs(4326, crs, always_xy=True)
        left, bottom, right, top = to_metres.transform_bounds(west, south, east, north)
    except ProjError as error:
        raise InputError(
            f"A resource grid cannot be in {crs} ({error}). Give a UTM zone."
        ) from None

    check_between(option("cell"), cell_km, 0.001, 1000)
    width = right - left
    depth = top - bottom
    cell = 1000 * cell_km if cell_km else max(width, depth) / _CELLS_ALONG
    cell = max(round(cell), 1)
    if not width * depth / cell**2 <= MAX_CELLS:
        raise InputError(
            f"A resource grid holds {MAX_CELLS:,} cells. Raise {option('cell')}, or narrow "
            f"{option('extent')}."
        )
    x = round(left) + cell * np.arange(max(2, width // cell + 1))
    y = round(bottom) + cell * np.arange(max(2, depth // cell + 1))
    return x, y


def _cells(question: Question, places: Places, law: ShearLaw | None) -> dict[str, Array]:
    sources = question.layers().sources
    long_term = question.long_term_at(question.height, law)
    opinions = sources.opinions(places, law)
    mean = opinions.over_long_term(long_term.of_mean).mean
    wind = long_term.weibull(mean, opinions.climate.pattern_factor[0])
    roses = sources.roses(places, law, opinions)
    if not roses.is_known.any():
        raise InputError("A resource grid needs directions, and there are too few. Make a map.")
    by_sector = roses.sector_winds(wind)
    return {
        "mean": wind.mean,
        "weibull_k": wind.k,
        "weibull_c": wind.c,
        "power_density": wind.power_density,
        "elevation": ground_level(places, question.study.air.stations),
        "sector_share": roses.shares,
        "sector_k": by_sector.k,
        "sector_c": by_sector.c,
    }


def resource_grid(
    question: Question, law: ShearLaw | None, box: Box, cell_km: float | None, crs: str | None
) -> xr.Dataset:
    """The long-term wind at the question's height. Its sectors are the nearby vanes'."""
    crs = crs or _utm_zone(box)
    x, y = _axes(box, cell_km, crs)

    bands = []
    for northings in np.array_split(y, 1 + len(x) * len(y) // _CELLS_AT_A_TIME):
        eastings = np.tile(x, len(northings))
        latitude, longitude = to_degrees(eastings, np.repeat(northings, len(x)), crs)
        places = Places.at(latitude, longitude, question.height)
        places = question.study.terrain.describe(places, (x[1] - x[0]) / 1000)
        bands.append(_cells(question, places, law))

    variables = {}
    for name in bands[0]:
        values = np.concatenate([band[name] for band in bands])
        dims = ("y", "x", "sector")[: values.ndim + 1]
        variables[name] = dims, values.reshape(len(y), len(x), *values.shape[1:])
    coords = {"x": x, "y": y, "sector": rose.sector_centres(SECTORS)}

    text = f"The resource grid is in {crs}, which a .wrg file cannot state."
    own = {"crs": crs, "height": float(question.height), "notes": [note("grid-crs", text)]}
    error = question.fit.cross_validation(question.fit.choices.method, MAP_FOLDS)
    layers = question.layers()
    of_sources = question.source_attrs(layers.sources, None, law)
    of_area = grid_attrs(layers, Grid.covering(box))
    return xr.Dataset(variables, coords, joined(question.attrs, error, own, of_sources, of_area))
