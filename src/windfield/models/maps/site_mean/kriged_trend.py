"""The log of the site mean wind speed by one set of features: a trend plus its kriged residual.

With variables x at a place and X at the stations, coefficients β of posterior covariance Σ, and
kriging weights w, the log of the mean speed, less what the surroundings do, has

    mean     = x β + w (y − X β)
    variance = kriging variance + (x − w X) Σ (x − w X)ᵀ

where y are the stations' log means with their own surroundings taken out.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from windfield.core.arrays import Array
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.geo.sphere import Frame
from windfield.geostat.averaging import Posterior, average_models
from windfield.geostat.solver import KrigingSystem
from windfield.height.footprint import exposure_radii
from windfield.models.maps.features import Feature
from windfield.models.maps.site_mean.design import Design
from windfield.models.maps.site_mean.field import ResidualField, Sites
from windfield.network.colocated import colocation_labels

# The prior median of the stations' scatter about the trend, which is some 18% in most networks.
_TYPICAL_SD = 0.18
# Two anemometers at one place are assumed to differ by 2%, but by no more than this share of the
# nugget allows.
_SENSOR_SD = 0.02
_MOST_SENSOR_SHARE = 0.2


class LogMean(NamedTuple):
    """The normal distribution of the log of the mean speed in m/s, at each place.

    ``extrapolation_variance`` is the part of ``variance`` that is due to variables outside their
    range at the stations.
    """

    mean: Array
    variance: Array
    extrapolation_variance: Array


def _one_per_position(stations: Places, variances: Array) -> Array:
    """The row of the least uncertain station in each group of co-located ones.

    They share their exposure, so a second one would hide how much places differ.
    """
    surest_first = np.argsort(variances, kind="stable")
    positions = colocation_labels(stations)[surest_first]
    _, first_at_position = np.unique(positions, return_index=True)
    return np.sort(surest_first[first_at_position])


def _log_rise(places: Places) -> Array:
    """One column: ln(height / 10 m), by which an error in the shear exponent acts."""
    return np.asarray(np.log(places.height / DEFAULT_HEIGHT)[:, None])


class KrigedTrend(ABC):
    """The trend and the kriging system, fitted to the ``logs`` of the stations' mean speeds.

    ``variances`` are those of the logs. An error in the profile is shared by all stations, and tall
    sensors can correct it: its exponent has the prior ``exponent_sd``, and is the last variable.
    """

    def __init__(
        self,
        stations: Places,
        logs: Array,
        variances: Array,
        features: list[Feature],
        exponent_sd: float,
    ) -> None:
        self.stations = stations
        self._frame = Frame.around(stations)
        sites = Sites.of(stations, self._frame)
        shear = Feature("shear", _log_rise, exponent_sd, prior_chance=1.0, extrapolates=True)
        self.design = Design([*features, shear], stations)

        reduced = self._take_out(logs)
        nugget_scale = self._nugget_scale(sites) + variances / _TYPICAL_SD**2
        used = _one_per_position(stations, variances)
        self.posterior = average_models(
            sites.points[used],
            reduced[used],
            self.design.at_stations[used],
            self.design.groups,
            nugget_scale[used],
            _TYPICAL_SD,
        )
        self.residuals = reduced - self.design.at_stations @ self.posterior.coefficients
        self.field = self._field(sites, exposure_radii(stations), self.posterior)
        errors = np.diag(self._station_error_variances(variances))
        self._system = KrigingSystem(self.field.with_stations(sites) + errors)
        self._raster_variance = self._raster_elevation_variance()

    @abstractmethod
    def _take_out(self, logs: Array) -> Array:
        """The stations' log means without their surroundings."""

    @abstractmethod
    def _put_in(
        self, places: Places, reduced: Array, weights: Array, contrast: Array
    ) -> tuple[Array, Array]:
        """The places' log means with their surroundings, and the variance that those add."""

    def _nugget_scale(self, sites: Sites) -> Array:
        """The relative size of each station's nugget, while the trend is fitted."""
        return sites.nugget_scale

    def _field(self, sites: Sites, radii: Array, posterior: Posterior) -> ResidualField:
        return ResidualField(sites, radii, posterior.sill, posterior.range, posterior.nugget)

    def _station_error_variances(self, gap_variances: Array) -> Array:
        """What a station shares with no other place: its gaps, imputed variables and sensor."""
        effect_variances = self.design.at_stations.var(axis=0) * self.posterior.mean_squares
        imputation_variances = self.design.is_imputed @ effect_variances
        sensor_variance = min(_SENSOR_SD**2, _MOST_SENSOR_SHARE * self.posterior.nugget)
        return np.asarray(gap_variances + imputation_variances + sensor_variance)

    def _raster_elevation_variance(self) -> float:
        """The mean square change in the stations' trend if they had only the raster's elevation."""
        by_raster = self.design.at(self.stations.without(["elevation"]))
        by_own = np.where(self.design.is_imputed, np.nan, self.design.at_stations)
        change = np.nan_to_num(by_raster - by_own) @ self.posterior.coefficients
        return float(np.mean(change**2))

    def predict(self, places: Places) -> LogMean:
        """The log mean speed at each place's own height. The places must have every feature."""
        sites = Sites.of(places, self._frame)
        cross = self.field.with_stations(sites)
        weights, variance = self._system.weights(cross, self.field.variance(sites))
        unclipped = self.design.at(places)
        variables = self.design.clipped(unclipped)
        # How each place's variables differ from those of the stations that predict it.
        contrast = variables - weights @ self.design.at_stations

        reduced = variables @ self.posterior.coefficients + weights @ self.residuals
        mean, surroundings_variance = self._put_in(places, reduced, weights, contrast)

        extrapolation_variance = (unclipped - variables) ** 2 @ self.posterior.mean_squares
        variance += ((contrast @ self.posterior.covariance) * contrast).sum(axis=1)
        variance += extrapolation_variance + surroundings_variance
        variance[np.isnan(places.elevation)] += self._raster_variance
        return LogMean(mean, variance, extrapolation_variance)

    def error_covariance(self, places: Places) -> Array:
        """The covariance, place × place, of the errors due to kriging and to the coefficients."""
        sites = Sites.of(places, self._frame)
        cross = self.field.with_stations(sites)
        of_kriging = self._system.error_covariance(cross, self.field.among(sites))

        weights, _ = self._system.weights(cross, self.field.variance(sites))
        variables = self.design.clipped(self.design.at(places))
        contrast = variables - weights @ self.design.at_stations
        return np.asarray(of_kriging + contrast @ self.posterior.covariance @ contrast.T)
