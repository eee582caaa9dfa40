"""From what the user points at (files, folders, globs, datasets) to stores. Content tells the format."""

from __future__ import annotations

import glob
import importlib
import os
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from grids.errors import GridError
from grids.weather.archives import unpack
from grids.weather.classic import check_complete
from grids.weather.stores import NetcdfStore, Store, XarrayStore, damaged

if TYPE_CHECKING:
    import xarray as xr

MAX_FILES = 200_000

_SIGNATURES = {b"CDF": "classic", b"\x89HDF": "hdf5", b"PK": "zip", b"GRIB": "grib"}
_SUFFIXES = frozenset({".nc", ".nc3", ".nc4", ".ncf", ".cdf", ".netcdf", ".grib", ".grib2", ".grb", ".grb2"})
_UNFINISHED = frozenset({".part", ".partial", ".crdownload", ".download", ".tmp"})
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")


def find_stores(
    sources: Sequence[Path | str | xr.Dataset], cache: Path | None
) -> Iterator[tuple[Store, Path | None]]:
    """Yield each store, with the absolute path of the user's file or Zarr folder that holds it."""
    seen = set()
    for number, source in enumerate(sources, start=1):
        if not isinstance(source, Path | str):
            label = "weather dataset" + (f" {number}" if len(sources) > 1 else "")
            yield XarrayStore(_as_dataset(source, label), label), None
            continue
        try:
            for path in _expand(source):
                if (absolute := path.resolve()) not in seen:
                    seen.add(absolute)
                    yield from ((store, absolute) for store in _stores(absolute, str(path), cache))
        except OSError as error:
            raise GridError(
                f"{error.filename or source}: cannot be read ({error.strerror or error}). "
                "Check the path and its permissions."
            ) from error


def _as_dataset(source: object, label: str) -> xr.Dataset:
    import xarray as xr

    if isinstance(source, xr.DataArray) and source.name is not None:
        return source.to_dataset()
    if not isinstance(source, xr.Dataset):
        raise GridError(f"{label}: give a path, an xarray Dataset or a DataArray that has a name.")
    return source


def _expand(source: Path | str) -> list[Path]:
    path = Path(os.path.expanduser(source))
    if path.exists():
        found = list(_walk(path)) if path.is_dir() else [path]
    else:
        matches = sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207 (the pattern may be absolute)
        if not matches:
            raise GridError(f"{source}: no such weather file or folder. Check the path.")
        found = [file for match in matches for file in _walk(Path(match))]
    if not found:
        raise GridError(f"{source}: holds no NetCDF, GRIB or Zarr weather. Check the path.")
    if len(found) > MAX_FILES:
        raise GridError(f"{source}: holds over {MAX_FILES:,} files. Run fewer years at a time.")
    return found


def _walk(path: Path) -> Iterator[Path]:
    """Yield what is, or is named as, a weather file. Notes, hidden files and part downloads are left."""
    if _is_zarr(path):
        yield path
    elif path.is_dir():
        for entry in sorted(path.iterdir()):
            loops = entry.is_symlink() and path.resolve().is_relative_to(entry.resolve())
            if not entry.name.startswith(".") and not loops:
                yield from _walk(entry)
    elif path.suffix.lower() in _SUFFIXES or (path.suffix.lower() not in _UNFINISHED and _format(path)):
        yield path


def _is_zarr(path: Path) -> bool:
    return path.is_dir() and any((path / mark).exists() for mark in _ZARR_MARKS)


def _format(path: Path) -> str | None:
    if not path.is_file():  # opening a pipe would wait for ever
        return None
    with path.open("rb") as stream:
        start = stream.read(4)
    return next((name for signature, name in _SIGNATURES.items() if start.startswith(signature)), None)


def _stores(path: Path, label: str, cache: Path | None, *, member: bool = False) -> list[Store]:
    if path.is_dir():
        return [_open_zarr(path, label)]
    kind = _format(path)
    if kind == "zip" and not member:
        return [
            store
            for file, name in unpack(path, label, _SUFFIXES, cache)
            for store in _stores(file, f"{label} ({name})", cache, member=True)
        ]
    if kind == "grib":
        return _open_grib(path, label)
    if kind == "classic":
        check_complete(path, label)
    elif kind != "hdf5":
        state = "is not NetCDF, GRIB or a zip of them" if path.stat().st_size else "is empty"
        raise GridError(
            f"{label}: the file {state}. Give gridded weather in one of those formats; unpack a .gz or .tar "
            "first, and repeat a download that failed."
        )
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
    import xarray as xr

    _extra("zarr", "zarr", label)
    try:
        with warnings.catch_warnings(action="ignore"):  # advice on consolidating metadata
            return XarrayStore(xr.open_dataset(path, engine="zarr", decode_cf=False, cache=False), label)
    except Exception as error:  # each codec has errors of its own
        raise damaged(label, error) from error


def _open_grib(path: Path, label: str) -> list[Store]:
    cfgrib = _extra("cfgrib", "grib", label)
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 4096, 0))
        if not stream.read().rstrip(b"\0\r\n").endswith(b"7777"):
            raise damaged(label, "its last message has no end")
    try:
        # No index file is left beside the user's data, and forecast steps are laid on one time axis.
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
            options = {"indexpath": str(Path(scratch) / "{short_hash}.idx"), "time_dims": ("valid_time",)}
            datasets = cfgrib.open_datasets(str(path), backend_kwargs=options, cache=False)
    except Exception as error:  # ecCodes has a class for each of its codes
        raise damaged(label, error) from error
    return [XarrayStore(dataset, label) for dataset in datasets]
