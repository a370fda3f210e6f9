"""What is said of extremes: how they were found, and why they may be wrong."""

import calendar
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windfield.climate.extremes import checks
from windfield.climate.extremes.blocks import HOUR_TO_TEN_MINUTES, TEN_MINUTES
from windfield.climate.extremes.records import (
    ANNUAL_MAXIMA,
    ENOUGH_OF_SEASON,
    FEWEST_MAXIMA,
    STORMS,
)
from windfield.climate.extremes.storms import SEPARATION_DAYS
from windfield.climate.turbulence import NO_TEN_MINUTES
from windfield.core.arrays import Array
from windfield.core.messages import Message, listing, note, option, phrases, prefixed, warning
from windfield.geo.cyclones import in_cyclone_basin
from windfield.network.coverage import coverage_warnings
from windfield.network.network import HIGHEST_GUST, HOUR, Network

if TYPE_CHECKING:
    from windfield.study.conditions.stations import StationStorms

CYCLONES = "tropical-cyclones"
# Under so many years, or annual maxima, the interval is too narrow: some years are all calm.
_SHORT_YEARS = 4.5
_SHORT_MAXIMA = 10
# Open land in a steady storm has gusts of about 1.6 times the hourly mean.
_SQUALLY = 1.9
_COMPARED_PEAKS = 5
_METHOD_NOTES = {
    ANNUAL_MAXIMA: "a Gumbel distribution of the annual maxima",
    STORMS: f"the highest storms that lie over {SEPARATION_DAYS} days apart",
}


def _years(station: "StationStorms") -> float:
    """The length of the record behind a fit: its annual maxima, or its storm seasons."""
    assert station.fit is not None
    assert station.record is not None
    return station.fit.years if station.fit.threshold is None else station.record.years


def _is_short(station: "StationStorms") -> bool:
    assert station.fit is not None
    enough = _SHORT_MAXIMA if station.fit.threshold is None else _SHORT_YEARS
    return _years(station) < enough


def _is_constant(station: "StationStorms") -> bool:
    highest = station.maxima.highest[station.row]
    highest = highest[np.isfinite(highest)]
    return len(highest) >= FEWEST_MAXIMA and bool(np.ptp(highest) == 0)


def _why_unfitted(station: "StationStorms") -> str:
    """The end of a sentence about the station's record."""
    record = station.record
    if record is None or _is_constant(station):
        return "shows no storms, as that of a dead or stuck sensor does. It gives no 50-year wind."
    need = "a year of a series that varies"
    if record.season is None:
        need = f"{FEWEST_MAXIMA} annual maxima"
    elif station.request.method == ANNUAL_MAXIMA:
        need = f"{FEWEST_MAXIMA} whole years, or one without {option('method', ANNUAL_MAXIMA)}"
    return f"is too short for a 50-year wind. That needs {need}."


def _unfitted_warnings(stations: Sequence["StationStorms"]) -> list[Message]:
    by_reason: dict[str, list[str]] = {}
    for station in stations:
        if station.fit is None:
            by_reason.setdefault(_why_unfitted(station), []).append(station.name)
    return [
        warning("too-short-for-extremes", f"The record of {listing(names)} {reason}")
        for reason, names in by_reason.items()
    ]


def _length_warnings(fitted: Sequence["StationStorms"]) -> list[Message]:
    short = {station.name: _years(station) for station in fitted if _is_short(station)}
    if not short:
        return []
    text = (
        f"The record of {listing(short)} is too short to trust its 50-year wind: at most "
        f"{max(short.values()):.1f} years. Stormy and quiet years come in runs, so the truth "
        f"may lie outside the interval. Use 5 years of a series, or {_SHORT_MAXIMA} maxima."
    )
    return [warning("short-for-extremes", text)]


def _absent_months(station: "StationStorms") -> str:
    assert station.record is not None
    season = station.record.season
    if season is None or not len(season.absent_months):
        return ""
    months = (calendar.month_abbr[int(month)] for month in season.absent_months)
    return f"{station.name} in {listing(months, 12)}"


def _part_of_day(station: "StationStorms") -> str:
    assert station.record is not None
    return station.name if station.record.share_of_day < 1 else ""


