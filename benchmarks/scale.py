"""Whole commands: their time and peak memory, and how both grow."""

import compileall
import json
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import rasterio
import requests

import windfield
from benchmarks.harness import SITE, Absent, compare, files_of, process, real, shared, timed
from benchmarks.wakes import square
from windfield.geo.places import Places
from windfield.geo.sphere import KM_PER_DEGREE
from windfield.io.rasters import load_terrain

AT = ("--at", "56.3,8.8")
# Version 0.2.0.
RELEASE = "5c391d6"


def _command(name, network, *more, output="out", source=None):
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(network, windfield.Network):
            windfield.save(network, Path(folder, "network.nc"))
            network = Path(folder, "network.nc")
        words = "-m", "windfield", name, network, *more, "-o", Path(folder, output)
        return process(*words, source=source)


def _against_release(runs, network, *more):
    """``assess`` here and in the last release, by turns. Both have their bytecode compiled."""
    repository = Path(__file__).resolve().parents[1]
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        if subprocess.call(["git", "archive", "-o", archive, RELEASE, "src"], cwd=repository):
            raise Absent(f"the commit {RELEASE} is not in this clone")
        shutil.unpack_archive(archive, folder)
        sources = repository / "src", Path(folder, "src")
        for source in sources:
            compileall.compile_dir(source, quiet=1)
        measured = [
            [_command("assess", network, *more, source=source) for source in sources]
            for _ in range(runs)
        ]
    (ours, our_peak), (theirs, their_peak) = np.median(measured, axis=0)
    compare("assess", ours, "0.2.0", theirs, f", peak {our_peak:.2f} against {their_peak:.2f} GB")


def assess():
    """All of netherlands and one site: the median of five runs."""
    observations, stations = files_of("netherlands")
    _against_release(5, observations, "--stations", stations, "--at", "{},{}".format(*SITE))


def national():
    """A simulated network of 1,536 stations, a third of them dead or part-time, for one year."""
    _against_release(1, windfield.simulate(1536, ragged=1 / 3), *AT)


def _made_up_rasters(folder, tall_km, wide_km):
    """Elevation and roughness around the Netherlands, in cells of 90 m as they are downloaded."""
    rows = round(tall_km / KM_PER_DEGREE * 1200)
    columns = round(wide_km / KM_PER_DEGREE / np.cos(np.radians(52.2)) * 800)
    corner = rasterio.Affine.translation(5.2 - columns / 1600, 52.2 + rows / 2400)
    profile = {
        "crs": "EPSG:4326",
        "transform": corner * rasterio.Affine.scale(1 / 800, -1 / 1200),
        "dtype": "float32",
        "nodata": np.nan,
        "tiled": True,
        "compress": "deflate",
    }
    rng = np.random.default_rng(0)
    paths = Path(folder, "elevation.tif"), Path(folder, "roughness.tif")
    for path, median in zip(paths, (10, 0.05), strict=True):
        values = median * np.exp(rng.standard_normal((rows, columns), np.float32))
        values[:200, :200] = np.nan
        with rasterio.open(path, "w", "GTiff", columns, rows, 1, **profile) as file:
            file.write(values, 1)
    return paths


def real_rasters():
    """The Dutch and the US stations and one site, with their own rasters and without."""
    dutch = (
        "--dem",
        shared("terrain/netherlands_elevation.tif"),
        "--roughness",
        shared("terrain/netherlands_roughness.tif"),
    )
    usa = shared("sites/usa")
    jobs = {
        "netherlands": (files_of("netherlands"), "{},{}".format(*SITE), dutch),
        "usa": (
            (usa / "observations.csv.gz", usa / "stations.csv"),
            "41.5,-99.5",
            ("--dem", usa / "elevation.tif"),
        ),
    }
    for name, ((observations, stations), site, options) in jobs.items():
        run = partial(_command, "assess", observations, "--stations", stations, "--at", site)
        measured = [[run(), run(*options)] for _ in range(3)]
        (without, _), (seconds, peak) = np.median(measured, axis=0)
        print(f"{name}: {seconds:.1f} s, {peak:.2f} GB, {seconds / without:.1f} times as long")


