"""The errors at hub height, against a mast, four buoys and a wind farm."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import real, shared

import windfield
from benchmarks.harness import yardstick

GROSS = {"turbine": yardstick("generic-3mw"), "losses": {}, "air_density": 1.225}
CABAUW = (51.97, 4.926, -0.7)
LA_HAUTE_BORNE = (48.4516, 5.5879, 411.0)
# What a turbine there made in a year of 2014 and 2015, after wakes and downtime.
LA_HAUTE_BORNE_MWH = 3097
# Hours in UTC, by their ends.
NIGHT = [1, 2, 3, 4]
AFTERNOON = [13, 14, 15, 16]


@cache
def measurements(relative):
    return pd.read_csv(shared(f"hub-height/{relative}"), index_col="time", parse_dates=True)


def at_cabauw(height):
    speed = measurements("cabauw/hourly.csv.gz")[f"speed_{height}m"]
    return speed.loc["2015-01-01 01:00":"2018-01-01 00:00"].dropna()


def lone_sensor(speed, height, latitude, longitude):
    table = pd.DataFrame({"station": "sensor", "time": speed.index, "speed": speed.to_numpy()})
    stations = pd.DataFrame([{"station": "sensor", "latitude": latitude, "longitude": longitude}])
    return windfield.read(table, stations, timezone="UTC", sensor_height=height)


def power_of(speed):
    turbine = windfield.read_turbine(GROSS["turbine"])
    return pd.Series(turbine.output(speed.to_numpy()), speed.index)


def mwh_of(speed):
    return 8.76 * power_of(speed).mean()


def mean_in(hours, series):
    return series[series.index.hour.isin(hours)].mean()


@cache
def lowest_sensor():
    return lone_sensor(at_cabauw(10), 10, *CABAUW[:2])


@pytest.mark.parametrize("height", [40, 80, 140, 200])
def test_a_mast_is_reached_from_its_own_10_m_series(height):
    found = windfield.energy(lowest_sensor(), hub_height=height, **GROSS).isel(site=0)
    measured = at_cabauw(height)
    assert found["hub_speed"].item() == pytest.approx(measured.mean(), rel=0.04)
    assert found["p50_mwh"].item() == pytest.approx(mwh_of(measured), rel=0.08)

    # The typical day names each hour by its start.
    day = found["diurnal_power"].to_numpy()
    afternoon_over_night = day[12:16].mean() / day[0:4].mean()
    power = power_of(measured)
    truth = mean_in(AFTERNOON, power) / mean_in(NIGHT, power)
    assert afternoon_over_night == pytest.approx(truth, abs=0.25)


def test_the_hours_at_80_m_follow_from_those_at_10_m():
    series = windfield.assess(lowest_sensor(), hub_height=80, **GROSS).hub_series
    errors = series["mean"].isel(site=0).to_series() - at_cabauw(80)
    assert np.sqrt((errors**2).mean()) <= 1.15


@cache
def dutch_study():
    """Without station 348, which stands at the mast."""
    network = windfield.select(real("netherlands-decade"), start=2015, end=2017, exclude="348")
    return windfield.Study(network)


def test_the_yield_at_a_mast_follows_from_other_stations():
    found = dutch_study().energy(CABAUW, hub_height=80, **GROSS).isel(site=0)
    measured = at_cabauw(80)
    assert found["hub_speed"].item() == pytest.approx(measured.mean(), rel=0.08)
    assert found["p50_mwh"].item() == pytest.approx(mwh_of(measured), rel=0.15)
    assert 0.6 <= found["p90_mwh"].item() / mwh_of(measured) <= 1.0


def test_the_interval_at_80_m_holds_by_night_and_by_day():
    series = dutch_study().predict(CABAUW, height=80).isel(site=0)
    hours = series[["q05", "q95"]].to_dataframe().join(at_cabauw(80), how="inner")
    inside = hours["speed_80m"].between(hours["q05"], hours["q95"])
    assert 0.82 <= mean_in(NIGHT, inside) <= 0.96
    assert 0.82 <= mean_in(AFTERNOON, inside) <= 0.96


def yield_at_la_haute_borne(**options):
    curve = shared("hub-height/la-haute-borne/power-curve.csv")
    return windfield.energy(
        real("france-synop"), LA_HAUTE_BORNE, turbine=curve, hub_height=80, **options
    ).isel(site=0)


def test_a_wind_farm_is_met_with_era5_as_background():
    found = yield_at_la_haute_borne(background=shared("hub-height/la-haute-borne/era5.csv.gz"))
    assert found["p50_mwh"].item() == pytest.approx(LA_HAUTE_BORNE_MWH, rel=0.12)


def test_a_wind_farm_lies_between_p90_and_p10_without_a_background():
    found = yield_at_la_haute_borne()
    p50 = found["p50_mwh"].item()
    p90 = found["p90_mwh"].item()
    # P10 is not among the results, so P90 is mirrored about P50.
    assert p90 <= LA_HAUTE_BORNE_MWH <= p50 + (p50 - p90)


def test_at_sea_the_four_buoys_together_err_no_more_than_by_the_log_law():
    sites = pd.read_csv(shared("hub-height/energinet-lidars/sites.csv"), index_col="site")
    log_law_factor = np.log(100 / 0.0002) / np.log(4 / 0.0002)
    errors = []
    log_law_errors = []
    for buoy, position in sites.iterrows():
        both = measurements(f"energinet-lidars/{buoy}.csv.gz")[["speed_4m", "speed_100m"]].dropna()
        sensor = lone_sensor(both["speed_4m"], 4, *position)
        found = windfield.energy(sensor, hub_height=100, **GROSS)["hub_speed"].item()
        truth = both["speed_100m"].mean()
        errors.append(found / truth - 1)
        log_law_errors.append(log_law_factor * both["speed_4m"].mean() / truth - 1)
    assert np.linalg.norm(errors) <= np.linalg.norm(log_law_errors)
    assert np.abs(errors).max() <= np.abs(log_law_errors).max()
