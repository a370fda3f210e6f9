"""What must not move the energy at a hub, and every way to join the steps."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SITE, network_of

import windfield
from windfield import InputError, Network
from windfield.io.writers import tidy_table
from windfield.models import registry as methods
from windfield.models.regional import Neighbourhoods
from windfield.validation.folds import Folds

METHODS = ("auto", "idw", "ordinary", "residual")
ANSWER = ["hub_speed", "p50_mwh", "p90_mwh"]
seeds = st.integers(0, 10_000)
few = settings(max_examples=4)


def answer(energy):
    return energy[ANSWER].to_dataarray().values.ravel()


def small(seed):
    """A fortnight at six stations, and the seven weeks around it at three others."""
    whole = windfield.simulate(stations=9, days=50, seed=seed)
    return windfield.select(whole.take(np.arange(6)), end="2023-01-14"), whole.take([6, 7, 8])


@pytest.mark.parametrize(
    ("method", "model"), [("auto", "auto"), ("residual", "auto"), ("auto", "kriging")]
)
@settings(max_examples=2)
@given(seed=seeds, height=st.floats(2, 200))
def test_the_height_shown(method, model, seed, height):
    network, _ = small(seed)
    options = {"method": method, "model": model, "cell": 60}
    usual, other = (windfield.assess(network, SITE, height=h, **options) for h in (10, height))
    assert answer(other.energy) == pytest.approx(answer(usual.energy), rel=1e-9)
    hub_layers = [found.maps[["hub_speed", "capacity_factor"]] for found in (usual, other)]
    assert np.allclose(*(layers.to_dataarray() for layers in hub_layers))
    assert any("to 100 m by the stability" in note for note in other.attrs["notes"])


@few
@given(seed=seeds, order=st.permutations(range(6)), others=st.permutations(range(3)))
def test_the_order_of_the_stations(seed, order, others):
    network, reference = small(seed)
    usual = windfield.energy(network, SITE, reference=reference)
    mixed = windfield.energy(network.take(order), SITE, reference=reference.take(others))
    assert answer(mixed) == pytest.approx(answer(usual), rel=2e-3)


@few
@given(
    seed=seeds,
    unit=st.sampled_from([("km/h", 3.6), ("knots", 3600 / 1852), ("mph", 1 / 0.44704)]),
    zone=st.sampled_from(["Europe/Copenhagen", "America/Denver", "Asia/Tokyo"]),
)
def test_the_unit_and_the_zone_in_which_the_data_are_written(seed, unit, zone):
    network, reference = small(seed)
    table = tidy_table(network)
    local = table["time"].dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
    rewritten = table.assign(time=local, speed=table["speed"] * unit[1])
    usual = windfield.energy(windfield.read(table), SITE, reference=reference)
    read = windfield.read(rewritten, unit=unit[0], input_timezone=zone)
    found = windfield.energy(read, SITE, reference=reference)
    assert answer(found) == pytest.approx(answer(usual), rel=1e-5)
    assert found["diurnal_power"].values == pytest.approx(usual["diurnal_power"].values, rel=1e-4)


@few
@given(seed=seeds, base=st.floats(0, 2500), above=st.floats(0, 200))
def test_whether_the_elevation_is_given_or_follows_from_the_pressure(seed, base, above):
    network, _ = small(seed)
    elevation = base + 4 * network.stations["elevation"].to_numpy()
    # The barometric formula of the standard atmosphere, as aviation tables give it.
    pressure = 1013.25 * (1 - 2.25577e-5 * elevation[:, None]) ** 5.25588
    nothing = 0 * network.data["speed"]
    network = Network(network.data.assign(pressure=nothing + pressure, temperature=nothing), 3600)
    stated, inferred = (
        windfield.energy(network.with_columns({"elevation": column}), (*SITE, base + above))
        for column in (elevation, np.full(6, np.nan))
    )
    assert answer(inferred) == pytest.approx(answer(stated), rel=1e-4)


@pytest.fixture(scope="module")
def parts():
    """Eleven days of readings at sixteen stations, a mast's campaign, and a longer reference."""
    whole = windfield.simulate(stations=18, days=30, seed=5, gaps=0)
    whole = Network(whole.take(times=np.arange(5, 720, 6)).data, 6 * 3600)
    record = windfield.select(whole, end="2023-01-11")
    mast = network_of(1.3 * record.speed[16, :30], start=record.time[0], step=21600, height=50)
    return record.take(np.arange(16)), mast, whole.take([17])


# The hourly model is independent of the map's method, so each pair of choices is enough here.
# `python -m benchmarks combinations` runs them all, and on a network that is truly large.
COMBINATIONS = [
    (METHODS[(row + column) % 4], model, *extras)
    for row, model in enumerate(methods.MODELS)
    for column, extras in enumerate(itertools.product((False, True), repeat=2))
    if model in ("auto", "kriging") or (row + column) % 4 == 0
]


@pytest.mark.parametrize("split", [False, True], ids=["whole", "in neighbourhoods"])
@pytest.mark.parametrize(("method", "model", "campaign", "reference"), COMBINATIONS)
def test_methods_models_campaigns_and_references_join(
    parts, monkeypatch, split, method, model, campaign, reference
):
    network, mast, longer = parts
    if split:
        for name in ("REGIONS", "REGIONS_OF_DIURNAL"):
            monkeypatch.setattr(methods, name, Neighbourhoods(limit=10, cell=8, size=8))
        # Two folds are enough to pass through the validation.
        halves = Folds(np.arange(len(network)) % 2, "halves")
        monkeypatch.setattr("windfield.study.assessment.make_folds", lambda stations, most: halves)
    else:
        network = network.take(np.arange(5))
    found = windfield.assess(
        network,
        SITE,
        method=method,
        model=model,
        cell=60,
        campaign=mast if campaign else None,
        reference=longer if reference else None,
    )
    hub_speed, p50, p90 = answer(found.energy)
    assert 4 < hub_speed < 14
    assert 0 < p90 < p50


def test_a_campaign_without_a_site_is_refused_in_one_line(parts):
    network, mast, _ = parts
    with pytest.raises(InputError, match=r"^[^\n]*has no position[^\n]*$"):
        windfield.assess(network, campaign=mast)


def test_the_hourly_model_does_not_move_the_mean_at_the_hub(simulated):
    coast = pd.DataFrame({"latitude": [56.2], "longitude": [8.13]})
    auto, kriging = (
        windfield.assess(simulated, coast, model=m, cell=60) for m in ("auto", "kriging")
    )
    departure = np.log(kriging.sites["mean_speed"] / auto.sites["mean_speed"]).item()
    assert abs(departure) > 0.05
    assert kriging.energy["hub_speed"].item() == pytest.approx(
        auto.energy["hub_speed"].item(), rel=1e-3
    )
    assert kriging.energy["p50_mwh"].item() == pytest.approx(
        auto.energy["p50_mwh"].item(), rel=0.01
    )
