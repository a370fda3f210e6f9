"""Noise that is correlated in time as real errors are, and between sites."""

import numpy as np
from scipy import fft

from windfield.core.arrays import Array, known_mean, ratio
from windfield.geostat.variogram import in_time
from windfield.height.constants import MEMORY_HOURS
from windfield.models.maps.exposure import ExposureField
from windfield.network.network import HOUR

# Errors are assumed to be uncorrelated beyond this many steps: five days of hours.
_LAGS = 120
# The autocorrelation is measured on the first times only, about a year of hours, to bound the cost.
_MOST_TIMES = 9000


def matrix_root(matrix: Array) -> Array:
    """The symmetric square root of a covariance, or of a stack of them. It may be singular."""
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    roots = np.sqrt(eigenvalues.clip(0))
    scaled = eigenvectors * roots[..., None, :]
    return np.asarray(scaled @ eigenvectors.swapaxes(-1, -2))


def error_autocorrelation(field: ExposureField, anomalies: Array, slots: Array) -> Array:
    """The autocorrelation of the stations' cross-validation errors, from lag 0, tapered to zero.

    ``anomalies`` are station × time, and ``slots`` are the times' places on an even time axis.
    """
    slots = slots[:_MOST_TIMES]
    residuals, _ = field.system.leave_each_out(anomalies[:, :_MOST_TIMES])
    span = slots[-1] + 1
    errors = np.full((len(anomalies), span), np.nan)
    errors[:, slots] = residuals

    errors -= known_mean(errors, axis=1)[:, None]
    sd = np.sqrt(known_mean(errors**2, axis=1))
    standardised = ratio(errors, sd[:, None])
    variogram = in_time(standardised[None], _LAGS).pooled()
    # At unit variance, ρ = 1 − γ.
    autocorrelation = np.nan_to_num(1 - variogram.gamma[0])
    taper = np.cos(np.linspace(0, np.pi / 2, _LAGS))
    return np.append(1.0, autocorrelation * taper)


def usual_memory(step: int) -> Array:
    """An assumed autocorrelation of errors from lag 0, at a step of so many seconds."""
    return np.asarray(np.exp(-np.arange(48) * step / HOUR / MEMORY_HOURS))


def _power_spectrum(autocorrelation: Array, length: int) -> Array:
    """The spectrum 1 + 2 Σ ρₖ cos kω of a series of this length, cut at zero, for unit variance."""
    one_sided = fft.rfft(autocorrelation, length).real
    spectrum = np.maximum(2 * one_sided - 1, 0)
    variance = fft.irfft(spectrum, length)[0]
    return np.asarray(spectrum / variance)


def correlated_noise(
    covariance: Array, autocorrelation: Array, count: int, slots: Array, rng: np.random.Generator
) -> Array:
    """Standard normal scores, site × scenario × time, for ``count`` scenarios.

    Between sites they have the correlation of ``covariance``. ``autocorrelation`` starts at lag 0.
    """
    # The transform is circular, so padding keeps the end from correlating with the start.
    padded_length = int(slots[-1]) + 2 * len(autocorrelation)
    length = fft.next_fast_len(padded_length, real=True)
    amplitudes = np.sqrt(_power_spectrum(autocorrelation, length))

    root = matrix_root(covariance)
    sd = np.linalg.norm(root, axis=1, keepdims=True)
    mixing = np.nan_to_num(ratio(root, sd))

    sites = len(covariance)
    noise = np.empty((sites, count, len(slots)))
    for scenario in range(count):
        white = fft.rfft(rng.standard_normal((sites, length)))
        coloured = fft.irfft(white * amplitudes, length)
        noise[:, scenario] = mixing @ coloured[:, slots]
    return noise
