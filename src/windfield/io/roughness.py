"""The log of the roughness length in m, from a raster of lengths or of land cover.

Every cell of the file is checked and converted before any are averaged.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from windfield.core.arrays import Array, distinct
from windfield.core.checks import with_value
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option
from windfield.geo.blocks import coarse_shape
from windfield.geo.land_cover import FILL_CODES, ROUGHNESS, WATER, certain_legend
from windfield.geo.raster import Raster
from windfield.geo.terrain import SMOOTHEST_GROUND
from windfield.io.bands import no_data_note
from windfield.io.raster_file import RasterFile
from windfield.io.series import require_rows
from windfield.io.tables.containers import TableLike, texts_of
from windfield.io.tables.delimited import best_header, read_rows, without_totals
from windfield.io.tables.units import metres_in

# In m: above that of any city or forest.
_GREATEST_ROUGHNESS = 5
# The logarithm of any roughness length in m lies above the first, and no-data codes lie below it
# or from the second up.
_LEAST_LOGARITHM = -15
_LEAST_HIGH_CODE = 9999
# In km. Finer cells are averaged up to this size: the spacing of the nearest footprint's samples.
_CELL_KM = 0.1
# Those of 600 by 900 km at 90 m, which take 280 MB. A larger area gets larger cells.
_MOST_CELLS = 70_000_000
_CELL_GROWTH = 1.05
# Assumed. A river of half a cell's width fills more than this share of a cell, and a ditch less.
_WET_SHARE = 0.2


class Roughness(NamedTuple):
    """The ``logs``, and if they are means of finer cells, which of them are ``partly_water``."""

    logs: Raster
    partly_water: Raster | None


def _logarithm(lengths: Array) -> Array:
    return np.asarray(np.log(lengths.clip(WATER, _GREATEST_ROUGHNESS)))


def _block(file: RasterFile) -> tuple[int, int]:
    """How many of the file's rows and columns to average into one cell."""
    km = _CELL_KM
    while True:
        tall, wide = (max(int(km / side), 1) for side in file.cell_km)
        if math.prod(coarse_shape(file.shape, (tall, wide))) <= _MOST_CELLS:
            return tall, wide
        km *= _CELL_GROWTH


def _averaged(file: RasterFile, to_log: Callable[[Array], Array], notes: list[str]) -> Roughness:
    block = _block(file)
    if block == (1, 1):
        return Roughness(file.averaged(to_log, block), None)
    raster, of_water = file.averaged_with_count(to_log, block, np.log(SMOOTHEST_GROUND))
    tall, wide = 1000 * np.array(raster.cell_km)
    text = (
        f"{file.name}: the roughness was averaged in logarithms, to cells of {tall:.0f} by "
        f"{wide:.0f} m."
    )
    notes.append(note("raster-averaged", text))
    return Roughness(raster, replace(raster, values=of_water >= _WET_SHARE * math.prod(block)))


@dataclass
class _Lengths:
    """Converts the pieces of a raster in units of ``metres``, and counts what they hold."""

    name: str
    metres: float
    known: int = 0
    zeros: int = 0
    ones: int = 0
    too_rough: int = 0
    greatest: float = 0.0
    all_whole: bool = True
    negatives: set[float] = field(default_factory=set)
    impossible: int = 0
    first_impossible: float = np.nan

    def _count(self, known: Array) -> None:
        self.known += len(known)
        self.zeros += int(np.count_nonzero(known == 0))
        self.ones += int(np.count_nonzero(known == 1))
        self.too_rough += int(np.count_nonzero(known > _GREATEST_ROUGHNESS))
        self.all_whole = self.all_whole and bool((known == np.rint(known)).all())
        self.negatives.update(distinct(known[known < 0])[:2].tolist())
        self.greatest = max(self.greatest, float(known.max(initial=0)))

    def to_log(self, values: Array) -> Array:
        """The log of each length in m, with NaN for an impossible one."""
        lengths = self.metres * values
        self._count(lengths[(lengths > _LEAST_LOGARITHM) & (values < _LEAST_HIGH_CODE)])
        impossible = (lengths < 0) | (lengths > 2 * _GREATEST_ROUGHNESS)
        if impossible.any():
            if not self.impossible:
                self.first_impossible = lengths[impossible][0]
            self.impossible += int(impossible.sum())
            lengths[impossible] = np.nan
        return _logarithm(lengths)

    def check(self) -> None:
        """Refuse a raster whose values are no lengths."""
        # One negative value, such as -1, is a no-data code.
        if len(self.negatives) > 1:
            raise InputError(
                f"{self.name} holds negative values, as the logarithm of roughness does. Give "
                f"{option('Terrain.roughness')} the lengths themselves, in m."
            )
        if self.too_rough > 0.01 * self.known:
            raise InputError(
                f"{self.name} holds roughness lengths over {_GREATEST_ROUGHNESS} m. If they are "
                f"classes, give it as {option('Terrain.land_cover')}; otherwise convert them to m."
            )
        if self.all_whole and self.greatest > 0 and self.ones < self.known:
            raise InputError(
                f"{self.name} holds only whole numbers, which are classes and no lengths in m. "
                f"Give it as {option('Terrain.land_cover')}, with a table of code and roughness as "
                f"{option('Terrain.land_cover_classes')}."
            )

    def notes(self) -> list[Message]:
        """The cells that were not taken at their value."""
        notes = []
        if self.zeros:
            text = f"{self.name}: cells of 0, read as water as in WAsP: {self.zeros:,}."
            notes.append(note("zero-roughness", text))
        if self.impossible:
            notes.append(no_data_note(self.name, self.first_impossible, self.impossible))
        return notes


