"""Turbines and layouts in the YAML of windIO and of FLORIS."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing, option
from windfield.core.units import STANDARD_AIR_DENSITY
from windfield.io.markup import Node
from windfield.turbine import Turbine

# In m/s: the step of a curve that is worked out, since the cube is far from straight.
_STEP = 0.25


def _curve(speeds: Node, values: Node) -> tuple[Array, Array]:
    speed, value = speeds.numbers(), values.numbers()
    if len(speed) != len(value) or (np.diff(speed) < 0).any():
        raise InputError(
            f"{values.path}: {values.key} needs one value for each of the rising {speeds.key}."
        )
    return speed, value


def _by_coefficient(speed: Array, coefficient: Array, node: Node, density: float) -> Array:
    """In kW: P = ½ρAC_p u³."""
    area = np.pi / 4 * node["rotor_diameter"].numbers()[0] ** 2
    return np.asarray(0.5 * density * area * coefficient * speed**3 / 1000)


def _windio_power(node: Node, notes: list[str]) -> tuple[Array, Array]:
    """Speeds in m/s and power in kW, from any of the three forms. The file's powers are in W."""
    performance = node["performance"]
    rated = performance["rated_power"].number()
    if table := performance["power_curve"]:
        speed, watts = _curve(table["power_wind_speeds"], table["power_values"])
        return speed, watts / 1000
    if table := performance["Cp_curve"]:
        speed, coefficient = _curve(table["Cp_wind_speeds"], table["Cp_values"])
        efficiency = performance["generator_efficiency"].number() or 1.0
        power = efficiency * _by_coefficient(speed, coefficient, node, STANDARD_AIR_DENSITY)
        notes.append("The power was worked out from the power coefficients and the rotor.")
        return speed, power if rated is None else np.minimum(power, rated / 1000)
    names = "cutin_wind_speed", "rated_wind_speed", "cutout_wind_speed", "rated_power"
    cut_in, full, cut_out, watts = (performance[name].numbers()[0] for name in names)
    if not 0 <= cut_in < full < cut_out <= 100:
        raise InputError(f"{node.path}: {listing(names[:3])} must rise, in m/s. Correct them.")
    speed = np.append(np.arange(cut_in, full, _STEP), [full, cut_out])
    notes.append("The file has no curve, so the power rises as the cube from cut-in to rated.")
    return speed, watts / 1000 * np.minimum((speed - cut_in) / (full - cut_in), 1) ** 3


def _floris_power(node: Node, density: float, notes: list[str]) -> tuple[Array, Array]:
    """From version 4 the power is in kW. Before, it is the power coefficient."""
    table = node["power_thrust_table"]
    if not table["power"]:
        raise InputError(
            f"{node.path} keeps its curves in another file, by the sea state. Give one of them as "
            "a table of speed and power."
        )
    speed, power = _curve(table["wind_speed"], table["power"])
    if table["thrust"] and power.max() < 1:
        efficiency = node["generator_efficiency"].number() or 1.0
        power = efficiency * _by_coefficient(speed, power, node, density)
        notes.append("The power was worked out from the power coefficients and the rotor.")
    return speed, power


def turbine_of(node: Node, notes: list[str]) -> Turbine:
    """With its rotor, its hub and any thrust curve."""
    if table := node["power_thrust_table"]:
        stated = table["ref_air_density"] or node["ref_density_cp_ct"]
        density = stated.number() or STANDARD_AIR_DENSITY
        speed, power = _floris_power(node, density, notes)
        of_thrust = table["wind_speed"], table["thrust_coefficient"] or table["thrust"]
    else:
        density = STANDARD_AIR_DENSITY
        speed, power = _windio_power(node, notes)
        table = node["performance"]["Ct_curve"]
        of_thrust = table["Ct_wind_speeds"], table["Ct_values"]
    turbine = Turbine(
        (node["name"] or node["turbine_type"]).text or node.path.stem,
        speed,
        power.clip(0),
        node["hub_height"].number(),
        density,
        rotor_diameter=node["rotor_diameter"].number(),
    )
    return turbine.with_thrust(*_curve(*of_thrust)) if of_thrust[1] else turbine


def _is_turbine(node: Node) -> bool:
    return bool(node["performance"] or node["power_thrust_table"])


def _farm(file: Node) -> Node:
    return file["wind_farm"] or file["farm"] or file


def _types(file: Node) -> dict[str, Node]:
    """A farm's turbines, by the keys that its layout uses."""
    farm = _farm(file)
    if _is_turbine(farm["turbines"]):
        return {"": farm["turbines"]}
    listed = (farm["turbine_types"] or farm["turbine_type"]).members()
    return {key: node for key, node in listed.items() if _is_turbine(node)}


def turbines_in(file: Node, notes: list[str]) -> Iterator[Turbine]:
    """The turbine that a file describes, or those of its farm. There must be one."""
    nodes = [file] if _is_turbine(file) else list(_types(file).values())
    if not nodes:
        raise InputError(
            f"{file.path} is YAML without a turbine's power curve: it has neither windIO's "
            "'performance' nor FLORIS's 'power_thrust_table'. Give such a file, or a table."
        )
    return (turbine_of(node, notes) for node in nodes)


def _layout(file: Node, notes: list[str]) -> Node:
    """windIO has one layout, a list of them, or in version 1 a mapping."""
    layouts = _farm(file)["layouts"]
    found = [layouts] if layouts["coordinates"] else list(layouts.members().values())
    if len(found) > 1:
        notes.append(f"Of {len(found)} layouts, the first was read.")
    return found[0] if found else layouts


def layout_in(file: Node, notes: list[str]) -> tuple[pd.DataFrame, str | None, list[Turbine]]:
    """The table of ``site``, ``x`` and ``y``; its projection; and each site's turbine, if given."""
    layout, farm = _layout(file, notes), _farm(file)
    x, y = layout["coordinates"]["x"], layout["coordinates"]["y"]
    if not x:
        x, y = farm["layout_x"], farm["layout_y"]
    if not x:
        what = f"a turbine, for {option('turbine')}" if _is_turbine(file) else "no layout"
        raise InputError(
            f"{file.path} is YAML that holds {what}. Places need windIO's 'layouts', or FLORIS's "
            "'layout_x' and 'layout_y'."
        )
    count = len(x.numbers())
    names = [each.text for each in layout["turbine_identifiers"].members().values()]
    keys = [each.text for each in layout["turbine_types"].members().values()]
    if {len(y.numbers()), len(names) or count, len(keys) or count} != {count}:
        raise InputError(f"{file.path}: the lists of its layout differ in length. Correct them.")
    table = pd.DataFrame({"x": x.numbers(), "y": y.numbers()})
    table.insert(0, "site", names or [f"site{row + 1}" for row in range(count)])

    types = {key: turbine_of(node, []) for key, node in _types(file).items()}
    turbines = list(types.values())
    if len(types) == 1:
        turbines *= count
    elif types and (keys or len(types) != count):
        if not keys or set(keys) - set(types):
            raise InputError(f"{file.path}: each turbine needs one of the types {listing(types)}.")
        turbines = [types[key] for key in keys]
    if turbines:
        table["hub height"] = [turbine.hub_height for turbine in turbines]
    else:
        # FLORIS also takes the names of its library's turbines.
        named = [each.text for each in farm["turbine_type"].members().values()]
        if len(named) in (1, count):
            table["type"] = named * (count // len(named))
    return table, layout["coordinates"]["crs"].text or None, turbines
