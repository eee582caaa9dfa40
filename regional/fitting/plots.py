"""The geometry of the page's plots, in the units of their SVG. The template draws them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regional.report.wording import number

WIDTH, HEIGHT = 480, 340
LEFT, RIGHT, TOP, BOTTOM = 66, 456, 12, 296
# Points closer than this are drawn as one darker point, so that a page has a bound on its size.
CELL = 3
SHADES = {1: 0.35, 2: 0.55, 5: 0.75, 20: 1.0}  # from so many points on, this opacity
LABELS_RIGHT, ROW_HEIGHT = 124, 20


@dataclass(frozen=True)
class Axis:
    """Values from `low` to `high` lie from `start` to `stop`. Dates are days since 1970."""

    low: float
    high: float
    start: float
    stop: float
    dates: bool = False

    @classmethod
    def around(cls, values: np.ndarray, start: float, stop: float, dates: bool = False) -> "Axis":
        low, high = np.nanmin(values), np.nanmax(values)
        margin = 0.04 * (high - low) if high - low > 1e-9 * abs(high) else abs(high) / 1e4 or 1
        return cls(low - margin, high + margin, start, stop, dates)

    def at(self, values: np.ndarray | float) -> np.ndarray:
        return np.round(
            self.start + (values - self.low) / (self.high - self.low) * (self.stop - self.start), 1
        )

    @property
    def ticks(self) -> list[tuple[np.ndarray, str]]:
        if self.dates:
            first, last = np.array([np.ceil(self.low), self.high], int).astype("datetime64[D]")
            # Years, or else months or days: the longest of which three begin within the axis.
            for length in "YMD":
                starts = np.arange(first - 1, last, dtype=f"datetime64[{length}]") + 1
                if len(starts) >= 3:
                    break
            shown = starts[:: len(starts) // 5 + 1]
            return [(self.at(each.astype("datetime64[D]").astype(float)), str(each)) for each in shown]
        least = (self.high - self.low) / 5
        steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
        step = steps[steps >= least][0]
        values = np.arange(np.ceil(self.low / step), self.high / step) * step
        return [(self.at(each), f"{each + 0:,.9g}") for each in values]


@dataclass(frozen=True)
class Scatter:
    """`points` are SVG paths by opacity. `guide` is the 1:1 line or that of zero, as its y at each side."""

    title: str
    labels: tuple[str, str]
    x: Axis
    y: Axis
    points: dict[float, str]
    guide: Sequence[float]


def scatter(
    title: str,
    labels: tuple[str, str],
    x: np.ndarray,
    y: np.ndarray,
    *,
    alike: bool = False,
    dates: bool = False,
) -> Scatter:
    """Plot y against x: on one scale with the 1:1 line if they are `alike`, or with the line of zero."""
    across = Axis.around(np.r_[x, y] if alike else x, LEFT, RIGHT, dates)
    up = Axis.around(np.r_[x, y] if alike else np.r_[y, 0], BOTTOM, TOP)
    column, row = (np.rint(each / CELL).astype(int) * CELL for each in (across.at(x), up.at(y)))
    cells, counts = np.unique(column * HEIGHT + row, return_counts=True)
    shade = np.digitize(counts, list(SHADES)) - 1
    points = {
        opacity: "".join(f"M{cell // HEIGHT} {cell % HEIGHT}h0" for cell in cells[shade == place])
        for place, opacity in enumerate(SHADES.values())
    }
    zero = float(up.at(0))
    return Scatter(title, labels, across, up, points, (BOTTOM, TOP) if alike else (zero, zero))


@dataclass(frozen=True)
class Whiskers:
    """One term. `band` and each row's place are the x of an estimate less, at and plus one standard error."""

    title: str
    x: Axis
    band: np.ndarray
    rows: list[tuple[str, np.ndarray, bool]]


def whiskers(term: str, full: np.ndarray, labels: Sequence[str], refits: np.ndarray) -> Whiskers:
    """`full` is an estimate and its standard error, and `refits` has those for each of the `labels`."""
    both = np.vstack([full, refits])
    spans = both[:, :1] + both[:, 1:] * [-1, 0, 1]
    axis = Axis.around(spans, LABELS_RIGHT, RIGHT)
    band, *places = axis.at(spans)
    rows = list(zip(labels, places, np.abs(refits[:, 0] - full[0]) > full[1], strict=True))
    return Whiskers(f"{term}: {number(full[0])} ± {number(full[1])}", axis, band, rows)
