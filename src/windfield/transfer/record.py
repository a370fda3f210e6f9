"""The record's period, and how a series that saw only a part of it is brought to the whole.

A companion is the regional wind at every time of the record. A series' mean is completed by the
ratio of the companion's mean over all those times to its mean over the times that the two share.
"""

from dataclasses import dataclass

import numpy as np

from windfield.climate.cycles import INTERANNUAL_SD
from windfield.core.arrays import Array, group_mean, known_mean, ratio
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.height import constants
from windfield.height.footprint import at_measured_height
from windfield.height.hourly import SeriesExtrapolation, Times
from windfield.models.maps.gaps import corrected_means
from windfield.models.station_means import StationMeans
from windfield.network.network import DAY, YEAR, Network, times_of
from windfield.transfer.sensors import best_mixture, ratio_of_means
from windfield.transfer.weighing import blended

# In km. Within about this distance, stations count alike in a companion.
_NEAR_KM = 5.0


def within_reach(km: Array, reach_km: float) -> Array:
    """Which distances along the last axis are within reach. The least always is."""
    return np.asarray(km <= np.maximum(km.min(axis=-1, keepdims=True), reach_km))


def _windiness(speeds: Array, reference: Array) -> Array:
    """The log of the reference's mean at each series' times, over its mean at those of any."""
    is_known = np.isfinite(speeds)
    at_own_times = known_mean(np.where(is_known, reference, np.nan), axis=1)
    relative = ratio(at_own_times, known_mean(reference[is_known.any(axis=0)]))
    return np.log(np.where(relative > 0, relative, 1.0))


@dataclass(frozen=True)
class Companion:
    """The regional wind in m/s at one ``place``, at the height at which it was measured."""

    place: Places
    speed: Array
    times: Times

    @classmethod
    def among(
        cls,
        network: Network,
        means: StationMeans,
        places: Places,
        reach_km: float = np.inf,
        reference: Array | None = None,
    ) -> list["Companion"]:
        """For each place, the series of the stations in reach, by the inverse cube of the distance.

        ``reference`` is a long series on the network's times. It links stations that share none.
        """
        windiness = 0.0 if reference is None else _windiness(network.speed, reference)
        station_means = np.exp(corrected_means(means.whole_record(), windiness)[0][0])
        anomalies = (network.speed / station_means[:, None]).T
        km = distances_km(places, means.stations)
        closeness = (km + _NEAR_KM) ** -3.0 * within_reach(km, reach_km)
        below = at_measured_height(places, means.stations)
        companions = []
        for row, weights in enumerate(closeness):
            speed = blended(anomalies, weights) * np.average(station_means, weights=weights)
            companions.append(cls(below[row], speed, times_of(network)))
        return companions

    def at(self, height: float) -> Array:
        """The speeds at a height in m, since the seasons and the days differ aloft."""
        return SeriesExtrapolation(self.place, height, self.times).raised(self.speed)

    def following(self, speed: Array, height: float) -> Array:
        """The speeds as they best follow a series at a height in m."""
        estimates = [each * ratio_of_means(speed, each) for each in (self.at(height), self.speed)]
        return best_mixture(speed, *estimates)


def completed_means(values: Array, companion: Array, groups: Array, size: int) -> Array:
    """The mean of the ``values`` in each group of times, as if they had none of their gaps."""
    is_own = np.isfinite(values)
    while_reporting = group_mean(np.where(is_own, companion, np.nan), groups, size)
    completion = ratio(group_mean(companion, groups, size), while_reporting)
    return np.asarray(group_mean(values, groups, size) * np.nan_to_num(completion, nan=1.0))


def completed_mean(values: Array, companion: Array) -> float:
    """The same over the whole record."""
    return float(completed_means(values, companion, np.zeros(len(values), int), 1)[0])


def coverage(speed: Array, companion: Array) -> float:
    """The share of the companion's times at which a series has a speed."""
    return float(known_mean(np.isfinite(speed[np.isfinite(companion)])))


def completion_variance(seen: float, days: float, shared_days: float) -> float:
    """The variance of a completed log mean, from a series of so many days and this coverage.

    Only the ``shared_days``, which another series saw too, tell how windy its times were against
    the rest.
    """
    years = days * DAY / YEAR
    sampling = constants.RATIO_SD_BY_DAY**2 / days
    unseen_seasons = constants.RATIO_SD_BY_SEASON**2 * max(1 - years, 0) ** 3
    unlinked = 2 * INTERANNUAL_SD**2 / years
    link = 1 / (1 / unlinked + shared_days / constants.RATIO_SD_BY_DAY**2)
    missing = 1 - seen
    of_chance = max(missing * sampling, missing**2 * link)
    return of_chance + missing**2 * (unseen_seasons + constants.RATIO_SD_BY_YEAR**2)
