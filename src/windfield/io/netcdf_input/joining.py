"""From the fields of all netCDF files to series. Files may split a record by time or variable."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import command, listing, note, option, prefixed
from windfield.height.atmosphere import pressure_at_ground, temperature_at_ground
from windfield.io.netcdf_input.fields import Extract, Field
from windfield.io.netcdf_input.nearest_cells import Near, check_coverage
from windfield.io.netcdf_input.times import timestamps_without_bounds
from windfield.io.notes import Counted, as_note, merged_notes
from windfield.io.options import ReadOptions
from windfield.io.positions import possible_positions
from windfield.io.series import Series, measured
from windfield.io.tables.dates import Stamps
from windfield.network.averaging import usual_step
from windfield.network.network import DAY
from windfield.network.vectors import direction_of

# In m/s. Two downloads of the same hour differ by less, through their packing.
_SAME_WIND = 0.05
# In m above ground, as in a table of stations.
_HEIGHTS = (0.5, 400)
# In m. A thermometer up to this height measures the temperature at the ground.
_SCREEN_HEIGHT = 2.0
# In m. MERRA-2's displacement height matters little below this.
_LEAST_DISPLACEMENT = 0.5


@dataclass(frozen=True)
class _Record:
    """A field over all files. ``values`` is indexed by our timestamps, or by 0 if it has none."""

    first: Field
    values: pd.Series

    @property
    def is_timed(self) -> bool:
        return self.first.seconds is not None

    def at(self, seconds: pd.Index) -> Array:
        return np.asarray(self.values.reindex(seconds), float)


_Records = dict[tuple[str, float | None], _Record]


def _refuse_conflicts(fields: list[Field], values: pd.Series) -> None:
    by_time = values.groupby(level=0)
    differing = int((by_time.max() - by_time.min() > _SAME_WIND).sum())
    # ERA5 may revise the last months of an earlier download, but two models differ throughout.
    if differing > 0.5 * (by_time.size() > 1).sum():
        first = fields[0]
        raise InputError(
            f"{listing(dict.fromkeys(field.source for field in fields), 3)}: {first.name} at "
            f"{first.station.name} has different values at the same times, so it is several "
            "series. Read them apart."
        )


def _joined(fields: list[Field], notes: list[str]) -> _Record:
    """One variable at one station and height, from all the files that hold it."""
    first = fields[0]
    if len({(field.seconds is None, field.has_bounds) for field in fields}) > 1:
        if first.role in ("elevation", "displacement"):
            return _joined(fields[:1], notes)
        raise InputError(
            f"{listing(dict.fromkeys(field.source for field in fields), 3)} differ in whether "
            f"{first.name} has times and time bounds. Read them apart."
        )
    seconds = [[0] if field.seconds is None else field.seconds for field in fields]
    values = pd.Series(np.concatenate([field.values for field in fields]), np.concatenate(seconds))
    if values.index.has_duplicates and first.role in ("speed", "u", "v"):
        _refuse_conflicts(fields, values.dropna())
        if first.role != "v":
            repeated = values.index.duplicated().sum()
            notes.append(Counted("Times that are given more than once, read once", repeated))
    by_time = values.groupby(level=0)
    # Of ERA5's two gusts, the hour's strongest and that of the instant, the stronger counts.
    values = by_time.max() if first.role == "gust" else by_time.first()
    is_weather = first.role not in ("elevation", "displacement")
    if first.seconds is not None and not first.has_bounds and is_weather:
        values.index = timestamps_without_bounds(
            first.source, values.index.to_numpy(), first.is_mean, first.station.modelled, notes
        )
        if values.index.has_duplicates:
            raise InputError(
                f"{first.source}: the times of {first.name} are not evenly a day or a month "
                "apart. Read files of different steps apart."
            )
    return _Record(first, values)


def _heights_of(records: _Records, role: str) -> list[float | None]:
    return [height for own_role, height in records if own_role == role]


def _components(records: _Records, height: float | None) -> tuple[_Record, _Record] | None:
    for u, v in (("u", "v"), ("u_of_vane", "v_of_vane")):
        if (u, height) in records and (v, height) in records:
            return records[u, height], records[v, height]
    return None


def _speeds(records: _Records, notes: list[str]) -> dict[float | None, _Record]:
    """The speed at each height: as it is given, or else from its components."""
    speeds = {height: records["speed", height] for height in _heights_of(records, "speed")}
    faults = []
    for height in dict.fromkeys(_heights_of(records, "u") + _heights_of(records, "v")):
        if height in speeds:
            continue
        if ("u", height) not in records or ("v", height) not in records:
            lone = (records.get(("u", height)) or records["v", height]).first
            raise InputError(
                f"{lone.source}: {lone.name} is one component of the wind, and the other is "
                f"missing. Give both, in the files and in any {option('speed_column')}."
            )
        u, v = records["u", height], records["v", height]
        seconds = u.values.index.to_numpy()
        if u.is_timed and ((seconds % DAY).any() or 0 < usual_step(seconds) < DAY):
            speeds[height] = replace(u, values=np.hypot(u.values, v.values))
        else:
            faults.append((u.first, v.first))
    for east, north in faults:
        text = (
            f"{east.name} and {north.name} are means over days or longer. Opposite winds cancel "
            "in them, so they give far too low a speed"
        )
        if not speeds:
            raise InputError(
                f"{east.source}: {text}. Download hourly values, or the mean speed itself, such "
                "as ERA5's si10."
            )
        notes.append(note("mean-components", f"{text}; no speed was taken from them."))
    return speeds


def _at_usable_heights(
    speeds: dict[float | None, _Record], notes: list[str]
) -> dict[float | None, _Record]:
    """The speeds at the heights of masts and turbines. NEWA, for one, goes on to 500 m."""
    if None in speeds and len(speeds) > 1:
        wind = speeds.pop(None).first
        notes.append(f"Passed over, as it states no height beside others that do: {wind.name}.")
    low, high = _HEIGHTS
    beyond = [height for height in speeds if height is not None and not low <= height <= high]
    if not beyond:
        return speeds
    text = f"The wind at {listing(f'{h:g}' for h in beyond)} m is outside {low} to {high} m"
    if len(beyond) == len(speeds):
        raise InputError(
            f"{speeds[beyond[0]].first.source}: {text} above ground. Download a lower level, or "
            "correct the file's height."
        )
    notes.append(f"{text}, and was passed over.")
    return {height: speed for height, speed in speeds.items() if height not in beyond}


def _direction(
    records: _Records, height: float | None, seconds: pd.Index, notes: list[str]
) -> Array | None:
    """The direction at a height: its own, or else that of the nearest vane."""
    if ("direction", height) in records:
        return records["direction", height].at(seconds)
    if pair := _components(records, height):
        u, v = pair
        if not u.first.grid_relative:
            return direction_of(u.at(seconds), v.at(seconds))
        text = (
            f"{u.first.name} and {v.first.name} may follow the grid's axes, and not true east "
            "and north. They gave the speed, but no direction."
        )
        notes.append(note("grid-relative-wind", text))
    vanes = _heights_of(records, "direction")
    if not vanes:
        return None
    vane = records["direction", min(vanes, key=lambda own: abs((own or 0) - (height or 0)))]
    if height and vane.first.height:
        notes.append(f"The direction at {height:g} m is that at {vane.first.height:g} m.")
    return vane.at(seconds)


def _lowest(records: _Records, role: str) -> _Record | None:
    heights = _heights_of(records, role)
    return records[role, min(heights, key=lambda height: height or 0)] if heights else None


def _air(records: _Records, seconds: pd.Index, notes: list[str]) -> dict[str, Array]:
    """Temperature and pressure at the ground."""
    air: dict[str, Array] = {}
    for role in ("temperature", "pressure"):
        if (record := _lowest(records, role)) is None:
            continue
        values = record.at(seconds)
        height = record.first.height or 0
        if height > _SCREEN_HEIGHT:
            notes.append(f"{record.first.name} was brought from {height:g} m to the ground.")
            if role == "temperature":
                values = temperature_at_ground(values, height)
            else:
                values = pressure_at_ground(values, height, air.get("temperature"))
        air[role] = values
    return air


def _height_above_ground(records: _Records, wind: Field, notes: list[str]) -> float | None:
    if not wind.above_displacement or wind.height is None:
        return wind.height
    displacement = _lowest(records, "displacement")
    said = "MERRA-2's winds at 2 and 10 m are that far above the displacement height"
    if displacement is None:
        text = f"{said}, which is many metres in forest. Add DISPH to the files, or use 50 m."
        notes.append(note("displacement-unknown", text))
        return wind.height
    mean = float(displacement.values.mean())
    if mean < _LEAST_DISPLACEMENT:
        return wind.height
    notes.append(note("displacement-added", f"{said}. The mean of DISPH was added to them."))
    return round(wind.height + mean, 1)


def _place(records: _Records, wind: Field, notes: list[str]) -> dict[str, object]:
    station = wind.station
    ground = _lowest(records, "elevation")
    stated = {
        "latitude": station.latitude,
        "longitude": station.longitude,
        "elevation": None if ground is None else ground.values.mean(),
        "height": _height_above_ground(records, wind, notes),
    }
    arrays = {name: np.array([value]) for name, value in stated.items() if value is not None}
    possible = possible_positions(arrays, notes)
    place: dict[str, object] = {name: float(values[0]) for name, values in possible.items()}
    marks = {"modelled": station.modelled, "coarse_model": station.is_merra2}
    marks |= {"merra2": station.is_merra2, "era5": station.is_era5}
    return place | {mark: 1 for mark, holds in marks.items() if holds}


def _station_series(fields: list[Field], options: ReadOptions, notes: list[str]) -> list[Series]:
    """A station's series, one for each height."""
    groups: dict[tuple[str, float | None], list[Field]] = {}
    for field in fields:
        groups.setdefault((field.role, field.height), []).append(field)
    records = {key: _joined(group, notes) for key, group in groups.items()}
    speeds = _at_usable_heights(_speeds(records, notes), notes)

    series = []
    for height, speed in speeds.items():
        wind = speed.first
        seconds = speed.values.index
        others: dict[str, Array | None] = {**_air(records, seconds, notes)}
        others["direction"] = _direction(records, height, seconds, notes)
        for role in ("gust", "speed_sd"):
            record = records.get((role, height))
            if record is None and len(speeds) == 1:
                record = records.get((role, None))
            others[role] = None if record is None else record.at(seconds)
        place = _place(records, wind, notes)
        if len(speeds) > 1:
            place["channel"] = f"{height:g}m"
        # By CF a time without a zone is UTC. Only a measurement can be on a local clock instead.
        is_local = options.input_timezone and not (wind.states_zone or wind.station.modelled)
        names_days = not (seconds.to_numpy() % DAY).any()
        found = Series(
            wind.station.name,
            wind.source,
            Stamps(seconds.to_numpy(np.int64)) if speed.is_timed else None,
            {k: np.array(v) for k, v in measured(speed.at(seconds), **others).items()},
            "assumed" if is_local else "utc",
            "end" if wind.has_bounds and not names_days else "plain",
            place,
        )
        series.append(found)
    return series


