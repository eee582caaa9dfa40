"""Open what is inside users' files: plain, gzip or zip, told by content and not by name."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from isal import igzip, isal_zlib

from census.errors import TableError

# The largest real input, the census bulk file, unpacks to a few GB.
MAX_BYTES = 20_000_000_000
MAX_MEMBERS = 10_000

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# What the libraries raise for a broken archive. A bad gzip header is an OSError.
_DAMAGE: tuple[Any, ...] = (
    EOFError,
    OSError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    isal_zlib.IsalError,
)


def open_members(path: Path | str, *, max_bytes: int = MAX_BYTES) -> Iterator[tuple[str, BinaryIO]]:
    """Yield a label and a stream, which has `peek`, for a file or each member of an archive.

    A stream is closed when the next is asked for. A workbook is one member. Nothing is written to disk.
    Reading raises TableError at any damage, and past `max_bytes` for all members together.
    """
    path = Path(path)
    budget = _Budget(str(path), max_bytes)
    try:
        file = path.open("rb")
    except OSError as error:
        raise TableError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    with file:
        if file.peek(4).startswith(ZIP):
            yield from _zip_members(file, budget)
        else:
            budget.expect(path.stat().st_size)
            yield str(path), _unpacked(file, str(path), budget)


def damaged(label: str) -> TableError:
    """The error for an archive or workbook that ends early or fails its checksum."""
    return TableError(f"{label} is damaged or cut short. Download or save it again.")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Tell an xlsx, xlsb or ods file from any other zip."""
    return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())


class _Budget:
    def __init__(self, label: str, max_bytes: int) -> None:
        self.label, self.max_bytes, self.spent = label, max_bytes, 0

    def expect(self, count: int) -> None:
        if self.spent + count > self.max_bytes:
            raise TableError(
                f"{self.label} holds more than the limit of {self.max_bytes / 1e6:,.0f} MB once unpacked. "
                "Keep only the rows and columns that you need."
            )


class _Guarded(io.RawIOBase):
    """A stream that counts what is read, and names its file when it fails."""

    def __init__(self, stream: Any, label: str, budget: _Budget) -> None:
        self._stream, self._label, self._budget = stream, label, budget

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count: int = self._stream.readinto(buffer)
        except _DAMAGE as error:
            raise damaged(self._label) from error
        self._budget.expect(count)
        self._budget.spent += count
        return count


def _unpacked(stream: Any, label: str, budget: _Budget) -> BinaryIO:
    # A browser or a server sometimes compresses a gzip file a second time.
    try:
        for _ in range(2):
            if stream.peek(2).startswith(GZIP):
                stream = igzip.IGzipFile(fileobj=stream, mode="rb")
    except _DAMAGE as error:
        raise damaged(label) from error
    return io.BufferedReader(_Guarded(stream, label, budget), buffer_size=1 << 16)


def _zip_members(file: BinaryIO, budget: _Budget) -> Iterator[tuple[str, BinaryIO]]:
    try:
        archive = zipfile.ZipFile(file)
    except _DAMAGE as error:
        raise damaged(budget.label) from error
    except NotImplementedError as error:
        raise TableError(f"{budget.label} is a kind of zip that cannot be read. Unzip it first.") from error
    members = [each for each in archive.infolist() if not each.is_dir() and not is_system_file(each.filename)]
    if not 0 < len(members) <= MAX_MEMBERS:
        raise TableError(f"{budget.label} holds {len(members):,} files. Give a zip of 1 to {MAX_MEMBERS:,}.")
    budget.expect(sum(member.file_size for member in members))
    if is_workbook(archive):
        file.seek(0)
        yield budget.label, _unpacked(file, budget.label, budget)
        return
    for member in members:
        label = f"{budget.label} ({member.filename})"
        try:
            stream = archive.open(member)
        except _DAMAGE as error:
            raise damaged(label) from error
        except RuntimeError as error:
            raise TableError(f"{label} has a password or a rare compression. Unzip it first.") from error
        with stream:
            yield label, _unpacked(stream, label, budget)


def is_system_file(name: str) -> bool:
    """Hidden files, and what macOS, Windows and an open spreadsheet leave beside the real ones."""
    last = PurePosixPath(name).name.lower()
    return last.startswith((".", "~$")) or last in ("thumbs.db", "desktop.ini")
