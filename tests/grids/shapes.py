"""Grids, made-up counties and a stand-in for weather, and a slow, independent way to find shares."""

from dataclasses import dataclass
from functools import cache

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from grids.allocation.pieces import cut
from grids.formats.definitions import parse_grid
from grids.grid import DEGREES, Grid

US = (-125.0, 24.0, -66.0, 50.0)
US12 = parse_grid("12US1", US)
EQUAL_AREA = pyproj.Proj("+proj=cea +R=6371000 +lon_0=-100")
NO_POINTS = np.zeros((0, 2))


def degrees(west, south, east, north, step):
    shape = round((north - south) / step), round((east - west) / step)
    return Grid.regular("degrees", DEGREES, (west, south), (step, step), shape)


def ground_area(shape):
    dense = shapely.segmentize(shape, 0.01)
    return shapely.area(shapely.transform(dense, EQUAL_AREA, interleaved=False))


@cache
def cell_polygons(grid):
    projection = pyproj.Proj(grid.crs)
    x, y = np.meshgrid(grid.x_edges, grid.y_edges)
    cells = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
    if grid.is_geographic:
        return cells
    dense = shapely.segmentize(cells, 2000)
    return shapely.transform(dense, lambda x, y: projection(x, y, inverse=True), interleaved=False)


def overlay(shape, grid):
    """Return the share of `shape` in every flat cell, by intersecting it with one polygon a cell."""
    return ground_area(shapely.intersection(shape, cell_polygons(grid))) / ground_area(shape)


def dense(weights, grid, site=0):
    mine = weights.site == site
    return np.bincount(weights.cell[mine], weights.share[mine], minlength=grid.size)


@dataclass
class FlatWeather:
    """Its cells are its grid's. Those in `void` have no weather, and those in `borrowed` have moved."""

    grid: Grid
    void: tuple = ()
    borrowed: tuple = ()

    @property
    def cell_size_m(self):
        return self.grid.cell_size_m

    def locate(self, longitude, latitude):
        cells = self.grid.locate(longitude, latitude)
        return np.where(np.isin(cells, self.void), -1, cells), np.isin(cells, self.borrowed)


def pieces_of(shapes, grid, weather=None, points=NO_POINTS, **options):
    """Cut counties that are numbered 55001, 55002 and so on."""
    series = gpd.GeoSeries(shapes, index=[str(55001 + i) for i in range(len(shapes))])
    return cut(series, points, grid, weather or FlatWeather(grid), **options)
