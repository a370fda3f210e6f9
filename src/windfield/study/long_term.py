"""A mast against its references as a result: the methods compared, and the long-term series."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windfield.core.arrays import Array, known_mean
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.energy_yield.long_term import LongTermSample, long_term_sample
from windfield.energy_yield.mcp_comparison import distinct_methods, held_out
from windfield.energy_yield.reference import Correction, Reference
from windfield.network.averaging import intervals_of
from windfield.network.coverage import coverage_warnings
from windfield.network.network import DAY, YEAR, Network
from windfield.network.provenance import by_severity
from windfield.network.selection import evenly_sampled
from windfield.network.vectors import turning
from windfield.transfer.mast import Mast

_SPEED = {"units": "m s-1"}
_SCATTERED_PAIRS = 3000
# Under this correlation, a reference says little of the mast.
_WEAK_CORRELATION = 0.7
# By this share, the mean of a series may miss that whose seasons are evened out.
_UNEVEN_SHARE = 0.01


def _corrected(
    mast: Mast, speed: Array, references: Network, method: str
) -> tuple[Correction, LongTermSample]:
    correction = Reference(references, method).correct(mast.series, speed, mast.place)
    assert correction is not None
    return correction, long_term_sample(mast.series, speed, correction)


def _scores(mast: Mast, speed: Array, references: Network, method: str) -> dict[str, float]:
    correction, sample = _corrected(mast, speed, references, method)
    errors = held_out(correction, method)
    return {
        "long_term_mean": sample.moment(speed),
        "held_out_error": errors.error,
        "held_out_rmse": errors.rmse,
        "correlation": correction.prediction.correlation,
    }


def _ranked(mast: Mast, speed: Array, references: Network) -> pd.DataFrame:
    """Each reference alone by regression, the best first. One that cannot serve is left out."""
    rows = {}
    for row, name in enumerate(references.stations.index):
        try:
            rows[name] = _scores(mast, speed, references.take(np.array([row])), "regression")
        except InputError:
            continue
    return pd.DataFrame(rows).T.sort_values("held_out_error", kind="stable")


def _long_series(
    mast: Mast, speed: Array, direction: Array, correction: Correction, sample: LongTermSample
) -> pd.DataFrame:
    """By time: the record where it has a value, and else its analogue."""
    record, references = mast.series, correction.references
    source = sample.source
    moved = references.time[sample.intervals] - references.time[correction.interval[source]]
    times = record.time[source] + moved
    is_measured = np.asarray(moved == pd.Timedelta(0))

    # An analogue has another day's direction, so the reference's is taken, turned to the mast's.
    of_reference = references.direction[np.isfinite(references.direction).sum(axis=1).argmax()]
    intervals = intervals_of(record, references)
    offsets = np.radians(turning(direction, np.append(of_reference, np.nan)[intervals]))
    offset = np.degrees(np.arctan2(known_mean(np.sin(offsets)), known_mean(np.cos(offsets))))
    predicted = (of_reference[sample.intervals] + np.nan_to_num(offset)) % 360
    columns = {
        "speed": sample.of(speed),
        "direction": np.where(is_measured, direction[source], predicted),
        "measured": is_measured * 1,
    }
    table = pd.DataFrame(columns, times)
    # An analogue of a longer month reaches into the next one.
    table = table.sort_values("measured", ascending=False, kind="stable")
    return table[~table.index.duplicated()].sort_index()


def _pairs(correction: Correction, best: str) -> dict[str, Any]:
    """A sample of the shared times, and every method's view of them, for the scatter plot."""
    references = correction.references
    of_best = references.speed[references.stations.index.get_loc(best)]
    shared = np.flatnonzero(np.isfinite(correction.measured + of_best))
    shown = evenly_sampled(shared, _SCATTERED_PAIRS)
    return {
        "pair_reference": ("pair", of_best[shown], _SPEED),
        "pair_mast": ("pair", correction.measured[shown], _SPEED),
    }


def _messages(correction: Correction, compared: list[str], unused: pd.Index) -> list[Message]:
    messages = []
    if not any(method.startswith("sector") for method in compared):
        text = "The reference has no directions, so the methods by sector are left out."
        messages.append(note("no-sector-methods", text))
    if len(unused):
        text = f"The reference {listing(unused)} is too short, or shares too little, to be ranked."
        messages.append(note("reference-unranked", text))
    if correction.prediction.correlation < _WEAK_CORRELATION:
        text = (
            "The reference correlates with the mast at only "
            f"{correction.prediction.correlation:.2f}, and corrects it little. Give a nearer "
            f"{option('reference')}, or a reanalysis."
        )
        messages.append(warning("weak-reference", text))
    days = correction.shared_days
    if days < 0.9 * YEAR / DAY:
        text = f"The mast and the reference share {days:.0f} days, so some seasons are not tested."
        messages.append(warning("short-overlap", text))
    return messages


def _uneven_series_warnings(plain_mean: float, long_term_mean: float) -> list[Message]:
    if not abs(plain_mean - long_term_mean) > _UNEVEN_SHARE * long_term_mean:
        return []
    text = (
        f"The series holds some seasons more often than others, so its plain mean is "
        f"{plain_mean:.2f} m/s, and the long term's {long_term_mean:.2f}. Weigh its calendar "
        f"months alike, or give a {option('reference')} of whole years."
    )
    return [warning("uneven-series", text)]


def compare_methods(mast: Mast, references: Network, height: float, method: str) -> xr.Dataset:
    """At a height in m. The series and the mean are those of this ``method``."""
    wind = mast.at(height, None)
    correction, sample = _corrected(mast, wind.speed, references, method)
    names = distinct_methods(correction)
    methods = pd.DataFrame([_scores(mast, wind.speed, references, each) for each in names], names)
    ranked = _ranked(mast, wind.speed, references)
    series = _long_series(mast, wind.speed, wind.direction, correction, sample)

    def variables(table: pd.DataFrame, dim: str, prefix: str = "") -> dict[str, Any]:
        units = {"long_term_mean": "m s-1", "held_out_rmse": "m s-1", "speed": "m s-1"}
        units |= {"direction": "degree"}
        return {
            f"{prefix}{name}": (dim, values.to_numpy(), {"units": units.get(str(name), "1")})
            for name, values in table.items()
        }

    best = next(name for name in ranked.index if name in correction.references.stations.index)
    found = variables(methods, "method") | variables(ranked, "reference", "reference_")
    found |= variables(series, "time") | _pairs(correction, best)
    coords = {
        "method": np.array(names, object),
        "reference": np.array(ranked.index, object),
        "time": series.index.to_numpy(),
    }
    messages = _messages(correction, names, references.stations.index.difference(ranked.index))
    messages += _uneven_series_warnings(float(series["speed"].mean()), sample.moment(wind.speed))
    attrs = {
        "mast": mast.name,
        "height": height,
        "measured_mean": float(known_mean(wind.speed)),
        "series_mean": sample.moment(wind.speed),
        "series_method": correction.prediction.method,
        "scatter_reference": str(best),
        "long_term_period": correction.references.period,
        **by_severity([*messages, *coverage_warnings(mast.series, seasons=False)]),
    }
    return xr.Dataset(found, coords, attrs)
