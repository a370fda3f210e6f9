"""Which cells of a grid are read: the nearest with wind to each place, or all of a small grid."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import command, listing, note, option, phrases
from windfield.io.netcdf_input.layout import Layout
from windfield.io.netcdf_input.points import cell_name
from windfield.io.places import SitesLike, read_sites
from windfield.network.network import Network

MAX_CELLS_WITHOUT_PLACE = 100


@dataclass(frozen=True)
class Near:
    """The places for which a grid is read. A grid must cover all sites, but only some stations."""

    places: pd.DataFrame
    are_stations: bool


def places_near(given: SitesLike | Network, crs: str | None) -> Near | None:
    """The places that the option ``near`` names; None if it names none."""
    if isinstance(given, Network):
        placed = given.stations.dropna(subset=["latitude", "longitude"])
        places = placed.drop_duplicates("mast").set_index("mast")
    elif given is None:
        return None
    else:
        places = read_sites(given, crs, "near")
    if places.empty:
        return None
    return Near(places[["latitude", "longitude"]], isinstance(given, Network))


@dataclass
class Choice:
    """The points to read, the places that they serve, and why each other place has none."""

    points: Array
    served: set[str] = field(default_factory=set)
    missed: dict[str, str] = field(default_factory=dict)


def _have_wind(layout: Layout, cells: Array) -> Array:
    """Which cells are not masked. All are taken as such in a file of other weather."""
    found = np.full(len(cells), not layout.wind)
    for level in layout.wind:
        if not found.all():
            found[~found] = np.isfinite(layout.read(level, cells[~found])).any(axis=1)
    return found


def _every_cell(label: str, layout: Layout, notes: list[str]) -> Choice:
    count = layout.points.latitude.size
    if count > MAX_CELLS_WITHOUT_PLACE:
        raise InputError(
            f"{label} is a grid of {count:,} cells, and up to {MAX_CELLS_WITHOUT_PLACE} are read "
            f"whole. Name a place with {option('near', form='LAT,LON')}."
        )
    cells = layout.points.placed
    cells = cells[_have_wind(layout, cells)]
    if count > 1 and layout.wind:
        text = (
            f"Each cell with wind was read as a station: {len(cells)} of {count}. "
            f"{option('near', form='LAT,LON')} takes the nearest to a place."
        )
        notes.append(note("every-cell", text))
    return Choice(cells)


def _nearest_cells(label: str, layout: Layout, places: pd.DataFrame, notes: list[str]) -> Choice:
    around = layout.points.cells_near(places)
    # Most places need only their nearest cell, and those are read together.
    firsts = np.unique([cells[0] for cells, km, reach in around if km[0] <= reach]).astype(int)
    with_wind = set(firsts[_have_wind(layout, firsts)])
    chosen: dict[str, int] = {}
    missed = {}
    told: dict[bool, list[str]] = {True: [], False: []}
    for (name, place), (cells, km, reach) in zip(places.iterrows(), around, strict=True):
        where = f"{name} ({cell_name(*place)})"
        positions = layout.points.positions(cells)
        if km[0] > reach:
            missed[name] = (
                f"{where} lies outside the grid of {label}: the nearest cell, "
                f"{cell_name(*positions.iloc[0])}, is {km[0]:,.0f} km away"
            )
            continue
        rank = 0
        if cells[0] not in with_wind:
            usable = _have_wind(layout, cells[km <= reach])
            if not usable.any():
                missed[name] = f"{label} has only masked cells within {reach:.0f} km of {where}"
                continue
            rank = int(usable.argmax())
        chosen[name] = cells[rank]
        told[rank == 0].append(f"{cell_name(*positions.iloc[rank])}, {km[rank]:.1f} km from {name}")
    if told[True] and layout.wind:
        notes.append(note("nearest-cell", f"The nearest cell was read: {phrases(told[True], 5)}."))
    if not chosen and layout.wind:
        notes.append("It has no wind near any of the places; passed over.")
    if told[False]:
        cells_read = phrases(told[False], 5)
        text = f"The nearest cell is masked, so the next with wind was read: {cells_read}."
        notes.append(note("masked-cell", text))
    return Choice(np.unique(list(chosen.values())).astype(int), set(chosen), missed)


def choose_points(label: str, layout: Layout, near: Near | None, notes: list[str]) -> Choice:
    """Every station of a file, or the cells of its grid that are asked for."""
    if not layout.points.is_grid:
        return Choice(np.arange(layout.points.latitude.size))
    if not layout.points.is_regular and not len(layout.points.placed):
        raise InputError(f"{label} has a grid whose positions are all missing. Check the file.")
    if near is None:
        return _every_cell(label, layout, notes)
    return _nearest_cells(label, layout, near.places, notes)


def check_coverage(choices: list[Choice], near: Near, notes: list[str]) -> None:
    """Refuse a place that none of the grids serves. Of stations, one must be served."""
    served = {name for choice in choices for name in choice.served}
    reasons = {name: why for choice in choices for name, why in choice.missed.items()}
    missed = [name for name in reasons if name not in served]
    if missed and not (near.are_stations and served):
        raise InputError(
            f"{reasons[missed[0]]}. Check the position, or download the area around it. To use "
            f"cells from elsewhere, save them with {command('read')} first."
        )
    if missed:
        text = f"The grid has no cell with wind near station {listing(missed)}."
        notes.append(note("outside-grid", text))
