"""Hourly series from a reanalysis: MERRA-2 through NASA POWER, or ERA5 through Open-Meteo."""

import datetime as dt
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windfield.core.messages import listing
from windfield.core.progress import progress
from windfield.downloads.cache import days_valid
from windfield.downloads.forms import TABLE
from windfield.downloads.http import Client, Reply, Service, ServiceError, present
from windfield.downloads.session import Session

_YEARS = 20
_LIMIT_BYTES = 20_000_000
# Both publish some days late.
_LAG = dt.timedelta(days=7)
# A whole reply has a speed in this share of its hours.
_LEAST_FILLED = 0.5
_POWER_NAMES = {
    "WS10M": "speed_10m", "WD10M": "direction_10m", "WS50M": "speed_50m",
    "WD50M": "direction_50m", "T2M": "temperature (C)", "PS": "pressure (hPa)",
}  # fmt: skip
_OPEN_METEO_NAMES = {
    "wind_speed_10m": "speed_10m", "wind_direction_10m": "direction_10m",
    "wind_speed_100m": "speed_100m", "wind_direction_100m": "direction_100m",
    "temperature_2m": "temperature (C)", "surface_pressure": "pressure (hPa)",
}  # fmt: skip

Cell = tuple[float, float]
Query = dict[str, str | list[str]]


def _checked(hours: pd.DataFrame, names: Mapping[str, str], elevation: Any) -> pd.DataFrame:
    """The hours under our names, if they hold speeds that a wind can have."""
    hours = hours.reindex(columns=list(names)).rename(columns=names).astype(np.float32)
    top = hours.filter(like="speed").iloc[:, -1]
    if not (top.between(0, 90).mean() > _LEAST_FILLED and top.mean() < 25):
        raise ValueError("no wind")
    hours["elevation"] = np.float32(np.nan if elevation is None else elevation)
    return hours.rename_axis("time").reset_index()


def _power_query(cell: Cell, first: dt.date, last: dt.date) -> Query:
    return {
        "parameters": ",".join(_POWER_NAMES),
        "community": "RE",
        "latitude": f"{cell[0]:g}",
        "longitude": f"{cell[1]:.3f}".rstrip("0").rstrip("."),
        "start": f"{first:%Y%m%d}",
        "end": f"{last:%Y%m%d}",
        "format": "JSON",
        "time-standard": "UTC",
    }


def _parse_power(reply: Reply) -> pd.DataFrame:
    content = json.loads(reply.body)
    header = content["header"]
    units = {name: about["units"] for name, about in content.get("parameters", {}).items()}
    if header["time_standard"] != "UTC" or units.get("WS50M", "m/s") != "m/s":
        raise ValueError("another clock or unit")
    hours = pd.DataFrame(content["properties"]["parameter"], dtype=float)
    hours = hours.where(hours != header["fill_value"])
    # Its timestamps start their hour, and ours end it.
    hours.index = pd.to_datetime(hours.index, format="%Y%m%d%H") + pd.Timedelta(hours=1)
    if "PS" in hours:
        hours["PS"] *= {"kPa": 10, "hPa": 1}.get(units.get("PS", "kPa"), np.nan)
    table = _checked(hours, _POWER_NAMES, [*content["geometry"]["coordinates"], None][2])
    version = re.fullmatch(r"v?[\d.]{1,12}", str(header.get("api", {}).get("version")))
    table.attrs["version"] = version[0] if version else "of unknown version"
    table.attrs["is_provisional"] = (
        "GEOSIT" in re.sub(r"\W", "", str(header.get("sources"))).upper()
    )
    return table


def _open_meteo_query(cell: Cell, first: dt.date, last: dt.date) -> Query:
    return {
        "latitude": f"{cell[0]:g}",
        "longitude": f"{cell[1]:g}",
        "start_date": first.isoformat(),
        "end_date": last.isoformat(),
        "hourly": ",".join(_OPEN_METEO_NAMES),
        # By default it gives km/h, changes its model in 2017, and may pick another cell.
        "models": "era5",
        "wind_speed_unit": "ms",
        "timezone": "GMT",
        "cell_selection": "nearest",
        "elevation": "nan",
    }


def _parse_open_meteo(reply: Reply) -> pd.DataFrame:
    # Without an elevation it writes nan, which is no JSON.
    content = json.loads(re.sub(rb":\s*nan\b", b":null", reply.body))
    if content["utc_offset_seconds"] or content["hourly_units"]["wind_speed_100m"] != "m/s":
        raise ValueError("another clock or unit")
    hours = pd.DataFrame(content["hourly"])
    hours.index = pd.to_datetime(hours.pop("time"), format="%Y-%m-%dT%H:%M")
    return _checked(hours, _OPEN_METEO_NAMES, content.get("elevation"))


