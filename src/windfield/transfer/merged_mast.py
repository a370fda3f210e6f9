"""A mast as one cleaned and filled series at each height, for its storms, shear and turbulence."""

import numpy as np

from windfield.core.arrays import Array, ratio
from windfield.network.network import TEN_MINUTE, Network, places_of, standing_at
from windfield.transfer.mast import Mast
from windfield.transfer.sensors import Level


def _preference(series: Network, height: float) -> Array:
    """The rows, from the nearest height on. Among booms the fuller leads, and then the name."""
    distances = np.abs(np.log(places_of(series).height / height))
    records = np.isfinite(series.speed).sum(axis=1)
    return np.lexsort((series.stations.index.to_numpy(str), -records, distances))


def _within_the_hour(series: Network, level: Level) -> dict[str, Array]:
    """The ten-minute records of a sound series at each time, scaled to the level's speed.

    Those of another height fill the storms, but say nothing of this height's turbulence.
    """
    found = {name: np.full(series.data[name].shape[1:], np.nan, np.float32) for name in TEN_MINUTE}
    heights = places_of(series).height
    for row in _preference(series, level.height):
        times = np.isnan(found["ten_minute_speed"]).all(axis=1) & np.isfinite(series.speed[row])
        own = {name: series.data[name].to_numpy()[row, times] for name in TEN_MINUTE}
        scale = np.nan_to_num(ratio(level.speed[times], series.speed[row, times]), nan=1.0)[:, None]
        has_vane = np.isfinite(series.direction[row, times])[:, None]
        found["ten_minute_speed"][times] = scale * own["ten_minute_speed"]
        found["ten_minute_direction"][times] = np.where(
            has_vane, own["ten_minute_direction"], np.nan
        )
        if heights[row] == level.height:
            found["ten_minute_sd"][times] = scale * own["ten_minute_sd"]
    return found


def _gust(series: Network, level: Level) -> Array:
    """In m/s: the highest of the sound booms at a level."""
    is_sound = (places_of(series).height == level.height)[:, None] & np.isfinite(series.speed)
    return np.asarray(np.fmax.reduce(np.where(is_sound, series.values_of("gust"), np.nan), axis=0))


def merged(mast: Mast) -> Network:
    """A series for each level, under the name of its leading boom. A lone series stays as it is."""
    series = mast.series
    if len(series) == 1:
        return series
    rows = []
    for level in mast.levels:
        values = {"speed": level.speed, "direction": mast.direction_at(level.height)}
        if "gust" in series.data:
            values["gust"] = _gust(series, level)
        if "ten_minute_sd" in series.data:
            values |= _within_the_hour(series, level)
        rows.append(values)
    leading = [_preference(series, level.height)[0] for level in mast.levels]
    arrays = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    found = Network.from_arrays(series.stations.iloc[leading], series.time, series.step, **arrays)
    return standing_at(found, places_of(series)[np.array(leading)])
