"""Means by month, by hour of day and by year.

Speeds are in m/s, ``months`` run from 1, and ``hours`` from 0.
"""

import numpy as np

from windfield.core.arrays import Array, group_mean, ratio

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

# The limits below are assumed. A sliver has under this share of the fullest month's records.
_SLIVER_SHARE = 0.05
# A year has a mean only if each of its months has this share of the median month's records.
_FULL_MONTH_SHARE = 0.5
# Months are reweighted where so many are there, and one is this much better covered than another.
_FEWEST_MONTHS_TO_WEIGHT = 11
_UNEVEN_COVERAGE = 1.1
# A few days must not stand for their whole month, so none counts as under this share of the best.
_LEAST_COVERAGE = 0.1
# The standard deviation of annual mean speeds as a share. The benchmark `long_term` checks it.
INTERANNUAL_SD = 0.06
# The standard deviation of the first two harmonics of the year and of the day, as shares of the
# mean speed. They are the middle of what networks in Europe, South America and Japan show at 10 m.
_SEASONAL_CYCLE_SD = (0.12, 0.05)
_DAILY_CYCLE_SD = (0.19, 0.07)


def is_sliver(counts: Array) -> Array:
    """Which months have too few of the records to stand for themselves.

    That happens when a file starts at midnight, and so with the last hour of the month before.
    """
    return np.asarray(counts < _SLIVER_SHARE * counts.max(initial=0))


def monthly_means(speed: Array, months: Array) -> Array:
    """The mean speed of January to December. A sliver of a month gets NaN."""
    counts = np.bincount(months - 1, np.isfinite(speed), 12)
    means = group_mean(speed, months - 1, 12)
    return np.where(is_sliver(counts), np.nan, means)


def month_hour_means(speed: Array, months: Array, hours: Array) -> Array:
    """The 12 × 24 table of mean speeds; hour 0 is the interval from 00:00 to 01:00."""
    cells = (months - 1) * 24 + hours
    return group_mean(speed, cells, 12 * 24).reshape(12, 24)


def month_weights(months: Array) -> Array:
    """Weights of records under which each calendar month counts by its days."""
    counts = np.bincount(months - 1, minlength=12)
    days_per_record = ratio(MONTH_DAYS, counts)
    return np.asarray(days_per_record[months - 1])


def annual_means(speed: Array, month_count: Array, years: Array) -> Array:
    """Each year's mean of monthly means; NaN unless all its months hold half the usual records.

    ``month_count`` is year × 12 + month − 1 for each speed, none of which is NaN.
    """
    if len(speed) == 0:
        return np.full(len(years), np.nan)
    year, month = np.divmod(month_count, 12)
    cells = np.searchsorted(years, year) * 12 + month
    counts = np.bincount(cells, minlength=12 * len(years))
    usual_count = np.median(counts[counts > 0])
    means = group_mean(speed, cells, len(counts))
    means[counts < _FULL_MONTH_SHARE * usual_count] = np.nan
    return np.asarray(means.reshape(-1, 12) @ MONTH_DAYS / MONTH_DAYS.sum())


def variation(annual: Array) -> float:
    """The interannual variability: the standard deviation of annual means over their mean.

    It is NaN under two years.
    """
    known = annual[~np.isnan(annual)]
    if len(known) < 2:
        return np.nan
    return float(ratio(known.std(ddof=1), known.mean()))


def annual_weights(months: Array) -> Array:
    """Each time's share of a year. Months count by their days, where they are covered unevenly."""
    coverage = np.bincount(months - 1, minlength=12) / MONTH_DAYS
    spans_year = np.count_nonzero(coverage) >= _FEWEST_MONTHS_TO_WEIGHT
    is_uneven = coverage.max() > _UNEVEN_COVERAGE * coverage.min()
    weights = np.ones(len(months))
    if spans_year and is_uneven:
        coverage = np.maximum(coverage, _LEAST_COVERAGE * coverage.max())
        weights /= coverage[months - 1]
    return np.asarray(weights / weights.sum())


def _uneven_cycle_sd(shares: Array, harmonic_sds: tuple[float, float]) -> float:
    """The error of a mean that sees the parts of a cycle with these ``shares``, which sum to 1.

    The cycle's phase is unknown, so harmonic n adds σₙ |Σⱼ wⱼ exp(2πi nj/J)|. That is σₙ for one
    part alone, and 0 when all parts count alike.
    """
    unevenness = np.abs(np.fft.fft(shares))[1 : 1 + len(harmonic_sds)]
    return float(np.linalg.norm(unevenness * harmonic_sds))


def seasons_sd(months: Array, weights: Array) -> float:
    """What missing seasons add to the error of a mean of weighted times, as a share."""
    return _uneven_cycle_sd(np.bincount(months - 1, weights, 12), _SEASONAL_CYCLE_SD)


def hours_sd(hours: Array, weights: Array) -> float:
    """The same for missing hours of the day."""
    return _uneven_cycle_sd(np.bincount(hours, weights, 24), _DAILY_CYCLE_SD)
