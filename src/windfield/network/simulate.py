"""A believable simulated network, for the demo, the tests and the benchmarks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.checks import check_between
from windfield.core.messages import option, warning
from windfield.geo.grid import Grid, box_around
from windfield.geo.sphere import Frame, nearest
from windfield.geo.water import is_water
from windfield.geostat.covariance import Covariance
from windfield.network.network import HOUR, Network
from windfield.network.vectors import direction_of

# Tables are also marked and recognised as simulated by these words, so they must not change.
SIMULATED = warning(
    "simulated",
    "These data are simulated. They say nothing about the wind at any real place.",
    grave=True,
)
# The stations stand on a real coast (Jutland), so that maps and the water mask make sense.
_CENTRE = (56.2, 9.0)
DEMO_SITE = (56.35, 8.55)
# The demo's hills: km east and north of its site, height in m, half-length and half-width in km,
# and the bearing of the crest in degrees.
_DEMO_HILLS = (
    (0.0, 0.0, 110, 2.2, 0.8, 160),
    (1.9, 1.1, 70, 1.2, 0.7, 20),
    (-1.6, -1.7, 45, 0.9, 0.7, 90),
    (30.0, -25.0, 160, 12.0, 2.5, 150),
    (45.0, 20.0, 130, 8.0, 2.0, 60),
)
# The plain's level in m, the raster's cells, and how far from a station the ground stays level.
_PLAIN = 15.0
_DEMO_CELL_KM = 0.2
_LEVEL_KM = 3.0


def simulate(
    stations: int = 20, days: int = 365, seed: int = 0, gaps: float = 0.04, ragged: float = 0.0
) -> Network:
    """Simulate hourly wind from 1 January 2023, the same for the same seed.

    Weather systems are a field correlated in space and time on top of a westerly flow. Coastal
    stations are windier; inland ones have a stronger afternoon peak. Speeds are rounded to 0.1 m/s
    and read 0 below 0.4 m/s, and directions to 10°.

    Parameters
    ----------
    stations, days
        How many of each.
    seed
        Of the random draws.
    gaps
        The share of the hours that is lost to outages, from 0 to 1.
    ragged
        The share of the stations that are dead, report by day only, or start late.

    Returns
    -------
    Network
        At 10 m, in Jutland. Every result from it says that it is simulated.

    Raises
    ------
    InputError
        If a number is out of range.

    Examples
    --------
    >>> import windfield
    >>> windfield.simulate(stations=8, days=30)
    <Network of 8 stations, 2023-01-01 to 2023-01-30>
    """
    from scipy.signal import lfilter

    check_between("The number of stations", stations, 1, 5000)
    check_between("The number of days", days, 1, 20_000)
    check_between(option("seed"), seed, 0, 2**63)
    check_between("gaps", gaps, 0, 1)
    check_between("ragged", ragged, 0, 1)
    rng = np.random.default_rng(seed)
    table = _scatter_stations(stations, rng)
    points = Frame.around(table).points(table)
    time = pd.date_range("2023-01-01 01:00", periods=24 * days, freq="h")
    coast = _coastal_share(table)[:, None]

    def field(reach: float, hours: float, nugget: float) -> Array:
        matrix = Covariance.of("matern", 1 - nugget, reach, nugget).among(points)
        memory = np.exp(-1 / hours)
        noise = np.linalg.cholesky(matrix) @ rng.standard_normal((stations, len(time)))
        noise[:, 1:] *= np.sqrt(1 - memory**2)
        return np.asarray(lfilter([1.0], [1.0, -memory], noise, axis=1))

    u = 0.45 + 0.95 * field(500, 36, 0.001) + 0.17 * field(40, 4, 0.4)
    v = 0.20 + 0.95 * field(500, 30, 0.001) + 0.17 * field(40, 4, 0.4)
    winter = np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365.25)
    afternoon = np.cos(2 * np.pi * (time.hour.to_numpy() - 13) / 24)
    cycle = 1 + (0.2 - 0.08 * winter) * (1 - coast) * afternoon
    site_scale = 3.2 * np.exp(0.85 * coast + 0.06 * rng.standard_normal((stations, 1)))
    speed = np.round(site_scale * (1 + 0.14 * winter) * cycle * np.hypot(u, v), 1)
    speed[speed < 0.4] = 0.0
    speed[_outages(speed.shape, gaps, rng)] = np.nan
    for row in np.flatnonzero(np.random.default_rng(seed).random(stations) < ragged):
        speed[row, _idle_times(int(row), time)] = np.nan
    direction = np.round(direction_of(u, v), -1)
    inland = 1 - coast[:, 0]
    table["elevation"] = np.round(2 + 60 * inland**3 * rng.uniform(0.2, 1, stations))
    network = Network.from_arrays(table, time, HOUR, speed=speed, direction=direction)
    return replace(network, simulated=True, warnings=(SIMULATED,))


def _idle_times(row: int, time: pd.DatetimeIndex) -> Array:
    """When a ragged station is silent. By turns it is dead, misses mornings, or starts late."""
    if row % 3 == 0:
        return np.ones(len(time), bool)
    if row % 3 == 1:
        return np.asarray(time.hour < 12)
    eighths_missed = row % 7 + 1
    return np.arange(len(time)) < len(time) * eighths_missed / 8


def _scatter_stations(count: int, rng: np.random.Generator) -> pd.DataFrame:
    half = 0.8 * max(1.0, np.sqrt(count / 30))
    latitude = _CENTRE[0] + rng.uniform(-half, half, 60 * count)
    longitude = _CENTRE[1] + rng.uniform(-1.6 * half, 1.6 * half, 60 * count)
    on_land = np.flatnonzero(~is_water(latitude, longitude))[:count]
    ids = [f"SIM{number:02d}" for number in range(1, count + 1)]
    return pd.DataFrame(
        {
            "name": [f"Simulated station {number}" for number in range(1, count + 1)],
            "latitude": latitude[on_land].round(4),
            "longitude": longitude[on_land].round(4),
        },
        index=ids,
    )


def _coastal_share(table: pd.DataFrame) -> Array:
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    radii = np.array([0.02, 0.05, 0.1, 0.2])[:, None]
    latitude = table["latitude"].to_numpy()[:, None, None] + radii * np.cos(angles)
    longitude = table["longitude"].to_numpy()[:, None, None] + 1.8 * radii * np.sin(angles)
    return np.asarray(is_water(latitude, longitude).mean(axis=(1, 2)))


def _outages(shape: tuple[int, ...], share: float, rng: np.random.Generator) -> Array:
    """Scattered single hours, and outages that last for days."""
    stations, hours = shape
    missing = rng.random(shape) < share / 8
    mean_length = min(120.0, hours / 10)
    for _ in range(round(share * 7 / 8 * stations * hours / mean_length)):
        start = rng.integers(hours)
        missing[rng.integers(stations), start : start + int(rng.exponential(mean_length))] = True
    return np.asarray(missing)


def demo_ground(stations: pd.DataFrame) -> tuple[Grid, Array]:
    """Made-up ground in m under these stations: a low plain, with a ridge at the demo's site.

    The stations' wind knows nothing of hills, so the ground is level around each.
    """
    grid = Grid.covering(box_around(stations), _DEMO_CELL_KM)
    cells = grid.places(np.arange(np.prod(grid.shape)))
    east, north, _ = Frame(*DEMO_SITE).points(cells).T
    hills = np.zeros(len(cells))
    for top_east, top_north, height, length, width, bearing in _DEMO_HILLS:
        sine, cosine = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
        along = (east - top_east) * sine + (north - top_north) * cosine
        across = (east - top_east) * cosine - (north - top_north) * sine
        hills += height * np.exp(-((along / length) ** 2) - (across / width) ** 2)
    km, _ = nearest(stations, cells)
    levelled = 1 - np.exp(-((km[:, 0] / _LEVEL_KM) ** 4))
    return grid, (_PLAIN + hills * levelled).reshape(grid.shape)
