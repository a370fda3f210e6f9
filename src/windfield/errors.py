"""The exception and warning classes."""

import warnings
from collections.abc import Iterable, Sequence


class WindfieldError(Exception):
    """Base of every error that windfield raises on purpose."""


class InputError(WindfieldError, ValueError):
    """The input or an option cannot be used. The message names the cause and the remedy."""


class WindfieldWarning(UserWarning):
    """The result was computed, but there is a reason to distrust it."""


def warn(messages: Iterable[str]) -> None:
    """Issue each distinct message as a :class:`WindfieldWarning`."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, WindfieldWarning, stacklevel=3)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name)[:60] for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def check_choice(option: str, value: str, choices: Sequence[str]) -> None:
    """Refuse a value that is not one of an option's choices."""
    if value not in choices:
        raise InputError(f"{option} {value!r} is not known. Choose from {', '.join(choices)}.")


def check_between(option: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside an option's closed range. NaN is outside every range."""
    if not low <= value <= high:
        raise InputError(f"{option} is {value:g}. Give a value from {low:g} to {high:g}.")
