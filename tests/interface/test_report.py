"""The report in real Chromium."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import SITE, changed, chromium

import windfield
from benchmarks.wakes import square
from windfield.report.answer import answer
from windfield.report.page import report_html
from windfield.report.plain_words import in_plain_words

HOSTILE = '=1+1 </script><img src=x onerror="document.title=1"><b>b</b> {{7*7}} %{x} $a$'


@pytest.fixture(scope="module")
def assessment(simulated):
    easterly = changed(simulated, 1, direction=lambda d: 90 + d % 20 - 10)
    names = np.array([HOSTILE, *simulated.stations.index[1:]], object)
    data = easterly.data.assign_coords(station=names, name=("station", names))
    sites = pd.DataFrame({"site": ["Farm", HOSTILE], "lat": SITE[0], "lon": [SITE[1], 9.1]})
    return windfield.assess(windfield.Network(data, 3600), sites, cell=5)


@pytest.fixture(scope="module")
def folder(assessment, tmp_path_factory):
    windfield.save(assessment, folder := tmp_path_factory.mktemp("report"))
    return folder


@pytest.fixture(scope="module")
def page(folder):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.faults, page.requests_seen = [], []
        page.on("console", lambda m: m.type == "error" and page.faults.append(m.text))
        page.on("pageerror", lambda error: page.faults.append(error))
        page.on("request", lambda request: page.requests_seen.append(request.url))
        page.goto((folder / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        page.click("#appendix summary")
        page.wait_for_selector("#appendix[data-ready]", timeout=120_000)
        page.evaluate("scrollTo(0, 0)")
        yield page


def test_no_error_and_no_request(page):
    assert page.faults == []
    assert [url for url in page.requests_seen[1:] if not url.startswith(("data:", "blob:"))] == []
    shown = page.locator("figure:not([hidden]) .plot")
    assert shown.count() == page.locator(".js-plotly-plot").count() > 35


def test_the_first_screen_equals_results_json(page, folder):
    results = json.loads((folder / "results.json").read_text())
    numbers = page.locator("[data-result]").all()
    assert len(numbers) == 8
    for number in numbers:
        value = results
        for key in number.get_attribute("data-result").split("."):
            value = value[int(key) if key.isdigit() else key]
        assert float(number.inner_text().replace(",", "")) == pytest.approx(value, rel=0.002)
        assert number.bounding_box()["y"] < 800


def test_the_picker_works_and_an_easterly_is_drawn_on_the_right(page, assessment):
    page.select_option("#stations select", index=1)
    mean = f"{assessment.stations['mean_speed'][1]:.2f}"
    page.locator("#stations-facts td").get_by_text(mean, exact=True).first.wait_for()
    page.evaluate("drawing")
    circle = page.locator("#stations-rose .plotbg").bounding_box()
    petals = [
        petal.bounding_box() for petal in page.locator("#stations-rose .barlayer .point path").all()
    ]
    farthest = max(filter(None, petals), key=lambda box: box["width"] * box["height"])
    assert farthest["x"] > circle["x"] + circle["width"] / 2
    assert farthest["y"] < circle["y"] + circle["height"] / 2 < farthest["y"] + farthest["height"]


def test_the_first_screen_leads_with_the_hub(page, assessment):
    hub = assessment.hub.isel(site=0)
    title, value, detail = page.locator(".card dl div").first.inner_text().splitlines()
    assert title == "Mean wind at 100 m"
    assert value == f"{assessment.energy['hub_speed'][0]:.2f} m/s"
    assert detail == f"90% interval {hub['mean_speed_q05']:.2f} to {hub['mean_speed_q95']:.2f}"
    below = f"Mean wind at 10 m: {assessment.sites['mean_speed'][0]:.2f} m/s"
    assert page.locator(".secondary").first.inner_text().startswith(below)
    assert "(RMSE) at the sensors' height" in page.locator("#trust").inner_text()


def test_the_first_map_is_the_hubs_wind_around_the_named_sites(page, assessment):
    drawn = page.locator("#answer-map .plot").evaluate("plot => plot.data[0].z")
    assert np.array(drawn, float) == pytest.approx(
        assessment.vicinity["hub_speed"].values, abs=0.006
    )
    assert page.locator("#answer-map .textpoint").first.text_content() == "Farm"


def choose(page, picker, index):
    page.select_option(picker, index=index)
    page.evaluate("drawing")


def test_the_maps_open_at_the_hub_and_10_m_is_a_click_away(page):
    titles = page.locator("#maps h3:visible")
    assert titles.all_inner_texts()[:2] == [
        "Mean speed at 100 m",
        "Uncertainty of the mean at 100 m",
    ]
    choose(page, "#maps select.height", 1)
    assert titles.all_inner_texts()[:2] == ["Mean speed at 10 m", "Uncertainty of the mean at 10 m"]
    assert page.locator("#maps-mean .main-svg").first.bounding_box()["height"] == 500
    choose(page, "#maps select.height", 0)
    assert page.locator("#maps-hub-speed .main-svg").first.bounding_box()["height"] == 500


def test_the_pickers_of_site_and_height_work_together(page, assessment):
    def january():
        return page.locator("#sites-year:visible .plot, #sites-hub-year:visible .plot").evaluate(
            "plot => plot.data[0].y[0]"
        )

    at_hub = assessment.hub["monthly_mean"].values[:, 0]
    at_10_m = assessment.sites["monthly_mean"].values[:, 0]
    assert january() == pytest.approx(at_hub[0], abs=0.006)
    choose(page, "#sites select.place", 1)
    choose(page, "#sites select.height", 1)
    assert january() == pytest.approx(at_10_m[1], abs=0.006)
    choose(page, "#sites select.height", 0)
    assert january() == pytest.approx(at_hub[1], abs=0.006)
    assert page.faults == []


@pytest.mark.parametrize(
    ("kind", "part", "height"), [("day", "sites", "10 m"), ("hub-day", "hub", "100 m")]
)
def test_a_figures_name_says_its_height(assessment, kind, part, height):
    figure = windfield.plot(assessment, kind)
    expected = getattr(assessment, part)["diurnal_mean"].values[0]
    assert traces(figure)["Mean"].y == pytest.approx(expected, abs=0.001)
    assert figure.layout.title.text == f"Typical day at {height}"


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_the_profile_has_its_band_and_the_hub(assessment):
    hub = assessment.hub.isel(site=1)
    lower, upper, mean, star = windfield.plot(assessment, "hub-profile", place=HOSTILE).data
    for trace, name in ((lower, "q05"), (upper, "q95"), (mean, "mean")):
        assert trace.x == pytest.approx(hub[f"profile_{name}"].values, abs=0.006)
        assert trace.y == (10, 20, 30, 40, 60, 80, 100, 140, 200)
    assert star.x + star.y == pytest.approx((hub["mean_speed"].item(), 100), abs=0.006)


def with_opinions(assessment):
    opinions = {"hub_speed_stations": 8.0, "hub_speed_background": 9.0, "background_weight": 0.25}
    columns = {name: ("site", [value, value]) for name, value in opinions.items()}
    return replace(assessment, energy=assessment.energy.assign(columns))


def test_a_background_stands_beside_the_stations(assessment):
    both = with_opinions(assessment)
    line = "the stations alone give 8.00 m/s with 75% of the weight, and the background 9.00 m/s"
    assert line in report_html(both)
    marks = traces(windfield.plot(both, "hub-profile"))
    assert marks["Stations alone"].x == (8.0,)
    assert marks["Background alone"].x == (9.0,)


def test_many_sites_get_a_table_that_leads_with_the_hub(assessment):
    both = with_opinions(assessment)
    rows = {"site": [0, 1, 0, 1]}
    parts = {name: getattr(both, name).isel(rows) for name in ("sites", "energy", "hub")}
    headings, first, *_ = answer(replace(both, **parts)).table.table
    cells = dict(zip(headings, first, strict=True))
    assert headings[1] == "Mean wind at 100 m (m/s)"
    assert first[1] == f"{assessment.hub['mean_speed'][0]:.2f}"
    assert cells["Background alone (m/s)"] == "9.00"
    assert cells["Mean wind at 10 m (m/s)"] == f"{assessment.sites['mean_speed'][0]:.2f}"


def test_a_masts_profile_shows_its_measured_means(tmp_path):
    times = pd.date_range("2020-01-01", periods=720, freq="h")
    speed = np.random.default_rng(0).weibull(2, len(times))
    speed /= speed.mean()
    table = pd.DataFrame({"time": times, "speed_40m": 6 * speed, "speed_80m": 7 * speed})
    table.to_csv(tmp_path / "mast.csv", index=False)
    found = windfield.assess(windfield.read(tmp_path / "mast.csv"))
    measured = traces(windfield.plot(found, "hub-profile"))["Measured"]
    assert measured.x == pytest.approx((6, 7), abs=0.02)
    assert measured.y == (40, 80)
    # The power law through both sensors gives 7 × (100 / 80) ^ log₂(7 / 6).
    assert float(answer(found).cards[0].facts[0].value) == pytest.approx(7.36, abs=0.05)


def test_names_stay_text(page, folder):
    assert page.title() == "Wind assessment"
    assert page.locator("img").count() == 0
    assert HOSTILE in page.locator(".card h2").nth(1).inner_text()
    assert HOSTILE in page.locator("#variograms-speed-time .legendtext").first.text_content()
    assert set(pd.read_csv(folder / "series.csv")["site"]) == {"Farm", f"'{HOSTILE}"}


def test_a_phone_needs_no_sideways_scrolling_and_it_prints(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.pdf().startswith(b"%PDF")


def test_every_figure_has_a_reading_and_is_a_valid_notebook_figure(assessment):
    from plotly.graph_objects import Figure

    from windfield.report.sections import sections

    for block in (b for section in sections(assessment) for b in section.blocks if b.figure):
        assert block.reading.endswith(".")
        assert Figure(block.figure).data
    petals = windfield.plot(assessment.stations, "rose", place="SIM02").data
    assert np.sum([petal.r for petal in petals], axis=0).argmax() == 3
    with pytest.raises(windfield.InputError, match="Choose from rose"):
        windfield.plot(assessment.stations, "pie")


def test_a_masts_report_leaves_out_what_it_cannot_have_and_says_why_last(simulated, tmp_path):
    windfield.save(windfield.assess(simulated.take([0])), tmp_path)
    memo, appendix = (tmp_path / "report.html").read_text("utf-8").split('<details id="appendix">')
    assert "<li>Nothing is interpolated" in appendix
    assert 'id="maps"' not in appendix
    assert "interpolated" not in memo
    assert "measure at the site" not in memo


def test_the_figure_renames_the_sources_of_uncertainty_and_the_result_does_not(assessment):
    shown = windfield.plot(assessment.energy, "uncertainty").data[0].y
    names = dict(zip(assessment.energy["source"].values, shown, strict=True))
    assert names["site level"] == "site mean wind speed"
    assert names["year-to-year variation"] == "interannual variability"
    assert names["height"] == "vertical extrapolation"


def job(name, network):
    costs = {"costs": windfield.Costs(1500, 40, 80, 0.06), "cell": 20}
    if name == "mast":
        return windfield.assess(network.take([0]))
    if name == "farm":
        return windfield.assess(network, layout=square(12, 0.3, SITE), **costs)
    if name == "region":
        return windfield.assess(network, cell=20)
    barn = pd.DataFrame({"lat": [SITE[0]], "lon": SITE[1] - 0.0005, "height": 12, "width": 40})
    return windfield.assess(
        network, square(3, 0.05, SITE), turbine="generic-25kw", obstacles=barn, **costs
    )


@pytest.mark.parametrize("name", ["sites", "mast", "farm", "region"])
def test_the_memo_prints_on_three_pages_and_names_no_option(name, page, simulated, tmp_path):
    found = job(name, simulated)
    (tmp_path / "report.html").write_text(report_html(found), "utf-8")
    memo = page.context.browser.new_page(viewport={"width": 1280, "height": 800})
    memo.goto((tmp_path / "report.html").as_uri())
    memo.wait_for_selector("body[data-ready]")
    assert memo.evaluate("document.documentElement.scrollHeight") < 4500
    text = memo.inner_text("body")
    assert not re.search(r"--[a-z]|\w=|\w_\w|Variogram", text)
    assert "What would narrow it most" in text
    if name != "region":
        farm = found.energy.attrs.get("farm")
        best = found.energy.isel(site=found.energy["p50_mwh"].values.argmax())
        total = farm["uncertainty"] if farm else np.linalg.norm(best["uncertainty_energy"])
        assert memo.locator("#memo-uncertainties td").last.inner_text() == f"{total:.1%}"
    assert len(re.findall(rb"/Type /Page\b", memo.pdf(prefer_css_page_size=True))) <= 3
    memo.close()


def test_the_typical_day_of_readings_has_one_band_around_its_means(simulated):
    readings = replace(simulated.take(times=np.arange(2, len(simulated.time), 3)), step=10_800)
    lower, upper, mean, *_ = windfield.plot(windfield.predict(readings, SITE), "day").data
    assert len(mean.x) == 8
    assert all(
        low < middle < high for low, middle, high in zip(lower.y, mean.y, upper.y, strict=True)
    )


@pytest.mark.parametrize(
    "message",
    [
        "It is short; a longer --reference would narrow it. Or give --no-flags.",
        "It is short; a longer reference= would narrow it. Or give flags=False.",
    ],
)
def test_options_become_words_and_other_advice_is_dropped(message):
    assert in_plain_words(message) == "It is short; a longer reference record would narrow it."
