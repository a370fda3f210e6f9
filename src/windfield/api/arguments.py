"""What the public functions share in checking and reading their arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windfield.climate.extremes.records import METHODS
from windfield.core.checks import check_between, check_choice
from windfield.core.errors import InputError
from windfield.core.messages import code_of, listing, note, option
from windfield.energy_yield.costs import Costs
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.losses import LOSSES, without_wake_loss
from windfield.farm.wakes import require_wake_model
from windfield.height.laws import given_law
from windfield.io.layouts import LayoutLike, read_layout
from windfield.io.obstacles import ObstaclesLike, read_obstacles
from windfield.io.places import SitesLike, read_sites
from windfield.io.turbines import TurbineLike, read_turbine
from windfield.layout import FarmLayout
from windfield.network.network import Network
from windfield.study.conditions.stations import DESIGN_PERIOD, Request, measured_quantity
from windfield.turbine import GENERIC, Turbine, require_fitting_rotor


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


def _own_hub_heights(sites: pd.DataFrame | None, hub_height: float | None) -> pd.Series:
    """The column is taken out of the ``sites``. It holds unless the argument is given."""
    if sites is None or "hub_height" not in sites:
        return pd.Series(dtype=float)
    own = sites.pop("hub_height").dropna()
    if hub_height is None:
        return own
    if (own != hub_height).any():
        text = f"{option('hub_height')} overrules the sites' own hub heights."
        sites.attrs["notes"] = [*sites.attrs.get("notes", []), note("hubs-overruled", text)]
    return own[:0]


def _on_tower(turbine: Turbine, *heights: float | None) -> Turbine:
    """At the first of these hub heights in m that is known, or else at its own."""
    height = next((h for h in (*heights, turbine.hub_height) if pd.notna(h)), None)
    if height is None:
        raise InputError(
            f"The power curve of {turbine.name} has no hub height. Give {option('hub_height')}."
        )
    check_between(option("hub_height"), height, 2, 300)
    return turbine if height == turbine.hub_height else replace(turbine, hub_height=float(height))


def _farm_turbines(
    layout: FarmLayout, turbine: TurbineLike, hub_height: float | None, own_heights: pd.Series
) -> dict[str, Turbine]:
    """Each of a layout's turbines and neighbours on its tower. The given one fills in for any."""
    unknown = [text for text in layout.messages if code_of(text) == "type-without-curve"]
    if turbine is None and unknown:
        raise InputError(
            f"{unknown[0]} Give its power curve with {option('turbine', form='FILE')}, put a file "
            f"of its name beside the layout, or name one of {listing(GENERIC, 12)}."
        )
    names = layout.sites.index
    types = dict(layout.turbines)
    if untyped := [name for name in names if name not in types]:
        types |= dict.fromkeys(untyped, read_turbine(turbine, hub_height=hub_height))
    turbines = {name: _on_tower(types[name], hub_height, own_heights.get(name)) for name in names}
    first = turbines[names[0]]
    for name, place in layout.neighbours.iterrows():
        neighbour = types.get(name, first)
        heights = place.get("hub_height"), neighbour.hub_height, first.hub_height
        turbines[name] = _on_tower(neighbour, *heights)
    return turbines


def read_installation(
    turbine: TurbineLike,
    hub_height: float | None,
    losses: Mapping[str, float] | None,
    shear: float | None,
    roughness_length: float | None,
    air_density: float | None,
    sites: pd.DataFrame | None = None,
    layout: FarmLayout | None = None,
    obstacles: ObstaclesLike = None,
    costs: Costs | None = None,
) -> Installation:
    """The turbines on their towers, from the arguments of :func:`windfield.energy`.

    With a ``layout``, the ``sites`` are its own, as :func:`places_and_layout` gives them.
    """
    if not isinstance(costs, Costs | None):
        raise InputError("`costs` takes a Costs. Give windfield.Costs(cost, running_cost).")
    own = _own_hub_heights(sites, hub_height)
    usual_height = hub_height
    if sites is not None and len(own) == len(sites) > 0:
        usual_height = float(own.mode().max())
    losses = LOSSES if losses is None else losses
    wake_loss = None
    if layout is None:
        usual = _on_tower(read_turbine(turbine, hub_height=usual_height))
        by_site = {str(name): _on_tower(usual, height) for name, height in own.items()}
    else:
        by_site = _farm_turbines(layout, turbine, hub_height, own)
        heights = pd.Series([by_site[name].hub_height for name in layout.sites.index])
        usual = _on_tower(by_site[layout.sites.index[0]], heights.mode().max())
        losses, wake_loss = without_wake_loss(losses)
        if wake_loss is None:
            require_wake_model()
    # Whoever names no turbine may ask only for the wind at a low hub, and gets a warning instead.
    for name, each in (by_site or {"": usual}).items():
        if turbine is not None or (layout is not None and name in layout.turbines):
            require_fitting_rotor(each)
    assert usual.hub_height is not None
    return Installation(
        turbine=usual,
        hub_height=usual.hub_height,
        losses=losses,
        shear_law=given_law(shear, roughness_length),
        air_density=air_density,
        by_site=by_site,
        layout=layout,
        given_wake_loss=wake_loss,
        obstacles=read_obstacles(obstacles),
        costs=costs,
    )


def places_and_layout(
    sites: SitesLike, layout: LayoutLike
) -> tuple[pd.DataFrame, FarmLayout | None]:
    """The places to estimate at: the sites, or else a layout's own turbines."""
    places = read_sites(sites)
    if layout is None:
        return places, None
    if len(places):
        raise InputError(f"Give {option('sites')} or {option('layout')}, and not both.")
    farm = read_layout(layout)
    places = farm.sites.copy()
    places.attrs["notes"] = list(farm.messages)
    return places, farm


def series_seed(series: bool, seed: int) -> int | None:
    """None unless a series is to be drawn."""
    check_between(option("seed"), seed, 0, 2**63)
    return seed if series else None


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
