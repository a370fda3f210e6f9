"""A typical year at a site, from stations whose typical years share no weather.

Kriging them hour by hour would average unrelated winds, and so lose the strong ones that make the
energy. Each day is therefore borrowed whole from one nearby station, and the year is then given the
map's monthly means and energy pattern factor. It is a sample of the site's climate, and no series.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from windfield.core.arrays import Array, even_shares, group_mean, known_mean, ratio
from windfield.geo.places import Places
from windfield.geo.sphere import nearby_weights
from windfield.models.contracts import FittedMap
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.direction import Velocity
from windfield.models.maps.shape import Shapes
from windfield.network.network import DAY, Network, places_of
from windfield.network.vectors import components

_MOST_LENDERS = 12
# A Weibull raised to a power is a Weibull again. These powers halve or double its shape.
_POWERS = np.geomspace(0.5, 2.0, 25)
# Of a unit vector's components. It blurs a direction by 6°, and so evens out a vane's steps.
_DIRECTION_BLUR = 0.1


def _pattern_factor(speed: Array) -> float:
    return float(known_mean(speed**3) / known_mean(speed) ** 3)


@dataclass(frozen=True)
class TypicalYears:
    """The stations' typical years, with the ``map`` of their monthly means.

    ``shape`` estimates the energy pattern factor mean(u³) / mean(u)³.
    """

    network: Network
    map: FittedMap
    shape: Shapes

    @cached_property
    def _days(self) -> Array:
        return np.asarray(self.network.slots * self.network.step // DAY)

    def _by_month(self, speed: Array) -> Array:
        """For each time, the mean of its calendar month."""
        months = self.network.months - 1
        return np.asarray(group_mean(speed, months, 12)[months])

    def _lenders(self, site: Places) -> Array:
        """For each time, the row of the station that lends its wind."""
        network = self.network
        (rows,), (closeness,) = nearby_weights(places_of(network), site, _MOST_LENDERS)
        has_vane = np.isfinite(network.direction[rows]).any(axis=1)
        if has_vane.any():
            closeness = closeness * np.where(has_vane, 1.0, 1e-9)

        records = [np.bincount(self._days, np.isfinite(network.speed[row])) for row in rows]
        totals = np.cumsum(closeness[:, None] * np.array(records), axis=0)
        turns = even_shares(totals.shape[1], 0.5)
        chosen = (totals < turns * totals[-1]).sum(axis=0)
        return np.asarray(rows[chosen][self._days])

    def _borrowed(self, site: Places) -> Array:
        """The lenders' speeds, each over its own station's mean of that month."""
        lenders = self._lenders(site)
        borrowed = np.full(len(lenders), np.nan)
        for row in np.unique(lenders):
            speed = self.network.speed[row]
            borrowed[lenders == row] = ratio(speed, self._by_month(speed))[lenders == row]
        return borrowed

    def _year(self, site: Places, means: Array, pattern_factor: float) -> Array:
        """Speeds in m/s with the ``means`` of each time's month, and this pattern factor."""
        borrowed = self._borrowed(site)

        def raised(power: float) -> Array:
            return np.asarray(means * ratio(borrowed**power, self._by_month(borrowed**power)))

        if not (self.network.has_hours and np.isfinite(pattern_factor)):
            return raised(1.0)
        factors = [_pattern_factor(raised(power)) for power in _POWERS]
        return raised(float(np.interp(pattern_factor, factors, _POWERS)))

    def predict(self, sites: Places) -> SpeedDistribution:
        """The speed, site × time. Its only error is that of the site's mean."""
        estimate = self.map.predict(sites)
        site_means = estimate.mean[0]
        reported = np.isfinite(self.network.speed).any(axis=0)
        monthly_means = np.full((12, len(sites)), np.nan)
        monthly_means[np.unique(self.network.months[reported]) - 1] = estimate.mean[1:]
        # The map leaves out a month of which there is only a sliver.
        monthly_means = np.where(np.isnan(monthly_means), site_means, monthly_means)
        means = monthly_means[self.network.months - 1].T
        factors = self.shape.at(sites, np.log(site_means))[0]

        speed = np.array(
            [self._year(sites[row], means[row], factors[row]) for row in range(len(sites))]
        )
        exact = SpeedDistribution(speed, np.zeros(speed.shape)).with_time_mean(site_means)
        relative_sd = estimate.sd[0] / site_means
        return exact.with_errors(exact.location * relative_sd[:, None], None)

    def velocity(self, sites: Places) -> Velocity:
        """The directions that go with the speeds of :meth:`predict`."""
        times = np.arange(len(self.network.time))
        lenders = np.array([self._lenders(sites[row]) for row in range(len(sites))])
        direction = self.network.direction[lenders, times]
        u, v = components(np.ones(direction.shape), direction)
        return Velocity(u, v, np.full(direction.shape, _DIRECTION_BLUR))

    def describe(self) -> dict[str, Any]:
        """What the map learned about site means."""
        return self.map.describe()
