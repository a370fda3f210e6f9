"""Masts as sources: each one's wind over the record, carried to other places.

A mast passes on its departure from a guide. That is the network's map, or else the physics of the
surroundings. The error of carrying grows with the distance d, by the semivariance

    γ = σ² d / 2 + σ²_shelter g(z)² [1 − exp(−(d / radius)²)]

The errors of two masts i and j at a place 0 have the covariance γ(i, 0) + γ(j, 0) − γ(i, j), so
masts that stand together count as one. Beside a network, what is carried is the map's own error,
whose variance is V. Then γ gives way to V (1 − ρ), with the correlation

    ρ = exp(−γ / V − (d / ℓ)²) · (1 − the share of V that is shelter, beyond that radius)

ℓ is the stations' spacing. So a mast far away is no better a guide to a place than the map is.
"""

from dataclasses import dataclass, replace

import numpy as np

from windfield.core.arrays import Array, ramp, ratio
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.height import constants
from windfield.height.flow import Flow
from windfield.height.footprint import EXPOSURE_KM, shared_exposure
from windfield.height.landform import Landform
from windfield.height.laws import ShearLaw
from windfield.height.surroundings import Surroundings
from windfield.height.uncertainty import complexity, shelter_share
from windfield.network.marks import model_of
from windfield.network.network import DAY
from windfield.transfer.lone_shelter import unsheltered
from windfield.transfer.mast import Mast
from windfield.transfer.model_error import ModelError
from windfield.transfer.network import NetworkSource
from windfield.transfer.opinion import Climate, Opinion
from windfield.transfer.record import (
    Companion,
    completed_mean,
    completed_means,
    completion_variance,
    coverage,
)
from windfield.transfer.roses import Roses

# In km. From the first a place is an extrapolation of a mast. No place lies farther than the second
# from a point of a reanalysis's grid, of which MERRA-2's is the coarsest in use.
_MAST_REACH_KM = 20.0
_MODEL_REACH_KM = 50.0
# The masts' disagreement is judged as if so many more pairs had shown the usual one.
_PRIOR_PAIRS = 2


@dataclass(frozen=True)
class MastSource:
    """A ``mast`` within a record of which it may have seen only a part.

    Without a ``companion`` the record is its own. Other sources saw ``shared_days`` of its times.
    """

    mast: Mast
    companion: Companion | None = None
    shared_days: float = 0.0

    @property
    def reach_km(self) -> float:
        """The distance from which a place is an extrapolation."""
        return _MODEL_REACH_KM if self.mast.is_modelled else _MAST_REACH_KM

    def km_to(self, places: Places) -> Array:
        """The distances. A mast without a position is asked only for its own place."""
        return np.nan_to_num(distances_km(places, self.mast.place)[:, 0])

    def relief_to(self, places: Places) -> Array:
        """How many m each place's ground lies above a measuring mast's; 0 if that is not known."""
        relief = np.nan_to_num(places.ground_level - self.mast.place.ground_level)
        # A slope is never steeper than 1, so two elevations of one place count for nothing.
        steepest = 1e3 * self.km_to(places) * (not self.mast.is_modelled)
        return np.asarray(relief.clip(-steepest, steepest))

    def own_opinion(self, height: float, law: ShearLaw | None, months: Array) -> Opinion:
        """At the mast itself, with the climate of the whole record and of these calendar months."""
        wind = self.mast.at(height, law)
        series = self.mast.series
        companion = (
            wind.speed if self.companion is None else self.companion.following(wind.speed, height)
        )

        def moments(order: int) -> Array:
            own, regional = wind.speed**order, companion**order
            by_month = completed_means(own, regional, series.months - 1, 12)[months - 1]
            return np.append(completed_mean(own, regional), by_month)[:, None]

        means = moments(1)
        pattern_factors = ratio(moments(3), means**3) if series.step <= DAY else means * np.nan
        seen = coverage(wind.speed, companion)
        days = np.isfinite(wind.speed).sum() * series.step / DAY
        opinion = Opinion(
            self.mast.name,
            "mast",
            means[0],
            Climate(means / means[0], means * 0, pattern_factors),
            vertical_variance=wind.vertical_variance,
            gap_variance=completion_variance(seen, days, self.shared_days),
            shear_error=wind.shear_error,
        )
        return opinion if law is not None else unsheltered(opinion, self.mast, height)

    def as_modelled(self, opinion: Opinion, places: Places, mean: Array) -> Opinion:
        """With any model's bias, and its error in a wind of about this ``mean`` in m/s.

        Without a raster, a place far off a model's ground counts as rugged.
        """
        if not self.mast.is_modelled:
            return opinion
        relief = np.nan_to_num(np.abs(places.ground_level - self.mast.place.elevation))
        terrain = np.maximum(ramp(relief, constants.COMPLEX_RELIEF), self.mast.complexity)
        model = ModelError(model_of(self.mast.series))
        return model.as_input(opinion, places, Landform.of(places, terrain), mean)

    def ends(self, places: Places) -> tuple[Places, Places]:
        """The mast at the places' one height, and the places: each by the rasters that both have.

        Otherwise a forest would end where its raster does. The mast has one row, or one for each.
        """
        own = self.mast.place.at_height(places.height[0])
        is_alike = np.isnan(places.rix) == np.isnan(own.rix)
        is_alike &= np.isnan(places.log_roughness[:, 0]) == np.isnan(own.log_roughness[:, 0])
        if is_alike.all() or self.mast.is_modelled:
            return own, places
        own = own[np.zeros(len(places), int)]
        return own.as_known_at(places), places.as_known_at(own)

    def flow_to(self, places: Places, surroundings: Surroundings) -> Flow:
        """What the terrain does to each sector's wind from the mast to places at one height."""
        own, there = self.ends(places)
        return surroundings.flow(there) - surroundings.flow(own)

    def roses_at(self, places: Places, law: ShearLaw | None) -> Roses:
        """The mast's own rose at each place's height."""
        heights, rows = np.unique(places.height, return_inverse=True)
        winds = [self.mast.at(height, law) for height in heights.tolist()]
        speeds = np.array([wind.speed for wind in winds])
        return Roses.of(speeds, np.array([wind.direction for wind in winds]))[rows]


