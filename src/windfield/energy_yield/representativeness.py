"""How well a record stands for the long term: the two terms of the budget that concern time."""

import calendar
from dataclasses import dataclass

import numpy as np

from windfield.climate import cycles
from windfield.core.arrays import Array, distinct
from windfield.core.messages import Message, listing, option, warning
from windfield.energy_yield.long_term import LongTermSample
from windfield.energy_yield.reference import Correction
from windfield.energy_yield.uncertainty import Uncertainty
from windfield.network.network import DAY, YEAR, Network

# So many whole years give the interannual variability, and count as the long term.
_ENOUGH_YEARS = 5
# Under this many years, a yield is hardly more than a guess.
_TOO_FEW_YEARS = 0.07
_WEAK_CORRELATION = 0.7
# Two periods of at least so many years differ if their means do by this share, and Student's t
# is this large. All are assumed; the limit of t is high, since the best of many splits is taken.
_FEWEST_YEARS_A_SIDE = 3
_NOTABLE_DRIFT = 0.08
_SIGNIFICANT_T = 4.0
# A month with under this share of the fullest month's weight is missing.
_MISSING_SHARE = 0.1


@dataclass(frozen=True)
class Representativeness:
    """The uncertainty of the long-term mean, the interannual variability, and the years behind."""

    long_term: Uncertainty
    interannual: Uncertainty
    years: float
    warnings: list[Message]


