"""A finished run's folder, opened for reading."""

import shutil
from functools import cached_property
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any, Self

import geopandas as gpd
import pandas as pd
import xarray as xr

from grids.filenames import for_libraries, on_disk
from grids.formats.cf import without_corners
from grids.formats.netcdf_thread import on_netcdf_thread
from regional.errors import InputError
from regional.output.record import RECORD, Record, read_plain_record, typed_record
from regional.output.staging import recover, staged, written
from regional.paths import user_path
from regional.vocabulary import BASELINE

PARTS = "emissions"  # the folder that a cluster writes in place of emissions.nc
USUAL_FILES = (
    *("emissions.nc", f"{PARTS}/part-*.nc", "totals.nc", "counties.nc", "factors.nc", "counties.gpkg"),
    *("counties.csv", "nitrogen.csv", "uncertainty.csv", "variance.csv", "report.html", "maps/*.png", RECORD),
    "totals.nc.aux.xml",
)


def part_name(number: int) -> str:
    return f"part-{number:05}.nc"


class Inventory:
    """The result of a run. Get one from ``run`` or ``open_inventory``.

    The NetCDF files are xarray Datasets, the CSV files are DataFrames, and ``counties`` is a GeoDataFrame.

    Each file is opened when you first ask for it, and the xarray objects read their values only when those
    are used. Call ``load()`` on one that must outlast a new run into the same folder. Asking for a file that
    is missing, damaged or replaced by another run raises ``ValueError``. A ``with`` block closes the files
    at its end.

    Attributes
    ----------
    folder : pathlib.Path
        The folder that holds the files.
    record : dict
        The content of ``run.json``. Warnings about the result are in ``record["warnings"]``.
    scenarios : dict of str to Inventory
        A run with scenarios is its baseline, and has the scenarios here by name. Otherwise this is empty.
    """

    def __init__(self, folder: Path, record: dict[str, Any]) -> None:
        self.folder = folder
        self.record = record
        self._typed = typed_record(record, folder)
        self.scenarios: dict[str, Inventory] = {}
        self._temporary: object = None  # keeps the folder of a run that was given no `out`

    @property
    def name(self) -> str:
        """The scenario's name, or ``"baseline"``."""
        return self._typed.name

    @cached_property
    def grid(self) -> xr.Dataset:
        """Each pollutant on (time, row, column) in kg m-2 s-1, from ``emissions.nc``."""
        if not self._typed.parts:
            return self._dataset("emissions.nc")
        parts = [self._dataset(f"{PARTS}/{part_name(number)}") for number in range(self._typed.parts)]
        try:
            lazy = [part.chunk({"time": 1}) for part in parts]
        except ImportError as error:
            raise InputError(
                f"{self.folder} was written by a cluster. Install afo-regional[distributed] to read it."
            ) from error
        whole = xr.concat(lazy, "time", data_vars="minimal", coords="minimal", compat="override")
        whole.set_close(lambda: _close(*parts))
        return whole

    @cached_property
    def totals(self) -> xr.Dataset:
        """Each pollutant on (animal, row, column) in kg per cell over the period, from ``totals.nc``."""
        return self._dataset("totals.nc")

    @cached_property
    def county_series(self) -> xr.Dataset:
        """Each pollutant on (time, county, animal) in kg per step, from ``counties.nc``."""
        return self._dataset("counties.nc")

    @cached_property
    def factors(self) -> xr.Dataset:
        """Each county's head, places, rate per place and kg, and all kg by step, from ``factors.nc``."""
        return self._dataset("factors.nc")

    @cached_property
    def counties(self) -> gpd.GeoDataFrame:
        """Each county's shape, head, and total kg by pollutant and animal, from ``counties.gpkg``."""
        return self._read("counties.gpkg", gpd.read_file, layer="counties")

    @cached_property
    def sources(self) -> pd.DataFrame:
        """The kg over the period by county, animal, source and pollutant, from ``counties.csv``."""
        return self._table("counties.csv")

    @cached_property
    def nitrogen(self) -> pd.DataFrame | None:
        """Where the excreted nitrogen went, from ``nitrogen.csv``. It is None unless the scope is "all"."""
        return self._table("nitrogen.csv") if self._typed.scope.follows_nitrogen else None

    @cached_property
    def uncertainty(self) -> pd.DataFrame | None:
        """The 95 % intervals, from ``uncertainty.csv``. It is None if the run drew none."""
        return self._table("uncertainty.csv") if self._typed.draws else None

    @cached_property
    def variance(self) -> pd.DataFrame | None:
        """Each input's share of the variance, from ``variance.csv``. It is None without intervals."""
        return self._table("variance.csv") if self._typed.draws else None

    def write(self, folder: Path | str) -> None:
        """Copy every file that the run wrote, scenarios included.

        Any other file that lies beside one of them is copied too, except hidden files, the run's inputs,
        and files that the destination already has.

        Parameters
        ----------
        folder : path
            The folder to copy into. An earlier run there is replaced.

        Raises
        ------
        ValueError
            If another run has replaced this one, or if the copy would replace the run that this is part of.
        """
        folder = user_path(folder)
        if folder.resolve() in (self.folder.resolve(), self.scenarios and self.folder.resolve().parent):
            return
        if folder.resolve() == self.folder.resolve().parent and (folder / BASELINE / RECORD).exists():
            raise InputError(f"{folder} holds this run and its siblings, which would be lost. Name another.")
        root = self.folder.parent if self.scenarios else self.folder
        own, others = [], []
        for inventory in (self, *self.scenarios.values()):
            inventory._check_unchanged()
            files = _own_files(inventory.folder)
            own += files
            others += _files_beside(files, inventory._typed)
        with staged(folder, "run") as draft:
            for file in own:
                _copy(file, draft / file.relative_to(root))
        # These may be the user's, so they replace nothing, and no later run removes them.
        for file in others:
            if not (copy := folder / file.relative_to(root)).exists():
                _copy(file, copy)

    def close(self) -> None:
        """Release the files. They are opened again if asked for."""
        opened = (vars(self).pop(name, None) for name in ("grid", "totals", "county_series", "factors"))
        _close(*opened, *self.scenarios.values())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        period = self._typed.period
        return f"<Inventory {self.name!r}, {period.start} to {period.end}, in {self.folder}>"

    def _dataset(self, name: str) -> xr.Dataset:
        opened = self._read(name, on_netcdf_thread(xr.open_dataset), engine="netcdf4", cache=False)
        return without_corners(opened)  # their dimension would repeat each cell in `to_dataframe`

    def _table(self, name: str) -> pd.DataFrame:
        return self._read(name, pd.read_csv, dtype={"fips": str, "area": str})

    def _read(self, name: str, reader: Any, **options: Any) -> Any:
        self._check_unchanged()
        try:
            return reader(for_libraries(self.folder) / name, **options)
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{self.folder / name} is missing or damaged ({error}). Restore it, or run again."
            ) from error

    def _check_unchanged(self) -> None:
        """Files open late, so a second run into the folder could pass its numbers off as this one's."""
        if read_plain_record(self.folder) != self.record:
            raise InputError(f"{self.folder} has been replaced by another run. Open it again.")


