"""Ordinary kriging, kriging with external drift and local neighbourhoods at many targets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from windfield._arrays import Array
from windfield._tasks import in_blocks
from windfield.geostat.covariance import Covariance
from windfield.geostat.solver import KrigingSystem


@dataclass(frozen=True)
class Kriging:
    """Kriging of ``values`` at Cartesian ``points``.

    ``drift`` holds external variables (points × variables). With ``neighbours``, each target uses
    only that many of the nearest points. Variances include the nugget.
    """

    covariance: Covariance
    points: Array
    values: Array
    drift: Array | None = None
    neighbours: int | None = None

    @cached_property
    def system(self) -> KrigingSystem:
        """The factored system of all points."""
        return KrigingSystem(self.covariance.among(self.points), self.drift)

    @property
    def _is_local(self) -> bool:
        return self.neighbours is not None and self.neighbours < len(self.points)

    def predict(self, targets: Array, drift: Array | None = None) -> tuple[Array, Array]:
        """Mean and variance at the targets, in blocks that fit the cache."""
        if self._is_local:
            return self._predict_from(self._nearest(targets, 0), targets, drift)
        mean, variance = np.empty(len(targets)), np.empty(len(targets))
        system, covariance = self.system, self.covariance
        # On a grid, the correlations alone are taken in single precision, which is several times as
        # quick. A nugget keeps what that costs near a millionth of the result.
        steady = covariance.nugget > 0.01 * covariance.variance and "linear" not in covariance.name
        precision = np.float32 if steady and len(targets) >= 5000 else np.float64

        def fill(block: slice) -> None:
            lags = covariance.distances(targets[block], self.points).astype(precision, copy=False)
            cross = covariance.toward(lags).astype(float, copy=False)
            mean[block], variance[block] = system.predict(
                self.values, cross, covariance.variance, None if drift is None else drift[block]
            )

        in_blocks(fill, len(targets), max(512, 100_000 // len(self.points)))
        return mean, variance

    def leave_one_out(self) -> tuple[Array, Array]:
        """Mean and variance at each point from the others, with the covariance held fixed."""
        if self.neighbours is None or self.neighbours >= len(self.points) - 1:
            return self.system.leave_one_out(self.values)
        nearest = self._nearest(self.points, 1)
        own = nearest == np.arange(len(nearest))[:, None]
        own[~own.any(axis=1), -1] = True
        others = nearest[~own].reshape(len(nearest), -1)
        return self._predict_from(others, self.points, self.drift)

    def _nearest(self, targets: Array, extra: int) -> Array:
        stretch = self.covariance.anisotropy.stretch
        count = (self.neighbours or 0) + extra
        found = KDTree(stretch(self.points)).query(stretch(targets), count)[1]
        return np.asarray(found).reshape(len(targets), count)

    def _predict_from(
        self, members: Array, targets: Array, drift: Array | None
    ) -> tuple[Array, Array]:
        mean, variance = np.empty(len(targets)), np.empty(len(targets))
        sets, set_of = np.unique(np.sort(members, axis=1), axis=0, return_inverse=True)
        order = np.argsort(set_of.ravel(), kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(set_of.ravel()))[:-1])
        for used, rows in zip(sets, groups, strict=True):
            known = None if self.drift is None else self.drift[used]
            local = Kriging(self.covariance, self.points[used], self.values[used], known)
            mean[rows], variance[rows] = local.predict(
                targets[rows], None if drift is None else drift[rows]
            )
        return mean, variance
