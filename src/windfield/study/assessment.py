"""The main job: every step, on one fitted model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windfield.climate.sample import ClimateOptions
from windfield.core.messages import code_of, note, warning
from windfield.core.progress import step
from windfield.core.tasks import aside, start_workers
from windfield.energy_yield.installation import Installation
from windfield.geo.grid import Grid
from windfield.geo.region import Region
from windfield.models.registry import METHODS, series_fit
from windfield.network.marks import NOT_CONCURRENT, left_out_note
from windfield.network.network import Network
from windfield.network.provenance import joined, provenance
from windfield.network.spatial import MIN_POSITIONS
from windfield.study.close_up import close_ups, vicinity
from windfield.study.conditions.hubs import why_no_conditions
from windfield.study.conditions.messages import CYCLONES
from windfield.study.energy import site_energy
from windfield.study.fitted import Question
from windfield.study.layers import Layers
from windfield.study.maps import MAP_FOLDS, GridMap, grid_attrs, hub_layers, map_at_sites
from windfield.study.series import model_attrs, series_dataset, winds_at
from windfield.study.site_climate import site_climate, site_means
from windfield.study.station_climate import station_climate
from windfield.study.variograms.common import VARIABLES, Request
from windfield.study.variograms.spatial import spatial_variograms
from windfield.study.variograms.temporal import temporal_variograms
from windfield.study.yields import Yields
from windfield.validation.cross_validation import WORTH_WORKERS, OfWholeRecord
from windfield.validation.folds import make_folds
from windfield.validation.results import Validation

# Past this many stations, the report leaves out what only a single station's study needs.
_DETAILED = 200
# Variograms in space take a sample of the times past this many pairs of values.
_MOST_PAIRS = 5e7
_VARIOGRAMS_IN_TIME = 8
_NO_DATES = "The input has one mean a station, and no series."


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """Everything that :func:`windfield.assess` found. A part that the data cannot support is
    ``None``, and ``attrs["omitted"]`` says why.

    Attributes
    ----------
    stations, sites
        The wind climate of each station, as from :func:`windfield.stats`, and of each site.
    maps, series, energy, validation
        As from the functions ``map``, ``predict``, ``energy`` and ``validate``. A map of over 250
        cells a side is thinned here, and saved whole.
    hub, hub_series
        At the hub of each site or mast: the long-term climate, by the names of ``sites`` and with
        the profile; and the record's speed and net power at each time.
    extremes
        At each hub, as from :func:`windfield.extremes`. It keeps its own notes and warnings.
    flow
        With rasters, at the first six sites' hubs: as from :func:`windfield.flow`, with the
        ``ground`` (m) and ``hub_speed`` (m/s) by km ``north`` and ``east`` of each.
    vicinity
        For a farm, or sites close together: the ``ground`` (m), ``hub_speed`` (m/s) and ``water``
        by km ``north`` and ``east`` of their centre.
    masts, mcp
        By name, for up to six masts: their sensors' coverage, flags, ratios and shear, and each
        level's mean before and after cleaning; and with a reference, as from :func:`windfield.mcp`.
    variograms
        By names such as "speed over space", as from :func:`windfield.variogram`.
    attrs
        The period of the record, the method and model, ``warnings`` and ``notes``.
    """

    attrs: dict[str, Any]
    stations: xr.Dataset | None = None
    sites: xr.Dataset | None = None
    maps: xr.Dataset | None = None
    series: xr.Dataset | None = None
    energy: xr.Dataset | None = None
    validation: Validation | None = None
    variograms: dict[str, xr.Dataset] | None = None
    _fine_map: GridMap | None = None
    hub: xr.Dataset | None = None
    hub_series: xr.Dataset | None = None
    extremes: xr.Dataset | None = None
    flow: xr.Dataset | None = None
    masts: dict[str, xr.Dataset] | None = None
    mcp: dict[str, xr.Dataset] | None = None
    vicinity: xr.Dataset | None = None

    def __repr__(self) -> str:
        return f"<Assessment of {self.attrs['record']}>"


def _fullest(network: Network) -> Network:
    """The few stations with the most records, in their own order."""
    counts = np.isfinite(network.speed).sum(axis=1)
    fullest = np.argsort(-counts, kind="stable")[:_VARIOGRAMS_IN_TIME]
    return network.take(np.sort(fullest))


@step("Estimating variograms")
def _variograms(few: Network, placed: Network | None) -> dict[str, xr.Dataset]:
    """In time for a ``few`` stations, and in space for all that are ``placed``."""
    found = {}
    for of in VARIABLES:
        is_speed = of == "speed"
        if few.step and (is_speed or np.isfinite(few.direction).any()):
            found[f"{of} over time"] = temporal_variograms(few, Request(of))
        if placed is not None and (is_speed or np.isfinite(placed.direction).any()):
            in_space = spatial_variograms(placed, Request(of), is_speed, _MOST_PAIRS)
            found[f"{of} over space"] = in_space
    return found


def _begin_climates(network: Network) -> Callable[[], xr.Dataset | None]:
    """Call what is returned for the stations' climates, if they have series."""
    if not network.step:
        return lambda: None
    options = ClimateOptions(detailed=len(network) <= _DETAILED)
    if options.detailed:
        return aside(partial(station_climate, options=options), network)
    # So many stations are better shared among all the workers.
    return partial(station_climate, network, options)


