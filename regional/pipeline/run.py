"""A run from start to end: inputs, places, the stream through time, totals, and the report."""

import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import chain
from operator import call
from pathlib import Path
from tempfile import TemporaryDirectory

from regional.engine.blocks import Block
from regional.engine.streaming import Store, in_order, threads
from regional.engine.years import Stretch
from regional.output.folder import write_result
from regional.output.inventory import Inventory, open_inventory, open_temporary
from regional.output.series import COUNTIES, GRID, CaseFiles, CountyFiles
from regional.output.staging import HIDDEN, staged
from regional.pipeline.distributing import stream_on_cluster
from regional.pipeline.inputs import read_inputs
from regional.pipeline.plan import Plan
from regional.pipeline.provenance import fingerprint, given_inputs
from regional.pipeline.results import results
from regional.pipeline.streamed import PeriodSums, Streamed
from regional.progress import progress
from regional.report.canvas import Canvas
from regional.report.page import write_report
from regional.settings import Settings


def run_settings(settings: Settings) -> Inventory:
    if settings.out:
        _compile(settings, settings.out.absolute())
        return open_inventory(settings.out)
    temporary = TemporaryDirectory(prefix="afo-", ignore_cleanup_errors=True)
    _compile(settings, Path(temporary.name).absolute())
    return open_temporary(temporary)


def _compile(settings: Settings, out: Path) -> None:
    resumable = out / HIDDEN / "parts"
    with read_inputs(settings) as inputs:
        plan = Plan.of(inputs)
        with staged(out, "run") as draft, TemporaryDirectory(dir=draft.parent) as scratch, threads() as pool:
            folders = [draft / name for name in plan.folders]
            for folder in folders:
                folder.mkdir(exist_ok=True)
            canvas = pool.submit(Canvas, plan.counties, inputs.grid)
            if settings.scheduler is None:
                streamed = _stream_here(plan, folders, Path(scratch), pool)
            else:
                streamed = stream_on_cluster(
                    settings.scheduler, plan, folders, Path(scratch), resumable, pool
                )
            writes = (
                write
                for folder, result in zip(folders, results(plan, streamed, pool), strict=True)
                for write in (
                    partial(write_report, folder, result, canvas.result()),
                    partial(write_result, folder, result),
                )
            )
            list(in_order(pool, call, writes))
            shutil.rmtree(resumable, ignore_errors=True)


def _stream_here(plan: Plan, folders: Sequence[Path], scratch: Path, pool: Executor) -> Streamed:
    fingerprints = pool.submit(list, map(fingerprint, given_inputs(plan.inputs)))
    sums = PeriodSums(plan.stretches(lambda first, parts: in_order(pool, first.compute, parts)), scratch)
    with (
        progress("Emissions", len(plan.inputs.weather.days)) as advance,
        CaseFiles(plan.series.create_grid_file, (folder / "emissions.nc" for folder in folders)) as grids,
        CountyFiles(plan.series, folders) as counties,
    ):

        def blocks(stretch: Stretch) -> Iterator[Block]:
            every = chain.from_iterable(plan.parts(stretch))
            for block in in_order(pool, plan.engine(stretch, pool).compute, every):
                advance(block.days.stop - block.days.start)
                yield block

        stores: dict[str, Store] = {GRID: grids.append, COUNTIES: counties.store}
        for stretch in sums.stretches:
            sums.add(stretch, plan.stream(stretch, blocks(stretch), stores, pool))
    return Streamed(sums, counties.by_step, fingerprints.result())
