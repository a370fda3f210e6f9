"""From paths to the bytes of each file, through folders, compressed files, zip and tar."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from windfield.core.errors import InputError
from windfield.io.download_folder import is_reanalysis_beside_stations

MAX_UNPACKED_BYTES = 2_000_000_000
MAX_NESTING = 3
_NETCDF = (b"\x89HDF", b"CDF")
_ARCHIVE_FAULTS = (
    OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError,
    tarfile.TarError,
)  # fmt: skip
# How a compressed file starts, with its extension and what opens it.
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": (".gz", gzip.open),
    rb"BZh[1-9]1AY&SY": (".bz2", bz2.open),
    rb"\xfd7zXZ\x00": (".xz", lzma.open),
}
# What lies beside the data in a folder or an archive, and is no table.
_BYSTANDERS = {
    ".pdf", ".html", ".htm", ".md", ".png", ".jpg", ".tif", ".json", ".docx", ".yaml", ".yml",
    ".wtg", ".geojson", ".kml", ".kmz", ".gpkg", ".shp", ".shx", ".dbf", ".prj", ".cpg",
}  # fmt: skip
GIS_SUFFIXES = (".geojson", ".kml", ".gpkg")
ASSESSMENT_FILES = (
    "report.html",
    "results.json",
    "series.csv",
    "hub-series.csv",
    "map.tif",
    "maps.nc",
)

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Source:
    """A file, or a member of an archive. ``label`` names it; only the former has a ``path``."""

    label: str
    name: str
    load: Callable[[], bytes]
    neighbours: Callable[[], Sequence["Source"]] = field(default=tuple)
    named_by_user: bool = True
    in_archive: bool = False
    path: Path | None = None

    @property
    def stem(self) -> str:
        """The name without its extension."""
        suffix = PurePosixPath(self.name).suffix
        return self.name[: -len(suffix)] if suffix[1:].isalpha() else self.name


def _too_large(label: str) -> InputError:
    return InputError(
        f"{label} holds over {MAX_UNPACKED_BYTES / 1e9:g} GB when unpacked, the limit for one "
        "file. Split it, for example by year."
    )


def _drain(label: str, open_stream: Callable[[], IO[bytes]]) -> bytes:
    blocks, size = [], 0
    try:
        with open_stream() as stream:
            while block := stream.read(1 << 24):
                blocks.append(block)
                size += len(block)
                # A block of this size without a line end is no table, however far it unpacks.
                is_endless = len(blocks) > 1 and not _has_line_end(block)
                if size > MAX_UNPACKED_BYTES or (is_endless and not blocks[0].startswith(_NETCDF)):
                    break
    except _ARCHIVE_FAULTS as error:
        raise InputError(f"{label} cannot be read ({error}). Copy or download it again.") from None
    if size > MAX_UNPACKED_BYTES:
        raise _too_large(label)
    return b"".join(blocks)


def _has_line_end(block: bytes) -> bool:
    return len(block) < 1 << 24 or b"\n" in block or b"\r" in block


def _read_file(path: Path) -> bytes:
    if path.is_file() and path.stat().st_size > MAX_UNPACKED_BYTES:
        raise _too_large(str(path))
    return _drain(str(path), lambda: path.open("rb"))


def file_source(given: PathLike, named_by_user: bool = True) -> Source:
    """One file on disk."""
    path = Path(given)
    if not os.path.exists(path):  # noqa: PTH110  (Path.exists raises on an overlong name)
        raise InputError(f"{path} does not exist. Check the path.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name one file.")

    def neighbours() -> list[Source]:
        return [file_source(other) for other in sorted(path.parent.iterdir()) if other.is_file()]

    return Source(
        str(path), path.name, partial(_read_file, path), neighbours, named_by_user, path=path
    )


def _is_hidden(parts: Sequence[str]) -> bool:
    clutter = ("__macosx", "thumbs.db", "desktop.ini")
    return any(part.startswith((".", "~$")) or part.lower() in clutter for part in parts)


def is_assessment(path: Path) -> bool:
    """Whether this is the place of one of the files of an assessment that lies in its folder."""
    if path.name not in ASSESSMENT_FILES:
        return False
    with suppress(OSError), path.with_name("results.json").open("rb") as file:
        return b'"windfield_version"' in file.read(1000)
    return False


def is_bystander(source: Source) -> bool:
    """Whether a file found beside the data is plainly a document or a picture."""
    name = PurePosixPath(source.name.lower())
    about = name.name.startswith(("readme", "license", "licence"))
    return not source.named_by_user and (name.suffix in _BYSTANDERS or about)


def list_sources(paths: Sequence[PathLike]) -> list[Source]:
    """The files named, and those in the folders named, each once."""
    found: dict[Path, Source] = {}
    for path in map(Path, paths):
        if os.path.isdir(path):  # noqa: PTH112
            for inside in sorted(path.rglob("*")):
                passed_over = _is_hidden(inside.relative_to(path).parts) or is_assessment(inside)
                if inside.is_file() and not (passed_over or is_reanalysis_beside_stations(inside)):
                    found.setdefault(inside.resolve(), file_source(inside, named_by_user=False))
        elif not os.path.exists(path) and set(path.name) & set("*?"):  # noqa: PTH110
            # Windows shells leave wildcards to the program.
            for match in sorted(path.parent.glob(path.name)) or [path]:
                found[match.resolve()] = file_source(match)
        else:
            source = file_source(path)
            found[path.resolve()] = source
    return list(found.values())


def unpack(source: Source, depth: int = 0) -> Iterator[tuple[Source, bytes]]:
    """The plain files inside a source, with their bytes. A workbook counts as a plain file."""
    data = source.load()
    if depth > MAX_NESTING:
        raise InputError(f"{source.label} nests over {MAX_NESTING} archives deep. Unpack it first.")
    extension, open_stream = _compression(data)
    members = None
    if _is_tar(open_stream):
        members = _tar_members(source, open_stream)
    elif data.startswith(b"PK\x03\x04"):
        members = _zip_members(source, data)

    if members is not None:
        for member in members:
            if not is_bystander(member):
                yield from unpack(member, depth + 1)
    elif extension:
        name = source.name
        if name.lower().endswith(extension):
            name = name[: -len(extension)]
        load = partial(_drain, source.label, open_stream)
        yield from unpack(replace(source, name=name, load=load, path=None), depth + 1)
    else:
        yield source, data


def _compression(data: bytes) -> tuple[str, Callable[[], IO[bytes]]]:
    """The extension of the data's compression, if any, and what opens the bytes under it."""
    found = (known for start, known in _COMPRESSIONS.items() if re.match(start, data))
    extension, decompress = next(found, ("", lambda stream: stream))
    return extension, lambda: decompress(io.BytesIO(data))


