"""The height of the surface, with its trees and buildings, from the Copernicus DEM."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.downloads.cache import FOR_GOOD
from windfield.downloads.forms import CELLS, TABLE
from windfield.downloads.http import Client, Reply, Service, ServiceError, present
from windfield.downloads.remote_raster import RemoteRaster
from windfield.downloads.session import Session
from windfield.downloads.squares import ROWS, Square, columns_at, resampled

LIST_BYTES = 5_000_000
# Away from the stations and sites, an overview with cells this many times as wide is read.
COARSE = 4
# In m: the Dead Sea's shore and Everest lie within these.
_POSSIBLE = (-500, 9000)


@dataclass(frozen=True)
class Product:
    """``number`` is the one in its tiles' names, which is the spacing in tenths of a second."""

    key: str
    service: Service
    number: int

    def tile_name(self, square: Square) -> str:
        """A tile is named after its south-west corner."""
        south, west = (round(edge) for edge in square.box[:2])
        corner = f"{'NS'[south < 0]}{abs(south):02d}_00_{'EW'[west < 0]}{abs(west):03d}_00"
        return f"Copernicus_DSM_COG_{self.number}_{corner}_DEM"

    def tile_names(self, client: Client) -> pd.DataFrame:
        """All the tiles that there are. The open sea has none."""
        listed = client.get(self.service, "/tileList.txt", _parse_list, LIST_BYTES)
        return present(listed, "it has no list of tiles")

    def surface(self, client: Client, square: Square, shape: tuple[int, int]) -> Array:
        """A listed tile in m, on this many cells."""
        name = self.tile_name(square)
        found = RemoteRaster(client, self.service, f"/{name}/{name}.tif").read(square.box, shape)
        values, box = present(found, "a tile on its list was absent")
        values = np.where((values > _POSSIBLE[0]) & (values < _POSSIBLE[1]), values, np.nan)
        # A quarter of a metre is far within its error, and packs well.
        return np.asarray(np.rint(4 * resampled(values, box, square, shape, order=1)) / 4)


# The second serves while the first is down.
PRODUCTS = (
    Product("glo-90", Service("copernicus-dem-90m.s3.amazonaws.com"), 30),
    Product("glo-30", Service("copernicus-dem-30m.s3.amazonaws.com"), 10),
)


def _parse_list(reply: Reply) -> pd.DataFrame:
    names = reply.body.decode().split()
    if not names or not all(re.fullmatch(r"Copernicus_DSM_COG_\w+_DEM", name) for name in names):
        raise ValueError("no list of tiles")
    return pd.DataFrame({"name": names})


class Surface:
    """The tiles of both products."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._lists: dict[str, set[str] | ServiceError] = {}

    def _names(self, product: Product) -> set[str]:
        session = self._session
        with session.lock:
            if product.key not in self._lists:
                fetch = partial(product.tile_names, session.client)
                try:
                    listed = session.cache.require(
                        f"{product.key}-list/tiles", TABLE, fetch, FOR_GOOD
                    )
                    self._lists[product.key] = set(listed["name"])
                except ServiceError as error:
                    self._lists[product.key] = error
        if isinstance(names := self._lists[product.key], ServiceError):
            raise names
        return names

    def of(self, square: Square, is_fine: bool) -> Array | None:
        """A square's surface in m; None if the list has no tile for it."""
        step = 1 if is_fine else COARSE
        shape = ROWS // step, columns_at(square.north + 0.5) // step
        failures = []
        for product in PRODUCTS:
            fetch = partial(product.surface, self._session.client, square, shape)
            try:
                if product.tile_name(square) in self._names(product):
                    name = f"{product.key}/{square.name}-{step}"
                    return self._session.cache.require(name, CELLS, fetch, FOR_GOOD)
            except ServiceError as error:
                failures.append(error)
                continue
            # A tile that the first list has, and the second lacks, is no sea.
            if not failures or isinstance(self._lists[PRODUCTS[0].key], ServiceError):
                return None
        raise failures[0]
