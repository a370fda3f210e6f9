"""The hubs' yields gathered into one result: ranked or summed, with their notes and warnings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from windfield.climate import rose
from windfield.climate.sample import SPEED_BINS
from windfield.core.arrays import Array, known_mean
from windfield.core.messages import Message, listing, note, option, warning
from windfield.core.units import SECTORS
from windfield.energy_yield import ranking
from windfield.energy_yield.air import RegionalAir, air_at_hub
from windfield.energy_yield.chain import PlaceYield, WindRecord, place_yield
from windfield.energy_yield.costs import about_costs, cost_values
from windfield.energy_yield.drawn_series import DrawnWind, SeriesDraw
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.losses import net_share
from windfield.energy_yield.ranking import ErrorCorrelations
from windfield.energy_yield.reference import Reference
from windfield.energy_yield.uncertainty import SOURCES
from windfield.farm.inflow import Inflow
from windfield.farm.rotors import about_close_sites
from windfield.geo.places import Places
from windfield.network.network import Network
from windfield.network.provenance import by_severity, joined
from windfield.study.farm import Farm, FarmWakes, portfolio
from windfield.study.fitted import coordinates_of
from windfield.study.hub import hub_climate, hub_climates, hub_profile, hub_series
from windfield.study.mast_checks import shear_values
from windfield.study.variables import gather
from windfield.transfer.like_places import measured_error
from windfield.transfer.masts import MastSource
from windfield.transfer.messages import MOST_PLACES_NOTED
from windfield.transfer.obstacles import BEARINGS, Shelter, about_near_obstacles
from windfield.transfer.opinion_messages import about_backgrounds
from windfield.transfer.sources import Sources
from windfield.transfer.weather import SiteWinds
from windfield.turbine import why_rotor_does_not_fit

# In m/s. No turbine cuts out below this, so a curve that ends sooner was cut short.
_LOWEST_CUT_OUT = 18

# What is wanted of each hub: its "energy", its "climate" too, or "all" with its profile and series.
Detail = Literal["energy", "climate", "all"]


@dataclass(frozen=True)
class Yields:
    """The ``energy``, and where it was asked for, the climate and the series at each hub."""

    energy: xr.Dataset
    hub: xr.Dataset | None = None
    hub_series: xr.Dataset | None = None


def _measured_values(
    source: MastSource, hub: Places, installation: Installation, hours: Array | None
) -> dict[str, Any]:
    """What the leading mast measured itself: its nearest level, and its shear if it has any."""
    mast = source.mast
    wind = mast.at(installation.hub_height, installation.shear_law)
    values: dict[str, Any] = {
        "measured_height": wind.leading.height,
        "measured_speed": known_mean(wind.leading.measured),
    }
    if mast.is_modelled:
        values["model_distance"] = source.km_to(hub)[0]
    return values | shear_values(mast, wind.direction, hours)


def _unknown_clock_warnings(name: str, references: Network) -> list[Message]:
    if not (references.has_hours and references.stations["clock_known"].any()):
        return []
    text = (
        f"{name} is on an unknown local clock and its reference is in UTC, so their hours may not "
        f"match. Give {option('timezone')}."
    )
    return [warning("unknown-time-zone", text)]


class Collector:
    """Takes the hubs one by one, and keeps of each one's wind only what is to be shown."""

    def __init__(
        self,
        installation: Installation,
        reference: Reference | None,
        detail: Detail,
        draw: SeriesDraw | None = None,
    ) -> None:
        self._installation = installation
        self._reference = reference
        self._detail = detail
        self._yields: list[PlaceYield] = []
        self._climates: list[dict[str, Any]] = []
        self._series: list[xr.Dataset] = []
        self._inflows: list[Inflow] = []
        self._draw = draw
        self._drawn: list[DrawnWind] = []
        self._wakes: FarmWakes | None = None

    def add(
        self, sources: Sources, record: Network, air: RegionalAir, hub: Places, winds: SiteWinds
    ) -> None:
        """One ``hub`` with its ``winds``, on the times of the ``record``, which has this air."""
        installation = self._installation.at(hub.names[0])
        leading = sources.leading_mast(winds.opinions)
        alone = leading if sources.network is None else None
        # A mast's timestamps may keep a local clock.
        is_utc = alone is None or alone.mast.is_utc
        place = hub
        if alone is not None and not (is_utc and hub.is_placed[0]):
            place = replace(hub, longitude=alone.mast.solar_place.longitude)
        ground, density, of_air = air_at_hub(record, air, hub, installation.air_density)
        shelter = Shelter(np.ones(len(BEARINGS)))
        if installation.obstacles is not None:
            shelter = Shelter.of(installation.obstacles, hub, sources, winds.opinions)
        wind_record = WindRecord(
            place=place,
            network=record,
            utc_offset=float(record.offsets_at(hub.table)[0]) if is_utc else 0.0,
            weather=winds.weather[0],
            speed=winds.for_energy(0),
            opinions=winds.opinions,
            ground=ground,
            density=density,
            has_shear=leading is not None
            and len(leading.mast.levels) > 1
            and installation.shear_law is None,
            shelter=shelter.at(winds.weather[0].direction),
        )
        found = place_yield(wind_record, installation, self._reference)
        found.tell(of_air)
        if installation.obstacles is not None:
            found.values["obstacle_factor"] = shelter.by_sector
            found.tell(about_near_obstacles(installation.obstacles, hub))

        assert found.wind is not None
        weighed = found.wind.weighed
        found.tell(about_backgrounds(sources, hub, winds.opinions, weighed, "the long term"))
        if installation.shear_law is None:
            found.values.update(measured_error(hub, winds.opinions))
        if alone is not None:
            hours = record.local_hours(wind_record.utc_offset) if record.has_hours else None
            found.values.update(_measured_values(alone, hub, installation, hours))
        if not is_utc:
            found.values["utc_offset"] = np.nan
            if self._reference is not None and "long_term_correlation" in found.values:
                found.tell(_unknown_clock_warnings(found.name, self._reference.network))
        self._keep(found, sources, hub)

    def _keep(self, found: PlaceYield, sources: Sources, hub: Places) -> None:
        wind = found.wind
        assert wind is not None
        if self._installation.layout is not None:
            self._inflows.append(Inflow.of(wind))
        if self._draw is not None:
            self._drawn.append(self._draw.at(len(self._yields), wind))
        if self._detail != "energy":
            climate = hub_climate(wind)
            if self._detail == "all":
                climate |= hub_profile(wind, sources, hub, self._installation)
            if self._detail == "all" and wind.record.is_in_order:
                self._series.append(hub_series(wind, self._installation.at(found.name)))
            self._climates.append(climate)
        self._yields.append(replace(found, wind=None))

    def compare_with(self, taller: "Collector") -> None:
        """Add what each hub's turbine would yield on a taller tower."""
        for found, higher in zip(self._yields, taller._yields, strict=True):
            found.values["taller_hub_height"] = taller._installation.at(found.name).hub_height
            found.values["taller_p50_mwh"] = higher.values["p50_mwh"]

    def as_farm(self, farm: Farm, records: Sequence[Network]) -> dict[str, Any]:
        """Take the wakes off all the hubs, and give the farm's attributes."""
        wakes = self._wakes = farm.in_wind(self._inflows, records)
        self._yields = [wakes.taken_from(row, free) for row, free in enumerate(self._yields)]
        for series, loss in zip(self._series, wakes.losses, strict=False):
            series["power_kw"].values *= loss.kept
        return by_severity(farm.messages + wakes.messages) | {"farm": wakes.summary(self._yields)}

    def as_portfolio(self, hubs: Places) -> dict[str, Any]:
        """The attributes of several sites' sum."""
        turbines = [self._installation.turbine] * len(hubs)
        total = {"portfolio": portfolio(self._yields, hubs, self._installation)}
        return by_severity(about_close_sites(hubs.names, hubs, turbines)) | total

    def _with_drawn_series(self, energy: xr.Dataset, draw: SeriesDraw) -> xr.Dataset:
        """With the net capacity factors of each site, and of any farm."""
        factors = np.empty((len(self._drawn), len(draw.time)), np.float32)
        turbines = [self._installation.at(found.name).turbine for found in self._yields]
        for row, (wind, turbine) in enumerate(zip(self._drawn, turbines, strict=True)):
            power = turbine.output(wind.speed, wind.density)
            if self._wakes is not None:
                power = power - self._wakes.lost_power(row, wind)
            factors[row] = power * net_share(self._installation.losses) / turbine.rated_power
        share = {"units": "1"}
        energy = energy.assign_coords(time=draw.time).assign(
            series=(("site", "time"), factors, share)
        )
        if self._wakes is not None:
            ratings = [turbine.rated_power for turbine in turbines]
            energy["farm_series"] = "time", np.average(factors, axis=0, weights=ratings), share
        return energy.assign_attrs(joined(energy.attrs, {"notes": [draw.note()]}))

    def result(
        self, hubs: Places, correlations: ErrorCorrelations, attrs: dict[str, Any]
    ) -> Yields:
        energy = _dataset(self._yields, hubs, self._installation, correlations, attrs)
        if self._draw is not None:
            energy = self._with_drawn_series(energy, self._draw)
        if not self._climates:
            return Yields(energy)
        series = None
        if self._series:
            series = xr.concat(self._series, "site", join="outer").assign_attrs(attrs)
        return Yields(energy, hub_climates(self._climates, energy, self._installation), series)


