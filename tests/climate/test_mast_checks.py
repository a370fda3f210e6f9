"""A mast's series that contradict each other are warned of, and healthy real ones are not."""

import numpy as np
import pandas as pd
import pytest
from support import shared

import windfield

KNOTS = 3600 / 1852
ICED = slice(24 * 20, 24 * 30)


def healthy():
    speed = windfield.simulate(stations=1, days=120, gaps=0).speed[0]
    table = pd.DataFrame({f"speed_{z}m": speed * (z / 10) ** 0.2 for z in (40, 60, 80)})
    return table.assign(time=pd.date_range("2023-01-01", periods=len(table), freq="h"))


def mast_warnings(network):
    return [text for text in network.warnings if "mast" in text]


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda t: t.assign(speed_80m=KNOTS * t["speed_80m"]), "at 80 m reads 2.06 times"),
        (lambda t: t.assign(speed_40m=KNOTS * t["speed_40m"]), "at 60 m reads 0.56 times"),
        (
            lambda t: t.drop(columns="speed_60m").set_axis(
                ["speed_80m", "speed_40m", "time"], axis=1
            ),
            "at 80 m reads 0.87 times",
        ),
    ],
)
def test_an_unlikely_profile(damage, fault):
    (text,) = mast_warnings(windfield.read(damage(healthy())))
    assert fault in text


def test_one_cups_iced_days_are_left_out():
    table = healthy()
    table.iloc[ICED, table.columns.get_loc("speed_80m")] *= 0.4
    network = windfield.read(table)
    assert np.isnan(network.speed[2, ICED]).mean() > 0.9
    assert not mast_warnings(network)


def test_a_few_days_in_another_unit_are_named_until_they_are_left_out():
    table = healthy()
    table.iloc[24 * 20 : 24 * 25, table.columns.get_loc("speed_80m")] *= KNOTS
    network = windfield.read(table)
    (text,) = mast_warnings(network)
    assert "speed_80m is far" in text
    assert "from 2023-01-2" in text
    assert mast_warnings(windfield.select(network, end="2023-03")) == [text]
    assert not mast_warnings(windfield.select(network, start="2023-02"))
    assert not mast_warnings(windfield.select(network, exclude=network.stations.index[2]))


def test_healthy_real_masts_pass():
    cabauw = pd.read_csv(shared("hub-height/cabauw/hourly.csv.gz"))
    # Calm nights part the ground from 200 m more than any other pair.
    far_apart = cabauw[["time", "speed_10m", "speed_200m"]]
    for given in (cabauw, far_apart, shared("hub-height/energinet-lidars/lot3.csv.gz")):
        network = windfield.read(given)
        assert np.ptp(network.stations["height"]) > 100
        assert not mast_warnings(network)
