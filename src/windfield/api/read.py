"""Reading and selecting."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from windfield.api.arguments import as_list, checked
from windfield.api.docstrings import documented
from windfield.api.publishing import warn
from windfield.geo.grid import Box
from windfield.geo.region import Outline
from windfield.io.features import read_region
from windfield.io.ignored_periods import read_ignored_periods
from windfield.io.options import ReadOptions
from windfield.io.period import Moment, read_period
from windfield.io.reader import read_network
from windfield.io.tables.containers import TableLike
from windfield.network import periods
from windfield.network.network import Network
from windfield.network.quality import with_flags, with_ignored, without_flags
from windfield.network.quality.level import unit_warnings
from windfield.network.quality.masts import with_masts_rechecked
from windfield.network.selection import Selection


@documented(
    inputs="Files, folders, archives, DataFrames, or networks to be merged, in any mix of formats.",
    stations="""A table or file of ``station, latitude, longitude`` in degrees, with any
        ``elevation`` and sensor ``height`` in m; or a publisher's own list. Further columns of
        numbers become covariates.""",
    flags="Whether to run the quality checks. What they flag is kept, but not used.",
    ignore="""A table or file of periods to leave out: ``series, from, to``. An empty series means
        all, and an empty time an open end. Times without a zone are in that of the timestamps.""",
    options="""Needed only where the files do not say:

        - ``format``: a format's name, or "table", in place of recognition by content.
        - ``station_column``, ``time_column``, ``speed_column``, ``direction_column``.
        - ``unit`` of speed: m/s, km/h, knots, mph, ft/s, cm/s or 0.1m/s.
        - ``direction_unit`` (degrees, tens or radians), ``temperature_unit`` (C, F or K) and
          ``pressure_unit`` (such as hPa or mmHg).
        - ``missing``: one or several codes for a missing value, such as "mq" or -99.
        - ``timezone``: of local time, and of timestamps that state none. ``input_timezone``
          sets the latter apart.
        - ``date_order``: dmy, mdy or ymd.
        - ``crs`` of projected positions, such as "EPSG:28992".
        - ``sensor_height`` in m for stations without one (10).
        - ``min_hour_coverage``: the share of an hour that short steps must fill (0.5).
        - ``skip_unreadable``: warn of a file that cannot be read, and go on.
        - ``near``: of a netCDF grid, read the nearest cell to each of these places: a
          (latitude, longitude), a list or a table of them, or a network's stations.""",
)
def read(
    inputs: TableLike | Network | Sequence[TableLike | Network],
    stations: TableLike | None = None,
    *,
    start: Moment = None,
    end: Moment = None,
    flags: bool = True,
    ignore: TableLike | None = None,
    **options: Any,
) -> Network:
    """Read wind records into a network, in m/s, degrees and UTC.

    Returns
    -------
    Network
        Its ``notes`` count all that was inferred, converted, merged or dropped.

    Raises
    ------
    InputError
        If a file cannot be read, or could be read in two ways. The message names the file, the
        line, and the option that settles it.

    Warns
    -----
    WindfieldWarning
        For each reason to distrust the data. The network's ``warnings`` keep them.

    Examples
    --------
    >>> import pandas as pd
    >>> import windfield
    >>> table = pd.DataFrame(
    ...     {"time": ["2024-03-01 01:00", "2024-03-01 02:00"], "speed (km/h)": [18, 27]}
    ... )
    >>> network = windfield.read(table, timezone="Europe/Amsterdam")
    >>> network.speed.round(2).tolist(), str(network.time[0])
    ([[5.0, 7.5]], '2024-03-01 00:00:00')
    """
    how = ReadOptions(**options)
    single = isinstance(inputs, str | os.PathLike | pd.DataFrame | Network)
    period = read_period(start, end, how.date_order)
    network = read_network([inputs] if single else list(inputs), stations, how, period)  # type: ignore[arg-type]
    if not flags:
        network = without_flags(network)
    is_unchecked = flags and "flags" not in network.data
    if ignore is not None:
        network = with_ignored(network, read_ignored_periods(ignore, how))
    if is_unchecked:
        network = with_flags(network)
    network = Selection(*period).apply(network.noting(warnings=unit_warnings(network)))
    warn(network.warnings)
    return network


@documented(
    months="Calendar months, from 1.",
    hours="Hours of each station's local standard time, where 0 is 00:00 to 01:00.",
    only="The stations to keep, by code, name or mast.",
    exclude="The stations to leave out, likewise.",
    bbox="South, west, north and east, in degrees.",
    region="An outline: a file from a GIS or Google Earth, or parsed GeoJSON.",
    elevation="The lowest and the highest ground level, in m.",
    max_height="The highest sensor, in m above ground.",
    min_coverage="The share of the selected times, 0 to 1, at which a station must have a speed.",
)
def select(
    network: Network,
    *,
    start: Moment = None,
    end: Moment = None,
    months: int | Sequence[int] | None = None,
    hours: int | Sequence[int] | None = None,
    only: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    bbox: Box | None = None,
    region: Outline | None = None,
    elevation: tuple[float, float] | None = None,
    max_height: float | None = None,
    min_coverage: float | None = None,
) -> Network:
    """The part of a network that meets all the given rules.

    Returns
    -------
    Network
        Its ``notes`` say what each rule left out.

    Raises
    ------
    InputError
        If nothing is left, or a station is not known.

    Examples
    --------
    >>> import windfield
    >>> network = windfield.simulate(stations=8, days=30)
    >>> windfield.select(network, end="2023-01-10", exclude=["SIM01", "SIM02"])
    <Network of 6 stations, 2023-01-01 to 2023-01-10>
    """
    selection = Selection(
        *read_period(start, end),
        months=None if months is None else as_list(months),
        hours=None if hours is None else as_list(hours),
        names=None if only is None else as_list(only),
        exclude=None if exclude is None else as_list(exclude),
        bbox=bbox,
        region=None if region is None else read_region(region),
        elevation=elevation,
        max_height=max_height,
        min_coverage=min_coverage,
    )
    return with_masts_rechecked(selection.apply(checked(network)))


@documented()
def flagged_periods(network: Network) -> pd.DataFrame:
    """What the quality checks and ``ignore`` have left out, as a table for :func:`read`.

    Edit it, and give it as ``ignore`` with ``flags=False``.

    Returns
    -------
    pandas.DataFrame
        ``series``; the first and last timestamp, ``from`` and ``to``; the ``reason``; and the
        ``variable``, which is "direction" where only the vane is at fault.

    Examples
    --------
    >>> import pandas as pd
    >>> import windfield
    >>> times = pd.date_range("2024-03-01 01:00", periods=60, freq="h", tz="UTC")
    >>> network = windfield.read(pd.DataFrame({"time": times, "speed": [5, 80] + [6, 7] * 29}))
    >>> windfield.flagged_periods(network)[["from", "reason"]].values.tolist()
    [['2024-03-01T02:00Z', 'impossible']]
    """
    return periods.flagged_periods(checked(network))
