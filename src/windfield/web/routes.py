"""The routes of the local map, and who may ask for them."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
from flask import Flask, Response, abort, jsonify, request, send_file
from werkzeug.exceptions import HTTPException

from windfield.core.checks import check_between
from windfield.core.errors import InputError
from windfield.core.messages import current_spelling, listing, option, spelled
from windfield.core.progress import listener
from windfield.downloads.http import mirrored
from windfield.energy_yield.costs import Costs
from windfield.geo.grid import Box, check_box
from windfield.geo.obstacles import Obstacles
from windfield.io.places import read_sites
from windfield.io.writers import json_text
from windfield.report.plain_words import in_plain_words
from windfield.siting.limits import MAX_ELEVATION, MAX_SLOPE, Limits
from windfield.web.explorer import Choice, Explorer

MOST_SITES = 10
MOST_OBSTACLES = 40
_OF_COSTS = ("cost", "running_cost", "price", "discount_rate", "lifetime")
_OF_CHOICE = ("turbine", "hub_height", "obstacle", *_OF_COSTS)
# So many requests may run or wait for each kind of work. One runs at a time.
MOST_JOBS = {"answers": 32, "maps": 6, "searches": 4, "farms": 6, "reports": 2}
_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "[::1]")
_STREET_MAP = "tile.openstreetmap.org"
_SCRIPTS = ("address.js", "map.js", "obstacles.js", "panel.js", "page.js", "server.js")
_ASSETS = {
    "page.css": ("windfield.web", "assets/page.css", "text/css"),
    "plotly.js": ("plotly", "package_data/plotly.min.js", "text/javascript"),
    **{name: ("windfield.web", f"assets/{name}", "text/javascript") for name in _SCRIPTS},
}


class _Queue:
    """Lets one job run at a time, and turns away those beyond ``length``.

    Once the server is ``ending``, a job stops at its next step.
    """

    def __init__(self, length: int, ending: threading.Event) -> None:
        self._ending = ending
        self._places = threading.Semaphore(length)
        self._running = threading.Lock()
        # A server's threads do not inherit how its front end names options.
        self._spelling = current_spelling()

    def _stop_if_ending(self, *progress: object) -> None:
        if self._ending.is_set():
            abort(503, "The server is ending. Start it again.")

    @contextmanager
    def turn(self) -> Iterator[None]:
        if not self._places.acquire(blocking=False):
            abort(429, "The server has too much to do. Try again in a moment.")
        token = listener.set(self._stop_if_ending)
        try:
            with self._running, spelled(self._spelling):
                self._stop_if_ending()
                if request.environ.get("waitress.client_disconnected", bool)():
                    abort(408, "Nobody waits for this answer any more.")
                yield
        finally:
            listener.reset(token)
            self._places.release()


def _refuse_strangers() -> None:
    """Only this machine's own page, and programs that are no browser, may ask."""
    host = request.headers.get("Host", "").lower()
    name, _, port = host.rpartition(":")
    # Any port will do, since a tunnel may lead here from another.
    if host not in _LOOPBACK_NAMES and not (name in _LOOPBACK_NAMES and port.isdecimal()):
        abort(403, "This server answers only at 127.0.0.1 or localhost.")
    is_foreign = request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}"
    # A foreign page's image or frame sends no Origin. A link to the page itself is harmless.
    is_embedded = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if is_foreign or (is_embedded and request.path != "/"):
        abort(403, "This server answers only its own page.")


def _allow_only(*names: str) -> None:
    if unknown := sorted(set(request.args) - {*names, *_OF_CHOICE}):
        abort(400, f"{listing(unknown)} is not known here. Give {listing(names)}.")


def _parsed(name: str, text: str | None, count: int) -> list[float]:
    try:
        values = [float(cell) for cell in (text or "").split(",")]
    except ValueError:
        values = []
    if len(values) != count:
        form = "a number" if count == 1 else f"{count} numbers with commas between"
        abort(400, f"Give {name} as {form}.")
    return values


def _numbers(name: str, count: int, default: float | None = None) -> list[float]:
    return _parsed(name, request.args.get(name, None if default is None else str(default)), count)


def _box() -> Box:
    south, west, north, east = _numbers("box", 4)
    return check_box("box", (south, west, north, east))


def _sites(fewest: int = 1) -> pd.DataFrame:
    given = request.args.getlist("at")
    if not fewest <= len(given) <= MOST_SITES:
        abort(400, f"Give at=LAT,LON for each place, up to {MOST_SITES}.")
    try:
        return read_sites(given)
    except InputError as error:
        # The message starts with the command's option, which the page does not have.
        problem = str(error).removeprefix(option("sites")).strip()
        abort(400, f"{problem} For example: 52.55, 5.60")


