"""Stations, terrain, a reanalysis and a wind atlas from public services."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from windfield.api.docstrings import documented
from windfield.api.publishing import warn
from windfield.api.read import read
from windfield.core.checks import check_between, check_choice
from windfield.core.errors import InputError
from windfield.core.messages import note, option, warning
from windfield.geo.sphere import distances_km
from windfield.io import download_folder as names
from windfield.io.netcdf import FORMAT_VERSION
from windfield.io.period import Moment, read_period
from windfield.io.places import SitesLike, read_sites
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.network.network import Network

DEFAULT_STATIONS = 50
_DEFAULT_YEARS = 5
_MOST_YEARS = 40
_MOST_STATIONS = 300
# In km, between any two sites; and between any two of the user's own stations.
_WIDEST_SITES = 300
_WIDEST_NETWORK = 1000
_MOST_CELLS = 12


@dataclass(frozen=True)
class Downloads:
    """The files that :func:`download` wrote. :func:`assess`, :func:`energy` and :class:`Study`
    take it in place of a network, and then use all of them.

    Attributes
    ----------
    folder
        Where they are. ``Downloads(folder)`` opens an earlier download.

    Raises
    ------
    InputError
        If the folder holds no download.

    Examples
    --------
    >>> import windfield
    >>> found = windfield.Downloads("data")  # doctest: +SKIP
    >>> windfield.stats(found.network())  # doctest: +SKIP
    """

    folder: PathLike

    def __post_init__(self) -> None:
        if self.attrs["format_version"] > FORMAT_VERSION:
            raise InputError(f"{self.folder} is from a later windfield. Upgrade windfield.")

    @property
    def attrs(self) -> dict[str, Any]:
        """Each of the ``files`` with its source, date and terms; ``notes`` and ``warnings``."""
        record = names.record_in(Path(self.folder))
        if record is None:
            raise InputError(f"{self.folder} holds no download: it has no {names.RECORD} of ours.")
        return record

    def _file(self, name: str) -> Path | None:
        return Path(self.folder, name) if name in self.attrs["files"] else None

    @property
    def terrain(self) -> Terrain:
        """The rasters of elevation and roughness, as far as they could be had."""
        return Terrain(elevation=self._file(names.ELEVATION), roughness=self._file(names.ROUGHNESS))

    @property
    def atlas(self) -> dict[float, Path]:
        """The Global Wind Atlas's rasters of mean speed, by their heights in m."""
        files = {height: self._file(name) for height, name in names.ATLASES.items()}
        return {height: path for height, path in files.items() if path is not None}

    def network(self, **options: Any) -> Network | None:
        """The stations, read with the ``options`` of :func:`read`; None if there are none."""
        observations = self._file(names.OBSERVATIONS)
        options["stations"] = options.get("stations") or self._file(names.STATIONS)
        return None if observations is None else read(observations, **options)

    def reanalysis(self, **options: Any) -> Network | None:
        """The model's series at each site's cell; None if there are none."""
        path = self._file(names.REANALYSIS)
        return None if path is None else read(path, **options)

    def told(self, network: Network) -> Network:
        """The network with the notes and the warnings of the download."""
        notes = [note("downloaded", text) for text in self.attrs["notes"]]
        warnings = [warning("download-failed", text, grave=True) for text in self.attrs["warnings"]]
        return network.noting(notes, warnings)


