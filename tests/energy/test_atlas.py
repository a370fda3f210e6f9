"""An atlas as a source, each model's bias by the terrain, and scores at the user's own masts."""

import ground
import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy.special import gamma
from support import network_of, shared, write

import windfield
from windfield import InputError
from windfield.io import background
from windfield.network.marks import model_of
from windfield.report.page import report_html
from windfield.transfer.calibration import FITTED

SITE = (52.0, 10.0)


@pytest.fixture(scope="module")
def network():
    rng = np.random.default_rng(0)
    speed = 5 * rng.weibull(2.2, 400) * rng.lognormal(0, 0.1, (6, 400))
    return network_of(
        speed, latitude=rng.uniform(51.8, 52.2, 6), longitude=rng.uniform(9.7, 10.3, 6)
    )


def speeds(path, value, cell=0.0025):
    """A raster of two degrees around the site."""
    side = round(2 / cell)
    transform = rasterio.Affine(cell, 0, 9, 0, -cell, 53)
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, "EPSG:4326", transform, "float32"
    ) as file:
        file.write(np.broadcast_to(value, (side, side)).astype("float32"), 1)
    return path


def relief(folder, shape):
    return ground.write(folder / "dem.tif", shape, SITE, (0.002, 0.003))


def ridges(x, y):
    """A crest at the site, and a standard deviation of 100 m."""
    return 500 + 100 * np.sqrt(2) * np.cos(2 * np.pi * x / 6000)


def opinion(network, kind, **options):
    return windfield.energy(network, SITE, hub_height=100, **options)[f"hub_speed_{kind}"].item()


def test_an_atlas_knows_its_hills_and_a_coarse_one_is_given_them(network, tmp_path):
    hill = relief(tmp_path, ridges)
    fine, coarse = speeds(tmp_path / "fine.tif", 7), speeds(tmp_path / "coarse.tif", 7, 0.25)
    assert opinion(network, "atlas", atlas=fine, terrain=hill) == pytest.approx(7)
    speed_up = windfield.flow(hill, SITE, height=100)["speed_up"].mean().item()
    assert speed_up > 1.05
    found = opinion(network, "atlas", atlas=coarse, terrain=hill)
    assert found == pytest.approx(7 * speed_up, rel=0.01)


def test_era5_is_raised_on_a_ridge_and_not_in_the_valley_beside_it(network, tmp_path):
    given = {"background": speeds(tmp_path / "era5.tif", 6, 0.25), "background_height": 100}

    def correction(shape):
        named, plain = (
            opinion(network, "background", terrain=relief(tmp_path, shape), **given, **model)
            for model in ({"background_model": "era5"}, {})
        )
        return named, np.log(named / plain)

    on_ridge, gain = correction(ridges)
    assert gain == pytest.approx(FITTED.era5_inland + FITTED.era5_by_relief, abs=0.01)
    assert correction(lambda x, y: 0 * x + 50)[1] == pytest.approx(FITTED.era5_inland, abs=0.002)
    in_valley, _ = correction(lambda x, y: ridges(x + 3000, y))
    assert in_valley < 6 < 7.5 < on_ridge
    assert opinion(network, "background", **given, background_model="era5") == pytest.approx(6)


def test_two_models_that_agree_leave_the_error_of_the_place(network, tmp_path):
    alone = windfield.map(network, SITE, height=100)["mean"].item()
    found = windfield.energy(
        network,
        SITE,
        terrain=relief(tmp_path, ridges),
        atlas=speeds(tmp_path / "atlas.tif", 1.1 * alone),
        background=speeds(tmp_path / "fine.tif", 1.1 * alone),
        background_height=100,
    ).isel(site=0)
    assert 0.1 < found["background_weight"] < found["atlas_weight"] < 0.8
    of_place = np.hypot(FITTED.place_sd, FITTED.place_sd_in_hills * np.log(3))
    assert found["uncertainty_speed"].sel(source="site level") > of_place
    assert found["measured_error_places"] > 100


def test_a_large_atlas_keeps_its_crests(network, tmp_path, monkeypatch):
    values = np.full((800, 800), 6.0)
    values[399:401, 399:401] = 8
    monkeypatch.setattr(background, "MAX_SIDE", 100)
    assert opinion(network, "atlas", atlas=speeds(tmp_path / "a.tif", values)) == pytest.approx(8)


def climate_file(folder, title="An atlas<coordinates>10.0,52.0,0.0</coordinates>"):
    """Two sectors. Over 0.1 m at 100 m, a quarter of the time has A = 6 and the rest A = 9."""
    lines = [title, "2 2 2", "0.000 0.100", "50.0 100.0"]
    for scale in (1.3, 1):
        lines += ["25 75", f"{5 * scale} {8 * scale}", "2 2", f"{6 * scale} {9 * scale}", "2 3"]
    return write(folder, "site.lib", "\r\n".join(lines))


def test_a_lib_file_gives_its_mean_over_farmland_and_takes_the_sites_hills(network, tmp_path):
    wanted = 0.25 * 6 * gamma(1.5) + 0.75 * 9 * gamma(4 / 3)
    path = climate_file(tmp_path)
    assert opinion(network, "atlas", atlas=path) == pytest.approx(wanted, rel=0.005)
    assert opinion(network, "atlas", atlas=path, terrain=relief(tmp_path, ridges)) > 1.05 * wanted
    unplaced = climate_file(tmp_path, "Mast 1")
    assert opinion(network, "atlas", atlas=unplaced) == pytest.approx(wanted, rel=0.005)
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError, match="no whole generalised wind climate"):
        windfield.energy(network, SITE, atlas=path)


