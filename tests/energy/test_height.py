"""Vertical extrapolation: the hourly profile, its average, and one answer at every height."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from support import SITE, means_network, near, network_of

import windfield
from windfield.height import stability
from windfield.height.stability import Forcing
from windfield.network.averaging import coarsened

INLAND = {"latitude": 52.0, "longitude": 10.0}
AT_SEA = {"latitude": 56.0, "longitude": 4.0}
YEAR = 8760


def hub_over_sensor(speed, position, **options):
    """Each hour's speed at 100 m over that at 10 m."""
    network = network_of(speed, **position)
    return windfield.assess(network, **options).hub_series["mean"][0].to_series() / speed


@pytest.mark.parametrize(
    ("time", "latitude", "longitude", "degrees"),
    [
        ("2023-06-21 12:00", 52, 0, 61.4),  # 90° − 52° + 23.4°
        ("2023-12-21 12:00", 52, 0, 14.6),
        ("2023-12-21 02:00", -33, 150, 80.4),
        ("2023-06-21 00:00", 80, 0, 13.4),  # the midnight sun
        ("2023-06-21 00:00", 52, 0, 0),
    ],
)
def test_the_suns_elevation(time, latitude, longitude, degrees):
    sun = Forcing.at(pd.DatetimeIndex([time]), latitude, longitude).sun[0]
    assert np.degrees(np.arcsin(sun)) == pytest.approx(degrees, abs=0.5)


def test_a_nights_obukhov_length_solves_the_similarity_equations():
    temperature_scale = 0.09 * (1 - 0.5 * (2 / 3) ** 2)

    def excess(length):
        psi = -17 * (1 - np.exp(-0.29 * 10 / length))
        friction_velocity = 0.4 * 6 / (np.log(10 / 0.1) - psi)
        return 283 * friction_velocity**2 / (0.4 * 9.81 * temperature_scale) - length

    at_6_m_s = np.argmin(np.abs(stability.SPEED_NODES - 6))
    found = stability.inverse_obukhov_length(10, 0.1, 0.0)[0, 0, at_6_m_s]
    assert 1 / found == pytest.approx(brentq(excess, 100, 1000), rel=0.01)


def test_a_gale_follows_the_log_law_and_a_light_wind_the_sun():
    log_law = np.log(100 / 0.1) / np.log(10 / 0.1)
    assert hub_over_sensor(np.full(96, 24.0), INLAND).values == pytest.approx(log_law, rel=0.02)
    light = hub_over_sensor(np.full(YEAR, 3.0), INLAND)["2023-06"]
    assert light.at_time("12:00").max() < 0.92 * log_law
    assert light.at_time("00:00").min() > 1.4 * log_law


def test_the_sea_follows_the_season_and_not_the_day():
    factors = hub_over_sensor(np.full(YEAR, 7.0), AT_SEA)
    assert np.ptp(factors["2023-05-15"]) < 1e-3
    assert factors["2023-05"].mean() > 1.05 * factors["2023-11"].mean()
    in_the_south = hub_over_sensor(np.full(YEAR, 7.0), {"latitude": -50.0, "longitude": 4.0})
    assert in_the_south["2023-11"].mean() == pytest.approx(factors["2023-05"].mean(), rel=0.01)


@pytest.mark.parametrize(
    ("law", "factor"), [({"shear": 0.2}, 10**0.2), ({"roughness_length": 0.01}, 4 / 3)]
)
def test_a_given_law_holds_at_every_hour(law, factor):
    speed = np.random.default_rng(0).uniform(4, 12, 96)
    assert hub_over_sensor(speed, INLAND, **law).values == pytest.approx(factor, rel=1e-3)


def test_a_masts_own_shear_corrects_the_profile_as_far_as_its_heights_justify():
    middles = pd.date_range("2023-01-01 00:30", periods=YEAR, freq="h")
    exponent = np.where(middles.hour < 12, 0.5, 0.3)
    at_40_m = np.random.default_rng(0).uniform(5, 10, YEAR)

    def shortfalls(*heights):
        """Of the speed at 120 m, before and after noon."""
        speeds = at_40_m * (np.array(heights)[:, None] / 40) ** exponent
        mast = network_of(speeds, height=heights, mast="M", **INLAND)
        found = windfield.assess(mast, hub_height=120).hub_series["mean"].values[0]
        return [
            1 - (found / (at_40_m * 3**exponent))[exponent == each].mean() for each in (0.5, 0.3)
        ]

    alone, close, apart = shortfalls(80), shortfalls(78, 80), shortfalls(40, 60, 80)
    assert alone[0] > 0.1
    assert close == pytest.approx(alone, abs=0.005)
    assert (np.abs(apart) < np.array(alone) / 2.5).all()


@pytest.fixture(scope="module")
def year():
    return windfield.simulate(stations=8, days=365, seed=2, gaps=0)


def test_daily_and_bare_means_get_the_average_of_the_hourly_step(year):
    station = year.take([3])
    by_hour = windfield.energy(station)["hub_speed"].item()
    assert windfield.energy(coarsened(station, 86400))["hub_speed"].item() == near(
        by_hour, rel=0.03
    )

    hourly = windfield.map(year, SITE, height=100)["mean"].item()
    positions = year.stations[["latitude", "longitude", "elevation"]].to_dict("list")
    bare = means_network(year.speed.mean(axis=1), **positions)
    assert windfield.map(bare, SITE, height=100)["mean"].item() == near(hourly, rel=0.005)


