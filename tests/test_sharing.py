"""The shortcuts of a fast run give what the plain way gives."""

import numpy as np
import pytest

import windfield
from windfield.core.progress import listener
from windfield.geo.places import Places
from windfield.geo.sphere import spatial_order
from windfield.geostat.covariance import Covariance
from windfield.geostat.solver import KrigingSystem
from windfield.geostat.variogram import MovingMeans, PairBins
from windfield.models import registry
from windfield.models.regional import Neighbourhoods
from windfield.models.registry import series_fit
from windfield.models.station_means import monthly_means
from windfield.network.summaries import part_of, remember, summary
from windfield.network.vectors import components


@pytest.mark.parametrize("model", ["auto", "kriging"])
@pytest.mark.parametrize("alone_in_a_month", [False, True])
def test_a_fold_predicts_as_a_network_that_never_had_the_station(model, alone_in_a_month):
    network = windfield.simulate(9, 70, gaps=0.1)
    # Sums of sixty-fourths are exact in any order, so the processor's rounding steers no search.
    speed = np.round(network.speed * 64) / 64
    if alone_in_a_month:
        speed[1:, network.months == 2] = np.nan
    network = network.with_data(network.data.assign(speed=(("station", "time"), speed)))
    keep = np.arange(9) > 0
    site = network.stations[~keep][["latitude", "longitude", "elevation", "height"]]
    shared, plain = (
        series_fit(model)(part).predict(Places.of(site))
        for part in (part_of(network, keep), network.take(keep))
    )
    np.testing.assert_allclose(shared.location, plain.location, rtol=1e-9)
    np.testing.assert_allclose(shared.scale, plain.scale, rtol=1e-9)


def test_a_large_networks_map_scores_the_same_beside_its_hourly_model(monkeypatch):
    monkeypatch.setattr(registry, "REGIONS", Neighbourhoods(limit=10, cell=8, size=10))
    network = windfield.simulate(20, 40)
    alone, beside = (
        windfield.validate(network, methods="auto", models=models, folds="blocks").maps
        for models in ([], "auto")
    )
    np.testing.assert_allclose(beside[["predicted", "sd"]], alone[["predicted", "sd"]], rtol=1e-4)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_a_pooled_variogram_is_the_sum_of_each_times(dimensions):
    rng = np.random.default_rng(0)
    fields = rng.normal(1000, 1, (dimensions, 12, 150))
    fields[:, rng.random((12, 150)) < 0.2] = np.nan
    bins = PairBins.of(rng.uniform(0, 100, (12, 2)), np.linspace(0, 80, 5))
    quick, plain = bins.pooled(fields), bins.estimate(fields).pooled()
    for name in ("pairs", "lag", "gamma", "minor"):
        np.testing.assert_allclose(getattr(quick, name), getattr(plain, name), rtol=1e-10)


def test_a_moving_mean_needs_three_quarters_of_its_window():
    series = np.array([[[1, 2, 3, np.nan, 7, np.nan, 9]]])
    means = MovingMeans(series).up_to(np.arange(7), 4)
    np.testing.assert_array_equal(means[0, 0], [np.nan, np.nan, 2, 2, 4, np.nan, np.nan])


@pytest.mark.parametrize("odd_one", [0, 360, 361, 400, -10, 22.5, np.nan])
def test_components_of_whole_degrees_are_those_of_any_angle(odd_one):
    degrees = np.array([0, 90, 225, np.nan, odd_one])
    angles = np.radians(degrees)
    np.testing.assert_array_equal(
        components(2, degrees), [-2 * np.sin(angles), -2 * np.cos(angles)]
    )


def test_the_progress_names_each_step_of_an_assessment(tmp_path):
    titles = []
    token = listener.set(lambda title, done, total: titles.append(title))
    try:
        found = windfield.assess(windfield.simulate(6, 20), (56.3, 8.8), cell=30)
        windfield.save(found, tmp_path / "site")
    finally:
        listener.reset(token)
    steps = [
        "Averaging the stations",
        "Fitting the map",
        "Estimating the energy",
        "Leaving stations out",
        "Writing the results",
    ]
    assert [title for title in dict.fromkeys(titles) if title in steps] == steps


@pytest.mark.parametrize("targets", [1, 30])
def test_gaps_are_closed_alike_for_few_targets_and_for_many(targets):
    rng = np.random.default_rng(0)
    covariance = Covariance.of("exponential", 1, 30, 0.1)
    points = rng.uniform(0, 100, (12, 2))
    series = rng.normal(5, 1, (12, 40))
    series[rng.random(series.shape) < 0.25] = np.nan
    cross = covariance.toward(covariance.distances(rng.uniform(0, 100, (targets, 2)), points))

    found = KrigingSystem(covariance.among(points)).predict_series(series, cross, 1.1)
    for time, values in enumerate(series.T):
        known = ~np.isnan(values)
        fresh = KrigingSystem(covariance.among(points[known]))
        wanted = fresh.predict(values[known], cross[:, known], 1.1)
        np.testing.assert_allclose(np.array(found)[:, :, time], wanted, rtol=1e-10)


def test_a_neighbourhood_of_a_fold_has_the_means_of_its_own_stations():
    network = windfield.simulate(12, 40)
    remember(network, monthly_means, monthly_means(network))
    fold = part_of(network, np.arange(12) % 4 > 0)
    members = np.isin(np.arange(9), [1, 3, 8])
    shared = summary(part_of(fold, members), monthly_means)
    plain = monthly_means(network.take(np.array([2, 5, 11])))
    assert list(shared.stations.names) == ["SIM03", "SIM06", "SIM12"]
    np.testing.assert_allclose(shared.sums, plain.sums, rtol=1e-12)
    np.testing.assert_array_equal(shared.counts, plain.counts)


def test_points_are_ordered_by_halving_the_longer_side():
    points = np.array([[9, 1], [0, 3], [1, 0], [8, 4], [2, 1]], float)
    # The western three, of which the southern two part by x; then the eastern two by y.
    assert spatial_order(points).tolist() == [2, 4, 1, 0, 3]


def test_data_that_are_changed_after_reading_are_the_ones_used(files):
    network = windfield.read(files[0], files[2])
    as_read = float(network.data["speed"].mean())
    network.data["speed"] = 2 * network.data["speed"]
    assert np.nanmean(network.speed) == pytest.approx(2 * as_read, rel=0.01)
