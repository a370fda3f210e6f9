"""A format that is an ordinary table, once a few things are known of it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from windfield.io.formats.facts import Facts
from windfield.io.series import Marks, Sensors
from windfield.io.tables.dates import Stamps
from windfield.io.tables.delimited import Header, header_with
from windfield.io.tables.names import Meaning, meaning_of
from windfield.io.tables.table import Table
from windfield.io.tables.text import Text


@dataclass(frozen=True)
class Rows:
    """A table, what each of its columns means, and its timestamps as written."""

    table: Table
    meanings: list[Meaning]
    stamps: Stamps | None


@dataclass(frozen=True)
class Layout:
    """How a publisher's tables differ from plain ones.

    Attributes
    ----------
    header
        Finds the names of the columns; None for a file of another format.
    names
        An ordinary name for each pattern of the publisher's, in which ``\\1`` stands for a group.
        An empty one is not read.
    only_named
        Whether the other columns are passed over, or else read by their own names.
    keeps_units
        Whether an ordinary name takes the unit that its column states.
    facts
        What holds unless the file says otherwise.
    states
        The facts that the file gives in a way of its own, from its lines around the table.
    describes
        In place of ``names``: each column's ordinary name or meaning, from those lines too.
    selects
        The text without the tables that are not read, where a file holds several.
    completes
        Adds or mends columns, before their names are read.
    restricts
        Changes the rows, once their times are known.
    is_mast
        Whether all speeds are of one place, even without heights.
    reads_remarks
        Whether the lines around the table are searched for facts. Free text may mislead.
    finds_facts
        Whether they are searched by the general rules, and not by ``states`` alone.
    asks_unit
        Whether the user must give the unit of speed, since m/s is not the usual one.
    """

    title: str
    header: Callable[[Text], Header | None]
    names: Mapping[str, str] = field(default_factory=dict)
    only_named: bool = False
    facts: Facts = field(default_factory=Facts)
    states: Callable[[Text, Table, list[str]], Facts] | None = None
    describes: Callable[[list[str], list[str]], Sequence[str | Meaning]] | None = None
    selects: Callable[[Text], Text] | None = None
    completes: Callable[[Text, Table], Table] | None = None
    restricts: Callable[[Rows], Rows] | None = None
    is_mast: bool = False
    reads_remarks: bool = True
    asks_unit: bool = False
    sensors: Sensors = "any"
    keeps_units: bool = False
    finds_facts: bool = True

    @property
    def marks(self) -> Marks | None:
        """What the format's timestamps mark, if that is known."""
        return self.facts.marks

    def ordinary_name(self, name: str, in_full: str) -> str | Meaning:
        """A column's ordinary name. One that is not read keeps its unit, in case it is chosen."""
        for pattern, ordinary in self.names.items():
            if found := re.fullmatch(pattern, name, re.IGNORECASE):
                units = re.findall(r" \(.*\)$", in_full) if self.keeps_units else []
                return "".join([found.expand(ordinary), *units]) if ordinary else unread(in_full)
        return unread(in_full) if self.only_named else in_full


def unread(name: str) -> Meaning:
    """The meaning of a column that is passed over, unless the user names it."""
    return replace(meaning_of(name), role="other", quantity=None)


def named(*choices: str) -> Callable[[Text], Header | None]:
    """Finds the header that has all the names of one of these lists, with | between names."""

    def header(text: Text) -> Header | None:
        found = (header_with(text, *names.split("|")) for names in choices)
        return next(filter(None, found), None)

    return header
