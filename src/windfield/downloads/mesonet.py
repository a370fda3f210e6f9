"""Airports' reports from the Iowa Environmental Mesonet."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from windfield.core.messages import listing
from windfield.core.progress import progress
from windfield.downloads.cache import SETTLED, days_valid
from windfield.downloads.forms import TABLE
from windfield.downloads.http import Client, Reply, Service, ServiceError, present
from windfield.downloads.records import Station, hourly_records, no_records, station_of
from windfield.downloads.session import Session
from windfield.io.formats import asos

# It allows one request a second, and runs each query before it sends a row.
SERVICE = Service("mesonet.agron.iastate.edu", pause=1.1, read_timeout=45.0)
LIST = "/geojson/network/AZOS.geojson"
LIST_BYTES = 50_000_000
_REPORTS = "/cgi-bin/request/asos.py"
_REPORTS_BYTES = 200_000_000
_STATIONS_A_REQUEST = 10
_CODE = r"[A-Z0-9_]{3,4}"
# The reports of working airports do not all end so long before the year does.
_SUSPECT_GAP = pd.Timedelta(days=5)


def parse_list(reply: Reply) -> pd.DataFrame:
    """``name``, ``latitude``, ``longitude`` and ``elevation`` by code."""
    rows = [
        {
            "code": str(feature["id"]),
            "name": str(feature["properties"].get("sname") or ""),
            "latitude": feature["geometry"]["coordinates"][1],
            "longitude": feature["geometry"]["coordinates"][0],
            "elevation": feature["properties"].get("elevation"),
        }
        for feature in json.loads(reply.body)["features"]
    ]
    listed = pd.DataFrame(rows).drop_duplicates("code").set_index("code")
    listed = listed.astype(dict.fromkeys(("latitude", "longitude", "elevation"), float))
    listed["elevation"] = listed["elevation"].where(listed["elevation"].between(-450, 7000))
    return listed[listed.index.str.fullmatch(_CODE) & listed["latitude"].between(-90, 90)]


def station_list(session: Session) -> pd.DataFrame:
    """The airports that report now."""

    def fetch() -> pd.DataFrame:
        listed = session.client.get(SERVICE, LIST, parse_list, LIST_BYTES)
        return present(listed, "it has no list of stations")

    return session.cache.require("iem-list/stations", TABLE, fetch, SETTLED)


def _parse_reports(year: int, reply: Reply) -> pd.DataFrame:
    body = reply.body
    if not (body.startswith(b"station,valid") and body.endswith(b"\n")) or b"ERROR" in body:
        raise ValueError("cut short")
    return no_records() if body.count(b"\n") == 1 else hourly_records(body, asos.read, year)


def reports(client: Client, codes: Sequence[str], start: str, end: str) -> pd.DataFrame:
    """The hours from one day up to another, within a year."""
    query: dict[str, str | list[str]] = {
        "station": list(codes),
        "data": ["sknt", "drct", "gust", "tmpf"],
        "sts": f"{start}T00:00:00Z",
        "ets": f"{end}T00:00:00Z",
        "tz": "UTC",
        "format": "onlycomma",
        "missing": "M",
        # Routine and special reports, without the five-minute data.
        "report_type": ["3", "4"],
    }
    parse = partial(_parse_reports, int(start[:4]))
    records = client.get(SERVICE, _REPORTS, parse, _REPORTS_BYTES, query)
    return present(records)


def _whole_year(client: Client, codes: Sequence[str], year: int) -> pd.DataFrame:
    """A reply that ends early is asked for again. If it ends alike, that is where the data end."""
    end = min(pd.Timestamp(year + 1, 1, 1), pd.Timestamp.now().normalize())
    ask = partial(reports, client, codes, f"{year}-01-01", f"{end:%Y-%m-%d}")
    records = ask()
    if len(records) and records["time"].max() > end - _SUSPECT_GAP:
        return records
    again = ask()
    if len(again) == len(records) or again["time"].max() > end - _SUSPECT_GAP:
        return again
    raise ServiceError("its replies break off")


def stations(session: Session, listed: pd.DataFrame, years: Sequence[int]) -> Iterator[Station]:
    """The listed airports, with what could be had of these years."""
    size = _STATIONS_A_REQUEST
    batches = [tuple(listed.index[first : first + size]) for first in range(0, len(listed), size)]
    found = [no_records()]
    failures: dict[int, ServiceError] = {}
    for codes, year in progress([(b, y) for b in batches for y in years], "Downloading airports"):
        key = hashlib.sha256(" ".join(codes).encode()).hexdigest()[:16]
        fetch = partial(_whole_year, session.client, codes, year)
        try:
            found.append(session.cache.require(f"iem/{year}-{key}", TABLE, fetch, days_valid(year)))
        except ServiceError as error:
            failures[year] = error
    if failures:
        text = (
            f"The Iowa Mesonet failed for {listing(sorted(failures))}: "
            f"{next(iter(failures.values()))}. Airports or years are missing. Run again later."
        )
        session.warn("service-failed", text)
    by_code = dict(tuple(pd.concat(found).groupby("station")))
    for code, facts in listed.iterrows():
        # It drops the K of an airport in the United States.
        records = by_code.get(code, by_code.get(code.removeprefix("K")))
        if records is not None:
            yield station_of(code, facts, [records])
