"""Station means by period: what every map is made from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windfield.climate.cycles import is_sliver
from windfield.climate.rose import sector_numbers
from windfield.core.arrays import Array, ratio, shared_counts
from windfield.core.units import SECTORS
from windfield.geo.places import Places
from windfield.height.gusts import gust_factors, shelter_by_gusts
from windfield.height.mean_profile import PeriodProfiles
from windfield.height.uncertainty import network_complexity
from windfield.network.network import HOUR, Network, places_of

WHOLE_RECORD = "all"
# A plain mean is assumed to stand for its period with this share of the times, or with this share
# of the median station's coverage where that is less.
_ENOUGH_COVERAGE = 0.5
_ENOUGH_OF_MEDIAN = 0.6


@dataclass(frozen=True)
class _Pairs:
    """A table of period × station × station, of which only these ``rows`` and columns count.

    A large network's is hundreds of MB, so a selection copies nothing until it is read.
    """

    table: Array
    rows: Array

    def take(self, keep: Array) -> "_Pairs":
        return _Pairs(self.table, self.rows[keep])

    def first_period(self) -> "_Pairs":
        return _Pairs(self.table[:1], self.rows)

    def diagonal(self) -> Array:
        return np.asarray(self.table[:, self.rows, self.rows], float)

    def values(self) -> Array:
        periods, stations, _ = self.table.shape
        cells = self.rows[:, None] * stations + self.rows
        return np.asarray(self.table.reshape(periods, -1).take(cells, axis=1))


def wind_runs(network: Network) -> Array:
    """Each station's share of its wind run from each sector, where a raster makes that matter.

    The wind run, and not the time, is what a sector adds to the mean speed.
    """
    runs = np.zeros((len(network), SECTORS))
    places = places_of(network)
    if np.isfinite(places.log_roughness).any() or np.isfinite(places.rix).any():
        for row, speed in enumerate(network.speed):
            sectors = sector_numbers(network.direction[row], SECTORS)
            runs[row] = np.bincount(sectors, np.nan_to_num(speed), SECTORS)[:SECTORS]
    return ratio(runs, runs.sum(axis=1, keepdims=True))


def station_gust_factors(network: Network) -> Array:
    """Each station's gust factor in all and by sector; NaN without a gust for every hour."""
    if network.step != HOUR or "gust" not in network.data:
        return np.full((len(network), 1 + SECTORS), np.nan)
    gusts = np.where(network.marked("gusts_censored")[:, None], np.nan, network.values_of("gust"))
    series = zip(network.speed, gusts, network.direction, strict=True)
    return np.array(
        [gust_factors(speed, gust, sector_numbers(vane, SECTORS)) for speed, gust, vane in series]
    )


def mean_rose(runs: Array, records: Array) -> Array:
    """Of the series' :func:`wind_runs`. Without directions, all sectors count alike."""
    has_rose = np.isfinite(runs).all(axis=1)
    if not has_rose.any():
        return np.full(SECTORS, 1 / SECTORS)
    # A short record has seen little of the climate's rose.
    return np.asarray(np.average(runs[has_rose], axis=0, weights=records[has_rose]))


