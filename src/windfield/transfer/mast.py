"""The wind at any height above one mast, lidar, station or model's point.

Each level is taken to the height by the stability of the air, and so gives one opinion. They are
weighed as any sources are. Their errors share the profile's exponent and the sensors' shelter, so
the weights correct the profile by the measured shear, as far as the heights and records justify.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from windfield.core.arrays import Array
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.flow import Flow
from windfield.height.hourly import SeriesExtrapolation, on_the_suns_clock
from windfield.height.laws import ShearLaw
from windfield.height.uncertainty import exponent_sd, shelter_errors
from windfield.network.network import Network, places_of, times_of
from windfield.transfer.sensors import Level, levels_of, ratio_of_means, ratios_by_season_and_hour
from windfield.transfer.weighing import best_weights, blended, variance_of

# The logs of the factors that are tried on the profile's error, in its prior standard deviations.
_SCALE_SCORES = np.linspace(-4, 4, 17)
_MOST_HEIGHTS_KEPT = 16


@dataclass(frozen=True)
class MastWind:
    """The speeds in m/s at one height, and the standard deviation of each, as ``scatter``.

    ``base`` are the measured speeds behind them, as at ``base_height`` m, and ``leading`` is the
    level that has most say. The errors are those of the log mean, as in an ``Opinion``.
    """

    speed: Array
    scatter: Array
    direction: Array
    base: Array
    base_height: float
    leading: Level
    shear_error: float
    vertical_variance: float


def _nearness_weights(rises: Array, fill_variances: Array) -> Array:
    """Each level's share in the hours: those on both sides of the height, unless they are thin.

    ``rises`` are ln(height / the level's). Errors that grow as a random walk give these weights.
    """
    reach = np.abs(rises)
    in_common = (np.add.outer(reach, reach) - np.abs(np.subtract.outer(rises, rises))) / 2
    covariance = constants.GIVEN_EXPONENT_SD**2 * in_common + np.diag(fill_variances)
    weights = best_weights(covariance).clip(0)
    return np.asarray(weights / weights.sum())


def _likely_scale(logs: Array, of_profile: Array, of_sensors: Array) -> float:
    """The factor on the profile's variance that the levels' disagreement calls for; 1 or more."""
    if len(logs) == 1:
        return 1.0
    contrasts = np.diff(np.eye(len(logs)), axis=0)
    differences = contrasts @ logs
    log_scales = 2 * constants.PROFILE_ERROR_SPREAD * _SCALE_SCORES
    scaled = np.exp(log_scales)[:, None, None] * of_profile
    covariances = contrasts @ (scaled + of_sensors) @ contrasts.T
    misfits = np.linalg.inv(covariances) @ differences @ differences
    log_posterior = -(misfits + np.linalg.slogdet(covariances)[1] + _SCALE_SCORES**2) / 2
    posterior = np.exp(log_posterior - log_posterior.max())
    return float(np.exp(max(np.average(log_scales, weights=posterior), 0)))


def _wrong_sensor_variances(levels: list[Level], height: float) -> Array:
    """Of two levels that no profile joins, the one farther from ``height`` m is distrusted."""
    variances = np.zeros(len(levels))
    for row, (lower, upper) in enumerate(pairwise(levels)):
        gain = np.log(ratio_of_means(upper.speed, lower.speed))
        least, most = np.log(upper.height / lower.height) * np.array(constants.POSSIBLE_EXPONENTS)
        excess = max(max(least - gain, gain - most) - constants.POSSIBLE_MARGIN, 0)
        farther = row + (height**2 < lower.height * upper.height)
        variances[farther] += (constants.IMPOSSIBLE_SD * excess) ** 2
    return variances


class Mast:
    """The ``series`` of one position, in terrain of this ``complexity`` where no raster tells."""

    def __init__(self, series: Network, complexity: float) -> None:
        self.series = series
        self.name = str(series.stations["mast"].iloc[0])
        self.is_modelled = bool(series.marked("modelled").any())
        self.is_utc = bool(series.stations["clock_known"].iloc[0])
        self.complexity = complexity
        self.times = times_of(series)
        self._winds: dict[tuple[float, ShearLaw | None], MastWind] = {}

    @cached_property
    def place(self) -> Places:
        """Where the mast stands. A model's wind blows over its water, and no local roughness."""
        place = replace(places_of(self.series)[0], names=np.array([self.name], object))
        if self.is_modelled:
            # A forest's own profile would take the wind of a whole grid cell far too high.
            return place.as_modelled()
        return place

    @cached_property
    def solar_place(self) -> Places:
        """The place on the sun's clock, by its lowest sensor."""
        heights = places_of(self.series).height
        lowest = self.place.at_height(heights.min())
        speed = self.series.speed[heights.argmin()]
        return on_the_suns_clock(lowest, speed, self.times, self.is_utc)

    @cached_property
    def levels(self) -> list[Level]:
        """The filled series at each height, from the lowest up."""
        heights = places_of(self.series).height
        sensors = self.solar_place[np.zeros(len(heights), int)].at_height(heights)
        return levels_of(self.series.speed, sensors, self.times)

    @cached_property
    def heights(self) -> Array:
        """The levels' heights in m."""
        return np.array([level.height for level in self.levels])

    def direction_at(self, height: float) -> Array:
        """That of the nearest vane which reports at each time, in degrees."""
        distances = np.abs(np.log(places_of(self.series).height / height))
        direction = np.full(len(self.series.time), np.nan)
        for row in np.argsort(distances, kind="stable"):
            np.copyto(direction, self.series.direction[row], where=np.isnan(direction))
        return direction

    def flow_at(self, height: float) -> Flow:
        """What the terrain does to the wind at a height in m above the mast."""
        return Flow.at_sensors(self.place.at_height(height), 1 - self.complexity)

    def _weighed_levels(
        self, height: float, logs: Array, near: Array, fill: Array
    ) -> tuple[Array, float, float]:
        """The levels' weights in the log mean, its shared shear error, and its own variance.

        ``logs`` are the levels' opinions, ``near`` their shares in the hours, and ``fill`` the
        variances of their filling.
        """
        heights = self.heights
        of_exponent = float(exponent_sd(self.place, self.complexity)[0])
        shelter = shelter_errors(heights, height)
        near_ground = constants.LOW_SENSOR_SD * DEFAULT_HEIGHT / heights
        beyond_sd = constants.MEASURED_EXPONENT_SD
        if self.is_modelled:
            # A model has no shelter, and its own shear is not measured.
            of_exponent = max(of_exponent, constants.GIVEN_EXPONENT_SD)
            shelter = near_ground = np.zeros(len(heights))
            beyond_sd = of_exponent
        shear = of_exponent * np.log(height / heights)
        of_profile = np.outer(shear, shear) + np.outer(shelter, shelter)
        # The nearest sensors' own error is the measurement's, which the budget has already.
        against_nearest = np.eye(len(heights)) - near
        sensor_variances = constants.SENSOR_SD**2 + near_ground**2
        of_sensors = against_nearest * sensor_variances @ against_nearest.T + np.diag(fill)
        of_sensors += np.diag(_wrong_sensor_variances(self.levels, height))

        covariance = _likely_scale(logs, of_profile, of_sensors) * of_profile + of_sensors
        weights = best_weights(covariance)
        # Beyond the sensors the exponent may change, however well it was measured between them.
        beyond = np.log(height / np.clip(height, heights[0], heights[-1]))
        variance = max(float(variance_of(weights, covariance)), (beyond_sd * beyond) ** 2)
        shear_error = float(weights @ shear)
        return weights, shear_error, max(variance - shear_error**2, 0.0)

    def _wind_at(self, height: float, law: ShearLaw | None) -> MastWind:
        levels = self.levels
        rises = np.log(height / self.heights)
        fill = np.array([level.fill_variance for level in levels])
        near = _nearness_weights(rises, fill)
        steps = [
            SeriesExtrapolation(self.solar_place.at_height(level.height), height, self.times)
            for level in levels
        ]
        if law is None:
            raised = [step.raised(level.speed) for step, level in zip(steps, levels, strict=True)]
            # A crest's speed-up fades with height, and a coast lies nearer.
            for row, level in enumerate(levels):
                if flow := self.flow_at(height) - self.flow_at(level.height):
                    raised[row] = raised[row] * flow.factors(self.direction_at(level.height))
        else:
            raised = [level.speed * law.factor(height, level.height) for level in levels]
        speed = blended(np.column_stack(raised), near)
        # A gap that is left is one for which the other levels could not stand in.
        speed[near @ np.isfinite(raised) < 0.5] = np.nan

        if law is None:
            overall = np.log([ratio_of_means(series, speed) for series in raised])
            weights, shear_error, variance = self._weighed_levels(height, overall, near, fill)
            if len(levels) > 1:
                by_time = [ratios_by_season_and_hour(each, speed, self.times) for each in raised]
                speed = speed * np.exp((weights - near) @ np.log(by_time))
        else:
            shear_error = constants.GIVEN_EXPONENT_SD * float(near @ rises)
            variance = float(near**2 @ fill)

        scatters = [
            np.hypot(step.scatter(), level.scatter)
            for step, level in zip(steps, levels, strict=True)
        ]
        # Between two levels, their errors partly cancel.
        scatter = np.sqrt(near**2 @ np.square(scatters))
        return MastWind(
            speed=speed,
            scatter=scatter,
            direction=self.direction_at(height),
            base=blended(np.column_stack([level.speed for level in levels]), near) + 0 * speed,
            base_height=float(np.exp(near @ np.log(self.heights))),
            leading=levels[int(near.argmax())],
            shear_error=shear_error,
            vertical_variance=variance,
        )

    def at(self, height: float, law: ShearLaw | None) -> MastWind:
        """The wind at a height in m. A given ``law`` takes the place of the profile and shear."""
        found = self._winds.get((height, law))
        if found is None:
            if len(self._winds) >= _MOST_HEIGHTS_KEPT:
                self._winds.clear()
            found = self._winds[height, law] = self._wind_at(height, law)
        return found
