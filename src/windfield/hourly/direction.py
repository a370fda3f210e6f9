"""Direction at a new site, from the kriged velocity field. It serves every model of speed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ive

from windfield._arrays import Array, known_mean
from windfield.maps.exposure import ExposureField
from windfield.network.network import Network
from windfield.network.selection import sample_times
from windfield.network.vectors import components, direction_of
from windfield.terrain.sphere import distances_km

_NEAREST = 60


@dataclass(frozen=True)
class Velocity:
    """Eastward and northward wind in units of the local mean speed, each with deviation ``sd``."""

    u: Array
    v: Array
    sd: Array

    @property
    def direction(self) -> Array:
        """Most likely direction in degrees."""
        return direction_of(self.u, self.v)

    @property
    def direction_sd(self) -> Array:
        """Circular standard deviation √(−2 ln R) in degrees, up to the 104° of pure chance.

        R is the mean cosine of the angle error of a normal vector about its mean.
        """
        x = np.minimum((self.u**2 + self.v**2) / np.maximum(4 * self.sd**2, 1e-12), 1e7)
        length = np.clip(np.sqrt(np.pi * x / 2) * (ive(0, x) + ive(1, x)), 1e-9, 1.0)
        return np.asarray(np.minimum(np.degrees(np.sqrt(-2 * np.log(length))), 360 / np.sqrt(12)))


def _nearby(network: Network, sites: pd.DataFrame) -> Velocity:
    """Krige both components, in units of each station's mean, with one covariance."""
    means = known_mean(network.speed, axis=1)
    both = np.stack(components(network.speed / means[:, None], network.direction), axis=1)
    sample = both[:, :, sample_times(network, 1000)].reshape(len(means), -1)
    # The site's level is not needed for its direction, so all levels are taken as alike.
    field = ExposureField.fit(network.stations, np.zeros(len(means)), sample).with_own_nuggets(
        sample
    )
    mean, variance = field.krige(both.reshape(len(means), -1), sites, np.zeros(len(sites)))
    u, v = np.hsplit(mean, 2)
    return Velocity(u, v, np.sqrt(np.hsplit(variance, 2)[0]))


def predict_velocity(network: Network, sites: pd.DataFrame) -> Velocity:
    """From the 60 vanes nearest to each site. All is NaN without three vanes."""
    found = np.full((3, len(sites), len(network.time)), np.nan)
    # Without a vane, only a station's calms would be known.
    vanes = np.flatnonzero(~np.isnan(network.direction).all(axis=1))
    if len(vanes) >= 3 and len(sites):
        order = distances_km(sites, network.stations.iloc[vanes]).argsort(axis=1)
        sets, set_of = np.unique(np.sort(order[:, :_NEAREST], axis=1), axis=0, return_inverse=True)
        for number, members in enumerate(sets):
            rows = set_of.ravel() == number
            part = _nearby(network.take(vanes[members]), sites[rows])
            found[:, rows] = part.u, part.v, part.sd
    return Velocity(*found)