@dataclass(frozen=True)
class StationMeans:
    """Sums over the times that each pair of stations shares, for the whole record and by month.

    ``sums[p, i, j]`` adds up station i's speeds in period p wherever station j also reported, and
    ``counts`` counts those times. ``reported[p]`` has a row for each station, with one bit for each
    time of the period. No entry mixes in a third station, so dropping a station's row and column
    removes every trace of it: its values and its times.

    ``mean_cube`` is the mean of u³ in m³/s³, period × station, and ``step`` is the network's in s.
    ``times[p]`` are the middles of the intervals for which the bits of ``reported[p]`` stand.
    ``gust_factors`` are those of :func:`station_gust_factors`.
    """

    stations: Places
    periods: tuple[str, ...]
    _sums: _Pairs
    _counts: _Pairs
    mean_cube: Array
    reported: tuple[Array, ...]
    step: int
    times: tuple[Array, ...]
    _wind_runs: Array
    gust_factors: Array

    @classmethod
    def of(cls, network: Network, by_month: bool = False) -> "StationMeans":
        """The means of a network. Period 0 is the whole record; months follow, as "1" to "12"."""
        any_reported = ~np.isnan(network.speed).all(axis=0)
        months = np.unique(network.months[any_reported]) if by_month else np.zeros(0, int)
        periods = (WHOLE_RECORD, *map(str, months))
        parts = [any_reported & (network.months == month) for month in months] or [any_reported]
        midpoints = network.midpoints.to_numpy()

        sums = np.zeros((len(periods), len(network), len(network)))
        counts = np.zeros(sums.shape, np.float32)
        cubes = np.zeros(sums.shape[:2])
        reported = []
        middles = []
        first_period = 1 if by_month else 0
        for period, times in enumerate(parts, start=first_period):
            speed = network.speed.compress(times, axis=1)
            known_now = ~np.isnan(speed)
            speed[~known_now] = 0.0
            sums[period] = speed @ known_now.T.astype(float)
            counts[period] = shared_counts(known_now)
            cubes[period] = np.vecdot(speed * speed, speed)
            reported.append(np.packbits(known_now, axis=1))
            # Bits come in eights.
            middles.append(np.resize(midpoints[times], 8 * reported[-1].shape[1]))

        if by_month:
            # The whole record is the sum of its months.
            for total in (sums, counts, cubes):
                total[0] = total.sum(axis=0)
            reported.insert(0, np.hstack(reported))
            middles.insert(0, np.hstack(middles))

        mean_cube = ratio(cubes, counts.diagonal(axis1=1, axis2=2))
        return cls(
            places_of(network),
            periods,
            _Pairs(sums, np.arange(len(network))),
            _Pairs(counts, np.arange(len(network))),
            mean_cube,
            tuple(reported),
            network.step,
            tuple(middles),
            wind_runs(network),
            station_gust_factors(network),
        )

    def take(self, keep: Array) -> "StationMeans":
        """The stations picked by a mask. A month in which none of them reported stays, empty."""
        return replace(
            self,
            stations=self.stations[keep],
            _sums=self._sums.take(keep),
            _counts=self._counts.take(keep),
            mean_cube=self.mean_cube[:, keep],
            reported=tuple(bits[keep] for bits in self.reported),
            _wind_runs=self._wind_runs[keep],
            gust_factors=self.gust_factors[keep],
        )

    def whole_record(self) -> "StationMeans":
        """The same means without the months."""
        return replace(
            self,
            periods=self.periods[:1],
            _sums=self._sums.first_period(),
            _counts=self._counts.first_period(),
            mean_cube=self.mean_cube[:1],
            reported=self.reported[:1],
            times=self.times[:1],
        )

    @cached_property
    def sums(self) -> Array:
        """Of the speeds in m/s, period × station × station."""
        return self._sums.values()

    @cached_property
    def counts(self) -> Array:
        """Of the shared times, period × station × station."""
        return self._counts.values()

    @cached_property
    def profiles(self) -> PeriodProfiles:
        """The mean wind profile over each period's times at which any station reported."""
        anywhere = (np.unpackbits(np.bitwise_or.reduce(bits, axis=0)) for bits in self.reported)
        times = [middles[used > 0] for middles, used in zip(self.times, anywhere, strict=True)]
        return PeriodProfiles(self.stations, times, self.step)

    @cached_property
    def rose(self) -> Array:
        """Each sector's share of the wind run."""
        return mean_rose(self._wind_runs, self.records[0])

    @cached_property
    def shelter(self) -> Array:
        """The log of the wind that each station's gusts show it to lose; NaN without gusts.

        In mountains, the slopes make the gusts.
        """
        of_plain = 1 - network_complexity(self.stations)
        return of_plain * shelter_by_gusts(self.stations, self.gust_factors[:, 0], self.observed[0])

    @cached_property
    def steps(self) -> Array:
        """The number of times in each period at which any of these stations reported."""
        anywhere = (np.bitwise_or.reduce(bits, axis=0) for bits in self.reported)
        return np.array([np.bitwise_count(bits).sum() for bits in anywhere], int)

    @cached_property
    def records(self) -> Array:
        """Valid records, period × station."""
        return self._counts.diagonal()

    @cached_property
    def observed(self) -> Array:
        """Mean of the valid records in m/s, period × station."""
        return ratio(self._sums.diagonal(), self.records)

    @cached_property
    def coverage(self) -> Array:
        """Share of the times at which any station reported, period × station."""
        return np.asarray(self.records / np.maximum(self.steps[:, None], 1))

    @cached_property
    def well_covered(self) -> Array:
        """Whether a plain mean may stand for its period, period × station.

        It needs half of the times or, among mostly short records, 60% of the median station's.
        """
        median = np.median(self.coverage, axis=1, keepdims=True)
        needed = np.minimum(_ENOUGH_COVERAGE, _ENOUGH_OF_MEDIAN * median)
        enough = (self.coverage > 0) & (self.coverage >= needed)
        return np.asarray(enough & ~self.slivers[:, None])

    @property
    def slivers(self) -> Array:
        """The periods that are too short to be shown or scored."""
        return np.append(False, is_sliver(self.steps[1:]))


def monthly_means(network: Network) -> StationMeans:
    """The means for the whole record and, where there are dates, for each month."""
    return StationMeans.of(network, by_month=bool(network.step))
