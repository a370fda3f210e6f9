"""The evidence, from the site outward."""

from collections.abc import Iterator

from windfield.assessment.run import Assessment
from windfield.report.blocks import Section
from windfield.report.sections.climate import site_section, station_section
from windfield.report.sections.inputs import inputs_section
from windfield.report.sections.maps import map_section
from windfield.report.sections.validation import validation_section


def sections(assessment: Assessment) -> Iterator[Section]:
    """Each section of the report, or the reason why the data cannot support it."""
    found, omitted = assessment, assessment.attrs["omitted"]

    def lacking(key: str, title: str) -> Section:
        return Section(key, title, f"Left out. {omitted.get(key, 'No site was given.')}")

    yield site_section(found.sites, found.series) if found.sites else lacking("sites", "The sites")
    yield (
        map_section(found.maps, found.stations, found.sites)
        if found.maps
        else lacking("maps", "Maps")
    )
    yield (
        validation_section(found.validation)
        if found.validation
        else lacking("validation", "Track record")
    )
    yield station_section(found.stations) if found.stations else lacking("stations", "The stations")
    yield inputs_section(found.attrs)
