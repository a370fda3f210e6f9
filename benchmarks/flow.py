"""The flow over hills and changes of roughness, against measurements and against WAsP."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from scipy import fft, ndimage

import windfield
from benchmarks.harness import real, shared, show, timed
from windfield.geo.places import Places
from windfield.geo.sphere import to_degrees
from windfield.io.rasters import load_terrain
from windfield.terrain_flow.roughness import log_uniform_speed

HOVSORE = (56.441, 8.151)
# The coast runs north and south. Turbines stand in the sectors from 330 to 30°.
SIDES = {"sea": (240, 270), "land": (90, 120, 150), "aslant": (60, 180, 210, 300)}


def _rms(errors):
    return float(np.sqrt(np.nanmean(np.square(errors))))


def _in_90_m_cells(path, folder):
    with rasterio.open(path) as source:
        ground = source.read(1)[:495, :594].reshape(55, 9, 66, 9).mean(axis=(1, 3))
        cells = rasterio.Affine(90, 0, source.bounds.left, 0, -90, source.bounds.top)
        place = source.crs, cells, "float32"
    with rasterio.open(Path(folder, "90.tif"), "w", "GTiff", 66, 55, 1, *place) as file:
        file.write(ground, 1)
    return Path(folder, "90.tif")


def _steady_mast(position, speed, direction, height):
    time = pd.date_range("2021-01-01 01:00", periods=len(speed), freq="h")
    table = pd.DataFrame([[*position, height]], ["mast"], ["latitude", "longitude", "height"])
    series = {"speed": speed[None], "direction": direction[None]}
    return windfield.Network.from_arrays(table, time, 3600, **series)


def askervein_errors(folder):
    """The RMS errors of the speed ratio, and the ratio at the top in the classic run."""
    readings = pd.read_csv(shared("flow/askervein/measurements.csv"))
    runs = pd.read_csv(shared("flow/askervein/runs.csv"), index_col="run")
    latitude, longitude = to_degrees(readings["easting"], readings["northing"], "EPSG:27700")
    sites = readings[["height"]].assign(latitude=latitude, longitude=longitude)
    sites = sites.assign(site=[f"at{row}" for row in sites.index])
    in_lee = readings["mast"].str.startswith("ANE")
    is_high = readings["height"] >= 8
    at_top = sites[readings["mast"] == "HT"].iloc[0]
    at_foot = sites[readings["mast"] == "RS"].iloc[0]
    speed = 9 * np.random.default_rng(0).weibull(3, 2000)
    direction = np.full(len(speed), float(runs.loc["TU03B", "direction"]))
    mast = _steady_mast(at_foot[["latitude", "longitude"]], speed, direction, 10)

    fine = shared("flow/askervein/elevation.tif")
    table = {}
    for cells, path in (("10 m", fine), ("90 m", _in_90_m_cells(fine, folder))):
        terrain = windfield.Terrain(path)
        found = windfield.flow(terrain, sites, directions=runs["direction"], roughness_length=0.03)
        ratios = found["speed_up"].values[sites.index, runs.index.get_indexer(readings["run"])]
        errors = ratios - readings["speed_ratio"]
        top = at_top["latitude"], at_top["longitude"]
        carried = windfield.energy(mast, top, hub_height=10, terrain=terrain)
        table[cells] = {
            "RMS": _rms(errors[is_high & ~in_lee]),
            "flat ground's": _rms(1 - readings["speed_ratio"][is_high & ~in_lee]),
            "in the lee": _rms(errors[is_high & in_lee]),
            "top by energy": carried["hub_speed"].item() / speed.mean(),
            "measured": runs.loc["TU03B", "hilltop_ratio_10m"],
        }
    return pd.DataFrame(table).T


def askervein():
    """The speed ratio at 8 m and above; and the reference mast carried to the top, at 10 m."""
    with tempfile.TemporaryDirectory() as folder:
        show(askervein_errors(folder))


def canela_errors(every=1):
    """Against WAsP's own results, at one in so many of its cells."""

    def of_wasp(name):
        with rasterio.open(shared(f"flow/canela/wasp_{name}.tif")) as source:
            return source.read().reshape(source.count, -1).T[::every].squeeze(), source

    speed_up, grid = of_wasp("orographic_speedup")
    rows, columns = np.indices(grid.shape).reshape(2, -1)[:, ::every]
    latitude, longitude = to_degrees(
        *np.array(rasterio.transform.xy(grid.transform, rows, columns)), "EPSG:32719"
    )
    terrain = windfield.Terrain(
        shared("flow/canela/elevation.tif"), shared("flow/canela/roughness.tif")
    )
    found = windfield.flow(terrain, list(zip(latitude, longitude, strict=True)), height=70)

    # WAsP's roughness effect is relative to its own mean roughness, and ours to farmland.
    mean_roughness = of_wasp("meso_roughness")[0]
    to_wasps = np.exp(log_uniform_speed(70, 0.1) - log_uniform_speed(70, mean_roughness))
    rix = of_wasp("rix")[0]
    pairs = {
        "speed-up": (found["speed_up"].values, speed_up),
        "speed-up, RIX under 5%": (found["speed_up"].values[rix < 0.05], speed_up[rix < 0.05]),
        "turning": (found["turning"].values, of_wasp("orographic_turn")[0]),
        "roughness": (found["roughness_factor"].values * to_wasps, of_wasp("roughness_speedup")[0]),
        "RIX": (found["rix"].values, rix),
    }
    table = {
        name: {
            "RMS": _rms(ours - theirs),
            "SD of WAsP's": np.nanstd(theirs),
            "correlation": pd.Series(ours.ravel()).corr(pd.Series(theirs.ravel())),
        }
        for name, (ours, theirs) in pairs.items()
    }
    return pd.DataFrame(table).T