def _gap(station: "StationStorms") -> str:
    """The years in which the station missed much of the storm season."""
    record = station.record
    assert record is not None
    if record.season is None:
        years = record.calendar_years
        missed = np.setdiff1d(np.arange(years.min(), years.max()), years)
    else:
        missed = record.season.years[record.season.missed > 1 - ENOUGH_OF_SEASON]
    return f"{station.name} in {listing(missed)}" if len(missed) else ""


def _low_years(station: "StationStorms") -> str:
    years = checks.low_years(station.maxima, station.row)
    return f"{station.name} in {listing(years)}" if len(years) else ""


def _missed_storm(station: "StationStorms") -> str:
    blocks = checks.missed_storms(station.maxima, station.row)
    return f"{station.name} {listing(map(station.maxima.when, blocks))}" if len(blocks) else ""


def _false_peak(station: "StationStorms") -> str:
    record = station.record
    assert record is not None
    if not len(station.false_peaks):
        return ""
    maxima = station.maxima
    blocks = record.blocks[station.false_peaks]
    peaks = (f"{maxima.highest[station.row, b]:.1f} m/s {maxima.when(b)}" for b in blocks)
    without = ""
    if station.cleaned is not None:
        without = f" (without: a 50-year wind of {station.cleaned.return_level(50):.1f} m/s)"
    return f"{station.name} with {listing(peaks)}{without}"


def _hidden_spike(station: "StationStorms") -> str:
    """The highest flagged spike, if it would have been among the fitted peaks."""
    assert station.fit is not None
    if station.maxima.spikes is None:
        return ""
    spikes = np.nan_to_num(station.maxima.spikes[station.row])
    if spikes.max() < station.fit.peaks.min():
        return ""
    return f"{station.name} with {spikes.max():.1f} m/s {station.maxima.when(int(spikes.argmax()))}"


def _step(station: "StationStorms") -> str:
    step = checks.sensor_change(station.maxima, station.row)
    if step is None:
        return ""
    start = station.maxima.starts[step.block]
    since = f"{start.year}" if station.maxima.series is None else f"{start:%Y-%m}"
    return f"{station.name} by {step.factor - 1:+.0%} from about {since}"


def _fault_warnings(fitted: Sequence["StationStorms"]) -> list[Message]:
    findings = {
        "season-unseen": (
            _absent_months,
            "No year has records of some months: {}. They are taken to be as stormy as the "
            "stormiest that has. If the storms come in them, the 50-year wind is far too low.",
        ),
        "part-of-day": (
            _part_of_day,
            "Part of each day is not recorded, so some storms' peaks are missed and the 50-year "
            "wind may be too low: {}.",
        ),
        "storm-season-gaps": (
            _gap,
            "Gaps in the storm season: {}. Such a year gives no annual maximum, and its storms "
            "count only for the time that was recorded.",
        ),
        "low-maxima": (
            _low_years,
            "A maximum lies far below the neighbours', as that of an incomplete year does: {}. It "
            "widens the fit, and so raises the 50-year wind. Check it.",
        ),
        "storm-missed": (
            _missed_storm,
            "One of the region's highest storms fell into a gap, so the 50-year wind may be too "
            "low: {}.",
        ),
        "suspect-peak": (
            _false_peak,
            "A suspect spike, far above the other peaks or the neighbours, is in the fit: {}. "
            "Check it, and remove it from the input if it is false.",
        ),
        "spike-left-out": (
            _hidden_spike,
            "Flagged as a spike, and left out of the extremes: {}. If it was a real storm, give "
            f"{option('flags', False)}.",
        ),
        "sensor-change": (
            _step,
            "A step in the wind suggests a change of sensor, height or surroundings: {}. The fit "
            f"mixes both periods: choose one with {option('start')} or {option('end')}.",
        ),
    }
    warnings = []
    for code, (finding, text) in findings.items():
        if cases := list(filter(None, map(finding, fitted))):
            warnings.append(warning(code, text.format(phrases(cases))))
    return warnings


def _averaging(station: "StationStorms") -> str:
    """What the station's values are, and how they are taken to ten minutes."""
    maxima = station.maxima
    seconds = maxima.averaging_time[station.row]
    if maxima.of == "gust":
        return "gusts, taken to last 3 s. They are not converted to a mean"
    if seconds == TEN_MINUTES:
        return "ten-minute means, as measured"
    if seconds != HOUR:
        return "the table's maxima, whose averaging time is not known. They are not converted"
    factor = maxima.to_ten_minutes(station.row)
    kind = "hourly means"
    if factor > HOUR_TO_TEN_MINUTES:
        kind = f"readings {maxima.hours_apart(station.row):g} hours apart, which miss the peak"
    return f"{kind}. The ten-minute mean is assumed to be {factor:.2f} times that"


