"""Errors on real networks, at stations left out with everything refitted."""

from dataclasses import replace

import numpy as np
import pandas as pd

import windfield
from benchmarks.harness import plane, real, shared, show
from windfield.energy_yield.mcp import METHODS, correct
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.geo.water import SCALES_KM, water_shares
from windfield.geostat.covariance import Covariance
from windfield.geostat.fitting import fit_many, lag_weights
from windfield.geostat.shapes import SHAPES, classify
from windfield.geostat.variogram import PairBins, default_edges
from windfield.io.places import read_sites
from windfield.models.hourly.auto import AutoSeries
from windfield.network.vectors import turning
from windfield.validation.scores import map_scores

NETWORKS = (
    "netherlands",
    "switzerland-daytime",
    "oita",
    "pampas",
    "rio-grande-do-sul",
    "ireland-daily",
    "netherlands-decade",
)


def _with_terrain(name):
    """In Switzerland: sensors up to 25 m with over 3,000 hours, and its two rasters."""
    if name != "switzerland-daytime":
        return real(name), None
    network = windfield.select(real(name), max_height=25)
    rasters = (
        shared("terrain/switzerland_elevation.tif"),
        None,
        shared("terrain/switzerland_landcover.tif"),
    )
    return network.take(np.isfinite(network.speed).sum(axis=1) > 3000), windfield.Terrain(*rasters)


def _pykrige_rmse(network, rows):
    from pykrige.ok import OrdinaryKriging

    points, means = (
        plane(network)[network.stations.index.get_indexer(rows["station"])],
        rows["observed"].to_numpy(),
    )
    errors = [
        OrdinaryKriging(*np.delete(points, i, 0).T, np.delete(means, i), "spherical").execute(
            "points", *points[i]
        )[0][0]
        - mean
        for i, mean in enumerate(means)
    ]
    return np.sqrt(np.mean(np.square(errors)))


def maps():
    """RMSE of the whole record's mean in m/s, and how honest auto is about it."""
    table = {}
    for name in NETWORKS:
        network, terrain = _with_terrain(name)
        found = windfield.validate(network, models=[], terrain=terrain)
        scores = found.map_scores.xs("all", level="period")
        table[name] = {
            **scores["rmse"],
            "PyKrige": _pykrige_rmse(network, found.whole_record("auto")),
        }
        table[name] |= scores.loc["auto", ["stations", "nrmse", "coverage90"]].to_dict()
    show(pd.DataFrame(table).T)


def inland():
    """RMSE of the mean in m/s at the stations with under 5% of water within 10 km."""
    columns = ["station", "latitude", "longitude", "elevation", "mean_speed"]
    usa = pd.read_csv(shared("networks/usa-means/means.csv"), usecols=columns)
    networks = {name: real(name) for name in ("netherlands", "rio-grande-do-sul")}
    table = {}
    for name, network in (networks | {"usa-means": windfield.read(usa)}).items():
        is_inland = (
            water_shares(network.stations["latitude"], network.stations["longitude"])[
                :, SCALES_KM.index(10)
            ]
            < 0.05
        )
        whole = windfield.validate(network, models=[])
        alone = windfield.validate(network.take(is_inland), models=[])
        for what, found, scored in (
            ("all", whole, network.stations.index),
            ("inland, from all", whole, network.stations.index[is_inland]),
            ("inland, from inland", alone, network.stations.index[is_inland]),
        ):
            rows = found.maps[(found.maps["period"] == "all") & found.maps["station"].isin(scored)]
            scores = {
                method: map_scores(*part[["observed", "predicted", "sd"]].to_numpy().T)
                for method, part in rows.groupby("method", sort=False)
            }
            table[name, what] = {method: each["rmse"] for method, each in scores.items()}
            table[name, what] |= {k: scores["auto"][k] for k in ("stations", "nrmse", "coverage90")}
        print(f"{name}: {whole.folds}")
    show(pd.DataFrame(table).T)


def roughness():
    """The default map of the Dutch networks with RIVM's roughness, and with the vanes reversed."""
    terrain = windfield.Terrain(roughness=shared("terrain/netherlands_roughness.tif"))
    network = real("netherlands")
    direction = network.data["direction"]
    networks = {
        "netherlands": network,
        "without directions": replace(
            network, data=network.data.assign(direction=direction * np.nan)
        ),
        "directions reversed": replace(
            network, data=network.data.assign(direction=(direction + 180) % 360)
        ),
        "netherlands-decade": real("netherlands-decade"),
    }
    table = {}
    for name, each in networks.items():
        found = windfield.validate(each, methods="auto", models=[], terrain=terrain)
        table[name] = found.map_scores.loc["auto", "all"][["rmse", "nrmse", "coverage90"]]
    show(pd.DataFrame(table).T)