def canela():
    """Against WAsP at 70 m, over all its cells and twelve directions."""
    show(canela_errors())


def hovsore_errors():
    """The error in % of the mean at 100 m, from a year of hours drawn from the 10 m histograms."""
    bins = pd.read_csv(shared("flow/hovsore/histograms.csv.gz")).query("height == 10")
    weights = bins["sector_frequency"] * bins["share_of_sector"]
    drawn = bins.sample(8760, replace=True, weights=weights, random_state=0)
    speed = drawn["speed_upper"].to_numpy() - np.random.default_rng(0).random(len(drawn))
    sector = drawn["direction"].to_numpy(float)
    means = pd.read_csv(shared("flow/hovsore/sector_means.csv"), index_col=["height", "direction"])
    rasters = windfield.Terrain(
        shared("flow/hovsore/elevation.tif"), shared("flow/hovsore/roughness.tif")
    )
    table = {}
    for name, terrain in (("rasters", rasters), ("no rasters", None)):
        study = windfield.Study(_steady_mast(HOVSORE, speed, sector, 10), terrain=terrain)
        aloft = study.predict(HOVSORE, height=100)["mean"].values[0]
        for side, sectors in SIDES.items():
            low, high = (means.loc[height].loc[list(sectors)] for height in (10, 100))
            measured = np.divide(
                *(np.average(each["mean_speed"], weights=each["frequency"]) for each in (high, low))
            )
            hours = np.isin(sector, sectors)
            table[name, side] = 100 * (aloft[hours].mean() / speed[hours].mean() / measured - 1)
    return pd.Series(table).unstack()


def hovsore():
    """The error in % of the mean at 100 m from 10 m alone, for winds from the sea and the land."""
    show(hovsore_errors())


def steep_networks():
    """The default map at stations left out in mountains, with their rasters."""
    swiss = real("switzerland-daytime")
    is_scored = (swiss.stations["height"] <= 25) & (np.isfinite(swiss.speed).sum(axis=1) > 3000)
    swiss = windfield.select(swiss, only=list(swiss.stations.index[is_scored]))
    cover = shared("terrain/switzerland_landcover.tif")
    butte = shared("flow/big-southern-butte")
    cases = {
        "Switzerland, 400 m": (
            swiss,
            windfield.Terrain(shared("terrain/switzerland_elevation_400m.tif"), land_cover=cover),
        ),
        "Big Southern Butte": (
            windfield.read(butte / "observations.csv.gz", butte / "stations.csv"),
            windfield.Terrain(butte / "elevation.tif"),
        ),
    }
    table = {
        name: windfield.validate(
            network, methods="auto", models=[], terrain=terrain
        ).map_scores.loc["auto", "all"]
        for name, (network, terrain) in cases.items()
    }
    show(pd.DataFrame(table).T[["stations", "rmse", "nrmse", "coverage90"]])


def flow_speed():
    """Made-up hills in cells of 90 m: a new site, and a map of 50 by 50 km, in twelve sectors."""
    rng = np.random.default_rng(0)
    place = "EPSG:32632", rasterio.Affine(90, 0, 400_000, 0, -90, 5_800_000), "float32"
    with tempfile.TemporaryDirectory() as folder:
        for side in (556, 3000):
            ground = 3000 * ndimage.gaussian_filter(rng.standard_normal((side, side)), 8)
            with rasterio.open(
                Path(folder, f"{side}.tif"), "w", "GTiff", side, side, 1, *place
            ) as file:
                file.write(ground.astype("float32"), 1)
        terrain = windfield.Terrain(Path(folder, "556.tif"))
        of_map, _ = timed(lambda: windfield.flow(terrain, output=Path(folder, "map.tif")), 1)
        # The sites lie so far apart that each needs new patches at every scale.
        sites = pd.DataFrame({"latitude": [52.2, 51.3, 50.4], "longitude": [7.8, 9.2, 10.6]})
        loaded, _ = load_terrain(windfield.Terrain(Path(folder, "3000.tif")), sites)
        of_sites = [
            timed(lambda row=row: loaded.describe(Places.of(sites)[row]), 1)[0] for row in range(3)
        ]
    of_transform, _ = timed(lambda: fft.irfft2(fft.rfft2(ground[:556, :556])))
    print(f"a new site: {max(of_sites[1:]):.2f} s; the first, with smoothing: {of_sites[0]:.2f} s")
    print(
        f"the map: {of_map:.1f} s, as long as {of_map / of_transform:.0f} of SciPy's FFTs and back"
    )


CASES = [askervein, canela, hovsore, steep_networks, flow_speed]
