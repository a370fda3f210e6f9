"""Places, outlines and turbines from a GIS, Google Earth and YAML; and files that are no tables."""

import json
import zipfile

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import Transformer
from support import SITE, shared, write

import windfield
from windfield import InputError
from windfield.geo.places import Places
from windfield.io.features import read_region
from windfield.io.places import read_sites

NAMES = ["Mølle 1", "=T2", "T3"]
NORTH, EAST, HUBS = [56.3, 56.31, 56.29], [8.8, 8.82, 8.84], [60.0, 140.0, 140.0]


def saved(path, shapes, crs="EPSG:4326", **fields):
    columns = [np.array(v, object if isinstance(v[0], str) else float) for v in fields.values()]
    kind = shapely.get_parts(shapes)[0].geom_type
    driver = "LIBKML" if path.suffix == ".kml" else None
    wkb = shapely.to_wkb(shapes)
    pyogrio.raw.write(path, wkb, columns, list(fields), geometry_type=kind, crs=crs, driver=driver)
    return path


def zipped(path, *files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"inner folder/{file.name}")
    return path


def kml(*marks):
    return (
        f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2">{"".join(marks)}</kml>'
    )


def mark(name, coordinates, mode=""):
    mode = mode and f"<altitudeMode>{mode}</altitudeMode>"
    point = f"<Point>{mode}<coordinates>{coordinates}</coordinates></Point>"
    return f"<Placemark><name>{name}</name><description>a\nb</description>{point}</Placemark>"


@pytest.mark.parametrize("suffix", ["shp", "dbf", "zip", "gpkg", "geojson", "json", "kml", "kmz"])
def test_points_keep_their_names_places_and_hubs(suffix, tmp_path):
    kind = {"dbf": "shp", "zip": "shp", "kmz": "kml", "json": "geojson"}.get(suffix, suffix)
    crs = "EPSG:25832" if kind in ("shp", "gpkg") else "EPSG:4326"
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(EAST, NORTH)
    # The fields' own position is out of date.
    fields = {"name": NAMES, "HUB_HEIGHT": HUBS, "lat": [1.0] * 3, "lon": [2.0] * 3}
    path = saved(tmp_path / f"farm.{kind}", shapely.points(x, y), crs, **fields)
    if suffix in ("zip", "kmz"):
        path = zipped(tmp_path / f"all.{suffix}", *list(tmp_path.iterdir()))
    elif suffix == "json":
        path = path.rename(path.with_suffix(".json"))
    sites = read_sites(path.with_suffix(f".{suffix}"))
    assert sites.index.tolist() == NAMES
    assert sorted(sites) == ["hub_height", "latitude", "longitude"]
    wanted = np.array([NORTH, EAST, HUBS]).T
    assert sites[["latitude", "longitude", "hub_height"]].to_numpy() == pytest.approx(wanted)


def test_google_earths_folders_repeated_names_and_altitudes(tmp_path):
    folders = (
        f"<Folder><name>A</name>{mark('Pin', '8.8,56.3,40')}</Folder>"
        f"<Folder><name>B</name>{mark('Pin', '8.9,56.3,80', 'relativeToGround')}"
        f"{mark('Hill', '9,56.3,120', 'absolute')}</Folder>"
    )
    sites = read_sites(write(tmp_path, "a.kml", kml(f"<Document>{folders}</Document>")))
    assert sites.index.tolist() == ["Pin 1", "Pin 2", "Hill"]
    np.testing.assert_array_equal(sites["height"], [np.nan, 80, np.nan])
    np.testing.assert_array_equal(sites["elevation"], [np.nan, np.nan, 120])


def test_a_shapefile_without_its_projection_asks_for_it(tmp_path):
    path = saved(tmp_path / "a.shp", shapely.points([500_000], [6_240_000]), "EPSG:32632")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="states no projection"):
        read_sites(path)
    assert read_sites(path, "EPSG:32632")["longitude"].item() == pytest.approx(9)


def test_stations_and_a_region_from_a_gis(simulated, files, tmp_path):
    stations = simulated.stations
    points = shapely.points(stations["longitude"], stations["latitude"])
    listed = saved(tmp_path / "s.gpkg", points, name=stations.index.tolist())
    north = shapely.box(0, 56.2, 20, 60)
    network = windfield.read(files[0], listed)
    network = windfield.select(network, region=saved(tmp_path / "r.kml", [north]))
    assert network.stations.index.tolist() == stations.query("latitude > 56.2").index.tolist()


