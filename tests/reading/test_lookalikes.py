"""Remarks that only look like facts, rows that only look like remarks, and unlucky names."""

import numpy as np
import pandas as pd
import pytest
from support import write

import windfield
from windfield.core.messages import code_of

TIMES = pd.date_range("2022-01-13 01:00", periods=6, freq="h")
SPEEDS = [4.0, 6.5, 5.0, 7.5, 9.0, 8.0]
ROWS = [f"{time:%Y-%m-%d %H:%M},{speed}" for time, speed in zip(TIMES, SPEEDS, strict=True)]


def read(tmp_path, *lines, **options):
    return windfield.read(write(tmp_path, "t.csv", "\n".join(lines) + "\n"), flags=False, **options)


def station_under(tmp_path, remark):
    stations = read(tmp_path, remark, "time,speed", *ROWS).stations
    return stations.reindex(columns=["height", "elevation", "latitude", "longitude"]).iloc[0]


@pytest.mark.parametrize(
    ("remark", "height"),
    [
        ("Anemometer height: 33'", 10.0584),
        ("Sensor height: 33 foot", 10.0584),
        ("# Sensor height = 80 m a.g.l., heated", 80),
        ("Hub height: 120 m\nSensor height: 40 m", 40),
    ],
)
def test_a_height_is_read_as_people_write_it(remark, height, tmp_path):
    assert station_under(tmp_path, remark)["height"] == pytest.approx(height)


def questions(network):
    return " ".join(text for text in network.warnings if code_of(text) == "remark-not-taken")


@pytest.mark.parametrize(
    "remark",
    [
        "# Hub height: 120 m",
        "Mast height: 82 m",
        "Turbine: E-82, height: 120 m",
        "Sensor height: 40, 60",
        "Sensor height: 80 m, 10 minute means",
        "Sunderland sensor height: 80 m",
        "Anemometer: 30 ft above ground",
        "Height: 1,650 m",
        "80 m wind speed",
        "Wind speed (80 m)",
        "Wind speed measured at 80 m",
        "Windgeschwindigkeit in 80 m Höhe",
        "Vitesse du vent à 80 m",
        "Wind speed at 80 m, temperature at 2 m above ground",
    ],
)
def test_what_only_looks_like_the_sensors_height_gets_a_question(remark, tmp_path):
    network = read(tmp_path, remark, "time,speed", *ROWS)
    assert network.stations["height"].item() == 10
    assert network.marked("height_assumed").all()
    assert remark.lstrip("# ") in questions(network)
    assert "sensor_height=" in questions(network)
    answered = read(tmp_path, remark, "time,speed", *ROWS, sensor_height=80)
    assert answered.stations["height"].item() == 80
    assert not answered.marked("height_assumed").any()
    assert not questions(answered)


def test_a_network_under_a_height_in_words_is_not_trusted_to_be_at_10_m(tmp_path):
    lines = ["time,A,B,C,D", *(f"{row},5,6,7" for row in ROWS)]
    assert not read(tmp_path, *lines).marked("height_assumed").any()
    assert read(tmp_path, "Wind at 80 m", *lines).marked("height_assumed").all()


@pytest.mark.parametrize("remark", ["Elevation: 71 m", "Wind in 0.1 m/s", "Exported 12:00 UTC"])
def test_a_plain_remark_gets_no_question(remark, tmp_path):
    assert not questions(read(tmp_path, remark, "time,speed", *ROWS))


@pytest.mark.parametrize(
    "remark",
    [
        "Latitude_S: 33.5\nLongitude_W: 70.25",
        "South latitude: 33.5\nWest longitude: 70.25",
        "Position: -33.5, -70.25",
        "Altitud: 1.650 m",
    ],
)
def test_what_only_looks_like_a_place_gets_a_question(remark, tmp_path):
    assert station_under(tmp_path, remark)[1:].isna().all()
    assert "stations=" in questions(read(tmp_path, remark, "time,speed", *ROWS))


@pytest.mark.parametrize("remark", ["Times in local time (UTC+10)", "Logger runs on CET"])
def test_what_only_looks_like_a_zone_gets_a_question(remark, tmp_path):
    network = read(tmp_path, remark, "time,speed", *ROWS)
    assert not network.stations["clock_known"].item()
    assert "input_timezone=" in questions(network)
    answered = read(tmp_path, remark, "time,speed", *ROWS, input_timezone="UTC+10")
    assert answered.time[0] == TIMES[0] - pd.Timedelta(hours=10)
    assert not questions(answered)


