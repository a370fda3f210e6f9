"""P50 and P90 against twenty years of known truth, in many simulated worlds.

A world has weather, seasons, good and bad years, places that are more or less exposed, shelter that
fades with height, and the errors that the manual assumes: of the shear exponent, the anemometer and
the losses. It shares with windfield only the hourly profile, which real masts put to the test.
Set WINDFIELD_WORLDS to a factor above 1 for a closer look.
"""

import os
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

import windfield
from windfield.geo.places import Places
from windfield.height.hourly import SeriesExtrapolation, Times

MORE = int(os.environ.get("WINDFIELD_WORLDS", "1"))
TURBINE = windfield.read_turbine("generic-3mw")
HUB = 100
STEP = 6 * 3600
YEAR = 1461
FUTURE_YEARS = 20
NET_SHARE = 0.97 * 0.98 * 0.98 * 0.99
LOSS_SD = np.hypot(0.03, 0.3 * (1 - NET_SHARE))


@cache
def profile(height, steps):
    time = pd.date_range("2001-01-01 05:30", periods=steps, freq="6h")
    centre = Places.at(24.75, 0.75)
    return SeriesExtrapolation(centre, height, Times(time, np.arange(steps), STEP))


class World:
    """Readings at 10 m every six hours, at places in the Sahara, far from any water."""

    def __init__(self, seed, places, past_years, own_years_sd):
        self.rng = rng = np.random.default_rng(seed)
        self.latitude = rng.uniform(24, 25.5, places)
        self.longitude = rng.uniform(0, 1.5, places)
        self.past = past_years * YEAR
        years = past_years + FUTURE_YEARS

        km = 105 * cdist(*[np.column_stack([self.latitude, self.longitude])] * 2)
        exposure = 0.08**2 * np.exp(-km / 60) + 0.05**2 * np.eye(places)
        means = 4.6 * np.exp(np.linalg.cholesky(exposure) @ rng.standard_normal(places))

        regional = lfilter([0.6], [1, -0.8], rng.standard_normal((2, 1, years * YEAR)))
        local = 0.25 * rng.standard_normal((2, places, years * YEAR))
        weather = np.hypot(*(regional + local)) / 1.29
        season = 1 + 0.17 * np.cos(2 * np.pi * (np.arange(years * YEAR) / YEAR + rng.random()))
        annual = 0.053 * rng.standard_normal(years)
        annual = annual + own_years_sd * rng.standard_normal((places, years))
        self.speed = means[:, None] * weather * season * np.exp(annual).repeat(YEAR, axis=1)

        self.log_shelter = 0.11 * rng.standard_normal(places)
        self.shear_error = np.hypot(0.025, 0.04) * rng.standard_normal(places)
        self.calibration = np.exp(0.02 * rng.standard_normal())

    def at_height(self, place, height):
        speed = self.speed[place]
        if height > 10:
            speed = speed + profile(height, len(speed)).gain(speed)
        shelter = self.log_shelter[place] * max(1 - np.log(height / 10) / np.log(8), 0)
        return speed * np.exp(shelter) * (height / 10) ** self.shear_error[place]

    def measured(self, places, times, height=10):
        speed = np.array([self.at_height(place, height) for place in places]) * self.calibration
        table = pd.DataFrame(
            {"latitude": self.latitude[places], "longitude": self.longitude[places]},
            [f"P{place}" for place in places],
        )
        time = pd.date_range("2001-01-01 06:00", periods=self.past, freq="6h")
        return windfield.Network.from_arrays(
            table.assign(height=height), time[times], STEP, speed=speed[:, : self.past][:, times]
        )

    def site(self, place):
        return self.latitude[place], self.longitude[place]

    def future_energy(self, place):
        speed = self.at_height(place, HUB)[self.past :]
        gross = 8.76 * np.interp(speed, TURBINE.speed, TURBINE.power, left=0, right=0).mean()
        return gross * NET_SHARE * np.exp(LOSS_SD * self.rng.standard_normal())


