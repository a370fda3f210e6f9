"""NOAA's GHCNh: the list of stations, and a file for each station and year."""

import io
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from windfield.downloads.cache import SETTLED, days_valid
from windfield.downloads.forms import TABLE
from windfield.downloads.http import Client, Reply, Service, ServiceError, present
from windfield.downloads.records import hourly_records, no_records
from windfield.downloads.session import Session
from windfield.io.formats import ghcnh

# The copy on AWS is asked first. It may lack a year that NCEI has.
HOSTS = {
    Service("noaa-ghcnh-pds.s3.amazonaws.com"): "/hourly",
    Service("www.ncei.noaa.gov"): "/oa/global-historical-climatology-network/hourly",
}
LIST = "/doc/ghcnh-station-list.csv"
LIST_BYTES = 20_000_000
YEAR_BYTES = 200_000_000
# Only codes of this form go into an address or the name of a file.
_CODE = r"[A-Z]{2}[A-Za-z0-9-]{9}"
_NO_ELEVATION = (-999.9, -999.0, -99.0, 9999.0, 8191.0)


class UnconfirmedError(ServiceError):
    """The copy on AWS lacks a file, as it does for a closed station, and NCEI could not say."""


def parse_list(reply: Reply) -> pd.DataFrame:
    """``name``, ``latitude``, ``longitude`` and ``elevation`` by code, without the placeholders."""
    if not reply.body.endswith(b"\n"):
        raise ValueError("cut short")
    # As text, since NA is Namibia, and some numbers are words.
    rows = pd.read_csv(io.BytesIO(reply.body), dtype=str, keep_default_na=False)
    listed = pd.DataFrame({"name": rows["NAME"].to_numpy()}, pd.Index(rows["GHCN_ID"], name="code"))
    for name in ("latitude", "longitude", "elevation"):
        listed[name] = pd.to_numeric(rows[name.upper()], errors="coerce").to_numpy()
    listed.loc[listed["elevation"].isin(_NO_ELEVATION), "elevation"] = np.nan
    listed.loc[~listed["elevation"].between(-450, 7000), "elevation"] = np.nan
    on_earth = listed["latitude"].between(-90, 90) & listed["longitude"].between(-180, 180)
    at_origin = (listed["latitude"] == 0) & (listed["longitude"] == 0)
    is_real = listed.index.str.fullmatch(_CODE) & ~listed["name"].str.startswith("BOGUS ")
    listed = listed[on_earth & ~at_origin & is_real]
    if listed.empty:
        raise ValueError("no station")
    return listed[~listed.index.duplicated()]


def year_path(code: str, year: int, kind: str) -> str:
    """``kind`` is "parquet" or "psv"."""
    return f"/access/by-year/{year}/{kind}/GHCNh_{code}_{year}.{kind}"


def parse_year(year: int, reply: Reply) -> pd.DataFrame:
    """The hours of a file, which has none if its station reports only rain."""
    body = reply.body
    if not body.endswith(b"PAR1" if body.startswith(b"PAR1") else b"\n"):
        raise ValueError("cut short")
    if body.startswith(b"PAR1"):
        from pyarrow import BufferReader, parquet

        stored = parquet.ParquetFile(BufferReader(body))
        names = {name.lower() for name in stored.schema_arrow.names}
        if not stored.metadata.num_rows or ("date" in names and "wind_speed" not in names):
            return no_records()
    elif body.count(b"\n") == 1 and b"wind_speed" in body:
        return no_records()
    return hourly_records(body, ghcnh.read, year)


def _from_either_host(
    client: Client, path: str, parse: Callable[[Reply], pd.DataFrame], limit: int, subject: str
) -> pd.DataFrame | None:
    """A file is absent only if both hosts say so."""
    failure = None
    is_absent = False
    for service, base in HOSTS.items():
        try:
            found = client.get(service, base + path, parse, limit, subject=subject)
        except ServiceError as error:
            failure = UnconfirmedError(str(error)) if is_absent else error
            continue
        if found is not None:
            return found
        is_absent = True
    if failure:
        raise failure
    return None


def station_list(session: Session) -> pd.DataFrame:
    """All stations, open or closed, with or without wind."""

    def fetch() -> pd.DataFrame:
        listed = _from_either_host(session.client, LIST, parse_list, LIST_BYTES, LIST)
        return present(listed, "it has no list of stations")

    return session.cache.require("ghcnh-list/stations", TABLE, fetch, SETTLED)


def station_year(session: Session, code: str, year: int, kind: str) -> pd.DataFrame | None:
    """A station's hours in a year; None if there is no such file."""
    path = year_path(code, year, kind)
    fetch = partial(
        _from_either_host, session.client, path, partial(parse_year, year), YEAR_BYTES, code
    )
    return session.cache.get(f"ghcnh/{code}/{year}.{kind}", TABLE, fetch, days_valid(year))
