"""The flow over ground whose answer is known, and over rasters that must make no false hills."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import rasterio
from ground import hill, write

import windfield
from windfield import InputError
from windfield.geo.places import Places
from windfield.io import rasters

NORTH, SOUTH = (60.0, 10.0), (-35.0, 149.0)


def waves(wavelength, amplitude, bearing=90):
    east, north = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    return lambda x, y: 500 + amplitude * np.cos(2 * np.pi * (x * east + y * north) / wavelength)


def on_a_crest(wavelength, amplitude, height, roughness=0.03):
    length = wavelength / (2 * np.pi)
    shear = np.log(max(length, height) / roughness) / np.log(height / roughness)
    return amplitude / length * np.exp(-height / length) * shear**2


def flow(terrain, sites=NORTH, **options):
    return windfield.flow(terrain, sites, **{"height": 50, "roughness_length": 0.03} | options)


@pytest.mark.parametrize("wavelength", [700, 1500, 3000])
def test_a_sinusoid_speeds_the_wind_up_as_theory_says(tmp_path, wavelength):
    found = flow(write(tmp_path / "a.tif", waves(wavelength, 15)), directions=[270, 0, 45])
    expected = on_a_crest(wavelength, 15, 50) * np.array([1, 0, 0.5])
    assert found["speed_up"].values[0] - 1 == pytest.approx(expected, rel=0.04, abs=0.001)
    # Across a ridge the wind gains only in the part that crosses it: north-east turns to east.
    assert found["turning"].values[0, 2] == pytest.approx(
        np.degrees(np.arctan(1 + expected[0])) - 45, rel=0.05
    )


@pytest.mark.parametrize("centre", [NORTH, SOUTH])
@pytest.mark.parametrize("cell", [(0.0005, 0.0005), (0.0004, 0.0012)])
def test_a_turned_ridge_turns_the_answer_on_any_cells_and_hemisphere(tmp_path, centre, cell):
    found = flow(write(tmp_path / "a.tif", waves(1500, 15, 30), centre, cell), centre)
    expected = on_a_crest(1500, 15, 50) * np.cos(np.radians(found["direction"].values - 30)) ** 2
    assert found["speed_up"].values[0] - 1 == pytest.approx(expected, abs=0.003)


def test_a_projections_grid_north_is_not_taken_for_north(tmp_path):
    # Here the x axis of the polar projection points to 135°.
    transform = rasterio.Affine(50, 0, 1_000_000 - 10_000, 0, -50, -1_000_000 + 10_000)
    ridge = 500 + 15 * np.cos(2 * np.pi * (np.arange(400) - 199.5) / 30) * np.ones((400, 1))
    profile = 400, 400, 1, "EPSG:3995", transform, "float64"
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", *profile) as file:
        file.write(ridge, 1)
    found = flow(windfield.Terrain(tmp_path / "a.tif"), (77.04, 45.0), directions=[45, 135])
    along, across = found["speed_up"].values[0]
    assert along == pytest.approx(1, abs=0.002)
    assert abs(across - 1) > 0.02


def with_hole(x, y):
    return np.where(np.hypot(x - 300, y) < 250, np.nan, 900 + 0.08 * x)


@pytest.mark.parametrize(
    "ground",
    [
        lambda x, y: 0 * x + 700,
        lambda x, y: 1500 + 0.1 * x - 0.05 * y,
        with_hole,
        lambda x, y: np.where(x > 200, -32768, 700.0),
    ],
)
def test_flat_or_tilted_ground_has_no_hills_at_its_edges_or_holes(tmp_path, ground):
    edges = [NORTH, (60.124, 10.0), (60.0, 9.876), (59.876, 9.876)]
    found = flow(write(tmp_path / "a.tif", ground), edges, height=10)
    assert found["speed_up"].values == pytest.approx(1, abs=0.004)
    assert found["rix"].values.max() == pytest.approx(0, abs=1e-4)


def test_a_plain_at_the_edge_is_no_hill_for_the_mountains_behind_it(tmp_path):
    terrain = write(tmp_path / "a.tif", lambda x, y: 0.1 * np.maximum(y - 5000, 0))
    assert flow(terrain, (59.876, 10.0))["speed_up"].values == pytest.approx(1, abs=0.005)


def test_the_steps_of_a_coarse_raster_are_no_hills(tmp_path):
    def terraced(x, y):
        return 32 * np.round((800 + 0.006 * x + 0.002 * y) / 32)

    sites = [(60.0, longitude) for longitude in np.linspace(9.9, 10.1, 40)]
    found = flow(write(tmp_path / "a.tif", terraced, cell=(0.004, 0.004), side=200), sites)
    # Taken as they are, the steps would change the wind by 8%.
    assert found["speed_up"].values == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("squares", [0, 10_000], ids=["in the file", "held"])
def test_a_large_raster_keeps_its_detail(tmp_path, monkeypatch, squares):
    terrain = write(tmp_path / "a.tif", hill)
    held = flow(terrain)
    monkeypatch.setattr(rasters, "MAX_SIDE", 25)
    monkeypatch.setattr(rasters, "_HELD_SQUARES", squares)
    monkeypatch.setattr("windfield.io.ground_file._TILES_KEPT", 20)
    assert flow(terrain)["speed_up"].values == pytest.approx(held["speed_up"].values, abs=1e-5)
    loaded, _ = rasters.load_terrain(terrain, held[["latitude", "longitude"]].to_dataframe())
    from_file = loaded.describe(Places.at(*NORTH)).ground
    assert from_file == pytest.approx(180, abs=0.5)


def test_places_that_are_shared_among_threads_get_what_each_gets_alone(tmp_path, monkeypatch):
    terrain = write(tmp_path / "a.tif", lambda x, y: np.round(waves(1500, 40, 60)(x, y)), side=601)
    monkeypatch.setattr(rasters, "MAX_SIDE", 100)
    monkeypatch.setattr(rasters, "_HELD_SQUARES", 0)
    north, east = np.meshgrid(*[np.linspace(-0.11, 0.11, 4)] * 2)
    sites = np.column_stack([60 + north.ravel(), 10 + east.ravel()])
    table = pd.DataFrame(sites, columns=["latitude", "longitude"])
    first, second = (rasters.load_terrain(terrain, table)[0].relief for _ in range(2))

    filters = list(warnings.filters)
    together, _ = first.at(Places.at(*sites.T))
    assert warnings.filters == filters
    alone = np.concatenate([second.at(Places.at(*site))[0] for site in sites])
    assert np.abs(alone).max() > 0.05
    np.testing.assert_array_equal(together, alone)


def test_steep_ground_has_its_index_fades_and_is_warned_of(tmp_path):
    gentle, steep = (flow(write(tmp_path / f"{a}.tif", waves(1500, a))) for a in (15, 150))
    # Along a line at an angle θ, a slope of s · sin φ · cos θ passes 0.3 for this share of it.
    slopes = 150 * 2 * np.pi / 1500 * np.outer(*[np.sin(np.linspace(0, np.pi, 400))] * 2)
    assert steep["rix"].item() == pytest.approx((slopes > 0.3).mean(), abs=0.07)
    assert steep["speed_up"].max() - 1 < 0.7 * 10 * (gentle["speed_up"].max() - 1)
    assert "is steep" in steep.attrs["warnings"][0]
    assert not gentle.attrs["warnings"]


def test_the_command_gives_sites_and_a_map_that_agree(tmp_path, run):
    write(tmp_path / "a.tif", hill, crs=None, side=101)
    given = "--dem", tmp_path / "a.tif", "--height", "30", "--directions", "0,90"
    (site,) = json.loads(run("flow", *given, "--at", "60,10", "--crs", "4326", "--json").out)[
        "sites"
    ]
    run("flow", *given, "--crs", "EPSG:4326", "-o", tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        assert file.read()[:, 50, 50] == pytest.approx(site["speed_up"], abs=1e-4)
    assert site["speed_up"][1] > site["speed_up"][0] > 1.05
    assert site["rix"] == pytest.approx(0, abs=1e-4)
    with pytest.raises(InputError, match="states no projection"):
        flow(windfield.Terrain(tmp_path / "a.tif"))


def test_the_sea_bed_is_no_valley(tmp_path):
    at_sea = (56.0, 3.0)
    rock = write(tmp_path / "a.tif", lambda x, y: 3 * hill(x, y) - 480, at_sea)
    island = write(tmp_path / "b.tif", lambda x, y: (3 * hill(x, y) - 480).clip(0), at_sea)
    found, expected = (flow(each, at_sea)["speed_up"].values for each in (rock, island))
    assert found == pytest.approx(expected, abs=0.01)
