"""A mast's record, corrected to the long term."""

import xarray as xr

from windfield.api.arguments import checked
from windfield.api.docstrings import documented
from windfield.api.loading import with_reference
from windfield.api.publishing import published
from windfield.core.checks import check_between, check_choice
from windfield.core.errors import InputError
from windfield.core.messages import listing, option
from windfield.core.tasks import serial_blas
from windfield.energy_yield.mcp import METHODS
from windfield.network.marks import assumed_height_warnings
from windfield.network.network import Network
from windfield.network.provenance import by_severity, joined, provenance
from windfield.study.gathering import masts_of
from windfield.study.long_term import compare_methods
from windfield.transfer.messages import about_levels


@documented(
    "mcp",
    network="One mast's or station's records, from :func:`read`.",
    reference="One or several longer records that overlap it, such as a reanalysis, likewise.",
    hub_height="In m above ground, for the wind there; else that of the highest sensor.",
    long_term="""The method of the long-term series, as in :func:`energy`. All are compared
        whichever is chosen.""",
)
@serial_blas()
def mcp(
    network: Network,
    reference: Network,
    *,
    hub_height: float | None = None,
    long_term: str = "network",
) -> xr.Dataset:
    """Compare the methods of measure-correlate-predict (MCP), and give the long-term series.

    Each method is fitted without one month in turn, and predicts that month's mean. The series
    holds the mast's cleaned and filled record, and elsewhere measured hours for which the method
    predicts much the same wind. So it keeps the mast's scatter, and its distribution.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=2, days=400, gaps=0)
    >>> mast = windfield.select(network, only="SIM01", end="2023-06")
    >>> found = windfield.mcp(mast, windfield.select(network, only="SIM02"))
    >>> found["method"].values.tolist()[:2], found.sizes["time"]
    (['regression', 'variance-ratio'], 9600)
    """
    check_choice(option("long_term"), long_term, METHODS)
    check_between(option("hub_height"), hub_height, 2, 400)
    checked(network).require_series("A long-term correction")
    network, mended = with_reference(network, checked(reference))
    assert mended is not None
    masts = masts_of(network, 0.0)
    if len(masts) != 1:
        found = listing(mast.name for mast in masts) or "none with any wind"
        raise InputError(
            f"A long-term series is of one mast, and the input has {found}. Choose one with "
            f"{option('select.only')}."
        )
    [mast] = masts
    height = float(mast.heights[-1] if hub_height is None else hub_height)
    found_here = compare_methods(mast, mended, height, long_term)
    messages = about_levels(mast, height, None)
    if height not in mast.heights:
        messages += assumed_height_warnings(mast.series)
    attrs = joined(provenance(network), by_severity(messages), found_here.attrs)
    return published(found_here.assign_attrs(attrs))
