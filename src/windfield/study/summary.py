"""Results as nested plain values: what ``results.json`` and the commands' JSON hold."""

from typing import Any

import numpy as np
import xarray as xr

from windfield._version import __version__
from windfield.models.station_means import WHOLE_RECORD
from windfield.network.network import Network
from windfield.study.assessment import Assessment
from windfield.validation.results import Validation

_ONLY_FOR_FILES = ("excerpt", "excerpt_time", "sector_frequency", "series", "farm_series")
_NESTED = ("weibull", "wasp", "flagged", "family", "uncertainty", "gumbel", "turbulence", "iec")


def _records(data: xr.Dataset, dim: str) -> list[dict[str, Any]]:
    """An object for each station or site, in which ``weibull_k`` is ``weibull.k``."""
    rows: list[dict[str, Any]] = [{} for _ in range(data.sizes[dim])]
    for name in dict.fromkeys([dim, *map(str, data.coords), *map(str, data.data_vars)]):
        variable = data.variables[name] if name in data.variables else data[name].variable
        if dim not in variable.dims:
            continue
        group, _, key = name.partition("_")
        values = np.moveaxis(variable.values, variable.dims.index(dim), 0)
        for row, value in zip(rows, values, strict=True):
            if group in _NESTED and key:
                row.setdefault(group, {})[key] = value
            else:
                row[name] = value
    return rows


def table_summary(data: xr.Dataset, dim: str) -> dict[str, Any]:
    """A dataset by station or site, with the axes of its arrays."""
    data = data.drop_vars(_ONLY_FOR_FILES, errors="ignore")
    if "p50_mwh" in data:
        data = data.drop_vars("time", errors="ignore")
    axes = {str(axis): data[axis].to_numpy() for axis in data.dims if axis != dim}
    return {f"{dim}s": _records(data, dim), "axes": axes, **data.attrs}


def variogram_summary(data: xr.Dataset) -> dict[str, Any]:
    """Each variogram without its empty bins, and the shares of the classes."""
    summary = table_summary(data, "variogram")
    for row in summary["variograms"]:
        used = row["pairs"] > 0
        row |= {name: row[name][used] for name in ("lag", "gamma", "pairs", "fitted")}
    shares = {
        str(name): values.to_numpy() for name, values in data.items() if "class" in values.dims
    }
    return summary | shares | {"lag_unit": data["lag"].attrs["units"]}


def network_summary(network: Network) -> dict[str, Any]:
    """What was read. ``records`` and ``mean_speed`` cover valid rows before averaging."""
    table = network.stations.rename(columns={"mean_as_read": "mean_speed"}).reset_index()
    table = table.astype({"records": int, "clock_known": bool})
    known = ~np.isnan(network.data["speed"].to_numpy())
    table["values"] = known.sum(axis=1)
    if network.step:
        ends = {"first": known.argmax(axis=1), "last": -1 - known[:, ::-1].argmax(axis=1)}
        for name, column in ends.items():
            timestamps = network.time[column].strftime("%Y-%m-%dT%H:%M:%S").to_numpy(object)
            zoned = timestamps + np.where(table["clock_known"], "Z", "")
            table[name] = np.where(known.any(axis=1), zoned, None)
    return {
        "stations": table,
        "record": network.period,
        "step_seconds": network.step,
        "simulated": int(network.simulated),
        "warnings": network.warnings,
        "notes": network.notes,
    }


def validation_summary(validation: Validation) -> dict[str, Any]:
    """Each method's and each model's scores."""
    maps: dict[str, Any] = {}
    for (method, period), scores in validation.map_scores.to_dict("index").items():
        entry = maps.setdefault(method, {})
        if period == WHOLE_RECORD:
            rows = validation.whole_record(method)
            entry |= scores | {"by_station": rows.drop(columns=["method", "period"])}
        else:
            entry.setdefault("by_month", {})[period] = scores
    hourly = validation.hourly_scores.to_dict("index")
    reliability = validation.reliability
    for model, scores in hourly.items():
        rows = validation.hourly[validation.hourly["model"] == model]
        columns = [name for name in scores if name in rows]
        scores["reliability"] = {"level": reliability.columns, "below": reliability.loc[model]}
        scores["by_month"] = rows.groupby("month")[columns].mean().to_dict("index")
        scores["by_station"] = rows.groupby("station", sort=False)[columns].mean().reset_index()
    return {"folds": validation.folds, "maps": maps, "hourly": hourly}


def mcp_summary(found: xr.Dataset) -> dict[str, Any]:
    """The methods' and the references' scores, without the series."""

    def table(dim: str) -> Any:
        names = [name for name, values in found.items() if values.dims == (dim,)]
        scores = found[names].to_dataframe()
        return scores.rename(columns=lambda name: name.removeprefix(f"{dim}_")).reset_index()

    return {"methods": table("method"), "references": table("reference"), **found.attrs}


def _mast_summary(mast: xr.Dataset, long_term: xr.Dataset | None) -> dict[str, Any]:
    def table(dim: str) -> Any:
        names = [name for name, values in mast.items() if values.dims == (dim,)]
        return mast[names].to_dataframe().reset_index()

    summary = {"mast": mast.attrs["mast"], "series": table("series"), "levels": table("level")}
    return summary if long_term is None else summary | {"mcp": mcp_summary(long_term)}


def assessment_summary(assessment: Assessment) -> dict[str, Any]:
    """The content of ``results.json``."""
    summary = {"windfield_version": __version__, **assessment.attrs, "sites": [], "stations": []}
    summary["axes"] = {}
    for dim, data in (("site", assessment.sites), ("station", assessment.stations)):
        if data is not None:
            part = table_summary(data, dim)
            summary[f"{dim}s"] = part[f"{dim}s"]
            summary["axes"] |= part["axes"]
    if (energy := assessment.energy) is not None:
        summary["energy"] = table_summary(energy, "site")
        for site, own in zip(summary["sites"], summary["energy"]["sites"], strict=False):
            site |= {key: own[key] for key in ("p50_mwh", "p90_mwh", "capacity_factor")}
    if assessment.hub is not None:
        summary["hub"] = table_summary(assessment.hub, "site")
    if assessment.extremes is not None:
        summary["extremes"] = table_summary(assessment.extremes, "site")
    if assessment.flow is not None:
        summary["flow"] = table_summary(assessment.flow.drop_dims(["north", "east"]), "site")
    if assessment.masts is not None:
        long_terms = assessment.mcp or {}
        summary["masts"] = [
            _mast_summary(mast, long_terms.get(name)) for name, mast in assessment.masts.items()
        ]
    summary["variograms"] = []
    for found in (assessment.variograms or {}).values():
        whole = variogram_summary(found)
        unrepeated = {key: value for key, value in whole.items() if key not in assessment.attrs}
        summary["variograms"].append(unrepeated)
    if assessment.validation is not None:
        summary["validation"] = validation_summary(assessment.validation)
    return summary
