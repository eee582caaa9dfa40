"""Raster surrogates: the sum of a raster over each county's part of each cell, read window by window."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
import shapely
import xarray as xr

from grids.allocation.coverage import Rings, covered_runs
from grids.allocation.regrid import cell_outlines
from grids.allocation.weights import LONGEST_SEGMENT_DEGREES, Weights, projected
from grids.errors import GridError
from grids.formats.cf import axes, grid_of
from grids.formats.rasters import grid_of_raster, is_netcdf, open_netcdf, open_raster
from grids.grid import Grid

WINDOW_PIXELS = 2_000_000


@dataclass(frozen=True)
class RasterSurrogate:
    label: str
    values: xr.Variable  # (y, x), lazy, in the order of the file
    grid: Grid
    rows: np.ndarray  # for each row of `grid`, the row of `values`
    columns: np.ndarray
    classes: tuple[int, ...]

    doubt = "has values for under half of {}, and puts all the animals in that part"

    def amounts(
        self, area: Weights, shapes: np.ndarray, fips: np.ndarray, grid: Grid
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
            sums, valid_pixels = self._sums(pieces)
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

    def _sums(self, pieces: np.ndarray) -> tuple[np.ndarray, float]:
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
            weights, valid = self.read(rows, slice(left, right))
            place = row[here] - start, ends[:, here] - left
            sums[here] = (cover[:, here] * _between(weights, *place)).sum(axis=0)
            counts = np.diff(place[1], axis=0) if valid.all() else _between(valid, *place)
            valid_pixels += (cover[:, here] * counts).sum()
        return np.bincount(solid[runs.site], sums, minlength=len(pieces)), valid_pixels

    def read(self, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        """Return the weights of a window of `grid`, and where it has values."""
        j, i = self.rows[rows], self.columns[columns]
        try:
            stored = self.values[j.min() : j.max() + 1, i.min() : i.max() + 1].values
        except (OSError, RuntimeError) as error:
            raise GridError(f"{self.label} is damaged or cut short ({error}). Copy it again.") from error
        stored = stored[j - j.min()]
        if (np.diff(i) != 1).any():
            stored = stored.take(i - i.min(), axis=1)
        missing = np.isnan(stored) | (stored == self.values.attrs.get("_FillValue", np.nan))
        if self.classes:
            return np.isin(stored, self.classes) & ~missing, ~missing
        weights = np.where(missing, 0, stored)
        if (wrong := weights[(weights < 0) | (weights > 1e30)]).size:
            raise GridError(
                f"{self.label} holds the weight {wrong[0]:g}. Weights cannot be negative or endless; if it "
                "means 'no data', declare it so, as with gdal_translate -a_nodata."
            )
        return weights, ~missing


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


def read_raster(
    source: Path | xr.DataArray, classes: tuple[int, ...]
) -> tuple[RasterSurrogate, tuple[Path, ...]]:
    """Open a raster without reading its values. Return it, and the files that hold it."""
    files: tuple[Path, ...] = ()
    label = str(source) if isinstance(source, Path) else "the surrogate raster"
    if isinstance(source, xr.DataArray):
        array, grid = source, grid_of(source, label)
    elif is_netcdf(source):
        dataset, files = open_netcdf(source), (source,)
        array, grid = _only_field(dataset, label), grid_of(dataset, label)
    else:
        array = open_raster(source)
        grid = grid_of_raster(array, label)
        with rasterio.open(source) as opened:
            files = tuple(path for path in map(Path, opened.files) if path.is_file())
            if not classes and opened.colorinterp[0] == rasterio.enums.ColorInterp.palette:
                raise GridError(
                    f"{label} has a colour table, so its values are classes and not weights. "
                    "Choose the classes where animals are kept with surrogate_classes."
                )
    x, y = axes(array, label)
    if array.size > x.size * y.size:
        raise GridError(
            f"{label} has several bands or times. Save the one that you mean as a raster of its own."
        )
    if any(np.ptp(np.diff(edges)) > 1e-2 * np.diff(edges).min() for edges in (grid.x_edges, grid.y_edges)):
        raise GridError(f"{label} has pixels of uneven size. Resample it to even ones.")
    values = array.variable.squeeze([name for name in array.dims if name not in x.dims + y.dims])
    across = grid.project(x.values, 0)[0] if grid.is_geographic else x.values
    columns = np.unique(across, return_index=True)[1]
    rows = np.argsort(y.values)
    return RasterSurrogate(label, values.transpose(*y.dims, *x.dims), grid, rows, columns, classes), files


def _only_field(dataset: xr.Dataset, label: str) -> xr.DataArray:
    x, y = axes(dataset, label)
    names = [str(name) for name, field in dataset.data_vars.items() if {*x.dims, *y.dims} <= set(field.dims)]
    if len(names) != 1:
        raise GridError(
            f"{label} has {len(names)} gridded variables ({', '.join(names)}). Save the one that you mean "
            "in a file of its own."
        )
    return dataset[names[0]]
