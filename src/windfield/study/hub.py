"""The wind at each hub as results: its long-term climate, its profile, and its series."""

from typing import Any

import numpy as np
import xarray as xr

from windfield.climate import rose
from windfield.climate.sample import SPEED_BINS
from windfield.core.arrays import Array, known_mean, weighted_group_mean
from windfield.core.units import SECTORS
from windfield.energy_yield.chain import WindAtHub
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.losses import net_share
from windfield.energy_yield.yields import HubWind
from windfield.geo.places import Places
from windfield.models.distribution import mean_interval
from windfield.study.site_climate import distribution_values, mean_speed_values, rose_values
from windfield.study.variables import gather
from windfield.transfer.obstacles import Shelter
from windfield.transfer.sources import Sources

# In m. The hub's own height is added.
_PROFILE_HEIGHTS = (10, 20, 30, 40, 60, 80, 100, 140, 200)


def profile_heights(installation: Installation) -> Array:
    """The heights in m at which the profile is given."""
    return np.union1d(_PROFILE_HEIGHTS, installation.hub_heights).astype(float)


def _cycles(wind: HubWind, relative_sd: float) -> dict[str, Array]:
    """The mean speed by month and by hour of day."""
    speed = wind.speed.mean
    monthly = wind.monthly_means(speed)
    if wind.hours is None:
        return {"monthly_mean": monthly}
    diurnal = weighted_group_mean(speed, wind.weights, wind.hours, 24)
    lower, upper = mean_interval(diurnal, diurnal * relative_sd)
    by_both = weighted_group_mean(speed, wind.weights, 24 * (wind.months - 1) + wind.hours, 12 * 24)
    return {
        "monthly_mean": monthly,
        "diurnal_mean": diurnal,
        "diurnal_q05": lower,
        "diurnal_q95": upper,
        "month_hour_mean": by_both.reshape(12, 24),
    }


def hub_profile(
    found: WindAtHub, sources: Sources, hub: Places, installation: Installation
) -> dict[str, Array]:
    """The mean speed by height and its 90% interval, with the hub's long-term correction."""
    heights = profile_heights(installation)
    places = hub[np.zeros(len(heights), int)].at_height(heights)
    opinions = sources.opinions(places, installation.shear_law)
    weighed = opinions.over_long_term(found.correction)
    mean = weighed.mean.copy()
    if installation.obstacles is not None:
        direction = found.record.weather.direction[found.source]
        run = (
            found.long_term.weights
            * found.long_term.speed.mean
            / found.record.shelter[found.source]
        )
        for row in range(len(heights)):
            shelter = Shelter.of(installation.obstacles, places[row], sources, opinions[row])
            mean[row] *= np.average(shelter.at(direction), weights=run)
    of_measurement = max(found.mean_sd**2 - found.weighed.variance[0], 0)
    relative_sds = np.sqrt(weighed.variance + of_measurement)
    lower, upper = mean_interval(mean, mean * relative_sds)
    return {"profile_mean": mean, "profile_q05": lower, "profile_q95": upper}


def hub_climate(found: WindAtHub) -> dict[str, Any]:
    """One place's long-term wind at the hub, by the names of a site's climate."""
    wind, weather = found.long_term, found.record.weather
    mean = wind.speed.mean @ wind.weights
    values = mean_speed_values(mean, np.asarray(found.mean_sd)) | _cycles(wind, found.mean_sd)
    values["utc_offset"] = found.record.utc_offset
    # Means over a day or a month say too little about the distribution.
    if wind.hours is not None:
        values |= distribution_values(wind.speed, wind.weights)
    if np.isfinite(weather.direction).any():
        directions = weather.direction[found.source], weather.direction_sd[found.source]
        values |= rose_values(wind.speed, *directions, wind.weights)
    return values


def hub_climates(
    rows: list[dict[str, Any]], energy: xr.Dataset, installation: Installation
) -> xr.Dataset:
    """The rows of :func:`hub_climate`, for the places of this ``energy``."""
    coords: dict[str, Any] = {
        "site": energy["site"].to_numpy(),
        "speed": SPEED_BINS,
        "sector": rose.sector_centres(SECTORS),
        "speed_class": list(rose.SPEED_CLASSES),
        "profile_height": profile_heights(installation),
    }
    for name in ("latitude", "longitude", "elevation", "height"):
        coords[name] = "site", energy[name].to_numpy()
    return gather("site", rows, coords)


def hub_series(found: WindAtHub, installation: Installation) -> xr.Dataset:
    """One place's speed and expected net power at each time of its record, site × time.

    The power is taken in the median wind, as P50 is. Nothing is corrected to the long term.
    """
    record = found.record
    known = np.isfinite(record.weather.speed.location)
    speed = record.weather.speed[known].with_time_mean(known_mean(record.speed.mean))
    speed = speed.times(record.shelter[known])
    network = record.network
    median_wind = HubWind(
        record.sheltered[known].times(found.weighed.to_median[0]),
        weights=np.full(known.sum(), 1 / known.sum()),
        months=network.months[known],
        hours=None,
        step=network.step,
        density=record.density[known],
    )
    gross = installation.turbine.output(median_wind.members(), median_wind.density).mean(axis=0)
    columns = {
        "mean": (speed.mean, "m s-1"),
        "q05": (speed.quantile(0.05), "m s-1"),
        "q95": (speed.quantile(0.95), "m s-1"),
        "direction": (record.weather.direction[known], "degree"),
        "power_kw": (gross * net_share(installation.losses), "kW"),
    }
    variables = {
        name: (("site", "time"), values[None], {"units": unit})
        for name, (values, unit) in columns.items()
    }
    return xr.Dataset(
        variables, {"site": np.array([record.name], object), "time": network.time[known]}
    )
