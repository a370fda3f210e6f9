"""Large networks in neighbourhoods, and what a left-out station may leave behind."""

import numpy as np
import pandas as pd
import pytest
from support import SITE, changed, means_network

import windfield
from windfield import Network
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.models.registry import map_fit
from windfield.models.station_means import StationMeans, monthly_means
from windfield.network.network import places_of


def test_a_clustered_network_knows_each_of_its_stations_where_it_stands():
    rng = np.random.default_rng(0)
    centres = rng.uniform((22, -4), (28, 6), (6, 2))
    clustered = np.repeat(centres, 80, axis=0) + rng.normal(0, 0.12, (480, 2))
    latitude, longitude = np.vstack([clustered, rng.uniform((22, -4), (28, 6), (70, 2))]).T
    speed = 5 * np.exp(rng.normal(0, 0.15, 550))
    network = means_network(speed, latitude=latitude, longitude=longitude)
    alone = np.sort(distances_km(network.stations, network.stations), axis=1)[:, 1] > 1
    found = map_fit("auto")(StationMeans.of(network)).predict(places_of(network)[alone])
    assert found.mean[0] == pytest.approx(speed[alone], rel=0.015)
    assert (found.sd[0] / found.mean[0]).max() < 0.025


@pytest.mark.parametrize("method", ["auto", "ordinary"])
@pytest.mark.parametrize("hours_of_january", [0, 1])
def test_a_region_that_starts_late_lacks_only_that_month(method, hours_of_january):
    rng = np.random.default_rng(0)
    time = pd.date_range("2023-01-01 01:00", "2023-04-01", freq="h")
    longitude = np.append(rng.uniform(0, 2, 150), rng.uniform(20, 22, 150))
    speed = rng.gamma(4, 1.25, (300, len(time)))
    speed[150:, : 744 - hours_of_january] = np.nan
    table = pd.DataFrame({"latitude": rng.uniform(24, 26, 300), "longitude": longitude})
    network = Network.from_arrays(table, time, 3600, speed=speed)
    sites = table[:2].assign(latitude=25, longitude=[1, 21], height=10.0)
    found = map_fit(method)(StationMeans.of(network, by_month=True)).predict(Places.of(sites))
    # The whole record, January, February and March.
    wanted = [[5, 5], [5, np.nan], [5, 5], [5, 5]]
    assert found.mean == pytest.approx(np.array(wanted), rel=0.03, nan_ok=True)


def test_neither_the_values_nor_the_times_of_a_left_out_station_reach_its_prediction():
    whole = windfield.simulate(stations=7, days=80, seed=2)
    speed = whole.speed.copy()
    speed[1:, :800] = np.nan
    speed[2, 1500:] = np.nan
    longest = Network(whole.data.assign(speed=(("station", "time"), speed)), whole.step)
    later = np.arange(speed.shape[1]) >= 800
    shorter = changed(longest, 0, lambda own: np.where(later, 2 * own, np.nan))

    def predictions(network):
        found = windfield.validate(network, models=["auto", "kriging"])
        maps = found.maps[found.maps["station"] == "SIM01"].set_index(["method", "period"])
        hourly = found.hourly[found.hourly["station"] == "SIM01"]
        return maps[["predicted", "sd"]].drop(index="1", level="period", errors="ignore"), hourly

    (maps, hourly), (other_maps, other_hourly) = predictions(longest), predictions(shorter)
    assert maps.notna().all(axis=None)
    assert maps.values == pytest.approx(other_maps.values, rel=1e-9)
    assert hourly["width90"].values == pytest.approx(other_hourly["width90"].values, rel=1e-9)


def test_validation_names_its_covariates_and_warns_that_a_site_needs_them(simulated):
    network = simulated.with_columns({"weibull_c": 1.13 * np.nanmean(simulated.speed, axis=1)})
    attrs = windfield.validate(network, methods="auto", models=[]).attrs
    assert any("Covariates" in note and "weibull_c" in note for note in attrs["notes"])
    assert any("weibull_c" in w and "site" in w for w in attrs["warnings"])

    # At a site that lacks it, the column is not used, and nothing rests on it.
    attrs = windfield.map(network, SITE).attrs
    assert not any("weibull_c" in warning for warning in attrs["warnings"])
    assert attrs["track_record"] == windfield.map(simulated, SITE).attrs["track_record"]


@pytest.mark.parametrize("method", ["ordinary", "mean"])
def test_the_shortcut_equals_a_fresh_fit_without_each_station(method):
    network = windfield.simulate(stations=14, days=70, ragged=0.2, seed=2)
    network = network.take(np.isfinite(network.speed).any(axis=1))
    network = network.with_columns({"height": np.resize([10.0, 6.0, 18.0], len(network))})
    means, fit = monthly_means(network), map_fit(method)
    found = fit.each_left_out(means)
    for row in range(len(network)):
        fresh = fit(means.take(np.arange(len(network)) != row)).predict(means.stations[row])
        scored = means.well_covered[:, row]
        assert found.mean[scored, row] == pytest.approx(fresh.mean[scored, 0], rel=1e-6)
        assert found.sd[scored, row] == pytest.approx(fresh.sd[scored, 0], rel=1e-6)
