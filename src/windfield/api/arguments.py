"""What the public functions share in checking and reading their arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windfield.climate.extremes.records import METHODS
from windfield.core.checks import check_between, check_choice
from windfield.core.errors import InputError
from windfield.core.messages import note, option
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.losses import LOSSES
from windfield.height.laws import given_law
from windfield.io.turbines import TurbineLike, read_turbine
from windfield.network.network import Network
from windfield.study.conditions.stations import DESIGN_PERIOD, Request, measured_quantity


def checked(network: Network) -> Network:
    """Refuse a path or a table where a network is needed."""
    if not isinstance(network, Network):
        raise InputError(
            f"This step takes a Network, and got a {type(network).__name__}. Pass your files or "
            "your DataFrame through windfield.read first."
        )
    return network


def as_list(given: Any) -> list[Any]:
    """One name or number, or several, as a list."""
    return [given] if np.isscalar(given) else list(given)


def read_installation(
    turbine: TurbineLike,
    hub_height: float | None,
    losses: Mapping[str, float] | None,
    shear: float | None,
    roughness_length: float | None,
    air_density: float | None,
    sites: pd.DataFrame | None = None,
) -> Installation:
    """The turbine on its tower, from the arguments of :func:`windfield.energy`.

    The column ``hub_height`` is taken out of the ``sites``. It holds unless the argument is given.
    """
    own = pd.Series(dtype=float)
    if sites is not None and "hub_height" in sites:
        own = sites.pop("hub_height").dropna()
        if hub_height is not None and (own != hub_height).any():
            text = f"{option('hub_height')} overrules the sites' own hub heights."
            sites.attrs["notes"] = [*sites.attrs.get("notes", []), note("hubs-overruled", text)]
        if hub_height is not None:
            own = own[:0]
        elif len(own) == len(sites):
            hub_height = float(own.mode().max())
    curve = read_turbine(turbine, hub_height=hub_height)
    if curve.hub_height is None:
        raise InputError(
            f"The power curve of {curve.name} has no hub height. Give {option('hub_height')}."
        )
    law = given_law(shear, roughness_length)
    by_site = {str(name): replace(curve, hub_height=height) for name, height in own.items()}
    losses = LOSSES if losses is None else losses
    return Installation(curve, curve.hub_height, losses, law, air_density, by_site)


def extremes_request(
    network: Network, of: str, method: str, return_periods: Sequence[float]
) -> Request:
    """What :func:`windfield.extremes` is asked for, if the network can show it."""
    check_choice(option("of"), of, ("auto", "speed", "gust"))
    check_choice(option("method"), method, METHODS)
    periods = sorted({DESIGN_PERIOD, *map(float, as_list(return_periods))})
    check_between("The number of return periods", len(periods), 1, 100)
    for period in periods:
        check_between(f"A value of {option('return_periods')}", period, 1.5, 10_000)
    return Request(measured_quantity(network, of), method, tuple(periods))
