"""The long-term wind at a place, as a weighted sample of its record.

Without a reference, the sample is the record itself. With one, every interval of the reference's
period is there: as it was measured, or else as an analogue. That is an interval of the record for
which MCP predicted much the same wind at the same time of day, scaled by the small difference. So
the whole distribution follows the long term and not the mean alone, while the scatter about the
regression, and the hours within a day or a month, stay as they were measured.

The seasons are evened out once, over the sample's own months, whichever way it was made.
"""

from dataclasses import dataclass

import numpy as np

from windfield.climate.cycles import annual_weights
from windfield.core.arrays import Array, even_shares, group_mean, known_mean, ratio
from windfield.energy_yield.reference import Correction
from windfield.network.network import Network

# A ratio of two light winds means little, so speeds count as at least this share of the mean.
_LIGHT_WIND = 0.2


@dataclass(frozen=True)
class LongTermSample:
    """Member i is the record at its time ``source[i]``, times ``scale[i]``.

    It stands for the share ``weights[i]`` of the long term, in ``months[i]``, from 1, and for
    one of the reference's ``intervals``; without a reference, for its own time.
    """

    source: Array
    scale: Array
    weights: Array
    months: Array
    intervals: Array

    def of(self, speed: Array) -> Array:
        """The members' speeds, from the record's."""
        return np.asarray(speed[self.source] * self.scale)

    def moment(self, speed: Array, order: int = 1) -> float:
        """The long-term mean of uⁿ, from the record's speeds."""
        return float(self.of(speed) ** order @ self.weights)


def _draw_alike(wanted: Array, offered: Array) -> Array:
    """For each wanted speed, the position of one of the √n offered speeds nearest to it in rank."""
    order = np.argsort(offered, kind="stable")
    ranked = offered[order]
    reach = max(1, round(np.sqrt(len(offered)) / 2))
    # Whole m/s tie often, and every one of the tied speeds must have its turn.
    low = np.maximum(np.searchsorted(ranked, wanted, "left") - reach, 0)
    high = np.minimum(np.searchsorted(ranked, wanted, "right") + reach, len(ranked))
    turns = np.empty(len(wanted))
    turns[np.argsort(wanted, kind="stable")] = even_shares(len(wanted))
    return np.asarray(order[low + (turns * (high - low)).astype(int)])


def _analogues(correction: Correction, speed: Array) -> tuple[Array, Array]:
    """For each interval of the reference, the measured one that stands for it, and its scale."""
    references, measured = correction.references, correction.measured
    # Rounding keeps ties as ties, whatever the order of the sums behind the prediction.
    predicted = np.maximum(correction.prediction.speed, 0.0).round(6)
    stands_for = measured if correction.prediction.has_scatter else predicted
    offered = np.isfinite(measured + stands_for)
    unmeasured = np.isnan(measured) & np.isfinite(predicted)

    analogue = np.arange(len(measured))
    time_of_day = references.local_hours(0.0) if references.has_hours else np.zeros(len(measured))
    for hour in np.unique(time_of_day[unmeasured]):
        wanted = unmeasured & (time_of_day == hour)
        pool = np.flatnonzero(offered & (time_of_day == hour))
        if not len(pool):
            pool = np.flatnonzero(offered)
        analogue[wanted] = pool[_draw_alike(predicted[wanted], stands_for[pool])]

    light = _LIGHT_WIND * known_mean(measured)
    borrowed = analogue[unmeasured]
    scales = np.fmax(predicted[unmeasured], light) / np.fmax(stands_for[borrowed], light)
    # The mean is that of MCP itself. The analogues only give it a distribution. Where the reference
    # has readings, MCP saw only their hours, and the hours around them change by the same share.
    paired = correction.interval >= 0
    interval_means = group_mean(speed[paired], correction.interval[paired], len(measured))
    over_all_hours = ratio(known_mean(interval_means), known_mean(measured))
    wanted_total = predicted[unmeasured].sum() * over_all_hours
    to_mean = ratio(wanted_total, scales @ interval_means[borrowed])
    scale = np.ones(len(measured))
    scale[unmeasured] = scales * np.nan_to_num(to_mean, nan=1.0)
    return analogue, scale


def _corrected_sample(correction: Correction, speed: Array) -> LongTermSample:
    """Each interval of the reference, as all the times of the record within its analogue."""
    analogue, scale = _analogues(correction, speed)
    intervals = np.flatnonzero(np.isfinite(correction.completed))
    months = correction.references.months[intervals]

    paired_times = np.flatnonzero(correction.interval >= 0)
    sizes = np.bincount(correction.interval[paired_times], minlength=len(analogue))
    firsts = np.cumsum(sizes) - sizes
    counts = sizes[analogue[intervals]]
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    source = paired_times[np.repeat(firsts[analogue[intervals]], counts) + within]
    return LongTermSample(
        source=source,
        scale=np.repeat(scale[intervals], counts),
        weights=np.repeat(annual_weights(months) / counts, counts),
        months=np.repeat(months, counts),
        intervals=np.repeat(intervals, counts),
    )


def long_term_sample(
    network: Network, speed: Array, correction: Correction | None
) -> LongTermSample:
    """The sample for one place's ``speed`` on the times of ``network``."""
    if correction is not None:
        return _corrected_sample(correction, speed)
    times = np.flatnonzero(np.isfinite(speed))
    months = network.months[times]
    return LongTermSample(times, np.ones(len(times)), annual_weights(months), months, times)
