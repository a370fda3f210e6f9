"""Writing results to files."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from windfield.assessment.run import Assessment
from windfield.assessment.summary import assessment_summary, validation_summary
from windfield.assessment.validation import Validation
from windfield.errors import InputError
from windfield.io.atomic import replacing, staging
from windfield.io.netcdf import network_dataset, write_netcdf
from windfield.io.sources import PathLike
from windfield.io.writers import json_text, write_csv, write_geotiff, write_tidy
from windfield.network.network import Network

Result: TypeAlias = Network | pd.DataFrame | xr.Dataset | Validation | Assessment


def check_suffix(path: PathLike, *suffixes: str) -> str:
    """The file's extension, which must be one of these."""
    suffix = Path(path).suffix.lower().replace(".tiff", ".tif")
    if suffix not in suffixes:
        raise InputError(
            f"This cannot be written to {path}. End the name in {' or '.join(suffixes)}."
        )
    return suffix


def result_table(data: xr.Dataset) -> pd.DataFrame:
    """A row for each station or site, and for each period or time that it has."""
    order = ("site", "station", "variogram", "bin", "scenario", "period", "time")
    dims = [dim for dim in order if dim in data.dims]
    names = [name for name, values in data.items() if set(values.dims) <= set(dims)]
    table = data[names].reset_coords(drop=True).to_dataframe(dims).reset_index()
    if "direction" in table:
        table["direction"] = table["direction"].round(1) % 360
    if data.attrs.get("simulated"):
        table["data"] = np.array("simulated", object)
    return table


def _write(result: Result, path: Path, shown: PathLike) -> None:
    if isinstance(result, Network):
        if check_suffix(shown, ".nc", ".csv") == ".csv":
            write_tidy(result, path)
        else:
            write_netcdf(network_dataset(result), "network", path)
    elif isinstance(result, pd.DataFrame):
        check_suffix(shown, ".csv")
        write_csv(result.reset_index(), path)
    elif isinstance(result, Validation):
        check_suffix(shown, ".json")
        path.write_text(json_text(validation_summary(result) | result.attrs), "utf-8")
    elif isinstance(result, xr.Dataset):
        suffix = check_suffix(shown, ".tif" if "latitude" in result.dims else ".csv", ".nc")
        if suffix == ".nc":
            write_netcdf(result, "result", path)
        elif suffix == ".tif":
            write_geotiff(result, path)
        else:
            write_csv(result_table(result), path)
    else:
        raise InputError(f"A {type(result).__name__} is no result of windfield, and is not saved.")


def write_assessment(assessment: Assessment, folder: Path) -> None:
    """Write the report and its data files into a scratch folder."""
    from windfield.report.page import report_html

    (folder / "results.json").write_text(json_text(assessment_summary(assessment)), "utf-8")
    (folder / "report.html").write_text(report_html(assessment), "utf-8")
    if (maps := assessment.maps) is not None:
        write_geotiff(maps.isel(period=[0]), folder / "map.tif")
        write_netcdf(maps, "result", folder / "maps.nc")
    if assessment.series is not None:
        write_csv(result_table(assessment.series), folder / "series.csv")


def save(result: Result, path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Write a result whole or not at all, in the format that the name's extension says.

    Parameters
    ----------
    result
        A network (.nc, .csv), a gridded map (.tif, .nc), another dataset (.csv, .nc), a
        validation (.json), or an assessment, for which ``path`` is a folder.
    inputs
        Files and folders that must not be written over.
    """
    if isinstance(result, Assessment):
        with staging(path, inputs) as scratch:
            write_assessment(result, scratch)
    else:
        with replacing(path, inputs) as file:
            _write(result, file, path)
