"""The publishers' formats, and how each is recognised by its content."""

from collections.abc import Callable
from dataclasses import dataclass

from windfield.core.checks import check_choice
from windfield.core.messages import option
from windfield.io.formats import (
    asos,
    campaigns,
    channel_blocks,
    dwd,
    eccc,
    eccc_api,
    frost,
    ghcnh,
    inmet,
    isd,
    jma,
    knmi,
    knmi_potential,
    lcd,
    met_eireann,
    meteoswiss,
    ndbc,
    nrg,
    reanalyses,
    services,
    toa5,
    wasp,
    weather_years,
    windographer,
    windpro,
)
from windfield.io.formats.layout import Layout
from windfield.io.options import ReadOptions
from windfield.io.series import Marks, Sensors, Series
from windfield.io.sources import Source
from windfield.io.tables.text import Text


@dataclass(frozen=True)
class Format:
    """A format's name in words, its test and its reader.

    ``marks`` is what a logger's timestamps mark, should a description of the mast not say.
    """

    title: str
    header: Callable[[Text], object]
    read: Callable[[Text, Source, ReadOptions], list[Series]]
    sensors: Sensors = "standard"
    marks: Marks = "end"


FORMATS = {
    "knmi": Format("KNMI", knmi.header, knmi.read),
    "knmi-potential": Format("KNMI potential wind", knmi_potential.header, knmi_potential.read),
    "isd": Format("NOAA ISD", isd.is_full, isd.read_full),
    "isd-csv": Format("NOAA ISD CSV", isd.csv_header, isd.read_csv),
    "isd-lite": Format("NOAA ISD-Lite", isd.is_lite, isd.read_lite),
    "ghcnh": Format("NOAA GHCNh", ghcnh.header, ghcnh.read),
    "lcd": Format("NOAA LCD", lcd.header, lcd.read),
    "asos": Format("Iowa Mesonet ASOS", asos.header, asos.read),
    "ndbc": Format("NDBC", ndbc.header, ndbc.read, "any"),
    "dwd-hourly": Format("DWD hourly wind", dwd.hourly_header, dwd.read),
    "dwd-10min": Format("DWD 10-minute wind", dwd.ten_minute_header, dwd.read),
    "dwd-synop": Format("DWD synoptic wind", dwd.synop_header, dwd.read),
    "dwd-daily": Format("DWD daily climate", dwd.daily_header, dwd.read),
    "jma": Format("JMA", jma.header, jma.read),
    "met-eireann": Format("Met Éireann", met_eireann.header, met_eireann.read),
    "meteoswiss": Format("MeteoSwiss", meteoswiss.header, meteoswiss.read),
    "eccc": Format("Environment Canada", eccc.header, eccc.read),
    "eccc-api": Format("Environment Canada API", eccc_api.header, eccc_api.read),
    "inmet": Format("INMET", inmet.header, inmet.read),
    "toa5": Format("Campbell TOA5", toa5.header, toa5.read, "any"),
    "nrg": Format("NRG SymphoniePRO", nrg.header, nrg.read, "any", "start"),
    "windographer": Format("Windographer", windographer.header, windographer.read, "any", "start"),
    "wasp-tab": Format("a WAsP frequency table", wasp.matches, wasp.read),
}
LAYOUTS = {
    "nasa-power": reanalyses.NASA_POWER,
    "open-meteo": reanalyses.OPEN_METEO,
    "renewables-ninja": reanalyses.NINJA,
    "wind-toolkit": reanalyses.WIND_TOOLKIT,
    "nsrdb": reanalyses.NSRDB,
    "srw": reanalyses.SRW,
    "vortex": reanalyses.VORTEX,
    "epw": weather_years.EPW,
    "tmy3": weather_years.TMY3,
    "pvgis": weather_years.PVGIS,
    "windcube": campaigns.WINDCUBE,
    "zx": campaigns.ZX,
    "ammonit": campaigns.AMMONIT,
    "davis": campaigns.DAVIS,
    "nrg-logr": channel_blocks.LOGR,
    "nrg-symphonie": channel_blocks.SYMPHONIE,
    "nrg-wind-explorer": channel_blocks.WIND_EXPLORER,
    "windpro": windpro.WINDPRO,
    "windninja": services.WINDNINJA,
    "frost": frost.FROST,
    "smn": services.SMN,
    "gsod": services.GSOD,
    "gsod-op": services.GSOD_OP,
    "gsodr": services.GSODR,
    "meteo-france": services.METEO_FRANCE,
    "meteo-france-synop": services.METEO_FRANCE_SYNOP,
    "meteostat": services.METEOSTAT,
    "midas": services.MIDAS,
    "aemet": services.AEMET,
    "kma": services.KMA,
    "kma-portal": services.KMA_PORTAL,
    "bom": services.BOM,
    "smhi": services.SMHI,
    "wetterdienst": services.WETTERDIENST,
}
_ALL: dict[str, Format | Layout] = {**FORMATS, **LAYOUTS}
_OTHER_NAMES = {"isd-full": "isd", "iem-asos": "asos", "nrg-symphoniepro": "nrg", "csv": "table"}


def recognise(text: Text, name: str | None) -> Format | Layout | None:
    """The format of a file, or None for a plain table. ``name`` overrules the content."""
    if name is None:
        return next((known for known in _ALL.values() if known.header(text)), None)
    name = name.lower().replace("_", "-")
    name = _OTHER_NAMES.get(name, name)
    check_choice(option("format"), name, ["table", *_ALL])
    return _ALL.get(name)