def test_the_global_wind_atlass_own_lib_file(network):
    found = windfield.energy(network, SITE, atlas=shared("services/gwa/gwa3_49.056N_0.667E.lib"))
    assert any("49.056, 0.667" in text for text in found.attrs["notes"])
    assert any("km from site1" in text for text in found.attrs["warnings"])
    assert found["atlas_weight"].item() < 0.1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"atlas_height": 100}, "needs"),
        ({"background_model": "era5"}, "needs"),
        ({"background": "a.tif", "background_model": "era6"}, "era5"),
        ({"atlas": "absent.tif"}, "is no file"),
        ({"background": "site.lib"}, "atlas"),
    ],
)
def test_options_that_cannot_be_meant(network, options, words):
    with pytest.raises(InputError, match=words):
        windfield.energy(network, SITE, **options)


@pytest.mark.parametrize(
    ("name", "model"),
    [("era5", "era5"), ("MERRA2", "merra2"), ("era5-land", "other"), ("cfsr", "coarse")],
)
def test_a_series_names_its_model(tmp_path, name, model):
    text = "time,speed_100m\n2020-01-01 00:00,5\n2020-01-01 01:00,6\n2020-01-01 02:00,7\n"
    series = windfield.read(write(tmp_path, f"{name}.csv", text))
    assert model_of(series) == model
    windfield.save(series, tmp_path / "saved.nc")
    assert model_of(windfield.load(tmp_path / "saved.nc")) == model


def test_the_report_shows_each_opinion_and_the_error_at_like_places(network, tmp_path):
    atlas = speeds(tmp_path / "atlas.tif", 7)
    found = windfield.assess(network, SITE, atlas=atlas, terrain=relief(tmp_path, ridges), cell=40)
    page = report_html(found)
    assert f"the atlas 7.00 m/s with {found.energy['atlas_weight'].item():.0%}" in page
    assert "real farms and masts with like terrain" in page


def test_masts_are_scored_by_group_against_the_map(network, tmp_path):
    masts = pd.DataFrame(
        {"latitude": [52, 52.01, 52.1], "longitude": 10.0, "height": [80, 80, 120]}
    )
    estimates = windfield.map(network, masts)["mean"].values[0]
    errors = np.array([0.1, -0.02, -0.5])
    masts["speed (km/h)"] = 3.6 * estimates * np.exp(-errors)
    masts["farm"] = ["a", "a", ""]
    found = windfield.validate_sites(network, masts)
    assert found["log_error"].values == pytest.approx(errors, abs=1e-4)
    scores = found.attrs["scores"]
    assert (scores["groups"], scores["coverage90"]) == (2, 0.5)
    assert scores["bias"] == pytest.approx(-0.23, abs=1e-3)
    assert scores["rms"] == pytest.approx(np.hypot(0.04, 0.5) / np.sqrt(2), abs=1e-3)


def test_scores_through_the_command_and_a_station_that_tests_nothing(run, network, tmp_path):
    windfield.save(network, tmp_path / "network.nc")
    north, east = network.stations[["latitude", "longitude"]].iloc[0]
    rows = (
        f"site,lat,lon,height,speed\nown,{north},{east},10,4.4\nnew,52,10,90,7\nblank,52,9.9,90,\n"
    )
    arguments = ["validate", tmp_path / "network.nc", "--sites", write(tmp_path, "masts.csv", rows)]
    atlas = ["--atlas", speeds(tmp_path / "atlas.tif", 7)]
    found = run(*arguments, *atlas, "--json", "-o", tmp_path / "scores.csv").json
    assert [site["site"] for site in found["sites"]] == ["own", "new"]
    assert any("own" in text and "tests nothing" in text for text in found["warnings"])
    assert any("blank" in text for text in found["notes"])
    assert pd.read_csv(tmp_path / "scores.csv")["measured_speed"].tolist() == [4.4, 7]
    assert "Inside the 90% interval" in run(*arguments).out


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("lat,lon,height\n52,10,80", "one column 'speed'"),
        ("lat,lon,speed\n52,10,7", "at what height"),
        ("lat,lon,height,speed\n52,10,80,27", "line 2.*no mean speed"),
    ],
)
def test_a_table_of_masts_that_cannot_be_scored(network, tmp_path, table, words):
    with pytest.raises(InputError, match=words):
        windfield.validate_sites(network, write(tmp_path, "masts.csv", table))


def test_an_atlas_moves_a_masts_level_and_not_its_shear(tmp_path):
    speed = 6 * np.random.default_rng(0).weibull(2, 2000)
    mast = network_of(speed, 270.0, latitude=[52.0], longitude=[10.0], height=[80.0])
    atlas = tmp_path / "atlas.tif"
    ground.write(atlas, lambda x, y: 8 + 0 * x, (52.0, 10.0), (0.0025, 0.0025), side=50)
    alone, weighed = (windfield.energy(mast, hub_height=82, atlas=each) for each in (None, atlas))
    assert weighed["hub_speed"] > 1.02 * alone["hub_speed"]
    assert weighed["shear_used"].item() == pytest.approx(alone["shear_used"].item())