def test_a_projected_outline_keeps_its_straight_edges_and_a_bow_tie_is_mended(tmp_path):
    square = shapely.box(300_000, 6_000_000, 700_000, 6_400_000)
    region = read_region(saved(tmp_path / "a.gpkg", [square], "EPSG:32632"))
    east, north = Transformer.from_crs(32632, 4326, always_xy=True).transform(
        [500_000] * 2, [6_399_990, 6_400_010]
    )
    assert region.contains(Places.at(north, east)).tolist() == [True, False]
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    assert read_region(shapely.geometry.mapping(bow_tie)).shape.area == pytest.approx(2)


@pytest.mark.parametrize("suffix", ["geojson", "kml", "gpkg"])
def test_each_site_has_its_own_hub_and_is_saved_for_a_gis(suffix, run, files, tmp_path):
    table = pd.DataFrame({"Turbine": NAMES, "lat": NORTH, "lon": EAST, "Hub height (ft)": HUBS})
    table["Hub height (ft)"] /= 0.3048
    table.to_csv(tmp_path / "sites.csv", index=False)
    path = tmp_path / f"yield.{suffix}"
    found = run("energy", *files, "--sites", tmp_path / "sites.csv", "-o", path, "--json").json
    again = read_sites(path)
    assert again.index.tolist() == [site["site"] for site in found["sites"]] == NAMES
    assert again["height"].tolist() == pytest.approx(HUBS)
    alone = run("energy", *files, "--at", "56.3,8.8", "--hub-height", 60, "--json").json
    assert again["p50_mwh"].iloc[0] == pytest.approx(alone["sites"][0]["p50_mwh"], rel=1e-4)


@pytest.mark.parametrize("separator", ["\t", ", "])
def test_a_hub_height_is_never_cut_into_a_height(separator, tmp_path):
    text = "Turbine,Latitude,Longitude,Hub height\nA,52.2,9.5,60\n".replace(",", separator)
    assert read_sites(write(tmp_path, "a.txt", text)).loc["A", "hub_height"] == 60


def test_the_option_overrules_the_sites_hubs_and_says_so(simulated):
    sites = pd.DataFrame({"latitude": [SITE[0]], "longitude": [SITE[1]], "hub_height": [60]})
    found = windfield.energy(simulated, sites, hub_height=90)
    assert found["height"].item() == 90
    assert any("overrules" in text for text in found.attrs["notes"])


WINDIO = """name: Small
hub_height: 90
rotor_diameter: 100
performance:
  {}
  Ct_curve: {{Ct_values: [0.8, 0.8, 0.1], Ct_wind_speeds: [3, 9, 25]}}
"""
FLORIS = """turbine_type: Small
hub_height: 90
rotor_diameter: 100
generator_efficiency: 0.5
power_thrust_table: {{wind_speed: [3, 8, 9, 25], power: {}, {}: [0.8, 0.8, 0.8, 0.1]}}
"""
BY_CP = 0.5 * 1.225 * np.pi * 50**2 * 0.4 * 8**3 / 1000
TURBINES = {
    WINDIO.format(
        "power_curve: {power_values: [0, 1e6, 2e6], power_wind_speeds: [3, 8, 25]}"
    ): 1000,
    WINDIO.format("Cp_curve: {Cp_values: [0, 0.4, 0.03], Cp_wind_speeds: [3, 8, 25]}"): BY_CP,
    WINDIO.format(
        "rated_power: 2000000\n  rated_wind_speed: 13\n  cutin_wind_speed: 3\n"
        "  cutout_wind_speed: 25"
    ): 250,
    FLORIS.format([0, 1000, 2000, 2000], "thrust_coefficient"): 1000,
    FLORIS.format([0, 0.8, 0.8, 0.03], "thrust"): BY_CP,
}


@pytest.mark.parametrize(("text", "at_8"), TURBINES.items(), ids=range(5))
def test_a_turbine_in_yaml(text, at_8, tmp_path):
    turbine = windfield.read_turbine(write(tmp_path, "turbine.yaml", text))
    assert (turbine.name, turbine.hub_height, turbine.rotor_diameter) == ("Small", 90, 100)
    assert turbine.output(8) == pytest.approx(at_8)
    assert np.interp([8, 17], turbine.speed, turbine.thrust) == pytest.approx([0.8, 0.45])


