"""Raster surrogates: the sum of a raster over each county's part of each cell, read window by window."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
import shapely
import xarray as xr

from grids.allocation.coverage import Rings, covered_runs
from grids.allocation.land_cover import check_weights, stated_classes
from grids.allocation.regrid import cell_outlines
from grids.allocation.weights import LONGEST_SEGMENT_DEGREES, Weights, projected
from grids.errors import GridError
from grids.formats.cf import Data, axes, grid_of
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.formats.rasters import grid_of_raster, opened
from grids.grid import Grid

WINDOW_PIXELS = 2_000_000
SAMPLE_WINDOWS, SAMPLE_PIXELS = 16, 64  # along each axis


@dataclass(frozen=True)
class RasterSurrogate:
    """Its file is open only while `amounts` runs."""

    given: Path | xr.DataArray
    files: tuple[Path, ...]
    label: str
    grid: Grid
    rows: np.ndarray  # for each row of `grid`, the row of the raster as it is stored
    columns: np.ndarray
    classes: tuple[int, ...]
    warnings: tuple[str, ...]

    doubt = "has values for under half of {}, and puts all the animals in that part"

    def amounts(
        self, area: Weights, shapes: np.ndarray, fips: np.ndarray, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        with _opened(self.given) as data:
            return self._amounts(_pixels(data, self.label)[0], area, shapes, grid)

    def _amounts(
        self, values: xr.Variable, area: Weights, shapes: np.ndarray, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        amount, outside = np.zeros(area.site.size), np.zeros(len(shapes))
        doubtful = np.zeros(len(shapes), bool)
        starts = np.searchsorted(area.site, np.arange(len(shapes) + 1))
        extent = shapely.box(0, 0, *self.grid.shape[::-1])
        # One county at a time, so that only its window is read.
        for site in np.flatnonzero(area.inside > 0):
            longitude = shapes[site].representative_point().x
            dense = shapely.segmentize(shapes[site], LONGEST_SEGMENT_DEGREES)
            county = self._in_pixels(dense, longitude)
            if not np.isfinite(shapely.bounds(county)).all():
                continue
            county = shapely.make_valid(county, method="structure", keep_collapsed=False)
            if county.intersection(extent).area <= county.area / 2:
                continue  # the sliver along the raster's edge does not stand for the county
            span = slice(starts[site], starts[site + 1])
            outlines = np.stack(cell_outlines(grid, area.cell[span]), axis=-1)
            cells = self._in_pixels(shapely.polygons(outlines), longitude)
            pieces, shares = _cut(county, cells), area.share[span]
            if area.inside[site] < 1:
                pieces = np.append(pieces, county.difference(shapely.union_all(cells)))
                shares = np.append(shares, 1 - area.inside[site])
            sums, valid_pixels = self._sums(values, pieces)
            if self.classes:  # pixels of land cover count by their area on the ground
                sums *= shares / shapely.area(pieces).clip(min=1e-300)
            amount[span], outside[site] = sums[: len(cells)], sums[len(cells) :].sum()
            doubtful[site] = valid_pixels < county.area / 2
        sites = np.append(area.site, np.arange(len(shapes)))
        return sites, np.append(area.cell, np.full(len(shapes), -1)), np.append(amount, outside), doubtful

    def _in_pixels(self, shapes: np.ndarray, longitude: float) -> np.ndarray:
        origin = np.array([self.grid.x_edges[0], self.grid.y_edges[0]])
        pixel = np.array([np.ptp(self.grid.x_edges), np.ptp(self.grid.y_edges)]) / self.grid.shape[::-1]
        # Rounded, so that a border along the pixels' edge takes no trace of the neighbour's weight.
        return shapely.transform(
            projected(shapes, self.grid, longitude), lambda points: ((points - origin) / pixel).round(7)
        )

    def _sums(self, values: xr.Variable, pieces: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the raster's sum over each piece, and the number of pixels with a value under all."""
        solid = np.flatnonzero(shapely.area(pieces) > 0)
        rings = Rings.of(pieces[solid])
        x_edges, y_edges = (np.arange(np.floor(v.min()), np.floor(v.max()) + 2) for v in (rings.x, rings.y))
        runs = covered_runs(rings, x_edges, y_edges)
        row, first = runs.row + int(y_edges[0]), runs.column + int(x_edges[0])
        # Each run is its first pixel and then the rest, of which only what lies on the raster counts.
        ends = np.stack([first, first + 1, first + runs.length]).clip(0, self.grid.shape[1])
        cover = np.stack([np.where(runs.first_area > 1e-7, runs.first_area, 0), runs.height])

        left, right = ends.min(), ends.max()
        bottom, top = max(row.min(), 0), min(row.max() + 1, self.grid.shape[0])
        step = max(WINDOW_PIXELS // (right - left), 1)
        sums, valid_pixels = np.zeros(row.size), 0.0
        for start in range(bottom, top, step):
            rows = slice(start, min(start + step, top))
            here = np.flatnonzero((row >= rows.start) & (row < rows.stop))
            weights, valid = self.read(values, rows, slice(left, right))
            place = row[here] - start, ends[:, here] - left
            sums[here] = (cover[:, here] * _between(weights, *place)).sum(axis=0)
            counts = np.diff(place[1], axis=0) if valid.all() else _between(valid, *place)
            valid_pixels += (cover[:, here] * counts).sum()
        return np.bincount(solid[runs.site], sums, minlength=len(pieces)), valid_pixels

    @on_netcdf_thread
    def read(self, values: xr.Variable, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        """Return the weights of a window of `grid`, and where it has values."""
        j, i = self.rows[rows], self.columns[columns]
        stored = _window(values, slice(j.min(), j.max() + 1), slice(i.min(), i.max() + 1), self.label)
        stored = stored[j - j.min()]
        if (np.diff(i) != 1).any():
            stored = stored.take(i - i.min(), axis=1)
        missing = _missing(stored, values)
        if self.classes:
            return np.isin(stored, self.classes) & ~missing, ~missing
        weights = np.where(missing, 0, stored)
        if (wrong := weights[(weights < 0) | (weights > 1e30)]).size:
            raise GridError(
                f"{self.label} holds the weight {wrong[0]:g}. Weights cannot be negative or endless; if it "
                "means 'no data', declare it so, as with gdal_translate -a_nodata."
            )
        return weights, ~missing


def _window(values: xr.Variable, rows: slice, columns: slice, label: str) -> np.ndarray:
    try:
        return values[rows, columns].values
    except (OSError, RuntimeError) as error:
        raise GridError(f"{label} is damaged or cut short ({error}). Copy it again.") from error


def _missing(stored: np.ndarray, values: xr.Variable) -> np.ndarray:
    return np.isnan(stored) | (stored == values.attrs.get("_FillValue", np.nan))


def _sample(values: xr.Variable, label: str) -> np.ndarray:
    """Return the values of a small raster, or those of a lattice of windows over a large one."""

    def along(size: int) -> list[slice]:
        if size <= SAMPLE_WINDOWS * SAMPLE_PIXELS:
            return [slice(None)]
        starts = np.linspace(0, size - SAMPLE_PIXELS, SAMPLE_WINDOWS, dtype=int).tolist()
        return [slice(start, start + SAMPLE_PIXELS) for start in starts]

    windows = product(*map(along, values.shape))
    stored = np.concatenate([_window(values, rows, columns, label).ravel() for rows, columns in windows])
    return stored[np.isfinite(stored) & ~_missing(stored, values)]


def _between(values: np.ndarray, row: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Sum `values` along each row from one of its `ends` (3, runs) up to the next."""
    running = np.zeros((values.shape[0], values.shape[1] + 1), np.int32 if values.dtype == bool else float)
    np.cumsum(values, axis=1, dtype=running.dtype, out=running[:, 1:])
    return np.diff(running[row, ends], axis=0)


def _cut(county: shapely.Geometry, cells: np.ndarray) -> np.ndarray:
    shapely.prepare(county)
    pieces, edge = cells.copy(), ~shapely.contains_properly(county, cells)
    parts = shapely.intersection(county, cells[edge])
    mixed = shapely.get_type_id(parts) == shapely.GeometryType.GEOMETRYCOLLECTION
    parts[mixed] = shapely.buffer(parts[mixed], 0)  # drops the lines and points where outlines only touch
    pieces[edge] = parts
    return pieces


@on_netcdf_thread
def read_raster(given: Path | xr.DataArray, classes: tuple[int, ...], is_weights: bool) -> RasterSurrogate:
    """Check a raster and find its grid. Unless the user has said what it holds, a sample of it is read."""
    label = str(given) if isinstance(given, Path) else "the surrogate raster"
    files: tuple[Path, ...] = (given,) if isinstance(given, Path) else ()
    stated = None
    with _opened(given) as data:
        if isinstance(given, Path) and isinstance(data, xr.DataArray):
            grid = grid_of_raster(data, label)
            with rasterio.open(given) as raster:
                files = tuple(path for path in map(Path, raster.files) if path.is_file())
                stated = stated_classes(raster)
        else:
            grid = grid_of(data, label)
        values, x, y = _pixels(data, label)
        stated = stated or next(
            (key for key in ("flag_values", "flag_meanings") if key in values.attrs), None
        )
        warnings = () if classes or is_weights else check_weights(_sample(values, label), stated, label)
    if any(np.ptp(np.diff(edges)) > 1e-2 * np.diff(edges).min() for edges in (grid.x_edges, grid.y_edges)):
        raise GridError(f"{label} has pixels of uneven size. Resample it to even ones.")
    columns = np.unique(grid.project(x, 0)[0] if grid.is_geographic else x, return_index=True)[1]
    return RasterSurrogate(given, files, label, grid, np.argsort(y), columns, classes, warnings)


def _opened(given: Path | xr.DataArray) -> AbstractContextManager[Data]:
    return opened(given) if isinstance(given, Path) else nullcontext(given)


@on_netcdf_thread
def _pixels(data: Data, label: str) -> tuple[xr.Variable, np.ndarray, np.ndarray]:
    """Return the one field, still unread, as (y, x) in the order of the file, and its x and y."""
    x, y, _ = axes(data, label)
    if isinstance(data, xr.Dataset):
        names = [str(name) for name, field in data.data_vars.items() if {*x.dims, *y.dims} <= set(field.dims)]
        if len(names) != 1:
            raise GridError(
                f"{label} has {len(names)} gridded variables ({', '.join(names)}). Save the one that you "
                "mean in a file of its own."
            )
        data = data[names[0]]
    if data.size > x.size * y.size:
        raise GridError(
            f"{label} has several bands or times. Save the one that you mean as a raster of its own."
        )
    values = data.variable.squeeze([name for name in data.dims if name not in x.dims + y.dims])
    return values.transpose(*y.dims, *x.dims), x.values, y.values
