"""What a cluster's worker does: compute a part of the period, and leave it in a folder that all can see.

A part is whole once its summary is there, which is written last. So a run can resume, and a part that
two workers compute at once comes to no harm.
"""

import json
import pickle
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import reduce
from operator import add
from pathlib import Path
from uuid import uuid4

import numpy as np

from regional.output.chunks import ChunkedFile
from regional.output.inventory import part_name
from regional.running.engine import Block, Emitted, Tally
from regional.running.steps import Span
from regional.running.stream import Job

PART_DAYS = 28
JOB = "job.pickle"


def split(job: Job) -> list[list[Span]]:
    """Group the spans into parts of about a month, or one step if that is longer."""
    parts: list[list[Span]] = []
    for span in job.spans:
        if not parts or span.blocks[0].start - parts[-1][0].blocks[0].start >= PART_DAYS:
            parts.append([])
        parts[-1].append(span)
    return parts


def grid_path(folder: Path, case: int, number: int) -> Path:
    return folder / f"case-{case}-{part_name(number)}"


def summary_path(folder: Path, number: int) -> Path:
    return folder / f"summary-{number:05}.npz"


def write_part(folder: Path, number: int) -> None:
    """Read the weather of one part, and write its grid for each case and its summary."""
    job: Job = pickle.loads((folder / JOB).read_bytes())
    spans, cases = split(job)[number], range(len(job.engine.places))
    steps = slice(spans[0].steps.start, spans[-1].steps.stop)
    total, counties = Block([], {}), []
    with job.engine.weather, ExitStack() as stack:
        drafts = [stack.enter_context(_whole(grid_path(folder, case, number))) for case in cases]
        files = [
            stack.enter_context(ChunkedFile(draft, job.series.grid_layout(case, steps)))
            for case, draft in enumerate(drafts)
        ]
        for span in spans:
            block = reduce(add, map(job.engine.compute, span.blocks))
            for file_, emitted in zip(files, block.emitted, strict=True):
                file_.append(job.series.pack_grid(emitted, span.steps))
            counties.append([list(emitted.counties.values()) for emitted in block.emitted])
            total += Block([], block.tallies)
    with _whole(summary_path(folder, number)) as draft, draft.open("wb") as file:
        np.savez(file, counties=np.concatenate(counties, axis=-1), **_as_arrays(total.tallies))


def read_counties(job: Job, folder: Path, number: int) -> list[Emitted]:
    """Return one part's kg by county, for each case."""
    fields = job.engine.places[0].counties
    with np.load(summary_path(folder, number)) as summary:
        return [Emitted({}, dict(zip(fields, case, strict=True))) for case in summary["counties"]]


def sum_tallies(folder: Path, parts: int) -> Mapping[float, Tally]:
    """Add up the parts' tallies in their order, so that the sum does not depend on who finished first."""
    blocks = (Block([], _read_tallies(summary_path(folder, number))) for number in range(parts))
    return reduce(add, blocks).tallies


@contextmanager
def _whole(path: Path) -> Iterator[Path]:
    draft = path.with_name(f"{uuid4().hex}.draft")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _as_arrays(tallies: Mapping[float, Tally]) -> dict:
    index = [(warming, tally.held, tally.filled, list(tally.changes)) for warming, tally in tallies.items()]
    arrays = {"index": np.array(json.dumps(index, default=int))}
    for climate, tally in enumerate(tallies.values()):
        arrays[f"rates_{climate}"] = tally.rates
        arrays[f"changes_{climate}"] = np.array(list(tally.changes.values()))
    return arrays


def _read_tallies(path: Path) -> dict[float, Tally]:
    tallies = {}
    with np.load(path) as summary:
        index: Sequence = json.loads(str(summary["index"]))
        for climate, (warming, held, filled, keys) in enumerate(index):
            changes = dict(zip(map(tuple, keys), summary[f"changes_{climate}"], strict=True))
            tallies[warming] = Tally(summary[f"rates_{climate}"], held, filled, changes)
    return tallies
