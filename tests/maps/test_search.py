"""The search for the best places, its limits, and places as people type them."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from ground import write as write_raster
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Proj
from support import near, real, shared, write

import windfield
from benchmarks import siting as benchmark
from windfield.geo.setbacks import Setbacks
from windfield.geo.sphere import distances_km
from windfield.io.avoided import read_avoided
from windfield.io.features import read_region
from windfield.io.places import parse_site
from windfield.io.rasters import load_terrain
from windfield.siting.limits import Eligibility, Limits

BOX = (56.1, 8.9, 56.3, 9.3)
TOP = (56.213, 9.117)


def geojson(shape):
    return shapely.geometry.mapping(shape)


def positions(found):
    return found[["latitude", "longitude"]].to_dataframe()


@pytest.fixture(scope="module")
def hill(simulated, tmp_path_factory):
    """A study with one narrow hill of 120 m, on a plain at 20 m."""
    latitude, longitude = np.meshgrid(
        56.4 - (np.arange(400) + 0.5) / 1000, 8.8 + (np.arange(300) + 0.5) / 500, indexing="ij"
    )
    km = 111.2 * np.hypot(latitude - TOP[0], 0.556 * (longitude - TOP[1]))
    ground = (20 + 120 * np.exp(-((km / 0.5) ** 2))).astype("float32")
    path = tmp_path_factory.mktemp("hill") / "hill.tif"
    transform = rasterio.Affine(0.002, 0, 8.8, 0, -0.001, 56.4)
    with rasterio.open(path, "w", "GTiff", 300, 400, 1, "EPSG:4326", transform, "float32") as file:
        file.write(ground, 1)
    stations = simulated.with_columns(
        {
            "latitude": np.append(56.39, simulated.stations["latitude"][1:]),
            "longitude": np.append(9.39, simulated.stations["longitude"][1:]),
            "elevation": np.full(len(simulated), 20.0),
        }
    )
    return windfield.Study(stations, terrain=windfield.Terrain(path))


def km_from_top(found):
    return distances_km(positions(found), pd.DataFrame([TOP], columns=["latitude", "longitude"]))[
        :, 0
    ]


def test_a_narrow_hill_is_found_at_any_zoom_with_the_figures_of_energy(hill):
    wide, close = (hill.search(3, apart=3, extent=box) for box in (BOX, (56.17, 9.05, 56.25, 9.2)))
    assert km_from_top(wide)[0] < 0.1
    assert positions(wide).iloc[0].equals(positions(close).iloc[0])
    assert (np.diff(wide["p90_mwh"]) <= 0).all()
    assert distances_km(positions(wide), positions(wide))[np.triu_indices(3, 1)].min() >= 3
    assert wide["p90_mwh"].values == pytest.approx(hill.energy(positions(wide))["p90_mwh"].values)


def test_each_limit_holds_and_the_area_is_saved(hill, tmp_path):
    box = (56.19, 9.08, 56.24, 9.16)
    assert 90 < hill.search(1, extent=box, max_elevation=100)["elevation"].item() <= 100
    gentle = km_from_top(hill.search(1, extent=box, max_elevation=100, max_slope=3))[0]
    # The slope is 2 × 0.12 × r / 0.25 × exp(−(r / 0.5)²), which falls to 3° at 0.82 km.
    assert gentle > 0.8
    house = geojson(shapely.Point(TOP[::-1]))
    found = hill.search(1, extent=box, avoid=(house, 150), area=tmp_path / "area.geojson")
    assert 0.149 < km_from_top(found)[0] < 0.22
    area = read_region(tmp_path / "area.geojson")
    assert area.contains(positions(found)).all()
    assert not area.shape.contains(shapely.Point(TOP[1], TOP[0] + 0.0013))
    km2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(area.shape)[0]) / 1e6
    assert found.attrs["search"]["eligible_km2"] == near(km2, rel=0.03)
    with pytest.raises(windfield.InputError, match="No place is left"):
        hill.search(extent=box, max_elevation=0)


def test_a_field_of_a_few_hectares_can_be_searched(hill):
    field = shapely.box(9.12, 56.214, 9.124, 56.216)
    found = hill.search(1, outline=geojson(field))
    assert (found["latitude"].item(), found["longitude"].item()) == pytest.approx(
        (56.214, 9.12), abs=1e-4
    )


@given(
    st.sampled_from([0.0, 52.0, -45.0, 71.0, 80.0]),
    st.sampled_from([5.0, 179.999, -179.995]),
    st.integers(10, 5000),
    st.integers(0, 1000),
)
def test_setbacks_hold_to_the_metre(latitude, longitude, setback, seed):
    rng = np.random.default_rng(seed)
    local = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, datum="WGS84")
    corners = rng.uniform(-1500, 1500, (seed % 4 + 1, 2))
    shape = shapely.segmentize(shapely.MultiPoint(corners).convex_hull, 100)
    in_degrees = shapely.transform(
        shape, lambda xy: np.column_stack(local(*xy.T.tolist(), inverse=True))
    )
    rings = [shape.buffer(setback + offset, 256).exterior for offset in (-1, 1)]
    points = shapely.line_interpolate_point(np.repeat(rings, 50), rng.random(100), normalized=True)
    east, north = local(*shapely.get_coordinates(points).T, inverse=True)
    # The box is large, and the shape lies far from its middle.
    box = (latitude - 0.2, longitude - 0.6, latitude + 5, longitude + 9)
    setbacks = Setbacks(read_avoided((geojson(in_degrees), setback)), box)
    found = setbacks.contain(pd.DataFrame({"latitude": north, "longitude": east}))
    assert found.tolist() == (shapely.distance(shape, points) < setback).tolist()


def test_the_command_mends_a_bow_tie_and_saves_for_a_gis(run, files, tmp_path):
    bow_tie = shapely.Polygon([(8.9, 56.1), (9.3, 56.3), (9.3, 56.1), (8.9, 56.3)])
    avoid = write(tmp_path, "bow tie.geojson", json.dumps(geojson(bow_tie)))
    words = "--extent", "56.1,8.9,56.3,9.3", "--avoid", f"{avoid}:500", "--count", 2, "--apart", 2
    outputs = "-o", tmp_path / "best.kml", "--area", tmp_path / "area.gpkg"
    found = run("search", *files, *words, *outputs, "--json").json
    assert "Invalid shapes were mended: 1 (Self-intersection)" in " ".join(found["notes"])
    for site in found["sites"]:
        assert (
            shapely.make_valid(bow_tie).distance(shapely.Point(site["longitude"], site["latitude"]))
            > 0.0045
        )
    assert len(windfield.read_layout(tmp_path / "best.kml").sites) == len(found["sites"]) == 2
    assert (
        read_region(tmp_path / "area.gpkg").shape.intersection(shapely.make_valid(bow_tie)).is_empty
    )


def test_a_map_has_p50_and_p90_after_its_earlier_bands(hill):
    maps, site = hill.map(TOP, hub_height=100), hill.energy(TOP)
    assert list(maps)[-3:] == ["hub_speed_sd", "p50_mwh", "p90_mwh"]
    assert maps["p50_mwh"].item() == near(site["p50_mwh"].item(), rel=0.04)
    assert maps["p90_mwh"].item() == near(site["p90_mwh"].item(), rel=0.06)


@pytest.mark.parametrize(
    "typed",
    [
        "52°33′00″N 5°36′00″E", "52° 33' 0\" N 5° 36' 0\" E", "52.55° N 5.60° E", "(52.55, 5.60)",
        "52,550000, 5,600000", "52,55 5,6", "52.55 5.6", "N 52 33 E 5 36", "5.6E 52.55N",
        "52°33' 5°36'", "lat: 52.55, lon: 5.6", "lon=5.6 lat=52.55", "52 33, 5 36", "52,55;5,6",
        "https://www.google.com/maps/@52.55,5.6,15z", "geo:52.55,5.6?z=3", "52.55\t5.6",
        "https://www.google.com/maps/place/X/@52.1,5.1,9z/data=!4m2!3d52.55!4d5.6",
        "https://maps.google.com/?q=52.55%2C+5.6", "https://www.openstreetmap.org/#map=12/52.55/5.6",
    ],
)  # fmt: skip
def test_a_place_in_any_common_form(typed):
    assert parse_site(typed) == pytest.approx({"latitude": 52.55, "longitude": 5.6})


@pytest.mark.parametrize("typed", ["Lelystad", "52.55", "https://maps.app.goo.gl/abc", "52N 5N"])
def test_what_is_no_place_is_refused(typed):
    with pytest.raises(windfield.InputError):
        parse_site(typed)


def test_hemispheres_and_elevations_are_kept():
    assert parse_site("33.9 S, 70.5 W, 800") == parse_site((-33.9, -70.5, 800))
    assert parse_site("52,5,60") == parse_site((52, 5, 60))


@pytest.mark.parametrize("has_raster", [True, False])
def test_dutch_suggestions_lie_on_land(has_raster):
    raster = shared("terrain/netherlands_roughness.tif")
    study = windfield.Study(
        real("netherlands"), terrain=windfield.Terrain(roughness=raster if has_raster else None)
    )
    for view in ("Flevoland", "Zeeland"):
        found = study.search(extent=benchmark.DUTCH_VIEWS[view])
        assert (benchmark.roughness_at(found) > benchmark.WATER).all()


def test_no_swiss_cell_beats_the_first_suggestion():
    shared("terrain")
    study, box = benchmark.swiss_study(), (46.9, 7.4, 47.3, 8.2)
    first = study.search(1, extent=box)["p90_mwh"].item()
    assert benchmark.best_on_grid(study, box, 0.3, 5) < 1.05 * first


def test_saved_places_serve_as_sites_and_a_misplaced_file_is_named(simulated, tmp_path):
    houses = write(tmp_path, "houses.csv", "latitude,longitude\n56.2,9.1\n")
    swapped = write(tmp_path, "swapped.csv", "latitude,longitude\n9.1,56.2\n")
    found = windfield.search(simulated, 2, extent=BOX, avoid=[(houses, 500), (swapped, 500)])
    (misplaced,) = (text for text in found.attrs["warnings"] if "not swapped" in text)
    assert "swapped.csv" in misplaced

    windfield.save(found, tmp_path / "best.csv")
    again = windfield.energy(simulated, tmp_path / "best.csv")
    assert again["p50_mwh"].values == pytest.approx(found["p50_mwh"].values, rel=1e-4)


def test_a_missing_file_to_avoid_is_named_without_its_setback(files, run, tmp_path):
    refused = run("search", *files, "--avoid", f"{tmp_path / 'houses.csv'}:500")
    assert "houses.csv does not exist" in refused.err


@pytest.mark.parametrize(("metres", "excluded"), [(10, (0, 0)), (50, (250, 520))])
def test_a_river_that_is_narrower_than_the_merged_cells_is_still_water(tmp_path, metres, excluded):
    def roughness(east, north):
        return np.where(np.abs(east) < metres / 2, 0.0002, 0.1)

    cell = 10 / 111_200, 10 / 61_900
    write_raster(tmp_path / "z0.tif", roughness, (56.2, 9.1), cell, side=301)
    terrain, _ = load_terrain(
        windfield.Terrain(roughness=tmp_path / "z0.tif"),
        pd.DataFrame({"latitude": [56.2], "longitude": 9.1}),
    )
    across = pd.DataFrame({"latitude": 56.2, "longitude": 9.1 + np.arange(-999, 1000) / 61_900})
    is_allowed = Eligibility(Limits(), terrain, BOX).allows(across)
    assert excluded[0] <= (~is_allowed).sum() <= excluded[1]
    assert is_allowed[999] == (metres == 10)
