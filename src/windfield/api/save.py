"""Writing results to files, and opening them again."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from windfield.api.docstrings import documented
from windfield.api.windio import write_windio
from windfield.core.errors import InputError
from windfield.core.progress import step
from windfield.core.tasks import aside, serial_blas
from windfield.geo.grid import Grid
from windfield.io.atomic import replacing, staging
from windfield.io.cf import GRID_MAPPING
from windfield.io.feature_tables import write_places
from windfield.io.grids import write_geotiff, write_grid_netcdf
from windfield.io.markup import YAML_SUFFIXES
from windfield.io.netcdf import load_netcdf, network_dataset, network_from, write_netcdf
from windfield.io.sources import (
    ASSESSMENT_FILES,
    GIS_SUFFIXES,
    PathLike,
    file_source,
    is_assessment,
)
from windfield.io.wasp import write_tab, write_wrg
from windfield.io.writers import json_text, write_csv, write_tidy
from windfield.network.network import Network
from windfield.study.assessment import Assessment
from windfield.study.maps import GridMap
from windfield.study.model import Model
from windfield.study.summary import assessment_summary, validation_summary
from windfield.validation.results import Validation

Result: TypeAlias = Network | Model | pd.DataFrame | xr.Dataset | Validation | Assessment


def check_suffix(path: PathLike, *suffixes: str) -> str:
    """The file's extension, which must be one of these."""
    suffix = Path(path).suffix.lower().replace(".tiff", ".tif")
    if suffix not in suffixes:
        raise InputError(
            f"This cannot be written to {Path(path).name}. End the name in {' or '.join(suffixes)}."
        )
    return suffix


def result_table(data: xr.Dataset) -> pd.DataFrame:
    """A row for each station or site, and for each period or time that it has."""
    if "series" in data.data_vars:
        data = data.drop_dims("time")
    order = ("site", "station", "variogram", "bin", "period", "time", "direction")
    dims = [dim for dim in order if dim in data.dims]
    names = [name for name, values in data.items() if set(values.dims) <= set(dims)]
    table = data[names].reset_coords(drop=True).to_dataframe(dims).reset_index()
    if "direction" in data.data_vars:
        table["direction"] = table["direction"].round(1) % 360
    if "scenarios" in data:
        drawn = data["scenarios"].transpose(*dims, "scenario").to_numpy().reshape(len(table), -1)
        table = table.join(
            pd.DataFrame(drawn, columns=data["scenario"].values).add_prefix("scenario_")
        )
    if data.attrs.get("simulated"):
        table["data"] = np.array("simulated", object)
    return table


def _with_positions(table: pd.DataFrame, data: xr.Dataset) -> pd.DataFrame:
    """A table with one row for each site ends with where they are, and so serves as sites."""
    if len(table) != data.sizes.get("site"):
        return table
    names = ("latitude", "longitude", "elevation", "height")
    known = [name for name in names if name in data.coords and data[name].notnull().any()]
    return table.assign(**{name: data[name].to_numpy() for name in known})


def series_table(energy: xr.Dataset) -> pd.DataFrame:
    """The drawn capacity factors by time, with a column for each site and for any farm."""
    factors = energy["series"].to_numpy().T.astype(float)
    table = pd.DataFrame(factors, energy["time"].to_index(), energy["site"].to_numpy())
    if "farm_series" in energy:
        table["farm total" if "farm" in table else "farm"] = energy["farm_series"].to_numpy()
    return table.rename(columns={"time": "time (site)"})


def _place_table(data: xr.Dataset) -> pd.DataFrame:
    """A row for each site or station, with its position and its single figures."""
    dim = next((name for name in ("site", "station") if name in data.dims), None)
    if dim is None:
        raise InputError("This result has no places, and is no file for a GIS. Save it as .csv.")
    if data.sizes.get("period") == 1:
        data = data.isel(period=0, drop=True)
    if "time" in data.dims and "mean" in data:
        data = data.assign(mean_speed=data["mean"].mean("time"))
    single = data.drop_dims(set(data.dims) - {dim}).reset_coords()
    return result_table(single).round(6)


def write_map(maps: xr.Dataset | GridMap, path: Path) -> None:
    """A map in memory, or one that is computed as it is written."""
    if isinstance(maps, GridMap):
        grid, tiles = maps.grid, maps.tiles()
    else:
        grid, tiles = Grid(maps["latitude"].to_numpy(), maps["longitude"].to_numpy()), iter([maps])
    if check_suffix(path, ".tif", ".nc") == ".tif":
        write_geotiff(grid, tiles, path)
    else:
        write_grid_netcdf(tiles, path)


