"""A region's outline."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.grid import Box
from windfield.geo.sphere import Positions

Outline = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Region:
    """Polygons in longitude and latitude."""

    shape: Any

    def __post_init__(self) -> None:
        import shapely

        shapely.prepare(self.shape)

    @property
    def box(self) -> Box:
        """South, west, north and east. East passes 180 where the region crosses that meridian."""
        import shapely

        longitude, latitude = shapely.get_coordinates(self.shape).T
        eastward = longitude % 360
        if round(np.ptp(eastward), 6) < round(np.ptp(longitude), 6):
            longitude = eastward
        return latitude.min(), longitude.min(), latitude.max(), longitude.max()

    def contains(self, places: Positions) -> Array:
        """Whether each place lies in the region or on its edge."""
        import shapely

        x = np.asarray(places.longitude)
        y = np.asarray(places.latitude)
        inside = [shapely.intersects_xy(self.shape, x + turn, y) for turn in (-360, 0, 360)]
        return np.asarray(np.any(inside, axis=0))
