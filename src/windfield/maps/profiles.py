"""How the wind grows with height at a place, given the masts among the stations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from windfield._arrays import Array
from windfield.climate.shear import (
    MEASURED_SHEAR_DEVIATION,
    height_gain,
    log_law,
    roughness_at,
    roughness_by_water,
)
from windfield.network.network import DEFAULT_HEIGHT
from windfield.terrain.covariates import PROFILE, PROFILE_HEIGHTS, columns
from windfield.terrain.sphere import distances_km

# Exposure changes within this many km near the ground, and within ten heights above it.
SITE_KM, _MOST_SITE_KM = 0.15, 1.0
# A mast's measured profile gives way to the log law over this distance, in km.
_PROFILE_KM = 3.0
# At this height in m the wind has forgotten the ground just below it.
_ALOFT = 200.0


def site_radii(stations: pd.DataFrame) -> Array:
    """The distance in km within which each station's own exposure holds.

    Stations that are close share the largest, which keeps the covariance valid.
    """
    own = np.clip(0.01 * stations["height"].to_numpy(), SITE_KM, _MOST_SITE_KM)
    if (own == SITE_KM).all():
        return np.asarray(own)
    count, cluster = connected_components(distances_km(stations, stations) < 4 * _MOST_SITE_KM)
    largest = np.zeros(count)
    np.maximum.at(largest, cluster, own)
    return np.asarray(largest[cluster])


def _along(profiles: Array, heights: Array) -> Array:
    """Each row of log gains at its own height: straight in ln(height), also beyond the ends."""
    knots, at = np.log(PROFILE_HEIGHTS), np.log(heights)
    below, rows = np.clip(np.searchsorted(knots, at) - 1, 0, len(knots) - 2), np.arange(len(at))
    share = (at - knots[below]) / np.diff(knots)[below]
    return np.asarray((1 - share) * profiles[rows, below] + share * profiles[rows, below + 1])


@dataclass(frozen=True)
class Profiles:
    """The log law; but around a mast only up to its sensor, and from there its own profile."""

    stations: pd.DataFrame

    @cached_property
    def _masts(self) -> pd.DataFrame | None:
        measured = np.isfinite(columns(self.stations, PROFILE[:1])[:, 0])
        return self.stations[measured] if measured.any() else None

    def _blend(self, places: pd.DataFrame) -> tuple[Array, Array | None]:
        """The height to which the law holds at each place, and the profile of the masts there."""
        heights = places["height"].to_numpy(float)
        if self._masts is None:
            return heights, None
        km = distances_km(places, self._masts)
        near = np.exp(-((km / _PROFILE_KM) ** 2))
        shares = near / (km + 0.01) ** 2 + 1e-300
        shares /= shares.sum(axis=1, keepdims=True)
        sensors = shares @ self._masts["height"].to_numpy()
        profiles = shares @ columns(self._masts, PROFILE)
        return heights * (sensors / heights) ** near.max(axis=1), profiles

    def assumed_heights(self, places: pd.DataFrame) -> Array:
        """The height in m up to which each place rests on the log law."""
        return self._blend(places)[0]

    def log_gain(self, places: pd.DataFrame) -> Array:
        """The log of the speed at each place's own height over that at 10 m by the law."""
        assumed, profiles = self._blend(places)
        gain = np.zeros(len(places))
        if (assumed != DEFAULT_HEIGHT).any():
            gain += np.log(height_gain(places, assumed))
        if profiles is not None:
            gain += _along(profiles, places["height"].to_numpy(float)) - _along(profiles, assumed)
        return gain

    def assumed_rise(self, places: pd.DataFrame) -> Array:
        """One column: the log of the assumed height over 10 m."""
        return np.asarray(np.log(self.assumed_heights(places) / DEFAULT_HEIGHT)[:, None])

    def variance(self, places: pd.DataFrame) -> Array:
        """Of the part of the log gain that follows a mast's profile."""
        rise = np.log(places["height"].to_numpy(float) / self.assumed_heights(places))
        return np.asarray((MEASURED_SHEAR_DEVIATION * rise) ** 2)


def gain_aloft(places: pd.DataFrame) -> Array:
    """The log law's log gain from 10 m up to where the wind has forgotten the ground, in two
    columns: by the water mask, and what a roughness raster adds to that."""
    by_water, whole = (
        np.log(log_law(_ALOFT, DEFAULT_HEIGHT, length(places)))
        for length in (roughness_by_water, roughness_at)
    )
    return np.column_stack([by_water, whole - by_water])


def unearned_gain(steeper: Array, at_10_m: Array, heights: Array) -> Array:
    """The part of a place's log gain that is not real.

    Rough ground steepens the profile by slowing the wind below, and not by speeding it up aloft;
    smooth ground does the reverse. ``steeper`` is the :func:`gain_aloft` beyond the
    stations', and ``at_10_m`` what water and roughness were found to do at 10 m. What is left over
    is taken off in full from 40 m, above the clearings that stations stand in.
    """
    left_over = np.clip(steeper + at_10_m, np.minimum(steeper, 0), np.maximum(steeper, 0)).sum(
        axis=1
    )
    return np.asarray(left_over * np.clip(np.log(heights / DEFAULT_HEIGHT) / np.log(4), 0, 1))
