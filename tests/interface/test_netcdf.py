"""Our netCDF files follow the CF conventions, and give back what was saved."""

import socket
import subprocess
import sys
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from support import SITE, means_network

import windfield

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import cf_units
    import netCDF4
    from compliance_checker.base import BaseCheck
    from compliance_checker.suite import CheckSuite

    CheckSuite.load_all_available_checkers()

MARKS = ("Conventions", "source", "windfield_kind", "windfield_format_version")
SITES = [SITE, (56.2, 8.9)]


@cache
def hourly():
    """As it is read: with flags, a covariate, and names that are not ASCII."""
    network = windfield.simulate(stations=6, days=8, seed=1)
    names = ["Århus", "白馬", "b", "a", "10", "9"]
    table = network.stations[["latitude", "longitude", "elevation"]].set_axis(names).assign(x=1.0)
    measured = {"speed": network.speed, "direction": network.direction}
    return windfield.read(windfield.Network.from_arrays(table, network.time, 3600, **measured))


def coarse(frequency):
    stations = hourly().stations[["latitude", "longitude"]]
    time = pd.date_range("2020-01-01", periods=36, freq=frequency)
    speed = np.random.default_rng(0).uniform(4, 7, (len(time), len(stations)))
    return windfield.read(pd.DataFrame(speed, time, stations.index), stations.reset_index())


def means():
    positions = {name: hourly().stations[name].to_numpy() for name in ("latitude", "longitude")}
    return means_network(np.nanmean(hourly().speed, axis=1), **positions)


RESULTS = {
    "hourly network": hourly,
    "daily network": lambda: coarse("D"),
    "monthly network": lambda: coarse("MS"),
    "bare means": means,
    "model": lambda: windfield.fit(hourly(), model="kriging"),
    "map": lambda: windfield.map(hourly(), cell=40, method="idw", by="month"),
    "map at sites": lambda: windfield.map(means(), SITES, method="idw"),
    "scenarios": lambda: windfield.predict(hourly(), SITES, scenarios=2),
    "filled gaps": lambda: windfield.predict(hourly(), model="kriging", fill_gaps=True),
    "monthly series": lambda: windfield.predict(coarse("MS"), SITE, model="kriging"),
    "climate": lambda: windfield.stats(hourly().take([0, 1])),
    "variogram": lambda: windfield.variogram(hourly(), model="spherical"),
    "energy": lambda: windfield.energy(hourly().take([0, 1])),
    "extremes": lambda: windfield.extremes(windfield.simulate(stations=2, days=400)),
    "site conditions": lambda: windfield.extremes(windfield.simulate(1, 400), hub_height=80),
    "resource grid": lambda: windfield.resource_grid(hourly(), cell=40),
}


@cache
def result(name):
    return RESULTS[name]()


@pytest.fixture
def cf_errors(monkeypatch):
    """The checker's errors for a file, under the version of CF that the file claims."""

    def refuse(*arguments, **options):
        pytest.fail("The checker must use the standard-name table that it comes with.")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)

    def errors(path):
        with warnings.catch_warnings(), netCDF4.Dataset(path) as file:
            warnings.simplefilter("ignore")
            version = file.Conventions.replace("CF-", "cf:")
            checks, crashes = CheckSuite().run_all(file, [version], skip_checks=[])[version]
        required = [check for check in checks if check.weight == BaseCheck.HIGH]
        failed = [check for check in required if check.value[0] < check.value[1]]
        return [*crashes, *((check.name, check.msgs) for check in failed)]

    return errors


def one_variable_of_each_sort(data):
    """The checker's time grows with the square of the number of variables."""
    sorts = {(v.dims, v.dtype, str(v.attrs)): name for name, v in data.items()}
    return data[list(sorts.values())]


@pytest.mark.parametrize("name", RESULTS)
def test_a_file_follows_the_version_of_cf_that_it_claims(name, tmp_path, cf_errors):
    saved = result(name)
    if isinstance(saved, xr.Dataset):
        saved = one_variable_of_each_sort(saved)
    windfield.save(saved, tmp_path / "file.nc")
    assert cf_errors(tmp_path / "file.nc") == []


