"""Turbulence, the 50-year wind at a hub, and the IEC class."""

import numpy as np
import pandas as pd
import pytest
import storm_worlds
from support import SITE, network_of, real, shared

import windfield
from windfield.climate import iec
from windfield.climate.turbulence import TURBULENCE_SPEEDS

CABAUW = (51.97, 4.926, -0.7)


def mast_table(intensity=0.1, records=30_000):
    """Intensities are normal about ``intensity``, and half as high again in an easterly."""
    rng = np.random.default_rng(0)
    speed = 9 * rng.weibull(2, records)
    direction = rng.uniform(0, 360, records)
    factor = np.where(np.abs(direction - 90) < 15, 1.5, 1) * rng.normal(1, 0.2, records)
    columns = {
        "time": pd.date_range("2023-01-01 00:10", periods=records, freq="10min"),
        "speed_80m": speed,
        "speed_sd_80m": intensity * factor * speed,
        "direction_80m": direction,
    }
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def two_years():
    return windfield.simulate(stations=7, days=730)


def test_turbulence_by_speed_and_by_sector():
    table = mast_table()
    climate = windfield.stats(windfield.read(table, flags=False)).isel(station=0)
    intensity = table["speed_sd_80m"] / table["speed_80m"]
    at_15 = intensity[table["speed_80m"].between(14.5, 15.5)]
    assert climate["turbulence_mean_at_15"] == pytest.approx(at_15.mean())
    assert climate["turbulence_representative_at_15"] == pytest.approx(at_15.quantile(0.9))
    by_sector = climate["turbulence_representative_by_sector"]
    assert by_sector.sel(sector=90) == pytest.approx(0.15 * (1 + 1.28 * 0.2), rel=0.02)
    assert by_sector.sel(sector=270) == pytest.approx(0.1 * (1 + 1.28 * 0.2), rel=0.02)


def test_turbulence_of_the_demonstration_mast(run):
    path = shared("services/task43/demo_mast.csv")
    table = pd.read_csv(path)
    at_15 = table.query("14.5 <= Spd80mN < 15.5").eval("Spd80mNStd / Spd80mN")
    # With flags, the hours in the mast's wake are left out.
    turbulence = run("stats", path, "--no-flags", "--json").json["stations"][0]["turbulence"]
    assert turbulence["mean_at_15"] == pytest.approx(at_15.mean())
    assert turbulence["representative_at_15"] == pytest.approx(at_15.quantile(0.9))
    [hub] = run("extremes", path, "--json").json["sites"]
    # The north boom alone, in the wake of the prevailing wind, would ask for category B.
    assert (hub["iec"]["class"], hub["iec"]["category"]) == ("", "C")


def test_without_ten_minute_values_there_is_no_turbulence(simulated):
    assert "turbulence_mean" not in windfield.stats(simulated)
    hourly = windfield.stats(windfield.read(mast_table()[5::6], flags=False))
    assert "turbulence_mean" not in hourly
    assert "ten-minute" in hourly.attrs["omitted"]["turbulence"]


@pytest.mark.parametrize(
    ("mean", "v50", "expected"),
    [
        (7.5, 37.5, "III"),
        (7.6, 30, "II"),
        (6, 40, "II"),
        (8.5, 43, "I"),
        (10.1, 40, "S"),
        (7, 51, "III T"),
        (7, 58, "S"),
        (7, np.nan, ""),
    ],
)
def test_the_class_is_the_lightest_that_holds_both_speeds(mean, v50, expected):
    assert iec.classify(mean, v50, {})["iec_class"] == expected


def test_the_margins_by_hand():
    # At 15 m/s the curves are I_ref × 16.85 / 15: 0.135, 0.157, 0.180 and 0.202.
    measured = {
        "turbulence_records": np.full(len(TURBULENCE_SPEEDS), 100),
        "turbulence_representative": np.full(len(TURBULENCE_SPEEDS), 0.16),
    }
    found = iec.classify(6.0, 30.0, measured)
    assert found["iec_margin_mean"] == pytest.approx([0.25, 0.4167, 0.6667], abs=1e-4)
    assert found["iec_margin_v50"] == pytest.approx([0.25, 0.4167, 0.6667], abs=1e-4)
    assert found["iec_margin_turbulence"] == pytest.approx([-0.158, -0.017, 0.123, 0.264], abs=1e-3)
    assert found["iec_category"] == "A"


