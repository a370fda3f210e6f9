"""Wind resource assessment from a network of weather stations.

The names in ``__all__`` are the public API. The subpackages are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windfield._version import __version__
from windfield.errors import InputError, WindfieldError, WindfieldWarning

if TYPE_CHECKING:
    from windfield.api import (
        Assessment,
        Model,
        Network,
        Terrain,
        Turbine,
        Validation,
        assess,
        cluster,
        demo,
        draw,
        energy,
        fit,
        load,
        map,
        plot,
        predict,
        read,
        read_turbine,
        resource_grid,
        save,
        select,
        simulate,
        stats,
        validate,
        variogram,
    )

__all__ = [
    "Assessment",
    "InputError",
    "Model",
    "Network",
    "Terrain",
    "Turbine",
    "Validation",
    "WindfieldError",
    "WindfieldWarning",
    "__version__",
    "assess",
    "cluster",
    "demo",
    "draw",
    "energy",
    "fit",
    "load",
    "map",
    "plot",
    "predict",
    "read",
    "read_turbine",
    "resource_grid",
    "save",
    "select",
    "simulate",
    "stats",
    "validate",
    "variogram",
]


def __getattr__(name: str) -> Any:
    # Loading on first use keeps `windfield --help` from importing pandas and SciPy.
    if name in __all__:
        return getattr(import_module("windfield.api"), name)
    raise AttributeError(f"module 'windfield' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
