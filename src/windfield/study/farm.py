"""Several turbines as one result: a farm with its wakes, or a portfolio of sites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windfield.climate.rose import sector_numbers
from windfield.core.arrays import Array, ratio
from windfield.core.messages import Message, listing, note, warning
from windfield.energy_yield.chain import PlaceYield
from windfield.energy_yield.costs import cost_values
from windfield.energy_yield.drawn_series import DrawnWind
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.losses import POWER_CURVE_SD, loss_table, loss_uncertainty
from windfield.energy_yield.totals import total_risk
from windfield.energy_yield.yields import MWH_A_YEAR_PER_KW, YieldRisk
from windfield.farm import wakes
from windfield.farm.inflow import DIRECTIONS, SPEEDS, Inflow
from windfield.farm.losses import WakeLoss
from windfield.farm.rotors import about_spacing, with_rotor
from windfield.farm.turbulence import ambient_turbulence
from windfield.geo.places import Places
from windfield.geo.sphere import Frame, nearest
from windfield.network.network import Network
from windfield.turbine import Turbine

# As lenders name the sources of a speed's uncertainty, in the order of ``SpeedBudget``.
_CATEGORIES = (
    "horizontal extrapolation",
    "long-term correction",
    "interannual variability",
    "vertical extrapolation",
    "measurement",
)
_EXCEEDANCES = ("p50_mwh", "p75_mwh", "p90_mwh", "p75_1yr_mwh", "p90_1yr_mwh")
# The results of a turbine that fall in step with its energy.
_IN_STEP = ("net_mwh", "capacity_factor", "monthly_mwh", "diurnal_power")
_LOSS_SECTORS = 36
# Assumed, for a neighbour whose hub is higher or lower than the nearest of the farm's.
_NEIGHBOURS_SHEAR = 0.2


def _totals(risk: YieldRisk, rated_kw: float) -> dict[str, Any]:
    found = risk.exceedances()
    return found | {
        "rated_kw": rated_kw,
        "capacity_factor": found["p50_mwh"] / (rated_kw * MWH_A_YEAR_PER_KW),
    }


def portfolio(
    yields: Sequence[PlaceYield], hubs: Places, installation: Installation
) -> dict[str, float]:
    """The sum of the sites, each with a lone turbine."""
    risk = total_risk([each.risk for each in yields], hubs)
    found = _totals(risk, len(hubs) * installation.turbine.rated_power)
    return {name: float(found[name]) for name in (*_EXCEEDANCES, "rated_kw", "capacity_factor")}


def _described(turbine: Turbine) -> dict[str, Any]:
    assert turbine.thrust is not None
    return {
        "rated_kw": turbine.rated_power,
        "rotor_diameter": turbine.rotor_diameter,
        "speed": turbine.speed.tolist(),
        "kw": turbine.power.tolist(),
        "thrust": turbine.thrust.tolist(),
    }


@dataclass(frozen=True)
class Farm:
    """The ``turbines`` at these ``places``: first the farm's own, and then its neighbours."""

    installation: Installation
    places: Places
    turbines: list[Turbine]
    messages: list[Message]

    @classmethod
    def of(cls, installation: Installation, hubs: Places) -> "Farm":
        """A layout that cannot be meant is refused here, before any work."""
        layout = installation.layout
        assert layout is not None
        places = hubs
        if len(layout.neighbours):
            beside = Places.of(layout.neighbours[["latitude", "longitude"]])
            places = Places.joined([hubs, installation.hubs(beside)])
        turbines, messages = [], []
        for row, name in enumerate(places.names):
            turbine, stated = installation.at(name).turbine, layout.diameters.get(name)
            # Of a neighbour only the wake counts, so its rotor may go with another's curve.
            if row >= len(hubs) and stated and name not in layout.turbines:
                turbine = replace(turbine, rotor_diameter=stated)
            turbine, told = with_rotor(turbine, stated)
            turbines.append(turbine)
            messages += told
        messages += about_spacing(places.names, places, turbines)
        return cls(installation, places, turbines, messages)

    def _speed_ups(self, inflows: Sequence[Inflow]) -> Array:
        """Each turbine's free speed over the farm's mean, by the modelled directions."""
        count = len(inflows)
        means = np.array([inflow.mean_by_direction for inflow in inflows])
        means = means[:, wakes.MODELLED_DIRECTIONS.astype(int)]
        rows = nearest(self.places[:count], self.places)[1][:, 0]
        rises = (self.places.height / self.places.height[rows]) ** _NEIGHBOURS_SHEAR
        return np.asarray(means[rows] / means.mean(axis=0) * rises[:, None])

    def in_wind(self, inflows: Sequence[Inflow], records: Sequence[Network]) -> "FarmWakes":
        """In the free wind of the farm's own turbines. The ``records`` may have turbulence."""
        given = self.installation.given_wake_loss
        if given is not None:
            text = f"The given wake loss of {100 * given:.3g}% stands in place of the wake model."
            losses = [WakeLoss.given(given)] * len(inflows)
            return FarmWakes(self, inflows, None, losses, np.nan, [note("wake-loss-given", text)])

        turbulence, told = ambient_turbulence(self.places[: len(inflows)], records)
        messages = [told]
        if neighbours := self.places.names[len(inflows) :].tolist():
            text = (
                f"The wakes of the existing {listing(neighbours)} are in the loss. A saved table, "
                "GIS file or windIO file holds only the farm's own turbines."
            )
            messages.append(note("neighbours", text))
        if not all(inflow.has_directions for inflow in inflows):
            text = (
                "The wind has no directions, so the wakes are those of a wind that comes equally "
                "from all. Along a prevailing wind the loss is higher. Give data with directions."
            )
            messages.append(warning("wakes-without-directions", text))
        points = 1000 * Frame.around(self.places).points(self.places)[:, :2]
        found = wakes.Wakes.of(points, self.turbines, self._speed_ups(inflows), turbulence)
        losses = [
            WakeLoss.of(inflow, self.turbines[row], found.power(row, inflow.density))
            for row, inflow in enumerate(inflows)
        ]
        return FarmWakes(self, inflows, found, losses, turbulence, messages)


