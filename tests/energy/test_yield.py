import numpy as np
import pandas as pd
import pytest
from scipy.special import gamma
from support import SITE, changed, near, network_of
from windpowerlib import power_output

import windfield
from benchmarks.harness import yardstick
from windfield import InputError
from windfield.energy_yield.mcp import METHODS, correct
from windfield.energy_yield.uncertainty import exceeded
from windfield.network.averaging import coarsened
from windfield.network.network import MONTH

TURBINE = yardstick("generic-900kw")
PLAIN = {"turbine": TURBINE, "hub_height": 10, "losses": {}, "air_density": 1.225}
WIND = 7 * np.random.default_rng(0).weibull(2, 8760)


@pytest.fixture(scope="module")
def years():
    return windfield.simulate(stations=12, days=1095, seed=3, gaps=0)


def one(network, *sites, **options):
    return windfield.energy(network, *sites, **options).isel(site=0)


def test_a_series_equals_windpowerlib():
    found = one(network_of(WIND), **PLAIN)
    theirs = power_output.power_curve(pd.Series(WIND), TURBINE.speed, TURBINE.power)
    assert found["gross_mwh"] == pytest.approx(theirs.sum() / 1000, rel=1e-6)
    assert found["capacity_factor"] == pytest.approx(theirs.mean() / TURBINE.rated_power, rel=1e-6)
    assert found["monthly_mwh"].sum() == near(found["net_mwh"], rel=1e-3)


def test_losses_multiply_and_the_p_values_are_ordered():
    found = one(network_of(WIND), **PLAIN | {"losses": {"a": 0.1, "b": 0.2}})
    assert found["p50_mwh"] == near(0.72 * found["gross_mwh"])
    assert found["p90_1yr_mwh"] < found["p90_mwh"] < found["p75_mwh"] < found["p50_mwh"]


def test_p90_of_a_cubic_turbine_is_the_lognormals():
    assert exceeded(lambda f: f**3, 0.04, 0.05, [0.9])[0] == pytest.approx(
        np.exp(-1.2816 * 0.13), rel=2e-3
    )


def test_shares_of_time_and_calm_spells():
    found = one(network_of(np.resize([1, 1, 1, 8, 20, 20, 1, 30], 800)), **PLAIN)
    names = [
        "below_cut_in",
        "at_rated_power",
        "above_cut_out",
        "calm_spell_mean",
        "calm_spell_longest",
    ]
    assert [found[name] for name in names] == pytest.approx([0.5, 0.25, 0.125, 2, 3])
    assert any("too short" in warning for warning in found.attrs["warnings"])


@pytest.mark.parametrize(
    ("law", "gain"),
    [({"shear": 0.2}, 8**0.2), ({"roughness_length": 0.03}, np.log(80 / 0.03) / np.log(10 / 0.03))],
)
def test_both_laws_of_height(law, gain):
    found = one(network_of(WIND), hub_height=80, **law)
    assert found["hub_speed"] == pytest.approx(WIND.mean() * gain, rel=1e-4)
    assert found["uncertainty_speed"].sel(source="height") == pytest.approx(0.05 * np.log(8))
    assert not found["uncertainty_estimated"].sel(source="height")


def test_a_masts_shear_is_measured_by_hour_and_sector():
    exponent = np.where(np.arange(8760) % 24 < 12, 0.3, 0.1)
    speed = (WIND + 3) * (np.array([[40], [60], [80]]) / 40) ** exponent
    found = one(
        network_of(speed, np.where(exponent > 0.2, 90.0, 270.0), height=[40, 60, 80], mast="M"),
        hub_height=120,
    )
    assert found["shear_by_hour"].values[[3, 15]] == pytest.approx([0.3, 0.1])
    assert found["shear_by_sector"].values[[3, 9]] == pytest.approx([0.3, 0.1])
    assert found["hub_speed"] == pytest.approx(np.mean((WIND + 3) * 3**exponent), rel=5e-3)
    assert found["uncertainty_estimated"].sel(source="height")


