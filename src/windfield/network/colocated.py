"""Stations that stand together: one instrument from two publishers, or two at one place."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from windfield.core.arrays import Array
from windfield.core.messages import listing, note
from windfield.geo.sphere import Positions, distances_km
from windfield.network.network import Network

# In km. Publishers' positions of one airport differ by up to this.
_COLOCATED_KM = 2.0
# In km. Stations this close are at one place, however small the network.
_SAME_PLACE_KM = 0.05
# A copy shares at least this many times, and this share of its own, with the original.
_FEWEST_SHARED = 24
_LEAST_SHARED = 0.9
# Rounding and a change of unit leave a copy within these shares of the original's mean and of its
# standard deviation.
_MEAN_TOLERANCE = 0.03
_SCATTER_TOLERANCE = 0.15


def colocation_labels(stations: Positions) -> Array:
    """A number for each group of stations within 2 km, or a hundredth of a small network."""
    km = distances_km(stations, stations)
    close = km < np.clip(0.01 * km.max(initial=0), _SAME_PLACE_KM, _COLOCATED_KM)
    if np.count_nonzero(close) == len(km):
        return np.arange(len(km))
    return np.asarray(connected_components(close)[1])


def _repeats(copy: Array, original: Array) -> bool:
    both = np.isfinite(copy + original)
    if both.sum() < max(_FEWEST_SHARED, _LEAST_SHARED * np.isfinite(copy).sum()):
        return False
    copy = copy[both]
    original = original[both]
    same_mean = abs(copy.mean() - original.mean()) < _MEAN_TOLERANCE * original.mean()
    same_values = (copy - original).std() < _SCATTER_TOLERANCE * original.std()
    return bool(same_mean and same_values)


def without_copies(network: Network) -> Network:
    """The network without the series that repeat a fuller, co-located one.

    In cross-validation, such a copy would make the wind seem known.
    """
    speed = network.speed
    names = network.stations.index
    labels = colocation_labels(network.stations)
    records = np.isfinite(speed).sum(axis=1)
    fullest_first = np.argsort(-records, kind="stable")
    kept = np.ones(len(network), bool)
    copies = []
    for label in np.flatnonzero(np.bincount(labels) > 1):
        originals: list[int] = []
        for row in fullest_first[labels[fullest_first] == label]:
            repeated = [other for other in originals if _repeats(speed[row], speed[other])]
            if repeated:
                kept[row] = False
                copies.append(f"{names[row]} (as {names[repeated[0]]})")
            else:
                originals.append(row)
    if not copies:
        return network
    text = f"Left out for repeating a co-located station: {listing(copies)}."
    return network.take(kept).noting([note("copies-left-out", text)])
