"""Yields as a result: at the stations or at sites, ranked, with their notes and warnings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from windfield.climate import rose
from windfield.climate.sample import SPEED_BINS
from windfield.core.arrays import Array, known_mean
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.core.progress import progress
from windfield.core.units import SECTORS
from windfield.energy_yield import ranking
from windfield.energy_yield.air import RegionalAir, air_at_hub
from windfield.energy_yield.chain import PlaceYield, WindRecord, place_yield
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.ranking import ErrorCorrelations
from windfield.energy_yield.reference import Reference
from windfield.energy_yield.uncertainty import SOURCES
from windfield.geo.places import Places
from windfield.height.uncertainty import network_complexity
from windfield.network.coverage import coverage_warnings
from windfield.network.marks import assumed_height_warnings
from windfield.network.network import Network, places_of
from windfield.network.provenance import by_severity, joined, provenance
from windfield.study.fitted import FittedStudy, Question, coordinates_of
from windfield.study.flow import about_flow, about_given_roughness
from windfield.study.gathering import lone_sources, masts_of
from windfield.study.hub import hub_climate, hub_climates, hub_profile, hub_series
from windfield.study.layers import Layers
from windfield.study.mast_checks import shear_values
from windfield.study.series import winds_at
from windfield.study.variables import gather
from windfield.transfer.like_places import measured_error
from windfield.transfer.masts import MastSource
from windfield.transfer.messages import MOST_PLACES_NOTED, about_sources
from windfield.transfer.opinion_messages import about_backgrounds, about_low_hubs, about_shelter
from windfield.transfer.sources import Sources
from windfield.transfer.weather import SiteWinds, site_winds

# In m/s. No turbine cuts out below this, so a curve that ends sooner was cut short.
_LOWEST_CUT_OUT = 18
# A given shear law is doubted where it gives this many times the default's speed at the hub.
_OVERSTATED = 1.15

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


class _Collector:
    """Takes the hubs one by one, and keeps of each one's wind only what is to be shown."""

    def __init__(
        self, installation: Installation, reference: Reference | None, detail: Detail
    ) -> None:
        self._installation = installation
        self._reference = reference
        self._detail = detail
        self._yields: list[PlaceYield] = []
        self._climates: list[dict[str, Any]] = []
        self._series: list[xr.Dataset] = []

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
        )
        found = place_yield(wind_record, installation, self._reference)
        found.tell(of_air)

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
        if wind is not None and self._detail != "energy":
            climate = hub_climate(wind)
            if self._detail == "all":
                climate |= hub_profile(wind, sources, hub, self._installation)
            if self._detail == "all" and wind.record.is_in_order:
                self._series.append(hub_series(wind, self._installation.at(found.name)))
            self._climates.append(climate)
        self._yields.append(replace(found, wind=None))

    def result(
        self, hubs: Places, correlations: ErrorCorrelations, attrs: dict[str, Any]
    ) -> Yields:
        energy = _dataset(self._yields, hubs, self._installation, correlations, attrs)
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
    return [*notes, *installation.turbine.notes]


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
    turbine = installation.turbine
    if turbine.speed[-1] < _LOWEST_CUT_OUT and turbine.power[-1] > 0:
        text = f"The power curve ends at {turbine.speed[-1]:g} m/s, which is taken as cut-out."
        warnings.append(warning("short-power-curve", text))
    return warnings


def _dataset(
    yields: Sequence[PlaceYield],
    hubs: Places,
    installation: Installation,
    correlations: ErrorCorrelations,
    attrs: dict[str, Any],
) -> xr.Dataset:
    p50 = np.array([found.values["p50_mwh"] for found in yields])
    budgets = np.array([found.values["uncertainty_energy"] for found in yields])
    ranks = ranking.ranks(p50)
    chances = ranking.probability_best(p50, budgets, correlations)
    rows = [
        found.values | {"rank": rank, "probability_best": chance}
        for found, rank, chance in zip(yields, ranks, chances, strict=True)
    ]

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
    return gather("site", rows, coords).assign_attrs(joined(attrs, own))


def _with_wind(network: Network) -> Network:
    windy = np.asarray((network.speed > 0).any(axis=1))
    if not windy.any():
        raise InputError(
            f"No station has any wind left. Check the selection, or give {option('flags', False)}."
        )
    if windy.all():
        return network
    text = f"No wind, so no energy, at station {listing(network.stations.index[~windy])}."
    return network.take(windy).noting([note("no-wind", text)])


