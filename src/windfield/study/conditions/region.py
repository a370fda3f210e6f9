"""The extreme wind where nobody measured, from the stations' own storms.

    u_T(z) = ū(z) · R · G_T · N(z) / M(z)

ū is the map's mean speed. R is the 2-year wind over the mean, kriged from the stations, and G_T the
T-year wind over the 2-year one, which a single record shows poorly and the nearest stations pool.
N and M are the profiles of a storm and of the mean: a storm gains less with height.
"""

from dataclasses import dataclass

import numpy as np

from windfield.climate.extremes.blocks import HOUR_TO_TEN_MINUTES, BlockMaxima
from windfield.core.arrays import Array
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.height.laws import ShearLaw
from windfield.height.mean_profile import Surface
from windfield.height.storm import neutral_law
from windfield.models.distribution import Z90
from windfield.models.maps.exposure import ExposureField
from windfield.models.maps.gaps import corrected_means
from windfield.network.network import places_of
from windfield.study.conditions.stations import NetworkStorms, Request, StationStorms, levels_of
from windfield.study.fit import Fit
from windfield.transfer.sources import Sources

_INDEX_PERIOD = 2.0
# R is kriged from so many of the nearest stations, and G is pooled over so many.
_KRIGED = 60
_POOLED = 12
_FEWEST = 3


@dataclass(frozen=True)
class SiteStorms:
    """One site's return ``levels`` of the hourly mean, as from ``levels_of``.

    ``pooled`` are the stations behind its growth with the period, and ``years`` their mean length.
    """

    levels: Array
    years: float
    pooled: list[StationStorms]


class RegionalStorms:
    """The stations of a ``fit``, whose storms answer for any site among them."""

    def __init__(self, fit: Fit, request: Request) -> None:
        self._request = request
        self._network = fit.network
        self._stations = places_of(fit.network)
        self._profile = fit.means.profiles[0]
        self._log_means = corrected_means(fit.means.whole_record())[0][0]
        maxima = BlockMaxima.of_series(fit.network, "speed", ten_minutes=False)
        self._storms = NetworkStorms(maxima, request)
        self._fields: dict[bytes, tuple[ExposureField, Array]] = {}
        self._levels: dict[int, Array] = {}

    def _log_storm_over_mean(self, places: Places, mean: Array) -> Array:
        """ln(N / M) from 10 m up to the places' heights, where their ``mean`` is in m/s."""
        heights = places.height
        of_storm = neutral_law(places).factor(heights, DEFAULT_HEIGHT)
        mean_downward = self._profile.factor(Surface.of(places), heights, mean, DEFAULT_HEIGHT)
        return np.asarray(np.log(of_storm * mean_downward))

    def _log_index(self, row: int) -> float:
        """The log of a station's 2-year hourly mean in m/s."""
        fit = self._storms[row].cleaned
        assert fit is not None
        missed_peak = self._storms.maxima.to_ten_minutes(row) / HOUR_TO_TEN_MINUTES
        return float(np.log(fit.return_level(_INDEX_PERIOD) * missed_peak))

    def _field(self, rows: Array) -> tuple[ExposureField, Array]:
        """The covariance of ln R at these stations, and its values as a column."""
        key = rows.tobytes()
        if key not in self._fields:
            stations = self._stations[rows]
            log_means = self._log_means[rows]
            logs = np.array([self._log_index(row) for row in rows]) - log_means
            logs -= self._log_storm_over_mean(stations, np.exp(log_means))
            self._fields[key] = ExposureField.fit(stations, log_means, logs[:, None]), logs[:, None]
        return self._fields[key]

    def _log_growth(self, rows: Array) -> tuple[Array, float]:
        """The mean of ln G and of its interval's ends over these stations, and their mean years."""
        years = []
        for row in rows:
            fit = self._storms[row].cleaned
            assert fit is not None
            years.append(fit.years)
            if row not in self._levels:
                levels = levels_of(fit, self._request.periods)
                self._levels[row] = np.log(levels / fit.return_level(_INDEX_PERIOD))
        growth = np.average([self._levels[row] for row in rows], axis=0, weights=years)
        return np.asarray(growth), float(np.average(years, weights=years))

    def at(
        self, site: Places, sources: Sources, hub_height: float, law: ShearLaw | None
    ) -> SiteStorms | None:
        """At the hub of one site; None if too few stations have a year of measurements."""
        nearest = np.argsort(distances_km(site, self._stations)[0], kind="stable")[:_KRIGED]
        rows = np.array([row for row in nearest if self._storms[row].cleaned], int)
        if len(rows) < _FEWEST:
            return None

        assert sources.network is not None
        below = sources.network.below(site)
        mean_below = sources.network.opinion(below, None).mean
        hub = site.at_height(hub_height)
        weighed = sources.opinions(hub, law).over_record()
        field, logs = self._field(np.sort(rows))
        log_ratio, ratio_variance = field.krige(logs, below, np.log(mean_below))
        # A given law holds for the storm as it does for the mean.
        if law is None:
            by_height = self._log_storm_over_mean(hub, weighed.mean)
        else:
            by_height = self._log_storm_over_mean(below, mean_below)
        if flow := sources.network.flow_to(hub):
            speed, direction = self._network.speed[rows[0]], self._network.direction[rows[0]]
            by_height += np.log(flow.storm_over_mean(speed, direction))
        median = weighed.mean * weighed.to_median
        log_index = np.log(median) + log_ratio[0] + by_height
        variance = weighed.variance + ratio_variance[0]

        # The same storms cross all the stations, so pooling does not narrow their interval.
        (growth, lower, upper), years = self._log_growth(rows[:_POOLED])
        spatial = Z90 * np.sqrt(variance)
        below_best = np.hypot(growth - lower, spatial)
        above_best = np.hypot(upper - growth, spatial)
        levels = np.exp(log_index + np.array([growth, growth - below_best, growth + above_best]))
        return SiteStorms(levels, years, [self._storms[row] for row in rows[:_POOLED]])
