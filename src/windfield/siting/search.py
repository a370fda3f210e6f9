"""The best places in a box, found from coarse to fine.

1. The limits are applied at the rasters' own detail, which is cheap.
2. Each coarse block is tried at its highest eligible point, and at that nearest its middle. So no
   crest and no sliver of eligible land slips between the points. Stations are tried too.
3. The best points of the best neighbourhoods are tried all around at half the step, again and
   again, and then climb at the finest step until none gains.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.progress import progress, step
from windfield.geo.sphere import KM_PER_DEGREE, Frame, Positions, parallel_scale
from windfield.siting.lattice import Lattice
from windfield.siting.limits import Eligibility

Merit = Callable[[pd.DataFrame], Array]

_MOST_SCREENED = 2_500_000
_MOST_BLOCKS = 40_000
_POINTS_IN_A_BATCH = 10_000
_SCREENED_IN_A_BATCH = 250_000
# So many of the best points are refined; and so many more around each of the places asked for.
_BEST_OVERALL = 400
_BEST_AROUND_EACH = 12
_MOST_CLIMBS = 6
_NEIGHBOURS = np.mgrid[-1:2, -1:2].reshape(2, -1).T
# Chords on the sphere are up to this much longer than the way on the ellipsoid.
_SPHERE_ERROR = 1.006


@dataclass(frozen=True)
class Screening:
    """Every ``stride``-th of the lattice's ``points``, row × column, and what the limits say there.

    ``suits`` leaves out the setbacks, and ``is_eligible`` holds them. ``level`` is in m.
    """

    lattice: Lattice
    stride: int
    points: Array
    suits: Array
    is_eligible: Array
    level: Array

    @classmethod
    def of(cls, lattice: Lattice, eligibility: Eligibility, detail_km: float) -> "Screening":
        """At this detail, or as near to it as the box's size allows."""
        stride = min(
            lattice.stride_for(_MOST_SCREENED, detail_km), lattice.stride_for(_MOST_BLOCKS)
        )
        points = lattice.every(stride)
        places = lattice.places(points.reshape(-1, 2))
        suits, is_eligible = np.zeros((2, len(places)), bool)
        level = np.zeros(len(places))
        for start in progress(range(0, len(places), _SCREENED_IN_A_BATCH), "Applying the limits"):
            rows = slice(start, start + _SCREENED_IN_A_BATCH)
            suits[rows], level[rows] = eligibility.by_ground(places[rows])
            suited = start + np.flatnonzero(suits[rows])
            is_eligible[suited] = ~eligibility.setbacks.contain(places.iloc[suited])
        grids = (values.reshape(points.shape[:2]) for values in (suits, is_eligible, level))
        return cls(lattice, stride, points, *grids)

    @property
    def eligible_km2(self) -> float:
        """Each point stands for its cell."""
        latitude = self.points[self.is_eligible, 0] * self.lattice.steps[0]
        cell = np.prod(self.stride * self.lattice.steps * KM_PER_DEGREE)
        return float(cell * parallel_scale(latitude).sum())

    def suited_area(self) -> Any:
        """The cells that suit, as one shape in degrees."""
        import shapely
        from rasterio import Affine, features

        tall, wide = self.stride * self.lattice.steps
        south, west = self.points[0, 0] * self.lattice.steps
        corner = Affine(wide, 0, west - wide / 2, 0, tall, south - tall / 2)
        found = features.shapes(self.suits.astype(np.uint8), self.suits, transform=corner)
        cells = shapely.MultiPolygon([shapely.geometry.shape(shape) for shape, _ in found])
        south, west, north, east = self.lattice.box
        return shapely.intersection(
            shapely.make_valid(cells), shapely.box(west, south, east, north)
        )

    def first_points(self, block: int) -> Array:
        """Of each block of this stride, the highest eligible point and that nearest its middle."""
        points, level = self.points[self.is_eligible], self.level[self.is_eligible]
        blocks = _keys(points // block)
        off_middle = np.abs(points % block - block // 2).sum(axis=1)
        chosen = []
        for last in [off_middle, -level] if np.isfinite(level).any() else [off_middle]:
            order = np.lexsort([last, blocks])
            chosen.append(order[np.unique(blocks[order], return_index=True)[1]])
        return np.asarray(points[np.unique(chosen)])


def _keys(points: Array) -> Array:
    return np.asarray(points[:, 0].astype(np.int64) * 2**32 + points[:, 1])


def _left_open(places: pd.DataFrame, count: int, km_apart: float) -> Iterator[Array]:
    """The rows that are open in each round. The first is taken, and closes those near it."""
    points = Frame(0.0, 0.0).points(places)
    open_rows = np.arange(len(places))
    for _ in range(count):
        if not len(open_rows):
            return
        yield open_rows
        km = np.linalg.norm(points[open_rows] - points[open_rows[0]], axis=1)
        open_rows = open_rows[km > km_apart * _SPHERE_ERROR]


class _Tried:
    """The eligible points whose merit is known, the best first."""

    def __init__(self, lattice: Lattice, eligibility: Eligibility, merit: Merit) -> None:
        self._lattice = lattice
        self._eligibility = eligibility
        self._merit = merit
        self._seen = np.zeros(0, np.int64)
        self.points = np.zeros((0, 2), int)
        self._values = np.zeros(0)

    def add(self, points: Array) -> None:
        """Try those of these points that are new."""
        keys, firsts = np.unique(_keys(points), return_index=True)
        points = points[firsts[~np.isin(keys, self._seen)]]
        self._seen = np.union1d(self._seen, keys)
        points = points[self._lattice.holds(points)]
        if len(points):
            points = points[self._eligibility.allows(self._lattice.places(points))]
        starts = progress(range(0, len(points), _POINTS_IN_A_BATCH), "Searching")
        batches = (self._lattice.places(points[at : at + _POINTS_IN_A_BATCH]) for at in starts)
        values = np.concatenate([self._values, *map(self._merit, batches)])
        order = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
        self.points, self._values = np.vstack([self.points, points])[order], values[order]

    def leading(self, count: int, km_apart: float) -> Array:
        """The best overall, and the best that each place leaves open for the next."""
        places = self._lattice.places(self.points)
        rows = [np.arange(len(places))[:_BEST_OVERALL]]
        rows += [each[:_BEST_AROUND_EACH] for each in _left_open(places, count, km_apart)]
        return np.asarray(self.points[np.unique(np.concatenate(rows))])


@step("Searching")
def best_places(
    screening: Screening,
    eligibility: Eligibility,
    merit: Merit,
    stations: Positions,
    count: int,
    km_apart: float,
) -> pd.DataFrame:
    """Up to so many eligible places that lie so far apart, from the highest ``merit`` down."""
    lattice = screening.lattice
    block = max(lattice.stride_for(_MOST_BLOCKS), screening.stride)
    tried = _Tried(lattice, eligibility, merit)
    tried.add(np.vstack([screening.first_points(block), lattice.nearest(stations)]))
    halvings = block >> np.arange(1, block.bit_length())
    for stride in [*halvings, *[1] * _MOST_CLIMBS]:
        leading = tried.leading(3 * count, km_apart)
        tried.add((leading[:, None] + stride * _NEIGHBOURS).reshape(-1, 2))
    places = lattice.places(tried.points)
    return places.iloc[[rows[0] for rows in _left_open(places, count, km_apart)]]