@pytest.mark.parametrize("method", ["auto", "idw", "ordinary", "residual"])
def test_every_method_takes_the_step_of_a_lone_station(method):
    rng = np.random.default_rng(0)
    speed = 5 * rng.weibull(2, YEAR) * rng.uniform(0.99, 1.01, (8, 1))
    places = {"latitude": rng.uniform(51, 52, 8), "longitude": rng.uniform(9, 11, 8)}
    network = network_of(speed, **places)
    alone = windfield.energy(network.take([0]))["hub_speed"].item() / speed[0].mean()
    mapped = windfield.map(network, (51.5, 10), method=method, height=100, hub_height=100)
    assert mapped["mean"].item() / speed.mean() == near(alone, rel=0.02)
    assert mapped["hub_speed"].item() == near(mapped["mean"].item(), rel=1e-6)


def test_series_map_energy_and_report_agree_at_the_hub(year):
    study = windfield.Study(year)
    hub_speed = study.energy(SITE)["hub_speed"].item()
    series = study.predict(SITE, height=100, scenarios=40)
    assert series["mean"].mean().item() == near(hub_speed, rel=1e-3)
    assert series["scenarios"].mean().item() == near(hub_speed, rel=0.04)
    monthly = study.map(SITE, height=100, by="month")["mean"].values[:, 0]
    assert series["mean"][0, :-1].groupby("time.month").mean().values == pytest.approx(
        monthly, rel=0.04
    )


def test_an_assessments_hub_is_that_of_its_energy(simulated):
    found = windfield.assess(simulated, SITE, cell=60, hub_height=90)
    hub, energy = found.hub.isel(site=0), found.energy.isel(site=0)
    assert hub["mean_speed"] == near(energy["hub_speed"])
    assert hub["profile_mean"].sel(profile_height=90) == near(hub["mean_speed"])
    assert hub["profile_q05"].sel(profile_height=90) == near(hub["mean_speed_q05"])
    assert hub["profile_mean"].sel(profile_height=10) == near(
        found.sites["mean_speed"][0], rel=0.01
    )
    assert hub["weibull_k"] > 1.1 * found.sites["weibull_k"].item()
    assert 8.76 * found.hub_series["power_kw"].mean() == near(energy["p50_mwh"], rel=1e-3)


def test_shelter_fades_with_height_in_the_estimate_and_its_uncertainty():
    rng = np.random.default_rng(1)
    places = {"latitude": rng.uniform(51, 52, 30), "longitude": rng.uniform(9, 11, 30)}
    means = 4.5 * np.exp(rng.normal(0, 0.12, 30))
    network = means_network(means, **places)
    extremes = [tuple(network.stations.iloc[row][list(places)]) for row in means.argsort()[[0, -1]]]
    low, high = (windfield.map(network, extremes, height=z)["mean"].values[0] for z in (10, 100))
    assert np.log(high[1] / high[0]) < 0.3 * np.log(low[1] / low[0])
    low, high = (windfield.map(network, (51.5, 10), height=z) for z in (10, 100))
    # The profile and the place add errors of their own, but the stations' 12% do not arrive.
    assert (high["sd"] / high["mean"]).item() < 1.25 * (low["sd"] / low["mean"]).item()


def test_the_profile_is_as_sure_in_one_country_as_in_another():
    def vertical_sd(position):
        found = windfield.energy(
            network_of(np.full(96, 7.0), height=80, **position), hub_height=160
        )
        return found["uncertainty_speed"].sel(source="height").item()

    assert vertical_sd(INLAND) == pytest.approx(0.03 * np.log(2))
    in_australia = vertical_sd({"latitude": -25.0, "longitude": 135.0})
    assert in_australia == pytest.approx(0.03 * np.log(2))


@pytest.mark.parametrize("method", ["idw", "ordinary"])
def test_a_method_that_knows_no_surface_does_not_calm_the_sea_aloft(method):
    rng = np.random.default_rng(0)
    places = {"latitude": rng.uniform(52.3, 53, 8), "longitude": rng.uniform(6.2, 7, 8)}
    network = means_network(rng.normal(4.5, 0.02, 8), **places)
    on_land, at_sea = windfield.map(network, [(52.6, 6.6), (53.8, 6)], method=method, height=100)[
        "mean"
    ].values[0]
    assert at_sea == pytest.approx(on_land, rel=0.02)


@pytest.mark.parametrize(("start", "end"), [("2023-06", "2023-07"), ("2023-01", "2023-02")])
def test_one_season_with_a_reference_gets_the_profile_of_the_whole_year(year, start, end):
    season = windfield.select(year, start=start, end=end)
    wanted = windfield.energy(year, SITE)["hub_speed"].item()
    at_site = windfield.energy(season, SITE, reference=year)
    mapped = windfield.map(season, SITE, reference=year)
    assert [at_site["hub_speed"].item(), mapped["hub_speed"].item()] == pytest.approx(
        [wanted, wanted], rel=0.025
    )
