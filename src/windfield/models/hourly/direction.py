"""Direction at a new site, from the kriged velocity field. It serves every model of speed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import i0e, i1e

from windfield.core.arrays import Array, known_mean
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.geostat.solver import KrigedSeries
from windfield.models.maps.exposure import ExposureField
from windfield.network.network import Network, places_of
from windfield.network.selection import sample_times
from windfield.network.vectors import components, direction_of

_FEWEST_VANES = 3
# These bound time and memory: the vanes that serve a site, the times on which their covariance is
# fitted, and the fitted fields that are kept, each of which holds its stations' data.
_NEAREST_VANES = 60
_SAMPLED_TIMES = 1000
_FIELDS_KEPT = 4
# The standard deviation in degrees of a direction that is uniform on the circle.
_UNIFORM_SD = 360 / np.sqrt(12)


def _mean_resultant_length(squared_speed: Array, sd: Array) -> Array:
    """R, the mean cosine of the angle between a normal vector and its mean.

    R = √(πx / 2) exp(−x) [I₀(x) + I₁(x)], with x = speed² / (4 sd²). The limits keep ln R finite.
    """
    x = squared_speed / np.maximum(4 * sd**2, 1e-12)
    x = np.minimum(x, 1e7)
    bessel_terms = i0e(x) + i1e(x)
    length = np.sqrt(np.pi * x / 2) * bessel_terms
    return np.asarray(np.clip(length, 1e-9, 1.0))


@dataclass(frozen=True)
class Velocity:
    """Eastward and northward wind over the site mean wind speed, site × time.

    ``sd`` is the standard deviation of each component.
    """

    u: Array
    v: Array
    sd: Array

    @property
    def direction(self) -> Array:
        """The most likely direction in degrees."""
        return direction_of(self.u, self.v)

    @property
    def direction_sd(self) -> Array:
        """The circular standard deviation √(−2 ln R) in degrees, up to the 104° of pure chance."""
        length = _mean_resultant_length(self.u**2 + self.v**2, self.sd)
        radians = np.sqrt(-2 * np.log(length))
        return np.asarray(np.minimum(np.degrees(radians), _UNIFORM_SD))


@dataclass(frozen=True)
class _VaneField:
    """Velocities over each station's mean speed, and their covariance.

    A row of ``components`` holds one station's u at all times, followed by its v. A direction
    needs no site mean wind speed, so the covariance takes all places as equally windy.
    """

    components: Array
    field: ExposureField

    @classmethod
    def fit(cls, network: Network) -> "_VaneField":
        mean_speeds = known_mean(network.speed, axis=1)
        stations = len(mean_speeds)
        anomalies = network.speed / mean_speeds[:, None]
        velocity = np.stack(components(anomalies, network.direction), axis=1)

        times = sample_times(network, _SAMPLED_TIMES)
        sample = velocity[:, :, times].reshape(stations, -1)
        field = ExposureField.fit(places_of(network), np.zeros(stations), sample)
        return cls(velocity.reshape(stations, -1), field.with_own_nuggets(sample))

    @cached_property
    def _kriged(self) -> KrigedSeries:
        return KrigedSeries(self.field.system, self.components)

    def predict(self, sites: Places) -> tuple[Array, Array, Array]:
        """The u, v and sd of a :class:`Velocity`."""
        exposure = self.field.exposure(sites, log_means=np.zeros(len(sites)))
        mean, variance = self._kriged.predict(*self.field.toward(exposure))
        u, v = np.hsplit(mean, 2)
        variance_of_u, _ = np.hsplit(variance, 2)
        return u, v, np.sqrt(variance_of_u)


class VelocityModel:
    """Kriging from the 60 vanes nearest to each site. All is NaN without three vanes."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # Without a vane, only a station's calms would be known.
        has_vane = ~np.isnan(network.direction).all(axis=1)
        self._vanes = np.flatnonzero(has_vane)
        self._fields: dict[bytes, _VaneField] = {}

    def _field(self, stations: Array) -> _VaneField:
        """The field of these rows of the network, fitted when it is first needed."""
        key = stations.tobytes()
        if key not in self._fields:
            if len(self._fields) >= _FIELDS_KEPT:
                self._fields.clear()
            self._fields[key] = _VaneField.fit(self._network.take(stations))
        return self._fields[key]

    def predict(self, sites: Places) -> Velocity:
        """The velocity at each site (rows) and each time of the network (columns)."""
        times = len(self._network.time)
        u_v_sd = np.full((3, len(sites), times), np.nan)
        if len(self._vanes) < _FEWEST_VANES or len(sites) == 0:
            return Velocity(*u_v_sd)

        km = distances_km(sites, places_of(self._network)[self._vanes])
        nearest = km.argsort(axis=1)[:, :_NEAREST_VANES]
        # Sites with the same vanes share one field.
        vane_sets, set_of_site = np.unique(np.sort(nearest, axis=1), axis=0, return_inverse=True)
        for number, vane_set in enumerate(vane_sets):
            served = set_of_site.ravel() == number
            field = self._field(self._vanes[vane_set])
            u_v_sd[:, served] = field.predict(sites[served])
        return Velocity(*u_v_sd)
