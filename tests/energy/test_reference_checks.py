"""A reference with a step, a lag or other hours than the record's corrects as a sound one does."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm
from support import near, network_of

import windfield

TIME = pd.date_range("2019-01-01 01:00", "2022-01-01", freq="h")
LAST_YEAR = TIME > "2021-01-01"
PLACE = {"latitude": 52.0, "longitude": 5.0}


def weather(seed=0):
    scores = lfilter([0.31], [1, -0.95], np.random.default_rng(seed).standard_normal(len(TIME)))
    return 7 * np.sqrt(-np.log(norm.sf(scores)))


WIND = weather()


def record(speed=1.1 * WIND, late="0h"):
    start = TIME[LAST_YEAR][0] + pd.Timedelta(late)
    return network_of(speed[LAST_YEAR], start=start, height=80.0, **PLACE)


def reference(speed, first=0):
    return network_of(np.atleast_2d(speed)[:, first:], start=TIME[first], height=10.0, **PLACE)


def told(found):
    return " ".join(found.attrs["warnings"])


@pytest.mark.parametrize("read_every", [1, 3])
def test_a_step_in_the_middle_is_cut_at_its_month_however_often_it_was_read(read_every):
    is_old = TIME <= "2020-07-01"
    speed = np.where(is_old, np.where(TIME.hour % read_every, np.nan, 1.5 * WIND), WIND)
    found = windfield.mcp(record(), reference(speed))
    assert "from 2019-01 to 2020-06" in told(found)
    assert found.attrs["long_term_period"] == "2020-07-01 to 2021-12-31"
    sound = windfield.mcp(record(), reference(WIND, is_old.sum()))
    assert found.attrs["series_mean"] == near(sound.attrs["series_mean"], rel=0.002)


@pytest.mark.parametrize("months", [24, 30])
def test_a_monsoon_is_no_step(months):
    seasons = np.array([3.8, 3.9, 4, 4.4, 6.5, 9, 9.3, 8.2, 6, 3.9, 3.7, 3.8]) / 6
    speed = WIND * seasons[TIME.month - 1]
    first = len(TIME) - 730 * months
    assert "times as much" not in told(windfield.mcp(record(speed), reference(speed, first)))


@pytest.mark.parametrize(("late", "hours"), [("330min", "[56]"), ("24h", "24")])
def test_a_lag_is_found_off_the_whole_hour_and_at_a_whole_day(late, hours):
    with pytest.warns(windfield.WindfieldWarning, match=f"clock is {hours} hours ahead"):
        found = windfield.mcp(record(late=late), reference(WIND))
    assert found["correlation"].min() > 0.95


def test_of_two_references_only_the_late_one_is_shifted_and_the_one_in_use_is_named():
    found = windfield.mcp(record(), reference([WIND + 0.4 * weather(1), np.roll(WIND, 5)]))
    assert told(found).count("was shifted") == 1
    assert found["reference_correlation"].sel(reference="S1") > 0.999
    assert found.attrs["series_method"].endswith("S1")


def test_a_record_of_nights_is_corrected_by_the_references_nights():
    is_night = (TIME.hour <= 4) | (TIME.hour >= 23)
    # Near the ground the days are windier, and aloft they are not.
    below = WIND * np.where(is_night, 0.6, 1.0)
    found = windfield.mcp(record(np.where(is_night, WIND, np.nan)), reference(below))
    assert found.attrs["series_mean"] == near(WIND[is_night].mean(), rel=0.01)
    assert "some seasons are not tested" not in told(found)


def test_a_series_of_uneven_seasons_says_that_its_plain_mean_is_off():
    is_winter = TIME.month.isin([11, 12, 1, 2])
    speed = WIND * np.where(is_winter, 1.3, 1)
    gappy = np.where(is_winter & ~LAST_YEAR, np.nan, speed)
    found = windfield.mcp(record(speed), reference(gappy))
    assert f"plain mean is {found['speed'].mean().item():.2f}" in told(found)
    assert "plain mean" not in told(windfield.mcp(record(speed), reference(speed)))
