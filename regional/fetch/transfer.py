"""One file over HTTP, with retries and a progress bar."""

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from urllib.parse import urlsplit

import requests

from regional.errors import InputError
from regional.progress import progress
from regional.vocabulary import __version__

# Seconds to wait before each try at an address, and for the next byte.
PAUSES_S: tuple[float, ...] = (0, 0.5, 2)
TIMEOUT_S: float = 60
# The largest real file, a year of one NARR variable, is under 1 GB.
MAX_BYTES = 10_000_000_000

_WORTH_ANOTHER_TRY = {408, 429, 500, 502, 503, 504}


class TransferError(Exception):
    """Why a file did not arrive, as a clause."""

    def __init__(self, reason: str, *, final: bool = False) -> None:
        super().__init__(reason)
        self.final = final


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


def transfer(addresses: Sequence[str], target: Path, label: str, fault: Callable[[Path], str | None]) -> None:
    """Write `target` from the first address that gives a file with no `fault`, or raise TransferError."""
    reasons = []
    for address in addresses:
        for pause_s in PAUSES_S:
            time.sleep(pause_s)
            try:
                _receive(mirrored(address), target, label)
                if found := fault(target):
                    raise TransferError(f"what the server sent {found}")
                return
            except TransferError as error:
                reasons.append(str(error))
                if error.final:
                    break
    raise TransferError(", then ".join(dict.fromkeys(reasons)))


def _receive(address: str, target: Path, label: str) -> None:
    headers = {"User-Agent": f"afo-regional/{__version__}", "Accept-Encoding": "identity"}
    too_large = TransferError(f"it is over the limit of {MAX_BYTES / 1e9:g} GB", final=True)
    try:
        reply = requests.get(address, headers=headers, stream=True, timeout=TIMEOUT_S)
    except requests.exceptions.SSLError as error:
        raise TransferError("the server's certificate is not trusted", final=True) from error
    except requests.RequestException as error:
        raise TransferError("the server could not be reached") from error
    with reply:
        if reply.status_code != 200:
            final = reply.status_code not in _WORTH_ANOTHER_TRY
            raise TransferError(f"the server answered {reply.status_code}", final=final)
        stated = reply.headers.get("Content-Length", "")
        size = int(stated) if stated.isdecimal() else None
        if size and size > MAX_BYTES:
            raise too_large
        try:
            with target.open("wb") as file, progress(label, size) as advance:
                for piece in reply.iter_content(1 << 18):
                    advance(file.write(piece))
                    if file.tell() > MAX_BYTES:
                        raise too_large
                file.flush()
                os.fsync(file.fileno())
        except requests.RequestException as error:
            raise TransferError("the transfer stalled or was cut short") from error
