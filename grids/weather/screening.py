"""Impossible values: a few count as missing, and many are refused."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from grids.errors import GridError
from grids.weather.domain import Domain
from grids.weather.time import DAY_S, date_text
from grids.weather.values import Cells, Series

# Widespread is more than this share. Of a few places and days, FEW_IMPOSSIBLE may be bad, but not most.
MOST_IMPOSSIBLE, FEW_IMPOSSIBLE = 0.01, 10
# A desert's driest hour or an arctic night is very dry in a few cells, but not in this many values.
_FEW_DRY = 200


@dataclass(frozen=True)
class Impossible:
    """A `count` of cell-days with an impossible value, and the first of them in `day` and `cell`.

    `seconds` is the time that those values stand for. `zeros` tells of values that are only suspect.
    """

    count: int = 0
    seconds: int = 0
    day: int = 0
    cell: int = 0
    example: str = ""
    remedy: str = ""
    zeros: str = ""

    def __add__(self, other: Impossible) -> Impossible:
        first = min(self, other, key=lambda one: (not one.example, one.day, one.cell))
        count, seconds = self.count + other.count, self.seconds + other.seconds
        return replace(first, count=count, seconds=seconds, zeros=self.zeros or other.zeros)

    def check(self, total: int, what: str = "cell-days") -> None:
        """Refuse them if they are widespread among the `total`."""
        if self.seconds / DAY_S > max(MOST_IMPOSSIBLE * total, min(FEW_IMPOSSIBLE, total / 2)):
            raise GridError(
                f"{self.example}. {self.count:,} of {total:,} {what} are impossible, too many to fill in. "
                f"{self.remedy}"
            )

    def warnings(self, total: int, what: str = "cell-days") -> tuple[str, ...]:
        """`check` them, and say how many were taken as missing."""
        self.check(total, what)
        share = f"{self.count:,} of {total:,} {what}"
        warning = f"Impossible weather in {share} is taken as missing. The first: {self.example}."
        return tuple(filter(None, (warning if self.count else "", self.zeros)))


@dataclass
class Screen:
    """Reads the slots from `start` to `stop`, and turns what is impossible to NaN. `where` marks those."""

    domain: Domain
    cells: Cells
    start: int
    stop: int
    per_day: int
    where: np.ndarray | None = None
    first: Impossible = field(default_factory=Impossible)

    def read(self, series: Series) -> np.ndarray:
        return self.clean(series, series.read(self.start, self.stop, self.cells))

    def clean(self, series: Series, values: np.ndarray) -> np.ndarray:
        quantity = series.quantity
        peaks = np.fmax.reduce(values, axis=1)
        too_dry = peaks < quantity.least_peak
        too_dry &= not quantity.dry_in_places or too_dry.sum() * values.shape[1] >= _FEW_DRY
        too_low = np.fmin.reduce(values, axis=None) < quantity.low
        if not (too_low or too_dry.any() or (peaks > quantity.high).any()):
            return values
        wrong = (values < quantity.low) | (values > quantity.high) | (too_dry[:, None] & ~np.isnan(values))
        step, cell, when_and_where = self.locate(wrong)
        source = series.field_at(self.start + step)
        self.note(
            wrong,
            f"{source.name} is {source.decoder.stated(values[step, cell])} {when_and_where}, which is "
            f"impossible for {quantity.words}",
            source.decoder.remedy(values[step]),
        )
        values[wrong] = np.nan
        return values

    def locate(self, wrong: np.ndarray) -> tuple[int, int, str]:
        """Return the first step and position among the cells that is marked, and words for them."""
        step, cell = map(int, np.unravel_index(wrong.argmax(), wrong.shape))
        return step, cell, f"on {date_text(self.day(step))} at {self.domain.place(self.cells.flat[cell])}"

    def day(self, step: int) -> int:
        return (self.start + step) // self.per_day

    def note(self, wrong: np.ndarray, example: str, remedy: str) -> None:
        step, cell, _ = self.locate(wrong)
        self.where = wrong if self.where is None else self.where | wrong
        self.first += Impossible(0, 0, self.day(step), int(self.cells.flat[cell]), example, remedy)

    def found(self) -> Impossible:
        if self.where is None:
            return self.first
        days = np.arange(self.start, self.stop) // self.per_day
        by_day = np.logical_or.reduceat(self.where, np.unique(days, return_index=True)[1], axis=0)
        return replace(
            self.first, count=int(by_day.sum()), seconds=int(self.where.sum()) * DAY_S // self.per_day
        )