def station_energy(
    study: FittedStudy, installation: Installation, neighbours: Network, detail: Detail = "energy"
) -> Yields:
    """At each mast or station, from its own record.

    The ``neighbours`` show how complex the terrain is, and are the reference unless one is given.
    """
    network = _with_wind(study.described)
    reference = study.station_reference(neighbours)
    law = installation.shear_law
    collector = _Collector(installation, reference, detail)
    masts = masts_of(network, network_complexity(places_of(neighbours)))
    hubs = []
    messages = []
    for mast in progress(masts, "Estimating the energy"):
        hub = replace(places_of(mast.series)[0], names=mast.place.names)
        hubs.append(hub.at_height(installation.hub_height))
        sources = lone_sources(mast, study.backgrounds, reference)
        winds = site_winds(sources, None, hubs[-1], law)
        collector.add(sources, mast.series, RegionalAir.of(mast.series), hubs[-1], winds)
        messages += about_sources(sources, hubs[-1], law, winds.opinions)
        by_default = winds.opinions if law is None else sources.opinions(hubs[-1], None)
        messages += about_shelter(hubs[-1], by_default, law is not None)
    messages += [*assumed_height_warnings(network), *coverage_warnings(network, seasons=False)]

    places = Places.joined(hubs)
    correlations = ErrorCorrelations.of_masts(len(places))
    if network.marked("modelled").all() and places.is_placed.all():
        correlations = ErrorCorrelations.of_sites(places)
    attrs = joined(provenance(network), by_severity(_first_of_each_kind(messages)))
    return collector.result(places, correlations, attrs)


def _first_of_each_kind(messages: list[Message]) -> list[Message]:
    """Among many stations, the same message would come once for each."""
    counts: Counter[str] = Counter()
    kept = []
    for message in messages:
        counts[message.code] += 1
        if counts[message.code] <= MOST_PLACES_NOTED:
            kept.append(message)
    return kept


def _overstatement_warnings(given: Array, default: Array) -> list[Message]:
    excess = (given / default).max()
    if not excess > _OVERSTATED:
        return []
    text = (
        f"The given law puts {excess - 1:.0%} more wind at the hub than the default. It starts "
        "from a site as open as the stations, but rough ground has less wind at 10 m, and no more "
        f"aloft. For a rough site, give {option('Terrain.roughness', form='FILE')} or "
        f"{option('Terrain.land_cover', form='FILE')} in its place."
    )
    return [warning("shear-overstated", text)]


def _borrowed_days_note() -> Message:
    text = (
        "A site's wind is a sample of days from the nearby stations' typical years, scaled to the "
        "map's mean speed and power density. It gives no series, and no calm spells."
    )
    return note("typical-year-site", text)


def site_energy(
    question: Question, layers: Layers, installation: Installation, detail: Detail = "energy"
) -> tuple[Yields, SiteWinds]:
    """At each site, from all the sources; and the winds at the hubs."""
    study, sources = question.study, layers.sources
    law = installation.shear_law
    hubs = installation.hubs(question.sites)
    winds = winds_at(question, sources, hubs, law)
    messages = about_sources(sources, hubs, law, winds.opinions) + about_flow(hubs, study.terrain)
    messages += about_given_roughness(law)
    by_default = winds.opinions if law is None else sources.opinions(hubs, None)
    messages += about_shelter(hubs, by_default, law is not None)

    correlation = None
    if sources.network is not None:
        mapped = hubs if law is None else sources.network.below(hubs)
        correlation = sources.network.map.correlation(mapped)
        if law is not None:
            messages += _overstatement_warnings(winds.weighed.mean, by_default.over_record().mean)
        messages += about_low_hubs(hubs[by_default.weather_weights[:, 0] > 0.5])
        if study.network.is_typical_year:
            messages.append(_borrowed_days_note())

    collector = _Collector(installation, study.site_reference, detail)
    for row in progress(range(len(hubs)), "Estimating the energy"):
        collector.add(sources, study.described, study.air, hubs[row], winds[row])
    attrs = joined(question.attrs, by_severity(messages))
    return collector.result(hubs, ErrorCorrelations.of_sites(hubs, correlation), attrs), winds