@pytest.mark.parametrize(
    "remark",
    [
        "Temperature measured at 2 m",
        "Humidity sensor height: 2 m",
        "Hedge height: 3 m",
        "Trees 15 m above ground to the west",
        "Wind farm at 300 m distance",
        "Anemometer located at 150 m from the coast",
        "Proposed hub height: 120 m",
        "Sensor elevation: 152 m",
        "Anemometer height: 4 m above sea level",
        "Sensor height: 40 m\nSpeeds were extrapolated to 80 m",
        "Altitud: 1.650 m",
        "Alt 3 version",
        "lat_step: 0.25\nlon_step: 0.25",
    ],
)
def test_a_lookalike_gives_no_place(remark, tmp_path):
    np.testing.assert_array_equal(station_under(tmp_path, remark), [10, np.nan, np.nan, np.nan])


@pytest.mark.parametrize("remark", ["Höhe ü. M.: 71 m", "Altura: 71 msnm", "Hoogte: 71 m NAP"])
def test_above_the_sea_is_an_elevation_in_any_language(remark, tmp_path):
    assert list(station_under(tmp_path, remark)[:2]) == [10, 71]


@pytest.mark.parametrize(
    "remark",
    [
        "Latitude,33.5,S\nLongitude,70.25,W",
        "Latitude: 33.5 South\nLongitude: 70.25 (W)",
        "Lat 33.5 S Lon 70.25 W",
        "Position: 33.5°S, 70.25°W",
        "Lat/Lon: -33.5, -70.25",
        "Latitude: 33 30 00 S\nLongitude: 70°15,0' W",
        "Breite: −33,5\nLänge: −70,25",
    ],
)
def test_a_position_keeps_its_hemisphere(remark, tmp_path):
    assert list(station_under(tmp_path, remark)[2:]) == [-33.5, -70.25]


@pytest.mark.parametrize(
    ("remark", "hours_ahead"),
    [
        ("Time zone: UTC+5.30", 5.5),
        ("Time zone: UTC−5", -5),
        ("Zona horaria: utc-3", -3),
        ("UTC offset (min): 60", 1),
        ("All times are UTC+1", 1),
        ("UTC offset [minutes]: +60", 1),
        ("utc_offset_seconds,3600.0", 1),
        ("All times in UTC\nStation time zone: UTC+10", 0),
        ("Export time: UTC+1", 0),
        ("Timestamps: start 2022-01-13, end 2022-01-14", 0),
    ],
)
def test_the_zone_is_that_of_the_timestamps(remark, hours_ahead, tmp_path):
    network = read(tmp_path, remark, "time,speed", *ROWS)
    assert network.data["time"].values[0] == TIMES[0] - pd.Timedelta(hours=hours_ahead)


@pytest.mark.parametrize("remark", ["Time zone: GMT+1 (with DST)", "UTC offset: -300"])
def test_an_unclear_zone_is_not_guessed(remark, tmp_path):
    network = read(tmp_path, remark, "time,speed", *ROWS)
    assert any("is not known" in note for note in network.notes)


def test_a_row_under_the_names_may_give_the_zone(tmp_path):
    assert read(tmp_path, "time,speed", "Time zone,UTC+1", *ROWS).time[0].hour == 0


@pytest.mark.parametrize("remark", ["Compared with ERA5", "Mast near Merrabel"])
def test_measurements_that_mention_a_model_are_not_modelled(remark, tmp_path):
    assert not read(tmp_path, remark, "time,speed", *ROWS).marked("modelled").any()


