"""Move mass from one grid to another without gaining or losing any."""

import numpy as np
from scipy import sparse

from grids.allocation.coverage import Rings
from grids.allocation.weights import ring_weights
from grids.grid import Grid, spread

_CELLS_AT_ONCE = 100_000


def overlap(original: Grid, target: Grid, cells: np.ndarray | None = None) -> sparse.csr_array:
    """Return the share of each original cell that lies in each target cell: (target, original).

    Multiply it by amounts per cell, never by amounts per area. A column sums to the part inside the target.
    With flat `cells` of the original, only those have a column.
    """
    cells = np.arange(original.size) if cells is None else cells
    if original.same_as(target) or not cells.size:
        return sparse.csr_array(
            (np.ones(cells.size), (cells, np.arange(cells.size))), (target.size, cells.size)
        )
    if original.same_projection(target):
        shifts = (-360, 0, 360) if original.is_geographic else (0,)
        along_x = sum(_along_axis(original.x_edges + shift, target.x_edges) for shift in shifts)
        y = (
            np.sin(np.radians(grid.y_edges)) if grid.is_geographic else grid.y_edges
            for grid in (original, target)
        )
        return sparse.kron(_along_axis(*y), along_x, format="csr")[:, cells]
    blocks = []
    for part in np.split(cells, range(_CELLS_AT_ONCE, cells.size, _CELLS_AT_ONCE)):
        longitude, latitude = cell_outlines(original, part)
        length, site = np.full(part.size, longitude.shape[1]), np.arange(part.size)
        rings = Rings(longitude.ravel(), latitude.ravel(), length, site, np.zeros(part.size, bool))
        weights = ring_weights(rings.where(np.isfinite(longitude).all(axis=1)), part.size, target)
        blocks.append(
            sparse.coo_array((weights.share, (weights.cell, weights.site)), (target.size, part.size))
        )
    return sparse.hstack(blocks, format="csr")


def cell_outlines(grid: Grid, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return longitude and latitude around each flat cell, (cells, points), at most about 12 km apart."""
    step = np.linspace(0, 1, int(min(grid.cell_size_m // 12_500, 30)) + 2)[:-1]
    across = np.concatenate([step, np.ones_like(step), 1 - step, np.zeros_like(step), [0]])
    up = np.concatenate([np.zeros_like(step), step, np.ones_like(step), 1 - step, [0]])
    row, column = np.divmod(cells[:, None], grid.shape[1])
    x = grid.x_edges[column] * (1 - across) + grid.x_edges[column + 1] * across
    y = grid.y_edges[row] * (1 - up) + grid.y_edges[row + 1] * up
    return grid.unproject(x, y)


def _along_axis(old: np.ndarray, new: np.ndarray) -> sparse.csr_array:
    first, last = (np.searchsorted(new[1:-1], ends, side="right") for ends in (old[:-1], old[1:]))
    i, rank = spread(last - first + 1)
    j = first[i] + rank
    share = (np.minimum(old[i + 1], new[j + 1]) - np.maximum(old[i], new[j])) / np.diff(old)[i]
    kept = share > 1e-9
    return sparse.csr_array((share[kept], (j[kept], i[kept])), shape=(new.size - 1, old.size - 1))
