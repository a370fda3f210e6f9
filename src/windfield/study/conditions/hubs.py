"""The conditions at a hub, of a site or of a mast: 50-year wind, turbulence and IEC class."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from windfield.climate import iec
from windfield.climate.extremes.blocks import HOUR_TO_TEN_MINUTES
from windfield.climate.extremes.records import ANNUAL_MAXIMA, FEWEST_MAXIMA
from windfield.climate.turbulence import TenMinuteRecords
from windfield.core.messages import Message, listing, note, warning
from windfield.core.units import SECTORS
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.height.constants import GIVEN_EXPONENT_SD, MEASURED_EXPONENT_SD
from windfield.height.flow import Flow
from windfield.height.footprint import exposure_radii
from windfield.height.laws import PowerLaw, ShearLaw
from windfield.height.masts import nearest_series
from windfield.height.storm import neutral_law, storm_shear
from windfield.height.uncertainty import lone_sensor_sd, network_complexity
from windfield.models.distribution import Z90
from windfield.network.network import HOUR, Network, places_of
from windfield.network.provenance import by_severity
from windfield.study.conditions import messages
from windfield.study.conditions.region import RegionalStorms
from windfield.study.conditions.stations import (
    NetworkStorms,
    Request,
    StationStorms,
    coordinates,
    level_values,
    levels_of,
    station_values,
)
from windfield.study.fitted import FittedStudy, Question
from windfield.study.gathering import masts_of
from windfield.study.variables import gather
from windfield.transfer.lone_shelter import unsheltered
from windfield.transfer.mast import Mast
from windfield.transfer.merged_mast import merged
from windfield.transfer.opinion import Opinion

# Turbulence falls with height, so a sensor under this share of the hub's height gives no category.
_LEAST_SENSOR_HEIGHT = 0.5
_MOST_NOTED = 12


def _cleaned(series: Network) -> Network:
    """One mast's series, merged and filled at each height. Those of several stay as they are."""
    masts = masts_of(series, 0.0)
    return merged(masts[0]) if len(masts) == 1 else series


def _turbulence(sensors: Network, hub_height: float) -> dict[str, Any]:
    """That of the series nearest to the hub, of those that have any."""
    records = [TenMinuteRecords.of(sensors, np.array([row])) for row in range(len(sensors))]
    rows = np.flatnonzero([len(own) for own in records])
    if not len(rows):
        return {}
    heights = sensors.stations["height"].to_numpy()
    row = int(rows[nearest_series(sensors.speed[rows], heights[rows], hub_height)])
    return records[row].statistics(SECTORS) | {"turbulence_height": heights[row]}


def _classified(values: dict[str, Any], hub: xr.Dataset) -> dict[str, Any]:
    """A place's values with its class. ``hub`` is its row of the energy."""
    mean = hub["hub_speed"].item()
    budget = hub["uncertainty_speed"].drop_sel(source=["year-to-year variation", "losses"])
    mean_sd = np.linalg.norm(budget)
    is_high_enough = values.get("turbulence_height", 0) >= _LEAST_SENSOR_HEIGHT * hub["height"]
    v50 = values["v50_ten_minute"]
    found = iec.classify(mean, v50, values if is_high_enough else {})
    v50_high = v50 * values["v50_high"] / values["v50"]
    at_most = iec.speed_class(mean * np.exp(Z90 * mean_sd), v50_high)
    return values | found | {"hub_speed": mean, "iec_class_high": at_most}


def _dataset(
    rows: Sequence[dict[str, Any]], energy: xr.Dataset, request: Request, told: list[Message]
) -> xr.Dataset:
    """The ``rows`` of the places of this ``energy``, with only their own notes and warnings."""
    hub_height = energy.attrs["hub_height"]
    rows = [_classified(row, energy.isel(site=index)) for index, row in enumerate(rows)]
    coords = coordinates(request) | {
        "site": energy["site"].to_numpy(),
        "turbine_class": np.array(list(iec.REFERENCE_SPEEDS), object),
        "turbulence_category": np.array(list(iec.REFERENCE_INTENSITIES), object),
    }
    for name in ("latitude", "longitude", "elevation", "height"):
        coords[name] = "site", energy[name].to_numpy()
    found = gather("site", rows, coords)

    unjudged = found["site"].to_numpy()[found["iec_category"] == ""]
    if len(unjudged):
        text = (
            f"No turbulence category for {listing(unjudged)}: it needs ten-minute standard "
            f"deviations in fresh wind, measured there at {_LEAST_SENSOR_HEIGHT * hub_height:g} m "
            "or higher."
        )
        told.append(note("no-turbulence", text))
    told += messages.about_places(found[["latitude", "longitude"]].to_dataframe())
    told.append(note("iec-screening", iec.SCREENING))
    return found.assign_attrs(by_severity(told), of="speed", hub_height=hub_height)


