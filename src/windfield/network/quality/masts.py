"""What is left to warn of, where a mast's series disagree and none can be shown to be wrong."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from windfield.core.arrays import Array, ratio
from windfield.core.messages import Message, code_of, option, warning
from windfield.network.network import DAY, Network
from windfield.network.quality.neighbourhood import Neighbourhood

_UNLIKELY_PROFILE = "unlikely-profile"
_ODD_DAYS = "odd-days-at-mast"

# All of these are assumed. Two series are compared if they share so many times.
_FEWEST_SHARED = 48
# The upper one's mean is at least this share of the lower one's, as on a steep crest.
_LEAST_RATIO = 0.9
# At most, it follows this exponent, as over a forest, with this margin for the sensors.
_MOST_EXPONENT = 0.5
_MARGIN = 1.15
# A day is odd where a series departs from the others by this factor, and one of the two means is
# above this many m/s. Such days count if there are so many, and they move the mean by this share.
_ODD_FACTOR = 1.6
_FRESH_WIND = 4.0
_FEWEST_ODD_DAYS = 3
_LEAST_EFFECT = 0.01
# A day is compared if it has this share of the fullest day's records.
_FULL_DAY = 0.75


def _ratio_of_means(speed: Array, other: Array, fewest: int) -> float:
    """Over the times that two series share; NaN if those are under the ``fewest``."""
    shared = np.isfinite(speed + other)
    if shared.sum() < fewest:
        return np.nan
    return float(ratio(speed[shared].sum(), other[shared].sum()))


def _profile_warnings(view: Neighbourhood, rows: Array) -> list[Message]:
    """Warn of adjacent heights whose means no profile explains. The ``rows`` rise in height."""
    stations = view.network.stations
    heights = stations["height"].to_numpy()
    faults = []
    for lower, upper in pairwise(rows):
        found = _ratio_of_means(view.speed[upper], view.speed[lower], _FEWEST_SHARED)
        most = _MARGIN * (heights[upper] / heights[lower]) ** _MOST_EXPONENT
        # Of two booms at one height, neither is the upper.
        least = 1 / _MARGIN if heights[upper] == heights[lower] else _LEAST_RATIO
        if found < least or found > most:
            faults.append(
                f"{stations.index[upper]} at {heights[upper]:g} m reads {found:.2f} times "
                f"{stations.index[lower]} at {heights[lower]:g} m"
            )
    if not faults:
        return []
    text = (
        f"A mast's profile is unlikely: {'; '.join(faults)}. Check their heights and units, or "
        f"leave the wrong one out with {option('exclude')} or {option('ignore')}."
    )
    return [warning(_UNLIKELY_PROFILE, text, grave=True)]


def _odd_days(own: Array, others: Array) -> Array:
    """The days on which daily means depart far from the others', if they matter to the mean."""
    scaled = np.array([other * _ratio_of_means(own, other, _FEWEST_ODD_DAYS) for other in others])
    compared = np.flatnonzero(np.isfinite(own) & np.isfinite(scaled).any(axis=0))
    own = own[compared]
    expected = np.nanmedian(scaled[:, compared], axis=0)
    higher = np.maximum(own, expected)
    is_odd = (higher > _FRESH_WIND) & (higher > _ODD_FACTOR * np.minimum(own, expected))
    effect = abs((own - expected)[is_odd].sum())
    matters = is_odd.sum() >= _FEWEST_ODD_DAYS and effect > _LEAST_EFFECT * own.sum()
    return compared[is_odd] if matters else compared[:0]


def _odd_day_warnings(view: Neighbourhood, rows: Array) -> list[Message]:
    """Warn of series that part from the rest of their mast for days, as iced cups do."""
    network = view.network
    first_day = network.time[0]
    warnings = []
    for row in rows:
        speed = view.speed[row]
        # Each other series counts only at this one's times, whose gaps may follow the weather.
        concurrent = np.where(np.isnan(speed), np.nan, view.speed[rows])
        counts = view.daily_sums(np.isfinite(concurrent).astype(float))
        is_full = counts >= _FULL_DAY * counts.max()
        daily = ratio(view.daily_sums(concurrent), counts * is_full)
        days = _odd_days(daily[rows == row][0], daily[rows != row])
        if len(days):
            first, last = (first_day + np.timedelta64(DAY * day, "s") for day in days[[0, -1]])
            text = (
                f"On {len(days)} days from {first:%Y-%m-%d} to {last:%Y-%m-%d}, "
                f"{network.stations.index[row]} is far from the rest of its mast, as with ice or "
                "another unit. Those values are used: remove the wrong ones, or leave the series "
                f"out with {option('exclude')} or {option('ignore')}."
            )
            warnings.append(warning(_ODD_DAYS, text, grave=True))
    return warnings


def mast_warnings(view: Neighbourhood) -> list[Message]:
    """Of every measured mast with several series."""
    network = view.network
    is_checked = ~network.marked("modelled") & (view.usual > 0)
    table = network.stations.assign(row=np.arange(len(network)))[is_checked]
    table = table[table["mast"].duplicated(keep=False)].sort_values("height", kind="stable")
    warnings = []
    for _, mast in table.groupby("mast", sort=False):
        rows = mast["row"].to_numpy()
        if not network.marked("height_assumed")[rows].any():
            warnings += _profile_warnings(view, rows)
        warnings += _odd_day_warnings(view, rows)
    return warnings


def with_masts_rechecked(selection: Network) -> Network:
    """A selection without the warnings about series or days that it has left out."""
    codes = _UNLIKELY_PROFILE, _ODD_DAYS
    if not any(selection.warns_of(code) for code in codes):
        return selection
    others = tuple(text for text in selection.warnings if code_of(text) not in codes)
    still_held = mast_warnings(Neighbourhood.of(selection))
    return replace(selection, warnings=others).telling(still_held)
