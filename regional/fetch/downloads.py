"""Downloads in the cache. A file gets its name only once it is whole, and is checked at every use."""

import glob
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from grids.storage import crc32_of
from regional.errors import InputError
from regional.fetch.retries import Route, first_to_deliver
from regional.fetch.transfer import TransferError, mirror_host, size_text
from regional.paths import cache_folder
from regional.progress import tell

PATIENCE_S = 60  # a subset service that cost more for one file is not asked for the next


@dataclass(frozen=True)
class Download:
    """A file's name, where it is published, and the check of its content.

    `what` names the set that it belongs to, and `size` is an estimate in bytes.
    """

    name: str
    addresses: tuple[str, ...]
    fault: Callable[[Path], str | None]
    what: str
    size: float
    # For a file that is made to order: place the order, and return the address of the result.
    order: Callable[[], str] | None = None
    # For a subset: rewrite it in place for use, and the file that it is cut from, which serves as well.
    prepare: Callable[[Path], None] | None = None
    whole: "Download | None" = None

    @property
    def path(self) -> Path:
        return cache_folder() / "downloads" / self.name

    @property
    def choices(self) -> list["Download"]:
        """The files that would serve, in the order in which they are asked for."""
        return [self, self.whole] if self.whole else [self]

    def beside(self, suffix: str) -> Path:
        """A hidden file of our own, which a pattern such as *.nc does not match."""
        return self.path.with_name(f".{self.name}.{suffix}")


class Batch:
    """All that one command fetches. A read-only cache serves what it holds."""

    def __init__(self) -> None:
        self._paths: dict[Download, Path | None] = {}
        self._given_up: list[Route] = []  # subsets that were waited for in vain

    def announce(self, downloads: Sequence[Download]) -> None:
        """Say how much the cache lacks of those that are not announced yet."""
        sizes: Counter[str] = Counter()
        for download in downloads:
            if download not in self._paths:
                with _writing(download):
                    self._paths[download] = _cached(download)
                if not self._paths[download]:
                    sizes[download.what] += round(download.size)
        if sizes:
            parts = "".join(f"\n  {size_text(size):>7}  {what}" for what, size in sizes.items())
            tell(f"Downloading an estimated {size_text(sizes.total())} into {download.path.parent}:{parts}")

    def held(self, downloads: Sequence[Download]) -> list[Path]:
        """Return the files if the cache has them all, and else none."""
        paths = [path for download in downloads if (path := _cached(download))]
        return paths if len(paths) == len(downloads) else []

    def obtain(self, downloads: Sequence[Download]) -> list[Path]:
        """Return the files, fetching those that the cache lacks."""
        self.announce(downloads)
        return [self._paths[download] or self._fetch(download) for download in downloads]

    def _fetch(self, download: Download) -> Path:
        causes: dict[str, str] = {}
        with _writing(download), _locked(download.choices[-1]):
            # Whoever held the lock may have fetched it.
            asked = download.choices[-1] if self._given_up else download
            path = self._paths[download] = _cached(download) or _fetch(asked, causes, self._given_up)
        if path is None:
            raise InputError(
                _failure(download, causes, [each for each, has in self._paths.items() if not has])
            )
        return path


@contextmanager
def _writing(download: Download) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{download.path} cannot be written: {error.strerror}. "
            "Set AFO_CACHE to a folder that you can write, on a disk with room."
        ) from error


@contextmanager
def _locked(download: Download) -> Iterator[None]:
    download.path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(download.beside("lock"))
    try:
        held = lock.acquire(blocking=False)
    except Timeout:
        tell(f"Waiting for another process, which is fetching {download.name}.")
        held = lock.acquire()
    with held:
        yield


def _cached(download: Download) -> Path | None:
    return next((each.path for each in reversed(download.choices) if _is_sound(each)), None)


def _is_sound(download: Download) -> bool:
    """A file that we know has the checksum that we noted. One that was put there by hand is checked once."""
    if not download.path.is_file():
        with suppress(OSError):
            download.beside("crc32").unlink()  # it says nothing of a file that is put there later
        return False
    with suppress(OSError):
        if noted := download.beside("crc32").read_bytes():
            return noted == _checksum(download.path)
    if download.fault(download.path):
        return False
    _accept(download)
    return True


def _accept(download: Download) -> None:
    if download.prepare:
        download.prepare(download.path)
    with suppress(OSError):
        download.beside("crc32").write_bytes(_checksum(download.path))


def _fetch(download: Download, causes: dict[str, str], given_up: list[Route]) -> Path | None:
    """Return the file, or else note in `causes` why each address failed."""
    routes: dict[Route, Download] = {}
    for each in download.choices:
        _set_aside(each)
        try:
            addresses = [each.order()] if each.order else each.addresses
        except TransferError as error:
            causes[each.addresses[0]] = str(error)
            return None
        for address in addresses:
            route = Route(address, each.path, each.fault, made_on_request=each.whole is not None)
            if each is download.whole and address == addresses[0]:
                route.notice = f"Asking for the whole of {each.name}, an estimated {size_text(each.size)}."
            routes[route] = each
    if (winner := first_to_deliver(list(routes))) is None:
        for route, each in routes.items():
            address = each.addresses[0] if each.order else route.address
            causes[address] = ", then ".join(dict.fromkeys(route.causes))
            if route.partial.held:
                causes[address] += f" (the {size_text(route.partial.held)} that arrived are kept)"
        return None
    given_up += [
        one for one in routes if one.made_on_request and one is not winner and one.lost_s > PATIENCE_S
    ]
    winner.partial.path.replace(winner.target)
    for each in download.choices:
        for draft in each.path.parent.glob(f".{glob.escape(each.name)}.*part"):
            draft.unlink(missing_ok=True)
    _accept(routes[winner])
    return winner.target


def _set_aside(download: Download) -> None:
    if download.path.exists():
        aside = download.path.with_name(f"{download.name}.damaged")
        fault = download.fault(download.path) or "has changed since it was checked"
        download.path.replace(aside)
        warnings.warn(f"{download.path} {fault}. It is set aside as {aside.name}.", stacklevel=2)
    download.beside("crc32").unlink(missing_ok=True)


def _failure(failed: Download, causes: dict[str, str], missing: Sequence[Download]) -> str:
    mirror = (
        f" from AFO_MIRROR ({host}), which stands in for every host below" if (host := mirror_host()) else ""
    )
    lines = [
        f"{failed.choices[-1].name} could not be downloaded{mirror}. Try again, or download each file by "
        "other means from one of its addresses, and save it as shown."
    ]
    for download in missing:
        lines.append("")
        for each in download.choices:
            lines.append(f"{'Save' if each is download else 'Or save'} as {each.path}")
            for address in each.addresses:
                lines += [f"  {address}", *([f"    Failed: {causes[address]}."] if address in causes else [])]
    return "\n".join(lines)


def _checksum(path: Path) -> bytes:
    return b"%08x" % crc32_of(path)
