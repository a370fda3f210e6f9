"""Splitting text into a table: separator, header and rows."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from windfield.core.errors import InputError
from windfield.io.notes import Counted
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text

BLANKS = " "
SEPARATORS = ("\t", ";", "|", ",", BLANKS)
# Both assumed: what a header's score is worth over rows of another width, and what blanks lose.
_MISFIT_WEIGHT = 0.4
_BLANKS_PENALTY = 0.5
_UNIT_CELL = (
    r"(?i)[(\[]?(|-|m|ft|feet|km|km/h|mph|knots|[km]?w|deg(rees)?|°[NE]?|m/s|%|units?|text)[)\]]?"
)


@dataclass(frozen=True)
class Header:
    """Column names, their separator, and the line (from 0) that holds them.

    One that ``is_doubtful`` is only the likeliest line of a file that may have no header.
    """

    names: list[str]
    separator: str
    line: int
    is_doubtful: bool = False


def split_line(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line."""
    if separator == BLANKS:
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def header_at(text: Text, line: int, separator: str) -> Header:
    """The header on a known line, without the # that may start it."""
    return Header(split_line(text.head[line].lstrip("# "), separator), separator, line)


def header_with(text: Text, *names: str) -> Header | None:
    """The first line that has all these column names, in any letter case, with any separator."""
    wanted = {name.casefold() for name in names}
    if not all(name in text.folded_head for name in wanted):
        return None
    for number, line in enumerate(text.head):
        if all(name in line.casefold() for name in wanted):
            for separator in (s for s in SEPARATORS if s in line):
                header = header_at(text, number, separator)
                if wanted <= {name.casefold() for name in header.names}:
                    return header
    return None


def best_header(text: Text, score: Callable[[list[str]], float]) -> Header:
    """The line and separator whose cells look most like column names over rows of that width.

    ``score`` says how many of the names are understood. Title lines, comments and empty rows above
    the header lose to it.
    """
    filled = [n for n, line in enumerate(text.head) if line.strip(',;|\t" ')][:130]
    best, best_rank = Header([""], ",", 0, True), (-1.0, False, 0)
    # Blanks must not cut up a name such as "Hub height" in a line that has a real separator.
    settled = set()
    for separator in SEPARATORS:
        if separator != "," and not any(separator in text.head[number] for number in filled):
            continue
        rows = [split_line(text.head[number], separator) for number in filled]
        for index, number in enumerate(filled[:100]):
            names = header_at(text, number, separator).names
            width = len(_without_empty_tail(names))
            if width < 2 or all(re.fullmatch(r"[-+\d.,:/ TZ]*", name) for name in names):
                continue
            shaped = _fit(rows[index + 1 : index + 21], len(names))
            if separator == BLANKS and number in settled:
                continue
            if shaped and score(names) > 1:
                settled.add(number)
            rank = (_discounted(score(names), separator, shaped), shaped, min(width, 3))
            if rank > best_rank:
                numbers = sum(bool(re.fullmatch(r"[-+]?[\d.,]+", name)) for name in names)
                is_prose = separator == BLANKS or sum(len(n.split()) > 4 for n in names) > 0
                is_doubtful = not score(names) and (is_prose or not shaped or numbers > width / 3)
                best, best_rank = Header(names, separator, number, is_doubtful), rank
    return best


@contextmanager
def as_a_table(text: Text, header: Header) -> Iterator[None]:
    """Where reading fails under a doubtful header, the cause is that there is none."""
    try:
        yield
    except InputError:
        if not header.is_doubtful:
            raise
        raise InputError(
            f"{text.label} is in no known format, and has no row of column names. If it is a "
            "table, put a row of names above its values, with a comma or a tab between them."
        ) from None


def _fit(rows: list[list[str]], width: int) -> bool:
    """Whether most rows have this width. Short ones under a label are remarks, as in a footer."""
    rows = [row for row in rows if len(row) > 1]
    fits = sum(width <= len(row) + 1 and not "".join(row[width:]).strip() for row in rows)
    remarks = sum(len(row) + 1 < width and row[0][:1].isalpha() for row in rows)
    return fits > 0 and fits >= 0.7 * (len(rows) - min(remarks, fits))


