"""Shear laws: the speed at one height over that at another. All heights are in m above ground."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from windfield.core.arrays import Array
from windfield.core.checks import check_between
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.core.units import DEFAULT_HEIGHT
from windfield.height import constants


class ShearLaw(Protocol):
    """A law that a user may give in place of the default."""

    def factor(self, height: ArrayLike, reference: ArrayLike) -> Array:
        """The speed at ``height`` over the speed at ``reference``."""


@dataclass(frozen=True)
class PowerLaw:
    """u(z) / u(z_ref) = (z / z_ref)^α."""

    exponent: ArrayLike

    def factor(self, height: ArrayLike, reference: ArrayLike) -> Array:
        """The speed at ``height`` over the speed at ``reference``."""
        return np.asarray(np.divide(height, reference) ** np.asarray(self.exponent))


@dataclass(frozen=True)
class LogLaw:
    """u(z) / u(z_ref) = ln(z / z₀) / ln(z_ref / z₀), in neutral air over a roughness z₀ in m."""

    roughness: ArrayLike

    def factor(self, height: ArrayLike, reference: ArrayLike) -> Array:
        """The speed at ``height`` over the speed at ``reference``."""
        least = constants.LEAST_HEIGHT_IN_ROUGHNESS
        upper = np.maximum(np.divide(height, self.roughness), least)
        lower = np.maximum(np.divide(reference, self.roughness), least)
        return np.asarray(np.log(upper) / np.log(lower))


@dataclass(frozen=True)
class GivenLogLaw(LogLaw):
    """The user's own. Under a low sensor its roughness is capped, so more never gives less gain."""

    def factor(self, height: ArrayLike, reference: ArrayLike) -> Array:
        """The speed at ``height`` over the speed at ``reference``."""
        roughest = np.minimum(height, reference) / constants.LEAST_HEIGHT_IN_ROUGHNESS
        return LogLaw(np.minimum(self.roughness, roughest)).factor(height, reference)


def given_law(shear: float | None, roughness_length: float | None) -> ShearLaw | None:
    """The law that the user's options state, if they state one."""
    check_between(option("shear"), shear, -0.2, 0.8)
    check_between(option("roughness_length"), roughness_length, 1e-5, 3)
    if shear is not None and roughness_length is not None:
        raise InputError(
            f"{option('shear')} and {option('roughness_length')} say the same thing. "
            "Give one of them."
        )
    if shear is not None:
        return PowerLaw(shear)
    if roughness_length is not None:
        return GivenLogLaw(roughness_length)
    return None


def one_seventh_factor(height: ArrayLike) -> Array:
    """The speed at ``height`` over the speed at 10 m, by the power law of open land."""
    return PowerLaw(constants.OPEN_LAND_EXPONENT).factor(np.asarray(height, float), DEFAULT_HEIGHT)


def shear_exponent(factor: float, height: float, reference: float) -> float:
    """The exponent of the power law that gives this factor; NaN if the heights are within 2%."""
    if np.isclose(height, reference, rtol=0.02):
        return np.nan
    return float(np.log(factor) / np.log(height / reference))
