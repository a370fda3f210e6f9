"""Shelter that a whole network shares, and masts that were chosen for their wind."""

import numpy as np
import pandas as pd
import pytest
from support import means_network, network_of

import windfield
from windfield.geo.places import Places
from windfield.height.gusts import gust_factors, shelter_by_gusts

SITE = (52.0, 10.0)
HOURS = 1500
# The gust factor at 10 m over farmland: 1 + 3.4 / ln(10 / 0.1).
OPEN = 1.738


def stations(shelter=0.0, gusts=True, count=8, mean=5.0):
    """Open stations' wind, less a ``shelter`` in logs that may depend on the direction."""
    rng = np.random.default_rng(0)
    direction = np.tile(np.repeat(rng.uniform(0, 360, HOURS // 5), 5), (count, 1))
    regional = np.repeat(rng.weibull(2.2, HOURS // 5), 5)
    free = mean * regional / regional.mean() * rng.lognormal(0, 0.1, (count, HOURS))
    lost = shelter(direction) if callable(shelter) else shelter
    places = {
        "latitude": rng.uniform(51.6, 52.4, count),
        "longitude": rng.uniform(9.4, 10.6, count),
    }
    network = network_of(free * np.exp(-lost), direction, **places)
    if not gusts:
        return network
    return with_gusts(network, network.speed * OPEN * np.exp(lost / 1.25))


def with_gusts(network, gust):
    return network.with_data(network.data.assign(gust=(("station", "time"), gust)))


def mapped(network, height=100, site=SITE, **options):
    found = windfield.map(network, site, height=height, **options)
    return found["mean"].item(), (found["sd"] / found["mean"]).item(), found.attrs


def test_gusts_give_back_the_wind_that_a_whole_network_loses():
    in_the_open, _, _ = mapped(stations())
    aloft, _, attrs = mapped(stations(0.4))
    # The light wind's profile is a little steeper.
    assert aloft == pytest.approx(in_the_open, rel=0.1)
    assert any("By their gusts" in text and "33%" in text for text in attrs["notes"])
    assert mapped(stations(0.4, gusts=False))[0] < 0.85 * in_the_open
    assert mapped(stations(0.4), 10)[0] == pytest.approx(mapped(stations(0.4, False), 10)[0])


def test_a_lone_sheltered_station_yields_as_a_site_beside_it():
    network = stations(0.4)
    alone = windfield.energy(network.take([0]))["hub_speed"].item()
    position = tuple(network.stations[["latitude", "longitude"]].iloc[0])
    assert alone == pytest.approx(windfield.energy(network, position)["hub_speed"].item(), rel=0.04)


def test_a_sheltered_sector_gets_its_wind_back_aloft():
    def west_over_east(network, height):
        series = windfield.predict(network, SITE, height=height).isel(site=0)
        is_west = series["direction"] > 180
        return (series["mean"][is_west].mean() / series["mean"][~is_west].mean()).item()

    one_side = stations(lambda direction: 0.5 * (direction > 180))
    usual = west_over_east(stations(), 100)
    assert west_over_east(one_side, 10) < 0.7 * usual
    assert west_over_east(one_side, 100) == pytest.approx(usual, rel=0.12)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda speed, gust: np.where(gust > 9, gust, np.nan),
        lambda speed, gust: np.where(gust > 9, gust, 0),
        lambda speed, gust: np.where(gust > 14, gust, speed),
        lambda speed, gust: speed,
    ],
    ids=["above a threshold", "else 0", "else the speed", "a copy"],
)
def test_gusts_that_are_not_every_hours_show_nothing(spoil):
    speed = 5 * np.random.default_rng(0).weibull(2, 5000)
    sectors = np.zeros(len(speed), int)
    assert gust_factors(speed, 1.7 * speed, sectors) == pytest.approx(1.7)
    assert np.isnan(gust_factors(speed, spoil(speed, 1.7 * speed), sectors)).all()


def test_low_gusts_never_lower_a_whole_network():
    network = stations(gusts=False)
    short = mapped(with_gusts(network, 1.4 * network.speed))[0]
    assert short == pytest.approx(mapped(with_gusts(network, OPEN * network.speed))[0], rel=0.002)


def test_calm_stations_without_gusts_are_unsure_and_say_so():
    truth, open_sd, attrs = mapped(stations(gusts=False))
    assert not any("shelter" in text for text in attrs["warnings"])
    mean, sd, attrs = mapped(stations(1.0, gusts=False))
    assert abs(np.log(mean / truth)) < 1.645 * sd
    assert sd > 3 * open_sd
    assert any("too sheltered" in text for text in attrs["warnings"])


def test_a_given_law_warns_that_it_keeps_the_shelter():
    found = windfield.energy(stations(0.4), SITE, shear=0.2)
    assert any("takes that loss up to the hub" in text for text in found.attrs["warnings"])


def test_nothing_jumps_on_the_way_up_from_sheltered_stations():
    heights = np.geomspace(10, 150, 60)
    sites = pd.DataFrame({"latitude": SITE[0], "longitude": SITE[1], "height": heights})
    for network in (stations(0.5), stations(0.8, gusts=False)):
        logs = np.log(windfield.map(network, sites)["mean"].values[0])
        exponents = np.diff(logs) / np.diff(np.log(heights))
        assert exponents.min() > 0
        assert exponents.max() < 1.6


def test_far_from_masts_that_were_chosen_the_wind_is_lower_than_theirs():
    rng = np.random.default_rng(0)
    places = {"latitude": rng.uniform(51, 52, 20), "longitude": rng.uniform(9, 11, 20)}
    means = 6 * rng.lognormal(0, 0.03, 20)
    at_mast, far = (places["latitude"][0], places["longitude"][0]), (50.2, 10)

    def far_over_near(height):
        network = means_network(means, **places, height=height)
        return mapped(network, site=far)[0] / mapped(network, site=at_mast)[0]

    assert far_over_near(10) == pytest.approx(1, abs=0.02)
    assert far_over_near(25) == pytest.approx(np.exp(-0.15), abs=0.03)


def test_a_low_hub_is_less_sure_than_a_tall_one_and_is_warned_of():
    network = stations(gusts=False)
    assert mapped(network, 24)[1] > 0.13 > mapped(network, 80)[1]
    for height, is_low in ((24, True), (80, False)):
        found = windfield.energy(network, SITE, turbine="generic-10kw", hub_height=height)
        assert any("Small turbines" in text for text in found.attrs["warnings"]) == is_low


def test_sensors_that_stick_in_light_winds_give_a_hub_no_impossible_distribution():
    network = stations(gusts=False)
    speed = network.data["speed"]
    sticking = network.with_data(network.data.assign(speed=speed.where(speed > 7, 0.1)))
    low, aloft = (windfield.map(sticking, SITE, height=z)["weibull_k"].item() for z in (10, 100))
    assert low < 1
    assert 1.5 <= aloft < 2.5


def test_gusts_in_knots_give_no_unheard_of_wind_and_a_deep_shelter_is_doubted():
    network = stations(gusts=False)
    assert mapped(with_gusts(network, 1.944 * OPEN * network.speed))[0] < 1.5 * mapped(network)[0]
    assert any("gust (knots)" in text for text in mapped(stations(0.9))[2]["warnings"])


def test_a_distant_campaign_leaves_the_stations_their_gusts():
    network = stations(0.4)
    campaign = network_of(8 * network.speed[0] / 3, latitude=50.5, longitude=10, height=80)
    campaign = campaign.with_data(
        campaign.data.assign_coords(station=["M"], mast=("station", ["M"]))
    )
    assert mapped(network, campaign=campaign)[0] == pytest.approx(mapped(network)[0], rel=0.02)


def test_a_sheltered_stations_storms_rise_as_its_mean_does():
    year = windfield.simulate(stations=1, days=400)

    def v50(shelter):
        slowed = year.with_data(year.data.assign(speed=year.data["speed"] * np.exp(-shelter)))
        gusty = with_gusts(slowed, slowed.speed * OPEN * np.exp(shelter / 1.25))
        return windfield.extremes(gusty, hub_height=100)["v50"].item()

    assert v50(0.6) == pytest.approx(v50(0.2), rel=0.05)


def test_no_station_passes_the_windiest_open_land_once_the_median_is_raised_to_zero():
    stations = Places.at(np.full(5, 50.0), np.linspace(10, 11, 5), 10)
    means = np.array([4, 4, 4, 4, 6.5])
    shelter = shelter_by_gusts(stations, np.array([1.4, 1.4, 1.42, 1.45, 1.8]), means)
    assert np.median(shelter) == pytest.approx(0)
    assert means[-1] * np.exp(shelter[-1]) == pytest.approx(7)
