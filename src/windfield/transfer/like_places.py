"""The error that was measured at real farms and masts that are like a place, by like sources."""

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height import constants
from windfield.transfer.calibration import MEASURED_ERRORS
from windfield.transfer.weighing import Opinions

# In m: the lowest of those hubs. And the least weight with which a source counts.
_LOWEST_HUB = 45.0
_LEAST_WEIGHT = 0.05


def cases_of(places: Places, opinions: Opinions) -> Array:
    """Each place's row of ``MEASURED_ERRORS``; "" where nothing like it was tested."""
    weights = opinions.over_record().weights

    def weight_of(kind: str) -> Array:
        return np.asarray(weights[:, np.array(opinions.kinds) == kind].sum(axis=1))

    is_untested = (places.height < _LOWEST_HUB) | np.isnan(places.wide_ruggedness)
    is_untested |= (opinions.kinds[0] != "network") | opinions.is_modelled
    cases = {
        "": is_untested | (weight_of("mast") > _LEAST_WEIGHT) | (places.water[:, 1] > 0.5),
        "atlas": weight_of("atlas") > _LEAST_WEIGHT,
        "reanalysis": weight_of("background") > _LEAST_WEIGHT,
        "sheltered stations": opinions.unseen_shelter[:, 0] > constants.DEEP_SHELTER,
    }
    return np.select(list(cases.values()), list(cases), "stations")


def is_hilly(places: Places) -> Array:
    """Which places count as hills, and not as flat land."""
    return np.asarray(places.wide_ruggedness >= constants.HILLY_RELIEF)


def measured_error(place: Places, opinions: Opinions) -> dict[str, float]:
    """The RMS error of the log mean speed at places like this one, and their number."""
    case = cases_of(place, opinions)[0]
    if not case:
        return {}
    error, count = MEASURED_ERRORS[case][int(is_hilly(place)[0])]
    return {"measured_error": error, "measured_error_places": count}
