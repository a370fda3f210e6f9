"""The wind hour by hour where nobody measured."""

from typing import Any

import xarray as xr

from windfield.api import docstrings
from windfield.api.arguments import checked
from windfield.api.backgrounds import AtlasLike
from windfield.api.docstrings import documented
from windfield.api.publishing import warn
from windfield.api.study import Study, ask_once
from windfield.core.tasks import serial_blas
from windfield.io.places import SitesLike, read_sites
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.models.hourly.diurnal.integrative import IntegrativeModel
from windfield.network.marks import require_real_dates
from windfield.network.network import Network
from windfield.network.spatial import require_interpolation
from windfield.study.model import Model
from windfield.study.series import model_attrs


@documented(options=docstrings.MODEL_OPTIONS)
@serial_blas()
def fit(network: Network, *, model: str = "auto", **options: Any) -> Model:
    """Fit an hourly model, to :func:`save` it and to :func:`predict` with it another day.

    To ask about many sites in one sitting, use a :class:`Study`.

    Returns
    -------
    Model
        The data, and what was learned from them.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> model = windfield.fit(network, model="im2", harmonics=2)
    >>> model.name, model.options
    ('im2', {'harmonics': 2})
    """
    checked(network).require_series("An hourly model")
    require_real_dates(network, "An hourly model")
    study = Study(network, model=model, **options)._fitted
    fitted = study.question(read_sites(None), all_covariates=True).fit
    require_interpolation(fitted.network, "an hourly model")
    warn(model_attrs(fitted)["warnings"])
    given = {name: value for name, value in options.items() if value is not None}
    learned = fitted.series.model
    modes = learned.modes if isinstance(learned, IntegrativeModel) else {}
    return Model(model, given, network, fitted.series.describe(), modes)


@documented(
    "series",
    network="The stations' records, from :func:`read`; or a :class:`Model` from :func:`fit`.",
    options=docstrings.MODEL_OPTIONS,
)
def predict(
    network: Network | Model,
    sites: SitesLike = None,
    *,
    model: str | None = None,
    height: float = 10.0,
    terrain: Terrain | None = None,
    campaign: Network | None = None,
    background: Network | PathLike | None = None,
    background_height: float | None = None,
    background_model: str | None = None,
    atlas: AtlasLike = None,
    atlas_height: float | None = None,
    fill_gaps: bool = False,
    scenarios: int = 0,
    new_days: bool = False,
    seed: int = 0,
    **options: Any,
) -> xr.Dataset:
    """The wind at each site and time: its mean and quantiles, and its direction.

    The default model is the site's mean speed, from the map, times the hour's kriged anomaly.
    docs/methods/hourly.md has the equations.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> series = windfield.predict(network, (56.3, 8.8))
    >>> first_hour = series[["q05", "mean", "q95"]].isel(site=0, time=0)
    >>> [round(value.item(), 1) for value in first_hour.values()]
    [3.7, 4.9, 6.1]
    """
    return ask_once(Study.predict, locals())
