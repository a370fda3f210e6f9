"""Roughness counts by distance and direction, and lets nothing leak from a left-out station."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer
from support import changed

import windfield
from windfield import Network, Terrain
from windfield.geo.places import Places
from windfield.geo.raster import Raster
from windfield.geo.terrain import LoadedTerrain
from windfield.models.station_means import StationMeans
from windfield.network.network import places_of, standing_at
from windfield.study import maps

TO_DEGREES = Transformer.from_crs(32632, 4326, always_xy=True).transform
WEST_EDGE, NORTH_EDGE, CELL = 480_000, 2_750_000, 100
GRASS, WOOD = 0.03, 1.0
HOURS = 240
# Places stand 8 km apart, and each has a square wood of 700 m to one side, as rows and columns.
SIDES = {"west": (0, -1), "east": (0, 1), "north": (-1, 0), "none": None}
# The true share of the wind that is left behind a wood.
SHELTERED = 0.8
ROWS, COLUMNS = 40 + 80 * np.indices((6, 6)).reshape(2, -1)
WOODS = np.concatenate([list(SIDES), np.random.default_rng(0).permutation(list(SIDES) * 8)])
LONGITUDE, LATITUDE = TO_DEGREES(
    WEST_EDGE + CELL * (COLUMNS + 0.5), NORTH_EDGE - CELL * (ROWS + 0.5)
)
PLACES = pd.DataFrame({"latitude": LATITUDE, "longitude": LONGITUDE}).rename(index="S{}".format)
SITES = list(PLACES[:4].itertuples(index=False, name=None))


@pytest.fixture(scope="module")
def terrain(tmp_path_factory):
    values = np.full((480, 480), GRASS, np.float32)
    for row, column, side in zip(ROWS, COLUMNS, WOODS, strict=True):
        if SIDES[side]:
            top, left = np.array([row, column]) + 5 * np.array(SIDES[side]) - 3
            values[top : top + 7, left : left + 7] = WOOD
    path = tmp_path_factory.mktemp("upwind") / "roughness.tif"
    transform = rasterio.Affine(CELL, 0, WEST_EDGE, 0, -CELL, NORTH_EDGE)
    with rasterio.open(path, "w", "GTiff", 480, 480, 1, "EPSG:32632", transform, "float32") as file:
        file.write(values, 1)
    return Terrain(roughness=path)


def network_in_wind_from(side, degrees):
    """All places but the sites. Only those with a wood on that side are sheltered."""
    rng = np.random.default_rng(1)
    shape = len(PLACES) - 4, HOURS
    means = 5 * np.where(WOODS[4:] == side, SHELTERED, 1) * rng.lognormal(0, 0.02, shape[0])
    weather = rng.weibull(2, HOURS)
    speed = np.outer(means, weather / weather.mean()) * rng.lognormal(0, 0.05, shape)
    direction = rng.normal(degrees, 15, shape)
    time = pd.date_range("2023-01-02", periods=HOURS, freq="h")
    return Network.from_arrays(PLACES[4:], time, 3600, speed=speed, direction=direction)


@pytest.mark.parametrize(("side", "degrees"), [("west", 270), ("east", 90), ("north", 0)])
def test_a_wood_upwind_slows_a_site_and_one_elsewhere_does_not(terrain, side, degrees):
    found = windfield.map(network_in_wind_from(side, degrees), SITES, terrain=terrain)
    truth = 5 * np.where(WOODS[:4] == side, SHELTERED, 1)
    assert found["mean"].values[0] == pytest.approx(truth, rel=0.04)


def test_the_series_and_the_energy_keep_the_maps_mean(terrain):
    study = windfield.Study(network_in_wind_from("west", 270), terrain=terrain, long_term="none")
    mapped = study.map(SITES)["mean"].values[0]
    assert study.predict(SITES)["mean"].mean("time").values == pytest.approx(mapped, rel=1e-4)
    for height in (10, 100):
        mapped = study.map(SITES, height=height)["mean"].values[0]
        assert study.energy(SITES, hub_height=height)["hub_speed"].values == pytest.approx(
            mapped, rel=0.02
        )


def test_a_left_out_station_lends_its_estimate_neither_speeds_nor_directions(terrain):
    network = network_in_wind_from("west", 270).take(np.arange(12))
    other = changed(network, 0, lambda speed: 2 * speed, lambda degrees: (degrees + 180) % 360)
    before, after = (
        windfield.validate(each, methods="auto", models=[], terrain=terrain).whole_record("auto")
        for each in (network, other)
    )
    assert after["predicted"].iloc[0] == pytest.approx(before["predicted"].iloc[0], rel=1e-12)
    assert after["predicted"].iloc[1] != pytest.approx(before["predicted"].iloc[1], rel=1e-3)


def test_a_rose_counts_the_wind_run():
    speed = np.tile([9.0, 1.0, 0.0, np.nan], (1, 10))
    direction = np.tile([270.0, 90.0, 0.0, 180.0], (1, 10))
    time = pd.date_range("2023-01-02", periods=40, freq="h")
    network = Network.from_arrays(PLACES[:1], time, 3600, speed=speed, direction=direction)
    in_a_raster = replace(places_of(network), log_roughness=np.zeros((1, 3)))
    assert StationMeans.of(standing_at(network, in_a_raster)).rose[[9, 3]] == pytest.approx(
        [0.9, 0.1]
    )


def polar_raster(values_at):
    """Around 70° N, 45° E, where north points to the left of this projection's grid."""
    x0, y0 = Transformer.from_crs(4326, 3413, always_xy=True).transform(45, 70)
    rows, columns = np.indices((101, 101)) - 50
    to_degrees = Transformer.from_crs(3413, 4326, always_xy=True).transform
    longitude, latitude = to_degrees(x0 + CELL * columns, y0 - CELL * rows)
    to_cell = (1 / CELL, 0, 50.5 - x0 / CELL, 0, -1 / CELL, 50.5 + y0 / CELL)
    north_km = (latitude - 70) * 111.2
    east_km = (longitude - 45) * 111.2 * np.cos(np.radians(70))
    return Raster(values_at(north_km, east_km), "EPSG:3413", to_cell, (0.1, 0.1), None)


