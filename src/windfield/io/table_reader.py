"""From one table to its series, by its format, its description or its own names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windfield.core.messages import CREDIT, note
from windfield.io.clocks import in_utc
from windfield.io.descriptions import Description, description_of, descriptions_in
from windfield.io.download_folder import CREDIT_LINE
from windfield.io.formats.described_mast import described_layout
from windfield.io.formats.known import Format, recognise
from windfield.io.formats.layout import Layout
from windfield.io.formats.plain import PLAIN, read_table
from windfield.io.identity import StationIndex
from windfield.io.notes import file_name
from windfield.io.options import ReadOptions
from windfield.io.positions import possible_positions
from windfield.io.series import Series
from windfield.io.sources import Source
from windfield.io.tables.text import Text
from windfield.io.typical_years import is_typical

# The reanalyses with cells of 50 km or more, and the services that pass MERRA-2 on.
_COARSE_MODEL = r"(?i)merra|cfsr|jra-?55|nasa.power|renewables\.ninja|nsrdb"
# The two whose bias is known. ERA5-Land has its own land surface, and so its own bias.
_MODELS = {"era5": r"(?i)era-?5(?![ _-]?land)", "merra2": r"(?i)merra|nasa.power"}


def _model_marks(said: str) -> dict[str, int]:
    """What a file's title, name and first lines say of its model."""
    marks = {"coarse_model": 1} if re.search(_COARSE_MODEL, said) else {}
    named = [name for name, words in _MODELS.items() if re.search(words, said)]
    return marks | {named[0]: 1} if len(named) == 1 else marks


def _marked(series: Series, marks: dict[str, int]) -> Series:
    is_model = series.place.get("modelled") == 1
    return replace(series, place={**marks, **series.place}) if is_model else series


def _on_its_boom(series: Series, booms: Mapping[str, float]) -> Series:
    direction = booms.get(str(series.place.get("channel")))
    if direction is None:
        return series
    return replace(series, place={**series.place, "boom_direction": direction})


def _possibly_placed(series: Series, notes: list[str]) -> Series:
    """A publisher's series without any impossible position, which must not stop the others."""
    names = [name for name in ("latitude", "longitude", "elevation") if name in series.place]
    stated = {name: np.array([series.place[name]], float) for name in names}
    kept = {name: values[0] for name, values in possible_positions(stated, notes).items()}
    return replace(series, place={**series.place, **kept})


@dataclass(frozen=True)
class TableReader:
    """What all the tables of one run are read with."""

    options: ReadOptions
    index: StationIndex
    descriptions: Sequence[Description]

    def _format(self, text: Text, source: Source) -> tuple[Format | Layout, Mapping[str, float]]:
        """With the direction in degrees of each boom that a description gives."""
        known = recognise(text, self.options.format) or PLAIN
        if self.options.format or known.sensors == "standard":
            return known, {}
        in_archive = descriptions_in(source.neighbours(), text.notes) if source.in_archive else []
        found = description_of(text, source, in_archive or self.descriptions)
        if found is None:
            return known, {}
        return described_layout(
            found.location, file_name(found.source.label), known.marks
        ), found.location.booms

    def series_in(self, text: Text, source: Source) -> list[Series]:
        """In UTC where the clock is known. A typical year waits until all are on one year."""
        text = replace(text, missing=self.options.missing_codes)
        known, booms = self._format(text, source)
        if isinstance(known, Layout):
            stem = self.index.in_file_name(source.stem)
            series = read_table(text, stem, self.options, self.index.has, known)
        else:
            series = known.read(text, source, self.options)
        if known is not PLAIN:
            series = [_possibly_placed(part, text.notes) for part in series]
        text.notes.insert(0, f"Read as {known.title}.")
        credits = (line for line in text.head[:5] if line.startswith(CREDIT_LINE))
        text.notes.extend(note(CREDIT, line.removeprefix(CREDIT_LINE)[:1000]) for line in credits)
        marks = _model_marks(" ".join([known.title, source.name, *text.head[:30]])[:20_000])
        series = [_on_its_boom(_marked(part, marks), booms) for part in series]
        series = [replace(part, sensors=known.sensors) for part in series]
        zone = self.options.stamp_zone
        return [part if is_typical(part) else in_utc(part, zone, text.notes) for part in series]
