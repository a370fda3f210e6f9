"""The wind at places time by time: the sources' series, blended and set to the weighed mean.

Each series is taken over its own mean. At each time those that report are mixed by their weights,
and what they disagree by joins the spread, so the mixture keeps the distribution of the wind.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from windfield.core.arrays import Array, known_mean, ramp, ratio
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.flow import Flow
from windfield.height.laws import ShearLaw
from windfield.models.any_height import AtAnyHeight
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.direction import Velocity
from windfield.network.vectors import components, direction_of
from windfield.transfer.masts import MastSource
from windfield.transfer.model_error import model_scatter
from windfield.transfer.record import within_reach
from windfield.transfer.shape import with_shape
from windfield.transfer.sources import Sources
from windfield.transfer.weighing import Opinions, Weighed, blended


class Hours(Protocol):
    """A network's hourly model."""

    @property
    def series(self) -> AtAnyHeight:
        """The model of speed."""

    def near_ground(self, places: Places) -> tuple[SpeedDistribution, Velocity]:
        """The speed and velocity, place × time, at the height where the network knows them best."""


@dataclass(frozen=True)
class Weather:
    """The wind at one place, at each time of the record; NaN where no source reports.

    ``speed`` is in m/s, and directions are in degrees. ``direction_sd`` is 0 where they were
    measured. ``base`` is the expected speed at ``base_height`` m, where it is best known.
    ``extrapolated`` says, from 0 to 1, how far the hours are a network's at another height.
    """

    speed: SpeedDistribution
    direction: Array
    direction_sd: Array
    base: Array
    base_height: float
    extrapolated: float = 0.0


def _of_network(
    sources: Sources, hours: Hours, places: Places, law: ShearLaw | None
) -> list[Weather]:
    """Each place's series by the stations alone, with the model's own errors."""
    assert sources.network is not None
    below = sources.network.below(places)
    near, velocity = hours.near_ground(below)
    if law is None:
        speed = hours.series.extrapolated(near, places)
    else:
        speed = near.times(law.factor(places.height, below.height)[:, None])

    shares = ramp(np.abs(np.log(places.height / below.height)), (0, constants.WEIBULL_RISE))
    if law is not None or not hours.series.network.has_hours:
        shares[:] = 0
    directions, direction_sds = velocity.direction, velocity.direction_sd
    found = []
    for row, height in enumerate(below.height):
        own = speed[row], directions[row], direction_sds[row], near[row].mean
        flow = sources.network.flow_to((places if law is None else below)[row])
        found.append(_through(Weather(*own, height, shares[row]), flow))
    return found


def _of_mast(source: MastSource, place: Places, law: ShearLaw | None, mean: float) -> Weather:
    """A mast's series, scaled so that its mean over the whole record would be ``mean`` m/s."""
    height = float(place.height[0])
    wind = source.mast.at(height, law)
    own = source.own_opinion(height, law, np.zeros(0, int))
    base = wind.base * mean / own.mean[0]
    # What a sensor loses by its shelter is added back aloft alone.
    factor = own.correction * mean / own.mean[0]
    on_the_way = constants.SCATTER_AT_1_KM * source.km_to(place)[0] ** constants.SCATTER_POWER
    if not source.mast.times.has_hours:
        on_the_way /= 2
    scatter = np.hypot(factor * wind.scatter, on_the_way * mean)
    exact = np.zeros(len(scatter))
    speed = SpeedDistribution(factor * wind.speed, exact).with_errors(exact, scatter)
    # An error across the wind turns it by that share of a radian.
    direction_sd = np.full(len(scatter), np.degrees(on_the_way))
    return Weather(speed, wind.direction, direction_sd, base, wind.base_height)


def _through(weather: Weather, flow: Flow) -> Weather:
    """With each time sped up and turned by its direction. The mean stays, which has that in it."""
    if not flow:
        return weather
    factors = flow.factors(weather.direction)
    speed = weather.speed.times(factors).with_time_mean(known_mean(weather.speed.mean))
    return replace(weather, speed=speed, direction=flow.turned(weather.direction))


def _mixture(parts: list[Weather], means: Array, weights: Array, mean: float) -> Weather:
    """One place's series from several, whose ``means`` are each brought to this ``mean`` in m/s."""

    def mixed(values: list[Array]) -> Array:
        return blended(np.column_stack(values), weights)

    speeds = [part.speed.times(mean / own) for part, own in zip(parts, means, strict=True)]
    weathers = [speed.given_site_mean() for speed in speeds]
    location = mixed([each.location for each in weathers])
    variance = mixed([each.scale**2 + (each.location - location) ** 2 for each in weathers])
    scatter = np.sqrt(mixed([each.scatter**2 + 0 * each.location for each in speeds]))
    speed = SpeedDistribution(location, np.sqrt(variance)).with_errors(0 * location, scatter)

    velocities = [components(np.ones(len(location)), part.direction) for part in parts]
    direction = direction_of(*(mixed(list(values)) for values in zip(*velocities, strict=True)))
    spread = np.sqrt(mixed([part.direction_sd**2 + 0 * part.direction for part in parts]))

    # Each base has its own height, and so is first brought to the ratio of their mean height.
    lows = np.array([known_mean(part.base) / known_mean(part.speed.mean) for part in parts])
    reporting = np.isfinite([part.base for part in parts]) * weights[:, None]
    time_weights = known_mean(ratio(reporting, reporting.sum(axis=0)), axis=1)
    low = np.exp(np.average(np.log(lows), weights=time_weights))
    bases = [
        part.base * scale for part, scale in zip(parts, low / lows * mean / means, strict=True)
    ]
    log_heights = np.log([part.base_height for part in parts])
    base_height = float(np.exp(np.average(log_heights, weights=time_weights)))
    return Weather(speed, direction, np.nan_to_num(spread), mixed(bases), base_height)


