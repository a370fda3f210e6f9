"""The map methods and the hourly models, by the names that users give."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, fields
from functools import partial
from typing import Any

from windfield.core.arrays import Array
from windfield.core.checks import check_choice
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.geo.places import Places
from windfield.models.any_height import AtAnyHeight
from windfield.models.contracts import MapFit, SeriesFit
from windfield.models.hourly.auto import AutoSeries
from windfield.models.hourly.diurnal.days import DiurnalOptions
from windfield.models.hourly.diurnal.integrative import IntegrativeModel
from windfield.models.hourly.diurnal.two_step import TwoStep
from windfield.models.hourly.kriging import HourlyKriging
from windfield.models.maps.auto import AutoMap
from windfield.models.maps.idw import IdwSurface
from windfield.models.maps.left_out import WithShortcut
from windfield.models.maps.options import MapOptions
from windfield.models.maps.ordinary import fit_ordinary, ordinary_from_the_others
from windfield.models.maps.periods import PlainMean, Surface, fit_periods
from windfield.models.maps.residual import fit_residual
from windfield.models.regional import Neighbourhoods
from windfield.network.network import Network

METHODS = ("auto", "idw", "ordinary", "residual", "mean")
MODELS = ("auto", "kriging", "im1", "im2", "im3", "two-step")
INTEGRATIVE = ("im1", "im2", "im3")
_SURFACES: dict[str, Callable[[MapOptions, Places, Array], Surface]] = {
    "idw": IdwSurface.fit,
    "ordinary": fit_ordinary,
    "residual": fit_residual,
}
# The methods and models that use each option.
_USED_BY = {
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


def _picked(options_class: type, given: dict[str, Any]) -> dict[str, Any]:
    """The given value of each field of a class of options, or None."""
    return {member.name: given.get(member.name) for member in fields(options_class)}


def options_for(names: Iterable[str], given: dict[str, Any]) -> tuple[MapOptions, DiurnalOptions]:
    """Sort the options, and refuse one that none of these methods and models would use."""
    chosen = set(names)
    for keyword, value in given.items():
        if keyword not in _USED_BY:
            raise TypeError(f"unexpected keyword argument {keyword!r}")
        if value is not None and chosen.isdisjoint(_USED_BY[keyword]):
            users = " or ".join(_USED_BY[keyword])
            raise InputError(f"{option(keyword)} belongs to {users}. Choose that, or leave it out.")
    map_options = MapOptions(**_picked(MapOptions, given))
    diurnal_options = DiurnalOptions(**_picked(DiurnalOptions, given))
    return map_options, diurnal_options


def map_fit(method: str, options: MapOptions | None = None) -> MapFit:
    """The function that fits a map by this method."""
    check_choice(option("method"), method, METHODS)
    options = options or MapOptions()
    if method == "mean":
        return WithShortcut(partial(fit_periods, PlainMean.fit), PlainMean.from_the_others)
    if method == "auto":
        return partial(REGIONS.fit_map, AutoMap.fit)

    fit_surface = partial(_SURFACES[method], options)
    fit = partial(fit_periods, fit_surface)
    has_options = any(value is not None for value in asdict(options).values())
    if method == "idw" and has_options:
        # The user's own settings hold for the whole network, so it is not split.
        return fit
    if method == "ordinary" and not has_options:
        return WithShortcut(partial(REGIONS.fit_map, fit), ordinary_from_the_others, REGIONS.limit)
    return partial(REGIONS.fit_map, fit)


def _fit_near_sensors(model: str, options: DiurnalOptions) -> SeriesFit:
    if model in INTEGRATIVE:
        return partial(REGIONS_OF_DIURNAL.fit_series, partial(IntegrativeModel.fit, model, options))
    if model == "two-step":
        return partial(REGIONS_OF_DIURNAL.fit_series, partial(TwoStep.fit, options))
    if model == "auto":
        return partial(REGIONS.fit_series, AutoSeries.fit)
    return partial(REGIONS.fit_series, HourlyKriging.fit)


def series_fit(
    model: str, options: DiurnalOptions | None = None
) -> Callable[[Network], AtAnyHeight]:
    """The function that fits this hourly model."""
    check_choice(option("model"), model, MODELS)
    fit = _fit_near_sensors(model, options or DiurnalOptions())
    return partial(AtAnyHeight.fit, fit, map_fit("auto") if model == "auto" else None)


@dataclass(frozen=True)
class Choices:
    """The map method and the hourly model of a study, each with its options.

    ``modes`` are the hyperparameters of an earlier fit of IM1 to IM3, which spare the search.
    """

    method: str = "auto"
    model: str = "auto"
    map_options: MapOptions = field(default_factory=MapOptions)
    diurnal_options: DiurnalOptions = field(default_factory=DiurnalOptions)
    modes: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_choice(option("method"), self.method, METHODS)
        check_choice(option("model"), self.model, MODELS)

    def fit_series(self, network: Network) -> AtAnyHeight:
        """The hourly model, fitted to this network."""
        if self.model in INTEGRATIVE and len(network) <= REGIONS_OF_DIURNAL.limit:
            fitted = IntegrativeModel.fit(self.model, self.diurnal_options, network, self.modes)
            return AtAnyHeight(fitted, network)
        return series_fit(self.model, self.diurnal_options)(network)
