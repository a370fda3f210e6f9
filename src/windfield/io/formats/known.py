"""The publishers' formats, and how each is recognised by its content."""

from collections.abc import Callable
from dataclasses import dataclass

from windfield.errors import check_choice
from windfield.io.options import ReadOptions
from windfield.io.series import Series
from windfield.io.sources import Source
from windfield.io.tables.text import Text


@dataclass(frozen=True)
class Format:
    """A format's name in words, its test and its reader."""

    title: str
    matches: Callable[[Text], object]
    read: Callable[[Text, Source, ReadOptions], list[Series]]


FORMATS: dict[str, Format] = {}


def recognise(text: Text, name: str | None) -> Format | None:
    """The format of a file, or None for a plain table. ``name`` overrules the content."""
    if name is None:
        return next((known for known in FORMATS.values() if known.matches(text)), None)
    check_choice("--format", name, ["table", *FORMATS])
    return FORMATS.get(name)