def rasters():
    """All of netherlands and one site, with elevation and roughness at 90 m and without."""
    network = real("netherlands")
    # Only 100 km around the stations are read, so for the largest rasters they are spread out.
    spread = network.with_columns(
        {
            "latitude": 52.2 + 2.5 * (network.stations["latitude"].to_numpy() - 52.2),
            "longitude": 5.2 + 1.5 * (network.stations["longitude"].to_numpy() - 5.2),
        }
    )
    at = ("--at", "{},{}".format(*SITE))
    site = Places.at(*SITE)
    print("no rasters: {:.1f} s, peak {:.2f} GB".format(*_command("assess", network, *at)))
    for each, tall_km, wide_km in ((network, 400, 400), (network, 600, 600), (spread, 900, 600)):
        with tempfile.TemporaryDirectory() as folder:
            elevation, roughness = _made_up_rasters(folder, tall_km, wide_km)
            options = (*at, "--dem", elevation, "--roughness", roughness)
            seconds, peak = _command("assess", each, *options)
            loaded, _ = load_terrain(windfield.Terrain(elevation, roughness), each.stations)
            one_site, _ = timed(partial(loaded.describe, site), 10)
        del loaded
        print(
            f"{wide_km} by {tall_km} km: {seconds:.1f} s, peak {peak:.2f} GB; "
            f"one more site's covariates {1000 * one_site:.1f} ms",
            flush=True,
        )


def _click(address, position):
    reply = requests.get(f"{address}api/site?at={position}&panel=1", timeout=60)
    return reply.json()["sites"][0]["p90_mwh"]


def clicks():
    """A click in `serve` against `windfield energy`; then eight clients that click for a minute."""
    observations, stations = files_of("netherlands")
    command = "-m", "windfield", "energy", observations, "--stations", stations
    whole = min(process(*command, "--at", "{},{}".format(*SITE))[0] for _ in range(2))
    positions = [f"{51.5 + 0.04 * step:.2f},{4.5 + 0.05 * step:.2f}" for step in range(40)]
    right = windfield.energy(real("netherlands"), positions)["p90_mwh"].to_numpy()

    words = [sys.executable, *command[:2], "serve", *command[3:], "--port", "0", "--json"]
    server = psutil.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    try:
        address = json.loads(server.stdout.readline())["url"]
        seconds = np.median([timed(partial(_click, address, at), 1)[0] for at in positions[:20]])
        compare("a click, with its figures", seconds, "windfield energy", whole)

        def client(seed):
            rng = np.random.default_rng(seed)
            count = 0
            while time.monotonic() < end:
                row = rng.integers(len(positions))
                np.testing.assert_allclose(_click(address, positions[row]), right[row], 1e-8)
                count += 1
            return count

        end = time.monotonic() + 60
        sizes = []
        with ThreadPoolExecutor(8) as pool:
            counts = pool.map(client, range(8))
            for _ in range(6):
                time.sleep(10)
                sizes.append(f"{server.memory_info().rss / 1e6:.0f}")
        print(f"{sum(counts)} right answers; MB after each 10 s: {', '.join(sizes)}")
    finally:
        server.terminate()
        server.wait()


def _energy_at(flag, count, km, *more):
    with tempfile.TemporaryDirectory() as folder:
        places = Path(folder, "places.csv")
        square(count, km, (56.0, 8.4)).to_csv(places, index=False)
        return _command("energy", windfield.simulate(47), flag, places, *more, output="e.csv")


def growth():
    """Ten times the years and stations in assess, sites and turbines in energy, cells in map."""
    simulate = windfield.simulate
    small = _command("assess", simulate(47), *AT)
    pairs = {
        "years, 1 to 10": (small, _command("assess", simulate(47, 3650), *AT)),
        # From 61 stations on, every network is validated in ten folds.
        "stations, 100 to 1,000": [_command("assess", simulate(n), *AT) for n in (100, 1000)],
        "sites, 20 to 200": [_energy_at("--sites", count, 4) for count in (20, 200)],
        # A wake loss that is given takes the wake model's place.
        "turbines, 20 to 200": [
            _energy_at("--layout", count, 0.6, "--loss", "wake=8") for count in (20, 200)
        ],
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


CASES = [assess, national, real_rasters, rasters, clicks, growth, startup]
