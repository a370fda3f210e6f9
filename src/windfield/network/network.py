"""The Network: stations by time."""

import datetime as dt
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from windfield.core.arrays import Array, ratio
from windfield.core.errors import InputError
from windfield.core.messages import Message, Severity, code_of, command, listing
from windfield.core.units import DEFAULT_HEIGHT
from windfield.geo.places import Places
from windfield.geo.sphere import unwrap_longitude
from windfield.height.hourly import Times
from windfield.network.time_zones import POSITION, civil_zones, nautical_zone, standard_offset

HOUR = 3600
DAY = 24 * HOUR
MONTH = 2_629_746
# The step of a table of annual maxima, which only extremes take.
YEAR = 12 * MONTH
# In m/s: the highest gust ever measured, on Barrow Island in 1996.
HIGHEST_GUST = 113.3

# Bits of ``flags``. Those of the vane hide the direction alone; the others hide the whole record.
FLAGS = {
    "impossible": 1,
    "spike": 2,
    "stuck_anemometer": 4,
    "stuck_vane": 8,
    "wrong_unit": 16,
    "shifted_clock": 32,
    "turned_vane": 64,
    "level_step": 128,
    "mast_wake": 256,
    "stalled": 512,
    "icing": 1024,
    "zero_for_gap": 2048,
    "ignored": 4096,
    "ignored_vane": 8192,
}
ALL_FLAGS = sum(FLAGS.values())
VANE_FLAGS = FLAGS["stuck_vane"] | FLAGS["turned_vane"] | FLAGS["ignored_vane"]

