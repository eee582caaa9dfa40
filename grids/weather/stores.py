"""Undecoded arrays from a NetCDF file or an xarray dataset, behind one small interface.

Files are read with netCDF4 itself: xarray's decoding costs more than all the arithmetic on the values.
"""

from __future__ import annotations

import uuid
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from grids.errors import GridError, damaged
from grids.formats.cf import Header, Variable, header_of
from grids.formats.netcdf_thread import on_netcdf_thread

MAX_OPEN_FILES = 16
_open_files: OrderedDict[str, netCDF4.Dataset] = OrderedDict()  # the least recently used first


@dataclass(frozen=True)
class NetcdfStore:
    """A file that is opened when needed, so that it can be pickled and thousands can be in use."""

    path: Path
    label: str
    token: str = field(default_factory=lambda: uuid.uuid4().hex)  # a rewritten file gets no stale handle

    @on_netcdf_thread
    def header(self) -> Header:
        with self._opened() as dataset:
            variables = {}
            for name, array in dataset.variables.items():
                chunking = array.chunking()
                chunks = tuple(chunking) if isinstance(chunking, list) else None
                kind = getattr(array.dtype, "kind", "U")
                variables[name] = Variable(name, array.dimensions, array.shape, kind, array.__dict__, chunks)
            return Header(dataset.__dict__, variables)

    @on_netcdf_thread
    def read(self, name: str, index: Any = ...) -> np.ndarray:
        with self._opened() as dataset:
            return np.asarray(dataset.variables[name][index])

    def is_packed(self, variable: Variable) -> bool:
        return "scale_factor" in variable.attributes and variable.kind in "iu"

    @on_netcdf_thread
    def close(self) -> None:
        if self.token in _open_files:
            _open_files.pop(self.token).close()

    @contextmanager
    def _opened(self) -> Iterator[netCDF4.Dataset]:
        try:
            if self.token not in _open_files:
                if len(_open_files) >= MAX_OPEN_FILES:
                    _open_files.popitem(last=False)[1].close()
                _open_files[self.token] = _open_undecoded(self.path)
            _open_files.move_to_end(self.token)
            yield _open_files[self.token]
        except (FileNotFoundError, PermissionError) as error:
            raise GridError(
                f"{self.label}: cannot be opened ({error.strerror}). The file must stay readable at "
                f"{self.path} during the run, on every machine that takes part."
            ) from error
        except (OSError, RuntimeError, IndexError, KeyError, AttributeError, UnicodeError) as error:
            raise damaged(self.label, getattr(error, "strerror", None) or error) from error


@dataclass(frozen=True, eq=False)
class XarrayStore:
    """A user's dataset, or GRIB or Zarr opened lazily. The dataset is never changed."""

    dataset: xr.Dataset
    label: str

    def header(self) -> Header:
        return header_of(self.dataset)

    @on_netcdf_thread
    def read(self, name: str, index: Any = ...) -> np.ndarray:
        try:
            return np.asarray(self.dataset.variables[name][index].values)
        except MemoryError:
            raise
        except Exception as error:  # each backend and codec has errors of its own
            raise damaged(self.label, error) from error

    def is_packed(self, variable: Variable) -> bool:
        """Tell whether it is packed, or was in the file that xarray decoded it from."""
        stored = self.dataset.variables[variable.name].encoding
        kind = np.dtype(stored["dtype"]).kind if "dtype" in stored else variable.kind
        return "scale_factor" in {*stored, *variable.attributes} and kind in "iu"

    def close(self) -> None:
        """Leave a user's dataset open. GRIB and Zarr hold no handle between reads."""


Store = NetcdfStore | XarrayStore


def _open_undecoded(path: Path) -> netCDF4.Dataset:
    # Whole chunks are read once and kept by `values.Slabs`, so the library's cache would only take memory.
    default = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(2**20)
    try:
        dataset = netCDF4.Dataset(path)
    finally:
        netCDF4.set_chunk_cache(*default)
    dataset.set_auto_maskandscale(False)
    dataset.set_auto_chartostring(False)
    return dataset
