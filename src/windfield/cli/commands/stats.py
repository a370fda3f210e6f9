"""``windfield stats``."""

from typing import TYPE_CHECKING, Annotated

import windfield
from windfield.cli.options.common import AsJson, Output, Plot, Seed
from windfield.cli.options.source import BOX, SourceOptions
from windfield.cli.options.values import names, numbers, option
from windfield.cli.output import check_output, show, with_turbulence, write
from windfield.cli.working import working
from windfield.core.errors import InputError
from windfield.io.atomic import together
from windfield.io.sources import GIS_SUFFIXES

if TYPE_CHECKING:
    from windfield import Network

_GROUP_FORMS = f"NAME=A,B,C or NAME=elevation:LOW,HIGH or NAME=bbox:{BOX} or NAME=region:FILE"
_COLUMNS = [
    "station",
    "coverage",
    "mean_speed",
    "calm_share",
    "mean_direction",
    "weibull_k",
    "weibull_c",
    "power_density",
    "share_of_usual",
]


def _group(network: "Network", text: str) -> tuple[str, "Network"]:
    """The name and the stations of one ``--group``."""
    name, _, rule = text.partition("=")
    kind, _, value = rule.partition(":")
    if not (name and rule):
        raise InputError(f"--group {text} is not understood. Give {_GROUP_FORMS}.")
    if kind == "region":
        return name, windfield.select(network, region=value)
    if kind in ("elevation", "bbox"):
        form = BOX if kind == "bbox" else "LOW,HIGH"
        return name, windfield.select(network, **{kind: numbers("--group", value, form)})
    return name, windfield.select(network, only=names([rule]))


def stats(
    source: SourceOptions,
    output: Output = None,
    group: Annotated[
        list[str] | None, option(f"A group to pool: {_GROUP_FORMS}.", "NAME=RULE")
    ] = None,
    pool: Annotated[bool, option("Pool all the selected stations.", None, "--pool")] = False,
    sectors: Annotated[int, option("Sectors of the rose.", "N")] = 12,
    speed_classes: Annotated[str, option("Edges of the rose's classes.", "LIST")] = "2,4,6,8,11",
    calm: Annotated[float, option("Speeds up to this are calms.", "M/S")] = 0.0,
    confidence: Annotated[float, option("Level of Weibull intervals and test.", "0..1")] = 0.9,
    weight_months: Annotated[
        bool, option("Count each month by its days in rose and table.", None, "--weight-months")
    ] = False,
    draws: Annotated[int | None, option("Write this many random speeds to -o.", "N")] = None,
    distribution: Annotated[
        str, option("What to draw from.", "weibull|normal|lognormal|exponential")
    ] = "weibull",
    seed: Seed = 0,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Give each station's wind climate."""
    from windfield.api.save import result_table
    from windfield.study.summary import table_summary

    suffixes = [".csv"] if draws else [".csv", ".nc", ".tab"]
    check_output(output, source.files, *suffixes, *GIS_SUFFIXES)
    check_output(plot, source.files, ".html")
    if draws is not None and output is None:
        raise InputError("--draws writes a file. Give -o FILE.csv.")
    with working("Working out the wind climates"), together():
        network, record = source.network_and_record()
        groups = dict(_group(network, text) for text in group or ())
        if pool:
            groups["all"] = network
        climate = windfield.stats(
            network,
            groups=groups,
            reference=record,
            sectors=sectors,
            speed_classes=numbers("--speed-classes", speed_classes, "2,4,6,..."),
            calm=calm,
            confidence=confidence,
            weight_months=weight_months,
            seed=seed,
        )
        if draws is None:
            write(climate, source.files, output, plot)
        else:
            drawn = windfield.draw(climate, draws, distribution=distribution, seed=seed)
            write(drawn, source.files, output)
            write(climate, source.files, plot)
    table = with_turbulence(result_table(climate), _COLUMNS)
    title = f"{climate.attrs['record']}. Speeds in m/s, directions in degrees, power in W/m²."
    show(table_summary(climate, "station"), as_json, title, table)