def _is_tar(open_stream: Callable[[], IO[bytes]]) -> bool:
    """A tar has a mark in its first header. The oldest have only the header's checksum."""
    with suppress(*_ARCHIVE_FAULTS), open_stream() as stream:
        header = stream.read(tarfile.BLOCKSIZE)
        if not header.startswith((b"ustar\0", b"ustar  \0"), 257):
            tarfile.TarInfo.frombuf(header, "utf-8", "replace")
        return True
    return False


def _tar_files(label: str, stream: IO[bytes]) -> dict[PurePosixPath, bytes]:
    """The regular files of a tar. It has no index, so they are read in one pass and all held."""
    files = {}
    size = 0
    with tarfile.open(fileobj=stream, mode="r:", encoding="utf-8", errors="replace") as archive:
        for entry in archive:
            size += tarfile.BLOCKSIZE + max(entry.size, 0)
            if size > MAX_UNPACKED_BYTES:
                raise _too_large(label)
            path = PurePosixPath(entry.name)
            if entry.isfile() and not _is_hidden(path.parts):
                content = archive.extractfile(entry)
                assert content is not None
                files[path] = content.read()
        # tarfile takes a lost or damaged header for the end, and would drop the files after it.
        has_end_mark = stream.tell() == archive.offset + tarfile.BLOCKSIZE
    # Reading on also has the compression's checksum tested.
    if not has_end_mark or stream.read(1 << 24).strip(b"\0"):
        raise tarfile.ReadError("it is cut short or damaged")
    return files


def _tar_members(source: Source, open_stream: Callable[[], IO[bytes]]) -> list[Source]:
    try:
        with open_stream() as stream:
            files = _tar_files(source.label, stream)
    except InputError:
        raise
    except _ARCHIVE_FAULTS as error:
        raise InputError(f"{source.label} is a broken tar ({error}). Download it again.") from None
    members: list[Source] = []
    for path in sorted(files):
        label = f"{source.label}/{path}"
        load = partial(files.__getitem__, path)
        members.append(Source(label, path.name, load, lambda: members, False, in_archive=True))
    return members


def _zip_members(source: Source, data: bytes) -> list[Source] | None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _ARCHIVE_FAULTS as error:
        raise InputError(f"{source.label} is a broken zip ({error}). Download it again.") from None
    if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
        return None
    if sum(entry.file_size for entry in archive.infolist()) > 10 * MAX_UNPACKED_BYTES:
        raise _too_large(source.label)
    members: list[Source] = []
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        path, label = PurePosixPath(entry.filename), f"{source.label}/{entry.filename}"
        if entry.file_size > MAX_UNPACKED_BYTES:
            raise _too_large(label)
        if not entry.filename.endswith("/") and not _is_hidden(path.parts):
            load = partial(_drain, label, partial(archive.open, entry))
            members.append(Source(label, path.name, load, lambda: members, False, in_archive=True))
    return members
