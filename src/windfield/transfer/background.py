"""A reanalysis or an atlas as a source of the mean wind: a raster, or series at some points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windfield.climate.cycles import INTERANNUAL_SD, annual_weights, seasons_sd
from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing
from windfield.geo.places import Places
from windfield.geo.sphere import nearby_weights, nearest
from windfield.height import constants
from windfield.height.flow import log_canopy_effect, log_mean_factor, over_hills
from windfield.height.mean_profile import Surface
from windfield.height.surroundings import Surroundings
from windfield.height.uncertainty import exponent_sd
from windfield.network.background import (
    Background,
    GeneralisedClimate,
    RasterBackground,
    SeriesBackground,
)
from windfield.network.network import DAY, YEAR, Network, places_of
from windfield.transfer.model_error import ModelError
from windfield.transfer.opinion import Kind, Opinion
from windfield.transfer.record import completed_mean, completion_variance, coverage
from windfield.transfer.weighing import LongTerm

_POINTS_OF_A_PLACE = 4
# A series must have seen this share of the record, or else every month of the year.
_LEAST_OVERLAP = 0.5
_FEWEST_DAYS_A_MONTH = 14

# From places to the log of the mean speed that the measurements lead one to expect there, give or
# take a constant.
Guide = Callable[[Places], Array]


def _long_term_mean(series: Network, speed: Array) -> tuple[float, float]:
    """A series' mean in m/s with its seasons evened out, and the variance of its log.

    The variance is infinite if a month is missing.
    """
    if not series.step:
        return float(speed[0]), 0.0
    known = np.isfinite(speed)
    months = series.months[known]
    days = np.bincount(months - 1, minlength=12) * series.step / DAY
    weights = annual_weights(months)
    years = 1.0 if series.is_typical_year else known.sum() * series.step / YEAR
    variance = INTERANNUAL_SD**2 / years + seasons_sd(months, weights) ** 2
    return float(speed[known] @ weights), variance if days.min() >= _FEWEST_DAYS_A_MONTH else np.inf


def _point_mean(
    background: SeriesBackground, row: int, record: Network, companion: Array, long_term: LongTerm
) -> tuple[float, float, float]:
    """One series' mean in m/s, the variance of its log, and its share of the long term.

    It can speak for the record by the times that they share, and for the long term by all its own.
    The two are weighed by their errors.
    """
    series = background.network
    mean, variance = _long_term_mean(series, series.speed[row])
    during, fillable = background.on_times_of(record, row)
    seen = min(coverage(during, companion) / fillable, 1.0)
    if np.isinf(variance) and not seen >= _LEAST_OVERLAP:
        raise InputError(
            f"The background ({series.period}) neither covers the record ({record.period}) nor "
            "holds every month of the year. Give a longer one."
        )
    if not seen > 0:
        return mean, variance, 1.0
    concurrent = completed_mean(during, companion)
    days = np.isfinite(during).sum() * record.step / fillable / DAY
    of_gaps = completion_variance(seen, days, shared_days=days)
    share = of_gaps / (of_gaps + variance + long_term.sd**2)
    if not share:
        return concurrent, of_gaps, 0.0
    own_variance = share**2 * variance + (1 - share) ** 2 * of_gaps
    return concurrent ** (1 - share) * mean**share, own_variance, share


class _Wind(NamedTuple):
    """The ``mean`` in m/s at each place, which was taken there from this ``height`` in m."""

    mean: Array
    height: Array | float
    gap_variance: Array | float = 0.0
    long_term_share: Array | float = 1.0


@dataclass(frozen=True)
class _Points:
    """Series at some ``places``, each with what :func:`_point_mean` gives."""

    places: Places
    means: Array
    variances: Array
    long_term_shares: Array


@dataclass(frozen=True)
class BackgroundSource:
    """A model's wind as it was ``given``. Of series, only their means at their points are kept."""

    surroundings: Surroundings
    model: ModelError
    given: RasterBackground | GeneralisedClimate | _Points

    @classmethod
    def of(
        cls,
        background: Background,
        surroundings: Surroundings,
        record: Network,
        companion: Array,
        long_term: LongTerm,
    ) -> "BackgroundSource":
        """For a ``record`` whose regional wind at the background's height is ``companion``."""
        model = ModelError(background.model)
        if isinstance(background, RasterBackground):
            km = min(raster.cell_km for raster in background.rasters.values())
            model = ModelError(background.model, knows_terrain=km <= constants.FINEST_MODEL_KM)
        if not isinstance(background, SeriesBackground):
            return cls(surroundings, model, background)
        series = background.network
        rows = range(len(series))
        found = [_point_mean(background, row, record, companion, long_term) for row in rows]
        points = _Points(places_of(series).as_modelled(), *np.transpose(found))
        return cls(surroundings, model, points)

    @property
    def kind(self) -> Kind:
        """An atlas can stand beside one other background."""
        return "atlas" if self.model.name == "atlas" else "background"

    @property
    def has_series(self) -> bool:
        """Whether it is given as series, which answer for one height at a time."""
        return isinstance(self.given, _Points)

    def km_to(self, places: Places) -> Array:
        """The distance to the nearest point; 0 for a raster, or where a position is unknown."""
        if isinstance(self.given, RasterBackground):
            return np.zeros(len(places))
        points = self.given.places if isinstance(self.given, _Points) else self.given.place
        if not (points.is_placed.all() and places.is_placed.all()):
            return np.zeros(len(places))
        return nearest(points, places)[0][:, 0]

    def _raised(self, places: Places, heights: Array | float, mean: Array) -> Array:
        """The mean in m/s at the places' own heights, from that at the model's."""
        profile = self.surroundings.profile
        rise = np.log(
            profile.factor(Surface.of(places.on_open_land()), heights, mean, places.height)
        )
        steepest = constants.STEEPEST_MODEL_EXPONENT * np.abs(np.log(places.height / heights))
        excess = rise - rise.clip(-steepest, steepest)
        factor = profile.factor(Surface.of(places), heights, mean, places.height)
        return np.asarray(mean * factor * np.exp(-excess))

    def _flow_factor(self, places: Places) -> Array:
        """What the hills and any canopy do to the mean, which a model's grid smooths away."""
        by_sector = np.log(over_hills(places)[0]) + log_canopy_effect(places)
        return np.exp(log_mean_factor(by_sector, self.surroundings.rose))

    def _of_rasters(self, given: RasterBackground, places: Places) -> _Wind:
        """Between two heights the rasters' own shear holds, and beyond them the profile."""
        heights = sorted(given.rasters)
        within = places.height.clip(heights[0], heights[-1])
        logs = np.zeros(len(places))
        for height, is_own in zip(heights, np.eye(len(heights)), strict=True):
            weights = np.interp(np.log(within), np.log(heights), is_own)
            logs += np.where(weights > 0, weights * np.log(given.rasters[height].at(places)), 0)
        mean = self._raised(places, within, np.exp(logs))
        if not self.model.knows_terrain:
            mean *= self._flow_factor(places)
        return _Wind(mean, within)

    def _of_climate(self, given: GeneralisedClimate, places: Places) -> _Wind:
        """It knows no surroundings, so all of the places' own are put in."""
        farmland = replace(given.place, water=0 * given.place.water).at_height(given.height)
        regional = self.surroundings.take_out(farmland, np.log([given.speed]))
        log_mean = self.surroundings.put_in(places, np.repeat(regional, len(places)))
        return _Wind(np.exp(log_mean), given.height)

    def _of_series(self, given: _Points, places: Places, guide: Guide) -> _Wind:
        """Of places at one height.

        A series passes on only how it differs from the ``guide`` at its own position. So one
        offshore does not make the land windy.
        """
        points = given.places
        facts = np.array([points.height, given.variances, given.long_term_shares])
        if not self.km_to(places).any() and len(points) == 1:
            mean = self._raised(places, points.height, np.repeat(given.means, len(places)))
            return _Wind(mean * self._flow_factor(places), *facts[:, 0])
        at_height = points.at_height(places.height[0])
        departures = np.log(self._raised(at_height, points.height, given.means)) - guide(at_height)
        rows, weights = nearby_weights(points, places, _POINTS_OF_A_PLACE)
        mean = np.exp(guide(places) + (departures[rows] * weights).sum(axis=1))
        return _Wind(mean, *(facts[:, rows] * weights).sum(axis=2))

    def opinion(self, places: Places, guide: Guide) -> Opinion:
        """As the model gives it, without its own bias and error."""
        given = self.given
        is_lone_series = isinstance(given, _Points) and len(given.places) == 1
        if not (places.is_placed.all() or is_lone_series):
            raise InputError(
                f"{listing(places.names)} has no position, at which to read the {self.kind}. Give "
                "it one, or give a single series as the background."
            )
        if isinstance(given, _Points):
            wind = self._of_series(given, places, guide)
        elif isinstance(given, RasterBackground):
            wind = self._of_rasters(given, places)
        else:
            wind = self._of_climate(given, places)
        rise = np.log(places.height / wind.height)
        return Opinion(
            f"the {self.kind}",
            self.kind,
            wind.mean,
            site_variance=(constants.MODEL_SD_PER_KM * self.km_to(places)) ** 2,
            gap_variance=wind.gap_variance,
            shear_error=exponent_sd(places, self.surroundings.complexity) * rise,
            long_term_share=wind.long_term_share,
        )
