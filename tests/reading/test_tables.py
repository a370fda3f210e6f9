"""Plain tables as people make them."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import write

import windfield
from windfield import InputError
from windfield.io import sources
from windfield.io.places import read_sites

TIME = pd.date_range("2023-03-11 01:00", periods=60, freq="h")
SPEED = np.random.default_rng(0).uniform(0.5, 12, (3, 60)).round(1)
NAMES = ["Åre", "Köln Süd", "C3"]
LONG = pd.DataFrame(
    {"station": np.repeat(NAMES, 60), "time": np.tile(TIME, 3), "speed": SPEED.ravel()}
)
SPELLINGS = [
    "%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p",
    "%d-%b-%Y %H:%M", "%Y%m%d%H",
]  # fmt: skip


def speeds(network):
    return network.data["speed"].sel(station=NAMES, time=TIME).to_numpy()


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", "|.", ",,"]),
    spelling=st.sampled_from(SPELLINGS),
    unit=st.sampled_from([("m/s", 1), ("km/h", 3.6), ("kt", 3600 / 1852)]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    above=st.sampled_from(["", "Wind at our stations\n\n", "# exported, as is\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\n\n"]),
    shuffled=st.booleans(),
)
def test_any_spelling_reads_back_the_same(
    tmp_path, encoding, marks, spelling, unit, case, above, ending, shuffled
):
    table = LONG.assign(time=LONG["time"].dt.strftime(spelling), speed=LONG["speed"] * unit[1])
    table = table.rename(columns={"speed": f"Wind speed ({unit[0]})"}).rename(columns=case)
    table = table.sample(frac=1, random_state=0) if shuffled else table
    text = above + table.to_csv(index=False, sep=marks[0], decimal=marks[1], lineterminator=ending)
    np.testing.assert_allclose(speeds(windfield.read(write(tmp_path, "t", text, encoding))), SPEED)


@given(st.binary(max_size=300) | st.text('0123456789,;-: \n"stationspeedtime').map(str.encode))
def test_arbitrary_bytes_give_our_error(tmp_path, data):
    for start in (b"", b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\x89HDF", b"station,time,speed\nA,x"):
        (tmp_path / "f").write_bytes(start + data)
        with pytest.raises(InputError):
            windfield.read(tmp_path / "f")


def test_every_container_and_layout_agrees(tmp_path):
    LONG.to_excel(tmp_path / "a.xlsx", index=False)
    LONG.to_parquet(tmp_path / "a.parquet")
    wide = LONG.pivot(index="time", columns="station", values="speed")
    (tmp_path / "each").mkdir()
    for name, rows in LONG.groupby("station"):
        rows.drop(columns="station").to_csv(tmp_path / "each" / f"{name}.csv", index=False)
    parts = {n: getattr(LONG["time"].dt, n) for n in ("year", "month", "day", "hour")}
    split = LONG.drop(columns="time").assign(**parts)
    for given_as in (LONG, wide, split, *tmp_path.iterdir()):
        np.testing.assert_allclose(speeds(windfield.read(given_as)), SPEED)


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_a_saved_network_opens_whole(simulated, tmp_path, suffix):
    windfield.save(simulated, tmp_path / f"n{suffix}")
    opened = windfield.read(tmp_path / f"n{suffix}", flags=False)
    np.testing.assert_allclose(opened.speed, simulated.speed)
    np.testing.assert_allclose(opened.direction, simulated.direction)
    np.testing.assert_allclose(opened.stations["latitude"], simulated.stations["latitude"])
    assert opened.simulated


def test_ambiguous_dates_stop_and_name_the_option(tmp_path):
    path = write(tmp_path, "t.csv", "time,speed\n01/02/2023 01:00,3\n01/02/2023 02:00,4\n")
    with pytest.raises(InputError, match="date_order="):
        windfield.read(path)
    assert windfield.read(path, date_order="mdy").time[0] == pd.Timestamp("2023-01-02 01:00")


@pytest.mark.parametrize("zone", ["Europe/Amsterdam", "America/Chicago"])
def test_both_clock_changes_come_out_as_even_hours(zone):
    utc = pd.date_range("2023-03-01", "2023-11-20", freq="h", tz="UTC")
    speed = np.arange(len(utc)) % 11 + 1.0
    table = pd.DataFrame({"time": utc.tz_convert(zone).tz_localize(None), "speed": speed})
    network = windfield.read(table, timezone=zone)
    assert network.time.equals(utc.tz_localize(None))
    np.testing.assert_array_equal(network.speed[0], speed)


def test_short_steps_average_as_vectors_and_need_half_the_hour():
    time = pd.date_range("2023-01-01 00:10", periods=8, freq="10min")
    table = pd.DataFrame({"time": time, "speed": [4, 4, 5, 5, 6, 6, 9, 9], "dir": [350, 10] * 4})
    network = windfield.read(table)
    assert (network.speed.tolist(), network.direction.tolist()) == ([[5]], [[0]])
    assert network.stations["records"].item() == 8


def test_overlapping_files_count_once():
    np.testing.assert_allclose(speeds(windfield.read([LONG[:100], LONG[40:]])), SPEED)


@pytest.mark.parametrize(
    "columns",
    [{"u": [-3, 0, 0], "v": [0, 2, -0.0]}, {"speed": [3, 2, 0], "dir": ["E", "s", "Calm"]}],
)
def test_components_and_compass_letters(columns):
    network = windfield.read(pd.DataFrame({"time": TIME[:3], **columns}))
    np.testing.assert_allclose(network.direction[0], [90, 180, np.nan])


def test_positions_in_minutes_and_projected():
    sites = read_sites(pd.DataFrame({"lat": ["33°54'S"], "lon": ["18°24'00\"E"]}))
    assert list(sites.iloc[0]) == pytest.approx([-33.9, 18.4])
    sites = read_sites(pd.DataFrame({"x": [155000], "y": [463000]}), "EPSG:28992")
    assert list(sites.iloc[0]) == pytest.approx([52.1552, 5.3872], abs=1e-3)


def test_rows_of_units_and_totals_are_passed_over(tmp_path):
    text = "site,lat,lon\n,deg,deg\nTägâ-Soçtöné,50,5\nB,51,6\nTotal,101,11\n"
    (tmp_path / "s.csv").write_bytes(text.encode())
    assert list(read_sites(tmp_path / "s.csv").index) == ["Tägâ-Soçtöné", "B"]


@pytest.mark.parametrize(
    ("header", "name", "encoding"),
    [
        ("station,time,speed", "Zürich", "cp1252"),
        ("station,time,speed", "Tromsø", "cp1252"),
        ("地点,日時,風速", "羽田", "cp932"),
        ("지점,일시,풍속(m/s)", "서울", "cp949"),
    ],
)
def test_a_code_page_is_recognised_and_named(header, name, encoding, tmp_path):
    rows = "".join(f"{name},{time},5\n" for time in TIME)
    (tmp_path / "t.csv").write_bytes(f"{header}\n{rows}".encode(encoding))
    network = windfield.read(tmp_path / "t.csv")
    assert list(network.stations.index) == [name]
    assert any(f"read as {encoding}" in note for note in network.notes)


def test_an_accent_far_down_a_file_counts(tmp_path):
    rows = "".join(f"site {number},50,5\n" for number in range(30_000))
    (tmp_path / "s.csv").write_bytes(f"site,lat,lon\n{rows}Zürich,47,8\n".encode("cp1252"))
    assert read_sites(tmp_path / "s.csv").index[-1] == "Zürich"


def test_a_stray_byte_costs_no_value_and_is_noted(tmp_path):
    text = LONG.to_csv(index=False).encode() + b"# \xff\n"
    (tmp_path / "t.csv").write_bytes(text)
    network = windfield.read(tmp_path / "t.csv", flags=False)
    assert network.speed.shape == SPEED.shape
    assert network.speed.sum() == pytest.approx(SPEED.sum())
    assert any("not UTF-8" in note for note in network.notes)


def test_a_mast_is_a_series_at_each_height():
    network = windfield.read(pd.DataFrame({"time": TIME, "WS_80m": SPEED[0], "WS_40m": SPEED[1]}))
    assert list(network.stations["height"]) == [80, 40]
    assert network.stations["mast"].nunique() == 1


def test_an_unreadable_file_is_named_with_its_line_or_skipped(tmp_path):
    bad = write(tmp_path, "bad.csv", "time,speed\n2023-03-11 01:00,3\n2023-03-11 02:00,fast\n")
    with pytest.raises(InputError, match=r"bad\.csv, line 3"):
        windfield.read([LONG, bad])
    with pytest.warns(windfield.WindfieldWarning, match="Skipped"):
        assert len(windfield.read([LONG, bad], skip_unreadable=True)) == 3


def test_limits_refuse_quickly(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="mistyped"):
        windfield.read(pd.concat([LONG, LONG[:1].assign(time=pd.Timestamp("1823-03-11 01:00"))]))
    with pytest.raises(InputError, match="longer than the limit"):
        windfield.read(write(tmp_path, "line.csv", "x" * 2_000_000))
    monkeypatch.setattr(sources, "MAX_UNPACKED_BYTES", 10_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1,2\n" * 10_000))
    with pytest.raises(InputError, match="unpacked"):
        windfield.read(tmp_path / "a.gz")