@dataclass(frozen=True)
class FarmWakes:
    """The ``losses`` of a farm's own turbines. ``modelled`` is None where the user gave them."""

    farm: Farm
    inflows: Sequence[Inflow]
    modelled: wakes.Wakes | None
    losses: list[WakeLoss]
    turbulence: float
    messages: list[Message]

    def taken_from(self, row: int, free: PlaceYield) -> PlaceYield:
        """One turbine's yield in the wakes."""
        loss, turbine = self.losses[row], self.farm.turbines[row]
        risk = loss.taken_from(free.risk)
        lowered = {name: free.values[name] * loss.kept for name in _IN_STEP if name in free.values}
        own = {"wake_loss": 1 - loss.kept, "turbine": turbine.name}
        return replace(free, values=free.values | lowered | risk.exceedances() | own, risk=risk)

    def lost_power(self, row: int, wind: DrawnWind) -> Array:
        """In kW, at each hour. One without a direction has the mean loss at its speed."""
        turbine, inflow = self.farm.turbines[row], self.inflows[row]
        free = turbine.output(wind.speed, wind.density)
        if self.modelled is None:
            return np.asarray(free * (1 - self.losses[row].kept))
        waked = self.modelled.power(row, inflow.density)
        kept = np.nan_to_num(ratio(waked, turbine.output(SPEEDS, inflow.density)), nan=1.0)
        usual = inflow.shares.sum(axis=1) @ kept
        rows = np.nan_to_num(wind.direction.round() % 360, nan=len(DIRECTIONS)).astype(int)
        columns = np.interp(wind.speed, SPEEDS, np.arange(len(SPEEDS))).round().astype(int)
        return np.asarray(free * (1 - np.vstack([kept, usual])[rows, columns].clip(0, 1)))

    def _uncertainty_table(self, total: dict[str, Any], wake_sd: float) -> list[dict[str, Any]]:
        """Standard deviations as shares: of the speed, and of the energy."""
        in_energy = dict(zip(_CATEGORIES, total["uncertainty_energy"], strict=False))
        all_losses = loss_uncertainty(self.farm.installation.losses)
        in_energy |= {
            "wake model": wake_sd,
            "power curve": POWER_CURVE_SD,
            "other losses": np.sqrt(all_losses**2 - POWER_CURVE_SD**2),
        }
        speeds = dict(zip(_CATEGORIES, total["uncertainty_speed"].tolist(), strict=False))
        return [
            {"source": name, "speed": speeds.get(name), "energy": float(sd)}
            for name, sd in in_energy.items()
        ]

    def _by_direction(self, gross: Array) -> dict[str, list[float]]:
        if self.modelled is None:
            return {}
        sectors = sector_numbers(DIRECTIONS, _LOSS_SECTORS)
        free = np.bincount(sectors, gross @ [loss.free for loss in self.losses])
        lost = np.bincount(sectors, gross @ [loss.lost for loss in self.losses])
        centres = np.arange(_LOSS_SECTORS) * 360 / _LOSS_SECTORS
        return {
            "direction": centres.tolist(),
            "gross_mwh": free.tolist(),
            "lost_mwh": lost.tolist(),
        }

    def summary(self, yields: Sequence[PlaceYield]) -> dict[str, Any]:
        """The farm's totals and tables, from its turbines' ``yields`` in the wakes."""
        count = len(yields)
        places, turbines = self.farm.places, self.farm.turbines
        rated_kw = sum(turbine.rated_power for turbine in turbines[:count])
        risk = total_risk([each.risk for each in yields], places[:count])
        # The wake model errs alike at all turbines, whatever the other losses do.
        sds = [each.risk.p50 * loss.sd for each, loss in zip(yields, self.losses, strict=True)]
        wake_sd = float(np.nan_to_num(ratio(sum(sds), risk.p50)))
        loss_sd = np.hypot(loss_uncertainty(self.farm.installation.losses), wake_sd)
        total = _totals(replace(risk, loss_sd=loss_sd), rated_kw)
        gross = np.array([each.values["gross_mwh"] for each in yields])
        lost = gross @ [1 - loss.kept for loss in self.losses]
        wake_loss = float(np.nan_to_num(ratio(lost, gross.sum())))
        neighbours = places[count:].table.rename_axis("site").reset_index()
        return {
            "turbines": count,
            "gross_mwh": float(gross.sum()),
            "wake_loss": wake_loss,
            **{name: float(total[name]) for name in (*_EXCEEDANCES, "rated_kw", "capacity_factor")},
            **cost_values(
                self.farm.installation.costs, rated_kw, total["p50_mwh"], total["p90_mwh"]
            ),
            "losses": loss_table(
                float(gross.sum()), {"wakes": wake_loss, **self.farm.installation.losses}
            ),
            "uncertainties": self._uncertainty_table(total, wake_sd),
            "uncertainty": float(np.linalg.norm(total["uncertainty_energy"])),
            "uncertainty_1yr": float(np.linalg.norm(total["uncertainty_energy_1yr"])),
            "wake_model": "given" if self.modelled is None else wakes.MODEL,
            "turbulence": None if self.modelled is None else self.turbulence,
            "by_direction": self._by_direction(gross),
            "neighbours": neighbours.drop(columns="elevation").to_dict("records"),
            "types": {turbine.name: _described(turbine) for turbine in turbines[:count]},
        }
