"""The share of each county, or other shape, that lies in each cell of a grid, and its cache."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from grids.allocation.coverage import Rings, covered_areas
from grids.grid import Grid
from grids.storage import whole_file

# A boundary is straight in degrees, so it bends in a projection. Over this length it bends by under a metre.
LONGEST_SEGMENT_DEGREES = 0.05
ROUNDING = 1e-9  # a smaller share of a site is noise from an outline that only touches the cell
_VERTICES_AT_ONCE = 30_000  # arrays that stay in the processor's cache halve the time

# Part of the cache's key. Raise it when a change to the code changes any weight by more than rounding.
_VERSION = 1

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Weights:
    """A sparse matrix of sites by flat cells, as three arrays sorted by site and then by cell."""

    site: np.ndarray
    cell: np.ndarray
    share: np.ndarray
    inside: np.ndarray  # (sites,) the sum of each site's shares; exactly 1 where it is whole

    @classmethod
    def of(cls, site: np.ndarray, cell: np.ndarray, amount: np.ndarray, sites: int) -> Weights:
        """Turn amounts into shares of each site's total. Cell -1 is outside, and repeats are summed."""
        kept = amount > ROUNDING * np.bincount(site, amount.clip(min=0), minlength=sites)[site]
        site, cell, amount = site[kept], cell[kept], amount[kept]
        total = np.bincount(site, amount, minlength=sites)
        site, cell, amount = site[cell >= 0], cell[cell >= 0], amount[cell >= 0]
        inside = np.bincount(site, amount, minlength=sites) / np.where(total > 0, total, 1)
        key = site * (cell.max(initial=0) + 1) + cell
        if (np.diff(key) <= 0).any():
            _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
            site, cell, amount = site[first], cell[first], np.bincount(inverse, amount)
        return cls(site, cell, amount / total[site], inside)

    def at(self, site: np.ndarray, cell: np.ndarray) -> np.ndarray:
        """Return the share of each pair of a site and a cell, zero where there is none."""
        stride = max(self.cell.max(initial=0), cell.max(initial=0)) + 1
        keys, wanted = np.append(self.site * stride + self.cell, -1), site * stride + cell
        position = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[position] == wanted, np.append(self.share, 0)[position], 0)


def area_weights(shapes: np.ndarray, grid: Grid) -> Weights:
    """Share out polygons, in longitude and latitude, by their area on the ground."""
    return ring_weights(Rings.of(shapes), len(shapes), grid)


def ring_weights(rings: Rings, sites: int, grid: Grid) -> Weights:
    """Do as `area_weights`, for outlines that are already arrays."""
    planes = (_on_plane(batch, grid) for batch in rings.batches(_VERTICES_AT_ONCE))
    parts = [_areas(plane, grid) for plane in planes if plane.length.size]
    if not parts:
        return Weights.of(np.zeros(0, int), np.zeros(0, int), np.zeros(0), sites)
    site, cell, area = (np.concatenate(column) for column in zip(*parts, strict=True))
    if not grid.is_geographic:
        area[cell >= 0] /= grid.areal_scale(*np.divmod(cell[cell >= 0], grid.shape[1]))
    return Weights.of(site, cell, area, sites)


