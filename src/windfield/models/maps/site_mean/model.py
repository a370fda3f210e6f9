"""The site mean wind speed at any place, by the features that are known there."""

from typing import Any

import numpy as np

from windfield.core.arrays import Array
from windfield.geo.places import Places
from windfield.height.mean_profile import PeriodProfiles
from windfield.height.uncertainty import aloft_share
from windfield.models.maps.features import Feature, features_of, rows_by_pattern
from windfield.models.maps.site_mean.aloft import Aloft
from windfield.models.maps.site_mean.kriged_trend import LogMean
from windfield.models.maps.site_mean.near_ground import NearGround

# Keeps a correlation finite at a place whose mean is known exactly.
_LEAST_VARIANCE = 1e-12


class SiteMeanModel:
    """A model of the ``logs`` of the stations' mean speeds in m/s, at their own heights.

    ``variances`` are the uncertainty of those logs that is due to gaps, and ``rose`` is each
    sector's share of the wind run. ``shelter`` is what the stations' gusts show, or NaN. A place
    where a feature is unknown is predicted by a model without it, which is fitted on demand.

    Near the ground and aloft, the wind has a model each. One gives way to the other with height.
    """

    def __init__(
        self,
        stations: Places,
        logs: Array,
        variances: Array,
        profiles: PeriodProfiles,
        rose: Array,
        shelter: Array,
    ) -> None:
        self.profiles = profiles
        self.stations = stations
        self.logs = logs
        self.variances = variances
        self._rose = rose
        self._shelter = shelter
        self.features = features_of(stations, rose)
        self._fits: dict[bytes, NearGround] = {}
        self._fits_aloft: dict[bytes, Aloft] = {}

    def _picked(self, wanted: Array) -> list[Feature]:
        return [self.features[index] for index in np.flatnonzero(wanted)]

    def _near_ground(self, wanted: Array) -> NearGround:
        """The model with the features that this mask picks."""
        key = wanted.tobytes()
        if key not in self._fits:
            features = self._picked(wanted)
            self._fits[key] = NearGround(
                self.stations, self.logs, self.variances, features, self._rose
            )
        return self._fits[key]

    def _aloft(self, wanted: Array) -> Aloft:
        """The same for the wind aloft."""
        key = wanted.tobytes()
        if key not in self._fits_aloft:
            self._fits_aloft[key] = Aloft(
                self.stations,
                self.logs,
                self.variances,
                self._picked(wanted),
                self.profiles[0],
                self._rose,
                self._shelter,
            )
        return self._fits_aloft[key]

    def _known_features(self, places: Places) -> Array:
        """A mask, place × feature, of where all of a feature's variables are known."""
        known = np.empty((len(places), len(self.features)), bool)
        for column, feature in enumerate(self.features):
            known[:, column] = ~np.isnan(feature.values(places)).any(axis=1)
        return known

    def predict(self, places: Places) -> LogMean:
        """The log mean speed at each place's own height."""
        aloft = aloft_share(places.height)
        results = np.zeros((len(LogMean._fields), len(places)))
        for known, alike in rows_by_pattern(self._known_features(places)):
            for model, shares in ((self._near_ground, 1 - aloft), (self._aloft, aloft)):
                rows = alike & (shares > 0)
                if rows.any():
                    results[:, rows] += shares[rows] * np.array(model(known).predict(places[rows]))
        return LogMean(*results)

    def correlation(self, places: Places) -> Array:
        """The correlation of the errors, place × place, by the features that all places have."""
        known_everywhere = np.asarray(self._known_features(places).all(axis=0))
        is_aloft = aloft_share(places.height).mean() > 0.5
        model = self._aloft if is_aloft else self._near_ground
        covariance = model(known_everywhere).error_covariance(places)
        sd = np.sqrt(covariance.diagonal().clip(_LEAST_VARIANCE))
        return np.asarray(covariance / np.outer(sd, sd))

    def describe(self) -> dict[str, Any]:
        """Each feature's posterior chance, and the variogram of the log means about the trend."""
        fit = self._near_ground(np.ones(len(self.features), bool))
        names = [feature.name for feature in self.features]
        # The fit's last group is the shear, which is always present and is not shown.
        chances = fit.posterior.chances[: len(names)].tolist()
        return {
            "feature_chances": dict(zip(names, chances, strict=True)),
            "variogram_of_logs": fit.variogram(),
        }
