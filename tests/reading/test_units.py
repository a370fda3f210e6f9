"""Units of the air, of lengths and of directions, and positions as publishers write them."""

import numpy as np
import pandas as pd
import pytest
from support import write

import windfield
from windfield import InputError
from windfield.io.formats.common import preamble_value
from windfield.io.places import read_places
from windfield.network.spatial import one_series_each

TIMES = ["2021-01-01 01:00", "2021-01-01 02:00"]


def plain(**columns):
    return windfield.read(pd.DataFrame({"time": TIMES, "speed": [5, 6]} | columns), flags=False)


def logger_file(layout, name, unit, value):
    if layout == "toa5":
        head = f"TOA5,M\nTIMESTAMP,WS_Avg,{name}_Avg\nTS,m/s,{unit}\n,Avg,Avg\n"
    elif layout == "nrg":
        names = f"Timestamp,Ch1_Anem_80.00m_N_Avg_m/s,Ch2_Analog_2.00m_N_Avg_{unit}"
        head = f"Site Properties\n{names}\n"
    elif layout == "units row":
        head = f"time,speed,{name}\n,m/s,{unit}\n"
    elif layout == "suffix":
        head = f"time,speed,{name}_{unit}\n"
    else:
        head = f"time,speed,{name} [{unit}]\n"
    return head + "".join(f"{time},5,{value}\n" for time in TIMES)


@pytest.mark.parametrize("layout", ["toa5", "nrg", "units row", "suffix", "brackets"])
@pytest.mark.parametrize(
    ("name", "unit", "value", "expected"),
    [
        ("pressure", "mmHg", 750.06, 1000),
        ("pressure", "mbar", 750, 750),
        ("pressure", "inHg", 29.53, 1000),
        ("pressure", "kPa", 99.9, 999),
        ("pressure", "Pa", 100_000, 1000),
        ("pressure", "bar", 0.95, 950),
        ("pressure", "psi", 14.504, 1000),
        ("temperature", "degF", 32, 0),
        ("temperature", "Fahrenheit", 14, -10),
        ("temperature", "K", 283.15, 10),
    ],
)
def test_a_stated_unit_of_the_air_counts(tmp_path, layout, name, unit, value, expected):
    path = write(tmp_path, "mast.csv", logger_file(layout, name, unit, value))
    network = windfield.read(path, flags=False)
    assert network.data[name].values == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("temperature", [50, 68], [10, 20]),
        ("temperature", [30, 45], [30, 45]),
        ("temperature", [12, 99.9], [12, np.nan]),
        ("temperature", [283.15, 293.15], [10, 20]),
        ("pressure", [95.0, 96.0], [950, 960]),
        ("pressure", [750, 1000], [750, 1000]),
    ],
)
def test_an_unstated_unit_of_the_air_is_told_by_size_and_noted(name, values, expected):
    network = plain(**{name: values})
    assert network.data[name].values[0] == pytest.approx(expected, nan_ok=True)
    assert any("By its size" in note for note in network.notes)


def test_only_an_elevation_tells_millimetres_of_mercury_from_hectopascals():
    with pytest.raises(InputError, match=r"pressure_unit='mmHg'"):
        plain(pressure=750.06)
    for elevation, expected in ((100, 1000), (2500, 750.06)):
        found = plain(pressure=750.06, elevation=elevation).data["pressure"].values
        assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("name", "below"),
    [
        ("Elevation (ft MSL)", "A,40,-105,1000"),
        ("elevation in feet", "A,40,-105,1000"),
        ("elevation", "A,40,-105,1000 ft"),
        ("elevation", ",deg,deg,ft\nA,40,-105,1000"),
        ("elevation (km)", "A,40,-105,0.3048"),
    ],
)
def test_a_stated_unit_of_elevation_counts(tmp_path, name, below):
    path = write(tmp_path, "stations.csv", f"station,lat,lon,{name}\n{below}\n")
    assert read_places(path, None, "station")[0]["elevation"].item() == pytest.approx(304.8)


