"""The rows beside a header that say more of each column: its unit, height, statistic or place."""

import re
from collections import Counter
from dataclasses import dataclass, field

from windfield.io.tables.delimited import BLANKS, Header, split_line
from windfield.io.tables.names import meaning_of, speed_unit, units_in
from windfield.io.tables.numbers import is_number
from windfield.io.tables.text import Text

_MOST_ROWS = 8
_PLACE = ("latitude", "longitude", "elevation")
_LENGTH = r"(?i)\d+([.,]\d+)? ?(m|ft|feet)"
_STATISTIC = r"(?i)avg|average|mean|max(imum)?|min(imum)?|std(ev|dev)?|sd|gust|smp|wvc|tot|count"
_OTHER_UNIT = r"(?i)°.?|deg(rees?)? ?[cf]?|[hk]pa|mbar|%|(utc|gmt)[-+\d:]*|[a-z]{2,}/[a-z_/]{4,}"
# A number, a date or a time of day, as only rows of data have them.
_DATA = r"^[-\d.,:/ ]*\d$|(?<![-+\d:])\d\d?:\d\d|(?<![-+\d])(18|19|20)\d\d(?!\d)"
_TIMES = ("time", "date", "year", "month", "day", "hour")


@dataclass
class HeaderRows:
    """Each column's name in full, as "speed 80m Max (knots)", and what else is said of it.

    ``count`` is the number of lines that this takes under the header. ``places`` holds a cell for
    each column, by the row's label, such as "latitude". ``remarks`` speak of the whole table.
    ``heights`` are those in the names, for columns that turn out to be stations.
    """

    names: list[str]
    units: list[str]
    count: int = 0
    places: dict[str, list[str]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    heights: list[str] = field(default_factory=list)

    def add(self, words: list[str]) -> None:
        """Put a word after each name."""
        self.names = [f"{a} {b}".strip() for a, b in zip(self.names, words, strict=True)]


def _cells(line: str, header: Header) -> list[str]:
    cells = split_line(line.lstrip("# "), header.separator)
    cells[1:] = [re.sub(r"[()\[\]]", "", cell) for cell in cells[1:]]
    cells = [cell.strip("()[]") if cell[:1] in "([" else cell for cell in cells]
    return (cells + [""] * len(header.names))[: len(header.names)]


def _is_a_stations_row(cells: list[str], header: Header) -> bool:
    """Whether the first cell is no label, but a station that is called "Alt" or "Long"."""
    roles = [meaning_of(name).role for name in header.names]
    if roles[0] in _TIMES:
        return False
    times = [cell for cell, role in zip(cells, roles, strict=True) if role in _TIMES]
    return any(times) if times else roles[0] in ("station", "name")


def _take_zone(cells: list[str], found: HeaderRows) -> bool:
    """A row such as "time zone, UTC+1" speaks of the timestamps, wherever they stand."""
    zones = set(cells[1:]) - {""}
    if meaning_of(cells[0]).role != "zone" or len(zones) != 1:
        return False
    found.remarks.append(f"time zone: {zones.pop()}")
    return True


def _take_labelled(cells: list[str], found: HeaderRows) -> bool:
    """A row such as "height, 10, 80", or "latitude, 52.1, 52.3" under the names of stations."""
    label = meaning_of(cells[0])
    values = ["", *cells[1:]]
    if not any(re.search(r"\d", cell) for cell in values):
        return False
    if label.role == "height":
        unit = "ft" if re.search("ft|feet", label.bracket) else "m"
        found.heights = [cell + unit if is_number(cell) else cell for cell in values]
        found.add(found.heights)
    elif label.role in _PLACE:
        found.places[cells[0]] = values
    return label.role in ("height", *_PLACE)


def _take_unlabelled(cells: list[str], found: HeaderRows) -> bool:
    """A row of units, of heights with their unit, or of statistics."""
    filled = [cell for cell in cells[1:] if cell]
    if any(re.search(_DATA, cell) for cell in cells):
        return False
    kinds = f"{_LENGTH}|-", _STATISTIC
    if filled and any(all(re.fullmatch(kind, cell) for cell in filled) for kind in kinds):
        found.add(["", *cells[1:]])
        if any(re.fullmatch(_LENGTH, cell) for cell in filled):
            found.heights = ["", *cells[1:]]
        return True
    has_unit = any(speed_unit(cell) or re.fullmatch(_OTHER_UNIT, cell) for cell in cells)
    if has_unit or any(re.search(_LENGTH + r"(?![a-z/])", c) and units_in(c) for c in filled):
        found.units = cells
        found.add([cell and f"({cell})" for cell in cells])
        return True
    return False


def _upper_words(text: Text, header: Header) -> list[str]:
    """Names that repeat may be told apart by the row above, as "Wind" and "Hi" over "Speed"."""
    blank = [""] * len(header.names)
    repeats = [name for name, count in Counter(header.names).items() if name and count > 1]
    if not repeats or header.line < 1:
        return blank
    upper = split_line(text.head[header.line - 1], header.separator)
    if header.separator == BLANKS:
        # Blanks hide the empty cells, which stand over the date and the time.
        timed = sum(meaning_of(name).role in ("date", "time") for name in header.names[:2])
        upper = [""] * timed + upper
    if len(upper) != len(header.names) or sum(map(bool, upper)) < 2 or upper[0]:
        return blank
    return upper


def is_labelled_row(cells: list[str]) -> bool:
    """Whether these are a label and its numbers, as "height, 10, 80", and no names of columns."""
    return meaning_of(cells[0]).role in ("height", *_PLACE) and all(map(is_number, cells[1:]))


def take_by_column(line: str, header: Header, found: HeaderRows) -> bool:
    """Read a line above or under the table, if it has a label and a number for each column."""
    cells = _cells(line, header)
    # With one value, the row speaks of the whole table.
    is_by_column = sum(map(is_number, cells)) == len(cells) - 1 > 1
    return is_by_column and _take_labelled(cells, found)


def header_rows(text: Text, header: Header) -> HeaderRows:
    """Read the rows between a header and its data, and labelled ones just above it."""
    found = HeaderRows(_upper_words(text, header), [""] * len(header.names))
    found.add(header.names)
    for line in reversed(text.head[max(header.line - _MOST_ROWS, 0) : max(header.line, 0)]):
        if not take_by_column(line, header, found):
            break
    for line in text.head[header.line + 1 :][:_MOST_ROWS]:
        cells = _cells(line, header)
        is_rule = re.fullmatch(r"[-=_ \t,;\"|+]*[-=_]{4}[-=_ \t,;\"|+]*", line)
        is_labelled = not _is_a_stations_row(cells, header) and (
            _take_zone(cells, found) or _take_labelled(cells, found)
        )
        if not (is_rule or is_labelled or _take_unlabelled(cells, found)):
            break
        found.count += 1
    return found
