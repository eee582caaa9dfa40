"""Cut the period into the output's steps, and into blocks of days that fit the processor's cache."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from regional.vocabulary import Step

BLOCK_VALUES = 220_000  # weather cells x days, so that a model's few arrays stay in the cache
MOST_BLOCK_VALUES = 50_000_000  # all rates and results that a thread holds at once
BLOCK_DAYS = 32
LEAST_DAYS = 8  # in fewer, what each block costs once outweighs the cache
PART_DAYS = 28

# The blocks of about a month, which are one task on a cluster.
Part = list[slice]


@dataclass(frozen=True)
class Steps:
    """Step i covers the days from `edges[i]` up to `edges[i + 1]`, counted from `first_day`."""

    first_day: pd.Timestamp
    edges: np.ndarray
    daily: bool

    @classmethod
    def of(cls, days: pd.DatetimeIndex, step: Step) -> "Steps":
        label = {"daily": np.arange(len(days)), "monthly": days.month, "annual": days.year}[step]
        starts = np.flatnonzero(np.diff(label, prepend=-1))
        return cls(days[0], np.append(starts, len(days)), step == "daily")

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.edges)

    def ending_at(self, stop: int) -> slice | None:
        """Return the step whose last day is the one before `stop`, if there is one."""
        edge = int(np.searchsorted(self.edges, stop))
        return slice(edge - 1, edge) if self.edges[edge] == stop else None


def cut_days(days: slice, series: Iterable[Steps], weather_cells: int, values_a_day: int) -> list[Part]:
    """Cut `days` into parts and blocks, which all end where a step of `series` does, unless it is daily.

    `values_a_day` is the number of rates and results that each day of a block adds.
    """
    most = max(
        min(BLOCK_DAYS, max(BLOCK_VALUES // weather_cells, LEAST_DAYS), MOST_BLOCK_VALUES // values_a_day), 1
    )
    edges = {edge for steps in series if not steps.daily for edge in steps.edges.tolist()}
    edges = {days.start, days.stop} | edges.intersection(range(days.start, days.stop))
    parts: list[Part] = []
    for start, stop in pairwise(sorted(edges)):
        for first in range(start, stop, most):
            if first == start or first - parts[-1][0].start >= PART_DAYS:
                parts.append([])
            parts[-1].append(slice(first, min(first + most, stop)))
    return parts
