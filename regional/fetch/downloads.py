"""Downloads in the cache. A file gets its name only once it is whole, and is checked at every use."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from grids.storage import crc32_of, whole_file
from regional.errors import InputError
from regional.paths import cache_folder


@dataclass(frozen=True)
class Download:
    """A file's name, where it is published, and the check of its content."""

    name: str
    addresses: tuple[str, ...]
    fault: Callable[[Path], str | None]
    # For a file that is made to order: place the order, and return the address of the result.
    order: Callable[[], str] | None = None

    @property
    def path(self) -> Path:
        return cache_folder() / "downloads" / self.name

    def beside(self, suffix: str) -> Path:
        """A hidden file of our own, which a pattern such as *.nc does not match."""
        return self.path.with_name(f".{self.name}.{suffix}")


def obtain(downloads: Sequence[Download]) -> list[Path]:
    """Return the files, fetching those that the cache lacks. A read-only cache serves what it holds."""
    from regional.fetch.transfer import TransferError

    for number, download in enumerate(downloads):
        try:
            if not _is_sound(download):
                download.path.parent.mkdir(parents=True, exist_ok=True)
                with FileLock(download.beside("lock")):
                    # Whoever held the lock may have fetched it.
                    if not _is_sound(download):
                        _fetch(download)
        except TransferError as error:
            missing = [download, *(later for later in downloads[number + 1 :] if not later.path.exists())]
            steps = "".join(f"\n  {each.addresses[0]}\n    as {each.path}" for each in missing)
            raise InputError(
                f"{download.name} could not be downloaded: {error}. "
                f"Try again, or download by other means and save:{steps}"
            ) from error
        except OSError as error:
            raise InputError(
                f"{download.path} cannot be written: {error.strerror}. "
                "Set AFO_CACHE to a folder that you can write, on a disk with room."
            ) from error
    return [download.path for download in downloads]


def _is_sound(download: Download) -> bool:
    """A file that we know has the checksum that we noted. One that was put there by hand is checked once."""
    if not download.path.is_file():
        return False
    checksum = _checksum(download.path)
    with suppress(OSError):
        if noted := download.beside("crc32").read_bytes():
            return noted == checksum
    if download.fault(download.path):
        return False
    with suppress(OSError):
        download.beside("crc32").write_bytes(checksum)
    return True


def _fetch(download: Download) -> None:
    from regional.fetch.transfer import transfer

    aside = download.path.with_name(f"{download.name}.damaged")
    if download.path.exists():
        fault = download.fault(download.path) or "has changed since it was checked"
        download.path.replace(aside)
        warnings.warn(f"{download.path} {fault}. It is set aside as {aside.name}.", stacklevel=2)
    download.beside("crc32").unlink(missing_ok=True)
    with whole_file(download.path, download.beside("part")) as draft:
        addresses = [download.order()] if download.order else download.addresses
        transfer(addresses, draft, download.name, download.fault)
        checksum = _checksum(draft)
    download.beside("crc32").write_bytes(checksum)


def _checksum(path: Path) -> bytes:
    return b"%08x" % crc32_of(path)
