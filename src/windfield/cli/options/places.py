"""The options that say where to estimate."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import windfield
from windfield.cli.options.groups import InputOptions
from windfield.cli.options.source import BOX, SourceOptions
from windfield.cli.options.values import numbers, option
from windfield.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from windfield import Network


@dataclass(frozen=True)
class CampaignOptions(InputOptions):
    """A mast at the site."""

    campaign: Annotated[
        list[Path] | None, option("Weeks or months measured at the site.", "FILE")
    ] = None
    campaign_height: Annotated[float | None, option("Its height, if it states none: 10.", "M")] = (
        None
    )

    def network(self, source: SourceOptions) -> "Network | None":
        """The campaign, read in the input's time zone and with its table of stations."""
        if not self.campaign:
            if self.campaign_height is not None:
                raise InputError("--campaign-height belongs to a campaign. Give --campaign FILE.")
            return None
        shared = ("timezone", "input_timezone", "date_order", "crs", "flags", "ignore")
        options = {name: getattr(source, name) for name in shared}
        return windfield.read(
            self.campaign, source.stations, sensor_height=self.campaign_height, **options
        )


@dataclass(frozen=True)
class SiteOptions(InputOptions):
    """Sites, from the command line and from a file."""

    at: Annotated[
        list[str] | None,
        option("A site, or X,Y with --crs; may be repeated.", "LAT,LON[,ELEVATION]"),
    ] = None
    sites: Annotated[
        Path | None, option("Table of site, latitude, longitude; or KML, GIS.", "FILE")
    ] = None

    def table(self, source: SourceOptions) -> "pd.DataFrame | None":
        """All the sites, or None if none is given."""
        return self.table_in(source.crs)

    def table_in(self, crs: str | None) -> "pd.DataFrame | None":
        """The same, where positions may be in this projection."""
        import pandas as pd

        from windfield.io.places import read_sites

        parts = [read_sites(given, crs) for given in (self.sites, self.at) if given]
        if not parts:
            return None
        sites = pd.concat(parts)
        sites.attrs = parts[0].attrs
        if sites.index.has_duplicates:
            raise InputError(f"{self.sites} has a site named as one of --at. Rename it.")
        return sites


@dataclass(frozen=True)
class GridOptions(InputOptions):
    """The grid of a map."""

    extent: Annotated[str | None, option("Edges of the map; else around the stations.", BOX)] = None
    cell: Annotated[float | None, option("Cell size; else 200 cells along the map.", "KM")] = None
    outline: Annotated[Path | None, option("Clip the map to this outline (KML, GIS).", "FILE")] = (
        None
    )

    def arguments(self) -> dict[str, Any]:
        """The options as the API takes them."""
        return {
            "extent": numbers("--extent", self.extent, BOX),
            "cell": self.cell,
            "outline": self.outline,
        }