def _write_dataset(data: xr.Dataset, path: Path) -> None:
    if "latitude" in data.dims:
        write_map(data, path)
        return
    suffixes = [".wrg"] if "x" in data.dims else [".csv", ".tab", *GIS_SUFFIXES, *YAML_SUFFIXES]
    suffix = check_suffix(path, ".nc", *suffixes)
    if suffix == ".nc":
        write_netcdf(data, "result", path)
    elif suffix == ".csv":
        write_csv(_with_positions(result_table(data), data), path)
    elif suffix in YAML_SUFFIXES:
        write_windio(data, path)
    elif suffix in GIS_SUFFIXES:
        write_places(_place_table(data), path)
    else:
        (write_tab if suffix == ".tab" else write_wrg)(data, path)


def _write(result: Result, path: Path) -> None:
    if path.suffix.lower() == ".html" and isinstance(result, xr.Dataset | Validation):
        from windfield.report.page import result_html

        path.write_text(result_html(result), "utf-8")
    elif isinstance(result, Network):
        if check_suffix(path, ".nc", ".csv") == ".csv":
            write_tidy(result, path)
        else:
            write_netcdf(network_dataset(result), "network", path)
    elif isinstance(result, Model):
        check_suffix(path, ".nc")
        state = [result.name, result.options, result.parameters, result._modes]
        write_netcdf(network_dataset(result.network).assign_attrs(model=state), "model", path)
    elif isinstance(result, pd.DataFrame):
        check_suffix(path, ".csv")
        write_csv(result.reset_index(), path)
    elif isinstance(result, Validation):
        check_suffix(path, ".json")
        path.write_text(json_text(validation_summary(result) | result.attrs), "utf-8")
    elif isinstance(result, xr.Dataset):
        _write_dataset(result, path)
    else:
        raise InputError(f"A {type(result).__name__} is no result of windfield, and is not saved.")


def write_assessment(assessment: Assessment, folder: Path) -> None:
    """Write the report and its data files into a scratch folder."""
    from windfield.report.page import report_html

    # An idle worker draws the report, which shows the thinned map, while the data are written.
    report = aside(report_html, replace(assessment, _fine_map=None))
    (folder / "results.json").write_text(json_text(assessment_summary(assessment)), "utf-8")
    if (maps := assessment.maps) is not None:
        write_map(assessment._fine_map or maps, folder / "maps.nc")
        with xr.open_dataset(folder / "maps.nc", engine="h5netcdf") as stored:
            whole = (
                stored.drop_vars(GRID_MAPPING)
                .isel(period=[0])
                .drop_attrs(deep=False)
                .assign_attrs(maps.attrs)
            )
            grid = Grid(whole["latitude"].to_numpy(), whole["longitude"].to_numpy())
            bands = (
                whole.isel(latitude=slice(row, row + 64)) for row in range(0, grid.shape[0], 64)
            )
            write_geotiff(grid, bands, folder / "map.tif")
    if assessment.series is not None:
        write_csv(result_table(assessment.series), folder / "series.csv")
    if assessment.hub_series is not None:
        table = result_table(assessment.hub_series).dropna(subset="mean")
        write_csv(table, folder / "hub-series.csv")
    (folder / "report.html").write_text(report(), "utf-8")


@documented(
    result="""A network (.nc, .csv), a model (.nc), a gridded map (.tif, .nc), a resource grid
        (.wrg, .nc), another dataset (.csv, .nc; its places as .geojson, .kml or .gpkg; .tab for
        one place's climate or energy; windIO's .yaml for a farm), a validation (.json), or an
        assessment. A dataset or a validation written to .html gives a page of its figures.""",
    path="The file, or for an assessment the folder.",
    inputs="Files and folders that must not be written over.",
)
@serial_blas()
@step("Writing the results")
def save(result: Result, path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Write a result whole or not at all, in the format that the name's extension says.

    Raises
    ------
    InputError
        If the result does not fit the format, or the file cannot be written. Nothing is changed.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> windfield.save(windfield.stats(network), "stations.csv")
    """
    if isinstance(result, Assessment):
        earlier = [name for name in ASSESSMENT_FILES if is_assessment(Path(path, name))]
        with staging(path, inputs, earlier) as scratch:
            write_assessment(result, scratch)
    else:
        with replacing(path, inputs) as file:
            _write(result, file)


@documented(path="A .nc file from this release or any earlier one.")
def load(path: PathLike) -> Network | Model | xr.Dataset:
    """Open a network, a model or a dataset that :func:`save` wrote.

    Returns
    -------
    Network, Model or xarray.Dataset
        What was saved.

    Raises
    ------
    InputError
        If the file is not windfield's, is damaged, or comes from a later release.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> windfield.save(network, "network.nc")
    >>> windfield.load("network.nc")
    <Network of 8 stations, 2023-01-01 to 2023-01-30>
    """
    data = load_netcdf(str(path), file_source(path).load(), "network", "model", "result")
    if data.attrs["windfield_kind"] == "result":
        return data
    if data.attrs["windfield_kind"] == "network":
        return network_from(data)
    name, options, parameters, modes = data.attrs["model"]
    return Model(name, options, network_from(data), parameters, modes)
