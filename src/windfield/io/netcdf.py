"""Our own netCDF files: CF conventions, a kind and a format version."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from windfield._version import __version__
from windfield.core.errors import InputError
from windfield.core.messages import command
from windfield.io.cf import CONVENTIONS, axis_encoding, from_cf, to_cf
from windfield.io.message_codes import codes_of, with_codes
from windfield.io.series import Series
from windfield.io.tables.dates import Stamps
from windfield.network.network import DAY, GUSTINESS, MEASURED, TEN_MINUTE, Network

FORMAT_VERSION = 1
_VARIABLES = (*MEASURED, *GUSTINESS, *TEN_MINUTE)
_JSON_TYPES = (list, tuple, dict, bool, np.bool_, type(None))


def is_netcdf(data: bytes) -> bool:
    """Whether the bytes start as netCDF does."""
    return data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02"))


def _global_attributes(attrs: dict[str, Any], kind: str) -> dict[str, Any]:
    """A dataset's own attributes, as JSON where netCDF has no type for them, and our marks."""
    as_json = [key for key, value in attrs.items() if isinstance(value, _JSON_TYPES)]
    stored = dict(attrs)
    for key in as_json:
        stored[key] = json.dumps(attrs[key], default=lambda item: item.tolist())
    marks = {
        "Conventions": CONVENTIONS,
        "source": f"windfield {__version__}",
        "windfield_kind": kind,
        "windfield_format_version": FORMAT_VERSION,
        "windfield_json_attributes": " ".join(as_json),
    }
    return stored | marks


def _encoding(data: xr.Dataset, kind: str, chunks: dict[str, int] | None) -> dict[Any, Any]:
    """How each variable is stored."""
    encoding = {name: axis_encoding(data.variables[name]) for name in data.indexes}
    for name, variable in data.data_vars.items():
        if variable.ndim < 2:
            continue
        # Measurements pack well; computed floats hardly do.
        encoding[name] = {} if kind == "result" else {"zlib": True, "complevel": 1}
        if chunks:
            sizes = [chunks.get(str(dim), size) for dim, size in variable.sizes.items()]
            encoding[name]["chunksizes"] = tuple(sizes)
    return encoding


def write_netcdf(
    data: xr.Dataset, kind: str, path: Path, chunks: dict[str, int] | None = None
) -> None:
    """Write a dataset by the CF conventions, marked with what it is and with the format version.

    With ``chunks``, more latitudes can be appended.
    """
    stored = to_cf(data.drop_encoding(), f"A windfield {kind}")
    stored.attrs = _global_attributes(stored.attrs, kind)
    # HDF5 crashes on a full disk, so it writes into memory.
    content = stored.to_netcdf(
        engine="h5netcdf",
        encoding=_encoding(stored, kind, chunks),
        unlimited_dims=["latitude"] if chunks else None,
    )
    path.write_bytes(content)


def load_netcdf(label: str, content: bytes, *kinds: str) -> xr.Dataset:
    """Load one of our files, and refuse any other kind or a later format."""
    try:
        data = xr.load_dataset(io.BytesIO(content), engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError, TypeError):
        data = xr.Dataset()
    if data.attrs.get("windfield_kind") not in kinds:
        raise InputError(
            f"{label} is not a {kinds[0]} saved by windfield, or it is damaged. Other "
            f"programs' netCDF files are read by {command('read')}."
        )
    if (version := data.attrs["windfield_format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"{label} has format version {version}, and this windfield reads up to "
            f"{FORMAT_VERSION}. Upgrade windfield."
        )
    for key in data.attrs.pop("windfield_json_attributes", "").split():
        data.attrs[key] = json.loads(data.attrs[key])
    return from_cf(data)


def network_dataset(network: Network) -> xr.Dataset:
    """A network as one dataset that holds all of it."""
    return network.data.assign_attrs(
        featureType="timeSeries",
        step_seconds=network.step,
        utc_offset_hours=network.utc_offset,
        notes=list(network.notes),
        warnings=list(network.warnings),
        message_codes={"notes": codes_of(network.notes), "warnings": codes_of(network.warnings)},
        simulated=int(network.simulated),
    )


def network_from(data: xr.Dataset) -> Network:
    """The network in a dataset from :func:`network_dataset`."""
    attrs = data.attrs
    codes = attrs.get("message_codes", {})
    offset = attrs.get("utc_offset_hours")
    text = {name: data[name].astype(object) for name in ("station", "name", "mast")}
    variables = [name for name in (*_VARIABLES, "flags") if name in data.data_vars]
    data = data[variables].assign_coords(text)
    return Network(
        data.drop_attrs(deep=False),
        int(attrs["step_seconds"]),
        None if offset is None else float(offset),
        with_codes(attrs["notes"], codes.get("notes")),
        with_codes(attrs["warnings"], codes.get("warnings")),
        bool(attrs["simulated"]),
    )


def load_network(label: str, content: bytes) -> Network:
    """Open a saved network."""
    return network_from(load_netcdf(label, content, "network", "model"))


def series_of_network(network: Network) -> list[Series]:
    """A saved network taken apart, so that it can be joined with other input."""
    stamps = Stamps(network.time.as_unit("s").asi8) if network.step else None
    variables = [name for name in _VARIABLES if name in network.data.data_vars]
    values = {name: network.data[name].to_numpy() for name in variables}
    series = []
    for row, (station, facts) in enumerate(network.stations.iterrows()):
        place = facts.drop(["records", "mean_as_read", "clock_known", "mast"]).to_dict()
        place["channel"] = station.removeprefix(facts["mast"]).removeprefix(":") or None
        whole = Series(
            facts["mast"],
            "The saved network",
            stamps,
            {name: array[row].copy() for name, array in values.items()},
            "utc" if facts["clock_known"] else "logger",
            "plain" if network.step >= DAY else "end",
            place,
        )
        series.append(whole.rows(~np.isnan(whole.values["speed"])))
    return series