def _discounted(score: float, separator: str, fits_rows: bool) -> float:
    """Blanks also split a sentence, so they lose a tie, and must fit the rows to count at all."""
    if separator == BLANKS:
        return (score if fits_rows else 0.0) - _BLANKS_PENALTY
    return score if fits_rows else score * _MISFIT_WEIGHT


def _without_empty_tail(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell.strip()), default=0)]


def read_rows(
    text: Text, header: Header, wanted: Iterable[int | str] | None = None, skip: int = 0
) -> Table:
    """The rows below a header, after ``skip`` more lines. Only ``wanted`` columns are loaded.

    Empty rows, repeats of the header and remarks (a first cell alone) are passed over.
    """
    names = [name.casefold() for name in header.names]
    asked = range(len(names)) if wanted is None else wanted
    found = [c if isinstance(c, int) else _index(names, c.casefold()) for c in asked]
    columns = sorted({0, *(column for column in found if column is not None)})
    first = header.line + 1 + skip
    body = memoryview(text.data)[text.offset_of(first) :]
    separator = header.separator
    if separator == BLANKS and b'"' not in text.data:
        lines = bytes(body).split(b"\n")
        body, separator = memoryview(b"\n".join(b"\t".join(line.split()) for line in lines)), "\t"

    def numbered_rows() -> Iterator[tuple[int, list[str]]]:
        stream = io.StringIO(bytes(body).decode(errors="replace"))
        reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
        line = first + 1
        try:
            for row in reader:
                if row:
                    yield line, row
                line = first + reader.line_num + 1
        except csv.Error:
            raise InputError(f"{text.label}, line {line}: a quote is never closed.") from None

    def line_of(row: int) -> int:
        return next(itertools.islice(numbered_rows(), row, None), (first + 1, []))[0]

    cells = _split_evenly(body, separator, len(names), columns)
    if cells is None:
        cells = _split_ragged(text, numbered_rows(), len(names), columns, separator)
    table = Table(
        text.label, header.names, cells, line_of, text.notes, header.separator, text.missing
    )
    return _without_clutter(table)


def _index(names: list[str], name: str) -> int | None:
    return names.index(name) if name in names else None


