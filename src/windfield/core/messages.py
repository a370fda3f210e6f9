"""What windfield tells its user: notes, warnings, and the names of options within them.

Code decides by a message's ``code`` and ``severity``, and never by its words. No text spells out an
option: it asks :func:`option`, which answers as the front end in use would write it.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from typing import Any, Protocol

# The code of a note that credits a source. Its words are the licence's, and are never changed.
CREDIT = "credit"


class Severity(IntEnum):
    """How much a message matters. The gravest are shown first."""

    NOTE = 0  # what was inferred, converted or dropped
    WARNING = 1  # a reason to distrust the result
    GRAVE = 2  # the result may say nothing about this place


class Message(str):
    """A sentence for the user, with a ``code`` that names its kind, such as "missing-months".

    It is a string, so that it can stand wherever users expect one.
    """

    code: str
    severity: Severity

    def __new__(cls, code: str, text: str, severity: Severity) -> "Message":
        message = super().__new__(cls, text)
        message.code = code
        message.severity = severity
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.code, str(self), self.severity)


def note(code: str, text: str) -> Message:
    """A statement of what was inferred, converted, merged, flagged or dropped."""
    return Message(code, text, Severity.NOTE)


def warning(code: str, text: str, *, grave: bool = False) -> Message:
    """A reason to distrust a result. A ``grave`` one is shown before the others."""
    return Message(code, text, Severity.GRAVE if grave else Severity.WARNING)


def code_of(text: str) -> str | None:
    """A message's code; None for a plain string, as users may put into a network of their own."""
    return text.code if isinstance(text, Message) else None


def prefixed(prefix: str, text: str) -> str:
    """The same message about something in particular, as in "The reference: …"."""
    if code_of(text) == CREDIT:
        return text
    if isinstance(text, Message):
        return Message(text.code, f"{prefix}: {text}", text.severity)
    return f"{prefix}: {text}"


def gravest_first(warnings: Iterable[str]) -> list[str]:
    """Each warning once, the grave ones first, and otherwise in the given order."""

    def severity(text: str) -> Severity:
        return text.severity if isinstance(text, Message) else Severity.WARNING

    return sorted(dict.fromkeys(warnings), key=severity, reverse=True)


def folded(texts: Iterable[str], names: Iterable[str] = ()) -> list[str]:
    """Of messages that differ only in figures or in these ``names``, the first and a count."""
    longest_first = sorted(map(str, names), key=len, reverse=True)
    varying = re.compile(
        "|".join([*(rf"(?<!\w){re.escape(name)}(?!\w)" for name in longest_first), r"\S*\d\S*"])
    )
    alike: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        alike.setdefault(varying.sub("#", text), []).append(text)
    return [
        f"{first} (And {len(rest)} more like it.)" if rest else first
        for first, *rest in alike.values()
    ]


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name)[:60] for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def phrases(texts: Sequence[str], most: int = 8) -> str:
    """As :func:`listing`, of phrases that hold commas themselves, and are given whole."""
    rest = f"; and {len(texts) - most} more" if len(texts) > most else ""
    return "; ".join(texts[:most]) + rest


class Spelling(Protocol):
    """How a front end writes options and commands. It must be picklable."""

    def option(self, keyword: str, value: object, form: str | None) -> str:
        """See :func:`option`."""

    def command(self, name: str) -> str:
        """See :func:`command`."""


class PythonSpelling:
    """As the public functions take them."""

    def option(self, keyword: str, value: object, form: str | None) -> str:
        """``timezone=``, ``unit='mph'`` or ``Terrain(elevation=)``."""
        owner, _, name = keyword.rpartition(".")
        text = f"{name}=" if value is None else f"{name}={value!r}"
        return f"{owner}({text})" if owner else text

    def command(self, name: str) -> str:
        """``windfield.energy()``."""
        return f"windfield.{name}()"


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=PythonSpelling())  # noqa: B039


def current_spelling() -> Spelling:
    """The spelling in use, to be handed to another thread or process."""
    return _spelling.get()


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """Have the messages of this block name options in a front end's own way."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def option(keyword: str, value: object = None, *, form: str | None = None) -> str:
    """An option as its user would write it: ``timezone=`` in Python, ``--timezone`` in a shell.

    ``keyword`` is the Python name. One of another class or function has that name in front, as in
    "Terrain.elevation". ``value`` is one to suggest, and ``form`` a shell's word for any, as FILE.
    """
    return _spelling.get().option(keyword, value, form)


def command(name: str) -> str:
    """A command, or the function of that name, as its user would write it."""
    return _spelling.get().command(name)
