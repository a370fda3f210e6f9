"""Errors at hub height against masts, buoys and turbines, beside two fixed laws and ERA5."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import rasterio

import windfield
from benchmarks.harness import real, shared, show, yardstick

LAWS = {"windfield": {}, "log law": {"roughness_length": 0.1}, "1/7 law": {"shear": 1 / 7}}
LAWS_AT_SEA = LAWS | {"log law": {"roughness_length": 0.0002}}
GROSS = {"turbine": yardstick("generic-3mw"), "losses": {}, "air_density": 1.225}
MWH_A_YEAR_PER_KW = 8.76

# Latitude, longitude and elevation.
CABAUW = (51.97, 4.926, -0.7)
LA_HAUTE_BORNE = (48.4516, 5.5879, 411.0)
# What a turbine there made in a year of 2014 and 2015, after wakes and downtime.
LA_HAUTE_BORNE_MWH = 3097
TOWERS = ["PSI", "BAN", "UEB", "STC"]

# Hours in UTC, by their ends: 00:00 to 04:00, and 12:00 to 16:00.
NIGHT = [1, 2, 3, 4]
AFTERNOON = [13, 14, 15, 16]


def _measured(relative):
    return pd.read_csv(shared(f"hub-height/{relative}"), index_col="time", parse_dates=True)


@cache
def _cabauw():
    return _measured("cabauw/hourly.csv.gz").loc["2015-01-01 01:00":"2018-01-01 00:00"]


@cache
def _dutch_stations():
    """The network around Cabauw, without station 348, which stands at the mast."""
    return windfield.select(real("netherlands-decade", start=2015, end=2017), exclude="348")


def _lone_sensor(speed, height, position=None):
    """A network of one series, at (latitude, longitude) if that is given."""
    table = pd.DataFrame({"station": "sensor", "time": speed.index, "speed": speed.to_numpy()})
    stations = None
    if position is not None:
        stations = pd.DataFrame(
            [{"station": "sensor", "latitude": position[0], "longitude": position[1]}]
        )
    return windfield.read(table, stations, timezone="UTC", sensor_height=height)


def _era5_mean(latitude, longitude, height):
    """ERA5's mean speed of 2008 to 2017 in m/s, taken from 100 m to a height by the 1/7 law."""
    with rasterio.open(shared("terrain/world_era5_speed_100m.tif")) as raster:
        at_100_m = next(raster.sample([(longitude, latitude)]))[0]
    return float(at_100_m) * (height / 100) ** (1 / 7)


def _percent_error(estimate, truth):
    return 100 * (float(estimate) / truth - 1)


def _power(speed):
    """The gross power in kW at each measured speed."""
    turbine = windfield.read_turbine(GROSS["turbine"])
    return pd.Series(turbine.output(speed.to_numpy()), speed.index)


def _mean_in(hours, series):
    return series[series.index.hour.isin(hours)].mean()


def _afternoon_over_night(power):
    return _mean_in(AFTERNOON, power) / _mean_in(NIGHT, power)


def _beside(series, measured):
    """One site's estimated series with a column ``measured``, at the hours that both have."""
    table = series.isel(site=0)[["mean", "q05", "q95"]].reset_coords(drop=True).to_dataframe()
    return table.assign(measured=measured).dropna()


def _hourly_scores(hours):
    inside = hours["measured"].between(hours["q05"], hours["q95"])
    return {
        "RMSE": np.sqrt(np.mean((hours["mean"] - hours["measured"]) ** 2)),
        "inside, night": _mean_in(NIGHT, inside),
        "inside, afternoon": _mean_in(AFTERNOON, inside),
    }


def _lone_sensor_scores(sensor, measured, height, law):
    found = windfield.assess(sensor, hub_height=height, **GROSS, **law)
    hours = _beside(found.hub_series, measured)
    power = found.hub_series["power_kw"].isel(site=0).to_series()[hours.index]
    true_power = _power(hours["measured"])
    return {
        "speed %": _percent_error(hours["mean"].mean(), hours["measured"].mean()),
        "energy %": _percent_error(power.mean(), true_power.mean()),
        "afternoon/night": _afternoon_over_night(power),
        "measured ratio": _afternoon_over_night(true_power),
        **_hourly_scores(hours),
    }


def mast():
    """Cabauw from its own 10 m series, 2015 to 2017. Of ERA5 there is only a long-term mean."""
    lowest = _cabauw()["speed_10m"]
    sensor = _lone_sensor(lowest, 10, CABAUW)
    table = {}
    for height in (40, 80, 140, 200):
        measured = _cabauw()[f"speed_{height}m"].dropna()
        for name, law in LAWS.items():
            table[height, name] = _lone_sensor_scores(sensor, measured, height, law)
        if height == 80:
            unplaced = _lone_sensor(lowest, 10)
            table[height, "no position"] = _lone_sensor_scores(unplaced, measured, height, {})
        era5 = _era5_mean(*CABAUW[:2], height)
        table[height, "ERA5 alone"] = {"speed %": _percent_error(era5, measured.mean())}
    show(pd.DataFrame(table).T)


def _scores_at_cabauw(study, law):
    measured = _cabauw()["speed_80m"].dropna()
    true_mwh = _power(measured).mean() * MWH_A_YEAR_PER_KW
    found = study.energy(CABAUW, hub_height=80, **GROSS, **law).isel(site=0)
    return {
        "speed %": _percent_error(found["hub_speed"], measured.mean()),
        "stated %": _stated_percent(found),
        "P50 %": _percent_error(found["p50_mwh"], true_mwh),
        "P90/measured": found["p90_mwh"].item() / true_mwh,
    }


