"""A fitted hourly model, as users keep it."""

from dataclasses import dataclass, field
from typing import Any

from windfield.assessment.methods import INTEGRATIVE, REGIONS_OF_DIURNAL, options_for, series_fit
from windfield.hourly.diurnal.integrative import IntegrativeModel
from windfield.network.network import Network
from windfield.validation.contracts import FittedSeries


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """From :func:`windfield.fit`; :func:`windfield.predict` takes it in place of a network.

    Attributes
    ----------
    name, options, network
        The model, its options, and the data, which every prediction conditions on.
    parameters
        What was learned, as plain values.
    """

    name: str
    options: dict[str, Any]
    network: Network
    parameters: dict[str, Any] = field(default_factory=dict)
    _modes: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Model {self.name} of {self.network!r}>"


def fitted_series(model: Model, network: Network) -> FittedSeries:
    """The model on its prepared network. IM1 to IM3 take up their earlier search; the others are
    quick, and are fitted again."""
    options = options_for([model.name], model.options)[1]
    if model.name in INTEGRATIVE and len(network) <= REGIONS_OF_DIURNAL.limit:
        return IntegrativeModel.fit(model.name, options, network, model._modes)
    return series_fit(model.name, options)(network)
