"""The variables that a map may explain the wind by.

Each function of places returns place × variable, with NaN where a variable is unknown.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.flow import log_effect_within_canopy, log_mean_factor, over_hills
from windfield.height.uncertainty import shelter_share
from windfield.models.maps.upwind import upwind_effects

# Every subset of the features is fitted, so each further one doubles the work.
_MOST_OWN_FEATURES = 3
_FEWEST_STATIONS = 4
# Keeps the logarithm of a covariate finite at a place where it is not positive.
_LEAST_POSITIVE = 1e-6

# The scales, weights and priors from here on are assumptions, and none has a published source.
# Through asinh(x / scale), a variable counts linearly within its scale and as a logarithm beyond.
_COASTAL_SCALE_M = 50
_RELIEF_SCALE_M = 200
_HORIZON_SCALE = 0.03  # a slope
# The prior size of these effects against that of a ridge.
_VALLEY_WEIGHT = 0.5
_CORRIDOR_WEIGHT = 1.3
# Ground that varies by much less than this is all alike: flat.
_FLAT_RUGGEDNESS_M = 20
# Coefficients of the roughness upwind that sum to 1 would give the whole change of uniform ground.
_ROUGHNESS_PRIOR_SD = 0.25
_ROUGHNESS_PRIOR_CHANCE = 0.5
# The prior of each of the user's covariates, for one standard deviation of it.
_OWN_PRIOR_SD = 0.2
_OWN_PRIOR_CHANCE = 0.4


def terrain_position(places: Places) -> Array:
    """The height in m above the mean ground within 0.3, 1, 3 and 10 km."""
    return np.asarray(places.ground_level[:, None] - places.mean_ground)


@dataclass(frozen=True)
class Feature:
    """Variables that enter the trend of the log mean speed together, or not at all.

    ``prior_chance`` is the chance that they enter, and ``prior_sd`` the standard deviation of their
    coefficients if so. Unless it ``extrapolates``, a feature is held near the stations' range.
    """

    name: str
    values: Callable[[Places], Array]
    prior_sd: float
    prior_chance: float
    extrapolates: bool = False


def _root_water(places: Places) -> Array:
    """The square root of the share of water: the first of a fetch counts for more than the last."""
    return np.asarray(np.sqrt(places.water))


def _elevation_km(places: Places) -> Array:
    return places.ground_level[:, None] / 1000


def _coastal_elevation(places: Places) -> Array:
    """The elevation on a scale that stresses the first tens of metres."""
    return np.asarray(np.arcsinh(places.ground_level[:, None] / _COASTAL_SCALE_M))


def _ridge_valley_and_corridor(places: Places) -> Array:
    """How far a place stands above or below the ground around, and how open its corridor is."""
    relief = np.arcsinh(terrain_position(places) / _RELIEF_SCALE_M)
    ridge = np.maximum(relief, 0)
    valley = np.minimum(relief, 0)

    corridor_ground, horizon = places.corridor.T
    above_corridor = (places.ground_level - corridor_ground) / _RELIEF_SCALE_M
    openness = -horizon / _HORIZON_SCALE
    corridor = np.arcsinh([above_corridor, openness]).T
    return np.hstack([ridge, _VALLEY_WEIGHT * valley, _CORRIDOR_WEIGHT * corridor])


def _log_ruggedness(places: Places) -> Array:
    return np.asarray(np.log(places.ruggedness + _FLAT_RUGGEDNESS_M))


_BUILT_IN = (
    Feature("water", _root_water, prior_sd=0.3, prior_chance=0.7),
    Feature("elevation", _elevation_km, prior_sd=0.3, prior_chance=0.5),
    Feature("elevation near the sea", _coastal_elevation, prior_sd=0.12, prior_chance=0.5),
    Feature("terrain position", _ridge_valley_and_corridor, prior_sd=0.15, prior_chance=0.8),
    Feature("ruggedness", _log_ruggedness, prior_sd=0.06, prior_chance=0.3),
)


def _hill_effects(rose: Array, places: Places) -> Array:
    """The log of the mean speed-up, and that again as far as a place is near the ground."""
    effect = log_mean_factor(np.log(over_hills(places)[0]), rose)
    low = shelter_share(places.height) * constants.LOW_HILL_SHARE_SD / constants.HILL_SHARE_SD
    return np.where(np.isnan(places.rix)[:, None], np.nan, np.column_stack([effect, low * effect]))


def _canopy_effect(rose: Array, places: Places) -> Array:
    effect = log_mean_factor(log_effect_within_canopy(places), rose) * shelter_share(places.height)
    return np.where(np.isnan(places.fetch[:, 0, :1]), np.nan, effect[:, None])


class _Standardised:
    """The user's columns, scaled so that their variances over the stations sum to 1.

    One that is positive at every station is first taken as a logarithm.
    """

    def __init__(self, stations: Places, names: list[str]) -> None:
        self._names = names
        self._is_positive = np.nanmin(stations.covariate_table(names), axis=0) > 0
        sd = np.nanstd(self._unscaled(stations), axis=0)
        self._scale = sd * np.sqrt(len(names))

    def _unscaled(self, places: Places) -> Array:
        values = places.covariate_table(self._names)
        logs = np.log(values.clip(_LEAST_POSITIVE))
        return np.where(self._is_positive, logs, values)

    def __call__(self, places: Places) -> Array:
        return np.asarray(self._unscaled(places) / self._scale)


def is_usable(values: Array) -> bool:
    """Whether variables (station × variable) are known at half of the stations, and at four."""
    known = np.isfinite(values).all(axis=1)
    needed = max(_FEWEST_STATIONS, len(values) / 2)
    return bool(known.sum() >= needed)


def usable_covariates(stations: Places) -> list[str]:
    """The names of the user's covariates that enough stations have, and that vary."""
    names = []
    for name, values in stations.covariates.items():
        if is_usable(values[:, None]) and np.nanstd(values) > 0:
            names.append(name)
    return names


def features_of(stations: Places, rose: Array) -> list[Feature]:
    """The features that these stations can teach. The user's third and later covariates are one.

    ``rose`` is each sector's share of the wind run.
    """
    upwind = partial(upwind_effects, rose)
    roughness = Feature("roughness", upwind, _ROUGHNESS_PRIOR_SD, _ROUGHNESS_PRIOR_CHANCE)
    # Physics has put these in already. Their coefficients say how much of that is not real.
    hills = Feature("hills", partial(_hill_effects, rose), constants.HILL_SHARE_SD, 1.0, True)
    canopy = Feature("canopy", partial(_canopy_effect, rose), constants.CANOPY_SHARE_SD, 1.0, True)
    offered = (*_BUILT_IN, roughness, hills, canopy)
    features = [feature for feature in offered if is_usable(feature.values(stations))]

    own = usable_covariates(stations)
    separate = _MOST_OWN_FEATURES - 1
    groups = [[name] for name in own[:separate]]
    if len(own) > separate:
        groups.append(own[separate:])
    for names in groups:
        values = _Standardised(stations, names)
        features.append(Feature(", ".join(names), values, _OWN_PRIOR_SD, _OWN_PRIOR_CHANCE))
    return features


def rows_by_pattern(known: Array) -> Iterator[tuple[Array, Array]]:
    """Each distinct row of a mask (place × variable), with a mask of the places that have it."""
    remaining = np.ones(len(known), bool)
    while remaining.any():
        pattern = known[remaining.argmax()]
        rows = (known == pattern).all(axis=1)
        yield pattern, rows
        remaining &= ~rows
