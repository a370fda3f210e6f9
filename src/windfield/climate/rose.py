"""Wind roses and frequency tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from windfield.climate.rounding import direction_step, speed_step
from windfield.core.arrays import Array, even_shares, ratio
from windfield.network.vectors import components, direction_of

# The lower edges in m/s of a rose's classes, unless others are given.
SPEED_CLASSES = (0.0, 2.0, 4.0, 6.0, 8.0, 11.0)


@dataclass(frozen=True)
class Rose:
    """A wind rose, in shares of all valid records.

    ``table`` (sector × speed class), ``calm`` and ``unknown`` direction total 1. ``energy`` is each
    sector's share of the sum of u³.
    """

    table: Array
    energy: Array
    calm: float
    unknown: float


def sector_centres(sectors: int) -> Array:
    """The sectors' centres in degrees; the first is north."""
    return np.arange(sectors) * 360.0 / sectors


def _sector_shares(values: Array, sectors: int, step: float) -> Array:
    """How each direction divides over the sectors (direction × sector).

    A direction recorded in steps is spread evenly over its step, so that 10° steps or 16 compass
    points do not alias into the sectors.
    """
    width = 360.0 / sectors
    if step:
        values = step * np.round(values / step)
    # How far each value's step starts clockwise of each sector's start, in degrees.
    step_start = values[:, None] - step / 2
    offset = (step_start - sector_centres(sectors) + width / 2) % 360.0
    if step:
        overlap = np.clip(width - offset, 0, step)
        overlap_after_full_turn = np.clip(offset + step - 360.0, 0, width)
        shares = (overlap + overlap_after_full_turn) / step
    else:
        shares = (offset < width).astype(float)
    return np.asarray(shares)


def _class_shares(values: Array, edges: Array, step: float) -> Array:
    """How each speed divides over classes with these lower edges; the last has no upper edge.

    A rounded speed is spread evenly over its step, so one on an edge counts half on each side.
    """
    upper_edges = edges[1:]
    if step:
        steps_to_edge = (upper_edges - values[:, None]) / step
        below = np.clip(steps_to_edge + 0.5, 0, 1)
    else:
        below = (values[:, None] < upper_edges).astype(float)
    shares = np.diff(below, axis=1, prepend=0.0, append=1.0)
    return np.asarray(shares)


def frequencies(speed: Array, edges: Array, step: float, weights: Array | None = None) -> Array:
    """The share of the speeds, none of which is NaN, in each class with these lower edges."""
    if not step:
        classes = np.searchsorted(edges, speed, "right") - 1
        counts = np.bincount(classes, weights, len(edges))
        return np.asarray(counts / counts.sum())
    value_of, values = pd.factorize(speed)
    counts = np.bincount(value_of, weights)
    return np.asarray(counts @ _class_shares(values, edges, step) / counts.sum())


@dataclass(frozen=True)
class _Sectors:
    """The ``shares`` of each distinct direction in the sectors, and each record's row of them."""

    shares: Array
    row_of_record: Array

    @classmethod
    def of(cls, direction: Array, sectors: int, step: float) -> "_Sectors":
        row_of_record, values = pd.factorize(direction)
        return cls(_sector_shares(values, sectors, step), row_of_record)

    def totals(self, amounts: Array) -> Array:
        """Each sector's sum of an amount for each record."""
        return np.asarray(np.bincount(self.row_of_record, amounts) @ self.shares)

    def table(self, speed: Array, edges: Array, step: float, weights: Array) -> Array:
        """The records' ``weights``, summed as sector × speed class."""
        column_of_record, values = pd.factorize(speed)
        cells = self.row_of_record, column_of_record
        joint = sparse.coo_array((weights, cells), shape=(len(self.shares), len(values)))
        return np.asarray(self.shares.T @ (joint @ _class_shares(values, edges, step)))


def sector_numbers(direction: Array, sectors: int) -> Array:
    """One sector for each record, and the number ``sectors`` where the direction is unknown.

    Records are dealt evenly over their step by the golden ratio, so that steps do not alias.
    """
    shares = even_shares(len(direction))
    place_in_step = shares - (shares >= 0.5)
    turns = (direction + place_in_step * direction_step(direction)) / 360
    known = ~np.isnan(turns)
    numbers = np.floor(np.where(known, turns, 0.0) * sectors + 0.5).astype(int) % sectors
    return np.where(known, numbers, sectors)


def wind_rose(
    speed: Array,
    direction: Array,
    sectors: int = 12,
    classes: tuple[float, ...] = SPEED_CLASSES,
    calm_limit: float = 0.0,
    weights: Array | None = None,
) -> Rose:
    """The rose of speeds (m/s) and directions (degrees).

    ``classes`` are lower edges in m/s. Speeds up to ``calm_limit`` are calms, and in no sector.
    """
    if weights is None:
        weights = np.ones(len(speed))
    weights = np.where(np.isnan(speed), 0.0, weights)
    weights = ratio(weights, weights.sum())
    is_calm = speed <= calm_limit
    above_calm = speed > calm_limit
    in_sector = above_calm & ~np.isnan(direction)

    by_sector = _Sectors.of(direction[in_sector], sectors, direction_step(direction))
    edges = np.array(classes)
    known_speed = np.fmax(speed, 0.0)
    cubes = weights * known_speed**2 * known_speed
    return Rose(
        table=by_sector.table(speed[in_sector], edges, speed_step(speed), weights[in_sector]),
        energy=ratio(by_sector.totals(cubes[in_sector]), cubes.sum()),
        calm=float(weights[is_calm].sum()),
        unknown=float(weights[above_calm & ~in_sector].sum()),
    )


def spread_over_sectors(table: Array, bin_shares: Array) -> Array:
    """Scale a sector × bin ``table`` to hold all the time, whose share by bin is ``bin_shares``.

    Calms and records without a direction follow the others of their bin, so the mean is kept. A
    bin without any direction follows the whole rose.
    """
    whole_rose = table.sum(axis=1, keepdims=True) / table.sum()
    rose_of_bin = ratio(table, table.sum(axis=0))
    rose_of_bin = np.where(np.isnan(rose_of_bin), whole_rose, rose_of_bin)
    return np.asarray(rose_of_bin * bin_shares)


def sector_frequencies(
    speed: Array, direction: Array, sectors: int, edges: Array, weights: Array | None = None
) -> Array:
    """The share of all the time in each sector and speed bin; NaN without any direction."""
    has_direction = np.isfinite(direction)
    if not has_direction.any():
        return np.full((sectors, len(edges)), np.nan)
    by_sector = _Sectors.of(direction[has_direction], sectors, direction_step(direction))
    each = np.ones(len(speed)) if weights is None else weights
    step = speed_step(speed)
    table = by_sector.table(speed[has_direction], edges, step, each[has_direction])
    return spread_over_sectors(table, frequencies(speed, edges, step, weights))


def mean_direction(direction: Array) -> tuple[float, float]:
    """Direction (degrees) and length (0 to 1, the steadiness) of the mean unit vector.

    Equation 3 of Shoji's paper on the geostatistics of wind vectors.
    """
    u, v = components(1.0, direction[~np.isnan(direction)])
    if not u.size:
        return np.nan, np.nan
    mean_u = u.mean()
    mean_v = v.mean()
    steadiness = np.hypot(mean_u, mean_v)
    return float(direction_of(mean_u, mean_v)), float(steadiness)
