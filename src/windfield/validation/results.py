"""Methods compared at stations that were left out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windfield.core.messages import Message, warning
from windfield.models.contracts import MapFit, SeriesFit
from windfield.models.station_means import WHOLE_RECORD, StationMeans
from windfield.network.network import Network
from windfield.network.provenance import provenance
from windfield.validation.cross_validation import cross_validate
from windfield.validation.folds import Folds
from windfield.validation.scores import RELIABILITY_LEVELS, map_scores

# A method whose error is above this share of the plain mean's has shown no skill. The
# limit is assumed. An error in m/s under the second figure is only rounding.
_SKILL_LIMIT = 0.9
_NEGLIGIBLE_ERROR = 1e-6
_MAP_COLUMNS = ["period", "station", "observed", "predicted", "sd"]
_SERIES_SCORES = ["rmse", "bias", "crps", "coverage90", "width90"]


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """Errors at stations that were left out, with everything refitted.

    Attributes
    ----------
    maps
        ``observed`` and ``predicted`` mean speed and stated ``sd`` in m/s, a row for each
        ``method``, ``period`` and ``station``.
    hourly
        Scores, a row for each ``model``, ``station`` and ``month``.
    example
        A stretch of ``observed`` and predicted speeds for each ``model``, at its median station.
    folds
        How stations were left out, in words.
    attrs
        The period of the record, ``warnings`` and ``notes``.
    """

    maps: pd.DataFrame
    hourly: pd.DataFrame
    example: pd.DataFrame
    folds: str
    attrs: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Validation: {self.folds}>"

    def whole_record(self, method: str) -> pd.DataFrame:
        """One method's rows of ``maps`` for the whole record."""
        of_method = self.maps["method"] == method
        of_whole_record = self.maps["period"] == WHOLE_RECORD
        return self.maps[of_method & of_whole_record]

    @property
    def map_scores(self) -> pd.DataFrame:
        """ME, MAE, MAE%, RMSE, NRMSE, R² and 90% coverage, by method and period."""
        keys = ["method", "period"]
        rows = []
        for (method, period), part in self.maps.groupby(keys, sort=False):
            scores = map_scores(
                part["observed"].to_numpy(),
                part["predicted"].to_numpy(),
                part["sd"].to_numpy(),
            )
            rows.append({"method": method, "period": period} | scores)
        table = pd.DataFrame(rows) if rows else pd.DataFrame([], columns=keys)
        return table.set_index(keys)

    @property
    def hourly_scores(self) -> pd.DataFrame:
        """Each model's scores, averaged over stations and months; ``_sd`` is their spread."""
        groups = self.hourly.groupby("model", sort=False)[_SERIES_SCORES]
        return groups.mean().join(groups.std().add_suffix("_sd"))

    @property
    def reliability(self) -> pd.DataFrame:
        """Share of observations at or below each predicted quantile, model × level."""
        shares = self.hourly.set_index("model").filter(like="below_")
        table = shares.groupby(level=0, sort=False).mean()
        return table.set_axis(RELIABILITY_LEVELS[: table.shape[1]], axis=1)


def _stacked(key: str, parts: Mapping[str, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """The tables below each other, with their names in ``key``. An empty result has ``columns``."""
    filled = {name: part for name, part in parts.items() if len(part)}
    if not filled:
        return pd.DataFrame(columns=[key, *columns], dtype=float)
    table = pd.concat(filled, names=[key])
    return table.reset_index(key).reset_index(drop=True)


def skill_warnings(maps: pd.DataFrame) -> list[Message]:
    """Warn if the first method's cross-validation error is near that of the plain ``mean``."""
    whole = maps[maps["period"] == WHOLE_RECORD]
    squared_errors = (whole["predicted"] - whole["observed"]) ** 2
    rmse = squared_errors.groupby(whole["method"], sort=False).mean() ** 0.5
    if len(rmse) < 2:
        return []

    method = rmse.index[0]
    limit = max(_SKILL_LIMIT * rmse["mean"], _NEGLIGIBLE_ERROR)
    lacks_skill = rmse[method] > limit
    if not lacks_skill:
        return []
    text = (
        "Interpolation does little or no better here than the network's plain mean: at stations "
        f"left out, the {method} map errs by {rmse[method]:.2f} m/s and the plain mean by "
        f"{rmse['mean']:.2f} m/s. Trust the interval, and not the differences between places."
    )
    return [warning("no-skill", text, grave=True)]


def validate(
    network: Network,
    means: StationMeans,
    folds: Folds,
    methods: Mapping[str, MapFit],
    models: Mapping[str, SeriesFit],
) -> Validation:
    """Score all on the same folds. The first method is judged against the plain ``mean``."""
    by_method, scores, examples = cross_validate(methods, models, means, network, folds)
    maps = _stacked("method", by_method, _MAP_COLUMNS)
    return Validation(
        maps=maps,
        hourly=_stacked("model", scores, ["station", "month", *_SERIES_SCORES]),
        example=_stacked("model", examples, []),
        folds=folds.name,
        attrs=provenance(network, *skill_warnings(maps)),
    )
