"""Files that give different values for the same time. At a seam the first counts; more is an error."""

from collections.abc import Iterable

import numpy as np

from grids.errors import GridError
from grids.weather.gaps import runs, span_text
from grids.weather.values import Cells, Series

_SAMPLES_OF_PAIR, _MOST_SAMPLES = 5, 20  # steps compared: of two files, and of all seams or all the others
_NOTICEABLE = 1e-3  # of a quantity's possible range: 0.16 °C, far more than packing changes


def check_overlaps(series: Iterable[Series], per_day: int, period: range) -> tuple[str, ...]:
    """Refuse files that disagree within a `period` of days, unless at a seam, which is warned of."""
    at_seams = []
    for one in (each for each in series if each.repeats.size):
        seams, others = _shared(one, per_day, period)
        if conflict := _first_conflict(one, others, per_day):
            raise GridError(
                f"{conflict}. They may be a day's maximum and its mean, two levels or two products. "
                "Give only one of them for each time."
            )
        if conflict := _first_conflict(one, seams, per_day):
            at_seams.append(f"{conflict}. Where files overlap, the first counts.")
    return tuple(at_seams[:1])


def _shared(series: Series, per_day: int, period: range) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return the period's repeats for each pair of fields: first of those that only meet at a seam.

    A seam is a day at most, and the seams together are no more than half of the series.
    """
    slots, others, _ = series.repeats.T
    pairs = series.owners[np.searchsorted(series.slots, slots)].astype(np.int64) * len(series.fields) + others
    order = np.argsort(pairs, kind="stable")
    is_thin = 2 * np.unique(slots).size <= series.slots.size
    seams: list[np.ndarray] = []
    rest: list[np.ndarray] = []
    for rows in np.split(series.repeats[order], np.flatnonzero(np.diff(pairs[order])) + 1):
        is_seam = is_thin and all(last - first < per_day for first, last in runs(rows[:, 0]))
        day = rows[:, 0] // per_day
        if (within := rows[(period.start <= day) & (day < period.stop)]).size:
            (seams if is_seam else rest).append(within)
    return seams, rest


def _first_conflict(series: Series, by_pair: list[np.ndarray], per_day: int) -> str:
    """Compare all cells at some of the steps, and then one cell at every step."""
    samples = [(rows, rows[[at]]) for rows in by_pair for at in _spread(len(rows), _SAMPLES_OF_PAIR)]
    present = held = np.flatnonzero(series.fields[0].layout.in_file)
    for number in _spread(len(samples), _MOST_SAMPLES):
        rows, sample = samples[number]
        counted, other = _both(series, sample, Cells(present))
        if _differ(series, counted, other):
            return _named(series, rows, per_day)
        held = held if np.isnan(counted).all() else present[~np.isnan(counted[0])]
    for rows in by_pair:
        if _differ(series, *_both(series, rows, Cells(held[[held.size // 2]]))):
            return _named(series, rows, per_day)
    return ""


def _both(series: Series, rows: np.ndarray, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Return the values that count and those of the other field, for repeats of one pair."""
    slots, owners, positions = rows.T
    first, low = int(slots[0]), int(positions.min())
    counted = series.read(first, int(slots[-1]) + 1, cells, keep=False)[slots - first]
    return counted, series.fields[owners[0]].read(low, int(positions.max()) + 1, cells, None)[positions - low]


def _differ(series: Series, counted: np.ndarray, other: np.ndarray) -> bool:
    """A blank that hides the other's value differs from it too."""
    apart = np.abs(counted - other) > _NOTICEABLE * (series.quantity.high - series.quantity.low)
    return bool((apart | (np.isnan(counted) & ~np.isnan(other))).any())


def _named(series: Series, rows: np.ndarray, per_day: int) -> str:
    first, other = series.field_at(rows[0, 0]), series.fields[rows[0, 1]]
    when = span_text(*rows[[0, -1], 0] // per_day)
    both = f"holds {when} twice" if first is other else f"and {other.name} both hold {when}"
    return f"{first.name} {both}, with different values"


def _spread(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(most, count)).round().astype(int)
