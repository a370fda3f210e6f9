import numpy as np
import pandas as pd
import pytest
from support import SITE, changed, means_network, near, network_of

import windfield
from windfield import InputError
from windfield.geo.places import Places
from windfield.height.laws import LogLaw
from windfield.models.maps.auto import AutoMap
from windfield.models.maps.gaps import corrected_means
from windfield.models.station_means import StationMeans

METHODS = ["auto", "idw", "ordinary", "residual"]
RNG = np.random.default_rng(0)
# Open ocean, and the middle of the Sahara: the water mask is the same at every station.
LATITUDE, LONGITUDE = 24 + RNG.uniform(0, 2, 40), 10 + RNG.uniform(0, 2, 40)
DESERT = {"latitude": LATITUDE, "longitude": LONGITUDE}
NOISE = np.exp(RNG.normal(0, 0.02, 40))


def at(network, site, **options):
    found = windfield.map(network, site, **options)
    return found["mean"].item(), found["sd"].item()


@pytest.mark.parametrize("method", METHODS)
def test_five_stations_work(simulated, method):
    mean, sd = at(simulated.take(np.arange(5)), SITE, method=method)
    assert 3 < mean < 8
    assert 0 < sd < 3


@pytest.mark.parametrize("method", METHODS)
def test_stations_all_alike_give_their_value(method):
    assert at(means_network([5] * 40, **DESERT), (25, 11), method=method)[0] == pytest.approx(
        5, rel=1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_coincident_stations_work(method):
    places = {name: np.tile(values[:20], 2) for name, values in DESERT.items()}
    mean, sd = at(means_network(5 * NOISE, **places), (LATITUDE[0], LONGITUDE[0]), method=method)
    assert mean == pytest.approx(5, rel=0.04)
    assert np.isfinite(sd)


@pytest.mark.parametrize("method", METHODS)
def test_crossing_the_180th_meridian_changes_nothing(method):
    found = []
    for shift in (159, 169):
        longitude = (LONGITUDE + shift + 180) % 360 - 180
        network = means_network(
            (LONGITUDE - 6) * NOISE, latitude=LATITUDE + 12, longitude=longitude
        )
        found.append(at(network, (37, (11.2 + shift + 180) % 360 - 180), method=method))
    assert found[0] == pytest.approx(found[1], rel=1e-3)
    assert found[0][0] == pytest.approx(5.2, abs=0.15)


def test_one_position_is_refused_with_the_numbers():
    with pytest.raises(InputError, match=r"wind: 1, .* needs 4"):
        windfield.map(means_network([4, 5, 6, 7, 8], latitude=50, longitude=5))


def test_nothing_learned_sees_the_left_out_station(simulated):
    results = [
        windfield.validate(network, models=["auto", "kriging"])
        for network in (simulated, changed(simulated, 3, lambda speed: 1.7 * speed[::-1]))
    ]
    before, after = (r.maps[r.maps["station"] == "SIM04"] for r in results)
    assert set(before["method"]) == {*METHODS, "mean"}
    np.testing.assert_allclose(before[["predicted", "sd"]], after[["predicted", "sd"]], rtol=1e-9)
    assert not np.allclose(before["observed"], after["observed"])


def test_a_seasons_outage_does_not_bias_the_site_mean():
    season = 1 + 0.5 * np.cos(np.linspace(0, 2 * np.pi, 8760))
    speed = np.outer([4, 5, 6, 7], season)
    speed[0, 2000:6500] = np.nan
    network = network_of(speed, latitude=LATITUDE[:4], longitude=LONGITUDE[:4])
    logs, variances = corrected_means(StationMeans.of(network))
    assert np.exp(logs[0]) == pytest.approx([4, 5, 6, 7], rel=0.01)
    assert variances[0, 0] > 0 == variances[0, 1]


def test_sensor_heights_are_allowed_for():
    heights = np.resize([10, 40, 80], 40)
    network = means_network(5 * NOISE * LogLaw(0.1).factor(heights, 10), height=heights, **DESERT)
    assert at(network, (25, 11))[0] == pytest.approx(5, rel=0.02)
    assert at(network, (25, 11), height=80)[0] == pytest.approx(
        5 * LogLaw(0.1).factor(80, 10), rel=0.02
    )


@pytest.mark.parametrize(
    ("method", "options"), [("auto", {}), ("residual", {}), ("ordinary", {"drift": "atlas"})]
)
def test_a_column_of_the_stations_is_a_covariate(method, options):
    atlas = RNG.uniform(3, 8, 40)
    network = means_network(atlas * NOISE, atlas=atlas, **DESERT)
    sites = pd.DataFrame({"latitude": 25, "longitude": 11, "atlas": [7, np.nan]})
    found = windfield.map(network, sites, method=method, **options).isel(period=0)
    assert found["mean"][0] == pytest.approx(7, rel=0.03)
    assert found["sd"][1] > 4 * found["sd"][0]
    assert any("site2 lacks atlas" in warning for warning in found.attrs["warnings"])


def test_a_covariate_far_out_of_range_widens_the_interval_and_not_the_mean():
    atlas = RNG.uniform(3, 8, 40)
    sites = pd.DataFrame({"latitude": 25, "longitude": 11, "atlas": [7, 5000]})
    found = windfield.map(means_network(atlas * NOISE, atlas=atlas, **DESERT), sites).isel(period=0)
    assert found["mean"][1] < 10
    assert found["sd"][1] > 10 * found["sd"][0]
    assert found["extrapolation"].values.tolist() == [0, 1]


def test_the_track_record_uses_no_covariate_that_the_sites_lack():
    speed = RNG.uniform(3, 8, 40)
    found = windfield.map(means_network(speed, copy=speed, **DESERT), (25, 11))
    assert found.attrs["track_record"]["rmse"] > 1
    assert any("plain mean" in warning for warning in found.attrs["warnings"])


def test_residual_kriging_reports_the_papers_tables():
    network = means_network(2 * (LATITUDE - 22) + RNG.normal(0, 0.05, 40), **DESERT)
    fit = windfield.map(network, (25, 11), method="residual").attrs["map_parameters"]["all"]
    assert fit["coefficients"]["latitude"] == pytest.approx(2, abs=0.05)
    assert fit["r2_alone"]["latitude"] > 0.99
    assert {"model", "nugget", "sill", "practical_range"} <= set(fit["variogram"])


@pytest.mark.parametrize("method", METHODS)
def test_no_speed_is_negative(method):
    network = means_network((LATITUDE - 24) * 4 + 0.05, **DESERT)
    assert (
        windfield.map(network, method=method, extent=(21, 10, 26, 12), cell=30)["mean"].min() >= 0
    )


def test_months_average_to_the_whole_and_layers_agree(simulated):
    months, whole = (windfield.map(simulated, SITE, by=by) for by in ("month", "all"))
    assert np.average(months["mean"][:, 0], weights=[31, 14]) == pytest.approx(whole["mean"].item())
    assert whole["weibull_k"].item() == near(
        windfield.stats(simulated)["weibull_k"].mean(), rel=0.12
    )


def test_an_option_of_another_method_is_refused(simulated):
    with pytest.raises(InputError, match="power= belongs to idw"):
        windfield.map(simulated, SITE, power=2)


def test_blocks_are_named_and_harder():
    network = means_network(np.exp(np.sin(3 * LATITUDE) / 2) * 5, **DESERT)
    one, blocks = (
        windfield.validate(network, methods="ordinary", folds=f) for f in ("station", "blocks")
    )
    assert "blocks" in blocks.folds
    assert blocks.map_scores["rmse"].iloc[0] > one.map_scores["rmse"].iloc[0]


def test_the_hour_before_a_first_midnight_makes_no_month(simulated):
    early = windfield.Network(
        simulated.data.assign_coords(time=simulated.time - pd.Timedelta("1h")), 3600
    )
    assert windfield.map(early, SITE, by="month")["period"].values.tolist() == ["1", "2"]
    assert windfield.stats(early)["monthly_mean"].sel(month=12).isnull().all()
    assert windfield.predict(early, SITE).sizes["time"] == len(early.time)


def test_heights_that_look_like_ground_levels_are_warned_of():
    network = means_network(5 * NOISE, height=np.linspace(8, 140, 40), **DESERT)
    assert any(
        "ground levels" in warning for warning in windfield.map(network, (25, 11)).attrs["warnings"]
    )


def test_errors_on_both_sides_of_a_tall_mast_have_a_valid_correlation():
    means = StationMeans.of(means_network(7 * NOISE**8, **DESERT, height=100.0))
    east = np.array([-0.002, 0.002, 0.004])
    sites = pd.DataFrame({"latitude": LATITUDE[0], "longitude": LONGITUDE[0] + east})
    correlation = AutoMap.fit(means).correlation(Places.of(sites, 100.0))
    assert np.linalg.eigvalsh(correlation).min() > -1e-6
