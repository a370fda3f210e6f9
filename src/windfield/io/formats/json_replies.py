"""The JSON of NASA POWER, Open-Meteo, PVGIS, AEMET and Frost, turned into their tables."""

import csv
import io
import json
import re
from collections.abc import Iterable
from typing import Any

from windfield.core.errors import InputError

_OPEN_METEO_PLACE = ("latitude", "longitude", "elevation", "utc_offset_seconds")


def is_reply(data: bytes) -> bool:
    """Whether the bytes start as the JSON of one of them."""
    start = data[:2000].lstrip(b"\xef\xbb\xbf \r\n\t")
    return start[:1] in (b"{", b"[") and bool(
        re.search(
            rb'"(parameter|utc_offset_seconds|radiation_db|indicativo|ObservationResponse)"', start
        )
    )


def _csv(rows: Iterable[Iterable[Any]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def _power(reply: dict[str, Any]) -> str:
    longitude, latitude, elevation = reply["geometry"]["coordinates"]
    header, series = reply["header"], reply["properties"]["parameter"]
    keys = list(next(iter(series.values())))
    parts = {6: ["YEAR", "MO"], 8: ["YEAR", "MO", "DY"], 10: ["YEAR", "MO", "DY", "HR"]}
    # A year's mean comes as its thirteenth month.
    keys = [key for key in keys if key[4:6] != "13"]
    columns = parts[len(keys[0])]
    rows = (
        [key[:4], *re.findall("..", key[4:]), *(values.get(key) for values in series.values())]
        for key in keys
    )
    return (
        "-BEGIN HEADER-\nNASA/POWER\n"
        f"Dates in {header['time_standard']}\n"
        f"Location: Latitude {float(latitude)} Longitude {float(longitude)}\n"
        f"Elevation from MERRA-2 = {float(elevation)} meters\n"
        f"Missing data: {float(header['fill_value'])}\n-END HEADER-\n"
    ) + _csv([[*columns, *series], *rows])


def _open_meteo(replies: list[dict[str, Any]]) -> str:
    step = next(step for step in ("hourly", "minutely_15", "daily") if step in replies[0])
    names = [name for name in replies[0][step] if name != "time"]
    units = replies[0][f"{step}_units"]
    places = [["location_id", *_OPEN_METEO_PLACE]]
    rows = [["location_id", "time", *(f"{name} ({units[name]})" for name in names)]]
    for number, reply in enumerate(replies):
        places.append([str(number), *(reply[key] for key in _OPEN_METEO_PLACE)])
        columns = (reply[step][name] for name in ("time", *names))
        rows += ([str(number), *values] for values in zip(*columns, strict=True))
    first = 1 if len(replies) == 1 else 0
    return "\n".join(_csv(row[first:] for row in part) for part in (places, rows))


def _records(records: list[dict[str, Any]], *required: str) -> str:
    """A row for each record. A record lacks the keys of its missing values."""
    names = list(dict.fromkeys([*(key for record in records for key in record), *required]))
    return _csv([names, *([record.get(name) for name in names] for record in records)])


def _pvgis(reply: dict[str, Any]) -> str:
    location = reply["inputs"]["location"]
    outputs = reply["outputs"]
    place = "".join(f"{key}: {location[key]}\n" for key in ("latitude", "longitude", "elevation"))
    return place + _records(outputs.get("tmy_hourly") or outputs["hourly"])


def _frost(times: list[dict[str, Any]]) -> str:
    keys = "sourceId", "referenceTime"
    rows = [{key: at[key] for key in keys} | each for at in times for each in at["observations"]]
    return _records(rows)


def as_csv(label: str, data: bytes) -> bytes:
    """The reply as the service's own CSV."""
    try:
        reply = json.loads(data)
        if "properties" in reply:
            return _power(reply).encode()
        if "data" in reply:
            return _frost(reply["data"]).encode()
        if "outputs" in reply:
            return _pvgis(reply).encode()
        if isinstance(reply, list) and "indicativo" in reply[0]:
            # The reader knows AEMET's table by its gust.
            return _records(reply, "racha").encode()
        return _open_meteo(reply if isinstance(reply, list) else [reply]).encode()
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration, RecursionError):
        raise InputError(
            f"{label} is no whole series at a point from NASA POWER, Open-Meteo, PVGIS, AEMET or "
            "Frost. Download it again, as CSV if need be."
        ) from None
