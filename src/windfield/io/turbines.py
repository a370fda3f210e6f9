"""From the curves in a file to one turbine: its operating mode and its regulation."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from windfield.core.checks import check_choice, with_value
from windfield.core.errors import InputError
from windfield.core.messages import listing, option, prefixed
from windfield.core.units import STANDARD_AIR_DENSITY
from windfield.io.formats.plant_yaml import turbines_in
from windfield.io.formats.power_table import KILOWATTS, has_curve, read_curves
from windfield.io.formats.turbine_library import read_library, turbine_rows
from windfield.io.formats.wtg import is_wtg, read_wtg
from windfield.io.markup import Node, is_yaml
from windfield.io.notes import as_note
from windfield.io.sources import PathLike, file_source
from windfield.io.tables.containers import TableLike, texts_of
from windfield.io.tables.text import Text
from windfield.turbine import (
    DEFAULT_TURBINE,
    GENERIC,
    REGULATIONS,
    Turbine,
    generic_turbine,
)

TurbineLike: TypeAlias = Turbine | TableLike | None

_STANDARD_MODE = (
    r"(?i)^(standard|normal|default)( mode| operation)?$|\b(mode|level)[ _]?0(?![.,]?\w)"
)
# Modes are ranked by their energy in the wind of IEC 61400-1 class III: a Rayleigh mean of 7.5 m/s.
_RANKING_SHAPE = 2.0
_RANKING_SCALE = 8.46
# A pitch-regulated turbine holds its rated power over at least this range of speeds, in m/s.
_PLATEAU = 4.0
# A stalling rotor loses more than this share of its peak, below the speed (m/s) of storm control.
_SAG = 0.03
_STORM_CONTROL = 20.0
# Rotors are rated at 150 to 700 W/m². Under this, a file's watts are kilowatts.
_LEAST_SPECIFIC_POWER = 5.0


@dataclass(frozen=True)
class _Asked:
    """The checked options of :func:`read_turbine`."""

    name: str | None
    power_unit: str | None
    mode: str | None
    regulation: str | None
    hub_height: float | None


def _ranking_energy(curve: Turbine) -> float:
    return float(curve.weibull_energy(_RANKING_SHAPE, _RANKING_SCALE, STANDARD_AIR_DENSITY))


def _joined(curves: list[Turbine]) -> Turbine:
    """One mode's curves for several air densities. That nearest the standard is the main one."""

    def departure(curve: Turbine) -> tuple[float, float]:
        return abs(curve.air_density - STANDARD_AIR_DENSITY), curve.air_density

    main, *others = sorted(curves, key=departure)
    return replace(main, other_curves=tuple(others))


def _is_repeat(curve: Turbine, other: Turbine) -> bool:
    """Whether two curves are the same, but for rounding in another unit."""
    gap = np.abs(curve.power - other.output(curve.speed)).max()
    same_span = np.array_equal(curve.speed, other.speed)
    return same_span and curve.air_density == other.air_density and gap < 0.005 * curve.rated_power


def _modes(curves: list[Turbine]) -> dict[str, Turbine]:
    """The curves by the name of their mode, from the most productive down.

    Curves that share a name and an air density are numbered by their energy, so that their order
    in the file does not count.
    """
    by_name: dict[str, dict[float, list[Turbine]]] = {}
    for curve in sorted(curves, key=lambda curve: (-_ranking_energy(curve), curve.name)):
        by_name.setdefault(curve.name, {}).setdefault(curve.air_density, []).append(curve)
    modes = {}
    for name, by_density in by_name.items():
        count = max(map(len, by_density.values()))
        # At a density that lacks some of the modes, nothing says which ones are there.
        complete = [ranked for ranked in by_density.values() if len(ranked) == count]
        for rank in range(count):
            number = f" {rank + 1}" if count > 1 else ""
            modes[(name or "unnamed") + number] = _joined([ranked[rank] for ranked in complete])
    return modes


