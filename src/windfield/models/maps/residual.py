"""Residual kriging: section 2.4 of Rehman et al. The estimate is trend plus kriged residual."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.covariance import Covariance
from windfield.geostat.regression import Regression, stepwise
from windfield.geostat.solver import KrigingSystem, with_constant
from windfield.geostat.variogram import model_against_data
from windfield.models.maps.options import MapOptions
from windfield.models.maps.trend import TrendSurface, Variables


@dataclass(frozen=True)
class _TrendAndResidual:
    """A regression of the stations' ``values``, and the ``covariance`` of its residuals.

    ``candidates`` (station × variable) have these ``names``, and the trend uses the ``chosen``.
    """

    frame: Frame
    points: Array
    values: Array
    names: list[str]
    candidates: Array
    chosen: list[int]
    covariance: Covariance

    @property
    def _regressors(self) -> Array:
        return self.candidates[:, self.chosen]

    def predict(self, places: Places, variables: Array) -> tuple[Array, Array]:
        """The mean and variance at the places.

        Both steps are linear in the data, so their sum has weights w and the exact variance
        C(0) + w C wᵀ − 2 w c, where C is the stations' covariance and c theirs with the place.
        """
        covariance = self.covariance
        matrix = covariance.among(self.points)
        distances = covariance.distances(self.frame.points(places), self.points)
        cross = covariance.toward(distances)
        weights, _ = KrigingSystem(matrix).weights(cross, covariance.variance)

        # The regression supplies the part of a place's trend that the kriging weights miss.
        design_at_places = with_constant(variables[:, self.chosen], len(places))
        design_at_stations = with_constant(self._regressors, len(self.points))
        contrast = design_at_places - weights @ design_at_stations
        trend = Regression.fit(self._regressors, self.values)
        weights += contrast @ trend.pseudoinverse

        terms = (weights @ matrix - 2 * cross) * weights
        variance = covariance.variance + terms.sum(axis=1)
        return weights @ self.values, np.maximum(variance, 0.0)

    def describe(self) -> dict[str, Any]:
        trend = Regression.fit(self._regressors, self.values)
        terms = ["constant", *(self.names[column] for column in self.chosen)]
        # A variogram does not see the constant.
        residuals = self.values - self._regressors @ trend.coefficients[1:]
        r2_alone = [Regression.fit(column, self.values).r2 for column in self.candidates.T]
        return {
            "r2_alone": dict(zip(self.names, r2_alone, strict=True)),
            "coefficients": dict(zip(terms, trend.coefficients.tolist(), strict=True)),
            "p_values": dict(zip(terms, trend.p_values.tolist(), strict=True)),
            "r2": trend.r2,
            "variogram": model_against_data(self.covariance, self.points, residuals),
        }


def _fit_with(
    options: MapOptions,
    frame: Frame,
    points: Array,
    values: Array,
    names: list[str],
    candidates: Array,
) -> _TrendAndResidual:
    chosen = stepwise(candidates, values)
    regressors = candidates[:, chosen]
    standardised = (regressors - regressors.mean(axis=0)) / regressors.std(axis=0)
    covariance = options.covariance(points, values, standardised)
    return _TrendAndResidual(frame, points, values, names, candidates, chosen, covariance)


def fit_residual(options: MapOptions, stations: Places, values: Array) -> TrendSurface:
    """Fit a stepwise regression with t-tests at 5%, and its residuals' covariance by REML."""
    frame = Frame.around(stations)
    fit = partial(_fit_with, options, frame, frame.points(stations), values)
    return TrendSurface(Variables(stations), fit)
