"""Tables of stations and of sites."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from windfield.core.checks import with_value
from windfield.core.errors import InputError
from windfield.core.messages import listing, option, prefixed
from windfield.io.feature_tables import points_text
from windfield.io.features import is_gis_file, read_features
from windfield.io.formats.plant_yaml import layout_in
from windfield.io.formats.station_lists import publisher_list
from windfield.io.markup import Node, is_yaml
from windfield.io.notes import as_note
from windfield.io.positions import read_lengths, read_positions
from windfield.io.series import require_rows
from windfield.io.tables.containers import TableLike, frame_text, texts_of
from windfield.io.tables.delimited import Header, as_a_table, best_header, read_rows, without_totals
from windfield.io.tables.names import columns_by_role, understood
from windfield.io.tables.table import Table, typed_row
from windfield.io.tables.text import Text
from windfield.io.tables.unit_columns import with_unit_columns
from windfield.io.typed_places import cells_of
from windfield.network.network import MEASURED, STATION_COLUMNS

_RESERVED = {*STATION_COLUMNS, *MEASURED, "station", "site", "time", "flags"}
# In characters. A map's address can be long.
_LONGEST_PLACE = 2000
_TURBINE = r"(?i)(wind)?[ _-]*(turbine|wtg|wea|wt)[ _-]*(name|id|no\.?|nr\.?|number|label|#)?"
_HUB_HEIGHT = (
    r"(?i)(hub[ _-]*(h|ht|hgt|heigh?t?)|hh|t_hh|nabenh(ö|oe?)he|ashoogte)"
    r"(?:[ _]*[(\[]?(?:in )?(?P<unit>m|ft|feet)?(?: ?agl)?[)\]]?)"
)


def _turbine_names(table: Table) -> list[int]:
    """The column that names each turbine. One whose cells repeat names their type."""
    columns = (c for c, name in enumerate(table.names) if re.fullmatch(_TURBINE, name))
    return [c for c in columns if len(set(table.text(c)) - {""}) == len(table)][:1]


def _hub_heights(table: Table, column: int) -> np.ndarray:
    """In m; NaN for a site without one of its own."""
    found = re.fullmatch(_HUB_HEIGHT, table.names[column])
    assert found is not None
    names = [*table.names[:column], f"hub height ({found['unit'] or 'm'})"]
    heights = read_lengths(replace(table, names=names), column)
    if (is_odd := (heights < 2) | (heights > 300)).any():
        row = int(is_odd.argmax())
        raise table.error(
            row, f"a hub height of {heights[row]:g} m is outside 2 to 300. Correct it."
        )
    return heights


def _covariates(table: Table, columns: Sequence[int]) -> dict[str, np.ndarray]:
    """Every further column of numbers, under a name that any file format can hold."""
    found = {}
    for column in columns:
        name = re.sub(r"[^a-z0-9]+", "_", table.names[column].lower()).strip("_")
        if name[:1].isalpha() and name not in _RESERVED and not name.startswith("unnamed"):
            try:
                values = table.numbers(column, large=True)
            except InputError:
                continue
            if not np.isnan(values).all():
                found[name] = values
    return found


def places_from(
    table: Table, crs: str | None, what: str, columns: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """A table of places as a frame indexed by their names, with any ``columns`` that were read."""
    table = with_unit_columns(require_rows(without_totals(table)))
    roles = columns_by_role(table.names)
    positions = read_positions(table, crs)
    if "latitude" not in positions:
        lacking = [name for name in ("latitude", "longitude") if name not in roles]
        raise InputError(
            f"{table.label} has no column for {' or '.join(lacking)}. Its columns are "
            f"{listing(table.names)}; it needs {what}, latitude and longitude."
        )
    keys = [*roles.get("station", []), *roles.get("name", [])]
    if what == "site":
        keys = _turbine_names(table) or keys
    if not keys and what == "station":
        raise InputError(f"{table.label} has no column for the station. Name one 'station'.")
    ids = table.text(keys[0]) if keys else [f"site{row + 1}" for row in range(len(table))]
    others = [*roles.get(None, []), *roles.get("other", []), *roles.get("weather", [])]
    hubs = [c for c, name in enumerate(table.names) if re.fullmatch(_HUB_HEIGHT, name)]
    extra = _covariates(table, [column for column in others if column not in (*keys, *hubs)])
    if hubs and what == "site":
        extra["hub_height"] = _hub_heights(table, hubs[0])
    extra |= columns or {}
    frame = pd.DataFrame(positions | extra, index=pd.Index(ids, name=what, dtype=object))
    if len(keys) > 1:
        frame["name"] = table.text(keys[-1])
    repeats = frame.reset_index().duplicated().to_numpy()
    unplaced = frame[["latitude", "longitude"]].isna().any(axis=1).to_numpy()
    for bad, problem in (
        ((frame.index == "") & ~unplaced, f"the {what} has no name. Name it."),
        (frame.index.duplicated() & ~repeats, f"this {what} is listed twice. Keep one row."),
        (unplaced & (what == "site"), "the site has no position. Give its latitude and longitude."),
    ):
        if bad.any():
            raise table.error(int(bad.argmax()), problem)
    return frame[~repeats & (frame.index != "")]


def place_texts(given: TableLike, crs: str | None, what: str) -> tuple[list[Text], str | None]:
    """The tables in any file of places, and the projection that they are in."""
    if isinstance(given, pd.DataFrame):
        return texts_of(given, what), crs
    if is_yaml(given):
        notes: list[str] = []
        table, own_crs, _ = layout_in(Node.read(given), notes)
        text = frame_text(str(given), table)
        text.notes.extend(notes)
        return [text], own_crs or crs
    if is_gis_file(given):
        return [points_text(read_features(given, crs))], None
    return texts_of(given, what), crs


def read_places(given: TableLike, crs: str | None, what: str) -> tuple[pd.DataFrame, list[str]]:
    """Read stations or sites from a file or a DataFrame; also return the notes on reading it."""
    return places_in(*place_texts(given, crs, what), what)


def text_of_places(texts: list[Text]) -> tuple[Text, Header]:
    """The first of these tables that has positions, and its header."""
    headers = [best_header(text, understood) for text in texts]
    placed = [bool({"latitude", "y"} & set(columns_by_role(h.names))) for h in headers]
    return texts[np.argmax(placed)], headers[np.argmax(placed)]


def places_in(texts: list[Text], crs: str | None, what: str) -> tuple[pd.DataFrame, list[str]]:
    """The places in the first of these tables that has positions, and the notes on reading it."""
    text, header = text_of_places(texts)
    frame = publisher_list(text)
    if frame is None:
        with as_a_table(text, header):
            frame = places_from(read_rows(text, header), crs, what)
    return frame, [prefixed(f"The {what}s table", as_note(said)) for said in text.notes]


def _is_beyond_degrees(cell: str | float) -> bool:
    try:
        return abs(float(str(cell).replace(",", "."))) > 360
    except ValueError:
        return False


def parse_site(
    text: str | Sequence[float], crs: str | None = None, keyword: str = "sites"
) -> dict[str, float]:
    """A site from "LAT,LON[,ELEVATION]" in any form or as numbers; in a projection, from "X,Y"."""
    cells = cells_of(text[:_LONGEST_PLACE]) if isinstance(text, str) else list(text)
    given = with_value(option(keyword), str(text)[:100])
    if len(cells) not in (2, 3):
        raise InputError(f"{given} is not a place. Give LAT,LON or LAT,LON,ELEVATION.")
    projected = crs is not None and any(_is_beyond_degrees(cell) for cell in cells[:2])
    names = ("x", "y", "elevation") if projected else ("latitude", "longitude", "elevation")
    row = typed_row({name: str(cell) for name, cell in zip(names, cells, strict=False)})
    try:
        site = read_positions(row, crs)
    except InputError as error:
        raise InputError(f"{given}: {error}") from None
    if np.isnan(site["latitude"] + site["longitude"]).any():
        raise InputError(f"{given} is not a place. Give LAT,LON in degrees.")
    return {name: float(values[0]) for name, values in site.items()}


SitesLike: TypeAlias = TableLike | Sequence[float] | Sequence[str | Sequence[float]] | None


def read_sites(given: SitesLike, crs: str | None = None, keyword: str = "sites") -> pd.DataFrame:
    """Sites from a table, a file, one (latitude, longitude[, elevation]) or a list of them."""
    if isinstance(given, pd.DataFrame | str | os.PathLike):
        sites, notes = read_places(given, crs, "site")
        # The command reads its sites, and hands them on as a table.
        sites.attrs["notes"] = getattr(given, "attrs", {}).get("notes", notes)
        return sites
    places: list[Any] = [] if given is None else list(given)
    if places and isinstance(places[0], Real):
        places = [places]
    names = pd.Index([f"site{row + 1}" for row in range(len(places))], name="site", dtype=object)
    sites = pd.DataFrame([parse_site(place, crs, keyword) for place in places], names)
    return sites.reindex(columns=["latitude", "longitude", "elevation"])
