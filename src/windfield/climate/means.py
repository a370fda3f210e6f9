"""Station means by period: what every map is made from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windfield._arrays import Array, ratio
from windfield.climate.profiles import is_sliver
from windfield.network.network import Network

WHOLE_RECORD = "all"


@dataclass(frozen=True)
class StationMeans:
    """Sums over the times that each pair of stations shares, for the whole record and by month.

    ``sums[p, i, j]`` adds up station i's speeds in period p wherever station j also reported, and
    ``counts`` counts those times. No entry mixes in a third station, so dropping a station's row
    and column removes every trace of it.
    """

    stations: pd.DataFrame
    periods: tuple[str, ...]
    sums: Array
    counts: Array
    mean_cube: Array
    steps: Array
    step: int

    @classmethod
    def of(cls, network: Network, by_month: bool = False) -> "StationMeans":
        """Period 0 is the whole record; months follow, labelled "1" to "12"."""
        known = ~np.isnan(network.speed)
        active = known.any(axis=0)
        months = np.unique(network.months[active]) if by_month else np.zeros(0, int)
        parts = [active & (network.months == month) for month in months] or [active]
        sums = np.zeros((1 + len(months), len(network), len(network)))
        counts = np.zeros(sums.shape, np.float32)
        cubes = np.zeros(sums.shape[:2])
        for index, part in enumerate(parts, start=int(by_month)):
            present, speed = known[:, part].astype(float), np.fmax(network.speed[:, part], 0.0)
            sums[index], counts[index] = speed @ present.T, present @ present.T
            cubes[index] = np.einsum("st,st,st->s", speed, speed, speed)
        steps = [part.sum() for part in parts]
        if by_month:
            sums[0], counts[0], cubes[0] = (total.sum(axis=0) for total in (sums, counts, cubes))
            steps = [sum(steps), *steps]
        periods = (WHOLE_RECORD, *map(str, months))
        cubes = ratio(cubes, counts.diagonal(axis1=1, axis2=2))
        return cls(network.stations, periods, sums, counts, cubes, np.array(steps), network.step)

    def take(self, keep: Array) -> "StationMeans":
        """The stations picked by a mask."""
        rows, columns = np.ix_(keep, keep)
        return StationMeans(
            self.stations[keep],
            self.periods,
            self.sums[:, rows, columns],
            self.counts[:, rows, columns],
            self.mean_cube[:, keep],
            self.steps,
            self.step,
        )

    def whole_record(self) -> "StationMeans":
        """Without the months."""
        first = slice(0, 1)
        parts = self.periods[first], self.sums[first], self.counts[first]
        return StationMeans(
            self.stations, *parts, self.mean_cube[first], self.steps[first], self.step
        )

    @cached_property
    def records(self) -> Array:
        """Valid records, period × station."""
        return self.counts.diagonal(axis1=1, axis2=2).astype(float)

    @cached_property
    def observed(self) -> Array:
        """Mean of the valid records in m/s, period × station."""
        return ratio(self.sums.diagonal(axis1=1, axis2=2), self.records)

    @cached_property
    def coverage(self) -> Array:
        """Share of the times at which any station reported, period × station."""
        return ratio(self.records, self.steps[:, None])

    @cached_property
    def well_covered(self) -> Array:
        """Where a plain mean may stand for its period: half of the times, or, in a network of
        mostly short records, 60% of the median station's share."""
        coverage = self.coverage
        needed = np.minimum(0.5, 0.6 * np.median(coverage, axis=1, keepdims=True))
        return np.asarray((coverage > 0) & (coverage >= needed) & ~self.slivers[:, None])

    @property
    def slivers(self) -> Array:
        """The periods that are too short to be shown or scored."""
        return np.append(False, is_sliver(self.steps[1:]))
