"""The exact area of polygons in each cell of a plane grid, for all polygons at once.

This is the way fonts are rasterised. Outlines are cut at cell edges, and each cut segment adds its height
to everything on its right in the row. Going up and going down cancel, except inside the polygon. It allows
uneven edges, and on counties and on fine rasters it is several times faster than exactextract.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from grids.grid import spread


@dataclass(frozen=True)
class Rings:
    """The closed outlines of many sites, end to end."""

    x: np.ndarray  # (vertices,)
    y: np.ndarray
    length: np.ndarray  # (rings,) vertices in each, the first counted twice
    site: np.ndarray  # (rings,) ascending
    is_hole: np.ndarray  # (rings,)

    @classmethod
    def of(cls, shapes: np.ndarray) -> Rings:
        """Take polygons or multipolygons apart. A site is a position in `shapes`."""
        polygons, site = shapely.get_parts(shapes, return_index=True)
        x, y = shapely.get_coordinates(polygons).T
        solid = ~shapely.is_empty(polygons)
        polygons, site = polygons[solid], site[solid]
        holes = shapely.get_num_interior_rings(polygons)
        polygon, rank = spread(holes + 1)
        length = shapely.get_num_coordinates(polygons)[polygon]
        length[holes[polygon] > 0] = shapely.get_num_coordinates(shapely.get_rings(polygons[holes > 0]))
        return cls(x, y, length, site[polygon], rank > 0)

    @cached_property
    def start(self) -> np.ndarray:
        return np.cumsum(self.length) - self.length

    def per_vertex(self, per_ring: np.ndarray) -> np.ndarray:
        return np.repeat(per_ring, self.length)

    def where(self, keep: np.ndarray) -> Rings:
        """Return the rings for which `keep` is true."""
        if keep.all():
            return self
        vertices = self.per_vertex(keep)
        return Rings(
            self.x[vertices], self.y[vertices], self.length[keep], self.site[keep], self.is_hole[keep]
        )

    def batches(self, vertices: int) -> Iterator[Rings]:
        """Yield whole sites, about this many vertices at a time."""
        start = np.append(self.start, self.x.size)
        sites = np.flatnonzero(np.diff(self.site, prepend=-1))
        firsts = sites[np.diff(start[sites] // vertices, prepend=-1) > 0]
        for first, last in pairwise([*firsts, self.site.size]):
            points, rings = slice(start[first], start[last]), slice(first, last)
            x, y = self.x[points].copy(), self.y[points].copy()
            yield Rings(x, y, self.length[rings], self.site[rings], self.is_hole[rings])

    def span(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each ring, the least and the greatest of `values` over its whole site."""
        _, first, site = np.unique(self.site, return_index=True, return_inverse=True)
        start = self.start[first]
        return np.minimum.reduceat(values, start)[site], np.maximum.reduceat(values, start)[site]

    def densified(self, longest: float) -> Rings:
        """Add vertices until no segment goes further than `longest` along either axis."""
        dx, dy = np.diff(self.x), np.diff(self.y)
        reach = np.maximum(np.abs(dx), np.abs(dy))
        reach[self.start[1:] - 1] = 0
        long = np.flatnonzero(reach > longest)
        added = (reach[long] // longest).astype(int)
        which, rank = spread(added)
        at, along = long[which], (rank + 1) / (added[which] + 1)
        ring = np.searchsorted(self.start, at, side="right") - 1
        return replace(
            self,
            x=np.insert(self.x, at + 1, self.x[at] + along * dx[at]),
            y=np.insert(self.y, at + 1, self.y[at] + along * dy[at]),
            length=self.length + np.bincount(ring, minlength=self.length.size),
        )


class Runs(NamedTuple):
    """Stretches of a row that a site covers, sorted by site, row and column. An outline cuts the first cell.

    A cell that the outline only touches may appear, with an area that is zero but for rounding.
    """

    site: np.ndarray
    row: np.ndarray
    column: np.ndarray
    length: np.ndarray  # in cells
    first_area: np.ndarray
    height: np.ndarray  # each other cell is covered to this height, over its whole width


def covered_areas(
    rings: Rings, x_edges: np.ndarray, y_edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the site, row, column and area of every cell of `covered_runs`."""
    runs = covered_runs(rings, x_edges, y_edges)
    run, offset = spread(runs.length)
    column = runs.column[run] + offset
    area = runs.height[run] * np.diff(x_edges)[column]
    area[offset == 0] = runs.first_area
    return runs.site[run], runs.row[run], column, area


def covered_runs(rings: Rings, x_edges: np.ndarray, y_edges: np.ndarray) -> Runs:
    """Find what each site covers. Every vertex must lie inside the edges."""
    ring, row, column, height, moment = _segments(rings, x_edges, y_edges)
    signed_area = -np.bincount(ring, moment + height * x_edges[column], minlength=rings.length.size)
    turn = np.where((signed_area < 0) != rings.is_hole, -1.0, 1.0)[ring]

    columns, rows = x_edges.size, y_edges.size
    key, inverse = np.unique((rings.site[ring] * rows + row) * columns + column, return_inverse=True)
    height, moment = np.bincount(inverse, height * turn), np.bincount(inverse, moment * turn)
    strip, column = np.divmod(key, columns)
    site, row = np.divmod(strip, rows)

    # Each strip (one site's row) sums to zero, so one running sum serves all: the height covered from
    # each cut cell up to the next.
    covered = np.cumsum(height)
    filled = (np.diff(strip, append=-1) == 0) & (covered > 1e-9 * np.diff(y_edges)[row])
    length = np.where(filled, np.diff(column, append=0), 1)
    return Runs(site, row, column, length, covered * np.diff(x_edges)[column] - moment, covered)


def _segments(rings: Rings, x_edges: np.ndarray, y_edges: np.ndarray) -> list[np.ndarray]:
    """Return the ring, row, column, height and moment of stretches of outline that each lie in one cell.

    Height is the distance descended, and moment is height times mean distance from the cell's left edge.
    """
    x, y = rings.x, rings.y
    row, column = _interval(y_edges, y), _interval(x_edges, x)
    crosses = (row[1:] != row[:-1]) | (column[1:] != column[:-1])
    joins = rings.start[1:] - 1  # from the end of a ring to the start of the next

    # Most segments stay in their cell, and runs of them are summed at once.
    crosses[joins] = True
    breaks = np.flatnonzero(crosses)
    height = -np.diff(y, append=y[-1])
    height[breaks] = 0
    moment = height * (x + np.diff(x, append=x[-1]) / 2 - x_edges[column])
    first = np.append(0, breaks + 1)
    runs = first, row[first], column[first], np.add.reduceat(height, first), np.add.reduceat(moment, first)

    crosses[joins] = False
    at = np.flatnonzero(crosses)
    across, column, x0, x1, y0, y1 = _cut(x_edges, x[at], x[at + 1], y[at], y[at + 1])
    up, row, y0, y1, x0, x1 = _cut(y_edges, y0, y1, x0, x1)
    column = column[up]
    cuts = at[across[up]], row, column, y0 - y1, (y0 - y1) * ((x0 + x1) / 2 - x_edges[column])

    vertex, *rest = (np.concatenate(pair) for pair in zip(runs, cuts, strict=True))
    return [np.searchsorted(rings.start, vertex, side="right") - 1, *rest]


def _interval(edges: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.searchsorted(edges[1:-1], values, side="right")


def _cut(
    edges: np.ndarray, a0: np.ndarray, a1: np.ndarray, b0: np.ndarray, b1: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Cut segments where coordinate `a` crosses an edge. Return each part's segment, interval and ends."""
    i0, i1 = _interval(edges, a0), _interval(edges, a1)
    segment, rank = spread(np.abs(i1 - i0) + 1)
    interval = np.minimum(i0, i1)[segment] + rank
    a0, a1, b0, b1 = a0[segment], a1[segment], b0[segment], b1[segment]
    start, end = (a.clip(edges[interval], edges[interval + 1]) for a in (a0, a1))
    run = np.where(a0 == a1, 1, a1 - a0)
    return (
        segment,
        interval,
        start,
        end,
        b0 + (start - a0) / run * (b1 - b0),
        b1 + (end - a1) / run * (b1 - b0),
    )
