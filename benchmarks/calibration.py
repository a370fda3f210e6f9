"""The error model, fitted to real farms and masts and tested with each country left out."""

from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import windfield
from benchmarks.harness import shared, show
from windfield.api.backgrounds import with_backgrounds
from windfield.io.places import read_sites
from windfield.transfer import calibration as shipped
from windfield.transfer import like_places, lone_shelter, model_error
from windfield.transfer.calibration import Calibration
from windfield.transfer.weighing import LongTerm, Opinions

COUNTRIES = ("usa", "brazil", "india", "argentina")
# India has a second network, of low masts.
NETWORKS = (*COUNTRIES, "india, low masts")
RASTERS = {
    "ERA5": ("terrain/world_era5_speed_100m.tif", 100, "era5"),
    "MERRA-2": ("terrain/world_merra2_speed_50m.tif", 50, "merra2"),
}
INPUTS = ((), ("ERA5",), ("MERRA-2",), ("atlas",), ("ERA5", "atlas"), ("MERRA-2", "atlas"))
# Each constant's prior mean and standard deviation. Four countries cannot settle them alone.
PRIOR = {
    "map_share": (0.7, 0.25),
    "shelter_by_calms": (0.8, 0.3),
    "shelter_in_hills": (0.0, 0.05),
    "place_sd": (0.05, 0.03),
    "place_sd_in_hills": (0.05, 0.03),
    "network_sd_in_hills": (0.05, 0.03),
    "model_sd_in_hills": (0.05, 0.03),
    "atlas_sd_in_hills": (0.05, 0.03),
    "era5_sd": (0.09, 0.02),
    "merra2_sd": (0.15, 0.03),
    "atlas_sd": (0.09, 0.02),
    "era5_inland": (0.0, 0.03),
    "era5_by_relief": (0.0, 0.2),
    "merra2_by_relief": (0.0, 0.2),
}
Z90 = 1.645


def country_of(name):
    return name.partition(",")[0]


def atlas_of(name):
    """Only India's is at its own detail. The others are means over a quarter of a degree."""
    is_fine = country_of(name) == "india"
    return shared("sites/india/atlas_100m.tif" if is_fine else "terrain/world_atlas_speed_100m.tif")


def truth_of(name):
    folder = shared(f"sites/{country_of(name)}")
    truth = pd.read_csv(folder / "truth.csv", index_col="site")
    return pd.read_csv(folder / "sites.csv", index_col="site").join(truth)


@cache
def study_of(name):
    """The stations with the elevation."""
    folder = shared(f"sites/{country_of(name)}")
    if name in COUNTRIES:
        network = windfield.read(folder / "observations.csv.gz", folder / "stations.csv")
    else:
        files = folder / "low_masts_observations.csv.gz", folder / "low_masts.csv"
        network = windfield.read(*files, flags=False)
    return windfield.Study(network, terrain=windfield.Terrain(folder / "elevation.tif"))


def options_of(name, inputs):
    """The arguments of a study that add these models."""
    options = {"atlas": atlas_of(name)} if "atlas" in inputs else {}
    for path, height, model in (RASTERS[each] for each in inputs if each in RASTERS):
        options |= {"background": shared(path), "background_height": height}
        options |= {"background_model": model}
    return options


@dataclass(frozen=True)
class Case:
    """One network at its country's sites, with what every source says there."""

    name: str
    truth: pd.DataFrame
    evidence: object
    long_term: LongTerm
    relief: np.ndarray

    def opinions(self, inputs, calibration):
        models = dict(zip((*RASTERS, "atlas"), self.evidence.models, strict=True))
        evidence = replace(self.evidence, models=[models[each] for each in inputs])
        of_network, of_models = evidence.opinions(calibration)
        carrying = np.zeros((len(self.truth), 1 + len(inputs), 1 + len(inputs)))
        return Opinions.of([of_network, *of_models], carrying, self.long_term)

    def errors(self, inputs, calibration):
        """Each group's log error and stated standard deviation, as ``windfield map`` gives them."""
        weighed = self.opinions(inputs, calibration).over_record()
        errors = np.log(weighed.mean / self.truth["speed"].to_numpy())
        return self.by_group(errors), self.by_group(np.sqrt(weighed.variance))

    def by_group(self, values):
        groups = pd.factorize(self.truth["group"])[0]
        return np.bincount(groups, values) / np.bincount(groups)

    @property
    def is_hilly(self):
        return self.by_group(self.relief) >= 50


@cache
def case_of(name):
    fitted = study_of(name)._fitted
    sites = read_sites(shared(f"sites/{country_of(name)}/sites.csv"))
    question = fitted.question(sites, by_time=False)
    backgrounds = ()
    for each in (*RASTERS, "atlas"):
        given = dict.fromkeys(["background", "background_height", "background_model", "atlas"])
        given |= options_of(name, [each])
        backgrounds += with_backgrounds(fitted, sites, **given, atlas_height=None).backgrounds
    everything = replace(fitted, backgrounds=backgrounds, _other_sources={})
    sources = replace(question, study=everything).layers().sources
    evidence = sources.evidence(question.sites, None)
    # A Gaussian of 5 km has the spread of a disc of 10 km.
    relief = fitted.terrain.ground.standard_deviation(5)
    relief = relief.at(relief.cells_of(question.sites))
    return Case(name, truth_of(name), evidence, sources.long_term, relief)


