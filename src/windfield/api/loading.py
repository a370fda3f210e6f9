"""Gathering a study's inputs. All reading of files ends here, before anything is computed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windfield.api.arguments import checked
from windfield.core.checks import check_choice
from windfield.core.errors import InputError
from windfield.core.messages import code_of, command, listing, note, option, prefixed
from windfield.energy_yield import mcp
from windfield.energy_yield.air import with_elevations_from_pressure
from windfield.energy_yield.reference_checks import checked_reference
from windfield.geo.terrain import LoadedTerrain
from windfield.io.places import SitesLike, read_sites
from windfield.io.rasters import Terrain, load_terrain
from windfield.models.registry import Choices
from windfield.network.campaign import with_campaign
from windfield.network.marks import are_lone_model_points, require_real_dates
from windfield.network.network import Network, places_of
from windfield.network.periods import IGNORED, UNKNOWN_SERIES
from windfield.network.quality.air import with_checked_pressures
from windfield.study.fitted import FittedStudy


def with_reference(network: Network, reference: Network | None) -> tuple[Network, Network | None]:
    """The network with all that is said of its reference, and the reference as it can serve."""
    if reference is None:
        return network, None
    checked(reference).require_series("A reference")
    require_real_dates(reference, "A reference")
    require_real_dates(network, f"A correction against {option('reference')}")
    notes = [prefixed("The reference", text) for text in reference.notes]
    warnings = [prefixed("The reference", text) for text in reference.warnings]
    if any("timezone" in text or "flags" in text for text in notes + warnings):
        advice = (
            f"To read the reference with options of its own, use {command('read')} on it first."
        )
        notes.append(note("reference-options", advice))
    reference, found = checked_reference(reference, network)
    return network.noting(notes, warnings).telling(found), reference


def _terrain_around(
    network: Network, terrain: Terrain, sites: pd.DataFrame
) -> tuple[LoadedTerrain, list[str]]:
    """The rasters around the stations; for a model's few points, around the sites.

    A model has a smoothed ground of its own, which is not checked against a raster.
    """
    has_wind = (network.speed > 0).any(axis=1)
    places = network.stations[has_wind].dropna(subset=["latitude", "longitude"])
    if are_lone_model_points(network):
        places = sites if len(sites) else places.assign(elevation=np.nan)
    return load_terrain(terrain, places) if len(places) else (LoadedTerrain(), [])


def _check_typical_years(network: Network, choices: Choices, long_term: str) -> None:
    """Refuse the options that would pair typical years in time, and a mix with real records."""
    if not network.is_typical_year:
        return
    real = network.stations.index[~network.marked("typical_year")]
    if len(real):
        raise InputError(
            f"Station {listing(real)} has real dates, and the others are typical years. Give one "
            "kind only."
        )
    if choices.model != "auto":
        require_real_dates(network, option("model", choices.model))
    if long_term not in ("network", "none"):
        require_real_dates(network, option("long_term", long_term))


def _sharing_ignored(network: Network, campaign: Network) -> tuple[Network, Network]:
    """One table of periods serves both, so a series is unknown only if neither has it."""

    def without_known(own: Network, other: Network) -> Network:
        if not any(code_of(text) == IGNORED for text in other.notes):
            return own
        kept = [t for t in own.warnings if code_of(t) != UNKNOWN_SERIES or t in other.warnings]
        return replace(own, warnings=tuple(kept))

    return without_known(network, campaign), without_known(campaign, network)


def load_study(
    network: Network,
    choices: Choices,
    terrain: Terrain | None,
    campaign: Network | None,
    site: SitesLike,
    reference: Network | None,
    long_term: str,
) -> FittedStudy:
    """Check the inputs, join the campaign to the network, and read the rasters around it."""
    check_choice(option("long_term"), long_term, (*mcp.METHODS, "none"))
    if not isinstance(terrain, Terrain | None):
        raise InputError("`terrain` takes a Terrain. Give windfield.Terrain(elevation=FILE).")
    terrain = terrain or Terrain()
    _check_typical_years(network, choices, long_term)
    sites = read_sites(site).reindex(columns=["latitude", "longitude", "elevation"])
    masts = None
    if campaign is not None:
        network, campaign = _sharing_ignored(network, checked(campaign))
        network = with_campaign(network, campaign, sites)
        masts = network.stations.tail(len(campaign))
    rasters, notes = _terrain_around(network, terrain, sites)
    if terrain.elevation is None or are_lone_model_points(network):
        network = with_elevations_from_pressure(network)
    elif "pressure" in network.data:
        network = with_checked_pressures(network, rasters.describe(places_of(network)).ground_level)
    network = network.noting(notes)
    return FittedStudy(network, rasters, choices, masts, reference, long_term, (), campaign)
