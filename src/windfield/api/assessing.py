"""The main job, and its demonstration."""

from pathlib import Path

from windfield.api.arguments import checked, grid_for
from windfield.api.reading import read
from windfield.api.saving import write_assessment
from windfield.assessment import run
from windfield.assessment.study import Study
from windfield.errors import InputError, warn
from windfield.io.atomic import staging
from windfield.io.places import SitesLike, read_sites
from windfield.io.sources import PathLike
from windfield.io.writers import tidy_table, write_csv
from windfield.network.network import Network
from windfield.network.simulate import DEMO_SITE, SIMULATED, simulate
from windfield.terrain.grid import Box


def assess(
    network: Network,
    sites: SitesLike = None,
    *,
    method: str = "ordinary",
    model: str = "kriging",
    height: float = 10.0,
    extent: Box | None = None,
    cell: float | None = None,
) -> run.Assessment:
    """Run every step, for the region and for each site. :func:`save` writes the report."""
    study = Study.of(checked(network), read_sites(sites), height)
    grid = grid_for([study.network.stations, study.sites], extent, cell)
    assessment = run.assess(network, study, grid, method, model)
    warn(assessment.attrs["warnings"])
    return assessment


def demo(folder: PathLike, *, seed: int = 0) -> run.Assessment:
    """Write a simulated network to a folder as CSV files, assess them, and write the report."""
    names = "simulated-observations.csv", "simulated-stations.csv"
    if (Path(folder) / "results.json").is_file() and not (Path(folder) / names[0]).is_file():
        raise InputError(f"{folder} holds a real assessment. Choose another folder with -o.")
    network = simulate(seed=seed)
    stations = network.stations[["name", "latitude", "longitude", "elevation"]].reset_index()
    with staging(folder) as scratch:
        observations = tidy_table(network)[["station", "time", "speed", "direction"]]
        write_csv(observations, scratch / names[0], remark=SIMULATED)
        write_csv(stations, scratch / names[1], remark=SIMULATED)
        assessment = assess(read(scratch / names[0], scratch / names[1]), DEMO_SITE)
        assessment.attrs["command"] = f"windfield demo --seed {seed}"
        write_assessment(assessment, scratch)
    return assessment
