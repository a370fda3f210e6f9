"""Making sources of what was read: masts, the network and a background, over one record."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windfield.core.arrays import Array
from windfield.energy_yield.reference import Reference
from windfield.energy_yield.regional import LongTermRatios
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.height import constants
from windfield.height.mean_profile import PeriodProfiles
from windfield.height.surroundings import Surroundings
from windfield.models.station_means import mean_rose, wind_runs
from windfield.network.background import Background
from windfield.network.network import DAY, Network, places_of
from windfield.study.fit import Fit
from windfield.transfer.background import BackgroundSource
from windfield.transfer.mast import Mast
from windfield.transfer.masts import MastSource
from windfield.transfer.record import Companion
from windfield.transfer.sources import Sources
from windfield.transfer.weighing import LongTerm

# Past so many masts among the stations, the map itself knows the wind at their heights.
_MOST_MASTS_IN_A_NETWORK = 12


def masts_of(network: Network, complexity: float) -> list[Mast]:
    """Each position's series that have any wind, as one mast."""
    names = network.stations["mast"].to_numpy()
    has_wind = np.asarray((network.speed > 0).any(axis=1))
    return [
        Mast(network.take(has_wind & (names == name)), complexity)
        for name in dict.fromkeys(names[has_wind])
    ]


def _tall_stations(network: Network) -> Network:
    """The measured series that tell more than a weather station does: tall, or one of several."""
    stations = network.stations
    is_one_of_several = stations["mast"].duplicated(keep=False).to_numpy()
    is_tall = places_of(network).height > constants.ALOFT_HEIGHTS[0]
    picked = (is_one_of_several | is_tall) & ~network.marked("modelled")
    if stations["mast"][picked].nunique() > _MOST_MASTS_IN_A_NETWORK:
        picked[:] = False
    return network.take(picked)


def mast_sources(
    fit: Fit, stations: Network, campaign: Network, reference: Reference | None
) -> list[MastSource]:
    """The ``campaign`` and the masts among the ``stations``; without a map, all of those."""
    if not stations.step:
        return []
    network = fit.network
    stations = stations.take(stations.stations["mast"].isin(network.stations["mast"]).values)
    own = _tall_stations(stations) if fit.is_interpolated else stations
    complexity = fit.surroundings.complexity
    masts = masts_of(own, complexity) + masts_of(campaign, complexity)
    if len(masts) + fit.is_interpolated < 2:
        return [MastSource(mast) for mast in masts]

    places = Places.joined([mast.place for mast in masts])
    reach_km = np.inf if fit.is_interpolated else constants.FARTHEST_MAST_KM
    # A network is its own link between masts that ran at different times.
    link = None if fit.is_interpolated or not reference else reference.on_times_of(network)
    companions = Companion.among(network, fit.means, places, reach_km, link)
    sources = []
    for mast, companion in zip(masts, companions, strict=True):
        others = list(network.speed[network.stations["mast"] != mast.name])
        others += [] if link is None else [link]
        shared = np.isfinite(others).any(axis=0) & np.isfinite(mast.series.speed).any(axis=0)
        sources.append(MastSource(mast, companion, shared.sum() * network.step / DAY))
    return sources


def with_backgrounds(
    sources: Sources, backgrounds: Sequence[Background], fit: Fit, ratios: LongTermRatios
) -> Sources:
    """With the backgrounds, in the terms of the fit's record, whose correction is ``ratios``."""
    network = fit.network
    centre = Frame.around(places_of(network))
    middle = Places.at(centre.latitude, centre.longitude)
    # Only the first can be series, which are paired with the record at their own height.
    height = backgrounds[0].height
    companion = np.ones(1)
    if network.step:
        companion = Companion.among(network, fit.means, middle)[0].at(height)
    long_term = ratios.aloft(network, height).of_mean
    return _with_models(sources, backgrounds, network, companion, long_term)


def _with_models(
    sources: Sources,
    backgrounds: Sequence[Background],
    record: Network,
    companion: Array,
    long_term: LongTerm,
) -> Sources:
    made = tuple(
        BackgroundSource.of(each, sources.surroundings, record, companion, long_term)
        for each in backgrounds
    )
    return replace(sources, backgrounds=made, long_term=long_term)


def lone_sources(
    mast: Mast, backgrounds: Sequence[Background], reference: Reference | None
) -> Sources:
    """One mast or station on its own, with any backgrounds."""
    series = mast.series
    times = series.midpoints.to_numpy()[np.isfinite(series.speed).any(axis=0)]
    profile = PeriodProfiles(mast.place, [times], series.step)[0]
    rose = mean_rose(wind_runs(series), np.isfinite(series.speed).sum(axis=1))
    sources = Sources(Surroundings(profile, mast.complexity, rose), None, [MastSource(mast)])
    if not backgrounds:
        return sources
    height = backgrounds[0].height
    fullest = series.take(np.isfinite(series.speed).sum(axis=1).argmax(keepdims=True))
    long_term = LongTermRatios.of(fullest, reference).aloft(fullest, height).of_mean
    return _with_models(sources, backgrounds, series, mast.at(height, None).speed, long_term)
