"""An elevation raster that is read at full detail a patch at a time."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.blocks import block_sums
from windfield.geo.raster import Raster
from windfield.io.bands import HIGHEST_GROUND, LOWEST_GROUND
from windfield.io.raster_file import opened, stored_values

Cell = tuple[int, int]
# What reads rows and columns of the file in m, the first cell, and that past the last.
_Reader = tuple[Callable[[slice, slice], Array], Cell, Cell]

# A tile has so many blocks a side. Those that are kept take 32 MB.
_TILE = 64
_TILES_KEPT = 2048
# A tile is read in strips of about so many cells, which bounds the memory.
_CELLS_AT_A_TIME = 2**22
# Whole multiples of a step show it only if there are so many different ones.
_FEWEST_LEVELS = 2
# An open file has set the filters of warnings, which all threads share.
_OPENING = threading.Lock()


@dataclass(frozen=True, eq=False)
class GroundFile:
    """The first band of the file at ``path``, in units of so many ``metres``.

    ``frame`` says where its cells lie, and ``step`` is the m that its values are rounded to, or 0.
    A part that fits in memory is ``held`` there, in m, from the row and column of its ``corner``.
    """

    path: Path
    frame: Raster
    metres: float
    step: float
    held: Array | None = None
    corner: Cell = (0, 0)
    _kept: dict[tuple[Cell, Cell], Any] = field(default_factory=dict, init=False)

    def in_metres(self, values: Array) -> Array:
        """The file's values as ground levels, with NaN for codes of no data."""
        ground = self.metres * values
        return np.where((ground < LOWEST_GROUND) | (ground > HIGHEST_GROUND), np.nan, ground)

    def patch(self, top: int, left: int, side: int, block: tuple[int, int]) -> tuple[Array, float]:
        """``side`` × ``side`` means over blocks of cells, from this row and column of blocks.

        They are in m, and NaN where any cell of a block is unknown. With them goes their step.
        """
        first_row, first_column = top // _TILE, left // _TILE
        rows = range(first_row, (top + side - 1) // _TILE + 1)
        columns = range(first_column, (left + side - 1) // _TILE + 1)
        # Neighbouring patches overlap, so each tile is read once and kept for the others.
        tiles = {tile: self._kept.pop((block, tile), None) for tile in product(rows, columns)}
        missing = [tile for tile, means in tiles.items() if means is None]
        if missing:
            with self._reader() as reader:
                tiles |= {tile: _tile_means(reader, tile, block) for tile in missing}
        self._kept.update({(block, tile): means for tile, means in tiles.items()})
        for oldest in list(self._kept)[:-_TILES_KEPT]:
            self._kept.pop(oldest, None)

        whole = np.block([[tiles[row, column] for column in columns] for row in rows])
        patch = whole[top % _TILE :, left % _TILE :][:side, :side]
        return patch.astype(float), self.step / max(block)

    @contextmanager
    def _reader(self) -> Iterator[_Reader]:
        if (held := self.held) is not None:
            top, left = self.corner

            def from_memory(rows: slice, columns: slice) -> Array:
                return held[
                    rows.start - top : rows.stop - top, columns.start - left : columns.stop - left
                ]

            yield from_memory, self.corner, (top + len(held), left + held.shape[1])
            return
        with _OPENING, opened(self.path) as source:

            def from_file(rows: slice, columns: slice) -> Array:
                window = (rows.start, rows.stop), (columns.start, columns.stop)
                return self.in_metres(
                    stored_values(source, source.read(1, window=window, masked=True))
                )

            yield from_file, (0, 0), source.shape


def _tile_means(reader: _Reader, tile: Cell, block: Cell) -> Array:
    """The means of a tile's blocks, in m. Only whole blocks are read."""
    read, first, last = reader
    tall, wide = block
    top, left = _TILE * np.array(tile)
    start = np.maximum(-(-np.array(first) // block), (top, left))
    stop = np.minimum(np.array(last) // block, (top + _TILE, left + _TILE))
    means = np.full((_TILE, _TILE), np.nan, np.float32)
    if (stop <= start).any():
        return means

    strip = max(_CELLS_AT_A_TIME // (tall * wide * _TILE), 1)
    columns = start[1], stop[1]
    for row in range(start[0], stop[0], strip):
        rows = row, min(row + strip, stop[0])
        ground = read(slice(*np.multiply(rows, tall)), slice(*np.multiply(columns, wide)))
        sums, counts = block_sums(ground, block)
        part = slice(*np.subtract(rows, top)), slice(*np.subtract(columns, left))
        means[part] = np.where(counts == tall * wide, sums / (tall * wide), np.nan)
    return means


def step_of(ground: Array) -> float:
    """The greatest whole number of which all the values are multiples; 0 if there is none."""
    known = ground[np.isfinite(ground)]
    if (known != np.rint(known)).any():
        return 0.0
    levels = np.unique(known)
    if len(levels) < _FEWEST_LEVELS:
        return 0.0
    return float(np.gcd.reduce(np.diff(levels).astype(int)))
