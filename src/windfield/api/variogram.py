"""Variograms of the wind, in space and in time."""

from collections.abc import Sequence

import xarray as xr

from windfield.api.arguments import checked
from windfield.api.docstrings import documented
from windfield.api.publishing import published
from windfield.core.checks import check_choice
from windfield.core.messages import option
from windfield.core.tasks import serial_blas
from windfield.io.period import Moment, read_moment
from windfield.network.marks import require_real_dates
from windfield.network.network import Network
from windfield.network.spatial import one_series_each, require_interpolation
from windfield.study.variograms.common import Request
from windfield.study.variograms.spatial import spatial_variograms
from windfield.study.variograms.temporal import temporal_variograms


@documented(
    warns=True,
    of='"speed", "direction" (as unit vectors) or "velocity".',
    over='"space", with lags in km; or "time", with lags in hours and one for each station.',
    time="In space: one timestamp in UTC; else all times are pooled.",
    each="In space: whether to give a variogram for every time.",
    window="In space: first take moving means over so many hours.",
    azimuths="In space: add so many variograms by direction, and estimate the anisotropy.",
    estimator='"classical", or "robust" (Cressie and Hawkins).',
    model="""\"auto", nugget, spherical, exponential, gaussian, matern, linear, hole, or a sum such
        as "spherical+hole".""",
    fit='"wls" for weighted least squares, or "reml" for restricted maximum likelihood.',
    bins="The number of bins, or their edges in km.",
    max_lag="The greatest lag, in km or hours.",
)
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

    Returns
    -------
    xarray.Dataset
        ``lag``, ``gamma``, ``pairs`` and ``fitted`` by variogram and bin; each one's ``model`` and
        ``shape``; in space, the shares of the shapes over time, and ``attrs["verdict"]``.
        ``gamma`` is in m²/s², and has no unit for direction.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> windfield.variogram(network, over="time")["lag"].attrs["units"]
    'h'
    """
    check_choice(option("over"), over, ("space", "time"))
    stamp = None if time is None else read_moment(option("time"), time)
    request = Request(of, estimator, model, fit, bins, max_lag, stamp, each, window, azimuths)
    if over == "time":
        found = temporal_variograms(checked(network), request)
    else:
        require_real_dates(checked(network), "A variogram in space")
        placed = one_series_each(network)
        require_interpolation(placed, "a variogram in space")
        found = spatial_variograms(placed, request)
    return published(found)
