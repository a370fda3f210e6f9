"""Means by month and by hour of day."""

import numpy as np

from windfield._arrays import Array, group_mean


def monthly_means(speed: Array, months: Array) -> Array:
    """Mean for January to December; ``months`` runs from 1."""
    return group_mean(speed, months - 1, 12)


def diurnal_means(speed: Array, hours: Array) -> Array:
    """Mean for each hour of the day; hour 0 is the interval from 00:00 to 01:00."""
    return group_mean(speed, hours, 24)


def month_hour_means(speed: Array, months: Array, hours: Array) -> Array:
    """The 12 × 24 table of means."""
    return np.reshape(group_mean(speed, (months - 1) * 24 + hours, 288), (12, 24))
