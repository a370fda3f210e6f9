"""All the sources of a study. Every site, station, map and grid asks here for its wind."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height.landform import Landform
from windfield.height.laws import ShearLaw
from windfield.height.surroundings import Surroundings
from windfield.transfer import calibration
from windfield.transfer.background import BackgroundSource
from windfield.transfer.evidence import Evidence
from windfield.transfer.masts import Masts, MastSource
from windfield.transfer.network import NetworkSource
from windfield.transfer.roses import Roses
from windfield.transfer.weighing import LongTerm, Opinions

# In m/s: a usual regional wind. The profile's shape hardly depends on it.
_USUAL_WIND = 7.0


@dataclass(frozen=True)
class Sources:
    """A network, masts, or both, and any backgrounds. It can be sent to other processes.

    ``long_term`` is the record's correction, by which a background's long-term mean is brought to
    the record's period. ``months`` are the calendar months that the record has, if they are wanted.
    """

    surroundings: Surroundings
    network: NetworkSource | None
    masts: list[MastSource]
    backgrounds: tuple[BackgroundSource, ...] = ()
    long_term: LongTerm = field(default_factory=LongTerm)
    months: tuple[int, ...] = ()

    def _guide(self, places: Places) -> Array:
        if self.network is not None:
            return self.network.opinion(places, None).log_median
        return self.surroundings.put_in(places, np.full(len(places), np.log(_USUAL_WIND)))

    def evidence(self, places: Places, law: ShearLaw | None, by_month: bool = False) -> Evidence:
        """What the network and the backgrounds say, before any fitted constant."""
        network = self.network
        of_network = None if network is None else network.opinion(places, law, by_month)
        exposure = None
        models = []
        # The user's own law sets the wind. It leaves a background no say, and corrects nothing.
        if law is None:
            models = [(each.opinion(places, self._guide), each.model) for each in self.backgrounds]
            if network is not None and network.exposures is not None:
                exposure = network.exposures.at(places)
        complexity = self.surroundings.complexity
        land = Landform.of(places, complexity)
        return Evidence(places, land, complexity, of_network, exposure, models)

    def _at_one_height(self, places: Places, law: ShearLaw | None, by_month: bool) -> Opinions:
        months = np.array(self.months if by_month else (), int)
        evidence = self.evidence(places, law, by_month)
        of_network, of_models = evidence.opinions(calibration.FITTED)
        each = [] if of_network is None else [of_network]
        carrying = np.zeros((len(places), 1, 1))
        if self.masts:
            masts = Masts(self.masts, self.network, self.surroundings)
            of_masts, carrying = masts.opinions(places, law, months, evidence.network, of_network)
            each += of_masts
        carrying = np.pad(carrying, ((0, 0), (0, len(of_models)), (0, len(of_models))))
        return Opinions.of(each + of_models, carrying, self.long_term)

    def _by_height(self, places: Places) -> Iterator[Array]:
        """The rows of the places at each height. Maps and rasters take all heights at once."""
        if not self.masts and not any(each.has_series for each in self.backgrounds):
            yield np.arange(len(places))
            return
        for height in np.unique(places.height):
            yield np.flatnonzero(places.height == height)

    def opinions(self, places: Places, law: ShearLaw | None, by_month: bool = False) -> Opinions:
        """What each source says of the wind at the places' own heights."""
        groups = list(self._by_height(places))
        if len(groups) == 1:
            return self._at_one_height(places, law, by_month)
        parts = [self._at_one_height(places[rows], law, by_month) for rows in groups]
        return Opinions.joined(parts)[np.argsort(np.concatenate(groups))]

    def leading_mast(self, opinions: Opinions) -> MastSource | None:
        """The mast with the most say at one place, unless that is the network."""
        leading = int(opinions.weather_weights[0].argmax()) - (self.network is not None)
        return self.masts[leading] if leading >= 0 else None

    def roses(self, places: Places, law: ShearLaw | None, opinions: Opinions) -> Roses:
        """The wind by sector at the places of these ``opinions``; NaN without any vane."""
        parts = [
            source.roses_at(places, law).through(source.flow_to(places, self.surroundings))
            for source in self.masts
        ]
        if self.network is not None:
            parts.insert(0, self.network.roses_at(places).through(self.network.flow_to(places)))
        return Roses.joined(parts, opinions.weather_weights)
