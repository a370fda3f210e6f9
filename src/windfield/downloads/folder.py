"""One download, from the request to a folder of ordinary files with a record of their sources."""

import datetime as dt
import gzip
import json
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from windfield._version import __version__
from windfield.core.errors import InputError
from windfield.core.messages import command, option
from windfield.core.progress import announcer
from windfield.downloads.cache import Cache, cache_folder
from windfield.downloads.credits import CREDITS
from windfield.downloads.http import Client
from windfield.downloads.reanalysis import Reanalysis, series_at
from windfield.downloads.records import Station
from windfield.downloads.session import Session
from windfield.downloads.stations import stations_around
from windfield.downloads.terrain import write_terrain
from windfield.downloads.wind_atlas import write_atlas
from windfield.io import download_folder as names
from windfield.io.atomic import staging
from windfield.io.netcdf import FORMAT_VERSION
from windfield.io.writers import write_csv
from windfield.network.provenance import by_severity

# In MB, roughly: a station's year, the terrain for each station and at least, a reanalysis's year.
_STATION_YEAR_MB = 1.0
_TERRAIN_MB = (2.5, 20.0)
_REANALYSIS_YEAR_MB = 1.0
_ATLAS_MB = 8.0
# The services behind each file.
_SERVICES = {
    names.OBSERVATIONS: ("ghcnh", "iem"),
    names.STATIONS: ("ghcnh", "iem"),
    names.ELEVATION: ("glo-90", "glo-30", "worldcover"),
    names.ROUGHNESS: ("worldcover",),
    names.REANALYSIS: ("power", "open-meteo"),
    **dict.fromkeys(names.ATLASES.values(), ("wind-atlas",)),
}


@dataclass(frozen=True)
class Request:
    """What to fetch around the ``sites``. ``others`` are the user's stations, which need terrain.

    Stations are kept from ``start`` to ``end``. The reanalysis covers those years too.
    """

    sites: pd.DataFrame
    others: pd.DataFrame
    start: pd.Timestamp
    end: pd.Timestamp
    stations: int
    elevation: bool
    roughness: bool
    reanalysis: Reanalysis | None
    atlas: bool

    @property
    def years(self) -> list[int]:
        """The years that the period touches."""
        return list(range(self.start.year, (self.end - pd.Timedelta(seconds=1)).year + 1))

    def in_words(self) -> str:
        """How much will be fetched, if the cache has none of it."""
        parts = {}
        if self.stations:
            what = f"up to {self.stations} stations for {self.years[0]} to {self.years[-1]}"
            parts[what] = _STATION_YEAR_MB * self.stations * len(self.years)
        if self.elevation or self.roughness:
            each, least = _TERRAIN_MB
            parts["terrain"] = least + each * min(self.stations + len(self.others), 100)
        if source := self.reanalysis:
            years = len(source.years_for(self.years))
            cells = len(source.cells_of(self.sites))
            parts[f"{years} years of {source.model}"] = _REANALYSIS_YEAR_MB * years * cells
        if self.atlas:
            parts["the Global Wind Atlas"] = _ATLAS_MB
        listed = ", ".join(f"{what} (about {size:,.0f} MB)" for what, size in parts.items())
        return f"Downloading {listed}, less what the cache in {cache_folder()} has."


def _sources(session: Session, file: str, version: str = "") -> list[dict[str, str]]:
    """Each service that went into a file, with the date of its oldest part."""
    sources = []
    for key in _SERVICES[file]:
        if times := session.cache.fetched_at.get(key):
            credit, date = CREDITS[key], dt.date.fromtimestamp(min(times)).isoformat()
            sources.append(
                {
                    "source": credit.title,
                    "address": credit.address,
                    "fetched": date,
                    "terms": credit.licence,
                    "credit": credit.text.format(version=version, date=date),
                }
            )
    return sources


def _write_hours(table: pd.DataFrame, path: Path, sources: Sequence[dict[str, str]]) -> None:
    """A long table, with its credits above it. pandas would take ten times as long."""
    import pyarrow as pa
    from pyarrow import csv

    codes, times = pd.factorize(table["time"])
    table = table.drop(columns="time").dropna(axis=1, how="all").round(3)
    columns = {name: pa.array(column, from_pandas=True) for name, column in table.items()}
    columns["time"] = pa.array(times.strftime("%Y-%m-%dT%H:%M:%SZ")).take(codes)
    ordered = dict.fromkeys(["station", "time"]) | columns
    above = [f"{names.CREDIT_LINE}{source['credit']}" for source in sources]
    with gzip.GzipFile(path, "wb", compresslevel=2, mtime=0) as stream:
        stream.write("\n".join([*above, ",".join(ordered), ""]).encode())
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        csv.write_csv(pa.table(ordered), stream, options)


def _stations(session: Session, request: Request) -> list[Station]:
    if not request.stations:
        return []
    found = stations_around(session, request.sites, request.years, request.stations)
    first = request.start + pd.Timedelta(seconds=1)
    trimmed = [Station(each.code, each.facts, each.records[first : request.end]) for each in found]
    return [station for station in trimmed if len(station.records)]