def _stated_percent(energy):
    """The standard deviation of the mean speed at the hub, as the root sum of squares."""
    return 100 * np.sqrt((energy["uncertainty_speed"] ** 2).sum().item())


def stations_to_mast():
    """Cabauw at 80 m from the 40 other Dutch stations. Of ERA5 there is only a long-term mean."""
    study = windfield.Study(_dutch_stations())
    measured = _cabauw()["speed_80m"]
    table = {name: _scores_at_cabauw(study, law) for name, law in LAWS.items()}
    table["windfield"] |= _hourly_scores(_beside(study.predict(CABAUW, height=80), measured))
    table["ERA5 alone"] = {"speed %": _percent_error(_era5_mean(*CABAUW[:2], 80), measured.mean())}
    show(pd.DataFrame(table).T)


def wind_farm():
    """La Haute Borne from france-synop, with default losses, against the turbines' output."""
    folder = shared("hub-height/la-haute-borne")
    turbine = {"turbine": folder / "power-curve.csv", "hub_height": 80}
    network = real("france-synop")
    cases = LAWS | {
        "with ERA5": {"background": folder / "era5.csv.gz"},
        "with MERRA-2": {"background": folder / "merra2.csv.gz"},
    }
    found = {
        name: windfield.energy(network, LA_HAUTE_BORNE, **turbine, **options)
        for name, options in cases.items()
    }
    era5 = windfield.read(folder / "era5.csv.gz", start=2014, end=2015, timezone="UTC")
    # The file has no elevation, so the air is the standard atmosphere's at the site.
    altitude = LA_HAUTE_BORNE[2] + turbine["hub_height"]
    density = 1.225 * (1 - 2.25577e-5 * altitude) ** 4.2559
    found["ERA5 alone"] = windfield.energy(era5, **turbine, shear=1 / 7, air_density=density)
    table = {
        name: {
            "hub speed": energy["hub_speed"].item(),
            "stated %": _stated_percent(energy),
            "P50": energy["p50_mwh"].item(),
            "P50 %": _percent_error(energy["p50_mwh"].item(), LA_HAUTE_BORNE_MWH),
            "P90": energy["p90_mwh"].item(),
        }
        for name, energy in found.items()
    }
    show(pd.DataFrame(table).T)


def buoys():
    """Four buoys from 4 to 100 m. ERA5's mean is of ten whole years, theirs of a few months."""
    table = {}
    sites = pd.read_csv(shared("hub-height/energinet-lidars/sites.csv"), index_col="site")
    for buoy, position in sites.iterrows():
        both = _measured(f"energinet-lidars/{buoy}.csv.gz")[["speed_4m", "speed_100m"]].dropna()
        sensor = _lone_sensor(both["speed_4m"], 4, tuple(position))
        for name, law in LAWS_AT_SEA.items():
            scores = _lone_sensor_scores(sensor, both["speed_100m"], 100, law)
            table[buoy, name] = {key: scores[key] for key in ("speed %", "energy %", "RMSE")}
        era5 = _era5_mean(*position, 100)
        table[buoy, "ERA5 alone"] = {"speed %": _percent_error(era5, both["speed_100m"].mean())}
    show(pd.DataFrame(table).T)


def towers():
    """Error in % of the mean speed at four Swiss towers, all left out. Only ERA5 has nights."""
    network = real("switzerland-daytime")
    others = windfield.select(network, exclude=TOWERS)
    rasters = windfield.Terrain(
        shared("terrain/switzerland_elevation.tif"),
        land_cover=shared("terrain/switzerland_landcover.tif"),
    )
    finer = replace(rasters, elevation=shared("terrain/switzerland_elevation_400m.tif"))
    studies = {
        "no rasters": windfield.Study(others),
        "2 km": windfield.Study(others, terrain=rasters),
        "400 m": windfield.Study(others, terrain=finer),
    }
    table = {}
    for tower in TOWERS:
        place = network.stations.loc[tower]
        site = tuple(place[["latitude", "longitude", "elevation"]])
        speed = network.speed[network.stations.index.get_loc(tower)]
        measured = pd.Series(speed, network.time)
        errors = {}
        for inputs, study in studies.items():
            hours = _beside(study.predict(site, height=place["height"]), measured)
            errors[inputs, "predict"] = _percent_error(
                hours["mean"].mean(), hours["measured"].mean()
            )
            for name, law in LAWS.items():
                found = study.energy(site, hub_height=place["height"], **law)
                errors[inputs, name] = _percent_error(found["hub_speed"].item(), measured.mean())
                if not law:
                    errors[inputs, "stated"] = _stated_percent(found)
        era5 = _era5_mean(*site[:2], place["height"])
        table[tower] = errors | {("ERA5 alone", ""): _percent_error(era5, measured.mean())}
    show(pd.DataFrame(table))


def seven_stations():
    """Cabauw at 80 m from each of eight random sets of seven Dutch stations."""
    network = _dutch_stations()
    rng = np.random.default_rng(0)
    table = {}
    for _ in range(8):
        chosen = sorted(rng.choice(network.stations.index, 7, replace=False))
        study = windfield.Study(windfield.select(network, only=chosen))
        scores = {name: _scores_at_cabauw(study, law) for name, law in LAWS.items()}
        table[" ".join(chosen)] = scores.pop("windfield") | {
            f"{name}, speed %": row["speed %"] for name, row in scores.items()
        }
    sets = pd.DataFrame(table).T
    show(sets)
    show(pd.DataFrame({"mean": sets.mean(), "RMS": (sets**2).mean() ** 0.5}).T)


CASES = [mast, stations_to_mast, wind_farm, buoys, towers, seven_stations]