def _areas(rings: Rings, grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return site, flat cell and area on the plane. Outside, the cell is -1 and the area is on the ground."""
    rows, columns = grid.shape
    x_edges = grid.x_edges
    y_edges = np.sin(np.radians(grid.y_edges)) if grid.is_geographic else grid.y_edges
    if grid.is_global:  # a site may hang over the seam
        x_edges = np.concatenate([x_edges[:-1] - 360, x_edges[:-1], x_edges + 360])
    (x_edges, left), (y_edges, below) = _padded(x_edges, rings.x), _padded(y_edges, rings.y)
    site, j, i, area = covered_areas(rings, x_edges, y_edges)

    row, column = j - below, (i - left) % columns if grid.is_global else i - left
    outside = (row < 0) | (row >= rows) | (column < 0) | (column >= columns)
    if not grid.is_geographic:
        i, j = i[outside], j[outside]
        area[outside] /= grid.areal_scale_at(
            (x_edges[i] + x_edges[i + 1]) / 2, (y_edges[j] + y_edges[j + 1]) / 2
        )
    return site, np.where(outside, -1, row * columns + column), area


def _on_plane(rings: Rings, grid: Grid) -> Rings:
    """Project the sites near the grid. The plane of a degree grid is longitude by sine of latitude."""
    west, south, east, north = grid.bounds_degrees
    least, greatest = rings.span(rings.x)
    if (torn := greatest - least > 180).any():  # the Aleutians lie on both sides of the date line
        rings = replace(rings, x=rings.x - 360 * (rings.per_vertex(torn) & (rings.x > 0)))
        least, greatest = rings.span(rings.x)
    shift = 360 * np.round((west + east - least - greatest) / 720)
    if shift.any():
        rings = replace(rings, x=rings.x + rings.per_vertex(shift))
    lowest, highest = rings.span(rings.y)
    # Far from its centre a projection tears or fails, so distant sites are never projected.
    near = (
        (greatest + shift > west - 1)
        & (least + shift < east + 1)
        & (highest > south - 1)
        & (lowest < north + 1)
    )
    rings = rings.where(near)
    if not near.any():
        return rings
    rings = rings.densified(LONGEST_SEGMENT_DEGREES)
    if grid.is_geographic:
        return replace(rings, y=np.sin(np.radians(rings.y)))
    x, y = grid.project(rings.x, rings.y)
    return replace(rings, x=x, y=y).where(np.isfinite(np.add(*rings.span(np.abs(x) + np.abs(y)))))


def _padded(edges: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, int]:
    """Add cells on both sides to hold what lies beyond. Return the edges, and the count added before."""
    before = np.linspace(values.min(), edges[0], 65)[:-1] if values.min() < edges[0] else np.zeros(0)
    after = np.linspace(edges[-1], values.max(), 65)[1:] if values.max() > edges[-1] else np.zeros(0)
    return np.concatenate([before, edges, after]), before.size


def projected(shapes: np.ndarray, grid: Grid, longitude: float) -> np.ndarray:
    """Return shapes that lie near `longitude` in the grid's x and y, in one piece even across its seam."""

    def move(points: np.ndarray) -> np.ndarray:
        if not grid.is_geographic:
            return np.column_stack(grid.project(*points.T))
        near = longitude + 360 * np.round((grid.x_edges[[0, -1]].mean() - longitude) / 360)
        return np.column_stack([points[:, 0] + 360 * np.round((near - points[:, 0]) / 360), points[:, 1]])

    return shapely.transform(shapes, move)


def cached(
    cache: Path | None, inputs: Callable[[], list[str | np.ndarray]], compute: Callable[[], Arrays]
) -> Arrays:
    """Return the weights that `compute` gave before for the same inputs. A broken cache is passed over."""
    if cache is None:
        return compute()
    digest = hashlib.sha256(str(_VERSION).encode())
    for item in inputs():
        content = item.encode() if isinstance(item, str) else np.ascontiguousarray(item).data
        digest.update(hashlib.sha256(content).digest())
    key = digest.hexdigest()
    path = cache / "weights" / f"{key[:32]}.npz"
    # Zip checks each array's CRC, and damage can surface as nearly any kind of exception.
    with contextlib.suppress(Exception), path.open("rb") as file, np.load(file) as stored:
        arrays = dict(stored)
        if arrays.pop("label").tolist() == [key, *arrays]:
            return arrays
    arrays = compute()
    with contextlib.suppress(OSError):  # read-only or full: the next run computes the weights again
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path) as draft, draft.open("wb") as out:
            np.savez(out, **arrays, label=np.array([key, *arrays]))  # type: ignore[arg-type]
    return arrays
