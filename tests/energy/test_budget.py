"""The uncertainty budget, worked by hand, term by term."""

import numpy as np
import pandas as pd
import pytest
from support import SITE, near, network_of

import windfield
from windfield import Turbine
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km

# Its power is u³ kW up to 36 m/s, so a lognormal wind gives a lognormal energy.
SPEEDS = np.arange(0, 36, 0.1)
CUBIC = Turbine("cubic", SPEEDS, SPEEDS**3)
Z75, Z90 = 0.67449, 1.28155
ANNUAL_MEANS = np.array([5.0, 5.5, 4.5, 5.25, 4.75, 5.0])


@pytest.fixture(scope="module")
def mast():
    """Six years at 40 m, each with one steady speed."""
    time = pd.date_range("2017-01-01 01:00", "2023-01-01", freq="h")
    year = (time - pd.Timedelta("30min")).year - 2017
    return network_of(ANNUAL_MEANS[year], start=time[0], height=40)


def by_source(found, name="uncertainty_speed"):
    return found[name].to_series().to_dict()


def test_a_masts_budget(mast):
    losses = {"wake": 0.1, "availability": 0.05}
    found = windfield.energy(
        mast, turbine=CUBIC, hub_height=80, shear=0.2, air_density=1.225, losses=losses
    ).isel(site=0)

    gross = 8.76 * np.mean((ANNUAL_MEANS * 2**0.2) ** 3)
    assert found["gross_mwh"] == pytest.approx(gross, rel=1e-3)
    assert found["p50_mwh"] == pytest.approx(0.855 * gross, rel=1e-3)

    # The annual means have a standard deviation of √(0.625 / 5) = 0.354 m/s about 5 m/s.
    assert by_source(found) == pytest.approx(
        {
            "site level": 0,
            "long-term correction": 0.02887,  # 0.0707 / √6
            "year-to-year variation": 0.01581,  # 0.0707 / √20
            "height": 0.03466,  # 0.05 ln 2
            "measurement": 0.02,
            "losses": np.nan,
        },
        rel=2e-3,
        nan_ok=True,
    )
    assert found["uncertainty_estimated"].values.tolist() == [True, True, True, False, False, False]
    assert found["sensitivity"] == pytest.approx(3, rel=2e-3)
    # √(0.03² + (0.3 × 0.145)²)
    assert by_source(found, "uncertainty_energy")["losses"] == pytest.approx(0.05284, rel=1e-3)

    # Twenty years: the speeds' root sum of squares is 0.05181, and √((3 × 0.05181)² + 0.05284²).
    # One year: 0.08622 with the whole 0.0707, and √((3 × 0.08622)² + 0.05284²).
    for span, sd in (("mwh", 0.16417), ("1yr_mwh", 0.26400)):
        assert found[f"p75_{span}"] == near(found["p50_mwh"] * np.exp(-Z75 * sd), rel=2e-3)
        assert found[f"p90_{span}"] == near(found["p50_mwh"] * np.exp(-Z90 * sd), rel=2e-3)


def test_a_short_record_takes_the_assumed_interannual_variability(mast):
    found = windfield.energy(windfield.select(mast, start=2021), turbine=CUBIC, hub_height=40)
    terms = by_source(found.isel(site=0))
    assert terms["long-term correction"] == pytest.approx(0.06 / np.sqrt(2), rel=2e-3)
    assert terms["year-to-year variation"] == pytest.approx(0.06 / np.sqrt(20))


def test_a_single_reference_adds_its_assumed_drift(mast):
    hours = np.random.default_rng(0).gamma(20, 1 / 20, mast.speed.shape)
    reference = network_of(mast.speed * hours, start=mast.time[0])
    year = windfield.select(reference, start=2022)
    found = windfield.energy(year, reference=reference, turbine=CUBIC, hub_height=10).isel(site=0)
    wanted = np.hypot(0.02887, 0.03)
    assert by_source(found)["long-term correction"] == pytest.approx(wanted, rel=0.02)


def test_a_sites_budget_starts_from_the_maps_uncertainty():
    network = windfield.simulate(stations=8, days=365, seed=4)
    options = {"turbine": CUBIC, "hub_height": 20, "shear": 0.0, "losses": {}}
    found = windfield.energy(network, SITE, **options).isel(site=0)
    mapped = windfield.map(network, SITE)
    site_sd = np.sqrt(np.log1p((mapped["sd"].item() / mapped["mean"].item()) ** 2))
    assert site_sd > 0.05
    terms = [site_sd, 0.06, 0.06 / np.sqrt(20), 0.05 * np.log(2), 0.02]
    assert found["uncertainty_speed"].values[:5] == pytest.approx(terms, rel=2e-3)
    sd = np.hypot(3 * np.linalg.norm(terms), 0.03)
    assert found["p90_mwh"] == near(found["p50_mwh"] * np.exp(-Z90 * sd), rel=0.01)


def test_tall_sensors_elsewhere_do_not_vouch_for_a_sites_own_shear(simulated):
    # They are the four farthest stations. A near one counts as a mast, and does show the shear.
    ranks = distances_km(Places.at(*SITE), simulated.stations)[0].argsort().argsort()
    heights = np.array([10, 10, 10, 10, 10, 10, 60, 100, 150, 200.0])[ranks]
    speed = simulated.data["speed"] * (heights[:, None] / 10) ** 0.17
    network = windfield.Network(simulated.data.assign(speed=speed), simulated.step)
    found = windfield.energy(network.with_columns({"height": heights}), SITE).sel(source="height")
    assert found["uncertainty_speed"].item() == pytest.approx(0.03 * np.log(10), rel=0.06)
    assert not found["uncertainty_estimated"].item()