def _split_evenly(
    body: memoryview, separator: str, width: int, columns: list[int]
) -> dict[int, pa.Array] | None:
    """The quick way, for the usual file in which every row has the header's width."""
    if separator == BLANKS or f'{separator} "'.encode() in bytes(body[:20_000]):
        return None
    quoted = b'"' in body.obj  # type: ignore[operator]
    labels = [str(position) for position in range(width)]
    used = [labels[position] for position in columns]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(body),
            arrow_csv.ReadOptions(column_names=labels, block_size=1 << 20, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, quote_char=quoted and '"'),
            arrow_csv.ConvertOptions(
                include_columns=used,
                column_types=dict.fromkeys(used, pa.string()),
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    cells = {position: table[str(position)].combine_chunks() for position in columns}
    # An open quote swallows the lines after it; the careful way names the line.
    return None if quoted and len(table) < _count_lines(body) else cells


def _count_lines(body: memoryview) -> int:
    ends = np.flatnonzero(np.frombuffer(body, np.uint8) == ord("\n"))
    return int((np.diff(ends, prepend=-1, append=len(body)) > 1).sum())


def _too_many_cells(row: list[str], width: int, separator: str) -> str:
    """What to do. Decimal commas leave pairs of whole numbers, and no decimal point."""
    pairs = re.findall(r"(?<![^,])-?\d+,\d+(?![^,])", ",".join(row))
    has_points = any(re.fullmatch(r"-?\d*\.\d+", cell) for cell in row)
    if separator == "," and len(pairs) >= len(row) - width and not has_points:
        return "If its numbers have decimal commas, put quotes around them."
    return "Remove the extra cells or name their columns, and quote any that holds the separator."


def _split_ragged(
    text: Text,
    rows: Iterator[tuple[int, list[str]]],
    width: int,
    columns: list[int],
    separator: str,
) -> dict[int, pa.Array]:
    cells: dict[int, list[str]] = {position: [] for position in columns}
    short, row = 0, [""] * width
    for line, row in rows:
        if sum(cell.count("\n") for cell in row) > 3 or row[-1].endswith("\n"):
            raise InputError(f"{text.label}, line {line}: a quote is never closed. Close it.")
        if row[0].startswith("#") and len(row) != width:
            row = []
        if len(row) > width and len(_without_empty_tail(row)) > width:
            raise InputError(
                f"{text.label}, line {line}: {len(row)} cells under a header of {width}. "
                + _too_many_cells(row, width, separator)
            )
        short += 1 < len(row) < width
        for position, column in cells.items():
            column.append(row[position] if position < len(row) else "")
    if 1 < len(row) < width and short == 1 and not text.data.endswith(b"\n"):
        text.notes.append("The last line is cut short, and was dropped.")
        for column in cells.values():
            column[-1] = ""
    elif short:
        text.notes.append(
            Counted("Rows shorter than the header, their last cells read as empty", short)
        )
    return {position: pa.array(column, pa.string()) for position, column in cells.items()}


def _without_clutter(table: Table) -> Table:
    if not len(table):
        return table
    first = table.cells[0]
    others = [column for position, column in table.cells.items() if position]
    bare = np.ones(len(table), bool)
    for column in others or [first]:
        rows = np.flatnonzero(bare)
        cells = column if len(rows) == len(table) else column.take(rows)
        blank = pc.or_(pc.ascii_is_space(cells), pc.equal(pc.binary_length(cells), 0))
        bare[rows] = blank.to_numpy(zero_copy_only=False)
    drop = np.zeros(len(table), bool)
    if bare.any():
        # A lone date or station code is a row without values, and no remark.
        cell = pc.utf8_trim_whitespace(first.filter(bare))
        remark = pc.match_substring_regex(cell, r"^$|^[#\[]|^\PN*$|\pL{3}.* .*\pL{3}|\pL[:=]")
        drop[bare] = remark.to_numpy(zero_copy_only=False)
        if remarks := pc.sum(pc.and_(remark, pc.not_equal(cell, ""))).as_py():
            table.notes.append(Counted("Lines that hold only a remark, passed over", remarks))
    # A search of the raw bytes spares the usual file, which never repeats its header.
    if table.names[0].encode() not in (first.buffers()[2] or pa.py_buffer(b"")).to_pybytes():
        return table.rows(~drop)
    repeated = ~drop
    for position in list(table.cells)[:2]:
        cell = pc.ascii_trim(table.cells[position], "# ")
        repeated &= pc.equal(cell, table.names[position]).to_numpy(zero_copy_only=False)
    return table.rows(~drop & ~repeated)


def with_length_units(table: Table, units: list[str]) -> Table:
    """The table with the feet and kilometres of a row of units in its columns' names."""
    names = list(table.names)
    for column, unit in enumerate(units[: len(names)]):
        if found := re.fullmatch(r"(?i)[(\[]?(ft|feet|km)[)\]]?", unit):
            names[column] += f" ({found[1]})"
    return replace(table, names=names)


def without_totals(table: Table) -> Table:
    """The table without a row of totals at its foot, or a row of units under its names."""
    clutter = np.zeros(len(table), bool)
    if len(table) > 1:
        first, last = ([c[row].as_py().strip() for c in table.cells.values()] for row in (0, -1))
        clutter[-1] = any(re.fullmatch(r"(?i)(totals?|sum|average):?", cell) for cell in last[:2])
        clutter[0] = all(re.fullmatch(_UNIT_CELL, cell) for cell in first)
        if clutter[0] and len(first) == len(table.names):
            table = with_length_units(table, first)
    if clutter.any():
        table.notes.append(Counted("Rows of totals or units, passed over", clutter.sum()))
    return table.rows(~clutter)
