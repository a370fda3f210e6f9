"""A table of text cells that can name the line of any of them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing, option
from windfield.io.notes import Counted
from windfield.io.tables.numbers import AMBIGUOUS, decimal_mark, parse_number


def unguarded(cells: Any) -> Any:
    """Without the apostrophe that keeps a spreadsheet from running a name as a formula."""
    return pc.replace_substring_regex(cells, r"^'(\s*[-=+@])", r"\1")


@dataclass(frozen=True)
class Table:
    """Named columns of Arrow strings; only those in ``cells`` were loaded.

    A column is given by its position, or by its name in any letter case. The second of one name is
    "name#2". ``missing`` holds the codes for a missing value; None where no option sets them.
    """

    label: str
    names: list[str]
    cells: dict[int, Any]
    line_of: Callable[[int], int]
    notes: list[str] = field(default_factory=list)
    separator: str = ""
    missing: tuple[str, ...] | None = None
    # Several steps ask for one column's distinct cells, each through its own copy of the table.
    _encoded: dict[int, tuple[Any, Any, Array]] = field(
        default_factory=dict, compare=False, repr=False
    )

    def __len__(self) -> int:
        return len(next(iter(self.cells.values()), ()))

    @cached_property
    def distinct_names(self) -> list[str]:
        """The names, with a number after each repeat."""
        seen: Counter[str] = Counter()
        names = []
        for name in self.names:
            seen[name.casefold()] += 1
            count = seen[name.casefold()]
            names.append(f"{name}#{count}" if name and count > 1 else name)
        return names

    def find(self, *names: str) -> int | None:
        """Position of the first of these names that the table has."""
        own = [name.casefold() for name in self.names]
        if any("#" in name for name in names):
            own = [name.casefold() for name in self.distinct_names]
        return next((own.index(name.casefold()) for name in names if name.casefold() in own), None)

    def position(self, column: int | str) -> int:
        """Position of a column that must be there."""
        found = column if isinstance(column, int) else self.find(column)
        if found is None:
            raise InputError(
                f"{self.label} has no column {column!r}. Its columns are "
                f"{listing(self.distinct_names, 20)}."
            )
        return found

    def error(self, row: int, problem: str) -> InputError:
        """An error that names the file and the line, if the table came from one."""
        if not self.label:
            return InputError(problem)
        return InputError(f"{self.label}, line {self.line_of(int(row))}: {problem}")

    def rows(self, keep: Array) -> "Table":
        """The rows picked by a mask."""
        if keep.all():
            return self
        kept = np.flatnonzero(keep)
        cells = {position: column.take(kept) for position, column in self.cells.items()}
        return replace(
            self, cells=cells, line_of=lambda row: self.line_of(int(kept[row])), _encoded={}
        )

    def loaded(self) -> "Table":
        """The same table, with no name on the columns that were not loaded."""
        return replace(self, names=[n if c in self.cells else "" for c, n in enumerate(self.names)])

    def with_column(self, values: Any) -> "Table":
        """The same lines, with these strings as their only column."""
        return replace(self, cells={0: pa.array(values, pa.string())})

    def adding(self, name: str, values: Any) -> "Table":
        """The table with one more column of strings."""
        cells = self.cells | {len(self.names): pa.array(values, pa.string())}
        return replace(self, names=[*self.names, name], cells=cells)

    def blanking(self, column: int, rows: Array) -> "Table":
        """The table with a column's cells empty in these rows (a mask)."""
        return replace(self, cells=self.cells | {column: pc.if_else(rows, "", self.cells[column])})

    def distinct(self, column: int | str) -> tuple[Any, Array]:
        """A column's distinct cells, trimmed, and which of them each row holds."""
        position = self.position(column)
        cells = self.cells[position]
        known = self._encoded.get(position)
        if known is None or known[0] is not cells:
            encoded = pc.dictionary_encode(cells)
            known = cells, pc.utf8_trim_whitespace(encoded.dictionary), encoded.indices.to_numpy()
            self._encoded[position] = known
        return known[1], known[2]

    def text(self, column: int | str) -> Array:
        """A column as trimmed strings."""
        values, codes = self.distinct(column)
        return np.asarray(unguarded(values).to_numpy(zero_copy_only=False)[codes])

    def matches(self, column: int | str, pattern: str) -> Array:
        """Whether each trimmed cell matches a regular expression whole."""
        values, codes = self.distinct(column)
        found = pc.match_substring_regex(values, f"^(?:{pattern})$")
        return np.asarray(found.to_numpy(zero_copy_only=False)[codes])

    def part(self, column: int | str, pattern: str) -> "Table":
        """A one-column table of what the pattern's group ``(?P<part>...)`` takes from each cell."""
        position = self.position(column)
        found = pc.struct_field(pc.extract_regex(self.cells[position], pattern), "part")
        return replace(self, names=[self.names[position]], cells={0: found.fill_null("")})

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, where any cell settles it."""
        sample = [cell for column in self.cells.values() for cell in column[:300].to_pylist()]
        return decimal_mark(sample) or {",": ".", ";": ","}.get(self.separator)

    def numbers(
        self,
        column: int | str,
        words: Callable[[str], float | None] | None = None,
        large: bool = False,
    ) -> Array:
        """A column as floats, NaN where missing. Any other text is an error.

        ``words`` reads cells that are no numbers. In a ``large`` column, 1,234 may be a thousand.
        """
        values, codes = self.distinct(column)
        if self.missing:
            values = self._without_missing(values, codes)
        if not large:
            try:
                blank = pc.if_else(pc.equal(values, ""), None, values)
                quick = pc.cast(blank, pa.float64()).to_numpy(zero_copy_only=False)
                return np.asarray(np.where(np.isinf(quick), np.nan, quick)[codes])
            except pa.ArrowInvalid:
                pass
        name = self.names[self.position(column)]
        parsed = np.empty(len(values))
        for index, cell in enumerate(values.to_pylist()):
            mark = self.decimal if large and re.fullmatch(AMBIGUOUS, cell) else "any"
            number = parse_number(cell, mark)
            if number is None and words is not None:
                number = words(cell)
            if number is None:
                row = int(np.argmax(codes == index))
                fault = "is not a number" if mark else "may be a decimal or a thousand"
                remedy = "Correct it, or leave it empty" if mark else "Write it without the comma"
                if mark and self.missing is not None:
                    given = option("missing", cell[:40])
                    remedy = f"Correct it, or give {given} if it marks a missing value"
                raise self.error(row, f"{cell[:40]!r} in column {name!r} {fault}. {remedy}.")
            parsed[index] = number
        return np.asarray(parsed[codes])

    def _without_missing(self, values: Any, codes: Array) -> Any:
        """Distinct cells, with the codes for a missing value empty. -99 also means -99.0."""
        words = {code.casefold() for code in self.missing or ()}
        numbers = {parse_number(code) for code in words} - {None}
        is_code = np.array(
            [
                cell.casefold() in words or parse_number(cell) in numbers
                for cell in values.to_pylist()
            ],
            bool,
        )
        if count := np.count_nonzero(is_code[codes]):
            self.notes.append(Counted("Cells with a code for a missing value", count))
        return pc.if_else(is_code, "", values)

    def optional(self, *names: str) -> Array | None:
        """The numbers of the first of these columns that the table has."""
        position = self.find(*names)
        return None if position is None else self.numbers(position)


def table_of(label: str, names: Sequence[str], columns: Sequence[Any], first_line: int) -> Table:
    """A table from columns of strings whose rows are consecutive lines."""
    cells = {position: pa.array(column, pa.string()) for position, column in enumerate(columns)}
    return Table(label, list(names), cells, lambda row: row + first_line)


def typed_row(cells: Mapping[str, str]) -> Table:
    """An option's values by name, as a table of one row. Its errors name no file and no line."""
    return table_of("", list(cells), [[cell] for cell in cells.values()], 1)
