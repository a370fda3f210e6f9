"""The constants of the error model, as they were fitted to 500 real farms and masts.

``python -m benchmarks calibration`` fits them again and prints this module's two tables. All are
logs of the mean speed, or standard deviations (SD) of those. None depends on the country.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Calibration:
    """Terms "in hills" count for each unit of ``Landform.hilliness``.

    Attributes
    ----------
    map_share
        The share of the SD of a network's map that is real at a hub.
    shelter_by_calms, shelter_in_hills
        The shelter of stations without gusts: for each unit of the share of calms beyond the usual,
        and in hills, where stations stand low.
    place_sd, place_sd_in_hills
        What no source sees of a place. All of them share it.
    network_sd_in_hills, model_sd_in_hills, atlas_sd_in_hills
        What hills add to each kind of source's own error; for an atlas, if its cells are coarse.
    era5_sd, merra2_sd, atlas_sd
        Each model's own error on a plain.
    era5_inland, era5_by_relief, merra2_by_relief
        How far a reanalysis lies too low: on land, and for each unit of ``Landform.relief``.
    """

    map_share: float
    shelter_by_calms: float
    shelter_in_hills: float
    place_sd: float
    place_sd_in_hills: float
    network_sd_in_hills: float
    model_sd_in_hills: float
    atlas_sd_in_hills: float
    era5_sd: float
    merra2_sd: float
    atlas_sd: float
    era5_inland: float
    era5_by_relief: float
    merra2_by_relief: float


FITTED = Calibration(
    map_share=0.716,
    shelter_by_calms=0.962,
    shelter_in_hills=0.024,
    place_sd=0.035,
    place_sd_in_hills=0.044,
    network_sd_in_hills=0.062,
    model_sd_in_hills=0.042,
    atlas_sd_in_hills=0.044,
    era5_sd=0.083,
    merra2_sd=0.139,
    atlas_sd=0.075,
    era5_inland=0.048,
    era5_by_relief=0.170,
    merra2_by_relief=0.026,
)

# The RMS error at those farms and masts, each with its country left out of the fit, and their
# number: by the best source at hand, on flat land and in hills.
MEASURED_ERRORS = {
    "stations": ((0.11, 203), (0.15, 115)),
    "sheltered stations": ((0.39, 64), (0.32, 120)),
    "reanalysis": ((0.10, 267), (0.16, 235)),
    "atlas": ((0.09, 267), (0.14, 235)),
}
