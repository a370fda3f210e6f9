"""A region's outline."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.geo.grid import Box
from windfield.geo.sphere import Positions

Outline = str | os.PathLike[str] | Mapping[str, Any]


def _polygons(node: Mapping[str, Any] | None) -> list[Mapping[str, Any]]:
    if not node:
        return []
    if node["type"] in ("Polygon", "MultiPolygon"):
        return [node]
    children = node.get("features") or node.get("geometries") or [node.get("geometry")]
    return [polygon for child in children for polygon in _polygons(child)]


@dataclass(frozen=True)
class Region:
    """The union of the polygons of a GeoJSON, in longitude and latitude."""

    shape: Any

    @classmethod
    def read(cls, outline: Outline) -> "Region":
        """From a GeoJSON file, or from its parsed content."""
        import shapely
        from shapely.geometry import shape

        label = "The outline" if isinstance(outline, Mapping) else str(outline)
        try:
            if isinstance(outline, Mapping):
                content = outline
            else:
                content = json.loads(Path(outline).read_bytes())
            polygons = [shapely.make_valid(shape(polygon)) for polygon in _polygons(content)]
            union = shapely.union_all(polygons)
        except OSError as error:
            raise InputError(
                f"{label} cannot be read ({error.strerror}). Check the path."
            ) from None
        except (ValueError, LookupError, TypeError, RecursionError, shapely.errors.ShapelyError):
            union = shapely.Polygon()
        if union.is_empty:
            raise InputError(f"{label} holds no polygon. Give an outline as GeoJSON.")
        west, south, east, north = union.bounds
        if max(-south, north) > 90 or max(-west, east) > 360:
            raise InputError(f"{label} is not in degrees. Save it in EPSG:4326, longitude first.")
        shapely.prepare(union)
        return cls(union)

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
