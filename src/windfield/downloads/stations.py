"""The stations around the sites: going outward until enough have wind, each place once."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from windfield.core.messages import listing
from windfield.core.progress import report
from windfield.downloads import ghcnh, mesonet
from windfield.downloads.http import ServiceError
from windfield.downloads.records import REACH_KM, Station, station_of, within_reach
from windfield.downloads.session import AT_ONCE, Session
from windfield.geo.sphere import distances_km
from windfield.geo.water import water_shares
from windfield.io.formats.ghcnh import LOW_NETWORK_HEIGHT, OF_LIGHTHOUSES, UNCHECKED, wind_stops

# The list also holds closed stations and rain gauges. So many are tried for each one wanted.
_TRIES_A_STATION = 8
# The text files are ten times as large as the Parquet ones, and tried for fewer stations.
_MOST_TEXT_TRIES = 60
# With fewer places than this, the airports of the Iowa Mesonet are added.
_FEW = 10
# A station must have wind on this share of the days that the fullest has, and on so many days.
_LEAST_SHARE = 0.15
_FEWEST_DAYS = 7
# In km. Entries of one place lie within the first; a copy with a rounded position, the second.
_SAME_PLACE_KM = 2.0
_COPY_KM = 5.0
_FEWEST_SHARED_HOURS = 100
# Two entries are one sensor if their means, over the hours that they share, agree this well.
_SAME_MEAN = 0.1
_COPY_MEAN = 0.03
_COPY_CORRELATION = 0.98
# A platform's sensor stands far above 10 m, at a height that no list gives.
_PLATFORM_NAME = r"PLATFORM|HELIPAD|\bOIL\b|\bRIG\b"
_OPEN_WATER = 0.95
_LOWEST_DECK = 15


def _without_platforms(session: Session, listed: pd.DataFrame) -> pd.DataFrame:
    if listed.empty:
        return listed
    on_a_deck = (water_shares(listed["latitude"], listed["longitude"])[:, 2] > _OPEN_WATER) & (
        listed["elevation"] >= _LOWEST_DECK
    )
    is_platform = on_a_deck | listed["name"].str.upper().str.contains(_PLATFORM_NAME)
    is_platform |= listed.index.str.startswith(OF_LIGHTHOUSES)
    if is_platform.any():
        names = listing(listed["name"][is_platform], 3)
        text = (
            "Platforms, piers and lighthouses were passed over, as their sensors' heights are "
            f"unknown: {names}."
        )
        session.note("platforms-passed-over", text)
    return listed[~is_platform]


def _is_same_sensor(station: Station, other: Station, km: float) -> bool:
    shared = pd.concat([station.records["speed"], other.records["speed"]], axis=1, join="inner")
    if len(shared) < _FEWEST_SHARED_HOURS or not (shared.std() > 0).all():
        return km <= _SAME_PLACE_KM
    own_mean, other_mean = shared.mean()
    apart = abs(own_mean / other_mean - 1)
    if km <= _SAME_PLACE_KM:
        return bool(apart < _SAME_MEAN)
    return bool(apart < _COPY_MEAN and shared.corr().iloc[0, 1] > _COPY_CORRELATION)


def merged(stations: Sequence[Station]) -> list[Station]:
    """Each place once, nearest first. Its fullest entry leads, and the others fill its gaps.

    ``facts["merged"]`` names the others. Two sensors at one place that disagree both stay.
    """
    fullest_first = sorted(stations, key=lambda station: -len(station.records))
    days = [station.days for station in fullest_first]
    if not any(days):
        return []
    places = pd.DataFrame([station.facts for station in fullest_first]).infer_objects()
    km = distances_km(places, places)
    leaders: dict[int, Station] = {}
    for row, station in enumerate(fullest_first):
        near = [each for each in leaders if km[row, each] <= _COPY_KM] if days[row] else []
        same = (e for e in near if _is_same_sensor(station, leaders[e], km[row, e]))
        if (first := next(same, None)) is None:
            leaders[row] = replace(station, facts=pd.Series({**station.facts, "merged": ""}))
            continue
        leader = leaders[first]
        gaps = station.records[~station.records.index.isin(leader.records.index)]
        facts = leader.facts.copy()
        facts["merged"] = f"{facts['merged']} {station.code}".strip()
        leaders[first] = Station(leader.code, facts, pd.concat([leader.records, gaps]).sort_index())
    least = max(_LEAST_SHARE * max(days), _FEWEST_DAYS)
    kept = [station for station in leaders.values() if station.days >= least]
    return sorted(kept, key=lambda station: (station.facts["km"], station.code))


@dataclass
class _Search:
    """The GHCNh stations that were tried, and the files that could not be had."""

    session: Session
    years: Sequence[int]
    found: list[Station] = field(default_factory=list)
    too_low: list[str] = field(default_factory=list)
    failures: list[ServiceError] = field(default_factory=list)
    unconfirmed: list[ServiceError] = field(default_factory=list)

    def _station(self, kind: str, entry: tuple[str, pd.Series]) -> Station:
        code, facts = entry
        years: list[pd.DataFrame] = []
        for year in sorted(self.years, reverse=True):
            try:
                records = ghcnh.station_year(self.session, code, year, kind)
            except ServiceError as error:
                is_unconfirmed = isinstance(error, ghcnh.UnconfirmedError)
                (self.unconfirmed if is_unconfirmed else self.failures).append(error)
                continue
            if records is not None:
                years.append(records)
            # A rain gauge has files, but no wind.
            if len(years) == 2 and not any(map(len, years)):
                break
        return station_of(code, facts, years)

    def go_outward(self, listed: pd.DataFrame, count: int, kind: str) -> None:
        """Try the listed stations a few at a time, until ``count`` places have wind."""
        step = 2 * AT_ONCE
        places = 0
        for first in range(0, len(listed), step):
            report("Downloading stations", places, count)
            entries = listed.iloc[first : first + step].iterrows()
            tried = self.session.at_once(partial(self._station, kind), entries)
            for station in tried:
                if station.records.attrs["is_low"]:
                    self.too_low.append(station.facts["name"])
                elif len(station.records):
                    self.found.append(station)
            places = len(merged(self.found))
            if places >= count:
                break
        report("Downloading stations", count, count)


def _tell_of_records(session: Session, search: _Search) -> None:
    counted = {"rejected": "Speeds dropped for GHCNh's quality codes", "unchecked": UNCHECKED}
    for name, what in counted.items():
        if count := sum(station.records.attrs[name] for station in search.found):
            session.note("as-read", f"{what}: {count:,}.")
    if search.too_low:
        text = (
            f"Stations of the US Climate Reference Network were passed over, as their wind is at "
            f"{LOW_NETWORK_HEIGHT:g} m: {listing(search.too_low, 3)}."
        )
        session.note("low-sensors-passed-over", text)
    ends = {
        station.facts["name"]: (
            station.records.index[-1].timestamp(),
            station.records.attrs["last_row"],
        )
        for station in search.found
    }
    stopped = [name for name, times in ends.items() if wind_stops(name, *times)]
    if stopped:
        session.messages += wind_stops(listing(stopped, 3), *max(ends[name] for name in stopped))


def _from_ghcnh(
    session: Session, sites: pd.DataFrame, years: Sequence[int], count: int
) -> tuple[list[Station], bool]:
    """The stations, and whether any could not be had."""
    try:
        listed = within_reach(ghcnh.station_list(session), sites)
    except ServiceError as error:
        session.warn("service-failed", f"NOAA's GHCNh gave no stations: {error}. Run again later.")
        return [], True
    listed = _without_platforms(session, listed.head(_TRIES_A_STATION * max(count, _FEW)))
    search = _Search(session, years)
    search.go_outward(listed, count, "parquet")
    if not search.found and not search.failures:
        search.go_outward(listed.head(_MOST_TEXT_TRIES), count, "psv")
    years_found = {year for station in search.found for year in station.records.index.year}
    # AWS may lack whole years that NCEI has.
    if set(years) - years_found:
        search.failures += search.unconfirmed
    elif search.unconfirmed:
        text = (
            f"NOAA's copy on AWS lacks {len(search.unconfirmed):,} files, as it does for closed "
            f"stations. NCEI could not confirm that: {search.unconfirmed[0]}."
        )
        session.note("absence-unconfirmed", text)
    if search.failures:
        text = (
            f"NOAA's GHCNh failed for {len(search.failures):,} of its files: {search.failures[0]}. "
            "Stations or years may be missing. Run again later, to fetch only those."
        )
        session.warn("service-failed", text)
    _tell_of_records(session, search)
    return search.found, bool(search.failures)


def _from_mesonet(
    session: Session, sites: pd.DataFrame, years: Sequence[int], count: int
) -> list[Station]:
    try:
        listed = within_reach(mesonet.station_list(session), sites)
    except ServiceError as error:
        session.warn("service-failed", f"The Iowa Mesonet gave no stations: {error}.")
        return []
    return list(mesonet.stations(session, _without_platforms(session, listed).head(count), years))


def stations_around(
    session: Session, sites: pd.DataFrame, years: Sequence[int], count: int
) -> list[Station]:
    """Up to ``count`` places with wind in these years, nearest first."""
    found, has_failed = _from_ghcnh(session, sites, years, count)
    enough = count / 2 if has_failed else 0
    if len(merged(found)) < max(enough, min(count, _FEW)):
        found += _from_mesonet(session, sites, years, count)
    places = merged(found)[:count]
    if not places:
        return []
    farthest = np.max([station.facts["km"] for station in places])
    text = (
        f"Stations with wind: {len(places)}, up to {farthest:.0f} km away (the limit is "
        f"{REACH_KM:.0f} km). No list gives their sensors' heights."
    )
    session.note("stations-found", text)
    if twins := [
        f"{each.code} ({each.facts['merged']})" for each in places if each.facts["merged"]
    ]:
        session.note("stations-merged", f"Co-located entries were merged: {listing(twins, 5)}.")
    return places
