"""The models of one network. Each is fitted when it is first needed, and then kept."""

from functools import cached_property
from typing import Any

import numpy as np

from windfield.core.progress import step
from windfield.geo.places import Places
from windfield.height.surroundings import Surroundings
from windfield.height.uncertainty import network_complexity
from windfield.models.any_height import AtAnyHeight
from windfield.models.contracts import FittedMap, MapFit
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.direction import Velocity, VelocityModel
from windfield.models.hourly.typical import TypicalYears
from windfield.models.maps.shape import Shapes
from windfield.models.registry import REGIONS, Choices, map_fit
from windfield.models.station_means import WHOLE_RECORD, StationMeans, monthly_means
from windfield.network.marks import model_of
from windfield.network.network import DAY, Network, places_of
from windfield.network.spatial import can_interpolate, neighbour_distances, reach_km
from windfield.network.summaries import remember
from windfield.transfer.exposure import StationExposures
from windfield.transfer.model_error import ModelError
from windfield.transfer.network import NetworkSource
from windfield.transfer.roses import Roses
from windfield.validation.folds import make_folds
from windfield.validation.results import skill_warnings, validate


class Fit:
    """``network`` holds one series of each station, and knows their surroundings.

    Unless it ``is_interpolated``, it has too few positions for a map or an hourly model.
    """

    def __init__(self, network: Network, choices: Choices) -> None:
        self.network = network
        self.choices = choices
        self.is_interpolated = can_interpolate(network)
        self._maps: dict[tuple[str, bool], FittedMap] = {}
        self._errors: dict[tuple[str, int], dict[str, Any]] = {}
        self._last_hours: tuple[Places, SpeedDistribution, Velocity] | None = None

    @cached_property
    @step("Averaging the stations")
    def means(self) -> StationMeans:
        """Station means for the whole record and, where there are dates, for each month."""
        means = monthly_means(self.network)
        remember(self.network, monthly_means, means)
        return means

    @cached_property
    def surroundings(self) -> Surroundings:
        """What a place's surroundings do to the wind, in this record and this terrain."""
        means = self.means
        complexity = network_complexity(means.stations)
        return Surroundings(means.profiles[0], complexity, means.rose, self.is_interpolated)

    @cached_property
    @step("Fitting the hourly model")
    def series(self) -> AtAnyHeight:
        """The hourly model of speed. Of typical years, it only gives a sample of the climate."""
        if self.network.is_typical_year:
            return AtAnyHeight(self._typical_years, self.network, map_fit("auto"))
        return self.choices.fit_series(self.network)

    @cached_property
    def _shapes(self) -> Shapes:
        return Shapes(self.means, REGIONS)

    @cached_property
    def _exposures(self) -> StationExposures:
        return StationExposures.of(self.network, self.means)

    @cached_property
    def _roses(self) -> Roses:
        return Roses.of(self.network.speed, self.network.direction)

    @cached_property
    def _typical_years(self) -> TypicalYears:
        return TypicalYears(self.network, self.map("auto", by_month=True), self._shapes)

    @cached_property
    def _velocity_model(self) -> VelocityModel:
        return VelocityModel(self.network)

    @step("Interpolating the hours")
    def near_ground(self, places: Places) -> tuple[SpeedDistribution, Velocity]:
        """The speed and velocity, place × time. An assessment asks twice, so the last is kept."""
        last = self._last_hours
        if last is None or not last[0].is_same(places):
            if self.network.is_typical_year:
                velocity = self._typical_years.velocity(places)
            else:
                velocity = self._velocity_model.predict(places)
            last = self._last_hours = places, self.series.model.predict(places), velocity
        return last[1:]

    def map_fit(self, method: str) -> MapFit:
        """What fits a map. The user's options belong to the method that they chose."""
        is_chosen = method == self.choices.method
        return map_fit(method, self.choices.map_options if is_chosen else None)

    @step("Fitting the map")
    def map(self, method: str, *, by_month: bool) -> FittedMap:
        """The map by a method."""
        if (method, by_month) not in self._maps:
            means = self.means if by_month else self.means.whole_record()
            self._maps[method, by_month] = self.map_fit(method)(means)
        return self._maps[method, by_month]

    def source(self, method: str, *, by_month: bool) -> NetworkSource | None:
        """The stations as a source of the wind, if they can be interpolated."""
        if not self.is_interpolated:
            return None
        network = self.network
        return NetworkSource(
            map=self.map(method, by_month=by_month),
            stations=places_of(network),
            surroundings=self.surroundings,
            shapes=self._shapes if 0 < network.step <= DAY else None,
            roses=self._roses,
            reach_km=reach_km(places_of(network)),
            spacing_km=float(np.median(neighbour_distances(places_of(network)))),
            modelled=network.marked("modelled"),
            model=ModelError(model_of(network)),
            exposures=self._exposures if method == "auto" else None,
        )

    def cross_validation(self, method: str, most_folds: int) -> dict[str, Any]:
        """A map's error at stations left out, beside the plain mean's, as a result's attributes."""
        if not self.is_interpolated:
            return {}
        if (method, most_folds) not in self._errors:
            folds = make_folds(self.network.stations, most=most_folds)
            fits = {method: self.map_fit(method), "mean": map_fit("mean")}
            found = validate(self.network, self.means.whole_record(), folds, fits, {})
            rmse = found.map_scores["rmse"]
            error = {
                "method": method,
                "folds": folds.name,
                "rmse": float(rmse[method, WHOLE_RECORD]),
                "rmse_of_plain_mean": float(rmse["mean", WHOLE_RECORD]),
            }
            warnings = skill_warnings(found.maps)
            self._errors[method, most_folds] = {"track_record": error, "warnings": warnings}
        return self._errors[method, most_folds]
