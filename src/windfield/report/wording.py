"""How the report and the command put a result's values into words."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from windfield.climate import iec
from windfield.report.blocks import energy_form

# The field's names for those values of the ``source`` coordinate that differ from them.
_SOURCE_NAMES = {
    "site level": "site mean wind speed",
    "year-to-year variation": "interannual variability",
    "height": "vertical extrapolation",
}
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
