"""Wakes against measured farms, drawn series against measured hours, and how fast both are."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import windfield
from benchmarks.harness import SITE, process, real, shared, show, timed
from benchmarks.hub_height import CABAUW, LA_HAUTE_BORNE_MWH
from windfield.energy_yield.losses import LOSSES, net_share
from windfield.farm.inflow import DIRECTIONS, SPEEDS
from windfield.farm.rotors import with_rotor
from windfield.farm.wakes import MODELLED_DIRECTIONS, Wakes
from windfield.geo.sphere import KM_PER_DEGREE, Frame

# In degrees: how far the direction wandered within each farm's ten-minute records.
_MEANDERING = {"wieringermeer": 2.5}
_USUAL_MEANDERING = 3.3


def _table(name):
    return pd.read_csv(shared(f"farms/rows/{name}.csv"))


def power_by_direction(points, turbines, turbulence, speed, meandering):
    """Turbine × degree: the power in a uniform wind, over that without wakes."""
    uniform = np.ones((len(points), len(MODELLED_DIRECTIONS)))
    wakes = Wakes.of(points - points.mean(axis=0), turbines, uniform, turbulence)
    near = slice(SPEEDS.searchsorted(speed) - 1, SPEEDS.searchsorted(speed) + 1)
    return np.array(
        [
            wakes.power(row, 1.225, meandering)[:, near].sum(axis=1)
            / turbine.output(SPEEDS[near]).sum()
            for row, turbine in enumerate(turbines)
        ]
    )


@cache
def _efficiencies(farm, turbulence, speed):
    layout, curve = (
        _table(name).query("farm == @farm", local_dict={"farm": farm})
        for name in ("layouts", "curves")
    )
    first = layout.iloc[0]
    turbine = windfield.Turbine(
        farm,
        curve["speed"],
        curve["power_kw"],
        first["hub_height"],
        rotor_diameter=first["diameter"],
        thrust=curve["ct"],
    )
    meandering = _MEANDERING.get(farm, _USUAL_MEANDERING)
    points = layout[["x", "y"]].to_numpy()
    return power_by_direction(points, [turbine] * len(layout), turbulence, speed, meandering)


def row_ratios():
    """The measured and modelled power of each place in a row, over that of the first."""
    rows = _table("rows")
    for _, row in rows.groupby(["farm", "row", "direction"], sort=False):
        case = row.iloc[0]
        efficiency = _efficiencies(case["farm"], case["turbulence"], case["speed"])
        directions = case["direction"] + np.linspace(-1, 1, 11) * case["half_width"]
        means = np.array(
            [np.interp(directions, DIRECTIONS, e, period=360).mean() for e in efficiency]
        )
        power = [means[list(map(int, str(each).split()))].mean() for each in row["turbines"]]
        rows.loc[row.index, "modelled"] = np.array(power) / power[0]
    return rows


def lillgrund_efficiency():
    """The measured and the modelled mean over all directions, at 9 m/s."""
    turbulence = _table("rows").query("farm == 'lillgrund'")["turbulence"].iloc[0]
    modelled = _efficiencies("lillgrund", turbulence, 9.0).mean()
    return _table("lillgrund_efficiency")["efficiency"].mean(), modelled


def rows():
    """Power ratios along the rows of three farms, and Lillgrund's efficiency."""
    found = row_ratios()
    errors = (found["modelled"] - found["power_ratio"])[found["position"] > 1]
    by_farm = errors.groupby(found["farm"])
    show(
        pd.DataFrame({"rms": by_farm.apply(lambda e: (e**2).mean() ** 0.5), "bias": by_farm.mean()})
    )
    print(
        f"All {len(errors)} waked: RMS {(errors**2).mean() ** 0.5:.3f}, bias {errors.mean():+.3f}"
    )
    print(
        "Lillgrund's efficiency: measured {:.3f}, modelled {:.3f}".format(*lillgrund_efficiency())
    )


def kelmarsh_bearings():
    """For each close pair, where the second turbine's power over the first's is least."""
    layout = windfield.read_layout(shared("farms/kelmarsh/turbines.csv"))
    curve = windfield.read_turbine(shared("hub-height/la-haute-borne/power-curve.csv"))
    turbines = [
        with_rotor(replace(curve, hub_height=height), layout.diameters[name])[0]
        for name, height in layout.sites["hub_height"].items()
    ]
    points = 1000 * Frame.around(layout.sites).points(layout.sites)[:, :2]
    modelled = power_by_direction(points, turbines, 0.12, 7.0, 10.0)

    hours = pd.read_csv(shared("farms/kelmarsh/hourly.csv.gz")).dropna()
    power = hours[layout.sites.index].to_numpy()
    is_partial = (power > 30).all(axis=1) & (power.mean(axis=1) < 1400)
    offsets = (hours["cerra_direction_75m"].to_numpy()[is_partial, None] - DIRECTIONS + 180) % 360
    measured = power[is_partial].T @ np.exp(-0.5 * ((offsets - 180) / 5) ** 2)
    table = {}
    for first, second in np.argwhere(np.linalg.norm(points[:, None] - points, axis=2) < 400):
        if first != second:
            ratios = [each[second] / each[first] for each in (measured, modelled)]
            name = "{1} behind {0}".format(*layout.sites.index[[first, second]])
            # Farther from the pair's own bearing, other turbines cast the wakes.
            bearing = np.degrees(np.arctan2(*(points[first] - points[second])))
            around = np.arange(round(bearing) - 30, round(bearing) + 31) % 360
            lowest = [around[each[around].argmin()] for each in ratios]
            depths = [each[around].min() / np.median(each) for each in ratios]
            table[name] = [*lowest, *depths]
    columns = ["measured °", "modelled °", "measured ratio", "modelled ratio"]
    return pd.DataFrame(table, columns).T


