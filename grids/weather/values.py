"""The values of a quantity at chosen cells and steps, read from the files in few calls and decoded."""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from grids.errors import GridError
from grids.formats.cf import Variable
from grids.weather.geometry import Layout
from grids.weather.grib import start_of
from grids.weather.quantities import Decoder, Quantity
from grids.weather.stores import Store
from grids.weather.time import DAY_S, MONTH_S, TimeAxis, days_of_months, step_of

READ_VALUES = 4_000_000  # in one call to the file, unless one row of chunks holds more
SLAB_BYTES = 96 * 2**20  # two are kept, so chunks of many steps cost up to 200 MB for each variable


class Cells:
    """Flat cells of the domain, and where they lie in each file. It serves one read, in one thread."""

    def __init__(self, flat: np.ndarray) -> None:
        self.flat = np.asarray(flat, dtype=np.int64)
        if (self.flat < 0).any():
            raise ValueError("A place without weather (cell -1) cannot be read.")
        self._bands: dict[tuple, list] = {}

    @cached_property
    def key(self) -> bytes:
        return self.flat.tobytes()

    def bands(self, layout: Layout, height: int | None, width: int) -> list[tuple]:
        """Return (rows, columns, which cells, their flat index in that window) for bands of `height` rows."""
        if (layout, height) not in self._bands:
            row, column = np.divmod(self.flat, layout.columns.size)
            row, column = layout.rows[row], layout.columns[column]
            left, right = int(column.min()), int(column.max()) + 1
            if right - left > 0.8 * width:  # whole rows are one piece on disk
                left, right = 0, width
            band = row // height if height else np.zeros_like(row)
            bands = []
            for number in range(band.min(), band.max() + 1):
                if (which := np.flatnonzero(band == number)).size:
                    top, bottom = int(row[which].min()), int(row[which].max()) + 1
                    index = (row[which] - top) * (right - left) + column[which] - left
                    bands.append((slice(top, bottom), slice(left, right), which, index))
            self._bands[layout, height] = bands
        return self._bands[layout, height]


