"""The errors on real networks, at stations left out, against the figures of peers."""

import numpy as np
import pytest
from support import real, shared

import windfield


def test_hourly_models_on_the_netherlands():
    network = windfield.select(real("netherlands"), end=2023, months=[1, 4, 7, 11])
    scores = windfield.validate(network, methods=[]).hourly_scores
    assert list(scores.loc["kriging", ["rmse", "crps"]]) == pytest.approx([1.46, 0.86], rel=0.03)
    assert scores.loc["auto", "rmse"] <= 1.10
    assert scores.loc["auto", "crps"] <= 0.62
    assert scores["coverage90"].between(0.87, 0.93).all()


@pytest.mark.parametrize("name", ["oita", "pampas", "ireland-daily"])
def test_auto_is_never_clearly_worse_than_kriging(name):
    scores = windfield.validate(real(name), methods=[]).hourly_scores
    assert (
        scores.loc["auto", ["rmse", "crps"]] <= 1.03 * scores.loc["kriging", ["rmse", "crps"]]
    ).all()
    assert 0.87 <= scores.loc["auto", "coverage90"] <= 0.93


@pytest.mark.parametrize(
    ("name", "limit"), [("netherlands", 0.5), ("oita", 0.865), ("pampas", 0.752)]
)
def test_the_default_map(name, limit):
    scores = windfield.validate(real(name), methods="auto", models=[]).map_scores.loc["auto", "all"]
    assert scores["rmse"] <= limit
    assert 0.8 <= scores["nrmse"] <= 1.25
    assert scores["coverage90"] >= 0.8


def test_the_default_map_in_the_alps():
    network = windfield.select(real("switzerland-daytime"), max_height=25)
    network = network.take(np.isfinite(network.speed).sum(axis=1) > 3000)
    cover = shared("terrain/switzerland_landcover.tif")
    terrain = windfield.Terrain(shared("terrain/switzerland_elevation.tif"), land_cover=cover)
    scores = windfield.validate(network, methods="auto", models=[], terrain=terrain).map_scores
    assert scores.loc["auto", "all"]["rmse"] <= 0.87
    assert 0.8 <= scores.loc["auto", "all"]["nrmse"] <= 1.25
