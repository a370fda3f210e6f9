"""Each station's wind climate, and random speeds from it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from windfield.api.arguments import as_list, checked
from windfield.api.docstrings import documented
from windfield.api.publishing import published
from windfield.climate.families import FAMILIES, FamilyFit, draw_family
from windfield.climate.rose import SPEED_CLASSES
from windfield.climate.sample import ClimateOptions
from windfield.core.checks import check_between, check_choice
from windfield.core.messages import option
from windfield.network.network import Network
from windfield.study.station_climate import station_climate

_MOST_DRAWS = 100_000_000


@documented(
    warns=True,
    groups="""Named groups to pool and describe in place of the stations. Each is a list of
        stations, or a part of the network from :func:`select`.""",
    reference="The longer record that the network was selected from, to say how typical it is.",
    sectors="The number of the rose's sectors. The first is centred on north.",
    speed_classes="The lower edges of the rose's classes, in m/s.",
    calm="The speed in m/s up to which a record is a calm.",
    confidence="The level of the Weibull intervals and of the test of fit, from 0 to 1.",
    weight_months="Whether each calendar month counts by its days in the rose and the frequencies.",
)
def stats(
    network: Network,
    *,
    groups: Mapping[str, Sequence[str] | Network] | None = None,
    reference: Network | None = None,
    sectors: int = 12,
    speed_classes: Sequence[float] = SPEED_CLASSES,
    calm: float = 0.0,
    confidence: float = 0.9,
    weight_months: bool = False,
    seed: int = 0,
) -> xr.Dataset:
    """Each station's wind climate, after Deligiorgi et al. and section 3 of Shoji.

    Returns
    -------
    xarray.Dataset
        By ``station``: ``mean_speed`` (m/s), ``weibull_k`` and ``weibull_c`` (m/s) by maximum
        likelihood, ``power_density`` (W/m²), the ``rose``, and means by month and hour.
        docs/results.md lists the rest.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> round(windfield.stats(network)["weibull_k"].sel(station="SIM01").item(), 1)
    2.2
    """
    checked(network).require_series("A wind climate")
    options = ClimateOptions(sectors, speed_classes, calm, confidence, weight_months, seed)
    rows = {}
    for name, part in (groups or {}).items():
        members = part.stations.index if isinstance(part, Network) else as_list(part)
        rows[name] = np.flatnonzero(network.named(members))
    return published(station_climate(network, options, rows or None, reference))


@documented(
    climate="From :func:`stats`.",
    size="How many speeds to draw for each station.",
    distribution='"weibull", "normal", "lognormal" or "exponential", as fitted in ``climate``.',
)
def draw(
    climate: xr.Dataset, size: int, *, distribution: str = "weibull", seed: int = 0
) -> pd.DataFrame:
    """Independent Monte Carlo speeds, calms included.

    Returns
    -------
    pandas.DataFrame
        Speeds in m/s: a row for each draw, and a column for each station.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> windfield.draw(windfield.stats(network), 1000).shape
    (1000, 8)
    """
    check_choice(option("distribution"), distribution, FAMILIES)
    check_between(option("size"), size, 1, _MOST_DRAWS // climate.sizes["station"])
    check_between(option("seed"), seed, 0, 2**63)
    rng = np.random.default_rng(seed)
    columns = {}
    for station in climate["station"].values:
        own = climate.sel(station=station, family=distribution)
        fit = FamilyFit(float(own["family_location"]), float(own["family_scale"]), 0.0, 0.0)
        calm_share = float(own["family_calm_share"])
        calm_limit = float(own["family_calm_limit"])
        columns[station] = draw_family(distribution, fit, calm_share, calm_limit, rng.random(size))
    return pd.DataFrame(columns).rename_axis(index="draw", columns="station")
