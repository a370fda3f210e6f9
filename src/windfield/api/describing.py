"""Describing what was measured."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from windfield._tasks import serial_blas
from windfield.api.arguments import as_list, checked
from windfield.assessment.station_climate import station_climate
from windfield.assessment.variograms.common import Request
from windfield.assessment.variograms.spatial import spatial_variograms
from windfield.assessment.variograms.temporal import temporal_variograms
from windfield.climate.families import FAMILIES, FamilyFit, draw_family
from windfield.climate.rose import SPEED_CLASSES
from windfield.climate.sample import ClimateOptions
from windfield.errors import check_between, check_choice, warn
from windfield.io.period import Moment, read_moment
from windfield.network.network import Network
from windfield.network.spatial import for_interpolation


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

    Parameters
    ----------
    groups
        Named groups to pool and describe in place of the stations. Each is a list of stations, or
        a part of the network from :func:`select`.
    reference
        The longer record that the network was selected from, to say how typical the period is.
    sectors, speed_classes, calm
        The rose: its number of sectors, the classes' lower edges in m/s, and the speed in m/s up
        to which a record is a calm.
    confidence
        Level of the Weibull intervals and of the goodness-of-fit test.
    weight_months
        Let each calendar month count by its days in the rose and the frequency table.

    Returns
    -------
    xarray.Dataset
        By ``station``. docs/results.md lists the variables and their units.
    """
    checked(network).require_series("A wind climate")
    options = ClimateOptions(sectors, speed_classes, calm, confidence, weight_months, seed)
    rows = {
        name: np.flatnonzero(
            network.named(part.stations.index if isinstance(part, Network) else as_list(part))
        )
        for name, part in (groups or {}).items()
    }
    climate = station_climate(network, options, rows or None, reference)
    warn(climate.attrs["warnings"])
    return climate


def draw(
    climate: xr.Dataset, size: int, *, distribution: str = "weibull", seed: int = 0
) -> pd.DataFrame:
    """Independent Monte Carlo speeds in m/s, calms included: a column for each station.

    ``climate`` comes from :func:`stats`. ``distribution`` is normal, lognormal, exponential or
    weibull, as fitted there.
    """
    check_choice("--distribution", distribution, FAMILIES)
    check_between("--draws", size, 1, 100_000_000 // climate.sizes["station"])
    check_between("--seed", seed, 0, 2**63)
    rng, columns = np.random.default_rng(seed), {}
    for station in climate["station"].values:
        own = climate.sel(station=station, family=distribution)
        fit = FamilyFit(float(own["family_location"]), float(own["family_scale"]), 0.0, 0.0)
        calm = float(own["family_calm_share"]), float(own["family_calm_limit"])
        columns[station] = draw_family(distribution, fit, *calm, rng.random(size))
    return pd.DataFrame(columns).rename_axis(index="draw", columns="station")


@serial_blas()
def variogram(
    network: Network,
    *,
    of: str = "speed",
    over: str = "space",
    time: Moment = None,
    each: bool = False,
    window: float | None = None,
    azimuths: int | None = None,
    estimator: str = "classical",
    model: str = "auto",
    fit: str = "wls",
    bins: int | Sequence[float] | None = None,
    max_lag: float | None = None,
) -> xr.Dataset:
    """Semivariograms γ(h) = mean |z(x) − z(x + h)|² / 2 of the wind, after section 4 of Shoji.

    Parameters
    ----------
    of, over
        "speed", "direction" (unit vectors) or "velocity"; over "space" (lags in km) or over "time"
        (lags in hours, one for each station).
    time, each, window, azimuths
        In space, all times are pooled, unless one ``time`` or ``each`` one is asked for. ``window``
        first takes moving means over so many hours. ``azimuths`` adds so many by direction, and
        estimates the anisotropy.
    estimator
        "classical", or "robust" (Cressie and Hawkins).
    model, fit
        "auto", nugget, spherical, exponential, gaussian, matern, linear, hole, or a sum such as
        "spherical+hole"; fitted by weighted least squares ("wls") or by "reml".
    bins, max_lag
        The number of bins or their edges, and the greatest lag.

    Returns
    -------
    xarray.Dataset
        ``lag``, ``gamma``, ``pairs`` and ``fitted`` by variogram and bin; each one's ``model`` and
        ``shape``; in space, the shares of the shapes over time, and ``attrs["verdict"]``.
    """
    check_choice("--over", over, ("space", "time"))
    stamp = None if time is None else read_moment("--time", time)
    request = Request(of, estimator, model, fit, bins, max_lag, stamp, each, window, azimuths)
    if over == "time":
        found = temporal_variograms(checked(network), request)
    else:
        found = spatial_variograms(for_interpolation(checked(network)), request)
    warn(found.attrs["warnings"])
    return found
