"""Parameters and results that several public functions share, each described once.

A public docstring holds only what is its own. :func:`documented` adds the other sections.
"""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

Documented = TypeVar("Documented", bound=Callable[..., Any])

PARAMETERS = {
    "network": "The stations' records, from :func:`read`.",
    "sites": """Where to estimate: (latitude, longitude) in degrees, with any elevation in m as a
        third; a list of those; or a table or file of ``site, latitude, longitude``, with any
        ``elevation``, ``height`` and covariates.""",
    "method": """The map method: "auto"; or "idw", "ordinary" or "residual", after Rehman et al.""",
    "model": """The hourly model: "auto" or "kriging"; or "im1", "im2", "im3" or "two-step", after
        Jang and Byon.""",
    "height": "The height to estimate at, in m above ground. It never changes the energy at a hub.",
    "terrain": "Rasters of elevation, roughness or land cover, as a :class:`Terrain`.",
    "campaign": """Weeks or months measured at a site, from :func:`read`. They pin the site's mean
        speed. A mast without a position stands at the site.""",
    "by": """"all" for the whole record, or "month" for each calendar month.""",
    "extent": """The grid's south, west, north and east, in degrees; else it lies around the
        stations.""",
    "cell": "The side of a grid cell in km; else there are 200 along the map.",
    "outline": "A file from a GIS or Google Earth, or parsed GeoJSON, to clip the grid to.",
    "turbine": """A :class:`Turbine`, a file of its power curve, or a generic name such as
        "generic-900kw"; else "generic-3mw".""",
    "layout": """In place of sites, the turbines of one farm: a file, a table, or what
        :func:`read_layout` gives. It needs PyWake. A loss named "wake" stands for the model's.""",
    "series": """Whether to add ``series``: one realistic draw of hourly net capacity factors, by
        ``site`` and ``time``, over the record and any reference. A farm has ``farm_series``
        too.""",
    "obstacles": """Buildings and rows of trees: a table or file of ``latitude, longitude, height,
        width`` in degrees and m, with any ``porosity`` from 0 to 1; or a GIS file of shapes with a
        height. They add ``obstacle_loss``, and the yield on a taller tower.""",
    "costs": """Your :class:`Costs`. They add ``lcoe`` and ``payback_years``, at P50 and P90.""",
    "count": "How many places to find, up to 100.",
    "apart": "The least distance between them, in km.",
    "avoid": """Areas, lines or points to keep off: a GIS file or a table of places; that and a
        setback in m, as a pair; or a list of those.""",
    "max_slope": "The steepest ground in degrees, by the elevation raster.",
    "max_elevation": "The highest ground in m, by the elevation raster.",
    "on_water": "Whether places may lie on the sea or a lake.",
    "area": "A .geojson, .kml or .gpkg file, to which the area within the limits is written.",
    "hub_height": "In m above ground; else the turbine's own.",
    "losses": """Shares from 0 to 1 by name, in place of availability 0.03, electrical 0.02,
        performance 0.02 and environment 0.01.""",
    "shear": """The exponent of a power law up to the hub, in place of a mast's measured shear or
        the stability of the air.""",
    "roughness_length": "z₀ in m, for a log law up to the hub; not with ``shear``.",
    "air_density": """At the hub, in kg/m³; else from the measured temperature and pressure, or from
        the elevation.""",
    "reference": """Longer records, such as a reanalysis, from :func:`read`. The energy and the wind
        at the hub are corrected to their period.""",
    "long_term": """The method of measure-correlate-predict (MCP): "network" (multiple regression),
        "regression", "variance-ratio", "sector-regression", "sector-variance-ratio" or "none".""",
    "background": """A model's wind as a second opinion aloft, which is weighed against the stations
        by their errors: a raster of long-term mean speed in m/s; or series at or near the site, as
        a file or from :func:`read`. One without a position stands at the site.""",
    "background_height": "The background's height above ground in m, unless its series state it.",
    "background_model": """Whose wind the background is: "era5" or "merra2", whose bias in each
        terrain is then corrected, or "other". A series whose file names its model needs none.""",
    "atlas": """The Global Wind Atlas, or another that knows the terrain, as a further opinion: a
        raster of long-term mean speed in m/s, a mapping from heights in m to such rasters, or a
        .lib file. Cells over 5 km have no hills in them, and are given those.""",
    "atlas_height": "The atlas's height above ground in m; else 100.",
    "download": """Whether to fetch what the inputs lack, as :func:`download` does; or the folder to
        keep those files in. Without it, and with a network, no request is made.""",
    "output": """A .tif or .nc file, to which a grid of any size is written tile by tile. What is
        returned is then thinned to 250 cells a side.""",
    "fill_gaps": """In place of sites: each station's own series, with its gaps filled and marked
        ``estimated``.""",
    "scenarios": "How many whole trajectories to draw, by auto or im1 to im3.",
    "new_days": "Whether im1 to im3 draw new days, in place of the observed ones.",
    "seed": "Of the random draws. The same seed gives the same result.",
    "crs": """A projection in metres, such as "EPSG:32631"; else the UTM zone of the grid's
        middle.""",
    "methods": "The map methods to score. The network's plain mean is always scored too.",
    "models": "The hourly models to score.",
    "folds": """"station" leaves out one at a time, "groups" a tenth spread over the region, and
        "blocks" one of eight compact blocks. "auto" is "station" up to 200, and then "groups".""",
    "return_periods": "In years, from 1.5 to 10,000. 50 is always among them.",
    "start": """The first year, month, day or time to keep, in UTC, such as 2023 or "2023-06".""",
    "end": "The last, likewise. A year, month or day counts whole.",
}