def _method_notes(fitted: Sequence["StationStorms"]) -> list[Message]:
    by_text: dict[str, list[str]] = {}
    for station in fitted:
        assert station.record is not None
        method = _METHOD_NOTES[station.record.method(station.request.method)]
        by_text.setdefault(f"{method}, and are of {_averaging(station)}", []).append(station.name)
    return [
        note("extremes-method", f"The extremes at {listing(names, 4)} follow from {text}.")
        for text, names in by_text.items()
    ]


def _among_highest(values: Array) -> float:
    """The median of the few highest values, which one spike cannot move."""
    return float(np.median(np.sort(values)[-_COMPARED_PEAKS:]))


def about_squalls(stations: Sequence["StationStorms"]) -> list[Message]:
    """Warn where the highest gusts stand so far above the highest means that those mislead."""
    factors = []
    for station in stations:
        gusts = station.maxima.network.values_of("gust")[station.row]
        means = station.maxima.network.speed[station.row]
        both = (gusts <= HIGHEST_GUST) & (means > 0)
        if station.fit is not None and both.any():
            factors.append(_among_highest(gusts[both]) / _among_highest(means[both]))
    if not factors or np.median(factors) < _SQUALLY:
        return []
    text = (
        f"The highest gusts are {np.median(factors):.1f} times the highest means, as in "
        "thunderstorms or behind shelter. A turbine's class allows for 1.4, so the class from the "
        "means may be too light. Compare the 50-year gust."
    )
    return [warning("squally", text)]


def about_neighbours(stations: Sequence["StationStorms"]) -> list[Message]:
    """Of the stations that a site's extremes are pooled from. One's fault weighs little there."""
    are_mostly_short = 2 * sum(map(_is_short, stations)) > len(stations)
    told = _length_warnings(stations) if are_mostly_short else []
    if cases := list(filter(None, map(_false_peak, stations))):
        told.append(note("suspect-peak", f"Left out as a likely fault: {phrases(cases)}."))
    told += [
        note(finding.code, finding)
        for finding in _fault_warnings(stations)
        if finding.code != "suspect-peak"
    ]
    return told + about_squalls(stations)


def about_stations(stations: Sequence["StationStorms"]) -> list[Message]:
    """Of these stations' own records, which are all of one network."""
    fitted = [station for station in stations if station.fit is not None]
    told = _unfitted_warnings(stations) + _length_warnings(fitted) + _fault_warnings(fitted)
    if not fitted:
        return told
    network = stations[0].maxima.network
    modelled = [s.name for s in fitted if network.marked("modelled")[s.row]]
    if modelled:
        text = (
            f"The wind of {listing(modelled)} is a model's, which smooths storms. Its extremes are "
            "too low by an unknown amount, and must not be used to choose a turbine."
        )
        told.append(warning("modelled-extremes", text, grave=True))
    if network.has_hours:
        told += coverage_warnings(network, seasons=False)
    return told + _method_notes(fitted)


def about_gusts(gusts: Sequence["StationStorms"], of_means: Sequence[str]) -> list[str]:
    """Of the gusts beside the mean speeds, without what was already said ``of_means``."""
    fitted = [station for station in gusts if station.fit is not None]
    told = _length_warnings(fitted) + _fault_warnings(fitted) + _method_notes(fitted)
    return [prefixed("Gusts", text) for text in told if text not in of_means]


def about_places(places: pd.DataFrame) -> list[Message]:
    """Warn of the places that tropical cyclones can reach."""
    exposed = places.index[in_cyclone_basin(places)]
    if exposed.empty:
        return []
    text = (
        f"Tropical cyclones can reach {listing(exposed)}. They are too rare for some years of "
        "record to show, so the 50-year wind and the IEC class may be far too low. Use the "
        "national building code or a cyclone study, and consider a turbine of class T."
    )
    return [warning(CYCLONES, text)]


def about_turbulence(network: Network) -> list[Message]:
    """Say why standard deviations give no turbulence, if they give none."""
    if "speed_sd" not in network.data or "ten_minute_sd" in network.data:
        return []
    return [note("omitted-turbulence", NO_TEN_MINUTES)]
