"""The cleaning of masts: faults put into Cabauw, real masts as they are, and brightwind."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import windfield
from benchmarks.harness import process, shared, show
from windfield.study.gathering import masts_of
from windfield.study.mast_checks import shear_values

GROSS = {"hub_height": 80, "losses": {}, "air_density": 1.225}
REAL = ["cabauw/hourly", "lovett/hourly", *(f"energinet-lidars/lot{n}" for n in range(1, 5))]


@cache
def _cabauw():
    return pd.read_csv(shared("hub-height/cabauw/hourly.csv.gz"), index_col=0, parse_dates=True)


def _wake(table, rng):
    away = (table["direction_80m"] - rng.uniform(0, 360) + 180) % 360 - 180
    return 1 - rng.uniform(0.15, 0.4) * np.exp(-((away / rng.uniform(10, 25)) ** 2)).fillna(0)


def _step(table, rng):
    return np.where(np.arange(len(table)) > rng.uniform(0.2, 0.85) * len(table), _worn(rng), 1)


def _drift(table, rng):
    return np.interp(np.linspace(0, 1, len(table)), (rng.uniform(0.2, 0.7), 1), (1, _worn(rng)))


def _worn(rng):
    return rng.uniform(0.6, 0.9)


def _spikes(table, rng):
    factors = np.ones(len(table))
    hours = rng.choice(np.flatnonzero(table["speed_80m"] > 1), rng.integers(3, 30), replace=False)
    factors[hours] = 1 + rng.uniform(8, 25, len(hours)) / table["speed_80m"].iloc[hours]
    return factors


def _ice(table, rng):
    days = table["temperature_2m"].groupby(table.index.normalize()).transform("mean")
    return np.where(days <= days.quantile(rng.uniform(0.03, 0.12)), rng.uniform(0.1, 0.5), 1)


def _lost_storms(table, rng):
    return np.where(table["speed_80m"] > rng.uniform(12, 17), np.nan, 1)


# Each gives the factor on one sensor's speeds.
FAULTS = {
    "wake": _wake,
    "step": _step,
    "drift": _drift,
    "spikes": _spikes,
    "ice": _ice,
    "lost storms": _lost_storms,
}
WITNESSES = ("a second boom", "a sensor at 40 m", "none")


def _mast(table, speed, witness, rng):
    columns = {"speed_80m_a": speed, "latitude": 51.97, "longitude": 4.926}
    if witness == "a second boom":
        columns["speed_80m_b"] = (table["speed_80m"] * rng.lognormal(0, 0.01, len(table))).round(2)
    if witness == "a sensor at 40 m":
        columns["speed_40m"] = table["speed_40m"]
    return table[["direction_80m", "temperature_2m"]].assign(**columns)


def fault_trial(fault, witness, seed):
    """Whether half of the harm was flagged, and the error of P50 without cleaning and with it."""
    rng = np.random.default_rng(seed)
    table = _cabauw().loc[str(rng.integers(2009, 2018))]
    factors = np.asarray(FAULTS[fault](table, rng))
    truth = windfield.energy(windfield.read(table[["speed_80m"]], timezone="UTC"), **GROSS)
    spoiled = _mast(table, (table["speed_80m"] * factors).round(2), witness, rng)
    found = {}
    for name, flags in (("as read", False), ("cleaned", True)):
        network = windfield.read(spoiled, timezone="UTC", flags=flags)
        found[name] = (windfield.energy(network, **GROSS)["p50_mwh"] / truth["p50_mwh"]).item() - 1
    row = [code.endswith("80m_a") or len(network) == 1 for code in network.stations.index].index(
        True
    )
    is_unused = pd.Series(np.isnan(network.speed[row]), network.time).reindex(table.index)
    harm = np.abs(1 - np.nan_to_num(factors)) * table["speed_80m"]
    return found | {"found": harm[is_unused.fillna(True).astype(bool)].sum() > harm.sum() / 2}


def mast_faults(trials=20):
    """Each fault at random sizes and times in a random year of Cabauw's 80 m: P50's error in %."""
    table = {}
    for witness in WITNESSES:
        for fault in FAULTS:
            rows = pd.DataFrame([fault_trial(fault, witness, seed) for seed in range(trials)])
            errors = 100 * rows[["as read", "cleaned"]].abs()
            table[witness, fault] = {
                "found %": 100 * rows["found"].mean(),
                "median as read": errors["as read"].median(),
                "median cleaned": errors["cleaned"].median(),
                "nine in ten under": errors["cleaned"].quantile(0.9),
                "under 2%": 100 * (errors["cleaned"] < 2).mean(),
            }
    show(pd.DataFrame(table).T)


def cleaning_changes(path):
    """In % of each level's mean."""
    plain, cleaned = (masts_of(windfield.read(path, flags=each), 0)[0] for each in (False, True))
    pairs = zip(plain.levels, cleaned.levels, strict=True)
    return np.array(
        [100 * (np.nanmean(new.speed) / np.nanmean(old.speed) - 1) for old, new in pairs]
    )