@step("Estimating the 50-year wind")
def with_conditions(
    found: Assessment, network: Network, conditions: Callable[[xr.Dataset], xr.Dataset]
) -> Assessment:
    """With the ``conditions`` at the hubs of its energy, or with the reason why there are none."""
    if found.energy is None:
        return found
    if reason := why_no_conditions(network):
        omitted = found.attrs["omitted"] | {"extremes": reason}
        return replace(found, attrs=found.attrs | {"omitted": omitted})
    extremes = conditions(found.energy)
    # Its other warnings concern no number on the first screen, and stay in its own section.
    cyclones = [text for text in extremes.attrs["warnings"] if code_of(text) == CYCLONES]
    return replace(found, extremes=extremes, attrs=joined(found.attrs, {"warnings": cyclones}))


def assess_stations(network: Network, yields: Yields) -> Assessment:
    """What can be said from a mast, a few stations or a model's few points, uninterpolated."""
    stations = station_climate(network)
    if network.marked("modelled").all():
        reason = f"Nothing is interpolated: that needs series at {MIN_POSITIONS} positions or more."
        own = provenance(network.noting([note("too-few-stations", reason)]))
    else:
        reason = f"Nothing is interpolated: that needs {MIN_POSITIONS} stations or more."
        # Whoever gives one mast expects no map.
        tell = warning if network.stations["mast"].nunique() > 1 else note
        own = provenance(network.telling([tell("too-few-stations", reason)]))
    omitted = dict.fromkeys(("sites", "maps", "validation"), reason)
    attrs = joined(own, stations.attrs, yields.energy.attrs, {"omitted": omitted})
    variograms = _variograms(_fullest(network), None)
    return Assessment(
        attrs,
        stations,
        energy=yields.energy,
        variograms=variograms,
        hub=yields.hub,
        hub_series=yields.hub_series,
    )


@step("Estimating the wind at the sites")
def _at_sites(question: Question, layers: Layers, installation: Installation) -> Assessment:
    """The parts that concern the sites."""
    fit = question.fit
    mapped = map_at_sites(question, layers, None)
    if not fit.network.step:
        return Assessment(mapped.attrs, sites=site_means(question, mapped))

    yields, _ = site_energy(question, layers, installation, "all")
    # The hourly model stands on the default map, whichever is shown.
    sources = layers.sources if layers.method == "auto" else question.layers("auto").sources
    wind = winds_at(question, sources, question.sites, None)
    attrs = joined(mapped.attrs, model_attrs(fit), yields.energy.attrs)
    if (fit.choices.method, fit.choices.model) != ("auto", "auto"):
        text = "Only the auto map and the auto model share one mean at a site."
        attrs["notes"].append(note("two-means", text))
    sites = site_climate(question, wind, mapped)
    return Assessment(
        attrs,
        sites=sites,
        series=None if fit.network.is_typical_year else series_dataset(question, wind),
        energy=yields.energy,
        hub=yields.hub,
        hub_series=yields.hub_series,
    )


