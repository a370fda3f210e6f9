"""Power curves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from windfield.core.arrays import Array
from windfield.core.checks import check_between, check_choice
from windfield.core.errors import InputError
from windfield.core.messages import note, option
from windfield.core.units import STANDARD_AIR_DENSITY

HOURS_A_YEAR = 8760.0
# Name: rated power in kW, rotor diameter and hub height in m, and best power coefficient.
GENERIC = {
    "generic-10kw": (10, 8, 18, 0.33),
    "generic-25kw": (25, 13, 24, 0.35),
    "generic-50kw": (50, 18, 30, 0.37),
    "generic-100kw": (100, 24, 37, 0.38),
    "generic-900kw": (900, 54, 60, 0.43),
    "generic-3mw": (3000, 115, 100, 0.45),
    "generic-6mw": (6000, 165, 140, 0.45),
}
DEFAULT_TURBINE = "generic-3mw"
REGULATIONS = ("pitch", "stall")
# In kW: about twice the largest turbine's.
GREATEST_POWER = 50_000
# In kg/m³: wider than from the highest plateau to the coldest coast.
_AIR_DENSITIES = (0.5, 1.7)
# No rotor takes a greater share of the wind's power (Betz, 1920).
_BETZ_LIMIT = 16 / 27
# Of modern rotors at their best: the electrical power coefficient, and the thrust coefficient.
_USUAL_POWER_COEFFICIENT = 0.45
_USUAL_THRUST = 0.8
# Curves of low-wind rotors pass 1 near cut-in.
_MOST_THRUST = 2.5
# In m/s, of the sum over a Weibull distribution.
_SPEED_STEP = 0.05


@dataclass(frozen=True, eq=False)
class Turbine:
    """A power curve: ``power`` in kW at rising ``speed`` in m/s, and none outside them.

    Attributes
    ----------
    hub_height
        In m, where the turbine has a usual one.
    air_density
        In kg/m³, for which the curve holds.
    notes
        What was inferred on reading it.
    regulation
        "pitch" for any active control of the power, or "stall". It sets how the power follows the
        air's density.
    other_curves
        The same turbine's curves for other air densities.
    rotor_diameter
        In m, where it is known.
    thrust
        The thrust coefficient at each speed, where it is known.
    """

    name: str
    speed: Array
    power: Array
    hub_height: float | None = None
    air_density: float = STANDARD_AIR_DENSITY
    notes: tuple[str, ...] = ()
    regulation: str = "pitch"
    other_curves: tuple["Turbine", ...] = ()
    rotor_diameter: float | None = None
    thrust: Array | None = None

    def __post_init__(self) -> None:
        speed, power = np.asarray(self.speed, float), np.asarray(self.power, float)
        shaped = speed.ndim == 1 and speed.shape == power.shape and len(speed) > 1
        sound = shaped and speed[0] >= 0 and (np.diff(speed) >= 0).all() and (power >= 0).all()
        if not (sound and 0 < power.max() <= GREATEST_POWER):
            raise InputError(
                f"The power curve of {self.name} needs rising speeds from 0 m/s up, each with a "
                "power from 0 to 50,000 kW. Check its units and its order."
            )
        check_choice(option("Turbine.regulation"), self.regulation, REGULATIONS)
        if not _AIR_DENSITIES[0] <= self.air_density <= _AIR_DENSITIES[1]:
            raise InputError(
                f"A power curve cannot hold for an air density of {self.air_density:g}. Give it in "
                f"kg/m³, from {_AIR_DENSITIES[0]} to {_AIR_DENSITIES[1]}."
            )
        densities = [curve.air_density for curve in (self, *self.other_curves)]
        if len(set(densities)) < len(densities):
            raise InputError(f"{self.name} has several curves for one air density. Keep one.")
        object.__setattr__(self, "speed", speed)
        object.__setattr__(self, "power", power)
        check_between(f"The rotor diameter of {self.name}", self.rotor_diameter, 0.3, 400)
        if self.thrust is not None:
            thrust = np.asarray(self.thrust, float)
            if thrust.shape != speed.shape or not ((thrust >= 0) & (thrust <= _MOST_THRUST)).all():
                raise InputError(
                    f"The thrust curve of {self.name} needs a coefficient from 0 to {_MOST_THRUST} "
                    "at each speed. Give coefficients, and not forces."
                )
            object.__setattr__(self, "thrust", thrust)

    def with_thrust(self, speed: ArrayLike, thrust: ArrayLike) -> "Turbine":
        """The same turbine with these thrust coefficients, at rising speeds in m/s of their own."""
        speed = np.asarray(speed, float)
        added = np.setdiff1d(speed[(speed > self.speed[0]) & (speed < self.speed[-1])], self.speed)
        places = np.searchsorted(self.speed, added)
        joint = np.insert(self.speed, places, added)
        power = np.insert(self.power, places, self.output(added))
        at_joint = np.interp(joint, speed, np.asarray(thrust, float))
        return replace(self, speed=joint, power=power, thrust=at_joint)

    @property
    def rated_power(self) -> float:
        """In kW."""
        return float(self.power.max())

    @property
    def limits(self) -> tuple[float, float, float]:
        """Cut-in, rated (99% of full power) and cut-out speed in m/s."""
        running = np.flatnonzero(self.power > 0)
        rated = self.speed[np.argmax(self.power >= 0.99 * self.rated_power)]
        return self.speed[max(running[0] - 1, 0)], rated, self.speed[running[-1]]

    @property
    def smallest_rotor_diameter(self) -> float:
        """In m: no smaller rotor gives this curve, by Betz's limit P ≤ (16/27) ½ρAu³."""
        # The foot of a curve is rounded too coarsely to judge by.
        working = (self.power >= 0.2 * self.rated_power) & (self.speed > 0)
        watts_per_m2 = _BETZ_LIMIT * 0.5 * self.air_density * self.speed[working] ** 3
        area = np.max(1000 * self.power[working] / watts_per_m2, initial=0)
        return float(np.sqrt(4 * area / np.pi))

    @cached_property
    def _curves(self) -> list["Turbine"]:
        """Each curve on its own, from the thinnest air up."""
        curves = sorted((self, *self.other_curves), key=lambda curve: curve.air_density)
        return [replace(curve, regulation=self.regulation, other_curves=()) for curve in curves]

    def _normalised_speed(self, speed: ArrayLike, density_ratio: ArrayLike) -> Array:
        """A stalling rotor keeps its speeds in any air; a pitching one follows the wind's power."""
        if self.regulation == "stall":
            return np.asarray(np.multiply(speed, np.ones_like(density_ratio)))
        return np.asarray(np.multiply(speed, np.cbrt(density_ratio)))

    def equivalent_speed(self, speed: ArrayLike, air_density: ArrayLike) -> Array:
        """The speed in m/s to compare with ``limits``, for ``speed`` in this air (kg/m³)."""
        if not self.other_curves:
            return self._normalised_speed(speed, np.divide(air_density, self.air_density))
        densities = [curve.air_density for curve in self._curves]
        tabulated = np.clip(np.asarray(air_density, float), densities[0], densities[-1])
        speed = self._normalised_speed(speed, np.divide(air_density, tabulated))
        # The range from cut-in to rated in this air is stretched onto the main curve's.
        cut_in = np.interp(tabulated, densities, [curve.limits[0] for curve in self._curves])
        rated = np.interp(tabulated, densities, [curve.limits[1] for curve in self._curves])
        progress = (speed - cut_in) / np.maximum(rated - cut_in, _SPEED_STEP)
        main_cut_in, main_rated, _ = self.limits
        return np.asarray(main_cut_in + progress * max(main_rated - main_cut_in, _SPEED_STEP))

    def output(self, speed: ArrayLike, air_density: ArrayLike | None = None) -> Array:
        """Power in kW at ``speed`` in m/s, linear between the curve's points.

        ``air_density`` ρ in kg/m³ broadcasts against the speed. Between the densities of two
        curves, the power is linear in ρ. Otherwise the nearest curve P₀, which holds for ρ₀, is
        corrected as in IEC 61400-12-1:

        - pitch regulation: P = P₀(u (ρ/ρ₀)^(1/3)), with cut-out at the true speed;
        - stall regulation: P = P₀(u) ρ/ρ₀.
        """
        speed = np.asarray(speed, float)
        if air_density is None:
            return np.asarray(np.interp(speed, self.speed, self.power, left=0, right=0))
        if self.other_curves:
            return self._output_between_curves(speed, np.asarray(air_density, float))
        density_ratio = np.divide(air_density, self.air_density)
        if self.regulation == "stall":
            return np.asarray(self.output(speed) * density_ratio)
        cut_out = self.limits[2]
        normalised = np.minimum(self._normalised_speed(speed, density_ratio), cut_out)
        return self.output(np.where(speed > cut_out, speed, normalised))

    def _output_between_curves(self, speed: Array, air_density: Array) -> Array:
        curves = self._curves
        next_denser = np.searchsorted([curve.air_density for curve in curves], air_density)
        speed, air_density = np.broadcast_arrays(speed, air_density)
        power = np.empty(speed.shape)
        for index in np.flatnonzero(np.bincount(np.ravel(next_denser))).tolist():
            chosen = np.broadcast_to(next_denser == index, speed.shape)
            speeds = speed[chosen]
            densities = air_density[chosen]
            thin = curves[max(index - 1, 0)]
            dense = curves[min(index, len(curves) - 1)]
            if thin is dense:
                power[chosen] = thin.output(speeds, densities)
            else:
                share = (densities - thin.air_density) / (dense.air_density - thin.air_density)
                in_thin_air = thin.output(speeds)
                power[chosen] = in_thin_air + share * (dense.output(speeds) - in_thin_air)
        return power

    def weibull_energy(self, k: ArrayLike, c: ArrayLike, air_density: float | None = None) -> Array:
        """Gross energy in MWh a year in a Weibull wind of shape ``k`` and scale ``c`` (m/s).

        It is 8,760 h × ∫ P(u) f(u) du, with the :meth:`output` P at ``air_density`` in kg/m³, or
        else at the curve's own.
        """
        # The power may jump at a curve's points, so no step of the sum lies across one.
        corners = [self.speed]
        if air_density is not None:
            for curve in self._curves:
                stretch = self._normalised_speed(1.0, air_density / curve.air_density)
                corners += [curve.speed, curve.speed / stretch]
        points = np.concatenate(corners)
        edges = np.union1d(np.arange(points.min(), points.max(), _SPEED_STEP), points)
        power = self.output((edges[1:] + edges[:-1]) / 2, air_density)
        shape = np.asarray(k, float)[..., None]
        scale = np.asarray(c, float)[..., None]
        share_below = 1 - np.exp(-((edges / scale) ** shape))
        mean_power = np.diff(share_below) @ power
        return np.asarray(mean_power * HOURS_A_YEAR / 1000)


