"""Which covariates a model may use: only those that are known where it is to estimate.

Its cross-validation error is then that of the model that is really used.
"""

import numpy as np

from windfield.core.messages import Message, listing, note, option, warning
from windfield.core.units import SECTORS
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.geo.terrain import LoadedTerrain
from windfield.models.maps import features

# In m. Neighbours on a tilted plain differ by less than this in elevation.
_MOUNTAINOUS_RELIEF = 100


def unknown_covariates(stations: Places, sites: Places, terrain: LoadedTerrain) -> list[str]:
    """The stations' covariates that no raster gives and no site has. A grid has no sites."""
    at_stations = {"elevation": stations.elevation, **stations.covariates}
    at_sites = {"elevation": sites.elevation, **sites.covariates}
    known = {name for name, values in at_sites.items() if np.isfinite(values).any()}
    known |= {*terrain.others, "elevation"} if terrain.ground else {*terrain.others}
    return [
        name
        for name, values in at_stations.items()
        if np.isfinite(values).any() and name not in known
    ]


def _is_mountainous(stations: Places) -> bool:
    km = distances_km(stations, stations)
    np.fill_diagonal(km, np.inf)
    relief = np.abs(stations.elevation - stations.elevation[km.argmin(axis=1)])
    return bool(np.median(relief) > _MOUNTAINOUS_RELIEF)


def lack_messages(stations: Places, sites: Places, unknown: list[str]) -> list[Message]:
    """What follows from doing without the ``unknown`` covariates, or any that one site lacks."""
    messages = []
    if unknown:
        text = f"Unknown where the wind is estimated, so done without: {listing(unknown)}."
        messages.append(note("covariates-dropped", text))
    if "elevation" in unknown and _is_mountainous(stations[np.isfinite(stations.elevation)]):
        text = (
            "The land is mountainous, and the elevation is not known where the wind is estimated. "
            f"Give {option('Terrain.elevation', form='FILE')}, or an elevation in "
            f"{option('sites', form='LAT,LON,ELEVATION')}."
        )
        messages.append(warning("mountains-without-elevation", text))
    for feature in features.features_of(stations.without(unknown), np.ones(SECTORS)):
        lacking = np.isnan(feature.values(sites)).any(axis=1)
        if lacking.any():
            text = (
                f"Site {listing(sites.names[lacking])} lacks {feature.name}. It is estimated "
                "without, and so less surely than the cross-validation error says."
            )
            messages.append(warning("site-lacks-covariate", text, grave=True))
    return messages


def use_messages(stations: Places, sites: Places, terrain: LoadedTerrain) -> list[Message]:
    """The covariates that the maps may use, since their scores depend on them."""
    names = features.usable_covariates(stations)
    messages = []
    if names:
        text = f"Covariates offered to the maps: {listing(names, len(names))}."
        messages.append(note("covariates-used", text))
    from_table = [name for name in names if name not in terrain.others]
    if from_table and not len(sites):
        text = (
            f"The scores rest on the stations' column {listing(from_table, len(from_table))}, "
            "and hold only for a site where that is known too. If it comes from the wind "
            "measured there, no site has it: remove the column."
        )
        messages.append(warning("covariates-needed", text))
    return messages
