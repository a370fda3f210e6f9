import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import rasterio
from support import write

import windfield
from windfield.core import checks

AT = ["--at", "56.3,8.8"]


def test_read_and_stats_give_their_fixed_fields(run, files, simulated):
    read, stats = (run(command, *files, "--json").json for command in ("read", "stats"))
    assert {"station", "latitude", "longitude", "records", "mean_speed"} <= set(read["stations"][0])
    assert read["notes"]
    first = stats["stations"][0]
    assert {"station", "coverage", "calm_share", "mean_direction"} <= set(first)
    assert first["mean_speed"] == pytest.approx(simulated.stations["mean_as_read"].iloc[0])
    assert first["weibull"]["c"] > first["mean_speed"] > first["weibull"]["k"]


def test_read_and_stats_need_no_position(run, files):
    outcome = run("stats", files[0], "--group", "pair=SIM01,SIM02", "--pool")
    assert "No position" in outcome.err
    assert "pair" in outcome.out


@pytest.mark.parametrize("over", ["space", "time"])
def test_variogram_gives_its_fixed_fields(run, files, over):
    found = run("variogram", *files, "--of", "velocity", "--over", over, "--json").json
    first = found["variograms"][0]
    assert len(first["lag"]) == len(first["gamma"]) == len(first["pairs"]) > 3
    assert {"model", "shape"} <= set(first)


def test_map_predict_and_assess_give_one_answer(run, files, tmp_path):
    for command, output in (("map", "map.csv"), ("predict", "series.csv"), ("assess", "out")):
        assert run(command, *files, *AT, "-o", tmp_path / output).status == 0
    mapped, series = pd.read_csv(tmp_path / "map.csv"), pd.read_csv(tmp_path / "series.csv")
    assert list(mapped)[:4] == ["site", "period", "mean", "sd"]
    assert list(series)[:7] == ["site", "time", "mean", "q05", "q50", "q95", "direction"]
    assert series["time"][0] == "2023-01-01T01:00:00Z"
    results = json.loads((tmp_path / "out/results.json").read_text())
    site, energy = results["sites"][0], run("energy", *files, *AT, "--json").json["sites"][0]
    assert [series["mean"].mean(), mapped["mean"][0]] == pytest.approx(
        [site["mean_speed"]] * 2, rel=1e-3
    )
    for key in ("p50_mwh", "p90_mwh", "capacity_factor"):
        assert energy[key] == pytest.approx(site[key])
    with rasterio.open(tmp_path / "out/map.tif") as file:
        assert next(file.sample([(8.8, 56.3)]))[0] == pytest.approx(site["mean_speed"], rel=0.01)
    assert results["format_version"] == 1


def test_validate_gives_its_fixed_fields(run, files):
    found = run("validate", *files, "--model", "kriging,im2", "--harmonics", 1, "--json").json
    assert set(found["maps"]) == {"auto", "idw", "ordinary", "residual", "mean"}
    assert found["maps"]["auto"]["rmse"] > 0
    assert all(
        {"rmse", "crps", "coverage90"} <= set(found["hourly"][m]) for m in ("kriging", "im2")
    )


def test_a_saved_model_is_an_input(run, files, tmp_path):
    first, second, model = (tmp_path / name for name in ("a.csv", "b.csv", "model.nc"))
    run(
        "predict",
        *files,
        *AT,
        "--model",
        "im2",
        "--scenarios",
        2,
        "--save-model",
        model,
        "-o",
        first,
    )
    run("predict", model, *AT, "--scenarios", 2, "-o", second)
    assert first.read_text() == second.read_text()
    assert "scenario_2" in pd.read_csv(first)
    assert "already fitted" in run("predict", model, *AT, "--model", "im3").refusal()


@pytest.mark.parametrize(
    "arguments",
    [
        ["stats"],
        ["variogram"],
        ["map", "--cell", "20"],
        ["map", *AT],
        ["predict", *AT],
        ["energy"],
        ["validate", "--model", "none"],
    ],
)
def test_each_command_writes_its_figures(run, files, tmp_path, arguments):
    assert run(*arguments, *files, "--plot", tmp_path / "page.html").status == 0
    assert 'class="plot"' in (tmp_path / "page.html").read_text("utf-8")


