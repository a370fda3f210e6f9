"""Work that the folds of a cross-validation can share without a leak.

A summary holds values that each concern one station, or one pair. Dropping a station's rows and
columns from the whole network's then gives the very summary of the other stations.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np

from windfield.core.arrays import Array
from windfield.network.network import Network


class Summary(Protocol):
    """Values of single stations, or of pairs."""

    def take(self, keep: Array) -> Self:
        """The summary of the stations picked by a mask."""


_Summary = TypeVar("_Summary", bound=Summary)


class _Origin(NamedTuple):
    """The ``whole`` network of which this mask picks a part."""

    whole: Network
    keep: Array


# An entry lasts as long as its network. A changed network is a new one, and so has none.
_origins: WeakKeyDictionary[Network, _Origin] = WeakKeyDictionary()
_summaries: WeakKeyDictionary[Network, dict[Any, Summary]] = WeakKeyDictionary()


def part_of(network: Network, keep: Array) -> Network:
    """The stations picked by a mask, whose summaries are then cut from the whole network's."""
    part = network.take(keep)
    # Cutting these is quicker than making them anew.
    vars(part).update(stations=network.stations[keep], speed=network.speed[keep])
    whole = network
    if network in _origins:
        whole, of_whole = _origins[network]
        rows = np.flatnonzero(of_whole)[keep]
        keep = np.isin(np.arange(len(whole)), rows)
    _origins[part] = _Origin(whole, keep)
    return part


def remember(network: Network, summarise: Callable[[Network], _Summary], found: _Summary) -> None:
    """Keep what ``summarise(network)`` gave, for the network and its parts."""
    _summaries.setdefault(network, {})[summarise] = found


def summary(network: Network, summarise: Callable[[Network], _Summary]) -> _Summary:
    """``summarise(network)``, which for all the folds of one network is worked out once.

    A small part, such as a neighbourhood, is cut from the whole's only if that is already known.
    ``summarise`` is the key, so it must be the same object each time, and no fresh ``partial``.
    """
    origin = _origins.get(network)
    whole = network if origin is None else origin.whole
    found = cast(_Summary | None, _summaries.get(whole, {}).get(summarise))
    if origin is None:
        return summarise(network) if found is None else found
    if found is None:
        # The pairs of a large network would cost more than those of all its neighbourhoods.
        is_small = 2 * origin.keep.sum() <= len(origin.keep)
        if is_small:
            return summarise(network)
        found = summarise(whole)
        remember(whole, summarise, found)
    return found.take(origin.keep)
