"""How far a model's wind can be trusted: one error for a background and for an input alike."""

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.uncertainty import complexity

# The names of shared errors.
ALL_MODELS = "all models"
INPUT_MODEL = "the input's model"


def model_variance(places: Places, is_coarse: bool, of_network: Array | float) -> Array:
    """The variance of a model's log mean speed. ``of_network`` is the complexity without raster."""
    water = np.nan_to_num(places.water[:, 2])
    on_a_coast = 4 * water * (1 - water)
    on_a_plain = constants.COARSE_MODEL_SD if is_coarse else constants.MODEL_SD
    in_mountains = constants.MODEL_SD_IN_MOUNTAINS * complexity(places, of_network)
    return np.asarray(
        on_a_plain**2 + in_mountains**2 + (constants.MODEL_SD_ON_A_COAST * on_a_coast) ** 2
    )


def input_model_errors(variance: Array, share: Array | float = 1.0) -> dict[str, Array]:
    """The shared errors of a model whose series are the input, as far as they have a ``share``."""
    of_all = np.full(len(variance), constants.SHARED_MODEL_SD)
    return {ALL_MODELS: share * of_all, INPUT_MODEL: share * np.sqrt(variance - of_all**2)}


def model_scatter(has_hours: bool) -> float:
    """The standard deviation of a single true speed about a model's, over the mean speed."""
    return constants.MODEL_SCATTER if has_hours else constants.MODEL_SCATTER / 2
