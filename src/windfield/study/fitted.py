"""The fitted study behind :class:`windfield.Study`, and the questions that are put to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.checks import check_between, require_memory
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.core.units import DEFAULT_HEIGHT
from windfield.energy_yield.air import RegionalAir
from windfield.energy_yield.reference import Reference
from windfield.energy_yield.regional import LongTermRatios
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geo.terrain import LoadedTerrain
from windfield.height.laws import ShearLaw
from windfield.height.uncertainty import aloft_share
from windfield.models.contracts import MapFit, SeriesFit
from windfield.models.registry import Choices
from windfield.network.background import Background
from windfield.network.campaign import distance_warnings
from windfield.network.coverage import coverage_warnings
from windfield.network.marks import assumed_height_warnings, interpolated_model_warnings
from windfield.network.network import DAY, Network, places_of, standing_at
from windfield.network.provenance import by_severity, joined, provenance
from windfield.network.spatial import (
    can_interpolate,
    one_series_each,
    require_interpolation,
    require_known_clocks,
    site_warnings,
    usual_height,
)
from windfield.study import covariates, gathering
from windfield.study.fit import Fit
from windfield.study.flow import about_flow
from windfield.study.layers import Layers
from windfield.transfer import messages as source_messages
from windfield.transfer.opinion_messages import about_backgrounds, about_shelter
from windfield.transfer.sources import Sources
from windfield.validation.folds import Folds
from windfield.validation.results import Validation, skill_warnings, validate

# Bytes that fitting takes for each value of the network, and for each pair of stations.
_BYTES_A_VALUE = 80.0
_BYTES_A_PAIR = 400.0
# Each height that picks among a mast's series has its own copy of the network.
_MOST_NETWORKS_KEPT = 3


@dataclass(frozen=True)
class Question:
    """Where the wind is asked for, with the fit that answers there.

    Without any ``sites``, a grid is meant, at ``height`` m. ``attrs`` are those that every answer
    starts from.
    """

    study: "FittedStudy"
    fit: Fit
    sites: Places
    height: float
    attrs: dict[str, Any]

    @property
    def hours(self) -> Fit | None:
        """The network's hourly model, if there is a network."""
        return self.fit if self.fit.is_interpolated else None

    def layers(self, method: str | None = None, *, by_month: bool = False) -> Layers:
        """All the sources, with the stations mapped by the chosen method or by another."""
        method = method or self.fit.choices.method
        means = self.fit.means if by_month else self.fit.means.whole_record()
        network = self.fit.source(method, by_month=by_month)
        months = tuple(int(month) for month in means.periods[1:])
        sources = replace(self.study.other_sources(self.fit), network=network, months=months)
        periods = tuple(np.array(means.periods)[~means.slivers].tolist())
        return Layers(sources, method, periods, ~means.slivers, 0 < means.step <= DAY)

    def source_attrs(
        self, sources: Sources, height: float | None, law: ShearLaw | None
    ) -> dict[str, Any]:
        """What is said of the sources over the record: at the sites, or else amid the stations.

        The sites are taken at ``height`` m, or without one at their own heights.
        """
        places = self.sites if height is None else self.sites.at_height(height)
        of_flow = about_flow(places, self.study.terrain)
        is_aloft = aloft_share(places.height if len(places) else height or self.height).any()
        if not (sources.masts or sources.backgrounds or is_aloft):
            return by_severity(of_flow)
        if not len(places):
            centre = Frame.around(places_of(self.fit.network))
            middle = Places.at(centre.latitude, centre.longitude, self.height)
            places = replace(
                self.study.terrain.describe(middle), names=np.array(["the map's centre"])
            )
            sources = replace(sources, masts=[]) if sources.network else sources
        if height is not None:
            places = places.at_height(height)
        opinions = sources.opinions(places, law)
        messages = source_messages.about_sources(sources, places, law, opinions) + of_flow
        by_default = opinions if law is None else sources.opinions(places, None)
        messages += about_shelter(places, by_default, law is not None)
        weighed = opinions.over_record()
        messages += about_backgrounds(
            sources, places, opinions, weighed, "the period of the record"
        )
        return by_severity(messages)

    def long_term_at(self, height: float, law: ShearLaw | None) -> LongTermRatios:
        """The long-term correction of a map at a height in m."""
        ratios = self.study.long_term_ratios(self.fit)
        return ratios if law is not None else ratios.aloft(self.fit.network, height)

    def validate(
        self, folds: Folds, methods: Mapping[str, MapFit], models: Mapping[str, SeriesFit]
    ) -> Validation:
        """Score these methods and models with the stations and covariates of this question."""
        found = validate(self.fit.network, self.fit.means, folds, methods, models)
        return replace(found, attrs=joined(self.attrs, {"warnings": skill_warnings(found.maps)}))

    def shown_height_attrs(self, law: ShearLaw | None) -> dict[str, Any]:
        """A warning where the user's own law may be taken to hold at the height that is shown."""
        if law is None or self.height == DEFAULT_HEIGHT:
            return {}
        text = (
            f"The given law sets the wind at the hub alone, which is hub_speed. The mean at "
            f"{option('height', f'{self.height:g}')} follows the default profile."
        )
        return {"warnings": [warning("law-at-hub-only", text)]}

    def site_coordinates(self) -> dict[str, Any]:
        """The sites as coordinates of a dataset."""
        return coordinates_of(self.sites)


