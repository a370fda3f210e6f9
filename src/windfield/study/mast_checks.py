"""A mast's sensors as a result: their coverage and flags, wakes, shear, and the cleaning."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windfield.climate import rose
from windfield.core.arrays import Array, known_mean, ratio
from windfield.core.units import SECTORS
from windfield.height.masts import shear_by_group
from windfield.network.network import FLAGS, VANE_FLAGS, Network, places_of
from windfield.network.quality import wakes
from windfield.transfer.mast import Mast
from windfield.transfer.merged_mast import merged

# A record of more days than this is shown by the week.
_MOST_DAYS = 800


def _over_time(series: Network) -> tuple[pd.DatetimeIndex, dict[str, Any]]:
    """The share of each day or week that was recorded, and that is in use."""
    days = series.midpoints.normalize()
    length = 1 if (days[-1] - days[0]).days <= _MOST_DAYS else 7
    blocks = np.asarray((days - days[0]).days // length)
    slots = np.bincount(blocks)

    def shares(speed: Array) -> tuple[tuple[str, str], Array]:
        counts = np.array([np.bincount(blocks, np.isfinite(row)) for row in speed])
        return ("series", "day"), ratio(counts, slots)

    starts = pd.date_range(days[0], periods=len(slots), freq=f"{length}D")
    return starts, {
        "recorded": shares(series.data["speed"].to_numpy()),
        "used": shares(series.speed),
    }


def _columns(series: Network) -> list[str]:
    """The series' names without their mast's."""
    stations = series.stations
    return [code.removeprefix(f"{mast}:") for code, mast in stations["mast"].items()]


def _boom_ratios(series: Network) -> dict[str, Array]:
    """Of each two booms at one height, as they were read."""
    heights, names = places_of(series).height, _columns(series)
    speed, vanes = series.data["speed"].to_numpy(), series.data["direction"].to_numpy()
    found = {}
    for first, second in combinations(np.argsort(names).tolist(), 2):
        if wakes.are_level(heights, first, second):
            direction = wakes.mast_direction(vanes, heights, first)
            ratios = wakes.ratio_by_direction(speed[first], speed[second], direction)
            found[f"{names[first]} / {names[second]}"] = ratios
    return found


def shear_values(mast: Mast, direction: Array, hours: Array | None) -> dict[str, Any]:
    """The exponent of the cleaned levels: in all, by sector and by hour; nothing without shear."""
    # A filled speed has the shear that was assumed for it.
    speeds = np.array([level.measured for level in mast.levels])
    overall = shear_by_group(speeds, mast.heights, np.zeros(speeds.shape[1], int), 1)[0]
    if np.isnan(overall):
        return {}
    # One more group takes the times without a direction.
    sectors = rose.sector_numbers(direction, SECTORS)
    values = {"shear_by_sector": shear_by_group(speeds, mast.heights, sectors, SECTORS + 1)[:-1]}
    if hours is not None:
        values["shear_by_hour"] = shear_by_group(speeds, mast.heights, hours, 24)
    return values | {"shear": overall}


def mast_checks(mast: Mast) -> xr.Dataset:
    """By ``series``, by ``level``, by ``day`` and by the ``bearing`` of the wind."""
    series = mast.series
    heights = places_of(series).height
    as_read = series.data["speed"].to_numpy()
    starts, variables = _over_time(series)
    variables |= {
        "mean_as_read": ("series", known_mean(as_read, axis=1)),
        "mean_used": ("series", known_mean(series.speed, axis=1)),
        "coverage": ("series", np.isfinite(as_read).mean(axis=1)),
        "level_as_read": ("level", [known_mean(as_read[heights == z]) for z in mast.heights]),
        "level_cleaned": ("level", known_mean(merged(mast).speed, axis=1)),
    }
    for name, bit in FLAGS.items():
        if not bit & VANE_FLAGS and (series.flags & bit).any():
            variables[f"flagged_{name}"] = "series", np.count_nonzero(series.flags & bit, axis=1)

    ratios = _boom_ratios(series)
    bearings = np.arange(0, 360, wakes.BIN)
    table = np.reshape(list(ratios.values()), (len(ratios), len(bearings)))
    variables["boom_ratio"] = ("booms", "bearing"), table

    offset = float(series.offsets[0]) if mast.is_utc else 0.0
    hours = series.local_hours(offset) if series.has_hours else None
    shear = shear_values(mast, mast.direction_at(mast.heights[-1]), hours)
    dims = {"shear": (), "shear_by_sector": "sector", "shear_by_hour": "hour"}
    variables |= {name: (dims[name], values) for name, values in shear.items()}
    coords = {
        "series": np.array(_columns(series), object),
        "height": ("series", heights),
        "level": mast.heights,
        "day": starts,
        "booms": np.array(list(ratios), object),
        "bearing": bearings,
        "sector": rose.sector_centres(SECTORS),
        "hour": np.arange(24),
    }
    return xr.Dataset(variables, coords, {"mast": mast.name})
