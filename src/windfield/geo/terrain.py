"""The user's rasters, and what they show of any place."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from windfield.geo.corridors import corridors
from windfield.geo.places import GROUND_SCALES, ROUGH_SCALES, RUGGED_SCALES, Places
from windfield.geo.raster import Raster
from windfield.geo.upwind import upwind_log_roughness


def _with_relief(places: Places, ground: Raster) -> Places:
    points = ground.project(places.latitude, places.longitude)
    means = [ground.mean(km).at_points(points) for km in GROUND_SCALES]
    deviations = [ground.standard_deviation(km).at_points(points) for km in RUGGED_SCALES]
    return replace(
        places,
        ground=ground.at_points(points),
        mean_ground=np.column_stack(means),
        ruggedness=np.column_stack(deviations),
        corridor=np.column_stack(corridors(ground, points)),
    )


def _with_roughness(places: Places, log_roughness: Raster) -> Places:
    points = log_roughness.project(places.latitude, places.longitude)
    means = np.column_stack([log_roughness.mean(km).at_points(points) for km in ROUGH_SCALES])
    # The wind near the ground and that aloft must agree on where roughness is unknown.
    around = np.where(np.isnan(means).any(axis=1), np.nan, means[:, 0])
    upwind = upwind_log_roughness(log_roughness, places, around)
    return replace(places, log_roughness=means, upwind_roughness=np.moveaxis(upwind, 2, 0))


@dataclass(frozen=True)
class LoadedTerrain:
    """The user's rasters: ground level in m, the log of roughness length in m, and any others."""

    ground: Raster | None = None
    log_roughness: Raster | None = None
    others: Mapping[str, Raster] = field(default_factory=dict)

    @property
    def has_rasters(self) -> bool:
        """Whether there is more than the water mask."""
        return bool(self.ground or self.log_roughness or self.others)

    def describe(self, places: Places) -> Places:
        """The places with what the rasters show of them."""
        if self.ground:
            places = _with_relief(places, self.ground)
        if self.log_roughness:
            places = _with_roughness(places, self.log_roughness)
        mapped = {name: raster.at(raster.cells_of(places)) for name, raster in self.others.items()}
        return replace(places, covariates={**places.covariates, **mapped})