def dataset_in(saved):
    if isinstance(saved, xr.Dataset):
        return saved
    return getattr(saved, "network", saved).data


def assert_same(loaded, saved):
    for mark in MARKS:
        loaded.attrs.pop(mark, None)
    np.testing.assert_equal(loaded.attrs, saved.attrs)
    xr.testing.assert_identical(loaded.drop_attrs(deep=False), saved.drop_attrs(deep=False))
    for name, variable in saved.variables.items():
        assert loaded[name].dtype == variable.dtype, name


@pytest.mark.parametrize("name", RESULTS)
def test_what_was_saved_comes_back_and_is_itself_untouched(name, tmp_path):
    before = dataset_in(result(name)).copy(deep=True)
    windfield.save(result(name), tmp_path / "file.nc")
    assert_same(dataset_in(windfield.load(tmp_path / "file.nc")), before)
    assert_same(dataset_in(result(name)), before)


def test_attributes_that_netcdf_has_no_type_for_come_back(tmp_path):
    saved = result("map at sites").assign_attrs(checked=True, remark=None, title="Mine")
    windfield.save(saved, tmp_path / "file.nc")
    assert_same(windfield.load(tmp_path / "file.nc"), saved)


def test_units_mean_to_other_programs_what_they_mean_to_us(tmp_path):
    windfield.save(result("energy"), tmp_path / "file.nc")
    with netCDF4.Dataset(tmp_path / "file.nc") as file:
        assert cf_units.Unit(file["years"].units).convert(1, "day") == pytest.approx(365, abs=1)
        assert cf_units.Unit(file["p50_mwh"].units).convert(1, "J") == pytest.approx(3.6e9)


def test_a_map_written_in_bands_follows_cf_and_gdal_places_it(tmp_path, monkeypatch, cf_errors):
    monkeypatch.setattr("windfield.study.maps._CELLS_IN_A_TILE", 10)
    monkeypatch.setattr("windfield.study.maps.PREVIEW_SIDE", 3)
    whole = windfield.map(means(), cell=20, method="idw")
    windfield.map(means(), cell=20, method="idw", output=tmp_path / "map.nc")
    assert cf_errors(tmp_path / "map.nc") == []
    cell = whole["mean"][0, -1, 1]
    with rasterio.open(f"netcdf:{tmp_path / 'map.nc'}:mean") as raster:
        assert raster.crs.to_epsg() == 4326
        assert next(raster.sample([(cell.longitude.item(), cell.latitude.item())])) == cell.item()


@pytest.mark.parametrize("code", [32632, 2154, 3035, 5070])
def test_a_resource_grid_follows_cf_and_gdal_places_it(tmp_path, cf_errors, code):
    grid = result("resource grid")[["mean"]].assign_attrs(crs=f"EPSG:{code}")
    windfield.save(grid, tmp_path / "grid.nc")
    assert cf_errors(tmp_path / "grid.nc") == []
    cell = grid["mean"][0, 1]
    with rasterio.open(f"netcdf:{tmp_path / 'grid.nc'}:mean") as raster:
        assert raster.crs.to_epsg() == code
        assert next(raster.sample([(cell.x.item(), cell.y.item())])) == cell.item()


@pytest.mark.parametrize("code", ["EPSG:28992", "EPSG:2056"])
def test_a_grid_in_a_projection_that_cf_lacks_still_follows_it(tmp_path, cf_errors, code):
    windfield.save(result("resource grid")[["mean"]].assign_attrs(crs=code), tmp_path / "grid.nc")
    assert cf_errors(tmp_path / "grid.nc") == []
    assert windfield.load(tmp_path / "grid.nc").attrs["crs"] == code


@pytest.mark.may_skip
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_full_disk_is_one_line_and_leaves_nothing(files, tmp_path):
    # Past this limit a write fails as on a full disk.
    limited = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)); "
    program = [sys.executable, "-B", "-c", limited + "from windfield.cli import main; main()"]
    done = subprocess.run([*program, "read", *files, "-o", tmp_path / "a.nc"], capture_output=True)
    assert (done.returncode, done.stderr.count(b"Cannot write")) == (2, 1)
    assert not list(tmp_path.iterdir())
