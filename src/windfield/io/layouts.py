"""A farm's layout: a table of places whose further columns say what stands at each."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, prefixed, warning
from windfield.io.formats.plant_yaml import layout_in
from windfield.io.markup import Node, is_yaml
from windfield.io.notes import as_note
from windfield.io.places import place_texts, places_from, text_of_places
from windfield.io.positions import read_lengths
from windfield.io.series import require_rows
from windfield.io.sources import PathLike
from windfield.io.tables.containers import TableLike
from windfield.io.tables.delimited import as_a_table, read_rows, without_totals
from windfield.io.tables.table import Table
from windfield.io.tables.unit_columns import with_unit_columns
from windfield.io.turbines import TurbineLike, read_turbine
from windfield.layout import MOST_TURBINES, FarmLayout
from windfield.turbine import GENERIC, Turbine

LayoutLike: TypeAlias = FarmLayout | TableLike | None

# Columns by their names in lower case, with single blanks between the words and without a unit.
_TYPES = (
    "type", "model", "turbine type", "turbine model", "wtg type", "wtg model", "t model",
    "power curve", "curve", "typ", "anlagentyp",
)  # fmt: skip
_NAMES_OR_TYPES = ("turbine", "wtg")
_DIAMETERS = ("diameter", "rotor", "rotor diameter", "t rd", "rotordurchmesser")
_RATINGS = ("rated kw", "rated power", "rating", "capacity", "t cap")
_EXISTING = ("existing", "is existing", "neighbour", "neighbor", "external", "status")
_YES = ("yes", "y", "true", "1", "x", "existing", "operating", "built", "neighbour", "neighbor")
_NO = ("", "no", "n", "false", "0", "new", "planned", "proposed", "own")
_CURVE_SUFFIXES = ("", ".wtg", ".yaml", ".yml", ".csv", ".xlsx", ".txt")
_UNIT = r"[ _(\[]+(?:in )?(m|ft|feet)[)\]]?$"


def _column(table: Table, names: tuple[str, ...]) -> int | None:
    """The first that has one of these names."""
    own = [re.sub(r"[\W_]+", " ", re.sub(_UNIT, "", name.lower())).strip() for name in table.names]
    return next((own.index(name) for name in names if name in own), None)


def _curve_file(name: str, folder: Path | None) -> Path | None:
    """The file of that name, beside the layout. Its extension may be left out."""
    for suffix in _CURVE_SUFFIXES if name else ():
        with suppress(OSError, ValueError):
            path = (folder or Path()) / f"{name}{suffix}"
            if path.is_file():
                return path
    return None


def _type_column(table: Table, folder: Path | None) -> int | None:
    """A column named "turbine" holds types if its cells repeat, or name power curves."""
    column = _column(table, _NAMES_OR_TYPES)
    if column is not None:
        cells = table.text(column)
        names_curves = any(c.lower() in GENERIC or _curve_file(c, folder) for c in cells[:20])
        if names_curves or (len(set(cells)) < len(cells) and _column(table, _TYPES) is None):
            return column
    return _column(table, _TYPES)


def _diameters(table: Table, column: int) -> Array:
    diameters = read_lengths(table, column)
    if (is_odd := (diameters < 0.3) | (diameters > 400)).any():
        row = int(is_odd.argmax())
        raise table.error(
            row, f"a rotor of {diameters[row]:g} m is outside 0.3 to 400. Correct it."
        )
    return diameters


def _are_existing(table: Table, column: int) -> Array:
    words = [re.sub(r"[.,]0+$", "", cell.lower()) for cell in table.text(column)]
    for row, word in enumerate(words):
        if word not in (*_YES, *_NO):
            problem = f"{word[:40]!r} in column {table.names[column]!r} is not understood"
            raise table.error(row, f"{problem}. Write 'existing' or 'new', or 'yes' or 'no'.")
    return np.isin(words, _YES)


def _places(table: Table, crs: str | None, folder: Path | None) -> pd.DataFrame:
    """With the columns ``type``, ``diameter`` and ``existing``."""
    table = with_unit_columns(require_rows(without_totals(table)))
    if len(table) > MOST_TURBINES:
        raise InputError(
            f"{table.label} has {len(table):,} turbines, and the limit is {MOST_TURBINES}. Split "
            "it into farms."
        )
    of_type = _type_column(table, folder)
    of_diameter, of_existing = _column(table, _DIAMETERS), _column(table, _EXISTING)
    columns: dict[str, Any] = {
        "type": "" if of_type is None else table.text(of_type),
        "diameter": np.nan if of_diameter is None else _diameters(table, of_diameter),
        "existing": False if of_existing is None else _are_existing(table, of_existing),
    }
    taken = of_type, of_diameter, of_existing, _column(table, _RATINGS)
    names = ["" if column in taken else name for column, name in enumerate(table.names)]
    places = places_from(replace(table, names=names), crs, "site", columns)
    # The only height of a turbine is its hub's.
    if "height" in places:
        heights = places.pop("height")
        if "hub_height" not in places and heights.notna().any():
            places["hub_height"] = heights
    return places.drop(columns="name", errors="ignore")


def _turbine_named(
    name: str, folder: Path | None, types: Mapping[str, TurbineLike] | PathLike | None
) -> Turbine | None:
    if isinstance(types, Mapping) and name in types:
        return read_turbine(types[name])
    if name.lower() in GENERIC:
        return read_turbine(name)
    if path := _curve_file(name, folder):
        return read_turbine(path)
    if isinstance(types, str | os.PathLike):
        with suppress(InputError):
            return read_turbine(types, name=name)
    return None


def _about_unknown_types(label: str, places: pd.DataFrame, unknown: list[str]) -> list[Message]:
    """One type without a curve can be the turbine that is given. Several cannot."""
    of_own = [name for name in unknown if name in set(places["type"][~places["existing"]])]
    if len(of_own) > 1:
        raise InputError(
            f"{label} has the turbine types {listing(of_own)}, which have no power curves. Put a "
            f"file of each name beside it, or give a library of them as {option('turbine')}."
        )
    messages = []
    if of_own:
        text = f"The type {of_own[0][:60]} has no power curve, so the given turbine must stand in."
        messages.append(note("type-without-curve", text))
    if of_neighbours := [name for name in unknown if name not in of_own]:
        text = (
            f"The neighbours' type {listing(of_neighbours)} names no power curve. Their wakes are "
            "those of the farm's own turbine, with any rotor and hub that the layout states."
        )
        messages.append(warning("neighbour-without-curve", text))
    return messages


def read_layout(
    given: LayoutLike,
    *,
    crs: str | None = None,
    types: Mapping[str, TurbineLike] | PathLike | None = None,
) -> FarmLayout:
    """A wind farm's turbines, from a table, a GIS file, or windIO or FLORIS YAML.

    Parameters
    ----------
    given
        A file or a DataFrame with a name and a position for each turbine. Further columns may
        give its ``hub_height`` and rotor ``diameter`` in m, its ``type``, and whether it is an
        ``existing`` neighbour. A type is a generic name, or that of a file beside the layout.
    crs
        The projection of ``x`` and ``y``, such as "EPSG:32632".
    types
        More types: a mapping from their names to turbines, or a table with a row for each.

    Returns
    -------
    FarmLayout
        For the ``layout`` of :func:`energy`, :func:`assess` and :func:`serve`.

    Raises
    ------
    InputError
        If a position or a type cannot be told, or there are over 500 turbines.

    Examples
    --------
    >>> import pandas as pd
    >>> import windfield
    >>> table = pd.DataFrame({"name": ["A", "B"], "latitude": [56.3, 56.305], "longitude": 8.8})
    >>> windfield.read_layout(table.assign(type="generic-6mw", existing=["no", "yes"]))
    <FarmLayout of 1 turbines and 1 neighbours>
    """
    if isinstance(given, FarmLayout):
        return given
    if not isinstance(given, pd.DataFrame | str | os.PathLike):
        raise InputError(f"{option('layout')} takes a file or a table. Give one.")
    folder = None if isinstance(given, pd.DataFrame) else Path(given).parent
    texts, crs = place_texts(given, crs, "layout")
    text, header = text_of_places(texts)
    with as_a_table(text, header):
        places = _places(read_rows(text, header), crs, folder)
    messages = [as_note(said) for said in text.notes]
    if places["existing"].all():
        places["existing"] = False
        messages.append(note("all-existing", "All its turbines exist, and so they are the farm."))

    names = [name for name in places["type"].unique() if name]
    by_type = {name: _turbine_named(name, folder, types) for name in names}
    unknown = [name for name, turbine in by_type.items() if turbine is None]
    messages += _about_unknown_types(text.label, places, unknown)
    turbines = {
        site: found for site, name in places["type"].items() if (found := by_type.get(name))
    }
    if is_yaml(given):
        described = layout_in(Node.read(str(given)), [])[2]
        turbines = dict(zip(places.index, described, strict=False))

    positions = places.drop(columns=["type", "diameter", "existing"])
    return FarmLayout(
        sites=positions[~places["existing"]],
        neighbours=positions[places["existing"]],
        turbines=turbines,
        diameters=places["diameter"].dropna().to_dict(),
        messages=tuple(prefixed("The layout", message) for message in messages),
    )