def open_inventory(folder: Path | str) -> Inventory:
    """Open the folder that a run wrote.

    Parameters
    ----------
    folder : path
        The run's ``out``, or the subfolder of one of its scenarios.

    Returns
    -------
    Inventory
        The run. A folder with scenarios opens as its baseline, with the others in ``scenarios``.

    Raises
    ------
    ValueError
        If the folder holds no run, or one that this release cannot read.
    """
    folder = user_path(folder).absolute()
    recover(folder)
    if (folder / RECORD).exists() or not (folder / BASELINE / RECORD).exists():
        return Inventory(folder, read_plain_record(folder))
    baseline = open_inventory(folder / BASELINE)
    names = (Path(on_disk(name)).name for name in record_of(baseline).scenario_folders)
    scenarios = (open_inventory(folder / name) for name in names)
    baseline.scenarios = {scenario.name: scenario for scenario in scenarios}
    return baseline


def open_temporary(folder: TemporaryDirectory) -> Inventory:
    """Open a run whose folder lasts only as long as its baseline or any of its scenarios."""
    inventory = open_inventory(folder.name)
    for each in (inventory, *inventory.scenarios.values()):
        each._temporary = folder
    return inventory


def is_temporary(inventory: Inventory) -> bool:
    return inventory._temporary is not None


def record_of(inventory: Inventory) -> Record:
    """Return the record with its types. `Inventory.record` is the plain dictionary that users get."""
    return inventory._typed


def _own_files(folder: Path) -> list[Path]:
    """Return what the run wrote, by its manifest. A folder that was copied by hand may have lost that."""
    listed = (out / name for out in (folder, folder.parent) for name in written(out, "run"))
    files = [path for path in listed if path.is_relative_to(folder) and path.is_file()]
    return files if folder / RECORD in files else [path for name in USUAL_FILES for path in folder.glob(name)]


def _files_beside(own: list[Path], record: Record) -> list[Path]:
    """Return the other files in their folders, but for hidden ones and the run's inputs."""
    inputs = {PureWindowsPath(each.path).name for each in record.inputs}
    beside = {path for folder in {file.parent for file in own} for path in folder.glob("[!.]*")}
    return [path for path in sorted(beside.difference(own)) if path.is_file() and path.name not in inputs]


def _copy(file: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, copy)


@on_netcdf_thread
def _close(*things: Any) -> None:
    for thing in things:
        if thing is not None:
            thing.close()
