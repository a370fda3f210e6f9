"""Sums and means over blocks of a grid's cells, some of which are unknown."""

import numpy as np

from windfield.core.arrays import Array

# Means are taken over strips of about this many cells, which bounds the working memory.
_CELLS_IN_A_STRIP = 2**20


def _sums(values: Array, block: tuple[int, int]) -> Array:
    """The sum of each block of rows and columns, which must fill the grid exactly."""
    tall, wide = block
    by_rows = values.reshape(-1, tall, values.shape[1]).sum(axis=1, dtype=float)
    return np.asarray(by_rows.reshape(len(by_rows), -1, wide) @ np.ones(wide))


def coarse_shape(shape: tuple[int, ...], block: tuple[int, int]) -> tuple[int, int]:
    """How many blocks of so many rows and columns cover a grid."""
    return -(-shape[0] // block[0]), -(-shape[1] // block[1])


def block_sums(
    values: Array, block: tuple[int, int], start: tuple[int, int] = (0, 0)
) -> tuple[Array, Array]:
    """The sum and the number of the known values in each block of so many rows and columns.

    ``start`` is the row and column of the first value within its block.
    """
    padding = [
        (before, -(before + length) % side)
        for before, length, side in zip(start, values.shape, block, strict=True)
    ]
    padded = np.pad(values, padding, constant_values=np.nan)
    unknown = np.isnan(padded)
    padded[unknown] = 0
    sums = _sums(padded, block)
    counts = _sums(~unknown, block) if unknown.any() else np.full(sums.shape, float(np.prod(block)))
    return sums, counts


def block_means(values: Array, block: tuple[int, int]) -> Array:
    """The mean of the known values in each block; NaN where there are none."""
    means = np.full(coarse_shape(values.shape, block), np.nan, values.dtype)
    tall = block[0]
    step = max(_CELLS_IN_A_STRIP // (tall * values.shape[1]), 1)
    for top in range(0, len(means), step):
        sums, counts = block_sums(values[top * tall : (top + step) * tall], block)
        np.divide(sums, counts, out=means[top : top + step], where=counts > 0)
    return means
