"""Whole trajectories at places, drawn about the weighed wind."""

import numpy as np

from windfield.core.arrays import Array, known_mean, ratio
from windfield.geo.places import Places
from windfield.height.constants import HOURLY_ERROR_SCALES, MEAN_ERROR_SCALES
from windfield.height.footprint import shared_aloft, shared_surroundings
from windfield.height.uncertainty import shelter_share
from windfield.models.any_height import AtAnyHeight
from windfield.models.hourly.auto import AutoSeries
from windfield.models.hourly.scenarios import correlated_noise, matrix_root, usual_memory
from windfield.network.network import Network
from windfield.transfer.weather import SiteWinds


def _with_means(speeds: Array, means: Array) -> Array:
    """Site × scenario × time, none negative, scaled to these means in m/s."""
    speeds = np.maximum(speeds, 0.0)
    return np.asarray(speeds * ratio(means, known_mean(speeds, axis=2))[:, :, None])


def _mixed(own: Array, shared: Array, share: Array) -> Array:
    """Two independent errors of one size, the second with this share of the variance."""
    return np.asarray(np.sqrt(1 - share) * own + np.sqrt(share) * shared)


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
    relative_sd = own.relative_persistent_sd
    own = own.given_site_mean()[:, None]
    departures = np.nan_to_num(drawn / mean_errors[:, :, None] - own.location)

    # Hubs are above what sets one station apart from the next, and so share more of their errors.
    aloft = 1 - shelter_share(places.height)
    if aloft.any() and len(places) > 1 and isinstance(model.model, AutoSeries):
        log_errors = np.log(mean_errors)
        own_sd = np.sqrt(np.log1p(relative_sd**2))[:, None]
        root = matrix_root(shared_aloft(places, MEAN_ERROR_SCALES))
        shared = root @ rng.standard_normal((len(places), count))
        median = -(own_sd**2) / 2
        mean_errors = np.exp(median + _mixed(log_errors - median, own_sd * shared, aloft[:, None]))

        correlation = shared_aloft(places, HOURLY_ERROR_SCALES)
        memory, slots = model.model.error_memory, model.network.slots
        shared = own.scale * correlated_noise(correlation, memory, count, slots, rng)
        departures = _mixed(departures, np.nan_to_num(shared), aloft[:, None, None])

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
    aloft = 1 - shelter_share(places.height.min())
    correlation = shared_surroundings(places)
    of_hubs = shared_aloft(places, MEAN_ERROR_SCALES)
    of_means = correlation + aloft * (of_hubs - correlation)
    log_sd = np.sqrt(winds.weighed.variance)[:, None]
    mean_scores = matrix_root(of_means) @ rng.standard_normal((len(places), count))
    means = winds.weighed.mean[:, None] * np.exp(log_sd * mean_scores - log_sd**2 / 2)

    speed = winds.speed
    weather = speed.given_site_mean()
    scores = correlated_noise(correlation, usual_memory(record.step), count, record.slots, rng)
    spread = np.hypot(weather.scale, speed.scatter)
    return _with_means(weather.location[:, None] + spread[:, None] * scores, means)
