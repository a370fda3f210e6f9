"""Adding a short campaign at a site to a network."""

import numpy as np
import pandas as pd

from windfield.errors import InputError, listing
from windfield.network.network import Network
from windfield.terrain.sphere import distances_km

# A mast this near a site, in km, is taken to stand at it.
_AT_THE_SITE = 0.3


def with_campaign(network: Network, campaign: Network, sites: pd.DataFrame) -> Network:
    """The campaign's series as further stations. One without a position stands at the site of its
    name, or at the only site."""
    if campaign.step != network.step or not network.step:
        raise InputError("The campaign and the network have different steps. Average one of them.")
    table = campaign.stations.copy()
    for station, row in table[table["latitude"].isna() | table["longitude"].isna()].iterrows():
        if row["mast"] not in sites.index and len(sites) != 1:
            raise InputError(
                f"The campaign at {station} has no position. Give it one, or one site."
            )
        site = sites.loc[row["mast"]] if row["mast"] in sites.index else sites.iloc[0]
        for column in ("latitude", "longitude", "elevation"):
            table.loc[station, column] = site[column]
    if len(clashes := table.index.intersection(network.stations.index)):
        raise InputError(
            f"Station {listing(clashes)} is in the campaign and the network. Keep one."
        )
    own = campaign.time.get_indexer(network.time)
    if not np.isfinite(campaign.speed[:, own[own >= 0]]).any():
        raise InputError(
            f"The campaign ({campaign.period}) shares no time with the network ({network.period}). "
            "Check its dates and its --timezone."
        )
    measured = {
        name: np.vstack(
            [getattr(network, name), np.where(own >= 0, getattr(campaign, name)[:, own], np.nan)]
        )
        for name in ("speed", "direction")
    }
    joined = Network.from_arrays(
        pd.concat([network.stations, table]), network.time, network.step, **measured
    )
    warnings = list(campaign.warnings)
    if len(sites) and (km := distances_km(table, sites).min()) > _AT_THE_SITE:
        warnings.append(
            f"The campaign stood {km:.1f} km from the site, so it counts as a neighbour."
        )
    note = f"The campaign at {listing(dict.fromkeys(table['mast']))} was taken in."
    whole = Network(
        joined.data,
        network.step,
        network.utc_offset,
        network.notes,
        network.warnings,
        network.simulated,
    )
    return whole.noting([*campaign.notes, note], warnings)