@dataclass(frozen=True)
class SiteWinds:
    """The ``weather`` at each of some places, and the ``opinions`` of their mean speeds."""

    opinions: Opinions
    weather: list[Weather]

    def __getitem__(self, row: int) -> "SiteWinds":
        return SiteWinds(self.opinions[row], [self.weather[row]])

    @cached_property
    def weighed(self) -> Weighed:
        """The mean speeds over the record."""
        return self.opinions.over_record()

    def for_energy(self, row: int) -> SpeedDistribution:
        """One place's speeds without their errors, which belong in the budget and not the weather.

        They have the weighed mean. As far as they are extrapolated they also have the weighed
        Weibull distribution, so that a site, a map and a grid yield the same energy.
        """
        weather = self.weather[row]
        speed = weather.speed.given_site_mean().with_time_mean(self.weighed.mean[row])
        if not weather.extrapolated:
            return speed
        return with_shape(speed, self.opinions.climate.pattern_factor[0, row], weather.extrapolated)

    @property
    def speed(self) -> SpeedDistribution:
        """Place × time."""
        return SpeedDistribution.stacked([each.speed for each in self.weather])


def _at_weighed_mean(
    weather: Weather, opinions: Opinions, share_reporting: Array, mean: float
) -> Weather:
    """One place's ``weather`` with this ``mean`` in m/s, and with the errors of the ``opinions``.

    A mast's gaps leave the mean unsure, but not the times that it measured. So as far as the
    sources report at a time, its speed and its error are those of a weighing without gaps.
    """
    weighed = opinions.over_record()
    without_gaps = opinions.where_all_report().over_record()
    level = (without_gaps.mean / weighed.mean) ** share_reporting
    speed = weather.speed.given_site_mean().times(level).with_time_mean(mean)

    persistent_sd = None
    # A classical model cannot tell that part of its error from the rest.
    if weather.speed.persistent_sd is not None:
        relative_sds = np.append(weighed.relative_sd, without_gaps.relative_sd)
        persistent_sd = np.abs(speed.location) * np.interp(share_reporting, (0, 1), relative_sds)
    return replace(weather, speed=speed.with_errors(persistent_sd, weather.speed.scatter))


def _as_modelled(weather: Weather, has_hours: bool) -> Weather:
    """With the error by which a model misses single hours or days."""
    speed = weather.speed
    scatter = np.hypot(speed.scatter, model_scatter(has_hours) * known_mean(speed.mean))
    return replace(weather, speed=speed.given_site_mean().with_errors(speed.persistent_sd, scatter))


def site_winds(
    sources: Sources, hours: Hours | None, places: Places, law: ShearLaw | None
) -> SiteWinds:
    """The wind at the places' own heights. ``hours`` go with the network, if there is one."""
    opinions = sources.opinions(places, law)
    weighed = opinions.over_record()
    all_weights = opinions.where_all_report().weather_weights
    if sources.network is None:
        km = np.column_stack([source.km_to(places) for source in sources.masts])
        all_weights = all_weights * within_reach(km, constants.FARTHEST_MAST_KM)
    of_network = [] if hours is None else _of_network(sources, hours, places, law)
    record = sources.masts[0].mast.series if hours is None else hours.series.network

    found = []
    for row, weights in enumerate(all_weights):
        parts = of_network[row : row + 1]
        means = weighed.means[row, : len(weights)].copy()
        mean = weighed.mean[row]
        if parts:
            is_alone = weighed.weights[row, 0] == 1 and not opinions.model_sd[row, 0]
            is_alone = is_alone and opinions.correction[row, 0] == 1
            if is_alone and places.height[row] == parts[0].base_height:
                found.append(parts[0])
                continue
            # A classical model keeps its own mean, as far as the network has the say.
            means[0] = known_mean(parts[0].speed.mean)
            mapped = weighed.means[row, 0] / opinions.correction[row, 0]
            mean *= (means[0] / mapped) ** weighed.weights[row, 0]
        for source, own in zip(sources.masts, means[len(parts) :], strict=True):
            flow = source.flow_to(places[row], sources.surroundings)
            parts.append(_through(_of_mast(source, places[row], law, own), flow))

        for column in np.flatnonzero(opinions.model_sd[row, : len(parts)]):
            parts[column] = _as_modelled(parts[column], record.has_hours)

        weather = parts[0]
        if len(parts) > 1:
            weather = _mixture(parts, means, weights, weighed.measured_mean[row])
            # A mast's distribution counts as its mean does: the less, the shorter its record.
            extrapolated = opinions.weather_weights[row] @ [part.extrapolated for part in parts]
            weather = replace(weather, extrapolated=float(extrapolated))
        share_reporting = weights @ [np.isfinite(part.speed.location) for part in parts]
        found.append(_at_weighed_mean(weather, opinions[row], share_reporting, mean))
    return SiteWinds(opinions, found)
