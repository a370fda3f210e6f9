"""The site mean wind speed where stations stand: at 10 m, and by the log law from there."""

from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.geostat.variogram import model_against_data
from windfield.height import constants
from windfield.height.flow import log_effect_within_canopy, log_mean_factor, over_hills
from windfield.height.surface import log_law_rise, overshoot
from windfield.models.maps.features import Feature
from windfield.models.maps.site_mean.kriged_trend import KrigedTrend

# The features that describe the ground's surface, in the order that `overshoot` takes.
_SURFACE_FEATURES = ("water", "roughness")


class NearGround(KrigedTrend):
    """The stations teach the trend what the surface does, but not hills or a canopy."""

    def __init__(
        self, stations: Places, logs: Array, variances: Array, features: list[Feature], rose: Array
    ) -> None:
        self._rose = rose
        super().__init__(stations, logs, variances, features, constants.GIVEN_EXPONENT_SD)

    def _log_flow(self, places: Places) -> Array:
        by_sector = np.log(over_hills(places)[0]) + log_effect_within_canopy(places)
        return log_mean_factor(by_sector, self._rose)

    def _take_out(self, logs: Array) -> Array:
        return np.asarray(logs - log_law_rise(self.stations) - self._log_flow(self.stations))

    def _put_in(
        self, places: Places, reduced: Array, weights: Array, contrast: Array
    ) -> tuple[Array, Array]:
        belongs = self.design.columns_of(_SURFACE_FEATURES)
        surface_effects = contrast @ np.where(belongs, self.posterior.coefficients[:, None], 0.0)
        excess = overshoot(places, self.stations, weights, surface_effects)
        mean = reduced + log_law_rise(places) - excess + self._log_flow(places)
        return mean, (constants.OVERSHOOT_SD * excess) ** 2

    def variogram(self) -> dict[str, Any]:
        """The fitted variogram beside that of the stations' residuals."""
        return model_against_data(self.field.averaged(), self.field.stations.points, self.residuals)
