"""One try at one file over HTTP. Every request of a download is made here."""

import os
import time
from enum import Enum, auto
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests

from regional.errors import InputError
from regional.fetch.partial import Partial, http_time
from regional.progress import progress, tell
from regional.vocabulary import __version__

# Seconds to wait for a connection, for the next byte, and for a server that first has to make the file.
CONNECT_TIMEOUT_S: float = 10
TIMEOUT_S: float = 60
MAKING_TIMEOUT_S: float = 600
# The largest real file, a year of one NARR variable, is 1.13 GB before compression.
MAX_BYTES = 10_000_000_000
PUBLISHERS = ("usda.gov", "census.gov", "noaa.gov", "northwestknowledge.net", "copernicus.eu", "ecmwf.int")


class Failure(Enum):
    """The kinds that differ in how long they are worth waiting for."""

    FINAL = auto()
    UNREACHABLE = auto()
    WRONG_FILE = auto()
    PASSING = auto()
    BUSY = auto()


class TransferError(Exception):
    """Why a file did not arrive, as a clause. `wait_s` is what the server asked for."""

    def __init__(self, reason: str, kind: Failure = Failure.FINAL, wait_s: float = 0) -> None:
        super().__init__(reason)
        self.kind, self.wait_s = kind, wait_s


def mirrored(address: str) -> str:
    """Give an address the scheme and host of AFO_MIRROR, if that is set."""
    chosen = os.environ.get("AFO_MIRROR", "").strip()
    if not chosen:
        return address
    try:
        mirror = urlsplit(chosen)
    except ValueError:
        mirror = urlsplit("")
    if mirror.scheme not in ("http", "https") or not mirror.netloc or mirror.path.strip("/"):
        raise InputError("AFO_MIRROR must be a scheme and a host, such as https://mirror.example.org:8443.")
    return urlsplit(address)._replace(scheme=mirror.scheme, netloc=mirror.netloc).geturl()


def mirror_host() -> str | None:
    return urlsplit(mirrored("")).hostname


def size_text(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 999.5e6 else f"{max(size / 1e6, 0.1):.{size < 10e6:d}f} MB"


def receive(address: str, partial: Partial, label: str, *, made_on_request: bool = False) -> None:
    """Make `partial` the whole file, going on from what it holds if that is still right."""
    with _request(address, partial, label, made_on_request) as reply:
        held, stated = partial.held, reply.headers.get("Content-Length", "")
        if reply.status_code == 200:
            size = int(stated) if stated.isdecimal() and "Content-Encoding" not in reply.headers else None
            if held:
                tell(f"{label}: starting again, since the file has changed or the server cannot continue it.")
            partial.begin(reply.headers, size)
            return _store(reply, partial, label, 0, size)
        if not held or reply.status_code not in (206, 416):
            raise _refusal(reply)
        if reply.status_code == 206 and (size := partial.size_if_continued(reply.headers)):
            tell(f"{label}: continuing from {size_text(held)} of {size_text(size)}.")
            return _store(reply, partial, label, held, size)
    partial.drop()
    return receive(address, partial, label, made_on_request=made_on_request)


def _request(address: str, partial: Partial, label: str, made_on_request: bool) -> requests.Response:
    headers = {"User-Agent": f"afo-regional/{__version__}", "Accept-Encoding": "identity"}
    timeout_s = MAKING_TIMEOUT_S if made_on_request else TIMEOUT_S
    try:
        with progress(f"{label}: waiting for the server", None):
            return requests.get(
                mirrored(address),
                headers=headers | partial.range_headers(),
                stream=True,
                timeout=(CONNECT_TIMEOUT_S, timeout_s),
                hooks={"response": _keep_from_publishers},
            )
    except requests.exceptions.SSLError as error:
        raise TransferError("the server's certificate is not trusted") from error
    except requests.ReadTimeout as error:
        kind = Failure.FINAL if made_on_request else Failure.PASSING
        raise TransferError(f"the server gave no answer in {timeout_s:g} s", kind) from error
    except requests.TooManyRedirects as error:
        raise TransferError("the server redirects without end") from error
    except requests.RequestException as error:
        raise TransferError("the server could not be reached", Failure.UNREACHABLE) from error


def _keep_from_publishers(reply: requests.Response, **_: Any) -> None:
    """A mirror may redirect to its own storage, but not back to a publisher."""
    if reply.is_redirect and mirror_host():
        host = (urlsplit(urljoin(reply.url, reply.headers["Location"])).hostname or "").rstrip(".")
        if host != mirror_host() and any(f".{host}".endswith(f".{domain}") for domain in PUBLISHERS):
            reply.close()
            raise TransferError("the mirror redirects to the publisher, which AFO_MIRROR rules out")


def _refusal(reply: requests.Response) -> TransferError:
    reason, status = f"the server answered {reply.status_code}", reply.status_code
    if status not in (408, 429, 500, 502, 503, 504):
        return TransferError(reason)
    asked = reply.headers.get("Retry-After", "").strip()
    # A date is read on the server's clock, since ours may be wrong.
    now = http_time(reply.headers.get("Date", "")) or time.time()
    wait_s = float(asked) if asked.isdecimal() else max((http_time(asked) or now) - now, 0)
    return TransferError(reason, Failure.BUSY if wait_s or status in (429, 503) else Failure.PASSING, wait_s)


def _store(reply: requests.Response, partial: Partial, label: str, start: int, size: int | None) -> None:
    too_large = TransferError(f"it is over the limit of {MAX_BYTES / 1e9:g} GB")
    cut_short = TransferError("the transfer stalled or was cut short", Failure.PASSING)
    if size and size > MAX_BYTES:
        raise too_large
    try:
        with partial.path.open("r+b") as file, progress(label, size) as advance:
            advance(file.seek(start))
            # The piece that is on its way when a transfer breaks is lost, so pieces are small.
            for piece in reply.iter_content(1 << 14):
                advance(file.write(piece))
                if file.tell() > MAX_BYTES:
                    break
            file.flush()
            os.fsync(file.fileno())
            end = file.tell()
    except requests.RequestException as error:
        raise cut_short from error
    if end > MAX_BYTES:
        partial.drop()
        raise too_large
    if size and end < size:
        raise cut_short