def test_a_farm_in_yaml_includes_its_turbine_and_states_its_projection(tmp_path):
    write(tmp_path, "t.yaml", next(iter(TURBINES)))
    farm = """name: F
layouts:
  - coordinates: {x: [500000, 501000], y: [6240000, 6240000], crs: "+proj=utm +zone=32"}
    turbine_identifiers: [A, B]
turbines: !include t.yaml
"""
    write(tmp_path, "farm.yaml", farm)
    path = write(tmp_path, "system.yaml", "wind_farm: !include farm.yaml\nsite: !include no.nc")
    sites = read_sites(path)
    assert sites.loc["A", ["longitude", "hub_height"]].tolist() == pytest.approx([9, 90])
    assert windfield.read_turbine(path).rotor_diameter == 100


def test_a_table_and_a_wtg_file_keep_their_rotor_and_thrust(tmp_path):
    table = "Rotor diameter: 82 m\nspeed,power (kW),Ct\n3,0,0.9\n8,900,0.7\n13,2000,\n25,2000,0.1\n"
    points = "".join(
        f'<DataPoint WindSpeed="{u}" PowerOutput="{p}" ThrustCoEfficient="{ct}"/>'
        for u, p, ct in ((3, 0, 0.9), (8, 9e5, 0.7), (25, 2e6, 0.1))
    )
    wtg = f'<PerformanceTable AirDensity="1.225">{points}</PerformanceTable>'
    wtg = f'<WindTurbineGenerator RotorDiameter="82">{wtg}</WindTurbineGenerator>'
    for path in (write(tmp_path, "a.csv", table), write(tmp_path, "a.wtg", wtg)):
        turbine = windfield.read_turbine(path)
        assert turbine.rotor_diameter == 82
        assert np.interp(5.5, turbine.speed, turbine.thrust) == pytest.approx(0.8)


LINKED = {"type": "Point", "coordinates": [1, 2], "crs": {"type": "link", "properties": {}}}
UNSAFE = {
    "entities.kml": ('<!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>', "declares entities"),
    "deep.kml": (kml("<Folder>" * 100_000, "</Folder>" * 100_000), "levels deep"),
    "deep.yaml": ("layouts: " + "[" * 500, "levels deep"),
    "large.yaml": ("a: 1\n" * 2_100_000, "over 10 MB"),
    "object.yaml": ("layouts: !!python/object/apply:os.getcwd []", "holds no layout"),
    "deep.geojson": ('{"features":' + "[" * 1_000_000, "levels deep"),
    "link.geojson": (json.dumps(LINKED), "as a link"),
    "other.kml": ("<OGRVRTDataSource></OGRVRTDataSource>", "is no .kml file"),
}


@pytest.mark.parametrize("name", UNSAFE)
def test_unsafe_or_endless_markup_is_refused(name, tmp_path):
    content, words = UNSAFE[name]
    with pytest.raises(InputError, match=words):
        read_sites(write(tmp_path, name, content))


OTHER_FILES = {
    "a.pdf": ("%PDF-1.7\nspeed,time\n1,2\n", "a PDF document"),
    "a.csv": ("<!DOCTYPE html>\n<html>wind, speed, time</html>", "a web page"),
    "a.txt": ('{\n "wind": [1, 2],\n "time": 3\n}', "JSON of an unknown kind"),
    "a.kml": (kml(mark("A", "1,2")), "is KML"),
    "a.asc": ("ncols 2\nnrows 1\n1 2\n", "an ESRI grid"),
    "a.yml": ("speed: [1, 2]\n", "is YAML"),
    "notes.txt": ("Dear all, here it is.\nAs promised, sadly, late.\n", "no row of column names"),
    "b.csv": ("1,52.2,9.5\n2,52.3,9.6\n", "no row of column names"),
    "c.csv": ("time,speed\n2023-01-01,4.5,a,b\n", "Remove the extra cells"),
}


@pytest.mark.parametrize("name", OTHER_FILES)
def test_a_file_that_is_no_table_is_called_what_it_is(name, run, tmp_path):
    content, words = OTHER_FILES[name]
    message = run("read", write(tmp_path, name, content)).refusal()
    assert words in message
    assert "Its columns" not in message
    assert "decimal" not in message


@pytest.mark.parametrize("name", ["sites.kmz", "sites.shp"])
def test_the_shared_places(name):
    sites = read_sites(shared(f"faults/files/{name}"))
    assert sites.loc["T2", ["latitude", "longitude"]].tolist() == [52.22, 9.61]
    assert len(sites) == 3
