"""Describing what was measured."""

import xarray as xr

from windfield.api.arguments import checked
from windfield.assessment.station_climate import station_climate
from windfield.errors import warn
from windfield.network.network import Network


def stats(network: Network) -> xr.Dataset:
    """Each station's wind climate: coverage, mean (m/s), Weibull, rose and profiles."""
    checked(network).require_series("A wind climate")
    climate = station_climate(network)
    warn(climate.attrs["warnings"])
    return climate
