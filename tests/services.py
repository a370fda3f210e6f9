"""The public data services on loopback, as their documents describe them, with faults on demand."""

import datetime as dt
import json
import re
import threading
import time
from collections import Counter
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import rasterio
from rasterio.io import MemoryFile
from rasterio.warp import transform_bounds

from windfield.geo.water import is_water

AWS, NCEI = "noaa-ghcnh-pds.s3.amazonaws.com", "www.ncei.noaa.gov"
IEM = "mesonet.agron.iastate.edu"
GLO_90, GLO_30 = (f"copernicus-dem-{metres}m.s3.amazonaws.com" for metres in (90, 30))
WORLDCOVER = "esa-worldcover.s3.eu-central-1.amazonaws.com"
POWER, OPEN_METEO = "power.larc.nasa.gov", "archive-api.open-meteo.com"
ATLAS = "gwa.cdn.nazkamapps.com"
# South, west, north and east of the atlas's files. Any other country has none.
COUNTRIES = {"DEU": (49.9, 6.0, 51.1, 11.1), "NLD": (50.7, 4.0, 53.0, 6.0)}
LAST_YEAR = dt.date.today().year - 1
LIST_COLUMNS = ["GHCN_ID", "LATITUDE", "LONGITUDE", "ELEVATION", "STATE", "NAME"]


def tiff(values, west, north, step, overviews, block=256):
    """A cloud-optimised GeoTIFF. ``step`` is a cell's width and height in degrees."""
    transform = rasterio.Affine(step[0], 0, west, 0, -step[1], north)
    profile = {"driver": "COG", "count": 1, "dtype": values.dtype, "crs": "EPSG:4326"}
    options = {"blocksize": block, "overview_count": overviews, "compress": "deflate", "level": 1}
    options["resampling"] = "nearest" if values.dtype == np.uint8 else "average"
    height, width = values.shape
    with MemoryFile() as memory:
        with memory.open(
            **profile, **options, transform=transform, height=height, width=width
        ) as f:
            f.write(values, 1)
        return memory.read()


def corner(path):
    south, west = re.search(r"([NS]\d\d)(?:_00_)?([EW]\d{3})", path).groups()
    return [int(text[1:]) * (-1 if text[0] in "SW" else 1) for text in (south, west)]


def atlas_speed(latitude, longitude, height):
    return (8 + 0.4 * (latitude - 50) + 0.1 * (longitude - 10)) * (height / 100) ** 0.3


