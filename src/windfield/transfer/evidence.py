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
from windfield.height.uncertainty import aloft_share, open_share
from windfield.transfer.calibration import Calibration
from windfield.transfer.exposure import Exposure
from windfield.transfer.model_error import ModelError, place_sd
from windfield.transfer.opinion import Climate, Opinion
from windfield.transfer.roses import LEAST_PATTERN_FACTOR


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


def _unsheltered(climate: Climate | None, shelter: Array) -> Climate | None:
    """Shelter widens the distribution: mean(u³) / mean(u)³ − 1 grows as the mean falls."""
    if climate is None or not shelter.any():
        return climate
    factors = 1 + (climate.pattern_factor - 1) * np.exp(-shelter)
    return replace(climate, pattern_factor=np.maximum(factors, LEAST_PATTERN_FACTOR))


def _unexplained_gap(
    logs: Array, variance: Array, network: Opinion, models: list[Opinion]
) -> Array:
    """The square of how far the network's ``logs`` lie below the models, beyond their errors.

    Such stations are more sheltered than their calms have shown.
    """
    excess = [
        np.maximum(model.log_median - logs, 0) ** 2
        - (variance + network.shear_error**2)
        - (model.site_variance + sum(sd**2 for sd in model.shared.values()))
        for model in models
    ]
    return np.nan_to_num(known_mean(np.maximum(excess or [0 * logs], 0), axis=0))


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

    def _unmeasured(self, network: Opinion) -> Array:
        """From 0 at a station that measured at this height, up to 1 where nobody did."""
        return ramp(np.sqrt(network.site_variance), (0, constants.MEASURED_PLACE_SD))

    def _of_models(self, calibration: Calibration) -> list[Opinion]:
        factors = [np.exp(model.correction(self.land, calibration)) for _, model in self.models]
        means = [raw.mean * factor for (raw, _), factor in zip(self.models, factors, strict=True)]
        say = open_share(self.places.height)
        opinions = []
        for (raw, model), factor, mean in zip(self.models, factors, means, strict=True):
            # By their own means, the windiest model would seem the surest.
            errors = model.errors(self.land, calibration, known_mean(means, axis=0), raw.kind)
            fading = sum(sd**2 for sd in errors.values()) * (np.maximum(say, 1e-3) ** -2 - 1)
            opinion = replace(raw, mean=np.where(say > 0, mean, np.nan), correction=factor)
            opinions.append(
                replace(opinion, site_variance=raw.site_variance + fading, shared=errors)
            )
        return opinions

    def _of_network(
        self, raw: Opinion, exposure: Exposure, models: list[Opinion], calibration: Calibration
    ) -> Opinion:
        """At the sensors' own heights, this leaves the map exactly as it is."""
        aloft = aloft_share(self.places.height)
        unmeasured = self._unmeasured(raw)
        # Stations in mountains teach the map what a valley does, and their scatter is real.
        on_a_plain = aloft * (1 - self.complexity)

        shelter = unseen_shelter(exposure, self.land, calibration)
        chosen = constants.CHOSEN_SITE_GAIN * exposure.chosen
        valley = constants.VALLEY_DEFICIT * self.land.valley * on_a_plain * unmeasured
        change = shelter - chosen - valley

        real_share = 1 - on_a_plain * (1 - calibration.map_share)
        variance = real_share**2 * raw.site_variance
        # Shelter is never negative, so its SD is as large as its mean, as an exponential's is.
        variance += (shelter + constants.UNSEEN_SHELTER_SD * exposure.unknown) ** 2
        variance += (constants.GUST_SHELTER_SD * exposure.by_gusts) ** 2 + (chosen / 2) ** 2
        in_hills = calibration.network_sd_in_hills * self.land.hilliness
        variance += (in_hills * aloft * unmeasured) ** 2
        below_models = _unexplained_gap(raw.log_median + change, variance, raw, models)
        at_most = (shelter + constants.MOST_SHELTER_BY_MODELS) ** 2
        variance += exposure.unknown**2 * np.minimum(below_models, at_most)

        factor = np.exp(change)
        return replace(
            raw,
            mean=raw.mean * factor,
            correction=raw.correction * factor,
            climate=_unsheltered(raw.climate, shelter),
            site_variance=variance,
            gust_shelter=exposure.by_gusts,
            unseen_shelter=shelter,
        )

    def _place_sd(self, speed: Array, calibration: Calibration) -> Array:
        aloft = aloft_share(self.places.height) * place_sd(self.land, calibration, speed)
        return np.asarray(np.hypot(aloft, obstacles_sd(self.places)))

    def opinions(self, calibration: Calibration) -> tuple[Opinion | None, list[Opinion]]:
        """The network's and the models', corrected and with all their errors."""
        models = self._of_models(calibration)
        speed = known_mean([each.mean for each in models] or [self.places.height * np.nan], axis=0)
        network = raw = self.network
        if raw is not None and self.exposure is not None:
            network = self._of_network(raw, self.exposure, models, calibration)
            speed = np.where(np.isnan(speed), network.mean, speed)
            unseen = self._unmeasured(raw) * self._place_sd(speed, calibration)
            network = replace(network, place_error=np.maximum(raw.place_error, unseen))
        of_place = self._place_sd(speed, calibration)
        return network, [replace(each, place_error=of_place) for each in models]
