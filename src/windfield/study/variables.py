"""The glossary of result variables: the dimensions and unit of each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from windfield.network.network import FLAGS

_SPEED = "m s-1"
_SHARE = "1"
_TEXT = ""
_EXTREMES_OF = ("", "gust_")
_ENDS = ("", "_low", "_high")
_INTENSITIES = ("mean", "representative")
_FAMILY_FIT = ("location", "scale", "correlation", "log_likelihood")
# Name: (dimensions after the station or site, unit).
VARIABLES: dict[str, tuple[str, str]] = {
    "records": ("", "1"),
    "coverage": ("", _SHARE),
    "utc_offset": ("", "h"),
    "mean_speed": ("", _SPEED),
    "mean_speed_sd": ("", _SPEED),
    "mean_speed_q05": ("", _SPEED),
    "mean_speed_q95": ("", _SPEED),
    "power_density": ("", "W m-2"),
    "calm_share": ("", _SHARE),
    "unknown_direction_share": ("", _SHARE),
    "mean_direction": ("", "degree"),
    "steadiness": ("", "1"),
    "weibull_k": ("", "1"),
    "weibull_c": ("", _SPEED),
    "weibull_calm": ("", _SHARE),
    "monthly_mean": ("month", _SPEED),
    "diurnal_mean": ("hour", _SPEED),
    "month_hour_mean": ("month hour", _SPEED),
    "frequency": ("speed", _SHARE),
    "rose": ("sector speed_class", _SHARE),
    "energy_rose": ("sector", _SHARE),
    "sector_frequency": ("sector speed", _SHARE),
    "shear_by_sector": ("sector", "1"),
    "shear_by_hour": ("hour", "1"),
    "air_density": ("", "kg m-3"),
    "measured_height": ("", "m"),
    "model_distance": ("", "km"),
    "years": ("", "a"),
    "monthly_mwh": ("month", "MWh"),
    "diurnal_power": ("hour", "kW"),
    **{f"diurnal_{name}": ("hour", _SPEED) for name in ("q05", "q95", "sd")},
    **{f"profile_{name}": ("profile_height", _SPEED) for name in ("mean", "q05", "q95")},
    **{f"{name}_mwh": ("", "MWh") for name in ("gross", "net")},
    **{f"p{p}_{span}mwh": ("", "MWh") for p in (50, 75, 90) for span in ("", "1yr_")},
    **{f"calm_spell_{name}": ("", "h") for name in ("mean", "q95", "longest")},
    **{f"uncertainty_{n}": ("source", "1") for n in ("speed", "energy", "energy_1yr", "estimated")},
    "sector_mean": ("sector", _SPEED),
    **{f"{of}v50{end}": ("", _SPEED) for of in _EXTREMES_OF for end in _ENDS},
    **{f"{of}return_level{end}": ("return_period", _SPEED) for of in _EXTREMES_OF for end in _ENDS},
    **dict.fromkeys(("v50_ten_minute", "gumbel_location", "gumbel_scale"), ("", _SPEED)),
    "gumbel_exponent": ("", "1"),
    "averaging_time": ("", "s"),
    "peak": ("peak_rank", _SPEED),
    "peak_period": ("peak_rank", "a"),
    **{f"turbulence_{name}": ("turbulence_speed", "1") for name in (*_INTENSITIES, "records")},
    **{f"turbulence_{name}_at_15": ("", "1") for name in _INTENSITIES},
    **{f"turbulence_{name}_by_sector": ("sector", "1") for name in _INTENSITIES},
    "turbulence_height": ("", "m"),
    "iec_margin_mean": ("turbine_class", "1"),
    "iec_margin_v50": ("turbine_class", "1"),
    "iec_margin_turbulence": ("turbulence_category", "1"),
    **dict.fromkeys(("method", "iec_class", "iec_class_high", "iec_category"), ("", _TEXT)),
    "turbine": ("", _TEXT),
    "wake_loss": ("", _SHARE),
    "obstacle_loss": ("", _SHARE),
    "obstacle_factor": ("sector", "1"),
    "taller_hub_height": ("", "m"),
    "taller_p50_mwh": ("", "MWh"),
    # UDUNITS knows no currency.
    **dict.fromkeys(("lcoe", "lcoe_p90"), ("", "MW-1 h-1")),
    **dict.fromkeys(("payback_years", "payback_years_p90"), ("", "a")),
    "availability": ("year_month", _SHARE),
    "annual_mean": ("year", _SPEED),
    "speed_quantile": ("quantile", _SPEED),
    "weibull_power_density": ("", "W m-2"),
    **{f"flagged_{name}": ("", "1") for name in FLAGS},
    **{f"weibull_k_by_{axis}": (axis, "1") for axis in ("month", "hour", "sector")},
    **{f"weibull_c_by_{axis}": (axis, _SPEED) for axis in ("month", "hour", "sector")},
    **{f"family_{name}": ("family", "1") for name in _FAMILY_FIT},
    **dict.fromkeys(
        (
            "mean_of_monthly_means", "speed_sd", "max_speed", "speed_step", "long_record_mean",
            "weibull_c_low", "weibull_c_high", "weibull_mean", "weibull_mode",
            "weibull_speed_of_most_energy", "wasp_c", "family_calm_limit", "hub_speed",
            "measured_speed", "hub_speed_stations", "hub_speed_background", "hub_speed_atlas",
        ),
        ("", _SPEED),
    ),
    **dict.fromkeys(
        (
            "interannual_variation", "share_of_usual", "weibull_k_low", "weibull_k_high",
            "weibull_rmse", "weibull_mean_error", "weibull_variance_error", "weibull_p_value",
            "weibull_rejected", "wasp_k", "family_calm_share", "capacity_factor", "sensitivity",
            "below_cut_in", "at_rated_power", "above_cut_out", "shear", "long_term_factor", "rank",
            "probability_best", "shear_used", "long_term_correlation", "background_weight",
            "atlas_weight", "measured_error", "measured_error_places", "log_error", "log_sd",
        ),
        ("", "1"),
    ),
}  # fmt: skip
_CALENDAR = {"month": np.arange(1, 13), "hour": np.arange(24)}


def gather(dim: str, rows: Sequence[Mapping[str, Any]], coords: Mapping[str, Any]) -> xr.Dataset:
    """One dataset from each station's or site's values. What a row lacks is NaN."""
    variables: dict[str, Any] = {}
    used_dims = {dim}
    for name in dict.fromkeys(name for row in rows for name in row):
        dims, unit = VARIABLES[name]
        first = next(row[name] for row in rows if name in row)
        blank = np.full(np.shape(first), np.nan)
        values = np.array([row.get(name, blank) for row in rows])
        if unit == _TEXT:
            variables[name] = (dim, values.astype(object), {})
        else:
            variables[name] = ((dim, *dims.split()), values, {"units": unit})
        used_dims.update(dims.split())
    # A tuple is a coordinate along the places, such as their latitude.
    offered = {**_CALENDAR, **coords}
    kept = {
        name: axis for name, axis in offered.items() if name in used_dims or isinstance(axis, tuple)
    }
    return xr.Dataset(variables, kept)
