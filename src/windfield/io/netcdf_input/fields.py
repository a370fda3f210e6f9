"""One netCDF file's variables at the points that are asked for, in our units."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from windfield.core.arrays import Array
from windfield.core.errors import InputError
from windfield.core.messages import listing, option
from windfield.io.netcdf_input.layout import Layout, Level, layout_of
from windfield.io.netcdf_input.nearest_cells import Choice, Near, choose_points
from windfield.io.netcdf_input.opening import Content, attribute, opened, texts
from windfield.io.netcdf_input.points import Points, cell_name, origin_of, says_modelled
from windfield.io.netcdf_input.roles import GRID_RELATIVE, WIND, description
from windfield.io.netcdf_input.times import timestamps_of_intervals
from windfield.io.netcdf_input.units import in_our_units
from windfield.io.options import ReadOptions


@dataclass(frozen=True)
class Station:
    """A station, or a cell that stands as one."""

    name: str
    latitude: float
    longitude: float
    modelled: bool
    is_merra2: bool
    is_era5: bool


@dataclass(frozen=True)
class Field:
    """One variable at one station and height in m. ``seconds`` is None for a value without time.

    With ``has_bounds`` the timestamps are ours already. Components that do not point to true east
    and north are ``grid_relative``. MERRA-2's lowest winds are ``above_displacement`` height.
    """

    source: str
    name: str
    station: Station
    role: str
    height: float | None
    seconds: Array | None
    values: Array
    has_bounds: bool
    is_mean: bool
    states_zone: bool
    grid_relative: bool
    above_displacement: bool


@dataclass
class Extract:
    """What one file gave. ``variables`` are the names of all that it holds."""

    label: str
    variables: list[str]
    fields: list[Field] = field(default_factory=list)
    choice: Choice | None = None
    notes: list[str] = field(default_factory=list)


def _is_merra(data: xr.Dataset) -> bool:
    own_names = {"U50M", "U10M", "U2M", "V50M", "V10M", "V2M", "T2M", "DISPH"}
    if "merra" in origin_of(data):
        return True
    # Subsets lose the global attributes, but keep this one of NASA's on each variable.
    return any("fmissing_value" in data[name].attrs for name in own_names & set(data.variables))


def _is_era5(data: xr.Dataset) -> bool:
    """The Climate Data Store names only ECMWF, whose other reanalyses have no wind at 100 m."""
    origin = origin_of(data).replace("-", "")
    if "era5" in origin:
        return "land" not in origin
    is_forecast = "step" in data.dims
    is_ecmwfs = "european centre" in origin or "grib_to_netcdf" in origin
    return is_ecmwfs and "u100" in data and not is_forecast


def _stations(data: xr.Dataset, points: Points, chosen: Array) -> list[Station]:
    modelled = points.is_grid or says_modelled(data)
    # Another model's cell at the same position must stay a station of its own.
    model = "MERRA-2" if _is_merra(data) else "cell"
    of_model = _is_merra(data), modelled and _is_era5(data)
    stations = []
    for point, position in zip(chosen, points.positions(chosen).to_numpy().tolist(), strict=True):
        name = f"{model} {cell_name(*position)}" if points.names is None else points.names[point]
        stations.append(Station(name, position[0], position[1], modelled, *of_model))
    return stations


def _is_grid_relative(data: xr.Dataset, variable: xr.DataArray, points: Points) -> bool:
    """Whether a component cannot be shown to point to true east or north."""
    if points.is_regular:
        return False
    if flag := attribute(variable, "GRIB_uvRelativeToGrid"):
        return flag != "0"
    if attribute(variable, "standard_name") in GRID_RELATIVE:
        return True
    if any(word in description(variable) for word in ("eastward", "northward")):
        return False
    return (points.latitude.ndim > 1 and points.is_grid) or "XLAT" in data.variables


def _refuse_rivals(label: str, layout: Layout, chosen: Array) -> None:
    """Refuse two variables of wind that hold the same thing at the same height."""
    names: dict[tuple[str, bytes], list[object]] = {}
    for level in layout.levels:
        key = level.role, layout.heights(level, chosen).tobytes()
        names.setdefault(key, []).append(level.variable.name)
    for (role, _), rivals in names.items():
        if len(rivals) > 1 and role in (*WIND, "direction"):
            keyword = "direction_column" if role == "direction" else "speed_column"
            raise InputError(
                f"{label} has several variables of wind that no height tells apart: "
                f"{listing(rivals)}. Choose with {option(keyword)}."
            )


def _timestamps(
    label: str, layout: Layout, level: Level, notes: list[str]
) -> tuple[Array | None, bool]:
    """A level's times, if it has any, and whether they were set by their bounds."""
    time = layout.time
    if time is None or time.is_long_mean:
        return None, False
    if time.dimension is not None and time.dimension not in level.variable.dims:
        return None, False
    is_instant = "time: point" in attribute(level.variable, "cell_methods")
    if time.bounds is None or is_instant or not np.ptp(time.bounds, axis=1).any():
        return time.seconds, False
    return timestamps_of_intervals(label, time.bounds, notes), True


def _has_preliminary_era5(data: xr.Dataset) -> bool:
    if "expver" not in data.variables:
        return False
    versions = data["expver"]
    return any(text.lstrip("0") == "5" for text in texts(versions, (*versions.shape, 1)[0]))


def _fields(
    label: str, data: xr.Dataset, layout: Layout, chosen: Array, unit: str | None, notes: list[str]
) -> list[Field]:
    stations = _stations(data, layout.points, chosen)
    is_merra = _is_merra(data)
    fields = []
    for level in layout.levels:
        variable = level.variable
        name = str(variable.name)
        values = in_our_units(label, variable, level.role, layout.read(level, chosen), unit, notes)
        seconds, has_bounds = _timestamps(label, layout, level, notes)
        heights = layout.heights(level, chosen)
        is_mean = "time: mean" in attribute(variable, "cell_methods") or is_merra
        grid_relative = _is_grid_relative(data, variable, layout.points)
        for station, height, row in zip(stations, heights, values, strict=True):
            if np.isnan(row).all():
                continue
            found = Field(
                source=label,
                name=name,
                station=station,
                role=level.role,
                height=None if np.isnan(height) else float(height),
                seconds=seconds,
                values=row,
                has_bounds=has_bounds,
                is_mean=is_mean,
                states_zone=layout.time is not None and layout.time.states_zone,
                grid_relative=grid_relative,
                above_displacement=is_merra and name.upper() in ("U2M", "V2M", "U10M", "V10M"),
            )
            fields.append(found)
    return fields


def extract(
    label: str, stem: str, content: Content, options: ReadOptions, near: Near | None
) -> Extract:
    """Read a file at its stations, or at the cells of its grid that are ``near`` the places."""
    with opened(label, content) as data:
        found = Extract(label, list(map(str, data.data_vars)))
        layout = layout_of(label, stem, data, options, found.notes)
        if layout is None:
            found.notes.append("It holds no wind, temperature or pressure; passed over.")
            return found
        kind = "a netCDF grid" if layout.points.is_grid else "netCDF"
        used = dict.fromkeys(level.variable.name for level in layout.levels)
        found.notes.insert(0, f"Read as {kind}, from {listing(used, 12)}.")
        if _has_preliminary_era5(data):
            found.notes.append("The latest values are ERA5T, which ECMWF may still revise.")
        choice = choose_points(label, layout, near, found.notes)
        if layout.wind:
            found.choice = choice
        if len(choice.points):
            _refuse_rivals(label, layout, choice.points)
            found.fields = _fields(label, data, layout, choice.points, options.unit, found.notes)
    return found