def coordinates_of(sites: Places) -> dict[str, Any]:
    """Some sites as coordinates of a dataset."""
    columns = {str(name): ("site", values.to_numpy()) for name, values in sites.table.items()}
    return {"site": np.array(sites.names, object), **columns}


def _request_notes(stations: Places, sites: Places, height: float) -> list[Message]:
    notes = []
    if height != DEFAULT_HEIGHT:
        text = (
            f"The wind at {height:g} m is extrapolated. The cross-validation error holds at the "
            "sensors' heights."
        )
        notes.append(note("assumed-profile", text))
    if unused := [name for name in sites.covariates if name not in stations.covariates]:
        text = (
            f"The sites' column {listing(unused)} is not used. As a covariate, the stations need "
            "it too. A hub height counts for the energy alone."
        )
        notes.append(note("unused-site-column", text))
    return notes


@dataclass(frozen=True, eq=False)
class FittedStudy:
    """All that was read, and every fit that has been made to it.

    Two things about a question choose its fit: the covariates that its places have, and in a
    network of masts the height, by which their series are picked. Other questions share one fit.

    ``network`` holds every series, and those of the ``campaign`` (a table of its masts) too.
    ``campaign_records`` are the latter as they were read, with any ten-minute records.
    """

    network: Network
    terrain: LoadedTerrain
    choices: Choices
    campaign: pd.DataFrame | None = None
    reference: Network | None = None
    long_term: str = "network"
    backgrounds: tuple[Background, ...] = ()
    campaign_records: Network | None = None
    _other_sources: dict[Fit, Sources] = field(default_factory=dict)
    _networks: dict[float, Network] = field(default_factory=dict)
    _fits: dict[tuple[Any, ...], Fit] = field(default_factory=dict)
    _long_term_ratios: dict[Fit, LongTermRatios] = field(default_factory=dict)

    @cached_property
    def described(self) -> Network:
        """Every series, with what the rasters show of its place."""
        return standing_at(self.network, self.terrain.describe(places_of(self.network)))

    @cached_property
    def _of_campaign(self) -> Array:
        """Which series are the campaign's."""
        names = [] if self.campaign is None else self.campaign.index
        return np.asarray(self.network.stations.index.isin(names))

    @cached_property
    def air(self) -> RegionalAir:
        """The air that the stations measured."""
        return RegionalAir.of(self.described)

    @property
    def site_reference(self) -> Reference | None:
        """What a place without measurements is corrected against."""
        if self.reference is None and self.long_term not in ("network", "none"):
            raise InputError(
                f"{option('long_term', self.long_term)} has nothing to correct a site against. "
                f"Give {option('reference', form='FILE')}."
            )
        if self.reference is None or self.long_term == "none":
            return None
        return Reference(self.reference, self.long_term)

    def station_reference(self, neighbours: Network) -> Reference | None:
        """What a station is corrected against: the user's reference, or else its neighbours."""
        if self.long_term == "none" or self.network.is_typical_year:
            return None
        if self.reference is None:
            return Reference(neighbours, self.long_term, named=False)
        return Reference(self.reference, self.long_term)

    def long_term_ratios(self, fit: Fit) -> LongTermRatios:
        """The long-term correction of a whole map."""
        if fit not in self._long_term_ratios:
            self._long_term_ratios[fit] = LongTermRatios.of(fit.network, self.site_reference)
        return self._long_term_ratios[fit]

    def other_sources(self, fit: Fit) -> Sources:
        """The masts and any background, in the terms of this fit's record."""
        if fit not in self._other_sources:
            stations = self.described.take(~self._of_campaign)
            campaign = self.described.take(self._of_campaign)
            masts = gathering.mast_sources(fit, stations, campaign, self.site_reference)
            sources = Sources(fit.surroundings, None, masts)
            if self.backgrounds:
                ratios = self.long_term_ratios(fit)
                sources = gathering.with_backgrounds(sources, self.backgrounds, fit, ratios)
            self._other_sources[fit] = sources
        return self._other_sources[fit]

    def stations_for(self, height: float) -> Network:
        """One series of each station, near this height in m as far as most stations have one."""
        stations = (
            self.described.take(~self._of_campaign) if self._of_campaign.any() else self.described
        )
        height = usual_height(stations, height)
        found = self._networks.get(height)
        if found is None:
            count, times = stations.speed.shape
            require_memory(
                _BYTES_A_VALUE * count * times + _BYTES_A_PAIR * count**2,
                f"Take a shorter period with {option('start')} and {option('end')}, or a part of "
                f"the network with {option('bbox')}.",
            )
            network = one_series_each(stations, height)
            # Without a map each mast is a source, and its other series fill its gaps.
            in_use = network if can_interpolate(network) else stations
            found = network.noting(warnings=coverage_warnings(in_use))
            if len(self._networks) >= _MOST_NETWORKS_KEPT:
                self._networks.clear()
            self._networks[height] = found
        return found

    def _fit(self, network: Network, without: list[str]) -> Fit:
        key = tuple(network.stations.index), tuple(without)
        if key not in self._fits:
            known = standing_at(network, places_of(network).without(without))
            self._fits[key] = Fit(known, self.choices)
        return self._fits[key]

    def _height_warnings(self, is_extrapolated: bool) -> list[Message]:
        """Warn of the assumed heights that matter. A campaign's always does."""
        if not self.network.marked("height_assumed").any():
            return []
        campaign = self.network.take(self._of_campaign)
        warnings = assumed_height_warnings(campaign, "read.sensor_height")
        if is_extrapolated:
            warnings += assumed_height_warnings(self.network.take(~self._of_campaign))
        return warnings

    def _standing_at(self, sites: pd.DataFrame) -> "FittedStudy":
        """The study, in which a model's lone series without a position stands amid the sites."""
        stations = self.network.stations
        is_lone = stations["mast"].nunique() == 1 and not places_of(self.network).is_placed.any()
        if not (is_lone and len(sites) and self.network.marked("modelled").all()):
            return self
        centre = Frame.around(sites)
        position = {"latitude": centre.latitude, "longitude": centre.longitude}
        columns = {name: np.full(len(stations), value) for name, value in position.items()}
        text = (
            f"The model's series has no position, and is taken to stand at {listing(sites.index)}."
        )
        network = self.network.with_columns(columns).noting([note("stands-at-site", text)])
        return FittedStudy(
            network,
            self.terrain,
            self.choices,
            None,
            self.reference,
            self.long_term,
            self.backgrounds,
        )

    def _network_messages(self, network: Network, sites: Places, height: float) -> list[Message]:
        """What is said of the sites against stations that are interpolated."""
        messages = _request_notes(places_of(network), sites, height)
        messages += site_warnings(network.stations, sites.table)
        if self.campaign is not None:
            messages += distance_warnings(self.campaign, sites.table)
        return messages + interpolated_model_warnings(network)

    def question(
        self,
        sites: pd.DataFrame,
        height: float = DEFAULT_HEIGHT,
        hub_height: float | None = None,
        *,
        by_time: bool = True,
        all_covariates: bool = False,
    ) -> Question:
        """Check the sites against the network, and find the fit for them.

        A site without a height of its own takes ``height``. An answer ``by_time`` pairs the
        stations hour by hour. ``all_covariates`` is for the stations themselves, which have them.
        """
        check_between(option("height"), height, 0.5, 400)
        if (placed := self._standing_at(sites)) is not self:
            return placed.question(sites, height, hub_height)
        network = self.stations_for(hub_height or height)
        stations = places_of(network)
        if by_time and len(network) > 1:
            require_known_clocks(network.stations)
        if not network.step:
            require_interpolation(network, "a map of means without dates")
        if (self.choices.method, self.choices.model) != ("auto", "auto"):
            require_interpolation(network, "any method or model but auto")

        places = self.terrain.describe(Places.of(sites, height))
        heights = places.height if len(places) else np.array([height])
        messages = self._height_warnings(hub_height is not None or any(heights != DEFAULT_HEIGHT))
        messages += sites.attrs.get("notes", [])
        unknown = []
        if can_interpolate(network):
            messages += self._network_messages(network, places, height)
            if not all_covariates:
                unknown = covariates.unknown_covariates(stations, places, self.terrain)
                messages += covariates.lack_messages(stations, places, unknown)
            messages += covariates.use_messages(stations.without(unknown), places, self.terrain)
        attrs = joined(provenance(network), by_severity(messages))
        return Question(self, self._fit(network, unknown), places, height, attrs)

    def question_at_stations(self, height: float) -> tuple[Question, Network]:
        """With each station and campaign as a site at its sensor's height; and their series."""
        require_interpolation(self.stations_for(height), "filling gaps")
        series = one_series_each(self.network, usual_height(self.network, height))
        places = places_of(series)
        return self.question(places.table.assign(**places.covariates), height), series
