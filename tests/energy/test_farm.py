"""Layouts, their wakes, and the sums of several turbines."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import SITE, near, network_of, shared, write

import windfield
from benchmarks import wakes as benchmark
from benchmarks.wakes import square
from windfield.energy_yield.totals import total_risk
from windfield.energy_yield.uncertainty import SpeedBudget, Uncertainty
from windfield.energy_yield.yields import YieldRisk
from windfield.farm import wakes
from windfield.geo.places import Places
from windfield.geo.sphere import KM_PER_DEGREE
from windfield.turbine import generic_thrust

HOURS = 8760


@pytest.fixture(scope="module")
def study(simulated):
    return windfield.Study(simulated)


@pytest.fixture(scope="module")
def farm(study):
    return study.energy(layout=square(4, 0.5, SITE), series=True)


def mast(direction, **more):
    speed = 8 * np.random.default_rng(0).weibull(2, HOURS)
    position = {"latitude": [50.0], "longitude": [10.0], "elevation": [0.0], "height": [100.0]}
    return network_of(speed, direction, **position, **more)


def row_along(bearing, metres=(0, 575), **columns):
    """Turbines from the mast toward a bearing."""
    degrees = np.array(metres) / 1000 / KM_PER_DEGREE
    north, east = np.cos(np.radians(bearing)), np.sin(np.radians(bearing)) / np.cos(np.radians(50))
    return pd.DataFrame(
        {"latitude": 50 + degrees * north, "longitude": 10 + degrees * east} | columns
    )


def westerly():
    return np.random.default_rng(1).normal(270, 25, HOURS) % 360


def told(found):
    return " ".join(found.attrs["warnings"] + found.attrs["notes"])


def test_one_turbine_as_a_layout_is_a_site(study):
    alone, site = study.energy(layout=square(1, 1, SITE)), study.energy(SITE)
    assert alone["wake_loss"].item() == 0
    for name in ("gross_mwh", "p50_mwh", "p90_mwh", "p90_1yr_mwh"):
        assert alone[name].item() == near(site[name].item(), rel=1e-9)
        assert alone.attrs["farm"][name] == near(site[name].item(), rel=1e-9)


def test_the_wake_falls_downwind_and_turns_with_the_wind():
    losses = [
        windfield.energy(mast((westerly() + turn) % 360), layout=row_along(90 + turn))["wake_loss"]
        for turn in (0, 37, 200)
    ]
    assert losses[0][0] < 0.001 < 0.03 < losses[0][1]
    assert losses[1].values == pytest.approx(losses[0].values, abs=5e-4)
    assert losses[2].values == pytest.approx(losses[0].values, abs=5e-4)


def test_the_loss_is_that_of_pywake_run_hour_by_hour():
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.site import UniformSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    network = mast(westerly())
    found = windfield.energy(network, layout=row_along(90, (0, 575, 1150)), air_density=1.225)
    turbine = windfield.read_turbine()
    curves = PowerCtTabular(
        turbine.speed, turbine.power, "kW", turbine.thrust, ws_cutin=3, ws_cutout=25
    )
    site = UniformSite(ti=found.attrs["farm"]["turbulence"])
    model = Niayifar_PorteAgel_2016(site, WindTurbine("generic", 115, 100, curves))
    hours = {"wd": network.direction[0], "ws": network.speed[0].clip(0.1), "time": True}
    energy = model([0, 575, 1150], [0, 0, 0], **hours).Power.sum("time").values
    assert found["wake_loss"].values == pytest.approx(1 - energy / energy[0], abs=0.006)


def test_the_tables_add_up_to_the_totals(farm):
    total = farm.attrs["farm"]
    assert "probability_best" not in farm
    assert total["p50_mwh"] == near(farm["p50_mwh"].sum())
    assert total["gross_mwh"] - sum(row["mwh"] for row in total["losses"]) == near(total["p50_mwh"])
    assert sum(total["by_direction"]["lost_mwh"]) == near(total["losses"][0]["mwh"], rel=1e-3)
    sds = {row["source"]: row["energy"] for row in total["uncertainties"]}
    assert np.linalg.norm(list(sds.values())) == near(total["uncertainty"])
    assert sds["wake model"] == near(0.25 * total["wake_loss"], rel=0.15)
    # Errors that were independent would halve the shortfall.
    assert total["p90_mwh"] == near(farm["p90_mwh"].sum(), rel=0.01)
    assert farm["monthly_mwh"].max() < farm["p50_mwh"].min()


def test_a_neighbour_casts_a_wake_and_is_not_counted():
    network = mast(westerly())
    both = windfield.energy(network, layout=row_along(90))
    beside = windfield.energy(network, layout=row_along(90, existing=["yes", ""]))
    assert beside["site"].values.tolist() == ["site2"]
    assert beside.attrs["farm"]["p50_mwh"] == near(both["p50_mwh"][1], rel=1e-3)


def test_a_given_wake_loss_counts_once(study):
    layout = square(4, 0.5, SITE)
    found = study.energy(layout=layout, losses={"wake": 0.05, "electrical": 0.02}).attrs["farm"]
    assert found["wake_loss"] == near(0.05)
    assert found["p50_mwh"] == near(found["gross_mwh"] * 0.95 * 0.98)


def test_each_turbine_has_its_own_type_and_hub(study):
    own = {
        "name": ["A", "B"],
        "turbine": ["generic-900kw", "generic-6mw"],
        "hub_height": [50, None],
    }
    layout = square(2, 5, SITE).assign(**own)
    found = study.energy(layout=layout)
    assert found["height"].values.tolist() == [50, 140]
    alone = study.energy(SITE, turbine="generic-900kw", hub_height=50)
    assert found["gross_mwh"].sel(site="A") == near(alone["gross_mwh"].item(), rel=1e-6)
    assert found.attrs["farm"]["rated_kw"] == near(6900, rel=1e-3)


def test_a_vane_of_eight_points_gives_the_loss_of_a_fine_one():
    direction = np.random.default_rng(1).uniform(0, 360, HOURS)
    fine, coarse = (
        windfield.energy(mast(vane), layout=row_along(90)).attrs["farm"]["wake_loss"]
        for vane in (direction, 45 * np.round(direction / 45) % 360)
    )
    without = windfield.energy(mast(None), layout=row_along(90))
    assert coarse == near(fine, rel=0.15)
    assert without.attrs["farm"]["wake_loss"] == near(fine, rel=0.15)
    assert "equally from all" in told(without)


def test_measured_turbulence_sets_the_wakes(tmp_path):
    time = pd.date_range("2023-01-01 00:10", periods=6 * 24 * 20, freq="10min")
    rng = np.random.default_rng(0)
    speed = (9 + np.sin(np.arange(len(time)) / 50) + rng.normal(0, 0.3, len(time))).round(2)
    records = {
        "time": time,
        "speed_100m": speed,
        "direction": rng.normal(270, 20, len(time)).round(),
    }
    losses = []
    for intensity in (0.06, 0.18):
        table = pd.DataFrame(records | {"speed_100m_sd": intensity * speed})
        network = windfield.read(table.assign(latitude=50, longitude=10))
        found = windfield.energy(network, layout=row_along(90)).attrs["farm"]
        assert found["turbulence"] == near(intensity, rel=0.01)
        losses.append(found["wake_loss"])
    assert losses[0] > 1.3 * losses[1]


def test_close_turbines_and_close_sites_are_warned_of(study):
    close = square(4, 0.111, SITE)
    assert "under 3 rotor diameters" in told(study.energy(layout=close))
    assert "give them as layout=" in told(study.energy(close))
    assert "layout=" not in told(study.energy(square(2, 2, SITE)))
    with pytest.raises(windfield.InputError, match="stand in one place"):
        study.energy(layout=square(2, 0, SITE))


def test_without_pywake_one_line_names_it(study, monkeypatch):
    monkeypatch.setattr(wakes, "find_spec", lambda name: None)
    with pytest.raises(windfield.InputError, match="pip install py_wake"):
        study.energy(layout=square(2, 1, SITE))


def test_a_generic_thrust_follows_a_makers_curve():
    curve = pd.read_csv(shared("farms/rows/curves.csv")).query("farm == 'horns-rev-1' & speed > 3")
    turbine = windfield.Turbine("V80", curve["speed"], curve["power_kw"])
    assert generic_thrust(turbine) == pytest.approx(curve["ct"].values, abs=0.2)


def test_errors_average_out_as_far_as_places_do_not_share_them():
    none = Uncertainty(0.0, True)
    budget = SpeedBudget(Uncertainty(0.1, True), none, none, none, none)
    risks = [YieldRisk(1000.0, lambda factors: factors, budget, 0.0)] * 4
    for degrees, variance in ((1e-7, 1.0), (15, 0.3 + 0.7 / 4)):
        total = total_risk(risks, Places.at(degrees * np.arange(4), np.zeros(4))).exceedances()
        assert total["p90_mwh"] == near(4000 * np.exp(-1.2816 * 0.1 * variance**0.5), rel=2e-3)


def test_sites_far_apart_are_surer_together(study):
    found = study.energy([(55.7, 8.7), (56.8, 9.6)])
    total = found.attrs["portfolio"]
    assert total["p50_mwh"] == near(found["p50_mwh"].sum())
    assert found["p90_mwh"].sum() < total["p90_mwh"] < total["p50_mwh"]


def test_a_series_has_every_hour_and_the_mean_of_the_yield(farm, study):
    assert (np.diff(farm["time"]) == np.timedelta64(1, "h")).all()
    assert farm["series"].mean("time").values == pytest.approx(
        farm["capacity_factor"].values, rel=0.03
    )
    assert farm["farm_series"].mean() == near(farm.attrs["farm"]["capacity_factor"], rel=0.03)
    again, other = (study.energy(SITE, series=True, seed=seed)["series"] for seed in (0, 1))
    assert again.equals(study.energy(SITE, series=True)["series"])
    assert not again.equals(other)


def test_a_series_covers_the_reference_and_follows_it():
    rng = np.random.default_rng(0)
    weather = np.convolve(rng.standard_normal(3 * HOURS + 47), np.ones(48) / 48**0.5, "valid")
    regional = np.abs(7 + 3 * weather)
    truth = np.abs(1.1 * regional + rng.normal(0, 0.8, len(regional)))
    place = {"latitude": [50.0], "longitude": [10.0], "height": [100.0]}
    reference = network_of(regional, start="2021-01-01 01:00", **place)
    record = network_of(truth[-HOURS:], start="2023-01-01 01:00", **place)
    found = windfield.energy(record, reference=reference, losses={}, air_density=1.225, series=True)
    drawn, true = found["series"].values[0], windfield.read_turbine().output(truth) / 3000
    assert found["time"].to_index().equals(reference.time)
    assert np.corrcoef(drawn[:-HOURS], true[:-HOURS])[0, 1] > 0.9
    assert np.diff(drawn[:-HOURS]).std() == near(np.diff(true).std(), rel=0.1)
    assert drawn.mean() == near(found["capacity_factor"].item(), rel=0.01)


def test_readings_are_bridged_and_daily_means_refused(simulated):
    readings = replace(simulated.take(times=np.arange(2, len(simulated.time), 3)), step=10_800)
    hourly, bridged = (
        windfield.energy(each, SITE, series=True)["series"] for each in (simulated, readings)
    )
    assert bridged.diff("time").std() == near(hourly.diff("time").std(), rel=0.25)
    with pytest.raises(windfield.InputError, match="needs times of day"):
        windfield.energy(
            network_of(5 + np.arange(400) % 7, start="2023", step=86_400, height=[50.0]),
            series=True,
        )


def test_the_scenarios_of_close_hubs_share_their_errors(study):
    sites = [SITE, (SITE[0] + 0.4 / KM_PER_DEGREE, SITE[1])]
    drawn = study.predict(sites, height=80, scenarios=40)["scenarios"]
    means = np.log(drawn.mean("time").values)
    assert np.std(means[0] - means[1]) < 0.03 < np.std(means[0])


def test_windio_passes_its_schema_and_opens_again(farm, tmp_path):
    import windIO

    windfield.save(farm, path := tmp_path / "farm.yaml")
    windIO.validate(path, "plant/wind_energy_system")
    layout = windfield.read_layout(path)
    assert layout.sites["latitude"].values == pytest.approx(farm["latitude"].values, abs=1e-6)
    assert layout.turbines["site1"].thrust == pytest.approx(windfield.read_turbine().thrust)
    wind = windIO.load_yaml(path)["site"]["energy_resource"]["wind_resource"]
    share, scale = (np.array(wind[name]["data"]) for name in ("sector_probability", "weibull_a"))
    assert 0.887 * (share * scale).sum(axis=1) == pytest.approx(farm["hub_speed"].values, rel=0.02)


def test_a_farm_is_saved_whole(farm, tmp_path):
    windfield.save(farm, tmp_path / "farm.nc")
    opened = windfield.load(tmp_path / "farm.nc")
    xr.testing.assert_allclose(opened["series"], farm["series"])
    assert opened.attrs["farm"]["p90_mwh"] == near(farm.attrs["farm"]["p90_mwh"])
    windfield.save(farm, tmp_path / "farm.csv")
    assert len(pd.read_csv(tmp_path / "farm.csv")) == 4


def test_the_command_gives_the_farm_and_a_wide_series(run, simulated, farm, tmp_path):
    windfield.save(simulated, network := tmp_path / "network.nc")
    square(4, 0.5, SITE).to_csv(layout := tmp_path / "layout.csv", index=False)
    found = run(
        "energy", network, "--layout", layout, "--series", tmp_path / "s.csv", "--json"
    ).json
    assert found["farm"]["p90_mwh"] == near(farm.attrs["farm"]["p90_mwh"], rel=1e-4)
    assert found["sites"][3]["wake_loss"] == near(farm["wake_loss"][3], rel=1e-3)
    assert list(pd.read_csv(tmp_path / "s.csv")) == ["time", *farm["site"].values, "farm"]
    assert (
        "in place of --at" in run("energy", network, "--layout", layout, "--at", "56,9").refusal()
    )


def test_types_are_files_beside_the_layout_and_unknown_ones_are_questions(tmp_path, study):
    write(tmp_path, "V1.csv", "speed,power (kW)\n3,0\n12,1000\n25,1000\n")
    head = "WTG;Lat;Lon;Turbine type;Rotor diameter [ft];Hub height;Status\n"
    rows = "A;56,3;8,8;V1;200;60;planned\nB;56,31;8,8;{};200;60;{}\n"
    layout = windfield.read_layout(write(tmp_path, "a.csv", head + rows.format("E2", "existing")))
    assert (list(layout.sites.index), list(layout.neighbours.index)) == (["A"], ["B"])
    assert layout.turbines["A"].rated_power == 1000
    assert layout.diameters["A"] == near(60.96)
    with pytest.raises(windfield.InputError, match="no power curve"):
        study.energy(layout=write(tmp_path, "b.csv", head + rows.format("E2", "new")))
    with pytest.raises(windfield.InputError, match="'perhaps' in column"):
        windfield.read_layout(write(tmp_path, "c.csv", head + rows.format("V1", "perhaps")))
    with pytest.raises(windfield.InputError, match="limit is 500"):
        windfield.read_layout(square(501, 1))


def test_the_measured_rows_and_bearings():
    shared("farms")
    rows = benchmark.row_ratios().query("position > 1")
    assert np.sqrt(np.mean((rows["modelled"] - rows["power_ratio"]) ** 2)) < 0.08
    measured, modelled = benchmark.lillgrund_efficiency()
    assert modelled == near(measured, abs=0.05)
    bearings = benchmark.kelmarsh_bearings()
    misses = (bearings["measured °"] - bearings["modelled °"] + 180) % 360 - 180
    assert misses.abs().median() < 8


def test_la_haute_borne_as_a_farm():
    shared("hub-height")
    found = benchmark.la_haute_borne_farm()
    assert found["site"].values.tolist() == ["R80711", "R80721", "R80736", "R80790"]
    assert found.attrs["farm"]["p50_mwh"] == near(4 * 3097, rel=0.1)


def test_cabauws_ramps_and_full_hours():
    shared("hub-height")
    table, of_yield = benchmark.cabauw_series()
    for name in ("hourly change", "above 0.9"):
        assert table.loc["drawn", name] == near(table.loc["measured", name], rel=0.2)
    assert table.loc["drawn", "mean"] == near(of_yield, rel=0.02)


def test_a_type_without_a_curve_is_named_with_the_generic_ones():
    with pytest.raises(windfield.InputError, match=r"generic-5mw has no power curve.*generic-6mw"):
        windfield.energy(mast(270.0), layout=row_along(0, type=["generic-3mw", "generic-5mw"]))


@pytest.mark.parametrize("gap", [slice(0, HOURS), slice(HOURS // 2, 3 * HOURS // 2)])
def test_a_gap_in_the_reference_is_drawn_as_windy_and_as_varied_as_the_record(gap):
    truth = 8 * np.random.default_rng(0).weibull(2, 3 * HOURS)
    gappy = truth.copy()
    gappy[gap] = np.nan
    gappy[[gap.start - 1, gap.stop]] = 12
    place = {"latitude": [50.0], "longitude": [10.0], "height": [100.0]}
    reference = network_of(gappy, 270.0, start="2021-01-01 01:00", **place)
    record = network_of(truth[-HOURS:], 270.0, **place)
    alone, drawn = (
        windfield.energy(record, reference=each, series=True)["series"].values[0]
        for each in (None, reference)
    )
    assert len(drawn) == 3 * HOURS
    for part in (drawn[gap], drawn[-HOURS:]):
        assert [part.mean(), part.std()] == pytest.approx([alone.mean(), alone.std()], rel=0.05)
