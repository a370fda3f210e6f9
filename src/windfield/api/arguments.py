"""What the public functions share in handling their arguments."""

from collections.abc import Sequence

import pandas as pd

from windfield.errors import InputError
from windfield.network.network import Network
from windfield.terrain.grid import Box, Grid, box_around, check_box


def checked(network: Network) -> Network:
    """Refuse a path or a table where a network is needed."""
    if not isinstance(network, Network):
        raise InputError(
            f"This step takes a Network, and got a {type(network).__name__}. Pass your files or "
            "your DataFrame through windfield.read first."
        )
    return network


def as_list(names: str | Sequence[str]) -> list[str]:
    """One name or several, as a list."""
    return [names] if isinstance(names, str) else list(names)


def grid_for(places: Sequence[pd.DataFrame], extent: Box | None, cell: float | None) -> Grid:
    """The grid over an extent, or around the places."""
    known = pd.concat([table[["latitude", "longitude"]] for table in places if len(table)])
    return Grid.covering(check_box("--extent", extent) if extent else box_around(known), cell)
