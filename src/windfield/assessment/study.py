"""A network and its sites, made ready for interpolation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windfield.climate.means import StationMeans
from windfield.errors import check_between
from windfield.network.coverage import coverage_warnings
from windfield.network.network import DEFAULT_HEIGHT, Network
from windfield.network.spatial import for_interpolation, site_warnings


@dataclass(frozen=True, eq=False)
class Study:
    """The stations that can be interpolated, and the sites and height (m) to estimate at."""

    network: Network
    sites: pd.DataFrame
    height: float

    @classmethod
    def of(
        cls,
        network: Network,
        sites: pd.DataFrame,
        height: float = DEFAULT_HEIGHT,
        needs_clock: bool = True,
    ) -> "Study":
        """Check the network and the sites. A site without a height of its own takes ``height``."""
        check_between("--height", height, 0.5, 400)
        network = for_interpolation(network, needs_clock)
        warnings = coverage_warnings(network) + site_warnings(network.stations, sites)
        sites = sites.reindex(columns=list(dict.fromkeys([*sites, "elevation", "height"])))
        sites = sites.fillna({"height": height})
        return cls(network.noting(warnings=warnings), sites, height)

    @cached_property
    def means(self) -> StationMeans:
        """Station means for the whole record and, where there are dates, for each month."""
        return StationMeans.of(self.network, by_month=bool(self.network.step))

    def site_coordinates(self) -> dict[str, Any]:
        """The sites as coordinates of a dataset."""
        columns = ("latitude", "longitude", "elevation", "height")
        names = {"site": np.array(self.sites.index, object)}
        return names | {name: ("site", self.sites[name].to_numpy(float)) for name in columns}


def provenance(network: Network, *warnings: str) -> dict[str, Any]:
    """The attributes that every result carries."""
    return {
        "record": network.period,
        "step_seconds": network.step,
        "simulated": int(network.simulated),
        "warnings": list(dict.fromkeys([*network.warnings, *warnings])),
        "notes": list(network.notes),
    }
