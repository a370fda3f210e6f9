"""Quality flags. They lie beside the data, and hide a value without changing it."""

from dataclasses import replace

import numpy as np

from windfield.errors import listing
from windfield.network.network import FLAGS, Network
from windfield.network.quality import against_neighbours, single_series
from windfield.network.quality.neighbourhood import Neighbourhood

_NOTE = "Flagged as "
_WARNING = "Quality flags hide "
_MEANINGS = {
    "impossible": "impossible speeds",
    "spike": "spikes",
    "stuck_anemometer": "a stuck or dead anemometer",
    "stuck_vane": "a stuck vane",
    "wrong_unit": "a wrong unit, by the neighbours",
    "shifted_clock": "a shifted clock, by the neighbours",
    "turned_vane": "a turned vane, by the neighbours",
    "level_step": "a step in level, by the neighbours",
}


def without_flags(network: Network) -> Network:
    """The network with every value in use."""
    return replace(
        network,
        data=network.data.drop_vars("flags", errors="ignore"),
        notes=tuple(note for note in network.notes if not note.startswith(_NOTE)),
        warnings=tuple(text for text in network.warnings if not text.startswith(_WARNING)),
    )


def with_flags(network: Network) -> Network:
    """Run the checks, each on what the earlier ones left, and count what they find."""
    network = without_flags(network)
    if not network.step:
        return network
    flags = np.zeros(network.speed.shape, np.uint8)
    view = Neighbourhood.of(network)
    for name, check in (
        ("impossible", single_series.impossible),
        ("spike", single_series.spikes),
        ("stuck_anemometer", single_series.stuck_anemometers),
        ("stuck_vane", single_series.stuck_vanes),
        ("shifted_clock", against_neighbours.shifted_clocks),
        ("level_step", against_neighbours.level_steps),
        ("wrong_unit", against_neighbours.wrong_units),
        ("turned_vane", against_neighbours.turned_vanes),
    ):
        values = view.direction if "vane" in name else view.speed
        found = check(view) & ~np.isnan(values)
        flags[found] |= FLAGS[name]
        values[found] = view.direction[found] = np.nan
    legend = {"flag_masks": np.array(list(FLAGS.values()), np.uint8)}
    attrs = legend | {"flag_meanings": " ".join(FLAGS)}
    flagged = replace(network, data=network.data.assign(flags=(("station", "time"), flags, attrs)))
    notes, warnings = [], single_series.constant_warnings(view)
    records = np.isfinite(network.speed).sum(axis=1)
    for name, bit in FLAGS.items():
        counts = np.count_nonzero(flags & bit, axis=1)
        if counts.any():
            where = listing(network.stations.index[counts > 0], 5)
            notes.append(f"{_NOTE}{_MEANINGS[name]}: {counts.sum():,} (station {where}).")
        if (heavy := counts > 0.2 * records).any():
            warnings.append(
                f"{_WARNING}many {'directions' if 'vane' in name else 'records'} of station "
                f"{listing(network.stations.index[heavy])}: it seems to have {_MEANINGS[name]}. "
                "Check it, or keep its data with --no-flags."
            )
    return flagged.noting(notes, warnings)
