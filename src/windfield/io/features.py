"""What a GIS or Google Earth saves: KML, KMZ, shapefiles, GeoPackage and GeoJSON, through GDAL.

GDAL would follow a file that points elsewhere. So each file's kind is settled here, and GDAL gets a
checked copy under a plain name.
"""

import io
import json
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing, option
from windfield.geo.region import Outline, Region
from windfield.geo.sphere import to_degrees
from windfield.io.markup import MOST_BYTES, check_size, json_content, xml_root
from windfield.io.sources import file_source

FORMATS = "KML, KMZ, a shapefile, a GeoPackage or GeoJSON"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SUFFIXES = (".kml", ".gpkg", ".geojson", *_SHAPEFILE_PARTS)
# A file whose name ends otherwise is told by its start.
_STARTS = {
    ".shp": rb"\x00\x00\x27\x0a",
    ".gpkg": rb"SQLite format 3",
    ".kml": rb"(?s)\s*<.*<(\w+:)?kml\b|\s*<kml\b",
    ".geojson": rb'(?s)\s*\{.*"(features|geometry|geometries|coordinates)"',
}
# GDAL's own fields for every placemark.
_OF_KML = (
    "id", "description", "timestamp", "begin", "end", "tessellate", "extrude", "visibility",
    "drawOrder", "icon", "snippet",
)  # fmt: skip


@dataclass(frozen=True)
class Features:
    """Single points, lines and polygons in degrees, each with its row of ``fields``."""

    label: str
    shapes: Array
    fields: pd.DataFrame
    notes: list[str]

    def of_dimension(self, dimension: int) -> "Features":
        """Only the points (0), the lines (1) or the polygons (2)."""
        import shapely

        is_kept = shapely.get_dimensions(self.shapes) == dimension
        fields = self.fields[is_kept].dropna(axis=1, how="all").reset_index(drop=True)
        return Features(self.label, self.shapes[is_kept], fields, self.notes)


def _suffix_by_start(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        start = file.read(4000).removeprefix(b"\xef\xbb\xbf")
        return next((end for end, mark in _STARTS.items() if re.match(mark, start)), None)
    return None


def _zipped(path: Path) -> list[zipfile.ZipInfo]:
    """The files of a GIS in a zip or a KMZ."""
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        names = ((entry, PurePosixPath(entry.filename.lower())) for entry in archive.infolist())
        return [entry for entry, name in names if name.suffix in _SUFFIXES and name.name[0] != "."]
    return []


def is_gis_file(given: object) -> bool:
    """Whether this is the path of such a file, or of any part of a shapefile."""
    if not isinstance(given, str | Path):
        return False
    path = Path(given)
    return bool(path.suffix.lower() in _SUFFIXES or _suffix_by_start(path) or _zipped(path))


def _files(path: Path) -> dict[PurePosixPath, bytes]:
    """By name in lower case: a file, the parts of its shapefile, or what is in its zip."""
    source = file_source(path)
    if entries := _zipped(path):
        check_size(str(path), sum(entry.file_size for entry in entries), 5 * MOST_BYTES)
        try:
            with zipfile.ZipFile(io.BytesIO(source.load())) as archive:
                return {PurePosixPath(e.filename.lower()): archive.read(e) for e in entries}
        except Exception as error:
            raise InputError(f"{path} is a broken zip ({error}). Save it again.") from None
    suffix = _suffix_by_start(path) or path.suffix.lower()
    if suffix in _SHAPEFILE_PARTS:
        beside = (each for each in path.parent.iterdir() if each.stem == path.stem)
        parts = (each for each in beside if each.suffix.lower() in _SHAPEFILE_PARTS)
        return {PurePosixPath(each.name.lower()): file_source(each).load() for each in parts}
    if suffix != ".gpkg":
        check_size(str(path), path.stat().st_size)
    return {PurePosixPath(f"content{suffix}"): source.load()}


def _plain_geojson(label: str, content: Any) -> bytes:
    """Without a projection that is a link, which GDAL would fetch."""
    try:
        text = json.dumps(content, default=lambda value: np.asarray(value).tolist())
    except (RecursionError, TypeError, ValueError):
        text = ""
    if not text.startswith("{") or '"type"' not in text:
        raise InputError(f"{label} holds no polygon, and no other shape. Give {FORMATS}.")
    if re.search(r'(?i)"type": "(link|url)"', text):
        raise InputError(f"{label} gives its projection as a link. Save it in EPSG:4326.")
    return text.encode()


def _checked(label: str, suffix: str, data: bytes) -> bytes:
    if suffix == ".geojson":
        return _plain_geojson(label, json_content(label, data))
    if suffix == ".kml":
        is_sound = xml_root(label, data).lower() in ("kml", "document", "folder", "placemark")
        data = data.lstrip()
    else:
        is_sound = suffix not in _STARTS or bool(re.match(_STARTS[suffix], data))
    if not is_sound:
        raise InputError(f"{label} is no {suffix} file, or it is damaged. Save it again.")
    return data


def _layers(label: str, files: dict[PurePosixPath, bytes]) -> Iterator[tuple[str, Any, Any, Any]]:
    """Each layer's name, projection, shapes as WKB, and fields."""
    import pyogrio

    stems = list(dict.fromkeys(name.with_suffix("") for name in files))
    with tempfile.TemporaryDirectory() as folder:
        copies = {n: Path(folder, f"{stems.index(n.with_suffix(''))}{n.suffix}") for n in files}
        for name, copy in copies.items():
            copy.write_bytes(_checked(label, name.suffix, files[name]))
        for name, copy in copies.items():
            if name.suffix not in _STARTS:
                continue
            if name.suffix == ".shp" and name.with_suffix(".shx") not in files:
                raise InputError(f"{label} lacks its .shx file. Keep a shapefile's parts together.")
            try:
                layers = pyogrio.list_layers(copy)[:, 0]
                for number, layer in enumerate(layers):
                    about, _, shapes, columns = pyogrio.raw.read(copy, layer=number)
                    fields = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)))
                    if name.suffix == ".kml":
                        fields = fields.drop(columns=list(_OF_KML), errors="ignore")
                        fields["altitudeMode"] = fields.get("altitudeMode", "")
                        fields["altitudeMode"] = fields["altitudeMode"].fillna("")
                    if shapes is not None and len(shapes):
                        yield layer if len(layers) > 1 else name.stem, about["crs"], shapes, fields
            except (RuntimeError, ValueError) as error:
                problem = str(error).replace(str(copy), "it").split(";")[0][:200]
                raise InputError(f"{label} cannot be read ({problem}). Save it again.") from None


