"""The covariance of log mean speeds about their trend. Near the ground it is

    C = sill · exp(−d / range) + nugget · √(s₁ s₂) · exp(−(d / radius)²)

The nugget stands for a site's own exposure: hedges and buildings that no raster shows. Places
within the ``radius`` share it, and s is its relative size at each. Aloft, most of the short-range
part is the stations' own shelter, which is noise to the wind there:

    C = long-range + short-range · [q + (1 − q) g(z₁) g(z₂)]

q is the share that is real at every height, and g falls from 1 at 10 m to 0 at 80 m.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from windfield.core.arrays import Array
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.covariance import Covariance
from windfield.height import constants
from windfield.height.footprint import EXPOSURE_KM, shared_exposure
from windfield.height.uncertainty import shelter_share

# Beyond this many radii, the shared exposure is under exp(−25) and is not computed.
_NEGLIGIBLE_RADII = 5


@dataclass(frozen=True)
class Sites:
    """Places as Cartesian ``points`` in km, with their heights in m and their nuggets' size."""

    points: Array
    heights: Array
    nugget_scale: Array

    @classmethod
    def of(cls, places: Places, frame: Frame) -> "Sites":
        """The nugget shrinks with the water within 3 km, on which nothing can shelter a sensor."""
        water_within_3km = places.water[:, 1]
        return cls(frame.points(places), places.height, np.exp(-water_within_3km))


def _shared_nugget(first: Sites, second: Sites, km: Array, radius: Array | float) -> Array:
    """√(s₁ s₂) · exp(−(d / radius)²), first × second."""
    radii = np.broadcast_to(radius, km.shape)
    rows, columns = np.nonzero(km < _NEGLIGIBLE_RADII * radii)
    scale = np.sqrt(first.nugget_scale[rows] * second.nugget_scale[columns])
    shared = np.zeros(km.shape)
    shared[rows, columns] = scale * shared_exposure(km[rows, columns], radii[rows, columns])
    return shared


@dataclass(frozen=True)
class ResidualField:
    """The covariance near the ground. ``range`` and the stations' exposure ``radii`` are in km."""

    stations: Sites
    radii: Array
    sill: float
    range: float
    nugget: float

    def variance(self, sites: Sites) -> Array:
        """The variance at each site, before any station is known."""
        return self.sill + self.nugget * sites.nugget_scale

    def _between(self, first: Sites, second: Sites, radii: Array) -> Array:
        km = cdist(first.points, second.points)
        regional = self.sill * np.exp(km * (-1 / self.range))
        return np.asarray(regional + self.nugget * _shared_nugget(first, second, km, radii))

    def with_stations(self, sites: Sites) -> Array:
        """The covariance, site × station. A site close to a station shares its nugget."""
        return self._between(sites, self.stations, self.radii)

    def among(self, sites: Sites) -> Array:
        """The covariance, site × site."""
        # Sites in a station's reach take its radius, which keeps the joint covariance valid.
        in_reach = cdist(sites.points, self.stations.points) < _NEGLIGIBLE_RADII * self.radii
        radii = np.where(in_reach, self.radii, EXPOSURE_KM).max(axis=1)
        return self._between(sites, sites, np.maximum.outer(radii, radii))

    def averaged(self) -> Covariance:
        """The same model with the stations' mean nugget everywhere, as a variogram shows it."""
        mean_nugget = self.nugget * float(self.stations.nugget_scale.mean())
        return Covariance.of("exponential", self.sill, self.range, mean_nugget)


@dataclass(frozen=True)
class FadingField(ResidualField):
    """The covariance aloft. The ``real_share`` q of the nugget holds for ``real_radius`` km."""

    real_share: float
    real_radius: float

    @property
    def long_sill(self) -> float:
        """The most of the sill that can have a longer range, and leave a valid covariance."""
        return float(self.sill * (self.range / (self.range + constants.SURFACE_KM)) ** 2)

    @property
    def short_variance(self) -> float:
        """The variance of the short-range part on land, with the nugget."""
        return self.sill - self.long_sill + self.nugget

    def variance(self, sites: Sites) -> Array:
        """The variance at each site, before any station is known."""
        short_range = super().variance(sites) - self.long_sill
        kept = self.real_share + (1 - self.real_share) * shelter_share(sites.heights) ** 2
        return np.asarray(self.long_sill + short_range * kept)

    def _between(self, first: Sites, second: Sites, radii: Array) -> Array:
        km = cdist(first.points, second.points)
        long_range = self.long_sill * np.exp(km * (-1 / (self.range + constants.SURFACE_KM)))
        short_range = self.sill * np.exp(km * (-1 / self.range)) - long_range
        real = short_range + self.nugget * _shared_nugget(first, second, km, self.real_radius)

        # What little shelter reaches a hub has spread out on its way up.
        reach = EXPOSURE_KM * np.maximum.outer(first.heights, second.heights) / DEFAULT_HEIGHT
        spread = _shared_nugget(first, second, km, np.maximum(radii, reach))
        reaching = np.outer(shelter_share(first.heights), shelter_share(second.heights))
        shelter = (short_range + self.nugget * spread) * reaching
        return np.asarray(long_range + self.real_share * real + (1 - self.real_share) * shelter)
