"""Take the period through the engine a few blocks at a time, so that memory does not grow with it."""

import gc
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import reduce
from itertools import islice
from operator import add
from typing import TypeVar

from grids.formats.netcdf_thread import on_netcdf_thread
from regional.engine.blocks import Block, Emitted, Engine
from regional.engine.rates import SumsByWarming, add_by_key
from regional.engine.steps import Span

Item = TypeVar("Item")
Result = TypeVar("Result")

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
THREADS = min(_CORES, 8)  # each holds a block in memory, and more would only wait for the weather file


@contextmanager
def threads() -> Iterator[Executor]:
    """Yield a pool for this machine's cores."""
    # A NetCDF file that the caller forgot is closed by whichever thread collects it, and that would crash the
    # process while the NetCDF thread is at work. So any such file is collected first.
    on_netcdf_thread(gc.collect)()
    pool = ThreadPoolExecutor(THREADS)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def stream(
    engine: Engine,
    spans: Sequence[Span],
    pack: Callable[[Emitted, slice], Result],
    store: Callable[[list[Result]], None],
    pool: Executor | None = None,
    advance: Callable[[float], None] = lambda _days: None,
) -> SumsByWarming:
    """Compute each span, `pack` each case's steps, and `store` them in their order. Return the rates' sums.

    Computing and packing are done in the `pool`, if there is one. `advance` is told of the days done.
    """

    def blocks() -> Iterator[Block]:
        all_days = [days for span in spans for days in span.blocks]
        for days, block in zip(all_days, in_order(pool, engine.compute, all_days), strict=True):
            advance(days.stop - days.start)
            yield block

    def packed(item: tuple[Span, Block]) -> tuple[list[Result], SumsByWarming]:
        span, block = item
        return [pack(case, span.steps) for case in block.emitted], block.by_warming

    computed = blocks()
    whole_steps = ((span, reduce(add, islice(computed, len(span.blocks)))) for span in spans)
    total: SumsByWarming = {}
    for cases, by_warming in in_order(pool, packed, whole_steps):
        store(cases)
        total = add_by_key(total, by_warming)
    return total


def in_order(
    pool: Executor | None, work: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[Result]:
    """Like `pool.map`, but never far ahead of its reader."""
    if pool is None:
        yield from map(work, items)
        return
    running: deque[Future[Result]] = deque()
    for item in items:
        running.append(pool.submit(work, item))
        if len(running) >= THREADS:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
