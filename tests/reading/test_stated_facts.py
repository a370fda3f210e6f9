"""What a table says of itself, wherever it says it, and the options that settle the rest."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import shared, write

import windfield
from windfield import InputError
from windfield.core.messages import code_of
from windfield.io.tables.names import meaning_of

TIMES = pd.date_range("2022-01-13 01:00", periods=6, freq="h").strftime("%Y-%m-%d %H:%M")
SPEEDS = [4.0, 6.5, 5.0, 7.5, 9.0, 8.0]
LABELS = {
    "height": ["Height", "Sensor height", "measurement_height", "Anemometer height (m)"],
    "latitude": ["Latitude", "lat", "LATITUDE (deg)"],
    "longitude": ["Longitude", "lon", "Long"],
    "elevation": ["Elevation", "Altitude", "elevation (m)", "Height above sea level"],
    "zone": ["Time zone", "timezone", "TZ"],
    "unit": ["Unit", "Speed unit", "Wind speed units"],
}
AROUND = ["above", "under", "column"]
PLACES = {
    "height": [*AROUND, "name", "row"],
    "position": [*AROUND, "row"],
    "elevation": [*AROUND, "row"],
    "zone": [*AROUND, "name", "row"],
    "unit": [*AROUND, "name", "row"],
}


def table(names, *columns, above="", under="", times=TIMES):
    rows = "".join(",".join(map(str, row)) + "\n" for row in zip(times, *columns, strict=True))
    return f"{above}{names}\n{rows}{under}"


def stating(facts, places, labels, form, separator):
    """A table of SPEEDS with each fact in its place."""
    lines = {"above": [], "under": [], "row": []}
    columns = {}
    names, second_row = ["time", "speed"], ["", ""]
    for fact, value in facts.items():
        place = places["position" if fact in ("latitude", "longitude") else fact]
        label = labels[fact]
        if place == "column":
            columns[label] = value
        elif place == "name":
            names[fact != "zone"] += f" at {value} m" if fact == "height" else f" ({value})"
        elif place == "row" and fact in ("zone", "unit"):
            second_row[fact != "zone"] = value
        elif place == "row":
            lines["row"].append(f"{label}{separator}{value}")
        else:
            lines[place].append(form.format(label, value, separator=separator))
    rows = [[time, speed, *columns.values()] for time, speed in zip(TIMES, SPEEDS, strict=True)]
    return "\n".join(
        [
            *lines["above"],
            separator.join([*names, *columns]),
            *([separator.join(second_row)] if any(second_row) else []),
            *lines["row"],
            *(separator.join(map(str, row)) for row in rows),
            *lines["under"],
        ]
    )


@settings(max_examples=150)
@given(
    facts=st.fixed_dictionaries(
        {
            "height": st.sampled_from([2, 12.5, 80, 140]),
            "latitude": st.sampled_from([-33.25, 0.5, 52]),
            "longitude": st.sampled_from([-105.125, 5, 151.5]),
            "elevation": st.sampled_from([-4, 35.5, 1650]),
            "zone": st.sampled_from(["UTC+1", "UTC-07:00", "UTC+5:30", "America/Chicago"]),
            "unit": st.sampled_from(["knots", "km/h", "mph", "m/s"]),
        }
    ),
    places=st.fixed_dictionaries({fact: st.sampled_from(PLACES[fact]) for fact in PLACES}),
    labels=st.fixed_dictionaries({fact: st.sampled_from(LABELS[fact]) for fact in LABELS}),
    form=st.sampled_from(["{}: {}", "# {} = {}", "{}{separator}{}"]),
    separator=st.sampled_from(",;\t"),
)
def test_a_stated_fact_gives_the_same_network_as_its_option(
    facts, places, labels, form, separator, tmp_path_factory
):
    folder = tmp_path_factory.mktemp("facts")
    position = pd.DataFrame([{"station": "mast"} | facts]).filter(regex="station|itude|elev")
    by_options = windfield.read(
        write(folder, "mast.txt", table("time,speed", SPEEDS)),
        position,
        sensor_height=facts["height"],
        unit=facts["unit"],
        input_timezone=facts["zone"],
        flags=False,
    )
    text = stating(facts, places, labels, form, separator)
    stated = windfield.read(write(folder, "mast.csv", text), flags=False)
    assert stated.data.equals(by_options.data), text


def read(tmp_path, text, **options):
    return windfield.read(write(tmp_path, "t.csv", text), **options)


@pytest.mark.parametrize(
    ("line", "height", "elevation"),
    [
        ("Anemometer height: 30 ft above ground", 9.144, np.nan),
        ("Station height: 71 m", 10, 71),
        ("Height: 350 m a.s.l.", 10, 350),
        ("Mast height: 82 m\nSensor height: 80 m", 80, np.nan),
        ("Elevation (ft): 1000", 10, 304.8),
        ("Wave height: 2 m\nBarometer height: 3 m", 10, np.nan),
        ("Wind gusts at 25 m/s or more", 10, np.nan),
        ("Sensor height: 40 m\nSensor height: 60 m", 10, np.nan),
    ],
)
def test_a_height_is_told_from_an_elevation_and_from_others(line, height, elevation, tmp_path):
    stations = read(tmp_path, table("time,speed", SPEEDS, above=f"{line}\n")).stations
    found = stations[["height", "elevation"]].iloc[0]
    np.testing.assert_allclose(found, [height, elevation])


def test_a_height_that_may_be_the_grounds_warns_and_yields_to_the_option(tmp_path):
    text = table("time,speed", SPEEDS, above="Latitude: 52.1\nLongitude: 5.2\nHeight: 45 m\n")
    assert read(tmp_path, text).warns_of("height-may-be-elevation")
    assert read(tmp_path, text, sensor_height=10).stations["height"].item() == 10


def test_an_option_overrules_a_guess_and_not_a_statement(tmp_path):
    assert (
        read(tmp_path, table("time,ws_15", SPEEDS), sensor_height=60).stations.height.item() == 60
    )
    stated = read(tmp_path, table("time,ws_15m", SPEEDS), sensor_height=60)
    assert stated.stations["height"].item() == 15
    assert stated.warns_of("sensor-height-unused")
    assert read(tmp_path, table("time,wdsp", SPEEDS), unit="m/s").speed[0, 0] == 4
    zoned = table("time,speed", SPEEDS, above="Time zone: UTC+1\n")
    assert read(tmp_path, zoned, input_timezone="UTC").time[0].hour == 1
    assert read(tmp_path, zoned, timezone="UTC-5").time[0].hour == 0


def test_numbers_that_count_sensors_are_no_heights(tmp_path):
    counted = read(tmp_path, table("time,WS1,WS2", SPEEDS, SPEEDS))
    assert list(counted.stations["height"]) == [10, 10]
    assert counted.marked("height_assumed").all()
    assert list(read(tmp_path, table("time,WS2,WS10", SPEEDS, SPEEDS)).stations["height"]) == [
        2,
        10,
    ]


@pytest.mark.parametrize(
    "name",
    [
        "60m Wind Speed Dispersion (m/s)", "Wspd uncert (code)", "WDSP_ATTRIBUTES", "GST_WS",
        "wind_speed_count", "Speed availability", "Vertical Wind Speed at 80m", "windspeedmax",
        "WS50M_RANGE", "ws_80_min", "Generator speed", "wind_speed_flag", "Spd80mNStd", "T2M",
    ],
)  # fmt: skip
def test_not_every_speed_is_the_mean(name):
    assert meaning_of(name).role != "speed"


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("air temperature at 80m (C)", "temperature"), ("temperature_2m (°C)", "temperature"),
        ("Dry-bulb (C)", "temperature"), ("surface_pressure (hPa)", "pressure"),
        ("soil temperature", None), ("dew point temperature", None), ("Int Temp", None),
        ("pressure_msl", None), ("Sea level pressure", None), ("pressure (hPa, QNH)", None),
        ("wind_gust", "gust"), ("gust direction", None), ("dir_std", None), ("temp max", None),
    ],
)  # fmt: skip
def test_what_is_kept_beside_the_wind(name, quantity):
    assert meaning_of(name).quantity == quantity


def test_identical_names_are_offered_apart_and_can_be_chosen(tmp_path):
    text = table("time,Speed,Speed", SPEEDS, [1] * 6)
    with pytest.raises(InputError, match="Speed, Speed#2"):
        read(tmp_path, text)
    assert read(tmp_path, text, speed_column="Speed#2").speed.max() == 1


def test_a_code_for_a_missing_value_is_settled_by_the_option(tmp_path, run):
    path = write(tmp_path, "t.csv", table("time,speed", [4, "n.d", 5, 44.4, 9, 6]))
    assert "--missing n.d" in run("read", path).refusal()
    found = run("read", path, "--missing", "n.d", "--missing", "44.40", "--json").json
    assert (found["stations"][0]["records"], found["stations"][0]["mean_speed"]) == (4, 6)
    stated = table("time,speed", [4, 4, 4, 4, 4, 9], above="Missing value: 99.5\n")
    assert read(tmp_path, stated.replace(",9\n", ",99.5\n")).stations["records"].item() == 5


def test_a_run_without_values_is_an_error(tmp_path, run):
    path = write(tmp_path, "t.csv", table("time,speed", [-999] * 6))
    assert "all missing" in run("read", path).refusal()


def test_stations_in_columns_take_the_rows_of_their_positions(tmp_path):
    text = table("time,A,B\nlatitude,52,53\nlongitude,5,6.5", SPEEDS, SPEEDS)
    assert read(tmp_path, text).stations[["latitude", "longitude"]].values.tolist() == [
        [52, 5],
        [53, 6.5],
    ]


def test_parameters_and_values_keep_their_units_and_heights():
    long = pd.concat(
        pd.DataFrame({"station": "A", "time": TIMES, "parameter": name, "value": value} | more)
        for name, value, more in [
            ("wind_speed", 18, {"unit": "km/h", "height": 10}),
            ("wind_speed", 27, {"unit": "km/h", "height": 80}),
            ("wind_gust", 36, {"unit": "km/h", "height": 80}),
            ("temperature", 283.15, {"unit": "K", "height": 2}),
            ("humidity", 70, {"unit": "%", "height": 2}),
        ]
    )
    network = windfield.read(long.reset_index(drop=True), flags=False)
    first = network.data.isel(time=0)
    assert list(network.stations["height"]) == [10, 80]
    np.testing.assert_allclose(first["speed"], [5, 7.5])
    np.testing.assert_allclose(first["gust"], [np.nan, 10])
    np.testing.assert_allclose(first["temperature"], 10)


@pytest.mark.parametrize(
    ("pressure", "elevation", "code"),
    [
        (1015, 1650, "sea-level-pressure"),
        (1013, 400, "sea-level-pressure"),
        (850, 20, "unlikely-pressure"),
        (830, 1650, None),
        (1030, 20, None),
    ],
)
def test_a_pressure_must_fit_the_elevation(pressure, elevation, code):
    rows = {"time": TIMES, "speed": SPEEDS, "pressure": pressure, "elevation": elevation}
    network = windfield.read(pd.DataFrame(rows))
    assert [code_of(text) for text in network.warnings] == ([code] if code else [])
    assert np.isnan(network.values_of("pressure")).all() == bool(code)


def test_a_temperature_that_the_latitude_never_has_is_a_warning():
    rows = pd.DataFrame({"time": TIMES, "speed": SPEEDS, "temperature": 35, "longitude": 20})
    assert windfield.read(rows.assign(latitude=65)).warns_of("unlikely-temperature")
    assert not windfield.read(rows.assign(latitude=25)).warnings
    fahrenheit = windfield.read(rows.assign(latitude=65), temperature_unit="F")
    assert fahrenheit.values_of("temperature")[0, 0] == pytest.approx(1.667, abs=0.001)


def typical_table(years):
    hours = pd.date_range("2001-01-01", periods=8760, freq="h")
    times = [f"{years[time.month - 1]}-{time:%m-%d %H:%M}" for time in hours]
    return pd.DataFrame({"time": times, "speed": hours.month + hours.hour / 100})


def test_typical_years_are_recognised_and_laid_on_one_year():
    first = typical_table([2012, 2005, 2009, 2016] * 3).assign(station="A")
    second = typical_table([2007, 2016, 2011] * 4).assign(station="B")
    network = windfield.read([first, second], flags=False)
    assert network.marked("typical_year").all()
    assert network.speed.shape == (2, 8760)
    np.testing.assert_array_equal(network.speed, [first["speed"], second["speed"]])
    with pytest.raises(InputError, match="read them apart"):
        windfield.read([first, typical_table([2001] * 12).assign(station="C")])


@pytest.mark.parametrize(
    "name", ["power/hourly_LST.csv", "open-meteo/archive_best_match_44.04N95.20W.csv"]
)
def test_real_replies_are_models_at_their_position(name):
    network = windfield.read(shared(f"services/{name}"))
    assert network.marked("modelled").all()
    assert network.stations[["latitude", "longitude", "elevation"]].notna().all(axis=None)
    # At 85.8° east, solar time is six hours ahead, and the first hour starts at midnight.
    assert str(network.time[0]) in ("2026-04-30 19:00:00", "2022-12-31 00:00:00")


def power_reply(day, speed):
    hours = {f"202301{day:02d}{hour:02d}": speed for hour in range(24)}
    return json.dumps(
        {
            "geometry": {"coordinates": [5.625, 52.5, 3.5]},
            "properties": {"parameter": {"WS50M": hours | {f"202301{day:02d}05": -999.0}}},
            "header": {"fill_value": -999.0, "time_standard": "UTC"},
        }
    )


def test_json_replies_for_one_point_join_into_one_series(tmp_path):
    paths = [write(tmp_path, f"day{day}.json", power_reply(day, day + 4.0)) for day in (1, 2)]
    network = windfield.read(paths, flags=False)
    station = network.stations.iloc[0]
    assert (len(network), station["height"], station["latitude"]) == (1, 50, 52.5)
    assert (station["records"], station["mean_as_read"]) == (46, 5.5)
    assert str(network.time[0]) == "2023-01-01 01:00:00"
    with pytest.raises(InputError, match="no whole series"):
        windfield.read(write(tmp_path, "cut.json", power_reply(1, 5.0)[:200]))


def test_open_meteos_json_keeps_its_unit_and_zone(tmp_path):
    reply = {"latitude": 52, "longitude": 5, "utc_offset_seconds": 3600, "elevation": 3}
    reply["hourly_units"] = {"time": "iso8601", "wind_speed_100m": "km/h"}
    reply["hourly"] = {"time": list(TIMES[:3]), "wind_speed_100m": [18, None, 36]}
    network = windfield.read(write(tmp_path, "t.json", json.dumps(reply)))
    np.testing.assert_allclose(network.speed, [[5, np.nan, 10]])
    assert (network.time[0].hour, network.stations["height"].item()) == (0, 100)
