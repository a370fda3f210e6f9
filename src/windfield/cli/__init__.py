"""The command: it parses, calls and prints. Heavy packages load only once a command runs."""

import atexit
import gc
import io
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module

import typer

from windfield._version import __version__
from windfield.cli.help import COMMANDS, CommandByPurpose, CommandsByPurpose
from windfield.cli.options.groups import flattened
from windfield.cli.output import say
from windfield.cli.spelling import ShellSpelling
from windfield.core.errors import InputError, WindfieldWarning
from windfield.core.messages import spelled
from windfield.core.startup import start_lean

app = typer.Typer(
    cls=CommandsByPurpose,
    help="Wind resource assessment from a network of weather stations.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _name in " ".join(COMMANDS.values()).split():
    _module = import_module(f"windfield.cli.commands.{_name}")
    app.command(cls=CommandByPurpose)(flattened(getattr(_module, _name)))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"windfield {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    pass


@cache
def _parser() -> Callable[..., object]:
    """All the commands with their options. The application would build them for each call."""
    return typer.main.get_command(app)


def _stop(number: int, frame: object) -> None:
    # A library that is cut short can fail again as it is cleared away.
    sys.unraisablehook = lambda unraisable: None
    raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. The exit status is 0, 2 for bad input or usage, or 1 for a fault of ours."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:
        start_lean()
        atexit.register(gc.freeze)
    # A plain end unwinds the stack, and so clears away any half-written file.
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, _stop)
    try:
        with warnings.catch_warnings(), spelled(ShellSpelling()):
            # Results carry their warnings, and the commands print them.
            warnings.simplefilter("ignore", WindfieldWarning)
            _parser()(arguments, prog_name="windfield")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        say("Error: memory ran out. Select fewer stations, or a period with --from and --to.")
        sys.exit(2)
