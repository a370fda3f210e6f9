"""A study's errors at the user's own masts or farms, whose mean speeds it has not seen."""

import numpy as np
import pandas as pd
import xarray as xr

from windfield.core.messages import Message, listing, option, warning
from windfield.geo.places import Places
from windfield.geo.sphere import nearest
from windfield.models.distribution import mean_interval
from windfield.network.network import places_of
from windfield.network.provenance import by_severity, joined
from windfield.study.fitted import Question
from windfield.study.variables import gather
from windfield.transfer.weighing import Opinions, Weighed

# A sensor within so many km, and this factor in height, has measured a site's own wind.
_SAME_PLACE_KM = 0.2
_SAME_HEIGHT = 1.5
# Fewer groups than this say little of a bias, and nothing of an interval.
_FEW_GROUPS = 10


def _scores(groups: pd.DataFrame) -> dict[str, float]:
    """Of each group's log ``error`` and stated ``sd``, and whether it lies ``inside``."""
    return {
        "groups": len(groups),
        "bias": float(groups["error"].mean()),
        "rms": float(np.sqrt((groups["error"] ** 2).mean())),
        "stated": float(groups["sd"].mean()),
        "coverage90": float(groups["inside"].mean()),
    }


def _cautions(question: Question, group_count: int) -> list[Message]:
    sites: Places = question.sites
    series = places_of(question.study.network)
    series = series[series.is_placed & ~question.study.network.marked("modelled")]
    messages = []
    if len(series):
        km, rows = nearest(series, sites, min(len(series), 8))
        steps = np.abs(np.log(series.height[rows] / sites.height[:, None]))
        is_seen = ((km < _SAME_PLACE_KM) & (steps < np.log(_SAME_HEIGHT))).any(axis=1)
        if is_seen.any():
            text = (
                f"The input has a series at {listing(sites.names[is_seen])}, so the error there "
                f"tests nothing. Leave that series out with {option('exclude')}."
            )
            messages.append(warning("site-is-station", text, grave=True))
    if group_count < _FEW_GROUPS:
        text = (
            f"Sites or groups: {group_count}. With so few, the scores are rough. Those close "
            "together err together."
        )
        messages.append(warning("few-sites", text))
    return messages


def _opinions(opinions: Opinions, weighed: Weighed) -> dict[str, np.ndarray]:
    """Each source's own mean speed in m/s, if there are several."""
    columns = np.flatnonzero(opinions.is_background).tolist()
    found = {f"hub_speed_{opinions.kinds[each]}": weighed.means[:, each] for each in columns}
    return {"hub_speed_stations": weighed.measured_mean, **found} if found else {}


def site_scores(question: Question, measured: pd.DataFrame) -> xr.Dataset:
    """At the question's sites, whose ``speed`` in m/s and ``group`` were ``measured``."""
    sources = question.layers().sources
    opinions = sources.opinions(question.sites, None)
    weighed = opinions.over_record()
    sd = np.sqrt(weighed.variance)
    lower, upper = mean_interval(weighed.mean, weighed.mean * weighed.relative_sd)
    truth = measured["speed"].to_numpy()
    columns = {
        "measured_speed": truth,
        "mean_speed": weighed.mean,
        "mean_speed_q05": lower,
        "mean_speed_q95": upper,
        "log_error": np.log(weighed.mean / truth),
        "log_sd": sd,
        **_opinions(opinions, weighed),
    }

    logs = {"error": columns["log_error"], "sd": sd}
    logs |= {"under": np.log(truth / lower), "over": np.log(upper / truth)}
    groups = pd.DataFrame(logs).groupby(measured["group"].to_numpy()).mean()
    groups["inside"] = (groups["under"] >= 0) & (groups["over"] >= 0)

    cautions = by_severity(_cautions(question, len(groups)))
    of_sources = question.source_attrs(sources, None, None)
    attrs = joined(question.attrs, of_sources, cautions, {"scores": _scores(groups)})
    coords = question.site_coordinates() | {"group": ("site", measured["group"].to_numpy(object))}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return gather("site", rows, coords).assign_attrs(attrs)
