"""Whole commands: their time and peak memory, and how both grow."""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import windfield
from benchmarks.harness import compare, files_of, process, timed
from benchmarks.speed import pykrige_year

AT = ("--at", "56.3,8.8")


def _command(name, network, *more, output="out"):
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(network, windfield.Network):
            windfield.save(network, Path(folder, "network.nc"))
            network = Path(folder, "network.nc")
        return process("-m", "windfield", name, network, *more, "-o", Path(folder, output))


@cache
def _netherlands():
    observations, stations = files_of("netherlands")
    return _command(
        "assess", observations, "--stations", stations, "--to", 2023, "--at", "52.55,5.60"
    )


def assess():
    """All of netherlands for 2023, beside PyKrige for one site's series alone."""
    seconds, peak = _netherlands()
    compare("assess", seconds, "PyKrige", pykrige_year()[0], f", peak {peak:.2f} GB")


def national():
    """A simulated network of 1,536 stations, a third of them dead or part-time, for one year."""
    seconds, peak = _command("assess", windfield.simulate(1536, ragged=1 / 3), *AT)
    print(
        f"{seconds:.0f} s, {seconds / _netherlands()[0]:.1f} "
        f"times the netherlands run, peak {peak:.2f} GB"
    )


def growth():
    """Ten times the years and the stations in assess, and ten times the cells in map."""
    simulate = windfield.simulate
    small = _command("assess", simulate(47), *AT)
    pairs = {
        "years, 1 to 10": (small, _command("assess", simulate(47, 3650), *AT)),
        "stations, 47 to 470": (small, _command("assess", simulate(470), *AT)),
        "cells, 2 to 20 million": [
            _command(
                "map", simulate(47, 30), "--extent", "55,7,57,10.6", "--cell", km, output="m.tif"
            )
            for km in (0.157, 0.0497)
        ],
    }
    for what, ((before, low), (after, high)) in pairs.items():
        print(
            f"{what}: {before:.0f} s to {after:.0f} s, {after / before:.1f} times; "
            f"{low:.2f} to {high:.2f} GB"
        )


def startup():
    """The command's help, beside importing pandas."""
    ours, theirs = (
        timed(lambda a=arguments: subprocess.check_output([sys.executable, *a]), 5)[0]
        for arguments in (("-m", "windfield", "--help"), ("-c", "import pandas"))
    )
    compare("--help", ours, "import pandas", theirs)


CASES = [assess, national, growth, startup]
