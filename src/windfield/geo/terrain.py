"""The user's rasters, and what they show of any place."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.corridors import corridors
from windfield.geo.places import GROUND_SCALES, ROUGH_SCALES, RUGGED_SCALES, Places
from windfield.geo.raster import Raster
from windfield.geo.relief import Relief
from windfield.geo.sphere import Positions
from windfield.geo.upwind import fetch_log_roughness, upwind_log_roughness
from windfield.geo.water import MASK_CELL_KM, is_water

# Larger cells cannot tell whether a place lies in a wood, or how far behind its edge.
COARSEST_FETCH_KM = 0.6
# In m. Sand and snow are rougher than this, and legends give water 0.0002 to 0.001 m.
SMOOTHEST_GROUND = 0.002


def _with_relief(places: Places, ground: Raster) -> Places:
    points = ground.project(places.latitude, places.longitude)
    means = [ground.mean(km).at_points(points) for km in GROUND_SCALES]
    deviations = [ground.standard_deviation(km).at_points(points) for km in RUGGED_SCALES]
    return replace(
        places,
        ground=ground.at_points(points),
        mean_ground=np.column_stack(means),
        ruggedness=np.column_stack(deviations),
        wide_ruggedness=ground.standard_deviation(GROUND_SCALES[-1]).at_points(points),
        corridor=np.column_stack(corridors(ground, points)),
    )


def _with_hills(places: Places, relief: Relief, is_averaged: bool, cell_km: float) -> Places:
    on_raster = np.isfinite(places.ground)
    if not on_raster.any():
        return places
    hills = np.full(places.hills.shape, np.nan, np.float32)
    rix = np.full(len(places), np.nan)
    hills[on_raster], rix[on_raster] = relief.at(places[on_raster], 1000 * cell_km)
    ground = places.ground.copy()
    if is_averaged and not cell_km:
        detailed = relief.levels(places[on_raster])
        ground[on_raster] = np.where(np.isnan(detailed), ground[on_raster], detailed)
    return replace(places, ground=ground, hills=hills, rix=rix)


def _mean_roughness(places: Places, log_roughness: Raster) -> Array:
    points = log_roughness.project(places.latitude, places.longitude)
    return np.column_stack([log_roughness.mean(km).at_points(points) for km in ROUGH_SCALES])


def _with_roughness(places: Places, log_roughness: Raster) -> Places:
    means = _mean_roughness(places, log_roughness)
    # The wind near the ground and that aloft must agree on where roughness is unknown.
    around = np.where(np.isnan(means).any(axis=1), np.nan, means[:, 0])
    upwind = upwind_log_roughness(log_roughness, places, around)
    places = replace(places, log_roughness=means, upwind_roughness=np.moveaxis(upwind, 2, 0))
    if min(log_roughness.cell_km) > COARSEST_FETCH_KM:
        return places
    fetch = fetch_log_roughness(log_roughness, places, around)
    return replace(places, fetch=np.moveaxis(fetch, 2, 0).astype(np.float32))


@dataclass(frozen=True)
class LoadedTerrain:
    """The user's rasters: ground level in m, the log of roughness length in m, and any others.

    The ``relief`` has the hills of that ground at full detail. ``partly_water`` marks the cells of
    the roughness in which a mean over finer cells would hide a river or a lake.
    """

    ground: Raster | None = None
    log_roughness: Raster | None = None
    others: Mapping[str, Raster] = field(default_factory=dict)
    relief: Relief | None = None
    partly_water: Raster | None = None

    @property
    def has_rasters(self) -> bool:
        """Whether there is more than the water mask."""
        return bool(self.ground or self.log_roughness or self.others)

    def shows_water(self, places: Positions) -> Array:
        """Whether each place is on water: by a roughness raster, and else by the world's mask."""
        by_mask = is_water(places.latitude, places.longitude)
        raster = self.log_roughness
        if raster is None or min(raster.cell_km) > MASK_CELL_KM:
            return by_mask
        mapped = raster.in_cells(raster.cells_of(places))
        return np.where(np.isnan(mapped), by_mask, mapped < np.log(SMOOTHEST_GROUND))

    def describe_for_hills(self, places: Places) -> Places:
        """The places with no more than the flow over hills needs."""
        assert self.ground is not None
        assert self.relief is not None
        places = replace(places, ground=self.ground.at(self.ground.cells_of(places)))
        if self.log_roughness:
            places = replace(places, log_roughness=_mean_roughness(places, self.log_roughness))
        return _with_hills(places, self.relief, False, 0.0)

    def describe(self, places: Places, cell_km: float = 0.0) -> Places:
        """The places with what the rasters show of them, or of a map's cells of this size."""
        if self.ground:
            places = _with_relief(places, self.ground)
        if self.ground and self.relief:
            is_averaged = self.ground.cell_km[0] > 1.5 * self.relief.cell_km[0]
            places = _with_hills(places, self.relief, is_averaged, cell_km)
        if self.log_roughness:
            places = _with_roughness(places, self.log_roughness)
        mapped = {name: raster.at(raster.cells_of(places)) for name, raster in self.others.items()}
        return replace(places, covariates={**places.covariates, **mapped})
