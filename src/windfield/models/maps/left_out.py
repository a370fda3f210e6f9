"""Map methods that can predict every station from the others at once, without a fit for each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height.laws import one_seventh_factor
from windfield.height.uncertainty import aloft_share
from windfield.models.contracts import Estimate, FittedMap, MapFit
from windfield.models.station_means import StationMeans

# With fewer stations, or less spread in m/s among the others, a fit takes ways of its own.
_FEWEST_STATIONS = 6
_LEAST_SPREAD = 1e-3


@dataclass(frozen=True)
class WithShortcut:
    """A ``fit`` of each period's plain means, for a network of up to ``most_stations``.

    ``from_the_others`` gives the mean and variance that it would predict at each station.
    """

    fit: MapFit
    from_the_others: Callable[[Places, Array], tuple[Array, Array]]
    most_stations: float = np.inf

    def __call__(self, means: StationMeans) -> FittedMap:
        return self.fit(means)

    def each_left_out(self, means: StationMeans) -> Estimate | None:
        """Period × station. It is None wherever a fit for each could give anything else."""
        stations, is_used = means.stations, means.well_covered
        if len(stations) > self.most_stations or aloft_share(stations.height.max()):
            return None
        factor = one_seventh_factor(stations.height)
        mean, variance = np.full((2, *is_used.shape), np.nan)
        for period in np.flatnonzero(is_used.any(axis=1)):
            used = is_used[period]
            values = (means.observed[period] / factor)[used]
            if len(values) < _FEWEST_STATIONS or np.ptp(np.sort(values)[1:-1]) < _LEAST_SPREAD:
                return None
            mean[period, used], variance[period, used] = self.from_the_others(
                stations[used], values
            )
        return Estimate(np.maximum(mean, 0.0) * factor, np.sqrt(variance) * factor)
