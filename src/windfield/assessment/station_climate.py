"""Each station's wind climate."""

from typing import Any

import numpy as np
import xarray as xr

from windfield._arrays import Array
from windfield.assessment.study import provenance
from windfield.assessment.variables import gather
from windfield.climate import profiles, rose
from windfield.climate.likelihood import fit_weibull
from windfield.climate.rounding import speed_step
from windfield.network.coverage import coverage_warnings
from windfield.network.network import Network

SPEED_BINS = np.arange(31.0)


def _climate(network: Network, row: int, hours: Array) -> dict[str, Any]:
    speed, direction = network.speed[row], network.direction[row]
    known = speed[~np.isnan(speed)]
    values: dict[str, Any] = {"records": len(known), "coverage": len(known) / len(speed)}
    if not len(known):
        return values
    fit, petals = fit_weibull(speed), rose.wind_rose(speed, direction)
    values["mean_direction"], values["steadiness"] = rose.mean_direction(direction)
    if network.has_hours:
        values["diurnal_mean"] = profiles.diurnal_means(speed, hours)
    return values | {
        "utc_offset": network.offsets[row],
        "mean_speed": known.mean(),
        "calm_share": petals.calm,
        "unknown_direction_share": petals.unknown,
        "weibull_k": fit.k,
        "weibull_c": fit.c,
        "weibull_calm": fit.calm,
        "monthly_mean": profiles.monthly_means(speed, network.months),
        "frequency": rose.class_shares(known, SPEED_BINS, speed_step(known)).mean(axis=0),
        "rose": petals.table,
    }


def station_climate(network: Network) -> xr.Dataset:
    """The statistics of every station."""
    hours = {offset: network.local_hours(offset) for offset in set(network.offsets)}
    rows = [_climate(network, row, hours[offset]) for row, offset in enumerate(network.offsets)]
    facts = ("name", "latitude", "longitude", "elevation", "height")
    coords = {
        "station": network.data["station"].to_numpy(),
        "speed": SPEED_BINS,
        "sector": rose.sector_centres(12),
        "speed_class": list(rose.SPEED_CLASSES),
    } | {name: ("station", network.data[name].to_numpy()) for name in facts}
    attrs = provenance(network, *coverage_warnings(network))
    return gather("station", rows, coords).assign_attrs(attrs)
