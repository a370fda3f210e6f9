"""Downloads, against the services on loopback. No test here can reach a real one."""

import datetime as dt
import gzip
import json
import os
import re
import socket
import time
from contextlib import nullcontext
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import rasterio
import services
from services import AWS, GLO_30, GLO_90, IEM, LAST_YEAR, NCEI, OPEN_METEO, POWER, WORLDCOVER
from support import shared

import windfield
from windfield import InputError
from windfield.downloads import ghcnh, http, mesonet, reanalysis, wind_atlas
from windfield.downloads.http import Reply
from windfield.downloads.remote_raster import RemoteRaster
from windfield.downloads.squares import Square
from windfield.geo import bare_ground
from windfield.io.places import read_sites

# On land in central Germany, with all stations inside one square of a degree.
SITE = (50.5, 10.5)
AT = ["--at", "50.5,10.5"]
PERIOD = {"start": LAST_YEAR, "end": LAST_YEAR}
CODES = [f"GMM0001000{number}" for number in range(6)]
FAULTS = [503, 429, 403, 302, "cut short", "ends early", "error as 200", "too large"]


def is_wood(latitude, longitude):
    return (abs(latitude - 50.6) < 0.01) & (abs(longitude - 10.6) < 0.015)


def ground(latitude, longitude):
    return 300 + 100 * (latitude - 50) + 50 * (longitude - 10)


@cache
def small_world():
    """Six stations for 40 days, beside a closed one, a twin, a platform and a faraway one."""
    network = windfield.simulate(stations=6, days=40, seed=3)
    times = pd.date_range(f"{LAST_YEAR}-03-01 01:00", periods=len(network.time), freq="h")
    records = {
        code: pd.DataFrame({"speed": speed, "direction": direction}, times)
        for code, speed, direction in zip(CODES, network.speed, network.direction, strict=True)
    }
    north = [50.45, 50.6, 50.35, 50.65, 50.3, 50.7]
    east = [10.45, 10.45, 10.55, 10.57, 10.44, 10.5]
    rows = [
        [code, *place, 350, "", f"TOWN {code}"]
        for code, *place in zip(CODES, north, east, strict=True)
    ]
    rows += [
        ["GMM00020001", 50.51, 10.51, -999.9, "", "CLOSED"],
        ["GMI0000EDXX", 50.452, 10.452, 350, "", "THE FIRST TOWN'S AIRPORT"],
        ["GMI0000EDYY", 50.52, 10.52, 40, "", "MISPLACED OIL PLATFORM"],
        ["GMM00020002", 54.0, 10.0, 10, "", "FAR AWAY"],
        ["../../../xx", 50.5, 10.5, 10, "", "NO CODE"],
    ]
    # The twin has the hours that its town lacks, and some that it has.
    records["GMI0000EDXX"] = records[CODES[0]][:300]
    records[CODES[0]] = records[CODES[0]][100:]
    records["GMI0000EDYY"] = records["GMM00020002"] = records[CODES[1]]
    return services.World(
        pd.DataFrame(rows, columns=services.LIST_COLUMNS),
        records,
        lambda north, east: ground(north, east) + 20 * is_wood(north, east),
        lambda north, east: np.where(is_wood(north, east), 10, 40),
        services.model_following(records),
        cells=(1200, 1200),
    )


