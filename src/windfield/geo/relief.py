"""The hills around any place, from an elevation raster that is read a patch at a time.

Short waves of the ground need fine cells and a small patch, and long ones the reverse. So each
place has up to four nested patches of 256 cells a side, whatever the raster's size. Patches are
fixed on the raster, so a place's answer does not depend on what else is asked.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import ndimage

from windfield.core.arrays import Array
from windfield.core.tasks import in_blocks
from windfield.geo.patches import periodic, without_steps
from windfield.geo.raster import Raster
from windfield.geo.sphere import Positions
from windfield.geo.water import is_water
from windfield.terrain_flow.hills import WAVELENGTHS, hill_tensors
from windfield.terrain_flow.ruggedness import RADIUS, ruggedness_index

Block = tuple[int, int]

# In m: the cells on which each octave is computed, or the raster's own if those are larger.
_OCTAVE_CELLS = (10, 10, 10, 10, 40, 40, 160, 160, 640, 640, 640)
_RUGGEDNESS_CELL = 40
_CELLS_IN_A_WAVE = 8
# In cells: the side of the part of a patch that is used, and the margin around it.
_CORE = 128
_MARGIN = 64
# So many cells of the margin are kept, for interpolating at the core's edge.
_RIM = 6
_PATCHES_KEPT = 96
# More patches than this are shared among threads.
_TILES_AT_A_TIME = 4
# In m. Ground below this that lies mostly under water is a sea bed.
_DEEPEST_POLDER = -10


class Ground(Protocol):
    """An elevation raster that need not fit in memory."""

    @property
    def frame(self) -> Raster:
        """Where its cells lie. It holds no values."""

    def patch(self, top: int, left: int, side: int, block: Block) -> tuple[Array, float]:
        """A square of means over blocks, in m or NaN; and the m that they are rounded to, or 0."""


class Relief:
    """The tensors of the hills and the ruggedness index at any place on the ``ground``."""

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._frame = ground.frame
        self.cell_km = ground.frame.cell_km
        self._hills = lru_cache(_PATCHES_KEPT)(self._hill_patch)
        self._ruggedness = lru_cache(_PATCHES_KEPT)(self._ruggedness_patch)

    def __reduce__(self) -> tuple[type, tuple[Ground]]:
        return Relief, (self._ground,)

    def _block(self, metres: float) -> Block:
        tall, wide = (max(round(metres / (1000 * km)), 1) for km in self._frame.cell_km)
        return tall, wide

    def _steps(self, block: Block, tile: Block) -> Array:
        middle = (np.array(tile) + 0.5) * _CORE * block
        return np.asarray(self._frame.steps_at(*middle) * np.array(block)[:, None])

    def _patch(self, block: Block, tile: Block, margin: int) -> Array:
        top, left = (index * _CORE - margin for index in tile)
        ground, step = self._ground.patch(top, left, _CORE + 2 * margin, block)
        deep = np.argwhere(ground < _DEEPEST_POLDER)
        if len(deep):
            some = deep[:: 1 + len(deep) // 200] + np.array([top, left]) + 0.5
            # The wind blows over the sea, and not over its bed.
            if is_water(*self._frame.positions(*(some * block).T)).mean() > 0.5:
                ground = ground.clip(0)
        return without_steps(ground, step)

    def _hill_patch(self, octaves: tuple[int, ...], block: Block, tile: Block) -> Array:
        ground = periodic(self._patch(block, tile, _MARGIN))
        tensors = hill_tensors(ground, self._steps(block, tile), list(octaves), block)
        return _as_splines(tensors.reshape(-1, *ground.shape), _MARGIN)

    def _ruggedness_patch(self, block: Block, tile: Block) -> Array:
        steps = self._steps(block, tile)
        margin = 16 * math.ceil((RADIUS / np.linalg.norm(steps, axis=1).min() + _RIM) / 16)
        # Near a pole, cells in degrees are too narrow to reach so far.
        margin = min(margin, 4 * _MARGIN)
        return _as_splines(ruggedness_index(self._patch(block, tile, margin), steps)[None], margin)

    def _level_patch(self, block: Block, tile: Block) -> Raster:
        top, left = (index * _CORE - 1 for index in tile)
        return replace(self._frame, values=self._ground.patch(top, left, _CORE + 2, block)[0])

    def levels(self, places: Positions) -> Array:
        """The ground level in m at full detail."""
        block = self._block(_OCTAVE_CELLS[0])
        levels = np.empty(len(places.latitude))
        for tile, rows, within in _by_tile(self._frame.cells_of(places), block):
            levels[rows] = self._level_patch(block, tile).at(within + 1)
        return levels

    def at(self, places: Positions, finest: float = 0.0) -> tuple[Array, Array]:
        """The tensors, place × octave × 3, and the ruggedness index of places on the raster.

        Waves that are shorter than ``finest`` m are left out, as a map's cell averages them away.
        """
        cells = self._frame.cells_of(places)
        tensors = np.zeros((cells.shape[1], len(WAVELENGTHS), 3), np.float32)
        shortest = max(finest, 1000 * min(self._frame.cell_km))
        wanted = np.flatnonzero(shortest < WAVELENGTHS).tolist()
        # Without the short waves, a map needs no fine cells.
        least_cell = WAVELENGTHS[wanted[0]] / _CELLS_IN_A_WAVE if wanted and finest else 0.0
        blocks = {octave: self._block(max(_OCTAVE_CELLS[octave], least_cell)) for octave in wanted}
        for block in set(blocks.values()):
            octaves = tuple(octave for octave, own in blocks.items() if own == block)
            found = _sampled(partial(self._hills, octaves), cells, block, 3 * len(octaves))
            tensors[:, octaves] = found.reshape(len(tensors), len(octaves), 3)
        block = self._block(max(_RUGGEDNESS_CELL, finest / _CELLS_IN_A_WAVE))
        return tensors, _sampled(self._ruggedness, cells, block, 1)[:, 0].clip(0, 1)


def _as_splines(layers: Array, margin: int) -> Array:
    """The coefficients of cubic splines through each layer's core and rim."""
    kept = slice(margin - _RIM, margin + _CORE + _RIM)
    splines = layers[:, kept, kept]
    for axis in (1, 2):
        splines = ndimage.spline_filter1d(splines, axis=axis, output=np.float32)
    return splines


def _by_tile(cells: Array, block: Block) -> Iterator[tuple[Block, Array, Array]]:
    """Each core that holds any of these cells of the raster, which ones, and where in it."""
    blocks = (cells + 0.5) / np.array(block)[:, None]
    tiles = (blocks // _CORE).astype(int)
    for (row, column), members in pd.DataFrame(tiles.T).groupby([0, 1]).indices.items():
        corner = _CORE * np.array([[row], [column]])
        yield (int(row), int(column)), members, blocks[:, members] - corner - 0.5


def _sampled(
    patch: Callable[[Block, Block], Array], cells: Array, block: Block, count: int
) -> Array:
    """The ``count`` layers of the patches at these cells of the raster: place × layer."""
    found = np.empty((cells.shape[1], count), np.float32)
    tiles = list(_by_tile(cells, block))

    def sample(some: slice) -> None:
        for tile, rows, within in tiles[some]:
            for column, layer in enumerate(patch(block, tile)):
                found[rows, column] = ndimage.map_coordinates(layer, within + _RIM, prefilter=False)

    in_blocks(sample, len(tiles), _TILES_AT_A_TIME)
    return found
