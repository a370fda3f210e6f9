"""The map methods and the hourly models, by the names that users give."""

from functools import partial

from windfield.errors import check_choice
from windfield.hourly.kriging import HourlyKriging
from windfield.maps.ordinary import OrdinarySurface
from windfield.maps.periods import PlainMean, fit_periods
from windfield.validation.contracts import MapFit, SeriesFit

_METHODS: dict[str, MapFit] = {
    "ordinary": partial(fit_periods, OrdinarySurface.fit),
    "mean": partial(fit_periods, PlainMean.fit),
}
_MODELS: dict[str, SeriesFit] = {"kriging": HourlyKriging.fit}
METHODS, MODELS = tuple(_METHODS), tuple(_MODELS)


def map_fit(method: str) -> MapFit:
    """What fits a map by this method."""
    check_choice("--method", method, METHODS)
    return _METHODS[method]


def series_fit(model: str) -> SeriesFit:
    """What fits this hourly model."""
    check_choice("--model", model, MODELS)
    return _MODELS[model]
