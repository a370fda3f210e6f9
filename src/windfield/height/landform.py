"""The lie of the land around places, in the few numbers by which every source's error grows."""

from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array, ramp
from windfield.geo.places import Places
from windfield.height import constants


def _height_in_sds(places: Places, mean_ground: Array, sd: Array) -> Array:
    """How far the ground lies above its mean around, in standard deviations of that."""
    return np.asarray((places.ground - mean_ground) / (sd + constants.LEVEL_GROUND_SD))


@dataclass(frozen=True)
class Landform:
    """With S the standard deviation of the ground within 10 km:

    Attributes
    ----------
    is_known
        Where a raster shows the ground.
    hilliness
        ln(1 + S / 50 m). It is 0.4 on a rolling plain, 1 in hills and over 2 in the Alps.
    relief
        S in hundreds of m, up to a limit.
    valley
        From 0 up to 1 on the floor of a valley that has hills all around.
    inland, coast
        From 0 up to 1 far from the sea; and on a shore.
    """

    is_known: Array
    hilliness: Array
    relief: Array
    valley: Array
    inland: Array
    coast: Array

    @classmethod
    def of(cls, places: Places, complexity: Array | float) -> "Landform":
        """Without a raster, S goes by the ``complexity``, from 0 on a plain to 1 in mountains."""
        is_known = np.isfinite(places.wide_ruggedness)
        usual = np.interp(complexity, (0, 1), constants.USUAL_RELIEF)
        sd = np.where(is_known, places.wide_ruggedness, usual)
        hilliness = np.log1p(sd / constants.HILLY_RELIEF)

        within_3_km = _height_in_sds(places, places.mean_ground[:, 2], places.ruggedness[:, 1])
        within_10_km = _height_in_sds(places, places.mean_ground[:, 3], sd)
        depth = np.nan_to_num(-(within_3_km + within_10_km) / 2)

        water_in_10_km, water_in_30_km = np.nan_to_num(places.water[:, 2:]).T
        return cls(
            is_known=is_known,
            hilliness=hilliness,
            relief=np.minimum(sd, constants.GREATEST_RELIEF) / 100,
            valley=ramp(depth, constants.VALLEY_DEPTHS) * np.minimum(hilliness, 1),
            inland=1 - ramp(water_in_30_km, constants.COASTAL_WATER),
            coast=4 * water_in_10_km * (1 - water_in_10_km),
        )
