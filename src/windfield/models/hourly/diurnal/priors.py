"""The covariances of IM1, IM2 and IM3, and the priors of their hyperparameters.

Each harmonic coefficient has a *row* of hyperparameters. It starts with ln τ and ln range of the
coefficient's field, and ln δ of its day effect; τ and δ are standard deviations in m/s. IM1 adds
the inverse tanh of the day effect's partial autocorrelations, which keeps the AR process
stationary. IM3 adds each day's departures of ln τ and ln range from the month's.

A panel's *parameters* are what holds in it: the row itself in IM1 and IM2, and the day's own ln τ,
ln range and ln δ in IM3. They are panel × coefficient × parameter.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist, pdist

from windfield.core.arrays import Array
from windfield.models.hourly.diurnal.correlation import autocorrelation, matern

# The columns that every row starts with, and how many they are.
LOG_FIELD_SD = 0
LOG_RANGE = 1
LOG_DAY_SD = 2
COMMON_COLUMNS = 3

# The priors are normal, and assumed; docs/methods/hourly.md lists them. τ, δ and σ are centred
# on a share of the speeds' standard deviation, and the range on a share of the network's extent.
_CENTRE_SHARE = 0.3
_NOISE_CENTRE_SHARE = 0.5
_COMMON_SD = (1.5, 1.0, 1.5)
_PARTIAL_AUTOCORRELATION_SD = 1.0
DAILY_DEPARTURE_SD = 0.5
LOG_NOISE_SD = 1.5

# A nugget of this share keeps the covariance of co-located stations invertible.
JITTER = 1e-6
# In km. They keep logarithms finite where stations are co-located.
_LEAST_EXTENT = 1.0
_LEAST_DISTANCE = 1e-9
# The step of the finite differences by the AR parameters.
_DIFFERENCE_STEP = 1e-6


class Derivative(NamedTuple):
    """A covariance's derivative by one parameter. It is zero outside the block of ``latents``."""

    latents: slice
    block: Array


def _variance(parameters: Array, column: int) -> Array:
    """τ² or δ², panel × coefficient × 1 × 1, ready to scale correlation matrices."""
    log_sd = parameters[..., column, None, None]
    return np.asarray(np.exp(2 * log_sd))


def _symmetric(by_pair: Array, diagonal: float, size: int) -> Array:
    """Square matrices from values whose last axis runs over the pairs, in ``pdist``'s order."""
    pairs = by_pair.shape[-1]
    upper = np.triu_indices(size, 1)
    # The diagonal points to one more value, after the last pair.
    index = np.full((size, size), pairs)
    index[upper] = index.T[upper] = np.arange(pairs)
    on_diagonal = np.full((*by_pair.shape[:-1], 1), diagonal)
    return np.asarray(np.append(by_pair, on_diagonal, axis=-1)[..., index])


