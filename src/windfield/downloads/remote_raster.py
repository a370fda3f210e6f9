"""Parts of a GeoTIFF on a server. GDAL decodes them, and our own client fetches the bytes."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from windfield.core.arrays import Array
from windfield.downloads.http import Client, Reply, Service, ServiceError
from windfield.geo.grid import Box

# Bytes are fetched in pieces of this size, several to a request.
_PIECE = 1 << 15
# A server that takes no ranges sends the whole file.
_LIMIT_BYTES = 200_000_000
# The widest file is a wind atlas that spans all longitudes.
_MOST_COLUMNS = 150_000
_NAME = "tile.tif"


class _Pieces:
    """The bytes of one remote file that were fetched so far."""

    def __init__(self, client: Client, service: Service, path: str) -> None:
        self._request = client, service, path
        self._pieces: dict[int, bytes] = {}
        self.size = _PIECE
        self.failure: BaseException | None = None

    def fetch(self, first: int, last: int) -> bool:
        """Fetch these pieces, and say whether the file exists."""
        client, service, path = self._request
        start = first * _PIECE

        def checked(reply: Reply) -> Reply:
            end = reply.offset + len(reply.body)
            if reply.offset not in (0, start) or end < min((last + 1) * _PIECE, reply.size):
                raise ValueError("other bytes")
            if reply.offset == 0 and not reply.body.startswith((b"II", b"MM")):
                raise ValueError("no TIFF")
            return reply

        span = start, min((last + 1) * _PIECE, self.size) - 1
        reply = client.get(service, path, checked, _LIMIT_BYTES, span=span)
        if reply is None:
            return False
        self.size = reply.size
        for offset in range(0, len(reply.body), _PIECE):
            self._pieces[(reply.offset + offset) // _PIECE] = reply.body[offset : offset + _PIECE]
        return True

    def read(self, start: int, count: int) -> bytes:
        """So many bytes, or fewer at the end."""
        end = min(start + count, self.size)
        numbers = range(start // _PIECE, -(-end // _PIECE))
        lacking = [number for number in numbers if number not in self._pieces]
        if lacking and not self.fetch(lacking[0], lacking[-1]):
            raise ServiceError("a file went while it was read")
        whole = b"".join(self._pieces[number] for number in numbers)
        return whole[start % _PIECE :][: max(end - start, 0)]


class _File(io.RawIOBase):
    """What GDAL reads from. An error cannot pass through GDAL, so it is kept for afterwards."""

    def __init__(self, pieces: _Pieces) -> None:
        self._pieces = pieces
        self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._pieces.size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, size: int = -1) -> bytes:
        if self._pieces.failure:
            return b""
        try:
            content = self._pieces.read(self._position, self._pieces.size if size < 0 else size)
        except BaseException as error:
            self._pieces.failure = error
            return b""
        self._position += len(content)
        return content


def _cells(start: float, end: float, step: float, count: int) -> tuple[int, int]:
    """The range of a tile's cells that spans these degrees from its edge."""
    if not step > 0:
        raise ValueError("no tile")
    # Rounding must not add a cell at either end.
    first = max(math.floor(start / step + 1e-3), 0)
    last = min(math.ceil(end / step - 1e-3), count)
    return first, last


class RemoteRaster:
    """One tile in degrees. Nothing is asked for until a part of it is read."""

    def __init__(self, client: Client, service: Service, path: str) -> None:
        self._pieces = _Pieces(client, service, path)
        self._exists: bool | None = None

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import rasterio

        def opener(path: str, mode: str = "rb") -> _File:
            if path != _NAME:
                raise FileNotFoundError(path)
            return _File(self._pieces)

        try:
            with (
                rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
                # Other formats can name further files and hosts.
                rasterio.open(_NAME, driver="GTiff", opener=opener) as source,
            ):
                yield source
        except (rasterio.errors.RasterioError, ValueError) as error:
            raise self._pieces.failure or ServiceError("a tile was damaged") from error
        if self._pieces.failure:
            raise self._pieces.failure

    def read(
        self, box: Box, shape: tuple[int, int], may_miss: bool = False
    ) -> tuple[Array, Box] | None:
        """The cells in a box and their own box; None if there is no such tile.

        With more cells there than ``shape``, an overview is read. A file that ``may_miss`` the box
        then gives None too.
        """
        from rasterio.windows import Window

        if self._exists is None:
            self._exists = self._pieces.fetch(0, 0)
        if not self._exists:
            return None
        south, west, north, east = box
        with self._opened() as source:
            if not (source.crs and source.crs.is_geographic) or source.width > _MOST_COLUMNS:
                raise ValueError("no tile")
            width, _, left_edge, _, minus_height, top_edge = tuple(source.transform)[:6]
            rows = _cells(top_edge - north, top_edge - south, -minus_height, source.height)
            columns = _cells(west - left_edge, east - left_edge, width, source.width)
            if rows[0] >= rows[1] or columns[0] >= columns[1]:
                if may_miss:
                    return None
                raise ValueError("a tile of another place")
            window = Window.from_slices(rows, columns)
            size = min(shape[0], window.height), min(shape[1], window.width)
            values = source.read(1, window=window, out_shape=size)
        north, south = (top_edge + minus_height * row for row in rows)
        west, east = (left_edge + width * column for column in columns)
        return values, (south, west, north, east)
