"""Places, with all that is known of them without measuring their wind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windfield.core.arrays import Array
from windfield.core.units import DEFAULT_HEIGHT, SECTORS
from windfield.geo.upwind import DISTANCES_KM
from windfield.geo.water import SCALES_KM, water_shares
from windfield.terrain_flow.hills import WAVELENGTHS
from windfield.terrain_flow.roughness import RING_EDGES

# In km: the standard deviations of the Gaussians under which rasters are averaged.
GROUND_SCALES = (0.3, 1, 3, 10)
RUGGED_SCALES = (1, 3)
ROUGH_SCALES = (0.3, 1, 3)
# The names by which users choose among those means, as a drift of kriging.
VARIABLE_NAMES = (
    *(f"water_{km}km" for km in SCALES_KM),
    *(f"terrain_position_{km}km" for km in GROUND_SCALES),
    *(f"ruggedness_{km}km" for km in RUGGED_SCALES),
    *(f"log_roughness_{km}km" for km in ROUGH_SCALES),
)


def _picked(values: Array, rows: Array | slice, count: int) -> Array:
    # What no raster shows is one NaN for all places, and is not copied for each.
    if len(values) and values.strides[0] == 0:
        return np.broadcast_to(values[0], (count, *values.shape[1:]))
    return np.asarray(values[rows])


@dataclass(frozen=True)
class Places:
    """Arrays whose first axis is the place. What is not known is NaN.

    Attributes
    ----------
    latitude, longitude
        In degrees.
    height
        In m above the ground: where the wind was measured, or is asked for.
    elevation, ground
        The ground level in m, as the user gave it and as the raster has it.
    water
        The share of water within 1, 3, 10 and 30 km.
    mean_ground, ruggedness
        The raster's mean in m at each of ``GROUND_SCALES``, and its standard deviation at each of
        ``RUGGED_SCALES``.
    wide_ruggedness
        That standard deviation at the widest of ``GROUND_SCALES``.
    corridor
        The mean ground in m and the horizon as a slope, along the most open line through the place.
    hills, rix
        The tensor of the hills' effect on the wind by octave, and the ruggedness index.
    log_roughness, upwind_roughness
        The mean log of the roughness length in m: all around at each of ``ROUGH_SCALES``, and by
        distance and sector.
    fetch
        The same for each of the rings of ``RING_EDGES``, and by sector.
    covariates
        The user's own columns and rasters, by name.
    """

    names: Array
    latitude: Array
    longitude: Array
    height: Array
    elevation: Array
    water: Array
    ground: Array
    mean_ground: Array
    ruggedness: Array
    wide_ruggedness: Array
    corridor: Array
    hills: Array
    rix: Array
    log_roughness: Array
    upwind_roughness: Array
    fetch: Array
    covariates: Mapping[str, Array]

    @classmethod
    def at(
        cls, latitude: ArrayLike, longitude: ArrayLike, height: ArrayLike = DEFAULT_HEIGHT
    ) -> "Places":
        """Numbered places, of which only the water around is known."""
        latitude = np.array(latitude, float, ndmin=1)
        longitude = np.array(longitude, float, ndmin=1)
        count = len(latitude)

        def unknown(*shape: int) -> Array:
            return np.broadcast_to(np.nan, (count, *shape))

        return cls(
            names=np.arange(count),
            latitude=latitude,
            longitude=longitude,
            height=np.full(count, height, float),
            elevation=unknown(),
            water=water_shares(latitude, longitude),
            ground=unknown(),
            mean_ground=unknown(len(GROUND_SCALES)),
            ruggedness=unknown(len(RUGGED_SCALES)),
            wide_ruggedness=unknown(),
            corridor=unknown(2),
            hills=unknown(len(WAVELENGTHS), 3),
            rix=unknown(),
            log_roughness=unknown(len(ROUGH_SCALES)),
            upwind_roughness=unknown(len(DISTANCES_KM), SECTORS),
            fetch=unknown(len(RING_EDGES), SECTORS),
            covariates={},
        )

    @classmethod
    def of(cls, table: pd.DataFrame, height: float = DEFAULT_HEIGHT) -> "Places":
        """From a table by name, with a latitude, a longitude, and any elevation and height.

        A place without a height of its own takes ``height`` m. Any further column of
        numbers is a covariate.
        """
        columns = {
            str(name): values.to_numpy(float) for name, values in table.items() if name != "name"
        }
        unknown = np.full(len(table), np.nan)
        heights = np.nan_to_num(columns.pop("height", unknown), nan=height)
        return replace(
            cls.at(columns.pop("latitude"), columns.pop("longitude"), heights),
            names=table.index.to_numpy(object),
            elevation=columns.pop("elevation", unknown),
            covariates=columns,
        )

    @classmethod
    def joined(cls, parts: Sequence["Places"]) -> "Places":
        """All these places, with the covariates of the first part."""
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        names = list(parts[0].covariates)
        table = np.vstack([part.covariate_table(names) for part in parts])
        return cls(**arrays, covariates=dict(zip(names, table.T, strict=True)))

    def __len__(self) -> int:
        return len(self.latitude)

    def __getitem__(self, rows: ArrayLike | slice) -> "Places":
        """The places picked by a mask or by positions. One position gives one place."""
        picked = rows if isinstance(rows, slice) else np.atleast_1d(rows)
        count = len(self.latitude[picked])
        arrays = {name: _picked(getattr(self, name), picked, count) for name in _ARRAYS}
        covariates = {name: values[picked] for name, values in self.covariates.items()}
        return Places(**arrays, covariates=covariates)

    def is_same(self, other: "Places") -> bool:
        """Whether the user would have given the very same places."""
        names = sorted({*self.covariates, *other.covariates})
        first, second = (
            [
                each.latitude,
                each.longitude,
                each.height,
                each.elevation,
                *each.covariate_table(names).T,
            ]
            for each in (self, other)
        )
        return np.array_equal(first, second, equal_nan=True)

    def at_height(self, height: ArrayLike) -> "Places":
        """The same places, at one height in m or at one each."""
        return replace(self, height=np.full(len(self), height, float))

    def without(self, names: list[str]) -> "Places":
        """The same places, with these covariates unknown. "elevation" may be among them."""
        kept = {name: values for name, values in self.covariates.items() if name not in names}
        elevation = self.elevation * np.nan if "elevation" in names else self.elevation
        return replace(self, elevation=elevation, covariates=kept)

    def on_open_land(self) -> "Places":
        """The same places, without what a raster shows of their roughness."""
        return replace(self, log_roughness=self.log_roughness * np.nan, fetch=self.fetch * np.nan)

    def as_modelled(self) -> "Places":
        """The same places as a model's grid has them: with their water, on flat and open land."""
        return replace(self.on_open_land(), hills=self.hills * 0)

    def as_known_at(self, others: "Places") -> "Places":
        """The same places, without the rasters that the others lack; row by row."""
        lacks_ground = np.isnan(others.rix)
        lacks_roughness = np.isnan(others.log_roughness[:, :1])
        return replace(
            self,
            rix=np.where(lacks_ground, np.nan, self.rix),
            log_roughness=np.where(lacks_roughness, np.nan, self.log_roughness),
            fetch=np.where(lacks_roughness[..., None], np.nan, self.fetch),
        )

    def covariate_table(self, names: list[str]) -> Array:
        """Place × name, with NaN for a covariate that these places lack."""
        unknown = np.full(len(self), np.nan)
        columns = [self.covariates.get(name, unknown) for name in names]
        return np.array(columns).reshape(len(names), len(self)).T

    @property
    def is_placed(self) -> Array:
        """Which places have a position."""
        return np.asarray(np.isfinite(self.latitude + self.longitude))

    @property
    def ground_level(self) -> Array:
        """In m: each place's own elevation, or else the raster's."""
        return np.where(np.isnan(self.elevation), self.ground, self.elevation)

    @property
    def table(self) -> pd.DataFrame:
        """The position, the ground level as ``elevation``, and the height, by name."""
        columns = {
            "latitude": self.latitude,
            "longitude": self.longitude,
            "elevation": self.ground_level,
            "height": self.height,
        }
        return pd.DataFrame(columns, pd.Index(self.names, dtype=object))


_ARRAYS = [member.name for member in fields(Places) if member.name != "covariates"]
