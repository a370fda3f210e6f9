"""Flags as a table of periods, which an analyst can edit and give back."""

import numpy as np
import pandas as pd
from scipy import ndimage

from windfield.core.arrays import Array
from windfield.core.messages import Message, listing, note, option, warning
from windfield.network.network import DAY, FLAGS, VANE_FLAGS, Network, station_key

COLUMNS = ["series", "from", "to", "reason", "variable"]
IGNORED = "ignored"
UNKNOWN_SERIES = "ignore-unknown"


def flagged_periods(network: Network) -> pd.DataFrame:
    """A row for each run of one flag in one series, from its first timestamp to its last."""
    rows = []
    flags = network.flags
    for row, (name, is_utc) in enumerate(network.stations["clock_known"].items()):
        form = "%Y-%m-%dT%H:%M" + ("Z" if is_utc else "") if network.has_hours else "%Y-%m-%d"
        for reason, bit in FLAGS.items():
            runs, _ = ndimage.label(flags[row] & bit)
            spans = np.array([(run.start, run.stop - 1) for (run,) in ndimage.find_objects(runs)])
            if not len(spans):
                continue
            first, last = (network.time[ends].strftime(form) for ends in spans.T)
            variable = "direction" if bit & VANE_FLAGS else "speed"
            values = name, first, last, reason.replace("_", " "), variable
            rows.append(pd.DataFrame(dict(zip(COLUMNS, values, strict=True))))
    if not rows:
        return pd.DataFrame(columns=COLUMNS)
    return pd.concat(rows).sort_values(["from", "series"], kind="stable", ignore_index=True)


def _series_named(network: Network, name: str) -> Array:
    """By code, name, mast, or the column's name alone. An empty name means all."""
    table = network.stations.reset_index()[["station", "name", "mast"]]
    table["column"] = [
        code.removeprefix(f"{mast}:") for code, mast in table[["station", "mast"]].to_numpy()
    ]
    keys = table.map(station_key).to_numpy()
    return np.asarray((keys == station_key(name)).any(axis=1) | (not name))


def ignored(network: Network, periods: pd.DataFrame) -> tuple[Array, list[Message]]:
    """The flags, station × time, of the ``periods`` that the user leaves out; and what to say.

    A record is left out if its timestamp lies in a period, or its interval overlaps one.
    """
    flags = np.zeros(network.speed.shape, np.uint16)
    starts = network.time - pd.Timedelta(seconds=network.duration if network.step < DAY else 0)
    firsts = network.time.searchsorted(periods["from"])
    lasts = starts.searchsorted(periods["to"])
    # A whole day begins just after the midnight that ends the hour before it.
    if network.has_hours:
        firsts = np.where(periods["is_day"], starts.searchsorted(periods["from"]), firsts)
    bits = np.where(periods["is_vane"], FLAGS["ignored_vane"], FLAGS["ignored"])

    messages = []
    for name, members in periods.groupby("series", sort=False).indices.items():
        rows = _series_named(network, str(name))
        if not rows.any():
            text = (
                f"{option('ignore')} names the series {name!r}, which is not among those read. "
                "Nothing was left out for it. Check its name. For a vane, name the speed beside "
                "it, and write direction in a column named variable."
            )
            messages.append(warning(UNKNOWN_SERIES, text, grave=True))
        for period in members:
            flags[rows, firsts[period] : lasts[period]] |= np.uint16(bits[period])
    flags[np.isnan(network.data["speed"].to_numpy())] = 0

    counts = np.count_nonzero(flags, axis=1)
    where = f" (station {listing(network.stations.index[counts > 0], 5)})" if counts.any() else ""
    messages.append(note(IGNORED, f"Left out by {option('ignore')}: {counts.sum():,}{where}."))
    return flags, messages