POSITION_ATTRIBUTES = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "elevation": {"standard_name": "surface_altitude", "units": "m"},
    "height": {"standard_name": "height", "units": "m", "positive": "up"},
}
_ATTRIBUTES = {
    "speed": {"standard_name": "wind_speed", "units": "m s-1"},
    "direction": {"standard_name": "wind_from_direction", "units": "degree"},
    "temperature": {"standard_name": "air_temperature", "units": "degC"},
    "pressure": {"standard_name": "surface_air_pressure", "units": "hPa"},
    "gust": {"standard_name": "wind_speed_of_gust", "units": "m s-1"},
    "speed_sd": {"long_name": "standard deviation of the speed in the interval", "units": "m s-1"},
    "ten_minute_speed": {"long_name": "ten-minute mean speed", "units": "m s-1"},
    "ten_minute_sd": {"long_name": "ten-minute standard deviation of speed", "units": "m s-1"},
    "ten_minute_direction": {"long_name": "ten-minute mean direction", "units": "degree"},
    **POSITION_ATTRIBUTES,
    "station": {"cf_role": "timeseries_id"},
}
MEASURED = ("speed", "direction", "temperature", "pressure")
# What only extremes and turbulence use, where the files have it.
GUSTINESS = ("gust", "speed_sd")
# The hour's six ten-minute records, kept where they have a standard deviation, and their sources.
PARTS = 6
TEN_MINUTE = {
    "ten_minute_speed": "speed",
    "ten_minute_sd": "speed_sd",
    "ten_minute_direction": "direction",
}
# Columns of the stations table that are there only if one of their values is 1.
MARKS = (
    "modelled",
    "coarse_model",
    "typical_year",
    "height_assumed",
    "era5",
    "merra2",
    "gusts_censored",
)
# Columns of the stations table that every network has; any other is a covariate.
STATION_COLUMNS = (
    "name", "mast", "latitude", "longitude", "elevation", "height", "records", "mean_as_read",
    "clock_known",
)  # fmt: skip
_NOT_OF_PLACES = ["mast", "records", "mean_as_read", "clock_known", "boom_direction", *MARKS]
# What follows from the timestamps alone, and so holds for any selection of stations.
_OF_TIME_AXIS = ("time", "midpoints", "months", "slots")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Wind series at stations, on one time axis in UTC.

    Attributes
    ----------
    data
        ``speed`` (m/s) and ``direction`` (degrees, NaN in a calm) by station and time, exactly as
        measured; ``flags`` beside them; ``temperature`` (°C) and ``pressure`` (hPa) where known.
        A station is one series: a mast is several that share a ``mast`` name. Where the files have
        them, ``gust`` is the highest and ``speed_sd`` the standard deviation within each interval,
        in m/s. With the latter, ten-minute records are kept by station, time and ``part`` of the
        hour, as ``ten_minute_speed``, ``ten_minute_sd`` and ``ten_minute_direction``.
    step
        Seconds between timestamps, or 0 for a bare table of means. A timestamp ends its interval,
        except that at steps of a day or more it names the day or month that it starts. Values 2 to
        12 hours apart are readings: each counts in the hour that ends at its timestamp.
    utc_offset
        Hours from UTC to local standard time; ``None`` looks up each place's time zone.
    notes, warnings
        What was inferred, converted or dropped on the way; and reasons for distrust.
    simulated
        Whether the data come from the simulator.
    """

    data: xr.Dataset
    step: int
    utc_offset: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    # The positions of the whole network that this is a part of, so that a station at sea keeps
    # its time zone when the others are left out.
    _taken_from: pd.DataFrame | None = field(default=None, kw_only=True)
    # The stations with what rasters show of them, once a study has looked that up.
    _described: Places | None = field(default=None, kw_only=True)

    @classmethod
    def from_arrays(
        cls, stations: pd.DataFrame, time: pd.DatetimeIndex, step: int, **measured: Array
    ) -> "Network":
        """Build from a table indexed by station, naive UTC timestamps and station × time arrays."""
        ids = np.array([str(station) for station in stations.index], object)
        table = stations.reindex(columns=list(dict.fromkeys([*STATION_COLUMNS, *stations])))
        # A covariate must not take the place of a measured variable.
        table = table.rename(columns={name: f"station_{name}" for name in measured})
        speed = measured["speed"]
        count = np.isfinite(speed).sum(axis=1)
        defaults = {
            "name": ids,
            "mast": ids,
            "height": DEFAULT_HEIGHT,
            "records": count,
            "mean_as_read": ratio(np.nansum(speed, axis=1), count),
            "clock_known": 1,
        }
        columns = {}
        for name in table:
            kind = object if name in ("name", "mast") else float
            given = table[name].to_numpy(kind)
            columns[name] = np.where(pd.isna(given), defaults.get(name, np.nan), given).astype(kind)
        direction = measured.get("direction", np.nan)
        measured["direction"] = np.where(speed > 0, direction, np.nan)
        outside = (measured["direction"] < 0) | (measured["direction"] >= 360)
        measured["direction"][outside] %= 360.0
        axes = ("station", "time", "part")
        data = xr.Dataset(
            {name: (axes[: values.ndim], values) for name, values in measured.items()},
            {"station": ids, "time": time.as_unit("ns")}
            | {name: ("station", values) for name, values in columns.items()},
        )
        for name in set(_ATTRIBUTES) & set(map(str, data.variables)):
            data[name].attrs.update(_ATTRIBUTES[name])
        return cls(data, step)

    def __getstate__(self) -> dict[str, object]:
        # What is cached would double the size, and is quickly worked out again.
        return {member.name: getattr(self, member.name) for member in fields(self)}

    def __len__(self) -> int:
        return self.data.sizes["station"]

    def __repr__(self) -> str:
        return f"<Network of {len(self)} stations, {self.period}>"

    @cached_property
    def stations(self) -> pd.DataFrame:
        """A row for each station: position (degrees), elevation and height (m), covariates."""
        extra = [str(name) for name in self.data.coords if name not in ("station", "time")]
        variables = self.data.variables
        names = dict.fromkeys([*STATION_COLUMNS, *extra])
        columns = {name: variables[name].values for name in names}
        return pd.DataFrame(columns, index=pd.Index(variables["station"].values, name="station"))

    @cached_property
    def _places(self) -> Places:
        """The stations as the models take them. Use :func:`places_of`."""
        if self._described is not None:
            return self._described
        return Places.of(self.stations.drop(columns=_NOT_OF_PLACES, errors="ignore"))

    @cached_property
    def time(self) -> pd.DatetimeIndex:
        """The timestamps, naive, in UTC."""
        return pd.DatetimeIndex(self.data["time"].values, name="time")

    @cached_property
    def midpoints(self) -> pd.DatetimeIndex:
        """The middle of each interval, which decides its hour, day and month."""
        half = pd.Timedelta(seconds=self.duration // 2)
        return self.time + half if self.step >= DAY else self.time - half

    @property
    def duration(self) -> int:
        """Seconds in the interval of each value: the step, or one hour for readings."""
        return HOUR if is_step_of_readings(self.step) else self.step

    @property
    def middle_year(self) -> int:
        """The year in the middle of the record, whose standard time holds for all of it."""
        return int(self.midpoints[len(self.time) // 2].year)

    @cached_property
    def months(self) -> Array:
        """Calendar month of each interval, 1 to 12."""
        return np.asarray(self.midpoints.month)

    @cached_property
    def slots(self) -> Array:
        """Steps from the first timestamp to each; a selection leaves holes in this count."""
        seconds = (self.time - self.time[0]).total_seconds().to_numpy()
        return np.asarray(np.round(seconds / (self.step or 1)), int)

    @property
    def has_hours(self) -> bool:
        """Whether the step resolves the time of day."""
        return 0 < self.step < DAY

    @property
    def period(self) -> str:
        """First and last day, in words. A typical year's are called nominal."""
        if self.is_typical_year:
            return f"a typical year, nominally {self._dates}"
        return self._dates

    @property
    def is_typical_year(self) -> bool:
        """Whether the dates are nominal, so that no two series may be paired in time."""
        return bool(self.step and self.marked("typical_year").any())

    @property
    def _dates(self) -> str:
        if not self.step:
            return "means without dates"
        if self.step == YEAR:
            return f"{self.time[0].year} to {self.time[-1].year}"
        if len(self.time) == 1 and self.data["speed"].isnull().all():
            return "no records of wind"
        if self.step == MONTH:
            return f"{self.time[0]:%Y-%m} to {self.time[-1]:%Y-%m}"
        return f"{self.time[0]:%Y-%m-%d} to {max(self.midpoints[-1], self.time[0]):%Y-%m-%d}"

    @cached_property
    def speed(self) -> Array:
        """Speeds in m/s (station × time), with flagged values as NaN."""
        return self._unflagged("speed", ALL_FLAGS - VANE_FLAGS)

    @cached_property
    def direction(self) -> Array:
        """Directions in degrees (station × time), with flagged values as NaN."""
        return self._unflagged("direction", ALL_FLAGS)

    @property
    def flags(self) -> Array:
        """The bits of ``FLAGS``, station × time. Earlier releases stored them in one byte."""
        if "flags" not in self.data:
            return np.zeros(self.data["speed"].shape, np.uint16)
        return self.data["flags"].to_numpy().astype(np.uint16, copy=False)

    def values_of(self, name: str) -> Array:
        """Any measured variable (station × time), with NaN where it is flagged or absent."""
        if name in ("speed", "direction"):
            return np.asarray(getattr(self, name))
        if name in self.data.data_vars:
            return self.data[name].to_numpy()
        return np.broadcast_to(np.nan, self.data["speed"].shape)

    def marked(self, mark: str) -> Array:
        """Which stations have one of the ``MARKS``, such as "modelled"."""
        if mark not in self.stations:
            return np.zeros(len(self), bool)
        return np.asarray(self.stations[mark] > 0)

    def _unflagged(self, name: str, bits: int) -> Array:
        values = self.data[name].to_numpy()
        if "flags" not in self.data:
            return values
        is_flagged = (self.flags & bits) > 0
        unflagged = values.astype(float)
        unflagged[is_flagged] = np.nan
        return unflagged

    def offset_at(self, longitude: float) -> float:
        """Hours from UTC to local standard time, at the latitude of the station that is nearest in
        longitude. :meth:`offsets_at` takes whole positions."""
        stations = self._all_positions
        latitude = np.nan
        if len(stations) and np.isfinite(longitude):
            apart = np.abs(unwrap_longitude(stations["longitude"], longitude) - longitude)
            latitude = stations["latitude"].iloc[apart.argmin()]
        place = pd.DataFrame({"latitude": [latitude], "longitude": [longitude]})
        return float(self.offsets_at(place)[0])

    def offsets_at(self, places: pd.DataFrame) -> Array:
        """Hours from UTC to local standard time at places with a latitude and a longitude."""
        if self.utc_offset is not None:
            return np.full(len(places), float(self.utc_offset))
        year = self.middle_year
        return np.array([standard_offset(zone, year) for zone in self.zones_at(places)])

    def zones_at(self, places: pd.DataFrame) -> list[dt.tzinfo]:
        """Each place's time zone. One without a position takes that of most stations, or UTC."""
        placed = places["latitude"].notna() & places["longitude"].notna()
        usual: dt.tzinfo = dt.UTC
        if not placed.all() and len(self._all_positions):
            usual = Counter(self.zones_at(self._all_positions)).most_common(1)[0][0]
        found = civil_zones(places, self._all_positions)
        return [
            (zone or nautical_zone(longitude)) if has_position else usual
            for zone, longitude, has_position in zip(
                found, places["longitude"], placed, strict=True
            )
        ]

    @cached_property
    def _all_positions(self) -> pd.DataFrame:
        """The known positions of the stations, with those that were left out."""
        if self._taken_from is not None:
            return self._taken_from
        return self.stations[POSITION].dropna()

    def local_hours(self, offset: float) -> Array:
        """Hour of day in which each interval lies, 0 to 23, at ``offset`` hours from UTC."""
        seconds = self.midpoints.to_numpy().astype("M8[s]").astype(np.int64) + round(offset * HOUR)
        return np.asarray(seconds // HOUR % 24, np.int32)

    @cached_property
    def offsets(self) -> Array:
        """Each station's hours to local standard time; 0 where the timestamps are already local."""
        return np.where(self.stations["clock_known"] > 0, self.offsets_at(self.stations), 0.0)

    def named(self, names: Iterable[str]) -> Array:
        """Which stations have one of these codes, names or masts, in any letter case."""
        table = self.stations.reset_index()[["station", "name", "mast"]]
        keys = table.map(station_key).to_numpy()
        chosen = np.zeros(len(self), bool)
        for name in names:
            found = (keys == station_key(str(name))).any(axis=1)
            if not found.any():
                raise InputError(
                    f"There is no station {name!r}. Choose from {listing(table['station'])}."
                )
            chosen |= found
        return chosen

    def take(self, stations: Array | None = None, times: Array | None = None) -> "Network":
        """The part picked by masks or positions along each axis."""
        picks = {"station": stations, "time": times}
        data = self.data.isel({axis: pick for axis, pick in picks.items() if pick is not None})
        described = self._described
        if described is not None and stations is not None:
            described = described[stations]
        part = replace(self, data=data, _taken_from=self._all_positions, _described=described)
        if times is None:
            vars(part).update({name: getattr(self, name) for name in _OF_TIME_AXIS})
        return part

    def with_data(self, data: xr.Dataset) -> "Network":
        """The same network with other values."""
        return replace(self, data=data)

    def with_columns(self, columns: Mapping[str, Array]) -> "Network":
        """The same network with new or changed columns in its stations table."""
        coords = {name: ("station", values) for name, values in columns.items()}
        return replace(self, data=self.data.assign_coords(coords), _described=None)

    def noting(self, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> "Network":
        """The same network with more notes and warnings."""
        return replace(
            self,
            notes=tuple(dict.fromkeys([*self.notes, *notes])),
            warnings=tuple(dict.fromkeys([*self.warnings, *warnings])),
        )

    def telling(self, messages: Iterable[Message]) -> "Network":
        """The same network with these messages among its notes or its warnings, by severity."""
        messages = list(messages)
        notes = [text for text in messages if text.severity == Severity.NOTE]
        warnings = [text for text in messages if text.severity > Severity.NOTE]
        return self.noting(notes, warnings)

    def warns_of(self, code: str) -> bool:
        """Whether a warning has this code. Its words may be those of another front end."""
        return any(code_of(text) == code for text in self.warnings)

    def require_series(self, purpose: str) -> None:
        """Refuse a bare table of means."""
        if not self.step:
            raise InputError(
                f"{purpose} needs time series, and the input has one mean a station. "
                f"Such a table is enough for {command('map')}."
            )


def is_step_of_readings(step: int) -> bool:
    """Whether values this many seconds apart are readings, as at synoptic hours, and no means."""
    return HOUR < step < DAY


def clock_name(offset: float) -> str:
    """An offset in hours, written as UTC+01:00."""
    hours, minutes = divmod(round(abs(offset) * 60), 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours:02d}:{minutes:02d}"


def station_key(name: str) -> str:
    """What two spellings of one station share: no letter case, leading zeros or ".0"."""
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("'").split())
    # NOAA writes its two ids with and without a hyphen between them.
    plain = re.sub(r"^(\w\d{5})-(\d{5})$", r"\1\2", plain)
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", plain)
    return number[1] if number else plain


def places_of(network: Network) -> Places:
    """A network's stations, with all that is known of their surroundings."""
    return network._places


def standing_at(network: Network, places: Places) -> Network:
    """The network, whose stations are these places. New columns would make it forget them."""
    return replace(network, _described=places)


def times_of(network: Network) -> Times:
    """A network's time axis, as vertical extrapolation takes it."""
    return Times(network.midpoints, network.slots, network.step)
