"""The array type and the few array helpers that every layer uses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """Divide, giving NaN where the denominator is zero."""
    bottom = np.asarray(denominator, float)
    return np.asarray(np.asarray(numerator, float) / np.where(bottom == 0, np.nan, bottom))


def known_mean(values: ArrayLike, axis: int | None = None) -> Array:
    """Mean of the values that are not NaN; NaN, without a warning, where there are none."""
    array = np.asarray(values, float)
    known = ~np.isnan(array)
    if array.size and known.all():
        return np.asarray(array.mean(axis=axis))
    return ratio(np.where(known, array, 0.0).sum(axis=axis), known.sum(axis=axis))


def count_by_time(mask: Array) -> Array:
    """How many rows of a mask (row × time) are true at each time."""
    # Adding bytes into a narrow type is several times as fast as adding truth values.
    narrow = np.uint16 if len(mask) < 2**16 else int
    return np.asarray(mask.view(np.uint8).sum(axis=0, dtype=narrow), int)


def shared_counts(mask: Array) -> Array:
    """Row × row: at how many times both rows of a mask (row × time) are true."""
    # Single precision is twice as fast, and counts exactly up to 2²⁴.
    ones = mask.astype(np.float32 if mask.shape[1] <= 2**24 else float)
    return np.asarray(ones @ ones.T, float)


def group_mean(values: Array, groups: Array, size: int) -> Array:
    """Mean of the known values in each of ``size`` groups numbered from 0."""
    known = ~np.isnan(values)
    members = groups[known]
    return ratio(np.bincount(members, values[known], size), np.bincount(members, minlength=size))


def weighted_group_mean(values: Array, weights: Array, groups: Array, size: int) -> Array:
    """Weighted mean of the values in each of ``size`` groups numbered from 0."""
    return ratio(np.bincount(groups, values * weights, size), np.bincount(groups, weights, size))


def even_shares(count: int, start: float = 0.0) -> Array:
    """Numbers from 0 to 1 of which any run fills that range evenly: a draw without chance.

    They are the multiples of the golden ratio from ``start`` on, less their whole part.
    """
    multiples = (start + np.arange(count)) * _GOLDEN_RATIO
    return np.asarray(multiples - np.floor(multiples))


def ramp(values: ArrayLike, ends: ArrayLike) -> Array:
    """0 up to the first of two ends, 1 from the second, and straight between them."""
    return np.asarray(np.interp(np.asarray(values, float), np.asarray(ends, float), (0.0, 1.0)))


def distinct(values: Array) -> Array:
    """The sorted distinct values. On long, nearly sorted columns this beats ``np.unique``."""
    ordered = np.sort(values, axis=None, kind="stable")
    return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]])
