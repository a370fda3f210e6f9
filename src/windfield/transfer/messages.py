"""What the user is told of the sources: what each said, how much it counted, and why to doubt."""

import numpy as np

from windfield.core.arrays import known_mean
from windfield.core.errors import InputError
from windfield.core.messages import Message, listing, note, option, warning
from windfield.geo.places import Places
from windfield.height.constants import CARRY_RELIEF, FARTHEST_MAST_KM
from windfield.height.flow import log_canopy_effect, log_roughness_effect
from windfield.height.laws import ShearLaw
from windfield.height.surface import log_surface_effect
from windfield.transfer.mast import Mast
from windfield.transfer.masts import MastSource
from windfield.transfer.sources import Sources
from windfield.transfer.weighing import Opinions

# Past this many places, their notes would only repeat the columns of the result.
MOST_PLACES_NOTED = 12
# In km. Within this, a place is the mast's own.
_SAME_PLACE_KM = 0.05
# These changes of the mean draw a warning: by filling gaps, and by another surface than a model's.
_NOTABLE_FILLING = 0.03
_NOTABLE_CONTRAST = 0.08


def about_levels(mast: Mast, height: float, law: ShearLaw | None) -> list[Message]:
    """What was merged and filled in the level that leads at a height in m."""
    level = mast.at(height, law).leading
    messages = []
    heights = mast.series.stations["height"]
    booms = heights.index[heights == level.height]
    if len(booms) > 1:
        text = (
            f"{mast.name}: at {level.height:g} m, the mean of {listing(booms)} is taken. "
            f"{option('exclude')} leaves a series out."
        )
        messages.append(note("series-merged", text))
    if count := np.isfinite(level.speed).sum() - np.isfinite(level.measured).sum():
        after, before = known_mean(level.speed), known_mean(level.measured)
        text = (
            f"{mast.name}: {count:,} missing speeds at {level.height:g} m were filled from its "
            f"other series. The mean is {after:.2f} m/s with them, and {before:.2f} without."
        )
        tell = warning if abs(after / before - 1) > _NOTABLE_FILLING else note
        messages.append(tell("mast-gaps-filled", text))
    return messages


def _about_distance(source: MastSource, name: str, km: float) -> list[Message]:
    """Without a network, where the nearest mast is this far from a site."""
    what = "the model's nearest series" if source.mast.is_modelled else "the nearest measurement"
    fact = f"Site {name} is {km:,.0f} km from {what} ({source.mast.name})"
    if km > FARTHEST_MAST_KM:
        raise InputError(
            f"{fact}, which speaks for {FARTHEST_MAST_KM:.0f} km at most. Check both positions, or "
            "give a series nearer to the site."
        )
    if km <= source.reach_km:
        return []
    text = f"{fact}. The uncertainty allows for that, but is assumed. A nearer one would narrow it."
    return [warning("source-distant", text, grave=not source.mast.is_modelled)]


def _about_relief(sources: Sources, place: Places) -> list[Message]:
    """Without a network, where a place lies far above or below every mast."""
    source = min(sources.masts, key=lambda each: abs(each.relief_to(place)[0]))
    relief = source.relief_to(place)[0]
    if abs(relief) <= CARRY_RELIEF[0]:
        return []
    side = "above" if relief > 0 else "below"
    fact = f"Site {place.names[0]} lies {abs(relief):,.0f} m {side} {source.mast.name}"
    if abs(relief) > CARRY_RELIEF[1]:
        raise InputError(
            f"{fact}, and has another wind. A mast speaks for {CARRY_RELIEF[1]:.0f} m at most. "
            "Check both elevations, or give a network of stations at several elevations."
        )
    text = f"{fact}. Its wind may be far off: measure at a like elevation."
    return [warning("source-other-elevation", text, grave=True)]


def _about_surface(source: MastSource, place: Places) -> list[Message]:
    """Warn where a place's surface is not the one that a model's wind blows over."""
    contrast = (log_surface_effect(place) - log_surface_effect(source.mast.place))[0]
    contrast += (log_roughness_effect(place) + log_canopy_effect(place)).mean()
    if not source.mast.is_modelled or abs(contrast) < _NOTABLE_CONTRAST:
        return []
    surface, change = ("rougher", "lowered") if contrast < 0 else ("smoother", "raised")
    text = (
        f"The surface around {place.names[0]} is {surface} than the open land or water at the "
        f"model's point, so the wind was {change} by some {abs(np.expm1(contrast)):.0%}. That is "
        "an estimate."
    )
    return [warning("model-surface-differs", text)]


