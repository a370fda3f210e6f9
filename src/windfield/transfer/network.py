"""A network of stations as a source: its map of the mean speed, its distributions and its roses."""

from dataclasses import dataclass, replace

import numpy as np

from windfield.core.arrays import Array, ratio
from windfield.geo.places import Places
from windfield.geo.sphere import nearby_weights, nearest
from windfield.height import constants
from windfield.height.flow import Flow
from windfield.height.footprint import at_measured_height, shared_exposure
from windfield.height.landform import Landform
from windfield.height.laws import ShearLaw
from windfield.height.mean_profile import Surface
from windfield.height.surface import log_law_rise, water_share
from windfield.height.surroundings import Surroundings
from windfield.height.uncertainty import exponent_sd, shelter_share
from windfield.models.contracts import Estimate, FittedMap
from windfield.models.distribution import median_over_mean
from windfield.models.maps.shape import Shapes
from windfield.transfer.exposure import StationExposures
from windfield.transfer.model_error import ModelError
from windfield.transfer.opinion import Climate, Opinion
from windfield.transfer.roses import LEAST_PATTERN_FACTOR, Roses

_STATIONS_OF_A_ROSE = 12
# In m/s. A classical map may give no wind at all, which has no log.
_LEAST_MEAN = 1e-6


@dataclass(frozen=True)
class NetworkSource:
    """A ``map`` that was fitted to these ``stations``, with what else they know.

    ``shapes`` is None for means over a month, which say nothing of the distribution. ``roses`` are
    the stations' own. Cross-validation holds within ``reach_km`` of a station, and neighbours
    usually lie ``spacing_km`` apart. The stations that
    are ``modelled`` (a mask) have the bias and the error of that ``model``. Only the default
    map has the stations' ``exposures``.
    """

    map: FittedMap
    stations: Places
    surroundings: Surroundings
    shapes: Shapes | None
    roses: Roses
    reach_km: float
    spacing_km: float
    modelled: Array
    model: ModelError
    exposures: StationExposures | None

    def below(self, places: Places) -> Places:
        """The places at the height where the stations know their wind best."""
        return at_measured_height(places, self.stations)

    def _estimate(self, places: Places, by_month: bool) -> Estimate:
        found = self.map.predict(places) if by_month else self.map.predict_whole_record(places)
        return Estimate(np.maximum(found.mean, _LEAST_MEAN), found.sd, found.outside)

    def _pattern_factors(self, places: Places, measured: Array, estimate: Estimate) -> Array:
        """mean(u³) / mean(u)³ at the places' heights, from that at the ``measured`` heights."""
        if self.shapes is None:
            return np.full(estimate.mean.shape, np.nan)
        periods = len(estimate.mean)
        mean = np.fmax(estimate.mean[0], 0.01)
        if (places.height == measured).all():
            return self.shapes.at(places, np.log(mean))[:periods]

        profile = self.surroundings.profile
        downward = Surface.of(places), places.height, mean, measured
        # Stations of like exposure are found by their mean at 10 m, through the log law.
        by_log_law = log_law_rise(places) - log_law_rise(places.at_height(measured))
        like_stations = np.log(mean * profile.factor(*downward)) + by_log_law
        factors = self.shapes.at(places, like_stations)[:periods] / profile.pattern_ratio(*downward)
        # Shelter differs by direction, and so widens the distribution on land.
        shelter_lost = np.maximum(shelter_share(measured) - shelter_share(places.height), 0)
        kept = 1 - constants.SHELTER_SHARE_OF_SPREAD * shelter_lost * (1 - water_share(places))
        factors = np.maximum(1 + (factors - 1) * kept, LEAST_PATTERN_FACTOR)
        greatest = np.interp(
            self.surroundings.complexity, (0, 1), constants.GREATEST_PATTERN_FACTORS
        )
        return np.asarray(factors - shelter_lost * np.maximum(factors - greatest, 0))

    def _as_modelled(self, opinion: Opinion, places: Places) -> Opinion:
        """Cross-validation cannot show a model's own error. It fades toward a real sensor."""
        share = np.ones(len(places))
        if not self.modelled.all():
            km, _ = nearest(self.stations[~self.modelled], places)
            share -= shared_exposure(km[:, 0], constants.SURROUNDINGS_KM)
        land = Landform.of(places, self.surroundings.complexity)
        return self.model.as_input(opinion, places, land, opinion.mean, share)

    def opinion(self, places: Places, law: ShearLaw | None, by_month: bool = False) -> Opinion:
        """The map at the places' own heights; or else where it is best known, times a ``law``."""
        below = self.below(places)
        rise = np.log(places.height / below.height)
        mapped = places if law is None else below
        estimate = self._estimate(mapped, by_month)
        mean = estimate.mean[0]
        variance = estimate.log_variance

        if law is None:
            # The map's variance holds that of the profile. A few tall sensors can teach it the
            # network's usual exponent, but not a site's own.
            shear_error = rise * exponent_sd(places, self.surroundings.complexity)
            least = constants.LEAST_SITE_SHARE * variance
            site_variance = np.maximum(variance - shear_error**2, least)
        else:
            mean = mean * law.factor(places.height, below.height)
            shear_error = rise * constants.GIVEN_EXPONENT_SD
            site_variance = variance

        relative_variances = ratio(estimate.sd, estimate.mean) ** 2
        climate = Climate(
            ratio=estimate.mean / estimate.mean[0],
            ratio_variance=np.log1p(relative_variances) - variance,
            pattern_factor=self._pattern_factors(mapped, below.height, estimate),
        )
        is_unlike = nearest(self.stations, places)[0][:, 0] > self.reach_km
        if estimate.outside is not None:
            is_unlike |= estimate.outside[0] > 0.5
        opinion = Opinion(
            "the stations",
            "network",
            mean,
            climate,
            site_variance=site_variance,
            shear_error=shear_error,
            to_median=median_over_mean(variance),
            is_unlike=is_unlike,
        )
        return self._as_modelled(opinion, places) if self.modelled.any() else opinion

    def flow_to(self, places: Places) -> Flow:
        """What the terrain does to each sector's wind, beyond what it did at the stations near."""
        at_places = self.surroundings.flow(places)
        has_gusts = self.exposures is not None and self.exposures.by_sector.any()
        if not (at_places or has_gusts):
            return at_places
        rows, weights = nearby_weights(self.stations, places, _STATIONS_OF_A_ROSE)
        flow = at_places - self.surroundings.flow(self.stations).mixed(rows, weights)
        if self.exposures is None:
            return flow
        unsheltering = self.exposures.lost_by_sector(places, rows, weights)
        return replace(flow, log_factor=flow.log_factor + unsheltering)

    def roses_at(self, places: Places) -> Roses:
        """The nearby stations' roses, by inverse distance; NaN if none has a vane."""
        has_vane = np.flatnonzero(self.roses.is_known)
        if not len(has_vane):
            return self.roses[np.zeros(len(places), int)]
        rows, weights = nearby_weights(self.stations[has_vane], places, _STATIONS_OF_A_ROSE)
        return self.roses.mixed(has_vane[rows], weights)