@dataclass(frozen=True)
class Priors:
    """The model of one month of so many ``days``, for stations at ``points`` (km).

    IM3 has ``daily_fields``, and only IM1 has an ``ar_order`` above 0. ``smoothness`` is the
    Matérn's ν, and ``speed_sd`` the standard deviation of the month's speeds in m/s.
    """

    points: Array
    days: int
    daily_fields: bool
    ar_order: int
    smoothness: float
    speed_sd: float

    @cached_property
    def centre(self) -> Array:
        """The prior mean of a row."""
        extent = max(float(pdist(self.points).max()), _LEAST_EXTENT)
        scales = np.array([self.speed_sd, extent, self.speed_sd])
        further_columns = 2 * self.days if self.daily_fields else self.ar_order
        return np.append(np.log(_CENTRE_SHARE * scales), np.zeros(further_columns))

    @cached_property
    def sd(self) -> Array:
        """The prior standard deviation of a row."""
        further_sd = DAILY_DEPARTURE_SD if self.daily_fields else _PARTIAL_AUTOCORRELATION_SD
        further_columns = len(self.centre) - COMMON_COLUMNS
        return np.append(_COMMON_SD, np.full(further_columns, further_sd))

    @property
    def log_noise_centre(self) -> float:
        """The prior mean of ln σ."""
        return float(np.log(_NOISE_CENTRE_SHARE * self.speed_sd))

    @cached_property
    def row_to_panels(self) -> Array:
        """The linear map from a row to each panel's parameters, panel × parameter × column."""
        columns = len(self.centre)
        if not self.daily_fields:
            return np.eye(columns)[None]
        maps = np.tile(np.eye(COMMON_COLUMNS, columns), (self.days, 1, 1))
        days = np.arange(self.days)
        first_departure = COMMON_COLUMNS + 2 * days
        maps[days, LOG_FIELD_SD, first_departure] = 1
        maps[days, LOG_RANGE, first_departure + 1] = 1
        return maps

    def panel_parameters(self, rows: Array) -> Array:
        """The parameters, panel × coefficient × parameter, that these rows stand for."""
        return np.asarray(rows @ self.row_to_panels.swapaxes(1, 2))

    def _matern(self, parameters: Array, km: Array) -> tuple[Array, Array]:
        """The correlation and its derivative by ln range, panel × coefficient × distance."""
        log_km = np.log(np.maximum(km, _LEAST_DISTANCE))
        return matern(log_km - parameters[..., LOG_RANGE, None], self.smoothness)

    def _scaled(self, parameters: Array, correlation: Array) -> Array:
        """The fields' covariance. In IM3 it takes in the day effect, which all points share."""
        covariance = _variance(parameters, LOG_FIELD_SD) * correlation
        if self.daily_fields:
            covariance += _variance(parameters, LOG_DAY_SD)
        return np.asarray(covariance)

    def field_variance(self, parameters: Array) -> Array:
        """The fields' variance at any one point, panel × coefficient × 1."""
        return self._scaled(parameters, np.array(1 + JITTER))[..., 0]

    def field_among(self, parameters: Array, points: Array) -> tuple[Array, Array]:
        """The fields' covariance, panel × coefficient × point × point, and that by ln range."""
        correlation, slope = self._matern(parameters, pdist(points))
        correlation = _symmetric(correlation, 1 + JITTER, len(points))
        slope = _symmetric(slope, 0.0, len(points))
        by_log_range = _variance(parameters, LOG_FIELD_SD) * slope
        return self._scaled(parameters, correlation), by_log_range

    def field_toward(self, parameters: Array, targets: Array) -> Array:
        """The fields' covariance with the stations, panel × coefficient × target × station."""
        km = cdist(targets, self.points)
        correlation, _ = self._matern(parameters, km.ravel())
        correlation = correlation.reshape(*parameters.shape[:2], *km.shape)
        return self._scaled(parameters, correlation)

    def day_effect(self, parameters: Array) -> Array:
        """The day effects' covariance in IM1 and IM2, coefficient × day × day."""
        variance = _variance(parameters, LOG_DAY_SD)[0]
        if not self.ar_order:
            return np.asarray(variance * np.eye(self.days))
        partial = np.tanh(parameters[0, :, COMMON_COLUMNS:])
        days = np.arange(self.days)
        lags = np.abs(np.subtract.outer(days, days))
        return np.asarray(variance * autocorrelation(partial, self.days)[:, lags])

    def covariance(self, rows: Array) -> tuple[Array, list[Derivative]]:
        """The latents' covariance K, and its derivative by each of a panel's parameters.

        K is panel × coefficient × latent × latent.
        """
        parameters = self.panel_parameters(rows)
        field, by_log_range = self.field_among(parameters, self.points)
        count = len(self.points)
        stations = slice(count)
        if self.daily_fields:
            day_effect = _variance(parameters, LOG_DAY_SD) * np.ones((count, count))
            return field, [
                Derivative(stations, 2 * (field - day_effect)),
                Derivative(stations, by_log_range),
                Derivative(stations, 2 * day_effect),
            ]

        days = slice(count, None)
        day_effect = self.day_effect(parameters)[None]
        latents = count + self.days
        covariance = np.zeros((1, len(rows), latents, latents))
        covariance[..., stations, stations] = field
        covariance[..., days, days] = day_effect

        derivatives = [
            Derivative(stations, 2 * field),
            Derivative(stations, by_log_range),
            Derivative(days, 2 * day_effect),
        ]
        steps = _DIFFERENCE_STEP * np.eye(parameters.shape[2])
        for step in steps[COMMON_COLUMNS:]:
            change = self.day_effect(parameters + step) - day_effect
            derivatives.append(Derivative(days, change / _DIFFERENCE_STEP))
        return covariance, derivatives
