"""Adding to a study's inputs what they lack, from a download."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windfield.api.arguments import checked
from windfield.api.backgrounds import AtlasLike
from windfield.api.download import DEFAULT_STATIONS, Downloads, fetched, period_of
from windfield.api.read import read
from windfield.core.errors import InputError
from windfield.core.messages import option, warning
from windfield.geo.sphere import Frame
from windfield.io.period import Moment
from windfield.io.rasters import Terrain
from windfield.io.sources import PathLike
from windfield.network.colocated import colocation_labels
from windfield.network.network import Network
from windfield.network.spatial import MIN_POSITIONS

# A reference must share this much of the record, and be this many times as long.
_LEAST_SHARED = 0.6
_CLEARLY_LONGER = 1.2


class _Scratch:
    """A temporary folder that lasts as long as this object."""

    def __init__(self) -> None:
        self.path = tempfile.mkdtemp(prefix="windfield-")
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


@dataclass(frozen=True)
class Inputs:
    """What a study is made from. Where ``wants_…`` is False, none is added."""

    network: Network | None
    sites: pd.DataFrame
    terrain: Terrain | None = None
    campaign: Network | None = None
    reference: Network | None = None
    background: Network | PathLike | None = None
    atlas: AtlasLike = None
    wants_reference: bool = True
    wants_background: bool = True
    _scratch: _Scratch | None = None


@dataclass(frozen=True)
class Wishes:
    """The options of a download. ``read_stations`` applies the user's own way of selecting."""

    start: Moment = None
    end: Moment = None
    stations: int = DEFAULT_STATIONS
    reanalysis: str | None = "merra2"
    read_stations: Callable[[Downloads], Network | None] = Downloads.network


def _placed(network: Network | None) -> pd.DataFrame:
    """The stations that have a position and any wind."""
    if network is None:
        return pd.DataFrame(columns=["latitude", "longitude"], dtype=float)
    has_wind = np.asarray((network.speed > 0).any(axis=1))
    return network.stations[has_wind].dropna(subset=["latitude", "longitude"])


def _positions(network: Network | None) -> int:
    placed = _placed(network)
    return len(set(colocation_labels(placed))) if len(placed) else 0


def _can_correct(reanalysis: Network, network: Network) -> bool:
    """Whether the reanalysis covers the record, and is clearly longer."""
    if not network.step or network.is_typical_year:
        return False
    days = network.midpoints[np.isfinite(network.speed).any(axis=0)].normalize()
    own_days = reanalysis.midpoints[np.isfinite(reanalysis.speed).any(axis=0)].normalize().unique()
    length = len(days) * network.step / 86_400
    is_longer = len(own_days) > _CLEARLY_LONGER * max(length, days.nunique())
    return bool(is_longer and days.isin(own_days).mean() > _LEAST_SHARED and length >= 14)


def _with_terrain(given: Inputs, downloaded: Terrain) -> Inputs:
    own = given.terrain or Terrain()
    if own.elevation is None and downloaded.elevation:
        own = replace(own, elevation=downloaded.elevation, elevation_unit=None)
    if own.roughness is None and own.land_cover is None:
        own = replace(own, roughness=downloaded.roughness)
    return replace(given, terrain=own)


def _with_reanalysis(given: Inputs, network: Network, reanalysis: Network | None) -> Inputs:
    """The network, with the reanalysis as its reference and its background."""
    given = replace(given, network=network)
    if reanalysis is None or network.marked("modelled").all():
        return given
    if given.reference is None and given.wants_reference:
        if _can_correct(reanalysis, network):
            top = reanalysis.stations["height"] == reanalysis.stations["height"].max()
            given = replace(given, reference=reanalysis.take(top.to_numpy()))
        else:
            text = (
                f"The reanalysis ({reanalysis.period}) cannot correct the record "
                f"({network.period}) to the long term: it must cover it, and be longer."
            )
            given = replace(given, network=network.noting(warnings=[warning("no-reference", text)]))
    years = np.isfinite(reanalysis.speed).sum(axis=1).min() / 8760
    if given.background is None and given.wants_background and years >= 1:
        given = replace(given, background=reanalysis)
    return given


