"""Serving a study on this machine until Ctrl-C."""

import logging
import os
import socket
import tempfile
import threading
import warnings
import webbrowser
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from windfield.api.arguments import places_and_layout, read_installation
from windfield.api.docstrings import documented
from windfield.api.study import Study
from windfield.core.checks import check_between
from windfield.core.errors import InputError, WindfieldWarning
from windfield.core.messages import option
from windfield.core.tasks import serial_blas, stop_workers
from windfield.energy_yield.costs import Costs
from windfield.geo.grid import Box
from windfield.io.avoided import AvoidLike, read_avoided
from windfield.io.layouts import LayoutLike
from windfield.io.obstacles import ObstaclesLike
from windfield.io.places import SitesLike
from windfield.io.turbines import TurbineLike

_LOOPBACK = "127.0.0.1"
# A fixed port keeps bookmarks good from one run to the next.
_USUAL_PORT = 8765
_MOST_HEADER_BYTES = 16_384
# Ctrl-C waits so many seconds at most for a job to reach its next step. Python can hang as it ends,
# if a thread is still at work.
_LONGEST_STEP = 120


def listening_socket(port: int | None) -> socket.socket:
    """On the loopback address. Without a ``port``, the usual one, or else any that is free."""
    check_between(option("port"), port, 0, 65_535)
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((_LOOPBACK, 0))
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(
            f"Port {port} cannot be used ({reason}). Give another with {option('port')}."
        ) from None


@documented(
    study="The network to explore, with its rasters, reference and background.",
    sites="Places to begin with, as (latitude, longitude) in degrees, or a list or table of them.",
    port="On 127.0.0.1, where 0 is any free one. Else 8765, or any if that is taken.",
    extent="The map's south, west, north and east, in degrees; else it lies around the stations.",
    ready="Called with the page's address once it answers. The default opens it in a browser.",
)
@serial_blas()
def serve(
    study: Study,
    sites: SitesLike = None,
    *,
    port: int | None = None,
    extent: Box | None = None,
    turbine: TurbineLike = None,
    hub_height: float | None = None,
    losses: Mapping[str, float] | None = None,
    shear: float | None = None,
    roughness_length: float | None = None,
    air_density: float | None = None,
    ready: Callable[[str], object] | None = None,
    layout: LayoutLike = None,
    obstacles: ObstaclesLike = None,
    costs: Costs | None = None,
    avoid: AvoidLike = None,
) -> None:
    """Serve a map on which a click gives that place's wind and yield, until Ctrl-C.

    Only this machine can reach it. ``GET /api/site?at=LAT,LON`` gives the JSON of :func:`energy`.

    Raises
    ------
    InputError
        If the network can give no map of the yield, or the port is taken.

    Examples
    --------
    >>> import windfield
    >>> study = windfield.Study(windfield.simulate(stations=8, days=30))
    >>> def stop_at_once(address):
    ...     print(address.rpartition(":")[0])
    ...     raise KeyboardInterrupt
    >>> windfield.serve(study, port=0, ready=stop_at_once)
    http://127.0.0.1
    """
    import waitress
    from waitress import wasyncore

    from windfield.web.explorer import Explorer
    from windfield.web.routes import MOST_JOBS, make_app

    if not isinstance(study, Study):
        raise InputError("This takes a Study. Give windfield.Study(network).")
    places, farm = places_and_layout(sites, layout)
    installation = read_installation(
        turbine,
        hub_height,
        losses,
        shear,
        roughness_length,
        air_density,
        places,
        farm,
        obstacles,
        costs,
    )
    avoided = read_avoided(avoid)
    # Waiting is how the queues work, and no news.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with (
        warnings.catch_warnings(),
        tempfile.TemporaryDirectory(prefix="windfield-", ignore_cleanup_errors=True) as scratch,
        ExitStack() as cleanup,
    ):
        # Each answer carries its own warnings to the page.
        warnings.simplefilter("ignore", WindfieldWarning)
        explorer = Explorer(study, installation, places, extent, avoided)
        ending = threading.Event()
        channels: dict[int, object] = {}
        server = waitress.create_server(
            make_app(explorer, Path(scratch), ending),
            map=channels,
            sockets=[listening_socket(port)],
            threads=sum(MOST_JOBS.values()) + 4,
            max_request_header_size=_MOST_HEADER_BYTES,
            max_request_body_size=1024,
            channel_request_lookahead=1,
        )
        # These run last to first, and a second Ctrl-C cuts short only the wait.
        cleanup.callback(stop_workers)
        cleanup.callback(wasyncore.close_all, channels)
        cleanup.callback(server.task_dispatcher.shutdown, timeout=_LONGEST_STEP)
        cleanup.callback(ending.set)
        with suppress(KeyboardInterrupt):
            (ready or webbrowser.open)(f"http://{_LOOPBACK}:{server.effective_port}/")
            # The server's own `run` would take the Ctrl-C before the jobs hear of it.
            wasyncore.loop(timeout=1, map=channels)