def test_a_southern_latitude_works_as_typed_on_a_bare_table_of_means(run, tmp_path):
    rows = "".join(f"S{n},{-33 - n / 7},{19 + n % 3 / 2},{4 + n / 4}\n" for n in range(8))
    table = write(tmp_path, "means.csv", "station,lat,lon,mean speed\n" + rows)
    found = run("assess", table, "--at", "-33.5,19.4", "-o", tmp_path / "out", "--json").json
    assert 4.5 < found["sites"][0]["mean_speed"] < 5.3
    assert "no series" in found["omitted"]["energy"]
    assert "needs time series" in run("predict", table, "--at", "-33.5,19.4").refusal()


def test_the_demo_says_everywhere_that_it_is_simulated(run, tmp_path):
    outcome = run("demo", "-o", tmp_path)
    assert "simulated" in outcome.err
    assert len(list(tmp_path.iterdir())) == 9
    assert all(b"simulated" in file.read_bytes() for file in tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--at", "8.8,56.3"], "swapped"),
        (["--at", "156,8"], "outside -90 to 90"),
        (["--at", "56"], "not a place"),
        (["--only", "SIM01,SIM02", "--method", "idw", *AT], "but auto needs 4"),
        ([*AT, "--speed-column", "wind"], "no column 'wind'"),
        ([*AT, "--from", "2024"], "No wind lies in the selected times"),
        ([*AT, "--model", "best"], "Choose from auto"),
        ([*AT, "--elevation", "ground.tif"], "Give a raster as --dem"),
        ([*AT, "--turbine", "huge"], "generic-3mw"),
        ([*AT, "--loss", "wake=150"], "no percentage"),
        ([*AT, "missing.csv"], "missing.csv does not exist"),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(run, files, tmp_path, arguments, message):
    earlier = write(tmp_path, "report.html", "earlier")
    assert message in run("assess", *files, *arguments, "-o", tmp_path).refusal()
    assert [file.read_text() for file in tmp_path.iterdir()] == [earlier.read_text()] == ["earlier"]


def test_a_station_without_a_position_is_named_and_left_out(run, files, tmp_path):
    pd.read_csv(files[2])[1:].to_csv(tmp_path / "stations.csv", index=False)
    outcome = run("map", files[0], "--stations", tmp_path / "stations.csv", *AT)
    assert outcome.status == 0
    assert "no position: station SIM01" in outcome.err


def test_an_input_is_never_written_over(run, files):
    before = files[2].read_bytes()
    assert "also an input" in run("read", *files, "-o", files[2]).refusal()
    assert files[2].read_bytes() == before


def test_a_failure_while_writing_leaves_the_earlier_output(simulated, tmp_path, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    write(tmp_path, "results.json", "earlier")
    monkeypatch.setattr("windfield.report.page.report_html", interrupted)
    with pytest.raises(KeyboardInterrupt):
        windfield.save(windfield.assess(simulated.take([0])), tmp_path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {
        "results.json": "earlier"
    }


@pytest.mark.may_skip
@pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C to a whole console")
def test_ctrl_c_leaves_no_half_written_file(files, tmp_path):
    command = [
        sys.executable,
        "-m",
        "windfield",
        "map",
        *files,
        "--cell",
        "0.05",
        "-o",
        tmp_path / "m.tif",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not list(tmp_path.glob("*/m.tif")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())


def test_a_job_too_large_for_memory_is_refused_with_its_option(run, files, monkeypatch):
    monkeypatch.setattr(checks, "available_bytes", lambda: 1e9)
    assert "--scenarios" in run("predict", *files, *AT, "--scenarios", 90_000).refusal()


def test_help_loads_no_heavy_package():
    code = "import sys, windfield.cli; print(sorted({'numpy', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_an_assessment_inside_its_input_folder_can_be_repeated(run, files, tmp_path):
    project, quick = tmp_path / "project", ["--to", "2023-01-20", "--cell", "20"]
    project.mkdir()
    shutil.copy(files[0], project)
    assert run("assess", project, *files[1:], *quick, *AT, "-o", project / "out").status == 0
    assert (project / "out/series.csv").exists()
    assert run("assess", project, *files[1:], *quick, "-o", project / "out").status == 0
    assert not (project / "out/series.csv").exists()


def test_a_campaign_has_a_height_of_its_own(run, files, simulated, tmp_path):
    mast = pd.DataFrame({"time": simulated.time, "speed": 1.5 * simulated.speed[0]}).dropna()
    mast.to_csv(tmp_path / "mast.csv", index=False)
    options = "--campaign", tmp_path / "mast.csv", "--campaign-height", 80, "--height", 80
    found = run("map", *files, *AT, *options, "--json").json
    assert found["sites"][0]["mean"] == pytest.approx(mast["speed"].mean(), rel=0.02)


def test_a_projected_site_is_x_then_y(run, files):
    site = run("predict", *files, "--at", "487624,6239487", "--crs", "EPSG:32632", "--json").json
    assert [site["sites"][0][key] for key in ("latitude", "longitude")] == pytest.approx(
        [56.3, 8.8], abs=1e-3
    )


def test_a_whole_network_in_the_wrong_unit_is_doubted(simulated):
    table = simulated.data["speed"].T.to_pandas()
    assert "unit=" in windfield.read(3.6 * table).warnings[0]
    assert not windfield.read(3.6 * table, unit="km/h").warnings


def test_networks_are_merged_by_reading_them_and_keep_their_unit(simulated):
    halves = windfield.select(simulated, only="SIM01"), windfield.select(simulated, exclude="SIM01")
    assert windfield.read(halves).speed == pytest.approx(simulated.speed, nan_ok=True)
    with pytest.raises(windfield.InputError, match="original files"):
        windfield.read(simulated, unit="knots")


def test_energy_prints_the_sources_of_uncertainty_in_the_fields_words(run, files):
    printed = run("energy", *files, *AT).out
    for words in ("site mean wind speed", "interannual variability", "vertical extrapolation"):
        assert words in printed


def test_energy_with_a_resource_grid_gives_the_notes_of_both_once(run, files, tmp_path):
    alone = run("energy", *files, *AT, "--json").json["notes"]
    grid = "--cell", 40, "--wrg", tmp_path / "grid.wrg"
    both = run("energy", *files, *AT, *grid, "--json").json["notes"]
    assert set(alone) < set(both)
    assert len(set(both)) == len(both)
    assert any("a .wrg file cannot state" in note for note in both)


def test_a_refusal_names_an_option_as_its_user_would_write_it(run, files, simulated):
    assert "--max-lag is 0" in run("variogram", *files, "--max-lag", 0).refusal()
    with pytest.raises(windfield.InputError, match="max_lag="):
        windfield.variogram(simulated, max_lag=0)


def test_repeated_notes_are_folded_and_json_keeps_them(run, files):
    words = "energy", *files, *(f"--at=56.{row},8.8" for row in range(1, 5))
    printed = [line for line in run(*words).err.splitlines() if "from 10 to 100 m" in line]
    assert len(printed) == 1
    assert printed[0].endswith("(And 3 more like it.)")
    assert sum("from 10 to 100 m" in text for text in run(*words, "--json").json["notes"]) == 4


def test_help_leads_with_the_everyday_options(run):
    text = run("assess", "--help").out
    order = ["Everyday options", "--at ", "--turbine ", "Terrain:", "--dem ", "--date-order "]
    assert sorted(order, key=text.index) == order


def test_a_map_says_that_its_record_is_short_and_at_which_heights_it_is(run, files, tmp_path):
    import rasterio

    assert "mean of 45 days" in run("map", *files, "--cell", 30, "-o", tmp_path / "a.tif").err
    with rasterio.open(tmp_path / "a.tif") as raster:
        assert "mean of 45 days" in raster.tags()["warnings"]
    (tmp_path / "sites.csv").write_text("site,lat,lon,height\nA,56.3,8.8,10\nB,56.3,8.8,80\n")
    printed = run("map", *files, "--sites", tmp_path / "sites.csv").out
    assert "each site's own height" in printed
    assert "80.00" in printed
