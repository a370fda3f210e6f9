"""WAsP's generalised wind climate (``.lib``), as the Global Wind Atlas gives it for a point."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import gamma

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import note
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.height.constants import LAND_ROUGHNESS, REGIONAL_HEIGHT, WATER_ROUGHNESS
from windfield.io.sources import PathLike
from windfield.network.background import GeneralisedClimate

_MOST_BYTES = 1_000_000
_POSITION = re.compile(r"<coordinates>\s*(-?\d+(?:\.\d*)?)\s*,\s*(-?\d+(?:\.\d*)?)")
# In m/s, of any place's mean at 100 m over farmland.
_POSSIBLE_MEANS = (0.5, 20.0)


def _mean_speeds(numbers: Array) -> tuple[Array, Array, Array]:
    """The roughness lengths and heights in m, and the mean speeds in m/s by those two."""
    classes, levels, sectors = numbers[:3].astype(int)
    lengths, heights, table = np.split(numbers[3:], [classes, classes + levels])
    # Each roughness has a row of frequencies, and then a row of A and one of k for each height.
    table = table.reshape(classes, 1 + 2 * levels, sectors)
    frequencies, scales, shapes = table[:, :1], table[:, 1::2], table[:, 2::2]
    if not (table.size and (table >= 0).all() and (shapes > 0).all() and (heights > 0).all()):
        raise ValueError("no climate")
    shares = frequencies / frequencies.sum(axis=2, keepdims=True)
    return lengths, heights, (shares * scales * gamma(1 + 1 / shapes)).sum(axis=2)


def _over_farmland(lengths: Array, means: Array) -> float:
    """WAsP writes a roughness length of 0 for water."""
    log_lengths = np.log(np.maximum(lengths, WATER_ROUGHNESS))
    order = np.argsort(log_lengths)
    return float(np.interp(np.log(LAND_ROUGHNESS), log_lengths[order], means[order]))


def read_generalised_climate(
    path: PathLike, sites: pd.DataFrame
) -> tuple[GeneralisedClimate, list[str]]:
    """The mean speed over farmland near 100 m, with a note. It may lack a position."""
    name = Path(path).name
    try:
        with Path(path).open(encoding="latin-1") as file:
            title, _, body = file.read(_MOST_BYTES).partition("\n")
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    try:
        with np.errstate(all="ignore"):
            lengths, heights, means = _mean_speeds(np.array(body.split(), float))
        level = np.abs(np.log(heights / REGIONAL_HEIGHT)).argmin()
        speed = _over_farmland(lengths, means[:, level])
    except ValueError:
        speed = np.nan
    if not _POSSIBLE_MEANS[0] < speed < _POSSIBLE_MEANS[1]:
        raise InputError(
            f"{name} is no whole generalised wind climate of WAsP. Download the .lib file again."
        )

    if found := _POSITION.search(title):
        longitude, latitude = map(float, found.groups())
    else:
        centre = Frame.around(sites)
        latitude, longitude = centre.latitude, centre.longitude
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise InputError(
            f"{name} states no possible position. Give a site, or mend its first line."
        )
    whose = "for" if found else "without a position, and is taken to hold at"
    text = (
        f"{name} gives {speed:.2f} m/s at {heights[level]:g} m over flat farmland, {whose} "
        f"{latitude:.3f}, {longitude:.3f}. Each place's own terrain is put in."
    )
    climate = GeneralisedClimate(Places.at(latitude, longitude), speed, float(heights[level]))
    return climate, [note("as-read", text)]
