"""A grid of rectangular cells, in degrees or in a map projection."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from grids.errors import GridError

DEGREES = pyproj.CRS.from_epsg(4326)

# Degree cells are measured on the sphere that CDO and global models assume, so that a flux times their
# own cell area gives our mass back. A projected grid is measured on its projection's sphere or ellipsoid.
EARTH_RADIUS_M = 6_371_000.0
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180

MAX_CELLS_ALONG_AXIS = 1_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells between ascending edges, in the units of `crs`. The edges may be uneven.

    Row 0 is the southernmost, and a flat cell is row * columns + column. Longitudes lie within -180..180,
    except that a grid across the date line runs on below -180. Longitude and latitude are never shifted
    between datums: that is what atmospheric models do, and true shifts are far smaller than a cell.
    """

    name: str
    crs: pyproj.CRS
    x_edges: np.ndarray
    y_edges: np.ndarray
    stated_centres: tuple[np.ndarray, np.ndarray] | None = None  # a file's own x and y, kept to the digit

    def __post_init__(self) -> None:
        if not (self.crs.is_projected or (self.crs.is_geographic and not self.crs.is_derived)):
            raise GridError(
                f"{self.name}: its coordinates ({self.crs.type_name}) are neither plain longitude and "
                "latitude nor a map projection. Use a grid that is one of the two."
            )
        for axis in ("x_edges", "y_edges"):
            edges = np.asarray(getattr(self, axis), dtype=float)
            if edges.ndim != 1 or edges.size < 2 or not (np.isfinite(edges).all() and _ascends(edges)):
                raise GridError(
                    f"{self.name}: the cells along {axis[0]} are missing, repeated or out of order. "
                    "Check the grid's coordinates."
                )
            object.__setattr__(self, axis, edges)
        if self.is_geographic and (np.abs(self.y_edges).max() > 90 or np.ptp(self.x_edges) > 360.001):
            raise GridError(
                f"{self.name}: the grid is said to be in degrees, but it reaches past a pole or more than "
                "once round the globe. Check its coordinates and its projection."
            )

    @classmethod
    def regular(
        cls,
        name: str,
        crs: pyproj.CRS,
        origin: tuple[float, float],
        step: tuple[float, float],
        shape: tuple[int, int],
    ) -> Grid:
        """Build a grid from its south-west corner (x, y), its cell size (x, y) and (rows, columns)."""
        check_shape(name, *shape)
        if not (np.isfinite([*origin, *step]).all() and min(step) > 0):
            raise GridError(f"{name}: the origin must be finite and the cell size above zero. Correct them.")
        x = origin[0] + step[0] * np.arange(shape[1] + 1)
        y = origin[1] + step[1] * np.arange(shape[0] + 1)
        if crs.is_geographic:
            if x[-1] > 180 + step[0]:  # 0..360: a whole globe starts again near -180
                x -= round((x[0] + 180) / step[0]) * step[0] if np.ptp(x) > 359.999 else 360
            y = np.where(np.abs(y) < 90 + step[1], y.clip(-90, 90), y)  # half cells at the poles
        return cls(name, crs, x.round(10), y.round(10))

    @classmethod
    def from_centres(cls, name: str, crs: pyproj.CRS, x: ArrayLike, y: ArrayLike) -> Grid:
        """Build a grid with edges halfway between centres. Centres are sorted, and 0..360 is wrapped."""
        x, y = np.sort(widened(x)), np.sort(widened(y))
        if min(x.size, y.size) < 2:
            raise GridError(f"{name}: one row or column does not tell the cell size. Give at least 2 by 2.")
        if crs.is_geographic:
            x = _wrapped(x)
        y_edges = _edges(y).clip(-90, 90) if crs.is_geographic and np.abs(y).max() <= 90 else _edges(y)
        return cls(name, crs, _edges(x), y_edges, (x, y))

    @property
    def x(self) -> np.ndarray:
        return self.stated_centres[0] if self.stated_centres else _middles(self.x_edges)

    @property
    def y(self) -> np.ndarray:
        return self.stated_centres[1] if self.stated_centres else _middles(self.y_edges)

    @property
    def shape(self) -> tuple[int, int]:
        return self.y_edges.size - 1, self.x_edges.size - 1

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def is_geographic(self) -> bool:
        return self.crs.is_geographic

    @property
    def is_global(self) -> bool:
        """Whether the columns go right round the globe."""
        return self.is_geographic and bool(np.ptp(self.x_edges) > 359.999)

    @property
    def metres_per_unit(self) -> float:
        """The length of one unit of the axes; for degrees, along a meridian."""
        return METRES_PER_DEGREE if self.is_geographic else self.crs.axis_info[0].unit_conversion_factor

    @property
    def cell_size_m(self) -> float:
        """The side of a square as large as a typical cell. Degree cells count at the middle latitude."""
        area = np.median(np.diff(self.x_edges)) * np.median(np.diff(self.y_edges))
        if self.is_geographic:
            area *= np.cos(np.radians(self.y_edges[[0, -1]].mean()))
        return float(np.sqrt(area) * self.metres_per_unit)

    @cached_property
    def bounds_degrees(self) -> tuple[float, float, float, float]:
        """West, south, east and north. A projected grid across the date line spans -180..180."""
        (left, right), (bottom, top) = self.x_edges[[0, -1]].tolist(), self.y_edges[[0, -1]].tolist()
        if self.is_geographic:
            return left, bottom, right, top
        west, south, east, north = _projection(self.crs).transform_bounds(
            left, bottom, right, top, densify_pts=200, direction="INVERSE"
        )
        return (west, south, east, north) if west < east else (-180.0, south, 180.0, north)

    @property
    def fingerprint(self) -> str:
        """A digest of the projection and the edges, but not of the name."""
        digest = hashlib.sha256(f"{self.crs.to_wkt()}{self.shape}".encode())
        digest.update(self.x_edges.tobytes() + self.y_edges.tobytes())
        return digest.hexdigest()

    def project(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return x and y in the grid's units, not finite where the projection has no such point."""
        longitude, latitude = np.asarray(longitude, dtype=float), np.asarray(latitude, dtype=float)
        if self.is_geographic:
            return longitude - 360 * np.floor((longitude - self.x_edges[0]) / 360), latitude
        return _transform(self.crs, longitude, latitude, "FORWARD")

    def unproject(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return longitude and latitude."""
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        return (x, y) if self.is_geographic else _transform(self.crs, x, y, "INVERSE")

    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the longitude and latitude of every cell, each (rows, columns)."""
        return self.unproject(*np.meshgrid(self.x, self.y))

    def locate(self, longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
        """Return the flat cell of each point, or -1. A cell holds its west and south edges."""
        x, y = self.project(longitude, latitude)
        column = np.searchsorted(self.x_edges, x, side="right") - 1
        row = np.searchsorted(self.y_edges, y, side="right") - 1
        rows, columns = self.shape
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        return np.where(inside, row * columns + column, -1)

    def cell_area_m2(self) -> np.ndarray:
        """Return the area of every cell on the ground, (rows, columns)."""
        width = np.diff(self.x_edges)
        if self.is_geographic:
            return EARTH_RADIUS_M**2 * np.outer(np.diff(np.sin(np.radians(self.y_edges))), np.radians(width))
        on_map = np.outer(np.diff(self.y_edges), width) * self.metres_per_unit**2
        return on_map / self.areal_scale(*np.indices(self.shape, sparse=True))

    def areal_scale_at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return area on the map over area on the ground, or 1 for a point that is off the globe."""
        if not x.size:
            return np.ones(0)
        scale = pyproj.Proj(self.crs).get_factors(*self.unproject(x, y)).areal_scale
        return np.where(np.isfinite(scale) & np.greater(scale, 0), scale, 1)

    def areal_scale(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        """Return the same for cells. It is smooth, so a small lattice gives it to about 1e-5."""
        x, y = (np.linspace(edges[0], edges[-1], 129) for edges in (self.x_edges, self.y_edges))
        scale = self.areal_scale_at(*np.meshgrid(x, y))
        across, i = np.modf(np.interp(self.x, x, np.arange(x.size)).clip(max=x.size - 1 - 1e-9))
        up, j = np.modf(np.interp(self.y, y, np.arange(y.size)).clip(max=y.size - 1 - 1e-9))
        used = np.union1d(j, j + 1).astype(int)  # all 129 rows would take gigabytes for a long, thin grid
        scale, i, j, up = scale[used], i.astype(int), np.searchsorted(used, j[row]), up[row]
        along_x = scale[:, i] * (1 - across) + scale[:, i + 1] * across
        return along_x[j, column] * (1 - up) + along_x[j + 1, column] * up

    def refined(self, k: int) -> Grid:
        """Return the grid with every cell cut into k by k."""
        if k == 1:
            return self
        x, y = (
            np.interp(np.arange((edges.size - 1) * k + 1) / k, np.arange(edges.size), edges)
            for edges in (self.x_edges, self.y_edges)
        )
        return Grid(self.name, self.crs, x, y)

    def same_as(self, other: Grid) -> bool:
        """Tell whether both have the same cells, to a thousandth of one, whatever their names."""
        tolerance = 1e-3 * min(np.diff(self.x_edges).min(), np.diff(self.y_edges).min())
        return (
            self.shape == other.shape
            and np.allclose(self.x_edges, other.x_edges, rtol=0, atol=tolerance)
            and np.allclose(self.y_edges, other.y_edges, rtol=0, atol=tolerance)
            and self.same_projection(other)
        )

    def same_projection(self, other: Grid) -> bool:
        """Tell whether x and y mean the same places in both, to a metre, however the CRS is worded."""
        if self.is_geographic or other.is_geographic:
            return self.is_geographic == other.is_geographic
        points = np.meshgrid(*(np.linspace(edges[0], edges[-1], 3) for edges in (self.x_edges, self.y_edges)))
        return self.crs == other.crs or np.allclose(
            points, other.project(*self.unproject(*points)), rtol=0, atol=1
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a vast axis. A small file can declare one, so call this before any coordinate is read."""
    if not 1 <= min(rows, columns) <= max(rows, columns) <= MAX_CELLS_ALONG_AXIS:
        raise GridError(
            f"{name}: {columns:,.12g} columns by {rows:,.12g} rows cannot be used. "
            f"Give from 1 to {MAX_CELLS_ALONG_AXIS:,} of each."
        )


@lru_cache(maxsize=16)
def _projection(crs: pyproj.CRS) -> pyproj.Transformer:
    """Threads may share a Transformer. It is kept here and not on the Grid, which is pickled."""
    return pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)


def _transform(
    crs: pyproj.CRS, x: np.ndarray, y: np.ndarray, direction: str
) -> tuple[np.ndarray, np.ndarray]:
    x, y = np.broadcast_arrays(x, y)
    # pyproj takes an array of one value for a scalar, which NumPy deprecates.
    flat_x, flat_y = (values.item() if values.size == 1 else values.ravel() for values in (x, y))
    new_x, new_y = _projection(crs).transform(flat_x, flat_y, direction=direction)
    return np.reshape(new_x, x.shape), np.reshape(new_y, y.shape)


def _ascends(values: np.ndarray) -> bool:
    return bool((np.diff(values) > 0).all())


def _middles(edges: np.ndarray) -> np.ndarray:
    return ((edges[:-1] + edges[1:]) / 2).round(10)


def widened(values: ArrayLike) -> np.ndarray:
    """Widen to float64 so that a float32 0.1 stays 0.1."""
    array = np.asarray(values)
    return (array.astype(str) if array.dtype == np.float32 else array).astype(float)


def spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each position `counts` times, and the number of each repeat: [2, 1] -> [0, 0, 1], [0, 1, 0]."""
    position = np.repeat(np.arange(counts.size), counts)
    return position, np.arange(position.size) - (np.cumsum(counts) - counts)[position]


def _wrapped(longitude: np.ndarray) -> np.ndarray:
    """Bring ascending longitudes to -180..180, keeping a region across the date line in one piece."""
    if longitude[-1] <= 180:
        ring = longitude
    elif longitude[-1] <= 360:
        ring = np.where(longitude >= 180, (longitude - 360).round(10), longitude)
    else:
        return longitude
    ring = np.unique(ring) if _ascends(longitude) else np.sort(ring)
    if ring.size > 2 and np.isclose(ring[-1] - ring[0], 360):
        ring = ring[:-1]
    gaps = np.diff(ring)
    if ring.size > 1 and gaps.max() > 1.5 * (360 - (ring[-1] - ring[0])):
        east = gaps.argmax() + 1
        return np.concatenate([(ring[east:] - 360).round(10), ring[:east]])
    return ring


def _edges(centres: np.ndarray) -> np.ndarray:
    if not _ascends(centres):
        return centres  # refused by Grid
    step = np.ptp(centres) / (centres.size - 1)
    even = np.linspace(centres[0] - step / 2, centres[-1] + step / 2, centres.size + 1)
    if np.abs(_middles(even) - centres).max() < 2e-3 * step:  # uneven only by rounding
        return even.round(10)
    inner = _middles(centres)
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])
