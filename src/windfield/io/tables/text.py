"""From bytes in any encoding to lines of UTF-8."""

from dataclasses import dataclass, field
from functools import cached_property

import chardet

from windfield.core.errors import InputError

MAX_LINE_BYTES = 1_000_000
HEAD_LINES = 3000
# Unicode, and the code pages of the publishers that are read: Western, Japanese and Korean. A table
# has few letters to judge by, so each further code page garbles more Western names than it mends.
_ENCODINGS = (
    "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32",
    "cp1252", "cp932", "cp949",
)  # fmt: skip


@dataclass(frozen=True)
class Text:
    """A file as UTF-8 with LF line ends. ``notes`` collects what is inferred while reading it.

    ``missing`` goes to its :class:`Table`.
    """

    label: str
    data: bytes
    notes: list[str] = field(default_factory=list)
    missing: tuple[str, ...] | None = None

    @cached_property
    def head(self) -> list[str]:
        """The first lines, enough to hold any preamble."""
        size = max(1 << 18, 12 * (self.data.find(b"\n") + 1))
        lines = self.data[:size].split(b"\n")
        whole = lines[:-1] if len(self.data) > size and len(lines) > 1 else lines
        return b"\n".join(whole[:HEAD_LINES]).decode(errors="replace").split("\n")

    @cached_property
    def folded_head(self) -> str:
        """The first lines in one letter case, for a quick search."""
        return "\n".join(self.head).casefold()

    def offset_of(self, line: int) -> int:
        """Where a line starts, counting lines from 0."""
        offset = 0
        for _ in range(line):
            offset = self.data.find(b"\n", offset) + 1 or len(self.data)
        return offset


def encoding_of(data: bytes) -> str:
    """The encoding of a file that states none. Binary data have none, and are left as they are."""
    found = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, compat_names=False
    )
    return found["encoding"] or "utf-8"


def decode(label: str, data: bytes, encoding: str | None = None) -> Text:
    """Decode a file, and refuse what is binary, empty or has endless lines."""
    encoding = encoding or encoding_of(data)
    notes = []
    if encoding.startswith("cp"):
        notes.append(f"The text is not UTF-8, and was read as {encoding}.")
    # The largest files are ASCII, and are spared two copies.
    if encoding != "ascii":
        data = data.decode(encoding, "replace").replace("\ufeff", "").encode()
    if b"\r" in data:
        data = data.replace(b"\r", b"" if b"\n" in data[:MAX_LINE_BYTES] else b"\n")
    if data.endswith((b"\0", b"\x1a")):
        data = data.rstrip(b"\0\x1a")
    if b"\0" in data:
        raise InputError(f"{label} is not a text table. Give CSV, a workbook or Parquet.")
    if not data or data.isspace():
        raise InputError(f"{label} is empty. Check the file.")
    position = 0
    while len(data) - position > MAX_LINE_BYTES:
        end = data.rfind(b"\n", position, position + MAX_LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, position) + 1
            raise InputError(
                f"{label}, line {line}: the line is longer than the limit of {MAX_LINE_BYTES:,} "
                "bytes. Give a table with one record a line."
            )
        position = end + 1
    return Text(label, data, notes)
