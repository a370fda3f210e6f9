"""Masts that saw other times, stand far off or read wrongly must not spoil a good one's answer."""

import numpy as np
import pytest
from support import network_of

import windfield
from windfield import InputError

SITE = (52.0, 10.0)
HOURS = 24 * 120
WEATHER = 8 * np.random.default_rng(0).weibull(2.2, 4 * HOURS)
# A stormy spell, a usual one, and two more that only a reference sees.
WEATHER[:HOURS] *= 1.3


def mast(name, first, last, latitude=SITE[0], speed=WEATHER, height=80, **columns):
    hours = np.arange(len(speed))
    seen = np.where((hours >= first) & (hours < last), speed, np.nan)
    place = {"latitude": latitude, "longitude": SITE[1]}
    network = network_of(seen, height=height, mast=name, **place, **columns)
    return network.with_data(network.data.assign_coords(station=[name]))


def energy(*masts, at=SITE, **options):
    network = windfield.read(list(masts), flags=False)
    return windfield.energy(network, at, hub_height=80, **options)


def warned(result):
    return " ".join(result.attrs["warnings"])


OWN = mast("own", HOURS, 2 * HOURS)


@pytest.mark.parametrize(("shared", "usual_chance"), [(1, 0.5), (6, 0.7)])
def test_a_few_shared_hours_link_no_masts(shared, usual_chance):
    by_chance = WEATHER.copy()
    by_chance[HOURS:] *= usual_chance
    apart = energy(OWN, mast("early", 0, HOURS, 52.1))
    touching = energy(OWN, mast("early", 0, HOURS + shared, 52.1, by_chance))
    assert touching["p50_mwh"].item() == pytest.approx(apart["p50_mwh"].item(), rel=0.03)
    assert touching["p90_mwh"].item() == pytest.approx(apart["p90_mwh"].item(), rel=0.03)


def test_a_reference_links_masts_that_ran_one_after_the_other():
    reference = mast("long", 0, 4 * HOURS, 52.3)
    found = energy(OWN, mast("early", 0, HOURS, 52.05), reference=reference)
    as_one = energy(mast("own", 0, 2 * HOURS), reference=reference)
    assert found["hub_speed"].item() == pytest.approx(as_one["hub_speed"].item(), rel=0.01)


def test_a_mast_in_another_country_lends_neither_hours_nor_years():
    found = energy(OWN, mast("far", 0, HOURS + 1000, 45.0))
    alone = energy(OWN)
    for name in ("p50_mwh", "p90_mwh", "years"):
        assert found[name].item() == pytest.approx(alone[name].item(), rel=0.002)


def test_a_map_far_beyond_a_lone_mast_is_warned_of():
    assert "The map reaches" in warned(windfield.map(OWN, extent=(50, 8, 54, 12), cell=50))
    assert "The map reaches" not in warned(
        windfield.map(OWN, extent=(51.9, 9.9, 52.1, 10.1), cell=5)
    )


def test_a_crests_wind_is_not_carried_into_the_valley():
    crest = mast("crest", HOURS, 2 * HOURS, elevation=1500)
    assert "below crest" not in warned(energy(crest, at=(52.05, 10, 1400)))
    assert "below crest" in warned(energy(crest, at=(52.05, 10, 1200)))
    with pytest.raises(InputError, match="1,000 m below crest"):
        energy(crest, at=(52.05, 10, 500))


def test_an_impossible_shear_is_not_carried_to_the_hub():
    place = {"latitude": SITE[0], "longitude": SITE[1], "mast": "M"}
    both = network_of([0.4 * WEATHER, WEATHER], height=[10, 20], **place)
    found, upper = (windfield.energy(each, hub_height=140) for each in (both, both.take([1])))
    assert found["hub_speed"].item() == pytest.approx(upper["hub_speed"].item(), rel=0.02)


@pytest.mark.parametrize("order", [1, -1])
def test_a_model_counts_by_its_weight_whichever_file_comes_first(order):
    model = mast("model", HOURS, 2 * HOURS, 52.5, 1.1 * WEATHER, modelled=1)
    network = windfield.read([OWN, model][::order], flags=False)
    study = windfield.Study(network)
    assert study.predict(SITE, height=80)["sd"].max() < 0.05
    assert "is a model's" not in warned(study.energy(SITE, hub_height=80))
    low = mast("low", HOURS, 2 * HOURS, 52.0, height=5)
    assert "is a model's" in warned(energy(*[low, model][::order], at=(52.5, 10)))


def test_a_campaign_of_one_shared_hour_moves_nothing_and_is_warned_of():
    rng = np.random.default_rng(1)
    speed = 0.65 * WEATHER[: HOURS + 1] * rng.lognormal(0, 0.15, (6, HOURS + 1))
    latitude, longitude = (SITE + rng.uniform(-0.4, 0.4, (6, 2))).T
    stations = network_of(speed, latitude=latitude, longitude=longitude)
    without = windfield.energy(stations, SITE, hub_height=80)
    found = windfield.energy(stations, SITE, hub_height=80, campaign=OWN)
    assert found["p50_mwh"].item() == pytest.approx(without["p50_mwh"].item(), rel=0.01)
    assert "were not used" in warned(found)
