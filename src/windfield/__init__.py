"""Wind resource assessment from a network of weather stations.

The names in ``__all__`` are the public API. The subpackages are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windfield._version import __version__
from windfield.core.errors import InputError, WindfieldError, WindfieldWarning

if TYPE_CHECKING:
    from windfield.api.assess import assess, demo
    from windfield.api.download import Downloads, check_services, download
    from windfield.api.energy import energy, resource_grid
    from windfield.api.extremes import extremes
    from windfield.api.flow import flow
    from windfield.api.map import map
    from windfield.api.mcp import mcp
    from windfield.api.plot import plot
    from windfield.api.predict import fit, predict
    from windfield.api.read import flagged_periods, read, select
    from windfield.api.save import load, save
    from windfield.api.search import search
    from windfield.api.stats import draw, stats
    from windfield.api.study import Study
    from windfield.api.validate import validate, validate_sites
    from windfield.api.variogram import variogram
    from windfield.core.tasks import cluster
    from windfield.energy_yield.costs import Costs
    from windfield.io.layouts import read_layout
    from windfield.io.rasters import Terrain
    from windfield.io.turbines import read_turbine
    from windfield.layout import FarmLayout
    from windfield.network.network import Network
    from windfield.network.simulate import simulate
    from windfield.study.assessment import Assessment
    from windfield.study.model import Model
    from windfield.turbine import Turbine
    from windfield.validation.results import Validation
    from windfield.web.server import serve

# The module that each name is loaded from.
_HOMES = {
    "Assessment": "study.assessment",
    "Costs": "energy_yield.costs",
    "Downloads": "api.download",
    "FarmLayout": "layout",
    "Model": "study.model",
    "Network": "network.network",
    "Study": "api.study",
    "Terrain": "io.rasters",
    "Turbine": "turbine",
    "Validation": "validation.results",
    "assess": "api.assess",
    "check_services": "api.download",
    "cluster": "core.tasks",
    "demo": "api.assess",
    "download": "api.download",
    "draw": "api.stats",
    "energy": "api.energy",
    "extremes": "api.extremes",
    "fit": "api.predict",
    "flagged_periods": "api.read",
    "flow": "api.flow",
    "mcp": "api.mcp",
    "load": "api.save",
    "map": "api.map",
    "plot": "api.plot",
    "predict": "api.predict",
    "read": "api.read",
    "read_layout": "io.layouts",
    "read_turbine": "io.turbines",
    "resource_grid": "api.energy",
    "save": "api.save",
    "search": "api.search",
    "select": "api.read",
    "serve": "web.server",
    "simulate": "network.simulate",
    "stats": "api.stats",
    "validate": "api.validate",
    "validate_sites": "api.validate",
    "variogram": "api.variogram",
}

__all__ = [
    "Assessment",
    "Costs",
    "Downloads",
    "FarmLayout",
    "InputError",
    "Model",
    "Network",
    "Study",
    "Terrain",
    "Turbine",
    "Validation",
    "WindfieldError",
    "WindfieldWarning",
    "__version__",
    "assess",
    "check_services",
    "cluster",
    "demo",
    "download",
    "draw",
    "energy",
    "extremes",
    "fit",
    "flagged_periods",
    "flow",
    "load",
    "map",
    "mcp",
    "plot",
    "predict",
    "read",
    "read_layout",
    "read_turbine",
    "resource_grid",
    "save",
    "search",
    "select",
    "serve",
    "simulate",
    "stats",
    "validate",
    "validate_sites",
    "variogram",
]


def __getattr__(name: str) -> Any:
    # Loading on first use keeps `windfield --help` from importing pandas and SciPy.
    if name in _HOMES:
        return getattr(import_module(f"windfield.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'windfield' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
