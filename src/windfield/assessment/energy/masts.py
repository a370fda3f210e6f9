"""The wind at the hub of a turbine that stands where it was measured."""

from typing import Any

import numpy as np
import pandas as pd

from windfield._arrays import Array, group_mean, known_mean
from windfield.assessment.energy.record import correction, long_term_facts, record_doubts
from windfield.climate import rose
from windfield.climate.sample import SPEED_BINS
from windfield.climate.shear import (
    MEASURED_SHEAR_DEVIATION,
    log_law,
    measured_shear,
    power_law,
    roughness_at,
)
from windfield.network.network import Network
from windfield.production.budget import MEASUREMENT, Doubt
from windfield.production.site import Plant
from windfield.production.yields import HubWind
from windfield.validation.distribution import SpeedDistribution

SECTORS = 12
ASSUMED_LAW = "the log law, with a roughness from the terrain or the water mask"


def nearest_to_hub(mast: Network, hub_height: float) -> int:
    """Of the series with half the records of the fullest, the one nearest the hub."""
    counts = np.isfinite(mast.speed).sum(axis=1)
    off = np.abs(np.log(mast.stations["height"].to_numpy() / hub_height))
    return int(np.lexsort((-counts, off, counts < 0.5 * counts.max()))[0])


def _shear(mast: Network, row: int, hours: Array | None) -> dict[str, Any]:
    heights = mast.stations["height"].to_numpy()
    whole = measured_shear(mast.speed, heights, np.zeros(len(mast.time), int), 1)[0]
    if np.isnan(whole):
        return {}
    sectors = rose.sector_numbers(mast.direction[row], SECTORS)
    found = {"shear_by_sector": measured_shear(mast.speed, heights, sectors, SECTORS + 1)[:-1]}
    if hours is not None:
        found["shear_by_hour"] = measured_shear(mast.speed, heights, hours, 24)
    return found | {"shear": whole}


def _gains(plant: Plant, place: pd.DataFrame, shear: dict[str, Any]) -> tuple[Array, Doubt]:
    """Speed at the hub over the sensor's in each hour of the day, and the doubt about it."""
    height = place["height"].to_numpy()
    gain = plant.stated_gain(height)
    if gain is None and shear:
        exponents = np.nan_to_num(shear.get("shear_by_hour", shear["shear"]), nan=shear["shear"])
        doubt = Doubt(plant.height_doubt(height, MEASURED_SHEAR_DEVIATION)[0], True)
        return power_law(plant.hub_height, height, exponents) * np.ones(24), doubt
    if gain is None:
        gain = log_law(plant.hub_height, height, roughness_at(place))
    return gain * np.ones(24), Doubt(plant.height_doubt(height)[0])


def mast_wind(
    mast: Network, plant: Plant, reference: Network | None, method: str, asked: bool
) -> tuple[HubWind, list[str]]:
    """Of the series of one mast or station, corrected to the long term where that can be done."""
    row = nearest_to_hub(mast, plant.hub_height)
    place, speed, offset = mast.stations.iloc[[row]], mast.speed[row], mast.offsets[row]
    hours = mast.local_hours(offset) if mast.has_hours else None
    shear = _shear(mast, row, hours)
    gains, height_doubt = _gains(plant, place, shear)
    air = (mast.values_of(name)[row] for name in ("temperature", "pressure"))
    density = plant.density(place["elevation"].to_numpy(), *air)
    found = None if reference is None else correction(mast, speed, place, reference, method, asked)
    doubts, years, warnings = record_doubts(place["mast"].iloc[0], mast, speed, found)
    factor = 1.0 if found is None else float(known_mean(found.completed) / known_mean(speed))
    at_hub = factor * speed * (gains.mean() if hours is None else gains[hours])
    facts: dict[str, Any] = shear | {
        "measured_height": place["height"].iloc[0],
        "measured_speed": known_mean(speed),
    }
    name, source = place["mast"].iloc[0], "its measured shear" if shear else ASSUMED_LAW
    facts |= plant.shear_facts(name, place["height"].iloc[0], gains.mean(), source)
    facts |= long_term_facts(name, found, factor, years, facts["notes"])
    if np.isfinite(mast.direction[row]).any():
        known = np.isfinite(at_hub)
        facts["sector_frequency"] = rose.sector_frequencies(
            at_hub[known], mast.direction[row, known], SECTORS, SPEED_BINS
        )
    axis, wind = mast, SpeedDistribution(at_hub, np.zeros(len(at_hub)))
    if found is not None and found.reference.step == mast.step:
        axis, gap = found.reference, np.isnan(found.own)
        wind = SpeedDistribution(np.where(gap, found.found.speed, found.own), gap * found.found.sd)
        wind = wind.times(known_mean(found.completed) / known_mean(wind.mean))
        hours = axis.local_hours(offset) if axis.has_hours else None
        wind = wind.times(gains.mean() if hours is None else gains[hours])
        by_month = group_mean(density, mast.months - 1, 12)
        density = np.nan_to_num(by_month, nan=density.mean())[axis.months - 1]
    used = np.isfinite(wind.location)
    doubts |= {
        "site level": Doubt(0.0, True),
        "height": height_doubt,
        "measurement": Doubt(MEASUREMENT),
    }
    times = axis.months[used], None if hours is None else hours[used], axis.slots[used], axis.step
    facts["utc_offset"] = offset if place["clock_known"].iloc[0] else np.nan
    return HubWind(wind[used], *times, density[used], doubts, facts=facts), warnings