def _notes(yields: Sequence[PlaceYield], installation: Installation) -> list[str]:
    notes: list[str] = [text for found in yields[:MOST_PLACES_NOTED] for text in found.notes]
    others = yields[MOST_PLACES_NOTED:]
    if any(found.notes for found in others):
        text = (
            f"For the other {len(others)} places, see shear_used, air_density, long_term_factor "
            "and long_term_correlation in the results."
        )
        notes.append(note("more-places", text))
    turbines = [installation.at(found.name).turbine for found in yields]
    return [*notes, *dict.fromkeys(text for turbine in turbines for text in turbine.notes)]


def _warnings(yields: Sequence[PlaceYield], installation: Installation) -> list[Message]:
    warnings = []
    unknown = [found.name for found in yields if np.isnan(found.ground)]
    if unknown and installation.air_density is None:
        text = (
            f"The elevation of {listing(unknown)} is not known, so the air is taken as at sea "
            "level. Each 1,000 m lower the energy by about 8%. Give the elevation, or "
            f"{option('air_density')}."
        )
        warnings.append(warning("sea-level-assumed", text))
    warnings += [text for found in yields for text in found.warnings]
    for turbine in (installation.at(found.name).turbine for found in yields):
        if turbine.speed[-1] < _LOWEST_CUT_OUT and turbine.power[-1] > 0:
            text = f"The power curve ends at {turbine.speed[-1]:g} m/s, which is taken as cut-out."
            warnings.append(warning("short-power-curve", text))
        if why := why_rotor_does_not_fit(turbine):
            warnings.append(warning("rotor-does-not-fit", why, grave=True))
    return warnings