def why_rotor_does_not_fit(turbine: Turbine) -> str | None:
    """A sentence for the user, where the blades would strike the ground."""
    diameter = turbine.rotor_diameter or turbine.smallest_rotor_diameter
    if turbine.hub_height is None or turbine.hub_height > diameter / 2:
        return None
    size = f"{diameter:.3g} m" + ("" if turbine.rotor_diameter else " at least")
    return (
        f"The rotor of {turbine.name}, of {size}, does not fit on a tower of "
        f"{turbine.hub_height:g} m. Choose a smaller turbine, or a hub above {diameter / 2:.3g} m."
    )


def require_fitting_rotor(turbine: Turbine) -> None:
    """Refuse a turbine whose stated rotor would strike the ground."""
    if turbine.rotor_diameter and (why := why_rotor_does_not_fit(turbine)):
        raise InputError(why)


def generic_rotor_diameter(turbine: Turbine) -> float:
    """In m: the rotor that gives this curve at a usual best power coefficient."""
    return turbine.smallest_rotor_diameter * float(np.sqrt(_BETZ_LIMIT / _USUAL_POWER_COEFFICIENT))


def generic_thrust(turbine: Turbine) -> Array:
    """Thrust coefficients at the curve's speeds, by momentum theory.

    C_T = 4a(1 − a) is 0.8 up to the speed of the best efficiency. Beyond it, the induction a falls
    so that 4a(1 − a)² follows the curve's power coefficient.
    """
    efficiency = turbine.power / np.maximum(turbine.speed, _SPEED_STEP) ** 3
    # The foot of a curve is rounded too coarsely to judge by.
    best = np.argmax(np.where(turbine.power >= 0.2 * turbine.rated_power, efficiency, 0))
    induction = np.linspace(0, (1 - np.sqrt(1 - _USUAL_THRUST)) / 2, 100)
    ideal = induction * (1 - induction) ** 2
    found = np.interp(efficiency / efficiency[best], ideal / ideal[-1], induction)
    found[:best] = induction[-1]
    return np.where(turbine.speed >= turbine.limits[0], 4 * found * (1 - found), 0.0)


def generic_turbine(name: str) -> Turbine:
    """No maker's machine: ½ρAC_p u³, eased in from 3 m/s and rounded into rated power."""
    rated, diameter, hub_height, coefficient = GENERIC[name]
    speed = np.arange(3, 25.1, 0.5)
    free = 0.5 * STANDARD_AIR_DENSITY * np.pi / 4 * diameter**2 * coefficient * speed**3 / 1000
    free *= 1 - np.exp(-(speed - 3) / 0.7)
    power = free / (1 + (free / rated) ** 8) ** (1 / 8)
    text = (
        f"The turbine {name} is generic. Give a maker's power curve with "
        f"{option('turbine', form='FILE')}."
    )
    notes = (note("generic-turbine", text),)
    power = np.round(power, 3)
    turbine = Turbine(name, speed, power, hub_height, notes=notes, rotor_diameter=diameter)
    return replace(turbine, thrust=generic_thrust(turbine))
