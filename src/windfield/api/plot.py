"""The report's figures, one at a time."""

from typing import Any

import xarray as xr

from windfield.api.docstrings import documented
from windfield.core.checks import check_choice
from windfield.core.errors import InputError
from windfield.core.messages import listing
from windfield.study.assessment import Assessment
from windfield.validation.results import Validation


@documented(
    result="From stats, variogram, map, predict, energy, validate or assess.",
    kind='Such as "rose"; else the result\'s first. docs/figures.md lists them all.',
    place="The station or site, for a figure of one; else the first.",
)
def plot(
    result: Assessment | Validation | xr.Dataset,
    kind: str | None = None,
    *,
    place: str | None = None,
) -> Any:
    """One figure of a result, as a Plotly figure for a notebook.

    Returns
    -------
    plotly.graph_objects.Figure
        A notebook shows it, and ``write_html`` saves it.

    Raises
    ------
    InputError
        If the result has no such figure or place. The message lists those that it has.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> figure = windfield.plot(windfield.stats(network), "rose", place="SIM03")
    >>> figure.data[0].type
    'barpolar'
    """
    from plotly.graph_objects import Figure

    from windfield.report.sections import sections

    parts = sections(result)
    places = [name for section in parts for name in section.choices]
    if place is not None and str(place) not in places:
        raise InputError(f"The result has no place {place!r}. Choose from {listing(places)}.")
    drawn: dict[str, Any] = {}
    # An earlier section's block hides any later one of its name, even if it has no figure.
    hidden: set[str] = set()
    for section in parts:
        if section.choices and place is not None and str(place) not in section.choices:
            continue
        blocks = [*section.above, *section.choices.get(str(place), section.blocks)]
        drawn |= {block.key: block for block in blocks if block.figure and block.key not in hidden}
        hidden |= {block.key for block in blocks}
    if not drawn:
        raise InputError("This result has no figures. Print it as a table.")
    # Programs rely on the default being a figure at the height shown, and not at the hub.
    kind = kind or min(drawn, key=lambda key: key.startswith(("hub-", "capacity-factor")))
    check_choice("The figure", kind, list(drawn))
    heading = {"text": drawn[kind].title, "y": 0.98}
    return Figure(drawn[kind].figure).update_layout(title=heading, margin_t=80, template="none")