def kelmarsh():
    """Kelmarsh's wakes by the direction of a reanalysis, against the model's."""
    found = kelmarsh_bearings()
    show(found)
    misses = (found["measured °"] - found["modelled °"] + 180) % 360 - 180
    print(f"Bearings: median miss {misses.median():+.0f}°, greatest {misses.abs().max():.0f}°")


def la_haute_borne_farm(**more):
    folder = shared("hub-height/la-haute-borne")
    return windfield.energy(
        real("france-synop"),
        layout=folder / "turbines.csv",
        turbine=folder / "power-curve.csv",
        background=folder / "era5.csv.gz",
        **more,
    )


def la_haute_borne():
    """The farm from france-synop with ERA5, against its output; and its hours' correlation."""
    found = la_haute_borne_farm(series=True)
    hours = pd.read_csv(shared("hub-height/la-haute-borne/hourly.csv.gz"))
    names = found["site"].values
    power = hours[[next(c for c in hours if name in c and "kw" in c.lower()) for name in names]]
    table = found[["wake_loss", "p50_mwh", "p90_mwh"]].reset_coords(drop=True).to_dataframe()
    show(table.assign(measured_mwh=8.76 * power.mean().to_numpy()))
    farm, measured = found.attrs["farm"], 4 * LA_HAUTE_BORNE_MWH
    print(
        f"Farm: P50 {farm['p50_mwh']:,.0f}, {farm['p50_mwh'] / measured - 1:+.1%} of {measured:,}"
    )
    pairs = np.triu_indices(4, 1)
    for name, values in (
        ("Drawn", np.corrcoef(found["series"])),
        ("Measured", power.corr().values),
    ):
        print(f"{name} hours correlate {values[pairs].min():.3f} to {values[pairs].max():.3f}")


def cabauw_series():
    """The hours of a turbine at 80 m, as drawn from the other stations and as measured."""
    network = windfield.select(real("netherlands-decade", start=2016, end=2017), exclude="348")
    found = windfield.energy(network, CABAUW, hub_height=80, series=True)
    mast = pd.read_csv(
        shared("hub-height/cabauw/hourly.csv.gz"), index_col="time", parse_dates=True
    )
    turbine = windfield.read_turbine()
    speed = mast["speed_80m"].loc["2016":"2017"]
    series = {
        "measured": pd.Series(
            net_share(LOSSES) * turbine.output(speed) / turbine.rated_power, speed.index
        ).asfreq("h"),
        "drawn": found["series"].isel(site=0).to_pandas(),
    }
    table = {
        name: {
            "hourly change": factors.diff().std(),
            "above 0.9": (factors.dropna() > 0.9).mean(),
            "idle": (factors.dropna() < 0.01).mean(),
            "mean": factors.mean(),
        }
        for name, factors in series.items()
    }
    return pd.DataFrame(table).T, found["capacity_factor"].item()


def ramps():
    """Ramps and full hours at Cabauw's 80 m, 2016 and 2017; and the scenarios of two close hubs."""
    table, of_yield = cabauw_series()
    show(table)
    print(f"The yield's capacity factor is {of_yield:.3f}")
    sites = [(CABAUW[0] + km / KM_PER_DEGREE, CABAUW[1]) for km in (0, 0.4, 2)]
    network = windfield.select(real("netherlands-decade", start=2016, end=2016), exclude="348")
    drawn = windfield.predict(network, sites, height=80, scenarios=60)["scenarios"].values
    means, power = np.log(drawn.mean(axis=2)), windfield.read_turbine().output(drawn[:, 0])
    for row, where in ((1, "400 m"), (2, "2 km")):
        apart, together = np.std(means[row] - means[0]), np.corrcoef(power)[0, row]
        print(f"{where} apart: annual means differ by {apart:.1%}, hours correlate {together:.3f}")


def square(count, km, centre=SITE):
    """A table of so many places on a square grid."""
    north, east = np.divmod(np.arange(count), int(np.ceil(count**0.5)))
    latitude = centre[0] + km * north / KM_PER_DEGREE
    longitude = centre[1] + km * east / KM_PER_DEGREE / np.cos(np.radians(centre[0]))
    return pd.DataFrame({"latitude": latitude, "longitude": longitude})


_MEMORY = """
import warnings, windfield
from benchmarks.harness import real
from benchmarks.wakes import square
warnings.simplefilter("ignore")
windfield.energy({})
"""


def farm_speed():
    """Farms on a fitted study of the Netherlands, and the series of 200 sites for ten years."""
    study = windfield.Study(real("netherlands"))
    study.energy(layout=square(2, 0.6))
    lone, _ = timed(lambda: study.energy(SITE))
    for count in (10, 100):
        seconds, _ = timed(lambda count=count: study.energy(layout=square(count, 0.6)), 1)
        print(f"{count} turbines: {seconds:.1f} s, {seconds / lone:.0f} times one site's")
    jobs = {
        "100 turbines": "real('netherlands'), layout=square(100, 0.6)",
        "200 sites": "real('netherlands-decade'), square(200, 8, (51.6, 4.8)), series=True",
    }
    for name, arguments in jobs.items():
        print(
            "{}, from the start: {:.0f} s and {:.2f} GB".format(
                name, *process("-c", _MEMORY.format(arguments))
            )
        )


CASES = [rows, kelmarsh, la_haute_borne, ramps, farm_speed]