def _reanalysis_alone(given: Inputs, reanalysis: Network | None, found: int) -> Network:
    lack = f"Stations with wind near the site: {found}, and interpolation needs {MIN_POSITIONS}."
    if given.campaign is not None or (
        given.network is not None and reanalysis is not given.network
    ):
        raise InputError(
            f"{lack} For the yield at your own mast, give it as the input with "
            f"{option('download', True)}, and leave out {option('sites')}."
        )
    if reanalysis is None:
        raise InputError(f"{lack} There is no reanalysis either. Run again later, or give files.")
    text = f"{lack} So the answer rests on the reanalysis alone."
    return reanalysis.noting(warnings=[warning("reanalysis-alone", text, grave=True)])


def from_downloads(given: Inputs, found: Downloads, wishes: Wishes | None = None) -> Inputs:
    """The inputs, with what a download has of all that they lack."""
    own = given.network
    stations = (wishes or Wishes()).read_stations(found)
    reanalysis = found.reanalysis()
    network: Network | None
    if own is not None and stations is not None and own.marked("modelled").all():
        # Beside stations, the user's own model serves as a reanalysis does.
        network, reanalysis = stations, own
    elif own is not None and stations is not None:
        network = read([own, stations]).noting([*own.notes, *stations.notes], own.warnings)
    else:
        network = stations if own is None else own

    needs_stations = own is None or (len(given.sites) and not own.marked("modelled").all())
    if network is None or (needs_stations and _positions(network) < MIN_POSITIONS):
        try:
            network = _reanalysis_alone(given, reanalysis, _positions(network))
        except InputError as error:
            raise InputError(" ".join([str(error), *found.attrs["warnings"]])) from None
    if given.atlas is None and given.wants_background:
        given = replace(given, atlas=found.atlas or None)
    return _with_reanalysis(_with_terrain(given, found.terrain), found.told(network), reanalysis)


def _period(given: Inputs, wishes: Wishes) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The period asked for; else the usual one, widened to hold the user's own measurements."""
    first, last = period_of(wishes.start, wishes.end)
    if wishes.start is not None or wishes.end is not None:
        return first, last
    for own in (given.network, given.campaign):
        if (
            own is not None
            and own.step
            and not (own.is_typical_year or own.marked("modelled").all())
        ):
            first = max(min(first, own.time[0]), last - pd.DateOffset(years=30))
            last = min(max(last, own.time[-1]), pd.Timestamp.now().normalize())
    return first, last


def with_downloads(given: Inputs, folder: PathLike | None, wishes: Wishes | None = None) -> Inputs:
    """Download only what the inputs lack, to a folder or else to a temporary one, and add it."""
    wishes = wishes or Wishes()
    own = given.network
    others = pd.concat([_placed(own), _placed(given.campaign)])[["latitude", "longitude"]]
    sites = given.sites
    is_few = _positions(own) < MIN_POSITIONS
    if sites.empty and own is not None:
        if others.empty:
            raise InputError(
                f"A download needs a position, and the input has none. Give {option('stations')}."
            )
        centre = Frame.around(others)
        middle = pd.DataFrame({"latitude": [centre.latitude], "longitude": [centre.longitude]})
        sites = others.drop_duplicates() if is_few else middle
        # One cell's opinion does not hold for a whole region.
        given = replace(given, wants_background=given.wants_background and is_few)

    terrain = given.terrain or Terrain()
    rasters = terrain.elevation is None, terrain.roughness is None and terrain.land_cover is None
    lacks_reference = given.wants_reference and given.reference is None
    lacks_background = given.wants_background and given.background is None
    has_model = own is not None and own.marked("modelled").all()
    wants_model = own is None or (not has_model and (lacks_reference or lacks_background))
    can_join = own is None or (own.has_hours and not own.is_typical_year) or has_model
    stations = wishes.stations if is_few and len(given.sites) and can_join else 0

    if folder is None:
        scratch = _Scratch()
        given = replace(given, _scratch=scratch)
        folder = scratch.path
    reanalysis = wishes.reanalysis if wants_model else None
    atlas = given.wants_background and given.atlas is None
    period = _period(given, wishes)
    found = fetched(folder, sites, others, period, stations, rasters, reanalysis, atlas)
    return from_downloads(given, found, wishes)


def completed(
    network: Network | Downloads | None, given: Inputs, download: bool | PathLike
) -> tuple[Network, Inputs]:
    """The inputs of a public function, with any download that it is given or asked for."""
    if isinstance(network, Downloads):
        given = from_downloads(given, network)
    elif network is None or download is not False:
        given = replace(given, network=network if network is None else checked(network))
        given = with_downloads(given, None if isinstance(download, bool) else download)
    else:
        return checked(network), given
    assert given.network is not None
    return given.network, given
