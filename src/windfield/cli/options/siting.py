"""The options for a decision: obstacles, costs, and the limits of a search."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import windfield
from windfield.cli.options.groups import InputOptions
from windfield.cli.options.values import Number, option
from windfield.core.errors import InputError


@dataclass(frozen=True)
class ObstacleOptions(InputOptions):
    """What stands near a turbine."""

    obstacles: Annotated[
        Path | None,
        option("Buildings and trees: latitude, longitude, height, width; or GIS.", "FILE"),
    ] = None

    def arguments(self, crs: str | None) -> dict[str, Any]:
        """The options as the API takes them."""
        from windfield.io.obstacles import read_obstacles

        return {"obstacles": read_obstacles(self.obstacles, crs)}


@dataclass(frozen=True)
class CostOptions:
    """The user's own costs and price, in any one currency."""

    cost: Annotated[Number, option("To buy and build, per kW.", "MONEY")] = None
    running_cost: Annotated[Number, option("Per kW and year.", "MONEY")] = None
    price: Annotated[Number, option("Of the energy, per MWh.", "MONEY")] = None
    discount_rate: Annotated[Number, option("A year; else 0.", "PERCENT")] = None
    lifetime: Annotated[Number, option("Of the turbine; else 20.", "YEARS")] = None

    def arguments(self) -> dict[str, Any]:
        """The options as the API takes them."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if given and self.cost is None:
            raise InputError("The cost of energy starts from what a turbine costs. Give --cost.")
        if self.discount_rate is not None:
            given["discount_rate"] /= 100
        return {"costs": windfield.Costs(**given) if given else None}


def _with_setback(text: str) -> tuple[Path, float]:
    """The file and the m of FILE[:METRES]. A Windows path has a colon of its own."""
    name, _, metres = text.rpartition(":")
    if not name or Path(text).exists():
        return Path(text), 0.0
    try:
        return Path(name), float(metres.strip().removesuffix("m"))
    except ValueError:
        if not Path(name).is_file():
            return Path(text), 0.0
        raise InputError(f"--avoid {text} is not understood. Give FILE or FILE:METRES.") from None


@dataclass(frozen=True)
class AvoidOptions:
    """Where no turbine may stand."""

    avoid: Annotated[
        list[str] | None,
        option(
            "Areas, lines or points to keep off (GIS, table); may be repeated.", "FILE[:METRES]"
        ),
    ] = None

    @property
    def files(self) -> list[Path]:
        """The files that are read."""
        return [_with_setback(text)[0] for text in self.avoid or ()]

    def arguments(self, crs: str | None) -> dict[str, Any]:
        """The options as the API takes them."""
        from windfield.io.avoided import read_avoided

        return {"avoid": read_avoided([_with_setback(text) for text in self.avoid or ()], crs)}
