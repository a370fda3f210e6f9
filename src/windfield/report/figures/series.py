"""Figures of a series at a site."""

import numpy as np
import pandas as pd
import xarray as xr

from windfield.report.figures.style import SPEED, Figure, axis, band, figure, line


def hourly_band(series: xr.Dataset, most: int = 2200) -> Figure:
    """The mean and 90% interval of one site's last ``most`` times; it opens on the last 240."""
    part = series.isel(time=slice(-most, None)).reset_coords(drop=True)
    table = part[["mean", "q05", "q95"]].to_dataframe()
    step = pd.Timedelta(seconds=series.attrs["step_seconds"])
    # An empty row at each edge of a gap keeps the line and the band from bridging it.
    gaps, edge = np.diff(table.index) > 1.5 * step, pd.Timedelta(minutes=1)
    edges = (table.index[:-1][gaps] + edge).union(table.index[1:][gaps] - edge)
    table = table.reindex(table.index.union(edges)).round(2)
    x = list(table.index.strftime("%Y-%m-%d %H:%M"))
    shaded = band(x, table["q05"].fillna(0), table["q95"].fillna(0), "90% interval")
    return figure(
        [*shaded, line(x, table["mean"], "Mean", width=1.5)],
        xaxis=axis("Time (UTC)", range=[x[-min(240, len(x))], x[-1]]),
        yaxis=axis(SPEED, rangemode="tozero"),
    )
