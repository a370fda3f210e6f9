"""Making a network fit for interpolation, and judging sites against it."""

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import Message, code_of, command, listing, note, option, warning
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.sphere import Positions, distances_km
from windfield.network.colocated import colocation_labels, without_copies
from windfield.network.network import Network

MIN_POSITIONS = 4
# No weather is shared over this distance, in km, so a site beyond it is a typing error.
FARTHEST_SITE = 2000.0
# A station has strayed if its nearest neighbour is farther than both: a number of the network's
# median spacings, and a distance in km.
_STRAY_SPACINGS = 20
_STRAY_KM = 500.0
# In m. Weather stations seldom measure higher.
_HIGHEST_USUAL_SENSOR = 25


def can_interpolate(network: Network) -> bool:
    """Whether the stations, which all have a position, stand at enough different ones."""
    return len(set(colocation_labels(network.stations))) >= MIN_POSITIONS


def require_interpolation(network: Network, purpose: str) -> None:
    """Refuse too few positions, for what only a network can give."""
    if can_interpolate(network):
        return
    left_out = [text for text in network.warnings if str(code_of(text)).startswith("left-out")]
    positions = len(set(colocation_labels(network.stations)))
    raise InputError(
        f"Distinct station positions with wind: {positions}, and {purpose} needs {MIN_POSITIONS}. "
        f"Add stations, or use {command('stats')} for each one alone. For the wind around them, "
        f"give {option('sites')} to {command('energy')}. " + " ".join(left_out)
    )


def usual_height(network: Network, height: float) -> float:
    """The median over the masts of the height in m that each has nearest to this one."""
    by_mast = network.stations.groupby("mast")["height"]
    return float(np.clip(height, by_mast.min(), by_mast.max()).median())


def one_series_each(network: Network, height: float = DEFAULT_HEIGHT) -> Network:
    """The stations with wind and a position; of each mast, the series nearest to ``height``."""
    stations = network.stations
    placed = stations[["latitude", "longitude"]].notna().all(axis=1).to_numpy()
    windy = np.asarray(np.nan_to_num(network.speed).any(axis=1))
    left_out = _left_out_warnings(stations.index, placed, windy)
    usable = placed & windy
    if not placed.any():
        raise InputError(
            f"No station has a position ({listing(stations.index)}). Give "
            f"{option('read.stations', form='FILE')} with the columns station, latitude and "
            "longitude, and the same station names. For the yield where they stand, leave out "
            f"{option('sites')}."
        )
    if not usable.any():
        raise InputError(" ".join(["No station has both wind and a position.", *left_out]))
    chosen = usable & _nearest_series(network, usable, height)
    network = without_copies(network.take(chosen)).noting(warnings=left_out)
    if not can_interpolate(network):
        return network

    notes = []
    if (chosen != usable).any():
        spare = listing(stations.index[usable & ~chosen])
        text = f"A mast counts once, by its series nearest {height:g} m. Not interpolated: {spare}."
        notes.append(note("one-series-a-mast", text))
    if len(set(colocation_labels(network.stations))) < len(network):
        text = "Some stations are co-located. They are kept, and left out together."
        notes.append(note("co-located", text))
    if (network.stations["height"] != DEFAULT_HEIGHT).any():
        text = "Sensor heights differ from 10 m: series were brought to one height first."
        notes.append(note("heights-differ", text))
    warnings = _height_warnings(network.stations) + _stray_warnings(network.stations)
    return network.noting(notes, warnings)


def _left_out_warnings(names: pd.Index, placed: Array, windy: Array) -> list[Message]:
    warnings = []
    unplaced = windy & ~placed
    if unplaced.any():
        text = (
            f"Left out for having no position: station {listing(names[unplaced])}. Add it to the "
            "stations file."
        )
        warnings.append(warning("left-out-unplaced", text))
    if not windy.all():
        text = f"Left out for having no usable wind: station {listing(names[~windy])}."
        warnings.append(warning("left-out-windless", text))
    return warnings


