"""Quality flags. They lie beside the data, and hide a value without changing it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from windfield.core.arrays import Array
from windfield.core.messages import Message, code_of, listing, note, option, warning
from windfield.core.progress import step
from windfield.network.marks import left_out_note
from windfield.network.network import FLAGS, VANE_FLAGS, Network
from windfield.network.periods import IGNORED, ignored
from windfield.network.quality import (
    against_neighbours,
    ice,
    single_series,
    wakes,
    witnesses,
    zeros,
)
from windfield.network.quality.masts import mast_warnings
from windfield.network.quality.neighbourhood import Neighbourhood

# The codes of the messages that hold only while the flags do.
FLAGGED = "flagged"
HEAVILY_FLAGGED = "heavily-flagged"
# A station is warned of where one check flags more than this share of its records.
_HEAVY_SHARE = 0.2
# A wake is no fault, and nothing can fill the hours in which a whole mast was iced.
_OWN_HEAVY_SHARES = {"mast_wake": 1.0, "icing": 0.01}


def _with_bits(network: Network, flags: Array) -> Network:
    legend = {
        "flag_masks": np.array(list(FLAGS.values()), np.uint16),
        "flag_meanings": " ".join(FLAGS),
    }
    data = network.data.assign(flags=(("station", "time"), flags, legend))
    return replace(network, data=data)


def without_flags(network: Network) -> Network:
    """The network with every value in use."""
    return replace(
        network,
        data=network.data.drop_vars("flags", errors="ignore"),
        notes=tuple(text for text in network.notes if code_of(text) not in (FLAGGED, IGNORED)),
        warnings=tuple(text for text in network.warnings if code_of(text) != HEAVILY_FLAGGED),
    )


def with_ignored(network: Network, periods: pd.DataFrame) -> Network:
    """With the user's own periods flagged too."""
    network.require_series(option("ignore"))
    flags, messages = ignored(network, periods)
    return _with_bits(network, network.flags | flags).telling(messages)


def _findings(view: Neighbourhood) -> Iterator[tuple[str, str, Array]]:
    """Each check's flag, its cause in words, and where it holds. A check runs when it is asked
    for, and so sees what the earlier ones left."""
    yield "impossible", "impossible speeds", single_series.impossible(view)
    by_hour = zeros.zeros_by_hour(view)
    yield "zero_for_gap", "hours without an observer, written as 0", by_hour
    yield "spike", "spikes", single_series.spikes(view) & ~witnesses.seen_by_mast(view)
    yield (
        "spike",
        "spikes that the rest of the mast did not see",
        witnesses.unwitnessed_spikes(view),
    )
    yield "stuck_anemometer", "a stuck or dead anemometer", single_series.stuck_anemometers(view)
    yield "stuck_vane", "a stuck vane", single_series.stuck_vanes(view)
    yield "mast_wake", "its mast's wake", wakes.in_wakes(view)
    yield "icing", "ice on its cups", ice.iced_masts(view)
    for apart, whom in enumerate(("the other boom", "the next height")):
        yield "level_step", f"a step or a drift, by {whom}", witnesses.steps_and_drifts(view, apart)
    yield "stalled", "a stalled or iced cup, by the rest of its mast", witnesses.stalls(view)
    yield "zero_for_gap", "gaps written as 0, by the neighbours", zeros.zeros_in_wind(view)
    clocks = against_neighbours.shifted_clocks(view)
    yield "shifted_clock", "a shifted clock, by the neighbours", clocks
    yield "level_step", "a step in level, by the neighbours", against_neighbours.level_steps(view)
    levels = against_neighbours.wrong_levels(view)
    yield "stuck_anemometer", "a worn or failing anemometer, by the neighbours", levels["worn"]
    yield "wrong_unit", "a worn anemometer or a wrong unit, by the neighbours", levels["low"]
    yield "wrong_unit", "a wrong unit, by the neighbours", levels["high"]
    yield "turned_vane", "a turned vane, by the neighbours", against_neighbours.turned_vanes(view)


def _messages(
    network: Network, counts: Array, records: Array, cause: str, what: str, share: float
) -> list[Message]:
    """What to say of one check, which flagged ``counts`` of each station's ``records``."""
    names = network.stations.index
    messages = []
    if counts.any():
        where = listing(names[counts > 0], 5)
        messages.append(note(FLAGGED, f"Flagged as {cause}: {counts.sum():,} (station {where})."))
    heavy = counts > share * records
    if heavy.any():
        text = (
            f"Quality flags hide many {what} of station {listing(names[heavy])}: it seems to have "
            f"{cause}. Check it, or keep its data with {option('flags', False)}."
        )
        messages.append(warning(HEAVILY_FLAGGED, text))
    return messages


@step("Checking quality")
def with_flags(network: Network) -> Network:
    """Run the checks, each on what the earlier ones left, and count what they find.

    What the user has left out stays so.
    """
    flags = network.flags & (FLAGS["ignored"] | FLAGS["ignored_vane"])
    of_user = [text for text in network.notes if code_of(text) == IGNORED]
    network = without_flags(network).noting(of_user)
    if not network.step:
        return network
    network = _with_bits(network, flags.copy())
    view = Neighbourhood.of(network)
    records = np.isfinite(network.speed).sum(axis=1)
    messages = []
    if network.is_typical_year and network.stations["mast"].nunique() > 1:
        messages.append(left_out_note("the quality checks against neighbours"))
    for flag, cause, suspect in _findings(view):
        of_vane = FLAGS[flag] & VANE_FLAGS
        values = view.direction if of_vane else view.speed
        found = suspect & ~np.isnan(values)
        flags[found] |= FLAGS[flag]
        values[found] = np.nan
        view.direction[found] = np.nan
        counts = np.count_nonzero(found, axis=1)
        what = "directions" if of_vane else "records"
        share = _OWN_HEAVY_SHARES.get(flag, _HEAVY_SHARE)
        messages += _messages(network, counts, records, cause, what, share)

    warnings = single_series.constant_warnings(view) + mast_warnings(view)
    return _with_bits(network, flags).telling(warnings + messages)
