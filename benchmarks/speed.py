"""Each step beside its peer, with a check that the answers agree."""

from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.spatial.distance import pdist

import windfield
from benchmarks.harness import SITE, Absent, compare, plane, process, r_script, real, shared, timed
from benchmarks.nuts import im2_against_nuts
from windfield.climate.likelihood import Intervals, fit_groups
from windfield.core.tasks import serial_blas
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.covariance import Covariance
from windfield.geostat.kriging import Kriging
from windfield.geostat.shapes import classify
from windfield.geostat.variogram import PairBins, default_edges
from windfield.models.hourly.diurnal.days import DiurnalOptions
from windfield.models.registry import series_fit
from windfield.study.variograms.spatial import fit_each

COVARIANCE = Covariance.of("exponential", 2, 50, 0.3)


def reading():
    """48 KNMI archives, to speeds and directions on one time axis."""
    folder = shared("networks/netherlands-raw")

    def with_pandas():
        table = pd.concat(
            pd.read_csv(f, skiprows=31, skipinitialspace=True) for f in folder.iterdir()
        )
        table["time"] = pd.to_datetime(table["YYYYMMDD"], format="%Y%m%d") + pd.to_timedelta(
            table["HH"], "h"
        )
        return table.pivot(index="time", columns="# STN", values=["FH", "DD"])

    ours, network = timed(lambda: windfield.read(folder, flags=False))
    theirs, table = timed(with_pandas)
    np.testing.assert_allclose(network.speed, table["FH"].reindex(network.time).T / 10)
    compare("reading", ours, "pandas", theirs)
    compare("with quality flags", timed(lambda: windfield.read(folder))[0], "pandas", theirs)


def weibull():
    """Every station's fits by month and by hour, netherlands: as recorded, and less rounded."""
    network = real("netherlands")
    groups = np.stack([network.months - 1, 12 + network.local_hours(0)])
    dither = np.random.default_rng(0).uniform(-0.5, 0.5, network.speed.shape)
    for what, speeds in {
        "whole m/s": network.speed,
        "0.1 m/s": (network.speed + dither).round(1),
        "unrounded": network.speed + dither,
    }.items():
        samples = [(speed[speed > 0], groups[:, speed > 0]) for speed in speeds]
        parts = [s[(g == n).any(axis=0)] for s, g in samples for n in range(36)]
        ours, _ = timed(lambda all=samples: [fit_groups(Intervals.of(s), g, 36) for s, g in all])
        theirs, found = timed(lambda all=parts: [stats.weibull_min.fit(p, floc=0) for p in all], 1)
        exact = np.concatenate([fit_groups(Intervals.of(s, 0.0), g, 36).k for s, g in samples])
        np.testing.assert_allclose(exact, np.array(found)[:, 0], rtol=1e-3)
        compare(f"{len(parts)} fits, {what}", ours, "SciPy", theirs)


def variograms():
    """The 8,760 hours of 2023, netherlands. GSTools' fits are scaled from 60 hours."""
    import gstools

    network = real("netherlands", end=2023)
    points, edges = plane(network), default_edges(plane(network))

    def estimates():
        return (bins := PairBins.of(points, edges)), bins.estimate(network.speed[None])

    def with_fits():
        bins, found = estimates()
        return fit_each(found, classify(found, bins))

    def fitted(speed):
        model = gstools.Spherical(dim=2)
        return model.fit_variogram(*gstools.vario_estimate(points.T, speed, edges), max_eval=20_000)

    ours, (_, found) = timed(estimates)
    theirs, gammas = timed(
        lambda: [gstools.vario_estimate(points.T, s, edges)[1] for s in network.speed.T], 1
    )
    np.testing.assert_allclose(np.nan_to_num(found.gamma), gammas, atol=1e-9)
    compare("estimates", ours, "GSTools", theirs)
    theirs = timed(lambda: [fitted(speed) for speed in network.speed.T[::146]], 1)[0] * 146
    compare("with a fit and a class", timed(with_fits)[0], "GSTools", theirs)


def _scattered(count):
    rng, axis = np.random.default_rng(0), np.linspace(0, 300, 500)
    cells = np.stack(np.meshgrid(axis, axis), axis=2).reshape(-1, 2)
    return rng.uniform(0, 300, (count, 2)), rng.normal(5, 1, count), axis, cells


def krige_grid(count):
    points, values, _, cells = _scattered(count)
    return Kriging(COVARIANCE, points, values).predict(cells)


def kriging():
    """Value and variance on 500 × 500 cells, with a given variogram."""
    import gstools
    from pykrige.ok import OrdinaryKriging

    # A first call pays for fresh memory, so the Python peers get as many runs as windfield.
    for count, runs in ((50, 7), (500, 2)):
        points, values, axis, cells = _scattered(count)
        ours, found = timed(
            lambda p=points, v=values, c=cells: Kriging(COVARIANCE, p, v).predict(c), runs
        )
        model = gstools.Exponential(dim=2, var=2, len_scale=50, nugget=0.3)
        first = gstools.krige.Ordinary(model, points.T, values, exact=True)
        second = OrdinaryKriging(
            *points.T, values, "exponential", {"psill": 2, "range": 150, "nugget": 0.3}
        )
        peers = {
            "GSTools": timed(lambda k=first, c=cells: k(c.T, chunk_size=20_000), runs),
            "PyKrige": timed(lambda k=second, a=axis: k.execute("grid", a, a), runs),
        }
        known = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "z": values})
        try:
            code = 'unlist(krige(z~1, ~x+y, known, cells, vgm(2,"Exp",50,.3), debug.level=0)[3:4])'
            peers["gstat"] = r_script(
                code, known=known, cells=pd.DataFrame(cells, columns=["x", "y"])
            )
        except Absent as lack:
            print(f"Without gstat: {lack}")
        for _, result in peers.values():
            np.testing.assert_allclose(np.ravel(result), np.ravel(found), atol=1e-5)
        fastest = min(peers, key=lambda name: peers[name][0])
        peak = process("-c", f"from benchmarks.speed import krige_grid; krige_grid({count})")[1]
        compare(f"{count} stations", ours, fastest, peers[fastest][0], f", peak {peak:.2f} GB")


