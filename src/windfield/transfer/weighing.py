"""The weighing of sources by their errors: generalised least squares on the logs of their means.

With the covariance C of the sources' errors, the weights that sum to 1 and leave the least variance
are w = C⁻¹1 / (1ᵀC⁻¹1). Then

    ln(mean) = Σ wᵢ ln(meanᵢ),    variance = wᵀ C w

An error that all sources share stays whole, so sources that agree for one reason are no surer.
"""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from windfield.core.arrays import Array, ratio
from windfield.height.constants import MISSED_BY_MODEL_SDS
from windfield.transfer.opinion import BACKGROUNDS, Climate, Kind, Opinion

# It keeps a covariance invertible where two sources are both exact.
_LEAST_VARIANCE = 1e-12
# In m/s. It keeps the log of a mean finite.
_LEAST_MEAN = 1e-6
# A source without weight in the mean keeps this much in the weather, for the others' gaps.
_RESERVE_WEIGHT = 1e-4


def best_weights(covariance: Array) -> Array:
    """The weights w, … × source, for covariances that are … × source × source."""
    identity = np.eye(covariance.shape[-1])
    ones = np.ones((*covariance.shape[:-1], 1))
    weights = np.linalg.solve(covariance + _LEAST_VARIANCE * identity, ones)[..., 0]
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def variance_of(weights: Array, covariance: Array) -> Array:
    """wᵀ C w, for each of the leading axes."""
    return np.asarray(np.einsum("...i,...ij,...j", weights, covariance, weights).clip(0))


def blended(values: Array, weights: Array) -> Array:
    """The weighted mean over the last axis, of the values that are known."""
    known_weights = np.isfinite(values) * weights
    return ratio((np.nan_to_num(values) * known_weights).sum(axis=-1), known_weights.sum(axis=-1))


def _together(errors: Array) -> Array:
    """The covariance, place × source × source, of an error that the sources share."""
    return np.asarray(errors[:, :, None] * errors[:, None, :])


def _apart(variances: Array) -> Array:
    """The covariance, place × source × source, of errors that are each source's own."""
    return np.asarray(variances[:, :, None] * np.eye(variances.shape[1]))


