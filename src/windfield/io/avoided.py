"""Areas to avoid, from GIS files or tables of places, with their setbacks."""

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from windfield.core.checks import check_between
from windfield.core.errors import InputError
from windfield.core.messages import Message, note, option, prefixed, warning
from windfield.geo.region import Outline
from windfield.geo.setbacks import NOTHING_AVOIDED, Avoided
from windfield.io.features import is_gis_file, read_features
from windfield.io.notes import as_note
from windfield.io.places import text_of_places
from windfield.io.positions import read_positions
from windfield.io.series import require_rows
from windfield.io.tables.containers import TableLike, texts_of
from windfield.io.tables.delimited import as_a_table, read_rows, without_totals

Shapes: TypeAlias = Outline | TableLike
AvoidLike: TypeAlias = (
    Avoided | Shapes | tuple[Shapes, float] | Sequence[Shapes | tuple[Shapes, float]] | None
)

# In m.
_WIDEST_SETBACK = 50_000


def _points(given: TableLike, crs: str | None) -> Any:
    """Of a table of places, such as houses. Their names do not matter."""
    import shapely

    text, header = text_of_places(texts_of(given, "places to avoid"))
    with as_a_table(text, header):
        table = require_rows(without_totals(read_rows(text, header)))
        positions = read_positions(table, crs)
    if "latitude" not in positions:
        raise InputError(f"{text.label} has no latitude and longitude. Give them, or a GIS file.")
    if (is_unplaced := np.isnan(positions["latitude"] + positions["longitude"])).any():
        raise table.error(int(is_unplaced.argmax()), "the place has no position. Give it one.")
    return shapely.points(positions["longitude"], positions["latitude"])


def _one(given: Shapes, metres: float, crs: str | None) -> Avoided:
    import shapely

    check_between(f"A setback of {option('avoid')}", metres, 0, _WIDEST_SETBACK)
    label = str(given) if isinstance(given, str | os.PathLike) else "The places to avoid"
    messages: list[Message] = []
    if isinstance(given, Mapping) or is_gis_file(given):
        features = read_features(given, crs, across_180=True)
        shapes = shapely.force_2d(features.shapes)
        messages += map(as_note, features.notes)
    else:
        shapes = _points(given, crs)
    without_area = int((shapely.get_dimensions(shapes) < 2).sum())
    if without_area and not metres:
        text = f"Its {without_area:,} points and lines have no area, and no setback. Give one in m."
        messages.append(warning("no-setback", text))
    messages.append(note("avoided", f"Shapes that are avoided by {metres:g} m: {len(shapes):,}."))
    told = tuple(prefixed(label, message) for message in messages)
    return Avoided(shapes, np.full(len(shapes), float(metres)), told, ((label, shapes),))


def read_avoided(given: AvoidLike, crs: str | None = None) -> Avoided:
    """From a file, from a file and its setback in m, or from a list of those."""
    if given is None or isinstance(given, Avoided):
        return given or NOTHING_AVOIDED
    if isinstance(given, str | os.PathLike | Mapping | pd.DataFrame):
        return _one(given, 0.0, crs)
    parts: list[Any] = list(given)
    if len(parts) == 2 and isinstance(parts[1], Real):
        return _one(parts[0], float(parts[1]), crs)
    return sum((read_avoided(part, crs) for part in parts), NOTHING_AVOIDED)
