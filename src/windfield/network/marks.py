"""What follows from the marks of a network: typical years, a model's series, assumed heights."""

from typing import Literal

import pandas as pd

from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.network.colocated import colocation_labels
from windfield.network.network import Network
from windfield.network.spatial import MIN_POSITIONS

# The models whose errors are known. "coarse" is any other with cells of 50 km or more.
ModelName = Literal["era5", "merra2", "atlas", "coarse", "other"]

NOT_CONCURRENT = (
    "Typical years give climates, maps and yields, but no hour-by-hour interpolation or correlation"
)


def model_of(network: Network) -> ModelName:
    """Which model the modelled series come from. It is named only if all come from one."""
    modelled = network.marked("modelled")
    names: tuple[ModelName, ...] = ("era5", "merra2")
    for name in names:
        if network.marked(name).any() and network.marked(name)[modelled].all():
            return name
    return "coarse" if network.marked("coarse_model").any() else "other"


def require_real_dates(network: Network, purpose: str) -> None:
    """Refuse typical years where series would be paired in time."""
    if network.is_typical_year:
        raise InputError(
            f"{purpose} needs records with real dates. {NOT_CONCURRENT}: their months come from "
            "different years."
        )


def left_out_note(what: str) -> Message:
    """Say that something which pairs typical years in time was not done."""
    return note("typical-year-left-out", f"Left out: {what}. {NOT_CONCURRENT}.")


def are_lone_model_points(network: Network) -> bool:
    """Whether all the series are a model's, at too few positions to be interpolated."""
    if not (network.step and network.marked("modelled").all()):
        return False
    placed = network.stations.dropna(subset=["latitude", "longitude"])
    return placed.empty or len(set(colocation_labels(placed))) < MIN_POSITIONS


def interpolated_model_warnings(network: Network) -> list[Message]:
    """Warn where a model's series are among those that are interpolated."""
    modelled = network.marked("modelled")
    if not modelled.any():
        return []
    text = (
        f"The wind of {listing(network.stations.index[modelled])} is a model's, and no "
        "measurement. Cross-validation shows only how well the model is interpolated, and not its "
        "own error. That error, of 9% or more in the mean speed, is in every interval."
    )
    if not modelled.all():
        text += f" Beside measurements, a model serves better as {option('background')}."
    return [warning("modelled-network", text, grave=True)]


def assumed_height_warnings(network: Network, keyword: str = "sensor_height") -> list[Message]:
    """Warn of the series whose height was assumed. ``keyword`` is the option that states it."""
    stations: pd.DataFrame = network.stations[network.marked("height_assumed")]
    if stations.empty:
        return []
    text = (
        f"The height of {listing(stations.index)} is not known, and "
        f"{stations['height'].iloc[0]:g} m was assumed. If the wind is from higher up, the energy "
        "and the wind at other heights are far too high, and no interval allows for that. Give "
        f"{option(keyword, form='M')}."
    )
    return [warning("rests-on-assumed-height", text, grave=True)]
