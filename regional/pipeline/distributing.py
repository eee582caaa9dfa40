"""Stream the period on a cluster, in parts. Workers read their own weather and write their own grid."""

import hashlib
import json
import pickle
import shutil
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regional.engine import cluster
from regional.engine.blocks import Emitted, Engine
from regional.engine.formula import Masses
from regional.engine.steps import Span
from regional.engine.streaming import stream
from regional.output.chunks import Chunks
from regional.output.parts import PARTS_VERSION, PartFiles
from regional.output.record import Fingerprint
from regional.pipeline.plan import Plan, Streamed
from regional.pipeline.provenance import describe_settings, fingerprint, given_inputs
from regional.progress import progress
from regional.settings import Settings
from regional.vocabulary import __version__

PART_DAYS = 28
JOB = "job.pickle"


@dataclass(frozen=True)
class Job:
    """What every worker reads from the shared folder."""

    engine: Engine
    parts: Sequence[Sequence[Span]]
    files: PartFiles


def stream_on_cluster(address: str, plan: Plan, folders: Sequence[Path], resumable: Path) -> Streamed:
    """Write emissions/part-*.nc and counties.nc into each case's folder. Parts in `resumable` are kept."""
    remote, parts = plan.inputs.weather.files, _split(plan.spans())
    with cluster.connect(address) as client:
        cluster.check_workers(client, [resumable.parent, *remote])
        futures = {path: client.submit(fingerprint, path, pure=False) for path in remote}
        fingerprints = [
            futures[given].result() if isinstance(given, Path) and given in futures else fingerprint(given)
            for given in given_inputs(plan.inputs)
        ]
        work = _work_folder(resumable, plan.inputs.settings, fingerprints)
        files, count = PartFiles(work, plan.series), len(parts)
        missing = [number for number in range(count) if not files.is_whole(number)]
        if len(missing) < count:
            warnings.warn(
                f"Resuming: {count - len(missing)} of {count} parts are already done.", stacklevel=2
            )
        (work / JOB).write_bytes(pickle.dumps(Job(plan.engine(), parts, files)))
        with progress("Emissions", len(missing)) as advance:
            for _ in cluster.as_finished(client, write_part, [(work, number) for number in missing]):
                advance(1)
        (by_warming,) = cluster.as_finished(client, files.sum_parts, [(count,)])
    sums_kg = np.array([files.collect(count, case, folder) for case, folder in enumerate(folders)])
    return Streamed(by_warming, sums_kg, fingerprints, count)


def write_part(work: Path, number: int) -> None:
    """On a worker: read the weather of one part, and write its grid for each case and its summary."""
    job: Job = pickle.loads((work / JOB).read_bytes())
    spans, counties = job.parts[number], list[list[Masses]]()

    def pack(emitted: Emitted, steps: slice) -> tuple[Chunks, Masses]:
        return job.files.series.pack_grid(emitted, steps), emitted.counties

    def store(cases: list[tuple[Chunks, Masses]]) -> None:
        append([grid for grid, _ in cases])
        counties.append([kg for _, kg in cases])

    steps = slice(spans[0].steps.start, spans[-1].steps.stop)
    with job.engine.weather, job.files.grids(number, steps) as append:
        by_warming = stream(job.engine, spans, pack, store)
    job.files.write_summary(number, counties, by_warming)


def _split(spans: Sequence[Span]) -> list[list[Span]]:
    """Group the spans into parts of about a month, or one step if that is longer."""
    parts: list[list[Span]] = []
    for span in spans:
        if not parts or span.blocks[0].start - parts[-1][0].blocks[0].start >= PART_DAYS:
            parts.append([])
        parts[-1].append(span)
    return parts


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
