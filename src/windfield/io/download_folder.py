"""The files in a folder that a download has written."""

import json
from pathlib import Path
from typing import Any

OBSERVATIONS = "observations.csv.gz"
STATIONS = "stations.csv"
ELEVATION = "elevation.tif"
ROUGHNESS = "roughness.tif"
REANALYSIS = "reanalysis.csv.gz"
ATLASES = {height: f"atlas_{height}m.tif" for height in (50, 100, 150, 200)}
RECORD = "sources.json"
# The key by which the record is known, and how a line above a table gives a credit.
MARK = "windfield_download"
CREDIT_LINE = "# Credit: "


def record_in(folder: Path) -> dict[str, Any] | None:
    """The record of the download in a folder; None if it holds none."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    is_ours = isinstance(record, dict) and MARK in record and isinstance(record.get("files"), dict)
    return record if is_ours else None


def is_reanalysis_beside_stations(path: Path) -> bool:
    """Whether this is a download's reanalysis, which must not pass for one more station."""
    if path.name != REANALYSIS or not path.with_name(OBSERVATIONS).is_file():
        return False
    return record_in(path.parent) is not None
