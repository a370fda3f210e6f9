"""Obstacles, the cost of energy, and rotors that must fit."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from support import SITE, near, network_of, write

import windfield
from windfield.geo.places import Places
from windfield.geo.sphere import KM_PER_DEGREE
from windfield.io.obstacles import read_obstacles
from windfield.terrain_flow.shelter import speed_deficit
from windfield.transfer.obstacles import BEARINGS, speed_factors

SMALL = {"turbine": "generic-10kw", "air_density": 1.225}
HOME = (50.0, 10.0)


def beside(east, north=0.0, of=HOME):
    """A latitude and a longitude, so many m from a place."""
    degrees = np.array([north, east / np.cos(np.radians(of[0]))]) / 1000 / KM_PER_DEGREE
    return tuple((of + degrees).tolist())


def barn(east, height=10, width=60, of=HOME, **more):
    latitude, longitude = beside(east, of=of)
    return pd.DataFrame(
        {"latitude": [latitude], "longitude": longitude, "height": height, "width": width} | more
    )


def westerly_mast(position):
    speed = 6 * np.random.default_rng(0).weibull(2, 8760)
    return network_of(speed, 270.0, latitude=[position[0]], longitude=[position[1]], height=[18.0])


def test_pereras_formula_by_hand():
    # K = 0.32 / ln(100) = 0.06949; η = 1.8 × 0.6949^(−1/2.14) = 2.1338;
    # Δu / u(h) = 9.75 × 0.1 × 2.1338 × exp(−0.67 × 3.1169) = 0.2578; ln(100) / ln(180) = 0.8868.
    assert speed_deficit(100, 10, 0, 18, 0.1) == near(0.2578 * 0.8868, rel=1e-3)
    assert speed_deficit(100, 10, 0.5, 18, 0.1) == near(0.2578 * 0.8868 / 2, rel=1e-3)
    assert speed_deficit(600, 10, 0, 18, 0.1) == 0


def test_a_long_fence_gives_the_formula_and_a_narrow_barn_its_share():
    hub = Places.at(*HOME, 18)
    fence, narrow = (
        1 - speed_factors(read_obstacles(barn(-100, width=w)), hub) for w in (3000, 20)
    )
    assert np.interp(270, BEARINGS, fence) == near(0.2286, rel=0.01)
    assert np.interp(90, BEARINGS, fence) == 0
    assert narrow.mean() == near(0.2286 * np.degrees(2 * np.arctan(0.1)) / 360, rel=0.03)


def test_upwind_it_costs_downwind_it_does_not_and_a_taller_tower_gains():
    mast = westerly_mast(beside(0, 900))
    free = windfield.energy(mast, HOME, **SMALL)
    downwind = windfield.energy(mast, HOME, obstacles=barn(100, width=600), **SMALL)
    assert downwind["p50_mwh"].item() == near(free["p50_mwh"].item(), rel=1e-9)
    assert downwind["obstacle_loss"].item() == 0
    upwind = windfield.energy(mast, HOME, obstacles=barn(-100, width=600), **SMALL)
    assert upwind["hub_speed"].item() == near(0.771 * free["hub_speed"].item(), rel=0.005)
    assert upwind["obstacle_loss"].item() == near(
        1 - upwind["p50_mwh"].item() / free["p50_mwh"].item()
    )
    assert upwind["uncertainty_speed"][0, 0] > free["uncertainty_speed"][0, 0]
    taller = windfield.energy(mast, HOME, obstacles=barn(-100, width=600), hub_height=24, **SMALL)
    assert upwind["taller_p50_mwh"].item() == near(taller["p50_mwh"].item())


def test_what_a_mast_has_measured_is_not_taken_again():
    found = windfield.energy(westerly_mast(HOME), HOME, obstacles=barn(-100), **SMALL)
    assert found["obstacle_loss"].item() == 0


def test_too_near_no_formula_holds(simulated):
    found = windfield.energy(simulated, SITE, obstacles=barn(-30, of=SITE), **SMALL)
    assert "no formula holds" in " ".join(found.attrs["warnings"])


def test_shapes_shelter_as_points_do(tmp_path):
    ends = [beside(-100, north)[::-1] for north in (-30, 30)]
    back = [beside(-120, north)[::-1] for north in (30, -30)]
    hub = Places.at(*HOME, 18)
    expected = speed_factors(read_obstacles(barn(-100, porosity=0.3)), hub)
    for geometry in (
        {"type": "LineString", "coordinates": ends},
        {"type": "Polygon", "coordinates": [[*ends, *back, ends[0]]]},
    ):
        feature = {
            "type": "Feature",
            "geometry": geometry,
            "properties": {"height": 10, "porosity": "30%"},
        }
        path = write(tmp_path, "a.geojson", json.dumps(feature))
        assert speed_factors(read_obstacles(path), hub) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"porosity": 50}, "porosity from 0"),
        ({"width": np.nan}, "a width"),
        ({"height": np.nan}, "a height"),
    ],
)
def test_an_obstacle_that_cannot_be_meant_is_named(change, words):
    with pytest.raises(windfield.InputError, match=words):
        read_obstacles(barn(-100).assign(**change))


def test_the_cost_of_energy_is_the_price_at_which_the_present_value_is_zero():
    costs = windfield.Costs(1500, 40, price=80, discount_rate=0.06)
    # (1,500 × 0.087185 + 40) × 3,000 / 9,000, and 4,500,000 / (720,000 − 120,000).
    assert costs.lcoe(3000, 9000) == near(56.926, abs=1e-3)
    assert costs.payback_years(3000, 9000) == near(7.5)
    flows = (costs.lcoe(3000, 9000) * 9000 - 120_000) / 1.06 ** np.arange(1, 21)
    assert flows.sum() == near(4_500_000)
    assert np.isnan(costs.payback_years(3000, 1000))
    assert windfield.Costs(1000, lifetime=25).lcoe(10, 20) == near(20)


def test_the_command_takes_costs_in_percent_and_invents_none(run, files):
    words = "energy", *files, "--at", "56.3,8.8", "--json"
    (site,) = run(
        *words, "--cost", 1500, "--running-cost", 40, "--price", 80, "--discount-rate", 6
    ).json["sites"]
    assert site["lcoe"] == near(512_330 / site["p50_mwh"], rel=1e-3)
    assert site["lcoe_p90"] == near(512_330 / site["p90_mwh"], rel=1e-3)
    assert site["payback_years"] == near(4.5e6 / (80 * site["p50_mwh"] - 120_000), rel=1e-3)
    assert "Give --cost" in run(*words, "--price", 80).refusal()
    with pytest.raises(windfield.InputError, match="600% a year"):
        windfield.Costs(1500, discount_rate=6)


def test_a_rotor_must_fit_its_tower(simulated):
    with pytest.raises(windfield.InputError, match="165 m, does not fit on a tower of 18 m"):
        windfield.energy(simulated, SITE, turbine="generic-6mw", hub_height=18)
    unnamed = windfield.energy(simulated, SITE, hub_height=18)
    assert "does not fit" in " ".join(unnamed.attrs["warnings"])


@pytest.mark.parametrize(
    "columns",
    [
        {"width_ft": 100},
        {"Width in feet": 100},
        {"width (ft)": 100},
        {"width": 100, "width_units": "ft"},
        {"width_m": 30.48},
    ],
)
def test_a_width_is_read_in_its_own_unit(columns):
    table = barn(-100).drop(columns="width").assign(**columns)
    assert read_obstacles(table).width.item() == near(30.48)


def test_obstacles_that_reach_no_site_leave_the_caution_and_misplaced_ones_are_named(simulated):
    study = windfield.Study(simulated)

    def warnings(obstacles):
        return " ".join(study.energy(SITE, obstacles=obstacles, **SMALL).attrs["warnings"])

    close, distant = (warnings(barn(east, of=SITE)) for east in (-100, -3000))
    swapped = warnings(barn(-100, of=SITE[::-1]))
    assert ["as open as" in text for text in (close, distant, swapped)] == [False, True, True]
    assert ["not swapped" in text for text in (close, distant, swapped)] == [False, False, True]


def test_a_farms_memo_tells_of_obstacles_and_neighbours_and_each_hub_has_its_height(
    simulated, files, run, tmp_path
):
    places = [beside(0, north, SITE) for north in (0, 300, -300)]
    layout = pd.DataFrame(places, columns=["latitude", "longitude"]).assign(
        name=["A", "B", "Old"], type="generic-25kw", hub_height=[20, 30, 30], existing=[0, 0, 1]
    )
    layout.to_csv(tmp_path / "layout.csv", index=False)
    barn(-80, 15, 300, SITE).to_csv(tmp_path / "barn.csv", index=False)
    given = "--layout", tmp_path / "layout.csv", "--obstacles", tmp_path / "barn.csv"
    printed = run("assess", *files, *given, "--cell", 40, "-o", tmp_path / "out")
    assert "At the hub, 20 to 30 m" in printed.out
    assert "existing Old" in printed.err

    behind, in_the_open = (
        windfield.energy(simulated, layout=layout, obstacles=each).attrs["farm"]["gross_mwh"]
        for each in (tmp_path / "barn.csv", None)
    )
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    stated = re.search(r"Obstacles have taken ([\d.]+)% of the energy", page)
    assert float(stated[1]) == near(100 * (1 - behind / in_the_open), abs=0.5)
    assert behind < 0.95 * in_the_open
    assert "includes that from 1 existing turbine." in page


def test_a_mast_holds_only_the_shelter_that_reaches_its_sensor():
    fence = barn(-100, width=600)
    low = westerly_mast(HOME)
    tall = low.with_columns({"height": np.array([60.0])})
    far = westerly_mast(beside(0, 2000)).with_columns({"height": np.array([60.0])})
    from_low, from_tall, from_far = (
        windfield.energy(mast, HOME, obstacles=fence, **SMALL)["obstacle_loss"].item()
        for mast in (low, tall, far)
    )
    assert from_low == 0
    assert from_tall == near(from_far, rel=0.02)
    assert from_tall > 0.4
