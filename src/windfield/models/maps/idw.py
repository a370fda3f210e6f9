"""Inverse distance weighting of station means: section 2.3 of Rehman et al."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windfield.core.arrays import Array, known_mean
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.idw import InverseDistance
from windfield.models.maps.options import MapOptions

# The powers that cross-validation chooses from.
_POWERS = (1.0, 2.0, 3.0, 4.0)


def _cross_validation_variance(weighting: InverseDistance) -> float:
    """The mean square leave-one-out error; the values' variance if none has enough neighbours."""
    errors = weighting.leave_one_out() - weighting.values
    mean_square = known_mean(errors**2)
    if np.isnan(mean_square):
        return float(weighting.values.var())
    return float(mean_square)


@dataclass(frozen=True)
class IdwSurface:
    """Inverse distance weighting, with its cross-validation error in place of a variance."""

    frame: Frame
    weighting: InverseDistance
    variance: float

    @classmethod
    def fit(cls, options: MapOptions, stations: Places, values: Array) -> "IdwSurface":
        """Choose the power by leaving each station out, unless it is given."""
        frame = Frame.around(stations)
        points = frame.points(stations)
        powers = [options.power] if options.power else _POWERS
        fits = []
        for power in powers:
            weighting = InverseDistance(
                points,
                values,
                power,
                radius=options.radius or np.inf,
                most=options.neighbours,
                fewest=options.min_neighbours or 1,
                anisotropy=options.stretch,
            )
            fits.append(cls(frame, weighting, _cross_validation_variance(weighting)))
        return min(fits, key=lambda fit: fit.variance)

    def predict(self, places: Places) -> tuple[Array, Array]:
        """The mean and variance; NaN where too few stations lie within the radius."""
        mean = self.weighting.predict(self.frame.points(places))
        return mean, np.where(np.isnan(mean), np.nan, self.variance)

    def describe(self) -> dict[str, Any]:
        """The power in use."""
        return {"power": self.weighting.power}
