"""The baseline: ordinary kriging of each hour's speeds, with a covariance for each month."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windfield.core.arrays import Array, distinct
from windfield.core.errors import InputError
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.covariance import Covariance
from windfield.geostat.reml import PairSemivariances, fit_reml, pairs_scatter
from windfield.geostat.solver import KrigingSystem
from windfield.height.laws import one_seventh_factor
from windfield.models.distribution import SpeedDistribution
from windfield.network.network import Network, places_of
from windfield.network.summaries import summary

NO_OVERLAP = (
    "Too few stations report at the same times, so nothing can be interpolated. Check the dates "
    "and the time zones, or add stations."
)
# Two stations give one distance, from which no range can be fitted.
_FEWEST_STATIONS = 3


@dataclass(frozen=True)
class _Month:
    """One calendar month's ``times``. The stations are these ``rows`` of ``speed``, in m/s.

    In a fold, ``speed`` still holds the stations left out. Read it only through ``rows``.
    """

    times: Array
    speed: Array
    rows: Array
    pairs: PairSemivariances

    def take(self, keep: Array) -> "_Month":
        return _Month(self.times, self.speed, self.rows[keep], self.pairs.take(keep))

    @property
    def reported(self) -> Array:
        """Which stations have any speed."""
        return np.asarray(self.pairs.shared_times.diagonal() > 0)


def _at_10_m(network: Network, times: Array) -> Array:
    factors = one_seventh_factor(places_of(network).height)
    return network.speed.take(times, axis=1) / factors[:, None]


class _Months(dict[int, _Month]):
    """A network by calendar month."""

    @classmethod
    def of(cls, network: Network) -> "_Months":
        months = cls()
        for month in distinct(network.months).tolist():
            times = np.flatnonzero(network.months == month)
            speed = _at_10_m(network, times)
            months[month] = _Month(times, speed, np.arange(len(speed)), PairSemivariances.of(speed))
        return months

    def take(self, keep: Array) -> "_Months":
        return _Months({number: month.take(keep) for number, month in self.items()})


def _fit_covariance(
    points: Array, pairs: PairSemivariances, start_range: float
) -> Covariance | None:
    """One covariance for all the times of these ``pairs``; None with too few stations."""
    scatter, kept = pairs_scatter(pairs)
    if kept.sum() < _FEWEST_STATIONS:
        return None
    return fit_reml(points[kept], scatter, start_range=start_range)[0]


@dataclass(frozen=True)
class HourlyKriging:
    """Each time step kriged from the stations that reported in it.

    ``points`` are the stations' positions in km. The ``covariances`` of the ``months`` are each a
    Matérn (ν = 1) with a nugget, fitted by restricted maximum likelihood (REML).
    """

    frame: Frame
    points: Array
    months: _Months
    covariances: dict[int, Covariance]

    @classmethod
    def fit(cls, network: Network) -> "HourlyKriging":
        """Fit each month; one with too few stations takes the whole record's covariance."""
        frame = Frame.around(places_of(network))
        points = frame.points(places_of(network))
        months = summary(network, _Months.of)

        covariances = {}
        start_range = float(np.ptp(points, axis=0).max()) / 2
        for number, month in months.items():
            if not month.reported.any():
                continue
            covariance = _fit_covariance(points, month.pairs, start_range)
            if covariance is None:
                whole_record = PairSemivariances.of(_at_10_m(network, np.arange(len(network.time))))
                covariance = _fit_covariance(points, whole_record, start_range)
            if covariance is None:
                raise InputError(NO_OVERLAP)
            covariances[number] = covariance
            # The next month's range is much like this one's.
            for structure in covariance.structures:
                start_range = structure.range
        return cls(frame, points, months, covariances)

    def predict(self, sites: Places) -> SpeedDistribution:
        """The kriged speed, site × time, cut off at zero. It is NaN where no station reported."""
        targets = self.frame.points(sites)
        time_count = sum(len(month.times) for month in self.months.values())
        mean, variance = np.full((2, len(sites), time_count), np.nan)
        for number, covariance in self.covariances.items():
            month = self.months[number]
            points = self.points[month.reported]
            cross = covariance.toward(covariance.distances(targets, points))
            system = KrigingSystem(covariance.among(points))
            speed = month.speed[month.rows[month.reported]]
            kriged = system.predict_series(speed, cross, covariance.variance)
            mean[:, month.times], variance[:, month.times] = kriged

        at_10_m = SpeedDistribution(mean, np.sqrt(variance))
        return at_10_m.times(one_seventh_factor(sites.height)[:, None])

    def describe(self) -> dict[str, Any]:
        """Each month's variogram."""
        variograms = {
            str(month): covariance.summary() for month, covariance in self.covariances.items()
        }
        return {"variograms": variograms}
