"""Splitting a plain table's rows by station and height, each with what is stated of its place."""

from dataclasses import replace
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.core.messages import warning
from windfield.io.positions import read_positions
from windfield.io.series import Series, by_station
from windfield.io.tables.table import Table, table_of
from windfield.network.network import MARKS


def _facts_in_columns(table: Table, roles: dict[str, int], crs: str | None) -> dict[str, Array]:
    place = read_positions(table, crs)
    for role in ("name", "zone"):
        if role in roles:
            place[role] = table.text(roles[role])
    for mark in MARKS:
        if table.find(mark) is not None:
            place[mark] = table.numbers(mark)
    return place


def _is_at_another_height(whole: Series, place: dict[str, Array]) -> bool:
    """Whether the speed's name has a height that the column of heights never has."""
    if "height" not in whole.place or np.isnan(place.get("height", np.nan)).all():
        return False
    return not np.isclose(place["height"], whole.place["height"], rtol=0.01).any()


def by_place(whole: Series, table: Table, roles: dict[str, int], crs: str | None) -> list[Series]:
    """Split by station, and by height where the rows give several."""
    place = _facts_in_columns(table, roles, crs)
    if "channel" in whole.place:
        # The heights of a mast's columns come before that of the mast.
        place.pop("height", None)
    elif _is_at_another_height(whole, place):
        text = (
            f"The speed's name says {whole.place['height']:g} m, which was used, but the column of "
            f"heights says {np.nanmax(place.pop('height')):g} m. If so, rename the speed."
        )
        table.notes.append(warning("heights-conflict", text))
    if "station" in roles:
        keyed, column = table, roles["station"]
    else:
        # Without a station column, rows at different positions are different stations.
        keys = np.full(len(table), whole.station, object)
        if "latitude" in place and _moves(place["latitude"], place["longitude"]):
            pairs = zip(place["latitude"], place["longitude"], strict=True)
            keys = np.array([f"{north:.4f} {east:.4f}" for north, east in pairs], object)
        keyed, column = table.with_column(keys), 0
    heights = np.unique(place["height"]) if "height" in place else ()
    series = by_station(whole, keyed, column, place)
    if len(heights) < 2 or whole.stamps is None:
        return series
    split = []
    for height in heights:
        rows = np.isnan(place["height"]) if np.isnan(height) else place["height"] == height
        facts = {name: values[rows] for name, values in place.items()}
        split += by_station(whole.rows(rows), keyed.rows(rows), column, facts)
    if len(split) == len(series):
        return series
    names = [part.station for part in split]
    return [
        replace(part, place={**part.place, "channel": f"{part.place.get('height', np.nan):g}m"})
        if names.count(part.station) > 1
        else part
        for part in split
    ]


def _moves(latitude: Array, longitude: Array) -> bool:
    known = ~np.isnan(latitude)
    return bool(known.any() and np.ptp(latitude[known]) + np.ptp(longitude[known]) > 0)


def place_of_column(table: Table, rows: dict[str, list[str]], column: int) -> dict[str, Any]:
    """What labelled rows of the header, such as "latitude", say of one column."""
    if not rows:
        return {}
    cells = table_of(f"{table.label}, header", list(rows), [[r[column]] for r in rows.values()], 1)
    found = read_positions(replace(cells, notes=table.notes), None)
    return {name: values[0] for name, values in found.items() if not np.isnan(values[0])}
