"""The parts of an assessment that concern its masts."""

from contextlib import suppress
from dataclasses import replace

from windfield.core.errors import InputError
from windfield.core.progress import step
from windfield.network.network import Network
from windfield.network.spatial import MIN_POSITIONS
from windfield.study.assessment import Assessment
from windfield.study.fitted import FittedStudy
from windfield.study.gathering import masts_of
from windfield.study.long_term import compare_methods
from windfield.study.mast_checks import mast_checks
from windfield.transfer.mast import Mast

_MOST_SHOWN = 6


def _measured_masts(network: Network) -> list[Mast]:
    """All of a few positions; among many, only those with several series."""
    if not network.step or network.is_typical_year:
        return []
    names = network.stations["mast"]
    is_shown = names.duplicated(keep=False).to_numpy() | (names.nunique() < MIN_POSITIONS)
    is_shown &= ~network.marked("modelled")
    return masts_of(network.take(is_shown), 0.0) if is_shown.any() else []


@step("Checking the masts")
def with_masts(found: Assessment, study: FittedStudy, network: Network) -> Assessment:
    """With the masts of the campaign and of the ``network`` as it was read."""
    inputs = [each for each in (study.campaign_records, network) if each is not None]
    masts = [mast for each in inputs for mast in _measured_masts(each)][:_MOST_SHOWN]
    if not masts:
        return found
    long_terms = {}
    if study.reference is not None and study.long_term != "none":
        for mast in masts:
            # A reference that suits the network may share too little with a campaign.
            with suppress(InputError):
                top = float(mast.heights[-1])
                long_terms[mast.name] = compare_methods(mast, study.reference, top, study.long_term)
    return replace(found, masts={mast.name: mast_checks(mast) for mast in masts}, mcp=long_terms)