def _weights_among(covariance: Array, is_heard: Array) -> Array:
    """The best weights among the sources that a mask picks at each place; 0 for the others."""
    both_heard = _together(is_heard)
    weights = is_heard * best_weights(np.where(both_heard, covariance, _apart(~is_heard)))
    return ratio(weights, weights.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class LongTerm:
    """The long-term mean speed over the record's, and the standard deviation of its log."""

    factor: float = 1.0
    sd: float = 0.0


@dataclass(frozen=True)
class Weighed:
    """The ``mean`` speed in m/s at each place, and the variances of its log by their cause.

    ``means`` and ``weights`` are each source's, place × source. ``measured_mean`` leaves out any
    background, and ``apart_sd`` is the standard deviation of the log of its ratio to them.
    """

    mean: Array
    to_median: Array
    site_variance: Array
    vertical_variance: Array
    period_variance: Array
    means: Array
    weights: Array
    measured_mean: Array
    apart_sd: Array

    @property
    def variance(self) -> Array:
        """That of the log of the mean, from all causes."""
        return np.asarray(self.site_variance + self.vertical_variance + self.period_variance)

    @property
    def relative_sd(self) -> Array:
        """The standard deviation of the lognormal mean speed, as a share of it."""
        return np.asarray(np.sqrt(np.expm1(self.variance)))


@dataclass(frozen=True)
class Opinions:
    """What all the sources say of the same places: the fields of ``Opinion``, as place × source.

    The covariances are place × source × source, and ``climates`` is place × source × field ×
    period. Backgrounds are the last sources. ``model_sd`` is the error of a model as the input.
    """

    sources: Sequence[str]
    kinds: Sequence[Kind]
    long_term: LongTerm
    mean: Array
    site_covariance: Array
    vertical_covariance: Array
    gap_variance: Array
    model_sd: Array
    correction: Array
    gust_shelter: Array
    unseen_shelter: Array
    long_term_share: Array
    to_median: Array
    is_unlike: Array
    climates: Array

    @classmethod
    def of(cls, each: Sequence[Opinion], carrying: Array, long_term: LongTerm) -> "Opinions":
        """``carrying`` is the covariance of bringing the winds to the places.

        ``long_term`` is the record's correction, which brings a long-term mean to its period.
        """

        def table(values: Iterable[Array | float]) -> Array:
            return np.column_stack([np.broadcast_to(value, len(carrying)) for value in values])

        site = carrying + _apart(table(one.site_variance for one in each))
        of_place = _together(table(one.place_error for one in each))
        names = sorted({name for one in each for name in one.shared})
        shared = np.zeros(site.shape)
        for name in names:
            shared += _together(table(one.shared.get(name, 0.0) for one in each))
        of_model = shared.diagonal(axis1=1, axis2=2)
        vertical = _apart(table(one.vertical_variance for one in each))
        vertical += _together(table(one.shear_error for one in each))
        climates = [astuple(one.climate) for one in each if one.climate is not None]
        return cls(
            sources=[one.source for one in each],
            kinds=[one.kind for one in each],
            long_term=long_term,
            mean=table(one.mean for one in each),
            site_covariance=np.nan_to_num(site + shared + of_place),
            vertical_covariance=np.nan_to_num(vertical),
            gap_variance=table(one.gap_variance for one in each),
            model_sd=np.sqrt(of_model + (of_model > 0) * of_place.diagonal(axis1=1, axis2=2)),
            correction=table(one.correction for one in each),
            gust_shelter=table(one.gust_shelter for one in each),
            unseen_shelter=table(one.unseen_shelter for one in each),
            long_term_share=table(one.long_term_share for one in each),
            to_median=np.nan_to_num(table(one.to_median for one in each), nan=1.0),
            is_unlike=table(one.is_unlike for one in each),
            climates=np.moveaxis(np.array(climates), -1, 0),
        )

    @classmethod
    def joined(cls, parts: Sequence["Opinions"]) -> "Opinions":
        """Of the same sources, for all the places of these parts."""
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS
        }
        return replace(parts[0], **arrays)

    def __getitem__(self, rows: Array | int) -> "Opinions":
        return replace(self, **{name: getattr(self, name)[np.atleast_1d(rows)] for name in _ARRAYS})

    @property
    def is_background(self) -> Array:
        """Which of the sources is a background or an atlas."""
        return np.array([kind in BACKGROUNDS for kind in self.kinds])

    def over_record(self) -> Weighed:
        """The mean over the record's period, of which a long-term mean says less."""
        shares = self.long_term_share
        weighed = self._weighed(self.long_term.factor**-shares, shares * self.long_term.sd)
        # To the record's own mean, that error is one more of the place's.
        site_variance = weighed.site_variance + weighed.period_variance
        return replace(weighed, site_variance=site_variance, period_variance=0 * site_variance)

    def over_long_term(self, long_term: LongTerm) -> Weighed:
        """The long-term mean. The shorter the record, the more a long-term source counts."""
        shares = 1 - self.long_term_share
        return self._weighed(long_term.factor**shares, shares * long_term.sd)

    def _weighed(self, period_factors: Array, period_errors: Array) -> Weighed:
        means = self.mean * period_factors
        is_heard = np.isfinite(means)
        # Against the first source, whose mean then stays exactly as it is if it stands alone.
        first = np.maximum(means[:, 0], _LEAST_MEAN)
        logs = np.nan_to_num(np.log(np.maximum(means, _LEAST_MEAN) / first[:, None]))
        site = self.site_covariance + _apart(self.gap_variance)
        others = self.vertical_covariance + _together(period_errors)

        measured = _weights_among(site + others, is_heard & ~self.is_background)
        weights = measured
        surprise = apart_variance = np.ones(len(means))
        if self.is_background.any():
            modelled = np.nan_to_num(_weights_among(site + others, is_heard & self.is_background))
            contrast = modelled - measured
            apart = (contrast * logs).sum(axis=1) * modelled.any(axis=1)
            apart_variance = variance_of(contrast, site + others)
            missed = np.maximum(
                (np.minimum(apart, 0) / MISSED_BY_MODEL_SDS) ** 2 - apart_variance, 0
            )
            site = site + _together(np.outer(np.sqrt(np.nan_to_num(missed)), self.is_background))
            weights = _weights_among(site + others, is_heard)
            surprise = np.maximum(apart**2 / (apart_variance + missed), 1)

        parts = site, self.vertical_covariance, _together(period_errors)
        variances = np.array([variance_of(weights, part) for part in parts])
        # Opinions that lie further apart than their errors explain make neither surer.
        alone = np.array([variance_of(measured, part) for part in parts])
        total = variances.sum(axis=0)
        lost = np.nan_to_num(ratio(total * (surprise - 1), alone.sum(axis=0) - total))
        site_variance, vertical, period = variances + lost.clip(0, 1) * (alone - variances)
        return Weighed(
            mean=first * np.exp((weights * logs).sum(axis=1)),
            to_median=np.exp((weights * np.log(self.to_median)).sum(axis=1)),
            site_variance=site_variance,
            vertical_variance=vertical,
            period_variance=period,
            means=means,
            weights=weights,
            measured_mean=first * np.exp((measured * logs).sum(axis=1)),
            apart_sd=np.sqrt(apart_variance),
        )

    def where_all_report(self) -> "Opinions":
        """The same opinions of the times that every source saw."""
        return replace(self, gap_variance=0 * self.gap_variance)

    @cached_property
    def weather_weights(self) -> Array:
        """Each source's share in the hours, the seasons and the rose: place × source, positive.

        A background moves the mean alone, and has no column.
        """
        kept = np.flatnonzero(~self.is_background)
        covariance = self.site_covariance + self.vertical_covariance + _apart(self.gap_variance)
        covariance = covariance[:, kept][:, :, kept]
        variances = covariance.diagonal(axis1=1, axis2=2) + _LEAST_VARIANCE
        reserve = _RESERVE_WEIGHT * variances.min(axis=1, keepdims=True) / variances
        weights = np.maximum(best_weights(covariance), 0) + reserve
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    @cached_property
    def climate(self) -> Climate:
        """The sources' seasons and distributions as one."""
        by_source = self.climates.transpose(2, 3, 0, 1)
        return Climate(*blended(by_source, self.weather_weights))

    @property
    def is_modelled(self) -> Array:
        """Where a model, and no measurement, has most of the say in the hours."""
        of_models = self.weather_weights * (self.model_sd[:, ~self.is_background] > 0)
        return np.asarray(of_models.sum(axis=1) > 0.5)

    @property
    def is_extrapolation(self) -> Array:
        """Where every source but a background finds the place unlike all that it has seen."""
        return np.asarray(self.is_unlike[:, ~self.is_background].all(axis=1))


_ARRAYS = [member.name for member in fields(Opinions)][3:]
