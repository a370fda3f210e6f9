"""The design matrix of the trend: the variables of a set of features, side by side."""

import numpy as np

from windfield.core.arrays import Array, known_mean
from windfield.geo.places import Places
from windfield.geostat.averaging import Group
from windfield.models.maps.features import Feature

# How far a variable may leave its range at the stations, in its standard deviations. Assumed.
_RANGE_MARGIN = 0.1


class Design:
    """The trend's variables, centred on their means over the stations.

    ``at_stations`` is station × variable. Where a station lacks a variable, ``is_imputed`` is set
    and the value is the other stations' mean, which is 0. ``groups`` are the features' priors.
    """

    def __init__(self, features: list[Feature], stations: Places) -> None:
        self._features = features
        blocks = [feature.values(stations) for feature in features]
        self._widths = [block.shape[1] for block in blocks]
        self.groups = [
            Group(width, feature.prior_sd, feature.prior_chance)
            for feature, width in zip(features, self._widths, strict=True)
        ]

        uncentred = np.hstack(blocks)
        self._centre = known_mean(uncentred, axis=0)
        self.is_imputed = np.isnan(uncentred)
        self.at_stations = np.nan_to_num(uncentred - self._centre)

        extrapolates = np.repeat([feature.extrapolates for feature in features], self._widths)
        margin = np.where(extrapolates, np.inf, _RANGE_MARGIN * self.at_stations.std(axis=0))
        self._lowest = self.at_stations.min(axis=0) - margin
        self._highest = self.at_stations.max(axis=0) + margin

    def at(self, places: Places) -> Array:
        """The centred variables, place × variable, with NaN where one is unknown."""
        blocks = [feature.values(places) for feature in self._features]
        return np.asarray(np.hstack(blocks) - self._centre)

    def clipped(self, variables: Array) -> Array:
        """The variables from :meth:`at`, each held near its range at the stations."""
        return np.asarray(np.clip(variables, self._lowest, self._highest))

    def columns_of(self, names: tuple[str, ...]) -> Array:
        """A mask, variable × name, of the variables that belong to each named feature."""
        owners = np.repeat([feature.name for feature in self._features], self._widths)
        return np.asarray(owners[:, None] == np.array(names))
