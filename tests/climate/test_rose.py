import numpy as np
import pytest

from windfield.climate import rose
from windfield.network.averaging import average
from windfield.network.vectors import components, direction_of

RNG = np.random.default_rng(0)


def test_calms_are_in_no_sector_and_everything_totals_one():
    petals = rose.wind_rose(
        np.array([0, 0, 0.1, 5, 5, np.nan]), np.array([0, 0, 90, 90, np.nan, 0])
    )
    assert (petals.calm, petals.unknown) == pytest.approx((0.4, 0.2))
    assert petals.table.sum(axis=1) == pytest.approx(0.4 * (np.arange(12) == 3))


def test_the_north_sector_spans_both_sides():
    petals = rose.wind_rose(np.full(4, 5.0), np.array([0, 360, 0.4, 346.0]))
    assert petals.table[0].sum() == pytest.approx(1)


@pytest.mark.parametrize("step", [10, 22.5])
@pytest.mark.parametrize("sectors", [8, 12, 16, 36])
def test_recorded_steps_do_not_alias(step, sectors):
    direction = RNG.permutation(np.tile(np.arange(0, 360, step), 3000))
    shares = rose.wind_rose(np.full(len(direction), 5.0), direction, sectors).table.sum(axis=1)
    assert shares == pytest.approx(np.full(sectors, 1 / sectors))
    dealt = np.bincount(rose.sector_numbers(direction, sectors)) / len(direction)
    assert dealt == pytest.approx(shares, rel=0.05)


def test_energy_weighs_by_the_cube():
    petals = rose.wind_rose(np.array([1.0, 2.0]), np.array([0.0, 180.0]), 2)
    assert petals.energy == pytest.approx([1 / 9, 8 / 9])


@pytest.mark.parametrize("width", [0.5, 1])
@pytest.mark.parametrize("step", [0, 1])
def test_a_frequency_table_keeps_the_mean(width, step):
    speed = 7 * RNG.weibull(2, 50_000)
    speed, edges = np.round(speed) if step else speed, np.arange(0, 40, width)
    shares = rose.frequencies(speed, edges, step)
    assert shares @ (edges + width / 2) == pytest.approx(speed.mean(), abs=0.01)


def test_350_and_10_average_to_north():
    assert rose.mean_direction(np.array([350.0, 10.0])) == pytest.approx((0, np.cos(np.pi / 18)))


@pytest.mark.parametrize("zero", [0.0, -0.0])
def test_a_zero_vector_has_no_direction(zero):
    assert np.isnan(direction_of(zero, zero))


def test_an_easterly_blows_toward_the_west():
    assert components(2, 90) == pytest.approx((-2, 0))


def test_averaging_to_the_same_step_changes_nothing():
    values = {"speed": RNG.uniform(1, 9, 36), "direction": np.arange(0, 360, 10.0)}
    np.testing.assert_array_equal(
        average(values, np.arange(36), 36)["direction"], values["direction"]
    )
