"""The one weighing of sources: its algebra, and that more data never hurts and nothing jumps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support import near, network_of

import windfield
from windfield import InputError
from windfield.transfer.opinion import Climate, Opinion
from windfield.transfer.weighing import LongTerm, Opinions

# Flat land, far from any water.
MAST = (52.0, 10.0)
DEGREES_A_KM = 1 / 111.2
HOURS = 24 * 60
HEIGHTS = (10, 20, 40, 60, 80, 100, 140)


def opinions(measured, background):
    climate = Climate(*np.ones((3, 1, 1)))
    each = [
        Opinion("stations", "network", np.array([6.0]), climate, **measured),
        Opinion("model", "background", np.array([6.6]), **background),
    ]
    return Opinions.of(each, np.zeros((1, 2, 2)), LongTerm(1.0, 0.2))


def test_independent_opinions_are_weighed_by_their_variances():
    # Variances of 0.03 and 0.01 give the second three quarters, and leave 0.0075.
    weighed = opinions({"site_variance": 0.03}, {"site_variance": 0.01}).over_record()
    assert weighed.weights[0] == pytest.approx([0.25, 0.75])
    assert weighed.mean == pytest.approx(6 * 1.1**0.75)
    assert weighed.variance == pytest.approx(0.0075)


def test_an_error_that_both_share_stays_whole():
    both = {"site_variance": 0.01, "shared": {"terrain": np.array([0.2])}}
    assert opinions(both, both).over_record().variance == pytest.approx(0.04 + 0.005)


def test_the_records_period_is_charged_once_and_to_the_source_that_lacks_it():
    found = opinions({"site_variance": 0.01}, {"site_variance": 0.01, "long_term_share": 1.0})
    assert found.over_record().weights[0, 1] == pytest.approx(0.01 / 0.06)
    long_term = found.over_long_term(LongTerm(1.0, 0.2))
    assert long_term.weights[0, 1] == pytest.approx(0.05 / 0.06)
    assert long_term.variance == pytest.approx(0.05 * 0.01 / 0.06)


def mast_of(seed, heights, exponent, coverage=1.0, position=MAST, factor=1.0, name="M"):
    """Two months on a windy plain. The highest sensor starts late, to have this coverage."""
    rng = np.random.default_rng(seed)
    weather = factor * 9.5 * rng.weibull(2.2, HOURS)
    noise = rng.lognormal(0, 0.05, (len(heights), HOURS))
    speed = weather * (np.array(heights)[:, None] / 80) ** exponent * noise
    speed[-1, : round((1 - coverage) * HOURS)] = np.nan
    place = dict(zip(("latitude", "longitude"), position, strict=True))
    mast = network_of(speed, 360 * rng.random(HOURS), height=heights, mast=name, **place)
    return mast.with_data(mast.data.assign_coords(station=[f"{name}{z}" for z in heights]))


def stations_around(seed):
    """Seven stations with the mast's weather, of which one stands 500 m from it."""
    rng = np.random.default_rng(seed)
    weather = 9.5 * rng.weibull(2.2, HOURS) * (10 / 80) ** 0.2
    speed = weather * rng.lognormal(0, 0.1, (7, 1)) * rng.lognormal(0, 0.15, (7, HOURS))
    offsets = np.vstack([[0.5 * DEGREES_A_KM, 0], rng.uniform(-0.4, 0.4, (6, 2))])
    latitude, longitude = (MAST + offsets).T
    return network_of(speed, latitude=latitude, longitude=longitude)


def north_of_mast(kilometres):
    return [(MAST[0] + km * DEGREES_A_KM, MAST[1]) for km in kilometres]


def study_of(seed, mast, is_campaign):
    if is_campaign:
        return windfield.Study(stations_around(seed), campaign=mast)
    return windfield.Study(mast)


def greatest_step(p50):
    return np.abs(np.diff(np.log(np.ravel(p50)))).max()


# Shrinking a failed case would take minutes.
few = settings(max_examples=6, phases=[Phase.generate])
masts = {
    "seed": st.integers(0, 10_000),
    "heights": st.lists(st.sampled_from(HEIGHTS), min_size=2, max_size=4, unique=True).map(sorted),
    "exponent": st.floats(0.14, 0.26),
    "is_campaign": st.booleans(),
}


@few
@given(**masts, hub=st.integers(60, 160))
def test_100_m_of_distance_move_p50_by_under_1_percent(seed, heights, exponent, is_campaign, hub):
    study = study_of(seed, mast_of(seed, heights, exponent), is_campaign)
    for start in (0, 3):
        sites = north_of_mast(start + np.arange(12) / 10)
        assert greatest_step(study.energy(sites, hub_height=hub)["p50_mwh"]) < 0.01


@few
@given(**masts)
def test_1_m_of_height_moves_p50_by_under_1_percent(seed, heights, exponent, is_campaign):
    study = study_of(seed, mast_of(seed, heights, exponent), is_campaign)
    # At each sensor, and half way between each two, where one could hand over to the other.
    turns = [*heights, *np.sqrt(np.multiply(heights[1:], heights[:-1])), 60]
    for turn in (height for height in turns if height >= 60):
        hubs = turn + np.array([-0.5, 0.5, 1.5])
        assert greatest_step([study.energy(MAST, hub_height=z)["p50_mwh"] for z in hubs]) < 0.01


