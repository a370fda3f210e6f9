"""IM1, IM2 and IM3 over a whole record: one model a month."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.tasks import run_tasks
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.height.laws import one_seventh_factor
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.diurnal.days import DiurnalOptions, Month, months_of
from windfield.models.hourly.diurnal.month import MonthModel
from windfield.models.hourly.diurnal.priors import Priors
from windfield.models.hourly.diurnal.search import find_mode, restore_mode
from windfield.models.hourly.kriging import NO_OVERLAP
from windfield.network.network import Network, places_of

# DIC chooses among this many harmonics and fewer; the sixth has a period of four hours.
_MOST_HARMONICS = 6
# The order of IM1's AR process and the Matérn's ν, unless they are given.
_DEFAULT_AR_ORDER = 1
_DEFAULT_SMOOTHNESS = 1.0
# In m/s. It gives the priors a scale even in a month of constant speeds.
_LEAST_SPEED_SD = 0.1


def _fit_month(
    name: str, options: DiurnalOptions, points: Array, job: tuple[Month, dict[str, Any] | None]
) -> MonthModel:
    """Fit the model of this ``name``. The ``job`` is a month, and its stored mode if it has one."""
    month, stored_mode = job
    offset = float(np.nanmean(month.speed))
    values = month.speed - offset
    speed_sd = float(np.nanstd(month.speed))
    _, days, steps = values.shape

    ar_order = 0
    if name == "im1":
        ar_order = options.ar_order or _DEFAULT_AR_ORDER
    priors = Priors(
        points=points[month.stations],
        days=days,
        daily_fields=name == "im3",
        ar_order=ar_order,
        smoothness=options.smoothness or _DEFAULT_SMOOTHNESS,
        speed_sd=max(speed_sd, _LEAST_SPEED_SD),
    )

    harmonics = options.most_harmonics(steps, _MOST_HARMONICS)
    if stored_mode is None:
        mode = find_mode(values, priors, harmonics, choose=options.harmonics is None)
    else:
        mode = restore_mode(values, priors, **stored_mode)
    return MonthModel(values, offset, priors, mode)


@dataclass(frozen=True)
class IntegrativeModel:
    """Y(s, d, t) = β₀ + Σ (β₁ₗ sin + β₂ₗ cos)(2πℓt/24) + ε: equations 1 to 14 of Jang and Byon.

    Y is the speed at 10 m at site s, on day d and at hour t. ``times`` counts the network's times.
    """

    frame: Frame
    times: int
    months: list[tuple[Month, MonthModel]]

    @classmethod
    def fit(
        cls,
        name: str,
        options: DiurnalOptions,
        network: Network,
        modes: Mapping[str, Any] | None = None,
    ) -> "IntegrativeModel":
        """Fit "im1", "im2" or "im3". The ``modes`` of an earlier fit spare the search."""
        frame = Frame.around(places_of(network))
        months = list(months_of(network))
        if not months:
            raise InputError(NO_OVERLAP)
        stored_modes = modes or {}
        jobs = [(month, stored_modes.get(month.label)) for month in months]
        fit = partial(_fit_month, name, options, frame.points(places_of(network)))
        models = run_tasks(fit, jobs, f"Fitting {name}")
        fitted_months = list(zip(months, models, strict=True))
        return cls(frame, len(network.time), fitted_months)

    @property
    def modes(self) -> dict[str, Any]:
        """What the search found, by month, as plain values."""
        return {
            month.label: {
                "rows": model.mode.rows.tolist(),
                "log_noise": float(model.mode.log_noise),
                "converged": model.mode.converged,
            }
            for month, model in self.months
        }

    def predict(self, sites: Places) -> SpeedDistribution:
        """The speed, site × time: equations 19 and 20, cut off at zero.

        The persistent part is the uncertainty of the month's mean daily cycle.
        """
        work = partial(MonthModel.predict, targets=self.frame.points(sites))
        models = [model for _, model in self.months]
        by_month = run_tasks(work, models, "Predicting")

        shape = (len(sites), self.times)
        mean = np.full(shape, np.nan)
        variance = np.full(shape, np.nan)
        persistent_variance = np.full(shape, np.nan)
        for (month, _), moments in zip(self.months, by_month, strict=True):
            mean[:, month.times] = month.at_times(moments.mean)
            variance[:, month.times] = month.at_times(moments.variance)
            persistent_variance[:, month.times] = month.at_times(moments.persistent_variance)

        persistent_sd = np.sqrt(persistent_variance.clip(0))
        at_10_m = SpeedDistribution(mean, np.sqrt(variance), persistent_sd)
        return at_10_m.times(one_seventh_factor(sites.height)[:, None])

    def scenarios(
        self, sites: Places, count: int, rng: np.random.Generator, new_days: bool
    ) -> Array:
        """Speeds in m/s, site × scenario × time. Months are drawn apart, as they are fitted."""
        targets = self.frame.points(sites)
        at_10_m = np.full((len(sites), count, self.times), np.nan)
        for month, model in self.months:
            by_day = model.scenarios(targets, count, rng, new_days)
            at_10_m[:, :, month.times] = month.at_times(by_day)
        height_factor = one_seventh_factor(sites.height)
        return np.asarray(np.maximum(at_10_m, 0.0) * height_factor[:, None, None])

    def describe(self) -> dict[str, Any]:
        """Each month's posterior summaries."""
        return {"months": {month.label: model.describe() for month, model in self.months}}
