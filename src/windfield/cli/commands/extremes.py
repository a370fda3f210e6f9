"""``windfield extremes``."""

from typing import TYPE_CHECKING, Annotated, Any

import windfield
from windfield.cli.options.common import AsJson, Output, Plot
from windfield.cli.options.downloads import Gathering
from windfield.cli.options.energy import BackgroundOptions, WindOptions
from windfield.cli.options.places import CampaignOptions, SiteOptions
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import Number, numbers, option
from windfield.cli.output import Part, check_output, show, with_turbulence, write
from windfield.cli.working import working
from windfield.io.atomic import together
from windfield.io.sources import GIS_SUFFIXES

if TYPE_CHECKING:
    import xarray as xr

    from windfield import Network

_LEVELS = ["v50", "v50_low", "v50_high", "v50_ten_minute"]
_STATION_COLUMNS = ["station", "height", "years", "method", *_LEVELS, "gust_v50"]
_HUB_COLUMNS = ["site", "hub_speed", *_LEVELS, "iec_class", "iec_class_high", "iec_category"]


def _return_levels(found: "xr.Dataset") -> Part:
    table = found["return_level"].to_pandas()
    return table.rename(columns="{:g} years".format).rename_axis(columns=None).reset_index()


def _station_tables(stations: "xr.Dataset") -> list[Part]:
    from windfield.api.save import result_table

    what = "gust" if stations.attrs["of"] == "gust" else "mean speed"
    table = result_table(stations).assign(height=stations["height"].to_numpy())
    columns = _STATION_COLUMNS
    if "averaging_time" in table and table["averaging_time"].nunique() > 1:
        # Ten-minute and hourly extremes would otherwise stand in one column, unmarked.
        table["mean_of"] = (table["averaging_time"] / 60).map("{:g} min".format, "ignore")
        columns = [*columns[:4], "mean_of", *columns[4:]]
    table = with_turbulence(table, columns).dropna(axis="columns", how="all")
    title = f"{stations.attrs['record']}. The 50-year {what} with its 90% interval, in m/s."
    parts: list[Part] = [title, table]
    return [*parts, _return_levels(stations)] if "v50" in table else parts


def _hub_tables(hubs: "xr.Dataset") -> list[Part]:
    import pandas as pd

    from windfield.api.save import result_table
    from windfield.climate.iec import SCREENING
    from windfield.report.blocks import each_place
    from windfield.report.wording import margin_rows

    parts: list[Part] = [
        f"At the hub, {hubs.attrs['hub_height']:g} m, in m/s. iec_class_high is the class at the "
        "top of the 90% intervals.",
        result_table(hubs).filter(_HUB_COLUMNS).replace("", "-"),
    ]
    if hubs["v50"].notnull().any():
        parts.append(_return_levels(hubs))
    for hub in each_place(hubs, "site"):
        headings, *rows = margin_rows(hub)
        parts += [
            f"The margin to each limit at {hub['site']}:",
            pd.DataFrame(rows, columns=headings),
        ]
    return [*parts, SCREENING]


def _is_lone_mast(network: "Network") -> bool:
    """Whether the input is what someone measured for a turbine, and so wants its class."""
    from windfield.network.spatial import MIN_POSITIONS
    from windfield.study.conditions.hubs import why_no_conditions

    is_few = network.stations["mast"].nunique() < MIN_POSITIONS
    return bool(is_few and (network.speed > 0).any() and not why_no_conditions(network))


def extremes(
    source: SourceOptions,
    places: SiteOptions,
    campaign: CampaignOptions,
    rasters: TerrainOptions,
    assumptions: WindOptions,
    background: BackgroundOptions,
    output: Output = None,
    of: Annotated[str, option("Mean speeds, or gusts alone.", "auto|speed|gust")] = "auto",
    method: Annotated[
        str, option("By annual maxima from 15 years, and else storms.", "auto|annual-maxima|storms")
    ] = "auto",
    return_periods: Annotated[str, option("In years.", "LIST")] = "2,5,10,20,50,100",
    hub_height: Annotated[
        Number, option("Height of the sites and the class: 100.", "M", "--hub-height", "--height")
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Give the 50-year wind, the turbulence and an indicative IEC class."""
    from windfield.api.arguments import read_installation
    from windfield.core.errors import InputError
    from windfield.network.network import YEAR
    from windfield.network.provenance import joined
    from windfield.study.summary import table_summary

    sites = places.table(source)
    inputs = source.files + places.files + rasters.files
    inputs += campaign.files + assumptions.files + background.files
    check_output(output, inputs, ".csv", ".nc", *GIS_SUFFIXES)
    check_output(plot, inputs, ".html")
    periods = numbers("--return-periods", return_periods, "2,5,10,...")
    asked: dict[str, Any] = {"of": of, "method": method, "return_periods": periods}
    with working("Estimating the site conditions"), together():
        maxima = source.maxima()
        if maxima and maxima.step == YEAR and (source.months or source.hours):
            raise InputError("Annual maxima are of whole years. Leave out --months and --hours.")
        gathering = None if maxima else Gathering(source, sites)
        given = assumptions.arguments(source, sites, gathering.own if gathering else maxima)
        given |= background.arguments()
        given |= {"terrain": rasters.terrain(source.crs), "campaign": campaign.network(source)}
        at_hub = dict(given)
        network = gathering.completed(at_hub) if gathering else maxima
        assert network is not None

        wants_hubs = sites is not None or hub_height is not None
        hubs = None
        if wants_hubs or (of != "gust" and _is_lone_mast(network)):
            height = read_installation(None, hub_height, None, None, None, None).hub_height
            hubs = windfield.extremes(network, sites, hub_height=height, **asked, **at_hub)
        stations = windfield.extremes(network, **asked, **(given if hubs is None else {}))
        if stations["v50"].isnull().all() and "turbulence_mean" not in stations:
            reasons = [text for text in stations.attrs["warnings"] if text not in network.warnings]
            raise InputError(" ".join(reasons))
        write(hubs if wants_hubs else stations, inputs, output)
        write(stations if hubs is None else hubs, inputs, plot)

    summary = table_summary(stations, "station")
    parts = _station_tables(stations)
    if hubs is not None:
        of_hubs = table_summary(hubs, "site")
        summary = joined(summary, of_hubs, {"axes": summary["axes"] | of_hubs["axes"]})
        parts += _hub_tables(hubs)
    show(summary, as_json, *parts)
