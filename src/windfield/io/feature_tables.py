"""The points of a GIS file as a table of places, and places and shapes as a GIS file."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing
from windfield.io.features import Features
from windfield.io.netcdf import FORMAT_VERSION
from windfield.io.sources import GIS_SUFFIXES
from windfield.io.tables.containers import frame_text
from windfield.io.tables.names import meaning_of
from windfield.io.tables.text import Text

_DRIVERS = dict(zip(GIS_SUFFIXES, ("GeoJSON", "LIBKML", "GPKG"), strict=True))


def _with_third_coordinate(table: pd.DataFrame, z: Array, notes: list[str]) -> pd.DataFrame:
    """It is a ground level, unless KML sets it above the ground or pins the point to that."""
    modes = table.pop("altitudeMode") if "altitudeMode" in table else "absolute"
    roles = {meaning_of(str(name)).role for name in table}
    for role, mode in (("elevation", "absolute"), ("height", "relativeToGround")):
        is_stated = (z != 0) & np.asarray(modes == mode)
        if role not in roles and is_stated.any():
            table[role] = np.where(is_stated, z, np.nan)
            notes.append(f"The points' third coordinate was taken as their {role}.")
    return table


def _with_distinct_names(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Google Earth gives every new placemark the same name."""
    keys = [name for name in table if meaning_of(str(name)).role in ("station", "name")]
    for key in keys[:1] if len(keys) == 1 else ():
        names = table[key].astype("string").fillna("").replace("", "site")
        if (is_repeated := names.duplicated(keep=False)).any():
            numbers = (names.groupby(names).cumcount() + 1).astype("string")
            names = names.mask(is_repeated, names + " " + numbers)
            notes.append("Points that share a name were numbered.")
        table[key] = names
    return table


def points_text(features: Features) -> Text:
    """The points with their fields, as the text that the table engine reads."""
    import shapely

    points = features.of_dimension(0)
    if not len(points.shapes):
        raise InputError(f"{features.label} holds lines or areas, and no point. Mark each place.")
    notes = list(features.notes)
    if others := len(features.shapes) - len(points.shapes):
        notes.append(f"Lines and areas were passed over: {others}.")
    layers = points.fields["_layer"].unique()
    if len(layers) > 1:
        notes.append(f"The points of all layers were read: {listing(layers)}.")

    # A point may have been moved since its fields were filled.
    of_position = ("latitude", "longitude", "x", "y")
    stale = [name for name in points.fields if meaning_of(str(name)).role in of_position]
    table = points.fields.drop(columns=["_layer", *stale]).replace("", None)
    table = table.dropna(axis=1, how="all").assign(**points.fields.filter(["altitudeMode"]))
    longitude, latitude, z = shapely.get_coordinates(points.shapes, include_z=True).T
    table = _with_distinct_names(_with_third_coordinate(table, z, notes), notes)
    table = table.replace(r"\s+", " ", regex=True).assign(latitude=latitude, longitude=longitude)
    text = frame_text(features.label, table)
    text.notes.extend(notes)
    return text


def write_features(shapes: Array, fields: pd.DataFrame, path: Path) -> None:
    """Shapes in degrees, each with its row of fields. Google Earth shows the field ``name``."""
    import pyogrio
    import shapely

    fields = fields.assign(format_version=FORMAT_VERSION)
    columns = [
        values.to_numpy() if values.dtype.kind in "fiub" else values.to_numpy(str).astype(object)
        for _, values in fields.items()
    ]
    driver = _DRIVERS[path.suffix.lower()]
    try:
        with warnings.catch_warnings(action="ignore"):
            pyogrio.raw.write(
                path,
                shapely.to_wkb(shapes),
                columns,
                list(fields),
                layer="windfield",
                driver=driver,
                geometry_type="Unknown",
                crs="EPSG:4326",
                layer_options={"RFC7946": "YES"} if driver == "GeoJSON" else None,
            )
        # GDAL does not always report a full disk.
        pyogrio.read_info(path, force_feature_count=True)
    except RuntimeError as error:
        raise OSError(str(error)) from None


def write_places(table: pd.DataFrame, path: Path) -> None:
    """A point for each row. The first column names it."""
    import shapely

    if "latitude" not in table or table["latitude"].isna().any():
        raise InputError(f"{path.name} needs a position for every place. Save it as .csv.")
    points = shapely.points(table["longitude"], table["latitude"])
    fields = table.drop(columns="name", errors="ignore").rename(columns={table.columns[0]: "name"})
    write_features(points, fields, path)