def _named_mode(label: str, names: list[str], mode: str) -> str:
    """The name that equals ``mode``, or else the only one that has it among its words."""
    equal = [name for name in names if name.casefold() == mode.casefold()]
    words = re.compile(rf"(?<![^\W_]){re.escape(mode)}(?![^\W_])", re.IGNORECASE)
    found = equal or list(filter(words.search, names))
    if len(found) != 1:
        given = with_value(option("read_turbine.mode"), repr(mode))
        raise InputError(
            f"{given} names no single mode of {label}. Choose from {listing(map(repr, names), 30)}."
        )
    return found[0]


def _in_mode(label: str, curves: list[Turbine], mode: str | None, notes: list[str]) -> Turbine:
    """The mode asked for; else the one named as standard; else the most productive."""
    modes = _modes(curves)
    standard = [name for name in modes if re.search(_STANDARD_MODE, name)]
    if mode is not None:
        chosen, reason = _named_mode(label, list(modes), mode), "as asked"
    elif standard:
        chosen, reason = standard[0], "the standard one"
    else:
        chosen, reason = next(iter(modes)), "the most productive"
    if others := [repr(name) for name in modes if name != chosen]:
        notes.append(
            f"The mode {chosen!r} was used, {reason}. {option('read_turbine.mode')} selects "
            f"another: {listing(others, 30)}."
        )
    return modes[chosen]


def _from_columns(texts: list[Text], asked: _Asked, notes: list[str]) -> Turbine:
    mode = asked.mode
    texts = list(filter(has_curve, texts)) or texts[:1]
    curves: list[Turbine] = []
    for text in texts:
        sheet = re.split(r", sheet |[/\\]", text.label)[-1]
        for curve in read_curves(text, asked.power_unit, asked.hub_height):
            name = f"{sheet}: {curve.name}" if len(texts) > 1 else curve.name
            # The same power in a second unit is no choice to be made.
            if mode is not None or not any(_is_repeat(curve, other) for other in curves):
                curves.append(replace(curve, name=name))
        notes += text.notes
    names = list(_modes(curves))
    # A second column may be the rotor's power, or another turbine's.
    if mode is None and len(names) > 1 and not all("mode" in name.lower() for name in names):
        raise InputError(
            f"{texts[0].label} has several power curves: {listing(map(repr, names), 30)}. Choose "
            f"with {option('read_turbine.mode')}."
        )
    return _in_mode(texts[0].label, curves, mode, notes)


def _no_choice_of_turbine(label: str) -> InputError:
    return InputError(
        f"{label} is no table with a row for each turbine. Give such a table as "
        f"{option('turbine', form='FILE')}, or leave out {option('read_turbine.name')}."
    )


def _from_tables(given: TableLike, asked: _Asked, notes: list[str]) -> Turbine:
    """A turbine is named after its row in a library, and else after its file."""
    texts = texts_of(given, "power curve")
    libraries = [turbine_rows(text) for text in texts]
    others = [text for text, rows in zip(texts, libraries, strict=True) if not rows]
    if any(libraries) and (asked.name is not None or not any(map(has_curve, others))):
        rows = [row for library in libraries for row in library]
        curve = read_library(rows, asked.name, asked.power_unit, asked.hub_height, notes)
        return _in_mode(rows[0].text.label, [curve], asked.mode, notes)
    if asked.name is not None:
        raise _no_choice_of_turbine(texts[0].label)
    turbine = _from_columns(others, asked, notes)
    is_file = isinstance(given, str | os.PathLike)
    return replace(turbine, name=Path(given).stem if is_file else "the given turbine")


def _is_too_weak(kilowatts: float, rotor_diameter: float) -> bool:
    return bool(1000 * kilowatts < _LEAST_SPECIFIC_POWER * np.pi / 4 * rotor_diameter**2)