def _height_warnings(stations: pd.DataFrame) -> list[Message]:
    """Warn of heights that look like ground levels: great, all different, and the only ones."""
    heights = stations["height"]
    are_great = heights.median() > _HIGHEST_USUAL_SENSOR
    are_varied = heights.nunique() > 0.7 * len(heights)
    if not (are_great and are_varied and stations["elevation"].isna().all()):
        return []
    text = (
        f"Heights of {heights.min():g} to {heights.max():g} m were taken as the sensors' above "
        "ground. If they are ground levels, name that column elevation."
    )
    return [warning("heights-like-elevations", text)]


def require_known_clocks(stations: pd.DataFrame) -> None:
    """Refuse stations whose hours cannot be paired with the others'."""
    unzoned = stations.index[stations["clock_known"] == 0]
    if len(unzoned):
        raise InputError(
            f"The timestamps of station {listing(unzoned)} are on a local clock that the file does "
            f"not name. Give {option('timezone')}, for example UTC-5."
        )


def _nearest_series(network: Network, usable: Array, height: float) -> Array:
    count = np.isfinite(network.speed).sum(axis=1)
    table = network.stations.assign(count=count, row=np.arange(len(network)))[usable]
    table["sparse"] = table["count"] < 0.5 * table.groupby("mast")["count"].transform("max")
    table["off"] = np.abs(np.log(table["height"] / height))
    best = table.sort_values(["sparse", "off", "row"]).drop_duplicates("mast")
    return np.isin(np.arange(len(network)), best["row"])


def _swapped(places: pd.DataFrame) -> pd.DataFrame:
    return places.assign(latitude=places["longitude"], longitude=places["latitude"])


def neighbour_distances(stations: Positions) -> Array:
    """Each station's distance in km to the nearest other position."""
    distances = distances_km(stations, stations)
    labels = colocation_labels(stations)
    return np.asarray(np.where(labels[:, None] == labels, np.inf, distances).min(axis=1))


def _stray_warnings(stations: pd.DataFrame) -> list[Message]:
    gaps = neighbour_distances(stations)
    stray = gaps > max(_STRAY_SPACINGS * float(np.median(gaps)), _STRAY_KM)
    warnings = []
    for name, gap in zip(stations.index[stray], gaps[stray], strict=True):
        text = (
            f"Station {name} lies {gap:,.0f} km from every other. Check its position: are latitude "
            "and longitude swapped, or is a sign missing?"
        )
        warnings.append(warning("stray-station", text))
    return warnings


def reach_km(stations: Positions) -> float:
    """The distance from a station within which validation says something about the error."""
    gaps = neighbour_distances(stations)
    return float(max(1.5 * np.quantile(gaps, 0.9), 2.5 * np.median(gaps)))


def site_warnings(stations: pd.DataFrame, sites: pd.DataFrame) -> list[Message]:
    """Warn of sites far outside the network, and refuse those that cannot be meant."""
    nearest = distances_km(sites, stations).min(axis=1)
    if_swapped = distances_km(_swapped(sites), stations).min(axis=1)
    reach = reach_km(stations)
    warnings = []
    for name, km, swapped_km in zip(sites.index, nearest, if_swapped, strict=True):
        if km <= reach:
            continue
        fact = f"Site {name} is {km:,.0f} km from the nearest station"
        swap = " Are latitude and longitude swapped, in the site or in the stations file?"
        if km > FARTHEST_SITE or (swapped_km <= reach and km > 10 * reach):
            advice = swap if swapped_km < km / 3 else " Check its position and its signs."
            raise InputError(f"{fact}, too far to estimate.{advice}")
        text = (
            f"{fact}, far outside the network. The estimate is an extrapolation, and the errors "
            f"measured at stations do not apply.{swap if swapped_km <= reach else ''}"
        )
        warnings.append(warning("site-outside-network", text, grave=True))
    return warnings
