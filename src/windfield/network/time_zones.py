"""The time zone of a place, looked up offline, and a zone's standard time."""

import datetime as dt
import zoneinfo
from collections import Counter
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from windfield.geo.sphere import KM_PER_DEGREE, Frame, distances_km, unwrap_longitude

POSITION = ["latitude", "longitude"]
# A place at sea keeps the time of stations this near, in km: about the width of the North Sea.
NETWORK_REACH_KM = 500.0
# Else it keeps that of a coast this near: the 200 nautical miles of an exclusive economic zone.
COAST_REACH_KM = 370.0
_COAST_SEARCH_STEP_KM = 10.0
_COAST_SEARCH_BEARINGS = np.radians(np.arange(0, 360, 10))
# An offset that holds for fewer days of a year, as Morocco's in Ramadan, is no standard time.
_FEWEST_STANDARD_DAYS = 60


@cache
def standard_offset(zone: dt.tzinfo, year: int) -> float:
    """Hours from UTC to a zone's time without daylight saving, in one year.

    Where the standard time changed during the year, this is the one that held longer.
    """
    first_noon = dt.datetime(year, 1, 1, 12, tzinfo=zone)
    noons = [first_noon + dt.timedelta(days=day) for day in range(365)]
    # The tz database gives Ireland a negative saving in winter, in place of a summer time.
    set_back = [noon for noon in noons if _hours(noon.dst()) < 0]
    without_saving = [noon for noon in noons if _hours(noon.dst()) == 0]
    days = next(
        days for days in (set_back, without_saving, noons) if len(days) >= _FEWEST_STANDARD_DAYS
    )
    offsets = Counter(_hours(noon.utcoffset()) for noon in days)
    return offsets.most_common(1)[0][0]


def _hours(duration: dt.timedelta | None) -> float:
    return duration / dt.timedelta(hours=1) if duration else 0.0


def civil_zones(places: pd.DataFrame, stations: pd.DataFrame) -> list[dt.tzinfo | None]:
    """The time zone of each place; None without a position, and on the open ocean.

    A place at sea takes the zone of the nearest of the ``stations`` on land, so that a platform
    keeps the time of its network. With none in reach, it takes that of the nearest coast.
    """
    positions = np.column_stack([places[name].to_numpy(float) for name in POSITION])
    zones = [_zone_on_land(*position) for position in positions]
    is_placed = np.isfinite(positions.sum(axis=1))
    at_sea = [row for row, zone in enumerate(zones) if zone is None and is_placed[row]]
    if at_sea:
        stations = stations[POSITION].dropna()
        station_zones = [_zone_on_land(*position) for position in stations.to_numpy(float)]
        for row in at_sea:
            zones[row] = _zone_at_sea(places.iloc[[row]], stations, station_zones)
    return zones


def nautical_zone(longitude: float) -> dt.tzinfo:
    """The zone of the open ocean: an hour for each 15° of longitude."""
    degrees_east = float(unwrap_longitude(longitude, 0.0))
    return dt.timezone(dt.timedelta(hours=round(degrees_east / 15)))


@lru_cache(maxsize=8192)
def _zone_on_land(latitude: float, longitude: float) -> dt.tzinfo | None:
    """The zone of a place on land or in territorial waters."""
    import tzfpy

    # tzfpy takes the longitude first, and only from -180 to 180.
    name = tzfpy.get_tz((longitude + 180) % 360 - 180, latitude)
    if not name or name.startswith("Etc/"):
        return None
    try:
        return zoneinfo.ZoneInfo(name)
    except zoneinfo.ZoneInfoNotFoundError:
        # The zone is newer than the installed tz database. It was split off from a neighbour.
        return None


def _zone_at_sea(
    place: pd.DataFrame, stations: pd.DataFrame, station_zones: list[dt.tzinfo | None]
) -> dt.tzinfo | None:
    distances = distances_km(place, stations)[0]
    in_reach = [row for row in np.argsort(distances) if distances[row] <= NETWORK_REACH_KM]
    for row in in_reach:
        if zone := station_zones[int(row)]:
            return zone
    # Stations that are all at sea look for the coast from their centre, and so find the same one.
    own_position = Frame.around(place)
    centre = Frame.around(stations.iloc[in_reach]) if in_reach else own_position
    return _zone_of_coast(_rounded(centre)) or _zone_of_coast(_rounded(own_position))


def _rounded(origin: Frame) -> Frame:
    """To a quarter of a degree, so that neighbours share one search for the coast."""
    return Frame(round(origin.latitude * 4) / 4, round(origin.longitude * 4) / 4)


@cache
def _zone_of_coast(origin: Frame) -> dt.tzinfo | None:
    """The first zone that is met on ever wider circles around a point."""
    km_per_degree_east = KM_PER_DEGREE * np.cos(np.radians(origin.latitude))
    for radius in np.arange(0.0, COAST_REACH_KM + 1, _COAST_SEARCH_STEP_KM):
        latitudes = origin.latitude + radius * np.cos(_COAST_SEARCH_BEARINGS) / KM_PER_DEGREE
        longitudes = origin.longitude + radius * np.sin(_COAST_SEARCH_BEARINGS) / km_per_degree_east
        for latitude, longitude in zip(latitudes.tolist(), longitudes.tolist(), strict=True):
            if zone := _zone_on_land(latitude, longitude):
                return zone
    return None
