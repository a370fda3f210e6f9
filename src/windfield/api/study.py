"""The public study: a network fitted once, which then answers for any place."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from windfield.api import docstrings
from windfield.api.arguments import (
    as_list,
    extremes_request,
    places_and_layout,
    read_installation,
    series_seed,
)
from windfield.api.backgrounds import AtlasLike, with_backgrounds
from windfield.api.completing import Inputs, completed
from windfield.api.docstrings import documented
from windfield.api.download import Downloads
from windfield.api.loading import load_study, with_reference
from windfield.api.publishing import published
from windfield.api.save import check_suffix, write_map
from windfield.core.checks import check_between, check_choice
from windfield.core.errors import InputError
from windfield.core.messages import command, option
from windfield.core.progress import step
from windfield.core.tasks import serial_blas
from windfield.core.units import DEFAULT_HEIGHT, STANDARD_AIR_DENSITY
from windfield.energy_yield.costs import Costs
from windfield.energy_yield.installation import Installation
from windfield.geo.grid import Box, box_around, check_box
from windfield.geo.region import Outline
from windfield.height.laws import given_law
from windfield.io.atomic import replacing
from windfield.io.avoided import AvoidLike, read_avoided
from windfield.io.feature_tables import write_features
from windfield.io.features import read_region
from windfield.io.layouts import LayoutLike
from windfield.io.measured_sites import read_measured_sites
from windfield.io.obstacles import ObstaclesLike
from windfield.io.places import SitesLike, read_sites
from windfield.io.rasters import Terrain
from windfield.io.sources import GIS_SUFFIXES, PathLike
from windfield.io.tables.containers import TableLike
from windfield.io.turbines import TurbineLike
from windfield.models.hourly.diurnal.days import DiurnalOptions
from windfield.models.registry import (
    INTEGRATIVE,
    METHODS,
    Choices,
    map_fit,
    options_for,
    series_fit,
)
from windfield.network.marks import are_lone_model_points, left_out_note, require_real_dates
from windfield.network.network import Network, places_of
from windfield.network.provenance import by_severity, joined, provenance
from windfield.network.spatial import MIN_POSITIONS, require_interpolation
from windfield.siting.limits import MAX_ELEVATION, MAX_SLOPE, Limits
from windfield.study.assessment import Assessment, assess, assess_stations, with_conditions
from windfield.study.close_up import vicinity
from windfield.study.conditions.hubs import mast_conditions, site_conditions, why_no_conditions
from windfield.study.conditions.stations import RETURN_PERIODS, Request
from windfield.study.energy import site_energy, station_energy
from windfield.study.fitted import Question
from windfield.study.maps import (
    GridMap,
    checked_box,
    grid_attrs,
    grid_for,
    hub_layers,
    map_at_sites,
    map_attrs,
)
from windfield.study.mast_parts import with_masts
from windfield.study.model import Model
from windfield.study.resource_grid import resource_grid
from windfield.study.search import Candidates
from windfield.study.series import filled_series, site_attrs, site_series
from windfield.study.site_scores import site_scores
from windfield.study.yields import Detail, Yields
from windfield.validation.folds import make_folds
from windfield.validation.results import Validation

Answer = TypeVar("Answer")


def _choices(given: object, method: str, model: str | None, options: dict[str, Any]) -> Choices:
    if not isinstance(given, Model):
        model = model or "auto"
        return Choices(method, model, *options_for([method, model], options))
    map_options, own_options = options_for([method, given.name], options)
    if model not in (None, given.name) or own_options != DiurnalOptions():
        raise InputError(f"The model is already fitted, as {given.name}. Leave out its options.")
    _, diurnal_options = options_for([given.name], given.options)
    return Choices(method, given.name, map_options, diurnal_options, given._modes)


@documented(
    network=f"{docstrings.NETWORK_OR_DOWNLOAD} Or a :class:`Model` from :func:`fit`.",
    site="""(latitude, longitude): where to download for, and where a campaign or a background
        stands if it has no position.""",
    options=f"{docstrings.MAP_OPTIONS} {docstrings.MODEL_OPTIONS}",
)
class Study:
    """A network that is fitted once, and then answers for any place.

    The functions :func:`map`, :func:`predict`, :func:`energy`, :func:`extremes`,
    :func:`resource_grid`, :func:`search`, :func:`validate` and :func:`assess` each make a study and
    ask it once. With many sites, turbines or heights, keep one and call its methods of those names:
    they give the same numbers, far sooner.
    Each model is fitted when it is first needed. Sites that know other covariates, such as
    their elevation, get a fit of their own, which is kept too.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> study = windfield.Study(network)
    >>> for site in [(56.3, 8.8), (56.0, 9.4)]:
    ...     print(round(study.energy(site, hub_height=120)["hub_speed"].item(), 1))
    10.6
    10.5
    """

    def __init__(
        self,
        network: Network | Model | Downloads | None,
        *,
        method: str = "auto",
        model: str | None = None,
        terrain: Terrain | None = None,
        campaign: Network | None = None,
        site: SitesLike = None,
        reference: Network | None = None,
        long_term: str = "network",
        background: Network | PathLike | None = None,
        background_height: float | None = None,
        background_model: str | None = None,
        atlas: AtlasLike = None,
        atlas_height: float | None = None,
        download: bool | PathLike = False,
        **options: Any,
    ) -> None:
        choices = _choices(network, method, model, options)
        if isinstance(network, Model):
            if campaign is not None:
                raise InputError("The model is already fitted. Fit one with the campaign in it.")
            network = network.network
        given = Inputs(
            None,
            read_sites(site),
            terrain,
            campaign,
            reference,
            background,
            atlas,
            long_term != "none",
        )
        network, given = completed(network, given, download)
        # A large raster is read again for each place, so a download's scratch folder must stay.
        self._given = given
        terrain, reference = given.terrain, given.reference
        self._input, reference = with_reference(network, reference)
        self._fitted = load_study(
            self._input, choices, terrain, campaign, site, reference, long_term
        )
        # Rasters are read around a position, which a model's series may lack.
        is_placed = site is not None or self._input.stations["latitude"].notna().any()
        self._terrain_is_unread = terrain not in (None, Terrain()) and not is_placed
        of_background = given.background, background_height, background_model
        self._fitted = with_backgrounds(
            self._fitted, read_sites(site), *of_background, given.atlas, atlas_height
        )

    def __repr__(self) -> str:
        return f"<Study of {self._input!r}>"

    @documented("map", turbine=docstrings.MAP_TURBINE)
    @serial_blas()
    def map(
        self,
        sites: SitesLike = None,
        *,
        by: str = "all",
        height: float = 10.0,
        extent: Box | None = None,
        cell: float | None = None,
        outline: Outline | None = None,
        turbine: TurbineLike = None,
        hub_height: float | None = None,
        losses: Mapping[str, float] | None = None,
        shear: float | None = None,
        roughness_length: float | None = None,
        air_density: float | None = None,
        output: PathLike | None = None,
    ) -> xr.Dataset:
        """Mean speed and its standard deviation in m/s, at sites or else on a grid.

        Examples
        --------
        >>> import windfield
        >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
        >>> round(study.map((56.3, 8.8), height=50)["mean"].item(), 1)
        8.4
        """
        check_choice(option("by"), by, ("all", "month"))
        by_month = by == "month"
        stated = turbine, hub_height, losses, shear, roughness_length, air_density
        installation = None
        if any(value is not None for value in stated):
            installation = read_installation(*stated)
            hub_height = installation.hub_height
        if by_month or installation:
            self._input.require_series("A map by month, or of energy,")
        if installation and not self._input.has_hours:
            raise InputError(
                f"A map of energy needs times of day. Use {command('energy')} at sites."
            )
        region = None if outline is None else read_region(outline)
        question = self._question(read_sites(sites), height, hub_height, by_time=False)
        if output is not None and len(question.sites):
            raise InputError("`output` is for a grid. Save a map at sites with windfield.save.")
        if not (len(question.sites) or extent or region):
            require_interpolation(question.fit.network, "a map of their region")
        grid = grid_for([places_of(question.fit.network)], extent, cell, region)

        layers = question.layers(by_month=by_month)
        hub = hub_layers(question, installation) if installation else None
        attrs = map_attrs(question, layers, installation)
        if len(question.sites):
            maps = map_at_sites(question, layers, hub)
            if by_month:
                maps = maps.isel(period=slice(1, None))
            maps.attrs = joined(attrs, maps.attrs)
            return published(maps)

        attrs = joined(attrs, grid_attrs(layers, grid))
        whole = GridMap(
            layers, hub, self._fitted.terrain, height, grid, region, not by_month, attrs
        )
        if output is None:
            return published(whole.dataset())
        preview = whole.preview()
        maps = preview.dataset()
        with replacing(output) as file:
            write_map(maps if preview is whole else whole, file)
        return published(maps)

    @documented("series")
    @serial_blas()
    def predict(
        self,
        sites: SitesLike = None,
        *,
        height: float = 10.0,
        fill_gaps: bool = False,
        scenarios: int = 0,
        new_days: bool = False,
        seed: int = 0,
    ) -> xr.Dataset:
        """The wind at each site and time: its mean and quantiles, and its direction.

        Examples
        --------
        >>> import windfield
        >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
        >>> dict(study.predict([(56.3, 8.8), (56.0, 9.4)])["q95"].sizes)
        {'site': 2, 'time': 720}
        """
        check_between(option("scenarios"), scenarios, 0, 100_000)
        check_between(option("seed"), seed, 0, 2**63)
        self._input.require_series("A series at a site")
        require_real_dates(self._input, "A series at a site")
        model = self._fitted.choices.model
        if scenarios and model not in ("auto", *INTEGRATIVE):
            raise InputError(
                f"{option('model', model)} draws no scenarios. Use auto, im1, im2 or im3."
            )
        places = read_sites(sites)
        if places.empty != fill_gaps:
            raise InputError(
                f"Give a site with {option('sites', form='LAT,LON')}, or else "
                f"{option('fill_gaps', True)}."
            )
        if fill_gaps:
            question, measured = self._fitted.question_at_stations(height)
            return published(filled_series(question, measured, scenarios, new_days, seed))
        question = self._question(places, height)
        return published(site_series(question, scenarios, new_days, seed))

    @documented("energy")
    @serial_blas()
    def energy(
        self,
        sites: SitesLike = None,
        *,
        turbine: TurbineLike = None,
        hub_height: float | None = None,
        losses: Mapping[str, float] | None = None,
        shear: float | None = None,
        roughness_length: float | None = None,
        air_density: float | None = None,
        layout: LayoutLike = None,
        obstacles: ObstaclesLike = None,
        costs: Costs | None = None,
        series: bool = False,
        seed: int = 0,
    ) -> xr.Dataset:
        """The annual yield of a turbine at sites, or else at the stations and masts.

        Examples
        --------
        >>> import windfield
        >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
        >>> found = study.energy((56.3, 8.8), turbine="generic-900kw")
        >>> round(found["capacity_factor"].item(), 2)
        0.45
        """
        places, farm = places_and_layout(sites, layout)
        installation = read_installation(
            turbine,
            hub_height,
            losses,
            shear,
            roughness_length,
            air_density,
            places,
            farm,
            obstacles,
            costs,
        )
        found = self._energy(places, installation, self._input, series_seed(series, seed))
        return published(found.energy)

    def _energy(
        self,
        sites: pd.DataFrame,
        installation: Installation,
        neighbours: Network,
        seed: int | None = None,
    ) -> Yields:
        """Without sites, the ``neighbours`` serve the stations as a reference."""
        self._input.require_series("Energy")
        if sites.empty:
            if self._fitted.campaign is not None:
                raise InputError(
                    f"{option('campaign')} belongs to a site. Give {option('sites')}, or name "
                    "it among the inputs."
                )
            return station_energy(self._fitted, installation, neighbours, seed=seed)
        return self._site_energy(sites, installation, seed=seed)

    def _site_energy(
        self,
        sites: pd.DataFrame,
        installation: Installation,
        detail: Detail = "energy",
        seed: int | None = None,
    ) -> Yields:
        question = self._question(sites, hub_height=installation.hub_height)
        layers = question.layers()
        found, opinions = site_energy(question, layers, installation, detail, seed)
        found.energy.attrs = joined(
            site_attrs(question, layers.method, opinions), found.energy.attrs
        )
        return found

    @documented("search", extent=docstrings.SEARCH_EXTENT, outline=docstrings.SEARCH_OUTLINE)
    @serial_blas()
    def search(
        self,
        count: int = 5,
        *,
        apart: float = 10.0,
        extent: Box | None = None,
        outline: Outline | None = None,
        avoid: AvoidLike = None,
        max_slope: float = MAX_SLOPE,
        max_elevation: float = MAX_ELEVATION,
        on_water: bool = False,
        area: PathLike | None = None,
        turbine: TurbineLike = None,
        hub_height: float | None = None,
        losses: Mapping[str, float] | None = None,
        shear: float | None = None,
        roughness_length: float | None = None,
        air_density: float | None = None,
        obstacles: ObstaclesLike = None,
        costs: Costs | None = None,
    ) -> xr.Dataset:
        """The places with the highest P90 within the limits, a distance apart.

        Examples
        --------
        >>> import windfield
        >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
        >>> study.search(2, extent=(56.2, 8.5, 56.4, 8.9))["site"].values.tolist()
        ['site1', 'site2']
        """
        installation = read_installation(
            turbine,
            hub_height,
            losses,
            shear,
            roughness_length,
            air_density,
            None,
            None,
            obstacles,
            costs,
        )
        region = None if outline is None else read_region(outline)
        limits = Limits(max_slope, max_elevation, on_water, read_avoided(avoid), region)
        if area is not None:
            check_suffix(area, *GIS_SUFFIXES)
        self._input.require_series("A search")
        question = self._question(read_sites(None), hub_height=installation.hub_height)
        if not (extent or region):
            require_interpolation(question.fit.network, "a search of their region")
        box = checked_box([places_of(question.fit.network)], extent, region)
        candidates = Candidates.of(
            question, hub_layers(question, installation), box, limits, count, apart
        )
        candidates.require_any()
        found = self._ranked(candidates, installation, count)
        if area is not None:
            shapes = candidates.eligible_area()
            with replacing(area) as file:
                write_features(shapes, pd.DataFrame({"name": ["eligible"] * len(shapes)}), file)
        return published(found)

    def _ranked(self, candidates: Candidates, installation: Installation, count: int) -> xr.Dataset:
        """The energy of the best of a search's candidates, by their own P90."""
        positions = candidates.sites.to_numpy()
        p90 = self._site_energy(read_sites(positions.tolist()), installation).energy["p90_mwh"]
        best = positions[np.argsort(-p90.to_numpy(), kind="stable")[: int(count)]]
        # They are asked for again, so that their names and notes are those of their ranks.
        found = self._site_energy(read_sites(best.tolist()), installation).energy
        found["rank"].values[:] = np.arange(1, len(best) + 1)
        own = by_severity(candidates.messages(count)) | {"search": candidates.attrs()}
        return found.assign_attrs(joined(found.attrs, own))

    def _question(
        self,
        sites: pd.DataFrame,
        height: float = DEFAULT_HEIGHT,
        hub_height: float | None = None,
        by_time: bool = True,
    ) -> Question:
        if self._terrain_is_unread and len(sites):
            raise InputError(
                "The series has no position, so the rasters could not be read around it. Give it "
                "one, or give the Study of a model its `site`."
            )
        return self._fitted.question(sites, height, hub_height, by_time=by_time)

    def _conditions(
        self, sites: pd.DataFrame, installation: Installation, request: Request, energy: xr.Dataset
    ) -> xr.Dataset:
        """At the hubs of this ``energy``: those of the sites, or else of the masts."""
        if sites.empty:
            return mast_conditions(self._fitted, energy, installation.shear_law, request)
        question = self._fitted.question(sites, hub_height=installation.hub_height)
        return site_conditions(question, energy, installation.shear_law, request)

    @documented(
        "extremes", method=docstrings.EXTREMES_METHOD, hub_height="In m above ground; else 100."
    )
    @serial_blas()
    def extremes(
        self,
        sites: SitesLike = None,
        *,
        method: str = "auto",
        return_periods: Sequence[float] = RETURN_PERIODS,
        hub_height: float | None = None,
        shear: float | None = None,
        roughness_length: float | None = None,
    ) -> xr.Dataset:
        """The 50-year wind, the turbulence and the IEC class at the hub of sites, or else of masts.

        Examples
        --------
        >>> import windfield
        >>> study = windfield.Study(windfield.simulate(stations=6, days=730))
        >>> round(study.extremes((56.3, 8.8), hub_height=80)["v50_ten_minute"].item())
        29
        """
        request = extremes_request(self._input, "speed", method, return_periods)
        if reason := why_no_conditions(self._fitted.network):
            raise InputError(f"{reason} Give hourly measurements alone.")
        # The class needs the yield's mean speed, which does not depend on the air.
        places = read_sites(sites)
        installation = read_installation(
            None, hub_height, None, shear, roughness_length, STANDARD_AIR_DENSITY, places
        )
        energy = self._energy(places, installation, self._input).energy
        found = self._conditions(places, installation, request, energy)
        of_mean = provenance(self._fitted.network, *energy.attrs["warnings"])
        return published(found.assign_attrs(joined(of_mean, found.attrs)))

    @documented("grid", height=docstrings.GRID_HEIGHT, cell=docstrings.GRID_CELL)
    @serial_blas()
    def resource_grid(
        self,
        *,
        height: float = 100.0,
        extent: Box | None = None,
        cell: float | None = None,
        crs: str | None = None,
        shear: float | None = None,
        roughness_length: float | None = None,
    ) -> xr.Dataset:
        """Weibull parameters and shares in 12 sectors on a grid, for wind-farm design tools.

        Examples
        --------
        >>> import windfield
        >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
        >>> study.resource_grid(height=80, cell=20).attrs["crs"]
        'EPSG:32632'
        """
        if not self._input.has_hours:
            raise InputError("A resource grid needs times of day, and there are none. Make a map.")
        check_between(option("height"), height, 2, 300)
        law = given_law(shear, roughness_length)
        question = self._fitted.question(read_sites(None), height, by_time=False)
        stations = question.fit.network.stations
        box = check_box(option("extent"), extent) if extent else box_around(stations)
        return published(resource_grid(question, law, box, cell, crs))

    @documented("validation", options="For the methods and models, as in :class:`Study`.")
    @serial_blas()
    def validate(
        self,
        *,
        methods: str | Sequence[str] = METHODS,
        models: str | Sequence[str] = ("auto", "kriging"),
        folds: str = "auto",
        **options: Any,
    ) -> Validation:
        """Leave stations out, refit everything, and score the methods and models on them.

        Examples
        --------
        >>> import windfield
        >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
        >>> study.validate(methods="auto", models=[]).folds
        'each station left out in turn'
        """
        methods, models = as_list(methods), as_list(models)
        map_options, diurnal_options = options_for([*methods, *models], options)
        map_fits = {name: map_fit(name, map_options) for name in [*methods, "mean"]}
        series_fits = {}
        if self._input.step:
            series_fits = {name: series_fit(name, diurnal_options) for name in models}
        notes = []
        if series_fits and self._input.is_typical_year:
            if not methods:
                require_real_dates(self._input, "The validation of hourly models")
            notes.append(left_out_note("the validation of hourly models"))
            series_fits = {}
        question = self._fitted.question(
            read_sites(None), by_time=bool(series_fits), all_covariates=True
        )
        question = replace(question, attrs=joined(question.attrs, {"notes": notes}))
        require_interpolation(question.fit.network, "cross-validation")
        split = make_folds(question.fit.network.stations, folds)
        return published(question.validate(split, map_fits, series_fits))

    @documented("site_scores", sites=docstrings.MEASURED_SITES)
    @serial_blas()
    def validate_sites(self, sites: TableLike) -> xr.Dataset:
        """Score the mean speed and its interval against masts or farms that the study has not seen.

        Examples
        --------
        >>> import pandas as pd, windfield
        >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
        >>> mast = {"latitude": [56.3], "longitude": [8.8], "height": [50], "speed": [7.5]}
        >>> round(study.validate_sites(pd.DataFrame(mast)).attrs["scores"]["bias"], 1)
        0.1
        """
        measured, notes = read_measured_sites(sites, None)
        question = self._question(measured.drop(columns=["speed", "group"]), by_time=False)
        question = replace(question, attrs=joined(question.attrs, {"notes": notes}))
        return published(site_scores(question, measured))

    @documented("assessment")
    @serial_blas()
    def assess(
        self,
        sites: SitesLike = None,
        *,
        height: float = 10.0,
        extent: Box | None = None,
        cell: float | None = None,
        outline: Outline | None = None,
        turbine: TurbineLike = None,
        hub_height: float | None = None,
        losses: Mapping[str, float] | None = None,
        shear: float | None = None,
        roughness_length: float | None = None,
        air_density: float | None = None,
        layout: LayoutLike = None,
        obstacles: ObstaclesLike = None,
        costs: Costs | None = None,
    ) -> Assessment:
        """Every answer, for the region and for each site.

        Without sites, a mast or up to three stations are assessed on their own.

        Examples
        --------
        >>> import windfield
        >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
        >>> study.assess((56.3, 8.8), cell=30).energy["site"].values.tolist()
        ['site1']
        """
        places, farm = places_and_layout(sites, layout)
        installation = read_installation(
            turbine,
            hub_height,
            losses,
            shear,
            roughness_length,
            air_density,
            places,
            farm,
            obstacles,
            costs,
        )
        return self._assess(places, installation, height, extent, cell, outline)

    def _vicinity(self, energy: xr.Dataset, installation: Installation) -> xr.Dataset | None:
        """Around masts or a model's sites, which have no map."""
        places = (
            energy[["latitude", "longitude"]]
            .reset_coords()[["latitude", "longitude"]]
            .to_dataframe()
        )
        if places.isna().any(axis=None):
            return None
        question = self._question(places, hub_height=installation.hub_height)
        return vicinity(question, question.layers(), hub_layers(question, installation))

    @step("Assessing")
    def _assess(
        self,
        places: pd.DataFrame,
        installation: Installation,
        height: float = DEFAULT_HEIGHT,
        extent: Box | None = None,
        cell: float | None = None,
        outline: Outline | None = None,
    ) -> Assessment:
        is_few = self._input.step and self._input.stations["mast"].nunique() < MIN_POSITIONS
        if is_few and places.empty and self._fitted.campaign is None:
            found = assess_stations(
                self._input, station_energy(self._fitted, installation, self._input, "all")
            )
        elif len(places) and are_lone_model_points(self._input):
            found = assess_stations(self._input, self._site_energy(places, installation, "all"))
        else:
            region = None if outline is None else read_region(outline)
            question = self._question(places, height, installation.hub_height)
            grid = grid_for([places_of(question.fit.network), question.sites], extent, cell, region)
            found = assess(self._input, question, installation, grid, region)
        if found.maps is None and self._fitted.terrain.has_rasters and found.energy is not None:
            found = replace(found, vicinity=self._vicinity(found.energy, installation))
        conditions = partial(self._conditions, places, installation, Request())
        found = with_conditions(found, self._fitted.network, conditions)
        found = with_masts(found, self._fitted, self._input)
        parts = found.stations, found.maps, found.series, found.energy, found.validation
        at_hub = found.hub, found.hub_series, found.extremes
        return published(found, [*parts, *at_hub, *(found.variograms or {}).values()])


def ask_once(question: Callable[..., Answer], arguments: dict[str, Any]) -> Answer:
    """Make a study of a public function's ``arguments``, and put one ``question`` to it.

    An argument goes to the question if that has a parameter of its name, and else to the study.
    """
    of_question = inspect.signature(question).parameters.keys()
    of_study = inspect.signature(Study).parameters.keys() - of_question - {"options"}
    settings = {name: value for name, value in arguments.items() if name in of_study}
    site = arguments["sites"]
    if arguments.get("layout") is not None:
        site, farm = places_and_layout(site, arguments["layout"])
        arguments = arguments | {"layout": farm}
    study = Study(**settings, site=site, **arguments.get("options", {}))
    return question(study, **{name: arguments[name] for name in of_question & arguments.keys()})