def _dataset(
    yields: Sequence[PlaceYield],
    hubs: Places,
    installation: Installation,
    correlations: ErrorCorrelations,
    attrs: dict[str, Any],
) -> xr.Dataset:
    p50 = np.array([found.values["p50_mwh"] for found in yields])
    ranks = ranking.ranks(p50)
    rows = [found.values | {"rank": rank} for found, rank in zip(yields, ranks, strict=True)]
    for found, row in zip(yields, rows, strict=True):
        rated_kw = installation.at(found.name).turbine.rated_power
        row |= cost_values(installation.costs, rated_kw, row["p50_mwh"], row["p90_mwh"])
    # A farm's turbines are no rivals.
    if installation.layout is None:
        budgets = np.array([found.values["uncertainty_energy"] for found in yields])
        for row, chance in zip(
            rows, ranking.probability_best(p50, budgets, correlations), strict=True
        ):
            row["probability_best"] = chance

    coords = coordinates_of(hubs) | {
        "source": np.array(SOURCES, object),
        "sector": rose.sector_centres(SECTORS),
        "speed": SPEED_BINS,
    }

    turbine = installation.turbine
    own = {
        "warnings": _warnings(yields, installation),
        "notes": _notes(yields, installation),
        "turbine": turbine.name,
        "rated_kw": turbine.rated_power,
        "hub_height": float(installation.hub_height),
        "losses": dict(installation.losses),
        "power_curve": {"speed": turbine.speed.tolist(), "kw": turbine.power.tolist()},
    }
    if installation.costs is not None:
        own["costs"] = asdict(installation.costs)
    of_costs = by_severity(about_costs(installation.costs))
    return gather("site", rows, coords).assign_attrs(joined(attrs, own, of_costs))
