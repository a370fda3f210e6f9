"""The two-step alternative: equations 21 to 23 of Jang and Byon.

Each hour is kriged with its own variogram, and harmonics plus AR(p) are fitted to the result as if
it were measured. The intervals leave out the kriging error, and so are too narrow, as published.
"""

from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.fitting import Fits, fit_many, lag_weights
from windfield.geostat.variogram import PairBins, default_edges
from windfield.height.laws import one_seventh_factor
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.diurnal.days import DiurnalOptions, Month, harmonic_basis, months_of
from windfield.network.network import Network, places_of

# The number of harmonics, unless it is given.
_DEFAULT_HARMONICS = 5
# AIC chooses the AR order up to this, and with so many values or more for each lag.
_HIGHEST_AR_ORDER = 6
_VALUES_PER_LAG = 10
# A nugget of at least a thousandth keeps the covariance of co-located stations invertible.
_MOST_CORRELATION = 0.999
# An absent station is given so large a variance that it gets no weight.
_ABSENT_VARIANCE = 1e12
# This is added to a variance that may be zero.
_TINY = 1e-12


def _fit_variograms(points: Array, speed: Array) -> Fits:
    """An exponential variogram for each column of ``speed`` (station × time)."""
    edges = default_edges(points, max_lag=cdist(points, points).max())
    empirical = PairBins.of(points, edges).estimate(speed[None])
    lags = np.nan_to_num(empirical.pooled().lag[0])
    weights = lag_weights(lags, empirical.pairs)
    return fit_many(lags, empirical.gamma, weights, "exponential")


def _krige_each_time(points: Array, speed: Array, variograms: Fits, targets: Array) -> Array:
    """Ordinary kriging of each time with its own variogram, target × time.

    In its dual form that is m + cᵀ C⁻¹ (z − m), with the mean m = 1ᵀ C⁻¹ z / 1ᵀ C⁻¹ 1.
    """
    total_sill = variograms.nugget + variograms.sill + _TINY
    correlated_share = _MOST_CORRELATION * variograms.sill / total_sill

    def correlation(km: Array) -> Array:
        """The correlation at a matrix of distances, with time as a new first axis."""
        decay = np.exp(-km / variograms.range[:, None, None])
        return np.asarray(correlated_share[:, None, None] * decay)

    known = np.isfinite(speed.T)
    each = np.arange(len(points))
    matrices = correlation(cdist(points, points))
    matrices[:, each, each] = np.where(known, 1.0, _ABSENT_VARIANCE)

    filled = np.nan_to_num(speed.T)
    right_sides = np.stack([filled, np.ones(filled.shape)], axis=2)
    solved_speed, solved_ones = np.linalg.solve(matrices, right_sides).transpose(2, 0, 1)
    mean = solved_speed.sum(axis=1) / solved_ones.sum(axis=1)
    dual_weights = solved_speed - mean[:, None] * solved_ones

    kriged = np.empty((len(targets), len(mean)))
    for target, km in enumerate(cdist(targets, points)):
        departures = correlation(km[None]) @ dual_weights[:, :, None]
        kriged[target] = mean + departures.ravel()
    return kriged


def _lagged(series: Array, cells: Array, most: int) -> list[Array]:
    """The series 1 to ``most`` steps earlier. Its mean stands in for what is missing."""
    padded_cells = cells + most
    padded = np.full(padded_cells[-1] + 1, series.mean())
    padded[padded_cells] = series
    return [padded[padded_cells - lag] for lag in range(1, most + 1)]


def _fit_harmonics_and_ar(
    series: Array, cells: Array, basis: Array, given_order: int | None
) -> tuple[Array, float]:
    """The fitted values and the residuals' standard deviation, in m/s, by least squares.

    The AR order is the given one, or else that of the lowest AIC = n ln σ² + 2p.
    """
    if given_order:
        orders = [given_order]
    else:
        highest = min(_HIGHEST_AR_ORDER, len(series) // _VALUES_PER_LAG)
        orders = list(range(highest + 1))
    harmonics = basis[cells % len(basis)]
    lagged = _lagged(series, cells, max(orders))

    fits = []
    for order in orders:
        design = np.column_stack([harmonics, *lagged[:order]])
        fitted = design @ np.linalg.lstsq(design, series)[0]
        variance = np.mean((series - fitted) ** 2) + _TINY
        aic = len(series) * np.log(variance) + 2 * order
        fits.append((aic, fitted, variance))
    _, fitted, variance = min(fits, key=itemgetter(0))
    return fitted, np.sqrt(variance)


@dataclass(frozen=True)
class TwoStep:
    """All the fitting depends on the site, so it is done in :meth:`predict`."""

    network: Network
    options: DiurnalOptions
    months: list[Month]

    @classmethod
    def fit(cls, options: DiurnalOptions, network: Network) -> "TwoStep":
        """Cut the record into months."""
        return cls(network, options, list(months_of(network)))

    def predict(self, sites: Places) -> SpeedDistribution:
        """The one-step-ahead fit to each month's kriged series."""
        frame = Frame.around(places_of(self.network))
        all_points = frame.points(places_of(self.network))
        targets = frame.points(sites)
        shape = (len(sites), len(self.network.time))
        mean = np.full(shape, np.nan)
        sd = np.full(shape, np.nan)
        for month in self.months:
            steps = month.speed.shape[2]
            harmonics = self.options.most_harmonics(steps, _DEFAULT_HARMONICS)
            basis = harmonic_basis(steps, harmonics)

            points = all_points[month.stations]
            speed = month.at_times(month.speed)
            variograms = _fit_variograms(points, speed)
            kriged = _krige_each_time(points, speed, variograms, targets)
            for site, series in enumerate(kriged):
                fit = _fit_harmonics_and_ar(series, month.cells, basis, self.options.ar_order)
                mean[site, month.times], sd[site, month.times] = fit

        at_10_m = SpeedDistribution(mean, sd)
        return at_10_m.times(one_seventh_factor(sites.height)[:, None])

    def describe(self) -> dict[str, Any]:
        """Nothing is learned before a site is named."""
        return {"variogram": "exponential, fitted to each time"}
