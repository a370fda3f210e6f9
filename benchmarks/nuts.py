"""IM2 beside the same model and priors sampled by NumPyro's NUTS."""

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from benchmarks.harness import compare, process, real, timed
from windfield.core.tasks import serial_blas
from windfield.geo.places import Places
from windfield.models.hourly.diurnal.days import DiurnalOptions
from windfield.models.hourly.diurnal.linear import MEAN_VARIANCE
from windfield.models.hourly.diurnal.priors import JITTER, LOG_NOISE_SD
from windfield.models.registry import series_fit


def _sample(month, target):
    """Draws of the site's speeds, draw × time. The latents are sampled, not integrated out."""
    import jax
    import jax.numpy as jnp
    import numpyro
    from numpyro.distributions import MultivariateNormal, Normal
    from numpyro.infer import MCMC, NUTS

    numpyro.enable_x64()
    priors, basis = month.priors, month.basis
    points, size = np.vstack([priors.points, target]), basis.shape[1]
    log_lags, grid = np.log(np.maximum(cdist(points, points), 1e-9)), np.linspace(-30, 4, 30_000)
    table = np.exp(grid) * special.k1(np.exp(grid))

    def model():
        rows = numpyro.sample("rows", Normal(priors.centre, priors.sd).expand([size, 3]))
        noise = jnp.exp(numpyro.sample("noise", Normal(priors.log_noise_centre, LOG_NOISE_SD)))
        rho = jnp.interp(log_lags - rows[:, 1, None, None], grid, table) + JITTER * np.eye(
            len(points)
        )
        among, cross, variance = rho[:, :-1, :-1], rho[:, :-1, -1], jnp.exp(2 * rows[:, 0])
        fields = numpyro.sample("fields", MultivariateNormal(0.0, variance[:, None, None] * among))
        means = numpyro.sample("means", Normal(0, MEAN_VARIANCE**0.5).expand([size, 1]))
        days = numpyro.sample(
            "days", Normal(means, jnp.exp(rows[:, 2:])).expand([size, priors.days])
        )
        by_day = days.T @ basis.T
        numpyro.sample(
            "speed", Normal((fields.T @ basis.T)[:, None] + by_day, noise), obs=month.values
        )
        # No data bear on the site's own field, so it is drawn afterwards, which mixes far better.
        weights = jnp.linalg.solve(among, cross[..., None])[..., 0]
        unseen = variance * (1 + JITTER - (weights * cross).sum(axis=1)) @ basis.T**2
        numpyro.deterministic("mean", ((weights * fields).sum(axis=1) @ basis.T + by_day).ravel())
        numpyro.deterministic("sd", jnp.tile(jnp.sqrt(unseen + noise**2), priors.days))

    sampler = MCMC(NUTS(model), num_warmup=500, num_samples=1000, progress_bar=False)
    sampler.run(jax.random.PRNGKey(0))
    draws = {name: np.asarray(values) for name, values in sampler.get_samples().items()}
    return month.offset + np.random.default_rng(0).normal(draws["mean"], draws["sd"])


def _fit_and_predict():
    network = real("netherlands", end="2023-01")
    complete = np.flatnonzero(np.isfinite(network.speed).all(axis=1))
    site, network = network.stations.iloc[complete[15:16]], network.take(complete[:15])
    with serial_blas():
        fitted = series_fit("im2", DiurnalOptions(harmonics=5))(network)
        return site, fitted.model, fitted.predict(Places.of(site))


def im2_against_nuts():
    """IM2 with L = 5 on 15 stations in January 2023; one chain of 500 + 1,000 draws.

    Both are timed cold: windfield as a new process that also reads the file, and NumPyro with its
    imports and compilation.
    """
    ours, _ = process("-c", "from benchmarks.nuts import _fit_and_predict as run; run()")
    site, fitted, speed = _fit_and_predict()
    theirs, draws = timed(lambda: _sample(fitted.months[0][1], fitted.frame.points(site)), 1)
    compare("one fit with its prediction", ours, "NumPyro", theirs)
    for level in (0.05, 0.5, 0.95):
        whole, *halves = (
            np.quantile(part, level, axis=0).clip(0) for part in (draws, *np.split(draws, 2))
        )
        gap, chance = speed.quantile(level)[0] - whole, (halves[0] - halves[1]) / 2
        print(
            f"quantile {level}: mean gap {gap.mean():+.3f} m/s, "
            f"RMS {np.sqrt(np.mean(gap**2)):.3f}; "
            f"Monte Carlo error {np.sqrt(np.mean(chance**2)):.3f}"
        )
        assert abs(gap.mean()) < 0.15 * speed.scale.mean()
