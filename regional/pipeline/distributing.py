"""Stream the period on a cluster, in parts of about a month. Workers write a daily grid themselves.

A run that resumes keeps its finished parts, but repeats the first pass of the nitrogen flow.
"""

import hashlib
import json
import pickle
import shutil
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

from regional.engine import cluster
from regional.engine.blocks import Block, Engine
from regional.engine.outputs import CountyKg
from regional.engine.steps import Part
from regional.engine.streaming import Store, in_order, stream
from regional.engine.years import FirstPass, SiteSums
from regional.output.chunks import Chunks
from regional.output.parts import PARTS_VERSION, PartFiles, grid_parts
from regional.output.record import Fingerprint
from regional.output.series import COUNTIES, GRID, CaseFiles, CountyFiles, StepSums
from regional.pipeline.plan import Plan
from regional.pipeline.provenance import describe_settings, fingerprint, given_inputs
from regional.pipeline.streamed import PeriodSums, Streamed
from regional.progress import progress
from regional.settings import Settings
from regional.vocabulary import __version__


@dataclass(frozen=True)
class Job:
    """What a worker reads from the shared folder, for the parts of one stretch. They go by their numbers."""

    engine: Engine
    parts: Mapping[int, Part]
    files: PartFiles


def stream_on_cluster(
    address: str, plan: Plan, folders: Sequence[Path], scratch: Path, resumable: Path, pool: Executor
) -> Streamed:
    """Write emissions/part-*.nc and counties.nc into each case's folder. Parts in `resumable` are kept."""
    remote = plan.inputs.weather.files
    with cluster.connect(address) as client:
        cluster.check_workers(client, [resumable.parent, *remote])
        futures = {path: client.submit(fingerprint, path, pure=False) for path in remote}
        fingerprints = [
            futures[given].result() if isinstance(given, Path) and given in futures else fingerprint(given)
            for given in given_inputs(plan.inputs)
        ]
        work = _work_folder(resumable, plan.inputs.settings, fingerprints)
        files = PartFiles(work, plan.series)

        def sum_parts(first_pass: FirstPass, parts: Sequence[Part]) -> Iterator[SiteSums]:
            job = _shared(first_pass, scratch / "first-pass.pickle")
            return cluster.in_order(client, sum_part, [(job, part) for part in parts])

        sums, numbers = PeriodSums(plan.stretches(sum_parts), scratch), count()
        parts = [{next(numbers): part for part in plan.parts(each)} for each in sums.stretches]
        total, tasks = next(numbers), []
        for stretch, own in zip(sums.stretches, parts, strict=True):
            if missing := [number for number in own if not files.is_whole(number)]:
                job = Job(plan.engine(stretch, pool), own, files)
                path = _shared(job, scratch / f"{stretch.days.start}.pickle")
                tasks += [(path, number) for number in missing]
        if len(tasks) < total:
            warnings.warn(f"Resuming: {total - len(tasks)} of {total} parts are already done.", stacklevel=2)
        with progress("Emissions", len(tasks)) as advance:
            for _ in cluster.in_order(client, write_part, tasks):
                advance(1)
    by_step = _collect(plan, files, parts, sums, folders, pool)
    return Streamed(
        sums, by_step, fingerprints, total if plan.series.steps.daily else len(plan.series.steps.lengths)
    )


def _collect(
    plan: Plan,
    files: PartFiles,
    parts: Sequence[Mapping[int, Part]],
    sums: PeriodSums,
    folders: Sequence[Path],
    pool: Executor,
) -> list[StepSums]:
    """Go through the parts in their order, so that no sum depends on who finished first."""
    series, steps = plan.series, count()

    def store_step(cases: Sequence[Chunks]) -> None:
        step = next(steps)
        with CaseFiles(
            partial(series.create_grid_file, steps=slice(step, step + 1)), grid_parts(folders, step)
        ) as grids:
            grids.append(cases)

    def read(numbered: tuple[int, Part]) -> Block:
        number, part = numbered
        if series.steps.daily:
            files.link_grids(number, folders)
        return files.read(number, _days(part))

    with CountyFiles(series, folders) as counties:
        stores: dict[str, Store] = {GRID: store_step, COUNTIES: counties.store}
        for stretch, own in zip(sums.stretches, parts, strict=True):
            sums.add(stretch, plan.stream(stretch, in_order(pool, read, own.items()), stores, pool))
    return counties.by_step


def _shared(job: FirstPass | Job, path: Path) -> Path:
    path.write_bytes(pickle.dumps(job))
    return path


def sum_part(path: Path, part: Part) -> SiteSums:
    """On a worker: read the weather of one part, and sum its losses."""
    first_pass: FirstPass = pickle.loads(path.read_bytes())
    with first_pass.weather:
        return first_pass.compute(part)


def write_part(path: Path, number: int) -> None:
    """On a worker: read the weather of one part, and write its summary and any daily grid of each case."""
    job: Job = pickle.loads(path.read_bytes())
    engine, part, counties = job.engine, job.parts[number], list[Sequence[CountyKg]]()
    # The county series is one file, so the client packs it.
    daily = {
        name: replace(series, pack=lambda kg, _steps: kg) if name == COUNTIES else series
        for name, series in engine.daily.items()
    }
    with engine.weather, job.files.grids(number, _days(part)) as grids:
        stores: dict[str, Store] = {GRID: grids.append, COUNTIES: counties.append}
        by_warming = stream(map(replace(engine, daily=daily).compute, part), {}, engine.warmings, stores)
    job.files.write_summary(number, counties, by_warming)


def _days(part: Part) -> slice:
    return slice(part[0].start, part[-1].stop)


def _work_folder(root: Path, settings: Settings, fingerprints: Sequence[Fingerprint]) -> Path:
    """Return the folder for this run's parts. Those of any other settings or inputs are removed."""
    keys = describe_settings(settings) | {"out": None, "scheduler": None}
    content = json.dumps([__version__, PARTS_VERSION, keys, list(map(dict, fingerprints))], sort_keys=True)
    folder = root / hashlib.sha256(content.encode()).hexdigest()[:20]
    for other in root.glob("*"):
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
