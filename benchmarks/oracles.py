"""Agreement with brightwind and windkit, which are too heavy for the test suite."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import windfield
from benchmarks.harness import SITE, real


def _agree(what, ours, theirs, tolerance):
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    np.testing.assert_allclose(ours, theirs, rtol=tolerance)
    print(f"{what}: greatest relative difference {np.max(np.abs(np.divide(ours, theirs) - 1)):.1e}")


def brightwind_mast():
    """Shear and the mean of monthly means on brightwind's demonstration mast."""
    import brightwind

    columns = ["Spd80mN", "Spd60mN", "Spd40mN"]
    table = brightwind.load_csv(brightwind.demo_datasets.demo_data)[columns]
    hours = table.resample("h", closed="right", label="right").mean()
    mast = windfield.read(
        brightwind.demo_datasets.demo_data, speed_column=",".join(columns), flags=False
    )
    shear = windfield.energy(mast)["shear"].item()
    ours = pd.DataFrame(mast.speed.T, mast.midpoints, columns)
    _agree(
        "shear, on the same hours", shear, brightwind.Shear.Average(ours, [80, 60, 40]).alpha, 1e-9
    )
    _agree(
        "shear, from 10-minute rows",
        shear,
        brightwind.Shear.Average(table, [80, 60, 40]).alpha,
        0.01,
    )
    means = windfield.stats(mast)["mean_of_monthly_means"]
    _agree("mean of monthly means", means, np.ravel(brightwind.momm(hours)), 1e-3)


def windkit_files():
    """The WAsP fit, and our .tab and .wrg files read back."""
    import windkit

    network = real("netherlands")
    speed = 7 * np.random.default_rng(0).weibull(2.2, 2000)
    ours = windfield.stats(
        windfield.read(pd.DataFrame({"time": network.time[:2000], "speed": speed}), flags=False)
    )
    theirs = windkit.weibull.fit_weibull_wasp_m1_m3_fgtm(
        speed.mean(), np.mean(speed**3), np.mean(speed > speed.mean())
    )
    _agree("WAsP fit", [ours["wasp_c"].item(), ours["wasp_k"].item()], theirs, 1e-6)
    climate, site = (
        windfield.stats(windfield.select(network, only="260")),
        windfield.energy(network, SITE),
    )
    grid = windfield.resource_grid(network, extent=(52, 4, 53, 6), cell=10)
    with tempfile.TemporaryDirectory() as folder:
        for result, mean in ((climate, "mean_speed"), (site, "hub_speed")):
            windfield.save(result, Path(folder, "a.tab"))
            back = windkit.read_bwc(Path(folder, "a.tab"), crs=4326)
            _agree(f".tab {mean}", windkit.mean_wind_speed(back).values.ravel(), result[mean], 2e-3)
            _agree(
                ".tab sectors",
                back["wdfreq"].values.ravel(),
                result["sector_frequency"][0].sum("speed"),
                1e-3,
            )
        windfield.save(grid, Path(folder, "a.wrg"))
        back = windkit.read_wwc(Path(folder, "a.wrg"), crs=grid.attrs["crs"])
    order = "south_north", "west_east"
    _agree(
        ".wrg means", windkit.mean_wind_speed(back).squeeze().transpose(*order), grid["mean"], 0.01
    )
    density = windkit.mean_power_density(back).squeeze().transpose(*order)
    _agree(".wrg power densities", density, grid["power_density"], 0.03)


CASES = [brightwind_mast, windkit_files]
