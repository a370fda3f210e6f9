"""How often the quality flags find a fault."""

import numpy as np
import pandas as pd

import windfield
from benchmarks.harness import real, show
from windfield.network.quality import with_flags

YEAR, SECOND_HALF = slice(None), slice(4380, None)


def _as_whole_knots(speed):
    """Without the even gaps that would give the unit away."""
    unrounded = speed + np.random.default_rng(0).uniform(-0.5, 0.5, speed.shape)
    return np.round(unrounded.clip(0) * 1.944)


FAULTS = {
    "km/h": (YEAR, "speed", lambda v: v * 3.6),
    "knots": (YEAR, "speed", lambda v: v * 1.944),
    "knots, rounded again": (YEAR, "speed", _as_whole_knots),
    "clock 1 h off": (YEAR, "speed", lambda v: np.roll(v, 1)),
    "clock 2 h off": (YEAR, "speed", lambda v: np.roll(v, 2)),
    "clock 6 h off from July": (SECOND_HALF, "speed", lambda v: np.roll(v, 6)),
    "vane 45° off from July": (SECOND_HALF, "direction", lambda v: (v + 45) % 360),
    "level × 1.5 from July": (SECOND_HALF, "speed", lambda v: v * 1.5),
    "level × 0.7 from July": (SECOND_HALF, "speed", lambda v: v * 0.7),
}


def faults():
    """Each fault put into each netherlands station in turn, in 2023."""
    network, table = real("netherlands", end=2023, flags=False), {}
    for name, (times, variable, change) in FAULTS.items():
        rows = []
        for row in range(len(network)):
            data = network.data.copy(deep=True)
            values = data[variable].to_numpy()[row]
            values[times] = change(values[times])
            flags = with_flags(windfield.Network(data, network.step)).data["flags"].to_numpy() > 0
            found = flags[row, times][np.isfinite(values[times])].mean() > 0.7
            rows.append({"found": found, "others flagged": np.delete(flags, row, axis=0).mean()})
        table[name] = pd.DataFrame(rows).mean()
    show(100 * pd.DataFrame(table).T)


CASES = [faults]
