"""The one path from the wind at a place to its yield, for masts and sites alike.

the weather at the hub → long term → weighed mean → air → power curve → losses → P50 and P90
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windfield.climate import rose
from windfield.climate.sample import SPEED_BINS
from windfield.core.arrays import Array, group_mean, known_mean, ratio
from windfield.core.messages import Message, Severity, note, option, warning
from windfield.core.units import SECTORS
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.long_term import LongTermSample, long_term_sample
from windfield.energy_yield.reference import Correction, Reference
from windfield.energy_yield.representativeness import Representativeness, representativeness
from windfield.energy_yield.uncertainty import SpeedBudget, Uncertainty
from windfield.energy_yield.yields import (
    MWH_A_YEAR_PER_KW,
    HubWind,
    YieldRisk,
    annual_yield,
    calm_spells,
    mean_power,
)
from windfield.geo.places import Places
from windfield.height.constants import LEAST_HEIGHT_IN_ROUGHNESS
from windfield.height.hourly import monthly_factors, through_the_year
from windfield.height.laws import LogLaw, shear_exponent
from windfield.models.distribution import SpeedDistribution
from windfield.models.hourly.frequencies import sector_table
from windfield.network.network import Network
from windfield.transfer.obstacles import SHELTER_SD
from windfield.transfer.opinion import BACKGROUNDS
from windfield.transfer.weather import Weather
from windfield.transfer.weighing import LongTerm, Opinions, Weighed


@dataclass(frozen=True)
class WindRecord:
    """The ``weather`` at one hub on the times of ``network``, and the ``opinions`` of its mean.

    ``speed`` is that weather as the energy takes it. ``place`` is on the sun's clock.
    ``ground`` is the elevation in m, or NaN, and ``density`` is
    the air's at the hub in kg/m³. ``has_shear`` says whether measured shear leads the way up.
    ``shelter`` is the factor by which obstacles slow each time, which the others do not hold yet.
    """

    place: Places
    network: Network
    utc_offset: float
    weather: Weather
    speed: SpeedDistribution
    opinions: Opinions
    ground: float
    density: Array
    has_shear: bool
    shelter: Array

    @property
    def sheltered(self) -> SpeedDistribution:
        """The ``speed`` behind any obstacles."""
        return self.speed.times(self.shelter)

    @property
    def name(self) -> str:
        """The site's or the mast's."""
        return str(self.place.names[0])

    @property
    def is_in_order(self) -> bool:
        """Whether the days follow each other. Among typical years, a site's are only a sample."""
        return not (self.network.is_typical_year and "network" in self.opinions.kinds)


@dataclass(frozen=True)
class WindAtHub:
    """The wind behind a yield. Member i of the ``long_term`` is the record's time ``source[i]``.

    ``correction`` leads from the record to the long term, whose mean is ``weighed``. ``mean_sd`` is
    that mean's standard deviation with the measurement's, as a share. ``mcp`` is the record's
    pairing with a reference, if there is one.
    """

    record: WindRecord
    long_term: HubWind
    source: Array
    correction: LongTerm
    weighed: Weighed
    mean_sd: float
    mcp: Correction | None

    @property
    def median(self) -> HubWind:
        """The long term in the median wind, in which P50 is taken."""
        return replace(self.long_term, speed=self.long_term.speed.times(self.weighed.to_median[0]))


@dataclass(frozen=True)
class PlaceYield:
    """One place's figures, by the names of the results, with its notes and warnings.

    ``name`` and ``ground`` are those of its :class:`WindRecord`. The ``wind`` is large,
    and is let go where it is not shown.
    """

    name: str
    ground: float
    values: dict[str, Any]
    notes: list[Message]
    warnings: list[Message]
    wind: WindAtHub | None
    risk: YieldRisk

    def tell(self, messages: Iterable[Message]) -> None:
        """Add each message to the notes or the warnings, by its severity."""
        for message in messages:
            (self.notes if message.severity is Severity.NOTE else self.warnings).append(message)


def _long_term_density(record: WindRecord, sample: LongTermSample, corrected: bool) -> Array:
    """An analogue may come from another season, so over the long term the air follows the month."""
    if not corrected:
        return np.asarray(record.density[sample.source])
    density = np.where(np.isnan(record.weather.base), np.nan, record.density)
    by_month = group_mean(density, record.network.months - 1, 12)
    return np.asarray(np.nan_to_num(by_month, nan=float(known_mean(density)))[sample.months - 1])


