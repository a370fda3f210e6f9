"""Yields at real farms, places that nobody chose for their wind, and what gusts show of shelter."""

import numpy as np
import pandas as pd

import windfield
from benchmarks.calibration import (
    RASTERS,
    calibrated_without,
    options_of,
    study_of,
    truth_of,
)
from benchmarks.harness import real, shared, show
from windfield.api.backgrounds import with_backgrounds
from windfield.height.gusts import shelter_by_gusts
from windfield.height.surface import roughness_at
from windfield.io.places import read_sites

# The losses that the farms' speeds were worked out with.
LOSSES = {"brazil": 0.12, "usa": 0.15}
# Lovett's tower in the Hudson valley, the hill beside it, and the tower's mean at 100 m in m/s.
LOVETT = pd.DataFrame(
    {"site": ["valley", "hill"], "latitude": [41.259, 41.27], "longitude": [-73.979, -74.0]}
)
LOVETT_MEAN = 3.53
SHOWN = ((), ("ERA5",), ("ERA5", "atlas"))


def _with_models(country, inputs):
    """The country's study, which keeps its fits, with these models."""
    study = windfield.Study.__new__(windfield.Study)
    vars(study).update(vars(study_of(country)))
    given = dict.fromkeys(["background", "background_height", "background_model", "atlas"])
    given |= options_of(country, inputs)
    study._fitted = with_backgrounds(study._fitted, read_sites(None), **given, atlas_height=None)
    object.__setattr__(study._fitted, "_other_sources", {})
    return study


def _generic_curve(rated_mw, rotor):
    """A power coefficient of 0.45 from 3 m/s up to the rated power, with a rounded knee."""
    speed = np.arange(0, 25.5, 0.5)
    free = 0.45 * 0.5 * 1.225 * np.pi * (rotor / 2) ** 2 * speed**3 / 1e3
    kw = free / (1 + (free / (1e3 * rated_mw)) ** 8) ** (1 / 8)
    return pd.DataFrame({"speed": speed, "power (kW)": np.where(speed < 3, 0, kw)})


def _curve(country, farm):
    if country == "brazil":
        return _generic_curve(farm["rated_mw"], farm["rotor"])
    curves = pd.read_csv(shared("sites/usa/power_curves.csv"))
    shares = curves[farm["curve"]] / curves[farm["curve"]].max()
    return pd.DataFrame({"speed": curves["speed"], "power (kW)": 2000 * shares})


def _yields(country, inputs):
    """Each group's capacity factors: measured, P50 and P90."""
    truth = truth_of(country)
    study = _with_models(country, inputs)
    turbine = ["curve"] if country == "usa" else ["rated_mw", "rotor"]
    parts = []
    for (height, *_), farms in truth.groupby(["height", *turbine]):
        found = study.energy(
            farms[["latitude", "longitude"]].reset_index(),
            turbine=_curve(country, farms.iloc[0]),
            hub_height=height,
            losses={"all": LOSSES[country]},
        )
        p50 = found["capacity_factor"].to_numpy()
        p90 = p50 * (found["p90_mwh"] / found["p50_mwh"]).to_numpy()
        parts.append(farms[["group", "capacity_factor"]].assign(p50=p50, p90=p90))
    return pd.concat(parts).groupby("group").mean()


def farm_yields(countries=tuple(LOSSES)):
    """``energy`` with each farm's curve against its output, its country left out of the fit."""
    table = {}
    for country in countries:
        for inputs in SHOWN:
            with calibrated_without(country):
                groups = _yields(country, inputs)
            ratios = groups["p50"] / groups["capacity_factor"]
            table[country, " + ".join(["stations", *inputs])] = {
                "groups": len(groups),
                "median measured": groups["capacity_factor"].median(),
                "median P50": groups["p50"].median(),
                "median ratio": ratios.median(),
                "RMS of log": np.sqrt(np.mean(np.log(ratios) ** 2)),
                "P90 exceeded": np.mean(groups["capacity_factor"] > groups["p90"]),
            }
    show(pd.DataFrame(table).T)


def _swiss_towers():
    """The log error at each Swiss sensor above 40 m, all of which are left out."""
    network = real("switzerland-daytime")
    is_tall = network.stations["height"] > 40
    towers = network.stations[is_tall][["latitude", "longitude", "elevation", "height"]]
    towers = towers.assign(speed=np.nanmean(network.speed[is_tall], axis=1))
    others = windfield.select(network, exclude=list(towers.index))
    terrain = windfield.Terrain(shared("terrain/switzerland_elevation_400m.tif"))
    table = {}
    for inputs in SHOWN:
        options = options_of("switzerland", inputs)
        found = windfield.validate_sites(others, towers.reset_index(), terrain=terrain, **options)
        table[" + ".join(["stations", *inputs])] = found["log_error"].to_series()
    return pd.DataFrame(table).T


def unchosen():
    """Lovett's valley and the hill beside it at 100 m in m/s; and log errors at Swiss towers."""
    table = {}
    for inputs in SHOWN:
        with calibrated_without("usa"):
            found = _with_models("usa", inputs).map(LOVETT, height=100).isel(period=0)
        speeds = found["mean"].to_series()
        table[" + ".join(["stations", *inputs])] = {
            **speeds,
            "valley's SD": found["sd"].values[0],
            "measured": LOVETT_MEAN,
        }
    show(pd.DataFrame(table).T)
    show(_swiss_towers())


def _gusty_networks():
    dutch = shared("networks/netherlands-raw"), shared("networks/netherlands/stations.csv")
    return {
        "Netherlands": windfield.Study(windfield.read(*dutch)),
        "Rio Grande do Sul": windfield.Study(real("rio-grande-do-sul")),
        "north-east Brazil": study_of("brazil"),
    }


def gusts():
    """Inland stations taken to 100 m against ERA5, as they are and without their gusts' shelter."""
    path, height, _ = RASTERS["ERA5"]
    table = {}
    for name, study in _gusty_networks().items():
        fitted, no_sites = study._fitted, read_sites(None)
        fit = fitted.question(no_sites, by_time=False).fit
        era5 = with_backgrounds(fitted, no_sites, None, None, None, shared(path), height)
        stations, factors = fit.means.stations, fit.means.gust_factors[:, 0]
        regional = fit.surroundings.take_out(stations, np.log(fit.means.observed[0]))
        gaps = regional - np.log(era5.backgrounds[0].rasters[height].at(stations))
        shelter = shelter_by_gusts(stations, factors, fit.means.observed[0])
        gustiness = (factors - 1) * np.log(stations.height / roughness_at(stations))
        spread = fit.means.mean_cube[0] / fit.means.observed[0] ** 3 - 1
        rows = np.isfinite(gaps + shelter) & (stations.water[:, 1] < 0.1)
        table[name] = {
            "stations": rows.sum(),
            "gust factor": np.median(factors[rows]),
            "(G - 1) ln(z / z0)": np.median(gustiness[rows]),
            "slope": -np.polyfit(np.log(factors[rows]), gaps[rows], 1)[0],
            "slope of spread": np.polyfit(shelter[rows], np.log(spread[rows]), 1)[0],
            "gap": gaps[rows].mean(),
            "scatter": gaps[rows].std(),
            "gap, corrected": (gaps + shelter)[rows].mean(),
            "scatter, corrected": (gaps + shelter)[rows].std(),
        }
    show(pd.DataFrame(table).T)


CASES = [farm_yields, unchosen, gusts]
