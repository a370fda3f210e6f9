"""The yield at the stations or at sites: each hub's wind is found, and handed to the collector."""

from collections import Counter
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.core.progress import progress
from windfield.energy_yield.air import RegionalAir
from windfield.energy_yield.drawn_series import SeriesDraw
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.ranking import ErrorCorrelations
from windfield.geo.grid import box_around
from windfield.geo.places import Places
from windfield.geo.setbacks import about_misplaced
from windfield.height.laws import ShearLaw
from windfield.height.uncertainty import network_complexity
from windfield.models.hourly.auto import AutoSeries
from windfield.models.hourly.scenarios import usual_memory
from windfield.network.coverage import coverage_warnings
from windfield.network.marks import assumed_height_warnings
from windfield.network.network import Network, places_of
from windfield.network.provenance import by_severity, joined, provenance
from windfield.study.farm import Farm
from windfield.study.fitted import FittedStudy, Question
from windfield.study.flow import about_flow, about_given_roughness
from windfield.study.gathering import lone_sources, masts_of
from windfield.study.layers import Layers
from windfield.study.series import winds_at
from windfield.study.yields import Collector, Detail, Yields
from windfield.transfer.messages import MOST_PLACES_NOTED, about_sources
from windfield.transfer.obstacles import has_obstacles_in_reach
from windfield.transfer.opinion_messages import about_low_hubs, about_shelter
from windfield.transfer.sources import Sources
from windfield.transfer.weather import site_winds
from windfield.transfer.weighing import Opinions

# A given shear law is doubted where it gives this many times the default's speed at the hub.
_OVERSTATED = 1.15
# The weather of so many sites × times is held at once.
_VALUES_IN_A_BATCH = 2_000_000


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
    study: FittedStudy,
    installation: Installation,
    neighbours: Network,
    detail: Detail = "energy",
    seed: int | None = None,
) -> Yields:
    """At each mast or station, from its own record.

    The ``neighbours`` show how complex the terrain is, and are the reference unless one is given.
    """
    if installation.obstacles is not None:
        raise InputError(
            f"A mast's record holds its obstacles already. Give {option('obstacles')} with the "
            f"turbine's own place, as {option('sites')}."
        )
    network = _with_wind(study.described)
    reference = study.station_reference(neighbours)
    law = installation.shear_law
    masts = masts_of(network, network_complexity(places_of(neighbours)))
    draw = None
    if seed is not None:
        places = Places.joined([mast.place for mast in masts])
        draw = _series_draw(study, places, usual_memory(network.step), seed)
    collector = Collector(installation, reference, detail, draw)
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


def _series_draw(study: FittedStudy, hubs: Places, memory: Array, seed: int) -> SeriesDraw:
    reference = None if study.long_term == "none" else study.reference
    return SeriesDraw(hubs, study.described, reference, memory, seed)


def _error_memory(question: Question) -> Array:
    """The autocorrelation of the hours' errors: the stations' own, or else the usual one."""
    hours = question.hours
    if hours is not None and isinstance(hours.series.model, AutoSeries):
        return hours.series.model.error_memory
    return usual_memory(question.fit.network.step)


def _unused_height_notes(question: Question, hubs: Places) -> list[Message]:
    own = question.sites.height
    is_unused = (own != question.height) & (own != hubs.height)
    if not is_unused.any():
        return []
    text = (
        f"The height that is given for {listing(hubs.names[is_unused])} is not taken as the hub's. "
        f"For that, name its column 'hub height', or give the file as {option('layout')}."
    )
    return [note("height-is-no-hub", text)]


def _about_sites(
    question: Question,
    sources: Sources,
    hubs: Places,
    installation: Installation,
    opinions: Opinions,
) -> list[Message]:
    study, law = question.study, installation.shear_law
    messages = about_sources(sources, hubs, law, opinions) + about_flow(hubs, study.terrain)
    messages += about_given_roughness(law)
    by_default = opinions if law is None else sources.opinions(hubs, None)
    messages += about_shelter(hubs, by_default, law is not None)
    messages += _unused_height_notes(question, hubs)
    is_sheltered = np.zeros(len(hubs), bool)
    if (obstacles := installation.obstacles) is not None:
        is_sheltered = has_obstacles_in_reach(obstacles, hubs)
        messages += about_misplaced("The obstacles", obstacles.shapes, box_around(hubs))
    if sources.network is None:
        return messages
    if law is not None:
        given, default = opinions.over_record().mean, by_default.over_record().mean
        messages += _overstatement_warnings(given, default)
    is_from_stations = by_default.weather_weights[:, 0] > 0.5
    messages += about_low_hubs(hubs[is_from_stations & ~is_sheltered])
    if study.network.is_typical_year:
        messages.append(_borrowed_days_note())
    return messages


def _collect(
    collector: Collector, question: Question, sources: Sources, hubs: Places, law: ShearLaw | None
) -> None:
    """Hub by hub. Their winds are estimated in batches, which bounds the memory."""
    study = question.study
    size = max(_VALUES_IN_A_BATCH // len(question.fit.network.time), 1)
    for row in progress(range(len(hubs)), "Estimating the energy"):
        if row % size == 0:
            winds = winds_at(question, sources, hubs[row : row + size], law)
        collector.add(sources, study.described, study.air, hubs[row], winds[row % size])


def site_energy(
    question: Question,
    layers: Layers,
    installation: Installation,
    detail: Detail = "energy",
    seed: int | None = None,
) -> tuple[Yields, Opinions]:
    """At each site, from all the sources; and their opinions. A ``seed`` draws a series too."""
    study, sources = question.study, layers.sources
    law = installation.shear_law
    hubs = installation.hubs(question.sites)
    farm = None if installation.layout is None else Farm.of(installation, hubs)
    opinions = sources.opinions(hubs, law)
    attrs = joined(
        question.attrs, by_severity(_about_sites(question, sources, hubs, installation, opinions))
    )

    draw = None if seed is None else _series_draw(study, hubs, _error_memory(question), seed)
    collector = Collector(installation, study.site_reference, detail, draw)
    _collect(collector, question, sources, hubs, law)

    if installation.obstacles is not None:
        attrs = joined(attrs, {"notes": installation.obstacles.notes})
    if installation.obstacles is not None and farm is None:
        taller = installation.on_taller_towers(hubs)
        on_taller = Collector(taller, study.site_reference, "energy")
        _collect(on_taller, question, sources, taller.hubs(hubs), law)
        collector.compare_with(on_taller)
    if farm is not None:
        records = [each for each in (study.campaign_records, study.network) if each is not None]
        attrs = joined(attrs, collector.as_farm(farm, records))
    elif len(hubs) > 1:
        attrs = joined(attrs, collector.as_portfolio(hubs))
    correlation = None
    if sources.network is not None:
        mapped = hubs if law is None else sources.network.below(hubs)
        correlation = sources.network.map.correlation(mapped)
    return collector.result(hubs, ErrorCorrelations.of_sites(hubs, correlation), attrs), opinions
