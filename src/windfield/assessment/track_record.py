"""The short validation that comes with every map and series."""

from typing import Any

from windfield.assessment.methods import map_fit
from windfield.assessment.study import Study
from windfield.assessment.validation import validate
from windfield.climate.means import WHOLE_RECORD
from windfield.validation.contracts import MapFit
from windfield.validation.folds import make_folds


def track_record(study: Study, method: str, fit: MapFit, most: int = 60) -> dict[str, Any]:
    """A result's attributes, with the error of mean speed at stations left out."""
    folds = make_folds(study.network.stations, most=most)
    fits = {method: fit, "mean": map_fit("mean")}
    validation = validate(study, study.means.whole_record(), folds, fits, {})
    rmse = validation.map_scores["rmse"]
    record = {
        "method": method,
        "folds": folds.name,
        "rmse": float(rmse[method, WHOLE_RECORD]),
        "rmse_of_plain_mean": float(rmse["mean", WHOLE_RECORD]),
    }
    return validation.attrs | {"track_record": record}
