"""Take the period through the engine a few blocks at a time, so that memory does not grow with it."""

import gc
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from grids.formats.netcdf_thread import on_netcdf_thread
from regional.engine.blocks import Block, Series
from regional.engine.rates import SumsByWarming, add_by_key

Item = TypeVar("Item")
Result = TypeVar("Result")
Store = Callable[[Sequence[Any]], None]  # takes the next steps of a series, packed, for each case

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
    blocks: Iterable[Block],
    longer: Mapping[str, Series],
    warmings: Sequence[float],
    stores: Mapping[str, Store],
    pool: Executor | None = None,
) -> SumsByWarming:
    """Store the steps of each series, by its name, in their order. Return the rates' sums over all blocks.

    The blocks bring their days. Steps that are `longer` come from the rates' sums, once their last day is in.
    """
    total: SumsByWarming = {}
    before = dict.fromkeys(longer, total)  # the total when each series began its step

    def one_step(name: str, step: slice, case: int) -> Any:
        warming_c = warmings[case]
        earlier = before[name][warming_c].rates if before[name] else 0
        return longer[name].packed(case, total[warming_c].rates - earlier, step)

    for block in blocks:
        total = add_by_key(total, block.by_warming)
        for name, cases in block.packed.items():
            stores[name](cases)
        for name, series in longer.items():
            if step := series.steps.ending_at(block.days.stop):
                stores[name](list(in_order(pool, partial(one_step, name, step), range(len(warmings)))))
                before[name] = total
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
        if len(running) > THREADS:  # one more, so that no thread waits for the reader
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