def footprints(raster, places):
    """Distance × sector × place."""
    found = LoadedTerrain(log_roughness=raster).describe(Places.of(places))
    return np.moveaxis(found.upwind_roughness, 0, 2)


ARCTIC = pd.DataFrame({"latitude": [70.0], "longitude": [45.0]})


def test_sectors_run_clockwise_from_true_north_in_any_projection():
    found = footprints(polar_raster(lambda north, east: north + 2 * east), ARCTIC)
    bearings = np.radians(np.arange(0, 360, 30))
    expected = np.outer([0.15, 0.6, 2], np.cos(bearings) + 2 * np.sin(bearings))
    assert found[..., 0] == pytest.approx(expected, abs=0.03)


def test_unknown_ground_upwind_is_taken_as_the_nearer_and_an_unknown_place_stays_so():
    small = polar_raster(lambda north, east: np.where(np.hypot(north, east) < 0.6, -2.0, np.nan))
    small = replace(small, values=small.values[:60])  # It ends 1 km from the place.
    places = pd.concat([ARCTIC, ARCTIC.assign(latitude=70.03)])
    found = footprints(small, places)
    assert found[..., 0] == pytest.approx(-2)
    assert np.isnan(found[..., 1]).all()


def test_other_processes_map_alike_without_being_sent_the_raster(terrain, monkeypatch):
    study = windfield.Study(network_in_wind_from("west", 270), terrain=terrain)
    here = study.map(cell=5)
    sizes = []

    def elsewhere(work, items, title):
        for item in items:
            sent = pickle.dumps((work, item))
            sizes.append(len(sent))
            own_work, own_item = pickle.loads(sent)
            yield own_work(own_item)

    monkeypatch.setattr(maps, "stream_tasks", elsewhere)
    np.testing.assert_array_equal(study.map(cell=5)["mean"], here["mean"])
    assert 0 < max(sizes) < 4 * 480**2
