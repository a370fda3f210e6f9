"""The chance of being best."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from support import network_of

import windfield
from windfield.energy_yield.ranking import ErrorCorrelations, probability_best

# Site level, long term, year to year, height, measurement and losses.
BUDGETS = np.array([[0.06, 0.04, 0.03, 0.08, 0.05, 0.04]] * 2)
P50 = np.array([110.0, 100.0])


def chance_of_first(variance_of_difference):
    return pytest.approx(norm.cdf(np.log(1.1) / np.sqrt(variance_of_difference)), abs=0.02)


def test_two_masts_have_their_own_errors_of_measurement():
    own = 0.06**2 + 0.5 * (0.04**2 + 0.08**2) + 0.05**2
    found = probability_best(P50, BUDGETS, ErrorCorrelations.of_masts(2))
    assert found[0] == chance_of_first(2 * own)


def test_two_sites_share_their_sensors_and_by_distance_their_surroundings():
    five_km_apart = pd.DataFrame({"latitude": [52, 52 + 5 / 111.2], "longitude": 5.0})
    correlations = ErrorCorrelations.of_sites(five_km_apart, np.array([[1, 0.6], [0.6, 1]]))
    own = (1 - 0.6) * 0.06**2 + (1 - np.exp(-1)) * 0.5 * (0.04**2 + 0.08**2)
    assert probability_best(P50, BUDGETS, correlations)[0] == chance_of_first(2 * own)


def assert_repeats_take_nothing(network, first, second, **options):
    repeats = [(second[0], second[1] + 1e-6 * step) for step in range(4)]
    study = windfield.Study(network, **options)
    once, often = (
        study.energy([first, *others], hub_height=100)["probability_best"]
        for others in ([second], repeats)
    )
    assert 0.2 < once[0] < 0.8
    assert often[0].item() == pytest.approx(once[0].item(), abs=0.04)


@pytest.mark.parametrize("method", ["auto", "ordinary"])
def test_a_place_gains_nothing_by_being_named_often(simulated, method):
    assert_repeats_take_nothing(simulated, (56.2, 9.0), (56.2, 9.3), method=method)


def test_nor_does_it_from_a_models_series():
    wind = 7 * np.random.default_rng(0).weibull(2, 8760)
    model = network_of(wind, latitude=52.0, longitude=10.0, height=100.0)
    model = model.with_columns({"modelled": np.ones(1)})
    assert_repeats_take_nothing(model, (52.0, 9.9), (52.0, 10.1))


def test_an_error_that_is_shared_counts_as_far_as_it_differs_in_size():
    budgets = np.zeros((2, 6))
    budgets[:, 1] = [0.02, 0.15]
    of_difference = 0.02**2 + 0.15**2 - 2 * 0.5 * 0.02 * 0.15
    found = probability_best(P50, budgets, ErrorCorrelations.of_masts(2))
    assert found[0] == chance_of_first(of_difference)
