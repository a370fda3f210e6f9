import re
import runpy
import shlex
import shutil
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest

import windfield
from windfield.io.formats.known import FORMATS
from windfield.study.variables import VARIABLES

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"```(\w+) ?(\S*)\n(.*?)```", re.DOTALL)


def text(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def examples(page):
    """The blocks to run. One that installs, or is marked ``console``, would download."""
    blocks = BLOCK.findall(page.read_text("utf-8"))
    runnable = [(kind, code) for kind, _, code in blocks if kind in ("sh", "python")]
    return [(kind, code) for kind, code in runnable if "pip install" not in code]


@pytest.fixture(scope="module")
def readers_files(tmp_path_factory, simulated):
    """The files that the examples take a reader to have."""
    folder = tmp_path_factory.mktemp("reader")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("windfield.api.assess.simulate", lambda seed: simulated)
        windfield.demo(folder / "demo")
    for name in ("observations.csv", "stations.csv"):
        shutil.copy(folder / "demo" / f"simulated-{name}", folder / name)
    shutil.copy(folder / "demo/simulated-elevation.tif", folder / "ground.tif")
    windfield.save(simulated, folder / "network.nc")

    long = windfield.simulate(stations=1, days=800, gaps=0)
    series = {"time": long.time.tz_localize("UTC"), "latitude": 56.35, "longitude": 8.55}
    table = pd.DataFrame(series | {"speed_40m": 1.2 * long.speed[0]})
    table.to_csv(folder / "reanalysis.csv", index=False)
    mast = table.assign(speed_80m=1.15 * table["speed_40m"])[: 380 * 24]
    mast.to_csv(folder / "mast.csv", index=False)
    library = files("windpowerlib") / "oedb" / "power_curves.csv"
    (folder / "power_curves.csv").write_bytes(library.read_bytes())
    (folder / "houses.csv").write_text("latitude,longitude\n56.352,8.548\n")
    return folder


def press_ctrl_c(fitting, *when_ready):
    fitting.close()
    raise KeyboardInterrupt


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_every_example_runs(page, run, tmp_path, monkeypatch, simulated, readers_files):
    shutil.copytree(readers_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    # The demo's year of twenty stations would only make this slower.
    monkeypatch.setattr("windfield.api.assess.simulate", lambda seed: simulated)
    monkeypatch.setattr("windfield.cli.commands.serve._announce", press_ctrl_c)
    for kind, name, table in BLOCK.findall(page.read_text("utf-8")):
        if kind == "csv":
            Path(name).write_text(table)

    names = {}
    for kind, code in examples(page):
        if kind == "python":
            exec(code, names)
            continue
        # The README's place is Dutch, and the simulated stations are not.
        for line in code.replace("\\\n", "").replace("52.55,5.60", "56.35,8.55").splitlines():
            program, *words = shlex.split(line)
            assert program == "windfield"
            outcome = run(*words)
            assert outcome.status == 0, (line, outcome.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_escapes_being_run(page):
    written = page.read_text("utf-8")
    assert not re.findall(r"^ {4,}(?:windfield \w+ .*|import \w+)$", written, re.MULTILINE)
    for kind, _, code in BLOCK.findall(written):
        if kind == "console":
            assert re.match(r"windfield \w+ (--at |site/data)", code)


def test_the_reference_is_current():
    assert runpy.run_path(str(ROOT / "docs/make_reference.py"))["reference"]() == text(
        "reference.md"
    )


def test_every_variable_and_format_is_documented():
    known = text("results.md") + text("inputs.md")
    names = [name for name in (*VARIABLES, *FORMATS) if not name.startswith("flagged_")]
    assert [name for name in names if f"`{name}`" not in known] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), (file, anchor)
