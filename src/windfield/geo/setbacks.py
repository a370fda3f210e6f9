"""Areas to avoid, each with a setback that holds to the metre anywhere on Earth."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.core.messages import Message, warning
from windfield.geo.grid import Box
from windfield.geo.sphere import (
    EARTH_RADIUS_KM,
    KM_PER_DEGREE,
    Positions,
    parallel_scale,
    unwrap_longitude,
)

# In degrees. An edge is straight in longitude and latitude, and so bends in a projection.
_LONGEST_EDGE = 0.005
# In degrees: a shape may count its longitudes from the other side of 180°.
_TURNS = (-360.0, 0.0, 360.0)
# No setback is wider, and no obstacle is felt so far.
_MISPLACED_KM = 50


@dataclass(frozen=True, eq=False)
class Avoided:
    """Points, lines and polygons in degrees, with the m to keep from each.

    ``files`` pairs the name of each file that was read with its own shapes.
    """

    shapes: Array
    setbacks: Array
    messages: tuple[str, ...] = ()
    files: tuple[tuple[str, Array], ...] = ()

    def __add__(self, other: "Avoided") -> "Avoided":
        shapes, setbacks = (
            np.append(self.shapes, other.shapes),
            np.append(self.setbacks, other.setbacks),
        )
        return Avoided(shapes, setbacks, self.messages + other.messages, self.files + other.files)


NOTHING_AVOIDED = Avoided(np.zeros(0, object), np.zeros(0))


def _reach(box: Box, metres: float) -> Any:
    """A rectangle in degrees that holds all within so many m of the box."""
    import shapely

    south, west, north, east = box
    margin = 0.01 + 1.1 * metres / 1000 / KM_PER_DEGREE
    across = margin / parallel_scale(max(abs(south), abs(north)) + margin)
    return shapely.box(west - across, south - margin, east + across, north + margin)


def about_misplaced(label: str, shapes: Array, box: Box) -> list[Message]:
    """Warn of shapes of which none lies anywhere near the box."""
    import shapely

    reach = _reach(box, 1000 * _MISPLACED_KM)
    turned = (shapely.transform(reach, partial(np.add, [turn, 0.0])) for turn in _TURNS)
    if any(shapely.intersects(each, shapes).any() for each in turned):
        return []
    text = (
        f"{label}: none lies within {_MISPLACED_KM} km, so none has counted. If some should, check "
        "their projection, and that latitude and longitude are not swapped."
    )
    return [warning("misplaced-shapes", text)]


class Setbacks:
    """The ``avoided`` shapes that reach a ``box``, in a stereographic projection around it.

    That keeps angles, so a short distance is only stretched, by 1 + r² / 4R² at r from the middle.
    """

    def __init__(self, avoided: Avoided, box: Box) -> None:
        import shapely

        south, west, north, east = box
        self._middle = (south + north) / 2, (west + east) / 2
        reach = _reach(box, avoided.setbacks.max(initial=0))
        shapes, setbacks = [], []
        for turn in _TURNS:
            turned = shapely.transform(avoided.shapes, partial(np.add, [turn, 0.0]))
            is_near = shapely.intersects(reach, turned)
            shapes.append(shapely.intersection(turned[is_near], reach))
            setbacks.append(avoided.setbacks[is_near])
        self._shapes = self._projected(np.concatenate(shapes))
        self._setbacks = np.concatenate(setbacks)
        shapely.prepare(self._shapes)

    def __len__(self) -> int:
        return len(self._shapes)

    @cached_property
    def _projection(self) -> Any:
        from pyproj import Proj

        return Proj(proj="stere", lat_0=self._middle[0], lon_0=self._middle[1], datum="WGS84")

    def _to_metres(self, degrees: Array) -> Array:
        return np.column_stack(self._projection(*degrees.T.tolist()))

    def _to_degrees(self, metres: Array) -> Array:
        longitude, latitude = self._projection(*metres.T.tolist(), inverse=True)
        return np.column_stack([unwrap_longitude(longitude, self._middle[1]), latitude])

    def _projected(self, shapes: Array) -> Array:
        import shapely

        if not len(shapes):
            return shapes
        return np.asarray(
            shapely.transform(shapely.segmentize(shapes, _LONGEST_EDGE), self._to_metres)
        )

    @staticmethod
    def _stretch(metres: Array) -> Array:
        return np.asarray(1 + (metres**2).sum(axis=1) / (2000 * EARTH_RADIUS_KM) ** 2)

    def contain(self, places: Positions) -> Array:
        """Whether each place lies in a shape, or nearer to one than its setback."""
        import shapely

        is_within = np.zeros(len(places.latitude), bool)
        if not (len(self) and len(is_within)):
            return is_within
        metres = self._to_metres(np.column_stack([places.longitude, places.latitude]))
        points, stretch = shapely.points(metres), self._stretch(metres)
        widest = self._setbacks * stretch.max()
        shapes, rows = shapely.STRtree(points).query(self._shapes, "dwithin", widest)
        setbacks = self._setbacks[shapes] * stretch[rows]
        is_within[rows[shapely.dwithin(self._shapes[shapes], points[rows], setbacks)]] = True
        return is_within

    def area(self) -> Any:
        """All the ground that they contain, as one shape in degrees."""
        import shapely

        if not len(self):
            return shapely.Polygon()
        stretch = self._stretch(shapely.get_coordinates(shapely.centroid(self._shapes)))
        zones = shapely.union_all(
            shapely.buffer(self._shapes, self._setbacks * stretch, quad_segs=32)
        )
        # Shapes were cut finely on the way here, and long edges of the buffers are so too.
        in_degrees = shapely.transform(shapely.segmentize(zones, 500), self._to_degrees)
        return shapely.make_valid(in_degrees)
