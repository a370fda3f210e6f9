"""Extreme wind, turbulence and the turbine class."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windfield.api import docstrings
from windfield.api.arguments import extremes_request
from windfield.api.backgrounds import AtlasLike
from windfield.api.docstrings import documented
from windfield.api.publishing import published
from windfield.api.read import read
from windfield.api.study import Study, ask_once
from windfield.core.errors import InputError
from windfield.core.messages import code_of, note, option
from windfield.io.maxima import lone_gust_column, read_annual_maxima
from windfield.io.options import ReadOptions
from windfield.io.places import SitesLike
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.io.tables.containers import TableLike
from windfield.network.network import YEAR, Network
from windfield.network.quality.level import SUSPECT_UNIT
from windfield.study.conditions.stations import RETURN_PERIODS, station_extremes

# In m/s, assumed. Daily gusts up to this mean raise no doubt of their unit, as mean speeds would.
_HIGHEST_MEAN_GUST = 18.0


def as_gusts(network: Network) -> Network:
    """A network whose speeds are gusts, with those under their own name."""
    data = network.data.drop_vars("flags", errors="ignore")
    data = data.assign(gust=data["speed"], speed=data["speed"] * np.nan)
    return network.with_data(data).noting([note("as-read", "The speeds are gusts.")])


def read_maxima(table: TableLike, stations: TableLike | None, **options: Any) -> Network | None:
    """Annual maxima, or a series of gusts alone; None for any other table."""
    how = ReadOptions(**options)
    if (annual := read_annual_maxima(table, stations, how)) is not None:
        return annual
    if (column := lone_gust_column(table, how)) is None:
        return None
    # The quality checks know mean speeds, and would take a gust for a spike.
    gusts = read(table, stations, flags=False, **options | {"speed_column": column})
    if np.nanmean(gusts.speed) < _HIGHEST_MEAN_GUST:
        of_gusts = tuple(text for text in gusts.warnings if code_of(text) != SUSPECT_UNIT)
        gusts = replace(gusts, warnings=of_gusts)
    return as_gusts(gusts)


def _network_of(given: Network | TableLike, of: str, unit: str | None) -> Network:
    if isinstance(given, Network):
        if unit is not None:
            raise InputError(f"A network is in m/s already. Leave out {option('unit')}.")
        network: Network | None = given
    else:
        is_table = isinstance(given, pd.DataFrame | str) or hasattr(given, "__fspath__")
        network = read_maxima(given, None, unit=unit) if is_table else None
    if network is None:
        raise InputError(
            "This is neither a Network nor a table of annual maxima, which has the columns "
            "station, year and maximum. Pass a series through windfield.read first."
        )
    # A table of maxima need not say that they are gusts.
    if of == "gust" and network.step == YEAR and "gust" not in network.data:
        return as_gusts(network)
    return network


@documented(
    "extremes",
    network="""The stations' records, from :func:`read`. Or a file or DataFrame of annual maxima,
        with the columns ``station, year`` and one such as ``max_gust`` or ``max_speed``.""",
    of='"speed" for mean speeds, or "gust". "auto" is the former, unless there are only gusts.',
    hub_height="""In m above ground; 100 at sites. Without sites, it asks for the hub above each
        mast or station, in place of the sensors' own heights.""",
    method=docstrings.EXTREMES_METHOD,
    unit="The unit of a table of maxima that states none; else m/s.",
)
def extremes(
    network: Network | TableLike,
    sites: SitesLike = None,
    *,
    of: str = "auto",
    method: str = "auto",
    return_periods: Sequence[float] = RETURN_PERIODS,
    hub_height: float | None = None,
    shear: float | None = None,
    roughness_length: float | None = None,
    terrain: Terrain | None = None,
    campaign: Network | None = None,
    reference: Network | None = None,
    long_term: str = "network",
    background: Network | PathLike | None = None,
    background_height: float | None = None,
    background_model: str | None = None,
    atlas: AtlasLike = None,
    atlas_height: float | None = None,
    unit: str | None = None,
) -> xr.Dataset:
    """The 50-year wind and other return periods; at a hub, also the indicative IEC class.

    The T-year wind is u_T = (μ − β ln(−ln(1 − 1/T)))^(1/w), where μ and β belong to a Gumbel
    distribution of the annual maximum of u^w. The exponent w follows from a series' own tail, and
    is 1 for a table. The class is that of IEC 61400-1. It is screening, and no certification.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=6, days=730)
    >>> round(windfield.extremes(network)["v50"].sel(station="SIM01").item())
    20
    >>> windfield.extremes(network, (56.3, 8.8), hub_height=80)["iec_class"].item()
    'II'
    """
    records = _network_of(network, of, unit)
    request = extremes_request(records, of, method, return_periods)
    if sites is None and hub_height is None:
        of_models = background, background_height, background_model, atlas, atlas_height
        of_hubs = shear, roughness_length, campaign, reference, *of_models
        if any(value is not None for value in of_hubs) or terrain not in (None, Terrain()):
            raise InputError(
                "A shear, rasters, a campaign, a reference and a background lead to a hub. Give "
                f"{option('sites')} or {option('hub_height')}, or leave them out."
            )
        return published(station_extremes(records, request))
    if request.of == "gust" or records.step == YEAR:
        raise InputError(
            f"The wind at a hub needs series of mean speeds. Leave out {option('sites')} and "
            f"{option('hub_height')} for the stations' own gusts or maxima."
        )
    return ask_once(Study.extremes, locals() | {"network": records})
