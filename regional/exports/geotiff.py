"""Cloud-optimised GeoTIFFs: each pollutant's kg per cell over the period."""

from pathlib import Path

import numpy as np
import rioxarray  # noqa: F401  (adds the .rio accessor)
import xarray as xr
from rasterio.io import MemoryFile
from rasterio.transform import from_bounds

from grids.allocation.regrid import overlap
from grids.grid import Grid
from regional.exports.selection import Selection
from regional.vocabulary import POLLUTANT_LABELS, POLLUTANTS


def write(selection: Selection, folder: Path) -> tuple[str, ...]:
    """Write one file of one band for each pollutant, north up. The overviews are averages, for display."""
    original = selection.grid
    x, y = (np.linspace(edges[0], edges[-1], edges.size) for edges in (original.x_edges, original.y_edges))
    grid = Grid(original.name, original.crs, x, y)
    shares = None if grid.same_as(original) else overlap(original, grid)
    first, last = selection.first_and_last_day(selection.steps)
    for pollutant in POLLUTANTS:
        kg = _total_kg(selection, pollutant)
        attributes = {
            "long_name": f"{POLLUTANT_LABELS[pollutant]}, kg per cell from {first} to {last}",
            "units": "kg",
            "comment": "; ".join(note.rstrip(".") for note in selection.notes),
        }
        values = (kg if shares is None else shares @ kg).reshape(grid.shape)[::-1].astype(np.float32)
        raster = xr.DataArray(values, dims=("y", "x"), attrs=attributes).rio.write_crs(grid.crs)
        raster = raster.rio.write_transform(from_bounds(x[0], y[0], x[-1], y[-1], *grid.shape[::-1]))
        path = folder / f"{selection.file_stem(pollutant, selection.steps)}.tif"
        # GDAL only logs a failed write to disk, where Python raises.
        with MemoryFile() as memory:
            raster.rio.to_raster(memory.name, driver="COG", compress="deflate", resampling="average")
            path.write_bytes(memory.read())
    regridded = "A GeoTIFF needs even cells, so the run's uneven ones were regridded. Their mass is kept."
    return () if shares is None else (regridded,)


def _total_kg(selection: Selection, pollutant: str) -> np.ndarray:
    """Return the mass in each flat cell."""
    if len(selection.steps) == len(selection.starts):
        return selection.read(selection.inventory.totals, pollutant).sum(axis=0, dtype=float).ravel()
    kg = np.zeros(selection.grid.size)
    for step in selection.steps:
        kg[selection.cells] += selection.kg_per_second(pollutant, step) * selection.seconds(step)
    return kg
