"""A mast's sensors as each other's witnesses, the analyst's own periods, and gaps written as 0."""

import numpy as np
import pandas as pd
import pytest
from support import shared, write

import windfield
from benchmarks import masts
from windfield import InputError
from windfield.network.network import FLAGS
from windfield.report.page import report_html

HOURS = 8760


@pytest.fixture(scope="module")
def sound():
    """A year at 80 and 40 m, with two booms above."""
    rng = np.random.default_rng(0)
    wind = windfield.simulate(stations=1, days=365, seed=1)
    speed = 1.5 * np.nan_to_num(wind.speed[0], nan=5.0)

    def sensor(factor):
        return (factor * speed * rng.lognormal(0, 0.015, HOURS)).round(2)

    columns = {"speed_80m_a": sensor(1), "speed_80m_b": sensor(1), "speed_40m": sensor(0.87)}
    columns["direction"] = (rng.normal(0, 4, HOURS).cumsum() * 2 % 360).round()
    columns["temperature"] = 8 - 9 * np.cos(2 * np.pi * np.arange(HOURS) / HOURS)
    return pd.DataFrame(columns, wind.time.tz_localize("UTC").rename("time"))


def hub_speed(table, **options):
    return windfield.energy(windfield.read(table, **options), hub_height=80)["hub_speed"].item()


def flagged(network, name):
    """The share of each series that has a flag, by the end of its name."""
    shares = ((network.flags & FLAGS[name]) > 0).mean(axis=1)
    return dict(zip([code[-3:] for code in network.stations.index], shares, strict=True))


def test_a_sound_mast_gets_no_flag(sound):
    assert not windfield.read(sound).flags.any()


@pytest.mark.parametrize("bearing", [0, 135, 350])
def test_each_boom_is_left_out_in_its_own_wake_in_any_order_of_columns(sound, bearing):
    def waked(column, centre):
        away = (sound["direction"] - centre + 180) % 360 - 180
        return sound[column] * (1 - 0.3 * np.exp(-((away / 15) ** 2)))

    table = sound.assign(
        speed_80m_a=waked("speed_80m_a", bearing), speed_80m_b=waked("speed_80m_b", bearing + 180)
    )
    truth = hub_speed(sound)
    assert hub_speed(table, flags=False) < 0.985 * truth
    assert hub_speed(table) == pytest.approx(truth, rel=0.002)
    assert hub_speed(table[table.columns[::-1]]) == pytest.approx(hub_speed(table), rel=1e-6)


@pytest.mark.parametrize("others", [["speed_80m_b"], ["speed_40m"], ["speed_80m_b", "speed_40m"]])
@pytest.mark.parametrize(
    ("times", "factors"),
    [
        ((0.3, 0.301), (1, 0.75)),
        ((0.5, 0.501), (0.8, 1)),
        ((0.4, 1), (1, 0.7)),
        ((0.7, 0.701), (1, 1.944)),
    ],
    ids=["worn", "replaced", "drifting", "knots"],
)
def test_a_lasting_fault_is_laid_to_the_right_sensor(sound, others, times, factors):
    table = sound[["speed_80m_a", *others]].copy()
    table["speed_80m_a"] *= np.interp(np.linspace(0, 1, HOURS), times, factors)
    shares = flagged(windfield.read(table), "level_step")
    assert shares.pop("m_a") > 0.25
    assert not any(shares.values())
    # From a lower sensor alone, the shear of the seasons that were lost is partly a model's.
    tolerance = 0.006 if "speed_80m_b" in others else 0.015
    assert hub_speed(table) == pytest.approx(hub_speed(sound), rel=tolerance)


