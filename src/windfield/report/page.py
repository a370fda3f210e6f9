"""One HTML file that needs nothing else."""

import json
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

import jinja2
import xarray as xr

from windfield.core.progress import step
from windfield.geo.coast import coastline
from windfield.report.answer import Answer, answer
from windfield.report.blocks import Block, Section
from windfield.report.figures.style import viridis
from windfield.report.sections import sections
from windfield.study.assessment import Assessment
from windfield.validation.results import Validation

_ASSETS = resources.files("windfield.report") / "assets"


def _changes(base: Any, other: Any) -> Any:
    """What turns one value into another, so that a thousand stations share one layout."""
    if isinstance(base, dict) and isinstance(other, dict) and base.keys() == other.keys():
        pairs = {key: (base[key], other[key]) for key in base}
    elif isinstance(base, list) and isinstance(other, list) and _are_traces(base, other):
        pairs = dict(enumerate(zip(base, other, strict=True)))
    else:
        return [other]
    return {key: _changes(old, new) for key, (old, new) in pairs.items() if old != new}


def _are_traces(base: list[Any], other: list[Any]) -> bool:
    return len(base) == len(other) > 0 and isinstance(base[0], dict)


def _content(blocks: Sequence[Block]) -> dict[str, Any]:
    return {
        block.key: {"title": block.title, "figure": block.figure, "table": block.table}
        for block in blocks
    }


def _payload(parts: Sequence[Section]) -> str:
    """The JSON from which the page's script draws the figures and swaps the choices."""
    data = {}
    for section in parts:
        base = _content(section.blocks)
        choices = [_changes(base, _content(blocks)) for blocks in section.choices.values()]
        data[section.key] = {"blocks": base, "choices": choices}
    # No "<" may stand inside a script element.
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string((_ASSETS / "page.html").read_text("utf-8"))


def _page_html(
    title: str,
    lead: str,
    parts: Sequence[Section],
    first: Answer | None = None,
    warnings: Sequence[str] = (),
) -> str:
    """A page of sections; ``first`` is the answer that opens a report."""
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    return _template().render(
        title=title,
        lead=lead,
        answer=first,
        warnings=warnings,
        sections=parts,
        payload=_payload([first.map, first.evidence, *parts] if first else parts),
        style=(_ASSETS / "page.css").read_text("utf-8"),
        scripts=[plotly.read_text("utf-8"), (_ASSETS / "page.js").read_text("utf-8")],
    )


def preload() -> None:
    """Load the shores, the colours and the template, which every report needs."""
    coastline((0.0, 0.0, 1.0, 1.0))
    viridis(1)
    _template()


@step("Drawing the report")
def report_html(assessment: Assessment) -> str:
    """The report of an assessment."""
    first = answer(assessment)
    return _page_html(first.title, first.lead, sections(assessment), first)


def result_html(result: xr.Dataset | Validation) -> str:
    """The figures of one command's result."""
    parts = sections(result)
    attrs = result.attrs
    title = "windfield, on simulated data" if attrs.get("simulated") else "windfield"
    return _page_html(title, attrs.get("record", ""), parts, warnings=attrs.get("warnings", ()))
