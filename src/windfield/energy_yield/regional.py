"""The steps of ``chain.py`` for every cell of a map, where a Weibull stands for the series."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import ndtri

from windfield.climate.cycles import INTERANNUAL_SD
from windfield.climate.weibull import Weibull, weibull_from_moments
from windfield.core.arrays import Array, known_mean, ratio
from windfield.core.messages import Message
from windfield.energy_yield.air import RegionalAir
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.long_term import long_term_sample
from windfield.energy_yield.losses import loss_uncertainty, net_share
from windfield.energy_yield.reference import Reference
from windfield.energy_yield.representativeness import representativeness
from windfield.energy_yield.uncertainty import LIFETIME_YEARS, MEASUREMENT_SD
from windfield.energy_yield.yields import MWH_A_YEAR_PER_KW
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.height.hourly import monthly_factors
from windfield.height.surface import water_share
from windfield.network.network import Network, places_of
from windfield.transfer.weighing import LongTerm

# The axes of the table of capacity factors: Weibull k, Weibull c in m/s, and density in kg/m³.
_SHAPES = np.linspace(0.8, 5, 43)
_SCALES = np.linspace(0.1, 25, 250)
_DENSITIES = np.linspace(0.5, 1.6, 45)
# In m/s, of the sum over each Weibull distribution.
_SPEED_STEP = 0.1
# Keeps the log of a capacity factor finite.
_LEAST_FACTOR = 1e-9


@dataclass(frozen=True)
class _Months:
    """Each calendar month's share of the time, and its mean speed."""

    shares: Array
    means: Array

    @classmethod
    def of(cls, speed: Array, months: Array, weights: Array) -> "_Months":
        shares = np.bincount(months - 1, weights, 12)
        means = ratio(np.bincount(months - 1, speed * weights, 12), shares)
        return cls(shares, np.where(means > 0, means, speed.mean()))

    def factor(self, place: Places, scale: float, height: float) -> float:
        """The mean at ``height`` over that at the place, where speeds are ``scale`` times these."""
        factors = monthly_factors(place, height, scale * self.means)
        return float(np.average(factors, weights=self.shares * self.means))


@dataclass(frozen=True)
class LongTermRatios:
    """A region's long-term mean speed and mean cube of speed, each over that of its record.

    ``sd`` is the standard deviation of the first, as a share. ``months`` are the seasons of the
    record and of the long term, and the ``warnings`` say how far the latter can be trusted.
    """

    mean: float = 1.0
    mean_cube: float = 1.0
    sd: float = 0.0
    months: tuple[_Months, _Months] | None = None
    warnings: tuple[Message, ...] = ()

    @classmethod
    def of(cls, network: Network, reference: Reference | None) -> "LongTermRatios":
        """The correction of a site, applied to the mean series of all the stations."""
        if not network.step:
            return cls()
        station_means = known_mean(network.speed, axis=1)
        speed = known_mean(network.speed / station_means[:, None], axis=0)
        centre = Frame.around(network.stations)
        place = Places.at(centre.latitude, centre.longitude)
        if len(network) == 1:
            place = replace(place, names=network.stations["mast"].to_numpy())
        correction = reference.correct(network, speed, place) if reference else None
        sample = long_term_sample(network, speed, correction)
        mean = sample.moment(speed) / np.nanmean(speed)
        mean_cube = sample.moment(speed, 3) / np.nanmean(speed**3)
        period = representativeness("the stations", network, speed, sample, correction)
        known = np.isfinite(speed)
        of_record = _Months.of(speed[known], network.months[known], np.ones(known.sum()))
        of_long_term = _Months.of(sample.of(speed), sample.months, sample.weights)
        return cls(
            float(mean),
            float(mean_cube),
            period.long_term.sd,
            (of_record, of_long_term),
            tuple(period.warnings),
        )

    def aloft(self, network: Network, height: float) -> "LongTermRatios":
        """A network's ratios at a height in m. The long term has other seasons than the record."""
        if self.months is None:
            return self
        stations = places_of(network)
        # A station on the usual surface, at the usual height.
        by_water = np.argsort(water_share(stations), kind="stable")
        usual_place = stations[by_water[len(stations) // 2]].at_height(np.median(stations.height))
        usual_speed = float(np.median(known_mean(network.speed, axis=1)))
        record, long_term = (part.factor(usual_place, usual_speed, height) for part in self.months)
        change = long_term / record
        return replace(self, mean=self.mean * change, mean_cube=self.mean_cube * change**3)

    @property
    def of_mean(self) -> LongTerm:
        """The correction of the mean speed alone."""
        return LongTerm(self.mean, self.sd)

    def weibull(self, mean: Array, pattern_factor: Array) -> Weibull:
        """The long-term wind with this ``mean``, where the record has this mean(u³) / mean(u)³."""
        return weibull_from_moments(mean, pattern_factor * self.mean_cube * (mean / self.mean) ** 3)


@dataclass(frozen=True)
class CapacityFactors:
    """An installation's net capacity factor in any Weibull wind, as a table to look up."""

    installation: Installation
    air: RegionalAir
    table: Array

    @classmethod
    def of(cls, installation: Installation, air: RegionalAir) -> "CapacityFactors":
        """The table is shape × scale × density."""
        turbine = installation.turbine
        edges = np.union1d(np.arange(0, turbine.speed[-1], _SPEED_STEP), turbine.speed)
        middles = (edges[1:] + edges[:-1]) / 2
        power = turbine.output(middles[:, None], _DENSITIES)
        shares = (np.diff(Weibull(k, _SCALES[:, None]).cdf(edges)) for k in _SHAPES)
        gross_power = np.array([share @ power for share in shares])
        net_power = gross_power * net_share(installation.losses)
        return cls(installation, air, net_power / turbine.rated_power)

    def density_at(self, places: Places) -> Array:
        """Of the air at the hubs, in kg/m³."""
        if self.installation.air_density is None:
            return self.air.mean_density(places, self.installation.hub_height)
        return np.full(len(places), self.installation.air_density)

    def at(self, density: Array, k: Array, c: Array) -> Array:
        """In air of this density, where the median wind has this shape and this scale in m/s."""
        positions = [
            np.interp(values, axis, np.arange(len(axis)))
            for values, axis in ((k, _SHAPES), (c, _SCALES), (density, _DENSITIES))
        ]
        found = map_coordinates(self.table, np.nan_to_num(positions), order=1)
        return np.where(np.isnan(k + c), np.nan, found)

    def p90(self, density: Array, k: Array, c: Array, speed_sd: Array) -> Array:
        """In MWh a year, where the long-term mean has this standard deviation as a share.

        The shortfalls by the speed and by the losses combine as a root sum of squares of logs.
        """
        score = ndtri(0.9)
        p50 = self.at(density, k, c)
        of_any_site = np.hypot(MEASUREMENT_SD, INTERANNUAL_SD / np.sqrt(LIFETIME_YEARS))
        in_weak_wind = self.at(density, k, c * np.exp(-score * np.hypot(speed_sd, of_any_site)))
        by_speed = np.log(np.maximum(p50, _LEAST_FACTOR) / np.maximum(in_weak_wind, _LEAST_FACTOR))
        shortfall = np.hypot(by_speed, score * loss_uncertainty(self.installation.losses))
        full_power = self.installation.turbine.rated_power * MWH_A_YEAR_PER_KW
        return np.asarray(full_power * p50 * np.exp(-shortfall))