def _unshared_shelter(km: Array, height: Array) -> Array:
    """The share of the shelter's variance at 10 m by which two places differ at a height in m."""
    radius = EXPOSURE_KM * np.maximum(height / DEFAULT_HEIGHT, 1)
    return np.asarray(shelter_share(height) ** 2 * (1 - shared_exposure(km, radius)))


def _semivariance(km: Array, height: Array, per_km: Array) -> Array:
    """γ at a height in m, where the variance of a difference grows by so much ``per_km``."""
    return np.asarray(per_km * km / 2 + constants.SHELTER_SD**2 * _unshared_shelter(km, height))


def _covariance(to_place: Array, among: Array) -> Array:
    """Of the masts' errors, from their semivariances with each place and with each other."""
    return np.asarray(to_place[:, :, None] + to_place[:, None, :] - among)


def _missed_by_map(
    owns: list[Opinion], departures: Array, of_network: Opinion, to_place: Array, between: Array
) -> Array:
    """The covariance of the map's further error, where masts depart from it beyond its stated one.

    ``departures`` are place × mast. ``to_place`` and ``between`` correlate its errors.
    """
    of_masts = [each.vertical_variance + each.gap_variance + each.shear_error**2 for each in owns]
    stated = of_network.site_variance + of_network.shear_error**2
    missed = np.maximum(departures**2 - np.add.outer(stated, np.array(of_masts, float)), 0)
    # Place × source × mast: how much of the error at each mast is in each source's opinion.
    shares = to_place[:, None, :] - np.pad(between, ((0, 0), (1, 0), (0, 0)))
    return np.asarray((shares * missed[:, None, :]) @ shares.transpose(0, 2, 1))


def _beside_network(opinion: Opinion, of_network: Opinion, correlation: Array) -> Opinion:
    """A mast's opinion has the network's errors of profile and place, unless it sees them."""
    unseen = (1 - correlation**2) * (of_network.shear_error**2 + opinion.shear_error**2)
    return replace(
        opinion,
        shear_error=correlation * opinion.shear_error + (1 - correlation) * of_network.shear_error,
        vertical_variance=opinion.vertical_variance + unseen,
        place_error=np.maximum(opinion.place_error, (1 - correlation) * of_network.place_error),
        site_variance=opinion.site_variance + (1 - correlation**2) * of_network.place_error**2,
    )