def period_of(start: Moment, end: Moment) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The period in UTC. By default it is the last five whole years."""
    today = pd.Timestamp(dt.date.today())
    first, last = read_period(start, end)
    if last is None:
        new_year = pd.Timestamp(today.year, 1, 1)
        last = new_year if first is None or first < new_year else today
    last = min(last, today)
    if first is None:
        first = last - pd.DateOffset(years=_DEFAULT_YEARS)
    if first >= last:
        raise InputError(f"{option('start')} is not before today. Give an earlier date.")
    if last.year - first.year > _MOST_YEARS:
        raise InputError(
            f"The period is over {_MOST_YEARS} years, the limit. Raise {option('start')}."
        )
    return first, last


def fetched(
    folder: PathLike,
    sites: pd.DataFrame,
    others: pd.DataFrame,
    period: tuple[pd.Timestamp, pd.Timestamp],
    stations: int,
    rasters: tuple[bool, bool],
    reanalysis: str | None,
    atlas: bool,
) -> Downloads:
    """Check a request against the limits, and carry it out. ``rasters``: elevation, roughness."""
    from windfield.downloads.folder import Request, download_to
    from windfield.downloads.reanalysis import REANALYSES

    if sites.empty:
        raise InputError(f"A download needs a place. Give {option('sites', form='LAT,LON')}.")
    check_between(option("download.stations"), stations, 0, _MOST_STATIONS)
    check_choice(option("reanalysis"), reanalysis or "none", [*REANALYSES, "none"])
    source = REANALYSES.get(reanalysis or "none")
    too_many = source is not None and len(source.cells_of(sites)) > _MOST_CELLS
    if too_many or distances_km(sites, sites).max() > _WIDEST_SITES:
        raise InputError(
            f"One download serves sites within {_WIDEST_SITES} km of each other, in up to "
            f"{_MOST_CELLS} cells of the reanalysis. Take them in groups."
        )
    if any(rasters) and len(others) and distances_km(others, sites).max() > _WIDEST_NETWORK / 2:
        raise InputError(
            f"Terrain is downloaded for up to {_WIDEST_NETWORK // 2} km around the sites, and some "
            f"stations lie farther. Leave those out with {option('bbox')}."
        )
    download_to(Path(folder), Request(sites, others, *period, stations, *rasters, source, atlas))
    return Downloads(folder)


@documented(
    sites="(latitude, longitude) in degrees; a list of those; or a table or file of sites.",
    folder="Where to write. It is made if need be, and an earlier download there is replaced.",
    start="The stations' first year, month or day, in UTC; else five years before the end.",
    end="Their last; else the end of last year. The reanalysis has twenty years in any case.",
    stations="How many stations with wind to look for, within 250 km.",
    terrain="Whether to fetch elevation and land cover.",
    reanalysis=""""merra2" from NASA POWER; "era5" from Open-Meteo, whose free service is for
        non-commercial use only; or None.""",
    atlas="Whether to fetch the Global Wind Atlas within 25 km of the sites, from 50 to 200 m.",
)
def download(
    sites: SitesLike,
    folder: PathLike,
    *,
    start: Moment = None,
    end: Moment = None,
    stations: int = DEFAULT_STATIONS,
    terrain: bool = True,
    reanalysis: str | None = "merra2",
    atlas: bool = True,
) -> Downloads:
    """Fetch the stations, the terrain, a reanalysis and an atlas around sites, as ordinary files.

    All goes through a cache, in WINDFIELD_CACHE or the user's cache folder. So a second call asks
    for nothing, and an interrupted one resumes.

    Returns
    -------
    Downloads
        Its ``attrs`` say where each file is from, and on what terms.

    Raises
    ------
    InputError
        If no service can be reached, or none has any wind for the sites.

    Warns
    -----
    WindfieldWarning
        For each service that failed. The others' files are still written.

    Examples
    --------
    >>> import windfield
    >>> data = windfield.download((52.55, 5.60), "data")  # doctest: +SKIP
    >>> windfield.assess(data, (52.55, 5.60))  # doctest: +SKIP
    """
    places = read_sites(sites)
    period = period_of(start, end)
    found = fetched(
        folder, places, places[:0], period, stations, (terrain, terrain), reanalysis, atlas
    )
    warn(found.attrs["warnings"])
    return found


def check_services() -> pd.DataFrame:
    """Ask each data service a small question, to see whether it still answers as expected.

    Returns
    -------
    pandas.DataFrame
        A row for each ``service``, with whether it ``works``, and any ``problem``.

    Raises
    ------
    InputError
        If WINDFIELD_MIRROR is no address.

    Examples
    --------
    >>> import windfield
    >>> windfield.check_services()  # doctest: +SKIP
    """
    from windfield.downloads.check import check_all

    return check_all()
