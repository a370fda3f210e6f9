"""The flow reaches every answer, both ways: out of a measurement, and into a site."""

import numpy as np
import pytest
from ground import hill, write
from support import network_of

import windfield
from windfield.terrain_flow.roughness import RING_EDGES, layer_height, log_speed, log_uniform_speed

TOP = (52.0, 10.0)
PLAIN = (52.0, 9.9)
RNG = np.random.default_rng(0)
SPEED = 7 * RNG.weibull(2.2, 9000)
DIRECTION = RNG.choice([0.0, 270.0], len(SPEED))


def mast(position, height=80, speed=SPEED):
    return network_of(speed, DIRECTION, latitude=position[0], longitude=position[1], height=height)


def stations():
    latitude, longitude = np.array(PLAIN)[:, None] + [
        [0, 0.08, -0.08, 0.08, -0.08],
        [0, 0, 0, 0.2, 0.2],
    ]
    speed = SPEED * np.random.default_rng(1).lognormal(0, 0.05, (5, len(SPEED)))
    return network_of(0.7 * speed, DIRECTION, latitude=latitude, longitude=longitude)


@pytest.fixture(scope="module")
def terrain(tmp_path_factory):
    return write(tmp_path_factory.mktemp("hill") / "a.tif", hill, TOP, (0.0006, 0.001), side=400)


@pytest.fixture(scope="module")
def speed_up(terrain):
    return windfield.flow(terrain, TOP, height=80, directions=[0, 270])["speed_up"].values[0]


def test_a_mast_is_carried_up_a_hill_and_down_again(terrain, speed_up):
    study = windfield.Study(mast(PLAIN), terrain=terrain)
    on_top = study.predict(TOP, height=80)["mean"].values[0]
    for direction, expected in zip((0, 270), speed_up, strict=True):
        hours = direction == DIRECTION
        assert on_top[hours].mean() / SPEED[hours].mean() == pytest.approx(expected, rel=0.01)
    back = windfield.energy(mast(TOP, speed=on_top), PLAIN, hub_height=80, terrain=terrain)
    assert back["hub_speed"].item() == pytest.approx(SPEED.mean(), rel=0.005)


def test_a_crests_speed_up_fades_with_height(terrain, speed_up):
    low = windfield.flow(terrain, TOP, height=10, directions=[0, 270])["speed_up"].values[0]
    flat, crest = (
        windfield.energy(mast(TOP, 10), hub_height=80, terrain=each)["hub_speed"].item()
        for each in (None, terrain)
    )
    assert crest / flat == pytest.approx(np.mean(speed_up / low), rel=0.01)


@pytest.mark.parametrize("network", [mast(PLAIN), stations()], ids=["mast", "stations"])
def test_every_answer_has_the_hill(network, terrain, speed_up):
    study = windfield.Study(network, terrain=terrain)
    sites = [TOP, (52.0, 10.08)]

    def gain(values):
        top, beside = np.ravel(values)
        return top / beside

    found = [
        gain(study.energy(sites, hub_height=80)["hub_speed"]),
        gain(study.map(sites, height=80)["mean"]),
        gain(study.predict(sites, height=80)["mean"].mean("time")),
    ]
    assert found == pytest.approx([speed_up.mean()] * 3, rel=0.025)
    # Of storms from both sides, the highest come from the side that gains more.
    storms = gain(study.extremes(sites, hub_height=80)["v50"])
    assert storms == pytest.approx(speed_up.max(), rel=0.025)
    box = (TOP[0] - 3e-4, TOP[1] - 5e-4, TOP[0] + 3e-4, TOP[1] + 5e-4)
    sectors = study.resource_grid(extent=box, cell=0.03, height=80)["sector_c"][1, 1].values
    assert sectors[9] / sectors[0] == pytest.approx(speed_up[1] / speed_up[0], rel=0.02)


