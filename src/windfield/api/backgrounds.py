"""Reading a study's background and its atlas."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import cast

import pandas as pd

from windfield.api.read import read
from windfield.core.checks import check_between, check_choice
from windfield.core.errors import InputError
from windfield.core.messages import note, option
from windfield.io.background import (
    RASTER_SUFFIXES,
    Role,
    mean_speeds,
    read_mean_speeds,
    series_background,
)
from windfield.io.generalised_climate import read_generalised_climate
from windfield.io.netcdf_input.atlas import read_atlas
from windfield.io.sources import PathLike
from windfield.network.background import Background, MeanSpeeds, RasterBackground, SeriesBackground
from windfield.network.marks import ModelName, are_lone_model_points
from windfield.network.network import Network, places_of, standing_at
from windfield.network.provenance import by_severity
from windfield.study.fitted import FittedStudy

# One file, or one for each of some heights in m.
AtlasLike = PathLike | Mapping[float, PathLike] | None

_ATLAS_HEIGHT = 100.0
_NAMED_MODELS = ("era5", "merra2", "other")

Read = tuple[Background, list[str]]


def _gridded(
    path: PathLike, height: float | None, around: pd.DataFrame, role: Role, model: ModelName
) -> Read | None:
    """A raster by its extension, or a netCDF grid without time; None for any other file."""
    notes: list[str] = []
    if Path(path).suffix.lower() in RASTER_SUFFIXES:
        if height is None:
            raise InputError(
                f"A raster does not say its height. Give {option('background_height', form='M')}."
            )
        raster, notes = read_mean_speeds(path, around, role)
    elif found := read_atlas(path, height, around, notes):
        band, height = found
        raster, notes = mean_speeds(band, notes, role)
    else:
        return None
    return RasterBackground({height: raster}, model), notes


def _background(
    study: FittedStudy,
    given: Network | PathLike,
    height: float | None,
    model: ModelName | None,
    sites: pd.DataFrame,
    around: pd.DataFrame,
) -> Read:
    if isinstance(given, str | os.PathLike):
        if Path(given).suffix.lower() == ".lib":
            raise InputError(f"{Path(given).name} is an atlas's. Give it as {option('atlas')}.")
        if found := _gridded(given, height, around, "background", model or "other"):
            return found
    if not isinstance(given, Network):
        given = read(given, flags=False, near=sites if len(sites) else study.network)
    # A series without a position stands at the sites, or else amid the stations.
    position = sites if len(sites) else study.network.stations
    background, messages = series_background(given, height, position)
    points = background.network
    described = standing_at(points, study.terrain.describe(places_of(points)))
    return SeriesBackground(described, model or background.model), messages


def _atlas_file(path: PathLike, height: float, sites: pd.DataFrame, around: pd.DataFrame) -> Read:
    check_between(option("atlas_height"), height, 2, 400)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{option('atlas')} takes a file. Give series as {option('background')}.")
    if Path(path).suffix.lower() == ".lib":
        return read_generalised_climate(path, sites if len(sites) else around)
    if not Path(path).is_file():
        raise InputError(f"{path} is no file. Check the path.")
    if found := _gridded(path, height, around, "atlas", "atlas"):
        return found
    raise InputError(
        f"{Path(path).name} is no atlas, which is a raster or a grid of mean speed, or a .lib "
        f"file. Give series as {option('background')}."
    )


def _atlas(
    given: AtlasLike, height: float | None, sites: pd.DataFrame, around: pd.DataFrame
) -> Read:
    if not isinstance(given, Mapping):
        assert given is not None
        atlas, said = _atlas_file(given, _ATLAS_HEIGHT if height is None else height, sites, around)
        if height is None and isinstance(atlas, RasterBackground):
            text = (
                f"The atlas is taken at {atlas.height:g} m. {option('atlas_height')} names another."
            )
            said.append(note("atlas-height", text))
        if height is not None and not isinstance(atlas, RasterBackground):
            raise InputError(f"A .lib file states its heights. Leave out {option('atlas_height')}.")
        return atlas, said
    rasters: dict[float, MeanSpeeds] = {}
    notes = []
    for own_height, path in given.items():
        atlas, said = _atlas_file(path, own_height, sites, around)
        if not isinstance(atlas, RasterBackground):
            raise InputError(f"{Path(path).name} holds all its heights. Give it alone.")
        rasters |= atlas.rasters
        notes += said
    return RasterBackground(rasters, "atlas"), list(dict.fromkeys(notes))


def with_backgrounds(
    study: FittedStudy,
    sites: pd.DataFrame,
    background: Network | PathLike | None,
    background_height: float | None,
    background_model: str | None,
    atlas: AtlasLike,
    atlas_height: float | None,
) -> FittedStudy:
    """The study with any background and any atlas, which are read around its places."""
    has_atlas = atlas not in (None, {})
    for name, value, needed, is_given in (
        ("background_height", background_height, "background", background is not None),
        ("background_model", background_model, "background", background is not None),
        ("atlas_height", atlas_height, "atlas", has_atlas),
    ):
        if value is not None and not is_given:
            raise InputError(f"{option(name)} needs {option(needed, form='FILE')}.")
    check_between(option("background_height"), background_height, 2, 400)
    check_choice(option("background_model"), background_model or "other", _NAMED_MODELS)

    is_at_sites = len(sites) and are_lone_model_points(study.network)
    around = sites if is_at_sites else study.network.stations
    found = []
    if background is not None:
        model = cast(ModelName | None, background_model)
        found.append(_background(study, background, background_height, model, sites, around))
    if has_atlas:
        found.append(_atlas(atlas, atlas_height, sites, around))
    if not found:
        return study
    told = by_severity([message for _, messages in found for message in messages])
    network = study.network.noting(told["notes"], told["warnings"])
    return replace(study, network=network, backgrounds=tuple(each for each, _ in found))
