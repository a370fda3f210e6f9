"""The rotors that wakes need, and how closely they stand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.geo.sphere import Positions, distances_km
from windfield.turbine import Turbine, generic_rotor_diameter, generic_thrust

# In rotor diameters. Nearer than the first, the wake model does not hold and makers refuse the
# loads. Within the second, a wake still takes several percent.
_LEAST_SPACING = 3
_WAKES_REACH = 10
# In m. Nearer places are one place.
_SAME_PLACE = 1.0
# A stated rotor that differs from the curve's by more than this share is another turbine's.
_SAME_ROTOR = 0.05


def with_rotor(turbine: Turbine, stated: float | None) -> tuple[Turbine, list[Message]]:
    """With a diameter and a thrust curve: its own, or those ``stated``, or else generic ones."""
    messages = []
    diameter = turbine.rotor_diameter or stated
    if diameter is None:
        diameter = generic_rotor_diameter(turbine)
        text = (
            f"{turbine.name} states no rotor, so its wake is that of {diameter:.3g} m, as its "
            "power suggests. A column 'diameter' in the layout can give the true one."
        )
        messages.append(note("generic-rotor", text))
    elif stated is not None and abs(stated / diameter - 1) > _SAME_ROTOR:
        text = (
            f"The layout has rotors of {stated:g} m, but the yield is that of {turbine.name}, with "
            f"{diameter:g} m. Give the right power curve with {option('turbine', form='FILE')}."
        )
        messages.append(warning("other-rotor", text, grave=True))
    thrust = turbine.thrust
    if thrust is None:
        thrust = generic_thrust(turbine)
        text = f"{turbine.name} has no thrust curve, so its wake comes from a generic one."
        messages.append(note("generic-thrust", text))
    return replace(turbine, rotor_diameter=diameter, thrust=thrust), messages


def _pairs(places: Positions, turbines: Sequence[Turbine]) -> tuple[Array, Array, Array]:
    """Each pair's two rows, and its distance in m and in diameters of the larger rotor."""
    diameters = np.array([each.rotor_diameter or generic_rotor_diameter(each) for each in turbines])
    rows = np.transpose(np.triu_indices(len(turbines), 1))
    metres = 1000 * distances_km(places, places)[rows[:, 0], rows[:, 1]]
    return rows, metres, metres / diameters[rows].max(axis=1)


def about_spacing(names: Array, places: Positions, turbines: Sequence[Turbine]) -> list[Message]:
    """Warn of a layout's turbines that stand too close. Two in one place are refused."""
    rows, metres, spacing = _pairs(places, turbines)
    if not (spacing < _LEAST_SPACING).any():
        return []
    closest = spacing.argmin()
    first, second = names[rows[closest]]
    if metres[closest] < _SAME_PLACE:
        raise InputError(
            f"The turbines {first} and {second} stand in one place. Correct a position, or give "
            "it more decimals."
        )
    text = (
        f"The turbines {listing(names[np.unique(rows[spacing < _LEAST_SPACING])])} stand under "
        f"{_LEAST_SPACING} rotor diameters apart: {first} and {second} only {metres[closest]:.0f} "
        f"m, or {spacing[closest]:.1f} diameters. So close, the wake loss is unsure, and the "
        "turbulence may be more than the turbines are built for. Move them apart."
    )
    return [warning("turbines-too-close", text, grave=bool(spacing[closest] < 1))]


def about_close_sites(
    names: Array, places: Positions, turbines: Sequence[Turbine]
) -> list[Message]:
    """Warn of sites that were given as rivals, and would stand in each other's wakes."""
    rows, metres, spacing = _pairs(places, turbines)
    is_close = (spacing < _WAKES_REACH) & (metres >= _SAME_PLACE)
    if not is_close.any():
        return []
    text = (
        f"The sites {listing(names[np.unique(rows[is_close])])} lie as little as "
        f"{metres[is_close].min():,.0f} m apart. Each yield is that of a lone turbine, without "
        f"wakes. If they are to stand together, give them as {option('layout', form='FILE')}."
    )
    return [warning("close-sites", text)]
