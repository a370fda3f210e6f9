"""A model's series as the input carries a model's error, and never passes for a measurement."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from support import SITE, near, network_of

import windfield
from windfield import InputError

# Flat land, far from any coast.
INLAND = (52.0, 10.0)
KM_A_DEGREE = 111.2


def modelled(network):
    return network.with_columns({"modelled": np.ones(len(network))})


def source_sd(energy, source):
    return energy["uncertainty_speed"].sel(source=source).to_numpy().squeeze()


def point(position=INLAND, **columns):
    """A year at 10 and 50 m, with a shear exponent of 0.2."""
    speed = 5 * np.random.default_rng(0).weibull(2, 8760)
    latitude, longitude = position
    both = [speed, speed * 5**0.2]
    place = {"mast": "cell", "latitude": latitude, "longitude": longitude}
    return network_of(both, 225.0 + speed, height=[10, 50], **place, **columns)


def raster(path, values):
    transform = rasterio.Affine(0.004, 0, INLAND[1] - 0.2, 0, -0.004, INLAND[0] + 0.2)
    shape = {"height": 100, "width": 100, "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", crs="EPSG:4326", transform=transform, **shape) as file:
        file.write(np.broadcast_to(values, (100, 100)).astype("float32"), 1)
    return path


def test_the_budget_is_a_models_and_its_own_shear_leads():
    as_mast = windfield.energy(point(), hub_height=100)
    found = windfield.energy(modelled(point()), hub_height=100)
    assert found["hub_speed"].item() == near(point().speed[0].mean() * 10**0.2, rel=0.015)
    assert found["p90_mwh"].item() < 0.92 * as_mast["p90_mwh"].item()
    assert source_sd(found, "site level") == near(0.11, rel=0.02)
    assert source_sd(found, "height") == near(0.05 * np.log(2), rel=0.01)
    assert source_sd(found, "measurement") == 0
    assert not found["uncertainty_estimated"].sel(source=["site level", "height"]).any()
    assert "no measurement" in found.attrs["warnings"][0]
    assert not any("measured" in text for text in found.attrs["notes"])


def test_a_site_between_two_points_takes_both_and_is_no_surer_than_the_model():
    speed = point().speed[0]
    two = network_of([speed, 1.2 * speed], latitude=[52, 53], longitude=[10, 10], height=100)
    sites = pd.DataFrame({"site": ["far", "on"], "latitude": [52.6, 52.0], "longitude": 10.0})
    found = windfield.energy(modelled(two), sites, hub_height=100)
    assert found["site"].values.tolist() == ["far", "on"]
    assert found["latitude"].values.tolist() == [52.6, 52.0]
    # Errors that grow as a random walk give a straight line between the points, in logs.
    wanted = speed.mean() * 1.2 ** np.array([0.6, 0])
    assert found["hub_speed"].values == pytest.approx(wanted, rel=3e-3)
    km = 0.4 * KM_A_DEGREE
    assert found["model_distance"].values == pytest.approx([km, 0], abs=0.2)
    between, on = source_sd(found, "site level")
    # In so light a wind, the relative error is greater than the usual 11%.
    assert on == pytest.approx(0.15, abs=0.015)
    assert between > np.hypot(0.92 * on, 0.012 * np.sqrt(0.6 * km))


def test_a_distant_site_is_warned_of_and_then_refused():
    found = windfield.energy(modelled(point()), (52.6, 10))
    assert any("67 km" in text for text in found.attrs["warnings"])
    with pytest.raises(InputError, match="111 km"):
        windfield.energy(modelled(point()), (53, 10))


def test_a_point_at_sea_says_less_of_the_land():
    found = windfield.energy(modelled(point((56.3, 7.7))), (56.3, 8.6))
    at_sea = windfield.energy(modelled(point((56.3, 7.7))))
    assert found["hub_speed"].item() < 0.85 * at_sea["hub_speed"].item()
    assert source_sd(found, "site level") > 1.4 * source_sd(at_sea, "site level")
    assert any("rougher" in text for text in found.attrs["warnings"])


def test_the_air_is_carried_from_the_models_ground_to_the_sites():
    low = modelled(point(elevation=0.0))
    air = {"temperature": 15.0, "pressure": 1013.25}
    values = {name: (("station", "time"), np.full((2, 8760), value)) for name, value in air.items()}
    found = windfield.energy(low.with_data(low.data.assign(values)), (*INLAND, 900), hub_height=100)
    # The standard atmosphere at 1,000 m.
    assert found["air_density"].item() == near(1.112, abs=0.002)
    assert source_sd(found, "site level") > 0.4


def test_a_point_without_position_takes_the_sites_terrain(tmp_path):
    ridges = 900 + 400 * np.sin(np.arange(100) / 2)
    terrain = windfield.Terrain(elevation=raster(tmp_path / "dem.tif", ridges))
    unplaced = modelled(point((np.nan, np.nan)))
    found = windfield.energy(unplaced, INLAND, terrain=terrain)
    assert found["air_density"].item() < 1.16
    assert source_sd(found, "site level") > 0.4
    with pytest.raises(InputError, match="site"):
        windfield.Study(unplaced, terrain=terrain).energy(INLAND)


def test_a_forest_makes_a_models_wind_weaker_aloft(tmp_path):
    forest = windfield.Terrain(roughness=raster(tmp_path / "z0.tif", 0.9))
    low = modelled(point()).take(np.array([0]))
    in_forest = windfield.energy(low, INLAND, terrain=forest)
    in_the_open = windfield.energy(low, INLAND)
    assert in_forest["hub_speed"].item() < 0.95 * in_the_open["hub_speed"].item()
    assert in_forest["p90_mwh"].item() < 0.9 * in_the_open["p90_mwh"].item()


def test_a_second_model_moves_the_mean_and_hardly_narrows_it():
    alone = windfield.energy(modelled(point()), INLAND, hub_height=50)
    other = point().take(np.array([1]))
    other = other.with_data(other.data.assign(speed=1.1 * other.data["speed"]))
    found = windfield.energy(modelled(point()), INLAND, hub_height=50, background=other)
    assert 1.04 < found["hub_speed"].item() / alone["hub_speed"].item() < 1.09
    assert source_sd(found, "site level") > 0.85 * source_sd(alone, "site level")


def test_the_report_names_the_site_and_no_measurement(tmp_path):
    found = windfield.assess(modelled(point()), (52.1, 10.0))
    assert found.hub["mean_speed_sd"].item() > 0.11 * found.hub["mean_speed"].item()
    hours = found.hub_series.isel(site=0)
    assert (hours["q95"] - hours["q05"]).median() > 0.8 * found.hub["mean_speed"].item()
    windfield.save(found, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8").split("<script>")[0]
    assert "52.1000, 10.0000" in page
    assert "Modelled at 50 m" in page
    assert "measured" not in page.lower().replace("measured_speed", "")


def test_interpolated_series_add_the_models_own_error(simulated):
    as_stations = windfield.energy(simulated, SITE)
    found = windfield.assess(modelled(simulated), SITE, cell=100)
    added = source_sd(found.energy, "site level") ** 2 - source_sd(as_stations, "site level") ** 2
    assert 0.075 <= np.sqrt(added) < 0.11
    assert found.energy["p50_mwh"].item() == near(as_stations["p50_mwh"].item())
    assert "not its own error" in found.attrs["warnings"][1]
    of_map = windfield.map(simulated, SITE)["sd"].item()
    assert found.sites["mean_speed_sd"].item() > 1.05 * of_map


def test_a_campaign_is_sent_to_its_proper_place():
    with pytest.raises(InputError, match="reference="):
        windfield.energy(modelled(point()), INLAND, campaign=network_of([[4.0, 5.0]]))


def test_flags_take_only_a_fill_value_from_a_model():
    rng = np.random.default_rng(0)
    speed = 5 + rng.random(3000)
    direction = 360 * rng.random(3000)
    speed[100] = 25
    speed[200:220] = 5.5
    direction[300:400] = 90
    speed[1000:1200] = 0
    series = network_of(speed, direction)
    assert windfield.read(series).data["flags"].values[0, [100, 210, 350]].all()
    flagged = np.flatnonzero(windfield.read(modelled(series)).data["flags"].values)
    assert flagged.tolist() == list(range(1000, 1200))
