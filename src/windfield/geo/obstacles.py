"""Buildings and rows of trees, and how they stand around a place."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.sphere import KM_PER_DEGREE, parallel_scale, unwrap_longitude


@dataclass(frozen=True)
class Obstacle:
    """Its ``outline`` is in m east and north of a place, which lies ``distance`` m from it."""

    outline: Array
    distance: float
    height: float
    porosity: float


def _in_metres(latitude: float, longitude: float, degrees: Array) -> Array:
    east = (unwrap_longitude(degrees[:, 0], longitude) - longitude) * parallel_scale(latitude)
    return 1000 * KM_PER_DEGREE * np.column_stack([east, degrees[:, 1] - latitude])


@dataclass(frozen=True, eq=False)
class Obstacles:
    """``shapes`` in degrees, with a ``height`` in m and a ``porosity`` from 0 to 1 each.

    A point stands for a screen of its ``width`` in m, which faces whoever looks at it.
    """

    shapes: Array
    height: Array
    width: Array
    porosity: Array
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Obstacles") -> "Obstacles":
        names = "shapes", "height", "width", "porosity"
        both = {name: np.append(getattr(self, name), getattr(other, name)) for name in names}
        return Obstacles(**both, notes=self.notes + other.notes)

    def around(self, latitude: float, longitude: float, heights_away: float) -> Iterator[Obstacle]:
        """Those within so many of their own heights of a place."""
        import shapely

        local = shapely.transform(self.shapes, partial(_in_metres, latitude, longitude))
        distances = shapely.distance(local, shapely.Point(0, 0))
        for row in np.flatnonzero(distances < heights_away * self.height):
            shape = getattr(local[row], "exterior", local[row])
            outline = shapely.get_coordinates(shape)
            if len(outline) == 1:
                bearing = np.arctan2(*outline[0])
                across = self.width[row] / 2 * np.array([np.cos(bearing), -np.sin(bearing)])
                outline = np.array([outline[0] - across, outline[0] + across])
            elif shapely.get_num_interior_rings(local[row]) and distances[row]:
                # A clearing in a wood is sheltered by its own edge.
                holes = (
                    ring
                    for ring in local[row].interiors
                    if shapely.Polygon(ring).contains(shapely.Point(0, 0))
                )
                outline = shapely.get_coordinates(next(holes, shape))
            yield Obstacle(outline, distances[row], self.height[row], self.porosity[row])
