"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", "none", "nil", "missing", "m", "mm"}
    | {"-", "--", "---", "–", "—", ".", "?", "/", "//", "///", "inf", "-inf", "#n/a", "#nv", "\\n"}
    | {"#value!", "#div/0!", "#num!", "#ref!"}
)
AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}(?:([., '’])\d{3})(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


def parse_number(cell: str, mark: str | None = "any") -> float | None:
    """The value of a cell: NaN if it says "missing", None if it is no number.

    ``mark`` is the table's decimal mark, which decides what 1,234 means: "any" takes a single
    comma or point as decimal, and None (unknown) takes only a point so.
    """
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").lower().replace("−", "-")
    if text in MISSING:
        return math.nan
    if mark is None and "," in text:
        return None
    thousands = {".": ",", ",": "."}.get(mark or "")
    if _PLAIN.fullmatch(text) and not (thousands and thousands in text):
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else math.nan
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    return None


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, and no mark for a missing one."""
    return bool(re.search(r"\d", cell)) and parse_number(cell) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells use where it cannot separate thousands."""
    votes = {".": 0, ",": 0}
    for cell in map(str.strip, cells):
        found = re.fullmatch(r"[-+]?\d*([.,])\d+", cell)
        if found and not re.fullmatch(AMBIGUOUS, cell):
            votes[found[1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
