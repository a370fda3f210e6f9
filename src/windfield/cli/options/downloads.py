"""The options that fetch what the input lacks, and an input that is a download's folder."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import windfield
from windfield.cli.options.source import SourceOptions
from windfield.cli.options.values import option
from windfield.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from windfield import Downloads, Network

StationCount = Annotated[int, option("Stations to download, within 250 km.", "N")]
ReanalysisName = Annotated[
    str, option("Reanalysis to download; era5 is non-commercial.", "merra2|era5|none")
]
# What a download can add to the arguments of a function.
_ADDED = ("terrain", "reference", "background", "atlas")


@dataclass(frozen=True)
class SourceOrPlace(SourceOptions):
    """As :class:`SourceOptions`, for the commands that download when they have no input."""

    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="[INPUT]...",
            help="Files, folders, archives or a saved network; else downloads.",
        ),
    ] = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        object.__setattr__(self, "inputs", self.inputs or [])


@dataclass(frozen=True)
class DownloadOptions:
    """Whether to download, and what."""

    download: Annotated[
        bool, option("Download what the input lacks: terrain, models.", None, "--download")
    ] = False
    station_count: StationCount = 50
    reanalysis: ReanalysisName = "merra2"


def _as_download(source: SourceOptions) -> "Downloads | None":
    from windfield.io.download_folder import record_in

    is_one = len(source.inputs) == 1 and record_in(source.inputs[0])
    return windfield.Downloads(source.inputs[0]) if is_one else None


def _stations_of(source: SourceOptions, found: "Downloads") -> "Network | None":
    """The downloaded stations, selected as any input is. How to read them is no question."""
    from windfield.io.download_folder import OBSERVATIONS, STATIONS

    if OBSERVATIONS not in found.attrs["files"]:
        return None
    folder = Path(found.folder)
    if source.inputs and not _as_download(source):
        return found.network(timezone=source.timezone, flags=source.flags)
    listed = source.stations or folder / STATIONS
    return replace(source, inputs=[folder / OBSERVATIONS], stations=listed).network()


class Gathering:
    """A command's network, and then the arguments that a download adds to.

    Only an absent input or ``--download`` makes any request.
    """

    def __init__(
        self,
        source: SourceOptions,
        sites: "pd.DataFrame | None",
        options: DownloadOptions | None = None,
    ) -> None:
        self._source = source
        self._sites = sites
        self._options = options or DownloadOptions()
        self._folder = _as_download(source)
        if not source.inputs and sites is None:
            raise InputError("Give INPUT files, or a place to download for with --at LAT,LON.")
        if source.inputs and self._options not in (
            DownloadOptions(),
            replace(self._options, download=True),
        ):
            raise InputError(
                "--station-count and --reanalysis belong to a download. Give --download."
            )
        self.own = source.network(sites) if source.inputs and not self._folder else None
        self._inputs: Any = None

    def completed(self, settings: dict[str, Any], folder: Path | None = None) -> "Network":
        """The network. ``settings`` gains a value for those of its keys that a download fills."""
        from windfield.api.completing import Inputs, Wishes, from_downloads, with_downloads
        from windfield.io.places import read_sites

        if self.own is not None and not self._options.download:
            return self.own
        has_law = any(settings.get(key) is not None for key in ("shear", "roughness_length"))
        given = Inputs(
            self.own,
            read_sites(None) if self._sites is None else self._sites,
            campaign=settings.get("campaign"),
            wants_reference="reference" in settings and settings.get("long_term") != "none",
            wants_background="background" in settings and not has_law,
            **{key: settings.get(key) for key in _ADDED},
        )
        source, options = self._source, self._options
        wishes = Wishes(
            source.start,
            source.end,
            options.station_count,
            options.reanalysis,
            lambda found: _stations_of(source, found),
        )
        if self._folder:
            self._inputs = from_downloads(given, self._folder, wishes)
        else:
            self._inputs = with_downloads(given, folder, wishes)
        settings |= {key: getattr(self._inputs, key) for key in _ADDED if key in settings}
        network: Network = self._inputs.network
        return network
