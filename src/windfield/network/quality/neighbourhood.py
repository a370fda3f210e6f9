"""What the quality checks work on: the values not yet flagged, and each station's neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from windfield.core.arrays import Array, known_mean, ratio
from windfield.geo.sphere import Frame
from windfield.network.network import DAY, Network

NEIGHBOURS = 6
FARTHEST_KM = 300.0


@dataclass(frozen=True)
class Neighbourhood:
    """``speed`` and ``direction`` are copies, in which the checks blank what they find."""

    network: Network
    speed: Array
    direction: Array
    neighbours: list[Array]
    usual: Array

    @classmethod
    def of(cls, network: Network) -> "Neighbourhood":
        """Neighbours are the nearest stations with wind, a position and a known clock.

        Typical years share no weather, and a model's series is no witness for or against a sensor.
        """
        stations = network.stations
        speed = network.speed.copy()
        usual = known_mean(np.minimum(speed, 75.0), axis=1)
        fit = stations[["latitude", "longitude"]].notna().all(axis=1) & (usual > 0)
        fit &= ~(network.marked("typical_year") | network.marked("modelled"))
        rows = np.flatnonzero(fit & (stations["clock_known"] > 0))
        neighbours = [np.zeros(0, int)] * len(network)
        if len(rows) > 1:
            points = Frame(0.0, 0.0).points(stations.iloc[rows])
            found = KDTree(points).query(points, NEIGHBOURS + 1, distance_upper_bound=FARTHEST_KM)
            for row, near in zip(rows, found[1], strict=True):
                others = rows[near[near < len(rows)]]
                neighbours[row] = others[others != row]
        return cls(network, speed, network.direction.copy(), neighbours, usual)

    @property
    def compared(self) -> list[int]:
        """The stations with enough neighbours to outvote them, beside their own mast's series."""
        masts = self.network.stations["mast"].to_numpy()
        others = [(masts[near] != masts[row]).sum() for row, near in enumerate(self.neighbours)]
        return [row for row, count in enumerate(others) if count >= 3]

    @cached_property
    def positions(self) -> list[Array]:
        """The rows of each mast's or station's measured series that have any wind."""
        is_checked = ~self.network.marked("modelled") & (self.usual > 0)
        names = self.network.stations["mast"].where(is_checked)
        return list(names.groupby(names, sort=False).indices.values())

    @property
    def masts(self) -> list[Array]:
        """Those that have several, within the day and at known heights, to witness each other."""
        if not self.network.has_hours:
            return []
        is_assumed = self.network.marked("height_assumed")
        return [rows for rows in self.positions if len(rows) > 1 and not is_assumed[rows].any()]

    def nothing(self) -> Array:
        """A mask in which nothing is flagged."""
        return np.zeros(self.speed.shape, bool)

    def around(self, row: int, times: Array | slice) -> Array:
        """The neighbours' speeds as shares of their means, neighbour × time."""
        near = self.neighbours[row]
        return np.asarray(self.speed[:, times][near] / self.usual[near, None])

    @property
    def days(self) -> Array:
        """The day of each time, counted from 0."""
        return np.asarray(self.network.slots * self.network.step // DAY)

    def daily_sums(self, values: Array) -> Array:
        """Sums of the known values by day, along the last axis."""
        days = self.days
        starts = np.flatnonzero(np.diff(days, prepend=-1))
        sums = np.zeros((*values.shape[:-1], days[-1] + 1))
        sums[..., days[starts]] = np.add.reduceat(np.where(np.isnan(values), 0, values), starts, -1)
        return sums

    def daily_means(self) -> Array:
        """Station × day; NaN where a station has under half of its usual records."""
        counts = self.daily_sums((~np.isnan(self.speed)).astype(np.float32))
        full = counts >= 0.5 * counts.max(axis=1, keepdims=True)
        return ratio(self.daily_sums(self.speed), counts * full)
