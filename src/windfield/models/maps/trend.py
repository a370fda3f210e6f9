"""The plain variables of the classical trends, and doing without those that a target lacks."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from windfield.core.arrays import Array, known_mean
from windfield.geo.places import VARIABLE_NAMES, Places
from windfield.geo.sphere import Frame, unwrap_longitude
from windfield.models.maps import features

_NAMES = ["latitude", "longitude", "elevation", *VARIABLE_NAMES]


def _can_explain(values: Array) -> bool:
    """Whether enough stations have this variable, and it varies over them."""
    varies = np.fmax.reduce(values) > np.fmin.reduce(values)
    return bool(varies) and features.is_usable(values[:, None])


class Variables:
    """Those of the ``wanted`` variables, or of all, that vary over the stations.

    ``at_stations`` is station × variable, in the order of ``names``. A station that lacks one takes
    the others' mean.
    """

    def __init__(self, stations: Places, wanted: list[str] | None = None) -> None:
        self._meridian = Frame.around(stations).longitude
        self._own_names = list(stations.covariates)
        self._columns: list[int] = []
        self.names: list[str] = []
        self.at_stations = np.zeros((len(stations), 0))
        if wanted == []:
            return

        candidates = self._candidates(stations)
        for column, name in enumerate([*_NAMES, *self._own_names]):
            is_wanted = wanted is None or name in wanted
            if is_wanted and _can_explain(candidates[:, column]):
                self._columns.append(column)
                self.names.append(name)
        values = candidates[:, self._columns]
        self.at_stations = np.where(np.isnan(values), known_mean(values, axis=0), values)

    def _candidates(self, places: Places) -> Array:
        """Place × variable: those in ``_NAMES``, and then the user's."""
        return np.column_stack(
            [
                places.latitude,
                unwrap_longitude(places.longitude, self._meridian),
                places.ground_level,
                places.water,
                features.terrain_position(places),
                places.ruggedness,
                places.log_roughness,
                places.covariate_table(self._own_names),
            ]
        )

    def at(self, places: Places) -> Array:
        """The variables, place × variable, with NaN where one is unknown."""
        if not self.names:
            return np.zeros((len(places), 0))
        return self._candidates(places)[:, self._columns]


class TrendFit(Protocol):
    """A surface that was fitted with one set of variables."""

    def predict(self, places: Places, variables: Array) -> tuple[Array, Array]:
        """The mean and variance at places with these values, place × variable."""

    def describe(self) -> dict[str, Any]:
        """What was learned, as plain values."""


class TrendSurface:
    """A surface that is refitted for each set of variables that its targets have.

    ``fit`` takes the names of the variables, and their values as station × variable. It is
    sent to workers with the surface, so it must be no closure.
    """

    def __init__(self, variables: Variables, fit: Callable[[list[str], Array], TrendFit]) -> None:
        self._variables = variables
        self._fit = fit
        self._fits: dict[bytes, TrendFit] = {}

    def _fit_with(self, wanted: Array) -> TrendFit:
        """The fit with the variables that this mask picks."""
        key = wanted.tobytes()
        if key not in self._fits:
            names = [self._variables.names[index] for index in np.flatnonzero(wanted)]
            self._fits[key] = self._fit(names, self._variables.at_stations[:, wanted])
        return self._fits[key]

    def predict(self, places: Places) -> tuple[Array, Array]:
        """The mean and variance at each place, by the variables that are known there."""
        values = self._variables.at(places)
        mean, variance = np.empty((2, len(places)))
        for known, rows in features.rows_by_pattern(np.isfinite(values)):
            fit = self._fit_with(known)
            mean[rows], variance[rows] = fit.predict(places[rows], values[rows][:, known])
        return mean, variance

    def describe(self) -> dict[str, Any]:
        """What the fit with all the variables has learned."""
        every_variable = np.ones(len(self._variables.names), bool)
        return self._fit_with(every_variable).describe()