def _change_of_season(record: WindRecord, sample: LongTermSample, hub_height: float) -> Array:
    """An analogue must take the profile of the month and the speed that it stands for."""
    network = record.network
    speed = record.weather.base
    place = record.place.at_height(record.weather.base_height)
    source_months = network.months[sample.source] - 1
    if not network.has_hours:
        factors = monthly_factors(place, hub_height, np.full(12, sample.moment(speed)))
        return np.asarray(factors[sample.months - 1] / factors[source_months])
    step = through_the_year(place, hub_height)
    hours = network.local_hours(0.0)[sample.source]
    wanted = step.hourly_factor(sample.of(speed), 24 * (sample.months - 1) + hours)
    return np.asarray(wanted / step.hourly_factor(speed[sample.source], 24 * source_months + hours))


def _sector_frequency(record: WindRecord, sample: LongTermSample, hub: SpeedDistribution) -> Array:
    direction = record.weather.direction[sample.source]
    direction_sd = record.weather.direction_sd[sample.source]
    if np.nanmax(direction_sd) > 0:
        return sector_table(hub, direction, direction_sd, sample.weights)
    return rose.sector_frequencies(hub.location, direction, SECTORS, SPEED_BINS, sample.weights)


def _correction_note(name: str, correction: Correction, factor: float) -> Message:
    references, prediction = correction.references, correction.prediction
    days = correction.shared_days
    text = (
        f"{name}: corrected to {references.period} by {prediction.method}, from {days:,.0f} shared "
        f"days, with a correlation of {prediction.correlation:.2f} and a factor of {factor:.3f}."
    )
    return note("long-term-corrected", text)


def _fallback_warnings(reference: Reference | None, correction: Correction | None) -> list[Message]:
    if reference is None or correction is None or not reference.method.startswith("sector"):
        return []
    if correction.prediction.method.startswith("sector"):
        return []
    text = (
        f"{option('long_term', reference.method)} needs directions, and the reference has none. So "
        f"plain {reference.method.removeprefix('sector-')} was used."
    )
    return [warning("no-sectors", text)]


def _speed_budget(
    record: WindRecord, weighed: Weighed, period: Representativeness, sheltering: float
) -> SpeedBudget:
    """The weighing's variances, by the sources of uncertainty that the results name."""
    opinions = record.opinions
    is_modelled = bool(opinions.is_modelled[0])
    # A map's error is fitted to its stations, and a mast at its own place has none.
    is_estimated = opinions.kinds[0] == "network" or weighed.site_variance[0] < 1e-10
    site_sd, vertical_sd, period_sd = np.sqrt(
        [weighed.site_variance[0], weighed.vertical_variance[0], weighed.period_variance[0]]
    )
    budget = SpeedBudget(
        site_mean=Uncertainty(
            np.hypot(site_sd, SHELTER_SD * np.log(sheltering)),
            estimated=is_estimated and not is_modelled,
        ),
        long_term=replace(period.long_term, sd=period_sd),
        interannual=period.interannual,
        vertical=Uncertainty(vertical_sd, estimated=record.has_shear and not is_modelled),
    )
    if record.network.marked("modelled").all():
        return replace(budget, measurement=Uncertainty(0.0, estimated=False))
    return budget


def _background_values(opinions: Opinions, weighed: Weighed) -> dict[str, float]:
    """The measurements' and any background's long-term mean, by the names of the results."""
    if not opinions.is_background.any():
        return {}
    values = {"hub_speed_stations": weighed.measured_mean[0]}
    for column in np.flatnonzero(opinions.is_background).tolist():
        kind = opinions.kinds[column]
        values[f"hub_speed_{kind}"] = weighed.means[0, column]
        values[f"{kind}_weight"] = weighed.weights[0, column]
    return values


def _vertical_note(record: WindRecord, installation: Installation, exponent: float) -> Message:
    law = "the stability of the air, with a roughness from the terrain or the water mask"
    if installation.shear_law is not None:
        law = "the given law"
    elif record.has_shear:
        whose = "the model's own" if record.opinions.is_modelled[0] else "its measured"
        law = f"the stability of the air, corrected by {whose} shear"
    models = [f"the {kind}" for kind in record.opinions.kinds if kind in BACKGROUNDS]
    weighed = f", and then weighed against {' and '.join(models)}" if models else ""
    text = (
        f"{record.name}: from {record.weather.base_height:.3g} to {installation.hub_height:g} m by "
        f"{law}, an exponent of {exponent:.2f}{weighed}."
    )
    return note("vertical-extrapolation", text)


