"""The best places of a box by the map's P90, to be ranked by their own figures."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.checks import check_between
from windfield.core.errors import InputError
from windfield.core.messages import Message, note, option, warning
from windfield.energy_yield.installation import Installation
from windfield.geo.grid import Box
from windfield.geo.places import Places
from windfield.geo.setbacks import Avoided, about_misplaced
from windfield.geo.sphere import unwrap_longitude
from windfield.geo.terrain import LoadedTerrain
from windfield.network.network import places_of
from windfield.siting.lattice import Lattice
from windfield.siting.limits import Eligibility, Limits
from windfield.siting.search import Screening, best_places
from windfield.study.fitted import Question
from windfield.study.layers import HubLayers

MOST_PLACES = 100
# The map's P90 is a few percent from a site's own, so this many more are tried than are asked for.
_SPARE_PLACES = 3
# In km: the detail at which the limits are applied without a raster, and with areas to avoid.
_COARSEST_KM = 0.5
_WITH_SETBACKS_KM = 0.06
# The map knows no obstacles. So places keep so many of its heights from one that reaches this share
# of the hub's.
_OBSTACLE_HEIGHTS = 10.0
_TALL_OBSTACLE = 1 / 3


def _detail_km(terrain: LoadedTerrain, limits: Limits) -> float:
    rasters = (raster for raster in (terrain.ground, terrain.log_roughness) if raster)
    without = _WITH_SETBACKS_KM if len(limits.avoided.shapes) else _COARSEST_KM
    return min([without, *(min(raster.cell_km) for raster in rasters)])


def _clear_of_obstacles(limits: Limits, installation: Installation) -> Limits:
    if (obstacles := installation.obstacles) is None:
        return limits
    is_tall = obstacles.height > _TALL_OBSTACLE * installation.hub_height
    text = f"Places keep {_OBSTACLE_HEIGHTS:g} times its height from each tall obstacle."
    setbacks = _OBSTACLE_HEIGHTS * obstacles.height[is_tall]
    clear = Avoided(obstacles.shapes[is_tall], setbacks, (note("obstacles-avoided", text),))
    return replace(limits, avoided=limits.avoided + clear)


@dataclass(frozen=True)
class Candidates:
    """The ``sites`` that a search found, with a few to spare, and where it could look."""

    sites: pd.DataFrame
    screening: Screening
    eligibility: Eligibility
    limits: Limits

    @classmethod
    def of(
        cls,
        question: Question,
        hub: HubLayers,
        box: Box,
        limits: Limits,
        count: int,
        km_apart: float,
    ) -> "Candidates":
        """Without hours there is no map of P90, and the mean speed decides."""
        check_between(option("count"), count, 1, MOST_PLACES)
        check_between(option("apart"), km_apart, 0.01, 1000)
        terrain, layers = question.study.terrain, question.layers()
        limits = _clear_of_obstacles(limits, hub.installation)
        eligibility = Eligibility(limits, terrain, box)
        screening = Screening.of(Lattice.over(box), eligibility, _detail_km(terrain, limits))

        def merit(cells: pd.DataFrame) -> Array:
            found = layers.at_hub(terrain.describe(Places.of(cells, question.height)), hub)
            return found.get("p90_mwh", found["hub_speed"])

        stations = places_of(question.study.network)
        stations = stations[stations.is_placed]
        sites = best_places(
            screening, eligibility, merit, stations, int(count) + _SPARE_PLACES, km_apart
        )
        sites = sites.assign(longitude=unwrap_longitude(sites["longitude"], 0).round(5))
        return cls(sites, screening, eligibility, limits)

    def require_any(self) -> None:
        """Refuse a search that the limits leave no room for."""
        if self.sites.empty:
            limits = " ".join(self.eligibility.notes()[:2])
            raise InputError(
                f"No place is left within the limits. {limits} Widen the area, or the limits."
            )

    def messages(self, count: int) -> list[str]:
        """The limits, and any want of places."""
        told: list[Message] = []
        for label, shapes in self.limits.avoided.files:
            told += about_misplaced(label, shapes, self.screening.lattice.box)
        if len(self.sites) < count:
            text = (
                f"Only {len(self.sites)} of the {count} places lie far enough apart within the "
                "limits."
            )
            told.append(warning("few-places", text))
        return [*self.eligibility.notes(), *self.limits.avoided.messages, *told]

    def attrs(self) -> dict[str, Any]:
        """Where was searched, as a result's attribute."""
        return {
            "extent": [float(edge) for edge in self.screening.lattice.box],
            "max_slope": self.limits.max_slope,
            "max_elevation": self.limits.max_elevation,
            "eligible_km2": self.screening.eligible_km2,
            "eligible_share": float(np.mean(self.screening.is_eligible)),
        }

    def eligible_area(self) -> Array:
        """Polygons in degrees. The setbacks are exact, and the rest is by cells."""
        import shapely

        area = self.screening.suited_area().difference(self.eligibility.setbacks.area())
        halves = [
            shapely.box(west, -90, west + 360, 90).intersection(area) for west in (-540, -180, 180)
        ]
        turned = [
            shapely.transform(half, lambda xy, turn=turn: xy + np.array([turn, 0]))
            for half, turn in zip(halves, (360, 0, -360), strict=True)
        ]
        parts = shapely.get_parts(turned)
        return np.asarray(parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)])
