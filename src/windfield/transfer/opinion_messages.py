"""What the user is told of the backgrounds' opinions, and of stations that are sheltered."""

import numpy as np

from windfield.core.messages import Message, listing, note, option, warning
from windfield.geo.places import Places
from windfield.height import constants
from windfield.height.uncertainty import open_share
from windfield.transfer.background import BackgroundSource
from windfield.transfer.evidence import obstacles_sd
from windfield.transfer.messages import MOST_PLACES_NOTED
from windfield.transfer.sources import Sources
from windfield.transfer.weighing import Opinions, Weighed

_FAR_BACKGROUND_KM = 60.0
# Opinions are far apart from this many standard deviations, or in any case from this ratio.
_FAR_APART_SDS = 2.0
_FAR_APART_RATIO = 1.25
_LEAST_NOTABLE_RATIO = 1.1
# As logs: a shelter that is told of, and a correction of a model that is.
_NOTABLE_SHELTER = 0.08
_NOTABLE_CORRECTION = 0.005
# Beside sheltered stations, other sources with this much of the weight carry the answer.
_ENOUGH_WEIGHT = 0.5


def _about_weight(
    source: BackgroundSource, place: Places, speeds: str, weight: float, correction: float
) -> Message:
    text = f"{place.names[0]}: {speeds}. The {source.kind} has {weight:.0%} of the weight."
    if abs(np.log(correction)) > _NOTABLE_CORRECTION:
        text += f" Its speed was corrected by {correction - 1:+.0%} for this terrain."
    return note("background-weighed", text)


def _about_one(
    source: BackgroundSource, places: Places, opinions: Opinions, weighed: Weighed, period: str
) -> list[Message]:
    kind = source.kind
    column = opinions.kinds.index(kind)
    means = weighed.means[:, column]
    gaps = np.abs(np.log(means / weighed.measured_mean))
    is_notable = (gaps > _FAR_APART_SDS * weighed.apart_sd) & (gaps > np.log(_LEAST_NOTABLE_RATIO))
    are_far_apart = is_notable | (gaps > np.log(_FAR_APART_RATIO))
    distances = source.km_to(places)
    messages = []
    for row, (name, height) in enumerate(zip(places.names, places.height, strict=True)):
        if not open_share(height):
            lowest = constants.OPEN_HEIGHTS[0]
            text = f"The {kind} has no say at {height:g} m. It counts from {lowest:g} m up."
            messages.append(note("background-too-low", text))
            continue
        if np.isnan(means[row]):
            text = f"The {kind} has no value at {name}, and was not used there."
            messages.append(warning("background-missing", text))
            continue
        speeds = (
            f"at {height:g} m the stations give {weighed.measured_mean[row]:.2f} m/s and the "
            f"{kind} {means[row]:.2f} m/s, over {period}"
        )
        if row < MOST_PLACES_NOTED:
            shares = weighed.weights[row, column], opinions.correction[row, column]
            messages.append(_about_weight(source, places[row], speeds, *shares))
        if are_far_apart[row]:
            text = (
                f"The stations and the {kind} are far apart at {name}: {speeds}. Check the "
                f"{kind}'s unit and {option(f'{kind}_height')}. The stations may be sheltered, or "
                "the model may miss the terrain."
            )
            messages.append(warning("background-far-apart", text))
        if distances[row] > _FAR_BACKGROUND_KM:
            text = f"The {kind} is {distances[row]:,.0f} km from {name}, and counts less."
            messages.append(warning("background-distant", text))
    return messages


def _about_correction(source: BackgroundSource, places: Places) -> list[Message]:
    """Say why a reanalysis was taken as it is."""
    model = source.model
    if model.knows_terrain or model.name == "atlas" or not open_share(places.height).any():
        return []
    if model.name not in ("era5", "merra2"):
        text = (
            "The background's model is not named, so its bias is not corrected. If it is ERA5 or "
            f"MERRA-2, give {option('background_model')}."
        )
        return [note("background-unnamed", text)]
    if np.isfinite(places.wide_ruggedness).all():
        return []
    text = (
        "A reanalysis is too low among hills, and without a raster of the ground that is not "
        f"corrected. Give {option('Terrain.elevation', form='FILE')}."
    )
    return [note("background-uncorrected", text)]


