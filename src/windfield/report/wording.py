"""How the report and the command put a result's values into words."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from windfield.climate import iec
from windfield.report.blocks import energy_form, number

# The field's names for those values of the ``source`` coordinate that differ from them.
_SOURCE_NAMES = {
    "site level": "site mean wind speed",
    "year-to-year variation": "interannual variability",
    "height": "vertical extrapolation",
}
# In m/s: the least annual means that the US Energy Information Administration names as good for
# small turbines, taken as those of up to so many kW, and for utility-scale ones.
_SMALL_NEED = 4.0
_LARGE_NEED = 5.8
_SMALL_KW = 100.0
WHAT_TO_PLAN_ON = (
    "P50 is the best estimate of a year's energy: the truth is as likely higher as lower. The mean "
    "of twenty years reaches P90 nine times in ten, so plan a loan on P90. The capacity factor is "
    "P50 as a share of full power all year. One MWh is 1,000 kWh."
)
_AVERAGING_NAMES = {3.0: "Gust", 600.0: "Ten-minute mean", 3600.0: "Hourly mean"}


def source_names(sources: Iterable[str]) -> list[str]:
    """The sources of uncertainty, as a reader is shown them."""
    return [_SOURCE_NAMES.get(source, source) for source in sources]


def origin(values: Mapping[str, Any]) -> str:
    """The label of a place's own series: a model's must not pass for a measurement."""
    return "Modelled" if values.get("modelled") else "Measured"


def at_height(title: str, height: float) -> str:
    """A title with its height in m, if that is known."""
    return f"{title} at {height:g} m" if math.isfinite(height) else title


def span_of(heights: Iterable[float]) -> str:
    """Some heights in m, as "100 m" or "60 to 140 m"."""
    low, high = min(heights := list(heights)), max(heights)
    return f"{low:g} m" if low == high else f"{low:g} to {high:g} m"


def hub_view(height: float) -> str:
    """How the height picker names the hub, at this height in m."""
    return f"{height:g} m: the hub, long term"


def record_view(heights: Iterable[float]) -> str:
    """How the height picker names the heights in m at which the record is shown."""
    distinct = set(heights)
    shown = f"{distinct.pop():g} m" if len(distinct) == 1 else "Each site's own"
    return f"{shown}: the period of the record"


def losses_text(losses: Mapping[str, float]) -> str:
    """Losses, given as shares, in the form "availability 3%, electrical 2%"."""
    parts = [f"{name} {100 * share:.3g}%" for name, share in losses.items()]
    return ", ".join(parts) or "none"


def _exceedances_text(total: Mapping[str, Any]) -> str:
    form = energy_form(total["p50_mwh"])
    return (
        f"P50 {total['p50_mwh']:{form}} and P90 {total['p90_mwh']:{form}} MWh a year, at a "
        f"capacity factor of {total['capacity_factor']:.0%}"
    )


def farm_text(farm: Mapping[str, Any]) -> str:
    """A farm's total in one sentence."""
    size = f"{farm['turbines']} turbine{'s' * (farm['turbines'] > 1)}, {farm['rated_kw']:,.0f} kW"
    return (
        f"The farm ({size}): {_exceedances_text(farm)}, after a wake loss of "
        f"{farm['wake_loss']:.1%}."
    )


def portfolio_text(total: Mapping[str, Any]) -> str:
    """The sum of several sites in one sentence."""
    return f"All the sites as a portfolio, without wakes: {_exceedances_text(total)}."


def _years_text(years: float) -> str:
    return f"after {years:.1f} years" if math.isfinite(years) else "never"


def cost_text(values: Mapping[str, Any]) -> str:
    """The cost of energy and any payback of a site or a farm; nothing without costs."""
    if "lcoe" not in values:
        return ""
    lcoe, at_p90 = (number(values[name], ",.1f") for name in ("lcoe", "lcoe_p90"))
    text = f"The energy costs {lcoe} per MWh at P50, and {at_p90} at P90."
    if "payback_years" in values:
        years, at_p90 = (
            _years_text(values["payback_years"]),
            _years_text(values["payback_years_p90"]),
        )
        text += f" It pays back {years} at P50, and {at_p90} at P90."
    return text


def obstacle_text(site: Mapping[str, Any]) -> str:
    """What obstacles take, and what a taller tower would gain; nothing without obstacles."""
    if "taller_p50_mwh" not in site:
        return ""
    taller = site["taller_p50_mwh"]
    gain = number(taller / site["p50_mwh"] - 1 if site["p50_mwh"] else math.nan, "+.0%")
    return (
        f"Obstacles have taken {site['obstacle_loss']:.1%} of the energy, by an assumed formula. A "
        f"tower of {site['taller_hub_height']:g} m would give {taller:{energy_form(taller)}} MWh "
        f"({gain})."
    )


def verdict(hub: Mapping[str, Any], rated_kw: float) -> str:
    """How a hub's mean wind, with its 90% interval, compares with what such turbines need."""
    size, needed = ("small", _SMALL_NEED) if rated_kw <= _SMALL_KW else ("large", _LARGE_NEED)
    rule = (
        f"As a rule of thumb, {size} turbines need {needed:g} m/s at the hub, and most need more "
        "to pay."
    )
    if hub["mean_speed_q95"] < needed:
        return f"This wind is too weak. {rule}"
    if hub["mean_speed"] < needed:
        return f"This wind is probably too weak. {rule}"
    if hub["mean_speed_q05"] < needed:
        return f"This wind probably meets the usual minimum, but may fall short. {rule}"
    return f"This wind meets the usual minimum, even at the low end of its interval. {rule}"


def averaged_speed(seconds: float) -> str:
    """The name of a speed with this averaging time."""
    return _AVERAGING_NAMES.get(seconds, "Speed")


def class_text(hub: Mapping[str, Any]) -> str:
    """A hub's class as in "II B, or I at the top of the intervals"."""
    category = hub["iec_category"]
    if not hub["iec_class"]:
        return "none without a 50-year wind" + (f"; turbulence {category}" if category else "")
    text = f"{hub['iec_class']} {category}".strip()
    if hub["iec_class_high"] != hub["iec_class"]:
        text += f", or {hub['iec_class_high']} at the top of the intervals"
    return text


def margin_rows(hub: Mapping[str, Any]) -> list[list[str]]:
    """A table, with its headings, of a hub's margin to each limit that can be judged."""
    limits = [
        *(
            ("Mean speed", name, f"{iec.MEAN_SHARE * speed:g} m/s")
            for name, speed in iec.REFERENCE_SPEEDS.items()
        ),
        *(
            ("50-year ten-minute mean", name, f"{speed:g} m/s")
            for name, speed in iec.REFERENCE_SPEEDS.items()
        ),
        *(
            ("Turbulence", name, f"curve of {intensity:g}")
            for name, intensity in iec.REFERENCE_INTENSITIES.items()
        ),
    ]
    margins = [*hub["iec_margin_mean"], *hub["iec_margin_v50"], *hub["iec_margin_turbulence"]]
    rows = [
        [*limit, f"{margin:+.0%}"]
        for limit, margin in zip(limits, margins, strict=True)
        if math.isfinite(margin)
    ]
    return [["Condition", "Class", "Limit", "Margin"], *rows]