def real_masts():
    """How far cleaning moves real masts' and lidars' means in %, at the level that moves most."""
    paths = {name: shared(f"hub-height/{name}.csv.gz") for name in REAL}
    paths["demonstration mast"] = shared("services/task43/demo_mast.csv")
    changes = {name: cleaning_changes(path) for name, path in paths.items()}
    show(
        pd.Series({name: each[np.abs(each).argmax()] for name, each in changes.items()}).to_frame()
    )


def brightwind_booms():
    """The demonstration mast's merged series and shear against brightwind's selective average."""
    import brightwind

    path = shared("services/task43/demo_mast.csv")
    table = brightwind.load_csv(str(path))
    mast = masts_of(windfield.read(path), 0)[0]
    theirs, rows = {}, {}
    for level in mast.levels:
        z = round(level.height)
        booms = table[f"Spd{z}mN"], table[f"Spd{z}mS"], table[f"Dir{z - 2}mS"], 360, 180
        theirs[z] = pd.Series(np.ravel(brightwind.selective_avg(*booms)), table.index)
        hours = theirs[z].resample("h", label="right").mean().reindex(mast.series.time).to_numpy()
        both = np.isfinite(hours + level.speed)
        rows[z] = {
            "mean": level.speed[both].mean(),
            "brightwind's": hours[both].mean(),
            "hourly RMS difference": np.sqrt(np.mean((hours - level.speed)[both] ** 2)),
        }
    show(pd.DataFrame(rows).T)
    ours = shear_values(mast, mast.direction_at(80), None)["shear"]
    alpha = brightwind.Shear.Average(pd.DataFrame(theirs).rename(columns=str), list(theirs)).alpha
    print(f"shear: {ours:.3f}, brightwind's {alpha:.3f}")


def long_mast():
    """Ten years of ten-minute records from twelve sensors, read and cleaned by the command."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2009-01-01 00:10", periods=10 * 52_560, freq="10min")
    hours = _cabauw().ffill().bfill()

    def stretched(column):
        return np.resize(hours[column].to_numpy().repeat(6), len(times))

    columns = {
        "direction_80m": stretched("direction_80m"),
        "temperature": stretched("temperature_2m"),
    }
    for height in (10, 20, 40, 80, 140, 200):
        for boom in "ab":
            speed = stretched(f"speed_{height}m") * rng.lognormal(0, 0.03, len(times))
            columns[f"speed_{height}m_{boom}"] = speed.round(2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mast.csv")
        pd.DataFrame(columns, times.rename("time")).to_csv(path)
        seconds, gigabytes = process("-m", "windfield", "read", path)
        of_pandas, _ = process(
            "-c", f"import pandas; pandas.read_csv({str(path)!r}, parse_dates=[0])"
        )
    print(
        f"{seconds:.1f} s and {gigabytes:.2f} GB; {seconds / of_pandas:.1f} times pandas' reading"
    )


CASES = [mast_faults, real_masts, brightwind_booms, long_mast]
