"""Obstacles from a table of points, or from a GIS file's shapes."""

import os
import re
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing, option, prefixed
from windfield.geo.obstacles import Obstacles
from windfield.io.features import Features, is_gis_file, read_features
from windfield.io.notes import as_note
from windfield.io.places import text_of_places
from windfield.io.positions import read_lengths, read_positions
from windfield.io.series import require_rows
from windfield.io.tables.containers import TableLike, frame_text, texts_of
from windfield.io.tables.delimited import as_a_table, read_rows, without_totals
from windfield.io.tables.names import meaning_of
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text
from windfield.io.tables.unit_columns import with_shared_unit, with_unit_columns

ObstaclesLike: TypeAlias = Obstacles | TableLike | None

_MOST_OBSTACLES = 20_000
# In m: above any forest or building that a formula for fences could describe, and any one's width.
_TALLEST = 150
_WIDEST = 5000


def _column(table: Table, word: str) -> int | None:
    named = (
        c for c, name in enumerate(table.names) if re.search(rf"(?<![a-z]){word}", name.lower())
    )
    return next(named, None)


def _fields_text(features: Features) -> Text:
    """A row for each shape. Google Earth keeps a height as a third coordinate above the ground."""
    import shapely

    fields = features.fields
    table = fields.filter(regex=r"(?i)^(height|width|porosity|units?$)").copy()
    if "altitudeMode" in fields and not any(meaning_of(name).role == "height" for name in table):
        tops = [
            shapely.get_coordinates(shape, include_z=True)[:, 2].max() for shape in features.shapes
        ]
        table["height"] = np.where(fields["altitudeMode"] == "relativeToGround", tops, np.nan)
    longitude, latitude = shapely.get_coordinates(shapely.centroid(features.shapes)).T
    text = frame_text(features.label, table.assign(latitude=latitude, longitude=longitude))
    text.notes.extend(features.notes)
    return text


def _porosities(table: Table) -> Array:
    column = _column(table, "porosity")
    if column is None:
        table.notes.append("No porosity is stated, so all are solid. Trees have about 0.5.")
        return np.zeros(len(table))
    is_percent = table.matches(column, ".*%") | ("%" in table.names[column])
    numbers = table.with_column([cell.rstrip("% ") for cell in table.text(column)])
    values = replace(numbers, names=[table.names[column]], _encoded={}).numbers(0)
    return np.asarray(np.nan_to_num(values) / np.where(is_percent, 100, 1))


def _obstacles_in(table: Table, shapes: Array | None, crs: str | None) -> Obstacles:
    import shapely

    if len(table) > _MOST_OBSTACLES:
        raise InputError(
            f"{table.label} has {len(table):,} obstacles, and the limit is {_MOST_OBSTACLES:,}. "
            "Keep those within a kilometre of the site."
        )
    positions = read_positions(table, crs)
    if "latitude" not in positions or "height" not in positions:
        raise InputError(
            f"{table.label} needs a latitude, a longitude and a height for each obstacle, and a "
            f"width for a point. Its columns are {listing(table.names)}."
        )
    if shapes is None:
        shapes = shapely.points(positions["longitude"], positions["latitude"])
    column = _column(table, "width")
    width = np.full(len(table), np.nan) if column is None else read_lengths(table, column)
    height, porosity = positions["height"], _porosities(table)
    has_width = (shapely.get_dimensions(shapes) > 0) | ((width > 0) & (width <= _WIDEST))
    for is_sound, problem in (
        (np.isfinite(positions["latitude"] + positions["longitude"]), "a position"),
        ((height > 0) & (height <= _TALLEST), f"a height above the ground, of up to {_TALLEST} m"),
        (has_width, f"a width of up to {_WIDEST:,} m"),
        ((porosity >= 0) & (porosity <= 1), "a porosity from 0 (solid) to 1, or with a % sign"),
    ):
        if not is_sound.all():
            raise table.error(int(is_sound.argmin()), f"the obstacle needs {problem}. Give it one.")
    notes = tuple(prefixed("The obstacles", as_note(text)) for text in table.notes)
    return Obstacles(shapely.force_2d(shapes), height, width, porosity, notes)


def read_obstacles(given: ObstaclesLike, crs: str | None = None) -> Obstacles | None:
    """From latitude, longitude, height, width and any porosity; or from shapes with a height."""
    if given is None or isinstance(given, Obstacles):
        return given
    if not isinstance(given, pd.DataFrame | str | os.PathLike):
        raise InputError(f"{option('obstacles')} takes a file or a table. Give one.")
    shapes = None
    if is_gis_file(given):
        features = read_features(str(given), crs)
        shapes, texts, crs = features.shapes, [_fields_text(features)], None
    else:
        texts = texts_of(given, "obstacles")
    text, header = text_of_places(texts)
    with as_a_table(text, header):
        table = with_unit_columns(require_rows(without_totals(read_rows(text, header))))
        lengths = [_column(table, word) for word in ("height", "width")]
        table = with_shared_unit(table, [column for column in lengths if column is not None])
        return _obstacles_in(table, shapes, crs)