def _no_extremes(request: Request) -> dict[str, Any]:
    values = level_values(levels_of(None, request.periods), request.periods)
    return values | {"v50_ten_minute": np.nan, "method": ""}


def _sensors_at(site: Places, study: FittedStudy) -> Network | None:
    """The series with ten-minute records that share the site's exposure: a campaign's first."""
    for network, stations in (
        (study.campaign_records, study.campaign),
        (study.network, study.network.stations),
    ):
        if network is not None and stations is not None and "ten_minute_sd" in network.data:
            is_there = distances_km(site, stations)[0] < exposure_radii(
                Places.of(stations[["latitude", "longitude", "height"]])
            )
            if is_there.any():
                return _cleaned(network.take(is_there))
    return None


def site_conditions(
    question: Question, energy: xr.Dataset, law: ShearLaw | None, request: Request
) -> xr.Dataset:
    """At the hubs of the question's sites, whose yield is ``energy``."""
    if not question.fit.is_interpolated:
        return mast_conditions(question.study, energy, law, request, question)
    region = RegionalStorms(question.fit, request)
    sources = question.layers().sources
    rows = []
    pooled: dict[int, StationStorms] = {}
    for position, hub_height in enumerate(energy["height"].to_numpy()):
        site = question.sites[position]
        values = _no_extremes(request)
        if storms := region.at(site, sources, hub_height, law):
            values = level_values(storms.levels, request.periods)
            values["v50_ten_minute"] = HOUR_TO_TEN_MINUTES * values["v50"]
            values |= {"method": "region", "averaging_time": float(HOUR), "years": storms.years}
            pooled |= {station.row: station for station in storms.pooled}
        if sensors := _sensors_at(site, question.study):
            values |= _turbulence(sensors, hub_height)
        rows.append(values)

    told = messages.about_neighbours(list(pooled.values()))
    unknown = question.sites.names[[not row["method"] for row in rows]]
    if len(unknown):
        length = f"{FEWEST_MAXIMA} whole years" if request.method == ANNUAL_MAXIMA else "a year"
        text = (
            f"The record is too short for a 50-year wind at {listing(unknown)}. That needs "
            f"{length} of measurements at three stations."
        )
        told.append(warning("too-short-for-extremes", text))
    if pooled:
        text = (
            f"A site's extremes are of hourly means at its hub. They follow from the "
            "nearest stations' storms and the site's mean speed, "
            f"{'in neutral air' if law is None else 'by the given law'}. The ten-minute mean is "
            f"assumed to be {HOUR_TO_TEN_MINUTES} times that."
        )
        told.append(note("extremes-method", text))
    return _dataset(rows, energy, request, told)


def _storm_to_hub(
    mast: Network, sensor: Places, hub_height: float, law: ShearLaw | None
) -> tuple[float, float, str]:
    """The factor from a sensor up to the hub, its standard deviation as a share, and its source."""
    rise = abs(np.log(hub_height / sensor.height[0]))
    sd, source = GIVEN_EXPONENT_SD * rise, "the given law"
    of_terrain = 1.0
    if law is None:
        measured = storm_shear(mast.speed, places_of(mast).height)
        if np.isfinite(measured):
            law = PowerLaw(measured)
            sd, source = MEASURED_EXPONENT_SD * rise, "its measured shear in storms"
        else:
            law = neutral_law(sensor)
            sd, source = lone_sensor_sd(sensor, hub_height), "the log law of neutral air"
            # A crest's speed-up fades with height in a storm too.
            flow = Flow.at_sensors(sensor.at_height(hub_height)) - Flow.at_sensors(sensor)
            of_terrain = float(np.exp(flow.log_factor.mean()))
    return of_terrain * law.factor(hub_height, sensor.height).item(), sd, source


