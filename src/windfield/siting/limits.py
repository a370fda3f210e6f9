"""Where a turbine may stand: on land that is neither too steep, too high nor to be avoided."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.checks import check_between
from windfield.core.messages import Message, note, option
from windfield.geo.coast import rivers_and_shores
from windfield.geo.grid import Box
from windfield.geo.raster import Raster
from windfield.geo.region import Region
from windfield.geo.setbacks import NOTHING_AVOIDED, Avoided, Setbacks
from windfield.geo.sphere import KM_PER_DEGREE, parallel_scale
from windfield.geo.terrain import COARSEST_FETCH_KM, SMOOTHEST_GROUND, LoadedTerrain
from windfield.geo.water import is_water

# In degrees and in m, assumed: cranes need gentler ground, and hardly a turbine stands higher.
MAX_SLOPE = 15.0
MAX_ELEVATION = 2500.0
# In km. The world's mask has cells of 2.3 km, and its shores can be over half of that out.
_MASK_MARGIN_KM = 1.5
# In km: a raster's water is kept so far away, so that a foundation is not on its very edge.
_RASTER_MARGIN_KM = 0.1
# A cell that is smoother than this in m, with water within so many km, is no firm land.
_MIXED_ROUGHNESS = 0.02
_SHORE_KM = 1.0
# In m. The world's small rivers and lakes are lines, which can be this far out.
_LINE_MARGIN = 1200.0
# A place and eight around it, as rows and columns on a circle of radius 1.
_ANGLES = np.radians(np.arange(0, 360, 45))
_AROUND = np.column_stack([np.append(0, np.cos(_ANGLES)), np.append(0, np.sin(_ANGLES))])


@dataclass(frozen=True)
class Limits:
    """The steepest slope in degrees, the highest ground in m, and what else is ruled out."""

    max_slope: float = MAX_SLOPE
    max_elevation: float = MAX_ELEVATION
    on_water: bool = False
    avoided: Avoided = NOTHING_AVOIDED
    outline: Region | None = None

    def __post_init__(self) -> None:
        check_between(option("max_slope"), self.max_slope, 0, 90)
        check_between(option("max_elevation"), self.max_elevation, -500, 9000)


def _near_masked_water(places: pd.DataFrame) -> Array:
    latitude, longitude = places["latitude"].to_numpy(), places["longitude"].to_numpy()
    degrees = _MASK_MARGIN_KM / KM_PER_DEGREE
    across = degrees / parallel_scale(latitude)
    is_near = np.zeros(len(places), bool)
    for north, east in np.vstack([_AROUND, _AROUND[1:] / 2]):
        is_near |= is_water(latitude + north * degrees, longitude + east * across)
    return is_near


def _slopes(ground: Raster, cells: Array, level: Array) -> Array:
    """In degrees, by central differences over the raster's cells; one-sided at its edge."""
    gradients = []
    for step, km in zip(np.eye(2), ground.cell_km, strict=True):
        ahead, behind = (ground.at(cells + sign * step[:, None]) for sign in (1, -1))
        spans = np.maximum(np.isfinite([ahead, behind]).sum(axis=0), 1)
        rise = np.where(np.isnan(ahead), level, ahead) - np.where(np.isnan(behind), level, behind)
        gradients.append(rise / (1000 * km * spans))
    return np.asarray(np.degrees(np.arctan(np.hypot(*gradients))))


class Eligibility:
    """The ``limits`` on this ``terrain``, for places in a ``box``."""

    def __init__(self, limits: Limits, terrain: LoadedTerrain, box: Box) -> None:
        self._limits = limits
        self._terrain = terrain
        roughness = terrain.log_roughness
        self._has_fine_shores = (
            roughness is not None and min(roughness.cell_km) <= COARSEST_FETCH_KM
        )
        avoided = limits.avoided
        if not (limits.on_water or self._has_fine_shores):
            lines = rivers_and_shores(box)
            avoided += Avoided(lines, np.full(len(lines), _LINE_MARGIN))
        self.setbacks = Setbacks(avoided, box)

    def _on_land(self, places: pd.DataFrame) -> Array:
        """By the finest source. Where a raster ends, the wind is less known and is not searched."""
        is_land = np.ones(len(places), bool)
        if (raster := self._terrain.log_roughness) is not None:
            cells = raster.cells_of(places)
            for offset in _AROUND * _RASTER_MARGIN_KM / raster.cell_km:
                is_land &= raster.in_cells(cells + offset[:, None]) >= np.log(SMOOTHEST_GROUND)
                if (partly_water := self._terrain.partly_water) is not None:
                    is_land &= partly_water.in_cells(cells + offset[:, None]) == 0
            # Beside water, a very smooth cell is mostly water with a dike in it, or a tidal flat.
            smooth = np.flatnonzero(is_land & (raster.in_cells(cells) < np.log(_MIXED_ROUGHNESS)))
            for offset in np.vstack([_AROUND, _AROUND / 2]) * _SHORE_KM / raster.cell_km:
                beside = raster.in_cells(cells[:, smooth] + offset[:, None])
                is_land[smooth] &= ~(beside < np.log(SMOOTHEST_GROUND))
        if not self._has_fine_shores:
            is_land &= ~_near_masked_water(places)
        return is_land

    def by_ground(self, places: pd.DataFrame) -> tuple[Array, Array]:
        """Whether the limits but for the setbacks allow each place, and its ground in m or NaN."""
        limits = self._limits
        is_allowed = np.ones(len(places), bool) if limits.on_water else self._on_land(places)
        if limits.outline is not None:
            is_allowed &= limits.outline.contains(places)
        level = np.full(len(places), np.nan)
        if (ground := self._terrain.ground) is not None:
            rows = np.flatnonzero(is_allowed)
            cells = ground.cells_of(places.iloc[rows])
            level[rows] = ground.at(cells)
            fits = level[rows] <= limits.max_elevation
            fits &= _slopes(ground, cells, level[rows]) <= limits.max_slope
            if limits.on_water:
                fits |= np.isnan(level[rows]) & self._terrain.shows_water(places.iloc[rows])
            is_allowed[rows] = fits
        return is_allowed, level

    def allows(self, places: pd.DataFrame) -> Array:
        """Whether a turbine may stand at each place."""
        is_allowed, _ = self.by_ground(places)
        is_allowed[is_allowed] = ~self.setbacks.contain(places[is_allowed])
        return is_allowed

    def notes(self) -> list[Message]:
        """The limits as they were applied."""
        limits = self._limits
        land = f"Places lie on land, {1000 * _RASTER_MARGIN_KM:.0f} m from the raster's water."
        if limits.on_water:
            land = "Places may lie on water, whatever its depth."
        elif not self._has_fine_shores:
            land = (
                f"Shores are known only roughly, so places lie {_MASK_MARGIN_KM:g} km inland, and "
                "small rivers and lakes are not known. Check each on a map, or give a fine "
                f"{option('Terrain.land_cover', form='FILE')}."
            )
        ground = (
            "Slope and elevation are not limited without "
            f"{option('Terrain.elevation', form='FILE')}."
        )
        if self._terrain.ground is not None:
            ground = (
                f"Ground that is steeper than {limits.max_slope:g}°, higher than "
                f"{limits.max_elevation:,.0f} m or off a raster is left out."
            )
        rules = (
            "Planning rules, access and the grid are not considered, but for the areas to avoid."
        )
        return [
            note("search-land", land),
            note("search-ground", ground),
            note("search-rules", rules),
        ]
