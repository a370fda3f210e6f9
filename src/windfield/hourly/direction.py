"""Direction at a new site, from the kriged velocity field. It serves every model of speed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ive

from windfield._arrays import Array, known_mean, ratio
from windfield.errors import InputError
from windfield.hourly.field import MonthlyField
from windfield.network.network import Network
from windfield.network.vectors import components, direction_of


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


def predict_velocity(network: Network, sites: pd.DataFrame) -> Velocity:
    """Krige both components with one covariance. All is NaN without three vanes."""
    scaled = ratio(network.speed, known_mean(network.speed, axis=1)[:, None])
    # Without a vane, only a station's calms would be known.
    vanes = ~np.isnan(network.direction).all(axis=1)
    unknown = Velocity(*np.full((3, len(sites), len(network.time)), np.nan))
    if vanes.sum() < 3:
        return unknown
    both = np.hstack(components(scaled[vanes], network.direction[vanes]))
    try:
        field = MonthlyField.fit(network.stations[vanes], both, np.tile(network.months, 2))
    except InputError:
        return unknown
    mean, variance = field.predict(sites)
    u, v = np.hsplit(mean, 2)
    return Velocity(u, v, np.sqrt(np.hsplit(variance, 2)[0]))
