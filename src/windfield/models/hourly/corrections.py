"""What kriging of anomalies misses, learned from the stations' cross-validation errors.

With m(t) the kriged anomaly, and F₁ and F₂ the site's excess fetch at two scales,

    corrected m = m + b₀ [m(t − 1) − 2m + m(t + 1)] + (b₁ F₁ + b₂ F₂) m

The kriging variance is multiplied by exp(a₀ + a₁ (m − 1) + a₂ (m − 1)²), so that it follows the
strength of the wind. The constants here are this project's own choices, and have no other source.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from windfield.core.arrays import Array, known_mean
from windfield.geo.places import Places
from windfield.geo.water import FETCH_SECTORS, upwind_water
from windfield.models.distribution import Z90
from windfield.models.maps.exposure import ExposureField
from windfield.network.network import Network, places_of
from windfield.network.selection import evenly_sampled
from windfield.network.summaries import summary

# The regressions use a sample of so many times, and are skipped with fewer errors than this.
_SAMPLED_TIMES = 600
_FEWEST_ERRORS = 200
# A vane's weight in a place's direction falls by e over this share of the network's extent.
_VANE_REACH = 0.1
# The ridge penalty on b₀ to b₂ is as if more stations had shown no effect: two like the others,
# and one with these squared predictors at each time, as a station partly by the water has.
_PRIOR_STATIONS = 2
_PRIOR_SQUARES = np.array([1e-3, 0.3, 0.3])
# The corrections fade where the kriging variance is under 1 / 2.5 of a left-out station's.
_FADE_RATIO = 2.5

# The variance model is held constant above this anomaly.
_STRONGEST_ANOMALY = 2.5
# Its fit takes so many steps, damped by this ridge. An error counts as 5 standard deviations at
# most, and the final scaling changes the variance by a factor within these limits.
_VARIANCE_STEPS = 8
_VARIANCE_RIDGE = 10
_LARGEST_SQUARED_ERROR = 25
_COVERAGE_FACTOR_LIMITS = (0.5, 2)


@dataclass(frozen=True)
class _Vanes:
    """Velocities in m/s, station × time and 0 where unknown, and the stations' ``fetch``.

    Single precision is ample to find a sector.
    """

    east: Array
    north: Array
    fetch: Array

    @classmethod
    def of(cls, network: Network) -> "_Vanes":
        angle = np.multiply(network.direction, np.pi / 180, dtype=np.float32)
        against = np.negative(network.speed, dtype=np.float32)
        unknown = np.isnan(angle + against)
        angle[unknown] = 0
        against[unknown] = 0
        return cls(
            against * np.sin(angle), against * np.cos(angle), upwind_water(places_of(network))
        )

    def take(self, keep: Array) -> "_Vanes":
        return _Vanes(self.east[keep], self.north[keep], self.fetch[:, keep])


@dataclass(frozen=True)
class Fetch:
    """The stations' fetch, which is the share of water upwind, and the winds that select it.

    ``by_sector`` is scale × station × sector. ``east``, ``north`` (station × time) and
    ``mean_speeds`` are in m/s, and ``points`` and ``extent`` in km.
    """

    by_sector: Array
    east: Array
    north: Array
    mean_speeds: Array
    points: Array
    extent: float

    @classmethod
    def of(cls, network: Network, field: ExposureField) -> "Fetch":
        """The fetch of a network, with the positions and mean speeds of its ``field``."""
        vanes = summary(network, _Vanes.of)
        means = np.exp(field.log_means)
        return cls(vanes.fetch, vanes.east, vanes.north, means, field.own.points, field.extent)

    def _velocity(self, points: Array, times: Array | slice) -> tuple[Array, Array]:
        """A weighted sum of nearby velocities, place × time. Only its direction has a meaning."""
        km = cdist(points, self.points)
        # Over its own mean speed, a sheltered station has as much say as an open one.
        weights = np.exp(km / (-_VANE_REACH * self.extent)) / self.mean_speeds
        # Without this, the weights of a distant place would vanish in single precision.
        largest = weights.max(axis=1, keepdims=True).clip(1e-300)
        weights = (weights / largest).astype(np.float32)
        east = weights @ self.east[:, times]
        north = weights @ self.north[:, times]
        return east, north

    def _excess(
        self, by_sector: Array, points: Array, weights: Array, times: Array | slice
    ) -> Array:
        """The places' fetch in each hour's wind, less what the kriging ``weights`` already carry.

        The result is scale × place × time. Its mean over time is taken off, because the site mean
        wind speed holds that part. It is 0 where there is no direction.
        """
        east, north = self._velocity(points, times)
        turns = np.arctan2(-east, -north) / (2 * np.pi)
        sectors = np.rint(turns * FETCH_SECTORS).astype(int) % FETCH_SECTORS

        excess_by_sector = by_sector - weights @ self.by_sector
        excess = np.take_along_axis(excess_by_sector, sectors[None], axis=2)
        no_direction = (east == 0) & (north == 0)
        excess[:, no_direction] = np.nan
        excess -= known_mean(excess, axis=2)[..., None]
        excess[np.isnan(excess)] = 0.0
        return np.asarray(excess)

    def excess_at_stations(self, weights: Array, times: Array) -> Array:
        """The excess fetch, scale × station × time, for leave-one-out kriging weights."""
        return self._excess(self.by_sector, self.points, weights, times)

    def excess_at_sites(self, sites: Places, points: Array, weights: Array) -> Array:
        """The excess fetch, scale × site × time, for kriging weights that are site × station."""
        return self._excess(upwind_water(sites), points, weights, slice(None))


def _adjacent_times(slots: Array, times: Array, shift: int) -> Array:
    """The time one step on or back, or the time itself at the edge of a gap."""
    other = np.clip(times + shift, 0, len(slots) - 1)
    is_adjacent = slots[other] - slots[times] == shift
    return np.where(is_adjacent, other, times)


def _leave_one_out_weights(precision: Array) -> Array:
    """Station × station: each row holds the kriging weights that predict it from the others."""
    weights: Array = -precision / precision.diagonal()[:, None]
    np.fill_diagonal(weights, 0.0)
    return weights


def _mean_predictors(mean: Array, before: Array, after: Array, excess_fetch: Array) -> Array:
    """What b₀ to b₂ multiply, 3 × place × time."""
    changes = np.stack([before - mean, after - mean])
    changes[np.isnan(changes)] = 0.0
    return np.stack([changes.sum(axis=0), *(excess_fetch * mean)])


def _variance_predictors(mean: Array) -> Array:
    """What a₀ to a₂ multiply, along a new first axis."""
    above_usual = np.clip(mean, 0, _STRONGEST_ANOMALY) - 1
    constant = np.ones(mean.shape)
    return np.stack([constant, above_usual, above_usual**2])


def _fit_mean(design: Array, errors: Array, stations: int, times: int) -> Array:
    """b₀ to b₂ by ridge regression of standardised errors, from so many stations and times."""
    gram = design @ design.T
    penalty = _PRIOR_STATIONS * gram.diagonal() / stations + times * _PRIOR_SQUARES
    penalised = gram + np.diag(penalty)
    return np.linalg.solve(penalised, design @ errors)


def _fit_variance(mean: Array, squared_errors: Array) -> Array:
    """a₀ to a₂ by a gamma regression, with a log link, of squared standardised errors."""
    design = _variance_predictors(mean)
    gram = design @ design.T + _VARIANCE_RIDGE * np.eye(3)
    least_squares = np.linalg.inv(gram) @ design
    coefficients = np.zeros(3)
    for _ in range(_VARIANCE_STEPS):
        rescaled = squared_errors * np.exp(-coefficients @ design)
        working_residuals = np.minimum(rescaled, _LARGEST_SQUARED_ERROR) - 1
        coefficients += least_squares @ working_residuals

    # With heavy tails, a smaller variance than the true one gives 90% coverage. Intervals want
    # the one and energy the other, so the variance goes half way, in logs.
    rescaled = squared_errors * np.exp(-coefficients @ design)
    coverage_factor = np.quantile(rescaled, 0.9) / Z90**2
    coefficients[0] += 0.5 * np.log(np.clip(coverage_factor, *_COVERAGE_FACTOR_LIMITS))
    return coefficients


@dataclass(frozen=True)
class Corrections:
    """The coefficients b₀ to b₂ of the mean, and a₀ to a₂ of the log variance.

    ``left_out_variance`` is the kriging variance at the median station when it is left out.
    """

    mean_coefficients: Array
    variance_coefficients: Array
    left_out_variance: float

    @classmethod
    def fit(
        cls, field: ExposureField, anomalies: Array, fetch: Fetch, concurrent: Array, slots: Array
    ) -> "Corrections":
        """Regress the cross-validation errors, pooled over a sample of ``concurrent`` times."""
        precision = field.system.precision
        left_out_variance = float(np.median(1 / precision.diagonal()))

        times = evenly_sampled(concurrent, _SAMPLED_TIMES)
        earlier = _adjacent_times(slots, times, -1)
        later = _adjacent_times(slots, times, 1)
        observed = anomalies.take(np.concatenate([times, earlier, later]), axis=1)
        residuals, variances = field.system.leave_each_out(observed)
        mean, before, after = np.hsplit(observed - residuals, 3)
        residuals = residuals[:, : len(times)]
        variances = variances[:, : len(times)]
        known = np.isfinite(residuals)
        if known.sum() < _FEWEST_ERRORS:
            return cls(np.zeros(3), np.zeros(3), left_out_variance)

        excess_fetch = fetch.excess_at_stations(_leave_one_out_weights(precision), times)
        predictors = _mean_predictors(mean, before, after, excess_fetch)
        predictors = predictors.reshape(3, -1).compress(known.ravel(), axis=1)
        residuals = residuals[known]
        sd = np.sqrt(variances[known])
        design = predictors / sd
        mean_coefficients = _fit_mean(design, residuals / sd, len(anomalies), len(times))

        correction = mean_coefficients @ predictors
        remaining_errors = (residuals - correction) / sd
        variance_coefficients = _fit_variance(mean[known] + correction, remaining_errors**2)
        return cls(mean_coefficients, variance_coefficients, left_out_variance)

    def apply(
        self, mean: Array, variance: Array, excess_fetch: Array, slots: Array
    ) -> tuple[Array, Array]:
        """The corrected mean and variance of kriged anomalies, site × time."""
        times = np.arange(mean.shape[1])
        before = mean[:, _adjacent_times(slots, times, -1)]
        after = mean[:, _adjacent_times(slots, times, 1)]
        predictors = _mean_predictors(mean, before, after, excess_fetch)
        correction = np.tensordot(self.mean_coefficients, predictors, 1)

        # The corrections mend the error of a new place, which a mast at the site does not have.
        relative_variance = _FADE_RATIO * variance / self.left_out_variance
        share = np.minimum(relative_variance**2, 1)
        corrected = mean + correction * share
        log_factor = np.tensordot(self.variance_coefficients, _variance_predictors(corrected), 1)
        return corrected, variance * np.exp(log_factor)

    def describe(self) -> dict[str, Any]:
        """The weight of each adjacent time step, and the speed-up from a fetch of water alone."""
        return {
            "smoothing": float(self.mean_coefficients[0]),
            "upwind_water_gain": float(self.mean_coefficients[1:].sum()),
        }
