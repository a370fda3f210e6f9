"""A site's wind climate, from the predictive distribution of its series.

The series of predictive means is too smooth: it would understate the spread and the energy.
"""

from typing import Any

import numpy as np
import xarray as xr

from windfield.climate import cycles, rose
from windfield.climate.sample import SPEED_BINS
from windfield.climate.weibull import weibull_from_moments
from windfield.core.arrays import Array, known_mean, ratio
from windfield.core.units import SECTORS, STANDARD_AIR_DENSITY
from windfield.models.distribution import SpeedDistribution, mean_interval
from windfield.models.hourly.frequencies import class_probabilities, sector_probabilities
from windfield.study.fitted import Question
from windfield.study.series import typical_day
from windfield.study.variables import gather
from windfield.transfer.weather import SiteWinds

# In m/s. A speed with a smaller standard deviation is known exactly.
_EXACT_SD = 1e-5


def rose_values(
    speed: SpeedDistribution, direction: Array, direction_sd: Array, weights: Array
) -> dict[str, Any]:
    """The rose of some times with these ``weights``, which sum to 1."""
    by_sector = sector_probabilities(direction, direction_sd) * weights[:, None]
    by_class = class_probabilities(speed, np.array(rose.SPEED_CLASSES))
    # A measured calm is exact, where a predicted hour's is a chance.
    is_exact_calm = (speed.location == 0) & (speed.scale < _EXACT_SD)
    calm = np.where(is_exact_calm, 1.0, speed.cdf(0.0))
    by_class[:, 0] = np.maximum(by_class[:, 0] - calm, 0.0)
    table = by_sector.T @ by_class

    cubes = speed.moment(3)
    mean_direction, steadiness = rose.mean_direction(direction)
    return {
        "calm_share": calm @ weights,
        "unknown_direction_share": max(1 - table.sum() - calm @ weights, 0.0),
        "mean_direction": mean_direction,
        "steadiness": steadiness,
        "rose": table,
        "energy_rose": ratio(cubes @ by_sector, cubes @ weights),
    }


def distribution_values(speed: SpeedDistribution, weights: Array) -> dict[str, Any]:
    """The Weibull distribution and the histogram of some times with these ``weights``."""
    mean_cube = speed.moment(3) @ weights
    weibull = weibull_from_moments(speed.mean @ weights, mean_cube)
    return {
        "weibull_k": weibull.k,
        "weibull_c": weibull.c,
        "power_density": 0.5 * STANDARD_AIR_DENSITY * mean_cube,
        "frequency": weights @ class_probabilities(speed, SPEED_BINS),
    }


def mean_speed_values(mean: Array, relative_sd: Array) -> dict[str, Any]:
    """A mean speed in m/s with its standard deviation and its 90% interval."""
    lower, upper = mean_interval(mean, mean * relative_sd)
    return {
        "mean_speed": mean,
        "mean_speed_sd": mean * relative_sd,
        "mean_speed_q05": lower,
        "mean_speed_q95": upper,
    }


def _means_and_relative_sds(mapped: xr.Dataset) -> tuple[Array, Array]:
    means = mapped["mean"].to_numpy()[0]
    return means, ratio(mapped["sd"].to_numpy()[0], means)


def site_means(question: Question, mapped: xr.Dataset) -> xr.Dataset:
    """What a map alone says of each site."""
    rows = list(map(mean_speed_values, *_means_and_relative_sds(mapped)))
    return gather("site", rows, question.site_coordinates())


def site_climate(question: Question, winds: SiteWinds, mapped: xr.Dataset) -> xr.Dataset:
    """Each site's climate if its mean speed is as expected. The map says how sure that mean is."""
    network = question.fit.network
    map_means, map_sds = _means_and_relative_sds(mapped)
    offsets = network.offsets_at(question.sites.table)

    rows = []
    for row, found in enumerate(winds.weather):
        predicted = ~np.isnan(found.speed.location)
        speed = found.speed[predicted]
        weather = speed.given_site_mean()
        months = network.months[predicted]
        weights = np.full(len(months), 1 / len(months))

        mean = known_mean(speed.mean)
        # The map's uncertainty is about its own mean. A classical model errs by its departure too.
        departure = np.log(mean / map_means[row])
        values = mean_speed_values(mean, np.hypot(map_sds[row], departure))
        values |= distribution_values(weather, weights)
        values["utc_offset"] = offsets[row]
        values["monthly_mean"] = cycles.monthly_means(speed.mean, months)
        if network.has_hours:
            hours = network.local_hours(offsets[row])[predicted]
            values |= typical_day(speed, hours)
            values["month_hour_mean"] = cycles.month_hour_means(speed.mean, months, hours)
        if not np.isnan(found.direction).all():
            directions = found.direction[predicted], found.direction_sd[predicted]
            values |= rose_values(weather, *directions, weights)
        rows.append(values)

    axes = {
        "speed": SPEED_BINS,
        "sector": rose.sector_centres(SECTORS),
        "speed_class": list(rose.SPEED_CLASSES),
    }
    return gather("site", rows, question.site_coordinates() | axes)
