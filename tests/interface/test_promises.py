"""What was released keeps working. Add to public.txt and stored/; never change what is there."""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import h5netcdf
import pandas as pd
import pytest
import rasterio
from typer.main import get_command

import windfield
from windfield.cli import app
from windfield.io.options import ReadOptions
from windfield.models.hourly.diurnal.days import DiurnalOptions
from windfield.models.maps.options import MapOptions

HERE = Path(__file__).parent
STORED = HERE / "stored" / "1"
OF_0_2_0 = HERE / "stored" / "0.2.0"
OF_0_3_0 = HERE / "stored" / "0.3.0"
MEMBERS = {
    "Costs": ("lcoe", "payback_years"),
    "Network": ("stations", "time", "speed", "direction"),
    "Study": (
        "map",
        "predict",
        "energy",
        "extremes",
        "resource_grid",
        "validate",
        "assess",
        "search",
    ),
    "Turbine": ("rated_power", "limits", "output", "weibull_energy"),
    "Validation": ("map_scores", "hourly_scores", "reliability", "whole_record"),
}


def surface():
    for name in windfield.__all__:
        thing = getattr(windfield, name)
        yield name
        if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
            for position, p in enumerate(inspect.signature(thing).parameters.values()):
                where = position if p.kind == p.POSITIONAL_OR_KEYWORD else "keyword"
                default = "" if p.default is p.empty else f"={p.default!r}"
                if not p.name.startswith("_"):
                    yield f"{name}({where}: {p.name}{default})"
        yield from (
            f"{name}.{member}" for member in MEMBERS.get(name, ()) if hasattr(thing, member)
        )
    for name, options in (("read", ReadOptions), ("map", MapOptions), ("fit", DiurnalOptions)):
        yield from (f"{name}(option: {f.name}={f.default!r})" for f in dataclasses.fields(options))
    for name, command in get_command(app).commands.items():
        for option in command.params:
            yield from (
                f"windfield {name} {flag}" for flag in (*option.opts, *option.secondary_opts)
            )


def test_the_public_names_signatures_commands_and_options_are_pinned():
    assert set(surface()) == set((HERE / "public.txt").read_text("utf-8").splitlines())


@pytest.mark.parametrize("name", ["network.nc", "network.csv", "model.nc"])
def test_a_stored_network_opens_whole(name):
    network = windfield.read(STORED / name)
    assert network.speed.shape == (5, 48)
    assert network.speed[0, :3].tolist() == [6.8, 5.3, 4.9]
    assert network.stations["latitude"].notna().all()
    assert network.simulated


def test_a_stored_model_predicts_its_stored_series():
    stored, model = windfield.load(STORED / "series.nc"), windfield.load(STORED / "model.nc")
    assert (model.name, model.options) == ("im1", {"harmonics": 1})
    assert windfield.predict(model, (56.3, 8.8))["mean"].values == pytest.approx(
        stored["mean"].values, abs=0.02
    )
    assert pd.read_csv(STORED / "series.csv")["mean"].values == pytest.approx(
        stored["mean"].values[0], abs=1e-3
    )
    assert isinstance(stored.attrs["warnings"], list)


def test_stored_maps_and_tables_open():
    grid = windfield.load(STORED / "map.nc")
    with rasterio.open(STORED / "map.tif") as file:
        assert file.read(1) == pytest.approx(grid["mean"].values[0])
        assert file.tags()["windfield_format_version"] == "1"
    assert windfield.read(STORED / "station.tab").speed.item() == pytest.approx(6.61, abs=0.05)
    header, *cells = (STORED / "grid.wrg").read_text().splitlines()
    assert len(cells) == int(header.split()[0]) * int(header.split()[1])


def keys(node, path=""):
    if isinstance(node, list):
        return keys(node[0], path) if node else set()
    return (
        {k for key in node for k in (f"{path}/{key}", *keys(node[key], f"{path}/{key}"))}
        if isinstance(node, dict)
        else set()
    )


@pytest.mark.parametrize("release", [STORED, OF_0_2_0, OF_0_3_0], ids=["0.1.0", "0.2.0", "0.3.0"])
def test_results_json_keeps_every_stored_key(tmp_path, release):
    windfield.save(
        windfield.assess(windfield.read(STORED / "network.nc"), (56.3, 8.8), cell=40), tmp_path
    )
    stored, fresh = (
        json.loads((folder / "results.json").read_text()) for folder in (release, tmp_path)
    )
    assert stored["format_version"] == 1
    assert keys(stored) <= keys(fresh)


def test_what_the_second_release_stored_opens_whole():
    mast = windfield.read(OF_0_2_0 / "mast.nc")
    assert mast.stations["height"].tolist() == [40, 80]
    assert mast.data["ten_minute_sd"].shape == (2, 24, 6)
    assert mast.data["gust"].notnull().all()
    assert windfield.read(OF_0_2_0 / "typical.nc").is_typical_year

    stored = windfield.load(OF_0_2_0 / "energy.nc")
    fresh = windfield.energy(mast, hub_height=80, air_density=1.225)
    assert set(stored.variables) <= set(fresh.variables)
    assert set(stored.attrs) >= {"turbine", "losses", "warnings"}
    assert fresh["p50_mwh"].item() == pytest.approx(stored["p50_mwh"].item(), rel=1e-6)
    assert windfield.load(OF_0_2_0 / "extremes.nc")["v50"].notnull().all()
    assert "hub_speed_sd" in windfield.load(OF_0_2_0 / "map.nc")


def test_a_model_of_the_second_release_predicts_its_stored_series():
    stored = windfield.load(OF_0_2_0 / "series.nc")
    fresh = windfield.predict(windfield.load(OF_0_2_0 / "model.nc"), (56.3, 8.8), height=60)
    assert fresh["mean"].values == pytest.approx(stored["mean"].values, abs=0.02)


def test_what_the_third_release_stored_opens_whole():
    ignored = windfield.read(OF_0_3_0 / "ignored.nc")
    assert pd.isna(ignored.speed[0, :8]).tolist() == [False] * 2 + [True] * 4 + [False] * 2
    assert ignored.data["speed"][0, 2] == pytest.approx(4.9)

    farm = windfield.load(OF_0_3_0 / "farm.nc")
    assert farm["turbine"].values.tolist() == ["generic-3mw"] * 2
    assert farm.attrs["farm"]["p50_mwh"] == pytest.approx(farm["p50_mwh"].sum().item())
    assert farm.attrs["farm"]["types"]["generic-3mw"]["rotor_diameter"] == 115

    best = windfield.load(OF_0_3_0 / "search.nc")
    assert best["rank"].values.tolist() == [1, 2]
    assert best.attrs["search"]["max_slope"] == 15


def test_a_later_format_is_refused_with_the_remedy(tmp_path):
    shutil.copy(STORED / "network.nc", tmp_path)
    with h5netcdf.File(tmp_path / "network.nc", "a") as file:
        file.attrs["windfield_format_version"] = 99
    with pytest.raises(windfield.InputError, match="Upgrade windfield"):
        windfield.read(tmp_path / "network.nc")
