"""Which cells have weather at all. The others are sea, or what regridding left at zero."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from grids.errors import GridError
from grids.weather.derive import RESULTS, DerivedWeather
from grids.weather.screening import Impossible
from grids.weather.time import DAY_S, date_text
from grids.weather.values import Cells, Series

_ZERO_SAMPLES = 12  # steps at which a cell must be zero, if the period has as many
_FEWEST_ZERO_DAYS = 3  # a calm, or a thaw at 0 °C, can last for less
_SUSPECT_DAYS, _NEAR_ZERO = 5, 0.01  # days of one value so close to zero, which packing may leave


@dataclass
class _Probe:
    """What some steps of one quantity show of each flat cell."""

    seen: np.ndarray  # it has a possible value at the start or the end
    zero: np.ndarray  # it is zero at every step
    impossible: np.ndarray  # it has another impossible value at the start or the end
    example: Impossible
    varies: bool = False  # some cell changes with time


def usable_cells(derived: DerivedWeather, days: range) -> tuple[np.ndarray, tuple[str, ...]]:
    """Tell for every flat cell whether it has weather on these days, and warn of those set aside."""
    probes = {quantity: _probe(derived, series, days) for quantity, series in derived.series.items()}
    valid = np.ones(math.prod(derived.domain.shape), bool)
    warnings: list[str] = []
    for quantity, probe in probes.items():
        broken, name = probe.impossible & ~probe.seen, derived.series[quantity].fields[0].name
        held = int((probe.seen | broken).sum())
        count = int(broken.sum())
        warnings += replace(probe.example, count=count, seconds=count * DAY_S).warnings(held, "cells")
        valid &= probe.seen
        if not valid.any():
            raise GridError(
                f"{name} has {'only zeros' if probe.zero.any() else 'no value'} in any usable cell on "
                f"{date_text(days[0])} or {date_text(days[-1])}. Give a file that holds data for the period."
            )
    blank, doubts = _zero_cells(derived, probes, valid, days)
    return valid & ~blank, (*warnings, *doubts)


def _probe(derived: DerivedWeather, series: Series, days: range) -> _Probe:
    """Read as few steps as will do, since each may unpack a long chunk."""
    in_file = series.fields[0].layout.in_file.ravel()
    present, nothing = np.flatnonzero(in_file), np.zeros_like(in_file)
    cells, probe = Cells(present), _Probe(nothing.copy(), in_file.copy(), nothing.copy(), Impossible())
    first, stop = np.searchsorted(series.slots, np.array([days.start, days.stop]) * derived.steps_per_day)
    spread = first + (np.arange(_ZERO_SAMPLES) * 0.618 % 1 * (stop - first)).astype(int)  # at any hour
    places = np.array([first, stop - 1, (first + stop) // 2, *spread]).clip(0, series.slots.size - 1)
    quantity, before = series.quantity, None
    for count, slot in enumerate(dict.fromkeys(series.slots[places].tolist())):
        values = series.read(slot, slot + 1, cells, keep=False)
        zero = series.field_at(slot).decoder.is_zero(values[0])
        screen = derived.screen(slot, slot + 1, cells)
        possible = (quantity.low <= values[0]) & (values[0] <= quantity.high)
        screen.clean(series, np.where(zero & ~possible, np.nan, values))
        wrong = np.zeros_like(zero) if screen.where is None else screen.where[0]
        if count < 2 or (count == 2 and not probe.seen.any()):
            probe.seen[present] |= possible & ~wrong
            probe.impossible[present] |= wrong
            probe.example += screen.first
        probe.zero[present] &= zero
        probe.varies |= before is not None and bool((np.abs(values - before) > 0).any())
        before = values
        if not probe.zero.any() and (probe.seen[present].all() or count >= (1 if probe.seen.any() else 2)):
            break
    return probe


def _zero_cells(
    derived: DerivedWeather, probes: dict[str, _Probe], valid: np.ndarray, days: range
) -> tuple[np.ndarray, list[str]]:
    """A zero that is impossible marks a blank. So does a lasting 0 °C or calm, unless it may be meant."""
    blanks = {name: probe.zero & ~probe.seen for name, probe in probes.items()}
    results = sum(
        np.logical_and.reduce([probes[need].zero for need in recipe.needs])
        for recipe in derived.recipes.values()
    )
    for name, probe in probes.items() if len(days) >= _FEWEST_ZERO_DAYS else ():
        # Where no cell changes with time, the weather is made up, and one zero may be part of the design.
        sure = probe.zero & valid & (probe.varies | (results > 1))
        if (valid & ~sure).any():
            blanks[name] |= sure
    blank = np.logical_or.reduce(list(blanks.values()))
    return blank, [
        f"{derived.series[name].fields[0].name} is zero throughout in {blank.sum():,} cells, as regridding "
        "leaves those that it does not reach. They count as having no weather. The cells beside them may be "
        "too low as well."
        for name in blanks
        if blanks[name].any()
    ][:1]


def lasting_zeros(derived: DerivedWeather, means: np.ndarray, days: range, cells: np.ndarray) -> str:
    """Warn of a cell that stays at zero for part of the period. `means` is (results, days, cells).

    On a grid so large that fewer than `_SUSPECT_DAYS` are read at once, it is not seen.
    """
    for result, values in zip(RESULTS, means, strict=True) if len(days) >= _SUSPECT_DAYS else ():
        if not (near := np.abs(values[1:]) < _NEAR_ZERO).any():
            continue
        still = sliding_window_view(near & (values[1:] == values[:-1]), _SUSPECT_DAYS - 1, axis=0).all(
            axis=-1
        )
        if still.any():
            day, cell = np.argwhere(still)[0]
            return (
                f"{derived.names(result, days[day])} stays at zero for days from {date_text(days[day])} at "
                f"{derived.domain.place(cells[cell])}, and perhaps elsewhere. That is taken as weather. If "
                "regridding or a failed run left those zeros, give other files."
            )
    return ""