@few
@given(**masts, percent=st.integers(1, 97))
def test_one_point_of_coverage_moves_p50_by_under_1_percent(
    seed, heights, exponent, is_campaign, percent
):
    for start in (0, 49, percent):
        with_sensor = [mast_of(seed, heights, exponent, (start + more) / 100) for more in range(3)]
        studies = [study_of(seed, mast, is_campaign) for mast in with_sensor]
        assert (
            greatest_step([each.energy(MAST, hub_height=120)["p50_mwh"] for each in studies]) < 0.01
        )


def site_sd(energy):
    return energy["uncertainty_speed"].sel(source="site level").values


def test_a_lone_mast_answers_around_it_ever_less_surely():
    mast = mast_of(0, (40, 60, 80), 0.2)
    own = windfield.energy(mast)
    found = windfield.energy(mast, north_of_mast([0, 1, 4, 25]))
    assert found["p50_mwh"][0] == near(own["p50_mwh"][0])
    assert found["p90_mwh"][0] == near(own["p90_mwh"][0])
    assert found["hub_speed"].values == pytest.approx(own["hub_speed"].item(), rel=0.01)
    assert site_sd(found) == pytest.approx(0.012 * np.sqrt([0, 1, 4, 25]), abs=1e-3)
    assert any("25 km from the nearest measurement" in text for text in found.attrs["warnings"])
    with pytest.raises(InputError, match="100 km at most"):
        windfield.energy(mast, north_of_mast([120]))


def test_every_answer_of_a_lone_mast_has_one_mean():
    study = windfield.Study(mast_of(0, (40, 60, 80), 0.2))
    (site,) = north_of_mast([1])
    wanted = study.energy(site)["hub_speed"].item()
    series = study.predict(site, height=100, scenarios=30)
    grid = study.resource_grid(extent=(*site, site[0] + 1e-3, site[1] + 1e-3), cell=0.05)
    assessed = study.assess(site, cell=2)
    found = [
        study.map(site, height=100)["mean"].item(),
        series["mean"].mean().item(),
        grid["mean"][0, 0].item(),
        assessed.hub["mean_speed"].item(),
    ]
    assert found == pytest.approx([wanted] * 4, rel=1e-4)
    assert series["scenarios"].mean().item() == pytest.approx(wanted, rel=0.015)
    assert assessed.validation is None


def test_two_masts_are_weighed_by_their_distances():
    south, between, north = north_of_mast([0, 0.5, 2])
    first, second = mast_of(0, (80,), 0.2), mast_of(0, (80,), 0.2, 1, north, 1.02, "N")
    found = windfield.energy(
        windfield.read([first, second]), [south, between, north], hub_height=80
    )
    wanted = first.speed.mean() * 1.02 ** np.array([0, 0.25, 1])
    assert found["hub_speed"].values == pytest.approx(wanted, rel=1e-3)
    # A random walk that is known at both ends has the variance σ² a b / (a + b).
    assert site_sd(found)[1] == pytest.approx(0.012 * np.sqrt(0.5 * 1.5 / 2), rel=0.05)


def test_masts_that_disagree_make_the_ground_between_them_less_sure():
    between, north = north_of_mast([1, 2])
    first = mast_of(0, (80,), 0.2)
    sds = [
        site_sd(windfield.energy(windfield.read([first, second]), between, hub_height=80)).item()
        for second in (mast_of(0, (80,), 0.2, 1, north, factor, "N") for factor in (1, 1.2))
    ]
    assert sds[1] > 3 * sds[0]


def test_a_mast_that_starts_late_is_completed_by_the_other():
    first = mast_of(0, (80,), 0.2)
    (north,) = north_of_mast([1])
    stormy_start = np.where(np.arange(HOURS) < HOURS / 2, 1.5, 1.0)
    first = first.with_data(first.data.assign(speed=first.data["speed"] * stormy_start))
    late = mast_of(0, (80,), 0.2, 0.5, north, name="N")
    found = windfield.energy(windfield.read([first, late], flags=False), north, hub_height=80)
    assert found["hub_speed"].item() == pytest.approx(first.speed.mean(), rel=0.01)


def test_a_campaign_far_away_leaves_the_map_as_it_is():
    network = stations_around(0)
    far = mast_of(0, (60, 80), 0.2, position=(53.5, 10.0), factor=1.3)
    alone, with_it = (windfield.energy(network, MAST, campaign=each) for each in (None, far))
    for name in ("hub_speed", "p50_mwh", "p90_mwh"):
        assert with_it[name].item() == pytest.approx(alone[name].item(), rel=0.005)


def test_a_grids_sectors_are_where_the_wind_comes_from(tmp_path):
    network = stations_around(0)
    is_westerly = np.arange(HOURS) % 4 > 0
    data = network.data.assign(
        speed=network.data["speed"] * np.where(is_westerly, 1, 0.6),
        direction=network.data["direction"].fillna(0) + np.where(is_westerly, 270, 60),
    )
    grid = windfield.resource_grid(network.with_data(data), cell=20)
    windfield.save(grid, tmp_path / "grid.wrg")
    first_cell = (tmp_path / "grid.wrg").read_text().splitlines()[1]
    # After 72 characters, each sector has its share in ‰, its scale in 0.1 m/s and its shape.
    sectors = pd.DataFrame(
        [
            (int(first_cell[at : at + 4]), int(first_cell[at + 4 : at + 8]))
            for at in range(72, 228, 13)
        ],
        np.arange(0, 360, 30),
        ["share", "scale"],
    )
    assert sectors["share"][[270, 60]].tolist() == pytest.approx([750, 250], abs=2)
    assert sectors["scale"][270] > 1.2 * sectors["scale"][60]
