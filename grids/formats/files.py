"""What kind a file is. Its content tells, and no heavy library is imported to find out."""

import codecs
import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from grids.errors import GridError, damaged

NETCDF = ("classic", "hdf5")
_SIGNATURES = {
    "classic": (b"CDF\x01", b"CDF\x02", b"CDF\x05"),
    "hdf5": (b"\x89HDF",),
    "grib": (b"GRIB",),
    "zip": (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08", b"PK00"),
    "gzip": (b"\x1f\x8b",),
}
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")
_SUFFIXES = frozenset({".nc", ".nc3", ".nc4", ".ncf", ".cdf", ".netcdf", ".grib", ".grib2", ".grb", ".grb2"})
_UNFINISHED = frozenset({".part", ".partial", ".crdownload", ".download", ".tmp"})
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def format_of(path: Path) -> str | None:
    """Return "zarr" for such a folder, a key of _SIGNATURES for a file, or None."""
    if path.is_dir():
        return "zarr" if any((path / mark).exists() for mark in _ZARR_MARKS) else None
    if not path.is_file():  # opening a pipe would wait for ever
        return None
    with path.open("rb") as stream:
        return format_by_start(stream.read(4))


def format_by_start(start: bytes) -> str | None:
    return next((name for name, signatures in _SIGNATURES.items() if start.startswith(signatures)), None)


def is_gridded(path: Path) -> bool:
    """Tell NetCDF, GRIB and Zarr from anything else, such as a table. An archive is what it holds."""
    kind = format_of(path)
    if kind == "zip":
        with open_zip(path, str(path)) as archive:
            return bool(gridded_members(archive))
    if kind == "gzip":
        try:
            with gzip.open(path) as stream:
                return format_by_start(stream.read(4)) in (*NETCDF, "grib")
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise damaged(str(path), error) from error
    return kind is not None


def is_weather_file(path: Path) -> bool:
    """Tell what to take from a folder: gridded data that can be read as it is, but no part download.

    A file that is only named as such is taken too, so that a failed download is refused and not passed over.
    """
    suffix = "" if path.is_dir() else path.suffix.lower()
    return suffix in _SUFFIXES or (
        suffix not in _UNFINISHED and format_of(path) != "gzip" and is_gridded(path)
    )


@contextmanager
def open_zip(path: Path, label: str) -> Iterator[zipfile.ZipFile]:
    """Open an archive. A fault in it, also one that shows in reading a member, becomes a GridError."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise damaged(label, error) from error
    except RuntimeError as error:  # a password, or a compression that Python lacks
        raise GridError(f"{label}: the archive cannot be unpacked here ({error}). Unzip it first.") from error


def gridded_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Return the members that are named as NetCDF or GRIB, in the order of their names."""
    members = []
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        name = PurePosixPath(member.filename)
        if not member.is_dir() and name.suffix.lower() in _SUFFIXES and not name.name.startswith("."):
            members.append(member)
    return members


def first_text(path: Path) -> str | None:
    """Return the start of a text file, or None for a binary file."""
    try:
        with path.open("rb") as file:
            text = _decoded(file.read(4096))
    except OSError as error:
        raise GridError(f"{path} cannot be read ({error.strerror}). Check the path.") from error
    return None if "\0" in text else text


def is_text_raster(start: str) -> bool:
    """Tell an ESRI ASCII grid or a GDAL VRT by its start."""
    return start.lstrip().lower().startswith(("ncols", "<vrtdataset"))


def read_text(path: Path, max_bytes: int) -> str:
    """Return a file's text, also as Windows editors save it."""
    if path.stat().st_size > max_bytes:
        raise GridError(f"{path} is over the limit of {max_bytes / 1e6:,.0f} MB for its kind. Cut it down.")
    return _decoded(path.read_bytes())


def _decoded(content: bytes) -> str:
    # Only comments hold anything but ASCII, so a wrong guess at the encoding changes no value.
    return content.decode("utf-16" if content.startswith(_UTF16_MARKS) else "utf-8-sig", errors="replace")