def _whole_years(network: Network, speed: Array) -> tuple[Array, Array]:
    """The calendar years that are covered, and their mean speeds."""
    known = np.isfinite(speed)
    month_count = (network.midpoints.year.to_numpy() * 12 + network.months - 1)[known]
    years = np.unique(month_count // 12)
    annual = cycles.annual_means(speed[known], month_count, years)
    is_whole = np.isfinite(annual)
    return years[is_whole], annual[is_whole]


def _interannual(network: Network, annual: Array) -> Uncertainty:
    """The standard deviation of ``annual`` means as a share: measured, or else assumed."""
    if len(annual) < _ENOUGH_YEARS or network.is_typical_year:
        return Uncertainty(cycles.INTERANNUAL_SD, estimated=False)
    return Uncertainty(cycles.variation(annual), estimated=True)


def _drift_warnings(name: str, years: Array, annual: Array) -> list[Message]:
    """Warn where the long term falls into two periods whose means differ beyond chance."""
    splits = range(_FEWEST_YEARS_A_SIDE, len(annual) - _FEWEST_YEARS_A_SIDE + 1)
    if not splits:
        return []

    def student_t(split: int) -> float:
        early, late = annual[:split], annual[split:]
        squares = len(early) * early.var() + len(late) * late.var()
        pooled_variance = squares / (len(annual) - 2)
        standard_error = np.sqrt(pooled_variance * (1 / len(early) + 1 / len(late)))
        difference = abs(early.mean() - late.mean())
        return float(difference / max(standard_error, 1e-9))

    split = max(splits, key=student_t)
    excess = annual[:split].mean() / annual[split:].mean() - 1
    if abs(excess) < _NOTABLE_DRIFT or student_t(split) < _SIGNIFICANT_T:
        return []
    text = (
        f"By its reference, the wind at {name} was {abs(excess):.0%} "
        f"{'stronger' if excess > 0 else 'weaker'} before {years[split]} than since. A new sensor, "
        "unit or shelter does that more often than the climate, and the P90 does not cover "
        f"it. Give a {option('reference')} of one steady period."
    )
    return [warning("reference-drifts", text, grave=True)]


def _overlap_warnings(name: str, speed: Array, correction: Correction) -> list[Message]:
    """Warn where most of the record lies outside its reference, and so counts for nothing."""
    share = (correction.interval >= 0).sum() / np.isfinite(speed).sum()
    if share >= 0.5:
        return []
    text = (
        f"Only {share:.0%} of the record at {name} lies within its reference's times, and the rest "
        f"is not used. Give a {option('reference')} that covers it, or leave that out."
    )
    return [warning("short-overlap", text)]


def _days_covered(network: Network, speed: Array) -> int:
    dates = network.slots[np.isfinite(speed)] * network.step // DAY
    return round(len(distinct(dates)) * max(network.step / DAY, 1))


def _length_text(days: int) -> str:
    years = days * DAY / YEAR
    if years > 1.05:
        return f"{years:.1f} years"
    return "1 day" if days == 1 else f"{days} days"


def about_short_map(network: Network) -> list[Message]:
    """Warn that a map of a few years' mean is not the climate."""
    if not network.step or network.is_typical_year:
        return []
    days = _days_covered(network, np.where(np.isfinite(network.speed).any(axis=0), 0, np.nan))
    years = days * DAY / YEAR
    if years >= _ENOUGH_YEARS - 0.1:
        return []
    text = (
        f"The map is the mean of {_length_text(days)}, too short to stand for the long term. One "
        f"year's mean is usually {cycles.INTERANNUAL_SD:.0%} from it, and a season's far more."
    )
    return [warning("short-map", text)]


def _length_warnings(days: int) -> list[Message]:
    years = days * DAY / YEAR
    if years >= _ENOUGH_YEARS - 0.1:
        return []
    advice = "The P90 allows for that; a" if years > _TOO_FEW_YEARS else "Do not rely on it. A"
    text = (
        f"The energy rests on {_length_text(days)}, too short to stand for the long term. {advice} "
        f"longer {option('reference')} would narrow it."
    )
    return [warning("short-record", text)]


def _typical_year_warning() -> Message:
    text = (
        "The energy rests on a typical year. Its months are chosen mostly for their sun and "
        "temperature, so the P90 takes its wind as no surer than one ordinary year's. The years "
        "of records behind it would narrow that."
    )
    return warning("typical-year", text)


def _month_warnings(name: str, by_month: Array, corrected: bool) -> list[Message]:
    missing = np.flatnonzero(by_month < _MISSING_SHARE * by_month.max())
    if not len(missing):
        return []
    months = listing((calendar.month_abbr[int(month) + 1] for month in missing), 12)
    where = "the record and its reference" if corrected else "the record"
    text = (
        f"Months are missing ({months}) from {where} at {name}, so its energy is that of the "
        f"other seasons. The P90 allows for that; a {option('reference')} with whole years would "
        "mend it."
    )
    return [warning("missing-months", text)]


def representativeness(
    name: str,
    network: Network,
    speed: Array,
    sample: LongTermSample,
    correction: Correction | None,
) -> Representativeness:
    """For one place's ``speed`` on the times of ``network``, and the sample made from it.

    σ² = σ²(interannual) / years + σ²(MCP) + σ²(missing seasons) + σ²(missing hours)
    """
    by_month = np.bincount(sample.months - 1, sample.weights, 12)
    seasons_sd = cycles.seasons_sd(sample.months, sample.weights)
    hours_sd = 0.0
    if network.has_hours:
        hours_sd = cycles.hours_sd(network.local_hours(0.0)[sample.source], sample.weights)
    warnings = _month_warnings(name, by_month, correction is not None)

    if correction is not None:
        warnings += _overlap_warnings(name, speed, correction)
        network, speed = correction.references, correction.completed
    whole_years, annual = _whole_years(network, speed)
    interannual = _interannual(network, annual)
    days = _days_covered(network, speed)
    years = days * DAY / YEAR
    of_length = _length_warnings(days)
    if network.is_typical_year:
        years = min(years, 1.0)
        of_length = [_typical_year_warning()]
    # Even the whole record is only a sample of the years.
    sampling_sd = interannual.sd / np.sqrt(years)

    method = Uncertainty(0.0, interannual.estimated)
    if correction is not None:
        method = correction.prediction.uncertainty
        warnings += _drift_warnings(name, whole_years, annual)
        if (correlation := correction.prediction.correlation) < _WEAK_CORRELATION:
            text = (
                f"{name} correlates only {correlation:.2f} with its reference, so the long-term "
                f"correction is weak. Check {option('timezone')}, or give another "
                f"{option('reference')}."
            )
            warnings.append(warning("weak-correlation", text))

    total = float(np.linalg.norm([sampling_sd, method.sd, seasons_sd, hours_sd]))
    mostly_assumed = bool(np.hypot(seasons_sd, hours_sd) > np.hypot(sampling_sd, method.sd))
    long_term = Uncertainty(total, estimated=method.estimated and not mostly_assumed)
    return Representativeness(long_term, interannual, years, warnings + of_length)
