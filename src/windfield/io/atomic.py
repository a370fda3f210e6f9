"""Writing so that a failure loses nothing."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from windfield.errors import InputError
from windfield.io.sources import PathLike, is_assessment


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[PathLike]) -> None:
    """Refuse an output that is an input, under any name, or that exists in an input folder."""
    existing = [Path(given) for given in inputs if os.path.exists(given)]  # noqa: PTH110
    for output in filter(os.path.exists, outputs):
        if output.is_dir():
            raise InputError(f"{output} is a folder. Give a file name after -o.")
        for given in existing:
            inside = given.resolve() in output.resolve().parents and not is_assessment(output)
            if inside or output.samefile(given):
                raise InputError(f"{output} is also an input. Choose another place with -o.")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def staging(
    folder: PathLike, inputs: Iterable[PathLike] = (), outdated: Iterable[str] = ()
) -> Iterator[Path]:
    """A scratch folder whose files all move into ``folder`` at the end, or not at all.

    The ``outdated`` files there go at that moment, whether or not a new one takes their place.
    """
    folder, scratch = Path(folder), None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".windfield-", dir=folder))
        yield scratch
        written = sorted(scratch.iterdir())
        stale = [folder / name for name in outdated if not (scratch / name).exists()]
        protect_inputs([*stale, *(folder / file.name for file in written)], inputs)
        with _uninterrupted():
            for file in written:
                file.replace(folder / file.name)
            for file in stale:
                file.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder} ({error.strerror or error}). Close any file that is open in "
            "another program, or choose another place with -o."
        ) from None
    finally:
        if scratch is not None:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def replacing(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """A scratch file that takes the place of ``path`` once it is whole."""
    with staging(Path(path).parent, inputs) as scratch:
        yield scratch / Path(path).name
