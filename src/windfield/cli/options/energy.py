"""The options that lead from the wind to a turbine's net energy."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import windfield
from windfield.cli.options.groups import InputOptions
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.values import Number, Text, numbers, option, pairs
from windfield.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from windfield import Network


@dataclass(frozen=True)
class TurbineOptions:
    """A turbine on its tower."""

    turbine: Annotated[
        Text,
        option(
            "A power curve (table, .wtg, YAML), or generic-10kw|25kw|50kw|100kw|900kw|3mw|6mw.",
            "FILE|NAME",
        ),
    ] = None
    hub_height: Annotated[Number, option("Hub height; else the turbine's own.", "M")] = None
    power_unit: Annotated[Text, option("Unit of the curve, if it states none.", "W|kW|MW")] = None
    turbine_name: Annotated[Text, option("Its row, in a table of many turbines.", "NAME")] = None
    turbine_mode: Annotated[Text, option("Operating mode; else the standard one.", "NAME")] = None
    turbine_regulation: Annotated[
        Text, option("How the power is limited, if the curve does not say.", "pitch|stall")
    ] = None

    @property
    def files(self) -> list[Path]:
        """The files that are read."""
        return [Path(self.turbine)] if self.turbine else []

    def arguments(self) -> dict[str, Any]:
        """The options as the API takes them."""
        curve = None
        if self.turbine or self.turbine_name or self.turbine_mode or self.turbine_regulation:
            curve = windfield.read_turbine(
                self.turbine or None,
                name=self.turbine_name,
                power_unit=self.power_unit,
                mode=self.turbine_mode,
                regulation=self.turbine_regulation,
                hub_height=self.hub_height,
            )
        return {"turbine": curve, "hub_height": self.hub_height}


@dataclass(frozen=True)
class LayoutOptions(InputOptions):
    """The turbines of one farm, in place of sites."""

    layout: Annotated[
        Path | None, option("A farm's turbines (table, KML, GIS, windIO), with wakes.", "FILE")
    ] = None

    def arguments(
        self, turbine: TurbineOptions, sites: "pd.DataFrame | None", crs: str | None
    ) -> tuple[dict[str, Any], "pd.DataFrame | None"]:
        """The turbine and the layout as the API takes them, and the places that they stand at."""
        if self.layout is None:
            return turbine.arguments(), sites
        if sites is not None:
            raise InputError("Give --layout in place of --at and --sites, and not beside them.")
        farm = windfield.read_layout(self.layout, crs=crs, types=turbine.turbine)
        # A library of turbines has served, once every row has its type.
        if all(name in farm.turbines for name in farm.sites.index):
            turbine = TurbineOptions(hub_height=turbine.hub_height)
        return turbine.arguments() | {"layout": farm}, farm.sites


@dataclass(frozen=True)
class BackgroundOptions(InputOptions):
    """Models' winds, as further opinions aloft."""

    background: Annotated[
        Path | None, option("A reanalysis: series, or a raster of mean speed.", "FILE")
    ] = None
    background_height: Annotated[Number, option("Its height, if it states none.", "M")] = None
    background_model: Annotated[
        Text, option("Its model, whose bias is then corrected.", "era5|merra2|other")
    ] = None
    atlas: Annotated[
        Path | None, option("The Global Wind Atlas: a raster of mean speed, or a .lib.", "FILE")
    ] = None
    atlas_height: Annotated[Number, option("Its height; else 100.", "M")] = None

    def arguments(self) -> dict[str, Any]:
        """The options as the API takes them."""
        return asdict(self)


@dataclass(frozen=True)
class WindOptions(InputOptions):
    """Vertical extrapolation and the long-term correction."""

    shear: Annotated[Number, option("Exponent of the power law.", "ALPHA")] = None
    roughness_length: Annotated[Number, option("Roughness for the log law.", "M")] = None
    reference: Annotated[list[Path] | None, option("A long record, or a reanalysis.", "FILE")] = (
        None
    )
    long_term: Annotated[
        str, option("network, [sector-]regression, [sector-]variance-ratio or none.", "METHOD")
    ] = "network"

    def arguments(
        self, source: SourceOptions, sites: "pd.DataFrame | None", network: "Network | None"
    ) -> dict[str, Any]:
        """The options as the API takes them. The reference is read whole, and in UTC.

        A grid is read at --near, or else at the ``sites``, or else at the ``network``'s stations.
        """
        reference = None
        if self.reference:
            near = source.near or (network if sites is None else sites)
            reference = windfield.read(self.reference, source.stations, crs=source.crs, near=near)
        return {
            "shear": self.shear,
            "roughness_length": self.roughness_length,
            "reference": reference,
            "long_term": self.long_term,
        }


@dataclass(frozen=True)
class YieldOptions(WindOptions):
    """Those, with the losses and the air density."""

    loss: Annotated[list[str] | None, option("Set or add a loss.", "NAME=PERCENT")] = None
    no_losses: Annotated[bool, option("Start from no losses.", None, "--no-losses")] = False
    air_density: Annotated[Number, option("Air density at the hub.", "KG/M3")] = None

    def _losses(self) -> dict[str, float] | None:
        """Each loss as a share, or None if they are the default ones."""
        from windfield.energy_yield.losses import LOSSES

        losses = {} if self.no_losses else dict(LOSSES)
        for name, text in pairs("--loss", self.loss, "NAME=PERCENT").items():
            (percent,) = numbers("--loss", text.rstrip("%"), "PERCENT")
            if not 0 <= percent < 100:
                raise InputError(f"--loss {name}={text} is no percentage. Give 0 to 99.")
            losses[name] = percent / 100
        return None if losses == LOSSES else losses

    def arguments(
        self, source: SourceOptions, sites: "pd.DataFrame | None", network: "Network | None"
    ) -> dict[str, Any]:
        """The options as the API takes them."""
        own = {"losses": self._losses(), "air_density": self.air_density}
        return own | super().arguments(source, sites, network)
