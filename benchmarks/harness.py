"""Timing, peak memory and the real data."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import psutil

import windfield
from windfield.geo.sphere import Frame

SHARED = Path(__file__).resolve().parents[2] / "shared"
SITE = (52.55, 5.60)


class Absent(Exception):
    """Data or a peer that a benchmark needs is not here."""


def shared(relative):
    if not (SHARED / relative).exists():
        raise Absent(f"../shared/{relative} is absent")
    return SHARED / relative


def files_of(name):
    folder = shared(f"networks/{name}")
    return next(folder.glob("*.csv.gz")), folder / "stations.csv"


@cache
def real(name, **period):
    return windfield.read(*files_of(name), **period)


def plane(network):
    return Frame.around(network.stations).points(network.stations)[:, :2]


def timed(work, repeats=3):
    """The least time of some runs in seconds, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def process(*arguments, source=None):
    """Seconds and peak GB of a Python process with its workers, shared pages counted once.

    It imports windfield from the folder ``source``, if one is given.
    """
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as errors:
        child = psutil.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=environment,
        )
        while True:
            with contextlib.suppress(psutil.Error):
                sizes = (p.memory_full_info() for p in (child, *child.children(True)))
                peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
            # Measuring a large process slows it, so long runs are measured less often.
            pause = min(1, 0.4 + (time.perf_counter() - start) / 40)
            with contextlib.suppress(psutil.TimeoutExpired):
                status = child.wait(pause)
                break
        errors.seek(0)
        assert status == 0, errors.read().decode()[-2000:]
    return time.perf_counter() - start, peak / 1e9


def r_script(code, **tables):
    """Seconds and numbers that R code prints, with each table in a variable of its name."""
    if not shutil.which("Rscript"):
        raise Absent("R with gstat is not installed")
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        loads = "".join(f'{name} <- read.csv("{name}.csv");' for name in tables)
        script = f"suppressMessages(library(gstat)); {loads} "
        script += f"t <- system.time(r <- {code})[[3]]; cat(t, r)"
        printed = subprocess.check_output(["Rscript", "-e", script], cwd=folder, text=True)
    seconds, *numbers = map(float, printed.split())
    return seconds, np.array(numbers)


def compare(what, ours, peer, theirs, more=""):
    print(
        f"{what}: windfield {ours:.3g} s, {peer} {theirs:.3g} s, "
        f"{theirs / ours:.1f} times as fast{more}",
        flush=True,
    )


def show(table):
    print(table.to_string(float_format="{:.3f}".format), flush=True)


def yardstick(name):
    """A generic power curve without its rotor, to weigh the wind at heights too low for that."""
    return replace(windfield.read_turbine(name), rotor_diameter=None)
