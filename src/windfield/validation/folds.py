"""Which stations are left out together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield._arrays import Array
from windfield.errors import check_choice
from windfield.network.twins import twin_labels
from windfield.terrain.sphere import Frame

SCHEMES = ("auto", "station", "groups", "blocks")
GROUPS = 10


@dataclass(frozen=True)
class Folds:
    """A fold number for each station, and the scheme in words."""

    of_station: Array
    name: str

    @property
    def masks(self) -> list[Array]:
        """For each fold, the stations that it leaves out."""
        return [self.of_station == fold for fold in np.unique(self.of_station)]


def make_folds(stations: pd.DataFrame, scheme: str = "auto", most: int = 200) -> Folds:
    """Divide stations into folds; those that stand together always share a fold.

    ``station`` leaves out one position at a time, ``groups`` a tenth spread over the region, and
    ``blocks`` one of 8 compact blocks. ``auto`` is ``station`` up to ``most`` positions.
    """
    check_choice("--folds", scheme, SCHEMES)
    labels = twin_labels(stations)
    count = int(labels.max()) + 1
    if scheme == "station" or (scheme == "auto" and count <= most) or count <= 8:
        return Folds(labels, "each station left out in turn")
    points = Frame.around(stations).points(stations)[np.unique(labels, return_index=True)[1]]
    rank = np.argsort(spatial_order(points, np.arange(count)))
    if scheme == "blocks":
        return Folds((rank * 8 // count)[labels], "8 spatial blocks left out in turn")
    return Folds((rank % GROUPS)[labels], f"{GROUPS} groups of stations left out in turn")


def spatial_order(points: Array, members: Array) -> Array:
    """Halve along the longer side again and again, so that neighbours end up side by side."""
    if len(members) < 2:
        return members
    axis = np.ptp(points[members], axis=0).argmax()
    ordered = members[np.argsort(points[members, axis], kind="stable")]
    return np.concatenate([spatial_order(points, half) for half in np.array_split(ordered, 2)])
