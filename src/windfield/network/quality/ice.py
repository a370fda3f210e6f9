"""Ice on all of a mast's cups at once, which only the cold, the vane and sudden jumps show."""

import numpy as np
from scipy import ndimage

from windfield.core.arrays import Array, known_mean, ratio
from windfield.network.network import HOUR
from windfield.network.quality.neighbourhood import Neighbourhood
from windfield.network.vectors import turning

# All assumed. In °C: the warmest air in which ice forms or lasts.
_ICING_TEMPERATURE = 2.5
# Within an hour, ice comes or goes where the wind changes by this factor and by so many m/s. Its
# other end needs only the smaller factor, and lies within so many hours.
_SUDDEN_FACTORS = (2.6, 2.1)
_SUDDEN_CHANGE = 2.5
_LONGEST_HOURS = 240
_SHORTEST_HOURS = 6
# An iced cup reads under this share of its usual speed, taken over the whole spell.
_ICED_SHARE = 0.5
# In degrees from hour to hour. In a true calm the vane wanders by more than the first, and a frozen
# one keeps within the second.
_STEADY_TURN = 10.0
_FROZEN_TURN = 0.05


def _spells_between_jumps(wind: Array, turns: Array, is_cold: Array) -> Array:
    """From a sudden fall to the next sudden rise, where one of the two is beyond doubt."""
    factors = ratio(wind[1:], wind[:-1])
    change = np.abs(np.diff(wind))
    is_large = change > _SUDDEN_CHANGE
    sure, likely = _SUDDEN_FACTORS
    falls = np.flatnonzero((factors < 1 / likely) & is_cold[1:])
    rises = np.append(
        np.flatnonzero((factors > likely) & (change > _SUDDEN_CHANGE / 2)), len(factors)
    )
    is_sure = np.append(is_large & ((factors > sure) | (factors < 1 / sure)), False)

    found = np.zeros(len(wind), bool)
    for fall in falls:
        rise = rises[np.searchsorted(rises, fall)]
        spell = slice(fall + 1, rise + 1)
        lasts = _SHORTEST_HOURS <= rise - fall <= _LONGEST_HOURS
        is_slow = known_mean(wind[spell]) < _ICED_SHARE * known_mean(wind)
        known = turns[spell][np.isfinite(turns[spell])]
        wanders = len(known) and np.median(known) > _STEADY_TURN
        if lasts and is_slow and not wanders and (is_sure[fall] or is_sure[rise]):
            found[spell] = True
    return found


def _under_frozen_vane(wind: Array, turns: Array, is_cold: Array) -> Array:
    """A vane that is read in steps stands still for hours in any weather, and shows nothing."""
    is_still = turns <= _FROZEN_TURN
    if not known_mean(is_still[~is_cold & np.isfinite(turns)]) < 0.2:
        return np.zeros(len(wind), bool)
    is_frozen = ndimage.binary_opening(is_still & is_cold, np.ones(_SHORTEST_HOURS))
    return np.asarray(is_frozen & (wind < _ICED_SHARE * known_mean(wind)))


def _but_for_heated(shares: Array, is_iced: Array) -> Array:
    """The spells, series × time, less those in which a sensor kept turning beside slowed ones.

    ``shares`` are the speeds over each series' usual one.
    """
    found = np.tile(is_iced, (len(shares), 1))
    for (spell,) in ndimage.find_objects(ndimage.label(is_iced)[0]):
        means = known_mean(shares[:, spell], axis=1)
        is_free = (means > _ICED_SHARE) & (_ICED_SHARE * means > np.fmin.reduce(means))
        found[is_free, spell] = False
    return found


def iced_masts(view: Neighbourhood) -> Array:
    """Cold spells in which every series of a mast is slow, that begin or end at a stroke."""
    found = view.nothing()
    network = view.network
    if network.step != HOUR or "temperature" not in network.data:
        return found
    # Among other stations, those are the witnesses.
    lone = [rows for rows in view.positions if not set(view.neighbours[rows[0]]) - set(rows)]
    for rows in lone:
        is_cold = known_mean(network.values_of("temperature")[rows], axis=0) < _ICING_TEMPERATURE
        shares = view.speed[rows] / view.usual[rows, None]
        wind = known_mean(shares, axis=0) * view.usual[rows].max()
        direction = view.direction[rows[np.isfinite(view.direction[rows]).sum(axis=1).argmax()]]
        turns = np.append(np.nan, np.abs(turning(direction[1:], direction[:-1])))
        is_iced = _spells_between_jumps(wind, turns, is_cold)
        is_iced |= _under_frozen_vane(wind, turns, is_cold)
        found[rows] = _but_for_heated(shares, is_iced)
    return found
