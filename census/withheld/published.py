"""One animal's published counts as matrices of areas by size classes, and the bounds that they set."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats.animals import ALL_SIZES, describe_size_class
from census.geography.codes import area_name

MOST_CLASSES = 60
TOTAL = 0


@dataclass(frozen=True)
class Published:
    """Matrices are (areas, classes). Column TOTAL is all sizes together."""

    areas: np.ndarray
    low: np.ndarray  # (classes,) least head on a farm
    high: np.ndarray
    listed: np.ndarray  # the input has a row, be it withheld
    head: np.ndarray  # NaN unless published
    farms: np.ndarray

    @property
    def inside(self) -> np.ndarray:
        """(classes, classes): whether the first is a proper part of the second, totals apart."""
        within = (self.low[:, None] >= self.low) & (self.high[:, None] <= self.high)
        return within & self.overlapping

    @property
    def overlapping(self) -> np.ndarray:
        """(classes, classes): whether two different classes share a size, totals apart."""
        shared = (self.low[:, None] <= self.high) & (self.high[:, None] >= self.low)
        shared[TOTAL] = shared[:, TOTAL] = False
        return shared & ~np.eye(len(self.low), dtype=bool)

    def select(self, areas: np.ndarray) -> "Published":
        """Return the rows of `areas`, with nothing listed for one that has no row."""
        rows = pd.Index(self.areas).get_indexer(areas)
        found = (rows >= 0)[:, None]
        head, farms = (np.where(found, matrix[rows], np.nan) for matrix in (self.head, self.farms))
        return replace(self, areas=areas, listed=found & self.listed[rows], head=head, farms=farms)

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the least and most head of each entry, taken alone. What is not listed is zero."""
        unknown = np.isnan(self.farms)
        least = np.where(unknown, 1, self.farms) * self.low
        least[unknown[:, TOTAL], TOTAL] = 0
        most = np.where(unknown, np.inf, self.farms) * np.where(self.farms == 0, 0, self.high)
        withheld = np.isnan(self.head)
        return (
            np.where(self.listed, np.where(withheld, least, self.head), 0),
            np.where(self.listed, np.where(withheld, most, self.head), 0),
        )

    def innermost(self) -> np.ndarray:
        """Return which entries are listed, and have no listed part."""
        return self.listed & ~(self.listed @ self.inside)

    def without_overlaps(self) -> "Published":
        """Keep a class's parts where they account for all of it, and otherwise the class alone."""
        if not (self.listed & (self.listed @ self.overlapping)).any():
            return self
        kept, inside = self.listed.copy(), self.inside
        for whole in np.argsort(inside.sum(axis=0)):
            parts = kept & inside[:, whole]
            farms, head = (np.where(parts, matrix, 0).sum(axis=1) for matrix in (self.farms, self.head))
            same_farms = (farms == self.farms[:, whole]) & np.isnan(self.head[:, whole])
            complete = parts.any(axis=1) & (same_farms | (head == self.head[:, whole]))
            kept[kept[:, whole] & ~complete] &= ~inside[:, whole]
            kept[complete, whole] = False
        head, farms = (np.where(kept, matrix, np.nan) for matrix in (self.head, self.farms))
        return replace(self, listed=kept, head=head, farms=farms)


def tabulate(tallies: pd.DataFrame) -> Published:
    """Return the counts in one animal's tallies, each of which occurs once."""
    areas, rows = np.unique(tallies["area"], return_inverse=True)
    pairs = np.empty(len(tallies) + 1, complex)
    pairs.real, pairs.imag = np.r_[ALL_SIZES[0], tallies["low"]], np.r_[ALL_SIZES[1], tallies["high"]]
    columns, classes = pd.factorize(pairs)
    if len(classes) > MOST_CLASSES:
        raise TableError(
            f"{tallies['label'].iloc[0]}: {tallies['animal'].iloc[0]} has over {MOST_CLASSES} size classes. "
            "Group the farms into fewer, or give single farms with --facilities."
        )
    order = np.r_[TOTAL, np.argsort(classes[1:]) + 1]
    columns, classes = np.argsort(order)[columns[1:]], classes[order]
    listed = np.zeros((len(areas), len(classes)), bool)
    listed[rows, columns] = True
    values = np.full((2, *listed.shape), np.nan)
    values[tallies["farms"].to_numpy(int), rows, columns] = tallies["value"]
    return Published(areas, classes.real, classes.imag, listed, *values)


def refuse_overlaps(published: Published, tallies: pd.DataFrame) -> None:
    """Refuse classes that share some sizes, and so cannot be added up."""
    for row, column in np.argwhere(published.listed & (published.listed @ published.overlapping))[:1]:
        other = np.argmax(published.listed[row] & published.overlapping[column])
        first, second = (
            describe_size_class(published.low[each], published.high[each]) for each in (column, other)
        )
        tally = tallies[tallies["area"] == published.areas[row]].iloc[0]
        raise TableError(
            f"{tally['label']}, line {tally['line']}: the {tally['animal']} classes {first} and {second} "
            f"overlap in {area_name(tally['area'])}. Use classes that do not."
        )