NETWORK_OR_DOWNLOAD = """The stations' records, from :func:`read`; the result of :func:`download`;
    or None, to download everything for the sites."""
MAP_OPTIONS = """For idw: ``power`` (else by cross-validation), ``radius`` in km, ``neighbours`` and
    ``min_neighbours``. For ordinary: ``neighbours``, and ``drift``, the names of covariates. For
    ordinary and residual: ``variogram``, a model or "auto". For all three: ``anisotropy``, as
    (azimuth in degrees, short range over long)."""
MODEL_OPTIONS = """For im1 to im3 and two-step: ``harmonics``, the L of the day's shape (else by
    DIC). For im1 (1) and two-step (else by AIC): ``ar_order``. For im1 to im3: the Matérn
    ``smoothness`` (1)."""
MAP_TURBINE = """As in :func:`energy`. It, or any argument about it, adds the long-term layers
    ``hub_speed`` (m/s), ``capacity_factor``, ``p50_mwh`` and ``p90_mwh``."""
MEASURED_SITES = """A table or a file of masts or farms: ``latitude``, ``longitude``, ``height``
    in m, and the measured mean ``speed`` in m/s. Those of one ``group``, such as a farm, count as
    one."""
EXTREMES_METHOD = """"annual-maxima" or "storms". "auto" takes the former from 15 whole years."""
SEARCH_EXTENT = (
    "The south, west, north and east of the search, in degrees; else around the stations."
)
SEARCH_OUTLINE = "A file from a GIS or Google Earth, or parsed GeoJSON, to search within."
GRID_HEIGHT = "The grid's height above ground, in m."
GRID_CELL = "The side of a cell in km; else there are 100 along the grid."

