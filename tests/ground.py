"""Rasters of made-up ground."""

import numpy as np
import rasterio
from pyproj import Geod

import windfield


def write(path, ground, centre=(60.0, 10.0), cell=(0.0005, 0.0005), crs="EPSG:4326", side=500):
    """``ground`` is a function of the m east and north of the centre. Cells are in degrees."""
    tall, wide = cell
    rows, columns = np.mgrid[:side, :side] - (side - 1) / 2
    start = np.full(rows.shape, centre[1]), np.full(rows.shape, centre[0])
    there = centre[1] + wide * columns, centre[0] - tall * rows
    bearing, _, metres = Geod(ellps="WGS84").inv(*start, *there)
    values = ground(metres * np.sin(np.radians(bearing)), metres * np.cos(np.radians(bearing)))
    corner = centre[1] - wide * side / 2, centre[0] + tall * side / 2
    transform = rasterio.Affine(wide, 0, corner[0], 0, -tall, corner[1])
    with rasterio.open(path, "w", "GTiff", side, side, 1, crs, transform, "float32") as file:
        file.write(values.astype("float32"), 1)
    return windfield.Terrain(path)


def hill(x, y):
    return 100 + 80 * np.exp(-((x / 500) ** 2 + (y / 900) ** 2))