def _projected_back(crs: str, points: Array) -> Array:
    from pyproj import CRS

    latitude, longitude = to_degrees(points[:, 0], points[:, 1], crs)
    upward = (axis for axis in CRS(crs).axis_info if axis.direction == "up")
    metres = next((axis.unit_conversion_factor for axis in upward), 1.0)
    return np.column_stack([longitude, latitude, metres * points[:, 2]])


def _in_degrees(label: str, shapes: Array, stated: str | None, given: str | None) -> Array:
    """GeoJSON is said to be in degrees whatever it holds, so the ``given`` projection may count."""
    import shapely

    x, y = np.abs(shapely.get_coordinates(shapes)).T
    could_be_degrees = bool((x <= 360).all() and (y <= 90).all())
    crs = stated if stated not in (None, "EPSG:4326", "EPSG:4979", "OGC:CRS84") else None
    if crs is None and could_be_degrees:
        return shapes
    if (crs := crs or given) is None:
        raise InputError(
            f"{label} is not in degrees, and states no projection. Save it in EPSG:4326, longitude "
            f"first, or with its .prj file; for places, {option('crs')} can name one."
        )
    # A straight edge in a projection is a curve in degrees.
    if not could_be_degrees:
        shapes = shapely.segmentize(shapes, max(np.ptp(x), np.ptp(y), 1.0) / 200)
    return np.asarray(shapely.transform(shapes, partial(_projected_back, crs), include_z=True))


def _single_parts(shapes: Array) -> tuple[Array, Array]:
    """Without collections, and the feature that each is of."""
    import shapely

    rows = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, of_part = shapely.get_parts(shapes, return_index=True)
        rows = rows[of_part]
    is_shape = shapely.is_geometry(shapes) & ~shapely.is_empty(shapes)
    return shapes[is_shape], rows[is_shape]


def _whole_across_180(shapes: Array) -> Array:
    """An edge from 179° to −179° takes the short way, so its shape goes on beyond 180°."""
    import shapely

    points, of_shape = shapely.get_coordinates(shapes, return_index=True)
    steps = np.abs(np.diff(points[:, 0]))
    crossing = np.unique(of_shape[1:][(steps > 180) & (steps < 360) & (np.diff(of_shape) == 0)])
    shapes = shapes.copy()
    shapes[crossing] = shapely.transform(
        shapes[crossing], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])
    )
    return shapes


def read_features(given: Outline, crs: str | None = None, across_180: bool = False) -> Features:
    """All layers of a file, or GeoJSON that is parsed already. Invalid polygons are mended."""
    import shapely

    if isinstance(given, Mapping):
        label = "The outline"
        files = {PurePosixPath("content.geojson"): _plain_geojson(label, dict(given))}
    else:
        label, files = str(given), _files(Path(given))
    with warnings.catch_warnings(action="ignore"):
        layers = list(_layers(label, files))

    parts, tables, notes = [np.zeros(0, object)], [], []
    for name, stated, binary, fields in layers:
        shapes, rows = _single_parts(shapely.from_wkb(binary, on_invalid="fix"))
        if len(shapes):
            parts.append(_in_degrees(label, shapely.force_3d(shapes), stated, crs))
            tables.append(fields.reindex(rows).dropna(axis=1, how="all").assign(_layer=name))
    if not tables:
        raise InputError(f"{label} holds no polygon, and no other shape. Give {FORMATS}.")
    shapes, fields = np.concatenate(parts), pd.concat(tables, ignore_index=True)
    if across_180:
        shapes = _whole_across_180(shapes)

    if (is_invalid := ~shapely.is_valid(shapes)).any():
        reasons = [reason.split("[")[0] for reason in shapely.is_valid_reason(shapes[is_invalid])]
        notes.append(f"Invalid shapes were mended: {len(reasons)} ({listing(set(reasons))}).")
        shapes, rows = _single_parts(shapely.make_valid(shapes))
        fields = fields.iloc[rows].reset_index(drop=True)
    return Features(label, shapes, fields, notes)


def read_region(given: Outline, crs: str | None = None) -> Region:
    """The union of a file's polygons, or else of its closed lines, as a drawn path gives them."""
    import shapely

    features = read_features(given, crs)
    polygons = features.of_dimension(2).shapes
    if not len(polygons):
        polygons = shapely.get_parts(shapely.polygonize(features.of_dimension(1).shapes))
    if not len(polygons):
        raise InputError(f"{features.label} holds no polygon. Draw the outline as one.")
    return Region(shapely.union_all(shapely.force_2d(polygons)))
