"""The weighing of sources: a mast's sensors against each other, and one answer by every path."""

import itertools

import numpy as np
import pandas as pd

import windfield
from benchmarks.harness import real, shared, show, yardstick
from windfield.climate.weibull import Weibull

CABAUW = {"latitude": 51.97, "longitude": 4.926}
HEIGHTS = (10, 20, 40, 80, 140, 200)
HUBS = (80, 140, 200)
GROSS = {"turbine": yardstick("generic-3mw"), "losses": {}, "air_density": 1.225}
Z90 = 1.645


def sensor_subsets(year):
    """The error of the mean speed and its stated deviation in %, by Cabauw's heights and hub."""
    table = pd.read_csv(shared("hub-height/cabauw/hourly.csv.gz"), parse_dates=["time"])
    names = [f"speed_{height}m" for height in HEIGHTS]
    table = table.loc[table["time"].dt.year == year, ["time", *names]].dropna()
    mast = windfield.read(table.assign(**CABAUW), timezone="UTC")
    rows = {}
    for count in range(1, len(HEIGHTS) + 1):
        for heights in itertools.combinations(HEIGHTS, count):
            part = mast.take(mast.stations["height"].isin(heights).to_numpy())
            study = windfield.Study(part)
            for hub in HUBS:
                found = study.energy(hub_height=hub, **GROSS).isel(site=0)
                own = found["uncertainty_speed"].sel(source=["site level", "height", "measurement"])
                truth = table[f"speed_{hub}m"].mean()
                rows[heights, hub] = (
                    100 * np.log(found["hub_speed"].item() / truth),
                    100 * np.linalg.norm(own),
                )
    return rows


def worst_harm(rows):
    """The most points by which one more sensor raises the size of the error."""
    return max(
        abs(rows[tuple(sorted({*heights, more})), hub][0]) - abs(error)
        for (heights, hub), (error, _) in rows.items()
        for more in set(HEIGHTS) - set(heights)
    )


def sensors():
    """Every subset of Cabauw's heights, at three hubs. The interval leaves out the long term."""
    table = {}
    for year in (2010, 2012, 2016):
        rows = sensor_subsets(year)
        errors, sds = np.transpose(
            [row for (heights, hub), row in rows.items() if hub not in heights]
        )
        table[year] = {
            "cases": len(errors),
            "RMS %": np.sqrt(np.mean(errors**2)),
            "worst %": errors[np.abs(errors).argmax()],
            "worst harm, points": worst_harm(rows),
            "inside": np.mean(np.abs(errors) < Z90 * sds),
        }
    show(pd.DataFrame(table).T)


def _weibull_mwh(shares, k, c):
    """The gross energy of a .wrg cell's sectors."""
    edges = np.arange(0, 40, 0.05)
    power = windfield.read_turbine(GROSS["turbine"]).output(edges[1:] - 0.025)
    return 8.76 * shares @ np.diff(Weibull(k[:, None], c[:, None]).cdf(edges)) @ power


def three_paths(name, hub_height=100, every=1):
    """At each station's position: the energy of the map and of the grid over that of the site."""
    network = real(name)
    study = windfield.Study(network)
    positions = network.stations[["latitude", "longitude"]][::every].rename_axis("site")
    settings = GROSS | {"hub_height": hub_height}
    site = study.energy(positions.reset_index(), **settings)
    mapped = study.map(positions.reset_index(), **settings)
    places = study._fitted.question(positions, hub_height)
    to_median = places.layers().sources.opinions(places.sites, None).over_record().to_median
    of_grid = []
    for (latitude, longitude), factor in zip(positions.to_numpy(), to_median, strict=True):
        box = latitude, longitude, latitude + 1e-4, longitude + 1e-4
        cell = study.resource_grid(height=hub_height, extent=box, cell=0.01).isel(x=0, y=0)
        shares, k, c = (cell[f"sector_{name}"].to_numpy() for name in ("share", "k", "c"))
        # The grid holds the mean wind, and P50 is taken in the median one.
        of_grid.append(_weibull_mwh(shares, k, c * factor))
    ratios = {
        "map": (mapped["capacity_factor"] / site["capacity_factor"]).to_numpy(),
        "grid": np.array(of_grid) / site["p50_mwh"].to_numpy(),
    }
    return pd.DataFrame(ratios, positions.index)


def one_answer():
    """The energy by the map and by the .wrg grid, against a site's at each station, in %."""
    table = {}
    for name in ("netherlands", "oita"):
        for hub_height in (30, 60, 100):
            errors = 100 * (three_paths(name, hub_height) - 1)
            table[name, hub_height] = errors.agg(["mean", "min", "max"]).T.stack()
    show(pd.DataFrame(table).T)


CASES = [sensors, one_answer]
