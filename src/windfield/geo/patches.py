"""A patch of ground made fit for a Fourier transform, without making hills that are not there."""

from collections.abc import Callable

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.blocks import block_means

_SWEEPS = 24
# The share of a patch's side, both ends together, over which it is brought down to its plane.
_TAPER = 0.35


def _plane(ground: Array, average: Callable[[Array], float] = np.median) -> Array:
    """A plane with the ground's usual slope, which unknown ground is taken to keep.

    By the median, a plain beside mountains goes on flat, and a tilted one goes on tilted.
    """
    plane = np.zeros(ground.shape)
    for axis, index in enumerate(np.ogrid[: len(ground), : ground.shape[1]]):
        rises = np.diff(ground, axis=axis)
        known = rises[np.isfinite(rises)]
        plane += index * (average(known) if len(known) else 0.0)
    return plane


def _mean_of_nine(values: Array) -> Array:
    """Each cell with its eight neighbours. SciPy's uniform filter takes several times as long."""
    padded = np.pad(values, 1, mode="edge")
    of_three = padded[:-2] + padded[1:-1] + padded[2:]
    return np.asarray((of_three[:, :-2] + of_three[:, 1:-1] + of_three[:, 2:]) / 9)


def _filled(values: Array) -> Array:
    """With the unknown cells as a membrane that is stretched between the known ones."""
    unknown = np.isnan(values)
    if not unknown.any():
        return values
    coarse = _filled(block_means(values, (2, 2)))
    filled = coarse.repeat(2, axis=0).repeat(2, axis=1)[: len(values), : values.shape[1]]
    for _ in range(_SWEEPS):
        filled = _mean_of_nine(np.where(unknown, filled, values))
    return np.where(unknown, filled, values)


def without_steps(ground: Array, step: float) -> Array:
    """Smoother ground that would round to the same multiples of ``step`` m."""
    if not step or np.isnan(ground).all():
        return ground
    # Most cells of stepped ground are level, so only the mean shows its slope.
    plane = _plane(ground, np.mean)
    # Single precision holds the highest ground to a millimetre, and is twice as fast.
    smooth = _filled(ground - plane).astype(np.float32)
    lowest = smooth - step / 2
    highest = smooth + step / 2
    for _ in range(_SWEEPS):
        smooth = np.minimum(np.maximum(_mean_of_nine(smooth), lowest), highest)
    return np.where(np.isnan(ground), np.nan, smooth + plane)


def _tukey(side: int) -> Array:
    """SciPy has this window too, but its signal package takes a third of a second to import."""
    from_end = np.minimum(np.arange(side), np.arange(side)[::-1]) / (side - 1)
    return np.asarray(np.sin(np.pi * np.minimum(from_end / _TAPER, 0.5)) ** 2)


def periodic(ground: Array) -> Array:
    """The ground above its plane, which speeds nothing up: whole, and falling to 0 at the edges."""
    if np.isnan(ground).all():
        return np.zeros(ground.shape)
    window = np.outer(*(_tukey(side) for side in ground.shape))
    whole = _filled(ground - _plane(ground))
    whole -= _plane(whole, np.mean)
    return np.asarray((whole - whole.mean()) * window)
