"""Columns that say whether a value is sound."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from windfield.core.messages import listing, warning
from windfield.io.formats.layout import Rows
from windfield.io.notes import Counted
from windfield.io.tables.table import Table

# A plain table's status of the whole row or of its speed. "flags" is our own, and is found anew.
_STATUS = (
    r"(?i)((data|wind|speed|ws|sensor)[ _-]*)*(status|quality|qc|flag|validity)([ _-]*(flag|code))?"
)
_GOOD = "ok|good|valid|pass(ed)?|accepted"
_BAD = "bad|invalid|error|fail(ed)?|fault[y]?|suspect|rejected|disabled|ice|iced|icing"


def without_flagged(
    statuses_of: Callable[[Table, int], list[int | None]], bad: str, rows: Rows
) -> Rows:
    """The rows without the values of which any column of status matches ``bad``."""
    table = rows.table
    for column, meaning in enumerate(rows.meanings):
        statuses = [each for each in statuses_of(table, column) if each is not None]
        if statuses and (meaning.quantity or meaning.role in ("speed", "direction", "u", "v")):
            flagged = np.any([table.matches(status, bad) for status in statuses], axis=0)
            if meaning.role == "speed" and flagged.any():
                what = "Speeds dropped for the publisher's quality flag"
                table.notes.append(Counted(what, flagged.sum()))
            table = table.blanking(column, flagged)
    return replace(rows, table=table)


def by_plain_status(rows: Rows) -> Rows:
    """Words such as "invalid" count. What a code means is its maker's to say, so that is asked."""
    table = rows.table
    columns = [c for c, name in enumerate(table.names) if re.fullmatch(_STATUS, name)]
    worded = [c for c in columns if table.matches(c, f"(?i)|{_GOOD}|{_BAD}").all()]
    for column in columns:
        codes = sorted(set(table.distinct(column)[0].to_pylist()))
        if column not in worded and 1 < len(codes) <= 20:
            text = (
                f"Column {table.names[column]!r} has the codes {listing(map(repr, codes), 6)}, "
                "whose meaning is not known, so every row was used. If some mark bad values, "
                "write 'ok' and 'bad' in their place."
            )
            table.notes.append(warning("status-not-used", text))
    return without_flagged(lambda *_: list(worded), f"(?i){_BAD}", rows)
