"""From a record to the long term: each correction is made once, and what is missing is said."""

import numpy as np
import pandas as pd
import pytest
from support import SITE, near, network_of

import windfield
from benchmarks.harness import yardstick
from windfield import Network
from windfield.network.averaging import coarsened
from windfield.network.network import DAY, MONTH

AT_10_M = {
    "turbine": yardstick("generic-900kw"),
    "hub_height": 10,
    "losses": {},
    "air_density": 1.225,
}
TIME = pd.date_range("2017-01-01 01:00", "2023-01-01", freq="h")
MIDDLES = TIME - pd.Timedelta("30min")


def wind(seed, memory_hours=24):
    """Six years of Rayleigh speeds with a mean of about 6 m/s."""
    rng = np.random.default_rng(seed)
    kernel = np.ones(memory_hours) / np.sqrt(memory_hours)
    u, v = (np.convolve(rng.standard_normal(len(TIME)), kernel, "same") for _ in range(2))
    return 4.8 * np.hypot(u, v)


def series(speed, **columns):
    return network_of(speed, start=TIME[0], **columns)


def one(network, *sites, **options):
    return windfield.energy(network, *sites, **options).isel(site=0)


@pytest.fixture(scope="module")
def seasonal():
    """Three years at six stations, whose winters are twice as windy as their summers."""
    network = windfield.simulate(stations=6, days=1095, seed=2, gaps=0)
    season = 1 + 0.2 * np.cos(2 * np.pi * network.time.day_of_year.to_numpy() / 365)
    return Network(network.data.assign(speed=network.data["speed"] * season), network.step)


@pytest.mark.parametrize(("start", "end"), [("2023-10", "2025-03"), ("2023-04", "2024-09")])
def test_two_winters_or_two_summers_are_evened_out_once(seasonal, start, end):
    record = windfield.select(seasonal, start=start, end=end)
    box = (*SITE, SITE[0] + 0.01, SITE[1] + 0.01)

    def answers(network, **reference):
        return [
            one(network, SITE, **reference)["hub_speed"].item(),
            one(network, only="SIM01", **reference)["hub_speed"].item(),
            windfield.map(network, SITE, hub_height=100, **reference)["hub_speed"].item(),
            windfield.resource_grid(network, extent=box, cell=1, **reference)["mean"][0, 0].item(),
        ]

    assert answers(record, reference=seasonal) == pytest.approx(answers(seasonal), rel=0.01)