class Slabs:
    """The last two runs of steps taken from chunks that span many, so that each is decompressed once.

    Two, because threads on neighbouring blocks may be on either side of a chunk's end.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.kept: OrderedDict[tuple, np.ndarray] = OrderedDict()

    def __reduce__(self) -> tuple:
        return Slabs, ()

    def get(self, field: Field, start: int, stop: int, cells: Cells) -> np.ndarray:
        key = (field, start, stop, cells.key)
        with self.lock:
            if key not in self.kept:
                if len(self.kept) == 2:
                    self.kept.popitem(last=False)
                self.kept[key] = field.pick(start, stop, cells)
            self.kept.move_to_end(key)
            return self.kept[key]


@dataclass(frozen=True, eq=False)
class Field:
    """One variable of one file."""

    store: Store
    variable: Variable
    quantity: str
    layout: Layout
    time: TimeAxis
    decoder: Decoder

    @property
    def name(self) -> str:
        return f"{self.store.label}: {self.variable.name}"

    @property
    def forecast_start(self) -> int:
        """A number that is greater for a later forecast, in a GRIB file of one time; otherwise 0."""
        return 0 if self.time.dimensions else start_of(self.variable)

    def without_padding(self) -> Field:
        """Drop the empty steps that square off the first and the last of a file's forecasts."""
        if len(self.time.dimensions) < 2:
            return self
        present = np.flatnonzero(self.layout.in_file)
        cells, held = Cells(present[:: present.size // 1000 + 1]), np.ones(self._steps, bool)
        for start in {0, self._steps - self._leads}:
            values = self.read(start, start + self._leads, cells, None)
            held[start : start + self._leads] = ~np.isnan(values).all(axis=1)
        if not (kept := held[self.time.positions]).any():
            return self
        time = replace(self.time, seconds=self.time.seconds[kept], positions=self.time.positions[kept])
        return replace(self, time=time)

    def read(self, start: int, stop: int, cells: Cells, slabs: Slabs | None) -> np.ndarray:
        """Return float32 (steps, cells) for positions along the file's time axis, NaN where missing."""
        steps = self._chunk_steps
        if steps == 1 or slabs is None:
            return self.decoder.decode(self.pick(start, stop, cells))
        # A chunk too long to keep is cut into equal slabs, and decompressed once for each.
        packed = "scale_factor" in self.variable.attributes and self.variable.kind in "iu"
        parts = -(-steps * cells.flat.size * (2 if packed else 4) // SLAB_BYTES)
        length, pieces, at = -(-steps // parts), [], start
        while at < stop:
            chunk = at - at % steps
            first = at - (at - chunk) % length
            last = min(first + length, chunk + steps, self._steps)
            pieces.append(slabs.get(self, first, last, cells)[at - first : stop - first])
            at = last
        return self.decoder.decode(np.concatenate(pieces))

    def pick(self, start: int, stop: int, cells: Cells) -> np.ndarray:
        """Return stored values (steps, cells), reading whole chunks but a bounded amount at once."""
        layout, width = self.layout, self._size(self.layout.x_dimension)
        [(rows, columns, _, _)] = cells.bands(layout, None, width)
        height, across = rows.stop - rows.start, columns.stop - columns.start
        steps, chunk_rows = self._chunk_steps, self._chunk(layout.y_dimension)
        stride = steps * max(1, READ_VALUES // (steps * height * across))
        band = chunk_rows * max(1, READ_VALUES // (min(stride, stop - start) * chunk_rows * across))
        bands = cells.bands(layout, band if band < height else None, width)
        ends = [start, *range(start - start % steps + stride, stop, stride), stop]
        picked = None
        for first, last in pairwise(ends):
            for rows, columns, which, index in bands:
                # The indices are in range; "wrap" skips a check that takes longer than the copy.
                values = self._window(slice(first, last), rows, columns).take(index, axis=1, mode="wrap")
                if len(bands) == 1 and len(ends) == 2:
                    return values
                if picked is None:
                    picked = np.empty((stop - start, cells.flat.size), values.dtype)
                picked[first - start : last - start, which] = values
        assert picked is not None
        return picked

    @property
    def _steps(self) -> int:
        return math.prod(map(self._size, self.time.dimensions))

    @property
    def _leads(self) -> int:
        """The steps of each forecast, or 1."""
        return math.prod(map(self._size, self.time.dimensions[1:]))

    @property
    def _chunk_steps(self) -> int:
        return math.prod(map(self._chunk, self.time.dimensions[:1])) * self._leads

    def _size(self, dimension: str) -> int:
        return self.variable.shape[self.variable.dimensions.index(dimension)]

    def _chunk(self, dimension: str) -> int:
        if not self.variable.chunks:
            return 1
        return min(self.variable.chunks[self.variable.dimensions.index(dimension)], self._size(dimension))

    def _window(self, steps: slice, rows: slice, columns: slice) -> np.ndarray:
        """Return (steps, rows x columns), whatever the order of the file's axes."""
        leads = self._leads
        first, stop = steps.start // leads, -(-steps.stop // leads)
        wanted = dict(zip(self.time.dimensions, (slice(first, stop), slice(None)), strict=False))
        wanted |= {self.layout.y_dimension: rows, self.layout.x_dimension: columns}
        dimensions = self.variable.dimensions
        values = self.store.read(
            self.variable.name, tuple(wanted.get(name, slice(None)) for name in dimensions)
        )
        order = [dimensions.index(name) for name in wanted]
        others = [axis for axis in range(values.ndim) if axis not in order]
        size = (rows.stop - rows.start) * (columns.stop - columns.start)
        versions = values.transpose(others + order).reshape(-1, (stop - first) * leads, size)
        merged = versions[0]
        for version in versions[1:]:  # ERA5's `expver`: final data first, then the preliminary
            missing = np.isnan(merged) | np.isin(merged, self.decoder.markers(merged.dtype))
            merged = np.where(missing, version, merged)
        return merged[steps.start - first * leads : steps.stop - first * leads]


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity through time, joined from any number of files.

    A slot is a step counted from 1970; monthly values fill the daily slots of their month.
    For each of the ascending `slots`, `owners` gives the field that holds it and `positions` its place there.
    `repeats` are the slots that are held again, with a row of slot, field and position for each.
    """

    fields: tuple[Field, ...]
    slots: np.ndarray
    owners: np.ndarray
    positions: np.ndarray
    repeats: np.ndarray
    slabs: Slabs = field(default_factory=Slabs)

    @property
    def quantity(self) -> Quantity:
        return self.fields[0].decoder.quantity

    def read(self, start: int, stop: int, cells: Cells, *, keep: bool = True) -> np.ndarray:
        """Return float32 (slots, cells), NaN where missing. `keep` prepares for reading on from there."""
        slabs = self.slabs if keep else None
        held = slice(*np.searchsorted(self.slots, [start, stop]))
        slots, owners, positions = self.slots[held], self.owners[held], self.positions[held]
        jumps = positions[1:] - positions[:-1]
        if slots.size == stop - start and (owners == owners[0]).all() and (jumps == 1).all():
            return self.fields[owners[0]].read(int(positions[0]), int(positions[-1]) + 1, cells, slabs)
        values = np.full((stop - start, cells.flat.size), np.nan, np.float32)
        breaks = np.flatnonzero((np.diff(owners) != 0) | (np.abs(jumps) > 1)) + 1
        for run in np.split(np.arange(slots.size), breaks) if slots.size else ():
            first, last = int(positions[run].min()), int(positions[run].max())
            part = self.fields[owners[run[0]]].read(first, last + 1, cells, slabs)
            values[slots[run] - start] = part[positions[run] - first]
        return values

    def first_hour(self, step_s: int) -> int:
        """Return the UTC hour in which a day's first step is stamped: 1 for 01:30, 04:30 and so on."""
        second = int(self.fields[0].time.seconds[0])
        return (second - _slots(second, step_s) * step_s + 300) // 3600

    def field_at(self, slot: int) -> Field:
        """Return the field that holds a slot, or the last before it."""
        place = max(int(np.searchsorted(self.slots, slot, "right")) - 1, 0)
        return self.fields[self.owners[place]]


def join(fields: Sequence[Field], step_s: int) -> Series:
    """Lay fields on one axis. Where they overlap, the latest forecast counts, and else the first in order."""
    seconds = np.concatenate([field.time.seconds for field in fields])
    positions = np.concatenate([field.time.positions for field in fields])
    owners = np.repeat(np.arange(len(fields)), [field.time.seconds.size for field in fields])
    if step_s == MONTH_S:
        slots, month = days_of_months(seconds.astype("M8[s]").astype("M8[M]"))
        owners, positions = owners[month], positions[month]
    else:
        slots = _slots(seconds, step_s)
    starts = np.array([field.forecast_start for field in fields])
    order = np.lexsort((-starts[owners], slots))
    slots, owners, positions = slots[order], owners[order].astype(np.int32), positions[order].astype(np.int32)
    counts = np.append(True, slots[1:] > slots[:-1])
    mine, theirs = starts[owners], starts[owners[counts]][np.cumsum(counts) - 1]
    superseded = (mine > 0) & (mine < theirs)
    repeats = np.column_stack([slots, owners, positions])[~counts & ~superseded]
    return Series(tuple(fields), slots[counts], owners[counts], positions[counts], repeats)


def _slots(seconds: Any, step_s: int) -> Any:
    """Count steps since 1970. Times stored in single precision fall a little short of the hour."""
    return (seconds + (step_s // 10 if step_s < DAY_S else 0)) // step_s


def common_step(groups: Sequence[Sequence[Field]]) -> int | None:
    """Return the step in seconds of all the fields of all quantities, or None if there is one time only."""
    steps: dict[int | None, str] = {}
    for fields in groups:
        # Two times may lie either side of a hole, so only longer files speak for themselves.
        stated = {
            step_of(one.time.seconds, one.name): one.name for one in fields if one.time.seconds.size > 2
        }
        if not stated.keys() - {None}:
            seconds = np.concatenate([one.time.seconds for one in fields])
            stated = {step_of(seconds, fields[0].name): fields[0].name}
        steps = stated | steps
    known = sorted(step for step in steps if step)
    if len(known) > 1:
        short, long = known[0], known[-1]
        raise GridError(
            f"{steps[short]} has a step of {_words(short)}, but {steps[long]} has {_words(long)}. "
            "Give files of one time step only."
        )
    return known[0] if known else None


def _words(step_s: int) -> str:
    return {MONTH_S: "a month", DAY_S: "a day"}.get(step_s, f"{step_s / 3600:g} h")