def _check_named_variables(extracts: list[Extract], options: ReadOptions) -> None:
    variables = dict.fromkeys(name for found in extracts for name in found.variables)
    known = {name.lower() for name in variables}
    for keyword in ("speed_column", "direction_column"):
        for name in filter(None, (getattr(options, keyword) or "").split(",")):
            if name.strip().lower() not in known:
                raise InputError(
                    f"{extracts[0].label} has no variable {name!r}. Give {option(keyword)} one of "
                    f"{listing(variables, 20)}."
                )


def netcdf_series(
    extracts: list[Extract], options: ReadOptions, near: Near | None
) -> tuple[list[Series], list[str]]:
    """The series in all these files, and the notes on reading them."""
    _check_named_variables(extracts, options)
    notes: list[str] = []
    if near is not None:
        check_coverage([found.choice for found in extracts if found.choice], near, notes)
    by_station: dict[str, list[Field]] = {}
    for found in extracts:
        for field in found.fields:
            by_station.setdefault(field.station.name, []).append(field)
    series = [
        part for fields in by_station.values() for part in _station_series(fields, options, notes)
    ]
    if not series and any(found.choice for found in extracts):
        raise InputError(f"{extracts[0].label} has only missing values for wind. Check its area.")
    if not series:
        raise InputError(
            f"{extracts[0].label} holds no variable that is known as wind. It has "
            f"{listing(extracts[0].variables, 20) or 'none'}. Name the speed with "
            f"{option('speed_column')}; a reference or a background takes it through "
            f"{command('read')}."
        )
    on_files = ((found.label, text) for found in extracts for text in dict.fromkeys(found.notes))
    return series, merged_notes(on_files) + [prefixed("netCDF", text) for text in _summed(notes)]


def _summed(notes: list[str]) -> list[str]:
    """Each note once, with the counts of all stations added up."""
    totals: dict[str, int] = {}
    for text in notes:
        if isinstance(text, Counted):
            totals[text.what] = totals.get(text.what, 0) + text.number
    plain = [as_note(text) for text in dict.fromkeys(notes) if not isinstance(text, Counted)]
    return [*plain, *(Counted(what, number) for what, number in totals.items())]
