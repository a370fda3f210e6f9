"""Units, heights and statuses where a format states them, and the formats that do so."""

import json

import numpy as np
import pandas as pd
import pytest
from support import shared, write

import windfield
from windfield import InputError

MPH, FOOT = 0.44704, 0.3048


def read(tmp_path, text, **options):
    return windfield.read(write(tmp_path, "mast.txt", text), **options)


def rows(form, count=6, step="h", start="2024-04-13 01:00"):
    times = pd.date_range(start, periods=count, freq=step)
    return "".join(form.format(t=time, i=row) + "\n" for row, time in enumerate(times))


@pytest.mark.parametrize(
    ("name", "records", "mean", "height"),
    [
        ("units_in_columns.csv", 72, 3.1075, 6.096),
        ("logger_english_units.csv", 288, 6.1845, 29.87),
        ("windographer_mph.csv", 288, 3.6013, 10),
        ("windpro_export.txt", 188, 7.0006, 80),
        ("nrg_logr.dat", 36, 5.5125, 59.5),
        ("frost_tidy.csv", 48, 3.0979, 10),
        ("smn_fixed_width.txt", 48, 5.2836, 10),
        ("time_day_first.nc", 48, 7.4083, 10),
    ],
)
def test_the_shared_files(name, records, mean, height):
    station = windfield.read(shared(f"faults/files/{name}")).stations.iloc[0]
    found = station[["records", "mean_as_read", "height"]].tolist()
    assert found == pytest.approx([records, mean, height], abs=5e-4)


def test_columns_of_units_count_row_by_row(tmp_path):
    header = "station,time,speed,speed_unit,height,Height Units,temp,temp_units\n"
    text = header + rows("A,{t},10,mph,20,feet,32,F") + rows("B,{t},36,km/h,10,m,5,C")
    network = read(tmp_path, text)
    assert network.speed[:, 0] == pytest.approx([10 * MPH, 10])
    assert network.stations["height"].tolist() == pytest.approx([20 * FOOT, 10])
    assert network.values_of("temperature")[:, 0] == pytest.approx([0, 5], abs=1e-3)


@pytest.mark.parametrize("name", ["unit", "speed_unit"])
def test_a_name_and_a_column_of_units_that_conflict_are_refused(name, tmp_path):
    with pytest.raises(InputError, match="Remove the one that is wrong"):
        read(tmp_path, f"time,speed (m/s),{name}\n" + rows("{t},5,knots"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Wind in knots\ntime,speed (m/s)\n" + rows("{t},5"), "say knots"),
        ("time,speed_10m,height\n" + rows("{t},5,80"), "column of heights says 80"),
        ("time,speed,status\n" + rows("{t},5,{i}"), "every row was used"),
        ("time,speed,temperature\n" + rows("{t},5,(1.5)"), "'(1.5)'"),
        ("# Hub height: 120 m\ntime,speed\n" + rows("{t},5"), "not taken"),
    ],
    ids=["unit", "height", "status", "temperature", "hub"],
)
def test_what_is_in_doubt_is_asked(text, words, tmp_path):
    network = read(tmp_path, text)
    assert (network.speed.mean(), network.stations["height"].item()) == (5, 10)
    assert sum(words in warning for warning in network.warnings) == 1


def test_a_status_in_words_counts(tmp_path):
    text = "time,speed,Status\n" + rows("{t},5,OK") + "2024-04-13 07:00:00,0.3,Icing\n"
    assert read(tmp_path, text).stations["mean_as_read"].item() == 5


def test_a_short_table_of_tabs_above_its_remarks(tmp_path):
    text = "time\tspeed\tTime zone\tUnit\n" + rows("{t}\t10\tUTC+1\tmph")
    network = read(tmp_path, text + "Sensor height\t2\nLatitude\t33\nLongitude\t5\nElevation\t4\n")
    assert network.stations[["mean_as_read", "height"]].iloc[0].tolist() == pytest.approx(
        [10 * MPH, 2]
    )


def test_english_units_in_any_table(tmp_path):
    text = "Units: English\nElevation: 3000\nSensor height: 100\ntime,speed\n" + rows("{t},10")
    station = read(tmp_path, text).stations.iloc[0]
    found = station[["mean_as_read", "height", "elevation"]].tolist()
    assert found == pytest.approx([10 * MPH, 100 * FOOT, 3000 * FOOT])


def block(number, unit, height, described="Sensor", mark="Channel:"):
    return f"{mark}\t{number}\nDescription:\t{described}\nUnits:\t{unit}\nHeight:\t{height}\n\n"


def test_a_logr_has_spare_channels_and_other_angles(tmp_path):
    text = "NRG Systems Data Logger\nSite Properties\nSite:\tHill\nLatitude:\t43.5\n"
    text += "Longitude:\t-74.5\nElevation:\t410\nTime Zone:\t-5\nSensor History\n"
    text += block(1, "deg", 58, "Tilt") + block(2, "deg", 48) + block(5, "deg_C", 4)
    text += block(401, "m/s", 60.19) + block(402, "m/s", 40) + block(404, "m/s", 0)
    names = "1_Avg_deg 2_Avg_deg 2_Gust_Dir_deg 5_Avg_deg_C 401_Avg_m/s 401_SD_m/s 401_Gust_m/s"
    names += " 402_Avg_m/s 403_Avg_m/s 404_Avg_m/s"
    text += "Data\nTimestamp\tCh" + "\tCh".join(names.split()) + "\n"
    text += rows("{t:%FT%TZ}\t1\t200\t9\t7\t8\t0.8\t11\t7\t3\t0.13", step="10min")
    network = read(tmp_path, text)
    assert network.stations["height"].tolist() == [60.19, 40]
    assert network.time.tolist() == [pd.Timestamp("2024-04-13 02:00")]
    values = [network.values_of(name)[0, 0] for name in ("direction", "gust", "temperature")]
    assert values == pytest.approx([200, 11, 7])


