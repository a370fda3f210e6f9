"""Adding a short campaign at a site to a network."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windfield.core.arrays import Array, known_mean, ratio
from windfield.core.errors import InputError
from windfield.core.messages import Message, command, listing, note, option, warning
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.sphere import distances_km
from windfield.height.footprint import EXPOSURE_KM
from windfield.height.laws import one_seventh_factor
from windfield.network.averaging import on_times_of
from windfield.network.marks import are_lone_model_points, require_real_dates
from windfield.network.network import DAY, MEASURED, Network

# A mast is compared with this many of the nearest stations, brought to its height.
_COMPARED_STATIONS = 4
# Beyond these ratios to them, its unit or its height is in question.
_LOWEST_RATIO = 0.45
_HIGHEST_RATIO = 1.45


def _placed(campaign: Network, sites: pd.DataFrame) -> pd.DataFrame:
    """A mast without a position stands at the site of its name, or at the only site."""
    table = campaign.stations.copy()
    for station, row in table[table["latitude"].isna() | table["longitude"].isna()].iterrows():
        if row["mast"] not in sites.index and len(sites) != 1:
            raise InputError(
                f"The campaign at {station} has no position. Give it one, or one site."
            )
        site = sites.loc[row["mast"]] if row["mast"] in sites.index else sites.iloc[0]
        for column in ("latitude", "longitude", "elevation"):
            table.loc[station, column] = site[column]
    return table


def _mismatch_warnings(network: Network, masts: pd.DataFrame, speed: Array) -> list[Message]:
    """Warn of masts that read far from the nearest stations, as with a wrong height or unit."""
    factors = one_seventh_factor(network.stations["height"])
    distances = distances_km(masts, network.stations)
    warnings = []
    for (name, mast), own, km in zip(masts.iterrows(), speed, distances, strict=True):
        near = np.argsort(km)[:_COMPARED_STATIONS]
        around = known_mean(network.speed[near] / factors[near, None], axis=0)
        both = np.isfinite(own + around)
        expected = around[both].sum() * one_seventh_factor(mast["height"])
        times = ratio(own[both].sum(), expected)
        if times > _HIGHEST_RATIO or times < _LOWEST_RATIO:
            text = (
                f"The campaign at {name} reads {times:.1f} times what the nearest stations suggest "
                f"for {mast['height']:g} m. Check its unit, and its {option('read.sensor_height')}."
            )
            warnings.append(warning("campaign-mismatch", text))
    return warnings


def _time_zone_warnings(table: pd.DataFrame) -> list[Message]:
    """Warn of masts whose local timestamps get paired with the network's in UTC."""
    masts = table.loc[table["clock_known"] == 0, "mast"].unique()
    if not len(masts):
        return []
    text = (
        f"The campaign at {listing(masts)} is on an unknown local clock and the network is in UTC, "
        "so their hours may not match. Give the campaign's time zone with "
        f"{option('read.input_timezone')}."
    )
    return [warning("campaign-time-zone", text)]


def _days(speed: Array, step: int) -> float:
    """The days for which any of the series has a speed."""
    return float(np.isfinite(speed).any(axis=0).sum() * step / DAY)


def distance_warnings(masts: pd.DataFrame, sites: pd.DataFrame) -> list[Message]:
    """Warn if the campaign stood too far from every site to pin its wind."""
    if sites.empty:
        return []
    # Farther than this, in km, a mast no longer pins a site's wind.
    reach = 0.3 * min(masts["height"].max() / DEFAULT_HEIGHT, 5)
    km = distances_km(masts, sites).min()
    if km <= max(reach, EXPOSURE_KM):
        return []
    text = f"The campaign stood {km:.1f} km from the site, and says the less of it for that."
    return [warning("campaign-far", text)]


def with_campaign(network: Network, campaign: Network, sites: pd.DataFrame) -> Network:
    """The campaign's series after the network's, at the network's own times."""
    network.require_series("A campaign")
    require_real_dates(campaign, "A campaign")
    require_real_dates(network, "Joining a campaign to a network")
    if are_lone_model_points(network):
        raise InputError(
            "A model's series at so few positions cannot take in a campaign. Give the campaign as "
            f"the input, and the model as {option('reference')}."
        )
    if not 0 < campaign.duration <= network.duration:
        raise InputError(
            "The campaign has a longer step than the network. Give its records as they were "
            f"measured, or give it alone to {command('energy')} with the network as "
            f"{option('reference')}."
        )
    table = _placed(campaign, sites)
    if len(clashes := table.index.intersection(network.stations.index)):
        raise InputError(
            f"Station {listing(clashes)} is in the campaign and the network. Keep one."
        )
    # Gusts show how sheltered the stations are.
    names = (*MEASURED, "gust")
    own = on_times_of(campaign, network, names)
    if not np.isfinite(own["speed"]).any():
        raise InputError(
            f"The campaign ({campaign.period}) shares no time with the network ({network.period}). "
            f"Check its dates and its {option('read.timezone')}."
        )
    measured = {
        name: np.vstack([network.values_of(name), own[name]])
        for name in names
        if name in network.data or name in campaign.data
    }
    joined = Network.from_arrays(
        pd.concat([network.stations, table]), network.time, network.step, **measured
    )
    warnings = [*campaign.warnings, *_mismatch_warnings(network, table, own["speed"])]
    if network.has_hours and network.stations["clock_known"].all():
        warnings += _time_zone_warnings(table)
    used = _days(own["speed"], max(network.step, campaign.step))
    given = _days(campaign.speed, campaign.step)
    heights = listing(f"{height:g}" for height in np.unique(table["height"]))
    text = (
        f"The campaign at {listing(dict.fromkeys(table['mast']))} ({heights} m) was taken in: "
        f"{min(used, given):,.0f} of its {given:,.0f} days lie in the network's times."
    )
    notes = [*campaign.notes, note("campaign-joined", text)]
    if used < given / 2:
        text = (
            f"Only {used:,.0f} of the campaign's {given:,.0f} days lie in the network's times, and "
            "the others were not used. Give stations that cover it, or assess it on its own."
        )
        warnings.append(warning("campaign-mostly-unused", text))
    return replace(network, data=joined.data).noting(notes, warnings)