@pytest.mark.parametrize("method", METHODS)
def test_a_winter_campaign_is_corrected_to_the_long_term(years, method):
    short = changed(years, 0, lambda s: np.where(np.arange(len(s)) < 1400, s, np.nan))
    truth, raw = (one(n, only="SIM01", long_term="none", **PLAIN) for n in (years, short))
    found = one(short, only="SIM01", long_term=method, **PLAIN)
    assert raw["hub_speed"] > 1.08 * truth["hub_speed"]
    assert found["hub_speed"] == near(truth["hub_speed"], rel=0.035)
    assert found["gross_mwh"] == near(truth["gross_mwh"], rel=0.1)
    assert found["p90_mwh"] / found["p50_mwh"] > raw["p90_mwh"] / raw["p50_mwh"]


def test_variance_ratio_keeps_the_variance_and_times_without_direction_stay():
    rng = np.random.default_rng(0)
    target, direction = WIND + rng.normal(0, 2, 8760), rng.choice([90, np.nan], 8760)
    found = correct(target, WIND[None], direction[None], "sector-variance-ratio", 8760)
    assert found.speed.std() == pytest.approx(target.std(), rel=0.01)


def test_a_daily_reanalysis_table_serves_a_mast_and_a_site(years):
    daily = years.data["speed"].mean("station").coarsen(time=24).mean().to_numpy()
    table = pd.DataFrame({"date": pd.date_range("2023-01-01", periods=1095), "speed": daily})
    winter, reference = windfield.select(years, end="2023-02"), windfield.read(table)
    found = one(winter, only="SIM01", reference=reference, **PLAIN)
    assert found["hub_speed"] == pytest.approx(years.speed[0].mean(), rel=0.04)
    site = one(winter, SITE, reference=reference, **PLAIN)
    assert site["hub_speed"] == pytest.approx(windfield.map(years, SITE)["mean"].item(), rel=0.04)
    with pytest.raises(InputError, match="must be longer"):
        windfield.energy(years, only="SIM01", reference=winter)


def test_sites_are_ranked_and_agree_with_the_map(years):
    sites = [(56.2, 9.5), (56.2, 8.2), (56.2, 8.201)]
    found, mapped = windfield.energy(years, sites), windfield.map(years, sites, hub_height=100)
    assert found["rank"][0] == 3
    assert found["probability_best"].sum() == pytest.approx(1)
    assert found["probability_best"][0] < 0.1 < found["probability_best"][1:].min()
    assert found["hub_speed"].values == pytest.approx(mapped["hub_speed"].values, rel=1e-3)
    assert found["capacity_factor"].values == pytest.approx(
        mapped["capacity_factor"].values, rel=0.05
    )


def test_a_tab_file_keeps_the_mean_when_directions_are_missing(tmp_path):
    direction = np.where(WIND > 9, np.nan, np.resize([90.0, 90.0, 90.0, 270.0], 8760))
    windfield.save(windfield.stats(network_of(WIND, direction)), tmp_path / "s.tab")
    lines = (tmp_path / "s.tab").read_text().splitlines()
    assert np.array(lines[3].split(), float)[[3, 9]] == pytest.approx([75, 25], abs=1)
    assert windfield.read(tmp_path / "s.tab").speed.item() == pytest.approx(WIND.mean(), abs=0.01)


def test_a_wrg_file_holds_the_maps_mean(simulated, tmp_path):
    grid = windfield.resource_grid(simulated, height=80, extent=(56, 8.5, 56.3, 9), cell=10)
    windfield.save(grid, tmp_path / "g.wrg")
    header, first, *rest = (tmp_path / "g.wrg").read_text().splitlines()
    assert len(rest) + 1 == np.prod([int(n) for n in header.split()[:2]])
    cells = np.array(
        [
            [first[s : s + 4], first[s + 4 : s + 8], first[s + 8 : s + 13]]
            for s in range(72, 228, 13)
        ],
        float,
    )
    mean = cells[:, 0] / 1000 @ (cells[:, 1] / 10 * gamma(1 + 100 / cells[:, 2]))
    place = pd.DataFrame({"x": [float(first[10:20])], "y": [float(first[20:30])]})
    from windfield.io.places import read_sites

    mapped = windfield.map(simulated, read_sites(place, grid.attrs["crs"]), height=80)
    assert mean == pytest.approx(mapped["mean"].item(), rel=0.01)