def _from_wtg(
    label: str, data: bytes, power_unit: str | None, mode: str | None, notes: list[str]
) -> tuple[Turbine, str | None]:
    """The turbine, and the regulation that the file states."""
    file = read_wtg(label, data)
    curves = file.curves
    rated_watts = 1000 * max(curve.rated_power for curve in curves)
    if _is_too_weak(rated_watts / 1000, file.rotor_diameter):
        if power_unit is None:
            raise InputError(
                f"{label} gives {rated_watts:g} W for a rotor of {file.rotor_diameter:g} m. If its "
                "powers are not in W, as the format demands, give "
                f"{option('read_turbine.power_unit')}."
            )
        factor = KILOWATTS[power_unit] / KILOWATTS["w"]
        curves = [replace(curve, power=curve.power * factor) for curve in curves]
        notes.append(f"Its powers were read in {power_unit[:-1]}W.")
    if len(set(file.hub_heights)) > 1:
        heights = listing(f"{height:g}" for height in file.hub_heights)
        notes.append(
            f"Of the hub heights {heights} m, the first holds without {option('hub_height')}."
        )
    turbine = _in_mode(label, curves, mode, notes)
    hub_height = next(iter(file.hub_heights), None)
    rotor = file.rotor_diameter if file.rotor_diameter > 0 else None
    turbine = replace(turbine, name=file.name, hub_height=hub_height, rotor_diameter=rotor)
    return turbine, file.regulation


def _from_yaml(path: PathLike, asked: _Asked, notes: list[str]) -> Turbine:
    """The turbine of a file, or one of its farm's by name."""
    by_name = {turbine.name: turbine for turbine in turbines_in(Node.read(path), notes)}
    name = asked.name or next(iter(by_name))
    if name not in by_name or (len(by_name) > 1 and asked.name is None):
        raise InputError(
            f"{path} has the turbines {listing(map(repr, by_name))}. Choose with "
            f"{option('read_turbine.name')}."
        )
    turbine = _in_mode(str(path), [by_name[name]], asked.mode, notes)
    if _is_too_weak(turbine.rated_power, turbine.rotor_diameter or 0):
        raise InputError(
            f"{path} gives {turbine.rated_power:g} kW for a rotor of {turbine.rotor_diameter:g} m. "
            "windIO's powers are in W, and those of FLORIS in kW. Correct them."
        )
    return turbine


def _regulation_by_shape(turbine: Turbine, notes: list[str]) -> str:
    """Active control holds the rated power. A curve that peaks and sags has none."""
    speed, power = turbine.speed, turbine.power
    at_rated = speed[power >= 0.99 * turbine.rated_power]
    past_peak = (speed > at_rated[-1]) & (speed <= _STORM_CONTROL) & (power > 0)
    if np.ptp(at_rated) >= _PLATEAU:
        regulation, reason = "pitch", "inferred from its flat top"
    elif (power[past_peak] < (1 - _SAG) * turbine.rated_power).any():
        regulation, reason = "stall", "inferred from its fall after the peak"
    else:
        regulation, reason = "pitch", "assumed"
    notes.append(
        f"No regulation is stated: {regulation} was {reason}. {option('read_turbine.regulation')} "
        "names another."
    )
    return regulation


def _density_note(turbine: Turbine) -> list[str]:
    densities = [curve.air_density for curve in (turbine, *turbine.other_curves)]
    if len(densities) > 1:
        return [
            f"It is interpolated between {len(densities)} tables, for {min(densities):g} to "
            f"{max(densities):g} kg/m³."
        ]
    if turbine.air_density != STANDARD_AIR_DENSITY:
        return [f"It holds for {turbine.air_density:g} kg/m³."]
    return []


def _check_rated_speed(turbine: Turbine) -> None:
    _, rated, cut_out = turbine.limits
    if rated < 4 or (cut_out > 30 and not 5 <= rated <= 22):
        raise InputError(
            f"{turbine.name} reaches full power at {rated:g} m/s, as no turbine does. "
            "If the speeds are in another unit, name it in the header, as 'speed (km/h)'."
        )


