"""The local map: its routes, its guards, and its page in real Chromium."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import combinations

import numpy as np
import pandas as pd
import psutil
import pytest
import rasterio
import requests
from support import SITE, chromium, write

import windfield
from windfield.api.arguments import read_installation
from windfield.geo.sphere import distances_km
from windfield.geo.water import is_water
from windfield.io.places import read_sites
from windfield.network.network import Network
from windfield.siting.limits import Limits
from windfield.web import routes
from windfield.web.explorer import Explorer

HOSTILE = '<img src=x onerror="document.title=1">'
AT = "{},{}".format(*SITE)
BOX = "55.5,8,57,10"


@pytest.fixture(scope="module")
def network(simulated):
    names = np.array([HOSTILE, *simulated.stations["name"].iloc[1:]], object)
    return simulated.with_columns({"name": names})


@pytest.fixture(scope="module")
def saved(network, tmp_path_factory):
    windfield.save(network, path := tmp_path_factory.mktemp("serve") / "network.nc")
    return path


@pytest.fixture(scope="module")
def study(network):
    return windfield.Study(network)


@pytest.fixture(scope="module")
def explorer(study):
    return Explorer(study, read_installation(*[None] * 6), read_sites(None), None)


@pytest.fixture(scope="module")
def client(explorer, tmp_path_factory):
    return routes.make_app(
        explorer, tmp_path_factory.mktemp("scratch"), threading.Event()
    ).test_client()


@contextmanager
def serving(path, *more, **environment):
    words = [sys.executable, "-m", "windfield", "serve", path, *more, "--port", "0", "--json"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen(words, env=os.environ | environment, **options) as process:
        try:
            yield process, json.loads(process.stdout.readline())["url"]
        finally:
            if process.poll() is None:
                process.terminate()


@pytest.fixture(scope="module")
def server(saved):
    with serving(saved) as found:
        yield found


def test_a_click_gives_the_json_of_the_energy_command(server, saved, run):
    _, address = server
    assert requests.get(f"{address}api/site?at={AT}").json() == (
        run("energy", saved, "--at", AT, "--json").json
    )
    other = f"{address}api/site?at={AT},30&at=56,9.4,5&turbine=generic-900kw&hub_height=73"
    options = "--at", f"{AT},30", "--at", "56,9.4,5", "--turbine", "generic-900kw"
    expected = run("energy", saved, *options, "--hub-height", 73, "--json").json
    assert requests.get(other).json() == expected


def test_eight_clients_get_their_own_answers(server, study):
    _, address = server
    asked = [(f"56.{row},8.{row + 2}", 60 + 10 * row) for row in range(8)] * 3

    def click(question):
        found = requests.get(address + "api/site?at={}&hub_height={}".format(*question)).json()
        return found["sites"][0]["p90_mwh"]

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(click, asked))
    right = [study.energy([at], hub_height=hub)["p90_mwh"].item() for at, hub in asked[:8]]
    assert answers == pytest.approx(right * 3, rel=1e-8)


def test_each_hub_height_leaves_nothing_behind(client, study):
    for hub_height in range(50, 58):
        client.get(f"/api/site?at={AT}&hub_height={hub_height}")
    assert len(study._fitted._networks) == 1


def test_it_listens_on_loopback_alone_and_names_a_port_that_is_taken(server, saved, run):
    process, _ = server
    [(host, port)] = [c.laddr for c in process.net_connections() if c.status == "LISTEN"]
    assert host == "127.0.0.1"
    assert "Give another with --port" in run("serve", saved, "--port", port).refusal()


@pytest.mark.may_skip
@pytest.mark.skipif(os.name == "nt", reason="Windows sends no Ctrl-C to a single process")
def test_ctrl_c_ends_it_in_the_middle_of_a_report(saved, tmp_path):
    with serving(saved, TMPDIR=str(tmp_path)) as (process, address):
        port = int(address.strip("/").rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port)) as connection:
            connection.sendall(
                f"GET /api/report?at={AT} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
            )
            requests.get(f"{address}api/site?at={AT}")
            children = process.children(recursive=True)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=30)
    assert process.returncode == 0
    assert "Traceback" not in errors
    assert "still running" not in errors
    assert psutil.wait_procs(children, 10)[1] == []
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "127.0.0.1.example.org:80"},
        {"Host": "localhost:80@example.org"},
        {"Origin": "http://example.org"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
    ids=str,
)
def test_a_stranger_is_refused(client, headers):
    assert client.get("/api/study", headers=headers).status_code == 403
    assert client.get("/api/study", headers={"Origin": "http://localhost"}).status_code == 200


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("/api/site", "at=LAT,LON"),
        ("/api/site?at=north", "is not a place"),
        ("/api/site?at=nan,nan", "is not a place"),
        ("/api/site?at=156,8", "latitude 156 is outside"),
        ("/api/site?at=-40,170", "too far"),
        ("/api/site?" + "&".join([f"at={AT}"] * 11), "up to 10"),
        (f"/api/site?at={AT}&hub_height=1e9", "from 2 to 300"),
        (f"/api/site?at={AT}&hub_height=nan", "from 2 to 300"),
        (f"/api/site?at={AT}&hub=80", "hub is not known"),
        (f"/api/site?at={AT}&turbine=pyproject.toml", "Choose from generic-10kw"),
        ("/api/station?station=none", "no station 'none'"),
        ("/api/map?box=1,2,3", "4 numbers"),
        ("/api/map?box=57,8,55,inf", "is not a box"),
        (f"/api/best?box={BOX}&apart=-1", "from 0.1"),
        ("/assets/..%2Froutes.py", "not found"),
        ("/assets/routes.py", "no such file"),
    ],
)
def test_a_bad_request_gets_a_sentence(client, path, words):
    reply = client.get(path)
    assert 400 <= reply.status_code < 500
    assert words in reply.json["error"]


def test_too_many_jobs_are_turned_away_and_hold_up_no_click(explorer, tmp_path, monkeypatch):
    begun, release = threading.Event(), threading.Event()

    def slow(*arguments):
        begun.set()
        release.wait(30)
        raise windfield.InputError("Done.")

    monkeypatch.setattr(explorer, "archive", slow)
    monkeypatch.setitem(routes.MOST_JOBS, "reports", 1)
    client = routes.make_app(explorer, tmp_path, threading.Event()).test_client
    with ThreadPoolExecutor(1) as pool:
        pool.submit(client().get, f"/api/report?at={AT}")
        begun.wait(30)
        statuses = [
            client().get(f"/api/{route}?at={AT}").status_code for route in ("report", "site")
        ]
        release.set()
    assert statuses == [429, 200]
    assert client().get(f"/api/report?at={AT}").json["error"] == "Done."


def test_a_report_stops_at_its_next_step_once_the_server_is_ending(explorer, tmp_path, monkeypatch):
    ending = threading.Event()
    whole = explorer.archive

    def interrupted(*arguments):
        ending.set()
        return whole(*arguments)

    monkeypatch.setattr(explorer, "archive", interrupted)
    client = routes.make_app(explorer, tmp_path, ending).test_client()
    assert client.get(f"/api/report?at={AT}").status_code == 503
    assert list(tmp_path.iterdir()) == []


def test_the_layers_are_the_sites_own_figures_and_their_colours_span_the_land(client, study):
    found = client.get(f"/api/map?box={BOX}").json
    south, west, north, east = found["box"]
    rows, columns = found["shape"]
    top, bottom = np.log(np.tan(np.radians([north, south]) / 2 + np.pi / 4))
    y = top - (np.arange(rows) + 0.5) / rows * (top - bottom)
    latitude, longitude = np.meshgrid(
        np.degrees(2 * np.arctan(np.exp(y)) - np.pi / 2),
        west + (np.arange(columns) + 0.5) / columns * (east - west),
        indexing="ij",
    )
    cells = np.arange(500, rows * columns, 2777)
    sites = study.energy(np.column_stack([latitude.flat[cells], longitude.flat[cells]]).tolist())
    for name, tolerance in (("hub_speed", 0.02), ("capacity_factor", 0.04), ("p90_mwh", 0.08)):
        values = np.array(found["layers"][name]["values"])
        assert values[cells] == pytest.approx(sites[name].values, rel=tolerance)
    low, high = found["layers"]["p90_mwh"]["range"]
    on_land = values[~is_water(latitude, longitude).ravel()]
    assert np.mean((on_land >= low) & (on_land <= high)) == pytest.approx(0.96, abs=0.01)

    far_away = client.get("/api/map?box=45,5,48,10").json
    assert "layers" not in far_away
    assert far_away["borders"]


def test_the_best_places_are_ranked_apart_and_on_land_unless_asked(client, study):
    best = pd.DataFrame(client.get(f"/api/best?box={BOX}&apart=25").json["sites"])
    assert len(best) == 5
    assert best["p90_mwh"].is_monotonic_decreasing
    assert not is_water(best["latitude"], best["longitude"]).any()
    km = distances_km(best, best)
    assert min(km[pair] for pair in combinations(range(5), 2)) >= 24.99
    own = study.energy(best[["latitude", "longitude"]].to_numpy().tolist())
    assert best["p90_mwh"].tolist() == pytest.approx(own["p90_mwh"].values)
    assert best["p90_mwh"].min() > study.energy((56.2, 9.3))["p90_mwh"].item()

    anywhere = pd.DataFrame(client.get(f"/api/best?box={BOX}&apart=25&water=1").json["sites"])
    assert is_water(anywhere["latitude"], anywhere["longitude"]).any()


def test_suggestions_say_when_places_cannot_be_told_apart(network):
    noise = np.random.default_rng(0).weibull(2, network.speed.shape)
    factors = np.resize([5.0, 7.0, 6.0], (len(network), 1))
    table = network.stations[["latitude", "longitude"]]
    study = windfield.Study(Network.from_arrays(table, network.time, 3600, speed=factors * noise))
    explorer = Explorer(study, read_installation(*[None] * 6), read_sites(None), None)
    warnings = explorer.best(explorer.region, explorer.first_choice, 10, Limits())["warnings"]
    assert "not the differences between places" in " ".join(warnings)


def test_minutes_cannot_follow_decimal_degrees(client):
    (site,) = client.get("/api/site?at=56.3,8.80 10").json["sites"]
    assert (site["longitude"], site["elevation"]) == (8.8, 10)


def test_a_mast_is_tested_at_the_height_that_is_shown(network):
    stations = network.stations[["latitude", "longitude", "elevation", "height", "mast"]]
    mast = stations.iloc[[0, 0]].assign(latitude=56.3, height=[40.0, 100.0], mast="M")
    table = pd.concat([stations, mast.set_axis(["M40", "M100"])])
    speed = np.vstack([network.speed, network.speed[0] * 1.25, network.speed[0] * 1.5])
    study = windfield.Study(Network.from_arrays(table, network.time, network.step, speed=speed))
    explorer = Explorer(study, read_installation(*[None] * 6), read_sites(None), None)
    for name in ("M40", "M100"):
        measured, mapped, _ = explorer.station(name)["panel"]["facts"]
        assert float(mapped["value"]) == pytest.approx(float(measured["value"]), rel=0.25)


def test_a_station_shows_its_error_when_left_out(client, network):
    unknown_ground = network.with_columns({"elevation": np.full(len(network), np.nan)})
    tested = windfield.validate(unknown_ground, methods="auto", models=[]).whole_record("auto")
    expected = tested.set_index("station").loc["SIM03"]
    facts = client.get("/api/station?station=SIM03").json["panel"]["facts"]
    shown = [float(fact["value"]) for fact in facts]
    error = expected["predicted"] - expected["observed"]
    assert shown == pytest.approx([expected["observed"], expected["predicted"], error], abs=0.006)


def test_a_mast_has_no_map(network):
    with pytest.raises(windfield.InputError, match="assess"):
        windfield.serve(windfield.Study(network.take([0])))


@pytest.fixture(scope="module")
def browser():
    with chromium() as found:
        yield found


@pytest.fixture
def page(browser, server):
    """The open page. It must end without an error, and without a request to anywhere else."""
    _, address = server
    page = browser.new_page(viewport={"width": 1100, "height": 700})
    faults = []
    page.tiles = []

    def elsewhere(route):
        is_tile = "tile.openstreetmap.org/" in route.request.url
        (page.tiles if is_tile else faults).append(route.request.url)
        route.fulfill(status=204, headers={"Access-Control-Allow-Origin": "*"})

    page.route(lambda url: url.startswith("http") and not url.startswith(address), elsewhere)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.goto(address)
    settle(page)
    yield page
    page.close()
    assert faults == []


def settle(page):
    page.wait_for_selector("body[data-ready]")
    page.wait_for_selector("[aria-busy=true]", state="detached", timeout=60_000)


def shown(page):
    """The place in the title, and its mean wind, P50 and P90."""
    settle(page)
    place = [float(part) for part in page.inner_text("#title").split(",")]
    return place, [
        float(text.replace(",", "")) for text in page.locator("#facts b").all_inner_texts()
    ]


def figures_of(energy):
    values = [energy[name].item() for name in ("hub_speed", "p50_mwh", "p90_mwh")]
    return pytest.approx(values, rel=1e-3)


def type_place(page, text):
    page.fill("#at", text)
    page.press("#at", "Enter")


def test_a_typed_place_is_shown_as_it_was_understood(page):
    # Each differs from the one before, so that a title which stays is noticed.
    for typed, understood in [
        ("56.3 8.80 10", "56.3, 8.8, 10"),
        ("56,3 8,8", "56.3, 8.8"),
        ("56.3, 8.80 10", "56.3, 8.8, 10"),
        ("56.3N 8.8E", "56.3, 8.8"),
        ("56 9", "56, 9"),
        ("56 18, 8 48", "56.3, 8.8"),
        ("56°12′00″N 9°06′00″E", "56.2, 9.1"),
        ("https://www.google.com/maps/@56.3,8.8,15z", "56.3, 8.8"),
    ]:
        type_place(page, typed)
        settle(page)
        assert page.inner_text("#title") == understood, typed
        assert page.locator(".marker.chosen").count() == 1, typed


def test_a_pin_keeps_its_warnings_and_is_not_lost_to_a_new_height(page):
    type_place(page, "56.2, 6.5")
    settle(page)
    page.fill("#hub", "120")
    page.click("#pin")
    type_place(page, AT)
    settle(page)
    assert page.locator("#pins td:nth-child(5)").count() == 1
    assert "extrapolation" in page.inner_text("#pins-warnings")
    assert "extrapolation" not in page.inner_text("#warnings")


def test_click_change_the_turbine_pin_compare_download_and_bookmark(page, study, tmp_path):
    page.mouse.click(330, 420)
    first, figures = shown(page)
    assert figures == figures_of(study.energy(first))
    page.wait_for_selector("#figures figure:nth-child(4) .js-plotly-plot")
    assert page.locator("#nearest button").count() == 4

    page.select_option("#turbine", "generic-900kw")
    assert shown(page)[1] == figures_of(study.energy(first, turbine="generic-900kw"))
    page.fill("#hub", "75")
    page.press("#hub", "Enter")
    turbine = {"turbine": "generic-900kw", "hub_height": 75}
    assert shown(page)[1] == figures_of(study.energy(first, **turbine))
    assert "75 m" in page.inner_text("#legend-title")

    page.click("#pin")
    type_place(page, "56.3 8.8")
    page.click("#pin")
    settle(page)
    both = study.energy([first, SITE], **turbine)
    chances = page.locator("#pins td:nth-child(5)").all_inner_texts()
    percent = [float(text.removesuffix("%")) for text in chances]
    # The browser and Python round an exact half differently.
    assert percent == pytest.approx(100 * both["probability_best"].values, abs=0.5001)

    with page.expect_download(timeout=120_000) as download:
        page.click("#download")
    download.value.save_as(tmp_path / "all.zip")
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        wanted = {"report.html", "hub-series.csv", "series.csv", "site1.tab", "site2.tab"}
        assert wanted <= set(archive.namelist())
        sites = json.loads(archive.read("results.json"))["sites"]
        report = archive.read("report.html").decode()
    assert f"and {AT}, for {turbine['turbine']} at a hub height of 75 m" in report
    assert f"{first[0]:.4f}" in report
    assert [site["p90_mwh"] for site in sites] == pytest.approx(both["p90_mwh"].values, rel=1e-6)

    before = shown(page)
    page.reload()
    assert shown(page) == before
    assert page.locator(".marker.pinned").count() == 2
    assert page.tiles == []


def test_a_late_reply_never_overwrites_a_newer_click(page, study):
    # The first reply is held back in the page itself, where no abort can reach it.
    page.evaluate(
        """() => {
          const real = fetch;
          window.fetch = async (address) => {
            const reply = await real(address);
            if (address.includes("at=56.6")) await new Promise((go) => { window.release = go; });
            return reply;
          };
        }"""
    )
    type_place(page, "56.6, 8.3")
    type_place(page, "55.9, 9.4")
    newer = shown(page)
    page.evaluate("async () => { release(); await new Promise((go) => setTimeout(go, 500)); }")
    assert shown(page) == newer
    assert newer[1] == figures_of(study.energy((55.9, 9.4)))


def test_by_keyboard_in_a_narrow_window_with_names_as_text_and_the_street_map(page, network):
    page.set_viewport_size({"width": 380, "height": 700})
    page.wait_for_timeout(500)
    page.focus("#zoom-out")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    centre, _ = shown(page)
    assert centre == pytest.approx([56.2, 9], abs=0.4)
    page.keyboard.press("ArrowRight")
    page.wait_for_timeout(1000)
    page.keyboard.press("Enter")
    assert shown(page)[0][1] > centre[1] + 0.1
    assert page.evaluate("document.documentElement.scrollWidth") <= 380

    latitude, longitude = network.stations.iloc[0][["latitude", "longitude"]]
    page.evaluate(f"location.hash = 'view={latitude},{longitude},9'")
    page.wait_for_timeout(500)
    page.click("#map")
    page.wait_for_selector("text=Error when left out")
    assert page.inner_text("#title") == f"{HOSTILE} (SIM01)"
    assert page.locator("img").count() == 0

    page.click("#suggest summary")
    page.click("#search button")
    page.wait_for_selector("#best td")
    assert "Planning rules, access and the grid are not" in page.inner_text("#suggest")

    assert page.tiles == []
    with page.expect_request(lambda request: "tile.openstreetmap.org/" in request.url):
        page.check("#street")
    assert page.is_visible("#street-credit")


@pytest.fixture(params=[1100, 380], ids=["desk", "phone"])
def any_page(page, request):
    page.set_viewport_size({"width": request.param, "height": 700})
    page.wait_for_timeout(400)
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= request.param


def colour_at(page, x, y):
    """Of the screen, as red, green and blue."""
    picture = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.MemoryFile(picture) as file,
        file.open() as pixel,
    ):
        return pixel.read()[:3, 0, 0].astype(int)


def middle(page):
    box = page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def go(page, address):
    page.evaluate("(hash) => { location.hash = hash; }", address)
    page.wait_for_timeout(500)
    settle(page)


def test_what_was_typed_is_kept_and_back_goes_to_the_place_before(any_page):
    page = any_page
    type_place(page, "56.1, 9.2")
    first = shown(page)
    page.fill("#hub", "90")
    page.fill("#at", AT)
    page.select_option("#turbine", "generic-900kw")
    page.click("#go button")
    assert shown(page)[0] == list(SITE)
    assert page.input_value("#hub") == "90"
    for _ in range(3):
        page.go_back()
    page.wait_for_timeout(300)
    assert shown(page) == first
    type_place(page, "")
    settle(page)
    assert page.locator("#facts b").count() == 0
    go(page, f"at={AT}&turbine=Vestas&hub=20")
    assert "no turbine Vestas" in page.inner_text("#turbine-status")
    assert page.input_value("#hub") == "100"


def test_a_landowner_draws_a_barn_and_gives_costs(any_page, study):
    page = any_page
    go(page, f"view={AT},16&at={AT}&turbine=generic-10kw")
    free = shown(page)[1]
    assert all(
        words in page.inner_text("#meaning") for words in ("plan a loan on P90", "need 4 m/s")
    )
    page.click("#obstacles summary")
    page.fill("#obstacle-height", "12")
    page.click("#draw")
    x, y = middle(page)
    page.mouse.click(x + 20, y - 150)
    page.mouse.click(x - 150, y - 60)
    assert shown(page)[0] == list(SITE)
    assert shown(page)[1][1] < 0.98 * free[1]
    assert "A tower of 24 m would give" in page.inner_text("#meaning")
    page.click("#obstacle-list button")
    assert shown(page)[1] == free

    page.click("#costs summary")
    for name, value in (("cost", 6000), ("running_cost", 60), ("price", 200), ("discount_rate", 4)):
        page.fill(f"#{name}", str(value))
    page.press("#discount_rate", "Tab")
    settle(page)
    own = study.energy(SITE, turbine="generic-10kw", costs=windfield.Costs(6000, 60, 200, 0.04))
    assert f"costs {own['lcoe'].item():,.1f} per MWh" in page.inner_text("#meaning")
    assert f"after {own['payback_years'].item():.1f} years" in page.inner_text("#meaning")
    page.click("#notes summary")
    assert not re.search(
        r"--[a-z]|site1|\w=", page.inner_text("#warnings") + page.inner_text("#notes")
    )


def test_water_is_seen_and_named_and_every_figure_has_the_cautions(any_page):
    page = any_page
    go(page, "view=56.2,7.97,11&at=56.22,7.97")
    red, _, blue = colour_at(page, *middle(page))
    assert blue > 200 and blue > red
    assert "This place is on water" in page.inner_text("#warnings")
    assert "simulated" in page.inner_text("#legend")
    tools, stage = (page.locator(name).bounding_box() for name in ("#tools", "#stage"))
    assert page.viewport_size["width"] > 760 or tools["y"] + tools["height"] <= stage["y"] + 1
    go(page, "view=56.2,8.4,9&station=SIM03")
    assert "simulated" in page.inner_text("#warnings")
    page.click("#suggest summary")
    page.click("#search button")
    page.wait_for_selector("#best td")
    assert "simulated" in page.inner_text("#best-warnings")
    assert "P90, MWh a year" in page.inner_text("#best")


def test_pins_become_a_farm_and_a_stale_zip_is_dropped(any_page, study):
    page = any_page
    go(page, f"pin={AT}&pin=56.3,8.81")
    page.check("#farm")
    settle(page)
    layout = pd.DataFrame({"latitude": 56.3, "longitude": [8.8, 8.81]})
    farm = study.energy(layout=layout).attrs["farm"]
    assert f"P90 {farm['p90_mwh']:,.0f} MWh" in page.inner_text("#pins-total")
    assert "Wake loss" in page.inner_text("#pins")

    page.route("**/api/report*", lambda route: None)
    page.click("#download")
    with page.expect_event("requestfailed"):
        page.select_option("#turbine", "generic-900kw")
    settle(page)


def test_a_layout_and_areas_to_avoid_are_shown_and_failures_are_told(browser, saved, tmp_path):
    layout = write(tmp_path, "farm.csv", "name,lat,lon\n<b>A,56.3,8.8\nB,56.3,8.81\n")
    houses = write(tmp_path, "houses.csv", "lat,lon\n56.2,9.0\n")
    with serving(saved, "--layout", layout, "--avoid", f"{houses}:9000") as (_, address):
        page = browser.new_page(viewport={"width": 380, "height": 700})
        page.route("**/tile.openstreetmap.org/**", lambda route: route.abort())
        page.goto(f"{address}#view=56.2,9.0,9&turbine=generic-3mw&layer=hub_speed_sd")
        settle(page)
        assert page.locator("#turbines td:first-child").all_inner_texts() == ["<b>A", "B"]
        assert page.locator(".marker.turbine").count() == 2
        red, _, blue = colour_at(page, *middle(page))
        assert red > blue + 20
        best = requests.get(f"{address}api/best?box=56.15,8.92,56.25,9.08").json()
        assert best["sites"] == []

        page.check("#street")
        page.wait_for_selector("text=The street map did not load")
        go(page, f"at={AT}&turbine=generic-6mw&hub=18")
        assert "does not fit" in page.inner_text("#answer-status")
        assert page.locator("#facts b").count() == 0
        page.close()
