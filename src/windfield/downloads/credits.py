"""Each source, its terms, and the credit that its licence asks for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Credit:
    """``text`` goes into the files and the report."""

    title: str
    address: str
    licence: str
    text: str


def _copernicus(metres: int) -> Credit:
    return Credit(
        f"Copernicus DEM GLO-{metres}",
        f"https://copernicus-dem-{metres}m.s3.amazonaws.com",
        "Copernicus WorldDEM licence: free, with this notice",
        f"Elevation: produced using Copernicus WorldDEM-{metres} © DLR e.V. 2010-2014 and © Airbus "
        "Defence and Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; "
        "all rights reserved. The organisations in charge of the Copernicus programme are not "
        "liable for any use of it.",
    )


# By the service's folder in the cache.
CREDITS = {
    "ghcnh": Credit(
        "NOAA GHCNh",
        "https://www.ncei.noaa.gov/oa/global-historical-climatology-network/hourly",
        "CC0; WMO Resolution 40 lets some countries restrict commercial use",
        "Stations: NOAA's Global Historical Climatology Network-hourly (GHCNh), Menne et al. 2023, "
        "doi:10.25921/jp3d-3v19, selected, merged and averaged by windfield, which NOAA does not "
        "endorse. Some countries restrict commercial use of their stations' data in GHCNh, under "
        "WMO Resolution 40: outside the United States, ask the national weather service.",
    ),
    "iem": Credit(
        "Iowa Environmental Mesonet",
        "https://mesonet.agron.iastate.edu",
        "public domain",
        "Airport reports: the Iowa Environmental Mesonet of Iowa State University.",
    ),
    "glo-90": _copernicus(90),
    "glo-30": _copernicus(30),
    "worldcover": Credit(
        "ESA WorldCover 2021",
        "https://esa-worldcover.s3.eu-central-1.amazonaws.com",
        "CC BY 4.0",
        "Land cover: © ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data "
        "(2021) processed by ESA WorldCover consortium. CC BY 4.0, doi:10.5281/zenodo.7254221. "
        "Converted to roughness by windfield.",
    ),
    "wind-atlas": Credit(
        "Global Wind Atlas 4.0",
        "https://globalwindatlas.info",
        "CC BY 4.0; no bulk downloads",
        "Atlas: the Global Wind Atlas 4.0 (https://globalwindatlas.info), which the Technical "
        "University of Denmark (DTU) owns. It is released with the World Bank Group, from data of "
        "Vortex, and funded by ESMAP. CC BY 4.0. Davis et al. 2023, doi:10.1175/BAMS-D-21-0075.1.",
    ),
    "power": Credit(
        "NASA POWER (MERRA-2)",
        "https://power.larc.nasa.gov",
        "CC BY 4.0",
        "Reanalysis: MERRA-2, from the POWER project of NASA's Langley Research Center (hourly "
        "API {version}, fetched on {date}). CC BY 4.0.",
    ),
    "open-meteo": Credit(
        "Open-Meteo (ERA5)",
        "https://open-meteo.com",
        "CC BY 4.0; the free service is for non-commercial use only",
        "Reanalysis: ERA5 (Hersbach et al., doi:10.24381/cds.adbb2d47), through Open-Meteo.com "
        "(https://open-meteo.com). CC BY 4.0. That free service is for non-commercial use only. "
        "Contains modified Copernicus Climate Change Service information. Neither the European "
        "Commission nor ECMWF is responsible for any use of it.",
    ),
}
