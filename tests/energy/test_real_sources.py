"""Real masts, stations and models, weighed through the command. Energies are in MWh a year."""

import numpy as np
import pandas as pd
import pytest
from support import shared

import windfield
from benchmarks import sources

CABAUW = "51.97,4.926"
# What Cabauw's own sensor at 140 m gives in 2016.
AT_140_M = 11_055


def mast(name):
    return shared(f"faults/masts/{name}.csv.gz")


def network(name, *options):
    folder = shared(f"networks/{name}")
    return next(folder.glob("*.csv.gz")), "--stations", folder / "stations.csv", *options


def era5():
    return "--background", shared("terrain/world_era5_speed_100m.tif"), "--background-height", 100


def north_of_cabauw(*metres):
    return [word for m in metres for word in ("--at", f"{51.97 + m / 111_200},4.926")]


@pytest.fixture
def sites(run):
    return lambda *arguments: pd.DataFrame(run("energy", *arguments, "--json").json["sites"])


@pytest.mark.parametrize("name", ["mast_10_20", "mast_lidar"])
def test_a_second_low_sensor_or_a_part_time_lidar_does_no_harm(sites, name):
    found = sites(mast(name), "--hub-height", 140).iloc[0]
    assert found["p50_mwh"] == pytest.approx(AT_140_M, rel=0.06)
    assert found["p90_mwh"] < 0.85 * AT_140_M


@pytest.mark.parametrize("law", [(), ("--shear", 0.2)])
def test_a_campaign_hands_over_to_the_stations_without_a_step(sites, law):
    stations = network("netherlands-decade", "--from", 2016, "--to", 2017)
    places = north_of_cabauw(790, 810, 990, 1010)
    p50 = sites(*stations, "--campaign", mast("cab16"), *places, *law)["p50_mwh"]
    assert p50.tolist() == pytest.approx([p50[0]] * 4, rel=0.003)


def test_a_mast_gives_the_same_alone_and_as_a_campaign_and_fades_with_distance(sites):
    options = "--hub-height", 140, "--reference", mast("schiphol")
    alone = sites(mast("cab16"), *options).iloc[0]
    carried = sites(mast("cab16"), *options, *north_of_cabauw(0, 1000))
    stations = network("netherlands-decade", "--from", 2016, "--to", 2016)
    places = north_of_cabauw(0, 1000, 10_000, 40_000)
    as_campaign = sites(*stations, "--campaign", mast("cab16"), *options, *places)
    near_it = [*carried["p50_mwh"], *as_campaign["p50_mwh"][:2]]
    assert near_it == pytest.approx([alone["p50_mwh"]] * 4, rel=0.005)
    assert (as_campaign["p90_mwh"] / as_campaign["p50_mwh"]).is_monotonic_decreasing


def test_the_shorter_the_record_the_more_a_long_term_mean_counts(sites):
    month, years = (
        sites(*network("netherlands", *period), "--at", CABAUW, *era5()).iloc[0]
        for period in (("--from", "2024-01", "--to", "2024-01"), ())
    )
    assert 0.75 < month["background_weight"] < 0.92
    assert years["background_weight"] < 0.6
    assert month["p50_mwh"] == pytest.approx(years["p50_mwh"], rel=0.05)


@pytest.mark.parametrize("where", [("--only", "SAE"), ("--at", "47.249447,9.343469,2501")])
def test_a_coarse_model_hardly_moves_a_summits_own_measurement(sites, where):
    found = sites(*network("switzerland-daytime"), *where, *era5()).iloc[0]
    assert found["hub_speed_background"] < 0.4 * found["hub_speed_stations"]
    assert found["background_weight"] == pytest.approx(0.04, abs=0.02)
    assert found["hub_speed"] > 0.93 * found["hub_speed_stations"]


def test_a_background_is_compared_over_like_seasons(sites, run):
    def p50(name):
        return sites(mast("mast_10"), "--background", mast(name))["p50_mwh"].item()

    assert p50("bg_from_march") == pytest.approx(p50("mast_80"), rel=0.02)
    assert p50("bg_5years") == pytest.approx(9319, rel=0.02)
    winters = run("energy", mast("mast_10"), "--background", mast("bg_5winters"))
    assert "every month of the year" in winters.refusal()


def test_the_band_above_a_mast_holds_the_measured_hours(run, tmp_path):
    options = "--hub-height", 140, "--reference", mast("schiphol"), "-o", tmp_path
    assert run("assess", mast("cab16"), *options).status == 0
    band = pd.read_csv(tmp_path / "hub-series.csv", comment="#")
    band = band.set_index(pd.to_datetime(band["time"]).dt.tz_localize(None))
    measured = windfield.read(mast("mast_140"))
    hours = band.join(pd.Series(measured.speed[0], measured.time, name="measured")).dropna()
    assert len(hours) > 8000
    assert 0.85 <= hours["measured"].between(hours["q05"], hours["q95"]).mean() <= 0.95


def test_one_more_sensor_never_costs_three_points_at_cabauw():
    shared("hub-height/cabauw")
    rows = sources.sensor_subsets(2016)
    errors, sds = np.transpose(list(rows.values()))
    assert sources.worst_harm(rows) < 3
    assert np.mean(np.abs(errors) < 1.645 * sds) >= 0.85


@pytest.mark.parametrize(("name", "every"), [("netherlands", 6), ("oita", 1)])
def test_a_site_the_map_and_the_grid_yield_the_same(name, every):
    shared(f"networks/{name}")
    assert sources.three_paths(name, every=every).to_numpy() == pytest.approx(1, abs=0.03)
