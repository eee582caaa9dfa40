"""Say what a run was made from: its settings as plain values, and a checksum of each input."""

import hashlib
import os
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel

from grids.formats.netcdf_thread import on_netcdf_thread
from regional.inputs import Inputs
from regional.output.staging import crc32_of
from regional.settings import Settings, grid_file

# SHA-256 of a larger file would hold up the run. CRC-32 goes as fast as the disk.
MAX_SHA256_BYTES = 50_000_000
SINGLE_FILES = ("counties", "facilities", "surrogate", "mix", "models", "archetypes")


class Fingerprint(NamedTuple):
    path: str
    bytes: int
    checksum: str


def describe_settings(settings: Settings) -> dict[str, Any]:
    return {key: _plain(value) for key, value in settings}


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Path | date):
        return str(value)
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, str | int | float | None) else f"<{type(value).__name__}>"


def input_sources(inputs: Inputs) -> list[Any]:
    """Return every file that the run read, and every table or array that it was given."""
    settings = inputs.settings
    given = [*settings.census, *settings.earlier_census, *settings.weather, settings.grid]
    files = [*inputs.census.files, *inputs.weather.files, *settings.scenario]
    files += [getattr(settings, key) for key in SINGLE_FILES]
    if isinstance(settings.grid, str | os.PathLike):
        files.append(grid_file(str(settings.grid)))
    paths = [each for each in files if isinstance(each, Path)]
    paths += [part for path in paths if path.suffix.lower() == ".shp" for part in _shapefile_parts(path)]
    objects = [each for each in given + files if isinstance(each, pd.DataFrame | xr.Dataset | xr.DataArray)]
    return [*dict.fromkeys(path.absolute() for path in paths), *objects]


def _shapefile_parts(path: Path) -> list[Path]:
    return [part for part in map(path.with_suffix, (".dbf", ".prj")) if part.exists()]


def fingerprint(source: Path | pd.DataFrame | xr.Dataset | xr.DataArray) -> Fingerprint:
    if isinstance(source, Path):
        return _of_files(source)
    digest = hashlib.sha256()
    if isinstance(source, pd.DataFrame):
        text = source.to_csv(index=False).encode()
        return Fingerprint(_plain(source), len(text), f"sha256:{hashlib.sha256(text).hexdigest()}")
    dataset = source.to_dataset(name="values") if isinstance(source, xr.DataArray) else source
    for name, variable in sorted(dataset.variables.items(), key=lambda item: str(item[0])):
        digest.update(repr((name, variable.dims, variable.shape, variable.attrs.get("units"))).encode())
        variable = variable if variable.ndim else variable.set_dims("one")
        step = max(1, 10**7 * len(variable) // max(variable.size, 1))  # the array may not fit in memory
        for start in range(0, len(variable), step):
            values = on_netcdf_thread(variable[start : start + step].to_numpy)()  # it may still be in a file
            digest.update(values.astype(str).tobytes() if values.dtype == object else values.tobytes())
    return Fingerprint(_plain(source), source.nbytes, f"sha256:{digest.hexdigest()}")


def _of_files(path: Path) -> Fingerprint:
    """A folder, such as a Zarr store, counts as its files joined in the order of their names."""
    files = sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
    size = sum(file.stat().st_size for file in files)
    if size > MAX_SHA256_BYTES:
        return Fingerprint(str(path), size, f"crc32:{crc32_of(*files):08x}")
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as opened:
            hashlib.file_digest(opened, lambda: digest)
    return Fingerprint(str(path), size, f"sha256:{digest.hexdigest()}")
