"""The layers of a map, at sites and on a grid."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from windfield._arrays import Array
from windfield._memory import require_memory
from windfield._tasks import stream_tasks
from windfield.assessment.energy.outlook import regional_outlook
from windfield.assessment.methods import REGIONS
from windfield.assessment.study import Study
from windfield.climate.means import WHOLE_RECORD, StationMeans
from windfield.climate.weibull import Weibull, weibull_from_moments
from windfield.errors import listing
from windfield.maps.features import elevation
from windfield.maps.shape import ShapeMap
from windfield.network.network import DAY, Network
from windfield.network.spatial import reach_km
from windfield.production.site import Outlook, Plant
from windfield.terrain.covariates import Landscape
from windfield.terrain.grid import Grid
from windfield.terrain.region import Region
from windfield.terrain.sphere import Frame
from windfield.validation.contracts import FittedMap

_UNITS = {"mean": "m s-1", "sd": "m s-1", "weibull_c": "m s-1", "power_density": "W m-2"}
_UNITS |= {"hub_speed": "m s-1", "latitude": "degrees_north", "longitude": "degrees_east"}
_CELLS_IN_A_TILE, PREVIEW_SIDE = 10_000, 250


@dataclass(frozen=True)
class Layers:
    """All that is fitted for a map. With a ``plant``, there are layers at its hub height too."""

    fitted: FittedMap
    shape: FittedMap | None
    periods: tuple[str, ...]
    shown: Array
    stations: pd.DataFrame
    reach: float
    plant: Plant | None = None
    outlook: Outlook = field(default_factory=Outlook)
    grounds: pd.DataFrame | None = None

    @classmethod
    def of(cls, fitted: FittedMap, means: StationMeans) -> "Layers":
        """Means over a month say nothing of the distribution, so its layers are left out."""
        shape = REGIONS.fit(ShapeMap.fit, means) if 0 < means.step <= DAY else None
        periods = tuple(np.array(means.periods)[~means.slivers].tolist())
        return cls(fitted, shape, periods, ~means.slivers, means.stations, reach_km(means.stations))

    def with_plant(
        self, study: Study, plant: Plant, long_term: tuple[Network, str] | None
    ) -> "Layers":
        """With layers at the hub, unless the data are means over a day, which say too little."""
        if not study.network.has_hours:
            return self
        outlook = regional_outlook(study.network, plant, long_term)
        return replace(self, plant=plant, outlook=outlook, grounds=study.given.stations)

    def at(self, places: pd.DataFrame) -> dict[str, Array]:
        """Each layer, as period × place or for the places alone."""
        estimate = self.fitted.predict(places)
        frame = Frame(0.0, 0.0)
        outside = KDTree(frame.points(self.stations)).query(frame.points(places))[0] > self.reach
        if estimate.outside is not None:
            outside |= estimate.outside[0] > 0.5
        layers = {"mean": estimate.mean, "sd": estimate.sd}
        if self.shape is not None:
            levels = np.log(np.fmax(estimate.mean[0], 0.01))
            factor = self.shape.predict(places.assign(log_level=levels)).mean
            fit = weibull_from_moments(estimate.mean, factor * estimate.mean**3)
            layers |= {"weibull_k": fit.k, "weibull_c": fit.c, "power_density": fit.power_density}
            if self.plant is not None:
                layers |= self._at_hub(self.plant, places, fit[0])
        layers = {name: v[self.shown] if v.ndim > 1 else v for name, v in layers.items()}
        return layers | {"extrapolation": outside * 1.0}

    def _at_hub(self, plant: Plant, places: pd.DataFrame, low: Weibull) -> dict[str, Array]:
        lift = plant.lift(self.fitted, places, self.stations)
        factor = lift.factor * self.outlook.speed
        felt = low.c * factor * lift.median * np.cbrt(self.outlook.air)
        ground = ground_level(places, self.stations if self.grounds is None else self.grounds)
        return {
            "hub_speed": low.mean * factor,
            "capacity_factor": plant.capacity_factor(low.k, felt, ground),
        }


def ground_level(places: pd.DataFrame, stations: pd.DataFrame) -> Array:
    """Elevation in m for the air's density: the nearest stations' where a place has none."""
    own, known = (
        elevation(places)[:, 0],
        stations.dropna(subset=["latitude", "longitude", "elevation"]),
    )
    if np.isnan(own).any() and len(known):
        frame, count = Frame(0.0, 0.0), min(len(known), 8)
        km, rows = KDTree(frame.points(known)).query(frame.points(places), range(1, count + 1))
        around = np.average(known["elevation"].to_numpy()[rows], axis=1, weights=(km + 1) ** -3)
        return np.where(np.isnan(own), around, own)
    return own


def map_sites(study: Study, layers: Layers) -> xr.Dataset:
    """Period × site, with a warning for the sites that are unlike every station."""
    found = layers.at(study.sites)
    variables = {
        name: (("period", "site")[-values.ndim :], values, {"units": _UNITS.get(name, "1")})
        for name, values in found.items()
    }
    warnings = []
    if len(odd := study.sites.index[found["extrapolation"] > 0]):
        warnings.append(
            f"Site {listing(odd)} is unlike every station, in its position or its surroundings. "
            "The estimate is an extrapolation: trust its interval at best."
        )
    if len(blank := study.sites.index[np.isnan(found["mean"][0])]):
        warnings.append(f"Site {listing(blank)} has too few stations in reach. Widen --radius.")
    coords = {"period": np.array(layers.periods, object)} | study.site_coordinates()
    return xr.Dataset(variables, coords, {"warnings": warnings})


@dataclass(frozen=True)
class GridMap:
    """A map that is computed as it is read, a band of rows at a time."""

    layers: Layers
    landscape: Landscape
    height: float
    grid: Grid
    outline: Region | None = None
    whole_record: bool = True
    attrs: dict[str, Any] = field(default_factory=dict)

    def _tile(self, rows: slice) -> xr.Dataset:
        band = Grid(self.grid.latitude[rows], self.grid.longitude)
        places = band.places(np.arange(np.prod(band.shape))).assign(height=self.height)
        inside = (
            np.ones(len(places), bool) if self.outline is None else self.outline.contains(places)
        )
        # One cell is always computed, so that an empty band still has every layer.
        places = places[inside] if inside.any() else places[:1]
        variables = {}
        for name, values in self.layers.at(places.assign(**self.landscape.at(places))).items():
            cells = np.full((*values.shape[:-1], len(inside)), np.nan, np.float32)
            cells[..., inside] = values[..., : inside.sum()]
            dims = ("period", "latitude", "longitude")[2 - values.ndim :]
            variables[name] = (
                dims,
                cells.reshape(*values.shape[:-1], *band.shape),
                {"units": _UNITS.get(name, "1")},
            )
        coords: dict[str, Any] = {"period": np.array(self.layers.periods, object)}
        for name, axis in (("latitude", band.latitude), ("longitude", band.longitude)):
            coords[name] = name, axis, {"standard_name": name, "units": _UNITS[name]}
        tile = xr.Dataset(variables, coords, self.attrs)
        return tile if self.whole_record else tile.drop_sel(period=WHOLE_RECORD)

    def tiles(self) -> Iterator[xr.Dataset]:
        """From north to south."""
        rows, columns = self.grid.shape
        step = max(1, _CELLS_IN_A_TILE // columns)
        return stream_tasks(
            self._tile, [slice(r, r + step) for r in range(0, rows, step)], "Mapping"
        )

    def dataset(self) -> xr.Dataset:
        """The whole map in memory."""
        require_memory(
            50.0 * np.prod(self.grid.shape) * len(self.layers.periods),
            "Write the map straight to a file with `output`, or give a larger --cell.",
        )
        return xr.concat(list(self.tiles()), "latitude", data_vars="all")

    def preview(self) -> "GridMap":
        """Every nth cell, so that no side is longer than 250; itself, if it is that small."""
        stride = -(-max(self.grid.shape) // PREVIEW_SIDE)
        axes = (
            axis[:: min(stride, len(axis) - 1)]
            for axis in (self.grid.latitude, self.grid.longitude)
        )
        return self if stride == 1 else replace(self, grid=Grid(*axes))
