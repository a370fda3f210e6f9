"""The shelter of a weather station that stands alone, by the same signs as a network's."""

from dataclasses import replace

import numpy as np

from windfield.core.arrays import known_mean, ramp
from windfield.height import constants
from windfield.height.gusts import shelter_by_gusts
from windfield.height.uncertainty import aloft_share, complexity, open_share, shelter_share
from windfield.models.station_means import station_gust_factors
from windfield.network.network import places_of
from windfield.transfer.calibration import FITTED
from windfield.transfer.exposure import calm_shares, shelter_by_land_cover
from windfield.transfer.mast import Mast
from windfield.transfer.opinion import Opinion


def unsheltered(opinion: Opinion, mast: Mast, height: float) -> Opinion:
    """The ``opinion`` at a height in m, with what the highest sensor loses by shelter."""
    sensors = places_of(mast.series)
    top = np.atleast_1d(sensors.height.argmax())
    sensor = sensors[top]
    # Several heights measure what shelter does to the profile.
    if len(mast.heights) > 1:
        return opinion
    # In mountains, calms and gusts are the terrain's.
    counts = 1 - complexity(sensor, mast.complexity)
    if mast.is_modelled or not (counts * aloft_share(height) * (sensor.height < height)).any():
        return opinion

    lost = (shelter_share(sensor.height) - shelter_share(height)) * aloft_share(height) * counts
    series = mast.series.take(top)
    mean = known_mean(series.speed, axis=1)
    by_gusts = lost * shelter_by_gusts(sensor, station_gust_factors(series)[:, 0], mean)
    calms = calm_shares(series, mean) - constants.USUAL_CALMS
    by_calms = np.maximum(FITTED.shelter_by_calms * calms - shelter_by_land_cover(sensor), 0)
    # A mast is put up in the open, whatever its calms.
    counts *= 1 - ramp(sensor.height, constants.MAST_HEIGHTS)
    unseen = np.nan_to_num(counts * open_share(height) * by_calms) * np.isnan(by_gusts)
    by_gusts = np.nan_to_num(by_gusts)

    variance = unseen**2 + (constants.GUST_SHELTER_SD * by_gusts) ** 2
    factor = float(np.exp(by_gusts + unseen)[0])
    return replace(
        opinion,
        mean=opinion.mean * factor,
        correction=factor,
        vertical_variance=opinion.vertical_variance + float(variance[0]),
        gust_shelter=float(by_gusts[0]),
        unseen_shelter=float(unseen[0]),
    )