def test_a_sensor_far_below_the_hub_gives_no_category():
    mast = windfield.read(mast_table(), flags=False)
    assert windfield.extremes(mast, hub_height=100)["iec_category"] == "B"
    assert windfield.extremes(mast, hub_height=170)["iec_category"] == ""


def test_a_site_has_the_turbulence_of_its_campaign_and_no_other_site_does(two_years):
    campaign = windfield.read(mast_table().assign(latitude=SITE[0], longitude=SITE[1]), flags=False)
    found = windfield.extremes(two_years, [SITE, (56.0, 9.4)], campaign=campaign)
    assert found["iec_category"].values.tolist() == ["B", ""]
    assert found["turbulence_mean_at_15"].isnull().values.tolist() == [False, True]


def test_a_lone_sensors_storms_rise_by_the_neutral_law_and_a_masts_by_their_own_shear():
    speed = storm_worlds.weibull(np.random.default_rng(0), 5)
    sensor = network_of(speed)
    at_10_m = windfield.extremes(sensor)
    at_hub = windfield.extremes(sensor, hub_height=100)
    assert at_hub["v50"].item() / at_10_m["v50"].item() == pytest.approx(np.log(2000) / np.log(200))
    widths = [(found["v50_high"] / found["v50"]).item() for found in (at_10_m, at_hub)]
    assert widths[1] > widths[0] + 0.05

    # Light winds have far more shear than storms.
    upper = speed * 4 ** np.where(speed < 10, 0.3, 0.1)
    mast = network_of([speed, upper], mast=["M", "M"], height=[10, 40])
    at_80_m = windfield.extremes(mast, hub_height=80)
    at_40_m = windfield.extremes(mast)["v50"].values[1]
    assert at_80_m["v50"].item() == pytest.approx(at_40_m * 2**0.1, rel=1e-3)


def test_a_site_at_a_station_has_that_stations_storms_and_not_the_smooth_series(two_years):
    own = windfield.extremes(two_years)["return_level"].sel(return_period=2)
    sites = two_years.stations[["latitude", "longitude", "elevation"]].rename_axis("site")
    found = windfield.extremes(two_years, sites, hub_height=10)
    assert found["return_level"].sel(return_period=2).values == pytest.approx(own.values, rel=0.03)


def test_assess_gives_the_same_conditions_and_shows_them(two_years, tmp_path):
    found = windfield.assess(two_years, SITE, hub_height=90, cell=40)
    alone = windfield.extremes(two_years, [SITE, (56.0, 9.4)], hub_height=90).isel(site=[0])
    for name in ("v50", "v50_high", "hub_speed", "iec_margin_v50"):
        assert found.extremes[name].values == pytest.approx(alone[name].values)
    assert found.extremes["hub_speed"].item() == found.energy["hub_speed"].item()
    assert not any("50-year" in text for text in found.attrs["warnings"])
    windfield.save(found, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"Indicative IEC class at 90 m: {alone['iec_class'].item()}" in page
    assert "screening, and no certification" in page
    assert "too short to trust its 50-year wind" in page


def test_a_model_gives_no_class(two_years):
    model = two_years.with_columns({"modelled": np.ones(len(two_years))})
    assert "smooths storms" in windfield.extremes(model).attrs["warnings"][1]
    with pytest.raises(windfield.InputError, match="smooths storms"):
        windfield.extremes(model, SITE)


def test_stations_left_out_of_the_dutch_decade():
    network = real("netherlands-decade")
    own = windfield.extremes(network)["v50"].to_series()
    errors = []
    for first in range(3):
        left_out = network.stations[first::3]
        sites = left_out[["latitude", "longitude", "elevation"]].rename_axis("site")
        others = windfield.select(network, exclude=list(left_out.index))
        found = windfield.extremes(others, sites, hub_height=10)
        errors += list(np.log(found["v50"].to_series() / own[left_out.index]))
    assert abs(np.mean(errors)) < 0.02
    assert np.sqrt(np.mean(np.square(errors))) < 0.10


def test_the_storms_at_cabauws_80_m_follow_from_other_stations():
    table = pd.read_csv(shared("hub-height/cabauw/hourly.csv.gz"), usecols=["time", "speed_80m"])
    measured = windfield.extremes(windfield.read(table))["v50"].item()
    others = windfield.select(real("netherlands-decade"), exclude="348")
    found = windfield.extremes(others, CABAUW, hub_height=80)
    assert found["v50"].item() == pytest.approx(measured, rel=0.05)
