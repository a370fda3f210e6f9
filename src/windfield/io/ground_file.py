"""An elevation raster that is read at full detail a patch at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.blocks import block_sums
from windfield.geo.raster import Raster
from windfield.io.bands import HIGHEST_GROUND, LOWEST_GROUND
from windfield.io.raster_file import opened, stored_values

Cell = tuple[int, int]

# A patch is read in strips of about so many cells, which bounds the memory.
_CELLS_AT_A_TIME = 2**22
# Whole multiples of a step show it only if there are so many different ones.
_FEWEST_LEVELS = 2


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

    def in_metres(self, values: Array) -> Array:
        """The file's values as ground levels, with NaN for codes of no data."""
        ground = self.metres * values
        return np.where((ground < LOWEST_GROUND) | (ground > HIGHEST_GROUND), np.nan, ground)

    def patch(self, top: int, left: int, side: int, block: tuple[int, int]) -> tuple[Array, float]:
        """``side`` × ``side`` means over blocks of cells, from this row and column of blocks.

        They are in m, and NaN where any cell of a block is unknown. With them goes their step.
        """
        tall, wide = block
        patch = np.full((side, side), np.nan)
        with self._reader() as (read, first, last):
            # Only whole blocks are read.
            start = np.maximum(-(-np.array(first) // block), (top, left))
            stop = np.minimum(np.array(last) // block, (top + side, left + side))
            strip = max(_CELLS_AT_A_TIME // (tall * wide * side), 1)
            for row in range(start[0], stop[0] if stop[1] > start[1] else start[0], strip):
                rows, columns = (row, min(row + strip, stop[0])), (start[1], stop[1])
                ground = read(slice(*np.multiply(rows, tall)), slice(*np.multiply(columns, wide)))
                sums, counts = block_sums(ground, block)
                part = slice(*np.subtract(rows, top)), slice(*np.subtract(columns, left))
                patch[part] = np.where(counts == tall * wide, sums / (tall * wide), np.nan)
        return patch, self.step / max(block)

    @contextmanager
    def _reader(self) -> Iterator[tuple[Callable[[slice, slice], Array], Cell, Cell]]:
        """What reads rows and columns of the file in m, the first cell and that past the last."""
        if (held := self.held) is not None:
            top, left = self.corner

            def from_memory(rows: slice, columns: slice) -> Array:
                return held[
                    rows.start - top : rows.stop - top, columns.start - left : columns.stop - left
                ]

            yield from_memory, self.corner, (top + len(held), left + held.shape[1])
            return
        with opened(self.path) as source:

            def from_file(rows: slice, columns: slice) -> Array:
                window = (rows.start, rows.stop), (columns.start, columns.stop)
                return self.in_metres(
                    stored_values(source, source.read(1, window=window, masked=True))
                )

            yield from_file, (0, 0), source.shape


def step_of(ground: Array) -> float:
    """The greatest whole number of which all the values are multiples; 0 if there is none."""
    levels = np.unique(ground[np.isfinite(ground)])
    if len(levels) < _FEWEST_LEVELS or (levels % 1).any():
        return 0.0
    return float(np.gcd.reduce(np.diff(levels).astype(int)))