def test_a_symphonie_in_mph_has_its_heights_in_feet(tmp_path):
    text = "-----Site Information-----\nSite #\t0041\nSite Elevation\t3000\n"
    text += "Latitude\tN 041° 15.000'\nLongitude\tW 101° 45.000'\nTime offset (hrs)\t-7\n"
    text += block(1, "mph", 98, mark="Channel #") + block(2, "mph", "20 m", mark="Channel #")
    text += "Date & Time Stamp\tCH1Avg\tCH1SD\tCH2Avg\n"
    network = read(tmp_path, text + rows("{t:%m/%d/%Y %H:%M}\t10\t1\t9", step="10min"))
    assert network.stations["height"].tolist() == pytest.approx([98 * FOOT, 20])
    first = network.stations.iloc[0][["mean_as_read", "longitude", "elevation"]].tolist()
    assert first == pytest.approx([10 * MPH, -101.75, 3000 * FOOT])
    assert network.time.tolist() == [pd.Timestamp("2024-04-13 09:00")]


def test_windpro_in_another_language_with_two_booms(tmp_path):
    text = "Geographical Coordinates:\tLongitude: \t-9,6\tLatitude: \t52,2\n"
    text += "Date time format:\tdd.MM.yyyy hh:mm\nUTC offset [minutes]:\t-180\n\nTimeStamp"
    for boom in "AB":
        text += f"\tMeanWindSpeedUID_80,0m_{boom}|Vmoy. vent|L-1,00|U75,00"
        text += f"\tSampleStatus_80,0m_{boom}\tDataStatus_MeanWindSpeedUID_80,0m_{boom}"
    text += "\tTemperatureUID_2,0m|Température\n\t[m/s]\t\t\t[m/s]\t\t\t[Deg F]\n"
    form = "{t:%d.%m.%Y %H:%M}\t5,5\t0\t0\t6,5\t0\t{i}\t50"
    network = read(tmp_path, text + rows(form, start="2024-04-02 01:00"))
    assert network.stations["records"].tolist() == [6, 1]
    assert network.stations[["longitude", "height"]].values.tolist() == [[-9.6, 80]] * 2
    assert network.time[0] == pd.Timestamp("2024-04-02 04:00")
    assert network.values_of("temperature")[0, 0] == pytest.approx(10)


def test_frost_as_json_and_as_its_own_csv(tmp_path):
    def at(hour):
        level = {"levelType": "height_above_ground", "unit": "m", "value": 12}
        elements = {"wind_speed": (5, "m/s"), "max(wind_speed PT1H)": (7, "m/s")}
        elements |= {"wind_from_direction": (90, "degrees"), "air_temperature": (2, "degC")}
        code = 7 if hour == 2 else 0
        observations = [
            {"elementId": name, "value": value, "unit": unit, "level": level, "qualityCode": code}
            for name, (value, unit) in elements.items()
        ]
        time = f"2024-01-01T0{hour}:00:00.000Z"
        return {"sourceId": "SN1:0", "referenceTime": time, "observations": observations}

    reply = {"@type": "ObservationResponse", "data": [at(hour) for hour in range(1, 7)]}
    network = read(tmp_path, json.dumps(reply))
    assert network.stations.loc["SN1", ["records", "mean_as_read", "height"]].tolist() == [5, 5, 12]
    assert np.nanmean(network.direction) == 90
    header = "sourceId,referenceTime,max(wind_speed PT1H)(-),wind_speed(-),air_temperature(-)\n"
    assert read(tmp_path, header + rows("SN1:0,{t:%FT%T}.000Z,7,5,2")).speed.mean() == 5


def test_smn_with_blank_cells(tmp_path):
    text = "FECHA     HORA  TEMP   HUM   PNM    DD    FF     NOMBRE\n"
    text += "         [HOA]  [ºC]   [%]  [hPa]  [gr] [km/hr]\n"
    text += rows("01022024     {i}  19.5   94          250   18     LA QUIACA OBS.  ")
    text += "01022024     6  19.5   94  1004.3               LA QUIACA OBS.\n"
    network = read(tmp_path, text)
    assert network.stations.loc["LA QUIACA OBS.", ["records", "mean_as_read"]].tolist() == [6, 5]
    assert network.time[0] == pd.Timestamp("2024-02-01 03:00")


def test_a_name_like_a_formula_survives_being_saved(tmp_path):
    network = read(tmp_path, "station,time,speed\n" + rows("=1+1,{t},5"))
    windfield.save(network, tmp_path / "saved.csv")
    assert windfield.read(tmp_path / "saved.csv").stations.index.tolist() == ["=1+1"]


def test_more_roughness_never_gives_a_low_sensor_less_at_the_hub(tmp_path):
    network = read(tmp_path, "time,speed_2m\n" + rows("{t},{i}.5"))
    speeds = [
        windfield.energy(network, hub_height=30, roughness_length=length)["hub_speed"].item()
        for length in (0.1, 0.4, 1)
    ]
    assert speeds == pytest.approx(3 * np.log([300, 75, 75]) / np.log([20, 5, 5]))
