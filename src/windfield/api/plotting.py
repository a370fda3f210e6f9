"""The report's figures, one at a time."""

from typing import Any

import xarray as xr

from windfield.assessment.run import Assessment
from windfield.assessment.validation import Validation
from windfield.errors import InputError, check_choice, listing


def plot(
    result: Assessment | Validation | xr.Dataset,
    kind: str | None = None,
    *,
    place: str | None = None,
) -> Any:
    """One figure of a result, as a Plotly figure for a notebook.

    Parameters
    ----------
    result
        From ``stats``, ``variogram``, ``map``, ``predict``, ``energy``, ``validate`` or ``assess``.
    kind
        Such as "rose"; else the result's first. docs/figures.md lists them all.
    place
        The station or site, for a figure of one; else the first.
    """
    from plotly.graph_objects import Figure

    from windfield.report.sections import sections

    parts = sections(result)
    drawn: dict[str, Any] = {}
    places = [name for section in parts for name in section.choices]
    if place is not None and str(place) not in places:
        raise InputError(f"The result has no place {place!r}. Choose from {listing(places)}.")
    for section in reversed(parts):
        if section.choices and place is not None and str(place) not in section.choices:
            continue
        blocks = [*section.above, *section.choices.get(str(place), section.blocks)]
        drawn = {block.key: block for block in blocks if block.figure} | {
            key: block for key, block in drawn.items() if all(key != own.key for own in blocks)
        }
    if not drawn:
        raise InputError("This result has no figures. Print it as a table.")
    check_choice("The figure", kind := kind or next(iter(drawn)), list(drawn))
    heading = {"text": drawn[kind].title, "y": 0.98}
    return Figure(drawn[kind].figure).update_layout(title=heading, margin_t=80, template="none")