def _from_file(given: TableLike, asked: _Asked) -> Turbine:
    notes: list[str] = []
    data = b""
    if isinstance(given, str | os.PathLike):
        if not os.path.exists(given):  # noqa: PTH110
            raise InputError(f"The turbine {given} is no file, nor one of {', '.join(GENERIC)}.")
        data = b"" if is_yaml(given) else file_source(given).load()
    if is_yaml(given):
        turbine, stated = _from_yaml(str(given), asked, notes), None
    elif is_wtg(data):
        if asked.name is not None:
            raise _no_choice_of_turbine(str(given))
        turbine, stated = _from_wtg(str(given), data, asked.power_unit, asked.mode, notes)
    else:
        turbine, stated = _from_tables(given, asked, notes), None
    _check_rated_speed(turbine)
    regulation = asked.regulation or stated or _regulation_by_shape(turbine, notes)
    notes += _density_note(turbine)
    said = tuple(prefixed("The power curve", as_note(text)) for text in dict.fromkeys(notes))
    return replace(turbine, regulation=regulation, notes=said)


def read_turbine(
    given: TurbineLike = None,
    *,
    name: str | None = None,
    power_unit: str | None = None,
    mode: str | None = None,
    regulation: str | None = None,
    hub_height: float | None = None,
) -> Turbine:
    """A turbine from a generic name, a WAsP .wtg file, windIO or FLORIS YAML, or a table.

    Parameters
    ----------
    given
        A file, a DataFrame, or generic-10kw, -25kw, -50kw, -100kw, -900kw, -3mw (the default) or
        -6mw.
    name
        The turbine to take from a table with a row for each, such as windpowerlib's
        ``power_curves.csv`` or SAM's library. A table of one row needs none.
    power_unit
        W, kW or MW, for a table whose header does not say.
    mode
        The name of an operating mode, or of a table's column, or words from it. Without it, the
        mode named as standard is taken, or else the most productive.
    regulation
        "pitch" or "stall"; see :meth:`Turbine.output`. Without it, the file's word holds, or else
        the shape of the curve.
    hub_height
        In m, in place of the turbine's own. A table without a unit of power is refused where the
        rotor would not clear the ground.

    Returns
    -------
    Turbine
        Its ``notes`` say what was inferred.

    Raises
    ------
    InputError
        If the file holds no power curve, or its turbine, unit or mode cannot be told.

    Examples
    --------
    >>> import pandas as pd
    >>> import windfield
    >>> table = pd.DataFrame({"speed": [3, 8, 13, 25], "power (kW)": [0, 800, 2000, 2000]})
    >>> windfield.read_turbine(table, hub_height=80).output([5.5, 20]).tolist()
    [400.0, 2000.0]
    """
    if power_unit is not None:
        power_unit = power_unit.lower()
        check_choice(option("read_turbine.power_unit"), power_unit, list(KILOWATTS))
    if regulation is not None:
        regulation = regulation.lower()
        check_choice(option("read_turbine.regulation"), regulation, REGULATIONS)
    if given is None or (isinstance(given, str) and given.lower() in GENERIC):
        given = generic_turbine((given or DEFAULT_TURBINE).lower())
    if not isinstance(given, Turbine):
        turbine = _from_file(given, _Asked(name, power_unit, mode, regulation, hub_height))
    elif name is not None:
        raise _no_choice_of_turbine(given.name)
    elif mode is not None:
        raise InputError(
            f"{given.name} has no modes. Give {option('turbine', form='FILE')} with "
            f"{option('read_turbine.mode')}."
        )
    elif regulation is not None:
        turbine = replace(given, regulation=regulation)
    else:
        turbine = given
    return turbine if hub_height is None else replace(turbine, hub_height=hub_height)