class World:
    """What the services know.

    ``records`` has each GHCNh code's ``speed`` and ``direction`` by time, and ``listed`` the whole
    list. ``surface`` and ``cover`` are functions of latitude and longitude. ``model`` gives the
    speed at 50 m at any times. Tiles have ``cells`` a degree.
    """

    def __init__(self, listed, records, surface, cover, model, cells=(120, 400)):
        self.listed, self.records = listed, records
        self.surface, self.cover, self.model, self.cells = surface, cover, model, cells
        self.tile_list = None
        self.file = cache(self._file)

    def answer(self, host, path, query):
        """The body, or None for a file that is not there."""
        if host == IEM:
            return self.airports() if path.endswith("geojson") else self.reports(query)
        return self.file(host, path, tuple((key, values[0]) for key, values in query.items()))

    def _file(self, host, path, query):
        if host in (POWER, OPEN_METEO):
            return (self.power if host == POWER else self.open_meteo)(dict(query))
        if host in (AWS, NCEI):
            if path.endswith("station-list.csv"):
                return self.listed.to_csv(index=False).encode()
            return self.station_year(*re.search(r"GHCNh_(.+)_(\d{4})\.(\w+)", path).groups())
        if host == ATLAS:
            return self.atlas(*re.search(r"/(\w{3})_wind-speed_(\d+)m", path).groups())
        if path == "/tileList.txt":
            return self.tiles(host)
        return self.cover_tile(path) if host == WORLDCOVER else self.surface_tile(path)

    def atlas(self, country, height):
        if country not in COUNTRIES:
            return None
        south, west, north, east = COUNTRIES[country]
        latitude = np.arange(north - 0.005, south, -0.01)[:, None]
        speed = atlas_speed(latitude, np.arange(west + 0.005, east, 0.01), int(height))
        return tiff(speed.astype(np.float32), west, north, (0.01, 0.01), 1)

    def station_year(self, code, year, kind):
        rows = self.records.get(code, pd.DataFrame(index=pd.DatetimeIndex([])))
        rows = rows[rows.index.year == int(year)]
        if rows.empty:
            return None
        direction = rows["direction"].fillna(999).astype(int).astype(str).str.zfill(3)
        table = pd.DataFrame(
            {
                "STATION": code,
                "DATE": rows.index.strftime("%Y-%m-%dT%H:%M:%S"),
                "wind_direction": direction.replace("000", "360"),
                "wind_speed": rows["speed"],
                "wind_speed_Measurement_Code": "N",
                "wind_speed_Quality_Code": rows.get("quality", "1"),
                "wind_speed_Source_Code": rows.get("source", "223"),
            }
        )
        if "gust" in rows:
            table["wind_gust"] = rows["gust"]
        if kind == "psv":
            return table.to_csv(sep="|", index=False).encode()
        return table.to_parquet(index=False)

    def _airport_rows(self):
        rows = self.listed[self.listed["GHCN_ID"].isin(self.records)]
        return rows.set_axis([f"E{number:03d}" for number in range(len(rows))])

    def airports(self):
        features = [
            {
                "id": code,
                "geometry": {"coordinates": [float(row["LONGITUDE"]), float(row["LATITUDE"])]},
                "properties": {"sname": row["NAME"], "elevation": float(row["ELEVATION"])},
            }
            for code, row in self._airport_rows().iterrows()
        ]
        return json.dumps({"features": features}).encode()

    def reports(self, query):
        start, end = (query[key][0].rstrip("Z") for key in ("sts", "ets"))
        parts = []
        for code in query["station"]:
            rows = self.records[self._airport_rows().loc[code, "GHCN_ID"]]
            rows = rows[(rows.index >= start) & (rows.index < end)]
            columns = {"sknt": (rows["speed"] * 3600 / 1852).round(2), "drct": rows["direction"]}
            parts.append(pd.DataFrame({"station": code, "valid": rows.index, **columns}))
        table = pd.concat(parts).sort_values("valid")
        return table.to_csv(index=False, na_rep="M", date_format="%Y-%m-%d %H:%M").encode()

    def tiles(self, host):
        number = 30 if host == GLO_90 else 10
        names = self.tile_list or "".join(
            f"Copernicus_DSM_COG_10_N{north}_00_E{east:03d}_00_DEM\r\n"
            for north in range(45, 60)
            for east in range(16)
            if not is_water(*np.mgrid[north : north + 1 : 0.05, east : east + 1 : 0.05]).all()
        )
        return names.replace("COG_10", f"COG_{number}").encode()

    def surface_tile(self, path):
        """Cells' centres lie on whole degrees, and tiles are narrower from 50° on."""
        south, west = corner(path)
        rows = self.cells[0]
        columns = rows * 2 // 3 if abs(south + 0.5) > 50 else rows
        north = south + 1 - np.arange(rows)[:, None] / rows
        values = self.surface(north, west + np.arange(columns) / columns)
        values = np.broadcast_to(values, (rows, columns)).astype(np.float32)
        step = 1 / columns, 1 / rows
        return tiff(values, west - step[0] / 2, south + 1 + step[1] / 2, step, 2)

    def cover_tile(self, path):
        south, west = corner(path)
        centres = (np.arange(3 * self.cells[1]) + 0.5) / self.cells[1]
        classes = self.cover(south + 3 - centres[:, None], west + centres)
        classes = np.broadcast_to(classes, (len(centres),) * 2).astype(np.uint8)
        return (
            tiff(classes, west, south + 3, (1 / self.cells[1],) * 2, 4) if classes.any() else None
        )

    def _hours(self, first, last):
        return pd.date_range(first, pd.Timestamp(last) + pd.Timedelta(hours=23), freq="h")

    def power(self, query):
        """Its timestamps start their hour. It keeps solar time unless it is told otherwise."""
        starts = self._hours(query["start"], query["end"])
        speed = np.round(self.model(starts + pd.Timedelta(hours=1)), 2)
        values = {"WS50M": speed, "WS10M": np.round(0.72 * speed, 2), "T2M": 10.0, "PS": 101.3}
        keys = [re.sub(r"\D", "", each) for each in starts.to_numpy().astype("M8[h]").astype(str)]
        series = {
            name: dict(
                zip(keys, np.broadcast_to(values.get(name, 240.0), len(keys)).tolist(), strict=True)
            )
            for name in query["parameters"].split(",")
        }
        reply = {
            "geometry": {"coordinates": [float(query["longitude"]), float(query["latitude"]), 2.5]},
            "properties": {"parameter": series},
            "header": {
                "api": {"version": "v2.10.5"},
                "fill_value": -999.0,
                "sources": ["MERRA2", *(["GEOSIT"] if starts[0].year >= LAST_YEAR else [])],
                "time_standard": query.get("time-standard", "LST"),
            },
            "parameters": {"WS50M": {"units": "m/s"}, "PS": {"units": "kPa"}},
        }
        return json.dumps(reply).encode()

    def open_meteo(self, query):
        """It gives km/h unless it is told otherwise."""
        times = self._hours(query["start_date"], query["end_date"])
        unit, factor = ("m/s", 1) if query.get("wind_speed_unit") == "ms" else ("km/h", 3.6)
        speed = factor * self.model(times)
        values = {"wind_speed_100m": 1.15 * speed, "wind_speed_10m": 0.72 * speed}
        values |= {"temperature_2m": 10.0, "surface_pressure": 1013.0}
        hourly = {"time": times.to_numpy().astype("M8[m]").astype(str).tolist()}
        for name in query["hourly"].split(","):
            hourly[name] = np.broadcast_to(values.get(name, 240.0), len(times)).round(2).tolist()
        reply = {"utc_offset_seconds": 0, "elevation": 3.0, "hourly": hourly}
        return json.dumps(reply | {"hourly_units": {"wind_speed_100m": unit}}).encode()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def _send(self, status, body=b"", headers=(), length=None):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) if length is None else length))
        for name, value in dict(headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
        self.close_connection = length is not None

    def do_GET(self):
        mirror = self.server.mirror
        url = urlsplit(self.path)
        _, host, path = url.path.split("/", 2)
        mirror.asked.append((host, self.path, time.monotonic()))
        fault = mirror.fault(host, self.path)
        if isinstance(fault, int):
            return self._send(fault, b"no", {"Location": f"{mirror.address}/elsewhere/"})
        if fault == "silence":
            self.close_connection = True
            return mirror.stopped.wait(5)
        with mirror.lock:
            body = mirror.world.answer(host, f"/{path}", parse_qs(url.query))
        if body is None:
            return self._send(403 if host == ATLAS else 404)
        status, headers = 200, {}
        if (span := self.headers.get("Range")) and fault != "no ranges":
            first, last = map(int, re.findall(r"\d+", span))
            whole, body, status = len(body), body[first : last + 1], 206
            headers["Content-Range"] = f"bytes {first}-{first + len(body) - 1}/{whole}"
        if fault == "cut short":
            return self._send(status, body[: len(body) // 2], headers, len(body))
        if fault == "too large":
            return self._send(status, b"", headers, 10**10)
        if fault == "ends early":
            body = body[: len(body) // 2 + 1]
        if fault == "error as 200":
            status, body = 200, b'{"error":true,"reason":"Unexpected error while streaming data"}\n'
        mirror.sent[host] += len(body)
        return self._send(status, body, headers)


class Mirror:
    """Serves a world under WINDFIELD_MIRROR's layout. ``fault(host, path)`` may spoil a reply."""

    def __init__(self, world):
        self.world = world
        self.asked, self.sent = [], Counter()
        self.fault = lambda host, path: None
        self.lock, self.stopped = threading.Lock(), threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mirror = self
        self._server.handle_error = lambda *_: None
        self.address = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def fail(self, fault, *hosts, times=None):
        """Spoil all replies of these hosts, or only the first few."""
        count = Counter()

        def spoil(host, path):
            count[host] += 1
            return fault if host in hosts and (times is None or count[host] <= times) else None

        self.fault = spoil

    def stop(self):
        self.stopped.set()
        self._server.shutdown()
        self._server.server_close()


def model_following(records):
    """A reanalysis at 50 m that follows the stations' mean, and repeats it in other years."""
    mean = (
        pd.concat([rows["speed"] for rows in records.values()], axis=1, sort=True)
        .mean(axis=1)
        .dropna()
    )
    origin = mean.index[0]

    def model(times):
        hours = ((times - origin) // pd.Timedelta(hours=1)).to_numpy()
        return 1.25 * mean.to_numpy()[hours % len(mean)]

    return model


def sampled(path, missing):
    """A raster's nearest cell as a function of latitude and longitude."""
    from pyproj import Transformer

    with rasterio.open(path) as source:
        values = source.read(1, masked=True).astype(np.float32).filled(np.nan)
        to_cell, project = ~source.transform, Transformer.from_crs(4326, source.crs, always_xy=True)
        west, south, east, north = transform_bounds(source.crs, 4326, *source.bounds)

    def at(latitude, longitude):
        latitude, longitude = np.broadcast_arrays(latitude, longitude)
        # Most of a tile lies beyond the raster, and needs no projecting.
        near = (latitude > south) & (latitude < north) & (longitude > west) & (longitude < east)
        x, y = project.transform(longitude[near], latitude[near])
        columns = np.floor(to_cell.a * x + to_cell.c).astype(int)
        rows = np.floor(to_cell.e * y + to_cell.f).astype(int)
        inside = (rows >= 0) & (rows < len(values)) & (columns >= 0) & (columns < values.shape[1])
        found = np.full(latitude.shape, np.nan)
        found[near] = np.where(inside, values[rows * inside, columns * inside], np.nan)
        return np.where(np.isnan(found), missing, found)

    return at


def dutch_world(shared, cells=(120, 400)):
    """The Dutch network in the last two years, among the real list's closed and repeated entries.

    Each station reports under its nearest entry, which gets its true position. Where the list has
    a second within 2 km, that one repeats every third hour.
    """
    listed = pd.read_csv(
        shared("services/ghcnh/ghcnh-station-list.csv.gz"), dtype=str, keep_default_na=False
    )
    stations = pd.read_csv(shared("networks/netherlands/stations.csv"), index_col="station")
    hours = pd.read_csv(shared("networks/netherlands/observations.csv.gz"))
    shift = pd.Timestamp(LAST_YEAR - 1, 1, 1) - pd.Timestamp(2023, 1, 1)
    hours.index = pd.to_datetime(hours["time"].str.rstrip("Z")) + shift
    north, east = (pd.to_numeric(listed[name], errors="coerce") for name in LIST_COLUMNS[1:3])
    records = {}
    for station, rows in hours.groupby("station"):
        place = stations.loc[station]
        km = 111.2 * np.hypot(north - place["latitude"], 0.61 * (east - place["longitude"]))
        first, second = km[~listed["GHCN_ID"].isin(records)].nsmallest(2).index
        facts = [place["latitude"], place["longitude"], place["elevation"], "", place["name"]]
        listed.loc[first, LIST_COLUMNS[1:]] = list(map(str, facts))
        records[listed.loc[first, "GHCN_ID"]] = rows
        if km[second] < 2:
            records[listed.loc[second, "GHCN_ID"]] = rows[::3]
    roughness = sampled(shared("terrain/netherlands_roughness.tif"), 0.1)

    def cover(latitude, longitude):
        limits, classes = [0.003, 0.055, 0.25, 0.7], np.array([80, 30, 40, 50, 10])
        found = classes[np.searchsorted(limits, roughness(latitude, longitude))]
        return np.where(is_water(latitude, longitude) & (found == 40), 0, found)

    surface = sampled(shared("terrain/netherlands_elevation.tif"), 0)
    world = World(listed, records, surface, cover, model_following(records), cells)
    world.tile_list = shared("services/copernicus/glo30_tileList.txt").read_text()
    return world
