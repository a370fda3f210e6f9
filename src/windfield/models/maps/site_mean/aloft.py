"""The site mean wind speed above the reach of hedges and buildings, where it is a smooth field.

Each station's surroundings are taken out by physics. The regional wind that is left is a trend plus
a residual, as near the ground, but the stations' shelter fades from that residual with height.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from windfield.core.arrays import Array, known_mean
from windfield.geo.places import Places
from windfield.geostat.averaging import Posterior
from windfield.height import constants
from windfield.height.mean_profile import MeanProfile
from windfield.height.surroundings import Surroundings
from windfield.height.uncertainty import exponent_sd, network_complexity, shelter_share
from windfield.models.maps.features import Feature
from windfield.models.maps.site_mean.field import FadingField, Sites
from windfield.models.maps.site_mean.kriged_trend import KrigedTrend
from windfield.network.spatial import neighbour_distances


def _roughness_near_ground(usual: Array, places: Places) -> Array:
    """The log roughness less the ``usual``, as far as shelter reaches each place's height."""
    return np.asarray((places.log_roughness - usual) * shelter_share(places.height)[:, None])


def _aloft(feature: Feature, stations: Places) -> Feature:
    """A feature of the map near the ground, as it serves the wind aloft.

    A station in a rough cell often stands in a clearing, so the profile takes it too high. What
    roughness explains is therefore the stations' own, and must not make a forest windy aloft.
    It is the roughness all around that counts here, since that is what the profile takes.
    """
    if feature.name == "roughness":
        values = partial(_roughness_near_ground, known_mean(stations.log_roughness, axis=0))
        return replace(feature, values=values, prior_sd=constants.LOG_ROUGHNESS_PRIOR_SD)
    share = constants.SURFACE_PRIOR_SHARES.get(feature.name, 1)
    return replace(feature, prior_sd=feature.prior_sd * share)


class Aloft(KrigedTrend):
    """``shelter`` is the log of the wind that each station loses, as its gusts show; or NaN."""

    def __init__(
        self,
        stations: Places,
        logs: Array,
        variances: Array,
        features: list[Feature],
        profile: MeanProfile,
        rose: Array,
        shelter: Array,
    ) -> None:
        self._shelter = np.nan_to_num(shelter)
        self._complexity = network_complexity(stations)
        self._surroundings = Surroundings(profile, self._complexity, rose, of_stations=True)
        self._exponent_sd = float(np.median(exponent_sd(stations, self._complexity)))
        # Beside the hills, plain elevation only carries the calm of high valleys up to crests.
        has_hills = any(feature.name == "hills" for feature in features)
        unused = ("canopy", "elevation") if has_hills else ("canopy",)
        features = [_aloft(feature, stations) for feature in features if feature.name not in unused]
        super().__init__(stations, logs, variances, features, self._exponent_sd)

    def _take_out(self, logs: Array) -> Array:
        regional = self._surroundings.take_out(self.stations, logs)
        return np.asarray(regional + self._shelter * shelter_share(self.stations.height))

    def _nugget_scale(self, sites: Sites) -> Array:
        of_shelter = (1 - constants.TALL_NUGGET) * shelter_share(sites.heights) ** 2
        return np.asarray(sites.nugget_scale * (constants.TALL_NUGGET + of_shelter))

    def _field(self, sites: Sites, radii: Array, posterior: Posterior) -> FadingField:
        """With the share of the short-range variance that is not the stations' shelter."""
        radius = float(np.interp(self._complexity, (0, 1), constants.REAL_NUGGET_KM))
        parameters = posterior.sill, posterior.range, posterior.nugget
        field = FadingField(sites, radii, *parameters, real_share=1.0, real_radius=radius)

        spacing = np.median(neighbour_distances(self.stations))
        share = np.interp(spacing, constants.STATION_SPACINGS, constants.SHELTER_SHARES)
        on_a_plain = field.short_variance * share
        # In mountains, any scatter beyond the usual shelter is the terrain's.
        in_mountains = min(on_a_plain, constants.USUAL_SHELTER_SD**2)
        shelter_variance = np.interp(self._complexity, (0, 1), (on_a_plain, in_mountains))
        return replace(field, real_share=float(1 - shelter_variance / field.short_variance))

    def _put_in(
        self, places: Places, reduced: Array, weights: Array, contrast: Array
    ) -> tuple[Array, Array]:
        # Low down, a place still has some of the shelter of the stations around.
        shelter_kept = (weights @ self._shelter) * shelter_share(places.height)
        # A forest or a hill among the stations' open fields has a less certain profile of its own.
        own_exponent_variance = exponent_sd(places, self._complexity) ** 2 - self._exponent_sd**2
        variance = np.maximum(own_exponent_variance, 0) * contrast[:, -1] ** 2
        steep = constants.SD_PER_RIX * np.nan_to_num(places.rix) * (1 - self._complexity)
        variance += (steep * (1 - shelter_share(places.height))) ** 2
        return self._surroundings.put_in(places, reduced) - shelter_kept, variance
