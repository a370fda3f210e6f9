"""XML, JSON and YAML, read safely: no entities, no objects, and within limits of size and depth."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.io.sources import PathLike, file_source

YAML_SUFFIXES = (".yaml", ".yml")
MOST_BYTES = 100_000_000
# YAML is parsed ten times as slowly.
_MOST_YAML_BYTES = 10_000_000
_DEEPEST = 60


def check_size(label: str, size: int, limit: int = MOST_BYTES) -> None:
    """Refuse a file of more bytes than the limit."""
    if size > limit:
        raise InputError(
            f"{label} holds over {limit / 1e6:g} MB, the limit for its format. Save only the part "
            "that is needed."
        )


def _too_deep(label: str) -> InputError:
    return InputError(f"{label} is nested over {_DEEPEST} levels deep, the limit. Export it again.")


def xml_root(label: str, data: bytes) -> str:
    """The name of the root element, once the whole file is found to be safe for any parser."""
    check_size(label, len(data))
    path: list[str] = []
    roots: list[str] = []

    def enter(name: str, _: object) -> None:
        if not path:
            roots.append(name.rpartition(":")[2])
        path.append(name)
        if len(path) > _DEEPEST:
            raise _too_deep(label)

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{label} declares entities, which are not read. Export it again.")

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.EndElementHandler = lambda _: path.pop()
    parser.EntityDeclHandler = refuse_entities
    try:
        parser.Parse(data.lstrip(), True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{label} is no readable XML ({error}). Export it again.") from None
    return roots[0]


def json_content(label: str, data: bytes) -> Any:
    """The parsed file."""
    check_size(label, len(data))
    try:
        return json.loads(data)
    except RecursionError:
        raise _too_deep(label) from None
    except ValueError as error:
        raise InputError(f"{label} is no readable JSON ({error}). Export it again.") from None


def is_yaml(given: object) -> bool:
    """YAML has no mark of its own, so this goes by the file's name."""
    return isinstance(given, str | Path) and Path(given).suffix.lower() in YAML_SUFFIXES


def _yaml_content(path: Path) -> Any:
    """With every value as text, so that no tag makes an object."""
    import yaml

    if path.is_file():
        check_size(str(path), path.stat().st_size, _MOST_YAML_BYTES)
    data = file_source(path).load()
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        depth = 0
        for event in yaml.parse(data, loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > _DEEPEST:
                raise _too_deep(str(path))
        return yaml.load(data, loader)
    except yaml.YAMLError as error:
        problem = " ".join(str(error).replace('in "<byte string>", ', "at ").split())
        raise InputError(f"{path} is no readable YAML ({problem[:200]}). Correct it.") from None


@dataclass(frozen=True)
class Node:
    """A part of a YAML file, under its ``key``. One that the file lacks is false."""

    path: Path
    key: str
    content: Any

    @classmethod
    def read(cls, path: PathLike) -> "Node":
        """A whole file."""
        return cls(Path(path), "", _yaml_content(Path(path)))

    def __bool__(self) -> bool:
        return bool(self.content) and self.content not in ("null", "~")

    def __getitem__(self, key: str) -> "Node":
        return self._child(key, self.content.get(key) if isinstance(self.content, dict) else None)

    def _child(self, key: str, content: Any) -> "Node":
        # windIO and FLORIS name another file with the tag !include. It is read when it is needed.
        if is_yaml(content):
            return Node.read(self.path.parent / content)
        return Node(self.path, key, content)

    def members(self) -> dict[str, "Node"]:
        """Those of a mapping by their keys, or of a list by their positions."""
        pairs: Any = enumerate(self.content) if isinstance(self.content, list) else ()
        if isinstance(self.content, dict):
            pairs = self.content.items()
        return {str(key): self._child(f"{self.key} {key}", content) for key, content in pairs}

    @property
    def text(self) -> str:
        """Empty unless it is a single value."""
        return self.content if self and isinstance(self.content, str) else ""

    def numbers(self) -> Array:
        """A list of finite numbers, or one alone."""
        cells = self.content if isinstance(self.content, list) else [self.content]
        try:
            values = np.array([float(cell) for cell in cells])
        except (TypeError, ValueError):
            values = np.array([np.nan])
        if not (len(values) and np.isfinite(values).all()):
            raise InputError(f"{self.path}: {self.key} must hold numbers. Correct it.")
        return values

    def number(self) -> float | None:
        """None if the file lacks it."""
        return float(self.numbers()[0]) if self else None
