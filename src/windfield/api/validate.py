"""The errors of the methods and models, at stations left out and at measured sites."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from windfield.api import docstrings
from windfield.api.arguments import checked
from windfield.api.backgrounds import AtlasLike
from windfield.api.docstrings import documented
from windfield.api.study import Study
from windfield.io.measured_sites import read_measured_sites
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.io.tables.containers import TableLike
from windfield.models.registry import METHODS
from windfield.network.network import Network
from windfield.validation.results import Validation


@documented("validation", options=f"{docstrings.MAP_OPTIONS} {docstrings.MODEL_OPTIONS}")
def validate(
    network: Network,
    *,
    methods: str | Sequence[str] = METHODS,
    models: str | Sequence[str] = ("auto", "kriging"),
    folds: str = "auto",
    terrain: Terrain | None = None,
    **options: Any,
) -> Validation:
    """Leave stations out, refit everything, and score the methods and models on them.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> found = windfield.validate(network, methods="auto", models="auto")
    >>> found.map_scores["rmse"].xs("all", level="period").round(1).to_dict()
    {'auto': 1.0, 'mean': 1.2}
    """
    study = Study(checked(network), terrain=terrain)
    return study.validate(methods=methods, models=models, folds=folds, **options)


@documented("site_scores", sites=docstrings.MEASURED_SITES)
def validate_sites(
    network: Network,
    sites: TableLike,
    *,
    method: str = "auto",
    terrain: Terrain | None = None,
    background: Network | PathLike | None = None,
    background_height: float | None = None,
    background_model: str | None = None,
    atlas: AtlasLike = None,
    atlas_height: float | None = None,
) -> xr.Dataset:
    """Score the mean speed and its interval against your own masts or farms.

    The estimate is that of :func:`map`.

    Examples
    --------
    >>> import pandas as pd, windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> mast = {"latitude": [56.3], "longitude": [8.8], "height": [50], "speed": [8.0]}
    >>> round(windfield.validate_sites(network, pd.DataFrame(mast))["mean_speed"].item(), 1)
    8.4
    """
    settings = {name: value for name, value in locals().items() if name not in ("network", "sites")}
    places = read_measured_sites(sites, None)[0][["latitude", "longitude"]].reset_index()
    return Study(checked(network), site=places, **settings).validate_sites(sites)