def test_the_report_shows_the_hill_close_up(terrain, tmp_path):
    found = windfield.assess(mast(PLAIN), TOP, hub_height=80, terrain=terrain, cell=2)
    close = found.flow.isel(site=0)
    assert close["hub_speed"].max() == close["hub_speed"].sel(north=0, east=0, method="nearest")
    assert close["hub_speed"].max() == pytest.approx(found.energy["hub_speed"].item(), rel=1e-3)
    windfield.save(found, tmp_path / "site")
    assert "Wind close around the site" in (tmp_path / "site" / "report.html").read_text("utf-8")


def test_the_internal_boundary_layer_solves_its_equation():
    roughness = np.array([0.0002, 0.03, 1.0, 3.0])
    for fetch in (100.0, 12_800.0):
        relative = layer_height(fetch, roughness) / roughness
        assert relative * (np.log(relative) - 1) == pytest.approx(0.9 * fetch / roughness, rel=2e-3)


def test_behind_a_coast_the_low_wind_is_the_lands_and_the_high_wind_the_seas():
    rings = np.where(RING_EDGES <= 800, 0.1, 0.0002)[None, :, None]
    heights = np.array([[5.0, 10.0, 100.0]])
    low, middle, high = log_speed(heights, rings, np.array([[0.0002]]))[0]
    assert np.exp(middle - low) == pytest.approx(np.log(100) / np.log(50), rel=0.005)
    assert high == pytest.approx(log_uniform_speed(100, 0.0002), abs=0.025)


def test_a_wood_slows_a_low_hub_and_is_warned_of(tmp_path):
    def wood(x, y):
        return np.where(np.hypot(x, y) < 1500, 1.0, 0.05)

    path = write(tmp_path / "z0.tif", wood, TOP, (0.001, 0.0016), side=300).elevation
    study = windfield.Study(stations(), terrain=windfield.Terrain(roughness=path))
    low, high = (study.energy([TOP, (52.0, 10.08)], hub_height=height) for height in (18, 120))
    assert 0.4 < np.divide(*low["hub_speed"].values) < 0.7
    assert 0.9 < np.divide(*high["hub_speed"].values) < 1
    assert "At site1, 18 m is near the treetops" in " ".join(low.attrs["warnings"])
    assert "treetops" not in " ".join(high.attrs["warnings"])


def test_without_rasters_the_user_is_told_what_is_left_out():
    notes = " ".join(windfield.energy(stations(), TOP).attrs["notes"])
    assert "Hills speed the wind up" in notes
    assert "Woods, towns and their edges are left out" in notes


def test_a_given_roughness_length_says_what_it_does_not_do():
    rough = windfield.energy(stations(), TOP, hub_height=24, roughness_length=0.5)
    assert "does not slow it" in " ".join(rough.attrs["warnings"])
    low = windfield.energy(mast(TOP, 2), hub_height=24, roughness_length=1)
    assert "at 2 m the roughness was taken as 0.4 m" in " ".join(low.attrs["warnings"])


def test_storms_take_the_speed_up_of_their_own_direction(terrain, speed_up):
    direction = np.where(SPEED > 11, 270.0, 0.0)
    stormy = network_of(SPEED, direction, latitude=PLAIN[0], longitude=PLAIN[1], height=80)
    found = windfield.extremes(stormy, [TOP, PLAIN], hub_height=80, terrain=terrain)
    assert np.divide(*found["v50"].values) == pytest.approx(speed_up[1], rel=0.01)


def test_a_forest_does_not_end_where_its_raster_does(tmp_path):
    path = write(
        tmp_path / "z0.tif", lambda x, y: 1 + 0 * x, TOP, (0.001, 0.001), side=200
    ).elevation
    sites = [(52.0, 9.902), (52.0, 9.898)]
    found = windfield.energy(mast(TOP), sites, terrain=windfield.Terrain(roughness=path))
    assert np.divide(*found["hub_speed"].values) == pytest.approx(1, abs=0.01)
    assert "site2 lies off a raster" in " ".join(found.attrs["warnings"])
