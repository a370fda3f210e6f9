"""A table of masts or farms, each with its measured mean speed."""

import numpy as np
import pandas as pd

from windfield.core.errors import InputError
from windfield.core.messages import listing, note, prefixed
from windfield.io.notes import as_note
from windfield.io.places import places_from, text_of_places
from windfield.io.series import require_rows
from windfield.io.tables.containers import TableLike, texts_of
from windfield.io.tables.delimited import read_rows, without_totals
from windfield.io.tables.names import SPEED_UNITS, columns_by_role, meaning_of
from windfield.io.tables.table import Table
from windfield.io.tables.unit_columns import with_shared_unit, with_unit_columns

# In m/s. No long-run mean lies outside these.
_POSSIBLE_MEANS = (0.3, 20.0)
# Other columns of numbers, such as a capacity factor, describe the outcome and are no covariates.
_KEPT = ["latitude", "longitude", "elevation", "height"]


def _speed_column(table: Table) -> int:
    columns = columns_by_role(table.names).get("speed", [])
    if len(columns) != 1:
        found = listing(table.names[column] for column in columns or range(len(table.names)))
        raise InputError(
            f"{table.label} needs one column 'speed', with each site's measured mean in m/s. It "
            f"has {found}."
        )
    return columns[0]


def read_measured_sites(given: TableLike, crs: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The sites with their ``speed`` in m/s and their ``group``; and notes on reading them."""
    text, header = text_of_places(texts_of(given, "site"))
    table = with_unit_columns(require_rows(without_totals(read_rows(text, header))))
    column = _speed_column(table)
    table = with_shared_unit(table, [column])
    meaning = meaning_of(table.names[column])
    speed = table.numbers(column) * SPEED_UNITS[meaning.unit or "m/s"]
    lowest, highest = _POSSIBLE_MEANS
    if (is_impossible := (speed < lowest) | (speed > highest)).any():
        row = int(is_impossible.argmax())
        raise table.error(
            row,
            f"{speed[row]:g} is no mean speed in m/s. Correct it or leave it empty, or name the "
            "unit, as in 'speed (km/h)'.",
        )

    group = table.find("group", "farm")
    own = {"speed": speed, "group": np.array("", object) if group is None else table.text(group)}
    sites = places_from(table, crs, "site", own).reindex(columns=[*_KEPT, *own])
    sites["group"] = sites["group"].where(sites["group"] != "", sites.index.to_series())
    sites["height"] = sites["height"].fillna(meaning.height or np.nan)

    unmeasured = sites.index[sites["speed"].isna()]
    sites = sites.drop(unmeasured)
    if sites.empty:
        raise InputError(f"{table.label} holds no measured speed. Fill in its column 'speed'.")
    if len(lacking := sites.index[sites["height"].isna()]):
        raise InputError(
            f"{table.label} does not say at what height {listing(lacking)} measured. Give a column "
            "'height' in m."
        )
    notes = [prefixed("The sites table", as_note(said)) for said in text.notes]
    if len(unmeasured):
        notes.append(note("site-unmeasured", f"Left out, without a speed: {listing(unmeasured)}."))
    return sites, notes