def outcomes(world, places, found):
    """For each place: the true energy, P50 and P90."""
    true = [world.future_energy(place) for place in places]
    return np.column_stack([true, found["p50_mwh"], found["p90_mwh"]])


def energy(*arguments, **options):
    return windfield.energy(*arguments, hub_height=HUB, air_density=1.225, **options)


def sites(seed):
    world = World(seed, places=16, past_years=1, own_years_sd=0.015)
    network = world.measured(range(10), slice(None))
    places = range(10, 16)
    return outcomes(world, places, energy(network, [world.site(place) for place in places]))


def sites_with_a_campaign(seed):
    world = World(seed, places=9, past_years=3, own_years_sd=0.015)
    network = world.measured(range(6), slice(None))
    places = range(6, 9)
    campaign = world.measured(places, slice(YEAR // 3), height=60)
    found = energy(network, [world.site(place) for place in places], campaign=campaign)
    return outcomes(world, places, found)


def mast_with_a_reference(seed):
    world = World(seed, places=2, past_years=10, own_years_sd=0.021)
    mast = world.measured([0], slice(YEAR), height=80)
    return outcomes(world, [0], energy(mast, reference=world.measured([1], slice(None))))


@cache
def farm_power():
    """Speeds, and the mean power of a row of three by PyWake alone, over all directions."""
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.site import UniformSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    curves = PowerCtTabular(TURBINE.speed, TURBINE.power, "kW", TURBINE.thrust)
    model = Niayifar_PorteAgel_2016(UniformSite(ti=0.11), WindTurbine("generic", 115, HUB, curves))
    power = model([0, 0, 0], [0, 400, 800], ws=TURBINE.speed).Power.mean(["wt", "wd"]).values / 1000
    return TURBINE.speed, power


def farms(seed):
    """Each turbine's wind differs a little from its farm's, and the wakes from the model's."""
    world = World(seed, places=11, past_years=1, own_years_sd=0.015)
    study = windfield.Study(world.measured(range(8), slice(None)))
    rows = []
    for place in range(8, 11):
        latitude, longitude = world.site(place)
        layout = pd.DataFrame(
            {"latitude": latitude + 0.0036 * np.arange(3), "longitude": longitude}
        )
        farm = study.energy(layout=layout, air_density=1.225).attrs["farm"]
        own = np.exp(0.015 * world.rng.standard_normal((3, 1)))
        speed = own * world.at_height(place, HUB)[world.past :]
        free = TURBINE.output(speed).mean()
        lost = free - np.interp(speed, *farm_power(), left=0, right=0).mean()
        gross = 3 * 8.76 * (free - lost * (1 + 0.25 * world.rng.standard_normal()))
        true = gross * NET_SHARE * np.exp(LOSS_SD * world.rng.standard_normal())
        rows.append([true, farm["p50_mwh"], farm["p90_mwh"]])
    return rows


@pytest.mark.parametrize(
    ("case", "worlds"),
    [(sites, 70), (sites_with_a_campaign, 60), (mast_with_a_reference, 200), (farms, 50)],
)
def test_p50_is_exceeded_half_the_time_and_p90_nine_times_in_ten(case, worlds, monkeypatch):
    # The cross-validation error only goes with the result, and would take a third of the time.
    monkeypatch.setattr("windfield.study.fit.Fit.cross_validation", lambda *arguments: {})
    true, p50, p90 = np.concatenate([case(seed) for seed in range(worlds * MORE)]).T
    # One standard deviation is the way from P50 down to P90, over 1.28.
    scores = 1.2816 * np.log(true / p50) / np.log(p50 / p90)
    print(f"{len(true)} places: {np.mean(true > p50):.0%} above P50, {np.mean(true > p90):.0%} P90")
    # Places in one world share its years, so these limits are some two standard errors wide.
    assert 0.42 <= np.mean(true > p50) <= 0.58
    assert 0.85 <= np.mean(true > p90) <= 0.95
    assert 0.7 <= scores.std() <= 1.15