def about_backgrounds(
    sources: Sources, places: Places, opinions: Opinions, weighed: Weighed, period: str
) -> list[Message]:
    """Each background's opinion over a ``period`` in words, and any reason for distrust."""
    messages = []
    for source in sources.backgrounds:
        if source.kind in opinions.kinds:
            messages += _about_one(source, places, opinions, weighed, period)
            messages += _about_correction(source, places)
    return messages


def _span(logs: np.ndarray) -> str:
    """Such as "20% to 30%", of the wind that is lost."""
    shares = -np.expm1(-np.array([logs.min(), logs.max()]))
    return " to ".join(dict.fromkeys(f"{share:.0%}" for share in shares))


def about_shelter(places: Places, opinions: Opinions, has_law: bool) -> list[Message]:
    """Say where the stations are sheltered, and warn where the answer still rests on them.

    The ``opinions`` are those by the default profile, also if the user ``has_law``.
    """
    weights = opinions.over_record().weights
    rows = np.arange(len(places))
    leading = opinions.weather_weights.argmax(axis=1)
    by_gusts = opinions.gust_shelter[rows, leading]
    unseen = opinions.unseen_shelter[rows, leading]
    messages = []
    if has_law and (is_sheltered := by_gusts + unseen > _NOTABLE_SHELTER).any():
        text = (
            f"The stations for {listing(places.names[is_sheltered])} seem to lose "
            f"{_span((by_gusts + unseen)[is_sheltered])} of the wind by shelter. The given law "
            f"takes that loss up to the hub. Leave out {option('shear')} and "
            f"{option('roughness_length')}."
        )
        return [warning("stations-sheltered", text, grave=True)]
    if (is_gusty := by_gusts > _NOTABLE_SHELTER).any():
        text = (
            f"By their gusts, the stations for {listing(places.names[is_gusty])} lose "
            f"{_span(by_gusts[is_gusty])} of the wind to buildings and trees. That was added back "
            "aloft."
        )
        messages.append(note("shelter-by-gusts", text))
    if (is_doubtful := by_gusts > constants.DOUBTFUL_SHELTER).any():
        text = (
            f"The gusts say that the stations for {listing(places.names[is_doubtful])} lose half "
            "of the wind or more, so the wind aloft is mostly inferred. Check that the gusts have "
            "the speeds' unit: name another in their column, as in 'gust (knots)'."
        )
        messages.append(warning("gusts-doubtful", text, grave=True))
    if not (is_calm := unseen > _NOTABLE_SHELTER).any():
        return messages
    stand_alone = weights[:, opinions.is_background].sum(axis=1) < _ENOUGH_WEIGHT
    if (is_unsure := stand_alone & (unseen > constants.DEEP_SHELTER)).any():
        text = (
            f"The stations are too sheltered to say much about the wind aloft at "
            f"{listing(places.names[is_unsure])}. By their calms they lose some "
            f"{_span(unseen[is_unsure])} of it, which was added back, but it may be none or twice "
            f"that. Give {option('atlas', form='FILE')} or {option('download', True)}, or stations "
            "with hourly gusts."
        )
        return [*messages, warning("stations-sheltered", text, grave=True)]
    text = (
        f"By their calms or any hills around, the stations for {listing(places.names[is_calm])} "
        f"lose some {_span(unseen[is_calm])} of the wind. That was added back aloft, with an "
        "uncertainty as large."
    )
    return [*messages, note("shelter-by-calms", text)]


def about_low_hubs(places: Places) -> list[Message]:
    """Warn where unseen trees and buildings decide a turbine's wind."""
    is_low = obstacles_sd(places) > constants.LOW_HUB_SD / 2
    if not is_low.any():
        return []
    text = (
        f"At {places.height[is_low].min():g} m, the figures for {listing(places.names[is_low])} "
        "hold for ground as open as a weather station's. Small turbines on farms have measured a "
        "tenth less wind, which is a quarter less energy. To see woods and towns, give "
        f"{option('Terrain.land_cover', form='FILE')} or {option('download', True)}."
    )
    return [warning("low-hub", text)]
