"""The series at each site as a result: its mean, quantiles, direction and typical day."""

from typing import Any

import numpy as np
import xarray as xr

from windfield.core.arrays import Array, group_mean
from windfield.core.checks import require_memory
from windfield.core.messages import listing, option, warning
from windfield.geo.places import Places
from windfield.height.laws import ShearLaw
from windfield.models.distribution import Z90, SpeedDistribution
from windfield.network.network import Network
from windfield.network.provenance import joined
from windfield.network.spatial import require_interpolation
from windfield.study.fit import Fit
from windfield.study.fitted import Question
from windfield.study.maps import site_map_warnings
from windfield.transfer import scenarios as drawing
from windfield.transfer.sources import Sources
from windfield.transfer.weather import SiteWinds, site_winds
from windfield.transfer.weighing import Opinions

# Arrays of floats that are held for each site and time, and for each of its scenarios.
_ARRAYS = 30
_ARRAYS_A_SCENARIO = 4
# The validation that comes with a series or a yield must be quick.
SITE_FOLDS = 20


def winds_at(
    question: Question, sources: Sources, places: Places, law: ShearLaw | None, scenarios: int = 0
) -> SiteWinds:
    """The weather at places. What would not fit in memory with its ``scenarios`` is refused."""
    arrays = _ARRAYS + _ARRAYS_A_SCENARIO * scenarios
    require_memory(
        8.0 * len(places) * len(question.fit.network.time) * arrays,
        f"Take fewer sites or {option('scenarios')}, or a shorter period with "
        f"{option('start')} and {option('end')}.",
    )
    return site_winds(sources, question.hours, places, law)


def typical_day(speed: SpeedDistribution, hours: Array) -> dict[str, Array]:
    """One site's mean speed by hour of day.

    Where the model can tell, also the 90% band of that mean, and the standard deviation from day
    to day.
    """
    mean = group_mean(speed.mean, hours, 24)
    if speed.persistent_sd is None:
        return {"diurnal_mean": mean}
    half_width = Z90 * group_mean(speed.persistent_sd, hours, 24)
    weather = speed.given_site_mean()
    mean_square = group_mean(weather.moment(2), hours, 24)
    variance = mean_square - group_mean(weather.mean, hours, 24) ** 2
    return {
        "diurnal_mean": mean,
        "diurnal_q05": np.maximum(mean - half_width, 0.0),
        "diurnal_q95": mean + half_width,
        "diurnal_sd": np.sqrt(variance.clip(0)),
    }


def series_dataset(
    question: Question, winds: SiteWinds, scenarios: Array | None = None
) -> xr.Dataset:
    """Mean, quantiles and direction, site × time, at the times when any station reported."""
    network = question.fit.network
    speed = winds.speed
    by_time = {
        "mean": speed.mean,
        "q05": speed.quantile(0.05),
        "q50": speed.quantile(0.5),
        "q95": speed.quantile(0.95),
        "direction": np.array([each.direction for each in winds.weather]),
        "sd": speed.sd,
        "direction_sd": np.array([each.direction_sd for each in winds.weather]),
    }
    if speed.persistent_sd is not None:
        by_time["level_sd"] = speed.persistent_sd
    variables: dict[str, Any] = {
        name: (("site", "time"), values) for name, values in by_time.items()
    }
    coords = {"time": network.time} | question.site_coordinates()

    if network.has_hours:
        offsets = network.offsets_at(question.sites.table)
        days = [
            typical_day(speed[row], network.local_hours(offset))
            for row, offset in enumerate(offsets)
        ]
        variables |= {name: (("site", "hour"), [day[name] for day in days]) for name in days[0]}
        coords |= {"hour": np.arange(24), "utc_offset": ("site", offsets)}
    if scenarios is not None:
        variables["scenarios"] = ("site", "scenario", "time"), scenarios
        coords["scenario"] = np.arange(1, scenarios.shape[1] + 1)

    series = xr.Dataset(variables, coords)
    for name, values in series.items():
        values.attrs["units"] = "degree" if "direction" in str(name) else "m s-1"
    return series.isel(time=~np.isnan(speed.location).all(axis=0))


def _with_measurements(series: xr.Dataset, network: Network) -> xr.Dataset:
    times = network.time.get_indexer(series["time"].to_index())
    speed = network.speed[:, times]
    gap = xr.DataArray(np.isnan(speed), dims=("site", "time"))
    measured: dict[str, Any] = dict.fromkeys(("mean", "q05", "q50", "q95"), speed)
    measured["direction"] = network.direction[:, times]
    measured |= dict.fromkeys(("sd", "direction_sd", "level_sd"), 0.0)
    filled = {
        name: series[name].where(gap, values) for name, values in measured.items() if name in series
    }
    return series.assign(filled).assign(estimated=gap)


def model_attrs(fit: Fit) -> dict[str, Any]:
    """What the hourly model learned, with a warning where a search has not converged."""
    model = fit.choices.model
    learned = fit.series.describe() if fit.is_interpolated else {}
    months = learned.get("months", {})
    stalled = [label for label, month in months.items() if not month["converged"]]
    warnings = []
    if stalled:
        text = (
            f"The search for {model} has not converged in {listing(stalled)}. "
            f"Compare {option('model', 'auto')}."
        )
        warnings.append(warning("not-converged", text))
    return {"model": model, "model_parameters": learned, "warnings": warnings}


def site_attrs(question: Question, method: str, opinions: Opinions) -> dict[str, Any]:
    """The cross-validation error of ``method``, and what the sources say of odd sites."""
    warnings = site_map_warnings(question, opinions.is_extrapolation, opinions.over_record().mean)
    error = question.fit.cross_validation(method, SITE_FOLDS)
    return joined(question.attrs, error, {"warnings": warnings})


def site_series(question: Question, scenarios: int, new_days: bool, seed: int) -> xr.Dataset:
    """The series at the sites, with so many drawn ``scenarios``."""
    fit, sites = question.fit, question.sites
    sources = question.layers("auto").sources
    of_sources = question.source_attrs(sources, None, None)
    winds = winds_at(question, sources, sites, None, scenarios)
    drawn = None
    rng = np.random.default_rng(seed)
    if scenarios and (new_days or fit.is_interpolated):
        require_interpolation(fit.network, "drawing new days")
        drawn = drawing.by_network(winds, fit.series, sites, scenarios, rng, new_days)
    elif scenarios:
        drawn = drawing.by_masts(winds, fit.network, sites, scenarios, rng)
    # The other models know nothing of exposure, so their mean errs as ordinary kriging's does.
    method = "auto" if fit.choices.model == "auto" else "ordinary"
    attrs = joined(site_attrs(question, method, winds.opinions), model_attrs(fit), of_sources)
    return series_dataset(question, winds, drawn).assign_attrs(attrs)


def filled_series(
    question: Question, measured: Network, scenarios: int, new_days: bool, seed: int
) -> xr.Dataset:
    """For a question at the stations themselves: what they measured, and estimates in the gaps."""
    return _with_measurements(site_series(question, scenarios, new_days, seed), measured)
