"""Ordinary kriging of station means, and kriging with external drift."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from scipy.spatial.distance import pdist

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing, option
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.kriging import Kriging
from windfield.geostat.profile_likelihood import kriged_from_the_others
from windfield.geostat.solver import with_constant
from windfield.geostat.variogram import model_against_data
from windfield.models.maps.options import MapOptions
from windfield.models.maps.trend import TrendSurface, Variables

_MOST_NAMES_LISTED = 30


@dataclass(frozen=True)
class _Kriged:
    """Kriging with one set of drift variables, which may be empty."""

    frame: Frame
    kriging: Kriging

    def predict(self, places: Places, variables: Array) -> tuple[Array, Array]:
        drift = variables if variables.size else None
        return self.kriging.predict(self.frame.points(places), drift)

    def describe(self) -> dict[str, Any]:
        kriging = self.kriging
        design = with_constant(kriging.drift, len(kriging.values))
        coefficients = kriging.system.coefficients(kriging.values)
        residuals = kriging.values - design @ coefficients
        return {"variogram": model_against_data(kriging.covariance, kriging.points, residuals)}


def _drift_variables(options: MapOptions, stations: Places) -> Variables:
    """The variables that the user named as drift, if these stations can fit them."""
    wanted = list(options.drift or ())
    variables = Variables(stations, wanted)
    unknown = [name for name in wanted if name not in variables.names]
    if unknown:
        choices = listing(Variables(stations).names, _MOST_NAMES_LISTED)
        raise InputError(
            f"{option('drift', listing(unknown))} does not vary, or is not known at the stations "
            f"and the targets. Choose from {choices}."
        )

    available = min(options.neighbours or len(stations), len(stations))
    # A station for each coefficient and for the constant, and one to spare.
    needed = len(wanted) + 2
    if wanted and available < needed:
        raise InputError(
            f"There are too few stations or {option('neighbours')} for this {option('drift')}: "
            f"{available}, where it needs {needed}. Use fewer variables."
        )
    return variables


def _fit_with(
    options: MapOptions,
    frame: Frame,
    points: Array,
    values: Array,
    names: list[str],
    variables: Array,
) -> _Kriged:
    drift = variables if names else None
    covariance = options.covariance(points, values, drift)
    return _Kriged(frame, Kriging(covariance, points, values, drift, options.neighbours))


def fit_ordinary(options: MapOptions, stations: Places, values: Array) -> TrendSurface:
    """Fit an unknown constant mean, the drift's variables if any, and a covariance by REML."""
    frame = Frame.around(stations)
    fit = partial(_fit_with, options, frame, frame.points(stations), values)
    return TrendSurface(_drift_variables(options, stations), fit)


def ordinary_from_the_others(stations: Places, values: Array) -> tuple[Array, Array]:
    """At each station, what :func:`fit_ordinary` without options predicts from the others."""
    lags = pdist(Frame.around(stations).points(stations))
    return kriged_from_the_others("exponential", lags, values)
