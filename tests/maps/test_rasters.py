"""What is inferred on reading a raster: its legend, its unit and its missing values."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.enums import Resampling

from windfield import InputError, Terrain
from windfield.geo import raster
from windfield.geo.land_cover import ROUGHNESS
from windfield.geo.places import Places
from windfield.io import raster_file, rasters, roughness

MAST = pd.DataFrame({"latitude": [50.9], "longitude": [10.1]})
SIDE = 200


def tiff(folder, values, dtype="uint8", tags=None, colours=None, unit=None, **profile):
    """A raster around the mast. A list of values becomes stripes, one cell wide."""
    if np.ndim(values) < 2:
        values = np.tile(np.resize(values, SIDE), (SIDE, 1))
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.001, 0, 10, 0, -0.001, 51)}
    path = folder / "raster.tif"
    with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 1, dtype=dtype, **place | profile) as file:
        file.write(values.astype(dtype), 1)
        file.update_tags(**tags or {})
        if colours:
            file.write_colormap(1, colours)
        if unit:
            file.units = [unit]
    return path


def lengths(**terrain):
    landscape, _ = rasters.load_terrain(Terrain(**terrain), MAST)
    return np.exp(landscape.log_roughness.values)


def ground(path, stations=MAST, **terrain):
    return rasters.load_terrain(Terrain(path, **terrain), stations)[0].ground.values


def test_esris_classes_give_the_roughness_of_worldcovers(tmp_path):
    worldcover = lengths(land_cover=tiff(tmp_path, [80, 10, 40, 50, 30]))
    esri = lengths(land_cover=tiff(tmp_path, [1, 2, 5, 7, 11]), land_cover_classes="esri")
    np.testing.assert_array_equal(esri, worldcover)


@pytest.mark.parametrize(
    ("codes", "marks"),
    [
        ([1, 2, 5, 7, 11], {}),
        ([0, 1, 2, 4, 6], {}),
        ([2, 3, 12], {}),
        ([10], {}),
        ([1, 5, 6, 8, 10, 14, 15, 16, 17, 18], {}),
        ([10, 20, 60, 80], {"colours": {10: (250, 160, 255), 80: (255, 0, 0)}}),
    ],
)
def test_a_legend_that_is_not_certain_is_a_question(tmp_path, codes, marks):
    with pytest.raises(InputError, match="land_cover_classes="):
        lengths(land_cover=tiff(tmp_path, codes, **marks))


@pytest.mark.parametrize(
    ("codes", "marks", "legend"),
    [
        ([1, 2, 5, 7, 10], {"colours": {1: (26, 91, 171), 7: (237, 2, 42)}}, "esri"),
        ([10, 30], {"tags": {"title": "ESA WorldCover product"}}, "worldcover"),
        ([1, 5, 12], {"tags": {"long_name": "IGBP classes"}}, "igbp"),
        (list(range(17)), {}, "igbp"),
        ([2, 3, 11, 12, 18, 20, 23, 24, 25, 41], {}, "corine"),
        ([112, 211, 512], {"dtype": "uint16"}, "corine"),
        ([11, 21, 41, 82], {}, "nlcd"),
        ([10, 11, 70, 130, 210], {}, "cci"),
        ([30, 40, 111, 126], {}, "cgls"),
    ],
)
def test_a_certain_legend_is_inferred_and_named(tmp_path, codes, marks, legend):
    terrain = Terrain(land_cover=tiff(tmp_path, codes, **marks))
    _, notes = rasters.load_terrain(terrain, MAST)
    assert any(f"by the {legend} legend" in note for note in notes)


def test_a_named_legend_that_does_not_fit_is_refused(tmp_path):
    with pytest.raises(InputError, match="the igbp legend lacks"):
        lengths(land_cover=tiff(tmp_path, [10, 30, 40, 80]), land_cover_classes="igbp")


@pytest.mark.parametrize(
    ("legend", "published"),
    [
        ("corine", {131: 0.3, 132: 0.3, 332: 0.05, 335: 0.005, 422: 0.005, 7: 0.3, 31: 0.05}),
        ("igbp", {10: 0.12, 11: 0.3}),
        ("worldcover", {10: 1.5, 20: 0.3, 40: 0.1, 70: 0.003}),
    ],
)
def test_roughness_lengths_are_dtus(legend, published):
    assert {code: ROUGHNESS[legend][code] for code in published} == published


@pytest.fixture
def large(monkeypatch):
    """Rasters are read in many pieces, whose edges cut through the blocks that are averaged."""
    monkeypatch.setattr(roughness, "_CELL_KM", 0.56)  # 5 rows and 7 columns
    monkeypatch.setattr(raster_file, "_PIECE_SIDE", 48)


TILES = {"tiled": True, "blockxsize": 16, "blockysize": 16}


@pytest.mark.parametrize("tiled", [True, False])
@pytest.mark.parametrize("kind", ["land_cover", "roughness"])
@pytest.mark.usefixtures("large")
def test_every_cell_is_averaged_in_logs_and_no_overview_is_read(tmp_path, tiled, kind):
    codes = np.random.default_rng(0).choice([0, 10, 80], (SIDE, SIDE))
    codes[:5, :7] = 0
    true = np.select([codes == 10, codes == 80], [1.5, 0.0002], np.nan)
    if kind == "land_cover":
        path = tiff(tmp_path, codes, nodata=0, **TILES | {"tiled": tiled})
    else:
        path = tiff(tmp_path, true, "float32", **TILES | {"tiled": tiled})
    with rasterio.open(path, "r+") as file:
        file.build_overviews([2, 4], Resampling.average)
    rows, columns = np.indices(true.shape)
    blocks = [rows.ravel() // 5, columns.ravel() // 7]
    logs = pd.Series(np.log(true).ravel()).groupby(blocks).mean().unstack()
    np.testing.assert_allclose(lengths(**{kind: path}), np.exp(logs), rtol=1e-4)


def test_a_small_wood_counts_in_its_place_however_large_the_raster(tmp_path, monkeypatch):
    values = np.full((SIDE, SIDE), 0.03)
    values[100:102, 91:93] = 1.5  # 200 by 140 m, and 600 m west of the mast
    terrain = Terrain(roughness=tiff(tmp_path, values, "float32"))
    fine = rasters.load_terrain(terrain, MAST)[0].describe(Places.of(MAST))
    monkeypatch.setattr(roughness, "_MOST_CELLS", SIDE**2 // 5)
    loaded, notes = rasters.load_terrain(terrain, MAST)
    assert loaded.log_roughness.values.size <= SIDE**2 // 5
    assert [note.code for note in notes] == ["raster-averaged"]
    by_wood = [
        found.upwind_roughness[:, 1, 9] - np.log(0.03)
        for found in (fine, loaded.describe(Places.of(MAST)))
    ]
    assert by_wood[0] > 0.15
    assert by_wood[1] == pytest.approx(by_wood[0], rel=0.2)


@pytest.mark.usefixtures("large")
def test_one_cell_of_a_large_raster_can_tell_the_legend(tmp_path):
    codes = np.full((SIDE, SIDE), 10)
    codes[151, 153] = 80
    _, notes = rasters.load_terrain(Terrain(land_cover=tiff(tmp_path, codes, **TILES)), MAST)
    assert any("by the worldcover legend" in note for note in notes)


@pytest.mark.usefixtures("large")
def test_the_checks_see_the_whole_of_a_large_raster(tmp_path):
    values = np.full((SIDE, SIDE), 0.1)
    values[[3, 151], [3, 153]] = -1
    values[160:, 160:] = 1  # whole numbers, in the last piece alone
    terrain = Terrain(roughness=tiff(tmp_path, values, "float32", **TILES))
    assert any("no data: 2." in note for note in rasters.load_terrain(terrain, MAST)[1])
    values[3, 3] = -2
    with pytest.raises(InputError, match="logarithm"):
        lengths(roughness=tiff(tmp_path, values, "float32", **TILES))


@pytest.mark.parametrize(("kind", "tag"), [("elevation", "COPYRIGHT"), ("roughness", "Credit")])
def test_a_files_credit_is_noted_as_it_stands(tmp_path, kind, tag):
    credit = "© The Makers, 2021. " * 60
    path = tiff(tmp_path, [0.1], "float32", tags={tag: credit, "title": "A map"})
    _, notes = rasters.load_terrain(Terrain(**{kind: path}), MAST)
    assert [note for note in notes if note.code == "credit"] == [credit[:1000]]


def test_smoothing_on_coarser_cells_keeps_the_covariates(tmp_path, monkeypatch):
    rows, columns = np.indices((SIDE, SIDE))
    hills = 1500 + 300 * np.sin(rows / 9) * np.sin(columns / 14) + 2 * columns
    terrain = Terrain(tiff(tmp_path, hills, "float32"))
    places = pd.DataFrame({"latitude": np.linspace(50.87, 50.93, 9), "longitude": 10.094})
    fine = rasters.load_terrain(terrain, MAST)[0].describe(Places.of(places))
    monkeypatch.setattr(raster, "_MOST_SMOOTHED_CELLS", SIDE**2 // 4)
    loaded, _ = rasters.load_terrain(terrain, MAST)
    assert loaded.ground.mean(3).values.shape == (SIDE // 2, SIDE // 2)
    coarse = loaded.describe(Places.of(places))
    for name in ("ground", "mean_ground", "ruggedness", "corridor"):
        assert getattr(coarse, name) == pytest.approx(getattr(fine, name), abs=8), name
    assert coarse.corridor[:, 1] == pytest.approx(fine.corridor[:, 1], abs=0.002)


@pytest.mark.parametrize(
    ("values", "message"),
    [([-3.5, -1.2, 0.1], "logarithm"), ([0, 1, 2, 3], "classes"), ([0, 1], "classes")],
)
def test_other_things_do_not_pass_for_roughness(tmp_path, values, message):
    with pytest.raises(InputError, match=message):
        lengths(roughness=tiff(tmp_path, values, "float32"))


def test_roughness_follows_its_unit_and_drops_codes(tmp_path):
    found = lengths(roughness=tiff(tmp_path, [3, 50, -9999, 32767], "int16", unit="cm"))
    assert found[0, :4] == pytest.approx([0.03, 0.5, np.nan, np.nan], nan_ok=True)


def test_elevation_in_feet_is_converted(tmp_path):
    assert ground(tiff(tmp_path, [10_000], "int16", unit="ft")) == pytest.approx(3048)
    assert ground(tiff(tmp_path, [1000], "int16"), elevation_unit="ft") == pytest.approx(304.8)


@pytest.mark.parametrize(("mapped", "listed"), [(1000, 310), (310, 1000)])
def test_feet_against_the_stations_metres_are_a_question(tmp_path, mapped, listed):
    path = tiff(tmp_path, [mapped], "int16")
    stations = MAST.assign(elevation=listed)
    with pytest.raises(InputError, match="elevation_unit="):
        ground(path, stations)
    assert ground(path, stations, elevation_unit="m") == pytest.approx(mapped)


def test_a_projection_in_feet_leaves_the_elevations_unit_in_doubt(tmp_path):
    crs = "+proj=aeqd +lat_0=50.9 +lon_0=10.1 +datum=WGS84 +units=us-ft"
    transform = rasterio.Affine(100, 0, -10_000, 0, -100, 10_000)
    with pytest.raises(InputError, match="elevation_unit="):
        ground(tiff(tmp_path, [1000], "int16", crs=crs, transform=transform))
