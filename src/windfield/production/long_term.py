"""Long-term correction of a short record against longer ones (measure, correlate, predict)."""

from dataclasses import dataclass

import numpy as np

from windfield._arrays import Array, known_mean, ratio

METHODS = ("network", "regression", "variance-ratio", "sector-regression", "sector-variance-ratio")
_SECTORS, _FEWEST_IN_SECTOR = 12, 50
_RIDGE = 0.05
# With one reference: the doubt that no campaign removes, and that which a year's seasons add.
_DRIFT, _SEASONS, _YEARLY_CHANCE = 0.03, 0.05, 0.06


@dataclass(frozen=True)
class LongTerm:
    """The target at all the references' times, in m/s, and the residual ``sd`` about it.

    ``doubt`` is the standard error of its mean, as a share; ``measured`` says whether that comes
    from trying the method on the references themselves.
    """

    speed: Array
    sd: Array
    correlation: float
    doubt: float
    measured: bool


def _completed(references: Array) -> Array:
    """Each over its own level. A gap takes the others' mean, so a dead station moves nothing."""
    known = np.isfinite(references)
    common = known_mean(references / known_mean(references, axis=1)[:, None], axis=0)
    levels = ratio(np.nansum(references, axis=1), known @ np.nan_to_num(common))
    scaled = references / levels[:, None]
    return np.where(known, scaled, known_mean(scaled, axis=0))


def _steadied(references: Array, shared: Array) -> Array:
    """The references, with a long-term mean that is held near what their neighbours suggest: one
    that was moved or overgrown would otherwise pass its drift on."""
    drift = np.log(known_mean(references, axis=1) / references[:, shared].mean(axis=1))
    weights = (1 - np.eye(len(drift))) / (
        1 - np.corrcoef(references[:, shared]).clip(0, 0.99) ** 2
    ) ** 2
    odd = drift - weights @ drift / weights.sum(axis=1)
    limit = 2 * 1.4826 * np.median(np.abs(odd))
    return np.asarray(references * np.exp(odd.clip(-limit, limit) - odd)[:, None])


def _assumed_doubt(years: float, correlation: float) -> float:
    # A weak reference leaves much of the campaign's own chance in the result.
    chance = _YEARLY_CHANCE * (1 - correlation**2) / np.sqrt(years)
    return float(np.linalg.norm([_DRIFT, _SEASONS * max(1 - years, 0) ** 1.5, chance]))


def _correlation(first: Array, second: Array) -> float:
    spread = first.std() * second.std()
    return float(
        np.nan_to_num(ratio(np.mean(first * second) - first.mean() * second.mean(), spread))
    )


def _by_network(target: Array, references: Array, shared: Array, years: float) -> LongTerm:
    """Ridge regression through the origin on all the references."""
    filled = _completed(references)
    steady = _steadied(filled, shared) if len(filled) > 5 else filled
    during, own = filled[:, shared], target[shared]
    gram = during @ during.T / len(own)
    inverse = np.linalg.inv(gram + _RIDGE * during.var(axis=1).mean() * np.eye(len(gram)))
    weights = inverse @ during @ own / len(own)
    fitted = weights @ during
    speed = own.mean() + weights @ steady - fitted.mean()
    sd, correlation = np.std(own - fitted), _correlation(own, fitted)
    doubt = _assumed_doubt(years, correlation)
    # Each reference in turn plays the target, with the same campaign. That tells nothing if they
    # are far more like each other than like the target, as the nodes of a reanalysis are.
    others = np.eye(len(gram)) - inverse / inverse.diagonal()[:, None]
    misfits = (during - others @ during).std(axis=1) / during.mean(axis=1)
    if measured := bool(len(filled) > 7 and np.median(misfits) > 0.4 * sd / own.mean()):
        short = during.mean(axis=1)
        found = short + others @ (known_mean(steady, axis=1) - short)
        doubt = float(np.sqrt(np.mean((found / known_mean(filled, axis=1) - 1) ** 2)))
    return LongTerm(speed, np.full(len(speed), sd), correlation, doubt, measured)


def _by_one(
    target: Array, reference: Array, direction: Array | None, by_variance: bool, years: float
) -> LongTerm:
    shared = np.isfinite(target + reference)

    def line(rows: Array) -> tuple[Array, float]:
        x, y = reference[rows], target[rows]
        r = 1.0 if by_variance else _correlation(x, y)
        slope = np.nan_to_num(ratio(r * y.std(), x.std()))
        return y.mean() + slope * (reference - x.mean()), y.std() * np.sqrt(max(1 - r * r, 0))

    speed, spread = line(shared)
    sd = np.full(len(speed), spread)
    if direction is not None:
        # A time without a direction, or in a thin sector, keeps the all-sector line.
        sectors = np.floor(direction / 360 * _SECTORS + 0.5) % _SECTORS
        for inside in (sectors == sector for sector in range(_SECTORS)):
            if (shared & inside).sum() >= _FEWEST_IN_SECTOR:
                own, sd[inside] = line(shared & inside)
                speed[inside] = own[inside]
    correlation = _correlation(target[shared], reference[shared])
    return LongTerm(speed, sd, correlation, _assumed_doubt(years, correlation), False)


def correct(
    target: Array, references: Array, directions: Array, method: str, steps_a_year: float
) -> LongTerm:
    """``target`` (time) and ``references`` (station × time) are speeds on one axis, with gaps.

    ``network`` needs three references. The others take the best-correlated one: ``regression`` by
    least squares, ``variance-ratio`` by the line that keeps the mean and the variance (Rogers,
    Rogers and Manwell), each overall or by the reference's 30° sectors.
    """
    shared = np.isfinite(target) & np.isfinite(references).any(axis=0)
    years = shared.sum() / steps_a_year
    if method == "network" and len(references) >= 3:
        return _by_network(target, references, shared, years)
    both = np.isfinite(references + target)
    best = np.argmax([_correlation(target[b], r[b]) for r, b in zip(references, both, strict=True)])
    direction = directions[best] if method.startswith("sector") else None
    return _by_one(target, references[best], direction, method.endswith("ratio"), years)
