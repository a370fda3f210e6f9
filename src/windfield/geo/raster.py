"""A raster in any projection, held in memory, with its means over several distances."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from windfield.core.arrays import Array, ratio
from windfield.geo.blocks import block_means
from windfield.geo.sphere import Positions, unwrap_longitude

# A coordinate far outside any raster, for a place that cannot be projected.
_NOWHERE = 1e30
# From a standard deviation of this many cells on, running means are quicker than a Gaussian.
_WIDE_CELLS = 6
# A mean is unknown where less than this share of its weight lies on known cells.
_LEAST_KNOWN = 0.01
# A raster of more cells is averaged in blocks before it is smoothed, as far as the Gaussian's
# standard deviation still spans this many blocks.
_MOST_SMOOTHED_CELLS = 4_000_000
_LEAST_SD_IN_BLOCKS = 1.5
# In blocks squared: 1/12 for a uniform weight, and 1/6 for linear interpolation.
_VARIANCE_OF_BLOCKS = 1 / 4


@lru_cache(maxsize=16)
def _from_degrees(crs: str) -> Any:
    """The transformer to this projection, which is slow to make."""
    from pyproj import Transformer

    return Transformer.from_crs(4326, crs, always_xy=True)


def _gaussian(values: Array, sigma: Array) -> Array:
    if sigma.max() < _WIDE_CELLS:
        return np.asarray(ndimage.gaussian_filter(values, sigma))
    # Three running means are nearly a Gaussian, and cost the same at any width.
    width = 2 * sigma.astype(int) + 1
    for _ in range(3):
        values = ndimage.uniform_filter(values, width)
    return values


def _known_gaussian(values: Array, sigma: Array) -> Array:
    """The Gaussian mean of the known values around each cell."""
    known = np.isfinite(values)
    if known.all():
        return _gaussian(values, sigma)
    total = _gaussian(np.where(known, values, 0), sigma)
    weight = _gaussian(known.astype(values.dtype), sigma)
    weight[weight <= _LEAST_KNOWN] = np.nan
    return np.asarray(np.divide(total, weight, out=total))


@dataclass(frozen=True, eq=False)
class Raster:
    """Values on a grid of cells, with NaN for no data.

    Attributes
    ----------
    to_cell
        The affine map from x and y to column and row.
    cell_km
        The height and width of a cell.
    meridian
        The middle longitude of a raster in degrees; None for a projected one.
    """

    values: Array
    crs: str
    to_cell: tuple[float, ...]
    cell_km: tuple[float, float]
    meridian: float | None
    _derived: dict[Any, "Raster"] = field(default_factory=dict, init=False)

    def project(self, latitude: ArrayLike, longitude: ArrayLike) -> Array:
        """The x and y, as two rows, of positions in degrees."""
        transformer = _from_degrees(self.crs)
        # As lists, since pyproj takes an array of one value for a scalar.
        projected = transformer.transform(np.ravel(longitude).tolist(), np.ravel(latitude).tolist())
        x, y = np.array(projected)
        if self.meridian is not None:
            x = unwrap_longitude(x, self.meridian)
        points = np.array([x, y])
        return np.asarray(np.where(np.isfinite(points), points, _NOWHERE))

    def cells_at(self, points: Array) -> Array:
        """Row and column of each projected point, counted from the first cell's centre."""
        x, y = points
        a, b, c, d, e, f = self.to_cell
        column = a * x + b * y + c
        row = d * x + e * y + f
        return np.asarray(np.array([row, column]) - 0.5)

    def cells_of(self, places: Positions) -> Array:
        """Row and column of each place, likewise."""
        return self.cells_at(self.project(places.latitude, places.longitude))

    def positions(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Latitude and longitude in degrees, of rows and columns counted from the first corner."""
        from pyproj.enums import TransformDirection

        to_cell = np.reshape(self.to_cell, (2, 3))
        x, y = np.linalg.solve(to_cell[:, :2], np.array([columns, rows]) - to_cell[:, 2:])
        inverse = TransformDirection.INVERSE
        longitude, latitude = _from_degrees(self.crs).transform(x, y, direction=inverse)
        return latitude, longitude

    def ends_within(self, places: Positions, km: float) -> Array:
        """Whether the data end so many km from each place, along the rows, columns or diagonals."""
        offsets = (
            np.mgrid[-1:2, -1:2].reshape(2, 9, 1) * (km / np.array(self.cell_km))[:, None, None]
        )
        around = self.cells_of(places)[:, None] + offsets
        return np.asarray(np.isnan(self.at(around.reshape(2, -1))).reshape(9, -1).any(axis=0))

    def steps_at(self, row: float, column: float) -> Array:
        """The m east and north to the next row, and to the next column, as two rows."""
        from pyproj import Geod

        latitude, longitude = self.positions(
            row + np.array([0, 1, 0]), column + np.array([0, 0, 1])
        )
        start = np.repeat(longitude[0], 2), np.repeat(latitude[0], 2)
        bearing, _, metres = Geod(ellps="WGS84").inv(*start, longitude[1:], latitude[1:])
        return np.column_stack(
            [metres * np.sin(np.radians(bearing)), metres * np.cos(np.radians(bearing))]
        )

    def at_points(self, points: Array) -> Array:
        """The values at projected points. ``points`` holds their x and their y, of any shape."""
        cells = self.cells_at(points.reshape(2, -1))
        # This is quicker than :meth:`at`, and the same wherever four known cells surround a point.
        values = ndimage.map_coordinates(self.values, cells, float, order=1, cval=np.nan)
        unknown = np.isnan(values)
        if unknown.any():
            values[unknown] = self.at(cells[:, unknown])
        return np.asarray(values.reshape(points.shape[1:]))

    def in_cells(self, cells: Array) -> Array:
        """The value of the very cell that each position lies in; NaN outside."""
        last = np.array(self.values.shape)[:, None] - 1
        inside = ((cells >= -0.5) & (cells < last + 0.5)).all(axis=0)
        rows, columns = np.floor(np.clip(cells, 0, last) + 0.5).astype(int)
        return np.where(inside, self.values[rows, columns], np.nan)

    def at(self, cells: Array) -> Array:
        """Bilinear values, from the known cells around each position; NaN outside."""
        last = np.array(self.values.shape)[:, None] - 1
        inside = ((cells >= -0.5) & (cells <= last + 0.5)).all(axis=0)
        cells = np.clip(cells, 0, last)
        low = cells.astype(int)
        high = np.minimum(low + 1, last)
        down, right = cells - low
        total, weight = np.zeros((2, cells.shape[1]))
        for rows, row_weight in ((low[0], 1 - down), (high[0], down)):
            for columns, column_weight in ((low[1], 1 - right), (high[1], right)):
                corner = self.values[rows, columns]
                total += np.nan_to_num(corner) * row_weight * column_weight
                weight += np.isfinite(corner) * row_weight * column_weight
        return ratio(total, np.where(inside, weight, 0.0))

    def coarsened(self, block: tuple[int, int]) -> "Raster":
        """The means over blocks of so many rows and columns."""
        if block == (1, 1):
            return self
        if ("blocks", block) not in self._derived:
            tall, wide = block
            to_column = [term / wide for term in self.to_cell[:3]]
            to_row = [term / tall for term in self.to_cell[3:]]
            self._derived["blocks", block] = replace(
                self,
                values=block_means(self.values, block),
                to_cell=(*to_column, *to_row),
                cell_km=(self.cell_km[0] * tall, self.cell_km[1] * wide),
            )
        return self._derived["blocks", block]

    def _block_for(self, km: float) -> tuple[int, int]:
        """The rows and columns to average before a Gaussian with this standard deviation."""
        enough = math.ceil(math.sqrt(self.values.size / _MOST_SMOOTHED_CELLS))
        allowed = km / _LEAST_SD_IN_BLOCKS / np.array(self.cell_km)
        tall, wide = np.clip(allowed.astype(int), 1, enough).tolist()
        return tall, wide

    def _blurred(self, km: float) -> "Raster":
        """The Gaussian mean of the known values, on coarser cells if the raster is large."""
        block = self._block_for(km)
        coarse = self.coarsened(block)
        # The blocks, and the interpolation between them, do a part of the smoothing.
        done = _VARIANCE_OF_BLOCKS * (1 - 1 / np.array(block) ** 2)
        sigma = np.sqrt((km / np.array(coarse.cell_km)) ** 2 - done)
        return replace(coarse, values=_known_gaussian(coarse.values, sigma))

    def mean(self, km: float) -> "Raster":
        """The mean under a Gaussian with this standard deviation. Its cells may be coarser."""
        if ("mean", km) not in self._derived:
            self._derived["mean", km] = self._blurred(km)
        return self._derived["mean", km]

    def standard_deviation(self, km: float) -> "Raster":
        """The standard deviation under the same weights."""
        if ("sd", km) not in self._derived:
            # A small difference of large squares needs double precision.
            precise = replace(self, values=self.values.astype(float))
            mean = precise._blurred(km)
            mean_square = replace(self, values=precise.values**2)._blurred(km)
            variance = mean_square.values - mean.values**2
            sd = np.sqrt(variance.clip(0), dtype=np.float32)
            self._derived["sd", km] = replace(mean, values=sd)
        return self._derived["sd", km]
