"""Cut counties and farms into pieces that each lie in one output cell and have one cell's weather."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from grids.allocation.coverage import Rings
from grids.allocation.surrogates import Surrogate
from grids.allocation.weights import (
    LONGEST_SEGMENT_DEGREES,
    Arrays,
    Weights,
    area_weights,
    cached,
    projected,
    ring_weights,
)
from grids.grid import Grid

if TYPE_CHECKING:
    from geopandas import GeoSeries

    from grids.weather import Weather

MAX_REFINED_CELLS = 5_000_000
_CONTINENT_M2 = 2e13  # about the area of 12US1: counties fill no more of a larger grid


@dataclass(frozen=True)
class Pieces:
    """Sorted by site. A site's shares sum to its part inside both the grid and the weather: 1.0 if whole."""

    site: np.ndarray  # position among the shapes, and then among the points
    cell: np.ndarray  # flat, in the output grid
    weather_cell: np.ndarray  # as `Weather.locate` gives it
    share: np.ndarray
    moved: np.ndarray  # the sites of which some part takes a neighbouring cell's weather
    warnings: tuple[str, ...]

    def followed_by(self, other: Pieces, first_site: int) -> Pieces:
        """Add other pieces, whose sites then count from `first_site`."""
        ours = (self.site, self.cell, self.weather_cell, self.share, self.moved)
        theirs = (
            other.site + first_site,
            other.cell,
            other.weather_cell,
            other.share,
            other.moved + first_site,
        )
        site, cell, weather_cell, share, moved = map(np.concatenate, zip(ours, theirs, strict=True))
        return Pieces(site, cell, weather_cell, share, moved, self.warnings + other.warnings)


def cut(
    shapes: GeoSeries,
    points: np.ndarray,
    grid: Grid,
    weather: Weather,
    *,
    surrogate: Surrogate | None = None,
    cache: Path | None = None,
    with_animals: Collection[str] | None = None,
) -> Pieces:
    """Cut `shapes` (indexed by fips) and `points` (n, 2), both in longitude and latitude.

    Warnings name only the counties `with_animals`, if those are given.
    """
    outlines, fips = shapes.to_numpy(), shapes.index.to_numpy().astype(str)
    on_weather_grid = grid.same_as(weather.grid)
    fine = grid if on_weather_grid else divided(grid, weather)
    weights, *doubts = _weights(outlines, fips, fine, surrogate, cache)
    matters = np.isin(fips, fips if with_animals is None else list(with_animals))
    warnings = surrogate.warnings(*(fips[each & matters].tolist() for each in doubts)) if surrogate else ()
    if not on_weather_grid:
        weights = _within(weather.grid, weights, outlines, fine)

    fine_cells, inverse = np.unique(weights.cell, return_inverse=True)
    row, column = np.divmod(fine_cells, fine.shape[1])
    middles = _pulled_inside(weather.grid, *fine.unproject(fine.x[column], fine.y[row]))
    points = np.asarray(points, dtype=float).reshape(-1, 2)
    longitude, latitude = np.concatenate([np.column_stack(middles), points]).T
    row = np.searchsorted(grid.y_edges, fine.y_edges[1:])[row] - 1
    column = np.searchsorted(grid.x_edges, fine.x_edges[1:])[column] - 1
    cell = np.concatenate([row * grid.shape[1] + column, grid.locate(*points.T)])
    weather_cell, moved = weather.locate(longitude, latitude)

    place = np.concatenate([inverse, fine_cells.size + np.arange(len(points))])
    site = np.concatenate([weights.site, len(shapes) + np.arange(len(points))])
    share = np.concatenate([weights.share, np.ones(len(points))])
    whole = np.concatenate([weights.inside == 1, np.ones(len(points), bool)])
    kept = ((cell >= 0) & (weather_cell >= 0))[place]
    whole[site[~kept]] = False
    place, site, share = place[kept], site[kept], share[kept]
    moved_sites = np.unique(site[moved[place]])

    cell, weather_cell = cell[place], weather_cell[place]
    if fine.size > grid.size:
        site, cell, weather_cell, share = _merged(site, cell, weather_cell, share)
    share = _summing_exactly(site, share, whole)
    return Pieces(site, cell, weather_cell, share, moved_sites, warnings)


def divided(grid: Grid, weather: Weather) -> Grid:
    """Divide the cells so that each part has one weather, as far as MAX_REFINED_CELLS allows.

    In the weather's own projection they are cut along its edges, and else to half its cell size.
    """
    allowed = MAX_REFINED_CELLS / min(grid.size, _CONTINENT_M2 / grid.cell_size_m**2)
    if grid.same_projection(weather.grid):
        x = grid.project(weather.grid.x_edges, 0)[0] if grid.is_geographic else weather.grid.x_edges
        both = Grid(grid.name, grid.crs, _with(grid.x_edges, x), _with(grid.y_edges, weather.grid.y_edges))
        if both.size <= allowed * grid.size:
            return both
    wanted = math.ceil(2 * grid.cell_size_m / weather.cell_size_m - 0.1)
    return grid.refined(max(1, min(wanted, int(math.sqrt(allowed)))))


