"""Where the turbines of a wind farm stand, and what they are."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from windfield.turbine import Turbine

# The wake model's work grows with the square of the count.
MOST_TURBINES = 500


@dataclass(frozen=True, eq=False, repr=False)
class FarmLayout:
    """The turbines of one wind farm, as :func:`windfield.read_layout` gives them.

    Attributes
    ----------
    sites
        The farm's own turbines by name: ``latitude`` and ``longitude`` in degrees, and any
        ``elevation`` and ``hub_height`` in m.
    neighbours
        Likewise, existing turbines that cast wakes and do not count in the total.
    turbines
        By name, those that have a type of their own.
    diameters
        By name, the rotors in m that the layout states.
    messages
        What was inferred on reading it.
    """

    sites: pd.DataFrame
    neighbours: pd.DataFrame = field(default_factory=pd.DataFrame)
    turbines: Mapping[str, Turbine] = field(default_factory=dict)
    diameters: Mapping[str, float] = field(default_factory=dict)
    messages: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<FarmLayout of {len(self.sites)} turbines and {len(self.neighbours)} neighbours>"
