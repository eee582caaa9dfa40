"""Zip archives, as the Copernicus store sends them, unpacked where they can do no harm."""

import functools
import hashlib
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from grids.errors import GridError
from grids.storage import crc32_of, whole_file
from grids.weather.stores import damaged

MAX_UNPACKED_BYTES = 200 * 10**9
MAX_MEMBERS = 20_000
# Weather shrinks by less than 10 times, or some tens if most of the map is empty.
MAX_RATIO, RATIO_APPLIES_FROM_BYTES = 200, 10**8


def unpack(path: Path, label: str, suffixes: frozenset[str], cache: Path | None) -> list[tuple[Path, str]]:
    """Return the path and the name of each member that has one of the suffixes."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_wanted(member, suffixes)]
            _check_size(members, path, label)
            return [
                (_unpacked(archive, member, label, cache), member.filename)
                for member in sorted(members, key=lambda member: member.filename)
            ]
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise damaged(label, error) from error
    except RuntimeError as error:  # a password, or a compression that Python lacks
        raise GridError(f"{label}: the archive cannot be unpacked here ({error}). Unzip it first.") from error


def _is_wanted(member: zipfile.ZipInfo, suffixes: frozenset[str]) -> bool:
    name = PurePosixPath(member.filename)
    return not member.is_dir() and name.suffix.lower() in suffixes and not name.name.startswith(".")


def _check_size(members: list[zipfile.ZipInfo], path: Path, label: str) -> None:
    size = sum(member.file_size for member in members)
    limit = min(MAX_UNPACKED_BYTES, max(RATIO_APPLIES_FROM_BYTES, MAX_RATIO * path.stat().st_size))
    if size > limit or len(members) > MAX_MEMBERS:
        raise GridError(
            f"{label}: it would unpack to {size:,} bytes in {len(members):,} files, past the limit of "
            f"{limit:,} bytes and {MAX_MEMBERS:,} files for an archive of its size. If you trust it, "
            "unzip it and give the folder."
        )


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo, label: str, cache: Path | None) -> Path:
    # Named by content. The member's own name never reaches the file system.
    key = f"{member.filename} {member.CRC} {member.file_size}"
    name = hashlib.sha256(key.encode(errors="replace")).hexdigest()[:32]
    if cache is not None:
        try:
            return _extract(archive, member, cache.absolute() / "unpacked" / name)
        except OSError:
            pass  # read-only or full: the temporary folder may serve
    try:
        return _extract(archive, member, Path(_temporary_folder().name) / name)
    except OSError as error:
        raise GridError(
            f"{label}: cannot be unpacked ({error.strerror or error}). Make room for {member.file_size:,} "
            "bytes in the cache, or unzip it elsewhere and give the folder."
        ) from error


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path) -> Path:
    if target.is_file() and target.stat().st_size == member.file_size and crc32_of(target) == member.CRC:
        return target
    target.parent.mkdir(parents=True, exist_ok=True)
    if shutil.disk_usage(target.parent).free < member.file_size:
        raise OSError("too little free space")
    with whole_file(target) as draft, archive.open(member) as packed, draft.open("wb") as plain:
        shutil.copyfileobj(packed, plain, 2**20)
    return target


@functools.cache
def _temporary_folder() -> tempfile.TemporaryDirectory:
    """One for the process, removed when it ends."""
    return tempfile.TemporaryDirectory(prefix="afo-weather-", ignore_cleanup_errors=True)