@pytest.mark.parametrize(
    ("header", "cells", "height"),
    [
        ("time;speed (100 ft)", "5", 30.48),
        ("time;speed 10,5 m", "5", 10.5),
        ("time;speed;height\n;m/s;ft", "5;100", 30.48),
    ],
)
def test_a_sensors_height_is_read_in_its_unit(tmp_path, header, cells, height):
    path = write(tmp_path, "mast.csv", header + "".join(f"\n{time};{cells}" for time in TIMES))
    assert windfield.read(path).stations["height"].item() == pytest.approx(height)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("LATITUDE:;,5", ",5"),
        ("LATITUDE:;-,5;;", "-,5"),
        ("Latitude: ,5", ",5"),
        ("Latitude =\t,5", ",5"),
        ('Latitude:,",5"', ",5"),
        ("Latitude:,5", "5"),
        ('"Latitude:",5,,', "5"),
    ],
)
def test_a_preamble_keeps_a_leading_decimal_comma(line, value):
    assert preamble_value([line], "latitude") == value


@pytest.mark.parametrize("latitude", [",5", ".5", ",5 N"])
def test_a_title_may_omit_the_leading_zero(tmp_path, latitude):
    rows = "".join(f"{time};5\n" for time in TIMES)
    path = write(tmp_path, "f.csv", f"Latitude: {latitude}\nLongitude: -,25\ntime;speed\n{rows}")
    place = windfield.read(path).stations.iloc[0]
    assert (place["latitude"], place["longitude"]) == (0.5, -0.25)


def inmet(folder, code, latitude):
    preamble = f"CODIGO (WMO):;{code}\nLATITUDE:;{latitude}\nLONGITUDE:;-50,5\nALTITUDE:;,5\n"
    speeds = np.random.default_rng(code).integers(1, 9, 6)
    rows = "".join(f"2021/01/01;0{hour}00 UTC;{speed}\n" for hour, speed in enumerate(speeds))
    header = "Data;Hora UTC;VENTO, VELOCIDADE HORARIA (m/s)\n"
    return write(folder, f"{code}.csv", preamble + header + rows)


@pytest.mark.parametrize("bad", ["69416666", "1,2,3"])
def test_a_bad_position_leaves_out_that_station_only(tmp_path, bad):
    for code, latitude in enumerate([",5", ",69416666", "-,5", "1,2", bad]):
        inmet(tmp_path, code, latitude)
    network = windfield.read(tmp_path)
    assert any("4.csv: The latitude" in note for note in network.notes)
    placed = one_series_each(network)
    assert placed.stations["latitude"].tolist() == [0.5, 0.69416666, -0.5, 1.2]
    assert placed.stations["elevation"].tolist() == [0.5] * 4
    assert any("no position: station 4" in warning for warning in placed.warnings)


@pytest.mark.parametrize("bad", ["152.3", "unknown"])
def test_a_bad_position_in_a_publishers_rows_stops_nothing(tmp_path, bad):
    rows = "".join(f"A,{time},5,52,8\nB,{time},5,{bad},9\n" for time in TIMES)
    network = windfield.read(write(tmp_path, "asos.csv", "station,valid,lon,lat,sknt\n" + rows))
    assert network.stations["latitude"].tolist() == pytest.approx([52, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("last_column", "expected"),
    [("Nebulosidade (Decimos)", [140, 0, np.nan]), ("Raj. Vento (m/s)", [14, 36, 99])],
)
def test_inmets_conventional_stations_give_tens_of_degrees(tmp_path, last_column, expected):
    header = f"Data;Hora (UTC);Vel. Vento (m/s);Dir. Vento (m/s);{last_column}\n"
    rows = "".join(f"13/01/2021;0{h}00;5,3;{code},0;7\n" for h, code in enumerate([14, 36, 99]))
    network = windfield.read(write(tmp_path, "f.csv", header + rows))
    assert network.direction[0] == pytest.approx(expected, nan_ok=True)


def test_the_code_for_a_variable_wind_does_not_hide_tens_of_degrees():
    codes = np.resize([*range(1, 37), 99], 74)
    times = pd.date_range("2021-01-01", periods=74, freq="h")
    with pytest.raises(InputError, match="direction_unit='tens'"):
        windfield.read(pd.DataFrame({"time": times, "speed": 5, "direction": codes}))


def test_a_bad_position_in_environment_canadas_rows_is_not_used(tmp_path):
    header = "Longitude (x),Latitude (y),Climate ID,Date/Time (UTC),Wind Spd (km/h)\n"
    rows = "".join(f"-113,50,A,{time},18\n-113,150,B,{time},18\n" for time in TIMES)
    network = windfield.read(write(tmp_path, "eccc.csv", header + rows))
    assert network.stations["latitude"].tolist() == pytest.approx([50, np.nan], nan_ok=True)