@pytest.fixture
def serve(monkeypatch, tmp_path):
    """Serves a world, with an empty cache, two years of reanalysis, and hardly any waiting."""
    monkeypatch.setenv("WINDFIELD_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(http, "RETRY_WAITS", (0.0, 0.0, 0.0))
    monkeypatch.setattr(http.Client, "_turn", lambda *_: nullcontext())
    monkeypatch.setattr(reanalysis, "_YEARS", 2)
    mirrors = []

    def start(world):
        mirrors.append(services.Mirror(world))
        monkeypatch.setenv("WINDFIELD_MIRROR", mirrors[-1].address)
        return mirrors[-1]

    yield start
    for each in mirrors:
        each.stop()


@pytest.fixture
def mirror(serve):
    return serve(small_world())


@pytest.fixture
def fetch(mirror, tmp_path):
    """Download only the parts that are named."""

    def download(*parts, folder="data", **options):
        wanted = {"stations": 6 * ("stations" in parts), "terrain": "terrain" in parts}
        wanted["atlas"] = "atlas" in parts
        wanted["reanalysis"] = next((part for part in parts if part in reanalysis.REANALYSES), None)
        return windfield.download(SITE, tmp_path / folder, **PERIOD | wanted | options)

    return download


def hosts(mirror):
    return {host for host, *_ in mirror.asked}


def cached(tmp_path, service):
    files = (path for path in sorted((tmp_path / "cache").rglob("*")) if path.is_file())
    return [path for path in files if f"v1/{service}" in path.as_posix()]


def value_at(path, latitude, longitude):
    with rasterio.open(path) as raster:
        return next(raster.sample([(longitude, latitude)]))[0]


def test_stations_come_once_each_with_their_own_values(fetch, mirror):
    network = fetch("stations").network(flags=False)
    assert sorted(network.stations.index) == CODES
    truth = small_world().records
    whole = truth[CODES[0]].combine_first(truth["GMI0000EDXX"])
    np.testing.assert_allclose(network.data["speed"].sel(station=CODES[0]), whole["speed"], 1e-6)
    assert network.time.equals(whole.index.as_unit("ns"))
    assert not any(".." in path or "20002" in path for _, path, _ in mirror.asked)
    assert hosts(mirror) == {AWS, NCEI}


def test_the_search_stops_at_the_nearest_that_are_wanted(fetch):
    assert list(fetch("stations", stations=2).network().stations.index) == CODES[:2]


def test_only_the_period_is_kept(fetch):
    network = fetch("stations", start=f"{LAST_YEAR}-03-10", end=f"{LAST_YEAR}-03-31").network()
    assert network.period == f"{LAST_YEAR}-03-10 to {LAST_YEAR}-03-31"


def test_the_text_files_serve_where_there_is_no_parquet(fetch, mirror):
    mirror.fault = lambda host, path: 404 if "parquet" in path else None
    assert len(fetch("stations").network()) == 6


@pytest.mark.parametrize(("name", "top", "factor"), [("merra2", 50, 1), ("era5", 100, 1.15)])
def test_a_reanalysis_is_in_utc_and_metres_a_second(name, top, factor, fetch, mirror):
    model = fetch(name).reanalysis()
    assert list(model.stations["height"]) == [10, top]
    assert model.marked("modelled").all()
    assert model.marked("coarse_model").all() == (name == "merra2")
    np.testing.assert_allclose(model.speed[1], factor * small_world().model(model.time), atol=0.006)
    assert model.values_of("pressure")[0, 0] == pytest.approx(1013)
    assert model.stations["longitude"].iloc[0] == (10.625 if name == "merra2" else 10.5)
    assert hosts(mirror) == {POWER if name == "merra2" else OPEN_METEO}


def test_terrain_is_the_bare_ground_and_its_roughness(fetch):
    terrain = fetch("terrain").terrain
    for place in (SITE, (50.9991, 10.0008)):
        assert value_at(terrain.elevation, *place) == pytest.approx(ground(*place), abs=0.3)
    # The wood is 20 m high, and its edge lies half a cell apart in the two rasters.
    assert value_at(terrain.elevation, 50.6, 10.6) == pytest.approx(ground(50.6, 10.6), abs=4)
    assert value_at(terrain.roughness, 50.6, 10.6) == pytest.approx(1.5, rel=0.02)
    assert value_at(terrain.roughness, *SITE) == pytest.approx(0.1, rel=0.02)


def test_a_wooded_hill_stays_a_hill():
    north, east = np.mgrid[-60:60, -60:60] * 0.09
    hill = 80 * np.exp(-(north**2 + east**2) / 2)
    wood = (np.hypot(north, east) < 1.2).astype(np.float32)
    found = bare_ground.without_cover(hill + 18 * wood, wood, bare_ground.TREES, 0.09)
    assert found[60, 60] == pytest.approx(80, abs=5)
    np.testing.assert_array_equal(found[wood == 0], hill[wood == 0].astype(np.float32))


def test_a_second_run_asks_for_nothing_and_works_offline(fetch, mirror, tmp_path):
    first = fetch("stations", "terrain", "merra2")
    mirror.stop()
    second = fetch("stations", "terrain", "merra2", folder="again")
    assert not second.attrs["warnings"]
    assert second.attrs["megabytes_fetched"] == 0 < first.attrs["megabytes_fetched"]
    for name in first.attrs["files"]:
        assert (tmp_path / "data" / name).read_bytes() == (tmp_path / "again" / name).read_bytes()


def test_an_interrupted_run_resumes(fetch, mirror, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(reanalysis, "_checked", interrupt)
        fetch("stations", "merra2")
    assert not (tmp_path / "data").exists()
    mirror.asked.clear()
    assert len(fetch("stations", "merra2").network()) == 6
    assert hosts(mirror) == {POWER}


def test_old_and_damaged_entries_are_fetched_again(fetch, mirror, tmp_path, monkeypatch):
    # In a year's first weeks, the year before is not whole yet, and one more would be fetched.
    monkeypatch.setattr(reanalysis, "_LAG", dt.timedelta())
    fetch("merra2")
    damaged, old = cached(tmp_path, "power")
    damaged.write_bytes(damaged.read_bytes()[:100])
    os.utime(old, (time.time() - 200 * 86400,) * 2)
    mirror.asked.clear()
    assert not fetch("merra2").attrs["warnings"]
    assert len(mirror.asked) == 2

    os.utime(old, (time.time() - 200 * 86400,) * 2)
    mirror.fail(503, POWER)
    assert "Old copies" in fetch("merra2").attrs["warnings"][0]


@pytest.mark.parametrize("fault", [503, 429, "cut short", "ends early", "error as 200"])
def test_a_passing_fault_changes_nothing(fault, fetch, mirror, tmp_path, monkeypatch):
    clean = fetch("stations", "merra2", folder="clean")
    monkeypatch.setenv("WINDFIELD_CACHE", str(tmp_path / "other"))
    mirror.fail(fault, AWS, NCEI, POWER, times=2)
    found = fetch("stations", "merra2")
    assert not found.attrs["warnings"]
    assert found.network().data.equals(clean.network().data)
    assert found.reanalysis().data.equals(clean.reanalysis().data)


@pytest.mark.parametrize("fault", FAULTS)
def test_without_ghcnh_the_airports_serve(fault, fetch, mirror, tmp_path):
    mirror.fail(fault, AWS, NCEI)
    found = fetch("stations", stations=8)
    assert "GHCNh" in found.attrs["warnings"][0]
    assert not cached(tmp_path, "ghcnh")
    assert len(mirror.asked) < 20
    network = found.network(flags=False)
    assert len(network) == 6
    truth = small_world().records[CODES[1]]["speed"]
    np.testing.assert_allclose(network.data["speed"].sel(station="E001"), truth, atol=0.004)


@pytest.mark.parametrize("fault", [*FAULTS, 404, 422])
@pytest.mark.parametrize(("name", "host"), [("merra2", POWER), ("era5", OPEN_METEO)])
def test_a_failed_reanalysis_costs_its_part_only(name, host, fault, fetch, mirror, tmp_path):
    mirror.fail(fault, host)
    found = fetch("stations", name)
    assert "gave no reanalysis" in found.attrs["warnings"][0]
    assert list(found.attrs["files"]) == ["observations.csv.gz", "stations.csv"]
    assert not cached(tmp_path, "power") + cached(tmp_path, "open-meteo")
    assert "elsewhere" not in hosts(mirror)


@pytest.mark.parametrize("fault", [*FAULTS, 404])
def test_an_outage_is_never_sea(fault, fetch, mirror, tmp_path):
    mirror.fault = lambda host, path: fault if path.endswith(".tif") else None
    found = fetch("terrain")
    assert not found.attrs["files"]
    assert len(found.attrs["warnings"]) == 2
    assert not [path for path in cached(tmp_path, "") if path.suffix == ".npz"]


def test_the_sea_is_at_zero_and_smooth(mirror, tmp_path):
    mirror.fault = lambda host, path: 404 if host == WORLDCOVER else None
    found = windfield.download((56.5, 2.5), tmp_path / "sea", stations=0, reanalysis=None)
    assert not found.attrs["warnings"]
    assert value_at(found.terrain.elevation, 56.5, 2.5) == 0
    assert value_at(found.terrain.roughness, 56.5, 2.5) == pytest.approx(0.0002, rel=0.02)


def test_each_raster_stands_without_the_other(fetch, mirror):
    mirror.fail(503, GLO_90, WORLDCOVER)
    found = fetch("terrain")
    assert found.terrain.roughness is None
    assert found.attrs["files"]["elevation.tif"][0]["source"] == "Copernicus DEM GLO-30"
    assert "may pass for hills" in found.attrs["warnings"][1]


def test_one_host_of_ghcnh_is_enough(fetch, mirror):
    mirror.fault = lambda host, path: 404 if host == AWS and "by-year" in path else None
    found = fetch("stations")
    assert (len(found.network()), found.attrs["warnings"]) == (6, [])


def test_a_station_whose_file_fails_is_a_warning_and_is_asked_for_again(fetch, mirror):
    mirror.fault = lambda host, path: "cut short" if CODES[2] in path else None
    assert "failed for 1 of its files" in fetch("stations").attrs["warnings"][0]
    mirror.fault = lambda host, path: None
    assert CODES[2] in fetch("stations").network().stations.index


def test_airports_replies_that_break_off_are_not_kept(fetch, mirror, tmp_path):
    mirror.fault = lambda host, path: 503 if host != IEM else "asos.py" in path and "ends early"
    with pytest.raises(InputError, match="No wind could be downloaded"):
        fetch("stations")
    assert not cached(tmp_path, "iem/")


def test_a_silent_service_is_given_up(mirror):
    mirror.fail("silence", POWER)
    client, service = http.Client(), http.Service(POWER, read_timeout=0.1)
    for year in range(5):
        with pytest.raises(http.ServiceError, match="in time"):
            client.get(service, f"/{year}", lambda reply: reply, 100)
    assert len(mirror.asked) == 4


def test_the_mesonet_is_asked_once_a_second_at_most(monkeypatch):
    mirror = services.Mirror(small_world())
    monkeypatch.setenv("WINDFIELD_MIRROR", mirror.address)
    client = http.Client()
    for _ in range(2):
        client.get(mesonet.SERVICE, mesonet.LIST, mesonet.parse_list, 10**6)
    mirror.stop()
    assert mirror.asked[1][2] - mirror.asked[0][2] >= 1


def test_the_systems_proxy_is_used(mirror, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{proxy.getsockname()[1]}")
        monkeypatch.delenv("NO_PROXY")
        monkeypatch.delenv("no_proxy", raising=False)
        with pytest.raises(http.ServiceError):
            http.Client().get(http.Service(POWER, read_timeout=0.05), "/x", bytes, 100)
        with proxy.accept()[0] as connection:
            assert connection.recv(200).startswith(f"GET {mirror.address}/{POWER}/x".encode())


def test_without_a_network_one_line_says_so(run, tmp_path, monkeypatch):
    monkeypatch.setenv("WINDFIELD_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(http, "RETRY_WAITS", (0.0,))
    for command in ("assess", "download"):
        [line] = run(command, *AT, "-o", tmp_path / "out").refusal().splitlines()
        assert "windfield demo" in line
        assert "your own files" in line
    assert not list(tmp_path.iterdir())


def test_a_users_files_are_never_replaced(fetch, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "stations.csv").write_text("mine")
    with pytest.raises(InputError, match="not from an earlier download"):
        fetch("stations")


def test_a_new_download_leaves_nothing_of_the_old(fetch, tmp_path):
    fetch("stations", "merra2")
    fetch("era5")
    assert sorted(os.listdir(tmp_path / "data")) == ["reanalysis.csv.gz", "sources.json"]  # noqa: PTH208


def test_assess_from_a_coordinate_credits_its_sources_and_its_folder_repeats_it(
    mirror, run, tmp_path
):
    outcome = run("assess", *AT, "-o", tmp_path / "site", "--cell", 10, "--json")
    found = outcome.json
    assert outcome.err.count("Downloading up to 50 stations") == 1
    [site] = found["energy"]["sites"]
    assert {"long_term_correlation", "background_weight"} <= set(site)
    assert site["elevation"] == pytest.approx(ground(*SITE), abs=1)
    report = (tmp_path / "site" / "report.html").read_text("utf-8")
    for words in ("restrict commercial use", "© DLR e.V.", "© ESA WorldCover", "POWER project"):
        assert words in report

    mirror.asked.clear()
    data = tmp_path / "site" / "data"
    assert run("energy", data, *AT, "--json").json["sites"][0]["p50_mwh"] == site["p50_mwh"]
    in_python = windfield.energy(windfield.Downloads(data), SITE)
    assert in_python["p50_mwh"].item() == pytest.approx(site["p50_mwh"])
    assert len(run("read", data, "--json").json["stations"]) == 6
    assert not mirror.asked


def test_with_too_few_stations_the_reanalysis_answers_alone(mirror, run):
    mirror.fail(404, AWS, NCEI, IEM, GLO_90, GLO_30, WORLDCOVER, services.ATLAS)
    found = run("energy", *AT, "--hub-height", 50, "--json").json
    [site] = found["sites"]
    assert any("reanalysis alone" in text for text in found["warnings"])
    hours = pd.date_range(f"{LAST_YEAR - 4}-01-01 01:00", f"{LAST_YEAR + 1}-01-01", freq="h")
    assert site["hub_speed"] == pytest.approx(small_world().model(hours).mean(), rel=0.005)
    assert max(filter(None, site["uncertainty"]["speed"])) == pytest.approx(0.18, abs=0.02)


def test_own_files_ask_for_nothing_and_with_download_only_for_what_they_lack(
    fetch, mirror, run, tmp_path
):
    folder = fetch("stations").folder
    own = [folder / "observations.csv.gz", "--stations", folder / "stations.csv", *AT, "--json"]
    mirror.asked.clear()
    assert "background_weight" not in run("energy", *own).json["sites"][0]
    assert not mirror.asked
    dem = fetch("terrain", folder="terrain").terrain.elevation
    os.environ["WINDFIELD_CACHE"] = str(tmp_path / "other")
    mirror.asked.clear()
    assert "background_weight" in run("energy", *own, "--dem", dem, "--download").json["sites"][0]
    assert hosts(mirror) == {POWER, WORLDCOVER, services.ATLAS}


def test_a_mast_with_download_is_corrected_to_the_long_term(mirror):
    rows = small_world().records[CODES[1]].assign(latitude=50.5, longitude=10.5, height=60)
    mirror.fail(404, GLO_90, GLO_30, WORLDCOVER)
    found = windfield.energy(windfield.read(rows), download=True)
    assert found["long_term_correlation"].item() > 0.5
    assert not {AWS, NCEI, IEM} & hosts(mirror)


def test_the_check_names_the_service_that_fails(serve, run):
    times = pd.date_range("2024-01-01", periods=200, freq="h")
    records = {"NLI0000EHRD": pd.DataFrame({"speed": 5.0, "direction": 90}, times)}
    listed = pd.DataFrame([["NLI0000EHRD", 52, 4.4, 0, "", "R"]], columns=services.LIST_COLUMNS)
    flat = services.World(
        listed, records, lambda *_: 2, lambda *_: 40, lambda t: np.full(len(t), 7.0)
    )
    serve(flat).fail(503, IEM)
    outcome = run("download", "--check", "--json")
    assert outcome.status == 2
    assert [
        each["service"] for each in json.loads(outcome.out)["services"] if not each["works"]
    ] == [IEM]


# The real replies.


def reply(name):
    return Reply(shared(f"services/{name}").read_bytes(), 0, 0)


def test_the_real_list_loses_only_its_placeholders():

    listed = ghcnh.parse_list(
        Reply(gzip.decompress(reply("ghcnh/ghcnh-station-list.csv.gz").body), 0, 0)
    )
    assert 38_000 < len(listed) < 38_870
    assert listed.loc["NLMU0029295"].tolist()[1:] == [52.3, 4.78, -3]
    assert np.isnan(listed.loc["NLU53-00002", "elevation"])


def test_a_real_year_gives_the_hours_that_its_file_does():
    name = "ghcnh/GHCNh_USW00094789_2025.psv"
    hours = ghcnh.parse_year(2025, reply(name))
    speed = windfield.read(shared(f"services/{name}"), flags=False).speed
    np.testing.assert_allclose(hours["speed"], speed[np.isfinite(speed)], 1e-6)


class OneFile:
    def __init__(self, content):
        self.answer = lambda *_: content


@pytest.mark.parametrize("fault", [None, "no ranges"])
def test_a_part_of_a_real_tile_is_read_without_the_rest(fault, serve):

    content = gzip.decompress(
        reply("worldcover/ESA_WorldCover_10m_2021_v200_N00E006_Map.tif.gz").body
    )
    mirror = serve(OneFile(content))
    mirror.fail(fault, WORLDCOVER)
    sao_tome_town = Square(6, 134, 20)
    tile = RemoteRaster(http.Client(), http.Service(WORLDCOVER), "/tile.tif")
    classes, box = tile.read(sao_tome_town.box, (600, 600))
    with rasterio.MemoryFile(content) as memory, memory.open() as whole:
        np.testing.assert_array_equal(classes, whole.read(1, window=((31800, 32400), (8400, 9000))))
    assert box == pytest.approx(sao_tome_town.box)
    assert (classes == 50).mean() > 0.1
    assert mirror.sent[WORLDCOVER] < len(content) / 5 or fault


def test_the_dutch_network_by_download_gives_what_its_files_give(serve, run, tmp_path):
    world = services.dutch_world(shared)
    serve(world)
    at = ["--at", "52.55,5.60", "--json"]
    found = run("assess", *at, "-o", tmp_path / "site", "--cell", 10, "--model", "auto").json
    assert len(found["stations"]) == 47

    folder = shared("networks/netherlands")
    hours = pd.read_csv(folder / "observations.csv.gz", parse_dates=["time"])
    hours["time"] += pd.Timestamp(LAST_YEAR - 1, 1, 1) - pd.Timestamp(2023, 1, 1)
    times = pd.date_range(f"{LAST_YEAR - 4}-01-01 01:00", f"{LAST_YEAR + 1}-01-01", freq="h")
    model = pd.DataFrame(
        {"speed_50m": world.model(times), "latitude": 52.5, "longitude": 5.625}, times
    )
    north, east = (
        np.mgrid[54 : 50 : -1 / 400, 2 : 8 : 1 / 400] + np.array([-1, 1])[:, None, None] / 800
    )
    cover = np.where(world.cover(north, east) == 0, 80, world.cover(north, east)).astype("u1")
    for name, values in (("dem", world.surface(north, east).astype("f4")), ("cover", cover)):
        (tmp_path / f"{name}.tif").write_bytes(services.tiff(values, 2, 54, (1 / 400,) * 2, 1))
    from_files = windfield.energy(
        windfield.read(hours, folder / "stations.csv"),
        (52.55, 5.60),
        terrain=windfield.Terrain(tmp_path / "dem.tif", land_cover=tmp_path / "cover.tif"),
        reference=windfield.read(model),
        background=windfield.read(model.assign(coarse_model=1)),
        background_model="merra2",
        atlas=windfield.Downloads(tmp_path / "site" / "data").atlas,
    )
    [site] = found["energy"]["sites"]
    assert site["p50_mwh"] == pytest.approx(from_files["p50_mwh"].item(), rel=0.02)


def test_the_atlas_comes_as_a_window_at_each_height_with_its_credit(fetch, mirror):
    found = fetch("atlas")
    assert list(found.atlas) == [50, 100, 150, 200]
    for height, path in found.atlas.items():
        wanted = services.atlas_speed(50.6, 10.3, height)
        assert value_at(path, 50.6, 10.3) == pytest.approx(wanted, rel=1e-3)
    assert "Global Wind Atlas 4.0" in found.attrs["files"]["atlas_100m.tif"][0]["credit"]
    whole = len(small_world().file(services.ATLAS, "/DEU_wind-speed_100m.tif", ()))
    assert mirror.sent[services.ATLAS] < 4 * whole

    mirror.asked.clear()
    fetch("atlas", folder="again")
    assert not mirror.asked


def test_a_downloaded_atlas_is_weighed_by_its_own_shear(fetch):
    found = windfield.energy(fetch("stations", "atlas"), SITE, hub_height=120)
    wanted = services.atlas_speed(*SITE, 120)
    assert found["hub_speed_atlas"].item() == pytest.approx(wanted, rel=1e-3)
    assert found["atlas_weight"].item() > 0.3
    assert any("Global Wind Atlas" in text for text in found.attrs["credits"])


def test_at_a_border_each_country_fills_its_side_of_the_window(mirror, tmp_path):
    # Belgium lies near too, and has no file.
    site = (50.85, 6.0)
    found = windfield.download(site, tmp_path / "data", stations=0, terrain=False, reanalysis=None)
    for longitude in (5.9, 6.1):
        wanted = services.atlas_speed(50.85, longitude, 100)
        assert value_at(found.atlas[100], 50.85, longitude) == pytest.approx(wanted, rel=1e-3)
    assert any("BEL" in path for _, path, _ in mirror.asked)
    assert not found.attrs["warnings"]


def test_a_site_at_sea_takes_the_nearest_countrys_atlas():
    sites = pd.DataFrame({"latitude": [55.5, -40.0], "longitude": [7.0, -130.0]})
    assert wind_atlas.countries_near(sites[:1])[0] == "DNK"
    assert wind_atlas.countries_near(sites[1:]) == []


@pytest.mark.parametrize("fault", [each for each in FAULTS if each != 403])
def test_without_the_atlas_the_rest_is_written_and_a_warning_says_so(fetch, mirror, fault):
    mirror.fail(fault, services.ATLAS)
    found = fetch("stations", "atlas")
    assert not found.atlas
    assert len(found.network()) == 6
    assert ["Global Wind Atlas failed" in text for text in found.attrs["warnings"]] == [True]


def world_with(**changed):
    """The small world, in which some stations' records are passed through a function."""
    world = small_world()
    records = world.records | {code: each(world.records[code]) for code, each in changed.items()}
    return services.World(world.listed.copy(), records, world.surface, world.cover, world.model)


def stations_of(tmp_path, **options):
    wanted = {"stations": 6, "terrain": False, "atlas": False, "reanalysis": None}
    return windfield.download(SITE, tmp_path / "data", **PERIOD | wanted | options)


def test_sensors_that_are_not_at_10_m_are_passed_over(serve, tmp_path):
    world = world_with(**{CODES[1]: lambda rows: rows.assign(source="345", quality="0")})
    world.records["USL000PIER1"] = world.records.pop(CODES[2])
    world.listed["GHCN_ID"] = world.listed["GHCN_ID"].replace(CODES[2], "USL000PIER1")
    serve(world)
    found = stations_of(tmp_path)
    assert not {CODES[1], "USL000PIER1"} & set(found.network().stations.index)
    assert {"1.5 m", "lighthouses"} == set(
        re.findall("1.5 m|lighthouses", str(found.attrs["notes"]))
    )
    (tmp_path / "own.psv").write_bytes(world.station_year(CODES[1], LAST_YEAR, "psv"))
    assert windfield.read(tmp_path / "own.psv").stations["height"].item() == 1.5


def test_gusts_are_kept_and_marked_where_they_have_a_threshold(serve, tmp_path):
    def with_gusts(least):
        return lambda rows: rows.assign(gust=(1.6 * rows["speed"]).where(rows["speed"] >= least))

    serve(world_with(**{CODES[1]: with_gusts(0), CODES[2]: with_gusts(7)}))
    network = stations_of(tmp_path).network()
    assert network.stations.index[network.marked("gusts_censored")].tolist() == [CODES[2]]
    assert np.isfinite(network.values_of("gust")).any(axis=1).sum() == 2


@pytest.mark.parametrize("fault", [500, "error as 200"])
def test_a_station_whose_years_all_fail_costs_only_itself(fault, mirror, tmp_path, monkeypatch):
    # One at a time, no other station's reply comes between its failures.
    monkeypatch.setattr("windfield.downloads.session.AT_ONCE", 1)
    mirror.fault = lambda host, path: fault if CODES[0] in path else None
    found = stations_of(tmp_path, start=LAST_YEAR - 5)
    assert set(CODES[1:]) <= set(found.network().stations.index)


def test_columns_of_mixed_types_and_a_stray_word():
    import pyarrow as pa
    from pyarrow import parquet

    def mixed(*cells):
        return [{"member0": cell} if isinstance(cell, int) else {"member1": cell} for cell in cells]

    table = {
        "DATE": [f"2024-01-01T0{hour}:00:00" for hour in range(1, 5)],
        "wind_speed": [5.0, 60.0, 6.0, 7.0],
        "wind_speed_Measurement_Code": ["N"] * 4,
        "wind_speed_Quality_Code": mixed(1, 3, "A", 1),
        "wind_direction": mixed(90, 100, "110", "oops"),
    }
    stream = pa.BufferOutputStream()
    parquet.write_table(pa.table(table), stream)
    hours = ghcnh.parse_year(2024, Reply(stream.getvalue().to_pybytes(), 0, 0))
    np.testing.assert_array_equal(hours[["speed", "direction"]], [[5, 90], [6, 110], [7, np.nan]])


@pytest.mark.parametrize(("silences", "years"), [(1, 3), (2, 2)])
def test_a_slow_reply_is_asked_for_again_and_costs_at_most_its_year(
    silences, years, fetch, mirror, monkeypatch
):
    source = reanalysis.REANALYSES["merra2"]
    impatient = replace(source, service=http.Service(POWER, read_timeout=0.5))
    monkeypatch.setitem(reanalysis.REANALYSES, "merra2", impatient)
    monkeypatch.setattr(reanalysis, "_YEARS", 3)
    monkeypatch.setattr(reanalysis, "_LAG", dt.timedelta())
    monkeypatch.setattr(http, "_RETRY_BUDGET", 0.4)
    for year in range(LAST_YEAR - 2, LAST_YEAR + 1):
        # The stand-in must not be slow by itself.
        days = dt.date(year, 1, 1), dt.date(year, 12, 31)
        query = source.query(source.cells_of(read_sites(SITE))[0], *days)
        mirror.world.file(POWER, source.path, tuple(query.items()))
    mirror.fail("silence", POWER, times=silences)
    found = fetch("merra2")
    assert f"start={LAST_YEAR}" in mirror.asked[0][1]
    assert len(found.reanalysis().time) // 8760 == years
    assert any("GEOS-IT" in text for text in found.attrs["notes"]) == (years == 3)


def test_wind_that_stops_is_warned_of_and_unchecked_rows_are_counted(serve, tmp_path):
    def stopped(rows):
        later = rows.shift(60, freq="D").assign(speed=np.nan)
        return pd.concat([rows, later]).assign(source="412", quality="")

    serve(world_with(**{CODES[1]: stopped}))
    attrs = stations_of(tmp_path).attrs
    assert [f"{CODES[1]} stops on {LAST_YEAR}-04" in text for text in attrs["warnings"]] == [True]
    assert any("has not checked" in text for text in attrs["notes"])


def test_ncei_failing_beside_a_whole_copy_is_only_a_note(fetch, mirror):
    mirror.fail(503, NCEI)
    found = fetch("stations")
    assert not found.attrs["warnings"]
    assert any("could not confirm" in text for text in found.attrs["notes"])


def test_a_certificate_that_is_not_accepted_is_named(mirror, monkeypatch):
    monkeypatch.setenv("WINDFIELD_MIRROR", mirror.address.replace("http:", "https:"))
    with pytest.raises(http.ServiceError, match="certificate"):
        http.Client().get(http.Service(AWS), ghcnh.LIST, ghcnh.parse_list, 100)