def _misfit(cases, calibration):
    """The negative log likelihood of the answers, over all sets of inputs.

    Groups of one country err together, so n of them count as √n. India's two networks share that.
    """
    total = 0.0
    for case in cases:
        share = 0.5 if country_of(case.name) == "india" else 1.0
        for inputs in INPUTS:
            errors, sds = case.errors(inputs, calibration)
            total += share * np.sum(np.log(sds) + (errors / sds) ** 2 / 2) / np.sqrt(len(errors))
    return total


@cache
def fitted_without(country):
    """The constants of greatest posterior density. With None, all countries count."""
    cases = [case_of(name) for name in NETWORKS if country_of(name) != country]
    means, sds = np.transpose(list(PRIOR.values()))

    def constants(scores):
        return Calibration(**dict(zip(PRIOR, (means + sds * scores).tolist(), strict=True)))

    def cost(scores):
        return _misfit(cases, constants(scores)) + scores @ scores / 2

    bounds = [(least, None) for least in -means / sds]
    best = minimize(cost, np.full(len(PRIOR), 0.1), bounds=bounds, options={"ftol": 1e-6})
    return constants(best.x)


@contextmanager
def calibrated_without(country):
    """Within this, the product answers by the constants that were fitted without a country."""
    with ExitStack() as stack:
        for module in (shipped, model_error, lone_shelter):
            stack.enter_context(mock.patch.object(module, "FITTED", fitted_without(country)))
        yield


def _scores(errors, sds=None):
    scores = {"groups": len(errors), "bias": errors.mean(), "RMS": np.sqrt(np.mean(errors**2))}
    if sds is not None:
        scores |= {"stated": sds.mean(), "inside 90%": np.mean(np.abs(errors) < Z90 * sds)}
    return scores


def _parts(case):
    """Masks of the groups: all, and flat land and hills where each has 50 or more."""
    hilly = case.is_hilly
    parts = {"all": hilly | ~hilly}
    if min(hilly.sum(), (~hilly).sum()) >= 50:
        parts |= {"flat": ~hilly, "hills": hilly}
    return parts


def _alone(case, path, height):
    """A raster's errors, by the 1/7 law and nothing else."""
    sites = read_sites(case.truth[["latitude", "longitude"]].reset_index())
    given = with_backgrounds(study_of(case.name)._fitted, sites, None, None, None, path, height)
    places = case.evidence.places
    speeds = given.backgrounds[0].rasters[height].at(places) * (places.height / height) ** (1 / 7)
    return case.by_group(np.log(speeds / case.truth["speed"].to_numpy()))


def site_scores(calibration_of):
    """By network, terrain and inputs, with the constants that a function gives for a country."""
    table = {}
    for case in map(case_of, NETWORKS):
        found = {
            " + ".join(["stations", *inputs]): case.errors(
                inputs, calibration_of(country_of(case.name))
            )
            for inputs in INPUTS
        }
        found["ERA5 alone"] = (_alone(case, shared(RASTERS["ERA5"][0]), 100),)
        found["atlas alone"] = (_alone(case, atlas_of(case.name), 100),)
        for part, rows in _parts(case).items():
            for inputs, values in found.items():
                table[case.name, part, inputs] = _scores(*(each[rows] for each in values))
    return pd.DataFrame(table).T


def measured_errors():
    """The table of that name in ``transfer/calibration.py``."""
    tables = []
    for case in map(case_of, COUNTRIES):
        for inputs in ((), ("ERA5",), ("MERRA-2",), ("MERRA-2", "atlas")):
            opinions = case.opinions(inputs, fitted_without(case.name))
            rows = pd.Series(like_places.cases_of(case.evidence.places, opinions))
            table = {
                "case": rows.groupby(pd.factorize(case.truth["group"])[0]).first(),
                "hills": case.by_group(like_places.is_hilly(case.evidence.places)) >= 0.5,
                "square": case.errors(inputs, fitted_without(case.name))[0] ** 2,
                "place": [f"{case.name} {group}" for group in case.truth["group"].unique()],
            }
            tables.append(pd.DataFrame(table))
    groups = pd.concat(tables).query("case != ''").groupby(["case", "hills"])
    return pd.DataFrame(
        {"RMS": groups["square"].mean() ** 0.5, "places": groups["place"].nunique()}
    )


def calibration():
    """Log errors of the mean speed at farms and masts, each country left out of the fit in turn."""
    show(site_scores(fitted_without))
    fits = {f"without {country}": fitted_without(country) for country in COUNTRIES}
    fits |= {"all": fitted_without(None), "shipped": shipped.FITTED}
    show(pd.DataFrame({name: asdict(each) for name, each in fits.items()}))
    show(measured_errors())


CASES = [calibration]
