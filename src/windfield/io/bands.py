"""What a raster's values mean: elevation in m, and which are codes for no data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import Message, note, option
from windfield.geo.raster import Raster
from windfield.io.tables.units import FOOT, metres_in

# In m: the Dead Sea's shore and Everest lie within these.
LOWEST_GROUND = -500
HIGHEST_GROUND = 9000
# In m. Over lower ground, a coarse raster and a station differ by any factor.
_TELLING_ELEVATION = 150


@dataclass(frozen=True)
class Band:
    """A raster's values as they are stored, and what its file says about them."""

    name: str
    raster: Raster
    unit: str


def no_data_note(name: str, example: float, count: int) -> Message:
    """The note on so many cells with impossible values."""
    text = f"{name}: cells with values such as {example:g}, read as no data: {count:,}."
    return note("no-data-codes", text)


def within(band: Band, values: Array, low: float, high: float, notes: list[str]) -> Array:
    """The values without the no-data codes that the file does not declare, which are counted."""
    outside = (values < low) | (values > high)
    if outside.any():
        notes.append(no_data_note(band.name, values[outside][0], int(outside.sum())))
    return np.where(outside, np.nan, values)


def _vertical_unit(band: Band) -> float | None:
    """Metres in the unit that the band or its vertical datum states; None if neither does."""
    from pyproj import CRS

    if (stated := metres_in(band.unit)) is not None:
        return stated
    axes = CRS(band.raster.crs).axis_info
    for axis in axes:
        if axis.direction == "up":
            return float(axis.unit_conversion_factor)
    if metres_in(axes[0].unit_name) == FOOT:
        raise InputError(
            f"{band.name} is projected in feet, and states no unit of elevation. Give "
            f"{option('Terrain.elevation_unit', 'ft')} or {option('Terrain.elevation_unit', 'm')}."
        )
    return None


def _check_against_stations(band: Band, metres: float, stations: pd.DataFrame) -> None:
    """Refuse a raster that differs from the stations' own elevations as feet do from metres."""
    if "elevation" not in stations:
        return
    mapped = metres * band.raster.at(band.raster.cells_of(stations))
    listed = stations["elevation"].to_numpy(float)
    telling = (np.maximum(mapped, listed) > _TELLING_ELEVATION) & (np.minimum(mapped, listed) > 0)
    if not telling.any():
        return
    ratios = mapped[telling] / listed[telling]
    for factor, remedy in (
        (1 / FOOT, f"If it is in feet, give {option('Terrain.elevation_unit', 'ft')}"),
        (FOOT, "If theirs are in feet, name the column 'elevation (ft)'"),
    ):
        if np.mean(np.isclose(ratios, factor, rtol=0.1)) > 0.5:
            raise InputError(
                f"{band.name} gives {factor:.1f} times the stations' elevations. {remedy}; if both "
                f"are right, give {option('Terrain.elevation_unit', 'm')}."
            )


def elevation_unit(band: Band, unit: str | None, stations: pd.DataFrame, notes: list[str]) -> float:
    """The m in one unit of the band's elevations."""
    metres = metres_in(unit) if unit else _vertical_unit(band)
    if metres is None:
        metres = 1.0
        text = (
            f"{band.name} states no unit: m was assumed. {option('Terrain.elevation_unit')} names "
            "another."
        )
        notes.append(note("elevation-unit-assumed", text))
    elif metres != 1:
        text = f"{band.name}: elevations were converted from units of {metres:.4g} m."
        notes.append(note("raster-unit-converted", text))
    if unit is None:
        _check_against_stations(band, metres, stations)
    return metres
