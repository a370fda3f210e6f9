"""The evidence, from the site outward."""

from collections.abc import Iterator

import xarray as xr

from windfield.core.errors import InputError
from windfield.report.blocks import Section
from windfield.report.sections.climate import (
    hub_section,
    series_section,
    site_section,
    station_section,
)
from windfield.report.sections.conditions import conditions_section
from windfield.report.sections.energy import energy_section
from windfield.report.sections.farm import farm_section
from windfield.report.sections.flow import flow_section
from windfield.report.sections.inputs import inputs_section
from windfield.report.sections.maps import map_section
from windfield.report.sections.mast import mast_section, mcp_section
from windfield.report.sections.network import network_section
from windfield.report.sections.validation import validation_section
from windfield.report.sections.variograms import variogram_section
from windfield.study.assessment import Assessment
from windfield.validation.results import Validation


def _of_assessment(found: Assessment) -> Iterator[Section]:
    """The appendix. Its last section says what the data could not support."""
    if found.hub:
        yield hub_section(found)
    elif found.sites:
        yield site_section(found.sites, found.series)
    if found.energy and "farm" in found.energy.attrs:
        yield farm_section(found.energy, found.vicinity)
    if found.energy:
        yield energy_section(found.energy)
    if found.masts:
        yield mast_section(found.masts, found.mcp or {})
    if found.flow:
        yield flow_section(found.flow)
    if found.extremes:
        yield conditions_section(found.extremes, with_warnings=True)
    if found.maps:
        yield map_section(found.maps, found.stations, found.sites, hub_first=True)
    if found.validation:
        yield validation_section(found.validation)
    if found.variograms:
        yield variogram_section(list(found.variograms.values()))
    if found.stations:
        yield station_section(found.stations)
        yield network_section(found.stations)
    yield inputs_section(found.attrs)


def sections(result: Assessment | Validation | xr.Dataset) -> list[Section]:
    """The sections that show any result."""
    if isinstance(result, Assessment):
        return list(_of_assessment(result))
    if isinstance(result, Validation):
        return [validation_section(result)]
    if isinstance(result, xr.Dataset):
        if "v50" in result:
            return [conditions_section(result)]
        if "held_out_error" in result:
            return [mcp_section(result)]
        if "speed_up" in result:
            return [flow_section(result)]
        if "station" in result.dims:
            return [station_section(result), network_section(result)]
        if "variogram" in result.dims:
            return [variogram_section([result])]
        if "period" in result.dims:
            return [map_section(result)]
        if "site" in result.dims:
            if "p50_mwh" in result:
                of_farm = [farm_section(result)] if "farm" in result.attrs else []
                return [*of_farm, energy_section(result)]
            return [series_section(result) if "time" in result.dims else site_section(result, None)]
    raise InputError("This has no figures. Give a whole result of a windfield function.")
