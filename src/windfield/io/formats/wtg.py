"""WAsP .wtg files: a power curve for each operating mode and air density of one turbine."""

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from windfield.core.errors import InputError
from windfield.io.markup import xml_root
from windfield.turbine import Turbine

# The words that a comment puts around the air density, which is no part of a mode's name.
_DENSITY = re.compile(
    r"(?i)(?:(?:at |for )?(?:(?:air )?density|rho|ρ)(?: of)?[ :=]*|at |@ ?)?"
    r"(?<![\d.])(\d[.,]\d+)(?: ?kg ?/? ?m\^?-?[3³])?"
)


@dataclass(frozen=True)
class WtgFile:
    """What a file says. Each curve bears the name of its mode, and has its power in kW.

    ``regulation`` is "pitch", "stall" or None: files before format 1.02 do not state it.
    """

    name: str
    curves: list[Turbine]
    hub_heights: list[float]
    rotor_diameter: float
    regulation: str | None


def is_wtg(data: bytes) -> bool:
    """Whether the root element is there, in UTF-8 or UTF-16."""
    return b"WindTurbineGenerator" in data[:5000].replace(b"\0", b"")


def _number(text: str | float | None) -> float:
    return float(str(text).replace(",", "."))


def _mode_name(table: ElementTree.Element, air_density: float) -> str:
    """The format has no field for the mode. Makers name it in the table's comment."""

    def without_density(found: re.Match[str]) -> str:
        return "" if _number(found[1]) == air_density else found[0]

    comment = _DENSITY.sub(without_density, table.findtext("Comments") or "")
    name = " ".join(comment.replace("()", "").split()).strip(" ,;:-")
    noise_level = _number(table.get("MaximumNoiseLevel") or 0)
    if not name and noise_level > 0:
        return f"{noise_level:g} dB"
    return name


def _has_curve(table: ElementTree.Element) -> bool:
    watts = [_number(point.attrib["PowerOutput"]) for point in table.iter("DataPoint")]
    return len(watts) > 1 and max(watts) > 0


def _curve(table: ElementTree.Element) -> Turbine:
    """One table, cut to the speeds at which the turbine runs."""
    points = [
        (_number(point.attrib["WindSpeed"]), _number(point.attrib["PowerOutput"]))
        for point in table.iter("DataPoint")
    ]
    speed, watts = np.unique(points, axis=0).T
    strategy = next((element.attrib for element in table.iter("StartStopStrategy")), {})
    cut_in = max(_number(strategy.get("LowSpeedCutIn", 0)), speed[0])
    cut_out = _number(strategy.get("HighSpeedCutOut", speed[-1]))
    running = np.union1d([cut_in, cut_out], speed[(speed > cut_in) & (speed < cut_out)])
    power = np.interp(running, speed, watts.clip(0)) / 1000
    air_density = _number(table.attrib["AirDensity"])
    curve = Turbine(_mode_name(table, air_density), running, power, air_density=air_density)
    thrusts = [
        (_number(point.attrib["WindSpeed"]), _number(point.get("ThrustCoEfficient") or 0))
        for point in table.iter("DataPoint")
    ]
    speed, thrust = np.unique(thrusts, axis=0).T
    return curve.with_thrust(speed, thrust) if thrust.any() else curve


def read_wtg(label: str, data: bytes) -> WtgFile:
    """All the tables of a file. One without a curve is passed over if others have one."""
    xml_root(label, data)
    try:
        root = ElementTree.fromstring(data.lstrip())
        curves = [_curve(table) for table in root.iter("PerformanceTable") if _has_curve(table)]
        if not curves:
            raise ValueError("it has no table with a power curve")
        hub_heights = [_number(height.text) for height in root.iter("Height")]
        rotor_diameter = _number(root.get("RotorDiameter") or "nan")
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{label} is no readable .wtg file ({error}). Export it again.") from None
    control = root.get("ControlSystem", "").lower()
    return WtgFile(
        name=root.get("Description") or Path(label).stem,
        curves=curves,
        hub_heights=hub_heights,
        rotor_diameter=rotor_diameter,
        regulation=control if control in ("pitch", "stall") else None,
    )