def _write_stations(session: Session, stations: list[Station], folder: Path) -> pd.DataFrame:
    """Write the observations and the list, and return the list."""
    listed = pd.DataFrame([{"station": each.code, **each.facts} for each in stations])
    listed = listed.drop(columns="km").rename(columns={"merged": "merged_with"})
    if any(censored := [each.has_censored_gusts for each in stations]):
        listed["gusts_censored"] = [int(each) for each in censored]
        text = (
            f"Stations that report gusts only above a threshold: {sum(censored)}. They are marked "
            "gusts_censored, and their gusts tell nothing of their shelter."
        )
        session.note("gusts-censored", text)
    write_csv(listed, folder / names.STATIONS)
    hours = pd.concat(each.records.assign(station=each.code) for each in stations).reset_index()
    units = {"speed": "m/s", "gust": "m/s", "temperature": "C", "pressure": "hPa"}
    hours = hours.rename(columns={name: f"{name} ({unit})" for name, unit in units.items()})
    _write_hours(hours, folder / names.OBSERVATIONS, _sources(session, names.OBSERVATIONS))
    return listed


def _write_reanalysis(session: Session, hours: pd.DataFrame, path: Path) -> None:
    speeds = {name: f"{name} (m/s)" for name in hours.filter(like="speed")}
    sources = _sources(session, names.REANALYSIS, hours.attrs["version"])
    _write_hours(hours.rename(columns=speeds), path, sources)


def _credit_raster(session: Session, path: Path) -> None:
    import rasterio

    with rasterio.open(path, "r+") as raster:
        raster.update_tags(credit="\n".join(s["credit"] for s in _sources(session, path.name)))


def _require_any(session: Session, request: Request, has_wind: bool) -> None:
    if has_wind or len(request.others):
        return
    if not session.client.has_reply and by_severity(session.messages)["warnings"]:
        raise InputError(
            "No data service can be reached. Check the network and any proxy. Without one, try "
            f"{command('demo')}, or give your own files."
        )
    if request.stations or request.reanalysis:
        reasons = by_severity(session.messages)["warnings"] or ["No station near the site has any."]
        raise InputError(f"No wind could be downloaded. {' '.join(reasons)}")


def _tell_of_cache(session: Session) -> None:
    cache = session.cache
    if cache.outdated:
        text = "Old copies from the cache were used, since their services did not answer."
        session.warn("cache-outdated", text)
    if cache.write_error:
        text = (
            f"The cache cannot be written ({cache.write_error}), so the next run will fetch all "
            "again. Set WINDFIELD_CACHE to another folder."
        )
        session.warn("cache-unwritable", text)


def _fetch_into(session: Session, request: Request, folder: Path) -> dict[str, Any]:
    """Write the files, and return their record."""
    stations = _stations(session, request)
    hours = None
    if request.reanalysis:
        hours = series_at(session, request.reanalysis, request.sites, request.years)
    _require_any(session, request, bool(stations) or hours is not None)

    places = [request.sites, request.others]
    if stations:
        places.append(_write_stations(session, stations, folder))
    if hours is not None:
        _write_reanalysis(session, hours, folder / names.REANALYSIS)
    if request.elevation or request.roughness:
        positions = pd.concat(t[["latitude", "longitude"]] for t in places if len(t)).astype(float)
        elevation = folder / names.ELEVATION if request.elevation else None
        roughness = folder / names.ROUGHNESS if request.roughness else None
        write_terrain(session, request.sites, positions, elevation, roughness)
    if request.atlas:
        write_atlas(session, request.sites, folder)
    for path in folder.glob("*.tif"):
        _credit_raster(session, path)
    _tell_of_cache(session)

    version = "" if hours is None else hours.attrs["version"]
    written = [name for name in _SERVICES if (folder / name).is_file()]
    return {
        "format_version": FORMAT_VERSION,
        names.MARK: __version__,
        "sites": request.sites[["latitude", "longitude"]].to_numpy().tolist(),
        "stations": len(stations),
        "megabytes_fetched": round(session.client.bytes_fetched / 1e6, 1),
        "files": {name: _sources(session, name, version) for name in written},
        **by_severity(list(dict.fromkeys(session.messages))),
    }


def download_to(folder: Path, request: Request) -> dict[str, Any]:
    """Fill a folder, whole or not at all, and return what its record says."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder with {option('folder')}.")
    ours = [*_SERVICES, names.RECORD]
    earlier = names.record_in(folder)
    replaceable = [*earlier["files"], names.RECORD] if earlier else []
    for name in ours:
        if name not in replaceable and (folder / name).exists():
            raise InputError(
                f"{folder / name} is not from an earlier download, and would be replaced. Choose "
                f"another folder with {option('folder')}."
            )
    announce = announcer.get()
    client = Client(lambda: announce(request.in_words()))
    session = Session(client, Cache(cache_folder()))
    outdated = [name for name in ours if name in replaceable]
    with closing(client), staging(folder, outdated=outdated) as scratch:
        record = _fetch_into(session, request, scratch)
        text = json.dumps(record, indent=1, ensure_ascii=False)
        (scratch / names.RECORD).write_text(text + "\n", "utf-8")
    return record
