"""Write NetCDF with the compression done outside the library, on any thread.

The library compresses on one thread, and that takes longer than the whole computation. Here each step is
one chunk, deflated as HDF5's own filter expects, so any netCDF-4 reader opens it.
Only h5py can store a finished chunk. It brings an HDF5 of its own, which may clash with netCDF4's, and
then netCDF4 does the work alone.
"""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np
import xarray as xr

from grids.formats.netcdf_thread import on_netcdf_thread
from regional.output.deflate import compress, expand
from regional.output.gis import write_band_names

# For each variable, one compressed chunk for each step along its first dimension.
Chunks = Mapping[str, Sequence[bytes]]


@dataclass(frozen=True)
class ChunkedLayout:
    """A file of float32 variables on three `dimensions`."""

    coordinates: xr.Dataset
    dimensions: tuple[str, ...]
    variables: Mapping[str, Mapping[str, str]]  # the attributes of each


class ChunkedFile:
    """A new file, to which steps are appended."""

    @on_netcdf_thread
    def __init__(self, path: Path, layout: ChunkedLayout) -> None:
        self._path = path
        self._shape = tuple(layout.coordinates.sizes[name] for name in layout.dimensions[1:])
        self._written = dict.fromkeys(layout.variables, 0)
        with netCDF4.Dataset(path, "w") as file:
            _store(file, layout.coordinates)
            for name, attributes in layout.variables.items():
                chunk = (1, *self._shape)
                variable = file.createVariable(
                    name, "f4", layout.dimensions, "zlib", complevel=1, shuffle=False, chunksizes=chunk
                )
                variable.setncatts(attributes)
        try:
            import h5py

            self._file: Any = h5py.File(path, "r+")
            self._direct = {name: self._file[name].id for name in layout.variables}
        except Exception as error:  # a clash shows as any kind of error, on import or on first use
            self._do_without_h5py(error)

    @on_netcdf_thread
    def append(self, chunks: Chunks) -> None:
        for name, steps in chunks.items():
            for chunk in steps:
                self._write(name, self._written[name], chunk)
                self._written[name] += 1

    def _write(self, name: str, step: int, chunk: bytes) -> None:
        if self._direct:
            try:
                return self._direct[name].write_direct_chunk((step, 0, 0), chunk)
            except Exception as error:
                if any(self._written.values()):  # h5py works, so the disk is at fault
                    raise
                self._do_without_h5py(error)
        self._file[name][step] = expand(chunk).reshape(self._shape)
        return None

    def _do_without_h5py(self, error: Exception) -> None:
        self._close_quietly()
        self._file, self._direct = netCDF4.Dataset(self._path, "a"), {}
        warnings.warn(f"h5py fails here ({error}), so NetCDF is written more slowly.", stacklevel=2)

    def __enter__(self) -> Self:
        return self

    @on_netcdf_thread
    def __exit__(self, failure: object, *_: object) -> None:
        if failure:
            self._close_quietly()  # on a full disk closing fails too, and would hide the cause
        else:
            self._file.close()

    def _close_quietly(self) -> None:
        with suppress(Exception):
            self._file.close()


def write_fields(path: Path, dataset: xr.Dataset, names: Sequence[str]) -> None:
    """Write a dataset whose variables `names` share three dimensions, of which the first has labels."""
    attributes = {name: dataset[name].attrs for name in names}
    layout = ChunkedLayout(dataset.drop_vars(names), tuple(map(str, dataset[names[0]].dims)), attributes)
    with ChunkedFile(path, layout) as file:
        file.append({name: [compress(step) for step in dataset[name].values] for name in names})
    labelled = layout.dimensions[0]
    write_band_names(path, names, labelled, dataset[labelled].values.tolist())


@on_netcdf_thread
def write_dataset(path: Path, dataset: xr.Dataset) -> None:
    """Write a dataset of numbers and text, not compressed."""
    with netCDF4.Dataset(path, "w") as file:
        _store(file, dataset)


def _store(file: netCDF4.Dataset, dataset: xr.Dataset) -> None:
    """Write what `to_netcdf` would. That first imports Dask's cluster code, wherever it is installed."""
    for dimension, size in dataset.sizes.items():
        file.createDimension(str(dimension), size)
    auxiliary = {
        str(name): set(each.dims) for name, each in dataset.coords.items() if name not in dataset.dims
    }
    unclaimed = set(auxiliary)
    for name, variable in dataset.variables.items():
        values, dimensions, attributes = variable.values, tuple(map(str, variable.dims)), dict(variable.attrs)
        if name in dataset.data_vars and variable.encoding.get("coordinates", True):
            if own := sorted(other for other, its in auxiliary.items() if its <= set(dimensions)):
                attributes.setdefault("coordinates", " ".join(own))
            unclaimed.difference_update(attributes.get("coordinates", "").split())
        if values.dtype.kind in "OU":
            # Characters, which GDAL and CF checkers accept and xarray opens as an index.
            values = np.char.encode(values.astype(str), "utf-8")[..., None].view("S1")
            dimensions, attributes["_Encoding"] = (*dimensions, f"string{values.shape[-1]}"), "utf-8"
            if dimensions[-1] not in file.dimensions:
                file.createDimension(dimensions[-1], values.shape[-1])
        fill = variable.encoding.get("_FillValue", np.nan if values.dtype.kind == "f" else None)
        packing = {key: variable.encoding[key] for key in ("zlib", "chunksizes") if key in variable.encoding}
        stored = file.createVariable(
            str(name), values.dtype, dimensions, fill_value=fill, complevel=1, **packing
        )
        stored[...] = values
        stored.setncatts(attributes)
    file.setncatts(dataset.attrs | ({"coordinates": " ".join(sorted(unclaimed))} if unclaimed else {}))
