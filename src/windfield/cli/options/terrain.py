"""The options that describe the ground."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import windfield
from windfield.cli.options.values import Text, option, pairs

if TYPE_CHECKING:
    from windfield import Terrain


@dataclass(frozen=True)
class TerrainOptions:
    """Rasters of elevation, roughness, land cover and other covariates."""

    dem: Annotated[Path | None, option("Raster of elevation in m.", "FILE")] = None
    roughness: Annotated[Path | None, option("Raster of roughness length in m.", "FILE")] = None
    land_cover: Annotated[Path | None, option("Raster of land-cover classes.", "FILE")] = None
    land_cover_classes: Annotated[
        Text,
        option(
            "Its legend (corine, worldcover, esri, igbp, nlcd, cci, cgls, dynamic-world), or a "
            "table of code and roughness.",
            "NAME|FILE",
        ),
    ] = None
    covariate: Annotated[list[str] | None, option("Any other raster.", "NAME=FILE")] = None
    dem_unit: Annotated[Text, option("Unit of --dem, if it is unclear.", "m|ft")] = None

    @property
    def _covariates(self) -> dict[str, str]:
        return pairs("--covariate", self.covariate, "NAME=FILE")

    @property
    def files(self) -> list[Path]:
        """The files that are read."""
        given = [self.dem, self.roughness, self.land_cover, self.land_cover_classes]
        return [Path(path) for path in [*given, *self._covariates.values()] if path]

    def terrain(self, crs: str | None) -> "Terrain":
        """The rasters as the API takes them."""
        return windfield.Terrain(
            elevation=self.dem,
            roughness=self.roughness,
            land_cover=self.land_cover,
            land_cover_classes=self.land_cover_classes,
            covariates=self._covariates,
            elevation_unit=self.dem_unit,
            crs=crs,
        )
