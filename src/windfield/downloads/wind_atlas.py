"""Mean speeds of the Global Wind Atlas, in a window around the sites.

It is served as a file for each country and height. Its terms forbid bulk downloads, so only the
tiles near the sites are read.
"""

from functools import cache, partial
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.messages import listing
from windfield.core.progress import progress
from windfield.downloads.cache import FOR_GOOD
from windfield.downloads.forms import CELLS
from windfield.downloads.http import Service, ServiceError
from windfield.downloads.remote_raster import RemoteRaster
from windfield.downloads.session import Session
from windfield.downloads.squares import Square, resampled, squares_near
from windfield.geo.sphere import KM_PER_DEGREE, unwrap_longitude
from windfield.io.download_folder import ATLASES

# The atlas's own address redirects here. A country without a file answers 403.
SERVICE = Service("gwa.cdn.nazkamapps.com", read_timeout=25.0, absent=(403, 404))
# A degree has so many squares, and a square so many cells a side, as the atlas has.
_PARTS = 2
_SIDE = 200
_WINDOW_KM = 25.0
# In km. A country's file reaches 370 km out to sea, so a site is looked for on ever wider rings.
_NEAR_RINGS = (0, 10, _WINDOW_KM)
_FAR_RINGS = (50, 100, 200, 370)
_BEARINGS = np.radians(np.arange(0, 360, 15))
# In m/s. Anything else is a code for no data.
_POSSIBLE_MEANS = (0.1, 30.0)


@cache
def _country_of_zone() -> dict[str, str]:
    """Each time zone's country, by its three letters of ISO 3166."""
    from iso3166 import countries_by_alpha2 as countries

    text = resources.files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8")
    rows = [line.split("\t") for line in text.splitlines() if not line.startswith("#")]
    return {row[2]: countries[row[0]].alpha3 for row in rows if row[0] in countries}


def _countries_on(latitude: float, longitude: float, rings: tuple[float, ...]) -> list[str]:
    """The countries on these rings around a place, the nearest first."""
    import tzfpy

    degrees = np.array(rings)[:, None] / KM_PER_DEGREE
    latitudes = (latitude + degrees * np.cos(_BEARINGS)).clip(-90, 90)
    eastward = degrees * np.sin(_BEARINGS) / max(np.cos(np.radians(latitude)), 0.1)
    longitudes = unwrap_longitude(longitude + eastward, 0.0)
    zones = map(tzfpy.get_tz, longitudes.ravel().tolist(), latitudes.ravel().tolist())
    return [_country_of_zone()[zone] for zone in zones if zone in _country_of_zone()]


def countries_near(sites: pd.DataFrame) -> list[str]:
    """The countries whose files may hold the windows around the sites."""
    found = []
    for latitude, longitude in sites[["latitude", "longitude"]].to_numpy():
        near = _countries_on(latitude, longitude, _NEAR_RINGS)
        found += near or _countries_on(latitude, longitude, _FAR_RINGS)
    return list(dict.fromkeys(found))


def file_path(country: str, height: int) -> str:
    """Of the mean speed at a height in m."""
    return f"/country_tifs_v4/{country}_wind-speed_{height}m.tif"


def read_speeds(file: RemoteRaster, square: Square) -> Array | None:
    """A square's mean speeds in m/s, NaN beyond the country; None if it has no file or no part."""
    found = file.read(square.box, (2 * _SIDE, 2 * _SIDE), may_miss=True)
    if found is None:
        return None
    speeds, box = found
    lowest, highest = _POSSIBLE_MEANS
    speeds = np.where((speeds >= lowest) & (speeds <= highest), speeds, np.nan)
    return resampled(speeds, box, square, (_SIDE, _SIDE), order=1)


def _window(session: Session, countries: list[str], height: int, squares: set[Square]) -> Array:
    """The speeds over the squares' box, from the north. Each country fills in what it has."""
    norths, easts = zip(*((each.north, each.east) for each in squares), strict=True)
    rows, columns = max(norths) - min(norths) + 1, max(easts) - min(easts) + 1
    window = np.full((rows * _SIDE, columns * _SIDE), np.nan, np.float32)
    for country in countries:
        file = RemoteRaster(session.client, SERVICE, file_path(country, height))
        for square in sorted(squares):
            top, left = (max(norths) - square.north) * _SIDE, (square.east - min(easts)) * _SIDE
            part = window[top : top + _SIDE, left : left + _SIDE]
            if not np.isnan(part).any():
                continue
            name = f"wind-atlas/{country}-{height}-{square.name}"
            speeds = session.cache.get(name, CELLS, partial(read_speeds, file, square), FOR_GOOD)
            if speeds is not None:
                np.copyto(part, speeds, where=np.isnan(part))
    return window


def _write(window: Array, squares: set[Square], path: Path) -> None:
    import rasterio

    west = min(each.east for each in squares) / _PARTS
    north = (max(each.north for each in squares) + 1) / _PARTS
    cell = 1 / (_PARTS * _SIDE)
    place = "EPSG:4326", rasterio.Affine(cell, 0, west, 0, -cell, north), "float32", np.nan
    with rasterio.open(
        path, "w", "GTiff", *window.shape[::-1], 1, *place, compress="deflate"
    ) as out:
        out.write(window, 1)
        out.units = ("m/s",)


def write_atlas(session: Session, sites: pd.DataFrame, folder: Path) -> None:
    """Write a raster for each height that can be had, and say what could not."""
    sites = sites.assign(longitude=unwrap_longitude(sites["longitude"], sites["longitude"].iloc[0]))
    countries = countries_near(sites)
    squares = squares_near(sites, _WINDOW_KM, _PARTS)
    failures = {}
    for height in progress(ATLASES, "Downloading the wind atlas"):
        try:
            window = _window(session, countries, height, squares)
        except ServiceError as error:
            failures[f"{height} m"] = error
            continue
        if np.isfinite(window).any():
            _write(window, squares, folder / ATLASES[height])

    has_any = any((folder / name).is_file() for name in ATLASES.values())
    if failures:
        cost = "Its other heights serve" if has_any else "Among hills the answer is less sure"
        reason = next(iter(failures.values()))
        text = (
            f"The Global Wind Atlas failed at {listing(failures)}: {reason}. {cost}. Run again "
            "later."
        )
        (session.note if has_any else session.warn)("atlas-failed", text)
    elif not has_any:
        session.note("no-atlas", "The Global Wind Atlas has nothing around the site.")
