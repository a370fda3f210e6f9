"""The unit of speed in the lines above or under a table."""

import re

from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, option, warning
from windfield.io.tables.delimited import Header
from windfield.io.tables.names import units_in
from windfield.io.tables.text import Text

# A threshold or an accuracy, as "under 2 knots", is no statement of the unit.
_AMOUNT = r"(?i)(?<!in )(?<![(\[\d.,/])\d+(?:[.,]\d+)? ?[a-z][a-z/]*"


def is_english(remarks: list[str]) -> bool:
    """Whether a logger is set to English units: mph and feet."""
    return any(re.match(r"(?i)\W*(site )?units\W+(english|imperial)\b", line) for line in remarks)


def calm_unit(remarks: list[str]) -> set[str]:
    """The unit of a threshold for calms, which a program writes in that of its speeds."""
    return units_in(" ".join(line for line in remarks if re.search(r"(?i)calm threshold", line)))


def units_of_wind(remarks: list[str]) -> set[str]:
    """The units in the lines that speak of the wind as it stands in the table."""
    lines = (re.sub(_AMOUNT, " ", line) for line in remarks)
    on_wind = " ".join(line for line in lines if re.search(r"(?i)wind|speed|v[ie]+nt", line))
    return set() if re.search(r"(?i)convert|original", on_wind) else units_in(on_wind)


def unit_questions(named: set[str], around: set[str]) -> list[Message]:
    """Warn where the lines ``around`` a table have other units than its columns, which hold."""
    if not (named and around) or named & around:
        return []
    text = (
        f"The lines around the table say {listing(sorted(around))}, but the speeds were read in "
        f"{listing(sorted(named))}, as their column says. If that is wrong, correct its name."
    )
    return [warning("units-conflict", text, grave=True)]


def unit_in_remarks(text: Text, remarks: list[str]) -> str | None:
    """The speed unit in a line such as "Mean wind (knots)". Several leave it to the user."""
    lines = list(filter(units_in, (re.sub(_AMOUNT, " ", line) for line in remarks)))
    on_wind = [line for line in lines if re.search(r"(?i)wind|speed|v[ie]+nt", line)]
    said = " ".join(on_wind or lines)
    units = units_in(said) or calm_unit(remarks)
    if not units and is_english(remarks):
        units = {"mph"}
    if len(units) > 1 or (units - {"m/s"} and re.search(r"(?i)convert|original", said)):
        raise InputError(
            f"{text.label}: the lines around the table mention {' and '.join(sorted(units))}, and "
            f"the speed's column names no unit. Give {option('unit')}."
        )
    text.notes.extend(f"The unit, {unit}, was taken from around the table." for unit in units)
    return next(iter(units), None)


def title_unit(text: Text, header: Header) -> str | None:
    """The speed unit in the lines above the header."""
    return unit_in_remarks(text, text.head[: header.line])
