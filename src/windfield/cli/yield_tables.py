"""Yields as the terminal shows them."""

from typing import TYPE_CHECKING

from windfield.cli.output import Part

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_COLUMNS = [
    "site",
    "hub_speed",
    "gross_mwh",
    "p50_mwh",
    "p75_mwh",
    "p90_mwh",
    "p90_1yr_mwh",
    "capacity_factor",
]
_OPINIONS = ("hub_speed_stations", "hub_speed_background", "hub_speed_atlas")
_FARM_COLUMNS = [
    "site",
    "turbine",
    "hub_height",
    "hub_speed",
    "gross_mwh",
    "wake_loss_%",
    "p50_mwh",
    "p90_mwh",
]


def _budget(site: "xr.Dataset") -> "pd.DataFrame":
    """One site's sources of uncertainty, as standard deviations in %."""
    import pandas as pd

    from windfield.report.wording import source_names

    estimated = site["uncertainty_estimated"].values
    table = pd.DataFrame(
        {
            "source": source_names(site["source"].values),
            "speed": 100 * site["uncertainty_speed"].values,
            "energy": 100 * site["uncertainty_energy"].values,
            "basis": ["estimated" if known else "assumed" for known in estimated],
        }
    )
    table.loc[len(table)] = ["total", *(table[["speed", "energy"]] ** 2).sum() ** 0.5, ""]
    return table


def decision_tables(found: "xr.Dataset") -> list[Part]:
    """What any obstacles take, and what the energy costs."""
    from windfield.api.save import result_table

    table = result_table(found).sort_values("rank")
    parts: list[Part] = []
    if "obstacle_loss" in table:
        table["obstacle_loss_%"] = 100 * table["obstacle_loss"]
        columns = ["site", "obstacle_loss_%", "p50_mwh", "taller_hub_height", "taller_p50_mwh"]
        parts += ["What the obstacles have taken, by an assumed formula:", table.filter(columns)]
    if "lcoe" in table and "farm" not in found.attrs:
        columns = ["site", "lcoe", "lcoe_p90", "payback_years", "payback_years_p90"]
        title = "The cost of energy per MWh, and any payback ('-' is never), at P50 and at P90:"
        parts += [title, table.filter(columns)]
    return parts


def search_tables(found: "xr.Dataset") -> list[Part]:
    """The best places, and the area that was open."""
    from windfield.api.save import result_table

    attrs, search = found.attrs, found.attrs["search"]
    table = result_table(found.reset_coords())
    columns = [
        "site",
        "latitude",
        "longitude",
        "elevation",
        "hub_speed",
        "p50_mwh",
        "p90_mwh",
        "capacity_factor",
    ]
    return [
        f"The best places by P90 for {attrs['turbine']} at {attrs['hub_height']:g} m, in MWh a "
        "year.",
        table[columns].dropna(axis=1, how="all"),
        *decision_tables(found),
        f"Within the limits lie {search['eligible_km2']:,.1f} km², or "
        f"{search['eligible_share']:.0%} of the search's box.",
    ]


def site_tables(found: "xr.Dataset") -> list[Part]:
    """The sites by rank, and the uncertainty budget of the best."""
    from windfield.api.save import result_table
    from windfield.report.wording import losses_text, portfolio_text, span_of

    attrs = found.attrs
    columns = [*_COLUMNS, "probability_best"] if found.sizes["site"] > 1 else _COLUMNS
    opinions = [name for name in _OPINIONS if name in found]
    columns = [*columns[:2], *opinions, *columns[2:]]
    table = result_table(found).sort_values("rank")
    best = found.isel(site=table.index[0])
    losses = losses_text(attrs["losses"])
    heights = found["height"].to_numpy()
    if heights.min() < heights.max():
        table["hub_height"] = heights[table.index]
        columns.insert(1, "hub_height")
    return [
        f"{attrs['turbine']} at {span_of(heights)}, in MWh a year. Losses: {losses}.",
        table[columns],
        f"Uncertainty over 20 years at {best['site'].item()}, as standard deviations in %:",
        _budget(best),
        portfolio_text(attrs["portfolio"]) if "portfolio" in attrs else "",
        *decision_tables(found),
    ]


def farm_tables(found: "xr.Dataset") -> list[Part]:
    """The turbines, then the farm's losses, its uncertainties and its total."""
    import pandas as pd

    from windfield.api.save import result_table
    from windfield.report.wording import cost_text, farm_text

    farm = found.attrs["farm"]
    turbines = result_table(found).assign(hub_height=found["height"].to_numpy())
    turbines["wake_loss_%"] = 100 * turbines["wake_loss"]
    losses = pd.DataFrame(farm["losses"])
    losses.insert(1, "%", 100 * losses.pop("share"))
    total = {"source": "total", "speed": None, "energy": farm["uncertainty"]}
    budget = pd.DataFrame([*farm["uncertainties"], total])
    budget[["speed", "energy"]] *= 100
    return [
        "The turbines, in MWh a year:",
        turbines[_FARM_COLUMNS],
        f"Losses from the gross {farm['gross_mwh']:,.0f} MWh, each of what the others leave:",
        losses,
        "The farm's uncertainty over 20 years, as standard deviations in %:",
        budget,
        *decision_tables(found),
        f"{farm_text(farm)} {cost_text(farm)}".strip(),
    ]
