"""A reference's checks, the methods side by side, and the long-term series."""

import numpy as np
import pandas as pd
import pytest
from support import network_of, shared

import windfield
from windfield import InputError

YEAR = 8760


@pytest.fixture(scope="module")
def world():
    """Four years of a regional wind, of which the mast saw the calm last one."""
    rng = np.random.default_rng(0)
    simulated = windfield.simulate(stations=1, days=4 * 365, seed=2)
    wind = np.nan_to_num(simulated.speed[0], nan=5.0) * np.repeat([1.05, 1, 1.05, 0.92], YEAR)
    direction = rng.uniform(0, 360, len(wind))
    truth = wind * np.where(direction < 180, 1.2, 1.6) * rng.lognormal(0, 0.1, len(wind))
    return wind, direction, truth


def mast_of(world, shift=0):
    start = pd.Timestamp("2023-01-01 01:00") + pd.Timedelta(hours=3 * YEAR + shift)
    return network_of(world[2][-YEAR:], world[1][None, -YEAR:], start, height=80)


def test_every_method_finds_the_long_term_mean_and_sectors_fit_best(world):
    wind, direction, truth = world
    reference = network_of(wind, direction[None])
    found = windfield.mcp(mast_of(world), reference)
    assert found["long_term_mean"].values == pytest.approx([truth.mean()] * 4, rel=0.01)
    assert found["held_out_rmse"].idxmin().item() == "sector-regression"
    energy = windfield.energy(mast_of(world), hub_height=80, reference=reference)
    assert found.attrs["series_mean"] == pytest.approx(energy["hub_speed"].item(), rel=0.002)


def test_the_series_keeps_what_was_measured_and_has_the_true_spread(world):
    wind, direction, truth = world
    found = windfield.mcp(mast_of(world), network_of(wind, direction[None]))
    speed = found["speed"].values
    assert found["measured"].values.tolist() == [0] * 3 * YEAR + [1] * YEAR
    assert speed[-YEAR:] == pytest.approx(truth[-YEAR:])
    assert (speed**3).mean() == pytest.approx((truth**3).mean(), rel=0.04)
    assert np.corrcoef(speed[:YEAR], truth[:YEAR])[0, 1] > 0.7


def test_a_held_out_month_is_not_in_its_own_fit(world):
    wind = world[0]
    mast = network_of(wind[-YEAR:] * np.repeat([1, 1.3] * 6, 730), start=mast_of(world).time[0])
    # Each month is 13% off the year's ratio, and 12/11 of that off the other months'.
    found = windfield.mcp(mast, network_of(wind))["held_out_error"].sel({"method": "regression"})
    assert found.item() == pytest.approx(0.143, abs=0.008)


def test_references_are_ranked_through_the_command(run, world, tmp_path):
    noisy = world[0] * np.random.default_rng(1).lognormal(0, 0.3, 4 * 365).repeat(24)
    windfield.save(mast_of(world), tmp_path / "mast.nc")
    windfield.save(network_of([noisy, world[0]]), tmp_path / "two.nc")
    files = [tmp_path / "mast.nc", "--reference", tmp_path / "two.nc", "-o", tmp_path / "long.csv"]
    found = run("mcp", *files, "--hub-height", 120, "--plot", tmp_path / "mcp.html", "--json").json
    assert [each["reference"] for each in found["references"]] == ["S1", "S0"]
    assert [each["method"] for each in found["methods"]] == ["regression", "variance-ratio"]
    series = pd.read_csv(tmp_path / "long.csv")
    assert series["speed"].mean() == pytest.approx(found["methods"][0]["long_term_mean"], rel=0.005)
    assert series["speed"].mean() > 1.04 * world[2].mean()
    assert "The mast against its reference" in (tmp_path / "mcp.html").read_text("utf-8")


def test_a_series_is_of_one_mast(world):
    with pytest.raises(InputError, match="Choose one"):
        windfield.mcp(network_of([world[2][:YEAR]] * 2), network_of(world[0]))


def long_term(world, reference, shift=0, **options):
    found = windfield.energy(mast_of(world, shift), hub_height=80, reference=reference, **options)
    return found["hub_speed"].item(), " ".join(found.attrs["warnings"])


@pytest.mark.parametrize("hours", [slice(0, 2200), slice(0, 2 * YEAR), slice(YEAR, YEAR + 4000)])
def test_a_part_of_the_reference_in_knots_is_named_and_left_out(world, hours):
    wind = world[0].copy()
    wind[hours] *= 1.944
    mean, warnings = long_term(world, network_of(wind))
    assert "times as much from" in warnings
    assert mean == pytest.approx(world[2].mean(), rel=0.03)
    assert "times as much" not in long_term(world, network_of(world[0]))[1]


@pytest.mark.parametrize(("shift", "words"), [(5, "5 hours ahead"), (-3, "3 hours behind")])
def test_a_lag_is_named_and_taken_out(world, shift, words):
    mean, warnings = long_term(world, network_of(world[0]), shift)
    assert words in warnings
    assert mean == pytest.approx(long_term(world, network_of(world[0]))[0], rel=0.002)


def test_sectors_without_directions_and_a_reference_in_another_unit_are_warned_of(world):
    _, warnings = long_term(world, network_of(3.6 * world[0]), long_term="sector-regression")
    assert "needs directions" in warnings
    assert "Check the units of both" in warnings


@pytest.mark.parametrize(("name", "like"), [("ref_knots", "ref_ok"), ("ref_daytime", "ref_allday")])
def test_cabauw_against_a_reference_with_a_step_or_without_nights(name, like):
    def p50(reference):
        mast, long = (
            windfield.read(shared(f"faults/masts/{x}.csv.gz")) for x in ("mast_80", reference)
        )
        return windfield.energy(mast, hub_height=80, reference=long)["p50_mwh"].item()

    assert p50(name) == pytest.approx(p50(like), rel=0.02)


def test_a_step_that_falls_on_the_masts_own_year_is_named(world):
    def corrected(factor):
        wind = world[0] * np.repeat([1, 1, 1, factor], YEAR)
        return windfield.mcp(mast_of(world), network_of(wind))

    assert any("taken to be the weather" in text for text in corrected(0.8).attrs["warnings"])
    with pytest.raises(InputError, match="Too little is left"):
        corrected(2.5)
