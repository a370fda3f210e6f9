"""The live check: whether each service still answers as windfield expects. It uses no cache."""

import datetime as dt
from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd

from windfield.core.progress import progress
from windfield.downloads import copernicus, ghcnh, mesonet, wind_atlas, worldcover
from windfield.downloads.http import Client, Service, ServiceError, present
from windfield.downloads.reanalysis import REANALYSES, Reanalysis
from windfield.downloads.remote_raster import RemoteRaster
from windfield.downloads.squares import Square

# All are asked about flat Dutch land around 52.3° N, 5.3° E, and about Rotterdam's airport.
_CELL = (52.5, 5.0)
_DEGREE = Square(52, 5)
_HALF_DEGREE = Square(104, 10, 2)
_AIRPORT = {"ghcnh": "NLI0000EHRD", "iem": "EHRD"}
_YEAR = 2024
# In m/s, of a mean over days or more there.
_USUAL_SPEEDS = (1.0, 16.0)


def _expect(is_met: object, what: str) -> None:
    if not is_met:
        raise ServiceError(f"it answered, but without {what}")


def _expect_wind(speed: pd.Series) -> None:
    _expect(_USUAL_SPEEDS[0] < speed.mean() < _USUAL_SPEEDS[1], "a likely wind")


def _ghcnh(service: Service, base: str, client: Client) -> None:
    listed = client.get(service, base + ghcnh.LIST, ghcnh.parse_list, ghcnh.LIST_BYTES)
    _expect(listed is not None and _AIRPORT["ghcnh"] in listed.index, "the list of stations")
    path = base + ghcnh.year_path(_AIRPORT["ghcnh"], _YEAR, "parquet")
    hours = client.get(service, path, partial(ghcnh.parse_year, _YEAR), ghcnh.YEAR_BYTES)
    _expect(hours is not None, "a station's year")
    _expect_wind(pd.DataFrame(hours)["speed"])


def _mesonet(client: Client) -> None:
    listed = client.get(mesonet.SERVICE, mesonet.LIST, mesonet.parse_list, mesonet.LIST_BYTES)
    _expect(listed is not None and _AIRPORT["iem"] in listed.index, "the list of stations")
    hours = mesonet.reports(client, [_AIRPORT["iem"]], f"{_YEAR}-01-01", f"{_YEAR}-01-08")
    _expect_wind(hours["speed"])


def _copernicus(product: copernicus.Product, client: Client) -> None:
    names = product.tile_names(client)["name"]
    _expect((names == product.tile_name(_DEGREE)).any(), "the tile on its list")
    surface = product.surface(client, _DEGREE, (150, 100))
    _expect(-10 < np.nanmedian(surface) < 30, "a likely elevation")


def _worldcover(client: Client) -> None:
    tile = RemoteRaster(client, worldcover.SERVICE, worldcover.tile_path(_DEGREE))
    classes = worldcover.read_classes(tile, _DEGREE, 200)
    _expect(classes is not None and (classes != worldcover.UNKNOWN).mean() > 0.5, "land cover")


def _wind_atlas(client: Client) -> None:
    file = RemoteRaster(client, wind_atlas.SERVICE, wind_atlas.file_path("NLD", 100))
    speeds = wind_atlas.read_speeds(file, _HALF_DEGREE)
    _expect_wind(pd.Series(present(speeds, "it has no file of the Netherlands").ravel()))


def _reanalysis(source: Reanalysis, client: Client) -> None:
    hours = source.hours(client, _CELL, dt.date(_YEAR, 1, 1), dt.date(_YEAR, 1, 7))
    _expect(hours.drop(columns="elevation").notna().any().all(), "some of its variables")
    _expect_wind(hours["speed_10m"])
    _expect(900 < hours["pressure (hPa)"].mean() < 1100, "a likely pressure")


def check_all() -> pd.DataFrame:
    """A row for each ``service``, with ``works`` and any ``problem``."""
    checks: dict[str, Callable[[Client], None]] = {
        **{service.host: partial(_ghcnh, service, base) for service, base in ghcnh.HOSTS.items()},
        mesonet.SERVICE.host: _mesonet,
        **{each.service.host: partial(_copernicus, each) for each in copernicus.PRODUCTS},
        worldcover.SERVICE.host: _worldcover,
        **{each.service.host: partial(_reanalysis, each) for each in REANALYSES.values()},
        wind_atlas.SERVICE.host: _wind_atlas,
    }
    rows = []
    with closing(Client()) as client:
        for host in progress(checks, "Checking the services"):
            try:
                checks[host](client)
                rows.append((host, True, ""))
            except ServiceError as error:
                rows.append((host, False, str(error)))
    return pd.DataFrame(rows, columns=["service", "works", "problem"])