def _about_models(places: Places, opinions: Opinions) -> list[Message]:
    """Warn that the wind at these places rests on a model alone."""
    sds = opinions.model_sd[:, ~opinions.is_background].max(axis=1)
    size = " to ".join(dict.fromkeys(f"{sd:.0%}" for sd in (sds.min(), sds.max())))
    text = (
        f"The wind at {listing(places.names)} is a model's, and no measurement. The intervals and "
        f"the P90 allow for a standard deviation of {size} in its mean speed, but a coarse model "
        "can be off by 20% in speed and 60% in energy even in gentle terrain. Use the figures for "
        "screening only."
    )
    return [warning("modelled-wind", text, grave=True)]


def _about_terrain(places: Places, is_carried: np.ndarray, is_modelled: bool) -> list[Message]:
    unknown = places.names[np.isnan(places.ruggedness[:, -1]) & (is_carried | is_modelled)]
    if not len(unknown):
        return []
    what = "a model" if is_modelled else "the wind carried from a mast"
    position = "" if places.is_placed.all() else "the position and "
    text = (
        f"The terrain around {listing(unknown)} is not known. Among hills {what} errs far more "
        f"than is stated. Give {position}{option('Terrain.elevation', form='FILE')}."
    )
    return [warning("terrain-unknown", text)]


def _about_masts(sources: Sources, places: Places, opinions: Opinions) -> list[Message]:
    """How far each place is from the masts, and what they count for there."""
    km = np.column_stack([source.km_to(places) for source in sources.masts])
    first = opinions.kinds.index("mast")
    weights = opinions.weather_weights[:, first:]
    is_carried = km.min(axis=1) > _SAME_PLACE_KM
    messages = []
    for row, name in enumerate(places.names):
        nearest = sources.masts[km[row].argmin()]
        if sources.network is None:
            messages += _about_distance(nearest, name, km[row].min())
            messages += _about_relief(sources, places[row])
            messages += _about_surface(nearest, places[row])
        shares = [
            f"{weight:.0%} from {source.mast.name}, {distance:.1f} km away"
            for source, distance, weight in zip(sources.masts, km[row], weights[row], strict=True)
            if weight >= 0.005
        ]
        if shares and row < MOST_PLACES_NOTED and (is_carried[row] or first):
            messages.append(note("masts-weighed", f"{name} takes its wind {'; '.join(shares)}."))
    if sources.network is None:
        modelled = np.flatnonzero(opinions.is_modelled)
        messages += _about_models(places[modelled], opinions[modelled]) if len(modelled) else []
        messages += _about_terrain(places, is_carried, len(modelled) > 0)
    return messages


def about_area(sources: Sources, corners: Places) -> list[Message]:
    """Warn where a map of masts without a network reaches beyond what they speak for."""
    if sources.network is not None:
        return []
    km = np.min([source.km_to(corners) for source in sources.masts], axis=0).max()
    if km <= FARTHEST_MAST_KM:
        return []
    text = (
        f"The map reaches {km:,.0f} km from the nearest series, and says nothing beyond "
        f"{FARTHEST_MAST_KM:.0f} km. Give a smaller {option('extent')}, or more stations."
    )
    return [warning("source-distant", text, grave=True)]


def about_sources(
    sources: Sources, places: Places, law: ShearLaw | None, opinions: Opinions
) -> list[Message]:
    """All that is said of the masts at these places, and of a background that is not used."""
    messages = []
    if sources.masts and len(places):
        messages += _about_masts(sources, places, opinions)
        for source in sources.masts:
            messages += about_levels(source.mast, float(places.height[0]), law)
    for unused in sources.backgrounds if law is not None else ():
        text = (
            f"The given law sets the wind at the hub, so {option(unused.kind)} is not used there. "
            f"Leave out {option('shear')} and {option('roughness_length')} to weigh it in."
        )
        messages.append(warning("background-unused", text))
    return messages