RESULTS = {
    "map": """xarray.Dataset
        By ``period``, and by ``site`` or by ``latitude`` and ``longitude``: the ``mean`` speed and
        its standard deviation ``sd`` (m/s), ``weibull_k``, ``weibull_c`` (m/s) and
        ``power_density`` (W/m²). ``extrapolation`` is 1 where a place is unlike every station.
        ``attrs`` hold what was learned, and the cross-validation error as ``track_record``.""",
    "series": """xarray.Dataset
        By ``site`` and ``time`` (UTC): the speed's ``mean``, ``q05``, ``q50``, ``q95`` and ``sd``
        (m/s), and ``direction`` and ``direction_sd`` (degrees). ``level_sd`` is the part of ``sd``
        that belongs to the site's mean speed, and so does not average out. By ``hour``: the typical
        day, its band, and the spread from day to day.""",
    "energy": """xarray.Dataset
        By ``site``: the net ``p50_mwh``, ``p75_mwh`` and ``p90_mwh`` a year, as the mean of twenty
        years, and the same for one year; ``capacity_factor``; ``hub_speed`` (m/s); and the
        uncertainty by ``source``. A layout adds ``wake_loss``, and its totals as ``attrs["farm"]``.
        Other sites' sum is ``attrs["portfolio"]``. docs/results.md lists the rest, and
        docs/methods/energy.md has the equations.""",
    "search": """xarray.Dataset
        As from :func:`energy`, by ``site`` from the highest P90 down, with each one's ``latitude``
        and ``longitude``. ``attrs["search"]`` has the limits and the eligible area in km².""",
    "extremes": """xarray.Dataset
        By ``station`` at each sensor's height, or by ``site`` at the hub: ``v50`` with its 90%
        interval from ``v50_low`` to ``v50_high``, as means over the ``averaging_time`` (s);
        ``v50_ten_minute``; and the ``return_level`` of each period; all in m/s, and NaN where the
        record is too short. Turbulence is there where it was measured. A hub has its ``iec_class``,
        its ``iec_category`` and the margins. docs/results.md lists the rest.""",
    "grid": """xarray.Dataset
        By ``y`` and ``x`` (m): the long-term ``mean`` (m/s), ``weibull_k``, ``weibull_c`` (m/s),
        ``power_density`` (W/m²) and ``elevation`` (m); and for 12 sectors ``sector_share``,
        ``sector_k`` and ``sector_c``. :func:`save` writes it as .wrg.""",
    "validation": """Validation
        The observed and predicted speeds in m/s at the stations left out, and their scores.""",
    "mcp": """xarray.Dataset
        By ``method``: the ``long_term_mean`` (m/s), and the ``held_out_error`` of a month's mean
        as a share. The same by ``reference``, the best first, with that word before each name. By
        ``time``: the long-term ``speed`` (m/s) and ``direction``, and whether ``measured``.""",
    "site_scores": """xarray.Dataset
        By ``site``: the ``measured_speed``, and the estimated ``mean_speed`` over the record with
        its 90% interval (m/s); ``log_error``, which is ln(estimate / measured), and its stated
        standard deviation ``log_sd``. ``attrs["scores"]`` has their ``bias``, ``rms`` and
        ``coverage90``.""",
    "assessment": """Assessment
        The stations' and sites' climates, maps, series, energy, validation and variograms.
        :func:`save` writes it to a folder, with the report.""",
}
_BAD_INPUT = """InputError
        If the data cannot support the result, or an argument cannot be meant. The message names
        the cause and the remedy."""
_DISTRUST = """WindfieldWarning
        For each reason to distrust the result. ``attrs["warnings"]`` keeps them, and
        ``attrs["notes"]`` says what was inferred."""
_SECTIONS = ("Parameters", "Returns", "Raises", "Warns", "Examples")


def _indented(text: str) -> str:
    """A description as it stands under its name. One with a list keeps its lines."""
    if "\n\n" in text:
        return textwrap.indent(inspect.cleandoc(text), "    ")
    return textwrap.fill(
        " ".join(text.split()), 92, initial_indent="    ", subsequent_indent="    "
    )


def _parameters(function: Callable[..., Any], own: dict[str, str]) -> str:
    descriptions = PARAMETERS | own
    lines = []
    for name, parameter in inspect.signature(function).parameters.items():
        if name != "self" and not name.startswith("_"):
            stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
            lines += [stars + name, _indented(descriptions[name])]
    return "\n".join(lines)


def _result(text: str) -> str:
    kind, _, description = text.partition("\n")
    return f"{kind}\n{_indented(description)}"


def documented(
    result: str | None = None, /, *, warns: bool = False, **own: str
) -> Callable[[Documented], Documented]:
    """Complete a docstring with its parameters, its errors, and one of the ``RESULTS``.

    ``own`` describes the parameters that are not in ``PARAMETERS``. A function with such a result
    ``warns`` of the reasons to distrust it, and another may say that it does.
    """

    def fill(function: Documented) -> Documented:
        # Python drops docstrings when it is asked to optimise.
        if not function.__doc__:
            return function
        sections = {"Parameters": _parameters(function, own), "Raises": _result(_BAD_INPUT)}
        if result:
            sections["Returns"] = _result(RESULTS[result])
        if result or warns:
            sections["Warns"] = _result(_DISTRUST)
        summary, *written = re.split(r"\n\n(\w+)\n-+\n", inspect.cleandoc(function.__doc__))
        sections |= zip(written[::2], written[1::2], strict=True)
        titles = [title for title in _SECTIONS if title in sections]
        parts = [f"{title}\n{'-' * len(title)}\n{sections[title]}" for title in titles]
        function.__doc__ = "\n\n".join([summary, *parts])
        return function

    return fill