def _with(edges: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Add the other edges that fall inside, unless within a thousandth of a cell of one that is there."""
    position = np.interp(others, edges, np.arange(edges.size))
    return np.union1d(edges, others[np.abs(position - position.round()) > 1e-3].round(8))


def _weights(
    shapes: np.ndarray, fips: np.ndarray, grid: Grid, surrogate: Surrogate | None, cache: Path | None
) -> tuple[Weights, np.ndarray, np.ndarray]:
    """Return the weights, which counties the surrogate leaves to their area, and which it covers poorly."""
    rings = Rings.of(shapes)

    def inputs() -> list[str | np.ndarray]:
        return [
            grid.fingerprint,
            " ".join(fips),
            *vars(rings).values(),
            surrogate.fingerprint() if surrogate else "",
        ]

    def compute() -> Arrays:
        weights = ring_weights(rings, len(shapes), grid)
        by_area, doubtful = np.zeros((2, len(shapes)), bool)
        if surrogate:
            weights, by_area, doubtful = surrogate.apply(weights, shapes, fips, grid)
        return {**vars(weights), "by_area": by_area, "doubtful": doubtful}

    arrays = cached(cache if surrogate is None or surrogate.files else None, inputs, compute)
    by_area, doubtful = arrays.pop("by_area"), arrays.pop("doubtful")
    return Weights(**arrays), by_area, doubtful


def _within(domain: Grid, weights: Weights, shapes: np.ndarray, grid: Grid) -> Weights:
    """Take off each piece the part that lies beyond the outer edges of `domain`."""
    west, south, east, north = shapely.bounds(shapes).T[:, :, None, None]
    steps = np.linspace(-0.05, 1.05, 4)
    around = domain.locate(
        west + (east - west) * steps, (south + (north - south) * steps[:, None]).clip(-90, 90)
    )
    near = np.flatnonzero((around < 0).any(axis=(1, 2)) & (weights.inside > 0))
    inside = np.ones(len(shapes))
    inside[near] = area_weights(shapes[near], domain).inside
    kept = inside[weights.site]

    if (split := np.flatnonzero((inside > 0) & (inside < 1))).size:
        before = area_weights(shapes[split], grid)
        after = area_weights(np.array([_clipped(shape, domain) for shape in shapes[split]]), grid)
        pieces = np.flatnonzero(np.isin(weights.site, split))
        wanted = np.searchsorted(split, weights.site[pieces]), weights.cell[pieces]
        had, left = before.at(*wanted), after.at(*wanted)
        # A surrogate may name a cell that the shape does not touch: it keeps the county's share.
        kept[pieces] *= np.divide(left, had, out=np.ones(pieces.size), where=had > 0)

    share = weights.share * kept.clip(max=1)
    site, cell, share = weights.site[share > 0], weights.cell[share > 0], share[share > 0]
    sums = np.bincount(site, share, minlength=len(shapes))
    return replace(
        weights, site=site, cell=cell, share=share, inside=np.where(inside == 1, weights.inside, sums)
    )


def _clipped(shape: shapely.Geometry, domain: Grid) -> shapely.Geometry:
    dense = shapely.segmentize(shape, LONGEST_SEGMENT_DEGREES)
    flat = shapely.make_valid(projected(dense, domain, shape.representative_point().x))
    box = shapely.box(domain.x_edges[0], domain.y_edges[0], domain.x_edges[-1], domain.y_edges[-1])
    parts = shapely.get_parts(shapely.get_parts(shapely.intersection(flat, box)))
    polygons = shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2]) or shapely.MultiPolygon()
    polygons = shapely.segmentize(polygons, 5_000 / domain.metres_per_unit)
    return shapely.transform(polygons, domain.unproject, interleaved=False)


def _pulled_inside(
    domain: Grid, longitude: np.ndarray, latitude: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Move points beyond `domain` to its outermost centres: a cell can reach in while its middle does not."""
    beyond = domain.locate(longitude, latitude) < 0
    x, y = domain.project(longitude[beyond], latitude[beyond])
    if domain.is_geographic:
        x -= 360 * np.round((x - domain.x.mean()) / 360)
    longitude[beyond], latitude[beyond] = domain.unproject(
        x.clip(*domain.x[[0, -1]]), y.clip(*domain.y[[0, -1]])
    )
    return longitude, latitude


def _merged(
    site: np.ndarray, cell: np.ndarray, weather_cell: np.ndarray, share: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Join the pieces that agree in site, cell and weather."""
    order = np.lexsort((weather_cell, cell, site))
    keys = np.stack([site, cell, weather_cell])[:, order]
    first = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    return (*keys[:, first], np.add.reduceat(share[order], first))


def _summing_exactly(site: np.ndarray, share: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Round shares to multiples of 2**-48, which add without error, and make a whole site's add to 1."""
    share = np.round(share * 2.0**48) / 2.0**48
    total = np.bincount(site, share, minlength=whole.size)
    first = np.flatnonzero(np.diff(site, prepend=-1))
    largest = np.flatnonzero(
        share == np.repeat(np.maximum.reduceat(share, first), np.diff(first, append=site.size))
    )
    largest = largest[np.diff(site[largest], prepend=-1) > 0]
    share[largest] += np.where(whole | (total > 1), 1 - total, 0)[site[largest]]
    return share
