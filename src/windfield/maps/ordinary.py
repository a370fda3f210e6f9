"""Ordinary kriging of station means."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from windfield._arrays import Array
from windfield.geostat.kriging import Kriging
from windfield.geostat.reml import field_scatter, fit_reml
from windfield.terrain.sphere import Frame


@dataclass(frozen=True)
class OrdinarySurface:
    """Kriging with an unknown constant mean and a covariance fitted by REML."""

    frame: Frame
    kriging: Kriging

    @classmethod
    def fit(cls, stations: pd.DataFrame, values: Array) -> "OrdinarySurface":
        """Fit an exponential covariance with a nugget."""
        frame = Frame.around(stations)
        points = frame.points(stations)
        covariance, _ = fit_reml(points, field_scatter(values), ("exponential",))
        return cls(frame, Kriging(covariance, points, values))

    def predict(self, places: pd.DataFrame) -> tuple[Array, Array]:
        """Mean and variance."""
        return self.kriging.predict(self.frame.points(places))

    def describe(self) -> dict[str, Any]:
        """The variogram."""
        return {"variogram": self.kriging.covariance.summary()}