def test_references_that_are_nearly_copies_do_not_vouch_for_the_correction(years):
    short = np.where(np.arange(len(years.time)) < 2000, years.speed[0], np.nan)
    nodes = years.speed[1] * np.random.default_rng(0).normal(1, 0.01, (9, len(short)))
    found = correct(short, nodes, nodes, "network", 8766)
    assert (found.uncertainty.estimated, found.uncertainty.sd > 0.03) == (False, True)


def test_daily_means_against_their_own_hours_need_no_correction(years):
    station = years.take([0])
    first_year = windfield.select(coarsened(station, 86400), end=2023)
    assert one(first_year, reference=station, **PLAIN)["hub_speed"] == pytest.approx(
        station.speed.mean(), rel=0.002
    )


def test_a_short_daily_reference_never_replaces_a_long_record(years):
    last = windfield.select(years, start="2025-07").data.assign_coords(
        time=lambda d: d.time + np.timedelta64(90, "D")
    )
    with pytest.raises(InputError, match="must be longer"):
        windfield.energy(years, only="SIM01", reference=windfield.Network(last, 3600))


@pytest.mark.parametrize(("hub", "law"), [(80, {}), (120, {}), (80, {"shear": 0.1})])
def test_a_tall_mast_at_the_site_gives_the_wind_at_the_hub(years, hub, law):
    heights = np.array([40, 60, 80])
    mast = network_of(
        1.2 * years.speed[0] * (heights[:, None] / 40) ** 0.3, height=heights, mast="M"
    )
    site = tuple(years.stations.iloc[0][["latitude", "longitude"]])
    found = one(years.take(np.arange(1, 12)), site, campaign=mast, hub_height=hub, **law)
    assert found["hub_speed"] == pytest.approx(
        1.2 * years.speed[0].mean() * (hub / 40) ** 0.3, rel=0.02
    )


def test_a_sites_own_height_changes_nothing_at_the_hub(simulated):
    sites = pd.DataFrame({"latitude": SITE[0], "longitude": SITE[1], "height": [10, 100]})
    low, high = windfield.energy(simulated, sites)[["p50_mwh", "p90_mwh"]].to_dataarray().values.T
    assert low == pytest.approx(high, rel=0.01)


def test_a_thin_month_does_not_switch_the_month_weights_off():
    time = pd.date_range("2022-01-01 01:00", "2023-04-01", freq="h")
    speed = np.where((time - pd.Timedelta("30min")).month <= 3, 10.0, 5.0)
    speed[(time.month == 7) & (time.day > 10)] = np.nan
    assert one(network_of(speed, start=time[0]), **PLAIN)["hub_speed"] == pytest.approx(
        6.24, abs=0.02
    )


def test_means_over_a_month_are_spread_before_the_power_curve():
    hourly = network_of(1.3 * WIND)
    monthly = coarsened(hourly, MONTH)
    assert one(monthly, **PLAIN)["gross_mwh"] == near(one(hourly, **PLAIN)["gross_mwh"], rel=0.04)


def test_the_way_up_to_the_hub_is_stated():
    found = windfield.energy(network_of(WIND), hub_height=100)
    exponent = np.log10(found["hub_speed"].item() / found["measured_speed"].item())
    assert found["shear_used"].item() == pytest.approx(exponent, abs=1e-6)
    assert any("stability" in note and f"{exponent:.2f}" in note for note in found.attrs["notes"])