@pytest.mark.parametrize("step", [3600, DAY])
def test_the_distribution_is_corrected_and_not_only_the_mean(step):
    rng = np.random.default_rng(0)
    days = 6.7 * rng.weibull(2.2, len(TIME) // 24)
    # The measured year has the usual mean, but its days differ far less than usual.
    days[-365:] = 0.5 * days[-365:] + 0.5 * days.mean()
    whole = series(days.repeat(24) * rng.gamma(40, 1 / 40, len(TIME)))
    year = windfield.select(whole, start=2022)
    truth = one(whole, **AT_10_M)["p50_mwh"]
    assert one(year, **AT_10_M)["p50_mwh"] < 0.87 * truth
    reference = whole if step == 3600 else coarsened(whole, step)
    assert one(year, reference=reference, **AT_10_M)["p50_mwh"] == near(truth, rel=0.03)


def test_a_reference_of_two_readings_a_day_leaves_the_daily_cycle_alone():
    twice_a_day = 1 + 0.2 * np.cos(4 * np.pi * TIME.hour.to_numpy() / 24)
    # The measured year is a windy one, and single hours scatter widely about their day.
    windy_year = np.where(MIDDLES.year == 2022, 1.3, 1)
    gusts = np.random.default_rng(1).gamma(6, 1 / 6, len(TIME))
    whole = series(wind(1) * twice_a_day * windy_year * gusts)
    found = one(windfield.select(whole, start=2022), reference=coarsened(whole, 43200), **AT_10_M)
    assert found["hub_speed"] == pytest.approx(whole.speed.mean(), rel=0.02)
    assert found["diurnal_power"].notnull().all()


def test_the_first_days_of_a_campaign_are_not_paired_with_their_whole_month():
    whole = series(wind(2))
    campaign = windfield.select(whole, start="2021-01-31", end="2022-02-01")
    found = one(campaign, reference=coarsened(whole, MONTH), **AT_10_M)
    assert found["long_term_correlation"] == pytest.approx(1)
    assert found["hub_speed"] == pytest.approx(whole.speed.mean(), rel=0.002)


def test_a_reference_of_winters_alone_is_warned_of_and_widens_the_p90():
    season = 1 + 0.17 * np.cos(2 * np.pi * TIME.day_of_year.to_numpy() / 365)
    whole = series(wind(3) * season)
    campaign = windfield.select(whole, start="2022-01", end="2022-02")
    winters = windfield.select(whole, months=[11, 12, 1, 2])
    found = one(campaign, reference=winters, **AT_10_M)
    assert any("Months are missing (Mar, " in warning for warning in found.attrs["warnings"])
    assert found["p90_mwh"] < one(whole, **AT_10_M)["p50_mwh"] < found["p50_mwh"]

    found = one(campaign, reference=whole, **AT_10_M)
    assert not any("Months are missing" in warning for warning in found.attrs["warnings"])


def test_one_station_without_summers_is_warned_of_in_a_network_that_has_them():
    speed = np.array([wind(4), wind(5)])
    speed[1, MIDDLES.month.isin([6, 7, 8])] = np.nan
    found = windfield.energy(series(speed), long_term="none", **AT_10_M)
    assert sum("(Jun, Jul, Aug)" in w and "S1" in w for w in found.attrs["warnings"]) == 1
    whole_years, no_summers = found["uncertainty_speed"].sel(source="long-term correction")
    assert no_summers > 1.5 * whole_years


def test_a_record_without_nights_widens_the_p90():
    daytime = windfield.select(series(wind(6)), hours=range(6, 18))
    found = one(daytime, **AT_10_M).sel(source="long-term correction")
    # Half of a cycle leaves 2/π of the first harmonic's 19%, and none of the second's.
    assert found["uncertainty_speed"] == pytest.approx(0.19 * 2 / np.pi, rel=0.03)
    assert not found["uncertainty_estimated"]


def test_every_mast_that_correlates_badly_is_warned_of():
    masts = series(np.random.default_rng(0).weibull(2, (10, 2000)) * 6)
    warnings = windfield.energy(masts, reference=series(wind(7)[:6000])).attrs["warnings"]
    named = [warning.split()[0] for warning in warnings if "correlates only" in warning]
    assert named == list(masts.stations.index)


def test_a_mast_on_an_unknown_clock_is_warned_of_beside_a_reference_in_utc():
    speed = wind(8)[:6000]
    found = windfield.energy(series(speed[:2000], clock_known=0), reference=series(speed))
    assert any("unknown local clock" in warning for warning in found.attrs["warnings"])


def test_a_frequency_table_has_the_long_term_mean():
    speed = np.where(MIDDLES.month <= 3, 1.5, 1) * wind(9)
    record = windfield.select(series(speed, direction=90.0), start="2021-01", end="2022-03")
    found = one(record, **AT_10_M)
    table_mean = found["sector_frequency"].sum("sector") @ (found["speed"] + 0.5)
    assert table_mean == near(found["hub_speed"], rel=0.003)


@pytest.mark.parametrize(("early_factor", "is_warned"), [(1.0, False), (1.25, True)])
def test_a_step_in_the_reference_is_warned_of(early_factor, is_warned):
    speed = wind(0)
    reference = series(speed * np.where(MIDDLES.year < 2020, early_factor, 1))
    mast = windfield.select(series(speed), start="2022")
    warnings = windfield.energy(mast, reference=reference, **AT_10_M).attrs["warnings"]
    assert any("stronger before 2020" in text for text in warnings) == is_warned


@pytest.mark.parametrize(("end", "is_warned"), [("2022-02", True), ("2022-09", False)])
def test_a_record_that_lies_mostly_beyond_its_reference_is_warned_of(end, is_warned):
    whole = series(wind(0))
    mast, reference = windfield.select(whole, start="2022"), windfield.select(whole, end=end)
    warnings = windfield.energy(mast, reference=reference, **AT_10_M).attrs["warnings"]
    assert any("the rest is not used" in text for text in warnings) == is_warned