def _low_height_warnings(record: WindRecord, installation: Installation) -> list[Message]:
    """Warn where the user's log law is not the one that was used."""
    law = installation.shear_law
    height = min(record.weather.base_height, installation.hub_height)
    if not isinstance(law, LogLaw):
        return []
    least = LEAST_HEIGHT_IN_ROUGHNESS * float(np.max(law.roughness))
    if height >= least:
        return []
    text = (
        f"{record.name}: the log law holds only from {LEAST_HEIGHT_IN_ROUGHNESS:g} roughness "
        f"lengths up, so at {height:.3g} m the roughness was taken as "
        f"{height / LEAST_HEIGHT_IN_ROUGHNESS:.2g} m. Give a smaller {option('roughness_length')}, "
        "or measure higher."
    )
    return [warning("below-log-law", text)]


def place_yield(
    record: WindRecord, installation: Installation, reference: Reference | None
) -> PlaceYield:
    """The yield of the turbine at one place, with its uncertainty."""
    network, name, weather = record.network, record.name, record.weather
    known = np.isfinite(weather.base)

    # The long term, by the wind where it is best known.
    correction = reference.correct(network, weather.base, record.place) if reference else None
    sample = long_term_sample(network, weather.base, correction)
    period = representativeness(name, network, weather.base, sample, correction)
    long_term_base = sample.moment(weather.base)

    # The same sample at the hub.
    at_hub = record.speed[sample.source].times(sample.scale)
    if correction is not None and installation.shear_law is None:
        at_hub = at_hub.times(_change_of_season(record, sample, installation.hub_height))
    sample_mean = at_hub.mean @ sample.weights
    long_term = LongTerm(float(sample_mean / known_mean(record.speed.mean)), period.long_term.sd)

    # The sources are weighed for the long-term mean, and the sample is set to that.
    weighed = record.opinions.over_long_term(long_term)
    open_speed = float(weighed.mean[0])
    in_the_open = at_hub.times(open_speed / sample_mean)
    at_hub = in_the_open.times(record.shelter[sample.source])
    sheltering = float(
        np.nan_to_num(
            ratio(at_hub.mean @ sample.weights, in_the_open.mean @ sample.weights), nan=1.0
        )
    )
    hub_speed = open_speed * sheltering
    hours = network.local_hours(record.utc_offset)[sample.source] if network.has_hours else None
    density = _long_term_density(record, sample, correction is not None)
    mean_wind = HubWind(at_hub, sample.weights, sample.months, hours, network.step, density)

    # Energy is far from linear in speed, so P50 is taken in the median wind.
    speed_budget = _speed_budget(record, weighed, period, sheltering)
    mean_sd = speed_budget.of_long_term_mean
    wind = WindAtHub(record, mean_wind, sample.source, long_term, weighed, mean_sd, correction)
    values, risk = annual_yield(
        wind.median, speed_budget, installation.turbine, installation.losses
    )

    # What goes with it.
    # A model moves the level at every height, which is no shear.
    rise = float(weighed.measured_mean[0]) / long_term_base
    exponent = shear_exponent(rise, installation.hub_height, weather.base_height)
    factor = 1.0 if correction is None else float(long_term_base / weather.base[known].mean())
    values |= {
        "hub_speed": hub_speed,
        "shear_used": exponent,
        "long_term_factor": factor,
        "years": period.years,
        "utc_offset": record.utc_offset,
        **_background_values(record.opinions, weighed),
    }
    if installation.obstacles is not None:
        unsheltered = replace(mean_wind, speed=in_the_open.times(weighed.to_median[0]))
        free = mean_power(unsheltered, installation.turbine) * MWH_A_YEAR_PER_KW
        values["obstacle_loss"] = round(
            1 - float(np.nan_to_num(ratio(values["gross_mwh"], free), nan=1.0)), 12
        )
    if np.isfinite(weather.direction).any():
        values["sector_frequency"] = _sector_frequency(record, sample, at_hub)
    if network.has_hours and record.is_in_order:
        # Spells need the times in their true order, which only the record has.
        series = record.sheltered[known].with_time_mean(hub_speed)
        cut_in = installation.turbine.limits[0]
        values |= calm_spells(series, network.slots[known], network.step, cut_in)

    notes = [_vertical_note(record, installation, exponent)] if np.isfinite(exponent) else []
    if correction is not None:
        values["long_term_correlation"] = correction.prediction.correlation
        notes.append(_correction_note(name, correction, factor))
    warnings = [*period.warnings, *_low_height_warnings(record, installation)]
    warnings += _fallback_warnings(reference, correction)
    return PlaceYield(name, record.ground, values, notes, warnings, wind, risk)
