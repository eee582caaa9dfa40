"""From files, Zarr folders and datasets to stores. Zips are unpacked where they can do no harm."""

from __future__ import annotations

import functools
import hashlib
import importlib
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import xarray as xr

from grids.errors import GridError, damaged
from grids.formats.files import NETCDF, format_of, gridded_members, open_zip
from grids.formats.truncation import check_complete
from grids.storage import crc32_of, whole_file
from grids.weather.grib import open_grib
from grids.weather.stores import NetcdfStore, Store, XarrayStore

MAX_UNPACKED_BYTES = 200 * 10**9
MAX_MEMBERS = 20_000
# Weather shrinks by less than 10 times, or some tens if most of the map is empty.
MAX_RATIO, RATIO_APPLIES_FROM_BYTES = 200, 10**8


@dataclass(frozen=True)
class Listing:
    """The files and Zarr folders that were found for a path or pattern, and how the user `typed` it."""

    typed: str
    files: Sequence[Path]

    def __str__(self) -> str:
        return self.typed


def discover(
    given: Sequence[Path | Listing | xr.Dataset], cache: Path | None
) -> Iterator[tuple[Store, Path | None]]:
    """Yield each store once, with the absolute path of the user's file or Zarr folder that holds it."""
    seen = set()
    for number, item in enumerate(given, start=1):
        if not isinstance(item, Path | Listing):
            label = "weather dataset" + (f" {number}" if len(given) > 1 else "")
            yield XarrayStore(_as_dataset(item, label), label), None
            continue
        try:
            for path in item.files if isinstance(item, Listing) else [item]:
                if (absolute := path.resolve()) not in seen:
                    seen.add(absolute)
                    yield from ((store, absolute) for store in _stores(absolute, str(path), cache))
        except OSError as error:
            raise GridError(
                f"{error.filename or item}: cannot be read ({error.strerror or error}). "
                "Check the path and its permissions."
            ) from error


def _as_dataset(item: object, label: str) -> xr.Dataset:
    if isinstance(item, xr.DataArray) and item.name is not None:
        return item.to_dataset()
    if not isinstance(item, xr.Dataset):
        raise GridError(f"{label}: give a path, an xarray Dataset or a DataArray that has a name.")
    return item


def _stores(path: Path, label: str, cache: Path | None, *, member: bool = False) -> list[Store]:
    kind = format_of(path)
    if kind == "zarr":
        return [_open_zarr(path, label)]
    if kind == "zip" and not member:
        return [
            store
            for file, name in _unpack(path, label, cache)
            for store in _stores(file, f"{label} ({name})", cache, member=True)
        ]
    if kind == "grib":
        cfgrib = _extra("cfgrib", "grib", label)
        check_complete(path, label)
        return [XarrayStore(dataset, label) for dataset in open_grib(cfgrib, path, label)]
    if kind not in NETCDF:
        state = "is not NetCDF, GRIB or a zip of them" if path.stat().st_size else "is empty"
        raise GridError(
            f"{label}: the file {state}. Give gridded weather in one of those formats; unpack a .gz or .tar "
            "first, and repeat a download that failed."
        )
    check_complete(path, label)
    return [NetcdfStore(path, label)]


def _extra(module: str, extra: str, label: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except (ImportError, RuntimeError) as error:  # eccodes raises RuntimeError without its binary library
        raise GridError(
            f"{label}: reading this format needs the {extra} extra. Install it with: "
            f'pip install "afo-regional[{extra}]"'
        ) from error


def _open_zarr(path: Path, label: str) -> Store:
    _extra("zarr", "zarr", label)
    try:
        with warnings.catch_warnings(action="ignore"):  # advice on consolidating metadata
            # An index would load its axis, however vast, before any check.
            options: dict = {"decode_cf": False, "cache": False, "create_default_indexes": False}
            return XarrayStore(xr.open_dataset(path, engine="zarr", **options), label)
    except Exception as error:  # each codec has errors of its own
        raise damaged(label, error) from error


def _unpack(path: Path, label: str, cache: Path | None) -> list[tuple[Path, str]]:
    """Return the path and the name of each gridded member of a zip, as the Copernicus store sends them."""
    with open_zip(path, label) as archive:
        members = gridded_members(archive)
        _check_size(members, path, label)
        return [(_unpacked(archive, member, label, cache), member.filename) for member in members]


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