def test_storms_are_those_of_the_cleaned_and_filled_series(sound):
    def v50(table):
        return windfield.extremes(windfield.read(table), hub_height=80)["v50"].item()

    table = sound[["speed_80m_a", "speed_40m"]]
    speed = table["speed_80m_a"]
    lost = table.assign(speed_80m_a=speed.where(speed < speed.quantile(0.97)))
    spiked = table.copy()
    spiked.iloc[[500, 2000, 2001, 7000], 0] += 0.8 * speed.max()
    assert [v50(lost), v50(spiked)] == pytest.approx([v50(table)] * 2, rel=0.03)


def test_ice_on_every_cup_is_flagged_in_the_cold_and_not_in_the_warm(sound):
    def slowed(first):
        table = sound.copy()
        start = first + int((table["speed_80m_a"].iloc[first:] > 8).argmax()) + 1
        table.iloc[start : start + 96, :3] *= 0.15
        return flagged(windfield.read(table), "icing")["40m"] * HOURS

    assert slowed(200) == pytest.approx(96, abs=3)
    assert slowed(4000) == 0


def test_ignored_periods_follow_the_timestamps_own_zone_and_whole_days_count(sound, tmp_path):
    rows = "series,from,to\nspeed_40m,2023-03-01 12:00,2023-03-01 14:00\n,2023-06-02,2023-06-13\n"
    rows += "Speed_80m_B,2023-12-31,\nspeed_99m,2023-01-01,2023-01-02\n"
    network = windfield.read(sound, ignore=write(tmp_path, "ignore.csv", rows), timezone="UTC+2")
    counts = {name: round(share * HOURS) for name, share in flagged(network, "ignored").items()}
    assert counts == {"40m": 3 + 12 * 24, "m_a": 12 * 24, "m_b": 12 * 24 + 26}
    assert windfield.flagged_periods(network)["from"].iloc[0] == "2023-03-01T10:00Z"
    assert ["speed_99m" in text for text in network.warnings] == [True]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("series,from\na,2023-01-01", "no column to"),
        ("series,from,to\n,2023-02-01,2023-01-01", "ends before"),
    ],
)
def test_a_table_of_periods_that_cannot_be_meant(sound, tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        windfield.read(sound, ignore=write(tmp_path, "ignore.csv", rows))


def test_saved_flags_that_are_given_back_hide_the_same_values(run, sound, tmp_path):
    table = sound.copy()
    table.iloc[5000:, 0] *= 0.7
    table.iloc[300:400, 3] = 90
    table.to_csv(tmp_path / "mast.csv")
    run(
        "read",
        tmp_path / "mast.csv",
        "--save-flags",
        tmp_path / "flags.csv",
        "-o",
        tmp_path / "a.nc",
    )
    given = ["--no-flags", "--ignore", tmp_path / "flags.csv", "-o", tmp_path / "b.nc"]
    run("read", tmp_path / "mast.csv", *given)
    first, again = (windfield.load(tmp_path / name) for name in ("a.nc", "b.nc"))
    assert np.isnan(first.speed).sum() > 3000
    np.testing.assert_array_equal(first.speed, again.speed)
    np.testing.assert_array_equal(first.direction, again.direction)


def test_the_report_says_what_the_cleaning_did(sound):
    table = sound.copy()
    table.iloc[4380:, 0] *= 0.7
    found = windfield.assess(windfield.read(table), hub_height=80)
    [mast] = found.masts.values()
    assert mast["level_cleaned"].sel(level=80) == pytest.approx(
        sound["speed_80m_b"].mean(), rel=0.003
    )
    before = table[["speed_80m_a", "speed_80m_b"]].to_numpy().mean()
    assert f"at 80 m from {before:.2f} to" in report_html(found)
    assert mast["shear"] == pytest.approx(np.log(1 / 0.87) / np.log(2), abs=0.005)


def test_gaps_written_as_zero_are_flagged_and_true_calms_are_not(simulated):
    def with_zeros(is_zero):
        speed = simulated.data["speed"].to_numpy().copy()
        speed[0, is_zero] = 0
        table = pd.DataFrame(speed.T, simulated.time.tz_localize("UTC"), simulated.stations.index)
        stations = simulated.stations[["latitude", "longitude"]].reset_index()
        network = windfield.read(table.rename_axis("time"), stations)
        return np.isnan(network.speed[0, is_zero]).mean()

    assert with_zeros(np.random.default_rng(0).random(len(simulated.time)) < 0.3) == 1
    assert with_zeros(simulated.time.hour < 6) == 1
    assert with_zeros(simulated.speed[0] < 2) < 0.05


def fault(name, **options):
    return windfield.read(shared(f"faults/masts/{name}.csv.gz"), **options)


@pytest.mark.parametrize(("name", "p50"), [("shadow", 8322), ("mast_worn", 8232)])
def test_cabauw_with_a_wake_or_a_worn_cup(name, p50):
    assert windfield.energy(fault(name), hub_height=80)["p50_mwh"] == pytest.approx(p50, rel=0.005)


def test_cabauw_with_every_cup_iced_is_warned_of():
    assert any("ice on its cups" in text for text in fault("ice_all").warnings)


@pytest.mark.parametrize("name", ["storm_10days", "storm_dropout", "storm_spikes"])
def test_cabauws_fifty_year_wind_with_lost_or_false_storms(name):
    found = windfield.extremes(fault(name), hub_height=80)
    assert found["v50"].item() == pytest.approx(30.5, rel=0.02)


@pytest.mark.parametrize("name", ["net_zeros", "net_night0"])
def test_a_dutch_network_with_zeros_for_gaps(name):
    stations = shared("faults/masts/stations.csv")
    found, truth = (
        windfield.energy(fault(each, stations=stations), (52.3, 5.9)) for each in (name, "net")
    )
    assert found["p50_mwh"].item() == pytest.approx(truth["p50_mwh"].item(), rel=0.02)


def test_a_summit_and_a_gap_may_be_windy():
    folder = shared("sites/usa")
    network = windfield.read(folder / "observations.csv.gz", folder / "stations.csv")
    assert np.isfinite(network.speed[network.named(["726130", "726798"])]).all()


@pytest.mark.parametrize("name", masts.REAL[1:])
def test_cleaning_leaves_a_real_mast_as_it_is(name):
    assert np.abs(masts.cleaning_changes(shared(f"hub-height/{name}.csv.gz"))).max() < 0.5


def test_a_description_tells_the_booms_wakes_where_a_day_cannot():
    network = windfield.read(shared("services/task43/demo_mast.csv"))
    assert network.stations["boom_direction"].tolist() == [360, 180] * 3
    from_south = np.abs(network.data["direction"].values[0] - 180) < 25
    assert np.isnan(network.speed[0, from_south]).all()
    assert np.isfinite(network.speed[1, from_south]).all()


def test_two_booms_that_ice_together_are_found_by_two_sound_sensors(sound):
    table = sound.assign(speed_60m=(sound["speed_40m"] * 1.08).round(2)).drop(columns="temperature")
    start = 200 + int((table["speed_80m_a"].iloc[200:] > 8).argmax())
    table.iloc[start : start + 48, :2] *= 0.4
    is_fresh = table["speed_40m"].iloc[start : start + 48] > 4
    stalled = flagged(windfield.read(table), "stalled")
    assert min(stalled["m_a"], stalled["m_b"]) * HOURS >= is_fresh.sum() > 10
    assert stalled["40m"] == stalled["60m"] == 0


def test_a_heated_sensor_keeps_its_hours_beside_iced_cups(sound):
    table = sound.copy()
    start = 200 + int((table["speed_80m_a"].iloc[200:] > 8).argmax()) + 1
    table.iloc[start : start + 96, 1:3] *= 0.03
    iced = flagged(windfield.read(table), "icing")
    assert iced["m_a"] == 0
    assert iced["40m"] * HOURS == pytest.approx(96, abs=3)
