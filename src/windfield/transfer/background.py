"""A reanalysis or an atlas as a source of the mean wind: a raster, or series at some points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from windfield.climate.cycles import INTERANNUAL_SD, annual_weights, seasons_sd
from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing
from windfield.geo.places import Places
from windfield.geo.raster import Raster
from windfield.geo.sphere import nearby_weights, nearest
from windfield.height import constants
from windfield.height.flow import log_canopy_effect, log_mean_factor, over_hills
from windfield.height.mean_profile import Surface
from windfield.height.surroundings import Surroundings
from windfield.height.uncertainty import aloft_share, exponent_sd
from windfield.network.background import RasterBackground, SeriesBackground
from windfield.network.network import DAY, YEAR, Network, places_of
from windfield.transfer.model_error import ALL_MODELS, model_variance
from windfield.transfer.opinion import Opinion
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


@dataclass(frozen=True)
class BackgroundSource:
    """A ``raster`` of long-term means in m/s, or else the ``means`` of series at ``points``.

    ``variances`` and ``long_term_shares`` go with the means. ``height`` is the raster's in m.
    """

    surroundings: Surroundings
    height: float
    raster: Raster | None = None
    points: Places | None = None
    means: Array | None = None
    variances: Array | None = None
    long_term_shares: Array | None = None
    is_coarse: bool = False

    @classmethod
    def of(
        cls,
        background: RasterBackground | SeriesBackground,
        surroundings: Surroundings,
        record: Network,
        companion: Array,
        long_term: LongTerm,
    ) -> "BackgroundSource":
        """For a ``record`` whose regional wind at the background's height is ``companion``."""
        if isinstance(background, RasterBackground):
            return cls(surroundings, background.height, background.raster)
        series = background.network
        rows = range(len(series))
        found = [_point_mean(background, row, record, companion, long_term) for row in rows]
        means, variances, shares = np.transpose(found)
        is_coarse = bool(series.marked("coarse_model").any())
        return cls(
            surroundings,
            background.height,
            None,
            places_of(series).as_modelled(),
            means,
            variances,
            shares,
            is_coarse,
        )

    def km_to(self, places: Places) -> Array:
        """The distance to the nearest series; 0 for a raster, or where a position is unknown."""
        if self.points is None or not (self.points.is_placed.all() and places.is_placed.all()):
            return np.zeros(len(places))
        return nearest(self.points, places)[0][:, 0]

    def _raised(self, places: Places, heights: Array | float, mean: Array) -> Array:
        """The mean in m/s at the places' own heights, from that at the model's."""
        profile = self.surroundings.profile
        return np.asarray(mean * profile.factor(Surface.of(places), heights, mean, places.height))

    def _flow_factor(self, places: Places) -> Array:
        """What the hills and any canopy do to the mean, which a model's grid smooths away."""
        by_sector = np.log(over_hills(places)[0]) + log_canopy_effect(places)
        return np.exp(log_mean_factor(by_sector, self.surroundings.rose))

    def _of_series(self, places: Places, guide: Guide) -> Array:
        """The mean, variance, share of the long term and height that the series give the places.

        A series passes on only how it differs from the ``guide`` at its own position. So one
        offshore does not make the land windy.
        """
        assert self.points is not None
        assert self.means is not None
        at_height = self.points.at_height(places.height[0])
        facts = np.array([self.variances, self.long_term_shares, self.points.height])
        if not self.km_to(places).any() and len(self.points) == 1:
            mean = self._raised(places, self.points.height, np.repeat(self.means, len(places)))
            mean *= self._flow_factor(places)
            return np.vstack([mean, np.repeat(facts, len(places), axis=1)])
        departures = np.log(self._raised(at_height, self.points.height, self.means))
        departures -= guide(at_height)
        rows, weights = nearby_weights(self.points, places, _POINTS_OF_A_PLACE)
        mean = np.exp(guide(places) + (departures[rows] * weights).sum(axis=1))
        return np.vstack([mean, (facts[:, rows] * weights).sum(axis=2)])

    def opinion(self, places: Places, guide: Guide) -> Opinion:
        """Of places at one height. Near the ground, a model adds nothing to measurements."""
        if not places.is_placed.all() and (self.points is None or len(self.points) > 1):
            raise InputError(
                f"{listing(places.names)} has no position, at which to read the background. Give "
                "it one, or give a single series."
            )
        if self.raster is None:
            mean, gap_variance, share, height = self._of_series(places, guide)
        else:
            mean = self._raised(places, self.height, self.raster.at(self.raster.cells_of(places)))
            if min(self.raster.cell_km) > constants.FINEST_MODEL_KM:
                mean *= self._flow_factor(places)
            gap_variance, share, height = 0.0, 1.0, self.height

        complexity = self.surroundings.complexity
        variance = model_variance(places, self.is_coarse, complexity)
        variance += (constants.MODEL_SD_PER_KM * self.km_to(places)) ** 2
        trust = float(aloft_share(places.height[0]))
        return Opinion(
            "the background",
            "background",
            mean if trust else mean * np.nan,
            site_variance=variance / max(trust, 1e-3) ** 2 - constants.SHARED_MODEL_SD**2,
            gap_variance=gap_variance,
            shear_error=exponent_sd(places, complexity) * np.log(places.height / height),
            shared={ALL_MODELS: np.full(len(places), constants.SHARED_MODEL_SD)},
            long_term_share=share,
        )
