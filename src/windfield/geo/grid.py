"""Regular latitude-longitude grids."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.checks import check_between, with_value
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.geo.sphere import KM_PER_DEGREE, Frame, Positions, parallel_scale, unwrap_longitude

MAX_CELLS = 25_000_000
_DEFAULT_CELLS_A_SIDE = 200
_MARGIN_SHARE = 0.08
_LEAST_MARGIN_KM = 5

# South, west, north and east, in degrees.
Box = tuple[float, float, float, float]


def check_box(name: str, box: Box) -> Box:
    """Check (south, west, north, east) in degrees; east passes 180 where the box crosses it."""
    south, west, north, east = box
    has_latitudes = -90 <= south < north <= 90
    has_longitudes = abs(west) <= 360 and abs(east) <= 360 and west != east
    if not (has_latitudes and has_longitudes):
        given = with_value(name, f"{south:g},{west:g},{north:g},{east:g}")
        raise InputError(f"{given} is not a box. Give SOUTH,WEST,NORTH,EAST in degrees.")
    if east < west:
        east += 360.0
    return south, west, north, float(east)


def box_around(places: Positions) -> Box:
    """The places' bounding box with a margin of 8% of its size, and of 5 km at least."""
    frame = Frame.around(places)
    latitude = np.asarray(places.latitude)
    longitude = unwrap_longitude(places.longitude, frame.longitude)
    shrink = float(parallel_scale(frame.latitude))
    size = max(np.ptp(latitude), np.ptp(longitude) * shrink)
    margin = max(_MARGIN_SHARE * size, _LEAST_MARGIN_KM / KM_PER_DEGREE)
    return (
        max(latitude.min() - margin, -90.0),
        longitude.min() - margin / shrink,
        min(latitude.max() + margin, 90.0),
        longitude.max() + margin / shrink,
    )


@dataclass(frozen=True)
class Grid:
    """Cell centres in degrees: latitudes from north to south, longitudes from west to east."""

    latitude: Array
    longitude: Array

    @classmethod
    def covering(cls, box: Box, cell_km: float | None = None) -> "Grid":
        """Cells that are square at mid-latitude; by default 200 along the longer side."""
        south, west, north, east = box
        tall = (north - south) * KM_PER_DEGREE
        middle = (north + south) / 2
        wide = (east - west) * KM_PER_DEGREE * np.cos(np.radians(middle))
        check_between(option("cell"), cell_km, 0.001, 1000)
        if cell_km is None:
            cell_km = max(tall, wide) / _DEFAULT_CELLS_A_SIDE
        rows, columns = (max(2, round(side / cell_km)) for side in (tall, wide))
        if rows * columns > MAX_CELLS:
            raise InputError(
                f"A cell of {cell_km:g} km gives {rows * columns:,} cells, and the limit is "
                f"{MAX_CELLS:,}. Give a larger {option('cell')} or a smaller {option('extent')}."
            )
        row_centres = np.arange(rows) + 0.5
        column_centres = np.arange(columns) + 0.5
        return cls(
            latitude=north - row_centres * (north - south) / rows,
            longitude=west + column_centres * (east - west) / columns,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.latitude), len(self.longitude)

    @property
    def cell_km(self) -> float:
        """The width of a cell in the middle."""
        degrees = self.longitude[1] - self.longitude[0]
        return float(degrees * KM_PER_DEGREE * parallel_scale(self.latitude.mean()))

    def places(self, cells: Array) -> pd.DataFrame:
        """Positions of cells, which are numbered row by row."""
        row, column = np.divmod(cells, len(self.longitude))
        return pd.DataFrame({"latitude": self.latitude[row], "longitude": self.longitude[column]})
