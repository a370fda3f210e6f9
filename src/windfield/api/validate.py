"""The errors of the methods and models, at stations left out."""

from collections.abc import Sequence
from typing import Any

from windfield.api import docstrings
from windfield.api.arguments import checked
from windfield.api.docstrings import documented
from windfield.api.study import Study
from windfield.io.rasters import Terrain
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