def series():
    """The default model and hourly kriging."""
    four = windfield.select(real("netherlands", end=2023), months=[1, 4, 7, 11])
    networks = {"netherlands, four months": four} | {name: real(name) for name in NETWORKS}
    scores = {name: windfield.validate(n, methods=[]).hourly_scores for name, n in networks.items()}
    show(pd.concat(scores)[["rmse", "crps", "coverage90"]])


def sites():
    """Power density, direction and energy at each netherlands station, at 10 m without losses."""
    network, rows = real("netherlands"), []
    plain = {"hub_height": 10, "losses": {}, "long_term": "none"}
    for row, (station, place) in enumerate(network.stations.iterrows()):
        others, site = (
            windfield.select(network, exclude=station),
            tuple(place[["latitude", "longitude", "elevation"]]),
        )
        found, speed = windfield.predict(others, site).isel(site=0), network.speed[row]
        nearest = distances_km(network.stations[row : row + 1], others.stations).argmin()
        errors = np.abs(
            turning([found["direction"], others.direction[nearest]], network.direction[row])
        )
        errors = errors[:, (speed > 3) & np.isfinite(errors).all(axis=0)].mean(axis=1)
        ours, true = (
            windfield.energy(others, site, **plain),
            windfield.energy(network, only=station, **plain),
        )
        rows.append(
            {
                "density": _power_density(others, site),
                "true density": 0.6125 * np.nanmean(speed**3),
                "direction error": errors[0],
                "nearest station's": errors[1],
                "p50": ours["p50_mwh"].item(),
                "true energy": true["gross_mwh"].item(),
                "above p90": true["gross_mwh"].item() > ours["p90_mwh"].item(),
            }
        )
    table = pd.DataFrame(rows)
    show(table.mean())
    for ours, true in (("density", "true density"), ("p50", "true energy")):
        ratios = table[ours] / table[true]
        print(
            f"{ours}: ratio of means {table[ours].sum() / table[true].sum():.3f}, "
            f"median ratio {ratios.median():.3f}, mean ratio {ratios.mean():.3f}"
        )


def _power_density(network, site):
    fitted = AutoSeries.fit(network)
    speed = fitted.predict(Places.of(read_sites(site)))
    return 0.6125 * np.nanmean(speed.given_site_mean().moment(3))


def long_term():
    """The ten-year mean from campaigns that start every second month of 2023: RMS error in %."""
    network, table = real("netherlands-decade"), {}
    month = (network.midpoints.year.to_numpy() - 2023) * 12 + network.months - 1
    for length in (1, 3, 12):
        found = []
        for start, row in np.ndindex(6, len(network)):
            speed, others = network.speed[row], np.delete(network.speed, row, axis=0)
            short = np.where((month >= 2 * start) & (month < 2 * start + length), speed, np.nan)
            if np.isfinite(short).sum() > 360 * length:
                others = others[
                    np.isfinite(others + short).sum(axis=1) >= 0.5 * np.isfinite(short).sum()
                ]
                fits = {
                    method: correct(short, others, others, method, 8766) for method in METHODS[:3]
                }
                means = {"none": short} | {method: fit.speed for method, fit in fits.items()}
                errors = {
                    key: np.nanmean(mean) / np.nanmean(speed) - 1 for key, mean in means.items()
                }
                found.append(
                    errors | {f"stated for {m}": fits[m].uncertainty.sd for m in METHODS[:2]}
                )
        table[f"{length} months"] = 100 * (pd.DataFrame(found) ** 2).mean() ** 0.5
    show(pd.DataFrame(table).T)


def classes():
    """Shares of 1,000 simulated fields in each class, on a square of 300 km."""
    rng, table = np.random.default_rng(0), {}
    for count in (18, 47, 150):
        points = rng.uniform(0, 300, (count, 2))
        bins, noise = PairBins.of(points, default_edges(points)), rng.standard_normal((count, 1000))
        truths = {
            "range 80 km": np.linalg.cholesky(Covariance.of("spherical", 1, 80, 0.1).among(points))
            @ noise,
            "noise": noise,
            "trend": noise + points[:, :1] / 50,
        }
        for truth, fields in truths.items():
            found = bins.estimate(fields[None])
            shapes = classify(found, bins)
            table[count, truth] = dict(
                zip(SHAPES, np.bincount(shapes, minlength=4) / 1000, strict=True)
            )
            if truth.startswith("range"):
                lag = np.nan_to_num(found.pooled().lag[0])
                ranges = fit_many(
                    lag, found.gamma, lag_weights(lag, found.pairs), "spherical"
                ).range
                table[count, truth]["median range"] = np.median(ranges[shapes == 0])
    show(pd.DataFrame(table).T)


CASES = [maps, inland, roughness, series, sites, long_term, classes]
