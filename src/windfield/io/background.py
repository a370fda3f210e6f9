"""Reading a background: a raster of mean speed, or a model's series."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from windfield.core.arrays import known_mean
from windfield.core.errors import InputError
from windfield.core.messages import code_of, command, note, option, prefixed
from windfield.geo.relief import Relief
from windfield.geo.sphere import Frame, distances_km
from windfield.io.bands import Band, within
from windfield.io.ground_file import GroundFile
from windfield.io.raster_file import open_raster
from windfield.io.rasters import MAX_SIDE, box_with_margin
from windfield.io.sources import PathLike
from windfield.network.background import MeanSpeeds, SeriesBackground
from windfield.network.marks import model_of
from windfield.network.network import Network

Role = Literal["background", "atlas"]

RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".img", ".asc", ".grd")
# In m/s. No place has a mean speed outside these.
_LEAST_MEAN = 0.1
_GREATEST_MEAN = 25.0
# A region's usual mean speed in m/s lies within these. A power density or a shape does not.
_USUAL_MEANS = (1.0, 16.0)
# In m. Of several heights, the one nearest to this is taken, unless another is asked for.
_USUAL_HEIGHT = 100.0
# One series without a position may stand for places within a reanalysis's cell of each other.
_WIDEST_SPREAD_KM = 30


def _check_is_speed(name: str, usual: float, role: Role = "background") -> None:
    if not _USUAL_MEANS[0] <= usual <= _USUAL_MEANS[1]:
        raise InputError(
            f"{name} has values around {usual:.3g}, which is no mean wind speed in m/s. Give "
            f"{option(role)} the mean speed, and not a power density or another unit."
        )


def read_mean_speeds(
    path: PathLike, stations: pd.DataFrame, role: Role
) -> tuple[MeanSpeeds, list[str]]:
    """A raster of mean speed in m/s around the stations, with notes on reading it."""
    placed = stations.dropna(subset=["latitude", "longitude"])
    if placed.empty:
        raise InputError(f"A raster as {role} needs the stations' positions. Give them.")
    notes: list[str] = []
    with open_raster(path, box_with_margin(placed), notes) as file:
        stride = math.ceil(max(file.shape) / MAX_SIDE)
        band = Band(file.name, file.thinned(stride), file.unit)
        # Thinning would take the crests off an atlas.
        detail = Relief(GroundFile(Path(path).resolve(), file.frame, 1.0, 0.0))
    speeds, notes = mean_speeds(band, notes, role)
    return replace(speeds, detail=detail if stride > 1 else None), notes


def mean_speeds(band: Band, notes: list[str], role: Role) -> tuple[MeanSpeeds, list[str]]:
    """A band's mean speeds in m/s, with the ``notes`` on reading it."""
    positive = band.raster.values[band.raster.values > 0]
    if not len(positive):
        raise InputError(f"{band.name} has no data near the stations. Check its area.")
    _check_is_speed(band.name, float(np.median(positive[positive < 9999])), role)
    values = within(band, band.raster.values, _LEAST_MEAN, _GREATEST_MEAN, notes)
    raster = replace(band.raster, values=values.astype(np.float32))
    return MeanSpeeds(raster), [prefixed(f"The {role}", text) for text in notes]


def _one_height_each(series: Network, height: float) -> Network:
    """Of each position's series, the one nearest to this height."""
    stations = series.stations.reset_index(drop=True)
    distance = np.abs(np.log(stations["height"] / height))
    return series.take(np.sort(distance.groupby(stations["mast"]).idxmin().to_numpy()))


def series_background(
    series: Network, height: float | None, places: pd.DataFrame
) -> tuple[SeriesBackground, list[str]]:
    """A model's series at one height, with what was inferred on reading them.

    A series without a position stands at the centre of these ``places``.
    """
    lacks_height = any(code_of(text) == "height-assumed" for text in series.notes)
    if lacks_height and height is None:
        raise InputError(
            "The background does not say its height, and the energy depends on it. Give "
            f"{option('background_height', form='M')}."
        )
    series = series.take(np.asarray((series.speed > 0).any(axis=1)))
    if not len(series):
        raise InputError("The background holds no wind. Check the file.")
    series = _one_height_each(series, height or _USUAL_HEIGHT)
    if lacks_height and height is not None:
        series = series.with_columns({"height": np.full(len(series), float(height))})
    is_placed = series.stations[["latitude", "longitude"]].notna().all(axis=None)
    if len(series) > 1 and not is_placed:
        raise InputError(
            f"The background holds {len(series)} series without positions. Give each its latitude "
            "and longitude, or give one series."
        )
    _check_is_speed("The background", float(np.median(known_mean(series.speed, axis=1))))

    settled = ("height-assumed", "no-position")
    told = [text for text in (*series.notes, *series.warnings) if code_of(text) not in settled]
    messages = [prefixed("The background", text) for text in told]
    text = (
        "Options for reading do not reach the background. If it needs any, pass it through "
        f"{command('read')} first."
    )
    if told:
        messages.append(note("background-options", text))
    places = places.dropna(subset=["latitude", "longitude"])
    if not is_placed and len(places):
        if distances_km(places, places).max() > _WIDEST_SPREAD_KM:
            raise InputError(
                f"The background has no position, and the places lie over {_WIDEST_SPREAD_KM} km "
                "apart. Give its file the columns latitude and longitude."
            )
        centre = Frame.around(places)
        position = {
            "latitude": np.array([centre.latitude]),
            "longitude": np.array([centre.longitude]),
        }
        series = series.with_columns(position)
        text = (
            f"The background has no position, and is taken to stand at {centre.latitude:.2f}, "
            f"{centre.longitude:.2f}."
        )
        messages.append(note("background-unplaced", text))
    return SeriesBackground(series, model_of(series)), messages