def from_lengths(file: RasterFile, notes: list[str]) -> Roughness:
    """From a raster of roughness lengths, which must hold nothing else."""
    metres = metres_in(file.unit) or 1.0
    if metres != 1:
        text = f"{file.name}: lengths were converted from {file.unit} to m."
        notes.append(note("raster-unit-converted", text))
    lengths = _Lengths(file.name, metres)
    roughness = _averaged(file, lengths.to_log, notes)
    lengths.check()
    notes.extend(lengths.notes())
    return roughness


def _legend_choices() -> str:
    return with_value(option("Terrain.land_cover_classes"), "|".join(ROUGHNESS))


def _roughness_table(given: TableLike) -> dict[int, float]:
    """Roughness length in m by class code."""
    patterns = ("code|value|id", "roughness.*|z0.*")

    def columns(names: list[str]) -> list[int]:
        found = ([c for c, n in enumerate(names) if re.fullmatch(p, n.lower())] for p in patterns)
        return [matches[0] for matches in found if matches]

    text = texts_of(given, "land cover")[0]
    table = read_rows(text, best_header(text, lambda names: len(columns(names))))
    if len(columns(table.names)) < 2:
        raise InputError(
            f"{text.label} needs the columns code and roughness (m). Add them, or name the legend: "
            f"{_legend_choices()}."
        )
    table = require_rows(without_totals(table))
    codes, lengths = map(table.numbers, columns(table.names))
    if (bad := ~((lengths >= 0) & (lengths <= 5) & (codes % 1 == 0))).any():
        raise table.error(int(bad.argmax()), "give a whole code, and a roughness from 0 to 5 m.")
    return dict(zip(codes.astype(int).tolist(), lengths.tolist(), strict=True))


def _codes_in(file: RasterFile) -> list[int]:
    """Every class that occurs, in rising order."""
    codes: set[int] = set()
    for values in file.distinct_values():
        if (values % 1 != 0).any():
            raise InputError(
                f"{file.name} holds fractions, which are no classes. Resample land cover by the "
                "nearest neighbour or the mode, or give lengths in m as "
                f"{option('Terrain.roughness')}."
            )
        codes.update(map(int, values))
    return sorted(codes)


def _lengths_of(
    codes: list[int], file: RasterFile, legend: TableLike | None, notes: list[str]
) -> Array:
    """The roughness length in m of each class; NaN where the legend has none."""
    if legend is None:
        found = certain_legend(set(codes), file.description, file.colours)
        if found is None:
            raise InputError(
                f"{file.name} does not show its legend: its codes are {listing(codes)}. Give "
                f"{_legend_choices()}, or a table of code and roughness."
            )
        legend, evidence = found
        text = f"The land cover was read by the {legend} legend, known by its {evidence}."
        notes.append(note("legend-inferred", text))
    named = isinstance(legend, str) and legend.lower() in ROUGHNESS
    table = ROUGHNESS[str(legend).lower()] if named else _roughness_table(legend)
    unknown = [code for code in codes if code not in table]
    foreign = [code for code in unknown if code not in FILL_CODES]
    if named and len(foreign) >= max(len(codes) - len(unknown), 1):
        raise InputError(
            f"{file.name} has the codes {listing(foreign)}, which the {legend} legend lacks. Give "
            f"another with {option('Terrain.land_cover_classes')}."
        )
    if unknown:
        text = f"Land-cover codes without a roughness, read as no data: {listing(unknown)}."
        notes.append(note("unknown-classes", text))
    return np.array([table.get(code, np.nan) for code in codes], np.float32)


def _looked_up(codes: Array, logs: Array, classes: Array) -> Array:
    """The value in ``logs`` of each cell's class among the rising ``codes``; NaN for no data."""
    cells = classes.ravel()
    # Classes come in runs, and only the first cell of each is looked up.
    starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
    firsts = cells[starts]
    positions = np.where(np.isfinite(firsts), np.searchsorted(codes, firsts), len(codes))
    by_run = np.append(logs, np.float32(np.nan))[positions]
    return np.repeat(by_run, np.diff(starts, append=len(cells))).reshape(classes.shape)


def from_land_cover(file: RasterFile, legend: TableLike | None, notes: list[str]) -> Roughness:
    """From a raster of classes, by the given legend or the one that the file shows."""
    codes = _codes_in(file)
    logs = _logarithm(_lengths_of(codes, file, legend, notes))
    return _averaged(file, partial(_looked_up, np.array(codes, np.float32), logs), notes)
