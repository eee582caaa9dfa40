"""SMOKE surrogate files: a #GRID line, then each county's fraction in each cell of that grid."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from grids.allocation.regrid import overlap
from grids.allocation.weights import Weights, area_weights
from grids.errors import MAX_CELLS, GridError
from grids.formats.files import read_text
from grids.formats.ioapi import (
    CELL_KEYS,
    LAMBERT,
    LAT_LON,
    MERCATOR,
    POLAR,
    PROJECTION_KEYS,
    fortran_number,
    grid_from_ioapi,
)
from grids.grid import Grid, spread

MAX_BYTES = 300_000_000  # a national surrogate at 4 km has about 50 MB
SUM_TOLERANCE = 0.01  # files round their fractions and leave out the smallest

_PROJECTIONS = {
    "LAT": LAT_LON,
    "GEO": LAT_LON,
    "LAM": LAMBERT,
    "POL": POLAR,
    "MER": MERCATOR,
    "EQM": MERCATOR,
}
_SEPARATORS = str.maketrans(",;\"'", "    ")


@dataclass(frozen=True)
class SmokeSurrogate:
    grid: Grid
    fips: np.ndarray  # one for each line
    cell: np.ndarray
    fraction: np.ndarray

    doubt = "has fractions that sum to less than one for {} inside its grid; they were scaled up"

    def amounts(
        self, area: Weights, shapes: np.ndarray, fips: np.ndarray, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        sites = {code: site for site, code in enumerate(fips) if area.inside[site] > 0}
        site = np.array([sites.get(code, -1) for code in self.fips], dtype=int)
        site, cell, fraction = site[site >= 0], self.cell[site >= 0], self.fraction[site >= 0]
        total = np.bincount(site, fraction, minlength=len(shapes))
        beyond = 1 - area_weights(shapes, self.grid).inside
        missing = np.where((total > 0) & (beyond > 0), 1 - total, 0).clip(min=0)

        parts = self._listed(site, cell, fraction, area, grid), self._unlisted(missing, beyond, area, grid)
        site, cell, amount = (np.concatenate(column) for column in zip(*parts, strict=True))
        # Whatever found no cell is outside the grid, unless the whole county is inside it.
        outside = (total + missing - np.bincount(site, amount, minlength=len(shapes))) * (area.inside < 1)
        return (
            np.append(site, np.arange(len(shapes))),
            np.append(cell, np.full(len(shapes), -1)),
            np.append(amount, outside.clip(min=0)),
            (total > 0) & (total + missing < 1 - SUM_TOLERANCE),
        )

    def _listed(
        self, site: np.ndarray, cell: np.ndarray, fraction: np.ndarray, area: Weights, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Share each fraction among the cells of `grid` under its own, by the county's area there."""
        listed, cell = np.unique(cell, return_inverse=True)
        shares = overlap(self.grid, grid, listed).tocsc()
        line, rank = spread(np.diff(shares.indptr)[cell])
        entry = shares.indptr[cell[line]] + rank
        target, share = shares.indices[entry].astype(int), shares.data[entry]
        in_county = share * area.at(site[line], target) / grid.cell_area_m2().ravel()[target]
        # The file was made from other shapes than ours, so it may name a cell that ours just miss.
        weight = np.where(np.bincount(line, in_county)[line] > 0, in_county, share)
        inside = np.where(area.inside[site] == 1, 1, np.bincount(line, share, minlength=site.size))
        return site[line], target, (fraction * inside)[line] * weight / np.bincount(line, weight)[line]

    def _unlisted(
        self, missing: np.ndarray, beyond: np.ndarray, area: Weights, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Spread what the fractions lack over the part of the county beyond the surrogate's grid."""
        site, cell, share = (column[missing[area.site] > 0] for column in (area.site, area.cell, area.share))
        row, column = np.divmod(cell, grid.shape[1])
        off = self.grid.locate(*grid.unproject(grid.x[column], grid.y[row])) < 0
        site, cell, share = site[off], cell[off], share[off]
        found = np.bincount(site, share, minlength=missing.size)
        whole = np.where(area.inside == 1, found, np.maximum(found, beyond))
        return site, cell, missing[site] * share / whole[site]


def read_smoke(path: Path, code: int | None) -> SmokeSurrogate:
    """Read the surrogate with this code, which may be left out if the file holds only one."""
    text = re.sub("!.*", "", read_text(path, MAX_BYTES).replace("\r\n", "\n").replace("\r", "\n"))
    lines = [line.strip() for line in text.translate(_SEPARATORS).split("\n")]
    grid = _grid(path, [line for line in lines if line[:5].upper() == "#GRID"])
    numbers = np.array([number for number, line in enumerate(lines, 1) if line and line[0] != "#"])
    table = _table(path, numbers, [lines[number - 1] for number in numbers])

    codes = np.unique(table[:, 0])
    if (code is None and codes.size > 1) or (code is not None and code not in codes):
        problem = "holds several surrogates" if code is None else f"has no surrogate {code}"
        raise GridError(
            f"{path} {problem}. Set surrogate_code to one of: {', '.join(f'{c:g}' for c in codes)}."
        )
    chosen = table[:, 0] == (codes[0] if code is None else code)
    numbers, (_, county, column, row, fraction) = numbers[chosen], table[chosen].T

    rows, columns = grid.shape
    counties, index = np.unique(county, return_inverse=True)
    faults = {
        "the county, column and row must be whole numbers": (table[chosen, :4] % 1 != 0).any(axis=1),
        f"the cell is not among the {columns} columns and {rows} rows of the #GRID line": (
            (column < 1) | (column > columns) | (row < 1) | (row > rows)
        ),
        "the fraction is not between 0 and 1": ~((fraction >= 0) & (fraction <= 1 + SUM_TOLERANCE)),
        "this county's fractions sum to more than 1": np.bincount(index, fraction)[index] > 1 + SUM_TOLERANCE,
    }
    for problem, wrong in faults.items():
        if wrong.any():
            raise GridError(f"{path}, line {numbers[wrong][0]}: {problem}. Correct the file.")
    # A sixth digit is the country, and 0 is the United States.
    fips = np.array([f"{value:05.0f}" for value in counties])[index]
    return SmokeSurrogate(grid, fips, ((row - 1) * columns + column - 1).astype(int), fraction)


def _grid(path: Path, headers: list[str]) -> Grid:
    if not headers:
        raise GridError(f"{path} has no #GRID line. Give a SMOKE surrogate file, or a raster.")
    if len({tuple(header.split()[2:]) for header in headers}) > 1:
        raise GridError(f"{path} has #GRID lines that differ. Keep the surrogates of one grid in a file.")
    fields = headers[0].upper().split()
    kind = _PROJECTIONS.get(fields[9][:3]) if len(fields) >= 16 else None
    if kind is None or not fields[10].startswith("D" if kind == LAT_LON else "M"):
        raise GridError(
            f"{path}: its #GRID line cannot be used. Give the name, origin, cell size, columns, rows, 1, "
            "LAMBERT, POLAR, MERCATOR or LAT-LON, meters or degrees, and the five projection parameters."
        )
    values = [kind, *map(fortran_number, fields[11:16] + fields[2:8])]
    grid = grid_from_ioapi(dict(zip(PROJECTION_KEYS + CELL_KEYS, values, strict=True)), f"{path}, #GRID line")
    if grid.size > MAX_CELLS:
        raise GridError(
            f"{path}: its grid is over the limit of {MAX_CELLS:,} cells. Use a coarser surrogate."
        )
    return grid


def _table(path: Path, numbers: np.ndarray, lines: list[str]) -> np.ndarray:
    if not lines:
        raise GridError(f"{path} has no lines after its header. Copy the whole file again.")
    try:
        return np.loadtxt(lines, ndmin=2, dtype=[("values", float, 5)], comments=None)["values"].reshape(
            -1, 5
        )
    except ValueError:
        valid = (len(line.split()) == 5 and all(map(_is_number, line.split())) for line in lines)
        number = next((number for number, good in zip(numbers, valid, strict=True) if not good), numbers[0])
        raise GridError(
            f"{path}, line {number}: expected five numbers (code, county, column, row and fraction). "
            "Write decimals with a point, and put ! before anything that follows them."
        ) from None


def _is_number(text: str) -> bool:
    return fortran_number(text) is not None and "d" not in text.lower()
