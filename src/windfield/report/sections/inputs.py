"""The last section: what went in, and how to repeat it."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from windfield._version import __version__
from windfield.report.blocks import Block, Section

_ASSUMPTIONS = (
    "A site is taken to be as open to the wind as the stations are. Trees, buildings or a hilltop "
    "that the inputs do not show can put it outside its interval.",
    "Unless a shear law was given, vertical extrapolation to the hub follows the stability of the "
    "air hour by hour (from the sun over land, and the season at sea), or a mast's measured shear "
    "by hour and season. The mean at the hub was tested at 504 wind farms and masts in four "
    "countries, and the hours at one land mast and four buoys in north-west Europe.",
    "Directions say where the wind comes from. Times are in UTC, and hours of the day in local "
    "standard time.",
    "Land, water and coastlines are from GSHHG (Wessel and Smith). Credit your stations' publisher "
    "when you pass this report on.",
)


_OF_A_MODEL = (
    "A model's wind is corrected for the site's hills and surface only as far as rasters show "
    "them. Its error is that found at wind farms and masts in like terrain.",
    "Unless a shear law was given, vertical extrapolation to the hub follows the model's own shear "
    "if it has several heights, and else the stability of the air hour by hour.",
)


def inputs_section(attrs: Mapping[str, Any]) -> Section:
    """Notes, assumptions, versions and the command."""
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "xarray")
    )
    software = f"windfield {__version__} on Python {platform.python_version()}, with {packages}."
    command = attrs.get("command", "windfield.assess, called from Python")
    notes = attrs["notes"] or ["Nothing."]
    assumptions: tuple[str, ...] = _ASSUMPTIONS
    if attrs.get("modelled") and "maps" in attrs["omitted"]:
        assumptions = (*_OF_A_MODEL, *_ASSUMPTIONS[len(_OF_A_MODEL) :])
    blocks = [
        Block("notes", "What was inferred, converted or dropped", "", lines=notes),
        Block("assumptions", "Assumptions", "", lines=assumptions),
        Block("command", "To reproduce this report", software, lines=[command], size="wide"),
    ]
    if reasons := list(dict.fromkeys(attrs["omitted"].values())):
        blocks.insert(0, Block("omitted", "What was left out", "", lines=reasons, size="wide"))
    if warnings := attrs["warnings"]:
        blocks.insert(
            0, Block("cautions", "Every reason for caution", "", lines=warnings, size="wide")
        )
    if credits := attrs.get("credits"):
        reading = "Pass these on with the report, or with any figure from it."
        blocks.insert(0, Block("credits", "Sources and terms", reading, lines=credits, size="wide"))
    return Section("inputs", "Inputs and assumptions", blocks=blocks)