def _unsheltering(series: Network, hub_height: float, complexity: float) -> tuple[float, float]:
    """The factor by which a sheltered sensor's mean was raised at the hub, and its uncertainty."""
    mast = Mast(series, complexity)
    found = unsheltered(Opinion(mast.name, "mast", np.ones(1)), mast, hub_height)
    return float(found.mean[0]), float(np.sqrt(found.vertical_variance))


def _carried(
    question: Question, row: int, height: float, law: ShearLaw | None
) -> tuple[str, float, float]:
    """The mast that leads at a site, and the factor on its mean wind there with its uncertainty."""
    sources = question.layers().sources
    opinions = sources.opinions(question.sites[row].at_height(height), law)
    leading = sources.leading_mast(opinions)
    assert leading is not None
    weighed = opinions.over_record()
    own = leading.own_opinion(height, law, np.zeros(0, int)).mean
    factor = float((weighed.measured_mean / own)[0])
    if flow := leading.flow_to(question.sites[row].at_height(height), sources.surroundings):
        wind = leading.mast.at(height, law)
        factor *= flow.storm_over_mean(wind.speed, wind.direction)
    return leading.mast.name, factor, float(np.sqrt(weighed.site_variance[0]))


def _widened(values: dict[str, Any], sd: float, request: Request) -> dict[str, Any]:
    """With a further relative standard deviation in the intervals."""
    level = values["return_level"]
    below = np.hypot(np.log(level / values["return_level_low"]), Z90 * sd)
    above = np.hypot(np.log(values["return_level_high"] / level), Z90 * sd)
    levels = level * np.exp([np.zeros(len(level)), -below, above])
    return values | level_values(levels, request.periods)


def mast_conditions(
    study: FittedStudy,
    energy: xr.Dataset,
    law: ShearLaw | None,
    request: Request,
    question: Question | None = None,
) -> xr.Dataset:
    """At the hubs above the masts whose yield is ``energy``, or at a question's sites near them."""
    network = study.described
    storms = NetworkStorms.of(network, request)
    complexity = network_complexity(places_of(network))
    rows = []
    used = {}
    told = []
    for row, site in enumerate(energy["site"].to_numpy()):
        hub_height = float(energy["height"][row])
        name, carried, carried_sd = site, 1.0, 0.0
        if question is not None:
            name, carried, carried_sd = _carried(question, row, hub_height, law)
        mast = _cleaned(network.take(np.asarray(network.stations["mast"] == name)))
        leading = nearest_series(mast.speed, places_of(mast).height, hub_height)
        sensor = places_of(mast)[leading]
        factor, sd, source = _storm_to_hub(mast, sensor, hub_height, law)
        if law is None:
            of_shelter, shelter_sd = _unsheltering(mast, hub_height, complexity)
            factor, sd = factor * of_shelter, float(np.hypot(sd, shelter_sd))
        # The other levels, and the other stations, bear witness to its storms.
        is_alone = (network.stations["mast"] == name).sum() == 1
        own_row = int(network.stations.index.get_indexer(mast.stations.index)[0])
        station = storms[own_row] if is_alone else NetworkStorms.of(mast, request)[leading]
        values = _widened(
            station_values(station, factor * carried), np.hypot(sd, carried_sd), request
        )
        sensors = mast if question is None else _sensors_at(question.sites[row], study)
        rows.append(values | (_turbulence(sensors, hub_height) if sensors else {}))
        used[station.name] = station
        if station.fit is not None and factor != 1:
            text = (
                f"{name}: storms were taken from {sensor.height[0]:g} to {hub_height:g} m "
                f"by {source}, a factor of {factor:.2f}."
            )
            told.append(note("storm-profile", text))
    stations = list(used.values())
    told = messages.about_stations(stations) + list(dict.fromkeys(told))[:_MOST_NOTED]
    told += messages.about_squalls(stations) + messages.about_turbulence(network)
    return _dataset(rows, energy, request, told)


def why_no_conditions(network: Network) -> str:
    """The reason why a network can say nothing of the storms at a hub, if there is one."""
    if network.is_typical_year:
        return "A typical year is chosen for being usual, and holds no storms to speak of."
    if not network.has_hours:
        return "Storms at a hub need mean speeds within the day."
    if network.marked("modelled").any():
        return "A model's series smooths storms, and gives no 50-year wind at a hub."
    return ""
