"""Station means corrected for gaps, without filling any.

A station's ratio to each neighbour is taken over the times that they share. The corrected means
are those that agree best with all these ratios, while complete stations keep their own. With x the
logs of the corrected means, m those of the plain means and r those of the ratios, they solve

    aᵢ (xᵢ − mᵢ) + Σⱼ wᵢⱼ (xᵢ − xⱼ − rᵢⱼ) = 0

where the anchor aᵢ grows without bound as station i's record becomes complete.
"""

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.models.station_means import StationMeans
from windfield.network.network import DAY

# All of these are assumed. First, standard deviations of the log of a ratio of two stations' means:
_DAILY_SD = 0.2  # from day to day
_SEASONAL_SD = 0.05  # from season to season
# The standard deviation of the log mean of the times that a station lacks, if none overlaps it.
_NO_OVERLAP_SD = 0.3
# The weight of a station's own mean against its neighbours', before its coverage is counted.
_ANCHOR_WEIGHT = 0.02
# Floors that keep logarithms and quotients finite.
_LEAST_SPEED = 0.02  # m/s
_LEAST_SPACING_KM = 1.0
_LEAST_DAYS = 0.1
_TINY = 1e-9
# Ratios count in full from this share of a station's times. Of a few hours, they are mere chance.
_ENOUGH_OVERLAP = 0.1


def _closeness(stations: Places) -> Array:
    """1 / (distance + the median spacing)³, station × station, and 0 for a station with itself."""
    km = distances_km(stations, stations)
    to_nearest = np.sort(km, axis=1)[:, :2].max(axis=1)
    spacing = max(float(np.median(to_nearest)), _LEAST_SPACING_KM)
    closeness = 1 / (km + spacing) ** 3
    np.fill_diagonal(closeness, 0.0)
    return closeness


def _neighbour_weights(closeness: Array, counts: Array, coverage: Array) -> Array:
    """The weights w, which favour close and complete neighbours that share a station's times.

    A row sums to 1, or to less for a station that hardly overlaps any other.
    """
    overlap = counts / counts.diagonal()[:, None]
    weights = closeness * overlap**2 * coverage**2
    totals = weights.sum(axis=1, keepdims=True)
    widest = np.where(closeness > 0, overlap, 0).max(axis=1, keepdims=True, initial=0)
    trust = np.minimum(widest / _ENOUGH_OVERLAP, 1) ** 2
    return np.asarray(trust * weights / np.where(totals > 0, totals, 1.0))


def _reconciled_logs(
    sums: Array, counts: Array, weights: Array, coverage: Array, windiness: Array
) -> Array:
    """The solution x of the module's equation."""
    concurrent_means = sums / np.maximum(counts, 1)
    concurrent_logs = np.log(np.maximum(concurrent_means, _LEAST_SPEED))
    log_ratios = concurrent_logs - concurrent_logs.T
    plain_logs = concurrent_logs.diagonal() - windiness

    missing = 1 + _TINY - coverage
    anchors = _ANCHOR_WEIGHT * coverage**2 / missing + _TINY
    matrix = np.diag(anchors + weights.sum(axis=1)) - weights
    right_side = anchors * plain_logs + (weights * log_ratios).sum(axis=1)
    return np.linalg.solve(matrix, right_side)


def _log_variances(coverage: Array, days: Array, trust: Array) -> Array:
    """The variance of each corrected log mean, which is 0 for a complete record."""
    missing = 1 - coverage
    sampling = _DAILY_SD**2 / np.maximum(days, _LEAST_DAYS)
    systematic = _SEASONAL_SD**2 + (1 - trust).clip(0) * _NO_OVERLAP_SD**2
    return np.asarray(missing * (sampling + systematic * missing))


def corrected_means(means: StationMeans, windiness: Array | float = 0.0) -> tuple[Array, Array]:
    """The log of each mean (period × station) over all the network's times, and its variance.

    Both are NaN for a station without a record in the period. ``windiness`` is the log of how much
    windier each station's times were than all times, if another series shows that.
    """
    closeness = _closeness(means.stations)
    logs, variances = np.full((2, *means.observed.shape), np.nan)
    for period in range(len(means.periods)):
        reporting = np.flatnonzero(means.coverage[period] > 0)
        pairs = np.ix_(reporting, reporting)
        coverage = means.coverage[period, reporting]
        sums = means.sums[period][pairs]
        counts = means.counts[period][pairs].astype(float)

        weights = _neighbour_weights(closeness[pairs], counts, coverage)
        shifts = np.broadcast_to(windiness, len(closeness))[reporting]
        logs[period, reporting] = _reconciled_logs(sums, counts, weights, coverage, shifts)
        days = counts.diagonal() * means.step / DAY
        variances[period, reporting] = _log_variances(coverage, days, weights.sum(axis=1))
    return logs, variances