@pytest.mark.parametrize("name", ["GHCND:USW001", "mast:ws", "[B]", "Long", "TZ", "LAT", "Alt"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", ["A", "260"])
def test_no_station_is_taken_for_a_header_or_a_footer(name, order, other, tmp_path):
    rows = [f"{station},{row}" for station in (other, name)[::order] for row in ROWS]
    network = read(tmp_path, "station,time,speed", *rows)
    assert set(network.stations.index) == {other, name}
    assert not np.isnan(network.speed).any()


def test_no_bare_mean_is_taken_for_a_header_or_a_footer(tmp_path):
    network = read(tmp_path, "station,lat,lon,speed", "ELEV,52,4,5", "B,53,4,6", "Lange,52,5,7")
    assert set(network.stations.index) == {"ELEV", "B", "Lange"}


def test_rows_with_units_in_their_cells_are_no_rows_of_units(tmp_path):
    rows = [f"{time:%d %b %Y %H:%M},5m/s,UTC" for time in TIMES]
    assert len(read(tmp_path, "time,speed,tz", *rows).time) == len(TIMES)


def test_a_sentence_right_under_the_last_row_counts(tmp_path):
    network = read(tmp_path, "time,speed", *ROWS, "Wind speed in knots")
    assert network.speed[0, 0] == pytest.approx(4 * 1852 / 3600)


@pytest.mark.parametrize(
    "name", ["Ship Shoal", "Water Island", "Standard", "List", "TZ", "Element"]
)
def test_a_wide_table_keeps_a_station_with_an_unlucky_name(name, tmp_path):
    rows = [f"{row},{whole},5" for whole, row in enumerate(ROWS, 3)]
    network = read(tmp_path, f"time,Vlieland,{name},Eelde", *rows)
    assert list(network.stations.index) == ["Vlieland", name, "Eelde"]
    assert network.time[0].hour == 1


@pytest.mark.parametrize(
    ("name", "height"),
    [
        ("speed (80 m agl)", 80),
        ("speed [m/s @ 80 m]", 80),
        ("speed (10 m/s max)", 10),
        ("ws_3", 10),
    ],
)
def test_the_height_in_a_name(name, height, tmp_path):
    assert read(tmp_path, f"time,{name}", *ROWS).stations["height"].item() == height


def test_a_statistic_in_brackets_is_no_second_speed(tmp_path):
    network = read(tmp_path, "time,speed,speed (Std Dev)", *(f"{row},0.5" for row in ROWS))
    assert list(network.speed.ravel()) == SPEEDS


def test_a_statement_and_an_option_overrule_a_guessed_height(tmp_path):
    stated = read(tmp_path, "Sensor height: 80 m", "time,ws_12", *ROWS)
    assert stated.stations["height"].item() == 80
    given = read(tmp_path, "Wind speed at 80 m", "time,speed", *ROWS, sensor_height=60)
    assert given.stations["height"].item() == 60


@pytest.mark.parametrize("text", ['{"measurement_location": [ {', '{"measurement_location": 3}'])
def test_a_broken_description_stops_the_run_only_if_it_is_named(text, tmp_path):
    description = write(tmp_path, "other.json", text)
    assert read(tmp_path, "time,speed", *ROWS).warns_of("file-skipped")
    with pytest.raises(windfield.InputError, match=r"other\.json"):
        windfield.read([tmp_path / "t.csv", description])


def test_a_unit_in_the_next_cell_counts(tmp_path):
    found = station_under(tmp_path, "Sensor height,33,ft\nElevation,1000,ft")
    np.testing.assert_allclose(found[:2], [10.0584, 304.8])


@pytest.mark.parametrize("place", [0, 1, 8])
def test_each_station_of_a_wide_table_has_its_own_height(place, tmp_path):
    lines = ["time,Vlieland,Eelde", *(f"{row},5" for row in ROWS)]
    lines.insert(place, "height,12,20")
    assert list(read(tmp_path, *lines).stations["height"]) == [12, 20]


@pytest.mark.parametrize("word", ["Standardabweichung", "ecart type", "σ", "coverage", "(count)"])
def test_a_statistic_is_no_second_anemometer(word, tmp_path):
    network = read(tmp_path, f"time,speed 80m,speed 80m {word}", *(f"{row},0.5" for row in ROWS))
    assert list(network.speed.ravel()) == SPEEDS


def test_tenths_count_in_any_spelling(tmp_path):
    assert read(tmp_path, "time,speed (0.1 m s-1)", *ROWS).speed[0, 0] == pytest.approx(0.4)


def test_a_temperature_is_no_station(tmp_path):
    with pytest.raises(windfield.InputError, match="no column for the wind speed"):
        read(tmp_path, "time,Sylt,Fehmarn,Lufttemperatur", *(f"{row},5,9" for row in ROWS))


def test_parameters_that_an_unknown_column_tells_apart_are_not_averaged(tmp_path):
    rows = [f"{row}{more},{mast},wind_speed" for row in ROWS for mast, more in ("A0", "B9")]
    with pytest.raises(windfield.InputError, match="Anlage"):
        read(tmp_path, "time,value,Anlage,parameter", *rows)
    apart = read(tmp_path, "time,value,Anlage,parameter", *rows, station_column="Anlage")
    np.testing.assert_allclose(apart.speed[:, 0], [4.0, 4.09])


def test_a_parameters_statistic_and_the_values_unit_count(tmp_path):
    rows = [
        f"{row}{more},wind_speed,{of}" for row in ROWS for more, of in ((9, "max"), (0, "mean"))
    ]
    network = read(tmp_path, "time,value (km/h),parameter,statistic", *rows)
    np.testing.assert_allclose(network.speed.ravel(), np.divide(SPEEDS, 3.6), rtol=1e-6)


def test_the_values_of_several_parameters_are_not_one_speed(tmp_path):
    rows = [f"{row},{name}" for row in ROWS for name in ("wind_speed", "temperature")]
    with pytest.raises(windfield.InputError, match="mixes the parameters"):
        read(tmp_path, "time,value,parameter", *rows, speed_column="value")


def test_tmy3_keeps_its_site_under_a_spreadsheets_first_line(tmp_path):
    site = "700001,TEST FIELD,XX,-6.0,40.000,-95.000,300"
    rows = [f"01/13/1990,0{hour}:00,5" for hour in range(1, 7)]
    network = read(tmp_path, "sep=,", site, "Date (MM/DD/YYYY),Time (HH:MM),Wspd (m/s)", *rows)
    assert network.time[0].hour == 7
