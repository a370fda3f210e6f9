"""Other people's netCDF, on files that are made here as their publishers lay them out."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Transformer
from support import shared

import windfield
from windfield import InputError
from windfield.io.netcdf_input import layout, opening
from windfield.io.netcdf_input.atlas import read_atlas

HOURS = 48
GRID = ("time", "latitude", "longitude")
ECMWF = {"units": "m s**-1"}
SPEED = {"standard_name": "wind_speed", "units": "m s-1"}
POINT = {"lat": ((), 52.0), "lon": ((), 5.0)}


def hours(count=HOURS, since="2021-03-01 00:00:00", **attrs):
    return "time", np.arange(count, dtype="i4"), {"units": f"hours since {since}", **attrs}


def saved(path, variables, engine="h5netcdf", **attrs):
    """A file that stores exactly these values and attributes."""
    data = xr.Dataset(variables, attrs=attrs)
    bare = [name for name, held in data.variables.items() if "_FillValue" not in held.attrs]
    data.to_netcdf(path, engine=engine, encoding={name: {"_FillValue": None} for name in bare})
    return path


def era5(latitude=(52.5, 52.25, 52.0), longitude=(4.5, 4.75, 5.0), count=HOURS):
    """A westerly at 100 m of 5 m/s, plus 1 for each row and 0.1 for each column."""
    rows, columns = np.indices((len(latitude), len(longitude)))
    u = np.tile(5 + rows + 0.1 * columns, (count, 1, 1))
    return {
        "time": hours(count),
        "latitude": ("latitude", np.array(latitude, "f4")),
        "longitude": ("longitude", np.array(longitude, "f4")),
        "u100": (GRID, u, ECMWF),
        "v100": (GRID, 0 * u, ECMWF),
    }


def constant(value, attrs=ECMWF, dims=GRID, shape=(HOURS, 3, 3)):
    return dims, np.full(shape, value), attrs


def series(value, attrs=SPEED, count=HOURS):
    return "time", np.full(count, value), attrs


def station(path, **variables):
    return saved(path / "mast.nc", {"time": hours(), **POINT, "ws": series(6.0), **variables})


def read(path, **options):
    return windfield.read(path, flags=False, **options)


def means(network, name="speed"):
    return network.data[name].mean("time").to_numpy().tolist()


def said(network):
    return " ".join(network.notes)


def test_the_sample_of_era5(run):
    printed = run("read", shared("faults/reading/era5_point.nc"), "--json")
    (row,) = printed.json["stations"]
    assert (row["records"], row["height"], row["first"]) == (72, 100, "2021-03-14T00:00:00Z")
    assert row["mean_speed"] == pytest.approx(5.5942, abs=1e-4)


def test_old_era5_is_unpacked_and_its_versions_are_joined(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "_WORTH_MAPPING", 0)
    packing = ECMWF | {"scale_factor": 0.01, "add_offset": 2.0, "_FillValue": np.int16(-32767)}

    def packed(final, preliminary):
        values = np.full((HOURS, 2, 3, 3), -32767, "i2")
        values[:40, 0] = final
        values[30:, 1] = preliminary
        return ("time", "expver", "latitude", "longitude"), values, packing

    variables = era5() | {"u100": packed(100, 400), "v100": packed(200, 600)}
    variables["expver"] = ("expver", np.array([1, 5], "i4"))
    start = 1062096  # 44,254 days
    variables["time"] = hours(since="1900-01-01 00:00:00.0")
    variables["time"][1][:] += start
    network = read(saved(tmp_path / "a.nc", variables, "scipy"), near=(52, 5))
    assert network.speed[0] == pytest.approx([5] * 40 + [10] * 8)
    assert means(network, "direction") == pytest.approx([216.87], abs=0.01)
    assert network.time[0] == pd.Timestamp("2021-03-01")
    assert "ERA5T" in said(network)


def test_the_streams_of_a_zip_make_one_mast(tmp_path):
    axes = {name: era5()[name] for name in GRID}
    instant = era5() | {
        "number": ((), 0),
        "expver": ("time", np.full(HOURS, "0001", object)),
        "u10": constant(0.0),
        "v10": constant(4.0),
        "u10n": constant(9.0),
        "t2m": constant(283.15, {"units": "K"}),
        "sp": constant(95000.0, {"units": "Pa"}),
        "msl": constant(101300.0, {"units": "Pa"}),
        "z": constant(4903.325, {"units": "m**2 s**-2", "long_name": "Geopotential"}),
    }
    gust = ECMWF | {"long_name": "Maximum 10 metre wind gust since previous post-processing"}
    streams = {
        "instant": instant,
        "max": axes | {"fg10": constant(8.0, gust)},
        "accum": axes | {"tp": constant(0.0, {"units": "m"})},
    }
    with zipfile.ZipFile(tmp_path / "era5.zip", "w") as archive:
        for name, variables in streams.items():
            archive.write(saved(tmp_path / f"{name}.nc", variables), f"{name}.nc")
    network = read(tmp_path / "era5.zip", near=(52.26, 4.99))
    stations = network.stations
    assert list(stations.index) == ["cell 52.25N 5E:100m", "cell 52.25N 5E:10m"]
    assert stations["height"].tolist() == [100, 10]
    assert stations["modelled"].all()
    assert stations["elevation"].tolist() == pytest.approx([500, 500])
    assert means(network) == pytest.approx([6.2, 4])
    assert means(network, "direction") == pytest.approx([270, 180])
    assert means(network, "gust") == pytest.approx([np.nan, 8], nan_ok=True)
    assert means(network, "temperature") == pytest.approx([10, 10])
    assert means(network, "pressure") == pytest.approx([950, 950])
    assert "52.25N 5E, 1.3 km from site1" in said(network)
    assert "ERA5T" not in said(network)


def test_components_in_two_files_are_paired(tmp_path):
    axes = {name: era5()[name] for name in GRID}
    saved(tmp_path / "u.nc", axes | {"u100": constant(3.0)})
    with pytest.raises(InputError, match="the other is missing"):
        read(tmp_path, near=(52, 5))
    saved(tmp_path / "v.nc", axes | {"v100": constant(4.0)})
    assert means(read(tmp_path, near=(52, 5))) == pytest.approx([5])


def test_two_models_at_one_cell_are_not_merged(tmp_path):
    saved(tmp_path / "a.nc", era5())
    saved(tmp_path / "b.nc", era5())
    assert read(tmp_path, near=(52, 5)).stations["records"].tolist() == [HOURS]
    saved(tmp_path / "b.nc", era5() | {"u100": constant(3.0)})
    with pytest.raises(InputError, match="different values at the same times"):
        read(tmp_path, near=(52, 5))


def test_valid_time_counts_before_the_start_of_the_forecast(tmp_path):
    variables = era5() | {"valid_time": hours(since="2021-03-01 06:00")}
    network = read(saved(tmp_path / "a.nc", variables), near=(52, 5), timezone="Asia/Tokyo")
    assert network.time[0] == pd.Timestamp("2021-03-01 06:00")


@pytest.mark.parametrize("axis", ["time", "date"])
def test_monthly_means_need_the_speed_itself(tmp_path, axis):
    months = pd.date_range("2018-01-01", periods=HOURS, freq="MS")
    variables = era5() | {"u10": constant(1.0), "v10": constant(0.0)}
    del variables["time"]
    if axis == "time":
        days = (months - months[0]).days.to_numpy()
        variables["time"] = ("time", days, {"units": "days since 2018-01-01"})
    else:
        variables["date"] = ("time", months.strftime("%Y%m%d").astype(int).to_numpy())
    with pytest.raises(InputError, match="Opposite winds cancel"):
        read(saved(tmp_path / "a.nc", variables), near=(52, 5))
    network = read(saved(tmp_path / "b.nc", variables | {"si10": constant(4.5)}), near=(52, 5))
    assert means(network) == [4.5]
    assert list(network.time) == list(months)


def test_monthly_means_by_hour_of_day_are_refused(tmp_path):
    time = ("time", np.r_[:24, 744:768], {"units": "hours since 2021-01-01"})
    with pytest.raises(InputError, match="by hour of day"):
        read(saved(tmp_path / "a.nc", era5() | {"time": time}), near=(52, 5))


@pytest.mark.parametrize(
    ("dimension", "attrs", "cause"),
    [
        ("pressure_level", {"units": "hPa"}, "pressure levels"),
        ("level", {"units": "millibars"}, "pressure levels"),
        ("model_level", {"units": "1"}, "model levels"),
        ("number", {}, "varies along number"),
        ("altitude", {"units": "m", "standard_name": "altitude"}, "varies along altitude"),
    ],
)
def test_levels_that_are_no_heights_are_refused(tmp_path, dimension, attrs, cause):
    variables = {name: era5()[name] for name in GRID} | {dimension: (dimension, [100, 137], attrs)}
    for name in "uv":
        variables[name] = constant(5.0, ECMWF, (dimension, *GRID), (2, HOURS, 3, 3))
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path / "a.nc", variables))


def test_the_neutral_wind_is_not_the_wind(tmp_path):
    variables = {name: era5()[name] for name in GRID}
    path = saved(tmp_path / "a.nc", variables | {"u10n": constant(3.0), "v10n": constant(4.0)})
    with pytest.raises(InputError, match="neutral wind"):
        read(path)
    with pytest.raises(InputError, match="is a component"):
        read(path, speed_column="u10n,v10n")


def test_days_of_merra_join_and_their_hours_end_also_in_india(tmp_path):
    def held(value, name, units="m s-1"):
        attrs = {"units": units, "long_name": name, "standard_name": name, "fmissing_value": 1e15}
        return constant(value, attrs, ("time", "lat", "lon"), (24, 2, 2))

    for day in (1, 2, 3):
        variables = {
            "time": (
                "time",
                60 * np.arange(24),
                {"units": f"minutes since 2021-03-0{day} 00:30:00"},
            ),
            "lat": ("lat", [20.0, 20.5]),
            "lon": ("lon", [75.0, 75.625]),
            "U50M": held(4.0 + day, "eastward_wind_at_50_meters"),
            "V50M": held(0.0, "northward_wind_at_50_meters"),
            "U10M": held(3.0, "10-meter_eastward_wind"),
            "V10M": held(0.0, "10-meter_northward_wind"),
            "U850": held(20.0, "eastward_wind_at_850_hPa"),
            "V850": held(0.0, "northward_wind_at_850_hPa"),
            "T10M": held(290.0, "10-meter_air_temperature", "K"),
            "T2M": held(293.15, "2-meter_air_temperature", "K"),
            "DISPH": held(12.0, "zero_plane_displacement_height", "m"),
        }
        saved(tmp_path / f"MERRA2_400.tavg1_2d_slv_Nx.2021030{day}.nc4", variables)
    network = read(tmp_path, near=(20.1, 75.5))
    assert set(network.stations["mast"]) == {"MERRA-2 20N 75.625E"}
    assert network.stations["height"].tolist() == [50, 22]
    assert network.speed[0].tolist() == [5] * 24 + [6] * 24 + [7] * 24
    assert network.time[0] == pd.Timestamp("2021-03-01 01:00")
    assert means(network, "temperature") == pytest.approx([20, 20])


def test_newa_has_heights_and_half_hours(tmp_path):
    dims = ("time", "height")
    variables = {
        "time": ("time", 30 * np.arange(1, 97), {"units": "minutes since 2018-01-01"}),
        "height": ("height", [50.0, 100.0, 500.0]),
        "XLAT": ((), 55.5),
        "XLON": ((), 8.25),
        "WS": (dims, np.tile([[5.0, 7, 11], [7, 9, 13]], (48, 1)), SPEED),
        "WD": (dims, np.tile([200.0, 210, 230], (96, 1))),
        "T": (dims, np.full((96, 3), 283.15), {"standard_name": "air_temperature", "units": "K"}),
    }
    network = read(saved(tmp_path / "mesoscale-ts.nc", variables))
    assert network.stations["height"].tolist() == [50, 100]
    assert network.stations["modelled"].all()
    assert network.speed.tolist() == [[6] * 48, [8] * 48]
    assert means(network, "direction") == pytest.approx([200, 210])
    assert means(network, "temperature") == pytest.approx([10.325, 10.325])


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_stations_with_names_in_characters(tmp_path, engine):
    dims = ("station", "time")
    knots = np.repeat([[10.0], [20.0]], HOURS, axis=1).astype("f4")
    knots[0, :3] = -999.9, 9.969209968386869e36, 500
    attrs = SPEED | {"units": "knots", "missing_value": -999.9, "valid_max": np.float32(200)}
    variables = {
        "time": hours(),
        "id": ("station", np.array([b"Hill", b"Harbour"]), {"cf_role": "timeseries_id"}),
        "y": ("station", [52.0, 53.0], {"units": "degrees_north"}),
        "x": ("station", [355.0, 5.0], {"units": "degrees_east"}),
        "alt": ("station", [10.0, 40.0], {"standard_name": "height", "units": "m"}),
        "ff": (dims, knots, attrs | {"coordinates": "y x alt id"}),
        "dd": constant(90.0, {"standard_name": "wind_to_direction"}, dims, (2, HOURS)),
    }
    network = read(saved(tmp_path / "a.nc", variables, engine), near=(10, 10))
    assert list(network.stations.index) == ["Hill", "Harbour"]
    assert network.stations["longitude"].tolist() == [-5, 5]
    assert network.stations["height"].tolist() == [10, 40]
    assert network.stations["records"].tolist() == [45, 48]
    assert "modelled" not in network.stations
    assert means(network) == pytest.approx([5.14444, 10.28889], abs=1e-5)
    assert means(network, "direction") == pytest.approx([270, 270])


def test_the_height_of_a_station_above_the_sea_is_not_that_of_its_sensor(tmp_path):
    assert read(station(tmp_path, height=((), 80.0))).stations["height"].tolist() == [80]
    network = read(station(tmp_path, height=((), 80.0, {"long_name": "station height"})))
    assert "height-assumed" in [text.code for text in network.notes]


def test_a_name_overrules_the_height_of_a_merged_file(tmp_path):
    variables = era5() | {"heightAboveGround": ((), 10.0, {"standard_name": "height"})}
    variables["u100"] = constant(5.0, ECMWF | {"coordinates": "heightAboveGround"})
    network = read(saved(tmp_path / "a.nc", variables), near=(52, 5))
    assert network.stations["height"].tolist() == [100]


def test_pressure_at_sea_level_is_passed_over(tmp_path):
    attrs = {"standard_name": "air_pressure", "units": "hPa", "long_name": "Sea level pressure"}
    assert "pressure" not in read(station(tmp_path, p=series(1013.0, attrs))).data


@pytest.mark.parametrize(
    ("units", "speed"),
    [("m.s-1", 6), ("meters per second", 6), ("m s^-1", 6), ("km h-1", 6 / 3.6), ("cm s-1", 0.06)],
)
def test_units_of_speed(tmp_path, units, speed):
    assert means(read(station(tmp_path, ws=series(6.0, {"units": units})))) == pytest.approx(
        [speed]
    )


def test_the_unit_option_settles_but_does_not_overrule(tmp_path):
    with pytest.raises(InputError, match="Leave out the option"):
        read(station(tmp_path), unit="mph")
    path = station(tmp_path, ws=series(10.0, {"units": "statute"}))
    with pytest.raises(InputError, match="unit="):
        read(path)
    assert means(read(path, unit="mph")) == pytest.approx([4.4704])


def test_rival_speeds_need_a_choice_but_statistics_do_not(tmp_path):
    highest = series(9.0, SPEED | {"cell_methods": "time: maximum"})
    spread = series(1.0, SPEED | {"cell_methods": "time: standard_deviation"})
    network = read(station(tmp_path, a=highest, b=spread))
    assert (means(network), means(network, "speed_sd")) == ([6], [1])
    path = station(tmp_path, sonic=series(7.0), vane=series(45.0, {}))
    with pytest.raises(InputError, match=r"ws, sonic\. Choose with speed_column="):
        read(path)
    network = read(path, speed_column="sonic", direction_column="vane")
    assert (means(network), means(network, "direction")) == ([7], [45])
    with pytest.raises(InputError, match="no variable 'cup'"):
        read(path, speed_column="cup")


@pytest.mark.parametrize(
    ("units", "first", "expected"),
    [
        ("hours since 2021-3-1 0:0:0 -6:00", 0, "2021-03-01 06:00"),
        ("hours since 2021-03-01T00:00:00Z", 2, "2021-03-01 02:00"),
        ("hours since 2021-3-1 5", 0, "2021-03-01 05:00"),
        ("hrs since 2021-03-01 00:00 UTC+1", 0, "2021-02-28 23:00"),
        # The first time of the NCEP/NCAR reanalysis, which counted from a Julian date.
        ("hours since 1-1-1 00:00:0.0", 17067072, "1948-01-01 00:00"),
    ],
)
def test_origins_of_time(tmp_path, units, first, expected):
    time = ("time", first + np.arange(HOURS, dtype=float), {"units": units})
    assert read(station(tmp_path, time=time)).time[0] == pd.Timestamp(expected)


@pytest.mark.parametrize("units", ["hours since 01-03-2021", "months since 2021-03-01"])
def test_a_count_of_time_that_leaves_a_choice_is_refused(tmp_path, units):
    with pytest.raises(InputError, match=units):
        read(station(tmp_path, time=("time", np.arange(HOURS), {"units": units})))


def test_days_in_single_precision_fall_on_their_hours(tmp_path):
    days = (18000 + np.arange(HOURS) / 24).astype("f4")
    network = read(station(tmp_path, time=("time", days, {"units": "days since 1970-01-01"})))
    assert list(network.time) == list(pd.date_range("2019-04-14", periods=HOURS, freq="h"))


@pytest.mark.parametrize(
    ("length", "first", "step"), [(1, "2021-03-01 01:00", 3600), (24, "2021-03-01", 86400)]
)
def test_time_bounds_say_what_a_timestamp_marks(tmp_path, length, first, step):
    starts = length * np.arange(HOURS)
    attrs = {"units": "hours since 2021-03-01", "bounds": "edges"}
    time = ("time", starts + length / 2, attrs)
    edges = (("time", "two"), np.c_[starts, starts + length])
    network = read(station(tmp_path, time=time, edges=edges))
    assert (network.time[0], network.step) == (pd.Timestamp(first), step)
    assert "time bounds" in said(network) or length > 1


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_calendars_of_climate_models_are_refused(tmp_path, calendar):
    with pytest.raises(InputError, match=calendar):
        read(station(tmp_path, time=hours(calendar=calendar)))


def test_longitudes_from_0_to_360(tmp_path):
    path = saved(tmp_path / "a.nc", era5(longitude=np.arange(0, 360, 10.0)))
    network = read(path, near=[(52, -11), (52, -3), (52.01, 1)])
    assert list(network.stations.index) == ["cell 52N 0E", "cell 52N 10W"]
    assert means(network) == pytest.approx([7, 10.5])


def test_a_masked_cell_gives_way_with_a_note(tmp_path):
    variables = era5()
    for name in ("u100", "v100"):
        variables[name][1][:, 2, 2] = np.nan
    network = read(saved(tmp_path / "a.nc", variables), near=(52, 5))
    assert means(network) == pytest.approx([7.1])
    assert "masked, so the next with wind was read: 52N 4.75E, 17.1 km" in said(network)
    variables |= {"u100": constant(np.nan), "v100": constant(np.nan)}
    with pytest.raises(InputError, match="only masked cells"):
        read(saved(tmp_path / "b.nc", variables), near=(52, 5))


def test_a_place_outside_the_grid_is_refused(tmp_path):
    path = saved(tmp_path / "a.nc", era5())
    assert len(read(path, near=(51.7, 5))) == 1
    with pytest.raises(InputError, match=r"site2 \(51.5N 5E\) lies outside .* 56 km"):
        read(path, near=[(52, 5), (51.5, 5)])


def test_only_a_small_grid_is_read_whole(tmp_path, run):
    assert len(read(saved(tmp_path / "a.nc", era5()))) == 9
    path = saved(tmp_path / "b.nc", era5(np.arange(40, 51), np.arange(10)))
    with pytest.raises(InputError, match=r"110 cells.*near="):
        read(path)
    (row,) = run("read", path, "--near", "42,3", "--json").json["stations"]
    assert row["mean_speed"] == pytest.approx(7.3)


def test_blocks_and_single_cells_give_the_same(tmp_path, monkeypatch):
    variables = era5()
    variables["u100"][1][:] += np.arange(HOURS)[:, None, None]
    path = saved(tmp_path / "a.nc", variables)
    monkeypatch.setattr(layout, "_BLOCK", 7)
    for sparse in (1, 100):
        monkeypatch.setattr(layout, "_SPARSE", sparse)
        network = read(path, near=[(52.5, 5), (52, 4.5)])
        assert network.speed == pytest.approx(np.array([[5.2], [7]]) + np.arange(HOURS))


def projected(with_positions):
    """The axes of a grid of 3 km in Europe's equal-area projection, and its cells' positions."""
    x = 4_000_000 + 3000.0 * np.arange(6)
    y = 3_200_000 + 3000.0 * np.arange(5)
    to_degrees = Transformer.from_crs(3035, 4326, always_xy=True).transform
    longitude, latitude = to_degrees(*np.meshgrid(x, y))
    variables = {
        "x": ("x", x / 1000, {"standard_name": "projection_x_coordinate", "units": "km"}),
        "y": ("y", y / 1000, {"standard_name": "projection_y_coordinate", "units": "km"}),
        "crs": ((), 0, CRS(3035).to_cf()),
    }
    if with_positions:
        variables |= {"lat": (("y", "x"), latitude), "lon": (("y", "x"), longitude)}
    return variables, latitude, longitude


@pytest.mark.parametrize("with_positions", [True, False])
def test_winds_along_a_projected_grid_give_no_direction(tmp_path, with_positions):
    variables, latitude, longitude = projected(with_positions)
    u = np.tile(np.arange(30.0).reshape(5, 6), (HOURS, 1, 1))
    for names, has_direction in (("x_wind y_wind", False), ("eastward_wind northward_wind", True)):
        for key, name, values in zip("ab", names.split(), (u, 0 * u), strict=True):
            attrs = SPEED | {"standard_name": name, "grid_mapping": "crs"}
            variables[key] = (("time", "y", "x"), values, attrs)
        path = saved(tmp_path / "a.nc", variables | {"time": hours()})
        network = read(path, near=(latitude[1, 4] + 0.005, longitude[1, 4]))
        assert means(network) == [10]
        assert ("no direction" not in said(network)) == has_direction


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (b"GRIB\0\0\0\x02" + bytes(50), "grib_to_netcdf"),
        (b"CDF\x05" + bytes(50), "nccopy"),
        (b"\x89HDF\r\n\x1a\n" + bytes(50), "damaged"),
    ],
)
def test_other_formats_get_their_remedy(tmp_path, content, remedy):
    (tmp_path / "a.nc").write_bytes(content)
    with pytest.raises(InputError, match=remedy):
        read(tmp_path / "a.nc")


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_an_incomplete_download_is_refused_or_skipped(tmp_path, engine):
    whole = saved(tmp_path / "a.nc", era5(), engine).read_bytes()
    (tmp_path / "b.nc").write_bytes(whole[:-500])
    with pytest.raises(InputError, match="damaged or incomplete"):
        read(tmp_path)
    assert len(read(tmp_path, skip_unreadable=True)) == 9


def test_a_large_member_of_a_zip_is_read_to_its_end(tmp_path):
    variables = era5() | {"padding": ("long", np.zeros(60_000_000, "i1"))}
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(saved(tmp_path / "a.nc", variables), "a.nc")
    assert means(read(tmp_path / "a.zip", near=(52, 5))) == pytest.approx([7.2])


@pytest.mark.parametrize("is_regular", [True, False])
def test_an_atlas_is_a_raster_at_its_own_height(tmp_path, is_regular):
    variables, latitude, longitude = projected(with_positions=True)
    if is_regular:
        latitude, longitude = np.meshgrid(
            53 - 0.1 * np.arange(5), 350 + np.arange(6), indexing="ij"
        )
        variables = {"lat": ("y", latitude[:, 0]), "lon": ("x", longitude[0])}
    speed = 5 + 0.1 * np.arange(30).reshape(5, 6)
    variables["height"] = ("height", [50.0, 100.0])
    variables["wind_speed_mean"] = (("height", "y", "x"), np.array([speed - 1, speed]), SPEED)
    path = saved(tmp_path / "atlas.nc", variables)
    places = pd.DataFrame(
        {"latitude": latitude[[1, 3], [4, 1]], "longitude": longitude[[1, 3], [4, 1]]}
    )
    for asked, height, expected in ((None, 100, [6, 6.9]), (60, 50, [5, 5.9])):
        band, own_height = read_atlas(path, asked, places, [])
        assert own_height == height
        assert band.raster.at(band.raster.cells_of(places)) == pytest.approx(expected)


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    """A short record, a site among its stations, and two years of a large grid around them."""
    folder = tmp_path_factory.mktemp("region")
    network = windfield.simulate(stations=6, days=400)
    windfield.save(windfield.select(network, end="2023-02-28"), folder / "record.nc")
    north, east = network.stations[["latitude", "longitude"]].mean().round()
    steps = 0.5 * np.arange(-5, 6)
    variables = era5(north + steps, east + steps, len(network.time))
    speed = 1.5 * np.nanmean(network.speed, axis=0)[:, None, None] * np.ones((11, 11), "f4")
    variables |= {"time": hours(len(speed), network.time[0]), "u100": (GRID, speed, ECMWF)}
    saved(folder / "era5.nc", variables)
    axes = {name: variables[name] for name in GRID[1:]}
    saved(folder / "atlas.nc", axes | {"ws_100m": constant(8.0, SPEED, GRID[1:], (11, 11))})
    return folder, f"{north},{east}"


@pytest.mark.parametrize("flag", ["--reference", "--background"])
@pytest.mark.parametrize("at_site", [True, False])
def test_references_and_backgrounds_find_their_own_cells(region, run, flag, at_site):
    folder, site = region
    places = ["--at", site] if at_site else []
    options = ["--hub-height", 100, flag, folder / "era5.nc", "--json"]
    notes = run("energy", folder / "record.nc", *places, *options).json["notes"]
    (text,) = [text for text in notes if "nearest cell was read" in text]
    assert text.startswith(f"The {flag[2:]}")
    assert ("0.0 km from site1" if at_site else "km from SIM01") in text


def test_an_atlas_serves_as_a_background_like_a_geotiff(region):
    import rasterio

    folder, site = region
    north, east = map(float, site.split(","))
    corner = rasterio.Affine(0.5, 0, east - 2.75, 0, -0.5, north + 2.75)
    shape = {"width": 11, "height": 11, "count": 1, "dtype": "float32"}
    with rasterio.open(folder / "a.tif", "w", crs=4326, transform=corner, **shape) as file:
        file.write(np.full((1, 11, 11), 8, "f4"))
    network = windfield.load(folder / "record.nc")

    def speed(**options):
        return windfield.map(network, (north, east), height=100, **options)["mean"].item()

    from_atlas = speed(background=folder / "atlas.nc")
    assert from_atlas == pytest.approx(speed(background=folder / "a.tif", background_height=100))
    assert from_atlas != pytest.approx(speed())
    result = windfield.map(network, (north, east), height=100, background=folder / "atlas.nc")
    assert "ws_100m was read as the mean speed at 100 m" in " ".join(result.attrs["notes"])


def test_a_gridded_input_is_read_at_the_sites(region, run):
    folder, site = region
    north, east = map(float, site.split(","))
    sites = [f"--at={north + up},{east + right}" for up in (-1, 0, 1) for right in (-1, 1)]
    notes = run("predict", folder / "era5.nc", *sites, "--json").json["notes"]
    assert any("0.0 km from site1" in text for text in notes)
