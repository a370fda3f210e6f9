"""Whole trajectories at places, drawn about the weighed wind."""

import numpy as np

from windfield.core.arrays import Array, known_mean, ratio
from windfield.geo.places import Places
from windfield.height.footprint import shared_surroundings
from windfield.models.any_height import AtAnyHeight
from windfield.models.hourly.scenarios import correlated_noise, matrix_root, usual_memory
from windfield.network.network import Network
from windfield.transfer.weather import SiteWinds


def _with_means(speeds: Array, means: Array) -> Array:
    """Site × scenario × time, none negative, scaled to these means in m/s."""
    speeds = np.maximum(speeds, 0.0)
    return np.asarray(speeds * ratio(means, known_mean(speeds, axis=2))[:, :, None])


def by_network(
    winds: SiteWinds,
    model: AtAnyHeight,
    places: Places,
    count: int,
    rng: np.random.Generator,
    new_days: bool,
) -> Array:
    """The model's own scenarios in m/s, moved and narrowed as its distribution was."""
    drawn = model.scenarios(places, count, rng, new_days)
    own = model.predict(places)
    mean_errors = known_mean(drawn, axis=2) / known_mean(own.mean, axis=1)[:, None]
    own = own.given_site_mean()[:, None]
    departures = np.nan_to_num(drawn / mean_errors[:, :, None] - own.location)

    weather = winds.speed.given_site_mean()
    stretch = np.nan_to_num(weather.scale[:, None] / own.scale)
    opinions = winds.opinions
    own_variance = (opinions.site_covariance + opinions.vertical_covariance)[:, 0, 0]
    narrowing = np.sqrt(winds.weighed.variance / own_variance)[:, None]
    means = known_mean(weather.mean, axis=1)[:, None] * mean_errors**narrowing
    return _with_means(weather.location[:, None] + stretch * departures, means)


def by_masts(
    winds: SiteWinds, record: Network, places: Places, count: int, rng: np.random.Generator
) -> Array:
    """Without a network, errors have an assumed memory, and close places share them."""
    correlation = shared_surroundings(places)
    log_sd = np.sqrt(winds.weighed.variance)[:, None]
    mean_scores = matrix_root(correlation) @ rng.standard_normal((len(places), count))
    means = winds.weighed.mean[:, None] * np.exp(log_sd * mean_scores - log_sd**2 / 2)

    speed = winds.speed
    weather = speed.given_site_mean()
    scores = correlated_noise(correlation, usual_memory(record.step), count, record.slots, rng)
    spread = np.hypot(weather.scale, speed.scatter)
    return _with_means(weather.location[:, None] + spread[:, None] * scores, means)
