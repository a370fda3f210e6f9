"""How well a record stands for the long term, and its correction against longer ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windfield._arrays import Array, group_mean, known_mean
from windfield.climate import profiles
from windfield.errors import InputError
from windfield.network.averaging import coarsened, intervals_of
from windfield.network.network import DAY, MONTH, Network
from windfield.production.budget import YEAR_TO_YEAR, Doubt
from windfield.production.long_term import LongTerm, correct
from windfield.terrain.sphere import distances_km

YEAR = 12 * MONTH
_MOST_REFERENCES, _FEWEST_DAYS, _YEARS_TO_ESTIMATE = 60, 10, 5


@dataclass(frozen=True)
class Correction:
    """A target's long-term speeds on the times of ``reference``, and its own at those times."""

    reference: Network
    found: LongTerm
    own: Array
    method: str

    @property
    def completed(self) -> Array:
        """Measured where it can be, and predicted elsewhere."""
        return np.where(np.isnan(self.own), np.maximum(self.found.speed, 0.0), self.own)


def _on_axis(network: Network, values: Array, reference: Network) -> Array:
    """Means over the reference's intervals."""
    rows = intervals_of(network, reference)
    return group_mean(values[rows >= 0], rows[rows >= 0], len(reference.time))


def correction(
    network: Network,
    speed: Array,
    place: pd.DataFrame,
    reference: Network,
    method: str,
    asked: bool,
) -> Correction | None:
    """Against the references that overlap the target and are clearly longer; None if there are
    none, unless the user ``asked`` for this reference."""
    if reference.step < network.step:
        reference = coarsened(reference, network.step)
    own = _on_axis(network, speed, reference)
    length = np.isfinite(speed).sum() * network.step / reference.step
    known, count = np.isfinite(reference.speed), np.isfinite(own).sum()
    shared = (known & np.isfinite(own)).sum(axis=1)
    fit = (shared >= max(0.5 * count, 6)) & (shared * reference.step >= _FEWEST_DAYS * DAY)
    fit &= (known.sum(axis=1) > 1.1 * max(count, length)) & (
        known_mean(np.where(np.isfinite(own), reference.speed, np.nan), 1) > 0
    )
    if not asked:
        fit &= reference.stations["mast"].to_numpy() != place["mast"].iloc[0]
    if not fit.any():
        if asked:
            raise InputError(
                f"The reference ({reference.period}) must be longer than the record "
                f"({network.period}), and share half of it and {_FEWEST_DAYS} days. Give another."
            )
        return None
    fit &= known.sum(axis=1) >= 0.5 * known.sum(axis=1)[fit].max()
    order = np.argsort(
        np.where(fit, np.nan_to_num(distances_km(place, reference.stations)[0]), np.inf)
    )
    chosen = reference.take(np.sort(order[: min(fit.sum(), _MOST_REFERENCES)]))
    if np.isnan(chosen.direction).all():
        method = method.removeprefix("sector-")
    found = correct(own, chosen.speed, chosen.direction, method, YEAR / reference.step)
    if method != "network" or len(chosen) < 3:
        return Correction(
            chosen, found, own, f"{method.replace('network', 'regression')} on one reference"
        )
    return Correction(chosen, found, own, f"ridge regression on {len(chosen)} references")


def record_doubts(
    name: str, network: Network, speed: Array, corrected: Correction | None
) -> tuple[dict[str, Doubt], float, list[str]]:
    """The doubts about the long term, the years that the result rests on, and warnings."""
    if corrected is not None:
        network, speed = corrected.reference, corrected.completed
    known = np.isfinite(speed)
    month_count = (network.midpoints.year.to_numpy() * 12 + network.months - 1)[known]
    annual = profiles.annual_means(speed[known], month_count, np.unique(month_count // 12))
    yearly = Doubt(YEAR_TO_YEAR)
    if np.isfinite(annual).sum() >= _YEARS_TO_ESTIMATE:
        yearly = Doubt(profiles.variation(annual), True)
    days = len(np.unique(network.slots[known] * network.step // DAY))
    days = round(days * max(network.step, DAY) / DAY)
    years = days * DAY / YEAR
    # Even the whole record is only a sample of the years.
    period, warnings = Doubt(yearly.share / np.sqrt(years), yearly.estimated), []
    if corrected is not None:
        found = corrected.found
        period = Doubt(float(np.hypot(period.share, found.doubt)), found.measured)
        if found.correlation < 0.7:
            warnings.append(
                f"{name} correlates only {found.correlation:.2f} with its reference, so the "
                "long-term correction is weak. Check --timezone, or give another --reference."
            )
    if years < _YEARS_TO_ESTIMATE - 0.1:
        length = f"{years:.1f} years" if years > 1.05 else f"{days} day" + "s" * (days > 1)
        allowed = "The P90 allows for that; a" if years > 0.07 else "Do not rely on it. A"
        warnings.append(
            f"The energy rests on {length}, too short to stand for the long term. {allowed} "
            "longer --reference would narrow it."
        )
    return {"long-term correction": period, "year-to-year variation": yearly}, years, warnings


def long_term_facts(
    name: str, corrected: Correction | None, factor: float, years: float, notes: list[str]
) -> dict[str, Any]:
    """What was done, in numbers, and in words added to the ``notes``."""
    facts = {"long_term_factor": factor, "years": years}
    if corrected is None:
        return facts
    reference, correlation = corrected.reference, corrected.found.correlation
    days = np.isfinite(corrected.own).sum() * reference.step / DAY
    note = (
        f"{name}: corrected to {reference.period} by {corrected.method}, from {days:,.0f} shared "
        f"days, with a correlation of {correlation:.2f} and a factor of {factor:.3f}."
    )
    return facts | {"long_term_correlation": correlation, "notes": [*notes, note]}
