"""Printing: results on standard output, notes and warnings on standard error."""

import math
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import windfield
from windfield.core.messages import folded

if TYPE_CHECKING:
    import pandas as pd

# A table or a paragraph of a command's output.
Part: TypeAlias = "pd.DataFrame | str"

_MOST_ROWS = 200


def _printable(text: str) -> str:
    """The text without the control characters by which a name could steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(text: str) -> None:
    """Print a line to standard error."""
    print(_printable(text), file=sys.stderr)


def check_output(path: Path | None, inputs: list[Path], *suffixes: str) -> None:
    """Refuse an output that cannot be written, before any work is done."""
    from windfield.api.save import check_suffix
    from windfield.io.atomic import protect_inputs

    if path is not None:
        protect_inputs([path], inputs)
        check_suffix(path, *suffixes)


def write(result: Any, inputs: list[Path], *paths: Path | None) -> None:
    """Save a result to each of the files that were asked for."""
    for path in filter(None, paths):
        windfield.save(result, path, inputs=inputs)


def with_turbulence(table: "pd.DataFrame", columns: list[str]) -> "pd.DataFrame":
    """These columns of the stations' table, and any turbulence intensity at 15 m/s in %."""
    shown = table.filter(columns)
    if "turbulence_mean_at_15" in table:
        shown["TI15_mean_%"] = 100 * table["turbulence_mean_at_15"]
        shown["TI15_representative_%"] = 100 * table["turbulence_representative_at_15"]
    return shown


def _table_text(table: "pd.DataFrame") -> str:
    """A table for the terminal, with two decimals, or four for positions."""
    positions = {name: "{:.4f}".format for name in ("latitude", "longitude") if name in table}
    text: str = table.to_string(
        index=False,
        na_rep="-",
        float_format="{:.2f}".format,
        formatters=positions,
        max_rows=_MOST_ROWS,
    )
    return text


def _cross_validation_text(error: Mapping[str, Any]) -> str:
    if math.isnan(error["rmse"]):
        return "There is no cross-validation error: no station could be predicted from the others."
    return (
        f"Cross-validation error of mean speed, {error['folds']}: RMSE {error['rmse']:.2f} m/s by "
        f"{error['method']}, {error['rmse_of_plain_mean']:.2f} m/s by the plain mean."
    )


def show(summary: Mapping[str, Any], as_json: bool, *parts: Part) -> None:
    """Print the notes and warnings of a result, then its tables or its JSON."""
    from windfield.io.writers import json_text

    notes = summary.get("notes", ())
    rows = summary.get("sites")
    names = [row["site"] for row in rows] if isinstance(rows, list) else []
    for note in notes if as_json else folded(notes, names):
        say(f"Note: {note}")
    for credit in summary.get("credits", ()):
        say(f"Credit: {credit}")
    for warning in summary.get("warnings", ()):
        say(f"Warning: {warning}")
    if as_json:
        print(json_text(dict(summary)))
        return
    texts = [part if isinstance(part, str) else _table_text(part) for part in parts if len(part)]
    if error := summary.get("track_record"):
        texts.append(_cross_validation_text(error))
    print(_printable("\n\n".join(texts)))


def command_line() -> str:
    """The running command, quoted for this system's shell."""
    words = ["windfield", *sys.argv[1:]]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
