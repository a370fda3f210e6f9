"""A reanalysis or an atlas as a second opinion aloft."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from support import SITE, near, network_of

import windfield
from windfield import InputError


def atlas(folder, value):
    path = folder / "atlas.tif"
    transform = rasterio.Affine(0.1, 0, 6, 0, -0.1, 59)
    layout = {"width": 60, "height": 60, "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", crs="EPSG:4326", transform=transform, **layout) as file:
        file.write(np.full((1, 60, 60), value, np.float32))
    return path


@pytest.fixture(scope="module")
def alone(simulated):
    return windfield.energy(simulated, SITE).isel(site=0)


def series(simulated, alone, factor, **columns):
    """A model whose mean is this many times the stations' at the hub."""
    shape = np.nanmean(simulated.speed, axis=0)
    speed = shape / shape.mean() * alone["hub_speed"].item() * factor
    return network_of(speed, start=simulated.time[0], **columns)


def test_a_series_moves_and_narrows_every_answer_alike(simulated, alone):
    study = windfield.Study(
        simulated, site=SITE, background=series(simulated, alone, 1.1, height=100)
    )
    found = study.energy(SITE).isel(site=0)
    assert found["hub_speed_stations"] == near(alone["hub_speed"], rel=1e-3)
    assert found["hub_speed_background"] == near(1.1 * alone["hub_speed"], rel=1e-3)
    assert 0.3 < found["background_weight"] < 0.8
    wanted = alone["hub_speed"] * 1.1 ** found["background_weight"]
    assert found["hub_speed"] == near(wanted, rel=1e-3)
    assert found["p90_mwh"] / found["p50_mwh"] > alone["p90_mwh"] / alone["p50_mwh"]

    assert study.map(SITE, height=100)["mean"].item() == near(wanted, rel=1e-3)
    assert study.map(SITE, hub_height=100)["hub_speed"].item() == near(wanted, rel=1e-3)
    assert study.predict(SITE, height=100)["mean"].mean() == near(wanted, rel=1e-3)
    grid = study.resource_grid(extent=(*SITE, SITE[0] + 0.001, SITE[1] + 0.001), cell=0.05)
    assert grid["mean"][0, 0] == near(wanted, rel=0.005)
    assert study.map(SITE)["mean"].item() == windfield.map(simulated, SITE)["mean"].item()


def test_it_leads_above_a_lone_low_sensor_and_yields_to_a_tall_one(simulated, alone):
    background = series(simulated, alone, 1, height=100)
    station = simulated.take([0])
    weights = [
        windfield.energy(station.with_columns({"height": [z]}), background=background)[
            "background_weight"
        ].item()
        for z in (10.0, 90.0)
    ]
    assert weights[0] > 0.5
    assert weights[1] < 0.01


def test_opinions_far_apart_are_a_warning_and_narrow_nothing(simulated, alone):
    found = windfield.energy(simulated, SITE, background=series(simulated, alone, 1.6, height=100))
    assert any("far apart" in text for text in found.attrs["warnings"])
    assert np.nansum(found["uncertainty_speed"] ** 2) >= np.nansum(alone["uncertainty_speed"] ** 2)


def test_a_raster_through_the_command(run, files, tmp_path):
    arguments = ["energy", *files, "--at", "{},{}".format(*SITE), "--background"]
    assert "--background-height" in run(*arguments, atlas(tmp_path, 8)).refusal()
    assert (
        "no mean wind speed"
        in run(*arguments, atlas(tmp_path, 450), "--background-height", 100).refusal()
    )
    (site,) = run(*arguments, atlas(tmp_path, 8), "--background-height", 100, "--json").json[
        "sites"
    ]
    assert site["hub_speed_background"] == pytest.approx(8, rel=1e-3)
    assert sorted([8, site["hub_speed"], site["hub_speed_stations"]])[1] == site["hub_speed"]


def test_a_series_that_states_no_height_is_a_question(simulated, tmp_path):
    table = pd.DataFrame(
        {"time": simulated.time, "speed": 1.5 * np.nanmean(simulated.speed, axis=0)}
    )
    table.to_csv(tmp_path / "model.csv", index=False)
    with pytest.raises(InputError, match="background_height="):
        windfield.energy(simulated, SITE, background=tmp_path / "model.csv")
    found = windfield.energy(
        simulated, SITE, background=tmp_path / "model.csv", background_height=100
    )
    assert found["hub_speed_background"].item() == pytest.approx(table["speed"].mean(), rel=1e-3)


def test_a_short_series_from_another_time_is_refused(simulated):
    other = network_of(np.linspace(4, 9, 500), start="2019-01-01", height=100)
    with pytest.raises(InputError, match="neither covers"):
        windfield.energy(simulated, SITE, background=other)


def test_a_given_law_leads_and_says_so(simulated, alone):
    background = series(simulated, alone, 1.1, height=100)
    found = windfield.energy(simulated, SITE, shear=0.2, background=background)
    assert found["p50_mwh"] == windfield.energy(simulated, SITE, shear=0.2)["p50_mwh"]
    assert any("background= is not used" in text for text in found.attrs["warnings"])


@pytest.mark.parametrize(("start", "end"), [("2023-06", "2023-07"), ("2023-01", "2023-02")])
def test_an_atlas_is_not_corrected_to_the_long_term_again(tmp_path, start, end):
    year = windfield.simulate(stations=6, days=365, gaps=0)
    season = windfield.select(year, start=start, end=end)
    options = {"reference": year, "background": atlas(tmp_path, 8), "background_height": 100}
    at_site = windfield.energy(season, SITE, **options)
    at_station = windfield.energy(season.take([0]), **options)
    for found in (at_site, at_station):
        assert found["hub_speed_background"].item() == pytest.approx(8, rel=0.025)


def test_a_mast_without_a_position_takes_a_single_series(simulated, alone):
    mast = network_of(simulated.speed[0], start=simulated.time[0])
    found = windfield.energy(mast, background=series(simulated, alone, 1, height=100))
    assert found["hub_speed_background"].item() == near(alone["hub_speed"], rel=0.03)


def test_a_stated_height_is_kept(simulated, alone):
    table = pd.DataFrame(
        {"time": simulated.time, "speed_100m": series(simulated, alone, 1).speed[0]}
    )
    found = windfield.energy(simulated, SITE, background=table, background_height=50)
    assert found["hub_speed_background"].item() == near(alone["hub_speed"], rel=1e-3)


def test_a_series_without_a_position_cannot_stand_at_distant_sites(simulated, alone):
    with pytest.raises(InputError, match="latitude and longitude"):
        windfield.energy(
            simulated, [SITE, (55.5, 10)], background=series(simulated, alone, 1, height=100)
        )


def test_readings_that_cover_a_part_of_the_record_do_not_stand_for_it(simulated):
    record = windfield.Network(simulated.take(times=np.arange(2, 1080, 3)).data, 3 * 3600)
    part = network_of(np.linspace(5, 9, 50), start=record.time[1], step=6 * 3600, height=100)
    with pytest.raises(InputError, match="neither covers"):
        windfield.energy(record, SITE, background=part)


def test_the_note_on_the_exponent_says_that_a_background_has_moved_it(simulated, alone, tmp_path):
    raster = {"background": atlas(tmp_path, 9.0), "background_height": 100}
    at_site = windfield.energy(simulated, SITE, **raster)
    at_station = windfield.energy(simulated.take(np.array([0])), **raster)
    for found, is_weighed in ((at_site, True), (at_station, True), (alone, False)):
        (text,) = (text for text in found.attrs["notes"] if "an exponent of" in text)
        assert ("against the background" in text) == is_weighed
