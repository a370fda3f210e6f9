import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from pyproj import Transformer
from support import SITE, means_network, near

import windfield
from windfield import InputError, Terrain
from windfield.geo.places import Places
from windfield.geo.water import upwind_water, water_shares
from windfield.io.rasters import load_terrain
from windfield.study import maps as mapping

RNG = np.random.default_rng(0)
PLACES = pd.DataFrame(
    {"latitude": 24 + RNG.uniform(0, 1, 40), "longitude": 9 + RNG.uniform(0, 1, 40)}
)
TO_UTM = Transformer.from_crs(4326, 32632, always_xy=True).transform


def hills(x, y):
    return 600 + 400 * np.sin(x / 4000) * np.sin(y / 5000)


def raster(path, function, crs="EPSG:32632"):
    x, y = np.meshgrid(480_250 + 500 * np.arange(300), 2_799_750 - 500 * np.arange(330))
    transform = rasterio.Affine(500, 0, 480_000, 0, -500, 2_800_000)
    with rasterio.open(path, "w", "GTiff", 300, 330, 1, crs, transform, "float32") as file:
        file.write(function(x, y).astype("float32"), 1)
    return path


def test_water_shares_at_sea_inland_and_on_a_west_coast():
    places = pd.DataFrame({"latitude": [40, 25, 56.2], "longitude": [-40, 10, 8.13]})
    sea, desert, coast = water_shares(places["latitude"], places["longitude"])
    assert (sea.min(), desert.max()) == (1, 0)
    assert 0.4 < coast[3] < 0.7
    assert upwind_water(places)[1, 2, 27] > 0.8 > upwind_water(places)[1, 2, 9]


def test_a_projected_elevation_raster_is_placed_and_used(tmp_path):
    terrain = Terrain(raster(tmp_path / "dem.tif", hills))
    ground = hills(*TO_UTM(PLACES["longitude"], PLACES["latitude"]))
    assert load_terrain(terrain, PLACES)[0].describe(Places.of(PLACES)).ground == pytest.approx(
        ground, abs=3
    )
    network = means_network(4 * np.exp(ground / 2000), **PLACES[:].to_dict("list"))
    inside, outside = windfield.map(network, [(24.5, 9.5), (24.5, 8.7)], terrain=terrain)["sd"][0]
    found = windfield.map(network, (24.5, 9.5), terrain=terrain)["mean"].item()
    assert found == pytest.approx(4 * np.exp(hills(*TO_UTM(9.5, 24.5)) / 2000), rel=0.02)
    assert outside > 3 * inside


def test_land_cover_goes_through_an_editable_table(tmp_path):
    cover = raster(tmp_path / "cover.tif", lambda x, y: np.where(x < 550_000, 10, 80))
    for legend, west in ((None, 1.5), (pd.DataFrame({"code": [10, 80], "z0": [0.4, 0.001]}), 0.4)):
        landscape, _ = load_terrain(Terrain(land_cover=cover, land_cover_classes=legend), PLACES)
        assert np.exp(
            landscape.describe(Places.of(PLACES)).log_roughness[:, 1]
        ).max() == pytest.approx(west)
    with pytest.raises(InputError, match="land_cover="):
        load_terrain(Terrain(roughness=cover), PLACES)


def test_a_raster_elsewhere_or_no_raster_is_refused(tmp_path):
    (tmp_path / "text.tif").write_text("no raster")
    for path in (raster(tmp_path / "far.tif", hills, "EPSG:32640"), tmp_path / "text.tif"):
        with pytest.raises(InputError, match=path.name):
            load_terrain(Terrain(path), PLACES)


@pytest.mark.parametrize("suffix", [".tif", ".nc"])
def test_gdal_places_a_map_that_was_written_in_tiles(simulated, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(mapping, "_CELLS_IN_A_TILE", 300)
    monkeypatch.setattr(mapping, "PREVIEW_SIDE", 10)
    path, whole = tmp_path / f"map{suffix}", windfield.map(simulated, cell=4)
    assert windfield.map(simulated, cell=4, output=path).sizes["latitude"] <= 10
    cell = whole.isel(period=0, latitude=31, longitude=7)
    place = float(cell["latitude"]), float(cell["longitude"])
    assert windfield.map(simulated, place)["mean"].item() == near(cell["mean"], rel=1e-5)
    with rasterio.open(path if suffix == ".tif" else f'NETCDF:"{path}":mean') as file:
        assert file.crs.to_epsg() == 4326
        assert next(file.sample([place[::-1]]))[0] == near(cell["mean"], rel=1e-5)
    if suffix == ".nc":
        xr.testing.assert_allclose(windfield.load(path), whole)


def test_an_outline_sets_the_extent_and_clips(simulated):
    ring = [[8.5, 56], [9.5, 56], [8.5, 56.6], [8.5, 56]]
    found = windfield.map(simulated, outline={"type": "Polygon", "coordinates": [ring]}, cell=3)
    assert found["mean"].notnull().mean() == pytest.approx(0.5, abs=0.04)
    assert np.isfinite(found["mean"][0, -1, 0])


def test_too_many_cells_are_refused_at_once(simulated):
    with pytest.raises(InputError, match="larger cell="):
        windfield.map(simulated, cell=0.002)


def test_a_far_site_is_marked(simulated):
    found = windfield.map(simulated, [SITE, (53.0, 10.0)])
    assert found["extrapolation"][1] == 1
    assert any(
        "site2" in warning and "extrapolation" in warning for warning in found.attrs["warnings"]
    )


def test_a_pass_is_an_open_corridor_and_a_hollow_is_not(tmp_path):
    x0, y0 = TO_UTM(9.5, 24.5)
    place, found = pd.DataFrame({"latitude": [24.5], "longitude": [9.5]}), {}
    for name, sign in (("pass", -1), ("hollow", 1)):

        def ground(x, y, sign=sign):
            return 2000 + 0.03 * (np.abs(x - x0) + sign * np.abs(y - y0))

        terrain = Terrain(raster(tmp_path / f"{name}.tif", ground))
        found[name] = load_terrain(terrain, PLACES)[0].describe(Places.of(place)).corridor[0]
    assert found["pass"][1] == pytest.approx(-0.03, abs=0.003)
    assert found["hollow"][1] == pytest.approx(0.03, abs=0.003)
    assert found["pass"][0] < 1800 < 2200 < found["hollow"][0]


def test_a_forest_has_less_wind_at_the_hub_than_open_land_and_a_lake_has_more(tmp_path):
    x0, y0 = TO_UTM(9.5, 24.5)
    network, found = means_network(RNG.normal(5, 0.2, 40), **PLACES.to_dict("list")), []
    for length in (1.0, 0.03, 0.0002):

        def roughness(x, y, length=length):
            return np.where(np.hypot(x - x0, y - y0) < 4000, length, 0.03)

        terrain = Terrain(roughness=raster(tmp_path / "z0.tif", roughness))
        maps = [
            windfield.map(network, (24.5, 9.5), height=h, terrain=terrain) for h in (10, 40, 100)
        ]
        found.append([one["mean"].item() for one in maps])
    assert (np.diff(found, axis=1) > 0).all()
    assert (np.diff(found, axis=0)[:, 1:] > 0).all()
    # By hand: 4 km into the forest the internal boundary layer is 650 m deep, which leaves 0.90 of
    # the wind above the displacement. A third of the way to uniform forest, with 0.72, is gone.
    blended = 0.90 ** (2 / 3) * 0.72 ** (1 / 3)
    assert found[0][2] / found[1][2] == pytest.approx(blended, abs=0.04)