@dataclass(frozen=True)
class Masts:
    """The masts of a study, which are guided by its ``network`` or else by the ``surroundings``."""

    each: list[MastSource]
    network: NetworkSource | None
    surroundings: Surroundings

    def _departures(self, logs: Array, height: float) -> Array:
        """How each mast's log mean at a height in m departs from the guide."""
        places = Places.joined([source.mast.place for source in self.each]).at_height(height)
        if self.network is None:
            return self.surroundings.take_out(places, logs)
        return np.asarray(logs - self.network.opinion(places, None).log_median)

    def _by_surroundings(self, places: Places, logs: Array, regional: Array) -> Array:
        """The masts' log means at places that are all at one height, place × mast."""
        columns = []
        for source, log_mean, wind in zip(self.each, logs, regional, strict=True):
            # The way there and back is not exact, so the mast's own place sets the zero.
            zero, there = (
                self.surroundings.put_in(end, np.full(len(end), wind))
                for end in source.ends(places)
            )
            columns.append(log_mean + there - zero)
        return np.column_stack(columns)

    def _variance_per_km(self, places: Places) -> Array:
        """By the terrain at the place or at the masts, whichever is more complex."""
        terrain = complexity(places, self.surroundings.complexity)
        at_masts = [complexity(each.mast.place, self.surroundings.complexity) for each in self.each]
        terrain = np.maximum(terrain, np.mean(at_masts))
        return np.asarray(np.interp(terrain, (0, 1), constants.CARRY_SD_AT_1_KM) ** 2)

    def _km_apart(self) -> Array:
        return np.array([[a.km_to(b.mast.place)[0] for b in self.each] for a in self.each])

    def _disagreement(self, owns: list[Opinion], departures: Array, height: float) -> float:
        """The factor on γ that the differences between the masts call for; 1 or more."""
        pairs = np.triu_indices(len(owns), 1)
        if not len(pairs[0]):
            return 1.0
        per_km = self._variance_per_km(self.each[0].mast.place)
        carrying = 2 * _semivariance(self._km_apart(), np.array(height), per_km)
        own = np.array([each.vertical_variance + each.gap_variance for each in owns], float)
        own += constants.SENSOR_SD**2
        squares = np.subtract.outer(departures, departures) ** 2
        misfit = (squares / (carrying + np.add.outer(own, own)))[pairs].mean()
        freedom = len(owns) - 1
        return max(float((_PRIOR_PAIRS + freedom * misfit) / (_PRIOR_PAIRS + freedom)), 1.0)

    def _correlation(self, km: Array, height: Array, per_km: Array, variance: Array) -> Array:
        """ρ of the map's errors, whose ``variance`` is V."""
        assert self.network is not None
        of_terrain = np.exp(-per_km * km / 2 / variance) * shared_exposure(
            km, self.network.spacing_km
        )
        of_shelter = constants.SHELTER_SHARES[0] * _unshared_shelter(km, height)
        return np.asarray(of_terrain * (1 - of_shelter))

    def _is_own_place(self, places: Places) -> bool:
        """Whether a lone measurement is asked for itself, so that nothing is carried."""
        first, *others = self.each
        is_alone = not others and self.network is None and not first.mast.is_modelled
        return is_alone and not first.km_to(places).any()

    def opinions(
        self,
        places: Places,
        law: ShearLaw | None,
        months: Array,
        of_map: Opinion | None,
        of_network: Opinion | None,
    ) -> tuple[list[Opinion], Array]:
        """Each mast's opinion of places at one height, and the covariance of carrying them.

        ``of_map`` is the network's opinion as it comes, and ``of_network`` as it is corrected.
        """
        height = float(places.height[0])
        owns = [source.own_opinion(height, law, months) for source in self.each]
        if self._is_own_place(places):
            unmoved = np.zeros(len(places))
            opinion = owns[0].carried(owns[0].mean + unmoved, unmoved, unmoved > 0)
            return [opinion], unmoved[:, None, None]
        logs = np.log([own.mean[0] for own in owns])
        departures = self._departures(logs, height)
        if self.network is None or of_network is None:
            carried = self._by_surroundings(places, logs, departures)
        else:
            # A given law takes the stations' shelter up with it, and so is no guide to a hub.
            guide = of_map if law is None else self.network.opinion(places, None)
            assert guide is not None
            carried = guide.log_median[:, None] + departures

        opinions = []
        for source, own, log_mean, there in zip(self.each, owns, logs, carried.T, strict=True):
            relief = np.abs(source.relief_to(places))
            variance = (constants.CARRY_SD_OF_CHANGE * (there - log_mean)) ** 2
            steeper = places.rix - source.mast.place.rix
            per_metre = np.where(np.isnan(steeper), *constants.CARRY_SD_PER_METRE)
            variance += (per_metre * relief) ** 2 + (
                constants.SD_PER_RIX * np.nan_to_num(steeper)
            ) ** 2
            is_unlike = (source.km_to(places) > source.reach_km) | (
                relief > constants.CARRY_RELIEF[0]
            )
            opinion = own.carried(np.exp(there), variance, is_unlike)
            opinions.append(source.as_modelled(opinion, places, np.exp(carried.mean(axis=1))))

        per_km = self._disagreement(owns, departures, height) * self._variance_per_km(places)
        km = np.column_stack([source.km_to(places) for source in self.each])
        to_place = km, np.array(height), per_km[:, None]
        among = self._km_apart(), np.array(height), per_km[:, None, None]
        if self.network is None or of_network is None:
            return opinions, _covariance(_semivariance(*to_place), _semivariance(*among))

        variance = np.fmax(np.reshape(of_network.site_variance, (-1, 1)), 1e-12)
        correlation = self._correlation(*to_place, variance)
        unseen = variance * (1 - correlation)
        between = self._correlation(*among, variance[..., None])
        apart = variance[..., None] * (1 - between)
        # The network comes first. Its own variance is in its opinion.
        covariance = np.pad(_covariance(unseen, apart), ((0, 0), (1, 0), (1, 0)))
        covariance[:, 0, 1:] = covariance[:, 1:, 0] = unseen
        covariance += _missed_by_map(
            owns, carried - of_network.log_median[:, None], of_network, correlation, between
        )
        pairs = zip(opinions, shared_exposure(km, self.network.spacing_km).T, strict=True)
        return [_beside_network(each, of_network, rho) for each, rho in pairs], covariance