@dataclass(frozen=True)
class Reanalysis:
    """A model, and how its service is asked. ``spacing`` is in degrees north and east."""

    model: str
    title: str
    key: str
    service: Service
    path: str
    spacing: Cell
    first_year: int
    query: Callable[[Cell, dt.date, dt.date], Query]
    parse: Callable[[Reply], pd.DataFrame]

    def cells_of(self, sites: pd.DataFrame) -> list[Cell]:
        """The centre of each site's cell, each once."""
        steps = np.array(self.spacing)
        centres = np.round(sites[["latitude", "longitude"]].to_numpy(float) / steps) * steps
        centres[:, 1] = (centres[:, 1] + 180) % 360 - 180
        return list(dict.fromkeys((float(north), float(east)) for north, east in centres))

    def years_for(self, record: Sequence[int]) -> list[int]:
        """The last twenty whole years, and any more that reach to a record of these years."""
        today = dt.date.today()
        last_whole = (today - _LAG).year - 1
        first = max(min([last_whole - _YEARS + 1, *record]), self.first_year, last_whole - 50)
        return list(range(first, min(max([last_whole, *record]), last_whole + 1) + 1))

    def hours(self, client: Client, cell: Cell, first: dt.date, last: dt.date) -> pd.DataFrame:
        """The hours of these days, by the time at which they end."""

        def parse(reply: Reply) -> pd.DataFrame:
            table = self.parse(reply)
            asked = table["time"].between(pd.Timestamp(first), pd.Timestamp(last + dt.timedelta(1)))
            if not asked.all() or len(table) < 24 * (last - first).days:
                raise ValueError("other days")
            return table

        query = self.query(cell, first, last)
        table = client.get(self.service, self.path, parse, _LIMIT_BYTES, query)
        return present(table)


REANALYSES = {
    # Neither states a pause, but both take requests one at a time. Six years at once are too many
    # for POWER. At Open-Meteo a year weighs 16 of the 600 calls that a minute allows.
    "merra2": Reanalysis(
        "MERRA-2",
        "NASA POWER",
        "power",
        Service("power.larc.nasa.gov", pause=0.2, read_timeout=30.0),
        "/api/temporal/hourly/point",
        (0.5, 0.625),
        2001,
        _power_query,
        _parse_power,
    ),
    "era5": Reanalysis(
        "ERA5",
        "Open-Meteo",
        "open-meteo",
        Service("archive-api.open-meteo.com", pause=1.6, read_timeout=30.0),
        "/v1/archive",
        (0.25, 0.25),
        1940,
        _open_meteo_query,
        _parse_open_meteo,
    ),
}


def series_at(
    session: Session, source: Reanalysis, sites: pd.DataFrame, record: Sequence[int]
) -> pd.DataFrame | None:
    """A row for each hour at each site's cell; None if the service gave none."""
    # The newest years first: they overlap the stations, should the service give out.
    years = source.years_for(record)[::-1]
    wanted = [(cell, year) for year in years for cell in source.cells_of(sites)]
    parts = []
    failures: dict[int, ServiceError] = {}
    for (north, east), year in progress(wanted, f"Downloading {source.model}"):
        last = min(dt.date(year, 12, 31), dt.date.today() - _LAG)
        fetch = partial(source.hours, session.client, (north, east), dt.date(year, 1, 1), last)
        name = f"{source.key}/{north:+.3f}{east:+.3f}/{year}"
        try:
            hours = session.cache.require(name, TABLE, fetch, days_valid(year))
        except ServiceError as error:
            failures[year] = error
            continue
        station = f"{source.model} {north:g} {east:g}"
        parts.append(hours.assign(station=station, latitude=north, longitude=east))
    if failures:
        reason = next(iter(failures.values()))
        text = (
            f"{source.title} failed for {listing(sorted(failures), 4)}: {reason}. The long term "
            "rests on the other years. Run again later."
            if parts
            else f"{source.title} gave no reanalysis: {reason}. So there is no correction to the "
            "long term, and no second opinion aloft. Run again later."
        )
        session.warn("service-failed", text)
    if not parts:
        return None
    if early := [part["time"].iloc[0].year for part in parts if part.attrs.get("is_provisional")]:
        text = (
            f"The last months of {max(early)} are from GEOS-IT, which {source.title} gives until "
            f"{source.model} replaces it. Its wind may differ a little."
        )
        session.note("provisional-model", text)
    table = pd.concat(parts, ignore_index=True).sort_values(["station", "time"], ignore_index=True)
    table.attrs["version"] = parts[0].attrs.get("version", "")
    return table
