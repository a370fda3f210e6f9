"""A model's bias and error by the terrain: the same for a background and for an input."""

from dataclasses import dataclass, replace

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.landform import Landform
from windfield.height.uncertainty import aloft_share
from windfield.network.marks import ModelName
from windfield.transfer.calibration import FITTED, Calibration
from windfield.transfer.opinion import Opinion

# The name of an error that they share. Each model's own goes by its name.
_ALL_MODELS = "all models"


def light_wind_scale(mean: Array | float) -> Array:
    """The factor on relative errors at a ``mean`` in m/s. In m/s they are much alike everywhere."""
    scale = constants.USUAL_HUB_SPEED / np.maximum(mean, 1e-6)
    return np.asarray(np.nan_to_num(scale, nan=1.0).clip(*constants.ERROR_SCALES))


def place_sd(land: Landform, calibration: Calibration, mean: Array | float) -> Array:
    """The SD of what no source sees of places with this ``mean`` in m/s.

    A valley may be calm, or a gap that the wind pours through.
    """
    unseen = np.hypot(calibration.place_sd, calibration.place_sd_in_hills * land.hilliness)
    of_valley = constants.VALLEY_DEFICIT * land.valley
    return np.asarray(np.hypot(light_wind_scale(mean) * unseen, of_valley))


@dataclass(frozen=True)
class ModelError:
    """Of the model of this ``name``. One that ``knows_terrain`` has the hills and valleys in it."""

    name: ModelName
    knows_terrain: bool = False

    def correction(self, land: Landform, calibration: Calibration) -> Array:
        """The log of the factor on the model's mean speed. It needs a raster of the ground."""
        if self.knows_terrain:
            return np.zeros(len(land.relief))
        correction = -constants.VALLEY_DEFICIT * land.valley
        if self.name == "era5":
            correction += calibration.era5_inland * land.inland
            correction += calibration.era5_by_relief * land.relief
        elif self.name == "merra2":
            correction += calibration.merra2_by_relief * land.relief
        return np.where(land.is_known, correction, 0.0)

    def _variance(self, land: Landform, calibration: Calibration, mean: Array | float) -> Array:
        if self.name == "atlas":
            on_a_plain = calibration.atlas_sd
            in_hills = 0.0 if self.knows_terrain else calibration.atlas_sd_in_hills
        elif self.name in ("merra2", "coarse"):
            on_a_plain, in_hills = calibration.merra2_sd, calibration.model_sd_in_hills
        else:
            on_a_plain, in_hills = calibration.era5_sd, calibration.model_sd_in_hills
        variance = (on_a_plain**2 + (in_hills * land.hilliness) ** 2) * light_wind_scale(mean) ** 2
        if self.knows_terrain:
            return np.asarray(variance)

        variance += (constants.MODEL_SD_ON_A_COAST * land.coast) ** 2
        if self.name == "atlas":
            return np.asarray(variance)
        # A model that is not corrected may be as far off in hills as ERA5 is.
        is_corrected = land.is_known & (self.name in ("era5", "merra2"))
        left = np.where(is_corrected, 0.0, calibration.era5_by_relief * land.relief)
        return np.asarray(variance + left**2)

    def errors(
        self, land: Landform, calibration: Calibration, mean: Array, role: str
    ) -> dict[str, Array]:
        """Its errors by name, in a wind of this ``mean`` in m/s.

        The input and a background that are of one model share most of its error, whatever the
        ``role`` of each.
        """
        own = np.sqrt(self._variance(land, calibration, mean))
        return {
            _ALL_MODELS: np.full(len(own), constants.SHARED_MODEL_SD),
            self.name: np.sqrt(constants.SAME_MODEL_CORRELATION) * own,
            f"as {role}": np.sqrt(1 - constants.SAME_MODEL_CORRELATION) * own,
        }

    def as_input(
        self,
        opinion: Opinion,
        places: Places,
        land: Landform,
        mean: Array,
        share: Array | float = 1.0,
    ) -> Opinion:
        """An ``opinion`` that rests on the model by this ``share``, in a wind of about ``mean``."""
        factor = np.exp(share * aloft_share(places.height) * self.correction(land, FITTED))
        errors = self.errors(land, FITTED, mean * factor, "input")
        return replace(
            opinion,
            mean=opinion.mean * factor,
            correction=opinion.correction * factor,
            place_error=share * place_sd(land, FITTED, mean * factor),
            shared={name: share * sd for name, sd in errors.items()},
        )


def model_scatter(has_hours: bool) -> float:
    """The standard deviation of a single true speed about a model's, over the mean speed."""
    return constants.MODEL_SCATTER if has_hours else constants.MODEL_SCATTER / 2
