"""The map methods and the hourly models, by the names that users give."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from functools import partial
from typing import Any

from windfield.errors import InputError, check_choice
from windfield.hourly.auto import AutoSeries
from windfield.hourly.diurnal.days import DiurnalOptions
from windfield.hourly.diurnal.integrative import IntegrativeModel
from windfield.hourly.diurnal.two_step import TwoStep
from windfield.hourly.kriging import HourlyKriging
from windfield.maps.auto import AutoMap
from windfield.maps.idw import IdwSurface
from windfield.maps.options import MapOptions
from windfield.maps.ordinary import fit_ordinary
from windfield.maps.periods import PlainMean, fit_periods
from windfield.maps.residual import fit_residual
from windfield.validation.contracts import MapFit, SeriesFit
from windfield.validation.regional import Neighbourhoods

METHODS = ("auto", "idw", "ordinary", "residual", "mean")
MODELS = ("auto", "kriging", "im1", "im2", "im3", "two-step")
INTEGRATIVE = ("im1", "im2", "im3")
_TAKERS = {
    "power": ("idw",),
    "radius": ("idw",),
    "min_neighbours": ("idw",),
    "neighbours": ("idw", "ordinary"),
    "anisotropy": ("idw", "ordinary", "residual"),
    "variogram": ("ordinary", "residual"),
    "drift": ("ordinary",),
    "harmonics": (*INTEGRATIVE, "two-step"),
    "ar_order": ("im1", "two-step"),
    "smoothness": INTEGRATIVE,
}
REGIONS = Neighbourhoods()
# The diurnal models cost the cube of stations × coefficients.
REGIONS_OF_DIURNAL = Neighbourhoods(limit=60, cell=16, size=30)


def options_for(names: Iterable[str], given: dict[str, Any]) -> tuple[MapOptions, DiurnalOptions]:
    """Sort the options, and refuse one that none of these methods and models would use."""
    for option, value in given.items():
        if option not in _TAKERS:
            raise TypeError(f"unexpected keyword argument {option!r}")
        if value is not None and not set(names) & set(_TAKERS[option]):
            flag, takers = option.replace("_", "-"), " or ".join(_TAKERS[option])
            raise InputError(f"--{flag} belongs to {takers}. Choose that, or leave it out.")
    maps, diurnal = (
        {field.name: given.get(field.name) for field in fields(kind)}
        for kind in (MapOptions, DiurnalOptions)
    )
    return MapOptions(**maps), DiurnalOptions(**diurnal)


def map_fit(method: str, options: MapOptions | None = None) -> MapFit:
    """What fits a map by this method."""
    check_choice("--method", method, METHODS)
    options = options or MapOptions()
    if method == "mean":
        return partial(fit_periods, PlainMean.fit)
    if method == "auto":
        return partial(REGIONS.fit, AutoMap.fit)
    surface: Any = {"idw": IdwSurface.fit, "ordinary": fit_ordinary, "residual": fit_residual}[
        method
    ]
    fit = partial(fit_periods, partial(surface, options))
    is_plain_idw = method == "idw" and any(value is not None for value in asdict(options).values())
    return fit if is_plain_idw else partial(REGIONS.fit, fit)


def series_fit(model: str, options: DiurnalOptions | None = None) -> SeriesFit:
    """What fits this hourly model."""
    check_choice("--model", model, MODELS)
    options = options or DiurnalOptions()
    if model in INTEGRATIVE:
        return partial(REGIONS_OF_DIURNAL.fit, partial(IntegrativeModel.fit, model, options))
    if model == "two-step":
        return partial(REGIONS_OF_DIURNAL.fit, partial(TwoStep.fit, options))
    return partial(REGIONS.fit, AutoSeries.fit if model == "auto" else HourlyKriging.fit)