def _obstacles() -> Obstacles | None:
    """Each is a line: the latitude and longitude of both ends, its height and its porosity."""
    import shapely

    given = request.args.getlist("obstacle")
    if len(given) > MOST_OBSTACLES:
        abort(400, f"Give up to {MOST_OBSTACLES} obstacles.")
    if not given:
        return None
    rows = np.array([_parsed("obstacle", text, 6) for text in given])
    for row in rows:
        check_between("An obstacle's latitude", np.abs(row[[0, 2]]).max(), 0, 90)
        check_between("An obstacle's longitude", np.abs(row[[1, 3]]).max(), 0, 360)
        check_between("An obstacle's height", row[4], 0.5, 150)
        check_between("An obstacle's porosity", row[5], 0, 1)
    lines = shapely.linestrings(rows[:, [1, 0, 3, 2]].reshape(-1, 2, 2))
    return Obstacles(lines, rows[:, 4], np.zeros(len(rows)), rows[:, 5])


def _costs() -> Costs | None:
    given = {name: _numbers(name, 1)[0] for name in _OF_COSTS if name in request.args}
    if "cost" not in given:
        return None
    try:
        return Costs(**given | {"discount_rate": given.get("discount_rate", 0) / 100})
    except InputError as error:
        abort(400, in_plain_words(str(error)))


def _json(values: dict[str, object], status: int = 200) -> Response:
    return Response(json_text(values), status, mimetype="application/json")


def _asset(package: str, path: str, kind: str) -> Response:
    return Response(resources.files(package).joinpath(path).read_bytes(), mimetype=kind)


def _guarded_app(street_map: str) -> Flask:
    """An application that serves the page, refuses strangers, and words every refusal."""
    app = Flask(__name__, static_folder=None)
    app.before_request(_refuse_strangers)
    tiles = "{0.scheme}://{0.netloc}".format(urlsplit(street_map))
    policy = (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        f"connect-src 'self' data: blob: {tiles}; img-src data: blob: {tiles}; worker-src blob:; "
        "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    )

    @app.after_request
    def with_policy(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        # Another study may soon be served at the same address.
        response.headers["Cache-Control"] = "no-store"
        return response

    @app.errorhandler(InputError)
    def bad_input(error: InputError) -> Response:
        return _json({"error": str(error)}, 400)

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> Response:
        return _json({"error": error.description}, error.code or 400)

    @app.get("/")
    def page() -> Response:
        return _asset("windfield.web", "assets/page.html", "text/html")

    @app.get("/assets/<name>")
    def asset(name: str) -> Response:
        if name not in _ASSETS:
            abort(404, "There is no such file. Open the page at /.")
        return _asset(*_ASSETS[name])

    return app


def make_app(explorer: Explorer, scratch: Path, ending: threading.Event) -> Flask:
    """The application of one study. It writes only in ``scratch``, and works until ``ending``."""
    street_map = mirrored(_STREET_MAP, "/{z}/{x}/{y}.png")
    app = _guarded_app(street_map)
    queues = {kind: _Queue(length, ending) for kind, length in MOST_JOBS.items()}

    def choice() -> Choice:
        hub_height = None
        if "hub_height" in request.args:
            (hub_height,) = _numbers("hub_height", 1)
            check_between("The hub height", hub_height, 2, 300)
        name = request.args.get("turbine", explorer.first_choice.turbine)[:200]
        return Choice(name, hub_height, _obstacles(), _costs())

    @app.get("/api/study")
    def study() -> Response:
        most = {"most_sites": MOST_SITES, "most_obstacles": MOST_OBSTACLES}
        return _json(explorer.overview() | most | {"street_map": street_map})

    @app.get("/api/site")
    def site() -> Response:
        _allow_only("at", "panel")
        with queues["answers"].turn():
            return _json(explorer.site(_sites(), choice(), "panel" in request.args))

    @app.get("/api/farm")
    def farm() -> Response:
        _allow_only("at")
        with queues["farms"].turn():
            return _json(explorer.farm(_sites(fewest=0), choice()))

    @app.get("/api/station")
    def station() -> Response:
        _allow_only("station")
        with queues["answers"].turn():
            return _json(explorer.station(request.args.get("station", "")))

    @app.get("/api/map")
    def map() -> Response:
        _allow_only("box")
        with queues["maps"].turn():
            # It holds plain values already, and many.
            return jsonify(explorer.map(_box(), choice()))

    @app.get("/api/best")
    def best() -> Response:
        _allow_only("box", "apart", "water", "slope", "elevation")
        (km_apart,) = _numbers("apart", 1, 10)
        check_between("The distance in km", km_apart, 0.1, 1000)
        on_water = request.args.get("water", "0") != "0"
        (slope,), (elevation,) = (
            _numbers("slope", 1, MAX_SLOPE),
            _numbers("elevation", 1, MAX_ELEVATION),
        )
        limits = Limits(slope, elevation, on_water)
        with queues["searches"].turn():
            return _json(explorer.best(_box(), choice(), km_apart, limits))

    @app.get("/api/report")
    def report() -> Response:
        _allow_only("at", "farm")
        as_farm = "farm" in request.args
        with queues["reports"].turn():
            archive = explorer.archive(_sites(0 if as_farm else 1), choice(), scratch, as_farm)
        return send_file(archive, "application/zip", True, "windfield.zip")

    return app
