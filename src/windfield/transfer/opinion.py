"""What one source says of the wind at some places, and how wrong it may be."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, replace
from typing import Literal

import numpy as np

from windfield.core.arrays import Array

Kind = Literal["network", "mast", "background", "atlas"]
# The kinds that move the mean alone, and have no hours.
BACKGROUNDS = ("background", "atlas")


@dataclass(frozen=True)
class Climate:
    """How the wind varies about its mean, as period × place. Period 0 is the whole record.

    ``ratio`` is each period's mean over the whole record's, and ``ratio_variance`` that of its log.
    ``pattern_factor`` is mean(u³) / mean(u)³. What a source cannot tell is NaN.
    """

    ratio: Array
    ratio_variance: Array
    pattern_factor: Array


@dataclass(frozen=True)
class Opinion:
    """A source's ``mean`` speed in m/s at each place's own height; NaN where it says nothing.

    All errors are those of the log of the mean. A variance is the source's own. A shared error is
    a standard deviation with a sign: two sources that have it err together, by the product.

    Attributes
    ----------
    site_variance, vertical_variance
        Of the wind at this place, and of the step from the source's height.
    gap_variance
        Of the times in the record that the source did not see.
    shear_error
        The shared error of the stability profile, which every source takes to reach a height.
    place_error
        The shared error of what only a measurement at the place could see.
    shared
        The shared errors of a model, by name.
    correction
        The factor for the source's bias that is in the mean.
    gust_shelter, unseen_shelter
        The log of the wind that its sensors lose: as their gusts show, and by weaker signs.
    long_term_share
        0 where the mean is that of the record's period, and 1 where it is a long-term mean.
    to_median
        The factor from the mean, which is an expectation, to the median.
    is_unlike
        Where the place is unlike all that the source has seen.
    """

    source: str
    kind: Kind
    mean: Array
    climate: Climate | None = None
    site_variance: Array | float = 0.0
    vertical_variance: Array | float = 0.0
    gap_variance: Array | float = 0.0
    shear_error: Array | float = 0.0
    place_error: Array | float = 0.0
    correction: Array | float = 1.0
    gust_shelter: Array | float = 0.0
    unseen_shelter: Array | float = 0.0
    shared: Mapping[str, Array] = field(default_factory=dict)
    long_term_share: Array | float = 0.0
    to_median: Array | float = 1.0
    is_unlike: Array | bool = False

    @property
    def log_median(self) -> Array:
        """The log of the median of the mean speed in m/s."""
        return np.asarray(np.log(self.mean * self.to_median))

    def carried(self, mean: Array, site_variance: Array, is_unlike: Array) -> "Opinion":
        """This opinion of one place, at others where it gives that ``mean``."""
        assert self.climate is not None
        parts = astuple(self.climate)
        climate = Climate(*(np.repeat(part, len(mean), axis=1) for part in parts))
        return replace(
            self,
            mean=mean,
            climate=climate,
            site_variance=site_variance,
            is_unlike=is_unlike,
        )
