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


@dataclass(frozen=True)
class Companion:
    """The regional wind in m/s at one ``place``, at the height at which it was measured."""

    place: Places
    speed: Array
    times: Times

    @classmethod
    def among(cls, network: Network, means: StationMeans, places: Places) -> list["Companion"]:
        """For each place, the stations' series by the inverse cube of their distance."""
        station_means = np.exp(corrected_means(means.whole_record())[0][0])
        anomalies = (network.speed / station_means[:, None]).T
        closeness = (distances_km(places, means.stations) + _NEAR_KM) ** -3.0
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


def completion_variance(seen: float, days: float, overlaps: bool) -> float:
    """The variance of a completed log mean, from a series of so many days and this coverage.

    Unless another series ``overlaps`` it, nothing tells how windy its times were against the rest.
    """
    years = days * DAY / YEAR
    sampling = constants.RATIO_SD_BY_DAY**2 / days
    unseen_seasons = constants.RATIO_SD_BY_SEASON**2 * max(1 - years, 0) ** 3
    drift = constants.RATIO_SD_BY_YEAR**2 + (0 if overlaps else 2 * INTERANNUAL_SD**2 / years)
    missing = 1 - seen
    return missing * sampling + missing**2 * (unseen_seasons + drift)
