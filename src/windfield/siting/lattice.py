"""Points that are fixed on the globe, so that a search finds the same ones in any view."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.geo.grid import Box
from windfield.geo.sphere import KM_PER_DEGREE, Positions, parallel_scale, unwrap_longitude

# In degrees of latitude: some 50 m. A small box gets a finer step, and so many along its side.
_FINEST_STEP = 2.0**-11
_FEWEST_ALONG = 64
# Positions are given to a metre, and must be the very ones that were judged.
_DECIMALS = 5


@dataclass(frozen=True)
class Lattice:
    """Points in a ``box``, at whole multiples of these ``steps`` in degrees north and east.

    A point is its two multiples, and many are point × 2.
    """

    box: Box
    steps: Array

    @classmethod
    def over(cls, box: Box) -> "Lattice":
        """The finest that a search takes."""
        south, west, north, east = box
        scale = float(parallel_scale((south + north) / 2))
        side = min(north - south, (east - west) * scale)
        step = np.clip(2 ** np.floor(np.log2(side / _FEWEST_ALONG)), 2.0**-16, _FINEST_STEP)
        return cls(box, step * np.array([1, 2 ** np.round(-np.log2(scale))]))

    @property
    def step_km(self) -> float:
        """From one row to the next."""
        return float(self.steps[0] * KM_PER_DEGREE)

    @property
    def _ends(self) -> Array:
        return np.asarray(np.reshape(self.box, (2, 2)) / self.steps)

    def stride_for(self, count: float, km: float = 0.0) -> int:
        """The least power of two that leaves no more than so many points, or lies under ``km``."""
        for_count = np.ceil(np.log2(np.prod(np.diff(self._ends, axis=0)) / count) / 2)
        for_detail = np.floor(np.log2(max(km / self.step_km, 1)))
        return int(2 ** max(for_count, for_detail, 0))

    def every(self, stride: int) -> Array:
        """Row × column × 2: the points whose multiples this divides."""
        first, last = np.ceil(self._ends[0] / stride), np.floor(self._ends[1] / stride)
        axes = (stride * np.arange(a, b + 1, dtype=int) for a, b in zip(first, last, strict=True))
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def holds(self, points: Array) -> Array:
        """Which lie in the box."""
        return np.asarray(((points >= self._ends[0]) & (points <= self._ends[1])).all(axis=1))

    def places(self, points: Array) -> pd.DataFrame:
        """Their latitudes and longitudes."""
        return pd.DataFrame(
            (points * self.steps).round(_DECIMALS), columns=["latitude", "longitude"]
        )

    def nearest(self, places: Positions) -> Array:
        """The points nearest to these places."""
        longitude = unwrap_longitude(places.longitude, (self.box[1] + self.box[3]) / 2)
        return np.asarray(np.round(np.column_stack([places.latitude, longitude]) / self.steps), int)
