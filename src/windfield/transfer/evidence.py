"""What a network and the models say of some places, corrected and with their measured errors.

    network:  ln(mean) + unseen shelter − the choice of masts' sites − a valley's calm
    model:    ln(mean) + its bias in this terrain − a valley's calm

Each has an error of its own, and all share the error of the place, which none of them sees.
"""

from dataclasses import dataclass, replace

import numpy as np

from windfield.core.arrays import Array, known_mean, ramp
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.landform import Landform
from windfield.height.surface import water_share
from windfield.height.uncertainty import aloft_share
from windfield.models.distribution import median_over_mean
from windfield.transfer.calibration import Calibration
from windfield.transfer.exposure import Exposure
from windfield.transfer.model_error import ALL_MODELS, ModelError, place_sd
from windfield.transfer.opinion import Opinion


def model_say(heights: Array) -> Array:
    """From 0 to 1. Near the ground, a model adds nothing to measurements."""
    return ramp(np.log(heights), np.log(constants.MODEL_HEIGHTS))


def obstacles_sd(places: Places) -> Array:
    """The SD of what trees and buildings do to a low hub, where no raster shows them."""
    share = np.interp(places.height, constants.LOW_HUB_HEIGHTS, (0, 1, 1, 0))
    is_unseen = np.isnan(places.fetch[:, 0, 0])
    return np.asarray(constants.LOW_HUB_SD * share * is_unseen * (1 - water_share(places)))


def unseen_shelter(exposure: Exposure, land: Landform, calibration: Calibration) -> Array:
    """The log of the wind that stations without gusts are expected to lose, beyond the usual."""
    by_calms = np.maximum(calibration.shelter_by_calms * exposure.calms - exposure.by_land_cover, 0)
    # A place in a valley lies as low as the stations do.
    in_hills = calibration.shelter_in_hills * land.hilliness * (1 - land.valley) * land.is_known
    return np.asarray(exposure.unknown * (by_calms + in_hills))


@dataclass(frozen=True)
class Evidence:
    """The opinions of a ``network`` and of ``models`` as they come, before any fitted constant.

    ``exposure`` is None for a classical map, which keeps its own mean and variance. The terrain
    between the stations has this ``complexity``.
    """

    places: Places
    land: Landform
    complexity: float
    network: Opinion | None
    exposure: Exposure | None
    models: list[tuple[Opinion, ModelError]]

    def of_map(self, calibration: Calibration) -> Opinion | None:
        """The network's, with only that share of its map's variance which is real at the height."""
        if self.network is None or self.exposure is None:
            return self.network
        on_a_plain = aloft_share(self.places.height) * (1 - self.complexity)
        share = 1 - on_a_plain * (1 - calibration.map_share)
        return replace(self.network, site_variance=share**2 * self.network.site_variance)

    def _of_model(self, raw: Opinion, error: ModelError, calibration: Calibration) -> Opinion:
        factor = np.exp(error.correction(self.land, calibration))
        mean = raw.mean * factor
        variance = error.variance(self.land, calibration, mean) + raw.site_variance
        say = model_say(self.places.height)
        return replace(
            raw,
            mean=np.where(say > 0, mean, np.nan),
            correction=factor,
            site_variance=variance / np.maximum(say, 1e-3) ** 2,
            shared={ALL_MODELS: np.full(len(mean), constants.SHARED_MODEL_SD)},
        )

    def _of_network(self, of_map: Opinion, models: list[Opinion], given: Calibration) -> Opinion:
        exposure = self.exposure
        assert exposure is not None
        shelter = unseen_shelter(exposure, self.land, given)
        chosen = constants.CHOSEN_SITE_GAIN * exposure.chosen
        valley = constants.VALLEY_DEFICIT * self.land.valley * self._unmapped
        change = shelter - chosen - valley
        log_median = of_map.log_median + change

        # Shelter is never negative, so its SD is as large as its mean, as an exponential's is.
        variance = (shelter + constants.UNSEEN_SHELTER_SD * exposure.unknown) ** 2
        variance += (constants.GUST_SHELTER_SD * exposure.by_gusts) ** 2 + (chosen / 2) ** 2
        in_hills = given.network_sd_in_hills * self.land.hilliness * aloft_share(self.places.height)
        in_hills = in_hills * self._away
        variance += of_map.site_variance + in_hills**2
        if models:
            # Stations far below the models are more sheltered than their calms have shown.
            gaps = np.array([each.log_median - log_median for each in models]).clip(0)
            noise = variance + of_map.shear_error**2 + [each.site_variance for each in models]
            further = np.nan_to_num(known_mean(np.maximum(gaps**2 - noise, 0), axis=0))
            variance += exposure.unknown**2 * further

        # At the sensors' own heights the map stays exactly as it is.
        widening = median_over_mean(variance) / median_over_mean(self._map_variance)
        factor = np.exp(change) / widening
        return replace(
            of_map,
            mean=of_map.mean * factor,
            correction=of_map.correction * factor,
            site_variance=variance,
            to_median=of_map.to_median * widening,
            gust_shelter=exposure.by_gusts,
            unseen_shelter=shelter,
        )

    @property
    def _map_variance(self) -> Array:
        assert self.network is not None
        return np.asarray(self.network.site_variance)

    @property
    def _away(self) -> Array:
        """From 0 at a station that measured at this height, up to 1 where nobody did."""
        return ramp(np.sqrt(self._map_variance), (0, constants.MEASURED_PLACE_SD))

    @property
    def _unmapped(self) -> Array:
        """How far the map is blind to a valley. Stations in mountains teach it what one does."""
        return aloft_share(self.places.height) * (1 - self.complexity) * self._away

    def opinions(self, calibration: Calibration) -> tuple[Opinion | None, list[Opinion]]:
        """The network's and the models', corrected and with all their errors."""
        models = [self._of_model(*each, calibration) for each in self.models]
        network = self.of_map(calibration)
        if network is not None and self.exposure is not None:
            network = self._of_network(network, models, calibration)

        speeds = [each.mean for each in models]
        speed = known_mean(speeds, axis=0) if models else np.full(len(self.places), np.nan)
        if network is not None:
            speed = np.where(np.isnan(speed), network.mean, speed)
        aloft = aloft_share(self.places.height) * place_sd(self.land, calibration, speed)
        of_place = np.hypot(aloft, obstacles_sd(self.places))
        if network is not None and self.exposure is not None:
            place_error = np.maximum(network.place_error, self._away * of_place)
            network = replace(network, place_error=place_error)
        return network, [replace(each, place_error=of_place) for each in models]
