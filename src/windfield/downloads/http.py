"""Every request that windfield makes: with time-outs, bounded retries, pauses and size limits.

The retries are ours. ``urllib3.Retry`` ends with the headers, so it never sees a body that is cut
short or damaged, and it heeds neither a service's pause nor Ctrl-C while it waits.
"""

import os
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import HTTPError, ReadTimeoutError

from windfield._version import __version__
from windfield.core.errors import InputError

Parsed = TypeVar("Parsed")

# In s: the waits before each further try, the time after which none is begun, and the longest
# that a reply may take in all.
RETRY_WAITS = (1.0, 2.0, 4.0)
_RETRY_BUDGET = 25.0
_CONNECT_TIMEOUT = 6.0
_LONGEST_REPLY = 600.0
# A reply that trickles in under this many bytes a second is given up after its read time-out.
_SLOWEST = 2000
# After failures for so many subjects without a good reply between, a host is asked no more. A
# silent one costs far more time, and counts more.
_MOST_FAILURES = 4
_WEIGHT_OF_SILENCE = 2
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
# What parsing raises on a reply that is not what it should be.
_PARSE_FAULTS = (InputError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


class ServiceError(Exception):
    """A service gave nothing usable. ``is_passing`` says whether asking again soon may help."""

    def __init__(self, reason: str, is_passing: bool = True, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.is_passing = is_passing
        self.wait = wait


class UnreachableError(ServiceError):
    """The host could not be reached."""


class SlowError(ServiceError):
    """The host took the request, and stayed silent or sent too slowly."""


@dataclass(frozen=True)
class Service:
    """A host, the seconds between requests that it asks for, and those that it may be silent.

    It answers with one of the ``absent`` statuses for a file that it does not have.
    """

    host: str
    pause: float = 0.0
    read_timeout: float = 15.0
    absent: tuple[int, ...] = (404,)


@dataclass(frozen=True)
class Reply:
    """A body. It starts ``offset`` bytes into a file of ``size`` bytes."""

    body: bytes
    offset: int
    size: int


def mirrored(host: str, path: str) -> str:
    """A service's own address, or its place on the mirror that WINDFIELD_MIRROR names."""
    mirror = os.environ.get("WINDFIELD_MIRROR", "").strip().rstrip("/")
    if not mirror:
        return f"https://{host}{path}"
    if urlsplit(mirror).scheme not in ("http", "https"):
        raise InputError(f"WINDFIELD_MIRROR is {mirror!r}. Give an address that starts with http.")
    return f"{mirror}/{host}{path}"


def _body(response: requests.Response, limit: int, patience: float) -> bytes:
    too_large = ServiceError(f"its reply is over the limit of {limit / 1e6:g} MB", False)
    stated = response.headers.get("Content-Length", "")
    if stated.isdecimal() and int(stated) > limit:
        raise too_large
    body = bytearray()
    start = time.monotonic()
    # Unlike iter_content, this returns as soon as any bytes have come.
    while block := response.raw.read1(1 << 18, decode_content=True):
        body += block
        if len(body) > limit:
            raise too_large
        if time.monotonic() - start > min(patience + len(body) / _SLOWEST, _LONGEST_REPLY):
            raise SlowError("its reply came too slowly")
    if getattr(response.raw, "length_remaining", None):
        raise ServiceError("its reply was cut short")
    return bytes(body)


def _refusal(response: requests.Response) -> ServiceError:
    status = response.status_code
    if 300 <= status < 400:
        return ServiceError(f"it redirects elsewhere with status {status}", False)
    said = response.raw.read1(300, decode_content=True).decode(errors="replace")
    # Open-Meteo's quotas of the hour and the day do not pass within a run.
    if status == 429 and (quota := re.search("Hourly|Daily", said)):
        return UnreachableError(f"its {quota[0].lower()} limit is used up", False)
    asked = response.headers.get("Retry-After", "")
    wait = float(asked) if asked.isdecimal() else 0.0
    return ServiceError(f"it answered with status {status}", status in _PASSING_STATUSES, wait)


def _placed(response: requests.Response, body: bytes) -> Reply:
    if response.status_code == 200:
        return Reply(body, 0, len(body))
    found = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", response.headers.get("Content-Range", ""))
    if not found or int(found[2]) - int(found[1]) + 1 != len(body):
        raise ServiceError("its reply was cut short")
    return Reply(body, int(found[1]), int(found[3]))


def _parsed(reply: Reply, parse: Callable[[Reply], Parsed]) -> Parsed:
    try:
        return parse(reply)
    except _PARSE_FAULTS as error:
        raise ServiceError("its reply was damaged, or not what it should be") from error


def present(found: Parsed | None, problem: str = "it answered with status 404") -> Parsed:
    """What a service must have. Its absence is the service's failure."""
    if found is None:
        raise ServiceError(problem)
    return found


class Client:
    """One run's requests. It may be shared by threads.

    ``on_first_reply`` is called once, when a service first answers.
    """

    def __init__(self, on_first_reply: Callable[[], None] = lambda: None) -> None:
        self.bytes_fetched = 0
        self.has_reply = False
        self._on_first_reply = on_first_reply
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"windfield/{__version__}"
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._turns: dict[str, threading.Lock] = {}
        self._last_asked: dict[str, float] = {}
        self._failures: dict[str, dict[str, int]] = {}
        self._down: dict[str, ServiceError] = {}

    def close(self) -> None:
        """Make no further request, in any thread."""
        self._closed.set()
        self._session.close()

    def get(
        self,
        service: Service,
        path: str,
        parse: Callable[[Reply], Parsed],
        limit: int,
        query: Mapping[str, str | list[str]] | None = None,
        span: tuple[int, int] | None = None,
        subject: str | None = None,
    ) -> Parsed | None:
        """The parsed reply; None if there is no such file. One that fails to parse is asked again.

        ``limit`` is in bytes, and ``span`` holds the first and the last byte that are wanted.
        Requests of one ``subject``, such as a station's years, count as one if they fail.
        """
        start = time.monotonic()
        waits = list(RETRY_WAITS)
        while True:
            if known := self._down.get(service.host):
                raise known
            try:
                with self._turn(service):
                    reply = self._once(service, path, limit, query, span)
                parsed = None if reply is None else _parsed(reply, parse)
                self._failures[service.host] = {}
                return parsed
            except ServiceError as error:
                wait = max(waits.pop(0), error.wait) if waits and error.is_passing else None
                # A slow reply uses up the time by itself, and is still asked for once more.
                spent = 0.0 if isinstance(error, SlowError) else time.monotonic() - start
                if wait is None or spent + wait > _RETRY_BUDGET:
                    self._count_failure(service, subject or f"{path} {query} {span}", error)
                    raise
                if isinstance(error, UnreachableError | SlowError):
                    waits.clear()
            self._closed.wait(wait)

    def _count_failure(self, service: Service, subject: str, error: ServiceError) -> None:
        weight = _WEIGHT_OF_SILENCE if isinstance(error, SlowError) else int(error.is_passing)
        with self._lock:
            failures = self._failures.setdefault(service.host, {})
            failures[subject] = weight
            if sum(failures.values()) >= _MOST_FAILURES or isinstance(error, UnreachableError):
                self._down[service.host] = error

    @contextmanager
    def _turn(self, service: Service) -> Iterator[None]:
        """One request at a time, and a pause between them, where the service asks for that."""
        if not service.pause:
            yield
            return
        with self._turns.setdefault(service.host, threading.Lock()):
            since = time.monotonic() - self._last_asked.get(service.host, -service.pause)
            self._closed.wait(max(service.pause - since, 0))
            try:
                yield
            finally:
                self._last_asked[service.host] = time.monotonic()

    def _once(
        self,
        service: Service,
        path: str,
        limit: int,
        query: Mapping[str, str | list[str]] | None,
        span: tuple[int, int] | None,
    ) -> Reply | None:
        if self._closed.is_set():
            raise UnreachableError("the download was stopped", False)
        headers = (
            {"Range": "bytes={}-{}".format(*span), "Accept-Encoding": "identity"} if span else {}
        )
        try:
            with self._session.get(
                mirrored(service.host, path),
                params=query,
                headers=headers,
                timeout=(_CONNECT_TIMEOUT, service.read_timeout),
                stream=True,
                # A reply must not choose a host.
                allow_redirects=False,
            ) as response:
                self._note_reply()
                if response.status_code in service.absent:
                    # Reading it to its end keeps the connection for the next request.
                    _body(response, limit, service.read_timeout)
                    return None
                if response.status_code not in (200, 206):
                    raise _refusal(response)
                body = _body(response, limit, service.read_timeout)
        except (requests.ReadTimeout, ReadTimeoutError):
            raise SlowError("it did not answer in time") from None
        except requests.exceptions.SSLError:
            problem = (
                "its certificate was not accepted. Behind a proxy that inspects traffic, set "
                "REQUESTS_CA_BUNDLE to your organisation's certificates"
            )
            raise UnreachableError(problem, False) from None
        except requests.ConnectionError as error:
            if "Connection aborted" in str(error):
                raise ServiceError("it broke off the connection") from None
            raise UnreachableError("it cannot be reached") from None
        except (requests.RequestException, HTTPError):
            raise ServiceError("its reply was cut short") from None
        with self._lock:
            self.bytes_fetched += len(body)
        return _placed(response, body)

    def _note_reply(self) -> None:
        with self._lock:
            is_first = not self.has_reply
            self.has_reply = True
        if is_first:
            self._on_first_reply()
