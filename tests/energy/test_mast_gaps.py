"""A gap in the series that leads at a mast is filled from the mast's other series."""

import numpy as np
import pandas as pd
import pytest
from support import near, network_of, shared

import windfield

HOURS = np.arange(8760)


@pytest.fixture(scope="module")
def speeds():
    """At 80 and 40 m, with more shear in one half of the day."""
    low = 8 * np.random.default_rng(0).weibull(2, len(HOURS))
    return np.array([low * np.where(HOURS % 24 < 12, 1.3, 1.05), low])


def energy_of(speed, heights=(80, 40), direction=None):
    mast = network_of(speed, direction, height=heights, mast="M")
    return windfield.energy(mast, hub_height=80).isel(site=0)


def with_gaps(speeds, gaps):
    return np.vstack([np.where(gaps, np.nan, speeds[0]), speeds[1:]])


def said(found, words):
    return [text for text in found.attrs["notes"] + found.attrs["warnings"] if words in text]


@pytest.mark.parametrize("lost", ["light winds", "a whole season"])
def test_the_yield_is_that_of_the_whole_record(speeds, lost):
    gaps = speeds[0] < 5 if lost == "light winds" else (HOURS > 3500) & (HOURS < 6000)
    direction = np.where(gaps, 90, 270)
    whole = energy_of(speeds, direction=direction)
    found = energy_of(with_gaps(speeds, gaps), direction=direction)
    for name in ("hub_speed", "p50_mwh", "years"):
        assert found[name] == near(whole[name], rel=1e-3)
    filled_share = speeds[0, gaps].sum() / speeds[0].sum()
    vertical = found["uncertainty_speed"].sel(source="height")
    of_filling = filled_share * 0.025 * np.log(80 / 40) / (1 - gaps.mean()) ** 0.75
    assert vertical == near(of_filling, rel=0.03)
    np.testing.assert_allclose(found["sector_frequency"], whole["sector_frequency"], atol=2e-3)
    assert found["measured_speed"] == near(speeds[0, ~gaps].mean())
    assert said(found, f"{gaps.sum():,} missing speeds at 80 m were filled")
    assert not said(whole, "filled")


def test_nights_that_were_never_measured_are_filled_by_the_stability_of_the_air():
    table = pd.read_csv(shared("hub-height/cabauw/hourly.csv.gz"), parse_dates=["time"])
    table = table[table["time"].dt.year == 2016]
    is_night = ~table["time"].dt.hour.between(7, 18)

    def hub_speed(upper):
        mast = table[["time", "speed_40m"]].assign(speed_80m=upper, latitude=51.97, longitude=4.926)
        return windfield.energy(windfield.read(mast), hub_height=80)["hub_speed"].item()

    truth = hub_speed(table["speed_80m"])
    assert hub_speed(table["speed_80m"].mask(is_night)) == pytest.approx(truth, rel=0.015)
    by_days_ratio = (table["speed_80m"] / table["speed_40m"])[~is_night].median()
    assert table["speed_40m"].mean() * by_days_ratio < 0.97 * truth


def test_filled_hours_have_an_interval_and_measured_ones_have_none(speeds):
    noisy = speeds * np.random.default_rng(1).normal(1, 0.05, speeds.shape)
    gaps = HOURS % 100 < 20
    mast = network_of(with_gaps(noisy, gaps), height=[80, 40], mast="M")
    series = windfield.assess(mast, hub_height=80).hub_series.isel(site=0)
    lower, upper = series["q05"].to_numpy(), series["q95"].to_numpy()
    inside = (lower <= noisy[0]) & (noisy[0] <= upper)
    assert inside[gaps].mean() == pytest.approx(0.9, abs=0.03)
    assert np.median((upper - lower)[~gaps]) < 0.2


def test_a_series_that_does_not_follow_the_wind_fills_nothing(speeds):
    gaps = speeds[0] < 5
    found = energy_of(with_gaps(np.array([speeds[0], speeds[1, ::-1]]), gaps))
    assert found["hub_speed"] == near(speeds[0, ~gaps].mean(), rel=0.002)
    assert not said(found, "filled")


def test_the_best_correlated_series_fills_first_in_any_order(speeds):
    noisy = speeds[0] * np.random.default_rng(1).uniform(0.7, 1.1, len(HOURS))
    three = with_gaps(np.array([speeds[0], 0.9 * speeds[0], noisy]), speeds[0] < 5)
    heights = np.array([80, 40, 60])
    whole = energy_of(speeds)
    for order in ([0, 1, 2], [2, 1, 0]):
        assert energy_of(three[order], heights[order])["p50_mwh"] == near(
            whole["p50_mwh"], rel=2e-3
        )


def test_two_series_at_one_height_are_averaged_in_any_order(speeds):
    booms = np.array([speeds[0], 0.96 * speeds[0]])
    for order in ([0, 1], [1, 0]):
        found = energy_of(booms[order], (80, 80))
        assert found["hub_speed"] == near(0.98 * speeds[0].mean(), rel=1e-6)
        assert said(found, "at 80 m, the mean of S0, S1 is taken")
    assert not said(energy_of(speeds), "the mean of")


def test_cabauws_light_winds_at_80_m_are_restored_from_40_m():
    table = pd.read_csv(shared("hub-height/cabauw/hourly.csv.gz"), nrows=2 * len(HOURS))
    measured = table[["speed_80m", "speed_40m"]].to_numpy().T
    whole = energy_of(measured)
    found = energy_of(with_gaps(measured, measured[0] < 4))
    assert found["p50_mwh"] == near(whole["p50_mwh"], rel=0.005)
    assert found["hub_speed"] == near(whole["hub_speed"], rel=0.01)


@pytest.mark.parametrize(("rows", "is_missing"), [([1], False), ([0, 1], True)])
def test_a_month_that_another_height_fills_is_not_missing_beside_the_mast(rows, is_missing):
    speed = np.outer([7, 8], np.random.default_rng(0).weibull(2, 8760))
    speed[rows, 1416:2160] = np.nan
    mast = network_of(speed, 270.0, mast="M", height=[40, 80], latitude=50.0, longitude=10.0)
    found = windfield.energy(mast, (50.001, 10.0), hub_height=80)
    assert ("Months are missing (Mar)" in " ".join(found.attrs["warnings"])) == is_missing
