"""How a network's stations stand against the open land around: sheltered, or chosen for their wind.

Stations that are all sheltered agree with each other, so no cross-validation shows it. Their gusts
do, and the map takes that out. Without gusts, the signs are their calms and the hills around.
"""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array, ramp, ratio
from windfield.geo.places import Places
from windfield.geo.sphere import nearby_weights, nearest
from windfield.height import constants
from windfield.height.footprint import shared_exposure
from windfield.height.surface import log_law_rise, log_surface_effect, water_share
from windfield.height.uncertainty import aloft_share, network_complexity, open_share, shelter_share
from windfield.models.station_means import StationMeans
from windfield.network.network import Network

# Shelter is judged by so many stations around a place. Within so many km, they count much alike.
_STATIONS_OF_A_REGION = 24
_REGION_KM = 100.0


def calm_shares(network: Network, means: Array) -> Array:
    """Each station's share of the time under ``CALM_SPEED``.

    Without hours, it is that of a Rayleigh distribution with its mean in m/s.
    """
    if network.has_hours:
        calms = (network.speed < constants.CALM_SPEED).sum(axis=1)
        return ratio(calms, np.isfinite(network.speed).sum(axis=1))
    return np.asarray(-np.expm1(-np.pi / 4 * (constants.CALM_SPEED / means.clip(0.01)) ** 2))


def shelter_by_land_cover(stations: Places) -> Array:
    """The log of the wind that the profile adds back, where a raster shows rough ground."""

    def log_rise(places: Places) -> Array:
        aloft = log_law_rise(places.at_height(constants.REGIONAL_HEIGHT))
        return np.asarray(aloft - log_law_rise(places) - log_surface_effect(places))

    return np.asarray(log_rise(stations) - log_rise(stations.on_open_land()))


@dataclass(frozen=True)
class Exposure:
    """Of the stations around each of some places. A shelter is the log of the wind that is lost.

    Attributes
    ----------
    by_gusts
        The shelter that the map has taken out, up to the place's height.
    unknown
        From 0 to 1: how far shelter that no gust has shown could matter at that height.
    calms, by_land_cover
        Of the stations without gusts: their share of calms beyond the usual, and the shelter that
        a roughness raster has explained.
    chosen
        From 0 to 1: how far the wind is that of distant masts, which were put up where it blows.
    """

    by_gusts: Array
    unknown: Array
    calms: Array
    by_land_cover: Array
    chosen: Array


@dataclass(frozen=True)
class StationExposures:
    """Each station's own signs, as in :class:`Exposure`; ``by_gusts`` is NaN without gusts.

    ``by_sector`` is how much more shelter each sector has than the whole, station × sector.
    ``of_plain`` is 0 in mountains, where calms are real and the map learns the terrain.
    """

    stations: Places
    is_measured: Array
    by_gusts: Array
    by_sector: Array
    calms: Array
    by_land_cover: Array
    of_plain: float

    @classmethod
    def of(cls, network: Network, means: StationMeans) -> "StationExposures":
        """Of a network with these ``means``."""
        stations = means.stations
        of_plain = 1 - network_complexity(stations)
        gustier = np.nan_to_num(np.log(means.gust_factors[:, 1:] / means.gust_factors[:, :1]))
        return cls(
            stations=stations,
            is_measured=~network.marked("modelled"),
            by_gusts=means.shelter,
            by_sector=of_plain * constants.SHELTER_PER_GUSTINESS * gustier,
            calms=np.nan_to_num(calm_shares(network, means.observed[0])),
            by_land_cover=shelter_by_land_cover(stations),
            of_plain=of_plain,
        )

    def _reaching(self, places: Places, rows: Array, weights: Array) -> Array:
        """The weights of these ``rows``, times the share of their shelter that each place lacks."""
        lost = shelter_share(self.stations.height)[rows] - shelter_share(places.height)[:, None]
        return np.asarray(aloft_share(places.height)[:, None] * weights * lost.clip(0))

    def lost_by_sector(self, places: Places, rows: Array, weights: Array) -> Array:
        """What each sector gains at the places' heights beyond the mean, as place × sector."""
        reaching = self._reaching(places, rows, weights)
        return np.asarray((reaching[..., None] * self.by_sector[rows]).sum(axis=1))

    def at(self, places: Places) -> Exposure:
        """For the places' own heights."""
        aloft = aloft_share(places.height)
        if not aloft.any():
            return Exposure(*np.zeros((5, len(places))))
        rows, weights = nearby_weights(self.stations, places, _STATIONS_OF_A_REGION, _REGION_KM)
        on_land = self.is_measured * (1 - water_share(self.stations))
        is_mast = ramp(self.stations.height, constants.MAST_HEIGHTS)

        reaching = self._reaching(places, rows, weights)
        lacks_gusts = np.isnan(self.by_gusts) * on_land * (1 - is_mast)
        unknown = open_share(places.height)[:, None] * weights * lacks_gusts[rows]

        def usual(values: Array) -> Array:
            return np.nan_to_num(ratio((unknown * values[rows]).sum(axis=1), unknown.sum(axis=1)))

        of_masts = (weights * (on_land * is_mast)[rows]).sum(axis=1)
        km, closest = (each[:, 0] for each in nearest(self.stations, places))
        beside_mast = is_mast[closest] * shared_exposure(km, constants.SURROUNDINGS_KM)
        away = -np.expm1(-km / constants.CHOSEN_SITE_KM)
        return Exposure(
            by_gusts=(reaching * np.nan_to_num(self.by_gusts)[rows]).sum(axis=1),
            unknown=self.of_plain * (1 - beside_mast) * unknown.sum(axis=1),
            calms=np.maximum(usual(self.calms) - constants.USUAL_CALMS, 0),
            by_land_cover=usual(self.by_land_cover).clip(0),
            chosen=self.of_plain * aloft * of_masts * away,
        )
