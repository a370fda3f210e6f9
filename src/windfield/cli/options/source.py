"""The options for reading and selecting, which every command shares."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import windfield
from windfield.cli.options.groups import InputOptions
from windfield.cli.options.values import Number, Text, cycle, names, numbers, option
from windfield.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from windfield import Model, Network

BOX = "SOUTH,WEST,NORTH,EAST"
# A larger file is taken for a series without a look at it.
_MOST_BYTES_OF_MAXIMA = 50_000_000


def _elevation_band(text: str | None) -> Any:
    if text and Path(text).suffix.lower() in (".tif", ".tiff"):
        raise InputError("--elevation keeps the stations from LOW,HIGH m. Give a raster as --dem.")
    return numbers("--elevation", text, "LOW,HIGH")


@dataclass(frozen=True)
class SourceOptions(InputOptions):
    """The input, how to read it, and which part to take."""

    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="Files, folders, archives or a saved network."),
    ]
    stations: Annotated[Path | None, option("Table of station, latitude, longitude.", "FILE")] = (
        None
    )
    start: Annotated[Text, option("First year, month, day or time, in UTC.", "DATE", "--from")] = (
        None
    )
    end: Annotated[Text, option("Last year, month, day or time, in UTC.", "DATE", "--to")] = None
    months: Annotated[Text, option("Months to keep, as 1,4,7 or 11-2.", "LIST")] = None
    hours: Annotated[Text, option("Hours of local standard time to keep, as 6-17.", "LIST")] = None
    only: Annotated[
        list[str] | None, option("Stations to keep.", "NAMES", "--only", "--station")
    ] = None
    exclude: Annotated[list[str] | None, option("Stations to leave out.", "NAMES")] = None
    bbox: Annotated[Text, option("Keep the stations in this box.", BOX)] = None
    region: Annotated[
        Path | None, option("Keep the stations in this outline (KML, GIS).", "FILE")
    ] = None
    elevation: Annotated[Text, option("Keep the stations in this band, in m.", "LOW,HIGH")] = None
    max_height: Annotated[Number, option("Keep sensors up to this height.", "M")] = None
    min_coverage: Annotated[
        Number, option("Keep stations with this share of the times.", "0..1")
    ] = None
    format: Annotated[Text, option("Format of the input, if it is not recognised.", "NAME")] = None
    station_column: Annotated[Text, option("Column that names the station.", "NAME")] = None
    time_column: Annotated[Text, option("Column of times, or DATE,TIME or Y,M,D,H.", "NAME")] = None
    speed_column: Annotated[Text, option("Column or columns of speeds.", "NAME")] = None
    direction_column: Annotated[Text, option("Column of directions.", "NAME")] = None
    unit: Annotated[
        Text, option("Unit of speed: m/s, km/h, knots, mph, 0.1m/s.", "UNIT", "--unit")
    ] = None
    direction_unit: Annotated[Text, option("Unit of direction.", "degrees|tens|radians")] = None
    temperature_unit: Annotated[Text, option("Unit of temperature.", "C|F|K")] = None
    pressure_unit: Annotated[Text, option("Unit of pressure, as hPa or mmHg.", "UNIT")] = None
    missing: Annotated[
        list[str] | None, option("A code for a missing value; may be repeated.", "CODE")
    ] = None
    timezone: Annotated[
        Text, option("Zone of local time, and of timestamps without one.", "ZONE")
    ] = None
    input_timezone: Annotated[
        Text, option("Zone of timestamps without one, if another.", "ZONE")
    ] = None
    date_order: Annotated[Text, option("Order of day, month and year.", "dmy|mdy|ymd")] = None
    crs: Annotated[
        Text, option("Projection of positions, and of rasters without one.", "EPSG:CODE")
    ] = None
    sensor_height: Annotated[Number, option("Height of sensors that have none: 10.", "M")] = None
    min_hour_coverage: Annotated[
        float, option("Share of an hour that short steps must fill.", "0..1")
    ] = 0.5
    skip_unreadable: Annotated[
        bool, option("Skip files that cannot be read.", None, "--skip-unreadable")
    ] = False
    flags: Annotated[
        bool, option("Leave out values that fail the quality checks.", None, "--flags/--no-flags")
    ] = True
    ignore: Annotated[Path | None, option("Periods to leave out: series,from,to.", "FILE")] = None
    near: Annotated[
        list[str] | None, option("Read a netCDF grid's nearest cell; may be repeated.", "LAT,LON")
    ] = None

    def _rules(self) -> dict[str, Any]:
        """The options of ``windfield.select``. All the others are those of ``windfield.read``."""
        return {
            "months": cycle("--months", self.months, 1, 12),
            "hours": cycle("--hours", self.hours, 0, 23),
            "only": names(self.only),
            "exclude": names(self.exclude),
            "bbox": numbers("--bbox", self.bbox, BOX),
            "region": self.region,
            "elevation": _elevation_band(self.elevation),
            "max_height": self.max_height,
            "min_coverage": self.min_coverage,
        }

    def _reading(self) -> dict[str, Any]:
        rules = self._rules()
        return {key: value for key, value in dataclasses.asdict(self).items() if key not in rules}

    def _read(self, **changes: Any) -> "Network":
        return windfield.read(**self._reading() | changes)

    def maxima(self) -> "Network | None":
        """The selected part of the input, if that is one table of annual maxima or of gusts."""
        from windfield.api.extremes import read_maxima

        path = self.inputs[0]
        is_small_file = path.is_file() and path.stat().st_size < _MOST_BYTES_OF_MAXIMA
        if len(self.inputs) > 1 or self.ignore or not is_small_file:
            return None
        reading = self._reading()
        for key in ("inputs", "start", "end", "flags", "ignore"):
            del reading[key]
        found = read_maxima(path, **reading)
        return found and windfield.select(found, start=self.start, end=self.end, **self._rules())

    def network(self, sites: "pd.DataFrame | None" = None) -> "Network":
        """The selected part of the input. Without --near, a grid is read at the ``sites``."""
        return windfield.select(self._read(near=self.near or sites), **self._rules())

    def network_and_record(self) -> tuple["Network", "Network"]:
        """The selection, and the same stations over all the time that the input covers."""
        from windfield.io.assemble import TooLargeError
        from windfield.io.period import read_period

        start, end = read_period(self.start, self.end, self.date_order)
        try:
            whole = self._read(start=None, end=None)
        except TooLargeError:
            whole = self._read()
        network = windfield.select(whole, start=start, end=end, **self._rules())
        rows = whole.stations.index.get_indexer(network.stations.index)
        return network, whole.take(rows)

    def saved_model(self) -> "Model | None":
        """The input, if it is one fitted model."""
        from windfield.io.netcdf_input.opening import is_foreign

        path = self.inputs[0]
        if len(self.inputs) > 1 or path.suffix != ".nc" or not path.is_file():
            return None
        if is_foreign(str(path), path):
            return None
        saved = windfield.load(path)
        if not isinstance(saved, windfield.Model):
            return None
        if self != SourceOptions(self.inputs, crs=self.crs):
            raise InputError(
                f"{path} is already fitted. Leave out --stations, --from and their like."
            )
        return saved