@step("Comparing the methods")
def _against_rivals(question: Question) -> Validation:
    """The chosen method and model beside the others, on the same folds."""
    fit = question.fit
    choices = fit.choices
    methods = {name: fit.map_fit(name) for name in (choices.method, *METHODS)}
    # The rivals' months would take a third of the run; ``validate`` gives them.
    for name in {"idw", "ordinary", "residual"} - {choices.method}:
        methods[name] = OfWholeRecord(methods[name])
    models = {}
    if fit.network.step and not fit.network.is_typical_year:
        models[choices.model] = series_fit(choices.model, choices.diurnal_options)
        models["kriging"] = series_fit("kriging")
    folds = make_folds(fit.network.stations, most=MAP_FOLDS)
    return question.validate(folds, methods, models)


def assess(
    network: Network,
    question: Question,
    installation: Installation,
    grid: Grid,
    outline: Region | None,
) -> Assessment:
    """Every answer of the study. ``network`` is the input without any campaign."""
    fit = question.fit
    if fit.network.speed.size > WORTH_WORKERS:
        start_workers([__name__])
    concurrent = fit.network if fit.is_interpolated and not network.is_typical_year else None
    variograms = aside(partial(_variograms, _fullest(network)), concurrent)
    climates = _begin_climates(network)

    layers = question.layers(by_month=True)
    hub = hub_layers(question, installation)
    own = {
        "method": fit.choices.method,
        "model": fit.choices.model,
        "height": question.height,
        "map_parameters": layers.describe(),
        "turbine": installation.turbine.name,
        "hub_height": installation.hub_height,
        "omitted": {} if network.step else dict.fromkeys(("stations", "energy"), _NO_DATES),
    }
    if not fit.is_interpolated:
        own["omitted"] = {"validation": f"Cross-validation needs {MIN_POSITIONS} stations or more."}
    elif network.is_typical_year:
        parts = "the sites' series, the hourly cross-validation and the variograms in space"
        own["notes"] = [left_out_note(parts)]
        own["omitted"] = {"series": f"{NOT_CONCURRENT}."}
    found = _at_sites(question, layers, installation) if len(question.sites) else Assessment({})
    of_law = question.shown_height_attrs(installation.shear_law)
    attrs = joined(question.attrs, own, found.attrs, of_law)
    if found.energy is None:
        at_hub = installation.hub_height, installation.shear_law
        attrs = joined(attrs, question.source_attrs(layers.sources, *at_hub))
        attrs = joined(attrs, {"warnings": hub.long_term.warnings})
    attrs = joined(attrs, grid_attrs(layers, grid))
    series = None if found.series is None else found.series.assign_attrs(attrs)

    whole = GridMap(layers, hub, question.study.terrain, question.height, grid, outline)
    preview = whole.preview()
    maps = preview.dataset()
    found = replace(
        found, flow=close_ups(question, layers, hub), vicinity=vicinity(question, layers, hub)
    )
    # Last, since its many folds keep every process busy to the end.
    validation = _against_rivals(question) if fit.is_interpolated else None
    stations = climates()
    attrs = joined(*(part.attrs for part in (validation, stations) if part is not None), attrs)
    return replace(
        found,
        attrs=attrs,
        series=series,
        stations=stations,
        maps=maps.assign_attrs(attrs),
        validation=validation,
        variograms=variograms(),
        _fine_map=None if preview is whole else replace(whole, attrs=attrs),
    )
