"""Station means by period: what every map is made from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield._arrays import Array, known_mean, ratio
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
        for index, part in enumerate(parts, start=int(by_month)):
            present = known[:, part].astype(float)
            sums[index] = np.where(known[:, part], network.speed[:, part], 0.0) @ present.T
            counts[index] = present @ present.T
        steps = [part.sum() for part in parts]
        if by_month:
            sums[0], counts[0], steps = sums.sum(axis=0), counts.sum(axis=0), [sum(steps), *steps]
        periods = (WHOLE_RECORD, *map(str, months))
        cubed = network.speed**2 * network.speed
        cubes = np.array(
            [known_mean(cubed[:, part], 1) for part in [active, *parts][: len(periods)]]
        )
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

    @property
    def records(self) -> Array:
        """Valid records, period × station."""
        return self.counts.diagonal(axis1=1, axis2=2).astype(float)

    @property
    def observed(self) -> Array:
        """Mean of the valid records in m/s, period × station."""
        return ratio(self.sums.diagonal(axis1=1, axis2=2), self.records)

    @property
    def coverage(self) -> Array:
        """Share of the times at which any station reported, period × station."""
        return ratio(self.records, self.steps[:, None])

    @property
    def well_covered(self) -> Array:
        """Where a plain mean may stand for its period: half of the times, or, in a network of
        mostly short records, 60% of the median station's share."""
        coverage = self.coverage
        needed = np.minimum(0.5, 0.6 * np.median(coverage, axis=1, keepdims=True))
        return np.asarray((coverage > 0) & (coverage >= needed))