def leave_one_out():
    """Ordinary kriging of the netherlands means, with the variogram refitted in every fold."""
    from pykrige.ok import OrdinaryKriging

    network = real("netherlands")
    points = plane(network)
    means = np.nanmean(network.speed, axis=1)
    table = network.stations[["latitude", "longitude"]].assign(mean_speed=means).reset_index()
    of_means = windfield.read(table)

    def with_pykrige():
        for row, point in enumerate(points):
            others = np.delete(points, row, 0)
            model = OrdinaryKriging(*others.T, np.delete(means, row), "exponential")
            yield model.execute("points", *point)[0][0]

    ours, found = timed(lambda: windfield.validate(of_means, methods="ordinary", models=[]))
    theirs, predicted = timed(lambda: list(with_pykrige()))
    rmse = found.map_scores["rmse"]["ordinary", "all"]
    peers = np.sqrt(np.mean((predicted - means) ** 2))
    compare("validate", ours, "PyKrige", theirs, f", RMSE {rmse:.2f} against {peers:.2f} m/s")


def _pykrige_series(network):
    """One site's hours, with one variogram that is fitted to all of them.

    PyKrige kriges one field at a time, but its system is set up only where the stations change.
    """
    from pykrige.ok import OrdinaryKriging

    points, site = plane(network), pd.DataFrame([SITE], columns=["latitude", "longitude"])
    x, y, _ = Frame.around(network.stations).points(site).T
    sample = network.speed[:, ::25]
    gamma = [
        np.nanmean((sample[i] - sample[j]) ** 2) / 2 for i, j in combinations(range(len(sample)), 2)
    ]

    def exponential(lag, psill, reach, nugget):
        return nugget + psill * (1 - np.exp(-3 * lag / reach))

    fitted, _ = optimize.curve_fit(
        exponential, pdist(points), gamma, (2, 200, 0.5), bounds=(0, np.inf), nan_policy="omit"
    )
    variogram = dict(zip(("psill", "range", "nugget"), fitted, strict=True))
    models = {}
    for speed in network.speed.T:
        known = ~np.isnan(speed)
        if (key := known.tobytes()) not in models:
            models[key] = OrdinaryKriging(*points[known].T, speed[known], "exponential", variogram)
        models[key].Z = speed[known]
        yield models[key].execute("points", x, y)[0][0]


def hourly():
    """One site's 2023 from 47 stations, fit included."""
    network = real("netherlands", end=2023)
    theirs, means = timed(lambda: list(_pykrige_series(network)), 2)
    for model in ("kriging", "auto"):
        ours, found = timed(partial(windfield.predict, network, SITE, model=model))
        correlation = np.corrcoef(found["mean"][0], means)[0, 1]
        assert correlation > 0.95
        compare(model, ours, "PyKrige", theirs, f", correlation {correlation:.3f}")


def one_more_site():
    """A site's energy on a study that is fitted, against a fresh call; netherlands, two years."""
    network = real("netherlands")
    study = windfield.Study(network)
    study.energy((52.0, 5.0))
    assert study.energy(SITE)["p90_mwh"] == windfield.energy(network, SITE)["p90_mwh"]
    calls = (lambda: study.energy(SITE), lambda: windfield.energy(network, SITE))
    # By turns, since a shared machine's speed drifts.
    again, fresh = np.median([[timed(call, 1)[0] for call in calls] for _ in range(11)], axis=0)
    compare("Study.energy", again, "a fresh windfield.energy", fresh)


def gaps():
    """IM1 to IM3 on 15 stations and one month, fit and prediction, with 10% of hours missing."""
    whole = real("netherlands", end="2023-01")
    site, whole = (
        Places.of(whole.stations[-1:]),
        whole.take(np.flatnonzero(np.isfinite(whole.speed).all(axis=1))[:15]),
    )
    holed = whole.data.assign(
        speed=whole.data["speed"].where(np.random.default_rng(0).random(whole.speed.shape) > 0.1)
    )
    for name in ("im1", "im2", "im3"):
        fit = series_fit(name, DiurnalOptions(harmonics=5))
        with serial_blas():
            full, gappy = (
                timed(lambda n=n, fit=fit: fit(n).predict(site))[0]
                for n in (whole, windfield.Network(holed, 3600))
            )
        print(
            f"{name}: {full:.2f} s whole, {gappy:.2f} s with gaps, {gappy / full:.1f} times as long"
        )


CASES = [
    reading,
    weibull,
    variograms,
    kriging,
    leave_one_out,
    hourly,
    one_more_site,
    gaps,
    im2_against_nuts,
]
