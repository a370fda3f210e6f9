"""The methods of measure-correlate-predict, each tested on months that it has not seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfield.core.arrays import Array, known_mean
from windfield.energy_yield import mcp
from windfield.energy_yield.reference import Correction
from windfield.network.network import YEAR

# The shared time is held out by calendar month, or in so many equal parts if it has fewer months.
_FEWEST_FOLDS = 4
# A month is scored if it has this share of the fullest one's values.
_FULL_ENOUGH = 0.3


@dataclass(frozen=True)
class HeldOut:
    """The RMS error of a held-out part's mean as a share of it, and of single values in m/s."""

    error: float
    rmse: float


def _folds(months: Array, is_shared: Array) -> list[Array]:
    """The positions of each part that is held out in turn."""
    shared = np.flatnonzero(is_shared)
    parts = [part for _, part in pd.Series(shared).groupby(months[shared])]
    fullest = max(map(len, parts))
    folds = [part.to_numpy() for part in parts if len(part) >= _FULL_ENOUGH * fullest]
    return folds if len(folds) >= _FEWEST_FOLDS else np.array_split(shared, _FEWEST_FOLDS)


def held_out(correction: Correction, method: str) -> HeldOut:
    """Predict each month of the record from a fit to the others."""
    references = correction.references
    is_shared = np.isfinite(correction.measured + correction.prediction.speed)
    # The rest of the references' years have no part in a fit.
    target = correction.measured[is_shared]
    speeds, directions = references.speed[:, is_shared], references.direction[:, is_shared]
    errors = []
    predicted = np.full(len(target), np.nan)
    for fold in _folds(references.months[is_shared], np.ones(len(target), bool)):
        others = target.copy()
        others[fold] = np.nan
        fitted = mcp.correct(others, speeds, directions, method, YEAR / references.step)
        predicted[fold] = np.maximum(fitted.speed[fold], 0)
        known = fold[np.isfinite(predicted[fold])]
        errors.append(known_mean(predicted[known]) / known_mean(target[known]) - 1)
    squares = known_mean(np.square(errors)), known_mean((predicted - target) ** 2)
    return HeldOut(*np.sqrt(squares).tolist())


def distinct_methods(correction: Correction) -> list[str]:
    """Those that would not fall back on another with these references."""
    references = correction.references
    has_directions = np.isfinite(references.direction).any()
    return [
        method
        for method in mcp.METHODS
        if (method != "network" or len(references) >= mcp.FEWEST_FOR_NETWORK)
        and (has_directions or not method.startswith("sector"))
    ]
