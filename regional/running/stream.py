"""Stream the period through the engine on this machine's cores, a few blocks at a time."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from operator import add
from pathlib import Path
from typing import TypeVar

import numpy as np

from regional.output.chunks import ChunkedFile, Chunks
from regional.progress import progress
from regional.running.engine import Block, Engine, Tally
from regional.running.series import CountySteps, Series
from regional.running.steps import Span

Item = TypeVar("Item")
Result = TypeVar("Result")

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
THREADS = min(_CORES, 8)  # each holds a block in memory, and more would only wait for the weather file


@dataclass(frozen=True)
class Job:
    """The work of a run through time."""

    engine: Engine
    series: Series
    spans: Sequence[Span]


@dataclass(frozen=True)
class Streamed:
    """What is kept of the period once its steps are on disk."""

    tallies: Mapping[float, Tally]  # by warming
    sums_kg: Sequence[np.ndarray]  # for each case, (pollutants, steps, animals)
    parts: int = 0  # the number of files in place of emissions.nc


def stream(job: Job, folders: Sequence[Path], pool: Executor) -> Streamed:
    """Write emissions.nc and counties.nc into each case's folder."""
    engine, series, spans = job.engine, job.series, job.spans

    def pack(item: tuple[Span, Block]) -> tuple[Block, list[tuple[Chunks, CountySteps]]]:
        span, block = item
        packed = [(series.pack_grid(case, span.steps), series.pack_counties(case)) for case in block.emitted]
        return Block([], block.tallies), packed

    def counted(blocks: Iterable[Block]) -> Iterator[Block]:
        for days, block in zip(all_days, blocks, strict=True):
            advance(days.stop - days.start)
            yield block

    all_days = [days for span in spans for days in span.blocks]
    total = Block([], {})
    sums: list[list[np.ndarray]] = [[] for _ in folders]
    with ExitStack() as stack:
        advance = stack.enter_context(progress("Emissions", series.steps.edges[-1]))
        blocks = counted(_in_order(pool, engine.compute, all_days))
        whole_steps = ((span, reduce(add, islice(blocks, len(span.blocks)))) for span in spans)
        files = [
            (
                stack.enter_context(ChunkedFile(folder / "emissions.nc", series.grid_layout(case))),
                stack.enter_context(ChunkedFile(folder / "counties.nc", series.county_layout(case))),
            )
            for case, folder in enumerate(folders)
        ]
        for tallied, packed in _in_order(pool, pack, whole_steps):
            total += tallied
            for (to_grid, to_counties), (grid, counties), so_far in zip(files, packed, sums, strict=True):
                to_grid.append(grid)
                to_counties.append(counties.chunks)
                so_far.append(counties.sums_kg)
    return Streamed(total.tallies, [np.concatenate(parts, axis=1) for parts in sums])


def _in_order(pool: Executor, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `pool.map`, but never far ahead of its reader, so that memory does not grow with the period."""
    running: deque[Future[Result]] = deque()
    for item in items:
        running.append(pool.submit(work, item))
        if len(running) >= THREADS:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
